use serde_json::json;

use super::{FIRST, POLICY, TASKS, listed, register, run, scaffold, submit, task_ids, tasks};
use crate::support::Scratch;

#[test]
fn an_extension_keeps_the_admins_comments_and_moves_one_round() {
    let hub = Scratch::tiny_hub();
    hub.edit(
        POLICY,
        "grace: 9h\n",
        "grace: 9h # agreed\nrounds:\n  # so far\n  2026-01-24: {skipped: true}\n",
    );
    let before = hub.read(POLICY);
    run(&hub, "round extend 2026-01-10 --to 2026-01-09T12:00 --reason Storm --dry-run").exits(0);
    run(&hub, "round extend 2026-01-10 --to 2027-01-09T12:00 --reason Storm").exits(2);
    assert_eq!(hub.read(POLICY), before);

    run(&hub, "round extend 2026-01-10 --to 2026-01-09T12:00 --reason Storm").exits(0);
    let added = "  2026-01-10: { deadline: \"2026-01-09T12:00\", reason: Storm }\n";
    assert_eq!(hub.read(POLICY).replace(added, ""), before);
    assert_eq!(listed(&hub, "2026-01-10")["deadline"], "2026-01-09T17:00:00Z");
    assert_eq!(listed(&hub, "2026-01-17")["deadline"], "2026-01-15T04:00:00Z");
    assert_eq!(listed(&hub, "2026-01-03")["epiweek"], "2025-EW53");
    run(&hub, "round list --ics").exits(0).says("DTSTART:20260109T170000Z\r\n").says("CANCELLED");
}

#[test]
fn an_extension_warns_while_the_r_checks_keep_the_old_window() {
    let hub = Scratch::tiny_hub();
    let warns = |step: &str, to: &str| {
        hub.write(".github/workflows/check.yaml", format!("run: |\n  {step}\n"));
        let line = format!("round extend 2026-01-10 --to {to} --reason Storm --dry-run");
        let done = run(&hub, &line).exits(0);
        (done.stdout + &done.stderr).contains("check.yaml runs hubValidations")
    };
    assert!(warns("hubValidations::validate_pr()", "2026-01-08T12:00"));
    assert!(!warns("hubValidations::validate_pr()", "2026-01-07T23:30"));
    assert!(!warns("# hubValidations::validate_pr()", "2026-01-08T12:00"));
    assert!(!warns(
        "hubValidations::validate_pr(skip_submit_window_check = TRUE)",
        "2026-01-08T12:00"
    ));
}

#[test]
fn a_skip_can_be_undone() {
    let hub = Scratch::tiny_hub();
    let before = hub.read(POLICY);
    run(&hub, "round skip 2026-01-10").exits(0);
    assert_eq!(listed(&hub, "2026-01-10")["state"], "skipped");
    run(&hub, "round skip 2026-01-10 --undo").exits(0);
    assert_eq!(hub.read(POLICY), before);
}

#[test]
fn admissions_and_exclusions_change_a_closed_round_only_by_a_rebuild() {
    let hub = Scratch::tiny_hub();
    ["a-one", "b-two"].iter().for_each(|model| hub.register(model));
    hub.submit("a-one", "2026-01-03", 10.0);
    hub.commit_all("2025-12-31T00:00:00Z");
    let later = "--now 2026-01-05T00:00:00Z";
    run(&hub, &format!("round close 2026-01-03 {later}")).exits(0);
    run(&hub, "round skip 2026-01-03").exits(2).says("is closed");
    run(&hub, "round admit 2026-01-03 b-two --reason Late").exits(2).says("has no file");
    hub.submit("b-two", "2026-01-03", 30.0);
    hub.commit_all("2026-01-05T00:00:00Z");

    for (decision, model, median) in [("admit", "b-two", 20), ("exclude", "a-one", 30)] {
        let line = format!("round {decision} 2026-01-03 {model} --reason Agreed --commit {later}");
        run(&hub, &line).exits(0).says("round rebuild 2026-01-03");
        run(&hub, &format!("round rebuild 2026-01-03 --reason Agreed {later}")).exits(0);
        let ensemble = hub.read("model-output/hub-ensemble/2026-01-03-hub-ensemble.csv");
        assert!(ensemble.contains(&format!(",0.5,{median}\n")), "{ensemble}");
    }
}

#[test]
fn comments_in_json_are_warned_of_and_outlive_an_edit() {
    let (plain, hub) = (Scratch::tiny_hub(), Scratch::tiny_hub());
    hub.edit(TASKS, "\"2026-01-24\"\n", "\"2026-01-24\" // the last, \"so far\"\n");
    let admin = "hub-config/admin.json";
    hub.write(admin, format!("/* é */{}", hub.read(admin)));
    run(&hub, "validate --config").exits(0).says("config_comments").says("admin.json");
    run(&hub, "round add 2026-01-31").exits(0).says("admin.json:1: read past 1 comment");
    run(&plain, "round add 2026-01-31").exits(0);
    let comment = "\"2026-01-24\", // the last, \"so far\"\n";
    assert!(hub.read(TASKS).contains(comment));
    assert_eq!(hub.read(TASKS).replace(comment, "\"2026-01-24\",\n"), plain.read(TASKS));
}

#[test]
fn a_date_joins_its_series_with_its_end_dates() {
    let hub = Scratch::tiny_hub();
    let before = hub.read(TASKS);
    run(&hub, "round add 2026-01-30").exits(2).says("did you mean 2026-01-31?");
    run(&hub, "round add 2026-01-24").exits(2).says("already has");
    run(&hub, "round add 2026-01-31").exits(0);
    assert_eq!(task_ids(&hub, 0)["target_end_date"]["optional"][5], "2026-02-07");
    assert_eq!(hub.read(TASKS).lines().count(), before.lines().count() + 2);
}

#[test]
fn a_season_skips_weeks_and_names_outdated_metadata() {
    let hub = scaffold("covid", "--horizons 0,1");
    register(&hub, "a-one", "").exits(0);
    register(&hub, "b-two", "--methods Trend --set data_inputs=Admissions").exits(0);
    let start = "season start --first-round 2026-12-19 --rounds 2 --json --skip";
    run(&hub, &format!("{start} 2026-12-25")).exits(2);
    let answer = run(&hub, &format!("{start} 2026-12-26")).exits(0).json();

    assert_eq!(answer["rounds"], json!(["2026-12-19", "2027-01-02"]));
    assert_eq!(answer["outdated"].as_array().unwrap().len(), 1);
    assert_eq!(answer["outdated"][0]["model_id"], "a-one");
    let ends = task_ids(&hub, 0)["target_end_date"]["optional"].as_array().unwrap()[4..].to_vec();
    assert_eq!(ends, ["2026-12-19", "2026-12-26", "2027-01-02", "2027-01-09"]);
}

#[test]
fn new_peak_weeks_leave_last_seasons_files_valid_unless_asked() {
    for (flag, entry, status) in [("", 1, 0), ("--in-place", 0, 1)] {
        let hub = scaffold("flusight", "");
        register(&hub, "a-one", "").exits(0);
        let old = submit(&hub, "a-one", FIRST, 10.0);
        run(&hub, &format!("season start --first-round 2026-11-21 --rounds 2 {flag}")).exits(0);

        let peak = &tasks(&hub)["rounds"][entry]["model_tasks"][3]["output_type"]["pmf"];
        assert_eq!(peak["output_type_id"]["required"], json!(["2026-11-21", "2026-11-28"]));
        run(&hub, &format!("validate {old} --skip-window")).exits(status);
        let new = submit(&hub, "a-one", "2026-11-28", 10.0);
        run(&hub, &format!("validate {new} --skip-window")).exits(0);
    }
}

#[test]
fn a_scenario_round_is_copied_with_its_own_dates_and_values() {
    let hub = scaffold("scenario", "--first-round 2026-01-11 --scenarios A,B --horizons 1,2");
    register(&hub, "a-one", "").exits(0);
    submit(&hub, "a-one", "2026-01-11", 10.0);
    run(&hub, "round add 2026-09-08").exits(0);
    let dated = task_ids(&hub, 3);
    assert_eq!(dated["scenario_id"]["required"], json!(["A-2026-09-08", "B-2026-09-08"]));
    assert_eq!(dated["target_end_date"]["optional"], json!(["2026-09-19", "2026-09-26"]));

    let add = "round add winter --from 2026-01-11 --opens 2026-11-01 --due 2026-11-17";
    run(&hub, &format!("{add} --set horizon=soon")).exits(2).says("invalidate");
    run(&hub, &format!("{add} --set scenario_id=low,high --set horizon=1..3")).exits(0);
    assert_eq!(task_ids(&hub, 4)["target_end_date"]["optional"][2], "2026-11-28");
    assert_eq!(listed(&hub, "winter")["deadline"], "2026-11-18T04:00:00Z");
    submit(&hub, "a-one", "winter", 10.0);
    run(&hub, "validate --all --skip-window").exits(0);
}

#[test]
fn the_list_warns_when_the_rounds_run_out() {
    let hub = Scratch::tiny_hub();
    assert_eq!(run(&hub, "round list").exits(0).stderr, "");
    run(&hub, "round list --now 2026-01-01T00:00:00Z").exits(0).says("the rounds run out");
}

#[test]
fn an_abstract_is_missing_then_unfinished_then_written() {
    let hub = scaffold("scenario", "--horizons 1");
    register(&hub, "a-one", "").exits(0);
    submit(&hub, "a-one", FIRST, 10.0);
    let state =
        || run(&hub, "abstracts list --json").exits(0).json()["models"][0]["abstract"].clone();
    assert_eq!(state(), "missing");
    run(&hub, "abstracts new a-one").exits(0);
    assert_eq!(state(), "unfinished");
    let path = format!("model-abstracts/a-one/{FIRST}.md");
    assert!(hub.read(&path).contains("### B-2026-01-10"));
    hub.write(&path, "Our assumptions.");
    run(&hub, "abstracts new a-one").exits(2);
    assert_eq!(state(), "written");
}

#[test]
fn a_new_rounds_locations_are_matched_as_the_hub_lists_them() {
    let places = Scratch::new();
    places.write("places.csv", "location,location_name\nCL-NB,Ñuble\nPE,Perú\n");
    let hub = scaffold("simple", &format!("--locations {}", places.path("places.csv").display()));
    run(&hub, "round add 2026-03-07 --set location=NA,ñuble,CL-NB,BO")
        .exits(0)
        .says("\"ñuble\" is taken for the location CL-NB")
        .says("\"BO\" is new to the hub");
    assert_eq!(task_ids(&hub, 1)["location"]["optional"], json!(["na", "CL-NB", "BO"]));
}
