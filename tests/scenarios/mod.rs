//! A hub shaped like today's Scenario Modeling Hubs.

mod cumulative;
mod samples;
mod summaries;

use serde_json::{Value, json};

use crate::support::{Run, Scratch};

/// A Sunday. Its horizons end on 17, 24 and 31 January.
const ROUND: &str = "2026-01-11";
const POLICY: &str = "hub-config/hubctl.yml";
const TASKS: &str = "hub-config/tasks.json";
const HEADER: &str = "origin_date,scenario_id,target,horizon,location,output_type,output_type_id,\
                      run_grouping,stochastic_run,value\n";

/// It has no hubctl.yml. Each task takes 2 to 4 samples, which are joint across all but location.
fn hub() -> Scratch {
    let hub = Scratch::tiny_hub();
    std::fs::remove_file(hub.path(POLICY)).unwrap();
    let value = json!({"type": "double", "minimum": 0});
    let listed = |ids: Value| json!({"output_type_id": {"required": ids}, "is_required": false, "value": value});
    let sample = json!({
        "output_type_id_params": {
            "type": "integer", "min_samples_per_task": 2, "max_samples_per_task": 4,
            "compound_taskid_set": ["origin_date", "location"]},
        "is_required": false, "value": value});
    let task = |targets: &[&str], horizons: Value, outputs: Value| {
        let optional = |values: Value| json!({"required": null, "optional": values});
        let target = |label: &&str| {
            let mut target = json!({
                "target_id": label, "target_name": label, "target_units": "count",
                "target_keys": {"target": label}, "target_type": "continuous",
                "is_step_ahead": !horizons.is_null()});
            if !horizons.is_null() {
                target["time_unit"] = json!("week");
            }
            target
        };
        json!({
            "task_ids": {
                "origin_date": optional(json!([ROUND])), "scenario_id": optional(json!(["A", "B"])),
                "target": optional(json!(targets)), "horizon": optional(horizons.clone()),
                "location": optional(json!(["01", "US"]))},
            "output_type": outputs,
            "target_metadata": Vec::from_iter(targets.iter().map(target))})
    };
    let quantile = listed(json!([0.25, 0.5, 0.75]));
    let mut weeks = listed(json!(["EW202602", "EW202603", "EW202604"]));
    weeks["value"]["maximum"] = json!(1);
    let mut tasks: Value = serde_json::from_str(&hub.read(TASKS)).unwrap();
    tasks.as_object_mut().unwrap().remove("derived_task_ids");
    tasks["rounds"] = json!([{
    "round_id_from_variable": true, "round_id": "origin_date",
    "submissions_due": {"start": "2026-01-05", "end": "2026-01-20"},
    "model_tasks": [
        task(&["inc hosp", "cum hosp"], json!([1, 2, 3]), json!({"sample": sample, "quantile": quantile})),
        task(&["S0"], Value::Null, json!({"sample": sample})),
        task(&["peak size hosp"], Value::Null, json!({"quantile": quantile})),
        task(&["peak time hosp"], Value::Null, json!({"cdf": weeks})),
    ]}]);
    hub.write(TASKS, serde_json::to_string_pretty(&tasks).unwrap());
    hub
}

/// Admissions in the US: 100 in the week before the round, then as given.
fn observe(hub: &Scratch, counts: &[u32]) {
    let dates = ["2026-01-10", "2026-01-17", "2026-01-24", "2026-01-31"];
    let rows = dates.iter().zip([100].iter().chain(counts));
    let rows = rows.map(|(date, count)| format!("{date},US,inc hosp,{count}\n"));
    let header = "date,location,target,observation\n".to_owned();
    hub.write("target-data/time-series.csv", header + &String::from_iter(rows));
}

/// Registers the model, and gives its file's path.
fn submit(hub: &Scratch, model: &str, rows: &[String]) -> String {
    let path = format!("model-output/{model}/{ROUND}-{model}.csv");
    hub.register(model);
    hub.write(&path, HEADER.to_owned() + &rows.concat());
    path
}

/// One sample's rows in scenario A and the US, from horizon 1. `run` is like `1,2`.
fn trajectory(target: &str, run: &str, values: &[u32]) -> String {
    let row = |(value, h)| format!("{ROUND},A,{target},{h},US,sample,NA,{run},{value}\n");
    values.iter().zip(1..).map(row).collect()
}

/// Quantiles in scenario A and the US, from horizon 1: each median, and a tenth to either side.
fn quantiles(target: &str, medians: &[u32]) -> String {
    let mut rows = String::new();
    for (median, step) in medians.iter().zip(1..) {
        let horizon = if target.starts_with("peak") { "NA".to_owned() } else { step.to_string() };
        for (level, tenths) in [(0.25, 9), (0.5, 10), (0.75, 11)] {
            let value = f64::from(median * tenths) / 10.0;
            rows += &format!("{ROUND},A,{target},{horizon},US,quantile,{level},NA,NA,{value}\n");
        }
    }
    rows
}

fn validate(hub: &Scratch, path: &str) -> Run {
    hub.hubctl(&["validate", path, "--skip-window"])
}

/// The distinct values of a column of CSV, in the rows that hold `text`.
fn column(csv: &str, name: &str, text: &str) -> Vec<String> {
    let at = csv.lines().next().unwrap().split(',').position(|own| own == name).unwrap();
    let rows = csv.lines().skip(1).filter(|row| row.contains(text));
    let cells = rows.map(|row| row.split(',').nth(at).unwrap().to_owned());
    Vec::from_iter(std::collections::BTreeSet::from_iter(cells))
}
