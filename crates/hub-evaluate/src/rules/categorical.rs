//! The log score and the ranked probability score (Epstein, 1969).

use hub_table::parse_number;
use hub_target_data::internal::Truth;

use super::Score;
use crate::Reason;

/// How far from 1 a pmf's sum may be.
const SUM_TOLERANCE: f64 = 1e-4;

/// A category that the forecast leaves out has no probability.
pub(crate) fn pmf(
    forecast: &[(&str, f64)],
    categories: &[&str],
    observed: &str,
    is_ordered: bool,
) -> Result<Score, Reason> {
    check_probabilities(forecast)?;
    let mut given = vec![None; categories.len()];
    for (id, probability) in forecast {
        let place = categories.iter().position(|known| known == id).ok_or(Reason::BadOutputId)?;
        if given[place].replace(*probability).is_some() {
            return Err(Reason::DuplicateRows);
        }
    }
    let (mut cumulative, mut rps, mut of_observed) = (0.0, 0.0, None);
    for (category, probability) in categories.iter().zip(given) {
        let probability = probability.unwrap_or(0.0);
        cumulative += probability;
        of_observed = of_observed.or((*category == observed).then_some(probability));
        let miss = cumulative - f64::from(of_observed.is_some());
        rps += miss * miss;
    }
    if (cumulative - 1.0_f64).abs() > SUM_TOLERANCE {
        return Err(Reason::NotProbabilities);
    }
    let log_score = -libm::log(of_observed.unwrap_or(0.0));
    Ok(Score::Pmf { log_score, rps: if is_ordered { rps } else { f64::NAN } })
}

/// `is_ordered` is whether thresholds that are not numbers are listed in rising order.
pub(crate) fn cdf(
    forecast: &[(&str, f64)],
    truth: &Truth,
    is_ordered: bool,
) -> Result<Score, Reason> {
    check_probabilities(forecast)?;
    let are_numbers = forecast.iter().all(|(id, _)| parse_number(id).is_some_and(|n| !n.is_nan()));
    let step = |(id, probability): &(&str, f64)| {
        let size = parse_number(id).filter(|_| are_numbers);
        let (place, is_reached) = match truth {
            Truth::Number(y) => size.map(|size| (size, size >= *y))?,
            Truth::Thresholds(listed) => {
                let is_same =
                    |other: &str| other == *id || (size.is_some() && parse_number(other) == size);
                let at = listed.iter().position(|(other, _)| is_same(other))?;
                (size.unwrap_or(at as f64), listed[at].1)
            }
            Truth::Category { .. } => return None,
        };
        Some((place, *probability, is_reached))
    };
    let mut steps: Vec<_> =
        forecast.iter().map(step).collect::<Option<_>>().ok_or(Reason::BadOutputId)?;
    steps.sort_by(|a, b| a.0.total_cmp(&b.0));
    if steps.array_windows().any(|[a, b]| a.0 == b.0) {
        return Err(Reason::DuplicateRows);
    }
    if (are_numbers || is_ordered) && !steps.is_sorted_by(|a, b| a.1 <= b.1) {
        return Err(Reason::Decreasing);
    }
    let misses =
        steps.iter().map(|(_, probability, is_reached)| probability - f64::from(*is_reached));
    Ok(Score::Cdf { rps: misses.map(|miss| miss * miss).sum() })
}

fn check_probabilities(forecast: &[(&str, f64)]) -> Result<(), Reason> {
    forecast.iter().try_for_each(|(_, probability)| match probability {
        0.0..=1.0 => Ok(()),
        _ if probability.is_finite() => Err(Reason::NotProbabilities),
        _ => Err(Reason::MissingValue),
    })
}
