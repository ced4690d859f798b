//! A season's accidents, one at a time, each with the right result.

mod faults;
mod freeze;
mod proposals;
mod receipts;

use serde_json::Value;

use super::sink::{Message, only};
use super::world::{NOTHING, POLICY, ROUND, World, add_policy, at, observations};
use crate::support::{ROUNDS, Run};

const TASKS: &str = "hub-config/tasks.json";

/// A hub in which a-one has submitted a median of 10, and which sends only receipts and alerts.
fn world() -> World {
    let world = World::with(|hub| {
        add_policy(hub, "mail: { open: false, reminder: false, results: false, summary: false }");
    });
    world.submit(-30.0, "a-one");
    world
}

fn submit(world: &World, hours: f64, model: &str, median: f64) {
    world.push(&at(hours), |hub| drop(hub.submit(model, ROUND, median)));
}

/// Runs `hubctl round VERB` on the first round, in the admins' clone.
fn round(world: &World, hours: f64, verb: &str, more: &[&str]) -> Run {
    world.hub.hubctl(&[&["round", verb, ROUND, "--now", &at(hours)], more].concat())
}

fn median_on(world: &World, branch: &str) -> f64 {
    let path = format!("{branch}:model-output/hub-ensemble/{ROUND}-hub-ensemble.csv");
    let csv = world.remote(&["show", &path]);
    csv.lines().find_map(|line| line.split_once(",quantile,0.5,")).unwrap().1.parse().unwrap()
}

fn manifest(world: &World) -> Value {
    let json = world.remote(&["show", &format!("main:auxiliary-data/rounds/{ROUND}.json")]);
    serde_json::from_str(&json).unwrap()
}

/// Asserts the published median, and that the round verifies in a clone that has only the branch.
#[track_caller]
fn assert_closed_with(world: &World, median: f64) {
    assert_eq!(median_on(world, "main"), median);
    let _ = std::fs::remove_dir_all(world.home.path("fresh"));
    world.home.git(&["clone", "--no-local", "--single-branch", "remote.git", "fresh"]);
    world.home.hubctl(&["--hub", "fresh", "round", "verify", ROUND]).exits(0);
}

fn alerts(world: &World) -> Vec<Message> {
    world.sink.take().into_iter().filter(|message| message.label() == "alert hub").collect()
}
