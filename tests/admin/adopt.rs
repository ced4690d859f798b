use std::collections::BTreeSet;

use serde_json::{Value, json};

use super::{POLICY, TASKS, listed, run};
use crate::support::{ROUNDS, Scratch};

const ADOPT: &str = "adopt --now 2026-01-12T00:00:00Z";

/// A hub run by hand, whose ensemble is the mean and whose window is padded by a day.
fn unmanaged() -> Scratch {
    let hub = Scratch::tiny_hub();
    std::fs::remove_file(hub.path(POLICY)).unwrap();
    hub.edit(TASKS, "\"end\": -3", "\"end\": -2");
    hub.write("README.md", "Send forecasts by 5 PM each Wednesday. We publish at 10 AM.");
    for (model, median) in [("a-one", 10.0), ("b-ensemble", 20.0), ("c-three", 60.0)] {
        hub.register(model);
        hub.submit(model, "2026-01-10", median);
    }
    hub.submit("OurHub-ensemble", "2026-01-10", 30.0);
    hub.submit("OurHub-baseline", "2026-01-10", 15.5);
    hub
}

#[test]
fn it_infers_the_policy_and_leaves_past_rounds_alone() {
    let hub = unmanaged();
    let tasks = hub.read(TASKS);
    run(&hub, ADOPT).exits(0).says("the mean matches 100%").says("'Wed 17:00'");
    let policy = hub_core::Policy::parse(hub.read(POLICY).as_bytes()).unwrap();
    assert_eq!(policy.manage_from.as_deref(), Some("2026-01-17"));
    assert_eq!(policy.deadline_time.unwrap().to_string(), "17:00:00");
    let published = Vec::from_iter(policy.published_models().map(ToString::to_string));
    assert_eq!(published, ["OurHub-baseline", "OurHub-ensemble"]);
    assert!(hub.read(POLICY).contains("quantile: mean"));
    assert_eq!(hub.read(TASKS), tasks);
    run(&hub, ADOPT).exits(2).says("never overwrites");
}

#[test]
fn the_admin_corrects_a_padded_window() {
    let hub = unmanaged();
    run(&hub, &format!("{ADOPT} --deadline Wed~17:00 --no-baseline")).exits(0);
    assert_eq!(listed(&hub, "2026-01-17")["deadline"], "2026-01-14T22:00:00Z");
    assert!(!hub.read(POLICY).contains("\nbaseline:"));
}

const LATER: &str = "adopt --now 2026-02-01T00:00:00Z";
const OWN: &str = "OurHub-ensemble";
const TEAMS: [(&str, f64); 4] =
    [("a-one", 10.0), ("b-one", 20.0), ("c-one", 60.0), ("d-one", 150.0)];

/// Four designated models, and no forecasts.
fn registered() -> Scratch {
    let hub = Scratch::tiny_hub();
    std::fs::remove_file(hub.path(POLICY)).unwrap();
    TEAMS.iter().for_each(|(model, _)| hub.register(model));
    hub
}

/// Commits the four models' forecasts, and an ensemble with this median.
fn publish(hub: &Scratch, round: &str, median: f64) {
    for (model, median) in TEAMS {
        hub.submit(model, round, median);
    }
    hub.submit(OWN, round, median);
    hub.commit_all(&format!("{round}T00:00:00Z"));
}

fn published(medians: &[f64]) -> Scratch {
    let hub = registered();
    ROUNDS.iter().zip(medians).for_each(|(round, median)| publish(&hub, round, *median));
    hub
}

fn setting(adoption: &Value, key: &str) -> Value {
    let mut findings = adoption["findings"].as_array().unwrap().iter();
    findings.find(|finding| finding["key"] == key).map_or(Value::Null, |f| f["value"].clone())
}

/// Adopts the hub, and gives the JSON.
fn adopted(hub: &Scratch) -> Value {
    run(hub, &format!("{LATER} --json")).exits(0).json()
}

/// Latest first.
fn shares(adoption: &Value) -> Vec<f64> {
    let rounds = adoption["replay"]["rounds"].as_array().unwrap();
    rounds.iter().map(|round| round["share"].as_f64().unwrap()).collect()
}

#[track_caller]
fn assert_previews(hub: &Scratch, round: &str) {
    let preview = run(hub, &format!("ensemble --round {round} --preview")).exits(0).stdout;
    let published = hub.read(&format!("model-output/{OWN}/{round}-{OWN}.csv"));
    assert_eq!(BTreeSet::from_iter(preview.lines()), BTreeSet::from_iter(published.lines()));
}

#[test]
fn each_round_is_replayed_with_its_own_metadata_and_files() {
    let hub = published(&[60.0, 60.0]);
    hub.edit("model-metadata/d-one.yml", "true", "false");
    publish(&hub, ROUNDS[2], 30.0);
    hub.submit("a-one", ROUNDS[0], 500.0);
    hub.commit_all("2026-01-20T00:00:00Z");
    let adoption = adopted(&hub);
    assert_eq!(shares(&adoption), [1.0; 3]);
    assert_eq!(setting(&adoption, "ensembles")[0]["methods"], json!({"quantile": "mean"}));
    assert_eq!(setting(&adoption, "designation"), Value::Null);
    assert_eq!(adoption["questions"], json!([]));
    assert_previews(&hub, ROUNDS[2]);
}

#[test]
fn one_rounds_accident_is_explained_and_makes_no_rule() {
    let hub = published(&[60.0, 30.0, 60.0]);
    run(&hub, LATER)
        .exits(0)
        .says("2026-01-17: 100% of 20 values reproduced\n")
        .says("2026-01-10: 0% of 20 values reproduced; 100% without d-one\n");
    assert!(!hub.read(POLICY).contains("d-one"));
}

#[test]
fn a_member_that_a_close_would_refuse_is_named_with_the_reason() {
    let hub = published(&[60.0, 60.0]);
    std::fs::remove_file(hub.path("model-metadata/d-one.yml")).unwrap();
    publish(&hub, ROUNDS[2], 60.0);
    run(&hub, LATER).exits(0).says("100% with d-one (left out because it fails metadata_exists");
}

#[test]
fn a_model_that_is_always_absent_is_excepted_and_asked_about() {
    let hub = published(&[30.0, 30.0, 30.0]);
    let adoption = adopted(&hub);
    assert_eq!(setting(&adoption, "designation")["except"], json!(["d-one"]));
    assert_eq!(adoption["questions"][0]["key"], "designation");
    assert_previews(&hub, ROUNDS[2]);
}

#[test]
fn any_field_may_designate_and_the_baseline_may_be_a_member() {
    let hub = registered();
    for ((model, _), tier) in TEAMS.iter().zip(["core", "core", "trial", "trial"]) {
        let path = format!("model-metadata/{model}.yml");
        hub.edit(&path, "designated_model: true", &format!("tier: {tier}"));
    }
    ROUNDS[..2].iter().for_each(|round| publish(&hub, round, 15.0));
    assert_eq!(
        setting(&adopted(&hub), "designation"),
        json!({"field": "tier", "values": ["core"]})
    );
    assert_previews(&hub, ROUNDS[1]);

    let hub = registered();
    hub.register("OurHub-baseline");
    for round in &ROUNDS[..2] {
        hub.submit("OurHub-baseline", round, 35.0);
        publish(&hub, round, 55.0);
    }
    assert_eq!(setting(&adopted(&hub), "designation")["also"], json!(["OurHub-baseline"]));
    assert_previews(&hub, ROUNDS[1]);
}

#[test]
fn a_cap_is_found_where_a_member_is_missing_only_when_it_is_high() {
    let hub = published(&[60.0, 60.0]);
    for (round, high) in ROUNDS[2..].iter().zip([1200.0, 7000.0]) {
        for (model, median) in &TEAMS[..3] {
            hub.submit(model, round, *median);
        }
        hub.submit("d-one", round, high);
        hub.submit(OWN, round, 30.0);
        hub.commit_all(&format!("{round}T00:00:00Z"));
    }
    let adoption = adopted(&hub);
    assert_eq!(shares(&adoption), [1.0; 4]);
    assert_eq!(setting(&adoption, "member_cap"), json!({"max_value": 1000.0}));
    assert_previews(&hub, ROUNDS[3]);
}

#[test]
fn an_ensemble_that_nothing_reproduces_is_asked_about_and_not_written() {
    let hub = published(&[47.3, 47.3]);
    run(&hub, LATER).exits(0).says("Question about `ensembles`").says("0% of 20 values");
    let policy = || hub_core::Policy::parse(hub.read(POLICY).as_bytes()).unwrap();
    assert!(policy().ensembles.is_empty());
    assert_eq!(policy().hub_models, [OWN.parse().unwrap()]);

    std::fs::remove_file(hub.path(POLICY)).unwrap();
    run(&hub, &format!("{LATER} --method mean")).exits(0).says("the mean matches 0%");
    assert_eq!(policy().ensembles.len(), 1);
}

#[test]
fn an_ensemble_of_integers_keeps_the_fractions_that_it_was_published_with() {
    let hub = registered();
    hub.edit(TASKS, "double", "integer");
    for round in &ROUNDS[..2] {
        hub.register("e-one");
        hub.submit("e-one", round, 16.0);
        publish(&hub, round, 51.2);
    }
    let adoption = adopted(&hub);
    assert_eq!(shares(&adoption), [1.0; 2]);
    assert_eq!(setting(&adoption, "unrounded_ensembles"), json!([OWN]));
    assert_previews(&hub, ROUNDS[1]);
}

#[test]
fn one_model_may_stand_in_for_another_in_one_target() {
    let hub = registered();
    let mut tasks: Value = serde_json::from_str(&hub.read(TASKS)).unwrap();
    let model_tasks = tasks["rounds"][0]["model_tasks"].as_array_mut().unwrap();
    let deaths = model_tasks[0].to_string().replace("cases", "deaths");
    model_tasks.push(serde_json::from_str(&deaths).unwrap());
    hub.write(TASKS, tasks.to_string());
    hub.edit("model-metadata/d-one.yml", "true", "false");
    for round in &ROUNDS[..2] {
        let both = [
            ("a-one", 10.0, 10.0),
            ("b-one", 20.0, 20.0),
            ("c-one", 60.0, 70.0),
            ("d-one", 150.0, 159.0),
        ];
        for (model, cases, deaths) in both.into_iter().chain([(OWN, 30.0, 63.0)]) {
            let deaths = hub.read(&hub.submit(model, round, deaths)).replace("cases", "deaths");
            let path = hub.submit(model, round, cases);
            hub.write(&path, hub.read(&path) + deaths.split_once('\n').unwrap().1);
        }
        hub.commit_all(&format!("{round}T00:00:00Z"));
    }
    let adoption = adopted(&hub);
    assert_eq!(shares(&adoption), [1.0; 2]);
    let by_target = json!({"deaths": {"except": ["c-one"], "also": ["d-one"]}});
    let expected = json!({"field": "designated_model", "by_target": by_target});
    assert_eq!(setting(&adoption, "designation"), expected);
    assert_previews(&hub, ROUNDS[1]);
}
