//! What the READMEs say of a hub, read from its configuration so that the two agree.

use chrono::{Datelike, TimeDelta, Timelike};
use hub_core::{
    ColumnType, Error, Hub, ModelTask, Output, OutputType, Result, Round, RoundConfig, Window, text,
};
use hub_table::Locations;
use hub_wording::Language;
use serde_json::{Value, json};

use crate::teams::Form;

/// How many changes of the tasks, and of the deadline, are listed.
const MOST_CHANGES: usize = 12;

/// The facts of the hub's last round, which hold from the latest change on.
pub(super) fn of(hub: &Hub, language: &Language) -> Result<Value> {
    let rounds =
        hub.calendar().rounds().iter().map(|round| Ok((round, hub.round_config(&round.id)?)));
    let all: Vec<(&Round, &RoundConfig)> = rounds.collect::<Result<_>>()?;
    let (last, config) = *all.last().ok_or_else(|| Error::new("the hub has no round"))?;
    let season = |round: &Round| hub.conventions().seasons().label(round.date);
    let is_scenario = config.task_id_names().contains(&"scenario_id");
    // The next season may be set up while this one still runs.
    let is_pending = |own: &Round| own.is_managed && !own.is_skipped && !hub.is_closed(&own.id);
    let mut recent = all
        .iter()
        .map(|(round, _)| *round)
        .filter(|own| (last.date - own.date).num_days() < 2 * 365);
    let current = season(recent.find(|own| is_pending(own)).unwrap_or(last));
    let start = all.iter().position(|(round, _)| season(round) == current).unwrap_or(0);
    let guide = Guide { hub, language, rounds: &all[start..], is_scenario };

    let changes = guide.task_changes();
    let since = changes.last().map_or(guide.rounds[0].0, |(round, _)| *round);
    let (shown, first) = (hub.round_config(&since.id)?, guide.rounds[0].0);
    let policy = hub.policy();
    let is_us = |own: Locations| crate::templates::us_locations().is_ok_and(|us| us.0 == own.0);
    Ok(json!({
        "name": hub.admin().name,
        "contact_email": hub.admin().contact.email,
        "is_scenario": is_scenario,
        "is_weekly": config.targets().iter().all(|target| target.time_unit.as_deref().is_none_or(|unit| unit == "week")),
        "grace": policy.grace,
        "ensembles": Vec::from_iter(policy.ensembles.iter().map(|ensemble| &ensemble.model_id)),
        "baseline": policy.baseline.as_ref().map(|baseline| &baseline.model_id),
        "most_designated": policy.max_designated_per_team,
        "has_us_locations": Locations::load(hub).is_ok_and(is_us),
        "first_round": first.id,
        "first_deadline": language.time_in_mail(hub.calendar().local_time(first.deadline)),
        "round": since.id,
        "changes": Vec::from_iter(changes.iter().skip(changes.len().saturating_sub(MOST_CHANGES)).map(|(_, text)| text)),
        "windows": guide.windows(),
        "id_column": config.id_column,
        "targets": guide.targets(config),
        "strata": guide.strata(config),
        "series_columns": guide.series_columns(),
        "columns": guide.columns(config),
        "example_row": example_row(hub, since, shown),
        "tasks": Vec::from_iter(config.model_tasks.iter().map(|task| guide.task(task))),
        "fields": guide.fields(),
    }))
}

struct Guide<'a> {
    hub: &'a Hub,
    language: &'a Language,
    /// Those of the current season, and of any later one. Never empty.
    rounds: &'a [(&'a Round, &'a RoundConfig)],
    is_scenario: bool,
}

impl Guide<'_> {
    fn say(&self, id: &str, variables: Value) -> String {
        self.language.format(id, &variables)
    }

    /// Each round has its own scenarios, which is no change.
    fn task_changes(&self) -> Vec<(&Round, String)> {
        let mut sentences = Vec::new();
        for [(_, before), (round, config)] in self.rounds.array_windows() {
            let changes =
                config.changes_since(before).into_iter().filter(|own| own.task_id != "scenario_id");
            sentences.extend(
                changes.map(|change| (*round, self.language.task_change(&round.id, &change))),
            );
        }
        sentences
    }

    /// A sentence for the first round's window, and for each later one that differs.
    fn windows(&self) -> Vec<String> {
        let (mut sentences, mut latest) = (Vec::new(), Value::Null);
        let is_relative = |(_, config): &&(&Round, &RoundConfig)| {
            matches!(config.window, Window::Relative { .. })
        };
        let has_series = self.rounds.iter().any(|round| is_relative(&round));
        let calendar = self.hub.calendar();
        let terms = |round: &Round| {
            let due = calendar.local_time(round.usual_deadline);
            let day =
                |instant| self.day(round, (calendar.local_date(instant) - round.date).num_days());
            let time = format!("{:02}:{:02}", due.hour(), due.minute());
            json!({"opens": day(round.opens), "due": day(round.usual_deadline), "time": time, "zone": calendar.zone().name()})
        };
        for (round, _) in self.rounds.iter().filter(is_relative) {
            let mut own = terms(round);
            if std::mem::replace(&mut latest, own.clone()) != own {
                own["round"] = json!(round.id);
                sentences.push(self.say(
                    if sentences.is_empty() { "readme-window" } else { "readme-window-from" },
                    own,
                ));
            }
        }
        let (last, config) = self.rounds[self.rounds.len() - 1];
        // Monthly rounds fall on any weekday.
        if !has_series || sentences.len() > MOST_CHANGES / 2 {
            return vec![self.say("readme-own-windows", terms(last))];
        }
        let weekday = self.language.weekday(last.date.weekday());
        sentences.extend(config.id_column.iter().map(|column| {
            self.say("readme-round-id", json!({"column": column, "weekday": weekday}))
        }));
        sentences
    }

    /// The day that is so many days from a round's date.
    fn day(&self, round: &Round, days: i64) -> String {
        let id = match days {
            0 => "readme-day-of",
            -6..0 => "readme-day-before",
            1..7 => "readme-day-after",
            ..0 => "readme-days-before",
            _ => "readme-days-after",
        };
        let weekday = self.language.weekday((round.date + TimeDelta::days(days)).weekday());
        self.say(id, json!({"weekday": weekday, "count": days.abs()}))
    }

    fn targets(&self, config: &RoundConfig) -> Vec<Value> {
        let mut targets = Vec::new();
        for task in &config.model_tasks {
            let outputs =
                Vec::from_iter(task.outputs.iter().map(|output| output.output_type.name()))
                    .join(", ");
            for target in &task.targets {
                let name = text::one_line(&target.name).replace('|', "\\|");
                targets.push(json!({"id": target.label(), "name": name, "horizons": self.horizons(task), "outputs": outputs}));
            }
        }
        targets
    }

    fn strata(&self, config: &RoundConfig) -> Vec<String> {
        let strata = self
            .hub
            .conventions()
            .strata()
            .into_iter()
            .filter(|name| !config.values_of(name).is_empty());
        let sentence = |name| {
            self.say(
                "readme-values",
                json!({"task_id": name, "values": self.language.list(&config.values_of(name), 30)}),
            )
        };
        strata.map(sentence).collect()
    }

    fn series_columns(&self) -> String {
        let conventions = self.hub.conventions();
        let names = conventions
            .series_columns()
            .into_iter()
            .chain(conventions.columns().target_date.as_deref());
        Vec::from_iter(names.map(|name| format!("`{name}`"))).join(", ")
    }

    fn columns(&self, config: &RoundConfig) -> Vec<Value> {
        let column = |name: &str| {
            let id = match name {
                _ if config.id_column.as_deref() == Some(name) => "round",
                "scenario_id" => "scenario",
                "horizon" if self.is_scenario => "week",
                "target_end_date" if self.is_scenario => "epiweek",
                "target_end_date" => "date",
                "output_type" => "output-type",
                "output_type_id" => "output-id",
                "target" | "horizon" | "location" | "value" => name,
                _ => "other",
            };
            let holds =
                self.say(&format!("readme-column-{id}"), json!({"column": config.id_column}));
            json!({"name": name, "type": self.hub.tasks().column_types.get(name).map(ColumnType::to_string), "holds": holds})
        };
        config.columns().into_iter().map(column).collect()
    }

    fn fields(&self) -> Value {
        let mut fields = Form::of(self.hub).map(|form| form.fields()).unwrap_or_default();
        for field in &mut fields {
            field.description = self.language.translate("field-", &field.description);
        }
        json!(fields)
    }

    fn horizons(&self, task: &ModelTask) -> String {
        let listed = task.task_id(self.hub.conventions().horizon_column());
        let values = Vec::from_iter(listed.into_iter().flat_map(|id| id.values()));
        if values.is_empty() { self.language.text("readme-none") } else { self.span(&values) }
    }

    /// A run of whole numbers by its ends; anything else in full.
    fn span(&self, values: &[impl AsRef<str>]) -> String {
        let numbers: Option<Vec<i64>> = values.iter().map(|v| v.as_ref().parse().ok()).collect();
        match numbers
            .map(|mut all| {
                all.sort_unstable();
                all
            })
            .as_deref()
        {
            Some(all @ [first, _, .., last])
                if all.windows(2).all(|pair| pair[1] - pair[0] == 1) =>
            {
                self.say("interval", json!({"low": first, "high": last}))
            }
            _ => text::list_some(values, usize::MAX),
        }
    }

    fn task(&self, task: &ModelTask) -> Value {
        let horizon_rule = task.task_id("horizon").map(|horizon| {
            let id = match horizon.required[..] {
                _ if horizon.is_null() => "readme-no-horizon",
                [] => "readme-horizon-rule",
                _ => "readme-required-horizons",
            };
            self.say(
                id,
                json!({"horizons": self.horizons(task), "required": self.span(&horizon.required)}),
            )
        });
        json!({
            "targets": Vec::from_iter(task.targets.iter().map(|target| format!("`{}`", target.label()))),
            "rules": Vec::from_iter(horizon_rule.into_iter().chain(task.outputs.iter().map(|own| self.output_rule(own)))),
        })
    }

    fn output_rule(&self, output: &Output) -> String {
        let ids = output.ids();
        let shape = match (&output.samples, output.output_type, &ids[..]) {
            (Some(rules), ..) => {
                let (fewest, most) = (rules.min_samples_per_task, rules.max_samples_per_task);
                let count = if fewest == most {
                    most.to_string()
                } else {
                    self.say("interval", json!({"low": fewest, "high": most}))
                };
                self.say("readme-samples", json!({"count": count}))
            }
            (_, OutputType::Pmf, [first, .., last]) if text::iso_date(first).is_some() => {
                self.say("readme-weeks", json!({"first": first, "last": last}))
            }
            (_, OutputType::Pmf, _) => {
                self.say("readme-categories", json!({"categories": ids.join(", ")}))
            }
            (.., []) => self.language.text("readme-one-value"),
            _ => self.say("readme-levels", json!({"levels": ids.join(", ")})),
        };
        let id =
            if output.is_required { "readme-required-output" } else { "readme-optional-output" };
        let rule = self.say(id, json!({"output_type": output.output_type, "shape": shape}));
        if output.is_integer {
            format!("{rule} {}", self.language.text("readme-whole"))
        } else {
            rule
        }
    }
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
