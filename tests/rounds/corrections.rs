//! Withdrawing forecasts, refreshing a round's data, renaming a model, and the public summary.

use super::*;

const LATER: &str = "2026-01-09T12:00:00Z";
const SERIES: &str = "target-data/time-series.csv";

fn observe(hub: &Scratch, latest: u32) {
    let weeks = [("2025-12-20", 10), ("2025-12-27", 12), ("2026-01-03", latest)];
    let rows = ["01", "US"].map(|at| weeks.map(|(day, n)| format!("cases,{at},{day},{n}\n")));
    hub.write(
        SERIES,
        format!("target,location,target_end_date,observation\n{}", rows.concat().concat()),
    );
}

fn median_of(hub: &Scratch, path: &str, location: &str) -> f64 {
    let (csv, place) = (hub.read(path), format!(",{location},"));
    let mut rows = csv.lines().filter(|row| row.contains(&place));
    rows.find_map(|row| row.split_once(",quantile,0.5,")).unwrap().1.parse().unwrap()
}

/// How many forecasts of each model are scored.
fn scored(hub: &Scratch) -> Vec<(String, u64)> {
    let answer = hub.hubctl(&["evaluate", "--by", "model_id", "--out", "scores.csv"]).exits(0);
    let csv = hub.read("scores.csv");
    std::fs::remove_file(hub.path("scores.csv")).unwrap();
    let mut rows = csv.lines().map(|row| Vec::from_iter(row.split(',')));
    let header = rows.next().expect(&answer.stdout);
    let at = |name| header.iter().position(|own| *own == name).unwrap();
    let mut counts =
        Vec::from_iter(rows.map(|row| (row[at("model_id")].into(), row[at("n")].parse().unwrap())));
    counts.sort();
    counts
}

fn closed_and_observed() -> Scratch {
    let hub = submitted_hub();
    round(&hub, "close", &[]).exits(0);
    let rows = "cases,01,2026-01-10,20\ncases,US,2026-01-10,20\n";
    hub.write(SERIES, format!("target,location,target_end_date,observation\n{rows}"));
    hub.commit_all(LATER);
    hub
}

#[test]
fn a_withdrawal_takes_out_only_what_it_names() {
    let hub = closed_and_observed();
    let file = hub.read("model-output/c-one/2026-01-10-c-one.csv");
    round(&hub, "withdraw", &["c-one", "--where", "location=1", "--reason", "Stale", "--commit"])
        .exits(0);
    round(&hub, "withdraw", &["a-one", "--where", "location=XX", "--reason", "No"]).exits(2);
    let counts = Vec::from_iter(scored(&hub).into_iter().map(|(_, count)| count));
    assert_eq!(counts, [2, 2, 1, 2]);
    assert_eq!(median_of(&hub, ENSEMBLE, "01"), 20.0);
    round(&hub, "verify", &[]).exits(0);

    round(&hub, "rebuild", &["--reason", "A withdrawal"]).exits(0);
    assert_eq!([median_of(&hub, ENSEMBLE, "01"), median_of(&hub, ENSEMBLE, "US")], [15.0, 20.0]);
    assert_eq!(hub.read("model-output/c-one/2026-01-10-c-one.csv"), file);
    round(&hub, "verify", &[]).exits(0);
    hub.hubctl(&["site", "--out", "site", "--now", LATER]).exits(0);
    assert!(hub.read("site/rounds/2026-01-10.html").contains("Stale"));

    round(&hub, "withdraw", &["c-one", "--undo"]).exits(0);
    assert_eq!(scored(&hub)[2], ("c-one".into(), 2));
}

#[test]
fn refreshed_data_mends_the_baseline_and_admits_no_late_file() {
    let hub = submitted_hub();
    hub.write(POLICY, hub.read(POLICY) + "baseline: { model_id: hub-baseline }\n");
    observe(&hub, 1100);
    hub.commit_all(ON_TIME);
    round(&hub, "close", &[]).exits(0);
    let baseline = "model-output/hub-baseline/2026-01-10-hub-baseline.csv";
    assert_eq!(median_of(&hub, baseline, "US"), 1100.0);

    observe(&hub, 11);
    hub.submit("b-one", ROUND, 30.0);
    hub.commit_all(LATER);
    let rebuild = ["round", "rebuild", ROUND, "--reason", "A typo", "--refresh-data"];
    hub.hubctl(&[&rebuild[..], &["--now", LATER]].concat()).exits(0);
    assert_eq!(median_of(&hub, baseline, "US"), 11.0);
    assert_eq!(ensemble_median(&hub), 20.0);
    round(&hub, "verify", &[]).exits(0);
}

#[test]
fn the_summary_takes_the_corrections_that_a_rebuild_took() {
    let hub = submitted_hub();
    let publish = |as_of: &str, value: u32, time: &str| {
        hub.write(SERIES, hub.read(SERIES) + &format!("{as_of},cases,US,2026-01-03,{value}\n"));
        hub.commit_all(time);
    };
    let last = || {
        let summary = round(&hub, "summary", &["--json"]).exits(0).json();
        summary["facts"]["targets"][0]["rows"][0]["last"]["value"].clone()
    };
    let rebuild = ["round", "rebuild", ROUND, "--reason", "A typo", "--now"];
    hub.write(SERIES, "as_of,target,location,target_end_date,observation\n");
    publish("2026-01-05", 110, ON_TIME);
    round(&hub, "close", &[]).exits(0);
    publish("2026-01-09", 11, LATER);
    assert_eq!(last(), "110");
    hub.hubctl(&[&rebuild[..], &[LATER, "--refresh-data"]].concat()).exits(0);
    assert_eq!(last(), "11");

    let next_week = "2026-01-16T12:00:00Z";
    publish("2026-01-16", 12, next_week);
    hub.hubctl(&[&rebuild[..], &[next_week]].concat()).exits(0);
    assert_eq!(last(), "11");
}

#[test]
fn a_renamed_model_keeps_its_scores_and_its_place_in_closed_rounds() {
    let hub = closed_and_observed();
    hub.hubctl(&["team", "rename", "b-one", "a-one", "--now", LATER]).exits(2);
    hub.hubctl(&["team", "rename", "b-one", "b-new", "--commit", "--now", LATER]).exits(0);
    assert_eq!(scored(&hub)[1], ("b-new".into(), 2));
    round(&hub, "verify", &[]).exits(0);
    let status = hub.hubctl(&["status", "--now", LATER]).exits(0);
    assert!(!(status.stdout + &status.stderr).contains("b-one"));

    hub.hubctl(&["round", "rebuild", ROUND, "--reason", "Again", "--now", LATER]).exits(0);
    assert_eq!(ensemble_median(&hub), 20.0);
    round(&hub, "verify", &[]).exits(0);
}

#[test]
fn the_summary_gives_the_change_from_the_last_observation_in_the_hubs_own_template() {
    let hub = submitted_hub();
    observe(&hub, 16);
    hub.commit_all(ON_TIME);
    round(&hub, "summary", &[]).exits(2).says("is not closed");
    round(&hub, "close", &[]).exits(0);
    round(&hub, "summary", &[]).exits(0).says("3 teams").says("20 (16 to 24), +25%");

    hub.write("hub-config/round-summary.md", "{{ teams }}: {{ targets[0].rows[0].last.value }}");
    assert_eq!(round(&hub, "summary", &[]).exits(0).stdout, "3: 16\n");
}
