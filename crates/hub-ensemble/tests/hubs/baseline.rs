use hub_ensemble::Edition;
use serde_json::json;

use crate::fixture::{Fixture, ROUND, day, optional, quantiles};

/// The rows are a location, the days after the round, and the observation.
fn observe(hub: &mut Fixture, rows: &[(&str, i64, f64)]) {
    let row =
        |(location, days, value): &(&str, i64, f64)| format!("{location},{},{value}\n", day(*days));
    let body: String = rows.iter().map(row).collect();
    hub.files.write("target-data/time-series.csv", format!("location,date,observation\n{body}"));
}

/// Horizons -1 to 1, so that the last observation is a week before the round.
fn weekly_hub() -> Fixture {
    let mut hub = Fixture::new(6);
    hub.task_id("horizon", optional(json!([-1, 0, 1])));
    hub
}

#[test]
fn it_uses_the_version_current_at_the_freeze() {
    let mut hub = weekly_hub();
    let versions = [(-10, -14, 90), (-3, -7, 100), (-2, -7, 555), (4, 0, 777)];
    let row = |(as_of, date, value)| format!("{},A,{},{value}\n", day(as_of), day(date));
    let csv = "as_of,location,date,observation\n".to_owned() + &versions.map(row).concat();
    hub.files.write("target-data/time-series.csv", csv);
    let baseline = hub.baseline("");
    assert_eq!(baseline.values("A,-1"), [100.0; 3]);
    assert_eq!(baseline.values("A,0"), [92.0, 100.0, 108.0]);
    baseline.notes("cases, location B: there is no target data as of 2026-01-07");
}

#[test]
fn later_and_ignored_observations_are_not_used() {
    let mut hub = weekly_hub();
    observe(
        &mut hub,
        &[("A", -28, 0.0), ("A", -21, 9999.0), ("A", -14, 90.0), ("A", -7, 100.0), ("A", 0, 5.0)],
    );
    let ignore = format!("ignore: [{{from: {0}, to: {0}}}]", day(-21));
    assert_eq!(hub.baseline(&ignore).values("A,0"), [92.0, 100.0, 108.0]);
}

#[test]
fn stale_data_is_named_and_walked_further_or_left_out() {
    let mut hub = weekly_hub();
    observe(&mut hub, &[("A", -21, 90.0), ("A", -14, 100.0), ("B", -28, 90.0), ("B", -21, 100.0)]);
    let baseline = hub.baseline("");
    baseline.notes("location A: the target data is stale by 1 week: it ends on 2025-12-27");
    baseline.notes("location B: the target data is stale by 2 weeks");
    assert_eq!(baseline.values("A,-1"), [92.0, 100.0, 108.0]);
    assert!(baseline.values("B").is_empty());
    assert!(hub.baseline("max_stale_steps: 0").built.table.is_none());
    assert_eq!(hub.baseline("max_stale_steps: 2").values("B").len(), 9);
}

#[test]
fn missing_or_unreadable_data_is_a_note() {
    let mut hub = weekly_hub();
    assert!(hub.baseline("").notes("no time series").built.table.is_none());
    hub.files
        .write("target-data/time-series.csv", "location,date,observation\nA,2026-01-03,many\n");
    hub.baseline("").notes("time-series.csv:2");
    hub.files.write("target-data/time-series.csv", "date,observation\n2026-01-03,1\n");
    hub.baseline("").notes("does not tell one location from another");
    observe(&mut hub, &[("A", -8, 1.0), ("A", -7, 2.0)]);
    hub.baseline("").notes("more than one observation a week");
}

#[test]
fn horizons_from_one_count_the_steps_since_the_data() {
    let mut hub = Fixture::new(6);
    observe(&mut hub, &[("A", -14, 90.0), ("A", -7, 100.0), ("B", -14, 9.0), ("B", -7, 9.0)]);
    let baseline = hub.baseline("");
    // The origin's own week is not over at the freeze, so horizon 1 is two steps on.
    let triangle = 80.0 + 20.0 * 0.2_f64.sqrt();
    assert!((baseline.values("A,1")[0] - triangle).abs() < 0.01, "{baseline:?}");
    assert_eq!(baseline.built.notes, [""; 0]);
}

#[test]
fn daily_steps_get_their_dates_and_other_key_columns_their_series() {
    let mut hub = Fixture::new(6);
    hub.model_task["target_metadata"][0]["time_unit"] = "day".into();
    hub.task_id("location", optional(json!(["A"])));
    hub.task_id("horizon", optional(json!([-2, 1])));
    hub.task_id("age", optional(json!(["old", "young"])));
    hub.task_id("target_date", optional((-50..5).map(day).collect()));
    hub.derived = vec!["target_date"];
    let rows = [("old", -4, 90), ("old", -3, 100), ("young", -4, 7), ("young", -3, 7)];
    let body = rows.map(|(age, days, value)| format!("A,{age},{},{value}\n", day(days))).concat();
    hub.files.write(
        "target-data/time-series.csv",
        format!("location,age,target_date,observation\n{body}"),
    );
    let baseline = hub.baseline("");
    assert_eq!(baseline.values(&format!("A,-2,old,{}", day(-2))), [92.0, 100.0, 108.0]);
    assert_eq!(baseline.values(&format!("A,1,young,{}", day(1))), [7.0; 3]);
}

#[test]
fn a_hub_whose_first_horizon_is_the_origins_own_week_gets_its_dates() {
    let mut hub = Fixture::new(6);
    hub.task_id("target_end_date", optional((-6..=1).map(|week| day(7 * week)).collect()));
    observe(&mut hub, &[("A", -14, 90.0), ("A", -7, 100.0)]);
    let first = quantiles(&[&format!("A,1,{}", day(0))], [92.0, 100.0, 108.0]);
    assert_eq!(hub.baseline("").rows[..3], first);
}

#[test]
fn it_gives_what_the_hub_requires_within_the_bounds() {
    let mut hub = Fixture::new(3);
    hub.task_id("horizon", optional(json!([0])));
    hub.output("quantile")["value"] = json!({"type": "integer", "minimum": 0, "maximum": 9});
    *hub.output("median") =
        json!({"output_type_id": {"required": ["NA"]}, "value": {"type": "double"}});
    observe(&mut hub, &[("A", -14, 14.0), ("A", -7, 4.4), ("B", -14, 1.0), ("B", -7, 1.0)]);
    assert_eq!(hub.baseline("").values("A,0"), [4.4, 0.0, 4.0, 9.0]);

    hub.task_id("location", json!({"required": ["C"], "optional": ["A", "B"]}));
    assert!(hub.baseline("").notes("cannot be made").built.table.is_none());
}

#[test]
fn trajectories_are_seeded_and_follow_the_hubs_rules() {
    let mut hub = weekly_hub();
    *hub.output("sample") = json!({
        "output_type_id_params": {
            "type": "integer", "min_samples_per_task": 20, "max_samples_per_task": 20,
            "compound_taskid_set": ["origin_date", "location"]},
        "is_required": false,
        "value": {"type": "integer", "minimum": 0}});
    observe(&mut hub, &[("A", -14, 90.0), ("A", -7, 100.0), ("B", -14, 90.0), ("B", -7, 100.0)]);
    assert!(hub.baseline("").values("A,0,sample").is_empty());
    let baseline = hub.baseline("samples: 5");
    let (first, second) = (baseline.values("A,0,sample"), baseline.values("A,1,sample"));
    assert_eq!(first.len(), 20);
    assert!(first.iter().zip(&second).all(|(a, b)| (a - b).abs() <= 11.0), "{first:?} {second:?}");
    assert_ne!(baseline.notes("20 samples a task, not 5").values("B,0,sample"), first);
    assert_eq!(hub.baseline("samples: 5").rows, baseline.rows);
    assert_ne!(hub.baseline("samples: 5, seed: 1").rows, baseline.rows);
}

#[test]
fn an_unfinished_week_is_set_aside_but_not_by_the_first_edition() {
    let mut hub = weekly_hub();
    let versions = [(-10, -21, 80), (-10, -14, 90), (-10, -7, 30)];
    let row = |(as_of, date, value)| format!("{},A,{},{value}\n", day(as_of), day(date));
    let csv = "as_of,location,date,observation\n".to_owned() + &versions.map(row).concat();
    hub.files.write("target-data/time-series.csv", csv);
    assert_eq!(hub.baseline("").notes("is after its version's date").values("A,0")[1], 90.0);

    let hub = hub.hub("baseline: {model_id: hub-own}");
    let first = Edition::First.build_baseline(&hub, ROUND, hub.policy().baseline.as_ref().unwrap());
    assert_eq!(first.unwrap().table.unwrap().numbers("value").unwrap()[..3], [30.0; 3]);
}
