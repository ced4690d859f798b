//! Means, relative skill, and what the policy and the filters leave out.

use hub_core::OutputType::{Pmf, Quantile, Sample};
use hub_core::paths;
use hub_evaluate::{Reason, published_scores, standings};

use crate::fixture::{DERIVED, Fixture, ROUND, assert_close, point, reasons, rows};

/// Errors of 1 and 3, of 2 alone, and of 6 alone.
fn three_models() -> Fixture {
    let mut hub = Fixture::observing(&[0.0, 10.0, 10.0]);
    hub.submit("a-x", ROUND, &[point("01", 0, 11.0), point("01", 1, 13.0)].concat());
    hub.submit("b-x", ROUND, &point("01", 0, 12.0));
    hub.submit("c-x", ROUND, &point("01", 1, 16.0));
    hub
}

#[test]
fn skill_compares_shared_tasks_and_skips_models_that_never_met() {
    let scores = three_models().score_with(|settings| settings.baseline = "b-x".parse().ok());
    let table = scores.summarize(Quantile, &["model_id"]).unwrap();
    let skills = [0.25_f64.cbrt(), 2.0_f64.sqrt(), 2.0_f64.sqrt()];
    assert_close(table.numbers("wis").unwrap(), &[2.0, 2.0, 6.0]);
    assert_close(table.numbers("share_submitted").unwrap(), &[1.0, 0.5, 0.5]);
    assert_close(table.numbers("wis_relative_skill").unwrap(), &skills);
    assert_close(
        table.numbers("wis_scaled_relative_skill").unwrap(),
        &skills.map(|s| s / skills[1]),
    );

    let by_horizon = scores.summarize(Quantile, &["horizon", "model_id"]).unwrap();
    assert_close(
        by_horizon.numbers("wis_scaled_relative_skill").unwrap(),
        &[0.5, 1.0, f64::NAN, f64::NAN],
    );
    assert_close(
        scores.summarize(Quantile, &["horizon"]).unwrap().numbers("wis").unwrap(),
        &[1.5, 4.5],
    );
    assert_eq!(
        scores.summarize(Quantile, &["horizn"]).unwrap_err().hint(),
        Some("did you mean horizon?")
    );
}

#[test]
fn a_trajectory_counts_once_however_long_it_is() {
    let mut hub = Fixture::observing(&[0.0, 10.0, 10.0]);
    let parts = [("01", 0, "a=13"), ("01", 1, "a=14"), ("US", 0, "a=11")];
    hub.submit(
        "a-x",
        ROUND,
        &parts.map(|(at, h, pair)| rows("flu hosp", at, h, "sample", pair)).concat(),
    );
    assert_close(
        hub.score().summarize(Sample, &[]).unwrap().numbers("energy_score").unwrap(),
        &[3.0],
    );
}

#[test]
fn filters_leave_tasks_out_without_counting_them() {
    let hub = three_models();
    let count = |column: &str, value: &str| {
        let scores = hub.score_with(|settings| {
            drop(settings.filters.insert(column.into(), vec![value.into()]))
        });
        assert_eq!(reasons(&scores), []);
        scores.per_task(Quantile).rows()
    };
    assert_eq!(
        [count("horizon", "1"), count("season", "2025-26"), count("season", "2024-25")],
        [2, 4, 0]
    );
    assert_eq!(
        [count("round_id", ROUND), count("target", "peak"), count("location", "US")],
        [4, 0, 0]
    );
    assert_eq!(
        hub.score_with(|settings| settings.until = ROUND.parse().ok()).per_task(Quantile).rows(),
        2
    );
}

#[test]
fn an_anomaly_excludes_its_week_and_the_trends_measured_from_it() {
    let mut hub = Fixture::observing(&[10.0, 10.0]);
    let trend = |location| rows("trend", location, 0, "pmf", "stable=1");
    hub.submit("a-x", ROUND, &[point("01", 0, 11.0), trend("01"), trend("US")].concat());
    let exclude = |hub: &mut Fixture, day: &str| {
        let rule = format!(
            "{{ from: {day}, to: {day}, locations: [01], targets: [flu hosp], reason: Backlog }}"
        );
        hub.policy(&format!("{DERIVED}evaluation:\n  exclusions: [{rule}]"));
        let scores = hub.score();
        (reasons(&scores), scores.per_task(Quantile).rows(), scores.per_task(Pmf).rows())
    };
    assert_eq!(exclude(&mut hub, "2025-12-27"), (vec![(Reason::Excluded, 1)], 1, 1));
    assert_eq!(exclude(&mut hub, "2026-01-03"), (vec![(Reason::Excluded, 2)], 0, 1));
}

#[test]
fn a_projection_needs_its_scenario_and_its_target_named() {
    let mut hub = Fixture::observing(&[0.0, 10.0]);
    hub.edit(
        paths::TASKS,
        r#""task_ids":{"#,
        r#""task_ids":{"scenario_id":{"optional":["A","B"]},"#,
    );
    let rows = ["A", "B"]
        .map(|id| point("01", 0, 11.0).iter().map(|row| format!("{id},{row}")).collect::<Vec<_>>());
    let path = hub.submit("a-x", ROUND, &rows.concat());
    hub.edit(&path, "reference_date,", "reference_date,scenario_id,");
    assert_eq!(reasons(&hub.score()), [(Reason::ScenarioNotNamed, 2)]);
    hub.policy("evaluation: { scenarios: [A] }");
    assert_eq!(reasons(&hub.score()), [(Reason::TargetNotNamed, 1), (Reason::ScenarioNotNamed, 1)]);
    hub.policy("evaluation: { scenarios: [A], targets: [flu hosp] }");
    assert_eq!(
        hub.score().per_task(Quantile).text("scenario_id").unwrap().values().collect::<Vec<_>>(),
        ["A"]
    );
}

#[test]
fn published_scores_replace_their_own_stale_files_and_read_back_as_standings() {
    let mut fixture = three_models();
    fixture.write("auxiliary-data/evaluation/2020-21/quantile.csv", "stale");
    fixture.write("auxiliary-data/evaluation/2020-21/report.csv", "an admin's own");
    let publish = |fixture: &Fixture| {
        let hub = fixture.open();
        published_scores(&hub, &hub.submissions().unwrap(), None).unwrap()
    };
    let changes = publish(&fixture);
    let names: Vec<_> = changes
        .iter()
        .map(|(path, new)| (&path[paths::EVALUATION.len()..], new.is_some()))
        .collect();
    assert_eq!(
        names,
        [("/2020-21/quantile.csv", false), ("/2025-26/quantile.csv", true), ("/about.json", true)]
    );

    fixture.0.extend(changes);
    assert!(publish(&fixture).is_empty());
    let all = standings(&fixture.0).unwrap();
    let ranks: Vec<_> = all.iter().map(|s| (s.model.as_str(), s.rank, s.models, s.score)).collect();
    assert_eq!(ranks, [("a-x", 1, 3, 2.0), ("b-x", 2, 3, 2.0), ("c-x", 2, 3, 6.0)]);
    assert!(publish(&Fixture::new()).is_empty());
}
