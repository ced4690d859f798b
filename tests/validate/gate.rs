use super::*;

pub(super) const METADATA: &str = "model-metadata/team-model.yml";
const LATE: &str = "2026-01-08T12:00:00Z";
pub(super) const OLD: &str = "model-output/team-model/2026-01-03-team-model.csv";
pub(super) const GATE: [&str; 4] = ["--changed", "main", "--author", "Alice"];

/// A hub whose first round has a forecast, on a new branch. `alice` may submit for its model.
pub(super) fn branch() -> Scratch {
    let hub = Scratch::tiny_hub();
    hub.register(MODEL);
    append(&hub, METADATA, "designated_github_users: [alice]\n");
    hub.submit(MODEL, ROUNDS[0], 100.0);
    hub.commit_all("2026-01-01T00:00:00Z");
    hub.git(&["checkout", "-b", "change"]);
    hub
}

/// Commits a change to `main`, which the branch does not have.
pub(super) fn on_main(hub: &Scratch, change: impl FnOnce()) {
    hub.commit_all(NOW);
    hub.git(&["checkout", "main"]);
    change();
    hub.commit_all(NOW);
    hub.git(&["checkout", "change"]);
}

#[track_caller]
pub(super) fn needs_review(report: &Report, reason: &str) {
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
fn the_hubs_own_models_need_no_window_and_no_metadata() {
    let hub = branch();
    hub.submit("hub-ensemble", ROUNDS[1], 100.0);
    needs_review(validate_at(&hub, LATE, &GATE).fails(&[]), "published by the hub");
}

#[test]
fn a_change_of_configuration_names_the_files_that_it_would_break() {
    let hub = branch();
    hub.edit(TASKS, "\"01\"", "\"02\"");
    let report = validate(&hub, &GATE);
    assert_eq!(report.fails(&[]).finding("config_impact")["file"], OLD);
    hub.edit(TASKS, "\"02\"", "2");
    validate(&hub, &GATE).fails(&["valid_config"]);
    hub.git(&["checkout", TASKS]);
    hub.git(&["rm", POLICY]);
    validate(&hub, &GATE).fails(&["config_policy"]);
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
    hub.hubctl(&["validate", "--changed", "main", "--format", "markdown"]).says("hub's fault");
}

#[test]
fn a_mistyped_deadline_on_the_base_does_not_hold_up_a_team() {
    let hub = branch();
    on_main(&hub, || {
        append(&hub, POLICY, "rounds: { 2026-01-10: { deadline: 2025-12-08T12:00 } }\n")
    });
    hub.submit(MODEL, ROUNDS[1], 100.0);
    let report = validate(&hub, &GATE);
    assert_eq!(report.fails(&[]).finding("config_policy")["owner"], "hub");
    assert_eq!(report.0["merge"]["unreviewed"], true);
}

#[test]
fn an_implausible_forecast_passes_but_needs_review() {
    let hub = branch();
    let series = "target,location,target_end_date,observation\ncases,US,2026-01-03,10\n";
    on_main(&hub, || hub.write("target-data/time-series.csv", series));
    hub.submit(MODEL, ROUNDS[1], 10_000.0);
    needs_review(validate(&hub, &GATE).fails(&[]), "but 10 was observed");
}

#[test]
fn metadata_is_held_to_the_rules_of_team_add() {
    for (old, new, check, text) in [
        ("@example.org", "@example", "metadata_contacts", "not an email address"),
        (", email: team-model@example.org", "", "metadata_contacts", "no contributor"),
        ("[alice]", "[alice, a@example.org]", "metadata_contacts", "not a GitHub login"),
        ("true", "true\ndesignated_targets: [csaes]", "metadata_targets", "did you mean cases?"),
    ] {
        let hub = branch();
        hub.edit(METADATA, old, new);
        validate(&hub, &GATE).fails(&[check]).says(text);
        validate(&hub, &[METADATA]).fails(&[]).warns(&[check]);
        // Once it is merged, the flaw does not stand in the way of other edits.
        hub.commit_all(NOW);
        append(&hub, METADATA, "methods: New\n");
        validate(&hub, &["--changed", "HEAD"]).fails(&[]);
    }
    let hub = branch();
    hub.register("TEAM-other");
    validate(&hub, &GATE).fails(&["metadata_id"]).says("use team-other");
}

#[test]
fn a_revert_cannot_hide_behind_a_second_merge_base() {
    // Which merge base git offers first depends on the commits' times.
    for times in [[NOW, LATE], [LATE, NOW]] {
        let hub = branch();
        for (name, time) in ["one", "two"].into_iter().zip(times) {
            hub.git(&["checkout", "-b", name, "change"]);
            hub.write(name, "Synthetic.");
            hub.commit_all(time);
        }
        hub.git(&["checkout", "-B", "main", "one"]);
        hub.git_at(LATE, &["merge", "--no-edit", "two"]);
        hub.git(&["checkout", "-B", "change", "two"]);
        hub.git_at(LATE, &["merge", "--no-edit", "--strategy", "ours", "one"]);
        hub.submit(MODEL, ROUNDS[1], 100.0);
        needs_review(&validate(&hub, &GATE), "files of no team");
    }
}
