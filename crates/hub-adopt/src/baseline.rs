//! The settings that describe the hub's baseline.

use hub_core::policy::{BaselinePolicy, Rounding};
use hub_core::{Hub, ModelId, OutputType, Result, Target};
use hub_rounds::replay::latest_files;
use hub_table::target_labels;
use serde_json::{Value, json};

use super::Finding;

pub(super) fn infer(hub: &Hub, id: Option<&ModelId>) -> Result<Finding> {
    let Some(id) = id else {
        return Ok(Finding::new(
            "baseline",
            Value::Null,
            "hubctl builds no baseline; --baseline names one.",
        ));
    };
    let is_share = |target: &&Target| !matches!(hub.conventions().composition(target), Ok(None));
    if hub.tasks().targets().iter().all(is_share) {
        let evidence = format!("{id} forecasts shares, and a flat baseline's would not sum to 1.");
        let question = "Will the hub go on building it by other means? hubctl builds none.";
        return Ok(Finding::question("baseline", evidence, question));
    }
    let mut policy = BaselinePolicy::new(id.clone());
    let mut evidence = "hubctl builds CDC's flat baseline under this id, from all of target-data/; `ignore` leaves dates out.".to_owned();
    if let Some((file, table)) = latest_files(hub, id)?.next() {
        let labels = target_labels(&table, hub.tasks());
        let targets = hub.tasks().targets();
        let is_weekly =
            |target: &&&Target| target.is_step_ahead && labels.code_of(target.label()).is_some();
        policy.targets =
            targets.iter().filter(is_weekly).map(|target| target.label().to_owned()).collect();
        let is_count = labels
            .per_code(|label| targets.iter().any(|t| Some(t.label()) == label && t.is_count()));
        let counts = table.numbers("value")?.iter().zip(labels.codes());
        let counts = Vec::from_iter(counts.filter(|(_, code)| is_count[**code as usize]));
        if !counts.is_empty() && counts.iter().all(|(value, _)| value.fract() == 0.0) {
            policy.rounding = Rounding::Flusight;
        }
        let rules = hub.round_config(&file.round_id)?.model_tasks.iter();
        let mut rules = rules.filter_map(|task| task.output(OutputType::Sample)?.samples.as_ref());
        let has_samples = table.require_text("output_type")?.code_of("sample").is_some();
        policy.samples =
            rules.next().filter(|_| has_samples).map(|rules| rules.min_samples_per_task);
        evidence += &format!(" Its targets, rounding and samples follow {}.", file.path);
    }
    Ok(Finding::new("baseline", json!(policy), evidence))
}
