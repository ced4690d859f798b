//! Who is in an ensemble: the preview, a team's check, the close and its proof give one answer.

use super::{ENSEMBLE, ON_TIME, POLICY, ROUND, ensemble_median, entrant, round, submitted_hub};
use crate::support::Scratch;

/// A hub whose ensemble is the mean of 10, 20 and 60, with more lines of policy.
fn hub_with(policy: &str) -> Scratch {
    let hub = submitted_hub();
    hub.write(POLICY, hub.read(POLICY).replace("median", "mean") + policy);
    hub
}

/// Closes the round, and checks its median and why each of `left_out` is out.
#[track_caller]
fn assert_agree(hub: &Scratch, median: f64, left_out: &[(&str, &str)]) {
    hub.commit_all(ON_TIME);
    let preview = hub.hubctl(&["ensemble", "--round", ROUND, "--preview", "hub-ensemble"]).exits(0);
    for (model, why) in left_out {
        let names = |line: &str| line.contains(model) && line.contains(why);
        assert!(preview.stderr.lines().any(names), "{}", preview.stderr);
        hub.hubctl(&["round", "show", ROUND, "--now", ON_TIME]).exits(0).says(why);
        let file = format!("model-output/{model}/{ROUND}-{model}.csv");
        hub.hubctl(&["validate", &file, "--now", ON_TIME]).exits(0).says(why);
    }
    round(hub, "close", &[]).exits(0);
    assert_eq!(hub.read(ENSEMBLE), preview.stdout);
    assert_eq!(ensemble_median(hub), median);
    for (model, why) in left_out {
        let place = &entrant(hub, model)["ensembles"]["hub-ensemble"];
        assert!(place["reason"].as_str().is_some_and(|reason| reason.contains(why)), "{place}");
    }
    round(hub, "verify", &[]).exits(0);
}

#[test]
fn any_field_and_values_designate() {
    let hub = hub_with("designation: { field: tier, values: [core, guest] }\n");
    for (model, tier) in [("a-one", "core"), ("b-one", "Guest"), ("c-one", "trial")] {
        let path = format!("model-metadata/{model}.yml");
        hub.write(&path, hub.read(&path) + &format!("tier: {tier}\n"));
    }
    assert_agree(&hub, 15.0, &[("c-one", "not a designated model")]);
}

#[test]
fn everyone_but_a_list_is_designated() {
    let hub = hub_with("designation: { everyone: true, except: [a-one] }\n");
    hub.edit("model-metadata/c-one.yml", "true", "false");
    assert_agree(&hub, 40.0, &[("a-one", "`designation.except`")]);
}

#[test]
fn a_member_over_the_cap_is_left_out() {
    let hub = hub_with("member_cap: { max_value: 63 }\n");
    assert_agree(&hub, 15.0, &[("c-one", "over the cap of 63")]);
}

#[test]
fn a_cap_reaches_the_tasks_that_share_its_columns() {
    for (per, expected) in
        [("[]", [30.0, 15.0, 30.0, 30.0]), ("[location]", [15.0, 15.0, 30.0, 30.0])]
    {
        let hub = hub_with(&format!("member_cap: {{ max_value: 64, per: {per} }}\n"));
        let file = format!("model-output/c-one/{ROUND}-c-one.csv");
        hub.edit(&file, "01,2026-01-17,quantile,0.975,64", "01,2026-01-17,quantile,0.975,65");
        let preview = hub.hubctl(&["ensemble", "--round", ROUND, "--preview", "--json"]);
        let preview = preview.exits(0).says("c-one is left out where").json();
        let rows = preview["rows"].as_array().unwrap().iter();
        let mut medians = Vec::from_iter(rows.skip(2).step_by(5));
        medians.sort_by_key(|row| (row["location"].to_string(), row["horizon"].to_string()));
        assert_eq!(Vec::from_iter(medians.iter().flat_map(|row| row["value"].as_f64())), expected);
    }
}

#[test]
fn the_hubs_own_models_enter_only_if_listed() {
    for (policy, median) in [("", 30.0), ("designation: { also: [hub-pool] }\n", 50.0)] {
        let hub = hub_with(policy);
        hub.register("hub-pool");
        hub.edit("model-metadata/hub-pool.yml", "true", "true\nensemble_of_hub_models: true");
        hub.submit("hub-pool", ROUND, 110.0);
        let left_out = [("hub-pool", "the hub itself makes it")];
        assert_agree(&hub, median, if policy.is_empty() { &left_out } else { &[] });
    }
}

#[test]
fn a_preview_builds_the_listed_models_that_the_close_would() {
    let hub = hub_with("designation: { also: [hub-median] }\n");
    hub.edit(POLICY, "ensembles:\n", "ensembles:\n  - model_id: hub-median\n");
    assert_agree(&hub, 27.5, &[]);
}

#[test]
fn only_the_hubs_listed_ensemble_keeps_fractions_among_integers() {
    for (policy, median) in [("", 31.0), ("unrounded_ensembles: [hub-ensemble]\n", 30.5)] {
        let hub = hub_with(policy);
        hub.edit("hub-config/tasks.json", "double", "integer");
        hub.register("d-one");
        hub.submit("d-one", ROUND, 32.0);
        assert_agree(&hub, median, &[]);
    }
    let hub = hub_with("unrounded_ensembles: [a-one]\n");
    hub.edit("hub-config/tasks.json", "double", "integer");
    hub.hubctl(&["validate", "--config"]).exits(1).says("unrounded_ensembles");
}

#[test]
fn a_misspelt_setting_is_refused() {
    for (policy, fault) in [
        ("designation: { field: designated_modle }", "designated_model"),
        ("designation: { everyone: true, except: [a-onee] }", "a-one"),
        ("designation: { values: [core] }", "no `field`"),
        ("member_cap: { max_value: 5, per: [place] }", "member_cap.per"),
    ] {
        hub_with(policy).hubctl(&["validate", "--config"]).exits(1).says(fault);
    }
}

#[test]
fn team_commands_designate_by_the_hubs_field() {
    let hub = hub_with("designation: { field: tier, values: [core] }\n");
    let schema = "hub-config/model-metadata-schema.json";
    let tier = r#""tier": {"type": "string", "enum": ["core", "trial"]}, "retired""#;
    hub.edit(schema, r#""designated_model""#, tier);
    hub.hubctl(&["team", "set", "a-one", "--designated"]).exits(0);
    hub.hubctl(&["team", "set", "b-one", "--not-designated"]).exits(0);
    assert!(hub.read("model-metadata/b-one.yml").contains("trial"));
    let listed = hub.hubctl(&["team", "list", "--designated", "--json"]).exits(0).json();
    let models = listed["models"].as_array().unwrap().iter();
    assert_eq!(Vec::from_iter(models.map(|model| &model["model_id"])), ["a-one"]);
}
