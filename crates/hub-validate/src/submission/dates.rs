//! `horizon_dates`: whether each row's target date is the one that its horizon means.

use hub_core::text;

use super::Forecast;
use crate::report::{rows_where, shown};
use crate::timing::Timing;
use crate::{Check, FileReport, Validator};

const CHECK: &str = "horizon_dates";

impl Validator<'_> {
    /// The hubverse accepts any listed date, so this only warns. Where validations.yml has the
    /// rule, its own check fails the file instead.
    pub(super) fn check_dates(
        &self,
        forecast: &Forecast<'_>,
        round_id: &str,
        report: &mut FileReport,
    ) {
        let Forecast { table, combinations, rules, .. } = forecast;
        if self.dates.declared(round_id).is_some() {
            return;
        }
        let tasks = rules.config.model_tasks.iter();
        let timings =
            tasks.map(|task| Ok(Timing::of(&self.dates, round_id, task)?.map(|t| (task, t))));
        let timings: Vec<_> =
            match timings.filter_map(Result::transpose).collect::<hub_core::Result<_>>() {
                Ok(timings) => timings,
                Err(error) => return report.skip(CHECK, error.in_full()),
            };
        let Some((horizon, end)) = timings.first().map(|(_, t)| (t.horizon, t.end)) else {
            return;
        };
        let cell = |row: usize, name: &str| table.text(name)?.get(row);
        let expected_instead = |row: usize| {
            let value_of = |name: &str| cell(row, name);
            let (_, timing) = timings.iter().find(|(task, _)| {
                task.targets.is_empty() || task.targets.iter().any(|t| t.matches(value_of))
            })?;
            let expected = timing.end_date(value_of)?;
            (value_of(end).and_then(text::iso_date) != Some(expected))
                .then(|| (expected, timing.rule(value_of)))
        };
        let wrong = Vec::from_iter(
            combinations.first_row.iter().map(|row| expected_instead(*row as usize)),
        );
        let found = wrong.iter().flatten().next().and_then(|(_, rule)| {
            let wrong_at = |row: usize| wrong[combinations.of_row[row] as usize];
            let describe = |row| {
                let expected = wrong_at(row).map(|(date, _)| date).unwrap_or_default();
                let [written, steps] = [end, horizon].map(|name| shown(cell(row, name)));
                format!("{end} {written} should be {expected} at {horizon} {steps}")
            };
            let found = Check::of_cells(
                table,
                end,
                rows_where(table, |row| wrong_at(row).is_some()),
                describe,
            )?;
            Some(found.with_hint(format!("in this hub, {end} is {rule}")).warning())
        });
        report.record(CHECK, found);
    }
}
