use serde_json::json;

use crate::fixture::{Fixture, day, optional, quantiles};

const TRAINED: &str = "methods: {quantile: mean}, trained: {rounds: 2, baseline: hub-flat";

/// As known at the freeze the truth was 100, and each model missed it by its own amount. The truth
/// was later revised to 140, and a round before the training rounds ranks the models in reverse.
fn hub() -> Fixture {
    let mut hub = Fixture::new(6);
    hub.task_id("horizon", optional(json!([0])));
    let mut series = String::from("as_of,location,date,observation\n");
    for days in [-21, -14, -7] {
        series += &format!("{0},A,{1},100\n{2},A,{1},140\n", day(-3), day(days), day(4));
    }
    hub.files.write("target-data/time-series.csv", series);
    let misses =
        [("a-one", 10.0), ("b-one", 20.0), ("c-one", 30.0), ("d-one", 40.0), ("hub-flat", 20.0)];
    for (model, miss) in misses {
        hub.submit_for(&day(-21), model, &quantiles(&["A,0"], [1000.0 - 9.0 * miss; 3]));
        for days in [-14, -7] {
            hub.submit_for(&day(days), model, &quantiles(&["A,0"], [100.0 + miss; 3]));
        }
        if model != "hub-flat" {
            hub.submit(model, &quantiles(&["A,0"], [miss; 3]));
        }
    }
    hub.submit_for(&day(-7), "e-new", &quantiles(&["A,0"], [100.0; 3]));
    hub.submit("e-new", &quantiles(&["A,0"], [900.0; 3]));
    hub
}

#[test]
fn weights_follow_the_skill_known_at_the_freeze() {
    let trained = hub().ensemble(&format!("{TRAINED}}}"));
    // The skills are 0.5, 1, 1.5 and 2. At θ = 0.3 the best model's weight would be 0.309.
    let raw = [0.5, 1.0, 1.5, 2.0].map(|skill: f64| (-0.2 * skill).exp());
    assert_eq!(trained.built.weights.len(), 4, "{trained:?}");
    for (weight, raw_weight) in trained.built.weights.values().zip(raw) {
        assert!((weight - raw_weight / raw.iter().sum::<f64>()).abs() < 1e-12, "{trained:?}");
    }
    assert!(trained.why_out("e-new").contains("full record"));
}

#[test]
fn training_may_only_choose_the_members() {
    assert_eq!(hub().ensemble(&format!("{TRAINED}, weighted: false}}")).values("A"), [25.0; 3]);
}

#[test]
fn with_too_little_to_train_on_the_weights_are_equal() {
    let too_few = hub().ensemble(&format!("{TRAINED}, max_weight: 0.2}}"));
    assert_eq!(too_few.notes("training needs 5 models").values("A"), [200.0; 3]);
    let mut hub = hub();
    hub.files.remove("target-data/time-series.csv");
    assert_eq!(
        hub.ensemble(&format!("{TRAINED}}}")).notes("no target data").values("A"),
        [200.0; 3]
    );
}

#[test]
fn a_member_whose_scores_overflow_gets_no_weight_and_the_others_keep_theirs() {
    let policy = format!("{TRAINED}, max_weight: 0.5}}");
    let mut wild = hub();
    for days in [-14, -7] {
        wild.submit_for(&day(days), "f-wild", &quantiles(&["A,0"], [1.7e308; 3]));
    }
    wild.submit("f-wild", &quantiles(&["A,0"], [5.0; 3]));
    let trained = wild.ensemble(&policy);
    assert_eq!(trained.built.weights, hub().ensemble(&policy).built.weights);
    assert!(trained.why_out("f-wild").contains("weight is 0"));
}
