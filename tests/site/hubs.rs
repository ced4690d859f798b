//! Synthetic hubs for the site's tests.

use serde_json::{Value, json};

use crate::support::{ROUNDS, Scratch};

/// The tiny hub with 100 cases observed everywhere, and two models in its first two rounds.
pub(super) fn scored() -> Scratch {
    let hub = Scratch::tiny_hub();
    let rows =
        ROUNDS.iter().flat_map(|date| ["01", "US"].map(|at| format!("cases,{at},{date},100\n")));
    let header = "target,location,target_end_date,observation\n".to_owned();
    hub.write("target-data/time-series.csv", header + &rows.collect::<String>());
    for (model, median) in [("a-near", 100.0), ("b-far", 110.0)] {
        hub.register(model);
        for round in &ROUNDS[..2] {
            hub.submit(model, round, median);
        }
    }
    hub
}

/// Named rounds with scenarios, age groups and samples, a pmf, and a target with no date;
/// revised observations; and a team that writes markup and addresses wherever it can.
pub(super) fn varied() -> Scratch {
    let hub = Scratch::tiny_hub();
    std::fs::remove_file(hub.path("hub-config/hubctl.yml")).unwrap();
    hub.write("hub-config/tasks.json", varied_tasks().to_string());
    let mut csv =
        "origin_date,target,scenario_id,age_group,horizon,output_type,output_type_id,value\n\
                   2026-01-03,trend,NA,NA,NA,pmf,down,0.25\n\
                   2026-01-03,trend,NA,NA,NA,pmf,up,0.75\n\
                   2026-01-03,peak,NA,NA,NA,quantile,0.5,40\n\
                   2026-01-03,deaths,A,65+,NA,sample,1,1\n\
                   2026-01-03,deaths,A,0-130,1,sample,1,1\n\
                   2026-01-03,deaths,A,0-130,1,sample,2,NA\n\
                   2026-01-03,deaths,A,<b>ann@example.org,1,sample,1,1\n"
            .to_owned();
    for (scenario, base) in [("A", 0), ("B", 100)] {
        for (horizon, sample) in [(1, 0), (1, 10), (2, 0), (2, 10)] {
            let value = base + 10 * horizon + sample;
            csv += &format!("2026-01-03,deaths,{scenario},65+,{horizon},sample,{sample},{value}\n");
        }
    }
    hub.write("model-output/a-one/round1-a-one.csv", csv);
    let header = "target,scenario_id,age_group,horizon,output_type,output_type_id,value";
    hub.write(
        "model-output/a-one/round0-a-one.csv",
        format!("{header}\ndeaths,A,0-130,1,sample,1,5"),
    );
    hub.write("model-output/b-two/round1-b-two.csv", "bo@example.org\n<script>\n");
    hub.write(
        "target-data/time-series.csv",
        "as_of,target,age_group,date,observation\n2026-01-04,deaths,65+,2026-01-03,10\n\
         2026-01-11,deaths,65+,2026-01-03,12\n2026-01-11,deaths,65+,2026-01-10,20\n",
    );
    let text = "<script>document.title = 'x'</script> <img src=x> ask ann@example.org";
    let metadata = json!({
        "team_name": text, "model_name": text, "methods": text, "methods_long": text, text: [text],
        "website_url": "javascript:alert(1)", "repo_url": "https://example.org/code",
        "model_contributors": [{"name": "Ann (ann@example.org)", "email": "ann@example.org"}]});
    hub.write("model-metadata/a-one.yml", metadata.to_string());
    let story =
        format!("# Findings\n\n{text}\n\n*Synthetic*: <ann@example.org>, [x](javascript:x)");
    hub.write("model-abstracts/a-one/round1.md", story);
    hub
}

fn varied_tasks() -> Value {
    let task = |target: &str, is_step_ahead: bool, output_type: Value| {
        let listed = |values: Value| json!({"required": null, "optional": values});
        let if_ahead = |values| listed(if is_step_ahead { values } else { Value::Null });
        json!({
            "task_ids": {
                "origin_date": listed(json!(["2026-01-03"])),
                "target": listed(json!([target])),
                "scenario_id": if_ahead(json!(["A", "B"])),
                "age_group": if_ahead(json!(["65+", "0-130"])),
                "horizon": if_ahead(json!([1, 2]))},
            "output_type": output_type,
            "target_metadata": [{
                "target_id": target, "target_name": format!("Synthetic {target}"),
                "target_units": "count", "target_keys": {"target": target},
                "target_type": "continuous", "is_step_ahead": is_step_ahead, "time_unit": "week"}]})
    };
    let output = |ids: Value| json!({"output_type_id": {"required": ids}, "is_required": true, "value": {"type": "double"}});
    let samples = json!({"is_required": true, "value": {"type": "double"}, "output_type_id_params":
        {"type": "integer", "min_samples_per_task": 2, "max_samples_per_task": 2}});
    json!({
        "schema_version": "https://raw.githubusercontent.com/hubverse-org/schemas/main/v6.0.0/tasks-schema.json",
        "rounds": [{
            "round_id_from_variable": false, "round_id": "round0",
            "submissions_due": {"start": "2025-12-01", "end": "2025-12-05"},
            "model_tasks": [task("deaths", true, json!({"sample": samples}))]
        }, {
            "round_id_from_variable": false, "round_id": "round1",
            "submissions_due": {"start": "2026-01-01", "end": "2026-01-05"},
            "model_tasks": [
                task("trend", false, json!({"pmf": output(json!(["up", "down"]))})),
                task("deaths", true, json!({"sample": samples})),
                task("peak", false, json!({"quantile": output(json!([0.5]))}))]}]})
}
