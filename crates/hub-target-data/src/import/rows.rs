//! Each row of an imported table: the observation that it gives, or why it is set aside.

use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet};

use chrono::{Datelike, NaiveDate, Weekday};
use hub_core::conventions::Conventions;
use hub_core::{Error, Hub, Result, Target, text};
use hub_table::{Bounds, Flaw, Lookup, Table, TimeSeries, Unreadable};

use super::mapping::{Values, missing};
use super::preset::is_region;
use super::{Key, Mapping, Point, Shape, Source};
use crate::weeks::Undated;

const PERCENT_HINT: &str = "correct it; or if these are percentages, add --percent";
/// What a failed lookup or a person writes for a value that was not found. Unlike `NA` and `NaN`,
/// which programs write for a blank, these withdraw nothing.
const NOT_FOUND: [&str; 2] = ["#N/A", "n/a"];
/// An earlier year is a slip, such as 0027 for 2027.
const FIRST_YEAR: i32 = 1900;

/// A table with the time series' own columns, row for row with the admin's.
pub(super) struct Reader<'a> {
    pub(super) hub: &'a Hub,
    pub(super) shape: &'a Shape,
    pub(super) mapping: &'a Mapping,
    pub(super) table: Table,
    /// The admin's table, with its own headings.
    pub(super) given: &'a Table,
    /// Whether the table came from JSON, which has records and no lines.
    pub(super) has_records: bool,
    /// By row, the cells that are no number.
    pub(super) unreadable: BTreeMap<usize, Vec<Unreadable>>,
    pub(super) undated: Undated,
    pub(super) as_of: NaiveDate,
    pub(super) weekday: Option<Weekday>,
    pub(super) places: Lookup,
    /// The series that the hub already has.
    pub(super) series: Option<&'a TimeSeries>,
}

/// Why a row is set aside.
type Fault = (Flaw, Error);

/// What a row gives for its observation. `None` is a blank.
struct Reading {
    key: Key,
    row: usize,
    value: Option<f64>,
}

impl Reader<'_> {
    /// Adds one column of observations.
    pub(super) fn add(
        &self,
        source: &mut Source,
        rows: &[usize],
        values: &Values,
        numbers: &[f64],
    ) -> Result<()> {
        let targets = self.hub.tasks().targets();
        // By the place of their target in that list.
        let mut readings = BTreeMap::<Option<usize>, Vec<Reading>>::new();
        for &row in rows {
            let key = match self.observation(row, values.target, &mut source.unknown)? {
                Ok(Some(key)) => key,
                Ok(None) => continue,
                Err((flaw, error)) => {
                    source.set_aside.row(flaw, error);
                    continue;
                }
            };
            let value_of =
                |name: &str| Some(&*key.0[self.shape.keys.iter().position(|own| own == name)?]);
            let is_own = |t: &&Target| {
                values.target.map_or_else(|| t.matches(value_of), |own| own.label() == t.label())
            };
            let place = targets.iter().position(is_own);
            source.targets.extend(place.map(|at| targets[at].label().to_owned()));
            match self.value(row, values, numbers[row]) {
                Ok(value) => readings.entry(place).or_default().push(Reading { key, row, value }),
                Err((flaw, error)) => source.set_aside.observation(key, flaw, error),
            }
        }
        for (place, readings) in readings {
            self.check_counts(place.map(|at| targets[at]), values, &readings)?;
            self.add_possible(source, place.map(|at| targets[at]), readings)?;
        }
        source.points.retain(|key, _| !source.set_aside.keys.contains(key));
        Ok(())
    }

    /// Refuses `1.234` among whole counts, which would be wrong a thousandfold if it is 1234.
    fn check_counts(
        &self,
        target: Option<&Target>,
        values: &Values,
        readings: &[Reading],
    ) -> Result<()> {
        let is_in_doubt =
            target.is_some_and(Target::is_count) && self.mapping.decimal_mark.is_none();
        let Some(cells) =
            self.table.text(values.column).filter(|_| is_in_doubt && self.table.has_lines())
        else {
            return Ok(());
        };
        let Some(cell) = hub_table::grouped_count(readings.iter().filter_map(|r| cells.get(r.row)))
        else {
            return Ok(());
        };
        let as_decimal = |r: &&Reading| {
            cells.get(r.row) == Some(cell) && r.value == hub_table::parse_number(cell)
        };
        readings.iter().find(as_decimal).filter(|_| !self.has_records).map_or(Ok(()), |reading| {
            Err(hub_table::doubtful_count(cell, |cause| self.error_at(reading.row, cause)))
        })
    }

    fn add_possible(
        &self,
        source: &mut Source,
        target: Option<&Target>,
        readings: Vec<Reading>,
    ) -> Result<()> {
        let values: Vec<f64> = readings.iter().filter_map(|reading| reading.value).collect();
        let bounds = Bounds::new(self.hub, target.as_slice(), &values);
        let most = Bounds::allowed(self.hub, target.as_slice()).1;
        for Reading { key, row, value } in readings {
            let number = value.unwrap_or(f64::NAN);
            if bounds.suggests_another_unit(number) {
                let cause = format!("{} is more than this target can be", text::number(number));
                return Err(self.error_at(row, cause).with_hint(PERCENT_HINT));
            }
            match bounds.breach(number).map(|cause| self.error_at(row, cause)) {
                Some(error) => {
                    let error = if number > most { error.with_hint(PERCENT_HINT) } else { error };
                    source.set_aside.observation(key, Flaw::Impossible, error);
                }
                None => self.add_point(source, key, row, value),
            }
        }
        Ok(())
    }

    fn add_point(&self, source: &mut Source, key: Key, row: usize, value: Option<f64>) {
        match source.points.entry(key) {
            Entry::Vacant(entry) => {
                let cell = |name: &String| Some(self.table.text(name)?.get(row)?.to_owned());
                entry.insert(Point { value, extras: self.shape.extras.iter().map(cell).collect() });
            }
            Entry::Occupied(earlier) if earlier.get().value == value => {}
            Entry::Occupied(earlier) => {
                let (series, date) = earlier.key();
                let [first, second] =
                    [earlier.get().value, value].map(|v| v.map_or("blank".into(), text::number));
                let series = series.join(" ");
                let cause = format!("{series} on {date} is given twice, as {first} and {second}");
                let hint = format!("keep one row for each {} and date", self.shape.keys.join(", "));
                let error = self.error_at(row, cause).with_hint(hint);
                source.set_aside.observation(earlier.key().clone(), Flaw::Conflict, error);
            }
        }
    }

    /// The observation that a row gives, or `None` if the hub has no use for it. The outer error is
    /// the whole file's.
    fn observation(
        &self,
        row: usize,
        target: Option<&Target>,
        unknown: &mut BTreeSet<String>,
    ) -> Result<Result<Option<Key>, Fault>> {
        if let Some(ragged) =
            self.unreadable.get(&row).into_iter().flatten().find(|c| c.is_whole_row)
        {
            return Ok(Err((Flaw::Unreadable, self.error_at(row, &ragged.cause))));
        }
        let dates = self.table.require_text(&self.shape.date_column)?;
        let date = dates.get(row).and_then(text::iso_date);
        if date.is_some_and(|date| Some(date) < self.mapping.from) {
            return Ok(Ok(None));
        }
        Ok(match self.series(row, target, unknown)? {
            Ok(Some(series)) => self.check_date(row, date).map(|date| Some((series, date))),
            other => other.map(|_| None),
        })
    }

    fn check_date(&self, row: usize, date: Option<NaiveDate>) -> Result<NaiveDate, Fault> {
        let Some(date) = date else {
            return Err(match self.undated.get(&row) {
                Some(error) => (Flaw::Unreadable, self.placed(row, error)),
                None => self.blank(row, "date"),
            });
        };
        let (flaw, cause) = match self.weekday {
            _ if date.year() < FIRST_YEAR => {
                let error = self.error_at(row, format!("{date} is before the year {FIRST_YEAR}"));
                return Err((Flaw::Unreadable, error.with_hint("correct its year")));
            }
            _ if date > self.as_of => {
                (Flaw::Unfinished, format!("{date} is after this version's date, {}", self.as_of))
            }
            Some(day) if date.weekday() != day => {
                let cause =
                    format!("{date} is a {}, but the hub's weeks end on a {day}", date.weekday());
                let hint = "correct it; or if the table dates each week by its first or its last \
                            day, add --dated-by start or --dated-by end";
                return Err((Flaw::Misdated, self.error_at(row, cause).with_hint(hint)));
            }
            _ if date == self.as_of && self.mapping.is_live => {
                (Flaw::Unfinished, format!("{date} has not ended"))
            }
            _ => return Ok(date),
        };
        Err((flaw, self.error_at(row, cause)))
    }

    /// The series of a row, or `None` if the hub has no use for it.
    fn series(
        &self,
        row: usize,
        target: Option<&Target>,
        unknown: &mut BTreeSet<String>,
    ) -> Result<Result<Option<Vec<String>>, Fault>> {
        let mut key = Vec::new();
        for name in &self.shape.keys {
            if let Some((_, value)) =
                target.and_then(|t| t.keys.iter().find(|(own, _)| own == name))
            {
                key.push(value.clone());
                continue;
            }
            let listed = || self.hub.tasks().values_of(name);
            // A round from before the task id was added is scored against the whole population.
            let is_unasked = |task: &hub_core::ModelTask| task.task_id(name).is_none();
            let is_absent = self.table.text(name).is_none_or(|cells| cells.get(row).is_none());
            if is_absent
                && *name != self.shape.location_column
                && self.hub.tasks().model_tasks().any(is_unasked)
                && !listed().is_empty()
            {
                key.push(String::new());
                continue;
            }
            let written = match self.table.text(name) {
                Some(cells) => match cells.get(row) {
                    Some(written) => written,
                    None => return Ok(Err(self.blank(row, name))),
                },
                None => match listed().as_slice() {
                    [only] => only,
                    _ => return Err(missing(self.given, name)),
                },
            };
            let is_stored =
                || self.series.and_then(|s| s.table().text(name)?.code_of(written)).is_some();
            let known = match &**name {
                name if name == self.shape.location_column => match self.places.find(written) {
                    Ok(code) => code,
                    Err(error) => return Ok(Err((Flaw::Unreadable, self.placed(row, &error)))),
                },
                _ if is_stored() || listed().contains(&written) || listed().is_empty() => {
                    Some(written)
                }
                _ if Conventions::is_total(written)
                    && self.hub.tasks().model_tasks().any(is_unasked) =>
                {
                    Some("")
                }
                _ => {
                    let folded = |name: &str| text::fold(&text::plain_punctuation(name));
                    listed().into_iter().find(|value| folded(value) == folded(written))
                }
            };
            let Some(known) = known else {
                unknown.extend(
                    (!is_region(written)).then(|| format!("{name} {}", text::quote(written))),
                );
                return Ok(Ok(None));
            };
            key.push(known.to_owned());
        }
        Ok(Ok(Some(key)))
    }

    /// `None` for a blank.
    fn value(&self, row: usize, values: &Values, written: f64) -> Result<Option<f64>, Fault> {
        if let Some(fault) = self.unreadable(row, values.column) {
            return Err(fault);
        }
        let cell = self.given.text(values.column).and_then(|cells| cells.get(row));
        let is_not_found = |cell: &&str| NOT_FOUND.iter().any(|own| cell.eq_ignore_ascii_case(own));
        if let Some(cell) = cell.filter(is_not_found) {
            let cause = format!("{} {} is not a number", values.column, text::quote(cell));
            let hint = "correct it, or leave it blank to withdraw the observation";
            return Err((Flaw::Unreadable, self.error_at(row, cause).with_hint(hint)));
        }
        // Moving the point keeps 1.1% from becoming 0.011000000000000001.
        let shifted = || format!("{written}e-2").parse().unwrap_or(written);
        let value = if values.percent { shifted() } else { written };
        Ok((!value.is_nan()).then_some(value))
    }

    fn unreadable(&self, row: usize, column: &str) -> Option<Fault> {
        let cell = self.unreadable.get(&row)?.iter().find(|cell| cell.column == column)?;
        Some((Flaw::Unreadable, self.error_at(row, &cell.cause)))
    }

    fn blank(&self, row: usize, name: &str) -> Fault {
        let error = self.error_at(row, format!("the {name} is missing"));
        (Flaw::Unreadable, error.with_hint("fill it in, or remove the row"))
    }

    /// The same cause and next step, at a row.
    fn placed(&self, row: usize, error: &Error) -> Error {
        error.hint().into_iter().fold(self.error_at(row, error.cause()), Error::with_hint)
    }

    /// As for Parquet, a record's number stands for its line.
    fn error_at(&self, row: usize, cause: impl Into<String>) -> Error {
        let line = self.table.line(row) - u64::from(self.has_records);
        self.table.error_at(row, cause).at_line(line)
    }
}
