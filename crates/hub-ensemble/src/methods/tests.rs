use hub_core::OutputType::{Cdf, Quantile};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::rebuilt::Rebuilt;
use super::*;

const LEVELS: [f64; 7] = [0.01, 0.1, 0.25, 0.5, 0.75, 0.9, 0.99];

fn of_points(method: Method, values: &[f64], weights: &[f64]) -> f64 {
    apply(method, Cdf, &[], &values.chunks(1).collect::<Vec<_>>(), weights)[0]
}

fn of_quantiles(method: Method, members: &[Vec<f64>], weights: &[f64]) -> Vec<f64> {
    apply(method, Quantile, &LEVELS, &members.iter().map(|m| &m[..]).collect::<Vec<_>>(), weights)
}

fn normal_member(mean: f64, sd: f64) -> Vec<f64> {
    LEVELS.iter().map(|level| mean + sd * normal::quantile(*level)).collect()
}

#[test]
fn a_weighted_median_averages_only_on_exactly_half() {
    assert_eq!(of_points(Method::Median, &[3.0, 1.0, 2.0], &[1.0, 1.0, 2.0]), 2.0);
    assert_eq!(of_points(Method::Median, &[3.0, 1.0, 2.0], &[2.0, 1.0, 1.0]), 2.5);
    assert_eq!(of_points(Method::Median, &[3.0, 1.0, 2.0], &[2.1, 1.0, 1.0]), 3.0);
    // Five tenths do not add up to exactly half of ten tenths.
    let ten: Vec<f64> = (1..=10).map(f64::from).collect();
    assert_eq!(of_points(Method::Median, &ten, &[0.1; 10]), 5.5);
}

#[test]
fn a_mean_is_weighted_and_never_overflows() {
    assert_eq!(of_points(Method::Mean, &[1.0, 5.0], &[3.0, 1.0]), 2.0);
    assert_eq!(of_points(Method::Mean, &[1e308, 1.5e308], &[1.0, 1.0]), 1.25e308);
}

#[test]
fn the_normal_quantile_matches_the_tables() {
    assert!((normal::quantile(0.975) - 1.959_963_984_540_054).abs() < 1e-12);
    assert!((normal::quantile(1e-6) + 4.753_424_308_822_899).abs() < 1e-9);
}

#[test]
fn a_pool_of_normals_is_their_mixture() {
    let members = [normal_member(0.0, 1.0), normal_member(3.0, 2.0)];
    for (level, x) in LEVELS.iter().zip(of_quantiles(Method::LinearPool, &members, &[3.0, 1.0])) {
        let mixture = 0.75 * normal::cdf(x) + 0.25 * normal::cdf((x - 3.0) / 2.0);
        assert!((mixture - level).abs() < 0.01, "{mixture} at level {level}");
    }
}

#[test]
fn a_pool_lands_exactly_on_point_masses() {
    let members = [vec![2.0; 7], vec![7.0; 7], vec![4.0; 7]];
    let pooled = of_quantiles(Method::LinearPool, &members, &[1.0; 3]);
    assert_eq!(pooled, [2.0, 2.0, 2.0, 4.0, 7.0, 7.0, 7.0]);
}

#[test]
fn a_pool_at_levels_0_and_1_is_the_members_range() {
    let members: [&[f64]; 2] = [&[1.0, 2.0, 3.0], &[0.0, 5.0, 9.0]];
    let pooled = apply(Method::LinearPool, Quantile, &[0.0, 0.5, 1.0], &members, &[1.0; 2]);
    assert_eq!((pooled[0], pooled[2]), (0.0, 9.0));
}

#[test]
fn a_trimmed_pool_drops_the_highest_and_lowest_cdf() {
    let middle = normal_member(50.0, 5.0);
    let members = [normal_member(0.0, 1.0), middle.clone(), normal_member(900.0, 1.0)];
    assert_eq!(of_quantiles(Method::TrimmedLinearPool, &members, &[1.0; 3]), middle);
    assert_eq!(of_points(Method::TrimmedLinearPool, &[0.0, 0.25, 0.75, 0.8], &[1.0; 4]), 0.5);
}

#[test]
fn a_trimmed_pool_of_two_drops_nothing() {
    // The pooled cdf at 0, 1, 2, 3, 4 and 5 is 0.125, 0.3125, 0.4375, 0.5625, 0.6875 and 0.875.
    let members: [&[f64]; 2] = [&[0.0, 2.0, 4.0], &[1.0, 3.0, 5.0]];
    let pooled = trimmed::quantiles(&[0.25, 0.5, 0.75], &members);
    for (got, want) in pooled.iter().zip([2.0 / 3.0, 2.5, 4.0 + 1.0 / 3.0]) {
        assert!((got - want).abs() < 1e-12, "{pooled:?}");
    }
}

/// Quantiles with ties, at scales from proportions to national counts.
fn member() -> impl Strategy<Value = Vec<f64>> {
    let gaps = prop::collection::vec(prop_oneof![Just(0.0), 0.01..10.0], LEVELS.len());
    (gaps, -20.0..50.0, prop::sample::select(vec![1e-3, 1.0, 1e5])).prop_map(
        |(gaps, start, scale)| {
            let climb = |value: &mut f64, gap| {
                *value += gap;
                Some(*value * scale)
            };
            gaps.into_iter().scan(start, climb).collect()
        },
    )
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 128, rng_seed: RngSeed::Fixed(4), failure_persistence: None, ..Default::default()
    })]

    #[test]
    fn quantiles_never_cross_or_leave_the_members_range(
        weighted in prop::collection::vec((member(), 0.01..1.0), 1..7),
    ) {
        let (members, weights): (Vec<_>, Vec<_>) = weighted.into_iter().unzip();
        let (least, most) = range(members.iter().flatten().copied());
        for method in Method::ALL {
            let combined = of_quantiles(method, &members, &weights);
            prop_assert!(combined.is_sorted(), "{method}: {combined:?}");
            prop_assert!(combined.iter().all(|value| (least..=most).contains(value)), "{method}");
        }
    }

    #[test]
    fn one_member_gives_itself_back(member in member(), copies in 1..4_usize, weight in 0.01..1.0) {
        for method in Method::ALL {
            let combined = of_quantiles(method, &vec![member.clone(); copies], &vec![weight; copies]);
            prop_assert_eq!(&combined, &member, "{}", method);
        }
    }

    #[test]
    fn a_rebuilt_cdf_rises_through_its_quantiles(member in member()) {
        let rebuilt = Rebuilt::new(&LEVELS, &member);
        for (level, value) in LEVELS.iter().zip(&member) {
            prop_assert!(rebuilt.cdf(value.next_down()) <= level + 1e-6);
            prop_assert!(rebuilt.cdf(*value) >= level - 1e-9);
        }
        let across = (-50..150).map(|at| member[0] + (member[6] - member[0]) * f64::from(at) / 100.0);
        prop_assert!(across.map(|x| rebuilt.cdf(x)).is_sorted_by(|a, b| *a <= b + 1e-12));
    }
}
