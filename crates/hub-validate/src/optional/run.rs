//! Running the checks of validations.yml.

use std::collections::BTreeSet;
use std::sync::OnceLock;

use chrono::TimeDelta;
use foldhash::HashMap;
use hub_core::{Error, Hub, Result, paths, text};
use hub_table::{Spellings, parse_number, read_as_saved};

use super::{Filter, Rule, Stage};
use crate::report::{quoted, rows_where, shown};
use crate::submission::Forecast;
use crate::{Check, FileReport, Validator};

impl Validator<'_> {
    /// Records each check of a stage. `run` gives its findings, or `None` if it has no means to.
    pub(crate) fn run_optional(
        &self,
        stage: Stage,
        round_id: Option<&str>,
        report: &mut FileReport,
        run: impl Fn(&Rule) -> Option<Vec<Check>>,
    ) {
        let checks = match self.validations() {
            Ok(validations) => validations.of_round(round_id),
            Err(_) if stage == Stage::Data => return,
            Err(error) => {
                report.record("valid_config", [hub_fault(error)]);
                return;
            }
        };
        for check in checks.iter().filter(|check| check.stage == stage) {
            let findings = match &check.rule {
                Rule::Foreign(reason) | Rule::Misspelt(reason) => vec![Check::skipped(reason)],
                rule => run(rule).unwrap_or_else(|| {
                    vec![Check::skipped("validations.yml lists it under the wrong stage")]
                }),
            };
            report.record(&check.name, findings);
        }
    }

    pub(crate) fn check_table(
        &self,
        rule: &Rule,
        forecast: &Forecast<'_>,
        values: &[f64],
    ) -> Option<Vec<Check>> {
        let outcome = match rule {
            Rule::Interval { start, end, horizon, days } => {
                interval(forecast, [start, end], horizon.as_deref(), *days)
            }
            Rule::BelowPopulation { targets, populations } => {
                populations.check(self.hub, targets, forecast, values)
            }
            _ => return None,
        };
        Some(outcome.unwrap_or_else(|error| vec![hub_fault(&error)]))
    }
}

/// A fault in the hub's own files, which a team cannot mend.
fn hub_fault(error: &Error) -> Check {
    Check::from(error.clone()).in_file(error.file().unwrap_or(paths::VALIDATIONS)).of_hub()
}

fn unusable(cause: String) -> Error {
    Error::new(cause).with_hint("ask the hub's admins to correct the check's `args`")
}

fn interval(
    forecast: &Forecast<'_>,
    [start, end]: [&String; 2],
    horizon: Option<&str>,
    days: i64,
) -> Result<Vec<Check>> {
    let Forecast { table, combinations, .. } = forecast;
    let column = |name: &str| {
        table.text(name).ok_or_else(|| unusable(format!("{name} is no task id of this round")))
    };
    let (starts, ends) = (column(start)?, column(end)?);
    let horizons = horizon.map(column).transpose()?;
    if let Some(odd) = starts.values().chain(ends.values()).find(|c| text::iso_date(c).is_none()) {
        return Err(unusable(format!("{start} and {end} must be dates, not {}", text::quote(odd))));
    }
    if let Some(odd) = horizons.and_then(|cells| cells.values().find(|c| parse_number(c).is_none()))
    {
        return Err(unusable(format!("horizons must be numbers, not {}", text::quote(odd))));
    }
    // Rows with a null are passed over.
    let expected_instead = |row: usize| {
        let steps = horizons.map_or(Some(1.0), |cells| parse_number(cells.get(row)?))?;
        let offset = TimeDelta::try_days((steps * days as f64) as i64)?;
        let expected = text::iso_date(starts.get(row)?)?.checked_add_signed(offset)?;
        (text::iso_date(ends.get(row)?)? != expected).then_some(expected)
    };
    let is_wrong: Vec<bool> = combinations
        .first_row
        .iter()
        .map(|row| expected_instead(*row as usize).is_some())
        .collect();
    if !is_wrong.contains(&true) {
        return Ok(Vec::new());
    }
    let rows = rows_where(table, |row| is_wrong[combinations.of_row[row] as usize]);
    let describe = |row| {
        let at = horizon.zip(horizons).map(|(name, c)| format!(" at {name} {}", shown(c.get(row))));
        let expected = expected_instead(row).unwrap_or_default();
        format!("{end} {} should be {expected}{}", shown(ends.get(row)), at.unwrap_or_default())
    };
    let times = horizon.map(|name| format!(" x {name}")).unwrap_or_default();
    let hint = format!("{end} is {start} + {days} days{times}");
    Ok(Vec::from_iter(Check::of_cells(table, end, rows, describe).map(|c| c.with_hint(hint))))
}

/// The fault of a file that lacks these locations, if there are any.
pub(crate) fn lacking_populations(path: &str, locations: &[String]) -> Option<Error> {
    (!locations.is_empty()).then(|| {
        Error::new(format!("there is no population for {}", text::list_some(locations, 12)))
            .in_file(path)
            .with_hint(
                "add a row with the population of each, or give --population to `hubctl tasks add`",
            )
    })
}

/// A file of populations, read when first needed.
#[derive(Debug)]
pub(crate) struct Populations {
    pub(crate) path: String,
    pub(crate) location_column: String,
    population_column: String,
    by_location: OnceLock<Result<HashMap<String, f64>>>,
}

impl Populations {
    pub(crate) fn new(path: &str, location_column: String, population_column: String) -> Self {
        let path = path.trim_start_matches("./").to_owned();
        Self { path, location_column, population_column, by_location: OnceLock::new() }
    }

    pub(crate) fn load(&self, hub: &Hub) -> Result<&HashMap<String, f64>> {
        let read = || {
            let (location, population) = (&*self.location_column, &*self.population_column);
            let path = &self.path;
            let bytes = hub.source().read(path)?.ok_or_else(|| {
                Error::new("the file of populations is missing")
                    .in_file(path)
                    .with_hint("restore it from git history, or add it")
            })?;
            let mut mended = read_as_saved(path, &bytes, &[location, population], &[population])?;
            Spellings::new(hub.tasks()).apply(&mut mended, None)?;
            let (codes, people) =
                (mended.table.require_text(location)?, mended.table.numbers(population)?);
            let known = people.iter().enumerate().filter(|(_, people)| !people.is_nan());
            Ok(known.filter_map(|(row, people)| Some((codes.get(row)?.into(), *people))).collect())
        };
        self.by_location.get_or_init(read).as_ref().map_err(Clone::clone)
    }

    fn check(
        &self,
        hub: &Hub,
        targets: &[Filter],
        forecast: &Forecast<'_>,
        values: &[f64],
    ) -> Result<Vec<Check>> {
        let Forecast { table, combinations, .. } = forecast;
        for (name, wanted) in targets.iter().flatten() {
            // A target that only other rounds ask for has no rows here to check.
            let listed = hub.tasks().values_of(name);
            if let Some(odd) = wanted.iter().find(|value| !listed.contains(&value.as_str())) {
                return Err(unusable(format!("{name} {} is not in this hub", text::quote(odd))));
            }
        }
        let name = &self.location_column;
        let locations =
            table.text(name).ok_or_else(|| unusable(format!("{name} is no task id")))?;
        let populations = self.load(hub)?;
        let population = locations.per_code(|code| populations.get(code?).copied());
        let population_at = |row: usize| population[locations.codes()[row] as usize];
        let is_counted = |row: &u32| {
            let holds = |(name, wanted): &(String, Vec<String>)| {
                let cell = table.text(name).and_then(|cells| cells.get(*row as usize));
                wanted.iter().any(|value| Some(&**value) == cell)
            };
            targets.is_empty() || targets.iter().any(|filter| filter.iter().all(holds))
        };
        let counted: Vec<bool> = combinations.first_row.iter().map(is_counted).collect();
        let faulty = rows_where(table, |row| {
            counted[combinations.of_row[row] as usize]
                && population_at(row).is_none_or(|people| values[row] >= people)
        });
        let (over, unknown): (_, Vec<u32>) =
            faulty.iter().partition(|row| population_at(**row as usize).is_some());
        let over = Check::of_cells(table, "value", over, |row| {
            let [value, people] =
                [values[row], population_at(row).unwrap_or(0.0)].map(text::number);
            format!(
                "value {value} is not below the population of {people}, in {}",
                forecast.describe(row)
            )
        });
        let unknown: BTreeSet<_> = unknown.iter().map(|row| locations.get(*row as usize)).collect();
        let unknown = Vec::from_iter(unknown.into_iter().map(quoted));
        let unknown = lacking_populations(&self.path, &unknown).as_ref().map(hub_fault);
        let over = over.map(|found| found.with_hint("check the units, and the model's upper tail"));
        Ok(over.into_iter().chain(unknown).collect())
    }
}
