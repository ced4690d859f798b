//! Adding a version of the target data from an admin's own table.

mod dataset;
mod json;
mod mapping;
mod preset;
mod refresh;
mod report;
mod rows;
mod set_aside;
mod source;
mod unused;

use std::collections::BTreeMap;

use chrono::NaiveDate;
use hub_core::{Changes, ColumnType, Error, Hub, Result, paths};
use hub_table::{Locations, Table, Text, TimeSeries};

pub use self::mapping::Mapping;
pub use self::preset::Preset;
pub use self::report::{ImportReport, Revision};
use self::source::Source;
use crate::task::TaskColumns;

const DATASET: &str = "time-series";
const VALUE: &str = "observation";

/// The outcome of [`import_target_data`]: the files for the caller to write, and a report of what
/// they change.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Import {
    /// Empty when the file has nothing that the hub did not know.
    pub changes: Changes,
    pub report: ImportReport,
}

/// Adds the table in `bytes` to the time series as the version of `as_of`, and brings the hub's
/// oracle output up to date if it has one. `name` is the file's, for messages.
///
/// Observations that the table lacks, or that are set aside, stay as they were. Before an import that no person reviews,
/// ask [`ImportReport::shortfall`].
pub fn import_target_data(
    hub: &Hub,
    name: &str,
    bytes: &[u8],
    mapping: &Mapping,
    as_of: NaiveDate,
) -> Result<Import> {
    if !hub.conventions().observation_files().is_empty() {
        return Err(Error::new(
            "`observations` has hubctl read the hub's own files, which it never writes",
        )
        .in_file(paths::POLICY)
        .with_hint(
            "add the data to those files, or remove the key to keep a time series by imports",
        ));
    }
    let series = TimeSeries::load(hub)?;
    let mut shape = Shape::new(hub, series.as_ref())?;
    let source = Source::read(hub, &mut shape, series.as_ref(), (name, bytes), mapping, as_of)
        .map_err(|error| error.in_file(name))?;
    let known =
        series.as_ref().map(|series| series.as_of(Some(as_of))).transpose()?.unwrap_or_default();
    let mut report = ImportReport::new(&shape, &source, series.as_ref(), &known, as_of);
    if !report.has_news() {
        return Ok(Import { changes: Changes::default(), report });
    }

    // A blank is stored only where it withdraws an observation.
    let is_stored = |((key, date), point): &(&Key, &Point)| {
        point.value.is_some()
            || known.series.get(key).is_some_and(|points| points.contains_key(date))
    };
    let rows = shape.table(hub, source.points.iter().filter(is_stored).collect(), as_of)?;
    let identity: Vec<&str> =
        shape.keys.iter().chain([&shape.date_column]).map(|n| &**n).chain(["as_of"]).collect();
    let mut changes = match &series {
        Some(series) => {
            let kept = dataset::without(series.table(), &rows, &identity);
            dataset::store(hub, DATASET, series.dataset(), &kept, &rows, as_of)?
        }
        None => dataset::create(DATASET, &rows, as_of)?,
    };
    let after = Hub::with_policy(changes.clone().over(hub.source().clone()), hub.policy().clone())?;
    if !report.series_doubts.is_empty() {
        let series = TimeSeries::load(&after)?;
        report.series_doubts = series.map(|series| series.doubts(None)).unwrap_or_default();
    }
    changes.extend(refresh::oracle_output(hub, &after, &source, &mut report)?);
    Ok(Import { changes, report })
}

/// The date of the hub's newest observation; `None` if it has none.
pub fn latest_observation(hub: &Hub) -> Result<Option<NaiveDate>> {
    let Some(series) = TimeSeries::load(hub)? else { return Ok(None) };
    let observations = series.as_of(None)?;
    Ok(observations.series.values().filter_map(BTreeMap::last_key_value).map(|(d, _)| *d).max())
}

/// The values of the key columns, with a null as the empty text, and the date.
type Key = (Vec<String>, NaiveDate);

struct Point {
    value: Option<f64>,
    /// A cell for each of [`Shape::extras`].
    extras: Vec<Option<String>>,
}

/// The columns of the hub's time series, as it has them or will.
struct Shape {
    /// The columns that name a series.
    keys: Vec<String>,
    date_column: String,
    location_column: String,
    extras: Vec<String>,
    is_versioned: bool,
    /// False while nothing fixes the keys, so that the first import may add a task id to them.
    is_settled: bool,
}

impl Shape {
    fn new(hub: &Hub, series: Option<&TimeSeries>) -> Result<Self> {
        let (mut keys, date_column, mut extras, is_versioned, is_settled): (
            Vec<String>,
            String,
            Vec<String>,
            _,
            _,
        ) = match (series, hub.target_config()?) {
            (Some(series), _) => (
                series.key_columns().into(),
                series.date_column().into(),
                series.table().names().map(Into::into).collect(),
                series.table().column("as_of").is_some(),
                true,
            ),
            (None, Some(config)) => (
                config.time_series.observable_unit.unwrap_or(config.observable_unit),
                config.date_col,
                config.time_series.non_task_id_schema.into_keys().collect(),
                config.time_series.versioned.unwrap_or(config.versioned),
                true,
            ),
            (None, None) => {
                let task_columns = TaskColumns::new(hub)?;
                let target_keys = || task_columns.targets.iter().flat_map(|target| &target.keys);
                let is_key = |name: &&&str| {
                    **name == task_columns.location || target_keys().any(|(key, _)| key == **name)
                };
                let keys =
                    task_columns.task_ids.iter().filter(is_key).map(ToString::to_string).collect();
                (
                    keys,
                    task_columns.date_column.unwrap_or("target_end_date").into(),
                    Vec::new(),
                    true,
                    false,
                )
            }
        };
        keys.retain(|name| *name != date_column && name != "as_of");
        extras.retain(|name| {
            !keys.contains(name) && ![&*date_column, "as_of", VALUE].contains(&&**name)
        });
        let location_column = hub.conventions().location_column().into();
        Ok(Self { keys, date_column, location_column, extras, is_versioned, is_settled })
    }

    /// The task ids, such as an age group, that a first import adds to the keys if it has them.
    fn possible_keys<'a>(&self, hub: &'a Hub) -> Vec<&'a str> {
        let tasks = hub.tasks();
        let is_possible = |name: &&str| {
            !self.is_settled
                && ![hub.conventions().horizon_column(), "scenario_id"].contains(name)
                && !self.keys.iter().any(|key| key == name)
                && tasks.column_types.get(*name) != Some(&ColumnType::Date)
                && !tasks.rounds.iter().any(|round| round.id_column.as_deref() == Some(name))
        };
        tasks.task_id_names().into_iter().filter(is_possible).collect()
    }

    fn table(&self, hub: &Hub, points: Vec<(&Key, &Point)>, as_of: NaiveDate) -> Result<Table> {
        let mut table = Table::default();
        if self.is_versioned {
            table = table.with_text("as_of", Text::repeat(Some(&as_of.to_string()), points.len()));
        }
        for (at, name) in self.keys.iter().enumerate() {
            let cells =
                points.iter().map(|((key, _), _)| Some(&key[at]).filter(|cell| !cell.is_empty()));
            table = table.with_text(name, cells.collect());
        }
        let dates = points.iter().map(|((_, date), _)| Some(date.to_string()));
        let values = points.iter().map(|(_, point)| point.value.unwrap_or(f64::NAN));
        table = table
            .with_text(&self.date_column, dates.collect())
            .with_numbers(VALUE, values.collect());

        let has_names = self.extras.iter().any(|n| n == "location_name" || n == "abbreviation");
        let locations = if has_names { Locations::load(hub)? } else { Locations::default() };
        for (at, name) in self.extras.iter().enumerate() {
            let listed = |row: usize| {
                let location = locations.get(table.text(&self.location_column)?.get(row)?)?;
                match &**name {
                    "location_name" => location.name.as_ref(),
                    "abbreviation" => location.abbreviation.as_ref(),
                    _ => None,
                }
            };
            let cells = points
                .iter()
                .enumerate()
                .map(|(row, (_, p))| listed(row).or(p.extras[at].as_ref()));
            let cells = cells.collect();
            table = table.with_text(name, cells);
        }
        Ok(table)
    }
}

/// Every way in which the hub asks for a target.
fn outputs_of<'a>(hub: &'a Hub, label: &str) -> impl Iterator<Item = &'a hub_core::Output> {
    crate::task::offers(hub, label).flat_map(|offer| &offer.outputs)
}
