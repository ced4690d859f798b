//! A hub of one model task, built from its parts.

use std::sync::Arc;

use chrono::{NaiveDate, TimeDelta};
use hub_core::{Changes, Hub, paths};
use hub_ensemble::{Built, Member, build_baseline, build_ensemble};
use hub_table::ForecastReader;
use hub_validate::Validator;
use serde_json::{Value, json};

/// A Saturday, due on the Wednesday before.
pub(crate) const ROUND: &str = "2026-01-10";

pub(crate) struct Fixture {
    version: u32,
    pub(crate) model_task: Value,
    pub(crate) derived: Vec<&'static str>,
    pub(crate) files: Changes,
}

pub(crate) fn optional(values: Value) -> Value {
    json!({"required": null, "optional": values})
}

pub(crate) fn day(days_after_round: i64) -> String {
    (ROUND.parse::<NaiveDate>().unwrap() + TimeDelta::days(days_after_round)).to_string()
}

impl Fixture {
    /// Weekly counts at horizons 1 and 2, in locations `A` and `B`, as three quantiles.
    pub(crate) fn new(version: u32) -> Self {
        let mut quantile = json!({
            "output_type_id": {"required": [0.1, 0.5, 0.9]},
            "value": {"type": "double", "minimum": 0}});
        if version >= 4 {
            quantile["is_required"] = true.into();
        }
        let model_task = json!({
            "task_ids": {
                "origin_date": optional((-6..=0).map(|week| day(7 * week)).collect()),
                "location": optional(json!(["A", "B"])),
                "horizon": optional(json!([1, 2]))},
            "output_type": {"quantile": quantile},
            "target_metadata": [{
                "target_id": "cases", "target_name": "Synthetic cases", "target_units": "count",
                "target_keys": null, "target_type": "discrete", "is_step_ahead": true,
                "time_unit": "week"}]});
        Self { version, model_task, derived: Vec::new(), files: Changes::default() }
    }

    pub(crate) fn task_id(&mut self, name: &str, values: Value) {
        self.model_task["task_ids"][name] = values;
    }

    pub(crate) fn output(&mut self, name: &str) -> &mut Value {
        &mut self.model_task["output_type"][name]
    }

    /// Each row gives the task ids after the round, then the type, the id and the value.
    pub(crate) fn submit(&mut self, model: &str, rows: &[String]) {
        self.submit_for(ROUND, model, rows);
    }

    pub(crate) fn submit_for(&mut self, round: &str, model: &str, rows: &[String]) {
        let names: Vec<&str> =
            self.model_task["task_ids"].as_object().unwrap().keys().map(|name| &**name).collect();
        let body: String = rows.iter().map(|row| format!("{round},{row}\n")).collect();
        let csv = format!("{},output_type,output_type_id,value\n{body}", names.join(","));
        self.files.write(format!("model-output/{model}/{round}-{model}.csv"), csv);
    }

    pub(crate) fn hub(&self, policy: &str) -> Hub {
        let version = format!("x/v{}.0.0/tasks-schema.json", self.version);
        let tasks = json!({"schema_version": version, "derived_task_ids": self.derived, "rounds": [{
            "round_id_from_variable": true, "round_id": "origin_date",
            "model_tasks": [self.model_task],
            "submissions_due": {"relative_to": "origin_date", "start": -6, "end": -3}}]});
        let mut files = self.files.clone();
        files.write(paths::TASKS, tasks.to_string());
        files.write(paths::ADMIN, r#"{"name": "h", "timezone": "UTC", "file_format": ["csv"]}"#);
        files.write(paths::POLICY, format!("version: 1\n{policy}"));
        files.write("model-metadata/hub-own.yml", "team_abbr: hub\nmodel_abbr: own\n");
        Hub::open(Arc::new(files)).unwrap()
    }

    /// The ensemble of every file under these settings, which must be valid if it exists.
    #[track_caller]
    pub(crate) fn ensemble(&self, settings: &str) -> Published {
        let hub = self.hub(&format!("ensembles: [{{model_id: hub-own, {settings}}}]"));
        let reader = ForecastReader::new(&hub);
        let files = hub.submissions_for(ROUND).unwrap();
        let tables: Vec<_> = files.iter().map(|file| reader.read(file).unwrap()).collect();
        let targets = || hub.tasks().targets().iter().map(|t| t.label().to_owned()).collect();
        let members: Vec<_> = (files.iter().zip(&tables))
            .map(|(file, table)| Member { model: file.model.clone(), table, targets: targets() })
            .collect();
        let built = build_ensemble(&hub, ROUND, &hub.policy().ensembles[0], &members).unwrap();
        Published::validated(&hub, built)
    }

    #[track_caller]
    pub(crate) fn baseline(&self, settings: &str) -> Published {
        let hub = self.hub(&format!("baseline: {{model_id: hub-own, {settings}}}"));
        let built = build_baseline(&hub, ROUND, hub.policy().baseline.as_ref().unwrap()).unwrap();
        Published::validated(&hub, built)
    }
}

/// The rows for levels 0.1, 0.5 and 0.9 of each task.
pub(crate) fn quantiles(tasks: &[&str], values: [f64; 3]) -> Vec<String> {
    let points = || [0.1, 0.5, 0.9].into_iter().zip(values);
    let rows =
        |task| points().map(move |(level, value)| format!("{task},quantile,{level},{value}"));
    tasks.iter().flat_map(rows).collect()
}

#[derive(Debug)]
pub(crate) struct Published {
    pub(crate) built: Built,
    /// Without the header and the round.
    pub(crate) rows: Vec<String>,
}

impl Published {
    #[track_caller]
    fn validated(hub: &Hub, built: Built) -> Self {
        let Some(table) = &built.table else { return Self { built, rows: Vec::new() } };
        let csv = String::from_utf8(table.to_csv()).unwrap();
        let path = format!("model-output/hub-own/{ROUND}-hub-own.csv");
        let mut file = Changes::default();
        file.write(&*path, csv.clone());
        let published = Hub::open(file.over(hub.source().clone())).unwrap();
        let report = Validator::new(&published).submission(&path, None);
        let failures: Vec<_> = report.failures().map(|check| &check.message).collect();
        assert!(report.is_valid(), "{failures:?}\n{csv}");
        let rows = csv.lines().skip(1).map(|row| row[ROUND.len() + 1..].to_owned()).collect();
        Self { built, rows }
    }

    /// The values of the rows that start like this.
    pub(crate) fn values(&self, start: &str) -> Vec<f64> {
        let rows = self.rows.iter().filter(|row| row.starts_with(start));
        rows.map(|row| row.rsplit(',').next().unwrap().parse().unwrap()).collect()
    }

    #[track_caller]
    pub(crate) fn notes(&self, text: &str) -> &Self {
        let notes = &self.built.notes;
        assert!(notes.iter().any(|note| note.contains(text)), "no {text:?} in {notes:#?}");
        self
    }

    pub(crate) fn why_out(&self, model: &str) -> &str {
        &self.built.left_out[&model.parse().unwrap()]
    }
}
