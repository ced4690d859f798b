//! What the READMEs say of a hub, read from its configuration so that the two agree.

use chrono::{NaiveDate, TimeDelta};
use hub_core::{
    Error, Hub, ModelTask, Output, OutputType, Result, Round, RoundConfig, Window, text,
};
use serde_json::{Value, json};

use crate::teams::Form;

pub(super) fn of(hub: &Hub) -> Result<Value> {
    let round =
        hub.calendar().rounds().first().ok_or_else(|| Error::new("the hub has no round"))?;
    let config = hub.round_config(&round.id)?;
    let column = |name: &&str| {
        let column_type = hub.tasks().column_types.get(*name).map(ToString::to_string);
        json!({"name": name, "type": column_type})
    };
    let targets = config.model_tasks.iter().flat_map(|task| {
        let outputs = Vec::from_iter(task.outputs.iter().map(|output| output.output_type.name()));
        task.targets.iter().map(move |target| {
            let (horizons, outputs) = (horizons(task), outputs.join(", "));
            json!({"id": target.label(), "name": target.name, "horizons": horizons, "outputs": outputs})
        })
    });
    Ok(json!({
        "first_round": round.id,
        "first_deadline": hub.calendar().describe(round.deadline),
        "id_column": config.id_column,
        "weekly": weekly_window(round.date, &config.window),
        "targets": Vec::from_iter(targets),
        "columns": Vec::from_iter(config.columns().iter().map(column)),
        "example_row": example_row(hub, round, config),
        "tasks": Vec::from_iter(config.model_tasks.iter().map(task)),
        "fields": Form::of(hub)?.fields(),
    }))
}

fn weekly_window(date: NaiveDate, window: &Window) -> Option<Value> {
    let Window::Relative { start, end, .. } = *window else { return None };
    let describe = |days: i32| {
        let day = (date + TimeDelta::days(days.into())).format("%A");
        match days {
            0 => format!("the {day} of its date"),
            -6..0 => format!("the {day} before its date"),
            1..7 => format!("the {day} after its date"),
            ..0 => format!("the {day} {} days before its date", -days),
            _ => format!("the {day} {days} days after its date"),
        }
    };
    let weekday = date.format("%A").to_string();
    Some(json!({"opens": describe(start), "due": describe(end), "weekday": weekday}))
}

fn horizons(task: &ModelTask) -> String {
    let values = Vec::from_iter(task.task_id("horizon").into_iter().flat_map(|id| id.values()));
    if values.is_empty() { "none".to_owned() } else { span(&values) }
}

/// A run of whole numbers by its ends; anything else in full.
fn span(values: &[impl AsRef<str>]) -> String {
    let numbers: Option<Vec<i64>> = values.iter().map(|v| v.as_ref().parse().ok()).collect();
    match numbers.as_deref() {
        Some(all @ [first, _, .., last]) if all.windows(2).all(|pair| pair[1] - pair[0] == 1) => {
            format!("{first} to {last}")
        }
        _ => text::list_some(values, usize::MAX),
    }
}

fn task(task: &ModelTask) -> Value {
    let horizon_rule = task.task_id("horizon").map(|horizon| match &horizon.required[..] {
        _ if horizon.is_null() => "`horizon` and `target_end_date` are `NA`.".to_owned(),
        [] => format!("Horizons: {}.", horizons(task)),
        required => {
            format!("Horizons: {}, of which {} are required.", horizons(task), span(required))
        }
    });
    json!({
        "targets": Vec::from_iter(task.targets.iter().map(|target| format!("`{}`", target.label()))),
        "rules": Vec::from_iter(horizon_rule.into_iter().chain(task.outputs.iter().map(output_rule))),
    })
}

fn output_rule(output: &Output) -> String {
    let ids = output.ids();
    let shape = match (&output.samples, output.output_type, &ids[..]) {
        (Some(rules), ..) => {
            let (fewest, most) = (rules.min_samples_per_task, rules.max_samples_per_task);
            let count =
                if fewest == most { most.to_string() } else { format!("{fewest} to {most}") };
            format!("{count} trajectories per location, each with one id across its horizons")
        }
        (_, OutputType::Pmf, [first, .., last]) if text::iso_date(first).is_some() => {
            format!(
                "a probability for each week of the season, like {first} or {last}, summing to 1"
            )
        }
        (_, OutputType::Pmf, _) => {
            format!("a probability for each of {}, summing to 1", ids.join(", "))
        }
        (.., []) => "one value".to_owned(),
        _ => format!("the levels {}", ids.join(", ")),
    };
    let need = if output.is_required { "required" } else { "optional" };
    let whole = if output.is_integer { " Values are whole numbers." } else { "" };
    format!("`{}` ({need}): {shape}.{whole}", output.output_type)
}

fn example_row(hub: &Hub, round: &Round, config: &RoundConfig) -> Option<String> {
    let task = config.model_tasks.first()?;
    let output = task.output(OutputType::Quantile).or(task.outputs.first())?;
    let horizon: i64 = task.task_id("horizon")?.values().last()?.parse().ok()?;
    let rule = hub_table::dates(hub).rule(&round.id, task.targets.first()).ok()?;
    let end_date = rule.date(round.date, horizon)?;
    let ids = output.ids();
    let cell = |column| match column {
        "horizon" => horizon.to_string(),
        "target_end_date" => end_date.to_string(),
        "output_type" => output.output_type.to_string(),
        "output_type_id" => ids.get(ids.len() / 2).unwrap_or(&"NA").to_string(),
        "value" => "120".to_owned(),
        name => task.task_id(name).and_then(|id| id.values().next()).unwrap_or("NA").to_owned(),
    };
    Some(Vec::from_iter(config.columns().into_iter().map(cell)).join(","))
}
