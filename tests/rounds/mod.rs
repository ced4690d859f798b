//! Closing, proving and rebuilding rounds.

mod close;
mod corrections;
mod demo;
mod guide;
mod members;
mod rebuild;
mod several;
mod status;
mod verify;

use serde_json::Value;

use crate::support::{ROUNDS, Run, Scratch};

const ROUND: &str = ROUNDS[1];
const ON_TIME: &str = "2026-01-07T22:00:00-05:00";
const IN_GRACE: &str = "2026-01-08T07:00:00-05:00";
const FROZEN: &str = "2026-01-08T09:00:00-05:00";
const ENSEMBLE: &str = "model-output/hub-ensemble/2026-01-10-hub-ensemble.csv";
const MANIFEST: &str = "auxiliary-data/rounds/2026-01-10.json";
const POLICY: &str = "hub-config/hubctl.yml";

/// A repository in which three models submitted on time, with medians of 10, 20 and 60.
fn submitted_hub() -> Scratch {
    let hub = Scratch::tiny_hub();
    for (model, median) in [("a-one", 10.0), ("b-one", 20.0), ("c-one", 60.0)] {
        hub.register(model);
        hub.submit(model, ROUND, median);
    }
    hub.commit_all(ON_TIME);
    hub
}

fn round(hub: &Scratch, verb: &str, more: &[&str]) -> Run {
    hub.hubctl(&[&["round", verb, ROUND, "--now", FROZEN], more].concat())
}

fn ensemble_median(hub: &Scratch) -> f64 {
    let csv = hub.read(ENSEMBLE);
    csv.lines().find_map(|line| line.split_once(",quantile,0.5,")).unwrap().1.parse().unwrap()
}

fn entrant(hub: &Scratch, model: &str) -> Value {
    let manifest: Value = serde_json::from_str(&hub.read(MANIFEST)).unwrap();
    let entrants = manifest["submissions"].as_array().unwrap();
    entrants.iter().find(|entrant| entrant["model_id"] == model).cloned().unwrap_or_default()
}
