//! A policy for a hub that has been run by other means, inferred from what it has published.

mod deadline;
mod models;
mod published;

use chrono::{DateTime, Days, TimeDelta, Utc};
use hub_core::policy::Span;
use hub_core::{Changes, Error, Hub, ModelId, Result, Round, paths};
use serde::Serialize;
use serde_json::{Map, Value, json};

use crate::Edit;
use crate::edit::yaml;
use crate::scaffold::Deadline;

/// The admin's corrections to what is inferred.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Corrections {
    pub deadline: Option<Deadline>,
    pub grace: Option<Span>,
    pub manage_from: Option<String>,
    /// `Some(None)` is for a hub that wants none.
    pub ensemble: Option<Option<ModelId>>,
    pub baseline: Option<Option<ModelId>>,
}

/// One key of hubctl.yml, and the evidence for it.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Finding {
    pub key: &'static str,
    /// Null when the key is left out.
    pub value: Value,
    pub evidence: String,
}

impl Finding {
    fn new(key: &'static str, value: impl Serialize, evidence: impl Into<String>) -> Self {
        Self { key, value: json!(value), evidence: evidence.into() }
    }

    /// The key as hubctl.yml has it, under its evidence as a comment.
    pub fn to_yaml(&self) -> String {
        let mut lines = vec!["#".to_owned()];
        for word in hub_core::text::one_line(&self.evidence).split_whitespace() {
            match lines.last_mut() {
                Some(line) if line.len() + word.len() < 96 => line.extend([" ", word]),
                _ => lines.push(format!("# {word}")),
            }
        }
        let entry = Map::from_iter([(self.key.to_owned(), self.value.clone())]);
        format!("{}\n{}", lines.join("\n"), yaml::document(&entry))
    }
}

pub fn adopt(
    hub: &Hub,
    corrections: &Corrections,
    now: DateTime<Utc>,
) -> Result<(Vec<Finding>, Edit)> {
    if hub.has_policy() {
        return Err(Error::new("hubctl already runs this hub, and never overwrites its policy")
            .in_file(paths::POLICY)
            .with_hint("edit the file, or remove it to start again"));
    }
    let mut changes = Changes::default();
    let deadline = deadline::infer(hub, corrections.deadline, &mut changes)?;
    let own = models::OwnModels::find(hub, corrections)?;
    let grace = corrections.grace.unwrap_or(Span(TimeDelta::hours(9)));
    let late = "A file that an admin merges within this time after the deadline still counts.";
    let mut findings = vec![
        deadline,
        Finding::new("grace", grace, late),
        published::ensemble(hub, &own)?,
        published::baseline(hub, own.baseline.as_ref())?,
    ];
    findings.extend(own.others_finding());
    findings.extend(models::derived_targets(hub));

    // Which rounds are past depends on the deadline, so the rest is tried out first.
    changes.write(paths::POLICY, policy_text(&findings));
    let rehearsal = Hub::open(changes.clone().over(hub.source().clone()))?;
    findings.insert(0, manage_from(&rehearsal, corrections, now)?);
    changes.write(paths::POLICY, policy_text(&findings));
    let mut edit = Edit::of_config(hub.source(), changes)?;
    edit.warnings.extend(crate::runway_warning(&rehearsal, now));
    Ok((findings, edit))
}

fn policy_text(findings: &[Finding]) -> String {
    let head = "# How hubctl runs this hub. `hubctl validate --config` checks it.\nversion: 1\n";
    findings.iter().fold(head.to_owned(), |text, finding| text + "\n" + &finding.to_yaml())
}

/// The first round after all those that are past their deadline or already have an ensemble.
fn manage_from(hub: &Hub, corrections: &Corrections, now: DateTime<Utc>) -> Result<Finding> {
    let history = "Earlier rounds are history: never closed, never mailed about.";
    let files = hub.submissions()?;
    let is_ensemble = |model: &ModelId| hub.policy().ensembles.iter().any(|e| e.model_id == *model);
    let is_done = |round: &Round| {
        round.deadline < now
            || files.iter().any(|f| f.round_id == round.id && is_ensemble(&f.model))
    };
    let rounds = hub.calendar().rounds();
    let next = rounds.iter().rposition(is_done).map_or(0, |last| last + 1);
    let first = corrections.manage_from.clone().or(rounds.get(next).map(|round| round.id.clone()));
    let after_all = || {
        let last = rounds.iter().map(|round| round.date + Days::new(1)).max();
        last.unwrap_or_default().max(hub.calendar().local_date(now)).to_string()
    };
    Ok(Finding::new("manage_from", first.unwrap_or_else(after_all), history))
}
