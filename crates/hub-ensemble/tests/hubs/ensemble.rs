use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use serde_json::json;

use crate::fixture::{Fixture, day, optional, quantiles};

const EVERY_TASK: [&str; 4] = ["A,1", "A,2", "B,1", "B,2"];

#[test]
fn counts_are_rounded_outward_and_integers_to_the_nearest() {
    let mut hub = Fixture::new(6);
    hub.submit("a-one", &quantiles(&["A,1"], [1.5, 3.0, 4.0]));
    hub.submit("b-one", &quantiles(&["A,1"], [2.0, 3.5, 4.5]));
    assert_eq!(hub.ensemble("").values("A,1"), [1.75, 3.25, 4.25]);
    assert_eq!(hub.ensemble("rounding: flusight").values("A,1"), [1.0, 4.0, 5.0]);
    hub.output("quantile")["value"]["type"] = "integer".into();
    assert_eq!(hub.ensemble("").values("A,1"), [2.0, 3.0, 4.0]);
}

#[test]
fn rounding_spares_proportions_and_stays_within_the_bounds() {
    let mut hub = Fixture::new(6);
    hub.output("quantile")["value"] = json!({"type": "double", "minimum": 0.5, "maximum": 4.5});
    hub.submit("a-one", &quantiles(&["A,1"], [0.5, 2.5, 4.5]));
    assert_eq!(hub.ensemble("rounding: flusight").values("A,1"), [1.0, 3.0, 4.0]);
    hub.model_task["target_metadata"][0]["target_units"] = "proportion".into();
    hub.model_task["target_metadata"][0]["target_type"] = "continuous".into();
    assert_eq!(hub.ensemble("rounding: flusight").values("A,1"), [0.5, 2.5, 4.5]);
}

#[test]
fn weights_are_renormalised_per_task_and_a_member_without_one_is_left_out() {
    let mut hub = Fixture::new(6);
    hub.submit("a-one", &quantiles(&["A,1", "B,1"], [0.0, 4.0, 8.0]));
    hub.submit("b-one", &quantiles(&["A,1"], [4.0, 8.0, 12.0]));
    hub.submit("c-one", &quantiles(&["A,1"], [90.0, 90.0, 90.0]));
    let mean = hub.ensemble("methods: {quantile: mean}, weights: {a-one: 1, b-one: 4, z-one: 9}");
    assert_eq!(mean.values("A,1"), [3.2, 7.2, 11.2]);
    assert_eq!(mean.values("B,1"), [0.0, 4.0, 8.0]);
    assert_eq!(mean.notes("no weight for c-one").why_out("c-one"), "it has no weight");
    assert_eq!(mean.built.weights.values().collect::<Vec<_>>(), [&0.2, &0.8]);
}

#[test]
fn exclusions_and_a_minimum_of_members_remove_tasks() {
    let mut hub = Fixture::new(6);
    hub.submit("a-one", &quantiles(&EVERY_TASK, [1.0, 2.0, 3.0]));
    hub.submit("b-one", &quantiles(&["A,1", "A,2"], [1.0, 2.0, 3.0]));
    let thin = hub.ensemble("min_members: 2, exclude_horizons: [2]");
    assert_eq!(thin.notes("fewer than 2 members").rows, quantiles(&["A,1"], [1.0, 2.0, 3.0]));
    let only_b = hub.ensemble("exclude_locations: [A, Z]");
    assert_eq!(only_b.notes("no such location").rows, quantiles(&["B,1", "B,2"], [1.0, 2.0, 3.0]));
    assert_eq!(only_b.why_out("b-one"), "none of its tasks is in the ensemble");
    assert!(hub.ensemble("min_members: 3").built.table.is_none());
}

#[test]
fn a_required_task_outlasts_an_exclusion() {
    let mut hub = Fixture::new(6);
    hub.task_id("horizon", json!({"required": [1], "optional": [2]}));
    hub.submit("a-one", &quantiles(&EVERY_TASK, [1.0, 2.0, 3.0]));
    let kept = hub.ensemble("exclude_horizons: [1], exclude_locations: [B]");
    kept.notes("the excluded horizon 1 is kept");
    assert_eq!(kept.rows, quantiles(&["A,1", "A,2"], [1.0, 2.0, 3.0]));
}

#[test]
fn a_task_goes_when_one_that_it_requires_cannot_be_made() {
    let mut hub = Fixture::new(6);
    hub.task_id("horizon", json!({"required": [1], "optional": [2]}));
    hub.submit("a-one", &quantiles(&["A,1", "A,2", "B,2"], [1.0, 2.0, 3.0]));
    let pruned = hub.ensemble("");
    assert_eq!(pruned.notes("cannot be made").rows, quantiles(&["A,1", "A,2"], [1.0, 2.0, 3.0]));
}

#[test]
fn a_required_output_type_needs_no_method() {
    let mut hub = Fixture::new(3);
    *hub.output("median") =
        json!({"output_type_id": {"required": ["NA"]}, "value": {"type": "double"}});
    for (model, median) in [("a-one", 2.0), ("b-one", 3.0)] {
        let point = vec![format!("A,1,median,NA,{median}")];
        hub.submit(model, &[quantiles(&["A,1"], [1.0, median, 5.0]), point].concat());
    }
    assert_eq!(hub.ensemble("").notes("output type median").values("A,1,median"), [2.5]);
}

#[test]
fn optional_levels_are_published_only_if_everyone_gives_them() {
    let mut hub = Fixture::new(2);
    hub.task_id("horizon", json!({"required": [1], "optional": [2]}));
    hub.output("quantile")["output_type_id"]["optional"] = json!([0.95]);
    let extra = vec!["A,1,quantile,0.95,9".to_owned(), "A,2,quantile,0.95,9".to_owned()];
    hub.submit("a-one", &[quantiles(&["A,1", "A,2"], [1.0, 2.0, 3.0]), extra].concat());
    assert_eq!(hub.ensemble("").values("A,2"), [1.0, 2.0, 3.0, 9.0]);
    hub.submit("b-one", &quantiles(&["A,1"], [3.0, 4.0, 5.0]));
    let shared = hub.ensemble("");
    shared.notes("a-one gives output type ids that others lack");
    assert_eq!(shared.values("A"), [2.0, 3.0, 4.0, 1.0, 2.0, 3.0]);
}

#[test]
fn pmfs_sum_to_one_whatever_the_method_and_categories() {
    let mut hub = Fixture::new(3);
    hub.model_task["output_type"] = json!({"pmf": {
        "output_type_id": {"required": null, "optional": ["up", "flat", "down"]},
        "value": {"type": "double", "minimum": 0, "maximum": 1}}});
    for (model, sure_of) in [("a-one", "up"), ("b-one", "flat"), ("c-one", "down")] {
        let up = if sure_of == "up" { 0.75 } else { 0.25 };
        let rest = if sure_of == "down" { "down" } else { "flat" };
        let unsure = [format!("B,1,pmf,up,{up}"), format!("B,1,pmf,{rest},{}", 1.0 - up)];
        hub.submit(model, &[&[format!("A,1,pmf,{sure_of},1")][..], &unsure].concat());
    }
    let median = hub.ensemble("methods: {pmf: median}");
    assert_eq!(median.notes("count as probability 0").values("A,1"), [1.0 / 3.0; 3]);
    assert_eq!(median.values("B,1"), [0.5, 0.5, 0.0]);
}

#[test]
fn a_wrong_derived_date_neither_splits_a_task_nor_is_published() {
    let mut hub = Fixture::new(6);
    hub.task_id("target_end_date", optional((-5..=2).map(|week| day(7 * week)).collect()));
    hub.derived = vec!["target_end_date"];
    let task = |location: &str, days| format!("{location},1,{}", day(days));
    hub.submit("a-one", &quantiles(&[&task("A", 0), &task("B", 0)], [1.0, 2.0, 3.0]));
    hub.submit("b-one", &quantiles(&[&task("A", 7)], [3.0, 4.0, 5.0]));
    hub.submit("c-one", &quantiles(&[&task("A", 7)], [2.0, 3.0, 4.0]));
    let expected = [
        quantiles(&[&task("A", 7)], [2.0, 3.0, 4.0]),
        quantiles(&[&task("B", 7)], [1.0, 2.0, 3.0]),
    ];
    assert_eq!(hub.ensemble("").notes("a-one has a target_end_date").rows, expected.concat());
}

#[test]
fn no_flaw_in_a_member_stops_the_ensemble() {
    let good = quantiles(&["A,1"], [1.0, 2.0, 3.0]);
    let flaws = [
        ("a row is repeated", [&good[..], &good[..1]].concat()),
        ("missing or infinite", quantiles(&["A,1"], [1.0, f64::NAN, 9.0])),
        ("its values decrease", quantiles(&["A,1"], [9.0, 8.0, 7.0])),
        ("lacks some output type ids", good[1..].to_vec()),
        ("does not list its task", quantiles(&["Z,1"], [1.0, 2.0, 3.0])),
        ("is not an output type", vec!["A,1,point,NA,1".to_owned()]),
    ];
    for (why, rows) in flaws {
        let mut hub = Fixture::new(6);
        hub.submit("a-one", &good);
        hub.submit("b-odd", &rows);
        let published = hub.ensemble("methods: {quantile: mean}");
        assert_eq!(published.rows, good, "{why}");
        assert!(published.why_out("b-odd").contains(why), "{published:?}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 24, rng_seed: RngSeed::Fixed(4), failure_persistence: None, ..Default::default()
    })]

    /// The fixture validates each ensemble.
    #[test]
    fn every_ensemble_is_valid_and_ignores_row_order_and_threads(
        forecasts in prop::collection::vec((0..4_usize, 0..4_usize, [0.0..9.0, 0.0..9.0, 0.0..9.0]), 1..16),
        method in prop::sample::select(vec!["median", "mean", "linear-pool", "trimmed-linear-pool"]),
        version in prop::sample::select(vec![3, 6]),
        requires in any::<[bool; 2]>(),
        least in 1..3,
        excluded in 1..4,
        order in any::<u64>(),
    ) {
        let mut hub = Fixture::new(version);
        hub.output("quantile")["value"] = json!({"type": "integer", "minimum": 1, "maximum": 20});
        if requires[0] {
            hub.task_id("location", json!({"required": ["A"], "optional": ["B"]}));
        }
        if requires[1] {
            hub.task_id("horizon", json!({"required": [1], "optional": [2]}));
        }
        let mut files = vec![Vec::new(); 4];
        for (model, task, [a, b, c]) in forecasts {
            files[model].extend(quantiles(&[EVERY_TASK[task]], [a, a + b, a + b + c]));
        }
        let settings =
            format!("methods: {{quantile: {method}}}, min_members: {least}, exclude_horizons: [{excluded}]");
        let mut publish = |files: &[Vec<String>], threads| {
            for (model, rows) in files.iter().enumerate().filter(|(_, rows)| !rows.is_empty()) {
                hub.submit(&format!("team-{model}"), rows);
            }
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| hub.ensemble(&settings).rows)
        };
        let first = publish(&files, 1);
        let scramble = |row: &String| row.bytes().fold(order, |hash, b| (hash ^ u64::from(b)).wrapping_mul(0x100_0000_01b3));
        files.iter_mut().for_each(|rows| rows.sort_by_key(scramble));
        prop_assert_eq!(publish(&files, 3), first);
    }
}
