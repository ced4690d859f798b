//! One family of files, read as its own evidence suggests and held against the hub's tasks.

use std::collections::{BTreeMap, BTreeSet};

use chrono::{Datelike, NaiveDate};
use hub_core::policy::ObservationFiles;
use hub_core::{Error, Hub, PathPattern, paths, text};
use hub_table::{Flaw, TimeSeries, read_blanking_unreadable};

use super::columns::{USUAL_DATES, USUAL_VALUES, describe};
use super::{Lookups, families};

/// Besides the first, this many of a family's last files are looked at for their columns.
const SAMPLES: usize = 8;

/// The values of every task id that can name a series, and a date.
type Point = (Vec<String>, NaiveDate);

pub(super) struct Candidate {
    pub(super) pattern: String,
    /// With no `files`.
    pub(super) set: ObservationFiles,
    pub(super) files: usize,
    /// The dates in its paths.
    pub(super) versions: BTreeSet<String>,
    pub(super) is_assumed: bool,
    /// Its latest observations of what the hub's tasks ask about. Never empty.
    pub(super) points: BTreeMap<Point, f64>,
}

impl Candidate {
    /// `None` if these are no observations of the hub's. An `Err` is a question for its admins.
    pub(super) fn new(
        hub: &Hub,
        lookups: &Lookups<'_>,
        pattern: &str,
        paths: &[String],
    ) -> Result<Option<Self>, String> {
        let Some((set, is_assumed)) = settings(hub, lookups, pattern, paths)? else {
            return Ok(None);
        };
        let parsed: PathPattern = pattern.parse().map_err(unreadable)?;
        let versions = families::versions(&parsed, paths);
        let mut trial = set.clone();
        trial.files = [parsed].into_iter().collect();
        let series = TimeSeries::load_files(hub, &trial, &|_| true).map_err(unreadable)?;
        let points = points(lookups, &series).map_err(unreadable)?;
        let flaws = |wanted| series.dataset().flaws().filter(|(_, flaw)| *flaw == wanted).count();
        if !versions.is_empty() && flaws(Flaw::Unfinished) > points.len() {
            // The dates in these paths are before the data, so they are not versions.
            return Self::new(hub, lookups, &pattern.replace("{as_of}", "*"), paths);
        }
        if series.spoiled(None).len() * 10 > points.len() && flaws(Flaw::Conflict) > 0 {
            return Err("It gives many observations twice. Which rows count? Set `where`.".into());
        }
        if points.is_empty() {
            return Err("No row is of the hub's tasks. What do they stand for? Set `names`.".into());
        }
        check_dates(hub, &points)?;
        let (pattern, files) = (pattern.to_owned(), paths.len());
        Ok(Some(Self { pattern, set, files, versions, is_assumed, points }))
    }

    pub(super) fn is_dated(&self) -> bool {
        !self.versions.is_empty()
    }

    pub(super) fn last_date(&self) -> Option<NaiveDate> {
        self.points.keys().map(|(_, date)| *date).max()
    }

    /// The two values of each observation that both have.
    pub(super) fn shared(&self, other: &Self) -> Vec<(f64, f64)> {
        self.points.iter().filter_map(|(at, own)| Some((*own, *other.points.get(at)?))).collect()
    }

    /// Whether `other` has nine in ten of its observations.
    pub(super) fn is_within(&self, other: &Self) -> bool {
        self.shared(other).len() * 10 >= self.points.len() * 9
    }

    /// Whether `other` has most of its observations of the dates that `other` covers. Snapshots
    /// hold much that the latest file has since dropped from its start.
    pub(super) fn is_version_of(&self, other: &Self) -> bool {
        let first = other.points.keys().map(|(_, date)| *date).min();
        let covered = self.points.keys().filter(|(_, date)| Some(*date) >= first).count();
        covered > 0 && self.shared(other).len() * 10 >= covered * 9
    }

    pub(super) fn file_name(&self) -> &str {
        paths::file_name(&self.pattern)
    }
}

fn unreadable(error: Error) -> String {
    format!("It cannot be read: {}.", error.in_full())
}

/// What the family's newest files call for, with any other column names of the older ones.
fn settings(
    hub: &Hub,
    lookups: &Lookups<'_>,
    pattern: &str,
    paths: &[String],
) -> Result<Option<(ObservationFiles, bool)>, String> {
    let task_ids = lookups.by_task_id.keys().copied();
    let expected = Vec::from_iter(task_ids.chain(USUAL_DATES).chain(USUAL_VALUES).chain(["as_of"]));
    let read = |path: &String| {
        let bytes = hub.source().require(path).map_err(unreadable)?;
        let (mended, _) =
            read_blanking_unreadable(path, &bytes, &expected, &[]).map_err(unreadable)?;
        describe(hub, lookups, &mended.table, pattern)
    };
    let mut samples = Vec::from_iter(paths.iter().rev().take(SAMPLES).chain(paths.first()));
    samples.dedup();
    let Some(newest) = samples.first().map(|path| read(path)).transpose()?.flatten() else {
        return Ok(None);
    };
    let (mut set, mut columns) = (newest.set, BTreeMap::<_, Vec<_>>::new());
    let mut older = Vec::from_iter(samples[1..].iter().filter_map(|path| read(path).ok()?));
    older.retain(|reading| (&reading.set.wide, &reading.set.fixed) == (&set.wide, &set.fixed));
    for (task_id, names) in older.iter().flat_map(|reading| reading.set.names.clone()) {
        set.names.entry(task_id).or_default().extend(names);
    }
    for (role, name) in older.into_iter().flat_map(|reading| reading.columns) {
        if newest.columns.get(&role).is_some_and(|own| *own != name) {
            columns.entry(role).or_default().push(name);
        }
    }
    for (role, name) in newest.columns {
        let others = BTreeSet::from_iter(columns.remove(&role).unwrap_or_default());
        if name != role || !others.is_empty() {
            set.columns.insert(role, [name].into_iter().chain(others).collect());
        }
    }
    Ok(Some((set, newest.is_assumed)))
}

fn points(lookups: &Lookups<'_>, series: &TimeSeries) -> hub_core::Result<BTreeMap<Point, f64>> {
    let (observations, mut points) = (series.as_of(None)?, BTreeMap::new());
    for (key, values) in observations.series {
        let cells = Vec::from_iter(observations.key_columns.iter().zip(&key));
        let is_listed = |(name, cell): &(&String, &String)| {
            cell.is_empty() || lookups.by_task_id[name.as_str()].get(cell).is_some()
        };
        if cells.iter().all(is_listed) {
            points.extend(values.into_iter().map(|(date, value)| ((key.clone(), date), value)));
        }
    }
    Ok(points)
}

/// Refuses data of another period than the targets', or dated by another of its days.
fn check_dates(hub: &Hub, points: &BTreeMap<Point, f64>) -> Result<(), String> {
    let dates = BTreeSet::from_iter(points.keys().map(|(_, date)| *date));
    let later = dates.iter().skip(1);
    let days_apart = dates.iter().zip(later).filter(|(a, b)| (**b - **a).num_days() == 1).count();
    let mut units = hub.tasks().targets().into_iter().filter_map(|t| t.time_unit.as_deref());
    if days_apart * 2 > dates.len()
        && units.next().is_some_and(|unit| unit != "day" && units.all(|u| u != "day"))
    {
        return Err("It is daily, and the targets are not. Where are their own totals?".into());
    }
    let column = hub.conventions().columns().target_date.as_deref().unwrap_or_default();
    let listed = hub.tasks().values_of(column).into_iter().filter_map(text::iso_date);
    let listed = BTreeSet::from_iter(listed);
    let during = listed.first().zip(listed.last()).map(|(first, last)| dates.range(first..=last));
    match Vec::from_iter(during.into_iter().flatten()).as_slice() {
        all @ [first, ..] if !all.iter().any(|date| listed.contains(date)) && all.len() > 1 => {
            Err(format!(
                "Its dates, such as {} {first}, are never a {column}. Which do they stand for? Set \
                 `shift_days`.",
                first.weekday()
            ))
        }
        _ => Ok(()),
    }
}
