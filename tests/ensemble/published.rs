//! Agreement with FluSight's own baseline, and with an exact one computed independently.

use std::collections::BTreeMap;
use std::path::PathBuf;

use crate::support::Scratch;

/// Quantiles in order of level, by target, location and horizon.
type Quantiles = BTreeMap<[String; 3], Vec<f64>>;

fn quantiles(csv: &[u8]) -> Quantiles {
    let table = hub_table::read_exact("baseline.csv", csv, &["value"]).unwrap();
    let cell = |name, row| table.text(name).unwrap().get(row).unwrap().to_owned();
    let mut tasks = Quantiles::new();
    for (row, value) in table.numbers("value").unwrap().iter().enumerate() {
        if cell("output_type", row) == "quantile" {
            let task = ["target", "location", "horizon"].map(|name| cell(name, row));
            tasks.entry(task).or_default().push(*value);
        }
    }
    tasks.values_mut().for_each(|values| values.sort_by(f64::total_cmp));
    tasks
}

fn data(path: &str) -> PathBuf {
    let folder = std::env::var_os("HUBCTL_TEST_DATA").expect("HUBCTL_TEST_DATA is not set");
    std::path::absolute(folder).unwrap().join("numerics").join(path)
}

/// `shares` are the tolerances at horizon 0 and later, as shares of each task's range.
fn check(round: &str, rounding: &str, expected: &str, shares: [f64; 2]) {
    let hub = data("flusight");
    let flags = ["--ignore", "..2022-08-05", "--ignore", "2024-05-04..2024-11-02"];
    let command =
        ["baseline", "--hub", hub.to_str().unwrap(), "--round", round, "--rounding", rounding];
    let built = quantiles(
        Scratch::new().hubctl(&[&command[..], &flags].concat()).exits(0).stdout.as_bytes(),
    );
    let expected = quantiles(&std::fs::read(data(expected)).unwrap());
    assert!(!built.is_empty() && built.keys().eq(expected.keys()), "the tasks differ");
    for (task @ [target, _, horizon], wanted) in &expected {
        let share = match &**horizon {
            "-1" => 0.0,
            "0" => shares[0],
            _ => shares[1],
        };
        let is_rounded = rounding == "flusight" && target == "wk inc flu hosp";
        let tolerance =
            1e-12 + share * (wanted[wanted.len() - 1] - wanted[0]) + f64::from(is_rounded);
        assert_eq!(built[task].len(), wanted.len(), "{task:?}");
        for (got, want) in built[task].iter().zip(wanted) {
            assert!((got - want).abs() <= tolerance, "{round} {task:?}: {got}, not {want}");
        }
    }
}

#[test]
#[ignore = "needs HUBCTL_TEST_DATA"]
fn flusights_baseline_agrees_with_an_exact_convolution() {
    check("2026-01-10", "none", "expected/flusight-baseline-exact.csv", [1e-8, 0.002]);
}

#[test]
#[ignore = "needs HUBCTL_TEST_DATA"]
fn flusights_baseline_agrees_with_the_published_one() {
    for round in ["2025-12-27", "2026-01-03", "2026-01-10", "2026-01-17"] {
        let file = format!("flusight/model-output/FluSight-baseline/{round}-FluSight-baseline.csv");
        check(round, "flusight", &file, [0.0001, 0.025]);
    }
}
