//! `hubctl tasks show`.

use hub_core::{Error, ModelTask, Result, text};
use hub_wording::Language;
use serde_json::{Value, json};

use crate::Outcome;
use crate::context::Context;
use crate::output::{self, BOLD, say};

const VALUES_SHOWN: usize = 60;

/// List a round's targets, task ids and output types, and how the later rounds differ.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  hubctl tasks show --round 2027-01-17")]
pub(super) struct Args {
    /// The round [default: the one that is open, or else the next or the last]
    #[arg(long, value_name = "ID")]
    round: Option<String>,
}

pub(super) fn run(context: &Context, args: &Args) -> Result<Outcome> {
    let (hub, now) = (context.hub()?, context.now());
    let rounds = hub.calendar().rounds();
    let current =
        rounds.iter().find(|round| !round.is_skipped && now <= round.deadline).or(rounds.last());
    let id = args.round.as_ref().or(current.map(|round| &round.id)).ok_or_else(|| {
        Error::new("the hub has no rounds").with_hint("add one with `hubctl round add`")
    })?;
    let config = hub.round_config(id)?;
    let mut changes = Vec::new();
    for [before, round] in rounds.array_windows().skip_while(|[before, _]| before.id != *id) {
        let found = hub.round_config(&round.id)?.changes_since(hub.round_config(&before.id)?);
        changes.extend(found.into_iter().map(|change| (&round.id, change)));
    }
    if context.json {
        let changes =
            changes.iter().map(|(round, change)| json!({"from": round, "change": change}));
        output::json(&json!({
            "round_id": id,
            "model_tasks": Vec::from_iter(config.model_tasks.iter().map(describe)),
            "later_changes": Vec::from_iter(changes),
        }))?;
        return Ok(Outcome::Fine);
    }
    say!("Round {id} asks for:");
    for task in &config.model_tasks {
        let targets = Vec::from_iter(task.targets.iter().map(|target| target.label()));
        say!("\n{BOLD}{}{BOLD:#}", text::one_line(&targets.join(", ")));
        let is_date = |value: &str| text::iso_date(value).is_some();
        for own in task.task_ids.iter().filter(|own| !own.values().all(is_date)) {
            let lists = [(&own.required, " (required)"), (&own.optional, "")].into_iter();
            let lists = lists.filter(|(values, _)| !values.is_empty());
            let lists = Vec::from_iter(
                lists.map(|(values, mark)| text::list_some(values, VALUES_SHOWN) + mark),
            );
            say!("  {}", text::one_line(&format!("{}: {}", own.name, lists.join("; "))));
        }
        for own in &task.outputs {
            let need = if own.is_required { "required" } else { "optional" };
            let line = format!(
                "{} output ({need}) {}",
                own.output_type,
                text::list_some(&own.ids(), VALUES_SHOWN)
            );
            say!("  {}", text::one_line(line.trim_end()));
        }
    }
    if !changes.is_empty() {
        say!();
    }
    for (round, change) in &changes {
        say!("{}", text::one_line(&Language::english().task_change(round, change)));
    }
    Ok(Outcome::Fine)
}

fn describe(task: &ModelTask) -> Value {
    let task_ids = task
        .task_ids
        .iter()
        .map(|own| (own.name.clone(), json!({"required": own.required, "optional": own.optional})));
    let outputs = task.outputs.iter().map(|own| json!({"output_type": own.output_type, "is_required": own.is_required, "ids": own.ids()}));
    json!({
        "targets": Vec::from_iter(task.targets.iter().map(|target| target.label())),
        "task_ids": Value::Object(task_ids.collect()),
        "outputs": Vec::from_iter(outputs),
    })
}
