//! Backtests see only what was known at each round.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use serde_json::Value;

use super::best::{POLICY, observe};
use crate::support::{ROUNDS, Scratch, weeks_after};

const MODELS: [&str; 4] = ["a-one", "b-one", "c-one", "d-one"];
const POLICIES: &str = "ensembles:\n\
    - { model_id: try-same }\n\
    - { model_id: try-mean, methods: { quantile: mean } }\n\
    - { model_id: try-best, trained: { best: 2, rounds: 2 } }\n\
    - { model_id: try-weights, trained: { max_weight: 0.6 }, methods: { quantile: mean } }\n";

/// Two rounds in 2025 and two in 2026, each a season of its own, which are closed as they come.
/// Final scores come from oracle output, so that the time series serves only for training.
fn play(medians: &[u8], is_closed: bool) -> Scratch {
    let hub = Scratch::tiny_hub();
    hub.write(POLICY, hub.read(POLICY) + "season_starts: January\n");
    hub.edit(
        "hub-config/tasks.json",
        "\"2026-01-03\",",
        "\"2025-12-20\", \"2025-12-27\", \"2026-01-03\",",
    );
    hub.edit(POLICY, "2026-01-03", "2025-12-20");
    let dates = (0..6).map(|week| weeks_after("2025-12-20", week));
    let rows =
        String::from_iter(dates.map(|date| format!("cases,01,{date},20\ncases,US,{date},20\n")));
    hub.write(
        "target-data/oracle-output.csv",
        format!("target,location,target_end_date,oracle_value\n{rows}"),
    );
    hub.write(
        "target-data/time-series.csv",
        "as_of,target,location,target_end_date,observation\n2025-12-24,cases,US,2025-12-20,22\n",
    );
    MODELS.iter().for_each(|model| hub.register(model));
    observe(&hub, 0, 20.0);
    for (week, medians) in (0..).zip(medians.chunks(MODELS.len())) {
        let round = weeks_after("2025-12-20", week);
        for (model, median) in MODELS.iter().zip(medians) {
            hub.submit(model, &round, f64::from(*median));
        }
        if !is_closed {
            hub.submit("hub-ensemble", &round, 25.0);
        }
        hub.commit_all(&format!("{}T12:00:00Z", weeks_after("2025-12-17", week)));
        if is_closed {
            hub.hubctl(&["round", "close", &round, "--now", &format!("{round}T00:00:00Z")])
                .exits(0);
        }
    }
    hub.write("policies.yml", POLICIES);
    hub
}

fn rows_of_2025(hub: &Scratch) -> Vec<Value> {
    let answer = hub.hubctl(&["backtest", "--policy", "policies.yml", "--json"]).exits(0).json();
    answer["rows"]
        .as_array()
        .unwrap()
        .iter()
        .filter(|row| row["season"] == "2025")
        .cloned()
        .collect()
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 6, max_shrink_iters: 0, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn later_files_and_data_change_no_earlier_ensemble(
        medians in prop::collection::vec(5..60_u8, 16),
        later in prop::collection::vec(5..60_u8, 6),
        is_closed: bool,
    ) {
        let hub = play(&medians, is_closed);
        let before = rows_of_2025(&hub);
        prop_assert_eq!(before.len(), 4);

        // New forecasts for later rounds, edits to the earlier ones, a late model, a designation
        // taken back, and a revision of the data that the second round was trained on.
        for (round, median) in [ROUNDS[0], ROUNDS[1], "2025-12-20", "2025-12-27"].iter().zip(&later) {
            hub.submit("a-one", round, f64::from(*median));
        }
        hub.register("e-late");
        hub.submit("e-late", "2025-12-27", f64::from(later[4]));
        hub.edit("model-metadata/b-one.yml", "true", "false");
        let revision = format!("2026-01-21,cases,US,2025-12-20,{}\n", later[5]);
        hub.write("target-data/time-series.csv", hub.read("target-data/time-series.csv") + &revision);
        hub.commit_all("2026-01-21T12:00:00Z");
        prop_assert_eq!(rows_of_2025(&hub), before);
    }
}

#[test]
fn the_published_policy_scores_1_and_the_chosen_ones_lines_are_a_policy() {
    let hub = play(&[18, 21, 30, 60].repeat(4), true);
    let rows = rows_of_2025(&hub);
    assert_eq!(rows[0]["relative_wis"], 1.0);
    // The best two have a WIS of 0.38 in the second round, and everyone 3.78.
    assert!((rows[2]["relative_wis"].as_f64().unwrap() - (3.78 + 0.38) / 7.56).abs() < 1e-9);

    let run = hub.hubctl(&["backtest", "--policy", "policies.yml", "--html", "page.html"]);
    let run = run
        .exits(0)
        .says("too few rounds")
        .says("looks better than it is")
        .says("To publish try-best");
    assert_eq!(hub.read("page.html").matches("<circle").count(), 16);
    let lines = &run.stdout[run.stdout.find("ensembles:").unwrap()..];
    hub.write(POLICY, format!("version: 1\n{lines}"));
    hub.hubctl(&["validate", "--config"]).exits(0);

    hub.write("policies.yml", "ensembles:\n  - model_id: try-it\n    trained: { bets: 2 }\n");
    hub.hubctl(&["backtest", "--policy", "policies.yml"]).exits(2).says("policies.yml:3");
    hub.write("policies.yml", "ensembles:\n  - model_id: try-it\n    members: [a-one, b-oen]\n");
    let run = hub.hubctl(&["backtest", "--policy", "policies.yml"]).exits(2);
    run.says("policies.yml:3").says("b-one");
}

#[test]
fn a_round_that_was_never_held_takes_no_place_among_the_training_rounds() {
    let hub = play(&[18, 21, 30, 60].repeat(4), false);
    observe(&hub, 1, 20.0);
    let unheld = hub.git(&["ls-files", "model-output/*/2025-12-27-*"]);
    std::fs::remove_dir_all(hub.path(".git")).unwrap();
    unheld.lines().for_each(|path| std::fs::remove_file(hub.path(path)).unwrap());
    hub.write("policies.yml", "ensembles: [{ model_id: try-it, trained: { best: 2, rounds: 1 } }]");
    let answer = hub.hubctl(&["backtest", "--policy", "policies.yml", "--json"]).exits(0).json();
    // In both rounds of 2026 it takes the best two, whose WIS is 0.38. The published WIS is 3.28.
    assert_eq!(answer["rows"][2]["season"], "2026");
    assert!((answer["rows"][2]["relative_wis"].as_f64().unwrap() - 0.38 / 3.28).abs() < 1e-9);
}
