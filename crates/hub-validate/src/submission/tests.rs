//! `req_vals` counts rows rather than walk the grid, so it is held against the walk.

use std::collections::BTreeSet;
use std::sync::Arc;

use hub_core::{Changes, Hub, paths};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use serde_json::json;

use crate::Validator;

const KEYS: [&str; 3] = ["a", "b", "c"];
const VALUES: usize = 3;
const LEVELS: [&str; 2] = ["0.25", "0.75"];
type Row = ([usize; 3], usize);

/// The first `required[key]` values of each key are required, and the rest optional.
fn hub(required: [usize; 3], values: usize) -> Hub {
    let lists = |(key, count): (&str, usize)| {
        let [required, optional] = [0..count, count..values].map(Vec::from_iter);
        (key.to_owned(), json!({"required": required, "optional": optional}))
    };
    let task_ids: serde_json::Map<_, _> = KEYS.into_iter().zip(required).map(lists).collect();
    let tasks = json!({"schema_version": "x/v6.0.0/t", "rounds": [{
        "round_id_from_variable": false, "round_id": "one",
        "submissions_due": {"start": "2026-01-01", "end": "2026-01-02"},
        "model_tasks": [{"task_ids": task_ids, "output_type": {"quantile": {
            "output_type_id": {"required": [0.25, 0.75]}, "is_required": true,
            "value": {"type": "double"}}}}]}]});
    let mut files = Changes::default();
    files.write(paths::TASKS, tasks.to_string());
    files.write(paths::ADMIN, r#"{"name": "h", "timezone": "UTC", "file_format": ["csv"]}"#);
    Hub::open(Arc::new(files)).unwrap()
}

fn counted(hub: &Hub, rows: &[Row]) -> u64 {
    let line = |([a, b, c], level): &Row| format!("{a},{b},{c},quantile,{},1\n", LEVELS[*level]);
    let csv = "a,b,c,output_type,output_type_id,value\n".to_owned()
        + &String::from_iter(rows.iter().map(line));
    let report = Validator::new(hub).contents("f.csv", csv.as_bytes(), "one").unwrap();
    report.checks.iter().find(|check| check.name == "req_vals").unwrap().count.unwrap_or(0)
}

fn walked(required: [usize; 3], rows: &[Row]) -> u64 {
    let present: BTreeSet<&Row> = rows.iter().collect();
    let grid = (0..VALUES.pow(3)).map(|n| [n % VALUES, n / VALUES % VALUES, n / VALUES / VALUES]);
    // A submitted task demands every task that differs from it only by taking required values.
    let is_demanded = |task: &[usize; 3]| {
        rows.iter()
            .any(|(own, _)| (0..3).all(|key| task[key] == own[key] || task[key] < required[key]))
    };
    let demanded = grid.filter(is_demanded).flat_map(|task| [(task, 0), (task, 1)]);
    demanded.filter(|row| !present.contains(row)).count() as u64
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(3), failure_persistence: None, ..Config::default() })]

    #[test]
    fn missing_rows_are_those_that_walking_the_grid_finds(
        required in prop::array::uniform3(0..=VALUES),
        rows in prop::collection::vec((prop::array::uniform3(0..VALUES), 0..2_usize), 1..80),
    ) {
        prop_assert_eq!(counted(&hub(required, VALUES), &rows), walked(required, &rows));
    }
}

#[test]
fn a_grid_of_billions_is_counted_without_being_built() {
    let missing = counted(&hub([2000; 3], 2000), &[([0, 0, 0], 0)]);
    assert_eq!(missing, 2 * 2000_u64.pow(3) - 1);
}
