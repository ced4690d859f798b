//! The rules of `rounds` in hubctl.yml. The commands that write there apply the same functions.

use chrono::{DateTime, TimeDelta, Utc};
use hub_core::calendar::latest_instant;
use hub_core::policy::RoundException;
use hub_core::{Error, Hub, ModelId, Result, Round, document, paths};
use serde::Deserialize;

use super::findings::{Findings, unknown};
use super::policy::no_such_model;
use crate::Status;

/// A deadline moved further than this is more likely a mistyped year or month.
const FURTHEST_MOVE: TimeDelta = TimeDelta::days(180);

/// Refuses a deadline that a round cannot have.
pub fn check_deadline(hub: &Hub, round: &Round, deadline: DateTime<Utc>) -> Result<()> {
    if deadline >= round.opens && deadline - round.usual_deadline <= FURTHEST_MOVE {
        return Ok(());
    }
    let [new, opens, usual] =
        [deadline, round.opens, round.usual_deadline].map(|time| hub.calendar().describe(time));
    Err(Error::new(format!("{new} cannot be the deadline of round {}", round.id))
        .with_hint(format!("check the date: the round opens {opens} and is usually due {usual}")))
}

/// Refuses a model that has neither metadata nor a file in the round.
pub fn check_entrant(hub: &Hub, round_id: &str, model: &ModelId) -> Result<()> {
    let is_known = hub.model_ids().any(|id| id == model)
        || hub.submissions_for(round_id)?.iter().any(|file| file.model == *model);
    if is_known { Ok(()) } else { Err(no_such_model(hub, model)) }
}

/// What is wrong with one word under one key of a round's exception.
#[derive(PartialEq)]
struct Fault {
    key: &'static str,
    word: String,
    error: Error,
}

pub(super) fn check(hub: &Hub, findings: &mut Findings) {
    for (id, exception) in &hub.policy().rounds {
        let round = match hub.calendar().round(id) {
            Ok(round) => round,
            Err(_) if hub.is_closed(id) => continue,
            Err(error) => {
                findings.add(Status::Fail, "rounds", id, &error);
                continue;
            }
        };
        for fault in faults(hub, round, exception) {
            let status = if is_past(hub, round, &fault) { Status::Warn } else { Status::Fail };
            findings.add(status, &format!("rounds.{id}.{}", fault.key), &fault.word, &fault.error);
        }
    }
}

/// A mistyped withdrawal would leave the forecast in, so each must name what its round has.
pub(super) fn check_withdrawals(hub: &Hub, findings: &mut Findings) {
    for (id, models) in &hub.policy().withdrawn {
        let config = match hub.round_config(id) {
            Ok(config) => config,
            Err(_) if hub.is_closed(id) => continue,
            Err(error) => {
                findings.add(Status::Fail, "withdrawn", id, &error);
                continue;
            }
        };
        for (model, withdrawals) in models {
            let key = format!("withdrawn.{id}.{model}");
            let fault = match hub.policy().published_models().any(|own| own == model) {
                true => Some(
                    Error::new("the hub builds this model, so it cannot be withdrawn").with_hint(
                        "use the round's `exclude_locations` or `exclude_horizons`, and rebuild it",
                    ),
                ),
                false => check_entrant(hub, id, model).err(),
            };
            fault.iter().for_each(|error| findings.add(Status::Fail, &key, model.as_str(), error));
            for (name, values) in withdrawals.iter().flat_map(|withdrawal| &withdrawal.tasks) {
                findings.expect(Status::Fail, &key, [name], ("task id", &config.task_id_names()));
                // An old round's values may no longer be listed.
                let status = if hub.calendar().round(id).is_ok_and(|r| r.is_managed) {
                    Status::Fail
                } else {
                    Status::Warn
                };
                findings.expect(status, &key, values.iter(), (name, &config.values_of(name)));
            }
        }
    }
}

fn faults(hub: &Hub, round: &Round, exception: &RoundException) -> Vec<Fault> {
    let mut faults = Vec::new();
    let mut note = |key, word: &dyn ToString, error: Option<Error>| {
        faults.extend(error.map(|error| Fault { key, word: word.to_string(), error }));
    };
    if let Some(local) = exception.deadline {
        let deadline = latest_instant(hub.calendar().zone(), local);
        let error = check_deadline(hub, round, deadline).err();
        note("deadline", &local.date(), error);
    }
    for model in exception.admit.keys() {
        note("admit", model, check_entrant(hub, &round.id, model).err());
    }
    for model in exception.exclude.keys() {
        note("exclude", model, check_entrant(hub, &round.id, model).err());
    }
    for location in &exception.exclude_locations {
        let error = unknown("location", location, &hub.conventions().location_codes());
        note("exclude_locations", location, error);
    }
    faults
}

/// Whether the fault can no longer mislead a close. In a closed round, one that was typed since the
/// close still can: it is meant for a rebuild.
fn is_past(hub: &Hub, round: &Round, fault: &Fault) -> bool {
    if !hub.is_closed(&round.id) {
        return !round.is_managed;
    }
    let path = paths::manifest(&round.id);
    let manifest = hub.source().require(&path).and_then(|bytes| document::from_json(&path, &bytes));
    // A damaged manifest is reported by those that need it.
    let Ok(manifest): Result<serde_json::Value> = manifest else { return true };
    let mut entrants = manifest["submissions"].as_array().into_iter().flatten();
    let recorded = &manifest["settings"]["rounds"][&round.id];
    // Through YAML, which reads an unquoted location code as text.
    let recorded = serde_yaml::to_string(recorded).unwrap_or_default();
    let recorded = RoundException::deserialize(serde_yaml::Deserializer::from_str(&recorded));
    entrants.any(|entrant| entrant["model_id"] == fault.word)
        || recorded.is_ok_and(|recorded| faults(hub, round, &recorded).contains(fault))
}
