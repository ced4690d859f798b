//! `validate`, `fix` and `template`.

mod config;
mod fix;
mod gate;
mod gate_paths;
mod gate_records;
mod metadata;
mod samples;
mod submissions;
mod target_data;
mod template;

use serde_json::Value;

use crate::support::{ROUNDS, Scratch};

const MODEL: &str = "team-model";
const TASKS: &str = "hub-config/tasks.json";
const POLICY: &str = "hub-config/hubctl.yml";
/// The second round is open.
const NOW: &str = "2026-01-06T12:00:00Z";

/// The tiny hub with one valid forecast for its second round, and that file's path.
fn hub_with_forecast() -> (Scratch, String) {
    let hub = Scratch::tiny_hub();
    hub.register(MODEL);
    let path = hub.submit(MODEL, ROUNDS[1], 100.0);
    (hub, path)
}

fn edit_json(hub: &Scratch, path: &str, edit: impl FnOnce(&mut Value)) {
    let mut document: Value = serde_json::from_str(&hub.read(path)).unwrap();
    edit(&mut document);
    hub.write(path, format!("{document:#}"));
}

fn edit_model_task(hub: &Scratch, edit: impl FnOnce(&mut Value)) {
    edit_json(hub, TASKS, |tasks| edit(&mut tasks["rounds"][0]["model_tasks"][0]));
}

fn append(hub: &Scratch, path: &str, text: &str) {
    hub.write(path, hub.read(path) + text);
}

/// The JSON report of `validate` at [`NOW`].
struct Report(Value);

#[track_caller]
fn validate(hub: &Scratch, args: &[&str]) -> Report {
    validate_at(hub, NOW, args)
}

#[track_caller]
fn validate_at(hub: &Scratch, now: &str, args: &[&str]) -> Report {
    let run = hub.hubctl(&[&["validate", "--json", "--now", now], args].concat());
    let report = run.json();
    run.exits(i32::from(report["valid"] != true));
    Report(report)
}

impl Report {
    fn checks(&self) -> impl Iterator<Item = &Value> {
        self.0["files"].as_array().unwrap().iter().flat_map(|f| f["checks"].as_array().unwrap())
    }

    fn names(&self, status: &str) -> Vec<&str> {
        let checks = self.checks().filter(|check| check["status"] == status);
        let mut names: Vec<&str> = checks.map(|check| check["name"].as_str().unwrap()).collect();
        names.dedup();
        names
    }

    /// Asserts that exactly these checks fail.
    #[track_caller]
    fn fails(&self, names: &[&str]) -> &Self {
        assert_eq!(self.names("fail"), names, "{:#}", self.0);
        self
    }

    #[track_caller]
    fn warns(&self, names: &[&str]) -> &Self {
        assert_eq!(self.names("warn"), names, "{:#}", self.0);
        self
    }

    #[track_caller]
    fn says(&self, text: &str) -> &Self {
        let holds = |check: &Value| {
            ["message", "hint"]
                .iter()
                .any(|key| check[key].as_str().is_some_and(|t| t.contains(text)))
        };
        assert!(self.checks().any(holds), "no {text:?} in {:#}", self.0);
        self
    }

    /// The first entry of a check that is not a pass.
    #[track_caller]
    fn finding(&self, name: &str) -> &Value {
        self.checks().find(|check| check["name"] == name && check["status"] != "pass").unwrap()
    }
}
