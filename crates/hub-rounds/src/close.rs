//! Closing a round, and rebuilding a closed one.

use chrono::{DateTime, SubsecRound, Utc};
use hub_core::{Changes, Doubt, Error, Hub, Result, Round, RoundState, Submission, paths};
use hub_repo::{CommitId, Repo};

use crate::checked_files::forecasts;
use crate::entrants::{entrants, unrecognised_files};
use crate::frozen_commit::{Choice, check_frozen_commit};
use crate::inputs::Inputs;
use crate::losses::losses;
use crate::manifest::{self, Manifest};
use crate::notices::lost_members;
use crate::publish::{BuiltModel, ByPolicy, build_all, placing};
use crate::{Timeline, faults};

/// The outcome of a close or a rebuild, for the caller to commit on the branch's tip. The commit's
/// annotated tag is [`Manifest::tag`].
#[non_exhaustive]
pub struct Closing {
    pub changes: Changes,
    pub manifest: Manifest,
    /// For the commit and the tag.
    pub message: String,
}

/// Closes a round in a person's clone. It calls [`close_on`] with the sightings that the clone has
/// fetched.
pub fn close(
    repo: &Repo,
    tip: CommitId,
    round_id: &str,
    at: Option<CommitId>,
    now: DateTime<Utc>,
) -> Result<Closing> {
    close_on(&Timeline::in_clone(repo, tip, now)?, round_id, at)
}

/// Builds a closed round again in a person's clone. It calls [`rebuild_on`] with the sightings that
/// the clone has fetched.
pub fn rebuild(
    repo: &Repo,
    tip: CommitId,
    round_id: &str,
    at: Option<CommitId>,
    reason: &str,
    now: DateTime<Utc>,
) -> Result<Closing> {
    rebuild_on(&Timeline::in_clone(repo, tip, now)?, round_id, at, reason)
}

/// Closes a frozen round from its frozen commit, or any unclosed round from the commit `at`.
///
/// It refuses while the hub's configuration is at fault, and where history leaves it open who was
/// on time. Naming `at` settles all that an admin can settle: everything but an invalid file.
pub fn close_on(timeline: &Timeline<'_>, round_id: &str, at: Option<CommitId>) -> Result<Closing> {
    let (close, now) = (Close::new(timeline, round_id, at)?, timeline.now);
    let refuse = |cause: &str, hint: &str| {
        Err(Error::new(format!("round {round_id} {cause}")).with_hint(hint))
    };
    match close.hub.state(&close.round, now) {
        RoundState::Closed => refuse(
            "is already closed",
            &format!("to build it again, run `hubctl round rebuild {round_id} --reason TEXT`"),
        ),
        RoundState::Skipped => refuse("is skipped", "remove `skipped` from hub-config/hubctl.yml"),
        _ if !close.round.is_managed => {
            refuse("is from before `manage_from`", "move that key in hub-config/hubctl.yml")
        }
        state if state != RoundState::Frozen && at.is_none() => refuse(
            &format!(
                "takes submissions until {}",
                close.hub.calendar().describe(close.round.freeze)
            ),
            "wait until then, or close it early from what is committed with `--at HEAD`",
        ),
        _ => close.build(close.choose(at)?, None),
    }
}

/// Builds a closed round again under today's hubctl.yml, and keeps the earlier record beside the
/// new one. The frozen commit stays, unless `at` names another, the deadline has been moved, or it
/// was chosen in a stale clone.
pub fn rebuild_on(
    timeline: &Timeline<'_>,
    round_id: &str,
    at: Option<CommitId>,
    reason: &str,
) -> Result<Closing> {
    rebuild_from(Close::new(timeline, round_id, at)?, at, reason)
}

/// Builds a closed round again as [`rebuild_on`] does, with the tip's target data in place of the
/// frozen commit's. The baseline then has the latest value of each week that was known at the
/// freeze.
pub fn rebuild_with_current_data(
    timeline: &Timeline<'_>,
    round_id: &str,
    at: Option<CommitId>,
    reason: &str,
) -> Result<Closing> {
    let close = Close { refreshes_data: true, ..Close::new(timeline, round_id, at)? };
    rebuild_from(close, at, reason)
}

fn rebuild_from(close: Close<'_>, at: Option<CommitId>, reason: &str) -> Result<Closing> {
    let (timeline, now, round_id) = (close.timeline, close.timeline.now, &close.round.id.clone());
    let source = close.hub.source();
    let earlier = Manifest::load(&**source, round_id)?.ok_or_else(|| {
        Error::new(format!("round {round_id} is not closed"))
            .with_hint(format!("close it with `hubctl round close {round_id}`"))
    })?;
    if reason.trim().is_empty() {
        return Err(Error::new("a rebuild needs a reason").with_hint("say why with --reason TEXT"));
    }
    // A change to the usual deadline or grace is about rounds to come, not this one.
    let own_deadline = |policy: &hub_core::Policy| policy.rounds.get(round_id)?.deadline;
    let was_moved =
        own_deadline(close.hub.policy()) != own_deadline(&manifest::policy_of(&earlier.settings)?);
    let close = match was_moved {
        true if now <= close.round.freeze && at.is_none() => {
            let until = close.hub.calendar().describe(close.round.freeze);
            return Err(Error::new(format!(
                "round {round_id} now takes submissions until {until}"
            ))
            .with_hint("rebuild it after that, or name a commit with --at REV"));
        }
        true => close,
        false => Close {
            round: Round { deadline: earlier.deadline, freeze: earlier.freeze, ..close.round },
            ..close
        },
    };
    let is_on_branch = |commit| timeline.repo.contains(timeline.tip, commit).unwrap_or(false);
    let was_rebased = earlier.evidence.is_some()
        && !timeline.repo.resolve(&earlier.frozen_commit).is_ok_and(is_on_branch);
    let stays = at.is_none()
        && !was_moved
        && !was_rebased
        && check_frozen_commit(timeline, &close.hub, &earlier)?.is_none();
    let choice = match stays {
        true => Choice::as_recorded(timeline.repo, &earlier)?,
        false => close.choose(at)?,
    };
    close.build(choice, Some((&earlier, reason)))
}

struct Close<'a> {
    timeline: &'a Timeline<'a>,
    /// The hub at the tip, which gives the policy and the calendar.
    hub: Hub,
    round: Round,
    refreshes_data: bool,
}

impl<'a> Close<'a> {
    fn new(timeline: &'a Timeline<'a>, round_id: &str, at: Option<CommitId>) -> Result<Self> {
        timeline.repo.require_whole_history()?;
        let hub = Hub::open(timeline.repo.tree(timeline.tip)?)?;
        let round = hub.calendar().round(round_id)?.clone();
        if !hub.has_policy() {
            return Err(Error::new(format!("the hub has no committed {}", paths::POLICY))
                .with_hint("run `hubctl adopt --commit` first"));
        }
        faults::refuse(&hub_validate::config_doubts(hub.source()))?;
        if at.is_none() {
            faults::refuse(&losses(timeline, &hub)?)?;
        }
        Ok(Self { timeline, hub, round, refreshes_data: false })
    }

    fn choose(&self, at: Option<CommitId>) -> Result<Choice> {
        let Some(commit) = at else {
            let choice = Choice::make(self.timeline, &self.hub, &self.round.id, self.round.freeze)?;
            return match &choice.dispute {
                Some(dispute) => Err(dispute.doubt.to_error()),
                None => Ok(choice),
            };
        };
        if !self.timeline.repo.contains(self.timeline.tip, commit)? {
            let cause = format!("commit {} is not in this branch's history", commit.short());
            return Err(Error::new(cause)
                .with_hint("name one that is, so that anyone with a clone can verify the round"));
        }
        Ok(Choice::by_admin(self.timeline, commit))
    }

    fn build(&self, choice: Choice, replaces: Option<(&Manifest, &str)>) -> Result<Closing> {
        let round_id = &self.round.id;
        let earlier = replaces.map(|(earlier, _)| earlier);
        let inputs = Inputs::gather(
            self.timeline,
            &self.hub,
            &self.round,
            choice.commit,
            earlier,
            self.refreshes_data,
        )?;
        if !choice.is_manual {
            faults::refuse(&inputs.faults)?;
        }
        let hub = &inputs.frozen.hub;
        let rules = ByPolicy { hub, round_id, has_refreshed_data: inputs.has_refreshed_data };
        let built_models = build_all(hub, round_id, &forecasts(&inputs.checked), &rules)?;
        let renames = self.hub.policy().renames_into(&**hub.source());
        let known = earlier.cloned().map(|earlier| earlier.with_ids(&renames)).transpose()?;
        let (submissions, about_files) = entrants(
            self.timeline,
            (&self.round, choice.commit),
            &inputs,
            &built_models,
            known.as_ref(),
        )?;
        let doubts = [inputs.faults.clone(), inputs.substituted.doubts.clone(), about_files];
        let lost = lost_members(self.timeline, (hub, choice.commit), &self.round)?;
        let doubts = [doubts.concat(), lost, data_doubts(hub)].concat();
        inputs.frozen.check_reads()?;

        let manifest = Manifest {
            format_version: manifest::FORMAT_VERSION,
            hubctl_version: manifest::HUBCTL_VERSION.to_owned(),
            round_id: round_id.clone(),
            revision: earlier.map_or(1, |earlier| earlier.revision.saturating_add(1)),
            rebuild_reason: replaces.map(|(_, reason)| reason.to_owned()),
            closed_at: self.timeline.now.trunc_subsecs(0),
            deadline: self.round.deadline,
            freeze: self.round.freeze,
            frozen_commit: choice.commit.to_string(),
            frozen_by_hand: choice.is_manual,
            evidence: Some(choice.evidence),
            settings: inputs.settings.clone(),
            substitutions: inputs.substituted.files.clone(),
            refreshed_data: inputs.has_refreshed_data,
            submissions,
            unrecognised_files: unrecognised_files(hub, round_id)?,
            outputs: built_models.iter().map(|built_model| built_model.record.clone()).collect(),
            doubts,
        };
        let mut changes = self.changes(&manifest, &built_models, earlier)?;
        changes.extend(self.superseded_target_data(&inputs)?);
        Ok(Closing { changes, message: manifest.message(), manifest })
    }

    /// Copies of the unmerged target data that the round used, where a later import has replaced
    /// it. A squashed merge of the two imports would otherwise lose it.
    fn superseded_target_data(&self, inputs: &Inputs) -> Result<Changes> {
        let mut copies = Changes::default();
        for (path, blob) in &inputs.substituted.files {
            if blob.is_some()
                && path.starts_with(paths::TARGET_DATA)
                && self.timeline.repo.object_ids(self.timeline.tip, &[path])?[0] != *blob
            {
                let copy = format!("{}/{}/inputs/{path}", paths::MANIFESTS, self.round.id);
                copies.write(copy, inputs.frozen.hub.source().require(path)?);
            }
        }
        Ok(copies)
    }

    fn changes(
        &self,
        manifest: &Manifest,
        built_models: &[BuiltModel],
        earlier: Option<&Manifest>,
    ) -> Result<Changes> {
        let round_id = &self.round.id;
        let mut changes = Changes::default();
        if let Some(earlier) = earlier {
            let record = self.hub.source().require(&paths::manifest(round_id))?;
            changes.write(manifest::earlier_path(round_id, earlier.revision), record);
            let was_published = |file: &Submission| {
                earlier.outputs.iter().any(|output| output.path.as_ref() == Some(&file.path))
            };
            for file in self.hub.submissions_for(round_id)?.into_iter().filter(was_published) {
                changes.remove(file.path);
            }
        }
        for BuiltModel { record, bytes, .. } in built_models {
            if let Some((path, bytes)) = record.path.as_ref().zip(bytes.as_ref()) {
                changes.extend(placing(&self.hub, round_id, &record.model_id, path, bytes)?);
            }
        }
        changes.write(paths::manifest(round_id), manifest.to_bytes()?);
        Ok(changes)
    }
}

/// What is wrong with the observations, if any of the hub's own models reads them.
fn data_doubts(hub: &Hub) -> Vec<Doubt> {
    let policy = hub.policy();
    let is_read = policy.baseline.is_some() || policy.ensembles.iter().any(|e| e.trained.is_some());
    if is_read { hub_target_data::target_data_doubts(hub) } else { Vec::new() }
}
