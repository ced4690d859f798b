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
fn an_implausible_window_is_a_warning() {
    let hub = Scratch::tiny_hub();
    hub.edit(TASKS, "\"start\": -6", "\"start\": 6");
    validate(&hub, &["--config"]).warns(&["config_window"]).says("ends before it starts");
}

#[test]
fn policy_that_names_what_the_hub_lacks_is_a_warning() {
    let hub = Scratch::tiny_hub();
    hub.edit(POLICY, "quantile: median", "quantile: median, mean: median");
    let more = "    targets: [case]\nrounds: { 2026-01-11: { skipped: true } }\n\
                validation: { errors: [req_val] }\n";
    append(&hub, POLICY, more);
    validate(&hub, &["--config"])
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
