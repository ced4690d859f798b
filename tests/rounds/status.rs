use super::*;

#[test]
fn status_says_who_is_in_invalid_or_missing_and_what_comes_next() {
    let hub = submitted_hub();
    hub.edit(&hub.submit("b-one", ROUND, 20.0), ",01,", ",1,");
    hub.register("d-new");
    hub.register("e-retired");
    hub.edit(POLICY, "grace", "retired: [e-retired]\ngrace");
    hub.edit(POLICY, ROUNDS[0], ROUND);

    hub.hubctl(&["status", "--now", ON_TIME])
        .exits(0)
        .says("open, with 1h left")
        .says("2: a-one, c-one");
    let status = hub.hubctl(&["status", "--now", ON_TIME, "--json"]).exits(0).json();
    let models = status["rounds"][0]["models"].as_array().unwrap();
    let standings: Vec<_> =
        models.iter().map(|model| model["standing"].as_str().unwrap()).collect();
    assert_eq!(standings, ["in", "invalid", "in", "missing"]);
    assert_eq!(status["next"][0]["kind"], "deadline");
    assert_eq!(status["warnings"].as_array().unwrap().len(), 1, "the rounds are running out");
}

#[test]
fn status_reports_each_kind_of_change_to_a_closed_round() {
    let hub = submitted_hub();
    round(&hub, "close", &[]).exits(0);
    hub.submit("a-one", ROUND, 11.0);
    hub.submit("d-one", ROUND, 11.0);
    hub.git(&["rm", "-r", "model-output/b-one"]);
    hub.commit_all(FROZEN);

    let status = hub.hubctl(&["status", "--now", FROZEN]).exits(0);
    status.says("a-one.csv was changed").says("d-one.csv was added").says("b-one.csv was deleted");
}

#[test]
fn with_many_open_rounds_only_the_first_is_checked_unless_all_are_asked_for() {
    let hub = submitted_hub();
    hub.edit("hub-config/tasks.json", "\"start\": -6", "\"start\": -60");
    hub.edit("hub-config/tasks.json", "\"2026-01-24\"\n", "\"2026-01-24\", \"2026-01-31\"\n");
    let status = |flags: &[&str]| {
        hub.hubctl(&[&["status", "--now", "2025-12-30T00:00:00Z"], flags].concat()).exits(0)
    };
    assert!(!status(&[]).says("4 more rounds are open").stdout.contains("Round 2026-01-10"));
    status(&["--all"]).says("Round 2026-01-10");
    assert_eq!(status(&["--json"]).json()["rounds"].as_array().unwrap().len(), 5);
}
