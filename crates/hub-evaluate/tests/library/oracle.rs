//! Observations, listed and derived.

use hub_core::OutputType::{self, Pmf, Quantile};
use hub_core::paths;
use hub_evaluate::{Reason, Scorer, Settings};
use hub_target_data::{Oracle, oracle_output};
use serde_json::{Value, json};

use crate::fixture::{DERIVED, Fixture, ORACLE, ROUND, SERIES, csv, listed, point, reasons, rows};

fn derived(hub: &Fixture) -> String {
    csv(&oracle_output(&hub.open(), None).unwrap().table)
}

/// The category observed in Alabama, of a million people, at horizon 0.
fn trend(hub: &Fixture) -> Option<String> {
    let all = derived(hub);
    let row = all.lines().find(|row| row.starts_with("trend,0,01,") && row.ends_with(",1"))?;
    row.split(',').nth(5).map(Into::into)
}

#[test]
fn a_trend_turns_at_its_thresholds() {
    let cases = [
        (9, "stable"),
        (10, "increase"),
        (16, "increase"),
        (17, "large_increase"),
        (-10, "decrease"),
        (-17, "large_decrease"),
    ];
    for (change, category) in cases {
        assert_eq!(
            trend(&Fixture::observing(&[50.0, 50.0 + f64::from(change)])).unwrap(),
            category
        );
    }
    assert_eq!(trend(&Fixture::observing(&[50.0])), None);
}

#[test]
fn a_trend_uses_its_own_seasons_population_and_thresholds() {
    let mut hub = Fixture::observing(&[50.0, 70.0]);
    hub.write("auxiliary-data/locations_202526.csv", "location,population\n01,9000000\n");
    assert_eq!(trend(&hub).unwrap(), "stable");

    hub.edit(SERIES, "2025-12-27", "2024-01-06");
    hub.edit(SERIES, "2026-01-03", "2024-01-13");
    hub.submit("a-x", "2024-01-06", &[]);
    assert_eq!(trend(&hub), None);
    hub.policy(&DERIVED.replace("rate-trend", "rate-trend, thresholds: { 0: [1, 3] }"));
    assert_eq!(trend(&hub).unwrap(), "increase");
}

#[test]
fn a_peak_is_the_earliest_highest_week_and_provisional_until_the_end() {
    let hub = Fixture::observing(&[1.0, 9.0, 9.0]);
    let output = oracle_output(&hub.open(), None).unwrap();
    assert!(csv(&output.table).contains("peak,NA,01,NA,quantile,NA,9\n"));
    assert!(csv(&output.table).contains("peak week,NA,01,NA,pmf,2026-01-03,1\n"));
    assert_eq!(output.notes[0], "\"peak\" is provisional until the data reaches 2026-01-17");
}

#[test]
fn derived_oracle_output_scores_as_its_time_series_does_and_peaks_keep_to_their_season() {
    let mut hub = Fixture::observing(&[1.0, 30.0, 9.0, 2.0]);
    let peaks = [
        rows("peak", "01", 0, "quantile", "0.5=20"),
        rows("peak week", "01", 0, "pmf", "2026-01-10=1"),
    ]
    .concat();
    let others = [
        ("cdf", "5=0.1 10=0.2 20=0.7"),
        ("pmf", "[0,10)=0.4 [10,Inf)=0.6"),
        ("sample", "a=1"),
        ("mean", "NA=1"),
        ("median", "NA=1"),
    ];
    let others = others.map(|(kind, pairs)| rows("flu hosp", "01", 1, kind, pairs)).concat();
    hub.submit(
        "a-x",
        ROUND,
        &[peaks.clone(), others, rows("trend", "US", 0, "pmf", "stable=1")].concat(),
    );
    hub.submit("a-x", "2025-01-04", &peaks);
    let results = |hub: &Fixture| {
        let scores = hub.score();
        assert_eq!(reasons(&scores), [(Reason::OtherSeason, 2)]);
        assert_eq!(scores.output_types(), OutputType::ALL);
        OutputType::ALL.map(|output_type| csv(&scores.per_task(output_type)))
    };
    let from_series = results(&hub);
    hub.write(ORACLE, derived(&hub));
    hub.0.remove(SERIES);
    assert_eq!(results(&hub), from_series);
    assert_eq!(hub.metric(Quantile, "wis"), [10.0]);
    assert_eq!(hub.score().per_task(Pmf).rows(), 3);
}

#[test]
fn last_seasons_peaks_are_not_matched_once_tasks_json_has_moved_on() {
    let mut hub = Fixture::new();
    hub.write(
        ORACLE,
        "as_of,target,location,target_end_date,oracle_value\n2025-10-08,peak,01,NA,30\n",
    );
    for round in ["2025-01-04", ROUND] {
        hub.submit("a-x", round, &rows("peak", "01", 0, "quantile", "0.5=20"));
    }
    let table = hub.score().per_task(Quantile);
    assert_eq!(
        (table.rows(), table.text("reference_date").unwrap().get(0)),
        (1, Some("2025-01-04"))
    );
}

#[test]
fn a_date_gives_the_data_as_it_stood() {
    let mut fixture = Fixture::observing(&[0.0, 10.0]);
    fixture.write(SERIES, fixture.read(SERIES) + "2026-01-07,flu hosp,01,2026-01-03,7\n");
    fixture
        .write(ORACLE, "target,location,target_end_date,oracle_value\nflu hosp,01,2026-01-03,11\n");
    fixture.submit("a-x", ROUND, &point("01", 0, 0.0));
    let hub = fixture.open();
    let observed = |day: &str| {
        let oracle = Oracle::load(&hub, day.parse().ok()).unwrap().unwrap();
        let scores = Scorer::new(&hub, &oracle, Settings::of(&hub))
            .unwrap()
            .score(&hub.submissions().unwrap());
        scores.per_task(Quantile).numbers("wis").unwrap().first().copied()
    };
    assert_eq!(
        ["2026-01-06", "2026-01-20", "2026-01-21", "latest"].map(observed),
        [None, Some(7.0), Some(10.0), Some(11.0)]
    );
}

#[test]
fn oracle_output_that_lacks_locations_is_refused() {
    let error = |contents: &str| {
        Oracle::parse(&Fixture::new().open(), "o.csv", contents.as_bytes(), None).err().unwrap()
    };
    assert!(
        error("target_end_date,oracle_value\n2026-01-03,1\n")
            .cause()
            .contains("no column location")
    );
}

#[test]
fn without_a_target_date_the_horizon_counts_epiweeks_from_the_origin() {
    for (origin, horizon) in [("2026-01-03", 1), ("2026-01-04", 1), ("2025-12-29", 2)] {
        let mut hub = Fixture::observing(&[1.0, 2.0, 3.0, 4.0]);
        let mut tasks: Value = serde_json::from_str(&hub.read(paths::TASKS)).unwrap();
        let offers = tasks["rounds"][0]["model_tasks"].as_array_mut().unwrap();
        offers.truncate(1);
        offers[0]["task_ids"] = json!({
            "reference_date": listed(json!([origin])), "target": listed(json!(["flu hosp"])),
            "horizon": listed(json!([1, 2])), "location": listed(json!(["01"]))});
        hub.write(paths::TASKS, tasks.to_string());
        hub.policy("");
        let path = hub.submit("a-x", origin, &[format!("flu hosp,{horizon},01,quantile,0.5,0")]);
        hub.edit(&path, "target_end_date,", "");
        assert_eq!(hub.metric(Quantile, "wis"), [3.0]);
        assert!(derived(&hub).contains(&format!("{origin},flu hosp,{horizon},01,quantile,NA,3\n")));
        hub.write(ORACLE, derived(&hub));
        assert_eq!(hub.metric(Quantile, "wis"), [3.0]);
    }
}
