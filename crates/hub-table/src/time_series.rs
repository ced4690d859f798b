//! Observations over time, in every version that the hub has published.

use std::collections::BTreeMap;

use chrono::NaiveDate;
use hub_core::{Error, Hub, Result, paths, text};

use crate::{Table, read_dataset};

#[derive(Debug, Clone)]
pub struct TimeSeries {
    table: Table,
    key_columns: Vec<String>,
    date_column: String,
}

/// The data as it stood on one day.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Observations {
    /// The columns that name a series, typically `target` and `location`.
    pub key_columns: Vec<String>,
    /// By the values of those columns, where a null is the empty text. Null observations are absent.
    pub series: BTreeMap<Vec<String>, BTreeMap<NaiveDate, f64>>,
}

impl TimeSeries {
    /// `None` if the hub has no `target-data/time-series`.
    pub fn load(hub: &Hub) -> Result<Option<Self>> {
        let Some(table) = read_dataset(hub, "time-series", "observation")? else { return Ok(None) };
        let (date_column, unit) = match hub.target_config()? {
            Some(config) => (
                config.date_col,
                config.time_series.observable_unit.unwrap_or(config.observable_unit),
            ),
            None => {
                let usual = ["target_end_date", "date", "target_date"];
                let date_column = usual.into_iter().find(|name| table.text(name).is_some());
                let date_column = date_column.ok_or_else(|| {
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
        Ok(Some(Self { table, key_columns, date_column }))
    }

    /// Every row of every version.
    pub fn table(&self) -> &Table {
        &self.table
    }

    pub fn key_columns(&self) -> &[String] {
        &self.key_columns
    }

    pub fn date_column(&self) -> &str {
        &self.date_column
    }

    /// The `as_of` dates in order; none if the series is not versioned.
    pub fn versions(&self) -> Vec<NaiveDate> {
        let cells = self.table.text("as_of").into_iter().flat_map(|cells| cells.values());
        let mut versions: Vec<_> = cells.filter_map(text::iso_date).collect();
        versions.sort();
        versions
    }

    /// Per observation, the row with the greatest `as_of` not after `day`; with no day, the latest.
    /// Two such rows that disagree are an error.
    pub fn as_of(&self, day: Option<NaiveDate>) -> Result<Observations> {
        let table = &self.table;
        let values = table.numbers("observation")?;
        let dates_in = |name| {
            let parsed = table
                .text(name)
                .map(|cells| (cells.codes(), cells.per_code(|c| text::iso_date(c?))));
            move |row: usize| parsed.as_ref().and_then(|(codes, dates)| dates[codes[row] as usize])
        };
        let (version_of, date_of) = (dates_in("as_of"), dates_in(&self.date_column));
        let keys: Vec<&str> = self.key_columns.iter().map(String::as_str).collect();
        let points = table.group_by(&[&keys[..], &[&self.date_column]].concat());

        let is_known = |row: &usize| day.is_none() || version_of(*row) <= day;
        let mut chosen: Vec<Option<usize>> = vec![None; points.count()];
        for row in (0..table.rows()).filter(is_known) {
            let best = &mut chosen[points.of_row[row] as usize];
            if best.is_none_or(|best| version_of(row) > version_of(best)) {
                *best = Some(row);
            }
        }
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

        let groups = table.group_by(&keys);
        let mut by_group = vec![BTreeMap::new(); groups.count()];
        for row in chosen.into_iter().flatten().filter(|row| values[*row].is_finite()) {
            by_group[groups.of_row[row] as usize]
                .extend(date_of(row).map(|date| (date, values[row])));
        }
        let key_of = |row: &u32| {
            let cell = |name: &&str| table.text(name).and_then(|cells| cells.get(*row as usize));
            keys.iter().map(|name| cell(name).unwrap_or_default().to_owned()).collect()
        };
        let series = groups.first_row.iter().map(key_of).zip(by_group);
        let series = series.filter(|(_, points)| !points.is_empty()).collect();
        Ok(Observations { key_columns: self.key_columns.clone(), series })
    }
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
    fn two_values_for_one_observation_are_an_error() {
        let csv = "location,date,observation\n06,2026-01-03,1\n06,2026-01-03,2\n";
        let error = load(&[("time-series.csv", csv)]).as_of(None).unwrap_err();
        assert_eq!(error.line(), Some(3));
    }
}
