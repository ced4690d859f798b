//! End-to-end tests: `ensemble` and `baseline`.

mod backtest;
mod best;
mod published;

use crate::support::{ROUNDS, Run, Scratch};

const ROUND: &str = ROUNDS[1];

/// Three designated models, whose medians are 10, 20 and 60.
fn hub() -> Scratch {
    let hub = Scratch::tiny_hub();
    for (model, median) in [("a-one", 10.0), ("b-one", 20.0), ("c-one", 60.0)] {
        hub.register(model);
        hub.submit(model, ROUND, median);
    }
    hub
}

fn file_of(model: &str) -> String {
    format!("model-output/{model}/{ROUND}-{model}.csv")
}

fn ensemble(hub: &Scratch, flags: &str) -> Run {
    hub.hubctl(&[vec!["ensemble", "--round", ROUND], flags.split(' ').collect()].concat())
}

/// The median of each task, in order.
fn medians(run: &Run) -> Vec<f64> {
    let values = run.stdout.lines().filter_map(|row| row.split_once(",quantile,0.5,"));
    values.map(|(_, value)| value.parse().unwrap()).collect()
}

#[test]
fn each_method_combines_the_designated_models() {
    let hub = hub();
    hub.register("d-other");
    hub.edit("model-metadata/d-other.yml", "designated_model: true", "designated_model: false");
    hub.submit("d-other", ROUND, 110.0);
    for (method, median) in
        [("median", 20.0), ("mean", 30.0), ("linear-pool", 20.0), ("trimmed-linear-pool", 20.0)]
    {
        let run = ensemble(&hub, &format!("--method {method}")).exits(0).says("Combined 3 models");
        assert_eq!(
            medians(&run).iter().map(|m| m.round()).collect::<Vec<_>>(),
            [median; 4],
            "{method}"
        );
    }
    assert_eq!(medians(&ensemble(&hub, "--method mean --members all")), [50.0; 4]);
    let some = "--method mean --exclude c-one --exclude-horizon 0 --exclude-location 1";
    assert_eq!(medians(&ensemble(&hub, some)), [15.0]);
}

#[test]
fn a_method_is_refused_for_a_type_that_it_does_not_suit() {
    ensemble(&hub(), "--method median --output-type sample").exits(2).says("use linear-pool");
}

#[test]
fn weights_are_read_as_saved_and_must_cover_every_member() {
    let hub = hub();
    hub.write("w.csv", "\u{feff}Model ID;Weight\r\na-one;0,5\r\nb-one;0,5\r\n");
    ensemble(&hub, "--method mean --weights w.csv").exits(2).says("no weight for c-one");
    hub.edit("w.csv", "b-one", "c-one;0\r\nb-one");
    let run =
        ensemble(&hub, "--method mean --weights w.csv").says("c-one is left out: its weight is 0");
    assert_eq!(medians(&run), [15.0; 4]);
    ensemble(&hub, "--method trimmed-linear-pool --weights w.csv").exits(0);
    hub.edit("w.csv", "c-one;0", "c-one;2");
    ensemble(&hub, "--method trimmed-linear-pool --weights w.csv")
        .exits(2)
        .says("takes no weights");
    hub.edit("w.csv", "c-one;2", "c-one;-1");
    ensemble(&hub, "--method mean --weights w.csv").exits(2).says("w.csv:3: the weight of c-one");
    hub.edit("w.csv", "c-one;-1", "a-one;1");
    ensemble(&hub, "--method mean --weights w.csv").exits(2).says("a-one is given twice");
}

#[test]
fn a_file_that_cannot_be_used_is_named_and_the_rest_are_combined() {
    let path = file_of("c-one");
    type Spoil<'a> = &'a dyn Fn(&Scratch);
    let faults: [(Spoil, &str); 6] = [
        (&|hub| hub.write(&path, "PAR1 and no more"), "c-one.csv"),
        (&|hub| hub.edit(&path, "\n2026-01-10,", "\n2026-01-03,"), "c-one.csv:2: reference_date"),
        (&|hub| hub.edit(&path, ",location,", ",place,"), "no column location"),
        (&|hub| hub.write(&path.replace(".csv", ".parquet"), ""), "more than one file"),
        (&|hub| hub.write("model-metadata/c-one.yml", "designated_model: ["), "designation"),
        (
            &|hub| {
                std::fs::rename(hub.path(&path), hub.path(&path.replace(".csv", " (1).csv")))
                    .unwrap()
            },
            "misnamed",
        ),
    ];
    for (spoil, message) in faults {
        let hub = hub();
        spoil(&hub);
        assert_eq!(medians(&ensemble(&hub, "--method mean").exits(0).says(message)), [15.0; 4]);
    }
}

#[test]
fn repeated_rows_and_missing_values_cost_a_member_that_task() {
    let hub = hub();
    let path = file_of("c-one");
    hub.edit(&path, "0,01,2026-01-10,quantile,0.5,60", "0,01,2026-01-10,quantile,0.5,NA");
    hub.write(&path, hub.read(&path) + "2026-01-10,cases,1,US,2026-01-17,quantile,0.50,60\n");
    let run = ensemble(&hub, "--method mean").exits(0);
    assert_eq!(medians(&run), [15.0, 30.0, 30.0, 15.0]);
    run.says("missing or infinite")
        .says("c-one.csv:4")
        .says("a row is repeated")
        .says("c-one.csv:22");
}

#[test]
fn differing_levels_stop_the_command_unless_it_acts_as_a_close() {
    let hub = hub();
    hub.edit(&file_of("c-one"), "2026-01-10,cases,0,01,2026-01-10,quantile,0.25,59\n", "");
    ensemble(&hub, "--method mean").exits(2).says("c-one lacks \"0.25\"").says("--as-published");
    assert_eq!(medians(&ensemble(&hub, "--method mean --as-published")), [15.0, 30.0, 30.0, 30.0]);
}

#[test]
fn a_preview_follows_the_policy_and_leaves_out_invalid_files() {
    let hub = hub();
    let policy = hub.read("hub-config/hubctl.yml")
        + "  - { model_id: hub-mean, methods: { quantile: mean } }\n\
           rounds:\n  2026-01-10: { exclude_locations: [US] }\n";
    hub.write("hub-config/hubctl.yml", policy);
    ensemble(&hub, "--preview").exits(2).says("hub-ensemble, hub-mean");
    ensemble(&hub, "--preview hub-maen").exits(2).says("did you mean hub-mean");
    ensemble(&hub, "--preview hub-mean --min-members 2").exits(2);
    assert_eq!(medians(&ensemble(&hub, "--preview hub-mean")), [30.0; 2]);

    hub.submit("a-one", ROUND, 1.0);
    let run = ensemble(&hub, "--preview hub-mean").exits(0).says("value_col_valid");
    assert_eq!(medians(&run), [40.0; 2]);
}

#[test]
fn the_written_file_is_a_valid_submission_and_a_dry_run_writes_none() {
    let hub = hub();
    hub.register("hub-ensemble");
    let out = format!("model-output/hub-ensemble/{ROUND}-hub-ensemble.parquet");
    let answer = ensemble(&hub, &format!("--preview --out {out} --dry-run --json")).exits(0).json();
    assert_eq!((&answer["row_count"], hub.path(&out).exists()), (&20.into(), false));
    assert_eq!(answer["weights"].as_object().unwrap().len(), 3);
    ensemble(&hub, &format!("--preview --out {out}")).exits(0);
    hub.hubctl(&["validate", &out, "--skip-window"]).exits(0);
    let answer = ensemble(&hub, "--method median --json").json();
    assert_eq!(answer["rows"][2]["value"], 20.0);
    assert_eq!(answer["left_out"]["hub-ensemble"], "the hub itself makes it");
}

#[test]
fn an_empty_round_says_why() {
    let hub = hub();
    hub.hubctl(&["ensemble", "--round", ROUNDS[0], "--method", "mean"])
        .exits(2)
        .says("no model has a file");
    ensemble(&hub, "--method mean --output-type pmf").exits(2).says("forecasts nothing");
    ensemble(&hub, "--method mean --trained").exits(2).says("no target data");
}

#[test]
fn the_baseline_follows_the_policy_and_names_what_it_lacks() {
    let hub = hub();
    let baseline = |flags: &[&str]| hub.hubctl(&[&["baseline", "--round", ROUND], flags].concat());
    baseline(&[]).exits(2).says("no time series");
    let series =
        "location,date,observation\nUS,2025-12-20,0\nUS,2025-12-27,90\nUS,2026-01-03,100.5\n";
    hub.write("target-data/time-series.csv", series);
    let policy =
        "baseline: { model_id: hub-flat, rounding: flusight, ignore: [{ to: 2025-12-20 }] }\n";
    hub.write("hub-config/hubctl.yml", hub.read("hub-config/hubctl.yml") + policy);
    let run = baseline(&[]).exits(0).says("location 01: there is no target data");
    assert_eq!(medians(&run.says("0,US,2026-01-10,quantile,0.25,95\n")), [101.0; 2]);
    assert_eq!(medians(&baseline(&["--rounding", "none"])), [100.5; 2]);
    baseline(&["--ignore", "2025-12-27"]).exits(2).says("one week apart");
    baseline(&["--target", "case"]).exits(2).says("did you mean cases");
}
