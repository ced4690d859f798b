use super::*;

const DECLARED: &str = "version: 1\nsample_columns: [run_grouping, stochastic_run]\n";

/// Two runs of one grouping, each with its S0. Their first weeks are `first` and one more.
fn two_runs(first: u32) -> Vec<String> {
    let run = |(run, first): (&str, u32)| {
        trajectory("inc hosp", run, &[first, 20, 30])
            + &format!("{ROUND},A,S0,NA,US,sample,NA,{run},0.{first}\n")
    };
    [("1,1", first), ("1,2", first + 1)].map(run).into()
}

#[test]
fn a_files_pairing_is_reported() {
    let hub = hub();
    let mut rows = two_runs(10);
    rows.push(rows.concat().replace(",A,", ",B,"));
    rows.push(rows.concat().replace("US,sample,NA,1,", "01,sample,NA,2,"));
    let path = submit(&hub, "a-one", &rows);
    validate(&hub, &path).exits(0).says(
        "samples: 2 a task for inc hosp; paired across scenario_id, horizon; separate by location; \
         shared with S0; run_grouping has 2 values; stochastic_run has 2 values (paired across \
         scenario_id, horizon, location)",
    );
    let report = hub.hubctl(&["validate", &path, "--skip-window", "--json"]).json();
    let pairing = &report["files"][0]["samples"][0];
    assert_eq!(pairing["paired_across"], json!(["scenario_id", "horizon"]));
    assert_eq!((&pairing["sample_count"], &pairing["per_task"]), (&json!(4), &json!([2, 2])));
}

#[test]
fn faults_in_the_sample_columns_are_named() {
    let hub = hub();
    hub.write(POLICY, DECLARED);
    let with = |old: &str, new: &str| {
        validate(&hub, &submit(&hub, "a-one", &[two_runs(10).concat().replace(old, new)])).exits(1)
    };
    with("NA,1,2,", "NA,1,NA,").says("line 6: a sample's stochastic_run is NA");
    with("NA,1,2,", "NA,1,2.5,").says("not a whole number");
    with("NA,1,2,", "7,1,2,").says("output_type_id is \"7\", and must be empty");
    with("NA,1,2,", "NA,1,1,").says("[rows_unique]");
    with("NA,1,2,30", "NA,1,3,30").says("[spl_compound_taskid_set]");
    hub.write(POLICY, "version: 1\nsample_columns: [location]\n");
    hub.hubctl(&["validate", "--config"]).exits(1).says("\"location\" has another use");
}

#[test]
fn one_teams_columns_are_not_the_rule_of_a_hub_that_hubctl_runs() {
    let hub = hub();
    hub.write(POLICY, "version: 1\n");
    let path = submit(&hub, "a-one", &two_runs(10));
    validate(&hub, &path).exits(1).says("`sample_columns` in hubctl.yml");
    let settings = json!({ROUND: {"merge_sample_col": ["run_grouping", "stochastic_run"]}});
    hub.write("hub-config/validation.json", settings.to_string());
    validate(&hub, &path).exits(0);
}

#[test]
fn samples_are_scored_exported_and_adopted() {
    let hub = hub();
    submit(&hub, "a-one", &two_runs(10));
    observe(&hub, &[11]);
    let args = ["evaluate", "--csv", "--scenario", "A", "--target", "inc hosp"];
    let scores = hub.hubctl(&[&args[..], &["--output-type", "sample"]].concat()).exits(0);
    assert_eq!(column(&scores.stdout, "crps", "a-one"), ["0.25"]);
    assert_eq!(hub.hubctl(&["export", "--out", "out", "--json"]).exits(0).json()["row_count"], 8);
    hub.hubctl(&["adopt"]).exits(0);
    assert!(hub.read(POLICY).contains("sample_columns: [run_grouping, stochastic_run]"));
}

#[test]
fn a_pool_is_valid_and_keeps_targets_paired() {
    let hub = hub();
    let ensemble = "ensembles: [{model_id: hub-pool, methods: {sample: linear-pool}}]\n";
    hub.write(POLICY, format!("{DECLARED}{ensemble}"));
    submit(&hub, "a-one", &two_runs(10));
    submit(&hub, "b-two", &two_runs(40));
    let args = ["ensemble", "--round", ROUND, "--preview"];
    let pool = hub.hubctl(&args).exits(0).stdout;
    assert!(pool.starts_with(HEADER), "{pool}");
    assert_eq!(column(&pool, "output_type_id", ""), ["NA"]);
    assert_eq!(column(&pool, "run_grouping", ""), ["1", "2", "3", "4"]);
    for run in 1..=4 {
        let of =
            |task: &str| column(&pool, "value", &format!("{task},US,sample,NA,{run},")).concat();
        assert_eq!(
            of("S0,NA").parse::<f64>().unwrap(),
            of("inc hosp,1").parse::<f64>().unwrap() / 100.0
        );
    }
    let path = format!("model-output/hub-pool/{ROUND}-hub-pool.csv");
    hub.write(&path, pool);
    validate(&hub, &path).exits(0).says("4 a task for inc hosp");
}

#[test]
fn a_template_of_many_parts_is_whole_in_every_format() {
    let hub = hub();
    hub.write(POLICY, DECLARED);
    hub.register("a-one");
    hub.edit(TASKS, "\"min_samples_per_task\": 2", "\"min_samples_per_task\": 2500");
    hub.edit(TASKS, "\"max_samples_per_task\": 4", "\"max_samples_per_task\": 2500");
    let args = ["template", "--round", ROUND, "--output-type", "sample"];
    let csv = hub.hubctl(&args).exits(0).stdout;
    assert!(csv.starts_with(HEADER));
    assert_eq!(csv.lines().count(), 1 + 28 * 2500);
    for name in ["t.parquet", "t.arrow"] {
        hub.hubctl(&[&args[..], &["--out", name]].concat()).exits(0).says("Wrote 70000 rows");
        hub.hubctl(&["fix", name, "--round", ROUND, "--out", "back.csv", "--no-backup"]);
        assert!(hub.read("back.csv") == csv, "{name}");
        std::fs::remove_file(hub.path("back.csv")).unwrap();
    }
    let path = format!("model-output/a-one/{ROUND}-a-one.csv");
    hub.write(&path, csv.replace(",NA\n", ",0\n"));
    validate(&hub, &path).exits(0).says("2500 a task for S0").says("shared with S0");
}

#[test]
fn a_level_that_is_stored_as_a_double_is_read_to_15_digits() {
    let hub = hub();
    hub.write(POLICY, DECLARED);
    let csv = submit(&hub, "a-one", &[quantiles("inc hosp", &[10])]);
    let inexact = hub.read(&csv).replace(",0.75,", ",0.7500000000000001,");
    let table = hub_table::read_exact(&csv, inexact.as_bytes(), &["output_type_id", "value"]);
    let parquet = table.unwrap().encode(hub_table::Format::Parquet, &Default::default());
    std::fs::remove_file(hub.path(&csv)).unwrap();
    let path = csv.replace(".csv", ".parquet");
    hub.write(&path, parquet.unwrap());
    validate(&hub, &path).exits(0).says("[col_types]");
}

#[test]
fn a_projection_that_is_due_late_is_held_against_its_own_start() {
    let hub = hub();
    hub.edit(TASKS, "\"end\": \"2026-01-20\"", "\"end\": \"2026-02-10\"");
    observe(&hub, &[100, 1000, 10000]);
    let says = |first| validate(&hub, &submit(&hub, "a-one", &[quantiles("inc hosp", &[first])]));
    hub.write(POLICY, DECLARED);
    assert!(!says(100).exits(0).stdout.contains("[plausible_values]"));
    says(10000).says("but 100 was observed on 2026-01-17");
}

#[test]
fn sample_columns_are_found_however_the_file_was_saved() {
    let hub = hub();
    let path = submit(&hub, "a-one", &two_runs(10));
    let clean = hub.read(&path);
    let pool = || hub.hubctl(&["ensemble", "--round", ROUND, "--method", "linear-pool"]).stdout;
    let expected = pool();
    assert!(expected.starts_with(HEADER));
    hub.write(&path, format!("Our projections\n\n{}", clean.replace(',', ";")));
    assert_eq!(pool(), expected);

    hub.write(POLICY, DECLARED);
    hub.write(&path, clean.replace("run_grouping", "Run Grouping"));
    assert_eq!(pool(), expected);
    hub.hubctl(&["fix", &path, "--no-backup"]).exits(0);
    assert_eq!(hub.read(&path), clean.replace("0.10", "0.1"));
}
