//! Where a running total starts, by the evidence of the forecasts.

use std::collections::BTreeMap;

use hub_core::policy::CumulativeStart;
use hub_core::{Hub, RoundConfig, Target, text};

use crate::{ForecastReader, Table, parse_number};

/// How many of a round's files are read, unless two agree sooner. They can be large.
const FILES_TRIED: usize = 5;
/// A first total of more than this many times its incidence holds what came before the round.
const MOST_OF_INCIDENCE: f64 = 1.25;
/// Without its incidence, so does one of more than this many times the next step's rise.
const MOST_OF_RISE: f64 = 4.0;

/// The start of those of `labels` that have one in a round: as hubctl.yml gives it, or else by
/// [`cumulative_start`] from the round's merged files.
pub fn cumulative_starts<'t>(
    hub: &Hub,
    round_id: &str,
    labels: &[&'t str],
) -> BTreeMap<&'t str, CumulativeStart> {
    let Some(round) = hub.tasks().round(round_id) else {
        let set = |label: &&'t str| Some((*label, set_start(hub, label)?));
        return labels.iter().filter_map(set).collect();
    };
    let reader = ForecastReader::new(hub);
    let mut votes = vec![0; labels.len()];
    for file in hub.submissions_for(round_id).unwrap_or_default().iter().take(FILES_TRIED) {
        let is_open = |at: &usize| set_start(hub, labels[*at]).is_none() && votes[*at] / 2 == 0;
        let open = Vec::from_iter((0..labels.len()).filter(is_open));
        if open.is_empty() {
            break;
        }
        if let Ok(table) = reader.read(file) {
            open.into_iter().for_each(|at| votes[at] += vote(hub, round, &table, labels[at]));
        }
    }
    let start = |(label, votes): (&&'t str, i32)| Some((*label, decide(hub, round, label, votes)?));
    labels.iter().zip(votes).filter_map(start).collect()
}

/// The start that hubctl.yml gives, or else the round, if most of `forecasts` begin their totals
/// at zero. Projections are taken to do so unless they show otherwise.
pub fn cumulative_start(
    hub: &Hub,
    round: &RoundConfig,
    forecasts: &[&Table],
    label: &str,
) -> Option<CumulativeStart> {
    let votes = || forecasts.iter().map(|table| vote(hub, round, table, label)).sum();
    set_start(hub, label).or_else(|| decide(hub, round, label, votes()))
}

fn set_start(hub: &Hub, label: &str) -> Option<CumulativeStart> {
    hub.conventions().cumulative_targets().get(label)?.start
}

fn decide(hub: &Hub, round: &RoundConfig, label: &str, votes: i32) -> Option<CumulativeStart> {
    let is_from_round = votes > 0 || votes == 0 && hub.conventions().is_projection(round);
    set_start(hub, label).or(is_from_round.then_some(CumulativeStart::Round))
}

/// 1 if the forecast's totals start at the round, -1 if earlier, and 0 if it does not show.
fn vote(hub: &Hub, round: &RoundConfig, table: &Table, label: &str) -> i32 {
    let targets = round.targets();
    let medians_of = |label: &str| {
        medians(hub, round, table, targets.iter().find(|target| target.label() == label)?)
    };
    let from = hub.conventions().cumulative_targets().get(label).and_then(|t| t.from.as_deref());
    let starts_at_zero = || {
        let mut totals = medians_of(label)?.into_iter();
        let (step, first) = totals.next()?;
        let has_horizons = hub.conventions().columns_of(round).horizon.is_some();
        // A first horizon of 4 has had four steps to rise, and says little.
        (!has_horizons || step <= 1).then_some(())?;
        let incidence = from.and_then(medians_of).and_then(|mut steps| steps.remove(&step));
        if let Some((total, new)) = incidence.and_then(|new| paired_sums(&first, &new)) {
            return Some(total <= MOST_OF_INCIDENCE * new);
        }
        let (total, next) = paired_sums(&first, &totals.next()?.1)?;
        let is_far_along = total > MOST_OF_RISE * (next - total);
        // Early in a season a forecast's total is small, whichever way it counts.
        (is_far_along || hub.conventions().is_projection(round)).then_some(!is_far_along)
    };
    starts_at_zero().map_or(0, |does| if does { 1 } else { -1 })
}

/// A value for each series, which its other task ids name.
type BySeries<'t> = BTreeMap<Vec<Option<&'t str>>, f64>;

/// The middle value of each of a target's tasks, by step: that of its quantiles, if it has any.
fn medians<'t>(
    hub: &Hub,
    round: &RoundConfig,
    table: &'t Table,
    target: &Target,
) -> Option<BTreeMap<i64, BySeries<'t>>> {
    let columns = hub.conventions().columns_of(round);
    let times = Vec::from_iter([&columns.horizon, &columns.target_date].into_iter().flatten());
    let mut others = round.task_id_names();
    others.retain(|name| {
        times.iter().all(|time| time != name) && target.keys.iter().all(|(key, _)| key != name)
    });
    let code = |(name, value): &(String, String)| {
        let cells = table.text(name)?;
        Some((cells.codes(), cells.code_of(value)?))
    };
    let keys: Vec<_> = target.keys.iter().map(code).collect::<Option<_>>()?;
    let types = table.text("output_type")?;
    let is_amount = types.per_code(|name| !matches!(name, Some("pmf" | "cdf")));
    let (time, values) = (times.first()?, table.numbers("value").ok()?);
    let is_kept = |row: usize| {
        keys.iter().all(|(codes, code)| codes[row] == *code)
            && is_amount[types.codes()[row] as usize]
            && values[row].is_finite()
    };
    let rows = Vec::from_iter((0..table.rows() as u32).filter(|row| is_kept(*row as usize)));
    let mut steps: BTreeMap<i64, BySeries<'t>> = BTreeMap::new();
    table.take(&rows).group_by(&[&others[..], &[time, "output_type"]].concat()).for_each(|group| {
        let cell = |name: &str| table.text(name)?.get(rows[group[0] as usize] as usize);
        let step = cell(time).and_then(|cell| {
            let day = text::iso_date(cell).map(|date| i64::from(date.to_epoch_days()));
            day.or(parse_number(cell).map(|horizon| horizon as i64))
        });
        let mut own = Vec::from_iter(group.iter().map(|at| values[rows[*at as usize] as usize]));
        let median = *own.select_nth_unstable_by(group.len() / 2, f64::total_cmp).1;
        if let Some(step) = step {
            let series = others.iter().map(|name| cell(name)).collect();
            let kept = steps.entry(step).or_default().entry(series).or_insert(median);
            if cell("output_type") == Some("quantile") {
                *kept = median;
            }
        }
    });
    Some(steps)
}

/// The sums over the series that both have. `None` if both are zero.
fn paired_sums(left: &BySeries<'_>, right: &BySeries<'_>) -> Option<(f64, f64)> {
    let pairs = left.iter().filter_map(|(series, value)| Some((value, right.get(series)?)));
    Some(pairs.fold((0.0, 0.0), |(a, b), (c, d)| (a + c, b + d))).filter(|sums| *sums != (0.0, 0.0))
}
