//! Scaffolding, edits to teams, rounds and seasons, adoption, import and export.

mod adopt;
mod adopt_observations;
mod dates;
mod export;
mod import;
mod init;
mod official;
mod rounds;
mod tasks;
mod teams;
mod wording;

use serde_json::Value;

use crate::support::{Run, Scratch};

const TEMPLATES: [&str; 4] = ["covid", "flusight", "simple", "scenario"];
const FIRST: &str = "2026-01-10";
const TASKS: &str = "hub-config/tasks.json";
const POLICY: &str = "hub-config/hubctl.yml";

/// Runs a command line before any round opens. In an argument, `~` stands for a space.
fn run(hub: &Scratch, line: &str) -> Run {
    let mut args = Vec::from_iter(line.split_whitespace().map(|word| word.replace('~', " ")));
    if !line.contains("--now") {
        args.push("--now=2025-12-01T00:00:00Z".to_owned());
    }
    hub.hubctl(&Vec::from_iter(args.iter().map(String::as_str)))
}

fn init_in(hub: &Scratch, template: &str, flags: &str) -> Run {
    let first = if flags.contains("--first-round") {
        String::new()
    } else {
        format!("--first-round {FIRST}")
    };
    let essentials =
        format!("--name Synthetic~Hub --contact-email hub@example.org --rounds 3 {first}");
    run(hub, &format!("init . --template {template} {essentials} {flags}"))
}

/// A new hub of three rounds.
fn scaffold(template: &str, flags: &str) -> Scratch {
    let hub = Scratch::new();
    init_in(&hub, template, flags).exits(0);
    hub
}

fn register(hub: &Scratch, model: &str, flags: &str) -> Run {
    run(hub, &format!("team add {model} --contact Contact~<{model}@example.org> {flags}"))
}

/// Submits synthetic values for the nation, with every target and output type of the round.
fn submit(hub: &Scratch, model: &str, round: &str, lowest: f64) -> String {
    let blank = run(hub, &format!("template --round {round} --only location=US")).exits(0).stdout;
    let (header, rows) = blank.split_once('\n').unwrap();
    let place = |name| header.split(',').position(|heading| heading == name).unwrap();
    let mut certain = std::collections::HashMap::new();
    let mut csv = format!("{header}\n");
    for row in rows.lines() {
        let cells = Vec::from_iter(row.split(','));
        let id = cells[place("output_type_id")];
        let value = match cells[place("output_type")] {
            "quantile" => lowest + (id.parse::<f64>().unwrap() * 100.0).round(),
            "pmf" => f64::from(*certain.entry(cells[place("target")]).or_insert(id) == id),
            _ => 1.0,
        };
        csv += &format!("{},{value}\n", cells[..place("value")].join(","));
    }
    let path = format!("model-output/{model}/{round}-{model}.csv");
    hub.write(&path, csv);
    path
}

fn tasks(hub: &Scratch) -> Value {
    serde_json::from_str(&hub.read(TASKS)).unwrap()
}

/// The task ids of an entry's first model task.
fn task_ids(hub: &Scratch, entry: usize) -> Value {
    tasks(hub)["rounds"][entry]["model_tasks"][0]["task_ids"].clone()
}

/// A round as `round list` gives it.
fn listed(hub: &Scratch, id: &str) -> Value {
    let list = run(hub, "round list --json").exits(0).json();
    let found = list["rounds"].as_array().unwrap().iter().find(|round| round["round_id"] == id);
    found.cloned().unwrap_or_default()
}
