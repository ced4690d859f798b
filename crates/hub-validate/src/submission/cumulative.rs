//! `plausible_cumulative`: a running total that falls, or that its incidence does not add up to.
//!
//! Samples and means add up exactly. Quantiles do not, so a total's rise is only held between the
//! sums of its incidence's lowest and highest values.

use std::collections::BTreeMap;

use hub_core::policy::CumulativeStart;
use hub_core::text::significant;
use hub_core::{Hub, OutputType, text};
use hub_table::parse_number;

use super::forecast::{Cell, Forecast};
use crate::Check;
use crate::columns::regroup;

/// A fall by less than this share of the total is arithmetic's noise.
const NOISE: f64 = 1e-6;
/// How far off a rise may be, as a share of it: where values add up, and where they do not.
const EXACT_SLACK: f64 = 0.01;
const LOOSE_SLACK: f64 = 0.1;

/// One target's tasks that differ only in time, by output type and then step.
type Series<'a> = BTreeMap<OutputType, BTreeMap<i64, &'a [Cell]>>;

struct Totals<'a> {
    forecast: &'a Forecast<'a>,
    values: &'a [f64],
    /// Each faulty row, and what it is held against.
    falls: BTreeMap<u32, u32>,
    mismatches: BTreeMap<u32, Mismatch>,
}

enum Mismatch {
    /// The row of the same step's incidence, which is greater.
    Below(u32),
    /// By how much the total rose over so many steps, and the range that its incidence allows.
    Rise { rise: f64, steps: usize, allowed: [f64; 2] },
}

/// What is known of one cumulative target.
#[derive(Clone, Copy)]
struct Rule {
    /// What rounding can add or take away in one value.
    rounding: f64,
    starts_at_round: bool,
}

/// `None` if the file has no cumulative target.
pub(super) fn check(hub: &Hub, forecast: &Forecast<'_>, values: &[f64]) -> Option<Vec<Check>> {
    let cumulative = hub.conventions().cumulative_targets();
    let targets = forecast.rules.config.targets();
    targets.iter().any(|target| cumulative.contains_key(target.label())).then_some(())?;
    let all = series(hub, forecast);
    let mut totals =
        Totals { forecast, values, falls: BTreeMap::new(), mismatches: BTreeMap::new() };
    let mut has_any = false;
    for ((label, group), own) in &all {
        let Some(policy) = cumulative.get(*label) else { continue };
        has_any = true;
        own.values().for_each(|steps| totals.find_falls(steps));
        if let Some(incidence) = policy.from.as_deref().and_then(|from| all.get(&(from, *group))) {
            let is_count = targets.iter().any(|t| t.label() == *label && t.is_count());
            let rule = Rule {
                rounding: if is_count { 0.5 } else { 0.05 },
                starts_at_round: policy.start == Some(CumulativeStart::Round),
            };
            totals.compare(own, incidence, rule);
        }
    }
    has_any.then(|| totals.findings())
}

/// By target, and by the other task ids but time.
fn series<'a>(hub: &Hub, forecast: &'a Forecast<'a>) -> BTreeMap<(&'a str, u32), Series<'a>> {
    let Forecast { table, rules, task_rows, .. } = forecast;
    let (columns, targets) = (hub.conventions().columns_of(rules.config), rules.config.targets());
    let times = [columns.horizon.as_deref(), columns.target_date.as_deref()];
    let is_other = |name: &&&str| {
        !times.contains(&Some(**name))
            && targets.iter().flat_map(|target| &target.keys).all(|(key, _)| key != **name)
    };
    let others = rules.keys.iter().filter(is_other).filter_map(|name| table.text(name));
    let groups = regroup(others, task_rows);
    let mut dates = times[1].map(|name| rules.config.values_of(name)).unwrap_or_default();
    dates.sort_unstable();
    let mut all: BTreeMap<_, Series<'a>> = BTreeMap::new();
    for part in forecast.filled_parts() {
        if matches!(part.output_type(), OutputType::Pmf | OutputType::Cdf) {
            continue;
        }
        for cells in part.tasks() {
            let value_of = |name: &str| table.text(name)?.get(cells[0].row as usize);
            let step = match times {
                [Some(horizon), _] => value_of(horizon).and_then(|horizon| horizon.parse().ok()),
                [None, date] => {
                    date.and_then(|d| Some(dates.binary_search(&value_of(d)?).ok()? as i64))
                }
            };
            if let Some((target, step)) = targets.iter().find(|t| t.matches(value_of)).zip(step) {
                let key = (target.label(), groups.of_row[cells[0].task as usize]);
                let steps = all.entry(key).or_default().entry(part.output_type()).or_default();
                steps.entry(step).or_insert(cells);
            }
        }
    }
    all
}

impl Totals<'_> {
    fn find_falls(&mut self, steps: &BTreeMap<i64, &[Cell]>) {
        for (earlier, later) in steps.values().zip(steps.values().skip(1)) {
            for (before, row) in self.matched(earlier, later) {
                if self.value(row) < self.value(before) - NOISE * self.value(before).abs() {
                    self.falls.insert(row, before);
                }
            }
        }
    }

    fn compare(&mut self, total: &Series<'_>, incidence: &Series<'_>, rule: Rule) {
        for (output_type, steps) in total {
            if let Some(same) = incidence.get(output_type) {
                let adds_up = matches!(output_type, OutputType::Sample | OutputType::Mean);
                self.compare_each(steps, same, adds_up, rule);
            }
        }
        let spread = incidence.get(&OutputType::Sample).or(incidence.get(&OutputType::Quantile));
        if let Some((steps, spread)) = total.get(&OutputType::Quantile).zip(spread) {
            self.compare_ranges(steps, spread, rule);
        }
    }

    /// Holds each value against the incidence with the same level or sample.
    fn compare_each(
        &mut self,
        total: &BTreeMap<i64, &[Cell]>,
        incidence: &BTreeMap<i64, &[Cell]>,
        adds_up: bool,
        rule: Rule,
    ) {
        for (step, cells) in total {
            let Some(new) = incidence.get(step) else { continue };
            let earlier = step.checked_sub(1).and_then(|step| total.get(&step));
            let before: BTreeMap<u32, u32> =
                earlier.map(|earlier| self.matched(cells, earlier)).into_iter().flatten().collect();
            let is_first = rule.starts_at_round && *step == 1 && earlier.is_none();
            for (row, new_row) in self.matched(cells, new) {
                let (value, new) = (self.value(row), self.value(new_row));
                let slack = 3.0 * rule.rounding + EXACT_SLACK * new.abs() + NOISE * value.abs();
                let base = before.get(&row).map(|row| self.value(*row)).or(is_first.then_some(0.0));
                match base.map(|base| value - base) {
                    Some(rise) if adds_up && (rise - new).abs() > slack => {
                        self.mismatches
                            .insert(row, Mismatch::Rise { rise, steps: 1, allowed: [new; 2] });
                    }
                    _ if value < new - slack => {
                        self.mismatches.insert(row, Mismatch::Below(new_row));
                    }
                    _ => {}
                }
            }
        }
    }

    /// Holds the rise of the quantiles, over each unbroken run of steps, within the incidence's range.
    fn compare_ranges(
        &mut self,
        total: &BTreeMap<i64, &[Cell]>,
        incidence: &BTreeMap<i64, &[Cell]>,
        rule: Rule,
    ) {
        // The step before, the cells that the run starts from (none for zero), and its sums.
        let mut last = Some(0).filter(|_| rule.starts_at_round);
        let (mut base, mut steps, mut allowed) = (None, 0, [0.0; 2]);
        for (step, cells) in total {
            let follows = last.replace(*step).is_some_and(|last| step.checked_sub(1) == Some(last));
            let Some(new) = incidence.get(step).filter(|new| follows && new.len() > 1) else {
                (base, steps, allowed) = (Some(*cells), 0, [0.0; 2]);
                continue;
            };
            let range = range(new.iter().map(|cell| self.value(cell.row)));
            (steps, allowed) = (steps + 1, [allowed[0] + range[0], allowed[1] + range[1]]);
            let mut rises: Vec<(u32, f64)> = match base {
                Some(base) => (self.matched(cells, base).into_iter())
                    .map(|(row, from)| (row, self.value(row) - self.value(from)))
                    .collect(),
                None => cells.iter().map(|cell| (cell.row, self.value(cell.row))).collect(),
            };
            rises.sort_by(|a, b| a.1.total_cmp(&b.1));
            let Some(&(row, rise)) = rises.get(rises.len() / 2) else { continue };
            // The tails of the incidence bound the middle rise; a narrower range must miss them all.
            let [least, most] = if self.has_tails(new) {
                [rise; 2]
            } else {
                [rises[0].1, rises[rises.len() - 1].1]
            };
            let slack = rule.rounding * (steps + 2) as f64;
            if least > allowed[1] + LOOSE_SLACK * allowed[1].abs() + slack
                || most < allowed[0] - LOOSE_SLACK * allowed[0].abs() - slack
            {
                self.mismatches.entry(row).or_insert(Mismatch::Rise { rise, steps, allowed });
            }
        }
    }

    /// Whether a task's values span at least 95% of its distribution.
    fn has_tails(&self, cells: &[Cell]) -> bool {
        let first = self.forecast.pair(cells[0].row as usize);
        match first.output_type {
            Some(OutputType::Sample) => cells.len() >= 40,
            _ => first.id.and_then(parse_number).is_some_and(|level| level <= 0.025),
        }
    }

    /// The rows of two tasks that have the same level, or are of the same sample.
    fn matched(&self, left: &[Cell], right: &[Cell]) -> Vec<(u32, u32)> {
        let pair = |cell: &Cell| self.forecast.pair_of_row[cell.row as usize];
        let mut others: Vec<(u32, u32)> = right.iter().map(|cell| (pair(cell), cell.row)).collect();
        others.sort_unstable();
        let find = |cell: &Cell| {
            let at = others.binary_search_by_key(&pair(cell), |(pair, _)| *pair).ok()?;
            Some((cell.row, others[at].1))
        };
        left.iter().filter_map(find).collect()
    }

    fn value(&self, row: u32) -> f64 {
        self.values[row as usize]
    }

    fn findings(&self) -> Vec<Check> {
        let forecast = self.forecast;
        let fall = |row: usize| {
            let before = self.falls[&(row as u32)];
            let [now, then] = [row as u32, before].map(|row| text::number(self.value(row)));
            format!("{} is cumulative, but falls from {then} to {now}", forecast.describe(row))
        };
        let mismatch = |row: usize| match &self.mismatches[&(row as u32)] {
            Mismatch::Below(new) => {
                let [total, new] = [row as u32, *new].map(|row| significant(self.value(row)));
                format!("{} is {total}, below its incidence of {new}", forecast.describe(row))
            }
            Mismatch::Rise { rise, steps, allowed } => {
                let mut sums = allowed.map(significant).to_vec();
                sums.dedup();
                format!(
                    "{} has risen by {} in {}, but its incidence adds up to {}",
                    forecast.describe(row),
                    significant(*rise),
                    text::count(*steps, "step"),
                    sums.join(" to ")
                )
            }
        };
        let (falls, mismatches) = (self.falls.keys().copied(), self.mismatches.keys().copied());
        let hint = "add up each trajectory's incidence, and take quantiles of those totals; if the \
                    forecast is meant, it stands";
        let found = [
            Check::of_cells(forecast.table, "value", falls.collect(), fall),
            Check::of_cells(forecast.table, "value", mismatches.collect(), mismatch),
        ];
        found.into_iter().flatten().map(|found| found.with_hint(hint).warning()).collect()
    }
}

fn range(values: impl Iterator<Item = f64>) -> [f64; 2] {
    values.fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], v| [low.min(v), high.max(v)])
}
