use std::collections::BTreeMap;

use serde_json::json;

use crate::fixture::{Fixture, Published};

const POOL: &str = "methods: {sample: linear-pool}";

/// Takes from `least` to `most` trajectories for each location.
fn hub(least: usize, most: usize) -> Fixture {
    let mut hub = Fixture::new(6);
    hub.model_task["output_type"] = json!({"sample": {
        "output_type_id_params": {
            "type": "character", "max_length": 3, "compound_taskid_set": ["origin_date", "location"],
            "min_samples_per_task": least, "max_samples_per_task": most},
        "is_required": true,
        "value": {"type": "integer", "minimum": 0}}});
    hub
}

/// Trajectory `i` has the value `base + i` throughout. Its id is the same in every location if
/// `is_joint`.
fn trajectories(tasks: &[&str], count: usize, base: usize, is_joint: bool) -> Vec<String> {
    let row = |task: &str, i| {
        format!("{task},sample,{}{i},{}", if is_joint { "s" } else { &task[..1] }, base + i)
    };
    tasks.iter().flat_map(|task| (0..count).map(move |i| row(task, i))).collect()
}

/// Each published trajectory's values.
fn by_id(published: &Published) -> Vec<Vec<usize>> {
    let mut by_id: BTreeMap<&str, Vec<usize>> = BTreeMap::new();
    for cells in published.rows.iter().map(|row| row.split(',').collect::<Vec<_>>()) {
        by_id.entry(cells[3]).or_default().push(cells[4].parse().unwrap());
    }
    by_id.into_values().collect()
}

#[test]
fn each_member_gives_its_share_of_whole_trajectories() {
    let mut hub = hub(7, 7);
    for (model, base) in [("a-one", 100), ("b-one", 200), ("c-one", 300)] {
        hub.submit(model, &trajectories(&["A,1", "A,2"], 7, base, false));
    }
    let pool = hub.ensemble(POOL);
    let drawn = by_id(&pool);
    assert!(drawn.iter().all(|values| values.len() == 2 && values[0] == values[1]), "{drawn:?}");
    let mut shares = [1, 2, 3].map(|model| drawn.iter().filter(|v| v[0] / 100 == model).count());
    shares.sort_unstable();
    assert_eq!(shares, [2, 2, 3]);
    assert_ne!(hub.ensemble(&format!("{POOL}, seed: 1")).rows, pool.rows);

    let mut reversed = trajectories(&["A,1", "A,2"], 7, 100, false);
    reversed.reverse();
    hub.submit("a-one", &reversed);
    assert_eq!(hub.ensemble(POOL).rows, pool.rows);
}

#[test]
fn the_count_is_held_to_the_hubs_rules_and_weights_are_set_aside() {
    let mut hub = hub(2, 5);
    hub.submit("a-one", &trajectories(&["A,1", "B,1"], 4, 100, false));
    hub.submit("b-one", &trajectories(&["A,1"], 3, 200, false));
    let pool = hub.ensemble(&format!("{POOL}, samples: 50, weights: {{a-one: 1, b-one: 9}}"));
    pool.notes("4 samples a task, not 50").notes("its members count equally");
    assert_eq!(pool.values("A,1").iter().filter(|value| **value < 200.0).count(), 2);
}

#[test]
fn a_member_with_shorter_trajectories_is_left_out() {
    let mut hub = hub(4, 4);
    hub.submit("a-one", &trajectories(&["A,1", "A,2"], 4, 100, false));
    hub.submit("b-one", &trajectories(&["A,1", "A,2"], 4, 200, false));
    hub.submit("c-one", &trajectories(&["A,1"], 4, 300, false));
    let pool = hub.ensemble(POOL);
    assert!(pool.why_out("c-one").contains("do not span"));
    assert_eq!(pool.values("A").len(), 8);
}

#[test]
fn trajectories_stay_joint_across_locations_when_all_are() {
    let tasks = ["A,1", "A,2", "B,1", "B,2"];
    let mut hub = hub(4, 4);
    hub.submit("a-one", &trajectories(&tasks, 4, 100, true));
    hub.submit("b-one", &trajectories(&tasks, 4, 200, true));
    let joint = by_id(&hub.ensemble(POOL));
    assert!(joint.iter().all(|values| *values == [values[0]; 4]), "{joint:?}");
    hub.submit("b-one", &trajectories(&tasks, 4, 200, false));
    assert_eq!(by_id(&hub.ensemble(POOL)).len(), 8);
}

#[test]
fn ids_fit_the_longest_allowed() {
    let mut hub = hub(6, 6);
    hub.output("sample")["output_type_id_params"]["max_length"] = 1.into();
    hub.submit("a-one", &trajectories(&["A,1", "B,1"], 6, 100, false));
    assert_eq!(by_id(&hub.ensemble(POOL)).len(), 12);
}

#[test]
fn a_hub_that_lists_its_sample_ids_gets_those() {
    let mut hub = Fixture::new(2);
    hub.model_task["output_type"] = json!({"sample": {
        "output_type_id": {"required": ["s0", "s1"], "optional": null}, "value": {"type": "integer"}}});
    hub.submit("a-one", &trajectories(&["A,1", "A,2", "B,1", "B,2"], 2, 100, true));
    hub.submit("b-one", &trajectories(&["A,1", "A,2"], 2, 200, true));
    assert_eq!(by_id(&hub.ensemble(POOL)).iter().map(Vec::len).collect::<Vec<_>>(), [4, 4]);
}
