//! A synthetic hub with every output type, a rate trend and peaks.

use std::sync::Arc;

use hub_core::{Changes, Hub, OutputType, Source, paths};
use hub_evaluate::{Reason, Scorer, Scores, Settings};
use hub_table::Table;
use hub_target_data::Oracle;
use serde_json::{Value, json};

pub(crate) const ROUND: &str = "2026-01-03";
pub(crate) const WEEKS: [&str; 4] = ["2025-12-27", "2026-01-03", "2026-01-10", "2026-01-17"];
pub(crate) const SERIES: &str = "target-data/time-series.csv";
pub(crate) const ORACLE: &str = "target-data/oracle-output.csv";
pub(crate) const DERIVED: &str = "derived_targets:
  trend: { from: flu hosp, rule: rate-trend }
  peak: { from: flu hosp, rule: peak }
  peak week: { from: flu hosp, rule: peak-week }
";

#[derive(Clone)]
pub(crate) struct Fixture(pub(crate) Changes);

pub(crate) fn listed(values: Value) -> Value {
    json!({"required": null, "optional": values})
}

fn model_task(target: &str, kind: &str, outputs: Value) -> Value {
    let is_step_ahead = !target.starts_with("peak");
    let dated = |values: Value| listed(if is_step_ahead { values } else { Value::Null });
    json!({
        "task_ids": {
            "reference_date": listed(json!(["2025-01-04", ROUND, "2026-01-10"])),
            "target": listed(json!([target])),
            "horizon": dated(json!([0, 1])),
            "location": listed(json!(["01", "US"])),
            "target_end_date": dated(json!(WEEKS))},
        "output_type": outputs,
        "target_metadata": [{
            "target_id": target, "target_name": target, "target_units": "count",
            "target_keys": {"target": target}, "target_type": kind,
            "is_step_ahead": is_step_ahead, "time_unit": "week"}]})
}

impl Fixture {
    pub(crate) fn new() -> Self {
        let output =
            |ids: Value| json!({"output_type_id": {"required": ids}, "value": {"type": "double"}});
        let quantile = output(json!([0.25, 0.5, 0.75]));
        let sample = json!({"value": {"type": "double"}, "output_type_id_params": {
            "type": "character", "min_samples_per_task": 2, "max_samples_per_task": 2,
            "compound_taskid_set": ["reference_date", "location", "target"]}});
        let counts = json!({
            "quantile": quantile, "sample": sample, "mean": output(Value::Null),
            "median": output(Value::Null), "cdf": output(json!([5, 10, 20])),
            "pmf": output(json!(["[0,10)", "[10,Inf)"]))});
        let trends = json!(["large_decrease", "decrease", "stable", "increase", "large_increase"]);
        let tasks = json!({"schema_version": "x/v6.0.0/tasks-schema.json", "rounds": [{
            "round_id_from_variable": true, "round_id": "reference_date",
            "submissions_due": {"relative_to": "reference_date", "start": -6, "end": -3},
            "model_tasks": [
                model_task("flu hosp", "discrete", counts),
                model_task("trend", "ordinal", json!({"pmf": output(trends)})),
                model_task("peak", "discrete", json!({"quantile": quantile})),
                model_task("peak week", "date", json!({"pmf": output(json!(WEEKS))}))]}]});
        let mut hub = Self(Changes::default());
        hub.write(
            paths::ADMIN,
            r#"{"name": "Synthetic", "timezone": "UTC", "file_format": ["csv"]}"#,
        );
        hub.write(paths::TASKS, tasks.to_string());
        hub.write(
            paths::LOCATIONS,
            "location,abbreviation,location_name,population\n01,AL,Alabama,1000000\nUS,US,US,10000000\n",
        );
        hub.policy(DERIVED);
        hub
    }

    /// Gives both locations these observations, one for each of [`WEEKS`].
    pub(crate) fn observing(values: &[f64]) -> Self {
        let mut hub = Self::new();
        let mut csv = String::from("as_of,target,location,target_end_date,observation\n");
        for location in ["01", "US"] {
            for (week, value) in WEEKS.iter().zip(values) {
                csv += &format!("2026-01-21,flu hosp,{location},{week},{value}\n");
            }
        }
        hub.write(SERIES, csv);
        hub
    }

    pub(crate) fn write(&mut self, path: &str, contents: impl Into<Vec<u8>>) {
        self.0.write(path, contents);
    }

    pub(crate) fn read(&self, path: &str) -> String {
        String::from_utf8(self.0.require(path).unwrap()).unwrap()
    }

    pub(crate) fn edit(&mut self, path: &str, old: &str, new: &str) {
        let contents = self.read(path);
        assert!(contents.contains(old), "{path} does not hold {old:?}");
        self.write(path, contents.replace(old, new));
    }

    pub(crate) fn policy(&mut self, yaml: &str) {
        self.write(paths::POLICY, format!("version: 1\n{yaml}"));
    }

    /// Writes a model's file for a round from rows that start at the target.
    pub(crate) fn submit(&mut self, model: &str, round: &str, rows: &[String]) -> String {
        let header = "reference_date,target,horizon,location,target_end_date,output_type,output_type_id,value\n";
        let rows: String = rows.iter().map(|row| format!("{round},{row}\n")).collect();
        let path = format!("model-output/{model}/{round}-{model}.csv");
        self.write(&path, header.to_owned() + &rows);
        path
    }

    pub(crate) fn open(&self) -> Hub {
        Hub::open(Arc::new(self.0.clone())).unwrap()
    }

    pub(crate) fn score(&self) -> Scores {
        self.score_with(|_| {})
    }

    pub(crate) fn score_with(&self, adjust: impl FnOnce(&mut Settings)) -> Scores {
        let hub = self.open();
        let mut settings = Settings::of(&hub);
        adjust(&mut settings);
        let oracle = Oracle::load(&hub, None).unwrap().unwrap();
        Scorer::new(&hub, &oracle, settings).unwrap().score(&hub.submissions().unwrap())
    }

    /// One metric of every forecast of an output type.
    pub(crate) fn metric(&self, output_type: OutputType, name: &str) -> Vec<f64> {
        self.score().per_task(output_type).numbers(name).unwrap().into()
    }
}

/// The rows of one forecast of [`ROUND`], from `id=value` pairs with spaces between them.
pub(crate) fn rows(
    target: &str,
    location: &str,
    horizon: usize,
    output_type: &str,
    pairs: &str,
) -> Vec<String> {
    let (horizon, date) = if target.starts_with("peak") {
        ("NA".into(), "NA")
    } else {
        (horizon.to_string(), WEEKS[horizon + 1])
    };
    let row = |pair: &str| {
        let (id, value) = pair.split_once('=').unwrap();
        format!("{target},{horizon},{location},{date},{output_type},\"{id}\",{value}")
    };
    pairs.split(' ').map(row).collect()
}

/// Quantiles of `flu hosp` that are all `value`, so that the WIS is the absolute error.
pub(crate) fn point(location: &str, horizon: usize, value: f64) -> Vec<String> {
    rows(
        "flu hosp",
        location,
        horizon,
        "quantile",
        &format!("0.25={value} 0.5={value} 0.75={value}"),
    )
}

pub(crate) fn reasons(scores: &Scores) -> Vec<(Reason, usize)> {
    scores.unscored().iter().map(|entry| (entry.reason, entry.count)).collect()
}

pub(crate) fn csv(table: &Table) -> String {
    String::from_utf8(table.to_csv()).unwrap()
}

#[track_caller]
pub(crate) fn assert_close(actual: &[f64], expected: &[f64]) {
    let is_close = |(a, b): (&f64, &f64)| {
        a == b || (a.is_nan() && b.is_nan()) || (a - b).abs() <= 1e-9 * (1.0 + b.abs().min(1e300))
    };
    assert!(
        actual.len() == expected.len() && actual.iter().zip(expected).all(is_close),
        "{actual:?} is not {expected:?}"
    );
}
