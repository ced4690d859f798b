use serde_json::json;

use super::*;
use crate::support::weeks_after;

/// Validates a forecast with samples, each `id:location:horizons`. Two or three trajectories are
/// asked for, joint across horizons.
fn with_samples(samples: &str) -> Report {
    let (hub, path) = hub_with_forecast();
    edit_model_task(&hub, |task| {
        task["output_type"]["sample"] = json!({
            "output_type_id_params": {
                "type": "character", "max_length": 3,
                "min_samples_per_task": 2, "max_samples_per_task": 3,
                "compound_taskid_set": ["reference_date", "target", "location"]},
            "is_required": false, "value": {"type": "integer"}});
    });
    for sample in samples.split(' ') {
        let [id, location, horizons] = sample.split(':').collect::<Vec<_>>()[..] else { panic!() };
        for horizon in horizons.chars().map(|digit| u64::from(digit == '1')) {
            let end = weeks_after(ROUNDS[1], horizon);
            append(
                &hub,
                &path,
                &format!("{},cases,{horizon},{location},{end},sample,{id},5\n", ROUNDS[1]),
            );
        }
    }
    validate(&hub, &[&path])
}

#[test]
fn trajectories_as_configured_pass_and_coarser_ones_warn() {
    with_samples("a:01:01 b:01:01 c:US:01 d:US:10").fails(&[]).warns(&[]);
    with_samples("a:01:01 b:01:01 a:US:01 b:US:01").fails(&[]).warns(&["spl_compound_taskid_set"]);
}

#[test]
fn finer_and_mixed_samples_fail() {
    with_samples("a:01:0 b:01:0 c:01:1 d:01:1").fails(&["spl_compound_taskid_set"]).says("finer");
    with_samples("a:01:01 b:01:01 c:01:01 c:US:01")
        .fails(&["spl_compound_taskid_set", "spl_compound_tid"])
        .says("sample c has more than one location");
}

#[test]
fn a_ragged_sample_is_named_with_what_it_lacks() {
    with_samples("a:01:01 a:US:1 b:01:01 b:US:01 c:01:01 c:US:01")
        .fails(&["spl_non_compound_tid"])
        .says("sample a lacks horizon 0, location US");
}

#[test]
fn counts_are_in_range_and_equal_and_ids_short() {
    with_samples("a:01:01").fails(&["spl_n"]).says("has 1 sample, not 2 to 3");
    with_samples("a:01:01 b:01:01 c:US:01 d:US:01 e:US:01").fails(&["spl_n"]).says("others have 2");
    with_samples("long:01:01 b:01:01").fails(&["valid_vals"]).says("over 3 characters");
}
