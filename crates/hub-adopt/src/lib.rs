//! Infers a policy for a hub that has been run by other means, from what it has published.
//!
//! Each key comes as a [`Finding`], with its evidence and any question that only the admins can
//! answer. The ensemble's settings are proved by building its latest rounds again. Nothing is
//! written: the caller makes the [`Edit`].
//!
//! ```
//! # use std::sync::Arc;
//! # use hub_core::Hub;
//! # use hub_scaffold::{Blueprint, Template};
//! # let first_round = "2026-01-10".parse()?;
//! # let blueprint = Blueprint::new(Template::Simple, "Demo", "a@example.org", first_round, 4);
//! # let mut files = blueprint.build()?.changes;
//! # files.remove(hub_core::paths::POLICY);
//! # let hub = Hub::open(Arc::new(files))?;
//! use hub_adopt::{Corrections, adopt};
//!
//! assert!(!hub.has_policy());
//! let now = "2026-01-14T12:00:00Z".parse()?;
//! let (findings, edit) = adopt(&hub, &Corrections::default(), now)?;
//!
//! // The round of 10 January is past its deadline, so hubctl takes over from the next.
//! assert_eq!(findings[0].key, "manage_from");
//! assert_eq!(findings[0].value, "2026-01-17");
//! assert!(edit.preview(&hub)?.has_policy());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod baseline;
mod dates;
mod deadline;
mod draft;
mod ensemble;
mod locations;
mod observations;
mod scenarios;
mod shares;
mod unscored;

use chrono::{DateTime, Days, TimeDelta, Utc};
use hub_core::policy::{Method, Span};
use hub_core::{Changes, Error, Hub, ModelId, Result, Round, paths};
use hub_edit::{Deadline, Edit};
use hub_repo::Repo;
use serde_json::Value;

use self::draft::Draft;
pub use self::draft::Finding;
pub use self::ensemble::{Difference, Replay, ReplayedRound};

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
    /// The ensemble's method, whatever it reproduces.
    pub method: Option<Method>,
}

/// The policy that was inferred for a hub, how well it reproduces the hub's ensemble, and the edit
/// that puts it in force.
#[derive(Debug)]
#[non_exhaustive]
pub struct Adoption {
    pub findings: Vec<Finding>,
    /// `None` if the hub has published no ensemble to compare with.
    pub replay: Option<Replay>,
    pub edit: Edit,
}

/// Infers the keys of one area, from a hub that has the keys of the earlier steps in force.
///
/// A step returns nothing where the hub needs no setting, and [`Finding::question`] where the
/// evidence does not settle one. An `Err` stops the adoption.
type Inference = fn(&Hub) -> Result<Vec<Finding>>;

/// The hub's conventions. Its published rounds are replayed with all of them in force.
const CONVENTIONS: &[Inference] = &[
    dates::columns,
    dates::year,
    // Observations and locations.
    locations::infer,
    observations::infer,
    // A hub with no target dates goes by its observations, so this comes after them.
    dates::dates,
    // Samples and derived targets.
    scenarios::sample_columns,
    scenarios::cumulative_targets,
    scenarios::derived_targets,
    // Scores.
    shares::infer,
    unscored::infer,
];

/// Infers a hub's policy as [`adopt_with_history`] does, but from today's files alone. It returns
/// the findings, and the edit that puts them in force.
pub fn adopt(
    hub: &Hub,
    corrections: &Corrections,
    now: DateTime<Utc>,
) -> Result<(Vec<Finding>, Edit)> {
    adopt_with_history(hub, None, corrections, now).map(|done| (done.findings, done.edit))
}

/// Infers a hub's policy, and proves it on the rounds that `repo` shows it to have published.
pub fn adopt_with_history(
    hub: &Hub,
    repo: Option<&Repo>,
    corrections: &Corrections,
    now: DateTime<Utc>,
) -> Result<Adoption> {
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
    let (ensemble, replay) = own_models(&mut draft, repo, corrections)?;

    let rehearsal = draft.hub()?;
    draft.findings.insert(0, manage_from(&rehearsal, ensemble.as_ref(), corrections, now)?);
    let mut edit = Edit::of_config(hub.source(), draft.changes())?;
    edit.warnings.extend(hub_rounds::runway_warning(&rehearsal, now));
    Ok(Adoption { findings: draft.findings, replay, edit })
}

/// Adds the keys for the models that the hub makes, and gives its ensemble's id and replay.
fn own_models(
    draft: &mut Draft<'_>,
    repo: Option<&Repo>,
    corrections: &Corrections,
) -> Result<(Option<ModelId>, Option<Replay>)> {
    let hub = draft.hub()?;
    let [ensemble, baseline] = [&corrections.ensemble, &corrections.baseline];
    let named = [ensemble, baseline].map(|correction| correction.as_ref()?.as_ref());
    let own = hub.conventions().evident_own_models(named[0], named[1]);
    let ensemble = ensemble.clone().unwrap_or(own.ensemble.clone());
    let baseline = baseline.clone().unwrap_or(own.baseline.clone());
    let mut all = Vec::from_iter(own.ensemble.into_iter().chain(own.baseline).chain(own.others));

    let mut policy = hub.policy().clone();
    policy.hub_models.clone_from(&all);
    let hub = Hub::with_policy(hub.source().clone(), policy)?;
    let (findings, replay) = match &ensemble {
        Some(id) => ensemble::infer(&hub, repo, id, corrections.method)?,
        None => {
            let evidence = "hubctl builds no ensemble; --ensemble names one.";
            let none = Finding::new("ensembles", Value::Null, evidence);
            ([none].into_iter().chain(ensemble::evident_designation(&hub, false)).collect(), None)
        }
    };
    draft.extend(findings);
    draft.extend([baseline::infer(&hub, baseline.as_ref())?]);

    let hub = draft.hub()?;
    all.retain(|model| !hub.policy().is_hub_model(model));
    let evidence = "The hub's other models. hubctl does not build them, or remind anyone of them.";
    draft.extend((!all.is_empty()).then(|| Finding::new("hub_models", &all, evidence)));
    Ok((ensemble, replay))
}

/// The first round after all those that are past their deadline or already have an ensemble.
fn manage_from(
    hub: &Hub,
    ensemble: Option<&ModelId>,
    corrections: &Corrections,
    now: DateTime<Utc>,
) -> Result<Finding> {
    let history = "Earlier rounds are history: never closed, never mailed about.";
    let files = hub.submissions()?;
    let is_done = |round: &Round| {
        round.deadline < now
            || files.iter().any(|f| f.round_id == round.id && Some(&f.model) == ensemble)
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
