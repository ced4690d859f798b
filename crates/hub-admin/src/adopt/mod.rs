//! A policy for a hub that has been run by other means, inferred from what it has published.

mod deadline;
mod draft;
mod models;
mod published;
mod scenarios;

use chrono::{DateTime, Days, TimeDelta, Utc};
use hub_core::policy::Span;
use hub_core::{Changes, Error, Hub, ModelId, Result, Round, paths};

use self::draft::Draft;
pub use self::draft::Finding;
use crate::Edit;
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

/// Infers the keys of one area, from a hub that has the keys of the earlier steps in force.
///
/// A step returns nothing where the hub needs no setting, and [`Finding::question`] where the
/// evidence does not settle one. An `Err` stops the adoption.
type Step = fn(&Hub) -> Result<Vec<Finding>>;

/// The hub's conventions. Its published rounds are replayed with all of them in force.
const CONVENTIONS: &[Step] = &[
    // Columns and dates.

    // Observations and locations.

    // Samples and derived targets.
    scenarios::sample_columns,
    scenarios::cumulative_targets,
    scenarios::derived_targets,
];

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
    let grace = corrections.grace.unwrap_or(Span(TimeDelta::hours(9)));
    let late = "A file that an admin merges within this time after the deadline still counts.";
    let mut draft = Draft::new(hub, changes);
    draft.extend([deadline, Finding::new("grace", grace, late)]);
    for step in CONVENTIONS {
        draft.extend(step(&draft.hub()?)?);
    }
    let rehearsal = draft.hub()?;
    let own = models::OwnModels::find(&rehearsal, corrections)?;
    draft.extend([
        published::ensemble(&rehearsal, &own)?,
        published::baseline(&rehearsal, own.baseline.as_ref())?,
    ]);
    draft.extend(own.others_finding());

    let rehearsal = draft.hub()?;
    draft.findings.insert(0, manage_from(&rehearsal, corrections, now)?);
    let mut edit = Edit::of_config(hub.source(), draft.changes())?;
    edit.warnings.extend(crate::runway_warning(&rehearsal, now));
    Ok((draft.findings, edit))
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
