//! Changing what the coming rounds ask for, and when they are due.

use super::*;

const SECOND: &str = "2026-01-17";
const THIRD: &str = "2026-01-24";
const CHECKS: &str = "hub-config/validations.yml";

fn asked(hub: &Scratch, round: &str) -> String {
    run(hub, &format!("template --round {round}")).exits(0).stdout
}

#[test]
fn a_change_holds_from_its_round_on_and_earlier_files_stay_valid() {
    let hub = scaffold("simple", "");
    register(&hub, "a-one", "").exits(0);
    let (path, before) = (submit(&hub, "a-one", FIRST, 10.0), asked(&hub, FIRST));
    for change in [
        "add location=GU --name Guam --population 153836",
        "add horizon=5",
        "add age_group=0-64,65+",
        "remove location=alabama",
    ] {
        run(&hub, &format!("tasks {change} --from {SECOND}")).exits(0);
    }
    assert_eq!(asked(&hub, FIRST), before);
    let later = asked(&hub, THIRD);
    assert!(later.contains(",GU,") && later.contains("65+") && later.contains("2026-02-28"));
    assert!(before.contains(",01,") && !later.contains(",01,"));
    run(&hub, &format!("validate {path} --skip-window")).exits(0);
    run(&hub, "validate --config").exits(0);
    assert!(hub.read("auxiliary-data/locations.csv").contains("Guam"));
    assert!(hub.read("hub-config/target-data.json").contains("age_group"));
    assert!(hub.read("README.md").contains("0-64, 65+"));
    run(&hub, &format!("tasks show --round {FIRST}")).exits(0).says(SECOND).says("GU");
}

#[test]
fn replacing_the_population_of_a_listed_location_is_pointed_out() {
    let hub = scaffold("simple", "");
    run(&hub, "tasks add location=GU --name Guam --population 153836").exits(0);
    run(&hub, "tasks add location=GU --name Guam --population 5")
        .exits(0)
        .says(r#"its population changes from "153836" to "5""#);
}

#[test]
fn the_check_of_populations_follows_the_targets() {
    let hub = scaffold("simple", "--targets cases");
    register(&hub, "a-one", "").exits(0);
    run(&hub, &format!("tasks add target=deaths --from {SECOND}")).exits(0);
    run(&hub, &format!("tasks remove target=cases --from {THIRD}")).exits(0);
    run(&hub, "validate --config").exits(0);
    assert!(hub.read(CHECKS).starts_with("# Checks beyond"));
    for round in [FIRST, SECOND, THIRD] {
        let path = submit(&hub, "a-one", round, 10.0);
        run(&hub, &format!("validate {path} --skip-window")).exits(0);
        submit(&hub, "a-one", round, 1e10);
        run(&hub, &format!("validate {path} --skip-window")).exits(1).says("counts_lt_popn");
    }
}

#[test]
fn a_change_that_would_harm_is_refused() {
    let hub = scaffold("simple", "");
    register(&hub, "a-one", "").exits(0);
    submit(&hub, "a-one", FIRST, 10.0);
    let before = hub.read(TASKS);
    for (change, cause) in [
        (format!("remove location=US --from {FIRST}"), "would no longer be valid"),
        (format!("add horizon=5 --from {FIRST} --now 2026-01-15T00:00:00Z"), "is over"),
        ("add locaton=GU".into(), "did you mean location"),
        ("add location=1".into(), "would be taken for the location 01"),
        ("remove horizon=1..4".into(), "left with no horizon"),
        ("add origin_date=2026-03-07".into(), "follows the rounds"),
    ] {
        run(&hub, &format!("tasks {change}")).exits(2).says(cause);
    }
    assert_eq!(hub.read(TASKS), before);
}

#[test]
fn the_usual_deadline_moves_for_coming_rounds_only() {
    let hub = scaffold("covid", "");
    run(&hub, "season deadline Tue~17:00 --now 2026-01-06T00:00:00Z").exits(0);
    let due = |id| listed(&hub, id)["deadline"].as_str().unwrap().to_owned();
    let instant = |time: String| time.parse::<chrono::DateTime<chrono::Utc>>().unwrap();
    assert_eq!(instant(due(FIRST)), instant("2026-01-08T04:00:00Z".into()));
    assert_eq!(instant(due(SECOND)), instant("2026-01-13T22:00:00Z".into()));
    run(&hub, "round add 2026-01-31").exits(0);
    assert_eq!(instant(due("2026-01-31")), instant("2026-01-27T22:00:00Z".into()));
    assert!(hub.read("README.md").contains("17:00"));
}

#[test]
fn a_southern_winter_is_one_season() {
    let hub = scaffold("simple", "--first-round 2026-05-03");
    assert!(hub.read(POLICY).contains("season_starts: January"), "{}", hub.read(POLICY));
}

#[test]
fn status_warns_when_the_systems_zone_rules_differ() {
    let hub = scaffold("covid", "");
    // Version 1 of the TZif format: one offset for all time, and its name.
    let zone = |hours: i32| {
        let counts = [0, 0, 0, 0, 1, 4].map(u32::to_be_bytes).concat();
        [b"TZif", &[0; 16][..], &counts, &(hours * 3600).to_be_bytes(), &[0, 0], b"ABC\0"].concat()
    };
    for (hours, differs) in [(-5, false), (-4, true)] {
        hub.write("zones/America/New_York", zone(hours));
        hub.write("zones/US/Eastern", zone(hours));
        let mut status = hub.command(env!("CARGO_BIN_EXE_hubctl"));
        status.env("TZDIR", hub.path("zones")).args(["status", "--now", "2026-01-05T00:00:00Z"]);
        let Run { stdout, stderr, .. } = Run::of(&mut status).exits(0);
        assert_eq!((stdout + &stderr).contains("but 2026-01-08 03:00 UTC"), differs);
    }
}
