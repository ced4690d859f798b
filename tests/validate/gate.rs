use super::*;

const METADATA: &str = "model-metadata/team-model.yml";
const LATE: &str = "2026-01-08T12:00:00Z";
const OLD: &str = "model-output/team-model/2026-01-03-team-model.csv";
const GATE: [&str; 4] = ["--changed", "main", "--author", "Alice"];

/// A hub whose first round has a forecast, on a new branch. `alice` may submit for its model.
fn branch() -> Scratch {
    let hub = Scratch::tiny_hub();
    hub.register(MODEL);
    append(&hub, METADATA, "designated_github_users: [alice]\n");
    hub.submit(MODEL, ROUNDS[0], 100.0);
    hub.commit_all("2026-01-01T00:00:00Z");
    hub.git(&["checkout", "-b", "change"]);
    hub
}

/// Commits a change to `main`, which the branch does not have.
fn on_main(hub: &Scratch, change: impl FnOnce()) {
    hub.commit_all(NOW);
    hub.git(&["checkout", "main"]);
    change();
    hub.commit_all(NOW);
    hub.git(&["checkout", "change"]);
}

#[track_caller]
fn needs_review(report: &Report, reason: &str) {
    let merge = &report.0["merge"];
    assert!(
        merge["unreviewed"] == false && merge["reasons"].to_string().contains(reason),
        "{merge}"
    );
}

#[test]
fn an_authorised_teams_own_forecast_merges_unreviewed() {
    let hub = branch();
    let path = hub.submit(MODEL, ROUNDS[1], 100.0);
    hub.write("scratch.txt", "a job's own file");
    let outputs = ["--now", NOW, "--github-output", "out", "--markdown", "report.md"];
    hub.hubctl(&[&["validate"], &GATE[..], &outputs].concat()).exits(0).says("1 file checked");
    assert_eq!(hub.read("out"), "valid=true\nauto_merge=true\n");
    assert!(hub.read("report.md").contains(&path));

    needs_review(&validate(&hub, &["--changed", "main", "--author", "bob"]), "not among");
    hub.commit_all(NOW);
    needs_review(validate(&hub, &GATE).fails(&[]), "files of no team");
}

#[test]
fn a_first_submission_passes_but_needs_review() {
    let hub = branch();
    hub.register("new-model");
    append(&hub, "model-metadata/new-model.yml", "designated_github_users: [alice]\n");
    hub.submit("new-model", ROUNDS[1], 100.0);
    needs_review(validate(&hub, &GATE).fails(&[]), "new-model is new");
}

#[test]
fn a_change_cannot_loosen_its_own_check() {
    let hub = branch();
    hub.submit(MODEL, ROUNDS[1], 2.0);
    hub.edit(TASKS, "\"minimum\": 0", "\"minimum\": -10");
    append(&hub, POLICY, "hub_models: [team-model]\n");
    hub.edit(METADATA, "[alice]", "[alice, bob]");
    let report = validate_at(&hub, LATE, &["--changed", "main", "--author", "bob"]);
    needs_review(report.fails(&["submission_time", "value_col_valid"]), "not among");
    needs_review(&validate(&hub, &GATE), "who may submit");
}

#[test]
fn an_extension_on_the_base_counts_and_its_other_changes_are_not_checked() {
    let hub = branch();
    hub.submit(MODEL, ROUNDS[1], 100.0);
    validate_at(&hub, LATE, &GATE).fails(&["submission_time"]);
    on_main(&hub, || {
        append(&hub, POLICY, "rounds:\n  2026-01-10: { deadline: \"2026-01-08T12:00\" }\n");
        hub.write("model-output/stray.txt", "");
    });
    assert_eq!(validate_at(&hub, LATE, &GATE).fails(&[]).0["merge"]["unreviewed"], true);
    hub.git(&["checkout", "main"]);
    let unseen = validate_at(&hub, LATE, &[&GATE[..], &["--head", "change"]].concat());
    assert_eq!(unseen.fails(&[]).0["files"].as_array().unwrap().len(), 1);
}

#[test]
fn past_rounds_are_fixed_and_closed_ones_whatever_the_policy() {
    let hub = branch();
    hub.git(&["rm", OLD]);
    validate_at(&hub, "2025-12-30T12:00:00Z", &GATE).fails(&[]);
    validate(&hub, &GATE).fails(&["valid_file_status"]);
    on_main(&hub, || append(&hub, POLICY, "validation: { file_changes: warn }\n"));
    needs_review(validate(&hub, &GATE).fails(&[]), "is not open");
    on_main(&hub, || hub.write("auxiliary-data/rounds/2026-01-03.json", "{}"));
    validate(&hub, &["--changed", "main", "--skip-window"])
        .fails(&["valid_file_status"])
        .says("closed");

    hub.git(&["checkout", "-b", "reopen", "main"]);
    hub.git(&["rm", "auxiliary-data/rounds/2026-01-03.json"]);
    validate(&hub, &GATE).fails(&["valid_file_status"]);
}

#[test]
fn strays_and_removed_metadata_fail() {
    for (path, failure) in [
        ("model-output/team-model/notes.txt", "file_name"),
        ("model_output/team-model/2026-01-10-team-model.csv", "file_location"),
        ("model-metadata/team-model.txt", "metadata_file_ext"),
    ] {
        let hub = branch();
        hub.write(path, hub.read(OLD).replace("2026-01-03,cases", "2026-01-10,cases"));
        hub.commit_all(NOW);
        validate(&hub, &GATE).fails(&[failure]);
    }
    let hub = branch();
    hub.git(&["rm", METADATA]);
    validate(&hub, &GATE).fails(&["valid_file_status"]);
}

#[test]
fn the_hubs_own_models_have_no_window() {
    let hub = branch();
    hub.register("hub-ensemble");
    hub.submit("hub-ensemble", ROUNDS[1], 100.0);
    validate_at(&hub, LATE, &GATE).fails(&[]);
}

#[test]
fn a_change_of_configuration_names_the_files_that_it_would_break() {
    let hub = branch();
    hub.edit(TASKS, "\"01\"", "\"02\"");
    let report = validate(&hub, &GATE);
    assert_eq!(report.fails(&[]).finding("config_impact")["file"], OLD);
    hub.edit(TASKS, "\"02\"", "2");
    validate(&hub, &GATE).fails(&["valid_config"]);
}

#[test]
fn a_broken_base_can_be_mended() {
    let hub = branch();
    on_main(&hub, || append(&hub, POLICY, "graec: 1h\n"));
    hub.git(&["checkout", "-b", "mend", "main"]);
    hub.edit(POLICY, "graec: 1h\n", "");
    validate(&hub, &GATE).fails(&[]);
    hub.submit(MODEL, ROUNDS[1], 100.0);
    validate(&hub, &GATE).fails(&["valid_config"]);
}
