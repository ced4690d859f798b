//! Observations where the hub keeps them, as `observations` in hubctl.yml describes.

mod file;
mod listing;
mod versions;

use std::collections::BTreeMap;

use chrono::NaiveDate;
use hub_core::policy::ObservationFiles;
use hub_core::{Doubt, Error, Hub, Owner, Result, paths, text};
use rayon::prelude::*;

use self::file::Part;
use self::listing::File;
use self::versions::Versions;
use crate::{Data, Dataset, Lookup, Screening, Text, TimeSeries};

const DATE: &str = ObservationFiles::DATE;
const VALUE: &str = ObservationFiles::VALUE;
const VERSION: &str = ObservationFiles::VERSION;
/// Snapshots are read this many versions at a time, and only their changes are kept.
const VERSIONS_IN_HAND: usize = 8;

/// Data that is missing from the versions of some days, because a file is absent or unreadable.
#[derive(Debug, Clone)]
pub(crate) struct Gap {
    pub(crate) doubt: Doubt,
    /// From the first day, and before the second. `None` is always.
    days: Option<(NaiveDate, NaiveDate)>,
}

impl Gap {
    /// Whether it touches the data as of a day; with no day, the latest.
    pub(crate) fn spans(&self, day: Option<NaiveDate>) -> bool {
        self.days.is_none_or(|(from, until)| day.is_some_and(|day| (from..until).contains(&day)))
    }
}

struct Reader<'h> {
    hub: &'h Hub,
    sets: &'h [ObservationFiles],
    /// For each task id that can name a series.
    lookups: BTreeMap<&'h str, Lookup>,
    /// The task ids that select a target.
    target_columns: Vec<&'h str>,
    /// A share needs every part of its whole, even one that is unlisted or unchanged.
    has_shares: bool,
}

/// The files of one entry of `observations` that would be read, in the order of their paths.
pub fn observation_paths(hub: &Hub, set: &ObservationFiles) -> Result<Vec<String>> {
    let files = Reader::new(hub, std::slice::from_ref(set))?.list()?;
    Ok(files.into_iter().map(|file| file.path).collect())
}

/// Reads the files of `sets` that `is_wanted` picks.
pub(crate) fn read(
    hub: &Hub,
    sets: &[ObservationFiles],
    is_wanted: &dyn Fn(&str) -> bool,
    screening: Screening,
) -> Result<TimeSeries> {
    let reader = Reader::new(hub, sets)?;
    let mut files = reader.list()?;
    let is_idle = |(at, _): &(usize, _)| !files.iter().any(|file| file.set == *at);
    let absent = Vec::from_iter(sets.iter().enumerate().filter(is_idle).map(|(_, s)| no_files(s)));
    files.retain(|file| is_wanted(&file.path));
    if let (true, Some(error)) = (files.is_empty(), absent.first()) {
        return Err(error.clone());
    }
    let gap =
        |error| Gap { doubt: Doubt::from_error(Owner::Hub, "target-data", error), days: None };
    let mut gaps = Vec::from_iter(absent.iter().map(gap));
    let parts = reader.read_versions(&files, &mut gaps)?;
    gaps.extend(parts.iter().rev().find_map(|part| reader.unsettled_value(part)).as_ref().map(gap));
    reader.join(parts, gaps, screening)
}

fn no_files(set: &ObservationFiles) -> Error {
    let patterns = Vec::from_iter(set.files.iter().map(ToString::to_string));
    Error::new(format!("`observations`: no file matches {}", text::list_some(&patterns, 3)))
        .in_file(paths::POLICY)
        .with_hint(
            "correct `files`; a value in a path must be the hub's, or be given under `names`",
        )
}

impl<'h> Reader<'h> {
    fn new(hub: &'h Hub, sets: &'h [ObservationFiles]) -> Result<Self> {
        let keys = hub.tasks().targets().into_iter().flat_map(|target| &target.keys);
        let target_columns = Vec::from_iter(keys.map(|(name, _)| name.as_str()));
        // A target may be derived from one that the hub does not ask for.
        let sources = hub.policy().derived_targets.values().map(|rule| rule.from.as_str());
        let sources = Vec::from_iter(sources);
        let mut lookups = BTreeMap::new();
        for name in hub.conventions().series_columns() {
            let others = if target_columns.contains(&name) { &sources[..] } else { &[] };
            lookups.insert(name, Lookup::new(hub, name, others)?);
        }
        let has_shares = hub.tasks().targets().iter().any(|t| t.target_type == "compositional");
        let reader = Self { hub, sets, lookups, target_columns, has_shares };
        sets.iter().try_for_each(|set| reader.check(set))?;
        Ok(reader)
    }

    /// Refuses a column that no time series of this hub can have.
    fn check(&self, set: &ObservationFiles) -> Result<()> {
        let in_paths = set.files.iter().flat_map(|pattern| pattern.names());
        let named: [(_, Vec<&str>, &[&str]); 5] = [
            ("files", in_paths.collect(), &[DATE, VERSION]),
            ("columns", set.columns.keys().map(|n| &**n).collect(), &[DATE, VALUE, VERSION]),
            ("wide", set.wide.as_deref().into_iter().collect(), &[DATE]),
            ("fixed", set.fixed.keys().map(|name| &**name).collect(), &[]),
            ("names", set.names.keys().map(|name| &**name).collect(), &[]),
        ];
        for (key, names, others) in named {
            let known = Vec::from_iter(self.lookups.keys().chain(others).copied());
            if let Some(name) = names.into_iter().find(|name| !known.contains(name)) {
                let cause = format!("`observations.{key}` cannot name {}", text::quote(name));
                let hint = format!("it takes the hub's own names: {}", known.join(", "));
                return Err(Error::new(cause).in_file(paths::POLICY).with_hint(hint));
            }
        }
        Ok(())
    }

    /// The hub's value of a task id for what these files call `written`.
    fn value_of<'a>(
        &'a self,
        set: &'a ObservationFiles,
        task_id: &str,
        written: &str,
    ) -> Option<&'a str> {
        let given = set.names.get(task_id).and_then(|names| names.get(written));
        let lookup = self.lookups.get(task_id)?;
        given.map_or_else(|| lookup.get(written), |given| lookup.get(given).or(Some(given)))
    }

    /// Why a cell could not be told to be one of the hub's values or none of them. Its rows would
    /// otherwise go unused with no word.
    fn unsettled_value(&self, Part { table, .. }: &Part) -> Option<Error> {
        let error = self.lookups.iter().find_map(|(name, lookup)| {
            table.text(name)?.values().find_map(|cell| lookup.find(cell).err())
        })?;
        Some(error.in_file(table.path.as_deref().unwrap_or_default()))
    }

    /// The rows that each version changes, oldest first.
    fn read_versions(&self, files: &[File], gaps: &mut Vec<Gap>) -> Result<Vec<Part>> {
        let mut by_version = BTreeMap::<_, Vec<&File>>::new();
        files.iter().for_each(|file| by_version.entry(file.version).or_default().push(file));
        let read = |files: &[&'_ File]| -> Vec<_> {
            files.par_iter().map(|file| self.read_file(file)).collect()
        };
        let mut versions = Versions::new(self);
        let (undated, mut current) = (by_version.remove(&None).unwrap_or_default(), Vec::new());
        for (file, parts) in undated.iter().zip(read(&undated)) {
            let parts = parts?;
            match parts.iter().any(|part| part.table.text(VERSION).is_some()) {
                true => versions.add_versioned(parts),
                false => current.push((*file, parts)),
            }
        }
        for in_hand in Vec::from_iter(by_version).chunks(VERSIONS_IN_HAND) {
            let outcomes: Vec<_> = in_hand.par_iter().map(|(_, files)| read(files)).collect();
            for ((version, dated), outcomes) in in_hand.iter().zip(outcomes) {
                let mut snapshots = Vec::new();
                for (file, parts) in dated.iter().zip(outcomes) {
                    match parts {
                        Ok(parts) => snapshots.push((*file, parts)),
                        Err(error) => gaps.push(superseded(file, files, error)?),
                    }
                }
                versions.add(*version, snapshots);
            }
        }
        versions.add(None, current);
        Ok(versions.into_parts())
    }

    fn join(&self, parts: Vec<Part>, gaps: Vec<Gap>, screening: Screening) -> Result<TimeSeries> {
        let conventions = self.hub.conventions();
        let date_column = conventions.columns().target_date.as_deref().unwrap_or(DATE).to_owned();
        let mut keys = conventions.series_columns();
        keys.retain(|name| parts.iter().any(|part| part.table.text(name).is_some()));
        let mut files = Vec::new();
        for Part { mut table, mut unreadable } in parts {
            let dates = table.columns.iter_mut().filter(|column| column.name == DATE);
            dates.for_each(|column| column.name.clone_from(&date_column));
            let undated = unreadable.iter_mut().filter(|cell| cell.column == DATE);
            undated.for_each(|cell| cell.column.clone_from(&date_column));
            if let Some(cell) = unreadable.first().filter(|_| screening == Screening::Off) {
                return Err(table.error_at(cell.row, &cell.cause));
            }
            files.push((table, unreadable));
        }
        if files.is_empty() {
            return Err(Error::new("`observations`: no row of its files is of the hub's tasks")
                .in_file(paths::POLICY)
                .with_hint(
                    "check `where`, and say under `names` what the files' values stand for",
                ));
        }
        Ok(TimeSeries {
            dataset: Dataset::from_files(self.hub, files, (VALUE, &date_column), screening),
            key_columns: keys.into_iter().map(Into::into).collect(),
            date_column,
            gaps,
        })
    }
}

/// A snapshot that cannot be read spoils only the days until the next. The newest is an error.
fn superseded(file: &File, files: &[File], error: Error) -> Result<Gap> {
    let later = files.iter().filter(|other| other.replaces(file));
    let next = later.map(|other| other.version.unwrap_or(NaiveDate::MAX)).min();
    match file.version.zip(next) {
        Some(days) if !error.blames_machine() => Ok(Gap {
            doubt: Doubt::from_error(Owner::Data, "target-data", &error),
            days: Some(days),
        }),
        _ => Err(error),
    }
}

fn constant(value: &str, rows: usize) -> Data {
    Data::Text(Text::repeat(Some(value), rows))
}
