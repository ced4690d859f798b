//! What an import changes, and whether its file looks whole.

use std::collections::{BTreeMap, BTreeSet};

use chrono::NaiveDate;
use hub_core::{Doubt, text};
use hub_table::{Observations, TimeSeries};
use serde::Serialize;

use super::{Key, Shape, Source, VALUE};

/// A whole file may drop this share of the observations that it had, as sources withdraw a few.
const MOST_MISSING: f64 = 0.02;
/// The newest date may lack this share of the series of the date before.
const MOST_UNREPORTED: f64 = 0.1;

/// What an import adds to the time series and revises in it, and what looks wrong with its file.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct ImportReport {
    pub as_of: NaiveDate,
    pub targets: Vec<String>,
    /// The observations in the file.
    pub rows: usize,
    /// Those that the hub did not have.
    pub added: usize,
    pub revised: Vec<Revision>,
    /// Of the file's newest observation.
    pub latest_date: Option<NaiveDate>,
    /// Of the hub's newest observation of the same targets, before this import.
    pub previous_latest_date: Option<NaiveDate>,
    pub warnings: Vec<String>,
    /// The file's rows that were set aside, and why.
    pub doubts: Vec<Doubt>,
    /// The rows of the hub's own time series that are still set aside afterwards.
    pub series_doubts: Vec<Doubt>,
    /// All the file's rows, of use or not.
    pub file_rows: usize,
    shortfall: Option<String>,
}

/// An observation that the hub already had, and that an import changes or withdraws.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Revision {
    /// The columns that name the series, such as `location`, and their values.
    pub series: BTreeMap<String, String>,
    pub date: NaiveDate,
    pub before: f64,
    /// `None` if the file leaves it blank, which withdraws it.
    pub after: Option<f64>,
}

impl ImportReport {
    /// Whether the file has anything that the hub did not know.
    pub fn has_news(&self) -> bool {
        self.added > 0 || !self.revised.is_empty()
    }

    /// Why the file looks cut short or out of date, if it does.
    pub fn shortfall(&self) -> Option<String> {
        self.shortfall.clone()
    }

    pub(super) fn new(
        shape: &Shape,
        source: &Source,
        series: Option<&TimeSeries>,
        known: &Observations,
        as_of: NaiveDate,
    ) -> Self {
        let present =
            || source.points.iter().filter(|(_, point)| point.value.is_some()).map(|(key, _)| key);
        let before = |(key, date): &Key| known.series.get(key)?.get(date).copied();
        let revision = |(key, point): (&Key, &super::Point)| {
            let before = before(key).filter(|before| Some(*before) != point.value)?;
            let series = shape.keys.iter().cloned().zip(key.0.iter().cloned()).collect();
            Some(Revision { series, date: key.1, before, after: point.value })
        };
        let kinds: BTreeSet<_> = source.points.keys().map(|(key, _)| kind(shape, key)).collect();
        let comparable = known.series.iter().filter(|(key, _)| kinds.contains(&kind(shape, key)));
        let known_dates = || comparable.clone().flat_map(|(_, points)| points.keys().copied());
        let mut report = Self {
            as_of,
            targets: source.targets.iter().cloned().collect(),
            rows: present().count(),
            added: present().filter(|key| before(key).is_none()).count(),
            revised: source.points.iter().filter_map(revision).collect(),
            latest_date: present().map(|(_, date)| *date).max(),
            previous_latest_date: known_dates().filter(|date| *date <= as_of).max(),
            warnings: source.warnings.clone(),
            doubts: source.set_aside.doubts(),
            series_doubts: series.map(|series| series.doubts(None)).unwrap_or_default(),
            file_rows: source.rows,
            shortfall: None,
        };
        let previous =
            series.map(|series| last_version(shape, series, &kinds, as_of)).unwrap_or_default();
        report.shortfall = report.find_shortfall(source, &previous);

        if !source.unknown.is_empty() {
            let unknown = text::list_some(&Vec::from_iter(&source.unknown), 8);
            report.warnings.push(format!("rows were left out, as the hub has no {unknown}"));
        }
        report.warnings.extend(report.withdrawals());
        let negative =
            source.points.values().filter(|point| point.value.is_some_and(|v| v < 0.0)).count();
        if negative > 0 {
            report
                .warnings
                .push(format!("the file has {}", text::count(negative, "negative observation")));
        }
        if let Some(first) =
            known_dates().min().filter(|first| present().any(|(_, date)| date < first))
        {
            report.warnings.push(format!(
                "the file goes back before the series began, which changes the baseline; --from {first} prevents that"
            ));
        }
        if !shape.is_versioned && !report.revised.is_empty() {
            report.warnings.push(
                "the time series has no column as_of, so revisions replace the old values".into(),
            );
        }
        report
    }

    /// A warning if the file withdraws observations.
    fn withdrawals(&self) -> Option<String> {
        let describe = |revision: &Revision| {
            let series = Vec::from_iter(revision.series.values().map(String::as_str)).join(" ");
            format!("{} on {}", text::one_line(&series), revision.date)
        };
        let blanked = self.revised.iter().filter(|revision| revision.after.is_none());
        let withdrawn = Vec::from_iter(blanked.map(describe));
        (!withdrawn.is_empty()).then(|| {
            format!(
                "the file withdraws {} that the hub had, by giving a blank or NA: {}; to keep one, \
                 leave its row out",
                text::count(withdrawn.len(), "observation"),
                text::list_some(&withdrawn, 3)
            )
        })
    }

    /// A file may leave out old dates, so only those that it spans are expected of it. A row that
    /// is set aside was not lost on the way.
    fn find_shortfall(&self, source: &Source, previous: &[Key]) -> Option<String> {
        let set_aside = &source.set_aside;
        let latest = self.latest_date.max(set_aside.dates().max());
        if let (Some(own), Some(known)) = (latest, self.previous_latest_date)
            && own < known
        {
            return Some(format!("it ends on {own}, but the hub already has {known}"));
        }
        let mut rows_by_date = BTreeMap::<NaiveDate, usize>::new();
        let listed = || source.points.keys().chain(&set_aside.keys);
        listed().for_each(|(_, date)| *rows_by_date.entry(*date).or_default() += 1);
        let (first, _) = rows_by_date.first_key_value()?;

        let own_series: BTreeSet<_> = listed().map(|(key, _)| key).collect();
        let current = previous.iter().filter(|(_, date)| Some(*date) == self.previous_latest_date);
        let absent: Vec<_> =
            current.filter(|(key, _)| !own_series.contains(key)).map(|k| k.0.join(" ")).collect();
        if !absent.is_empty() {
            return Some(format!("it has no rows for {}", text::list_some(&absent, 3)));
        }
        let expected = || previous.iter().filter(|(_, date)| date >= first);
        let lacks_value =
            |key: &Key| source.points.get(key).is_none_or(|point| point.value.is_none());
        let missing = expected().filter(|key| lacks_value(key) && !set_aside.keys.contains(key));
        let missing = missing.count().saturating_sub(set_aside.unplaced);
        if missing as f64 > MOST_MISSING * expected().count() as f64 {
            return Some(format!(
                "it lacks {missing} of the last version's {} observations",
                expected().count()
            ));
        }
        let mut newest_first = rows_by_date.iter().rev();
        let ((date, rows), (_, usual)) = (newest_first.next()?, newest_first.next()?);
        (((rows + set_aside.unplaced) as f64) < (1.0 - MOST_UNREPORTED) * *usual as f64).then(
            || {
                format!(
                    "it has {} for {date}, but {usual} for the date before",
                    text::count(*rows, "row")
                )
            },
        )
    }
}

/// A series' key without its location: what kind of thing it counts.
fn kind(shape: &Shape, key: &[String]) -> Vec<String> {
    let cells = shape.keys.iter().zip(key).filter(|(name, _)| **name != shape.location_column);
    cells.map(|(_, cell)| cell.clone()).collect()
}

/// The observations of these kinds in the last version that had each.
fn last_version(
    shape: &Shape,
    series: &TimeSeries,
    kinds: &BTreeSet<Vec<String>>,
    as_of: NaiveDate,
) -> Vec<Key> {
    let table = series.table();
    let cell = |name: &str, row: &u32| table.text(name).and_then(|cells| cells.get(*row as usize));
    let key = |row: &u32| -> Vec<String> {
        shape.keys.iter().map(|n| cell(n, row).unwrap_or_default().into()).collect()
    };
    let values = table.numbers(VALUE).unwrap_or_default();
    let names: Vec<&str> = shape
        .keys
        .iter()
        .map(String::as_str)
        .filter(|name| **name != shape.location_column)
        .collect();
    let (day, mut keys) = (as_of.to_string(), Vec::new());
    table.group_by(&names).for_each(|rows| {
        if kinds.contains(&kind(shape, &key(&rows[0]))) {
            let last = rows
                .iter()
                .filter_map(|row| cell("as_of", row))
                .filter(|version| **version <= *day)
                .max();
            let rows = rows
                .iter()
                .filter(|row| cell("as_of", row) == last && !values[**row as usize].is_nan());
            keys.extend(rows.filter_map(|row| {
                Some((key(row), text::iso_date(cell(&shape.date_column, row)?)?))
            }));
        }
    });
    keys.retain(|(_, date)| *date <= as_of);
    keys
}
