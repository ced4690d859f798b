use serde_json::json;

use super::*;

#[test]
fn a_skeleton_is_valid_once_its_values_are_filled_in() {
    let hub = Scratch::tiny_hub();
    hub.register(MODEL);
    edit_model_task(&hub, |task| {
        task["output_type"]["sample"] = json!({
            "output_type_id_params": {
                "type": "integer", "min_samples_per_task": 3, "max_samples_per_task": 3,
                "compound_taskid_set": ["reference_date", "target", "location"]},
            "is_required": true, "value": {"type": "double"}});
    });
    let path = "model-output/team-model/2026-01-10-team-model.csv";
    let args = ["template", "--round", ROUNDS[1], "--model", MODEL];
    hub.hubctl(&[&args[..], &["--dry-run"]].concat()).exits(0).says("Would write 32 rows");
    hub.hubctl(&args).exits(0);
    validate(&hub, &[path]).fails(&["value_col_valid"]);
    hub.edit(path, ",NA\n", ",1\n");
    validate(&hub, &[path]).fails(&[]).warns(&[]);
    hub.hubctl(&args).exits(2).says("exists");
}

#[test]
fn tasks_can_be_selected_and_end_dates_follow_horizons() {
    let hub = Scratch::tiny_hub();
    let args = ["template", "--round", ROUNDS[1], "--only", "horizon=1", "--only"];
    let run = hub.hubctl(&[&args[..], &["location=US"]].concat()).exits(0);
    assert_eq!(run.stdout.lines().count(), 6);
    run.says("2026-01-10,cases,1,US,2026-01-17,quantile,0.5,NA");
    hub.hubctl(&[&args[..], &["location=1"]].concat()).exits(2).says("did you mean \"01\"?");
}

#[test]
fn end_dates_may_be_counted_from_another_day_than_the_rounds() {
    let hub = Scratch::tiny_hub();
    let ends: Vec<_> = (0..5).map(|week| crate::support::weeks_after("2025-12-24", week)).collect();
    edit_model_task(&hub, |task| task["task_ids"]["target_end_date"]["optional"] = json!(ends));
    hub.hubctl(&["template", "--round", ROUNDS[1]]).exits(0).says("cases,1,US,2026-01-07");
    validate(&hub, &["--config"]).warns(&[]);
}
