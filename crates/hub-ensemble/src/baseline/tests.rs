use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::walk::Walk;
use crate::seeded::Draws;

#[test]
fn one_step_interpolates_the_changes_and_stops_at_the_floor() {
    // The steps are -6, -2, 2 and 6.
    let position = Walk::new(3.0, 0.0, &[2.0, -6.0]).after(1);
    let quantiles = [0.0, 0.25, 0.5, 0.75, 1.0].map(|level| position.quantile(level));
    assert_eq!(quantiles, [0.0, 0.0, 3.0, 6.0, 9.0]);
    assert!((position.cdf(6.0) - 0.75).abs() < 1e-6);
}

#[test]
fn two_uniform_steps_make_a_triangle() {
    let position = Walk::new(100.0, 0.0, &[10.0]).after(2);
    for level in [0.01_f64, 0.1, 0.3] {
        let triangle = 80.0 + 20.0 * (2.0 * level).sqrt();
        assert!((position.quantile(level) - triangle).abs() < 0.005, "{level}");
    }
    assert!((position.mean() - 100.0).abs() < 0.005);
}

#[test]
fn a_long_walk_spreads_like_a_normal() {
    let position = Walk::new(0.0, f64::NEG_INFINITY, &[3.0_f64.sqrt()]).after(100);
    assert!((position.quantile(0.975) - 19.6).abs() < 0.05);
}

#[test]
fn whole_numbers_that_hold_probability_stay_whole() {
    let mut changes = vec![0.0; 40];
    changes.extend([1.0; 20]);
    changes.push(7.0);
    let position = Walk::new(5.0, 0.0, &changes).after(2);
    assert_eq!([0.15, 0.4, 0.6, 0.85].map(|level| position.quantile(level)), [4.0, 5.0, 5.0, 6.0]);
    assert_eq!(Walk::new(5.0, 0.0, &[0.0]).after(3).quantile(0.99), 5.0);
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 6, rng_seed: RngSeed::Fixed(4), failure_persistence: None, ..Default::default()
    })]

    #[test]
    fn the_convolution_agrees_with_simulated_paths(
        changes in prop::collection::vec(-50.0..50.0, 3..30),
        last in 0.0..60.0,
        steps in 2..7_usize,
    ) {
        let mut walk = Walk::new(last, 0.0, &changes);
        let position = walk.after(steps);
        prop_assert_eq!(position.quantile(0.5), last);
        let mut draws = Draws::new(1, &[]);
        let end = |_| position.report(walk.path(steps, &mut draws)[steps - 1]);
        let ends: Vec<f64> = (0..10_000).map(end).collect();
        for level in [0.5, 0.75, 0.95] {
            let quantile = position.quantile(level);
            let share = ends.iter().filter(|end| **end <= quantile).count() as f64 / 10_000.0;
            prop_assert!((share - level).abs() < 0.02, "{share} at level {level}");
        }
    }
}
