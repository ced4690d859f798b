//! Closing a round, and rebuilding a closed one.

use std::collections::BTreeMap;

use chrono::{DateTime, SubsecRound, Utc};
use hub_core::{Changes, Error, Hub, Result, Round, RoundState, Submission, paths, text};
use hub_repo::{CommitId, Repo, Substitutions};

use crate::frozen::Frozen;
use crate::judge::{Judged, check_names, forecasts, judge};
use crate::manifest::{self, Entrant, Manifest, OutputKind, Verdict};
use crate::publish::{ByPolicy, Product, build_all, placing};
use crate::substitutions::substitutions;

/// What to commit on the tip. The commit's annotated tag is [`Manifest::tag`].
#[non_exhaustive]
pub struct Closing {
    pub changes: Changes,
    pub manifest: Manifest,
    /// For the commit and the tag.
    pub message: String,
}

/// Closes a frozen round from its frozen commit, or any unclosed round from the commit `at`.
pub fn close(
    repo: &Repo,
    tip: CommitId,
    round_id: &str,
    at: Option<CommitId>,
    now: DateTime<Utc>,
) -> Result<Closing> {
    let close = Close::new(repo, tip, round_id, now)?;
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
        _ => close.build(at.map_or_else(|| close.frozen_commit(), Ok)?, at.is_some(), None),
    }
}

/// Builds a closed round again under today's hubctl.yml, and keeps the earlier record beside the
/// new one. The frozen commit stays, unless `at` names another or the deadline has been moved.
pub fn rebuild(
    repo: &Repo,
    tip: CommitId,
    round_id: &str,
    at: Option<CommitId>,
    reason: &str,
    now: DateTime<Utc>,
) -> Result<Closing> {
    let close = Close::new(repo, tip, round_id, now)?;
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
    let (commit, by_hand) = match at {
        Some(commit) => (commit, true),
        None if was_moved => (close.frozen_commit()?, false),
        None => (repo.resolve(&earlier.frozen_commit)?, earlier.frozen_by_hand),
    };
    close.build(commit, by_hand, Some((&earlier, reason)))
}

struct Close<'a> {
    repo: &'a Repo,
    tip: CommitId,
    /// The hub at the tip, which gives the policy and the calendar.
    hub: Hub,
    round: Round,
    now: DateTime<Utc>,
}

impl<'a> Close<'a> {
    fn new(repo: &'a Repo, tip: CommitId, round_id: &str, now: DateTime<Utc>) -> Result<Self> {
        let hub = Hub::open(repo.tree(tip)?)?;
        let round = hub.calendar().round(round_id)?.clone();
        if !hub.has_policy() {
            return Err(Error::new(format!("the hub has no committed {}", paths::POLICY))
                .with_hint("run `hubctl adopt --commit` first"));
        }
        Ok(Self { repo, tip, hub, round, now })
    }

    fn frozen_commit(&self) -> Result<CommitId> {
        self.repo.commit_as_of(self.tip, self.round.freeze)?.ok_or_else(|| {
            let freeze = self.hub.calendar().describe(self.round.freeze);
            Error::new(format!("no commit is as old as round {}'s freeze, {freeze}", self.round.id))
                .with_hint(self.offer_at())
        })
    }

    fn offer_at(&self) -> String {
        format!("name the commit to close it from: `hubctl round close {} --at REV`", self.round.id)
    }

    fn build(
        &self,
        commit: CommitId,
        by_hand: bool,
        replaces: Option<(&Manifest, &str)>,
    ) -> Result<Closing> {
        let round_id = &self.round.id;
        if by_hand && !self.repo.contains(self.tip, commit)? {
            return Err(Error::new(format!(
                "commit {} is not in this branch's history",
                commit.short()
            ))
            .with_hint("name one that is, so that anyone with a clone can verify the round"));
        }
        let settings = manifest::settings_of(&**self.hub.source())?;
        let open = |substitutions: &Substitutions| {
            let frozen = Frozen::open(self.repo, commit, &settings, substitutions);
            let frozen = frozen.and_then(|f| f.hub.round_config(round_id).map(drop).map(|()| f));
            frozen.map_err(|error| match error.blames_machine() {
                true => error,
                false => Error::new(format!("in the frozen commit {}: {error}", commit.short()))
                    .with_hint(self.offer_at()),
            })
        };
        let mut frozen = open(&Substitutions::new())?;
        let substitutions = substitutions(self.repo, &self.hub, &frozen.hub, round_id)?;
        if !substitutions.is_empty() {
            frozen = open(&substitutions)?;
        }

        let judged = judge(&frozen.hub, round_id)?;
        let referee = ByPolicy { hub: &frozen.hub, round_id };
        let products = build_all(&frozen.hub, round_id, &forecasts(&judged), &referee)?;
        frozen.check_reads()?;

        let manifest = Manifest {
            format_version: manifest::FORMAT_VERSION,
            hubctl_version: manifest::HUBCTL_VERSION.to_owned(),
            round_id: round_id.clone(),
            revision: replaces.map_or(1, |(earlier, _)| earlier.revision.saturating_add(1)),
            rebuild_reason: replaces.map(|(_, reason)| reason.to_owned()),
            closed_at: self.now.trunc_subsecs(0),
            deadline: self.round.deadline,
            freeze: self.round.freeze,
            frozen_commit: commit.to_string(),
            frozen_by_hand: by_hand,
            settings,
            substitutions,
            submissions: self.entrants(commit, &judged, &products)?,
            unrecognised_files: unrecognised_files(&frozen.hub, round_id)?,
            outputs: products.iter().map(|product| product.record.clone()).collect(),
        };
        let changes = self.changes(&manifest, &products, replaces.map(|(earlier, _)| earlier))?;
        Ok(Closing { changes, message: manifest.message(), manifest })
    }

    fn entrants(
        &self,
        commit: CommitId,
        judged: &[Judged],
        products: &[Product],
    ) -> Result<Vec<Entrant>> {
        let paths: Vec<&str> = judged.iter().map(|file| &*file.submission.path).collect();
        let arrivals = self.repo.arrivals(commit, &paths)?;
        let exception = self.hub.policy().rounds.get(&self.round.id);
        let mut entrants = Vec::new();
        for (Judged { submission, outcome, warnings }, (_, mut arrived_at)) in
            judged.iter().zip(arrivals)
        {
            let admission = exception.and_then(|round| round.admit.get(&submission.model));
            if let Some(admission) = admission {
                let from = self.repo.resolve(&admission.commit)?;
                arrived_at = self.repo.arrivals(from, &[&submission.path])?[0].1;
            }
            let failures = outcome.as_ref().err().cloned().unwrap_or_default();
            let place = |product: &Product| {
                let place =
                    product.places.get(&submission.model).filter(|_| outcome.is_ok()).cloned();
                let place =
                    place.unwrap_or_else(|| Err(format!("it fails {}", check_names(&failures))));
                (product.record.model_id.clone(), place.into())
            };
            let ensembles = products.iter().filter(|p| p.record.kind == OutputKind::Ensemble);
            let ensembles: BTreeMap<_, _> = ensembles.map(place).collect();
            entrants.push(Entrant {
                model_id: submission.model.clone(),
                path: submission.path.clone(),
                blob: submission.blob.clone().unwrap_or_default(),
                arrived_at,
                late: arrived_at > self.round.deadline,
                admitted: admission.map(|admission| admission.reason.clone()),
                verdict: if outcome.is_ok() { Verdict::Valid } else { Verdict::Invalid },
                failures,
                warnings: warnings.clone(),
                ensembles,
            });
        }
        Ok(entrants)
    }

    fn changes(
        &self,
        manifest: &Manifest,
        products: &[Product],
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
        for Product { record, bytes, .. } in products {
            if let Some((path, bytes)) = record.path.as_ref().zip(bytes.as_ref()) {
                changes.extend(placing(&self.hub, round_id, &record.model_id, path, bytes)?);
            }
        }
        changes.write(paths::manifest(round_id), manifest.to_bytes()?);
        Ok(changes)
    }
}

fn unrecognised_files(hub: &Hub, round_id: &str) -> Result<Vec<String>> {
    let known = hub.submissions_for(round_id)?;
    let is_stray = |path: &&String| {
        let mentions_round = paths::file_name(path).starts_with(&format!("{round_id}-"))
            || (text::iso_date(round_id).is_some() && paths::file_name(path).contains(round_id));
        mentions_round && known.iter().all(|submission| submission.path != **path)
    };
    Ok(hub.output_files()?.iter().map(|entry| &entry.path).filter(is_stray).cloned().collect())
}
