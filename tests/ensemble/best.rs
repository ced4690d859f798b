//! Importance, and ensembles of the best models.

use crate::support::{ROUNDS, Scratch, weeks_after};

pub(super) const POLICY: &str = "hub-config/hubctl.yml";
const SERIES: &str = "target-data/time-series.csv";

/// Adds a version of the data in which the week before a round had `value` cases.
pub(super) fn observe(hub: &Scratch, round: usize, value: f64) {
    let header = "as_of,target,location,target_end_date,observation\n";
    let known = std::fs::read_to_string(hub.path(SERIES)).unwrap_or(header.into());
    let date = weeks_after("2025-12-27", round as u64);
    let as_of = weeks_after("2025-12-31", round as u64);
    let rows = ["01", "US"].map(|place| format!("{as_of},cases,{place},{date},{value}\n"));
    hub.write(SERIES, known + &rows.concat());
}

/// In each of three rounds the medians are 18, 21, 30 and 60, and 20 is observed.
fn hub() -> Scratch {
    let hub = Scratch::tiny_hub();
    for (model, median) in [("a-low", 18.0), ("b-near", 21.0), ("c-high", 30.0), ("d-far", 60.0)] {
        hub.register(model);
        ROUNDS[..3].iter().for_each(|round| drop(hub.submit(model, round, median)));
    }
    (0..3).for_each(|round| observe(&hub, round, 20.0));
    hub
}

fn previewed_median(hub: &Scratch, round: &str) -> f64 {
    let csv = hub.hubctl(&["ensemble", "--round", round, "--preview"]).exits(0).stdout;
    csv.lines().find_map(|line| line.split_once(",quantile,0.5,")).unwrap().1.parse().unwrap()
}

#[test]
fn importance_is_the_change_in_wis_without_a_member() {
    let hub = hub();
    hub.edit("model-metadata/d-far.yml", "true", "false");
    let answer = hub.hubctl(&["importance", "--json"]).exits(0).json();
    let rows = answer["rows"].as_array().unwrap();
    // The medians of 21, and of 25.5, 24 and 19.5 without each, have a WIS of 0.48, 3.78, 2.28 and 0.38.
    assert_eq!(rows.len(), 3);
    for (row, expected) in rows.iter().zip([3.3, 1.8, -0.1]) {
        assert!((row["importance"].as_f64().unwrap() - expected).abs() < 1e-9, "{row}");
    }
    hub.hubctl(&["importance", "--method", "mean"]).exits(0).says("rank low");
    hub.hubctl(&["site", "--out", "site", "--now", "2026-03-01T00:00:00Z"]).exits(0);
    for page in ["site/evaluation.html", "site/models/a-low.html"] {
        assert!(hub.read(page).contains("+3.30") && hub.read(page).contains("rank low"), "{page}");
    }
}

#[test]
fn the_best_are_taken_or_else_everyone() {
    let hub = hub();
    hub.write(POLICY, hub.read(POLICY) + "    trained: { best: 2, rounds: 2 }\n");
    assert_eq!(previewed_median(&hub, ROUNDS[0]), 25.5);
    assert_eq!(previewed_median(&hub, ROUNDS[2]), 19.5);

    hub.commit_all("2026-01-14T12:00:00Z");
    let close = ["round", "close", ROUNDS[2], "--now", "2026-01-16T00:00:00Z"];
    hub.hubctl(&close).exits(0).says("not among the best");
    hub.hubctl(&["round", "verify", ROUNDS[2]]).exits(0);

    hub.edit(POLICY, "best: 2", "best: 5");
    assert_eq!(previewed_median(&hub, ROUNDS[2]), 25.5);
}
