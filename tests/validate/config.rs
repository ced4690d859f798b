use serde_json::json;

use super::*;

fn with_model_task(edit: impl FnOnce(&mut Value)) -> Report {
    let hub = Scratch::tiny_hub();
    edit_model_task(&hub, edit);
    validate(&hub, &["--config"])
}

#[test]
fn a_fault_has_its_file_path_and_line() {
    let (hub, path) = hub_with_forecast();
    validate(&hub, &["--config"]).fails(&[]).warns(&[]);
    hub.edit(TASKS, "0.975", "97.5");
    let report = validate(&hub, &[&path]);
    let found = report.fails(&["valid_config"]).finding("valid_config");
    let line = hub.read(TASKS).lines().position(|line| line.contains("97.5")).unwrap() + 1;
    let pointer = "/rounds/0/model_tasks/0/output_type/quantile/output_type_id/required/4";
    assert_eq!(
        json!([found["file"], found["json_path"], found["line"]]),
        json!([TASKS, pointer, line])
    );
}

#[test]
fn rules_between_parts_are_enforced() {
    let fault = |edit: fn(&mut Value), text| {
        with_model_task(edit).fails(&["valid_config"]).says(text);
    };
    fault(|t| t["task_ids"]["location"]["required"] = json!(["US"]), "both required and optional");
    fault(|t| t["task_ids"]["target"]["optional"] = json!(["cases", "x"]), "no target_metadata");
    fault(|t| t["task_ids"]["horizon"]["optional"] = json!(null), "null in every model task");
    fault(|t| t["task_ids"]["value"] = json!({"required": [1], "optional": null}), "reserved");
    fault(|t| t["target_metadata"][0]["time_units"] = json!("week"), "did you mean time_unit?");
}

#[test]
fn each_version_has_its_own_shape() {
    let hub = Scratch::tiny_hub();
    hub.edit(TASKS, "v6.0.0", "v4.0.0");
    validate(&hub, &["--config"]).fails(&["valid_config"]).says("use one version");
    hub.edit("hub-config/admin.json", "v6.0.0", "v4.0.0");
    validate(&hub, &["--config"]).fails(&[]);
    hub.edit(TASKS, "v4.0.0", "v3.0.1");
    validate(&hub, &["--config"]).says("`optional` is missing");
}

#[test]
fn slips_in_date_lists_are_warnings() {
    let slip = |name: &str, at: usize, date: &str, text: &str| {
        with_model_task(|task| task["task_ids"][name]["optional"][at] = json!(date))
            .fails(&[])
            .warns(&["config_dates"])
            .says(text);
    };
    slip("reference_date", 2, "2026-01-16", "is a Friday, but the others are Saturdays");
    slip("target_end_date", 2, "2025-01-17", "far from the dates beside it");
    slip("target_end_date", 4, "2026-02-07", "target_end_date lacks 2026-01-31");
}

#[test]
fn a_long_window_is_a_warning_and_an_impossible_one_fails() {
    let hub = Scratch::tiny_hub();
    hub.edit(TASKS, "\"start\": -6", "\"start\": -600");
    validate(&hub, &["--config"]).fails(&[]).warns(&["config_window"]);
    hub.edit(TASKS, "\"start\": -600", "\"start\": 6");
    validate(&hub, &["--config"]).fails(&["config_window"]).says("ends before it starts");
}

#[test]
fn policy_that_names_what_the_hub_lacks_fails() {
    let hub = Scratch::tiny_hub();
    hub.edit(POLICY, "quantile: median", "quantile: median, mean: median");
    let more = "    targets: [case]\nrounds: { 2026-01-11: { skipped: true } }\n\
                validation: { errors: [req_val] }\n";
    append(&hub, POLICY, more);
    validate(&hub, &["--config"])
        .fails(&["config_policy"])
        .warns(&["config_policy"])
        .says("did you mean cases?")
        .says("no round \"2026-01-11\"")
        .says("did you mean req_vals?")
        .says("no round asks for the output type mean");
    hub.edit(POLICY, "mean: median", "sample: median");
    validate(&hub, &["--config"]).fails(&["valid_config"]).says("does not suit");
    append(&hub, POLICY, "graec: 1h\n");
    validate(&hub, &["--config"]).fails(&["valid_config"]).says("did you mean grace?");
}

#[test]
fn each_misspelt_model_and_impossible_deadline_is_named() {
    for (line, text) in [
        ("    members: [team-modle]", "did you mean team-model?"),
        ("    members_by_target: { cases: [team-modle] }", "did you mean team-model?"),
        ("    weights: { team-modle: 1 }", "did you mean team-model?"),
        ("    trained: { target: csaes }", "did you mean cases?"),
        ("    exclude_locations: [UZ]", "did you mean US?"),
        ("retired: [team-modle]", "did you mean team-model?"),
        ("hub_models: [team-modle]", "did you mean team-model?"),
        ("evaluation: { baseline: hub-ensembel }", "did you mean hub-ensemble?"),
        ("rounds: { 2026-01-10: { exclude: { team-modle: Why } } }", "did you mean team-model?"),
        (
            "rounds: { 2026-01-10: { admit: { a-b: { reason: Why, commit: abc } } } }",
            "no model a-b",
        ),
        ("rounds: { 2026-01-10: { deadline: 2025-12-08T12:00 } }", "cannot be the deadline"),
        ("rounds: { 2026-01-10: { deadline: 2027-01-08T12:00 } }", "cannot be the deadline"),
    ] {
        let (hub, path) = hub_with_forecast();
        append(&hub, POLICY, &format!("{line}\nvalidation: {{ file_changes: ignore }}\n"));
        let report = validate(&hub, &["--config"]);
        let found = report.fails(&["config_policy"]).says(text).finding("config_policy");
        assert_eq!(json!([found["line"], found["owner"]]), json!([8, "hub"]), "{line}");
        // The team's file is still valid, and on time.
        validate(&hub, &[&path]).fails(&[]);
    }
}

#[test]
fn what_a_round_was_closed_with_stops_no_later_close() {
    let hub = Scratch::tiny_hub();
    hub.register(MODEL);
    hub.register("gone-model");
    hub.submit(MODEL, ROUNDS[0], 100.0);
    append(&hub, POLICY, "rounds: { 2026-01-03: { exclude: { gone-model: Why } } }\n");
    hub.commit_all("2025-12-30T00:00:00Z");
    hub.hubctl(&["round", "close", ROUNDS[0], "--now", NOW]).exits(0);
    hub.git(&["rm", "model-metadata/gone-model.yml"]);
    validate(&hub, &["--config"]).fails(&[]).warns(&["config_policy"]);

    hub.edit(POLICY, "gone-model: Why", "gone-model: Why, team-modle: For a rebuild");
    validate(&hub, &["--config"]).fails(&["config_policy"]);
    hub.hubctl(&["round", "exclude", ROUNDS[0], "team-modle", "--undo"]).exits(0);
    validate(&hub, &["--config"]).fails(&[]);
    hub.git(&["rm", "-f", POLICY]);
    validate(&hub, &["--config"]).fails(&["config_policy"]).says("is missing");
}

const LOCATIONS: &str = "auxiliary-data/locations.csv";
const VALIDATIONS: &str = "hub-config/validations.yml";
const POINTER: &str = "version https://git-lfs.github.com/spec/v1\noid sha256:00\nsize 1\n";

fn hub_with_populations() -> (Scratch, String) {
    let (hub, path) = hub_with_forecast();
    hub.write(LOCATIONS, "location,population\n01,1000\nUS,9000\n");
    let check = "{ fn: opt_check_tbl_counts_lt_popn, args: { targets: { target: cases } } }";
    hub.write(VALIDATIONS, format!("default: {{ validate_model_data: {{ counts: {check} }} }}\n"));
    validate(&hub, &["--config", &path]).fails(&[]).warns(&[]);
    (hub, path)
}

#[test]
fn what_the_hubs_own_checks_lack_is_never_a_teams_fault() {
    for (file, old, new, check, text) in [
        (LOCATIONS, "01,1000\n", "", "config_locations", "no population for \"01\""),
        (LOCATIONS, "population", "people", "config_locations", "population"),
        (LOCATIONS, "9000", "many", "config_locations", "many"),
        (
            VALIDATIONS,
            "{ targets",
            "{ popn_file_path: x.csv, targets",
            "config_locations",
            "missing",
        ),
        (VALIDATIONS, "cases", "csaes", "config_validations", "did you mean cases?"),
    ] {
        let (hub, path) = hub_with_populations();
        hub.edit(file, old, new);
        validate(&hub, &["--config"]).fails(&[check]).says(text);
        let files = &validate(&hub, &[&path]).0["files"];
        let verdicts = json!([files[0]["path"], files[0]["valid"], files[1]["valid"]]);
        assert_eq!(verdicts, json!(["hub-config", false, true]), "{new}");
    }
}

#[test]
fn a_slip_that_turns_a_check_off_fails() {
    for (old, new) in [("default", "defualt"), ("lt_popn", "lt_pop")] {
        let (hub, _) = hub_with_populations();
        hub.edit(VALIDATIONS, old, new);
        validate(&hub, &["--config"]).fails(&["config_validations"]).says("did you mean");
    }
}

#[test]
fn a_git_lfs_pointer_is_named_as_the_cause() {
    for file in [TASKS, POLICY, VALIDATIONS, LOCATIONS, "hub-config/target-data.json"] {
        let (hub, _) = hub_with_populations();
        hub.write(file, POINTER);
        let check = if file == LOCATIONS { "config_locations" } else { "valid_config" };
        let report = validate(&hub, &["--config"]);
        assert_eq!(report.fails(&[check]).says("LFS").finding(check)["file"], file);
    }
}
