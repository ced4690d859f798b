//! What a model has submitted, and whether its metadata is up to date.

use chrono::{DateTime, Utc};
use hub_core::{Hub, Model, ModelId, Result, Round, RoundState};
use hub_validate::{Check, Validator};
use rayon::prelude::*;
use serde::Serialize;

use super::form::{UNANSWERED, UNANSWERED_URL};

/// One round in a model's [`submission_record`], with the model's file for it if there is one.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct RoundRecord {
    pub round_id: String,
    pub state: RoundState,
    /// `None` if the model has no file for the round.
    pub path: Option<String>,
}

/// A model that is expected back but whose metadata needs work, with whom to tell and what to
/// change.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Outdated {
    pub model_id: ModelId,
    pub contacts: Vec<String>,
    pub problems: Vec<String>,
}

/// Lists every round that has opened since the model's first file, and whether the model submitted
/// to it.
pub fn submission_record(hub: &Hub, id: &ModelId, now: DateTime<Utc>) -> Result<Vec<RoundRecord>> {
    let mut files = hub.submissions()?;
    files.retain(|file| file.model == *id);
    let record = |round: &Round| RoundRecord {
        round_id: round.id.clone(),
        state: hub.state(round, now),
        path: files.iter().find(|file| file.round_id == round.id).map(|file| file.path.clone()),
    };
    let rounds = hub.calendar().rounds().iter().map(record);
    Ok(rounds
        .skip_while(|round| round.path.is_none() && round.state != RoundState::Open)
        .filter(|round| round.path.is_some() || round.state != RoundState::Upcoming)
        .collect())
}

/// The models expected back whose metadata needs work. A model is expected back unless it is
/// retired, is the hub's own, or sat out the whole of the last season that has files.
pub fn outdated(hub: &Hub) -> Result<Vec<Outdated>> {
    let files = hub.submissions()?;
    let season_of = |id: &str| {
        hub.calendar().round(id).ok().map(|round| hub.conventions().seasons().label(round.date))
    };
    let seasons = Vec::from_iter(files.iter().map(|file| (&file.model, season_of(&file.round_id))));
    let latest = seasons.iter().map(|(_, season)| season).max();
    let is_returning = |model: &&Model| {
        let own = seasons.iter().filter(|(id, _)| **id == model.id).map(|(_, season)| season).max();
        (own.is_none() || own == latest)
            && !hub.policy().retired.contains(&model.id)
            && !hub.policy().is_hub_model(&model.id)
    };
    let validator = Validator::new(hub);
    let check_one = |model: &Model| {
        let problems = problems(&validator, model);
        let contacts = model.contacts().into_iter().map(|contact| contact.email).collect();
        (!problems.is_empty()).then(|| Outdated { model_id: model.id.clone(), contacts, problems })
    };
    Ok(Vec::from_iter(hub.models().filter(is_returning))
        .into_par_iter()
        .filter_map(check_one)
        .collect())
}

/// What a team should change in its metadata.
pub fn metadata_problems(hub: &Hub, model: &Model) -> Vec<String> {
    problems(&Validator::new(hub), model)
}

fn problems(validator: &Validator<'_>, model: &Model) -> Vec<String> {
    let report = validator.metadata(&model.path);
    let is_problem = |check: &&Check| check.name != "metadata_designation";
    let findings = report.failures().chain(report.warnings().filter(is_problem));
    let mut problems = Vec::from_iter(findings.map(|check| check.message.clone()));
    let unanswered = model.fields.iter().filter(|(_, v)| *v == UNANSWERED || *v == UNANSWERED_URL);
    let unanswered = Vec::from_iter(unanswered.map(|(name, _)| name.as_str()));
    if !unanswered.is_empty() {
        problems.push(format!("to be completed: {}", unanswered.join(", ")));
    }
    let unreachable = "no contributor has an email address".to_owned();
    if model.fault.is_none() && model.contacts().is_empty() && !problems.contains(&unreachable) {
        problems.push(unreachable);
    }
    problems
}
