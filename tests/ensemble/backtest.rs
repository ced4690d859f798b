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

/// The relative WIS over all rounds of each policy in a file, and the warnings.
fn try_policies(hub: &Scratch, policies: &str) -> (Vec<f64>, String) {
    hub.write("policies.yml", policies);
    let answer = hub.hubctl(&["backtest", "--policy", "policies.yml", "--json"]).exits(0).json();
    let overall = answer["rows"].as_array().unwrap().iter().filter(|row| row["season"] == "all");
    let ratios = overall.map(|row| row["relative_wis"].as_f64().unwrap_or(f64::NAN));
    (ratios.collect(), answer["warnings"].to_string())
}

#[test]
fn a_renamed_model_keeps_its_place_in_lists_and_designations() {
    let hub = play(&[18, 21, 30, 60].repeat(4), true);
    hub.commit_all("2026-01-20T12:00:00Z");
    hub.hubctl(&["team", "rename", "a-one", "z-new", "--now", "2026-01-21T12:00:00Z"]).exits(0);
    let policies =
        "ensembles: [{ model_id: try-it, members: [z-new, b-one] }, { model_id: try-same }]";
    let (ratios, _) = try_policies(&hub, policies);
    assert!((ratios[0] - 0.38 / 3.78).abs() < 1e-9 && ratios[1] == 1.0, "{ratios:?}");

    // Without it the median is 30, whose WIS is 8.28.
    hub.write(POLICY, hub.read(POLICY) + "designation: { except: [z-new] }\n");
    assert!((try_policies(&hub, policies).0[1] - 8.28 / 3.78).abs() < 1e-9);
}

#[test]
fn a_policy_may_list_the_hubs_models_and_earlier_policies() {
    let hub = play(&[18, 21, 30, 60].repeat(4), true);
    let (ratios, warnings) = try_policies(
        &hub,
        "ensembles:\n\
         - { model_id: try-one, members: [hub-ensemble, d-one] }\n\
         - { model_id: try-two, members: [try-one, try-late] }\n\
         - { model_id: try-late, members: [a-one] }\n",
    );
    // Midway between 25.5 and 60, the WIS is 21.03.
    assert!((ratios[0] - 21.03 / 3.78).abs() < 1e-9 && ratios[1] == ratios[0], "{ratios:?}");
    assert!(warnings.contains("try-two lists try-late, which entered none"), "{warnings}");
    let run = hub.hubctl(&["backtest", "--policy", "policies.yml", "--choose", "try-two"]);
    run.exits(0).says("model_id: try-one").says("model_id: try-two");
}

#[test]
fn what_a_policy_did_not_do_is_said() {
    let hub = play(&[18, 21, 30, 60].repeat(4), true);
    let (_, warnings) = try_policies(
        &hub,
        "member_cap: { max_value: 50 }\nensembles:\n\
         - { model_id: try-best, trained: { best: 5 }, exclude_horizons: [9] }\n\
         - { model_id: try-many, min_members: 9 }\n",
    );
    for expected in [
        "policies.yml:1: `member_cap` is ignored",
        "policies.yml:3: try-best.exclude_horizons",
        "try-best took every member alike in 4 of 4 rounds",
        "try-many has no scored task: in 2026-01-10",
    ] {
        assert!(warnings.contains(expected), "{expected} in {warnings}");
    }
    let backtest = ["backtest", "--policy", "policies.yml"];
    hub.hubctl(&[&backtest[..], &["--choose", "try-many"]].concat())
        .exits(2)
        .says("no scored task");

    hub.write("policies.yml", "ensembles:\n  - model_id: a-one\n");
    hub.hubctl(&backtest).exits(2).says("policies.yml:2: a-one is the id of a team's model");
    hub.write("policies.yml", "ensembles:\n  - model_id: try-same\n");
    hub.hubctl(&backtest).exits(0).says("nothing to change");
    hub.edit(POLICY, "model_id: hub-ensemble", "model_id: hub-ensemble\n    min_members: 2");
    hub.hubctl(&backtest).exits(0).says("also sets min_members");
}
