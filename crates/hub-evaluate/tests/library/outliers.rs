//! One model's absurd or perfect scores leave the others' skill alone.

use hub_core::OutputType::{Mean, Quantile};
use hub_evaluate::{published_scores, standings};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use crate::fixture::{Fixture, ROUND, assert_close, point, rows};

const TASKS: [(&str, usize); 4] = [("01", 0), ("01", 1), ("US", 0), ("US", 1)];

/// Every observation is 0, so a forecast's value is its error. `None` skips a task.
fn hub(models: &[Vec<Option<f64>>]) -> Fixture {
    let mut hub = Fixture::observing(&[0.0; 3]);
    hub.policy("evaluation: { baseline: m0-x }");
    for (number, values) in models.iter().enumerate() {
        let mut all = Vec::new();
        for ((location, horizon), value) in TASKS.iter().zip(values) {
            let Some(value) = value else { continue };
            all.extend(point(location, *horizon, *value));
            all.extend(rows("flu hosp", location, *horizon, "mean", &format!("NA={value}")));
        }
        hub.submit(&format!("m{number}-x"), ROUND, &all);
    }
    hub
}

/// For WIS and squared error: every model's skill, and then its scaled skill.
fn skills(hub: &Fixture) -> Vec<Vec<f64>> {
    let (scores, mut all) = (hub.score(), Vec::new());
    for (output_type, metric) in [(Quantile, "wis"), (Mean, "se_point")] {
        let table = scores.summarize(output_type, &["model_id"]).unwrap();
        for kind in ["relative", "scaled_relative"] {
            all.push(table.numbers(&format!("{metric}_{kind}_skill")).unwrap().to_vec());
        }
    }
    all
}

/// Ordinary models on one scale, which all forecast the first task.
fn field() -> impl Strategy<Value = Vec<Vec<Option<f64>>>> {
    select(vec![0.01, 1.0, 100.0]).prop_flat_map(|scale| {
        let error = move || (1.0..9.0).prop_map(move |error: f64| error * scale);
        let model = (error(), vec(proptest::option::of(error()), 3));
        vec(model.prop_map(|(first, rest)| [vec![Some(first)], rest].concat()), 1..6)
    })
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), cases: 64, ..ProptestConfig::default() })]

    #[test]
    fn the_others_skill_is_as_if_the_outlier_had_not_submitted(
        field in field(),
        value in select(vec![f64::MAX, -1.7e308, 1e300, 1e80, 1e12, 1e-30, 0.0]),
        tasks in 1..=4_usize,
    ) {
        let without = skills(&hub(&field));
        let with = skills(&hub(&[field.clone(), vec![vec![Some(value); tasks]]].concat()));
        for (with, without) in with.iter().zip(&without) {
            let (own, others) = with.split_last().unwrap();
            assert_close(others, without);
            let is_worst = value.abs() > 1.0;
            prop_assert!(own.is_finite());
            prop_assert!(others.iter().all(|other| other.is_normal() && (other < own) == is_worst));
        }
    }

    #[test]
    fn ordinary_skill_is_the_plain_geometric_mean(field in field()) {
        let table = |isolates: bool| {
            let scores = hub(&field).score_with(|settings| settings.isolates_outliers = isolates);
            scores.summarize(Quantile, &["model_id"]).unwrap().to_csv()
        };
        prop_assert_eq!(table(true), table(false));
    }
}

#[test]
fn a_rival_that_shares_only_a_perfect_task_or_none_changes_nothing() {
    let (first, second) = (vec![Some(0.0), Some(2.0)], vec![None, Some(8.0)]);
    for rival in [vec![Some(5.0)], vec![None, None, Some(1e300)]] {
        let skills = skills(&hub(&[first.clone(), second.clone(), rival]));
        assert_close(&skills[0][..2], &[0.5, 2.0]);
    }
}

#[test]
fn standings_are_finite_when_the_baseline_is_perfect_and_a_model_overflows() {
    let mut fixture = hub(&[0.0, 1.0, 4.0, 1.7e308].map(|value| vec![Some(value); 4]));
    let hub = fixture.open();
    fixture.0.extend(published_scores(&hub, &hub.submissions().unwrap(), None).unwrap());
    let all = standings(&fixture.0).unwrap();
    let quantiles = all.iter().filter(|standing| standing.output_type == Quantile);
    let seen: Vec<_> = quantiles.map(|s| (s.score, s.rank, s.scaled_relative_skill)).collect();
    assert_eq!(seen[..3], [(0.0, 1, None), (1.0, 2, None), (4.0, 3, None)]);
    assert_close(&[seen[3].0 / 1e100, seen[3].1 as f64], &[1.0, 4.0]);
}
