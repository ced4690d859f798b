//! A policy's scores beside the published ensemble's, and how sure their difference is.

use hub_core::{OutputType, Result, Submission};
use hub_ensemble::Built;
use hub_evaluate::Scorer;
use hub_table::Table;
use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{RngCore, SeedableRng};

use super::Backtest;
use super::past::RoundFiles;

const RESAMPLES: usize = 2_000;
/// Forecasts of about this many rounds in a row are scored against the same observations.
const LEAST_BLOCK: usize = 4;

/// Sums over the tasks that a policy and the published ensemble both forecast. In each pair the
/// policy comes first.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Totals {
    pub tasks: usize,
    pub wis: [f64; 2],
    /// How many observations fell in the central 50% and 95% intervals. NaN without those levels.
    pub covered_50: [f64; 2],
    pub covered_95: [f64; 2],
}

/// How a policy scored against the published ensemble over some rounds, and how sure the difference
/// is.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Comparison {
    pub rounds: usize,
    pub totals: Totals,
    /// The 95% interval of [`Totals::relative_wis`]. `None` with too few rounds for two blocks.
    pub interval: Option<(f64, f64)>,
}

impl Totals {
    /// The policy's WIS divided by the published ensemble's, so below 1 the policy did better. Two
    /// perfect scores are a draw.
    pub fn relative_wis(&self) -> f64 {
        let [own, published] = self.wis;
        if own == published && self.tasks > 0 { 1.0 } else { own / published }
    }

    /// Adds up the totals of several rounds, in the order given.
    pub fn sum<'t>(all: impl IntoIterator<Item = &'t Self>) -> Self {
        let add = |a: [f64; 2], b: [f64; 2]| [a[0] + b[0], a[1] + b[1]];
        all.into_iter().fold(Self::default(), |sum, next| Self {
            tasks: sum.tasks + next.tasks,
            wis: add(sum.wis, next.wis),
            covered_50: add(sum.covered_50, next.covered_50),
            covered_95: add(sum.covered_95, next.covered_95),
        })
    }
}

impl Comparison {
    /// Compares over `rounds`, which are in order. The interval is from a circular block bootstrap
    /// over them, since neighbouring rounds err alike.
    pub fn of(rounds: &[Totals], seed: u64) -> Self {
        let count = rounds.len();
        let block = LEAST_BLOCK.max((count as f64).cbrt().ceil() as usize);
        let mut draws = ChaCha8Rng::seed_from_u64(seed);
        let resample = |_| {
            let starts = std::iter::repeat_with(|| (draws.next_u64() % count as u64) as usize);
            let places = starts.flat_map(|start| start..start + block).take(count);
            Totals::sum(places.map(|place| &rounds[place % count])).relative_wis()
        };
        let totals = Totals::sum(rounds);
        let interval = (count >= 2 * block).then(|| {
            let ratios = hub_table::sorted_numbers((0..RESAMPLES).map(resample));
            let (centre, widening) = (totals.relative_wis(), widening(count as f64 / block as f64));
            let end = |level| match hub_table::sample_quantile(&ratios, level) {
                end if centre.is_normal() => centre * (end / centre).powf(widening),
                end => end,
            };
            (end(0.025), end(0.975))
        });
        Self { rounds: count, totals, interval }
    }

    /// Whether the difference from the published ensemble could well be chance.
    pub fn is_within_noise(&self) -> bool {
        self.interval.is_none_or(|(low, high)| low <= 1.0 && 1.0 <= high)
    }
}

/// How much too narrow a bootstrap of so few blocks is. It divides by their number, not by one less,
/// and it takes the normal's 97.5% point for Student's t's (Hesterberg, 2015,
/// doi:10.1080/00031305.2015.1089789).
fn widening(blocks: f64) -> f64 {
    // That point of t, in powers of 1 / degrees of freedom (Abramowitz and Stegun, 26.7.5).
    const T_TERMS: [f64; 5] = [1.960, 2.372, 2.822, 2.556, 1.590];
    let freedom = blocks - 1.0;
    let t = T_TERMS.iter().rfold(0.0, |sum, term| sum / freedom + term);
    t / T_TERMS[0] * (blocks / freedom).sqrt()
}

/// The totals of each policy's ensemble in one round.
pub(super) fn score(
    scorer: &Scorer<'_>,
    backtest: &Backtest<'_>,
    round: &RoundFiles,
    built: &[Built],
) -> Result<Vec<Totals>> {
    let published = round.forecasts.iter().find(|(file, _)| file.model == backtest.published);
    let Some((file, published)) = published else {
        return Ok(vec![Totals::default(); built.len()]);
    };
    // A policy may have the published ensemble's own id.
    let stand_in = Submission { model: "hubctl-policy".parse()?, ..file.clone() };
    let totals = |built: &Built| {
        let Some(built) = &built.table else { return Ok(Totals::default()) };
        let mut scores = scorer.score(&[]);
        scorer.add_tables(&mut scores, &[(&stand_in, built), (file, published)]);
        shared_totals(&scores.per_task(OutputType::Quantile), &stand_in, backtest)
    };
    built.iter().map(totals).collect()
}

fn shared_totals(scores: &Table, policy: &Submission, backtest: &Backtest<'_>) -> Result<Totals> {
    let (models, wis) = (scores.require_text("model_id")?, scores.numbers("wis")?);
    let in_50 = scores.numbers("interval_coverage_50")?;
    let in_95 = scores.numbers("interval_coverage_95")?;
    let mut shared = Vec::new();
    scores.group_by(&backtest.hub.tasks().task_id_names()).for_each(|rows| {
        let &[first, second] = rows else { return };
        let is_in_order = models.get(first as usize) == Some(policy.model.as_str());
        let rows = if is_in_order { [first, second] } else { [second, first] };
        let pair = |values: &[f64]| rows.map(|row| values[row as usize]);
        shared.push(Totals {
            tasks: 1,
            wis: pair(wis),
            covered_50: pair(in_50),
            covered_95: pair(in_95),
        });
    });
    Ok(Totals::sum(&shared))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rounds(ratios: impl Iterator<Item = f64>) -> Vec<Totals> {
        ratios.map(|ratio| Totals { tasks: 1, wis: [ratio, 1.0], ..Totals::default() }).collect()
    }

    #[test]
    fn a_steady_gain_is_told_from_one_lucky_spell() {
        let steady = Comparison::of(&rounds((0..30).map(|at| 0.9 + f64::from(at % 3) / 100.0)), 0);
        assert!(!steady.is_within_noise() && (steady.totals.relative_wis() - 0.91).abs() < 1e-12);
        let lucky = rounds((0..30).map(|at| if at < 4 { 0.2 } else { 1.02 }));
        assert!(Comparison::of(&lucky, 0).is_within_noise());
        assert_eq!(Comparison::of(&lucky, 7), Comparison::of(&lucky, 7));
        assert_eq!(Comparison::of(&lucky[..7], 0).interval, None);
    }

    #[test]
    fn chance_is_seldom_called_a_difference() {
        // Each round shares three of its four errors with the next, and neither side is better.
        let mut draws = ChaCha8Rng::seed_from_u64(1);
        for count in [8, 12, 28] {
            let is_told_apart = |_: &usize| {
                let error = |_| f64::from(draws.next_u32()) / f64::from(u32::MAX) - 0.5;
                let errors = Vec::from_iter((0..count + 3).map(error));
                let ratios =
                    errors.windows(4).map(|shared| 1.0 + shared.iter().sum::<f64>() / 10.0);
                !Comparison::of(&rounds(ratios), 0).is_within_noise()
            };
            let false_alarms = (0..100).filter(is_told_apart).count();
            assert!(false_alarms <= 12, "{false_alarms} in 100, with {count} rounds");
        }
    }
}
