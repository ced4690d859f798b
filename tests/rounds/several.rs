//! Hubs that publish several models, some built on others or on earlier rounds.

use super::*;
use crate::support::weeks_after;

const MODELS: [(&str, f64); 4] =
    [("a-one", 21.0), ("b-one", 25.0), ("c-one", 14.0), ("d-one", 40.0)];
const PUBLISHED: &str = "\
  - { model_id: hub-trained, methods: { quantile: mean }, trained: {} }
  - { model_id: hub-blend, methods: { quantile: mean }, members: [hub-baseline, hub-ensemble] }
baseline: { model_id: hub-baseline }
";

/// Plays three rounds, closing each on time or all at the end.
fn season(closes_on_time: bool) -> Scratch {
    let hub = Scratch::tiny_hub();
    hub.write(POLICY, format!("{}  {PUBLISHED}", hub.read(POLICY)));
    let close = |round: &str, day: &str| {
        hub.hubctl(&["round", "close", round, "--now", &format!("{day}T15:00:00Z")]).exits(0);
    };
    for (week, round) in (0..).zip(&ROUNDS[..3]) {
        let observation = |past: u64| {
            let date = weeks_after("2025-11-29", past);
            ["01", "US"]
                .map(|place| format!("cases,{place},{date},{}\n", 10 + past * past % 13))
                .concat()
        };
        let series: String = (0..5 + week).map(observation).collect();
        hub.write(
            "target-data/time-series.csv",
            format!("target,location,target_end_date,observation\n{series}"),
        );
        for (model, median) in MODELS {
            hub.register(model);
            hub.submit(model, round, median);
        }
        hub.commit_all(&format!("{}T12:00:00Z", weeks_after("2025-12-31", week)));
        if closes_on_time {
            close(round, &weeks_after("2026-01-01", week));
        }
    }
    if !closes_on_time {
        ROUNDS[..3].iter().for_each(|round| close(round, "2026-01-16"));
    }
    hub
}

#[test]
fn catching_up_publishes_the_same_bytes_as_closing_on_time() {
    let (on_time, late) = (season(true), season(false));
    let outputs = |hub: &Scratch| hub.git(&["ls-tree", "-r", "HEAD", "model-output"]);
    assert_eq!(outputs(&late), outputs(&on_time));

    let shown = late.hubctl(&["round", "show", ROUNDS[2], "--json"]).exits(0).json();
    let [_, ensemble, trained, blend] = &shown["manifest"]["outputs"].as_array().unwrap()[..]
    else {
        panic!("{shown:#}")
    };
    assert_eq!(ensemble["members"].as_array().unwrap().len(), MODELS.len());
    assert!(
        trained["weights"]["a-one"].as_f64() > trained["weights"]["d-one"].as_f64(),
        "{trained:#}"
    );
    assert_eq!(blend["members"], serde_json::json!(["hub-baseline", "hub-ensemble"]));
    for hub in [on_time, late] {
        hub.hubctl(&["round", "verify", ROUNDS[2]]).exits(0).says("hub-trained");
    }
}

#[test]
fn unreadable_target_data_never_blocks_the_ensemble() {
    let hub = submitted_hub();
    hub.write(POLICY, format!("{}  {PUBLISHED}", hub.read(POLICY)));
    hub.write("target-data/time-series.csv", "target,location\ncut sho");
    hub.commit_all(ON_TIME);
    round(&hub, "close", &[])
        .exits(0)
        .says("hub-baseline: not published")
        .says("time-series.csv:2");
    assert_eq!(ensemble_median(&hub), 20.0);
    round(&hub, "verify", &[]).exits(0);
}

#[test]
fn a_horizon_can_be_left_out_for_one_target() {
    let hub = submitted_hub();
    hub.write(POLICY, hub.read(POLICY) + "    exclude_horizons_by_target: { cases: [0] }\n");
    hub.commit_all(ON_TIME);
    round(&hub, "close", &[]).exits(0);
    let ensemble = hub.read(ENSEMBLE);
    assert!(ensemble.contains(",cases,1,") && !ensemble.contains(",cases,0,"));
}
