//! Reading an admin's table into observations, as the hub names them.

use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet};

use chrono::{Datelike, NaiveDate, Weekday};
use hub_core::{Error, Hub, Result, Target, text};
use hub_table::{Mended, Spellings, Table, Text, TimeSeries, read_as_saved, settle_dates};

use super::mapping::{Values, missing};
use super::places::{Places, is_region};
use super::{Key, Mapping, Point, Shape, outputs_of};
use crate::task::Layout;

#[derive(Default)]
pub(super) struct Source {
    pub(super) points: BTreeMap<Key, Point>,
    /// The labels of the targets that it has.
    pub(super) targets: BTreeSet<String>,
    /// Locations and targets that the hub does not have, whose rows were left out.
    pub(super) unknown: BTreeSet<String>,
}

/// A table with the time series' own columns, row for row with the admin's.
struct Reader<'a> {
    hub: &'a Hub,
    shape: &'a Shape,
    mapping: &'a Mapping,
    table: Table,
    dates: Vec<NaiveDate>,
    places: Places,
    /// The series that the hub already has.
    series: Option<&'a TimeSeries>,
}

impl Source {
    pub(super) fn read(
        hub: &Hub,
        shape: &mut Shape,
        series: Option<&TimeSeries>,
        (name, bytes): (&str, &[u8]),
        mapping: &Mapping,
        as_of: NaiveDate,
    ) -> Result<Self> {
        mapping.check(hub, shape)?;
        let text = read_as_saved(name, bytes, &mapping.headers(hub, shape), &[])?.table;
        let values = mapping.values(hub, &text, shape)?;
        // Numbers are read by their file's own conventions, which takes knowing their columns.
        let numeric: Vec<&str> = values.iter().map(|values| values.column).collect();
        let numbers = read_as_saved(name, bytes, &mapping.headers(hub, shape), &numeric)?.table;
        for name in shape.possible_keys(hub) {
            if mapping.column(&text, shape, name)?.is_some() {
                shape.keys.push(name.to_owned());
            }
        }
        let (table, dates) = renamed(hub, shape, mapping, &text, as_of)?;
        let reader =
            Reader { hub, shape, mapping, table, dates, places: Places::new(hub, series)?, series };
        let mut source = Self::default();
        for values in &values {
            reader.add(&mut source, values, numbers.numbers(values.column)?)?;
        }
        if source.points.values().all(|point| point.value.is_none()) {
            let unknown = Vec::from_iter(source.unknown);
            let hint = match unknown.as_slice() {
                [] => "check that the download finished, and that it is the right file".to_owned(),
                _ => format!(
                    "the hub has no {}; names and abbreviations come from auxiliary-data/locations.csv",
                    text::list_some(&unknown, 3)
                ),
            };
            return Err(Error::new("the file has no observations for this hub").with_hint(hint));
        }
        Ok(source)
    }
}

impl Reader<'_> {
    fn add(&self, source: &mut Source, values: &Values, numbers: &[f64]) -> Result<()> {
        let targets = self.hub.tasks().targets();
        let maxima: Vec<f64> = targets.iter().map(|target| maximum(self.hub, target)).collect();
        let is_wanted = |row: &usize| self.mapping.from.is_none_or(|from| from <= self.dates[*row]);
        for row in (0..self.table.rows()).filter(is_wanted) {
            let Some(key) = self.key(row, values.target, &mut source.unknown)? else { continue };
            let value_of =
                |name: &str| Some(&*key[self.shape.keys.iter().position(|own| own == name)?]);
            let is_own = |t: &&Target| {
                values.target.map_or_else(|| t.matches(value_of), |own| own.label() == t.label())
            };
            let place = targets.iter().position(is_own);
            source.targets.extend(place.map(|at| targets[at].label().to_owned()));
            let value = self.value(row, numbers[row], place.map_or(f64::MAX, |at| maxima[at]))?;
            let cell = |name: &String| Some(self.table.text(name)?.get(row)?.to_owned());
            match source.points.entry((key, self.dates[row])) {
                Entry::Vacant(entry) => {
                    entry.insert(Point {
                        value,
                        extras: self.shape.extras.iter().map(cell).collect(),
                        row,
                    });
                }
                Entry::Occupied(earlier) if earlier.get().value == value => {}
                Entry::Occupied(earlier) => {
                    let line = self.table.line(earlier.get().row);
                    let cause =
                        format!("line {line} gives this observation too, with another value");
                    let keys = self.shape.keys.join(", ");
                    return Err(self
                        .table
                        .error_at(row, cause)
                        .with_hint(format!("keep one row for each {keys} and date")));
                }
            }
        }
        Ok(())
    }

    /// The series of a row, or `None` if the hub has no use for it.
    fn key(
        &self,
        row: usize,
        target: Option<&Target>,
        unknown: &mut BTreeSet<String>,
    ) -> Result<Option<Vec<String>>> {
        let mut key = Vec::new();
        for name in &self.shape.keys {
            if let Some((_, value)) =
                target.and_then(|t| t.keys.iter().find(|(own, _)| own == name))
            {
                key.push(value.clone());
                continue;
            }
            let listed = || self.hub.tasks().values_of(name);
            let written = match self.table.text(name) {
                Some(cells) => cells.get(row).ok_or_else(|| {
                    self.table
                        .error_at(row, format!("the {name} is missing"))
                        .with_hint("fill it in, or remove the row")
                })?,
                None => match listed().as_slice() {
                    [only] => only,
                    _ => return Err(missing(&self.table, name)),
                },
            };
            let is_stored =
                || self.series.and_then(|s| s.table().text(name)?.code_of(written)).is_some();
            let known = match &**name {
                "location" => self
                    .places
                    .code(written)
                    .map_err(|error| error.at_line(self.table.line(row)))?,
                _ => Some(written)
                    .filter(|_| is_stored() || listed().contains(&written) || listed().is_empty()),
            };
            let Some(known) = known else {
                unknown.extend(
                    (!is_region(written)).then(|| format!("{name} {}", text::quote(written))),
                );
                return Ok(None);
            };
            key.push(known.to_owned());
        }
        Ok(Some(key))
    }

    fn value(&self, row: usize, written: f64, maximum: f64) -> Result<Option<f64>> {
        // Moving the point keeps 1.1% from becoming 0.011000000000000001.
        let shifted = || format!("{written}e-2").parse().unwrap_or(written);
        let value = if self.mapping.percent { shifted() } else { written };
        if value.is_infinite() || value > maximum {
            let cause = format!("{} is more than this target can be", text::number(value));
            return Err(self
                .table
                .error_at(row, cause)
                .with_hint("correct it; or if these are percentages, add --percent"));
        }
        Ok((!value.is_nan()).then_some(value))
    }
}

/// Adds the time series' columns to the admin's table, with ids as the hub spells them, and gives
/// each row's date.
fn renamed(
    hub: &Hub,
    shape: &Shape,
    mapping: &Mapping,
    given: &Table,
    as_of: NaiveDate,
) -> Result<(Table, Vec<NaiveDate>)> {
    let mut table = given.clone();
    for name in hub.tasks().task_id_names() {
        table.remove(name);
    }
    for name in shape.keys.iter().chain(&shape.extras).chain([&shape.date_column]) {
        match mapping.column(given, shape, name)? {
            Some(column) => table = table.with_text(name, given.require_text(column)?.clone()),
            None if *name == shape.date_column => return Err(missing(given, "date")),
            None => {}
        }
    }
    let weekday = weekday(hub)?;
    let is_in_step = |date: NaiveDate| weekday.is_none_or(|day| date.weekday() == day);
    settle_dates(&mut table, &[(&shape.date_column, &|date| date <= as_of && is_in_step(date))])?;
    let mut mended = Mended { table, repairs: Vec::new() };
    Spellings::new(hub.tasks()).apply(&mut mended, None)?;
    let table = mended.table;

    let cells: &Text = table.require_text(&shape.date_column)?;
    let date = |row: usize| {
        let fault = |cause: String, hint: &str| Err(table.error_at(row, cause).with_hint(hint));
        match (cells.get(row).and_then(text::iso_date), weekday) {
            (None, _) => fault("the date is missing".into(), "fill it in, or remove the row"),
            (Some(date), _) if date > as_of => fault(
                format!("{date} is after this version's date, {as_of}"),
                "correct the date, or give a later --as-of",
            ),
            (Some(date), Some(day)) if !is_in_step(date) => fault(
                format!("{date} is a {}, but the hub's weeks end on a {day}", date.weekday()),
                "give one row a week, dated by the week's last day",
            ),
            (Some(date), _) => Ok(date),
        }
    };
    let dates = (0..table.rows()).map(date).collect::<Result<_>>()?;
    Ok((table, dates))
}

/// The day of the week of all the hub's target dates, if they share one.
fn weekday(hub: &Hub) -> Result<Option<Weekday>> {
    let listed =
        Layout::new(hub)?.date_column.map(|name| hub.tasks().values_of(name)).unwrap_or_default();
    let days: Vec<_> =
        listed.into_iter().filter_map(text::iso_date).map(|date| date.weekday()).collect();
    Ok(days.get(1).copied().filter(|one| days.iter().all(|day| day == one)))
}

/// The most that the hub lets a forecast of the target be.
fn maximum(hub: &Hub, target: &Target) -> f64 {
    let numeric =
        outputs_of(hub, target.label()).filter(|o| !crate::oracle::has_ids(o.output_type));
    numeric.map(|output| output.maximum.unwrap_or(f64::MAX)).reduce(f64::max).unwrap_or(f64::MAX)
}
