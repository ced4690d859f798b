//! Each score against its definition, written out the slow way.

use hub_core::OutputType::{self, Cdf, Mean, Median, Pmf, Quantile, Sample};
use hub_core::policy::Scale;
use proptest::collection::{btree_set, vec};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::fixture::{Fixture, ROUND, assert_close, csv, rows};

fn pairs(ids: impl IntoIterator<Item = impl std::fmt::Display>, values: &[f64]) -> String {
    ids.into_iter()
        .zip(values)
        .map(|(id, value)| format!("{id}={value}"))
        .collect::<Vec<_>>()
        .join(" ")
}

/// Small whole numbers, so that ties are common.
fn count() -> impl Strategy<Value = f64> {
    (0..12).prop_map(f64::from)
}

fn quantiles() -> impl Strategy<Value = (Vec<f64>, Vec<f64>)> {
    btree_set(1..50, 0..6).prop_flat_map(|lower| {
        let all = lower.iter().copied().chain([50]).chain(lower.iter().rev().map(|l| 100 - l));
        let levels: Vec<f64> = all.map(|percent| f64::from(percent) / 100.0).collect();
        let values = vec(count(), levels.len()).prop_map(|mut values| {
            values.sort_by(f64::total_cmp);
            values
        });
        (Just(levels), values)
    })
}

fn every_output_type() -> Vec<String> {
    let forecasts = [
        ("quantile", "0.25=7.1 0.5=9.3 0.75=12.7"),
        ("sample", "a=3.3 b=14.9 c=8.1"),
        ("pmf", "[0,10)=0.3 [10,Inf)=0.7"),
        ("cdf", "5=0.1 10=0.6 20=0.9"),
        ("mean", "NA=7"),
        ("median", "NA=14"),
    ];
    let tasks = [("01", 0), ("01", 1), ("US", 0), ("US", 1)].into_iter();
    tasks
        .flat_map(|(at, h)| forecasts.map(|(kind, all)| rows("flu hosp", at, h, kind, all)))
        .flatten()
        .collect()
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), cases: 64, ..ProptestConfig::default() })]

    #[test]
    fn wis_is_the_mean_pinball_loss_and_the_sum_of_its_parts(
        (levels, values) in quantiles(), y in count(), is_log in any::<bool>(),
    ) {
        let mut hub = Fixture::observing(&[0.0, y]);
        hub.submit("a-x", ROUND, &rows("flu hosp", "01", 0, "quantile", &pairs(&levels, &values)));
        let percent = (100.0 * (1.0 - 2.0 * levels[0])).round();
        let scores = hub.score_with(|settings| {
            settings.coverage = vec![percent];
            settings.scale = if is_log { Scale::Log } else { Scale::Natural };
        });
        let table = scores.per_task(Quantile);
        let got = |name: &str| table.numbers(name).unwrap()[0];

        let rescale = |x: f64| if is_log { (x + 1.0).ln() } else { x };
        let (y, values) = (rescale(y), values.into_iter().map(rescale).collect::<Vec<_>>());
        let both = || levels.iter().copied().zip(values.iter().copied());
        let loss: f64 = both().map(|(level, q)| (f64::from(y < q) - level) * (q - y)).sum();
        let parts = got("dispersion") + got("overprediction") + got("underprediction");
        assert_close(&[got("wis"), parts], &[2.0 * loss / levels.len() as f64; 2]);

        let median = values[values.len() / 2];
        let level = match () {
            () if y < median => both().rfind(|(_, q)| *q <= y).map_or(0.0, |(level, _)| level),
            () if y > median => both().find(|(_, q)| *q >= y).map_or(1.0, |(level, _)| level),
            () => 0.5,
        };
        let is_covered = values[0] <= y && y <= values[values.len() - 1];
        assert_close(
            &[got("ae_median"), got("bias"), got(&format!("interval_coverage_{percent}"))],
            &[(y - median).abs(), 1.0 - 2.0 * level, is_covered.into()],
        );
        let at_or_below: Vec<f64> = values.iter().map(|q| f64::from(y <= *q)).collect();
        assert_close(scores.calibration(&[]).unwrap().numbers("quantile_coverage").unwrap(), &at_or_below);
    }

    #[test]
    fn crps_and_energy_score_are_their_sums_over_pairs(paths in vec([count(), count()], 1..9), y in [count(), count()]) {
        let mut hub = Fixture::observing(&[0.0, y[0], y[1]]);
        let at = |h: usize| paths.iter().map(|path| path[h]).collect::<Vec<_>>();
        let both = [0, 1].map(|h| rows("flu hosp", "01", h, "sample", &pairs(0.., &at(h))));
        hub.submit("a-x", ROUND, &both.concat());
        let score = |distance: &dyn Fn(&[f64; 2], &[f64; 2]) -> f64| {
            let from = |point| paths.iter().map(|path| distance(path, point)).sum::<f64>();
            let n = paths.len() as f64;
            from(&y) / n - paths.iter().map(from).sum::<f64>() / (2.0 * n * n)
        };
        assert_close(&hub.metric(Sample, "crps"), &[0, 1].map(|h| score(&|a, b| (a[h] - b[h]).abs())));
        let energy = score(&|a, b| (a[0] - b[0]).hypot(a[1] - b[1]));
        assert_close(&hub.metric(Sample, "energy_score"), &[energy; 2]);
    }

    #[test]
    fn row_order_and_thread_count_change_no_digit(
        shuffled in Just(every_output_type()).prop_shuffle(), threads in 2..5_usize,
    ) {
        let tables = |rows: &[String], threads| {
            let mut hub = Fixture::observing(&[1.0, 10.1, 12.9]);
            hub.submit("a-x", ROUND, rows);
            hub.submit("b-x", ROUND, &every_output_type());
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            let scores = pool.install(|| hub.score());
            assert_eq!(scores.output_types(), OutputType::ALL);
            OutputType::ALL.map(|t| csv(&scores.per_task(t)) + &csv(&scores.summarize(t, &["model_id"]).unwrap()))
        };
        prop_assert_eq!(tables(&shuffled, threads), tables(&every_output_type(), 1));
    }
}

#[test]
fn points_bins_and_thresholds_are_scored_from_a_number() {
    let mut hub = Fixture::observing(&[0.0, 10.0]);
    hub.submit("a-x", ROUND, &every_output_type());
    assert_close(&hub.metric(Mean, "se_point"), &[9.0; 2]);
    assert_close(&hub.metric(Median, "ae_point"), &[4.0; 2]);
    assert_close(&hub.metric(Pmf, "log_score"), &[-f64::ln(0.7); 2]);
    assert_close(&hub.metric(Cdf, "rps"), &[0.01 + 0.16 + 0.01; 2]);
}

#[test]
fn rps_follows_the_configured_order_and_an_omitted_category_has_no_probability() {
    let mut hub = Fixture::observing(&[50.0, 50.0]);
    hub.submit(
        "a-x",
        ROUND,
        &rows("trend", "01", 0, "pmf", "large_increase=0.75 large_decrease=0.25"),
    );
    assert_close(&hub.metric(Pmf, "rps"), &[2.0 * 0.0625 + 2.0 * 0.5625]);
    assert_eq!(hub.metric(Pmf, "log_score"), [f64::INFINITY]);
    hub.edit(hub_core::paths::TASKS, "ordinal", "nominal");
    assert_close(&hub.metric(Pmf, "rps"), &[f64::NAN]);
}

#[test]
fn levels_without_a_median_have_a_wis_but_no_bias() {
    let mut hub = Fixture::observing(&[0.0, 10.0]);
    hub.submit("a-x", ROUND, &rows("flu hosp", "01", 0, "quantile", "0.25=8 0.75=12"));
    let metrics = ["wis", "bias", "ae_median", "interval_coverage_50", "interval_coverage_95"];
    assert_close(
        &metrics.map(|name| hub.metric(Quantile, name)[0]),
        &[1.0, f64::NAN, f64::NAN, 1.0, f64::NAN],
    );
}
