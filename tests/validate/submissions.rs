use serde_json::json;

use super::*;

const VALIDATIONS: &str = "hub-config/validations.yml";

#[test]
fn a_valid_file_is_told_whether_it_enters_each_ensemble() {
    let (hub, path) = hub_with_forecast();
    let run = || hub.hubctl(&["validate", &path, "--now", NOW]).exits(0);
    run().says("will enter hub-ensemble, for cases");

    hub.register("team-first");
    hub.submit("team-first", ROUNDS[1], 100.0);
    append(&hub, POLICY, "    max_per_team: 1\n");
    run().says("will not enter hub-ensemble: its team is at the ensemble's cap");
    hub.edit("model-metadata/team-model.yml", "true", "false");
    run().says("it is not a designated model");
}

#[test]
fn the_answer_is_the_closes_before_and_after_the_freeze() {
    const FROZEN: &str = "2026-01-09T00:00:00Z";
    let (hub, path) = hub_with_forecast();
    hub.register("other-model");
    hub.register("late-model");
    hub.edit(POLICY, "median }\n", "mean }\n    weights: { team-model: 1, late-model: 1 }\n");
    hub.commit_all(NOW);
    hub.git(&["checkout", "-b", "change"]);
    let unweighted = hub.submit("other-model", ROUNDS[1], 100.0);
    let gate = ["validate", "--changed", "main", "--now", NOW, "--format", "markdown"];
    hub.hubctl(&gate).exits(0).says("will not enter hub-ensemble");
    hub.commit_all(NOW);
    let late = hub.submit("late-model", ROUNDS[1], 100.0);
    hub.commit_all(FROZEN);

    let places = || {
        let report = validate_at(&hub, FROZEN, &["--skip-window", &path, &unweighted, &late]);
        json!([0, 1, 2].map(|at| &report.0["files"][at]["ensembles"][0]["included"]))
    };
    assert_eq!(places(), json!([true, false, false]));
    hub.hubctl(&["round", "close", ROUNDS[1], "--now", FROZEN]).exits(0);
    assert_eq!(places(), json!([true, false, false]));
    hub.hubctl(&["validate", "--skip-window", &path]).says("entered hub-ensemble, for cases");
}

#[test]
fn many_rows_with_one_fault_make_one_finding() {
    let (hub, path) = hub_with_forecast();
    hub.edit(&path, ",01,", ",1,");
    let report = validate(&hub, &[&path]);
    report.fails(&["valid_vals"]).says("did you mean \"01\"?").says("`hubctl fix`");
    let found = report.finding("valid_vals");
    let place = json!([found["line"], found["column"], found["value"], found["count"]]);
    assert_eq!(place, json!([2, "location", "1", 10]));
}

#[test]
fn several_faults_are_found_in_one_pass() {
    let (hub, path) = hub_with_forecast();
    hub.edit(&path, "0,US,2026-01-10,quantile,0.5,100", "0,US,2026-01-10,quantile,0.75,102");
    hub.edit(&path, "1,01,2026-01-17,quantile,0.975,104", "1,01,2026-01-17,quantile,0.975,-1");
    hub.edit(&path, "1,US,2026-01-17,quantile,0.975,104", "1,US,2026-01-18,quantile,0.975,Inf");
    validate(&hub, &[&path])
        .fails(&[
            "derived_task_id_vals",
            "rows_unique",
            "req_vals",
            "value_col_valid",
            "value_col_non_desc",
        ])
        .says("horizon 0, location US lacks quantile 0.5")
        .says("repeats line 14")
        .says("is not finite")
        .says("is -1, below the 101 of quantile 0.75");
}

#[test]
fn another_spelling_of_a_level_warns_but_float_noise_fails() {
    let (hub, path) = hub_with_forecast();
    hub.edit(&path, ",0.5,", ",0.50,");
    validate(&hub, &[&path]).fails(&[]).warns(&["id_spelling"]);
    append(&hub, &path, "2026-01-10,cases,0,US,2026-01-10,quantile,0.5,100\n");
    validate(&hub, &[&path]).fails(&["rows_unique"]);
    hub.edit(&path, ",0.50,", ",0.50000000000000000001,");
    validate(&hub, &[&path]).fails(&["valid_vals"]).says("Round it");
}

#[test]
fn names_and_places_are_checked() {
    let (hub, path) = hub_with_forecast();
    let csv = hub.read(&path);
    for (other, failures) in [
        ("team-model/2026-01-10 -team-model.csv", &["file_name"][..]),
        ("team-model/2026-01-11-team-model.csv", &["round_id_valid"]),
        ("team-model/2026-01-17-team-model.csv", &["match_round_id"]),
        ("team-model/2026-01-03-team-model.arrow", &["file_format"]),
        ("else/2026-01-10-new-model.csv", &["file_location", "metadata_exists"]),
        ("team-model/2026-01-10-team-model.gz.parquet", &["file_n", "file_read"]),
    ] {
        let other = format!("model-output/{other}");
        hub.write(&other, &csv);
        validate(&hub, &[&other, "--skip-window"]).fails(failures);
    }
    let round = validate(&hub, &["--round", ROUNDS[1]]);
    assert_eq!(round.0["files"].as_array().unwrap().len(), 4);
}

#[test]
fn the_window_ends_at_the_deadline_or_its_extension() {
    let (hub, path) = hub_with_forecast();
    validate_at(&hub, "2026-01-07T23:00:00-05:00", &[&path]).fails(&[]);
    let late = "2026-01-07T23:00:01-05:00";
    validate_at(&hub, late, &[&path]).fails(&["submission_time"]);
    validate_at(&hub, "2026-01-03T23:59:59-05:00", &[&path]).fails(&["submission_time"]);
    validate_at(&hub, late, &["--all"]).fails(&[]);
    append(&hub, POLICY, "rounds:\n  2026-01-10: { deadline: \"2026-01-08T12:00\" }\n");
    validate_at(&hub, late, &[&path]).fails(&[]);
}

#[test]
fn a_missing_required_type_warns_unless_policy_says_otherwise() {
    let (hub, path) = hub_with_forecast();
    edit_model_task(&hub, |task| {
        task["output_type"]["mean"] = json!({
            "output_type_id": {"required": null}, "is_required": true, "value": {"type": "double"}});
    });
    validate(&hub, &[&path]).fails(&[]).warns(&["req_output_types"]);
    append(&hub, POLICY, "validation: { errors: [req_output_types] }\n");
    validate(&hub, &[&path]).fails(&["req_output_types"]);
}

#[test]
fn probabilities_sum_to_one_within_the_hubverse_tolerance() {
    let (hub, path) = hub_with_forecast();
    edit_model_task(&hub, |task| {
        task["output_type"]["pmf"] = json!({
            "output_type_id": {"required": ["down", "up"]}, "is_required": false,
            "value": {"type": "double", "minimum": 0, "maximum": 1}});
    });
    let task = "2026-01-10,cases,0,US,2026-01-10,pmf";
    append(&hub, &path, &format!("{task},down,0.4\n{task},up,0.60000001\n"));
    validate(&hub, &[&path]).fails(&[]);
    hub.edit(&path, "0.60000001", "0.60000002");
    validate(&hub, &[&path]).fails(&["value_col_sum1"]).says("sum to 1.00000002");
}

#[test]
fn plausibility_goes_by_the_data_as_it_stood_at_the_round() {
    let (hub, path) = hub_with_forecast();
    let series = "target-data/time-series.csv";
    hub.write(
        series,
        "as_of,target,location,target_end_date,observation\n\
         2026-01-07,cases,US,2026-01-03,90\n2026-01-14,cases,US,2026-01-03,90000\n",
    );
    validate(&hub, &[&path]).warns(&[]);
    hub.edit(series, ",90\n", ",9000\n");
    validate(&hub, &[&path]).fails(&[]).says("is 100, but 9000 was observed on 2026-01-03");
    append(&hub, POLICY, "validation: { errors: [plausible_values] }\n");
    validate(&hub, &[&path]).fails(&["plausible_values"]);
}

#[test]
fn percentages_for_proportions_are_noticed_without_any_data() {
    let (hub, path) = hub_with_forecast();
    hub.edit(TASKS, "\"count\"", "\"proportion\"");
    validate(&hub, &[&path]).warns(&["plausible_values"]).says("percentages");
}

#[test]
fn optional_checks_run_and_a_hubs_own_r_is_skipped() {
    let (hub, path) = hub_with_forecast();
    hub.write("auxiliary-data/locations.csv", "location,population\n01,104\nUS,105\n");
    hub.write(
        VALIDATIONS,
        "default:\n  validate_model_data:\n\
         \x20   own: { fn: my_check, source: src/my_check.R }\n\
         \x20   lead: { fn: opt_check_tbl_horizon_timediff, args: { t0_colname: reference_date, t1_colname: target_end_date } }\n\
         \x20   people:\n      fn: opt_check_tbl_counts_lt_popn\n      args:\n\
         \x20       targets: !expr list(list(target = 'cases', horizon = c(1)))\n",
    );
    let report = validate(&hub, &[&path]);
    report.fails(&["people"]);
    assert_eq!(report.finding("people")["count"], 1);
    assert_eq!(report.finding("own")["status"], "skip");

    let own_round = "2026-01-10:\n  validate_model_data:\n    people: null\n    lead:\n      args:\n\
                     \x20       timediff: !expr lubridate::days(1)\n";
    append(&hub, VALIDATIONS, own_round);
    validate(&hub, &[&path]).fails(&["lead"]).says("should be 2026-01-11 at horizon 1");
}

#[test]
fn broken_and_oversized_files_and_links_are_findings() {
    let (hub, path) = hub_with_forecast();
    let parquet = "model-output/team-model/2026-01-17-team-model.parquet";
    hub.hubctl(&["template", "--round", ROUNDS[2], "--out", parquet]).exits(0);
    let bytes = std::fs::read(hub.path(parquet)).unwrap();
    hub.write(parquet, &bytes[..bytes.len() / 2]);
    validate(&hub, &[parquet, "--skip-window"]).fails(&["file_read"]);

    append(&hub, &path, &"x".repeat(2 << 20));
    validate(&hub, &[&path]).fails(&["file_read"]).says("limit");
    std::fs::remove_file(hub.path(&path)).unwrap();
    std::os::unix::fs::symlink(hub.path(TASKS), hub.path(&path)).unwrap();
    validate(&hub, &[&path]).fails(&["file_read"]).says("symbolic link");
}

#[test]
fn paths_may_be_relative_to_the_current_folder_or_lie_outside_the_hub() {
    let (hub, path) = hub_with_forecast();
    let name = "2026-01-10-team-model.csv";
    let mut command = hub.command(env!("CARGO_BIN_EXE_hubctl"));
    command.current_dir(hub.path("model-output/team-model"));
    let run = crate::support::Run::of(command.args(["validate", "--now", NOW, name, &path]));
    run.exits(0).says("1 file checked");

    let elsewhere = Scratch::new();
    elsewhere.write(name, hub.read(&path).replace(",104", ",-1"));
    let outside = elsewhere.path(name).display().to_string();
    validate(&hub, &[&outside]).fails(&["value_col_valid", "value_col_non_desc"]);
}

#[test]
fn reports_for_github_fit_a_comment_and_keep_teams_text_as_text() {
    let (hub, path) = hub_with_forecast();
    hub.edit(&path, ",US,", ",`<img> @everyone 100%,");
    let run = hub.hubctl(&["validate", &path, "--now", NOW, "--format", "github"]).exits(1);
    run.says(&format!("::error file={path},line=12,title=valid_vals::")).says("100%25");

    for number in 0..400 {
        hub.write(&format!("model-output/team-model/z{number}.txt"), "");
    }
    let run = hub.hubctl(&["validate", "--all", "--format", "markdown"]).exits(1);
    assert!(run.stdout.len() < 65_536);
    let mut outside_code = run.stdout.split('`').step_by(2);
    assert!(outside_code.all(|prose| !prose.contains(['<', '@'])));
    run.says("@everyone").says("cut short");
}
