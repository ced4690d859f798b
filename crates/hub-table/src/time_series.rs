//! Observations over time, in every version that the hub has published.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;

use chrono::{Datelike, NaiveDate, Weekday};
use hub_core::policy::ObservationFiles;
use hub_core::{Doubt, Error, Hub, Result, paths, text};

use crate::dataset::{DATE_COLUMNS, dates_by_row};
use crate::date_window::DateWindow;
use crate::own_layout::{self, Gap};
use crate::{Dataset, Flaw, Groups, Screening, Table};

/// A weekly series has at least this many dates on its own weekday for each stray one.
const DATES_PER_STRAY: usize = 3;

/// A hub's observations in every version. [`TimeSeries::as_of`] gives those known on one day.
#[derive(Debug, Clone)]
pub struct TimeSeries {
    pub(crate) dataset: Dataset,
    pub(crate) key_columns: Vec<String>,
    pub(crate) date_column: String,
    pub(crate) gaps: Vec<Gap>,
}

/// The observations as they were known on one day, by series and then by date.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Observations {
    /// The columns that name a series, typically `target` and `location`.
    pub key_columns: Vec<String>,
    /// By the values of those columns, where a null is the empty text. Null observations are absent.
    pub series: BTreeMap<Vec<String>, BTreeMap<NaiveDate, f64>>,
}

impl TimeSeries {
    /// The files that `observations` in hubctl.yml describes, or else `target-data/time-series`.
    /// `None` if the hub has neither. Single bad rows are set aside: their observation is null, and
    /// [`TimeSeries::doubts`] says why.
    pub fn load(hub: &Hub) -> Result<Option<Self>> {
        Self::load_with(hub, Screening::On)
    }

    /// As [`TimeSeries::load`], but the caller chooses whether bad rows are set aside.
    pub fn load_with(hub: &Hub, screening: Screening) -> Result<Option<Self>> {
        let series = match hub.conventions().observation_files() {
            [] => Dataset::load(hub, "time-series", "observation", screening)?
                .map(|dataset| Self::of_hubverse(hub, dataset))
                .transpose()?,
            sets => Some(own_layout::read(hub, sets, &|_| true, screening)?),
        };
        Ok(series.map(|series| series.screened(hub)))
    }

    /// As [`TimeSeries::load`], but it may leave out the observations of other dates than these.
    /// The lines that its doubts name are then not the file's.
    pub fn load_around(hub: &Hub, dates: RangeInclusive<NaiveDate>) -> Result<Option<Self>> {
        let config = hub.target_config()?;
        let columns = config.as_ref().map_or(DATE_COLUMNS.into(), |own| vec![&*own.date_col]);
        let window = DateWindow { columns: &columns, dates, block_bytes: 4 << 20 };
        let cut = |path: &str| {
            window.read(hub.source().stream(path)?).map_err(|error| Error::io("read", path, &error))
        };
        let read = || {
            let dataset =
                Dataset::load_with(hub, ("time-series", "observation"), Screening::On, cut);
            Some(Self::of_hubverse(hub, dataset.ok()??).ok()?.screened(hub))
        };
        let is_usual = hub.conventions().observation_files().is_empty();
        is_usual.then(read).flatten().map_or_else(|| Self::load(hub), |series| Ok(Some(series)))
    }

    /// Those files of one entry of `observations`, in hubctl.yml or not, whose paths are wanted.
    pub fn load_files(
        hub: &Hub,
        set: &ObservationFiles,
        is_wanted: &dyn Fn(&str) -> bool,
    ) -> Result<Self> {
        let sets = std::slice::from_ref(set);
        Ok(own_layout::read(hub, sets, is_wanted, Screening::On)?.screened(hub))
    }

    fn of_hubverse(hub: &Hub, dataset: Dataset) -> Result<Self> {
        let table = dataset.table();
        let (date_column, unit) = match hub.target_config()? {
            Some(config) => (
                config.date_col,
                config.time_series.observable_unit.unwrap_or(config.observable_unit),
            ),
            None => {
                let date_column = dataset.date_column().ok_or_else(|| {
                    Error::new("the time series has no column target_end_date or date")
                        .in_file(paths::TARGET_DATA)
                        .with_hint(format!("name its date column in {}", paths::TARGET_CONFIG))
                })?;
                let task_ids = hub.tasks().task_id_names().into_iter();
                let unit = task_ids.filter(|name| table.text(name).is_some()).map(Into::into);
                (date_column.to_owned(), unit.collect())
            }
        };
        for name in unit.iter().chain([&date_column]) {
            table.require_text(name)?;
        }
        let key_columns = unit.into_iter().filter(|n| *n != date_column && n != "as_of").collect();
        Ok(Self { dataset, key_columns, date_column, gaps: Vec::new() })
    }

    fn screened(mut self, hub: &Hub) -> Self {
        if self.dataset.screening() == Screening::On {
            self.set_aside_conflicts();
            let mut targets = hub.tasks().targets().into_iter().filter(|t| t.is_step_ahead);
            if targets.all(|target| target.time_unit.as_deref() == Some("week")) {
                self.set_aside_stray_weekdays();
            }
        }
        self
    }

    /// As [`Dataset::with_shares`].
    pub fn with_shares(self, hub: &Hub) -> Result<Self> {
        Ok(Self { dataset: self.dataset.with_shares(hub)?, ..self })
    }

    /// The underlying rows, with their files and what was set aside.
    pub fn dataset(&self) -> &Dataset {
        &self.dataset
    }

    /// Every row of every version.
    pub fn table(&self) -> &Table {
        self.dataset.table()
    }

    /// Whether any row names this target.
    pub fn observes(&self, target: &hub_core::Target) -> bool {
        let table = self.table();
        let keys: Vec<&str> = target.keys.iter().map(|(name, _)| &**name).collect();
        let names_it = |row: &u32| target.matches(|name| table.text(name)?.get(*row as usize));
        table.group_by(&keys).first_row.iter().any(names_it)
    }

    /// The columns that name a series, typically `target` and `location`.
    pub fn key_columns(&self) -> &[String] {
        &self.key_columns
    }

    /// The name of the column that holds the date observed.
    pub fn date_column(&self) -> &str {
        &self.date_column
    }

    /// The `as_of` dates in order; none if the series is not versioned.
    pub fn versions(&self) -> Vec<NaiveDate> {
        let cells = self.table().text("as_of").into_iter().flat_map(|cells| cells.values());
        let mut versions: Vec<_> = cells.filter_map(text::iso_date).collect();
        versions.sort();
        versions
    }

    /// Per observation, the row with the greatest `as_of` not after `day`; with no day, the latest.
    /// Without screening, two such rows that disagree are an error.
    pub fn as_of(&self, day: Option<NaiveDate>) -> Result<Observations> {
        let table = self.table();
        let values = table.numbers("observation")?;
        let version_of = dates_by_row(table, "as_of");
        let date_of = dates_by_row(table, &self.date_column);
        let (points, chosen) = self.newest_rows(day);
        let contradicts = |row: &usize| {
            chosen[points.of_row[*row] as usize].is_some_and(|best| {
                version_of(best) == version_of(*row)
                    && values[best].total_cmp(&values[*row]).is_ne()
            })
        };
        if let Some(row) = (0..table.rows()).find(contradicts) {
            return Err(table
                .error_at(row, "this observation is given twice, with different values")
                .in_file(paths::TARGET_DATA)
                .with_hint("remove one, or give the later one its own as_of date"));
        }

        let groups = table.group_by(&self.keys_and(&[]));
        let mut by_group = vec![BTreeMap::new(); groups.count()];
        for row in chosen.into_iter().flatten().filter(|row| values[*row].is_finite()) {
            by_group[groups.of_row[row] as usize]
                .extend(date_of(row).map(|date| (date, values[row])));
        }
        let series = groups.first_row.iter().map(|row| self.key_of(*row as usize)).zip(by_group);
        let series = series.filter(|(_, points)| !points.is_empty()).collect();
        Ok(Observations { key_columns: self.key_columns.clone(), series })
    }

    /// The observations up to the latest date that was known on `freeze`, as they stood on `day`.
    /// A week that came out after the freeze would be hindsight, and no correction.
    #[doc(hidden)]
    pub fn corrected(&self, freeze: NaiveDate, day: Option<NaiveDate>) -> Result<Observations> {
        let known = self.as_of(Some(freeze))?;
        let newest = known.series.values().filter_map(|points| points.keys().next_back()).max();
        let mut corrected = self.as_of(day)?;
        for points in corrected.series.values_mut() {
            points.retain(|date, _| Some(date) <= newest);
        }
        Ok(corrected)
    }

    /// What was set aside of the data as of a day, and why. A row that a later version replaces is
    /// no longer in doubt.
    pub fn doubts(&self, day: Option<NaiveDate>) -> Vec<Doubt> {
        let flaws = self.current_flaws(day);
        let mut doubts = self.dataset.doubts(|row| flaws.contains_key(&row));
        doubts.extend(self.gaps.iter().filter(|gap| gap.spans(day)).map(|gap| gap.doubt.clone()));
        doubts
    }

    /// The series and date of each observation that is set aside as of a day, but for those that
    /// are only unfinished.
    pub fn spoiled(&self, day: Option<NaiveDate>) -> BTreeSet<(Vec<String>, NaiveDate)> {
        let date_of = dates_by_row(self.table(), &self.date_column);
        let flaws = self.current_flaws(day).into_iter().filter(|(_, f)| *f != Flaw::Unfinished);
        flaws.filter_map(|(row, _)| Some((self.key_of(row), date_of(row)?))).collect()
    }

    fn current_flaws(&self, day: Option<NaiveDate>) -> BTreeMap<usize, Flaw> {
        if self.dataset.flaws().next().is_none() {
            return BTreeMap::new();
        }
        let version_of = dates_by_row(self.table(), "as_of");
        let (points, chosen) = self.newest_rows(day);
        let is_current = |(row, _): &(usize, Flaw)| {
            let newest = chosen[points.of_row[*row] as usize].and_then(&version_of);
            version_of(*row).is_none_or(|own| Some(own) == newest)
        };
        self.dataset.flaws().filter(is_current).collect()
    }

    /// The rows by observation, and for each its first row of the newest version by `day`.
    fn newest_rows(&self, day: Option<NaiveDate>) -> (Groups, Vec<Option<usize>>) {
        let table = self.table();
        let version_of = dates_by_row(table, "as_of");
        let points = table.group_by(&self.keys_and(&[&self.date_column]));
        let is_known = |row: &usize| day.is_none() || version_of(*row) <= day;
        let mut chosen: Vec<Option<usize>> = vec![None; points.count()];
        for row in (0..table.rows()).filter(is_known) {
            let best = &mut chosen[points.of_row[row] as usize];
            if best.is_none_or(|best| version_of(row) > version_of(best)) {
                *best = Some(row);
            }
        }
        (points, chosen)
    }

    fn set_aside_conflicts(&mut self) {
        let groups = self.table().group_by(&self.keys_and(&[&self.date_column, "as_of"]));
        if groups.count() == self.table().rows() {
            return;
        }
        let (values, mut conflicts) = (self.dataset.values(), Vec::new());
        groups.for_each(|rows| {
            let rows = rows.iter().map(|row| *row as usize);
            let mut pairs = rows.clone().zip(rows.clone().skip(1));
            if pairs.any(|(a, b)| values[a].total_cmp(&values[b]).is_ne()) {
                conflicts.push(Vec::from_iter(rows));
            }
        });
        let identity = self.key_columns.iter().chain([&self.date_column]);
        let identity: Vec<&str> = identity.map(String::as_str).collect();
        conflicts.iter().for_each(|rows| self.dataset.set_aside_conflict(rows, &identity));
    }

    /// One such row would give its week two observations, and change which date a horizon means.
    fn set_aside_stray_weekdays(&mut self) {
        let table = self.dataset.table();
        let dates = table.text(&self.date_column).into_iter().flat_map(|cells| cells.values());
        if usual_weekday(&dates.filter_map(text::iso_date).collect()).is_some_and(|(_, n)| n == 0) {
            return;
        }
        let (date_of, mut strays) = (dates_by_row(table, &self.date_column), Vec::new());
        table.group_by(&self.keys_and(&[])).for_each(|rows| {
            let dated =
                rows.iter().filter_map(|row| Some((*row as usize, date_of(*row as usize)?)));
            let Some((day, _)) = usual_weekday(&dated.clone().map(|(_, date)| date).collect())
            else {
                return;
            };
            strays.extend(dated.filter(|(_, date)| date.weekday() != day).map(|at| (at, day)));
        });
        drop(date_of);
        for ((row, date), day) in strays {
            let cause = format!("{date} is a {}, but its series is dated on {day}", date.weekday());
            self.dataset.set_aside(row, Flaw::Misdated, cause);
        }
    }

    fn keys_and<'a>(&'a self, others: &[&'a str]) -> Vec<&'a str> {
        self.key_columns.iter().map(String::as_str).chain(others.iter().copied()).collect()
    }

    fn key_of(&self, row: usize) -> Vec<String> {
        let cell = |name: &String| self.table().text(name).and_then(|cells| cells.get(row));
        self.key_columns.iter().map(|name| cell(name).unwrap_or_default().to_owned()).collect()
    }
}

/// The weekday of all but a few of the dates, and how many those few are.
fn usual_weekday(dates: &BTreeSet<NaiveDate>) -> Option<(Weekday, usize)> {
    let on = |day: Weekday| dates.iter().filter(|date| date.weekday() == day).count();
    let days = (0..7_u8).filter_map(|number| Weekday::try_from(number).ok());
    let day = days.max_by_key(|day| on(*day))?;
    let strays = dates.len() - on(day);
    (strays * DATES_PER_STRAY <= on(day)).then_some((day, strays))
}

impl Observations {
    /// The series of a task, given the task's value for any task id.
    pub fn series_for<'a>(
        &self,
        value_of: impl Fn(&str) -> Option<&'a str>,
    ) -> Option<&BTreeMap<NaiveDate, f64>> {
        let key = self.key_columns.iter().map(|name| value_of(name).unwrap_or_default().to_owned());
        self.series.get(&key.collect::<Vec<_>>())
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use hub_core::Changes;

    use super::*;

    fn load(files: &[(&str, &str)]) -> TimeSeries {
        let mut hub = Changes::default();
        hub.write(paths::ADMIN, r#"{"name": "h", "timezone": "UTC", "file_format": ["csv"]}"#);
        let tasks = serde_json::json!({"schema_version": "x/v6.0.0/t", "rounds": [{
            "round_id_from_variable": false, "round_id": "one",
            "submissions_due": {"start": "2026-01-01", "end": "2026-01-02"},
            "model_tasks": [{"task_ids": {"target": {}, "location": {"optional": ["06"]}}, "output_type": {}}]}]});
        hub.write(paths::TASKS, tasks.to_string());
        for (path, contents) in files {
            hub.write(format!("target-data/{path}"), *contents);
        }
        TimeSeries::load(&Hub::open(Arc::new(hub)).unwrap()).unwrap().unwrap()
    }

    #[test]
    fn each_observation_comes_from_the_latest_version_known_that_day() {
        let header = "location,date,observation\n";
        let series = load(&[
            (
                "time-series/target=a%20b/as_of=2026-01-07/p.csv",
                &format!("{header}6,2025-12-27,1\n6,2026-01-03,2"),
            ),
            (
                "time-series/target=a%20b/as_of=2026-01-14/p.csv",
                &format!("{header}06,2026-01-03,3"),
            ),
        ]);
        let on = |day: &str| {
            let seen = series.as_of(day.parse().ok()).unwrap();
            let task = |name: &str| Some(if name == "target" { "a b" } else { "06" });
            seen.series_for(task).map(|points| points.values().copied().collect::<Vec<_>>())
        };
        assert_eq!(on("2026-01-06"), None);
        assert_eq!(on("2026-01-13"), Some(vec![1.0, 2.0]));
        assert_eq!(on("latest"), Some(vec![1.0, 3.0]));
    }

    #[test]
    fn a_bad_row_is_set_aside_until_a_later_version_replaces_it() {
        let header = "as_of,location,date,observation\n";
        let first = "2026-01-07,06,2025-11-29,1\n2026-01-07,06,2025-12-06,<5\n\
                     2026-01-07,06,2025-12-13,1e300\n2026-01-07,06,2025-12-20,2\n\
                     2026-01-07,06,2025-12-20,3\n2026-01-07,06,2025-12-24,4\n\
                     2026-01-07,06,2026-01-10,5\n2026-01-07,06,Total,6\n";
        let second = "2026-01-14,06,2025-12-20,7\n2026-01-14,06,2026-01-10,8\n";
        let series = load(&[
            ("time-series/a.csv", &format!("{header}{second}")),
            ("time-series/b.csv", &format!("{header}{first}")),
        ]);
        let on = |day: &str| {
            let seen = series.as_of(day.parse().ok()).unwrap().series.pop_first().unwrap().1;
            let doubts = series.doubts(day.parse().ok());
            assert!(doubts.iter().all(|doubt| doubt.file.as_ref().unwrap().ends_with("b.csv")));
            let lines: Vec<u64> = doubts.iter().filter_map(|doubt| doubt.line).collect();
            (Vec::from_iter(seen.into_values()), lines)
        };
        assert_eq!(on("2026-01-07"), (vec![1.0], vec![3, 4, 5, 7, 8, 9]));
        assert_eq!(on("latest"), (vec![1.0, 7.0, 8.0], vec![3, 4, 7, 9]));
        let written = String::from_utf8(series.dataset().as_written().to_csv()).unwrap();
        assert_eq!(written, format!("{header}{second}{first}"));
    }
}
