//! Snapshots as versions. Each repeats most of the one before, so only its changes are kept.

use std::collections::BTreeMap;

use chrono::NaiveDate;
use foldhash::{HashMap, HashSet};

use super::file::Part;
use super::listing::File;
use super::{DATE, Reader, VALUE, VERSION};
use crate::dataset::dates_by_row;
use crate::{Data, Table};

/// The task ids that name a series, with their values.
type Key<'h> = BTreeMap<&'h str, String>;
/// A series, by its number, and a date.
type Point = (usize, NaiveDate);

pub(super) struct Versions<'a> {
    reader: &'a Reader<'a>,
    parts: Vec<Part>,
    series: Vec<Key<'a>>,
    numbers: HashMap<Key<'a>, usize>,
    held: HashMap<Point, Held<'a>>,
    /// By the task ids that select a target, its newest dated version.
    newest: HashMap<Key<'a>, NaiveDate>,
    /// Whether unchanged rows are kept: beside rows that date themselves, which are not compared,
    /// and in a hub of shares.
    keeps_repeats: bool,
}

/// An observation as the versions so far leave it.
#[derive(Clone, Copy)]
struct Held<'a> {
    value: f64,
    /// A row that will be set aside must be replaced by the next version's, even if they agree.
    is_sound: bool,
    file: &'a File,
}

impl<'a> Versions<'a> {
    pub(super) fn new(reader: &'a Reader<'a>) -> Self {
        let (parts, series, numbers, held, newest) = Default::default();
        Self { reader, parts, series, numbers, held, newest, keeps_repeats: reader.has_shares }
    }

    pub(super) fn into_parts(self) -> Vec<Part> {
        self.parts
    }

    /// Adds a file that has a column of versions.
    pub(super) fn add_versioned(&mut self, parts: Vec<Part>) {
        for part in parts {
            let (points, version_of) = (self.points(&part), dates_by_row(&part.table, VERSION));
            let dated = points
                .iter()
                .enumerate()
                .filter_map(|(row, point)| Some((point.as_ref()?.0, version_of(row)?)));
            HashSet::from_iter(dated).into_iter().for_each(|(at, day)| self.note_version(at, day));
            drop(version_of);
            self.parts.push(part);
        }
        self.keeps_repeats = true;
    }

    /// Adds the files of one date, after all earlier ones. Those with no date come last.
    pub(super) fn add(&mut self, version: Option<NaiveDate>, files: Vec<(&'a File, Vec<Part>)>) {
        let mut read = Vec::new();
        for (file, parts) in files {
            read.extend(parts.into_iter().map(|part| (file, self.points(&part), part)));
        }
        let given = observations(&read, version);
        let mut seen = HashSet::default();
        for (_, points, part) in &read {
            let unreadable = HashSet::from_iter(part.unreadable.iter().map(|cell| cell.row));
            let is_news = |row: &usize| match points[*row] {
                Some(point) if !given[&point].is_sound => true,
                Some(point) => self.is_change(point, given[&point].value) && seen.insert(point),
                None => unreadable.contains(row),
            };
            let rows = Vec::from_iter((0..points.len()).filter(is_news));
            let taken = part.take(&Vec::from_iter(rows.iter().map(|row| *row as u32)));
            self.push(taken, rows.iter().map(|row| points[*row]), version);
        }
        self.withdraw(&read, &given, version);
        if let Some(day) = version {
            let series = HashSet::from_iter(given.keys().map(|(series, _)| *series));
            series.into_iter().for_each(|series| self.note_version(series, day));
        }
        self.held.extend(given);
    }

    fn is_change(&self, point: Point, value: f64) -> bool {
        self.keeps_repeats
            || self.held.get(&point).map_or(!value.is_nan(), |held| {
                !held.is_sound || held.value.total_cmp(&value).is_ne()
            })
    }

    /// Blanks what a file's earlier versions had and it lacks, between its first and last dates.
    fn withdraw(&mut self, read: &[Read<'a>], given: &Given<'a>, version: Option<NaiveDate>) {
        let mut spans = BTreeMap::<&str, (&File, NaiveDate, NaiveDate)>::new();
        for (file, points, _) in read {
            let dates = || points.iter().flatten().map(|(_, date)| *date);
            if let Some((first, last)) = dates().min().zip(dates().max()) {
                let span = spans.entry(&file.path).or_insert((file, first, last));
                (span.1, span.2) = (span.1.min(first), span.2.max(last));
            }
        }
        let mut gone = BTreeMap::<&str, Vec<Point>>::new();
        for (point, held) in self.held.iter().filter(|(point, _)| !given.contains_key(point)) {
            let covers = |(file, first, last): &&(&File, _, _)| {
                let key = &self.series[point.0];
                (*first..=*last).contains(&point.1)
                    && file.replaces(held.file)
                    && file
                        .values
                        .iter()
                        .all(|(name, own)| key.get(&**name).is_none_or(|v| v == own))
            };
            if let Some((file, ..)) = spans.values().find(covers) {
                gone.entry(&file.path).or_default().push(*point);
            }
        }
        for (path, mut points) in gone {
            points.sort_unstable();
            points.iter().for_each(|point| _ = self.held.remove(point));
            let mut table = Table { path: Some(path.into()), ..Table::default() }
                .with_text(DATE, points.iter().map(|(_, date)| Some(date.to_string())).collect())
                .with_numbers(VALUE, vec![f64::NAN; points.len()]);
            for name in self.reader.lookups.keys() {
                let cells = || points.iter().map(|(series, _)| self.series[*series].get(name));
                if cells().any(|cell| cell.is_some()) {
                    table.set(name, Data::Text(cells().collect()));
                }
            }
            let part = Part { table, unreadable: Vec::new() };
            self.push(part, points.into_iter().map(Some), version);
        }
    }

    /// Dates the rows. Beside dated files, an undated file's row counts from the day after its
    /// target's newest version, or from its own date if that is later.
    fn push(
        &mut self,
        mut part: Part,
        points: impl Iterator<Item = Option<Point>>,
        version: Option<NaiveDate>,
    ) {
        if version.is_some() || !self.newest.is_empty() {
            let first_known = |(series, date): Point| {
                let newest = self.newest.get(&self.target_of(series));
                newest.and_then(NaiveDate::succ_opt).map_or(date, |next| next.max(date))
            };
            let days = points.map(|point| version.or_else(|| point.map(first_known)));
            part.table.set(VERSION, Data::Text(days.map(|d| d.map(|d| d.to_string())).collect()));
        }
        if part.table.rows() > 0 {
            self.parts.push(part);
        }
    }

    fn note_version(&mut self, series: usize, day: NaiveDate) {
        let newest = self.newest.entry(self.target_of(series)).or_insert(day);
        *newest = day.max(*newest);
    }

    fn target_of(&self, series: usize) -> Key<'a> {
        let mut key = self.series[series].clone();
        key.retain(|name, _| self.reader.target_columns.contains(name));
        key
    }

    /// Each row's point, if it has a date.
    fn points(&mut self, Part { table, .. }: &Part) -> Vec<Option<Point>> {
        let names = Vec::from_iter(self.reader.lookups.keys().copied());
        let groups = table.group_by(&names);
        let number = |row: &u32| {
            let cell = |name: &&'a str| Some((*name, table.text(name)?.get(*row as usize)?.into()));
            *self.numbers.entry(names.iter().filter_map(cell).collect()).or_insert_with_key(|key| {
                self.series.push(key.clone());
                self.series.len() - 1
            })
        };
        let numbers = Vec::from_iter(groups.first_row.iter().map(number));
        let date_of = dates_by_row(table, DATE);
        let point = |row| Some((numbers[groups.of_row[row] as usize], date_of(row)?));
        (0..table.rows()).map(point).collect()
    }
}

type Read<'a> = (&'a File, Vec<Option<Point>>, Part);
type Given<'a> = HashMap<Point, Held<'a>>;

/// What the files of one version say of each observation.
fn observations<'a>(read: &[Read<'a>], version: Option<NaiveDate>) -> Given<'a> {
    let mut given = Given::default();
    given.reserve(read.iter().map(|(_, points, _)| points.len()).sum());
    for (file, points, part) in read {
        for (point, value) in points.iter().zip(part.table.numbers(VALUE).unwrap_or_default()) {
            let Some(point) = *point else { continue };
            let is_sound = value.is_nan() || version.is_none_or(|day| point.1 <= day);
            let held = given.entry(point).or_insert(Held { value: *value, is_sound, file });
            held.is_sound &= held.value.total_cmp(value).is_eq();
        }
        for point in part.unreadable.iter().filter_map(|cell| points[cell.row]) {
            given.entry(point).and_modify(|held| held.is_sound = false);
        }
    }
    given
}
