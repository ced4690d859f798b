//! Reading an admin's table into observations, as the hub names them.

use std::collections::{BTreeMap, BTreeSet};

use chrono::{Datelike, NaiveDate};
use hub_core::{Error, Hub, Result, text};
use hub_table::{
    Lookup, Mended, Spellings, Table, TableReader, TimeSeries, blank_non_dates, settle_dates,
};

use super::mapping::{Values, WEEK, YEAR, missing};
use super::rows::Reader;
use super::set_aside::SetAside;
use super::{Key, Mapping, Point, Shape, json, unused};
use crate::weeks::{HubWeeks, Numbered, Undated};

/// Parts of the headings under which tables give the day that a week starts on.
const START_WORDS: [&str; 9] =
    ["start", "begin", "commenc", "firstday", "inici", "comienz", "desde", "primerdia", "debut"];

#[derive(Default)]
pub(super) struct Source {
    pub(super) points: BTreeMap<Key, Point>,
    /// The labels of the targets that it has.
    pub(super) targets: BTreeSet<String>,
    /// Locations and targets that the hub does not have, whose rows were left out.
    pub(super) unknown: BTreeSet<String>,
    pub(super) set_aside: SetAside,
    /// All the table's rows, of use or not.
    pub(super) rows: usize,
    /// What was guessed or ignored in reading the table.
    pub(super) warnings: Vec<String>,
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
        let converted = json::is_json(name, bytes).then(|| json::to_csv(bytes)).transpose()?;
        let bytes = converted.as_deref().unwrap_or(bytes);
        // The time series may have locations that tasks.json does not.
        let stored = series.and_then(|series| series.table().text(&shape.location_column));
        let stored = Vec::from_iter(stored.into_iter().flat_map(|cells| cells.values()));
        let places = Lookup::new(hub, &shape.location_column, &stored)?;
        let read = |numeric: &[&str]| {
            let (headers, codes) = (mapping.headers(hub, shape), mapping.location_headers(shape));
            let mut reader = TableReader::new(&headers, numeric);
            reader.codes = if places.has_na() { &codes } else { &[] };
            (reader.decimal_mark, reader.offers_decimal_mark) = (mapping.decimal_mark, true);
            reader.read_blanking_unreadable(name, bytes)
        };
        let Mended { table: text, repairs } = read(&[])?.0;
        let values = mapping.values(hub, &text, shape)?;
        // Numbers are read by their file's own conventions, which takes knowing their columns.
        let (numbers, non_numbers) =
            read(&Vec::from_iter(values.iter().map(|values| values.column)))?;
        for name in shape.possible_keys(hub) {
            if mapping.column(&text, shape, name)?.is_some() {
                shape.keys.push(name.to_owned());
            }
        }
        let mut warnings = Vec::from_iter(repairs.iter().filter_map(|repair| repair.warning(name)));
        let hub_weeks = HubWeeks::of(hub)?;
        let renaming = Renaming { hub, shape, mapping, given: &text, as_of, hub_weeks };
        let (table, undated) = renaming.table(&values, &mut warnings)?;
        let mut unreadable = BTreeMap::<_, Vec<_>>::new();
        for cell in non_numbers {
            unreadable.entry(cell.row).or_default().push(cell);
        }
        let has_records = converted.is_some();
        let reader = Reader {
            hub,
            shape,
            mapping,
            table,
            given: &text,
            has_records,
            unreadable,
            undated,
            as_of,
            weekday: hub_weeks.map(|weeks| weeks.weekday),
            places,
            series,
        };
        let mut source = Self { rows: text.rows(), warnings, ..Self::default() };
        let rows: Vec<usize> =
            (0..text.rows()).filter(|row| !mapping.is_part(&text, *row)).collect();
        for values in &values {
            reader.add(&mut source, &rows, values, numbers.table.numbers(values.column)?)?;
        }
        source.check(hub)?;
        Ok(source)
    }

    fn check(&self, hub: &Hub) -> Result<()> {
        let usable = self.points.values().filter(|point| point.value.is_some()).count();
        self.set_aside.check_rest(usable)?;
        if usable > 0 {
            return Ok(());
        }
        let unknown = Vec::from_iter(&self.unknown);
        let hint = match unknown.as_slice() {
            [] => "check that the download finished, and that it is the right file".to_owned(),
            _ => format!(
                "the hub has no {}; names and abbreviations come from {}",
                text::list_some(&unknown, 3),
                hub.conventions().locations_path()
            ),
        };
        Err(Error::new("the file has no observations for this hub").with_hint(hint))
    }
}

/// What it takes to give an admin's table the time series' columns.
struct Renaming<'a> {
    hub: &'a Hub,
    shape: &'a Shape,
    mapping: &'a Mapping,
    given: &'a Table,
    as_of: NaiveDate,
    hub_weeks: Option<HubWeeks>,
}

impl<'a> Renaming<'a> {
    /// The table with those columns, and ids as the hub spells them. Also says why any rows
    /// have no date.
    fn table(&self, values: &[Values<'a>], warnings: &mut Vec<String>) -> Result<(Table, Undated)> {
        let Self { hub, shape, mapping, given, .. } = *self;
        let mut table = given.clone();
        for name in hub.tasks().task_id_names() {
            table.remove(name);
        }
        let mut used = Vec::from_iter(values.iter().map(|values| values.column));
        let mut lacking = Vec::new();
        for name in shape.keys.iter().chain(&shape.extras) {
            let column = mapping.column(given, shape, name)?;
            used.extend(column);
            match column {
                Some(column) => table = table.with_text(name, given.require_text(column)?.clone()),
                None => lacking.push(name.as_str()),
            }
        }
        let numbered = self.date_cells(&mut used)?;
        self.check_week_starts(&numbered)?;
        let (dates, warning) = numbered.dates(given, self.hub_weeks, mapping.weeks)?;
        warnings.extend(warning);
        let ignored = unused::check(hub, shape, given, &used, &lacking)?;
        if mapping.preset.is_none() {
            let keys = Vec::from_iter(used.iter().skip(values.len()).copied());
            unused::check_none_splits_rows(given, &keys, &used)?;
        }
        // A known source's export has hundreds of columns, none of them meant.
        let is_export = mapping.preset.is_some()
            || used.iter().any(|name| super::Preset::Nhsn.headers().any(|own| own == *name));
        warnings.extend(ignored.filter(|_| !is_export));

        let mut table = table.with_text(&shape.date_column, dates);
        let non_dates = blank_non_dates(&mut table, &shape.date_column).into_iter();
        let undated = non_dates.map(|cell| (cell.row, numbered.why_undated(cell.row))).collect();
        settle_dates(&mut table, &[(&shape.date_column, &|date| self.is_possible(date))])?;
        if let Some(dated_by) = mapping.dated_by.filter(|_| numbered.years.is_none()) {
            let dates = table.require_text(&shape.date_column)?;
            let (moved, warning) = dated_by.apply(&table, dates, self.hub_weeks)?;
            warnings.extend(warning);
            table = table.with_text(&shape.date_column, moved);
        }
        let mut mended = Mended { table, repairs: Vec::new() };
        Spellings::new(hub.tasks()).apply(&mut mended, None)?;
        Ok((mended.table, undated))
    }

    /// Refuses to take the first day of each week for its last, which would date it a week early.
    fn check_week_starts(&self, dates: &Numbered<'_>) -> Result<()> {
        let heading = text::squash(dates.heading);
        let is_in_doubt = self.mapping.dated_by.is_none()
            && self.hub_weeks.is_some_and(HubWeeks::is_dated_by_end)
            && dates.heading != self.shape.date_column
            && START_WORDS.iter().any(|word| heading.contains(word))
            && dates.has_plain_dates();
        if !is_in_doubt {
            return Ok(());
        }
        let cause = format!(
            "the heading {} suggests the first day of each week, but the hub dates a week by its last",
            text::quote(dates.heading)
        );
        Err(Error::new(cause).with_hint("add --dated-by start if it is, or else --dated-by end"))
    }

    /// The column of dates or, where there is none or one of weeks is named, the weeks and years.
    fn date_cells(&self, used: &mut Vec<&'a str>) -> Result<Numbered<'a>> {
        let column = |name| self.mapping.column(self.given, self.shape, name);
        let date =
            column(&self.shape.date_column)?.filter(|_| !self.mapping.columns.contains_key(WEEK));
        let (weeks, years) = match (date, column(WEEK)?) {
            (Some(date), _) => (date, None),
            (None, Some(week)) => (week, column(YEAR)?),
            (None, None) => return Err(missing(self.given, "date")),
        };
        used.extend(years.into_iter().chain([weeks]));
        Ok(Numbered {
            heading: weeks,
            weeks: self.given.require_text(weeks)?,
            years: years.map(|name| self.given.require_text(name)).transpose()?,
            is_named_week: date.is_none(),
        })
    }

    /// The week under way may be listed, under the day that it will end on.
    fn is_possible(&self, date: NaiveDate) -> bool {
        let has_begun = (date - self.as_of).num_days() < 7;
        match (self.mapping.dated_by, self.hub_weeks) {
            (Some(dated_by), _) => has_begun && dated_by.is_usual(date.weekday()),
            (None, Some(weeks)) => has_begun && date.weekday() == weeks.weekday,
            (None, None) => date <= self.as_of,
        }
    }
}
