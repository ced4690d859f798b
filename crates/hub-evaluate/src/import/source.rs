//! Reading an admin's table into observations, as the hub names them.

use std::collections::{BTreeMap, BTreeSet};

use chrono::{Datelike, NaiveDate, Weekday};
use hub_core::{Error, Hub, Result, text};
use hub_table::{
    Lookup, Mended, Spellings, Table, TimeSeries, Unreadable, blank_non_dates,
    read_blanking_unreadable, settle_dates,
};

use super::mapping::missing;
use super::rows::Reader;
use super::set_aside::SetAside;
use super::{Key, Mapping, Point, Shape, json};
use crate::task::Layout;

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
        let text =
            read_blanking_unreadable(name, bytes, &mapping.headers(hub, shape), &[])?.0.table;
        let values = mapping.values(hub, &text, shape)?;
        // Numbers are read by their file's own conventions, which takes knowing their columns.
        let numeric: Vec<&str> = values.iter().map(|values| values.column).collect();
        let (numbers, non_numbers) =
            read_blanking_unreadable(name, bytes, &mapping.headers(hub, shape), &numeric)?;
        for name in shape.possible_keys(hub) {
            if mapping.column(&text, shape, name)?.is_some() {
                shape.keys.push(name.to_owned());
            }
        }
        let weekday = weekday(hub)?;
        let (table, non_dates) = renamed(hub, shape, mapping, &text, as_of, weekday)?;
        let mut unreadable = BTreeMap::<_, Vec<_>>::new();
        for cell in non_numbers.into_iter().chain(non_dates) {
            unreadable.entry(cell.row).or_default().push(cell);
        }
        // The time series may have locations that tasks.json does not.
        let stored = series.and_then(|series| series.table().text(&shape.location_column));
        let stored = Vec::from_iter(stored.into_iter().flat_map(|cells| cells.values()));
        let places = Lookup::new(hub, &shape.location_column, &stored)?;
        let has_records = converted.is_some();
        let reader = Reader {
            hub,
            shape,
            mapping,
            table,
            has_records,
            unreadable,
            as_of,
            weekday,
            places,
            series,
        };
        let mut source = Self { rows: text.rows(), ..Self::default() };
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

/// Adds the time series' columns to the admin's table, with ids as the hub spells them. Also gives
/// the cells that are no date.
fn renamed(
    hub: &Hub,
    shape: &Shape,
    mapping: &Mapping,
    given: &Table,
    as_of: NaiveDate,
    weekday: Option<Weekday>,
) -> Result<(Table, Vec<Unreadable>)> {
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
    let non_dates = blank_non_dates(&mut table, &shape.date_column);
    // The week under way may be listed, under the day that it will end on.
    let is_possible = |date: NaiveDate| match weekday {
        Some(day) => date.weekday() == day && (date - as_of).num_days() < 7,
        None => date <= as_of,
    };
    settle_dates(&mut table, &[(&shape.date_column, &is_possible)])?;
    let mut mended = Mended { table, repairs: Vec::new() };
    Spellings::new(hub.tasks()).apply(&mut mended, None)?;
    Ok((mended.table, non_dates))
}

/// The day of the week of all the hub's target dates, if they share one.
fn weekday(hub: &Hub) -> Result<Option<Weekday>> {
    let listed =
        Layout::new(hub)?.date_column.map(|name| hub.tasks().values_of(name)).unwrap_or_default();
    let days: Vec<_> =
        listed.into_iter().filter_map(text::iso_date).map(|date| date.weekday()).collect();
    Ok(days.get(1).copied().filter(|one| days.iter().all(|day| day == one)))
}
