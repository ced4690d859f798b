//! One file of a hub's own layout, turned into the columns of a time series.

use chrono::{Datelike, NaiveDate, TimeDelta};
use hub_core::policy::ObservationFiles;
use hub_core::{Error, Result, text};

use super::listing::File;
use super::{DATE, Reader, VALUE, VERSION, constant};
use crate::dataset::DATE_COLUMNS;
use crate::{
    Data, Table, Text, Unreadable, blank_non_dates, read_blanking_unreadable, settle_dates,
};

/// Rows of one file, which keep their lines: task ids, `date`, `observation` and perhaps `as_of`.
#[derive(Clone)]
pub(super) struct Part {
    pub(super) table: Table,
    pub(super) unreadable: Vec<Unreadable>,
}

impl Part {
    /// The given rows, which are in order.
    pub(super) fn take(&self, rows: &[u32]) -> Self {
        let moved = |cell: &Unreadable| {
            Some(Unreadable { row: rows.binary_search(&(cell.row as u32)).ok()?, ..cell.clone() })
        };
        let unreadable = self.unreadable.iter().filter_map(moved).collect();
        Self { table: self.table.take(rows), unreadable }
    }

    /// Leaves out the rows whose cell in the column fails the test. A row with the wrong number of
    /// fields stays, to be reported.
    fn retain(&mut self, name: &str, keeps: impl Fn(Option<&str>) -> bool) {
        let Some(cells) = self.table.text(name) else { return };
        let by_code = cells.per_code(keeps);
        let mut is_kept = Vec::from_iter(cells.codes().iter().map(|code| by_code[*code as usize]));
        let ragged = self.unreadable.iter().filter(|cell| cell.is_whole_row);
        ragged.for_each(|cell| is_kept[cell.row] = true);
        if is_kept.contains(&false) {
            let rows = (0..).zip(is_kept).filter(|(_, is_kept)| *is_kept).map(|(row, _)| row);
            *self = self.take(&Vec::from_iter(rows));
        }
    }
}

impl Reader<'_> {
    /// One part, or one for each column of observations in a wide table.
    pub(super) fn read_file(&self, file: &File) -> Result<Vec<Part>> {
        let (set, path) = (&self.sets[file.set], &file.path);
        let bytes = self.hub.source().require(path)?;
        let roles = self.lookups.keys().copied().chain([DATE, VALUE, VERSION]);
        let mut expected = Vec::from_iter(roles.flat_map(|role| self.names_for(set, role)));
        expected.extend(set.only.keys().map(String::as_str));
        let renamed = set.wide.iter().filter_map(|wide| set.names.get(wide)).flatten();
        expected.extend(renamed.map(|(header, _)| header.as_str()));
        let read = |numeric: &[&str]| {
            let (mended, unreadable) = read_blanking_unreadable(path, &bytes, &expected, numeric)?;
            let mut part = Part { table: mended.table, unreadable };
            for (name, wanted) in &set.only {
                part.table.text(name).ok_or_else(|| lacks(&part.table, &[name], "where"))?;
                part.retain(name, |cell| wanted.iter().any(|own| own == cell.unwrap_or("NA")));
            }
            Ok::<_, Error>(part)
        };

        let mut parts = Vec::new();
        if let Some(wide) = &set.wide {
            let headers = self.wide_columns(set, wide, &read(&[])?.table)?;
            let given = read(&Vec::from_iter(headers.iter().map(|(header, _)| header.as_str())))?;
            let keys = self.key_columns(file, &given)?;
            for (header, value) in &headers {
                let mut part = with_values(keys.clone(), &given, header, set)?;
                part.table.set(wide, constant(value, given.table.rows()));
                parts.push(part);
            }
        } else {
            let names = self.names_for(set, VALUE);
            let given = read(&names)?;
            let column = names.iter().find(|name| given.table.column(name).is_some());
            let column =
                column.ok_or_else(|| lacks(&given.table, &names, "columns.observation"))?;
            parts.push(with_values(self.key_columns(file, &given)?, &given, column, set)?);
        }
        parts.iter_mut().for_each(|part| self.finish(set, part));
        Ok(parts)
    }

    /// What the files may call one of the time series' columns.
    fn names_for<'a>(&'a self, set: &'a ObservationFiles, role: &'a str) -> Vec<&'a str> {
        match (set.columns.get(role), role) {
            (Some(given), _) => given.iter().map(String::as_str).collect(),
            (None, DATE) => {
                let own = self.hub.conventions().columns().target_date.as_deref();
                own.into_iter()
                    .filter(|own| !DATE_COLUMNS.contains(own))
                    .chain(DATE_COLUMNS)
                    .collect()
            }
            (None, VALUE) => vec![VALUE, "value"],
            (None, _) => vec![role],
        }
    }

    /// The task ids, the date and any version, from the settings, the file's columns or its path.
    fn key_columns(&self, file: &File, given: &Part) -> Result<Part> {
        let (set, rows) = (&self.sets[file.set], given.table.rows());
        let (lines, path) = (given.table.lines.clone(), given.table.path.clone());
        let mut table = Table { columns: Vec::new(), rows, lines, path };
        let roles = self.lookups.keys().copied().chain([DATE]);
        let roles = roles.chain(file.version.is_none().then_some(VERSION));
        for role in roles.filter(|role| set.wide.as_deref() != Some(role)) {
            let names = self.names_for(set, role);
            let cells = names.iter().find_map(|name| given.table.text(name));
            let respelled = |written: &str| {
                Some(self.value_of(set, role, written).unwrap_or(written).to_owned())
            };
            let listed = self.hub.tasks().values_of(role);
            let data = match (set.fixed.get(role), cells, file.values.get(role)) {
                (Some(value), ..) => {
                    constant(self.value_of(set, role, value).unwrap_or(value), rows)
                }
                (None, Some(cells), _) => Data::Text(cells.map(respelled)),
                (None, None, Some(value)) => constant(value, rows),
                _ if role == DATE || set.columns.contains_key(role) => {
                    return Err(lacks(&given.table, &names, &format!("columns.{role}")));
                }
                _ if role == VERSION || listed.is_empty() => continue,
                _ if listed.len() == 1 => constant(listed[0], rows),
                _ if self.is_needed(role) => return Err(lacks_task_id(&given.table, role)),
                _ => continue,
            };
            table.set(role, data);
        }
        let mut unreadable = blank_non_dates(&mut table, DATE);
        unreadable.extend(blank_non_dates(&mut table, VERSION));
        settle_dates(&mut table, &[(DATE, &self.is_possible(set)), (VERSION, &|_| true)])?;
        Ok(Part { table, unreadable })
    }

    fn is_needed(&self, task_id: &str) -> bool {
        self.target_columns.contains(&task_id)
            || task_id == self.hub.conventions().location_column()
    }

    /// Whether a date falls on a weekday of the hub's target dates, which tells day from month.
    fn is_possible(&self, set: &ObservationFiles) -> impl Fn(NaiveDate) -> bool {
        let column = self.hub.conventions().columns().target_date.as_deref().unwrap_or_default();
        let listed = self.hub.tasks().values_of(column).into_iter().filter_map(text::iso_date);
        let shift = TimeDelta::days(set.shift_days.into());
        let days = Vec::from_iter(listed.map(|date| (date - shift).weekday()));
        move |date| days.is_empty() || days.contains(&date.weekday())
    }

    /// Each header that is a value of `wide`, and that value.
    fn wide_columns(
        &self,
        set: &ObservationFiles,
        wide: &str,
        given: &Table,
    ) -> Result<Vec<(String, String)>> {
        let mut headers = Table::default().with_text(wide, given.names().map(Some).collect());
        if wide == DATE {
            blank_non_dates(&mut headers, DATE);
            settle_dates(&mut headers, &[(DATE, &self.is_possible(set))])
                .map_err(|error| error.at_line(1).in_file(given.path.as_deref().unwrap_or("")))?;
        }
        let cells = headers.require_text(wide)?;
        let value = |(at, header): (usize, &str)| {
            let value = if wide == DATE { cells.get(at) } else { self.value_of(set, wide, header) };
            Some((header.to_owned(), value?.to_owned()))
        };
        let found = Vec::from_iter(given.names().enumerate().filter_map(value));
        if found.is_empty() {
            let cause =
                format!("`observations` has `wide: {wide}`, but no column is named for one");
            return Err(about_columns(given, cause, "say what each stands for under `names`"));
        }
        Ok(found)
    }

    /// Drops the rows that no task asks about, and moves the dates.
    fn finish(&self, set: &ObservationFiles, part: &mut Part) {
        for (name, lookup) in &self.lookups {
            if !self.has_shares || self.target_columns.contains(name) {
                part.retain(name, |cell| !cell.is_some_and(|cell| lookup.rules_out(cell)));
            }
        }
        if let Some(dates) = part.table.text(DATE).filter(|_| set.shift_days != 0) {
            let shift = TimeDelta::days(set.shift_days.into());
            let moved: Text = dates.map(|date| Some((text::iso_date(date)? + shift).to_string()));
            part.table.set(DATE, Data::Text(moved));
        }
    }
}

/// Adds one of the file's columns as the observations.
fn with_values(mut keys: Part, given: &Part, column: &str, set: &ObservationFiles) -> Result<Part> {
    // Moving the decimal point in text gives 0.007 for 0.7, where dividing gives 0.006999….
    let scaled = |value: &f64| match set.percent && value.is_finite() {
        true => format!("{value}e-2").parse().unwrap_or(f64::NAN),
        false => *value,
    };
    keys.table.set(VALUE, Data::Numbers(given.table.numbers(column)?.iter().map(scaled).collect()));
    let own = given.unreadable.iter().filter(|cell| cell.is_whole_row || cell.column == column);
    keys.unreadable.extend(own.map(|cell| Unreadable { column: VALUE.into(), ..cell.clone() }));
    Ok(keys)
}

fn lacks(table: &Table, names: &[&str], key: &str) -> Error {
    let names = Vec::from_iter(names.iter().map(|name| text::quote(name))).join(" or ");
    let step = format!("set `{key}` under `observations` in hubctl.yml");
    about_columns(table, format!("there is no column {names}"), &step)
}

fn lacks_task_id(table: &Table, name: &str) -> Error {
    let step = format!(
        "under `observations` in hubctl.yml, set `columns.{name}`, `fixed.{name}` or `wide`, or \
         put {{{name}}} in `files`"
    );
    about_columns(table, format!("nothing says which {name} these observations are of"), &step)
}

fn about_columns(table: &Table, cause: String, step: &str) -> Error {
    let columns = text::list_some(&Vec::from_iter(table.names().map(text::quote)), 12);
    Error::new(cause)
        .in_file(table.path.as_deref().unwrap_or_default())
        .with_hint(format!("{step}; the columns are {columns}"))
}
