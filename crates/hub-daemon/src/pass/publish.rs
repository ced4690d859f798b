//! The work that ends in a push: closes, tags, imports and scores.

use chrono::{DateTime, TimeDelta, Utc};
use hub_core::{Changes, Error, Result, paths};
use hub_repo::CommitId;
use hub_repo::remote::Pushed;
use hub_rounds::plan::Action;
use hub_rounds::{Manifest, Timeline};

use super::proposal::{Draft, SIDE_CLOSE};
use super::sync::{Head, Mirror, branch_reference, tag_reference};
use super::{Pass, catch_panic};
use crate::Done;

/// Races lost in one pass before the rest is left for the next.
const MOST_RACES: usize = 8;

/// What became of a commit.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum PushOutcome {
    OnBranch,
    /// It waits on a side branch.
    Proposed,
    Raced,
}

/// One thing to try.
#[derive(Clone, PartialEq)]
enum Job {
    Act(Action),
    /// A place in the hub's `target_data`.
    Import(usize),
}

impl Pass<'_> {
    /// Pushes all that is due, planning again after each push or lost race. Gives whether `head`
    /// is still the hub's tip, as far as is known.
    pub(super) fn publish_all(&mut self, mirror: &Mirror, head: &mut Head) -> Result<bool> {
        self.recover_import()?;
        let (mut tried, mut races) = (Vec::new(), 0);
        while self.publish_due(mirror, head, &mut tried)? == Some(PushOutcome::Raced) {
            races += 1;
            tracing::info!("someone else pushed first; planning again");
            let fetched = mirror.fetch().map_err(|error| self.unreachable(&error));
            match fetched.ok().map(|()| self.read_head(mirror)).transpose()?.flatten() {
                Some(new) => *head = new,
                None => return Ok(false),
            }
            if races == MOST_RACES {
                self.report.wake_at(self.clock() + TimeDelta::minutes(1));
                break;
            }
        }
        self.point_out_late_data(&head.hub)?;
        Ok(true)
    }

    /// Pushes each step to the branch or, where work must wait for a merge, all as one proposal.
    fn publish_due(
        &mut self,
        mirror: &Mirror,
        head: &mut Head,
        tried: &mut Vec<Job>,
    ) -> Result<Option<PushOutcome>> {
        let is_tag = |step: &Job| matches!(step, Job::Act(Action::Tag { .. }));
        if self.take_steps(mirror, head, tried, is_tag)? == Some(PushOutcome::Raced) {
            return Ok(Some(PushOutcome::Raced));
        }
        if self.entry.protected || !mirror.proposals()?.is_empty() {
            if self.keep_proposal(mirror, head)? {
                return Ok(None);
            }
            self.start_draft(mirror, head)?;
        }
        let raised = self.alerts.len();
        if self.take_steps(mirror, head, tried, |_| true)? == Some(PushOutcome::Raced) {
            return Ok(Some(PushOutcome::Raced));
        }
        let is_whole = self.alerts[raised..].iter().all(|alert| !alert.problem.is_failure);
        match self.push_draft(mirror, head, is_whole)? {
            Some(PushOutcome::OnBranch) => self.take_steps(mirror, head, tried, is_tag),
            Some(PushOutcome::Raced) => {
                tried.retain(is_tag);
                Ok(Some(PushOutcome::Raced))
            }
            landing => Ok(landing),
        }
    }

    /// Takes the due steps that `is_wanted` picks, until none is left or one loses a race.
    fn take_steps(
        &mut self,
        mirror: &Mirror,
        head: &mut Head,
        tried: &mut Vec<Job>,
        is_wanted: impl Fn(&Job) -> bool,
    ) -> Result<Option<PushOutcome>> {
        loop {
            let mut due = self.due_steps(mirror, head)?.into_iter();
            let Some(step) = due.find(|step| is_wanted(step) && !tried.contains(step)) else {
                return Ok(None);
            };
            let landing = match &step {
                Job::Import(feed) => self.import(mirror, head, *feed)?,
                Job::Act(action) => self.act(mirror, head, action)?,
            };
            if landing == Some(PushOutcome::Raced) {
                return Ok(landing);
            }
            tried.push(step);
        }
    }

    fn due_steps(&self, mirror: &Mirror, head: &Head) -> Result<Vec<Job>> {
        if self.is_stopping() {
            return Ok(Vec::new());
        }
        let plan = self.plan(mirror, head)?;
        let those = |wanted: fn(&Action) -> bool| {
            plan.iter().filter(move |action| wanted(action)).cloned().map(Job::Act)
        };
        let tags = those(|action| matches!(action, Action::Tag { .. }));
        // Only the earliest close: one that fails holds up the later ones, which build on it.
        let close = those(|action| matches!(action, Action::Close { .. })).take(1);
        let imports = self.due_feeds(&head.hub)?.into_iter().map(Job::Import);
        let scores = those(|action| *action == Action::Score);
        // A close in a draft must know of every import that will be merged with it.
        Ok(match self.draft {
            Some(_) => imports.chain(close).chain(scores).collect(),
            None => tags.chain(close).chain(imports).chain(scores).collect(),
        })
    }

    fn act(
        &mut self,
        mirror: &Mirror,
        head: &mut Head,
        action: &Action,
    ) -> Result<Option<PushOutcome>> {
        let (topic, outcome) = match action {
            Action::Tag { round } => ("tag", self.tag(mirror, head, round).map(Some)),
            Action::Close { round } => {
                ("close", catch_panic(|| self.close(mirror, head, round)).map(Some))
            }
            _ => ("scores", catch_panic(|| self.score(mirror, head))),
        };
        outcome.or_else(|error| self.fail(topic, action, &error, &head.hub).map(|()| None))
    }

    fn close(&mut self, mirror: &Mirror, head: &mut Head, round: &str) -> Result<PushOutcome> {
        if mirror.tagged_rounds()?.contains(round) {
            let (tag, manifest) = (paths::round_tag(round), paths::manifest(round));
            return Err(Error::new(format!("it was closed as {tag}, but {manifest} is gone"))
                .with_hint(
                    "restore the manifest, or delete the tag to have the round closed anew",
                ));
        }
        self.require_held_up_merged(head.hub.calendar().round(round)?)?;
        let mut closing = hub_rounds::close_on(&self.timeline(mirror, head), round, None)?;
        self.keep_waiting_manifest(mirror, &mut closing)?;
        let side = format!("{SIDE_CLOSE}{round}");
        let landing = self.publish(mirror, head, (&closing.changes, &closing.message), &side)?;
        if landing == PushOutcome::OnBranch {
            self.did(Done::Closed { round: round.to_owned(), commit: head.tip.to_string() });
        }
        Ok(landing)
    }

    /// A push is not atomic, so the tag follows the branch, in this pass or a later one.
    fn tag(&mut self, mirror: &Mirror, head: &Head, round: &str) -> Result<PushOutcome> {
        let (commit, message) = closing_commit(&self.timeline(mirror, head), round)?;
        let (name, reference) = (paths::round_tag(round), tag_reference(round));
        mirror.repo.tag(&name, commit, &message, self.now)?;
        match mirror.repo.push(&mirror.remote, &reference, &reference, None)? {
            Pushed::Done => self.did(Done::Tagged { round: round.to_owned() }),
            Pushed::Raced => return Ok(PushOutcome::Raced),
            Pushed::Refused(reason) => return Err(refusal(&name, &reason)),
        }
        Ok(PushOutcome::OnBranch)
    }

    /// Commits on `head` and moves it on. The commit is pushed to the branch or, if that is
    /// protected, joins the draft; `side` names a side branch for it.
    pub(super) fn publish(
        &mut self,
        mirror: &Mirror,
        head: &mut Head,
        (changes, message): (&Changes, &str),
        side: &str,
    ) -> Result<PushOutcome> {
        let commit = self.commit(mirror, head.tip, changes, message)?;
        if self.draft.is_none() {
            match self.push_to_branch(mirror, head, commit)? {
                Pushed::Done => return Ok(PushOutcome::OnBranch),
                Pushed::Raced => return Ok(PushOutcome::Raced),
                Pushed::Refused(reason) if is_declined(&reason) => {
                    tracing::warn!("{} refused the push: {reason}", mirror.branch);
                    self.draft = Some(Draft::declined(head.tip));
                }
                Pushed::Refused(reason) => return Err(refusal(&mirror.branch, &reason)),
            }
        }
        self.add_to_draft(mirror, head, commit, side).map(|()| PushOutcome::Proposed)
    }

    /// Moves the remote's branch from `head` to `commit`, and `head` with it.
    pub(super) fn push_to_branch(
        &mut self,
        mirror: &Mirror,
        head: &mut Head,
        commit: CommitId,
    ) -> Result<Pushed> {
        let branch = branch_reference(&mirror.branch);
        let pushed =
            mirror.repo.push(&mirror.remote, &commit.to_string(), &branch, Some(head.tip))?;
        if pushed == Pushed::Done {
            mirror.repo.set_reference(&branch, commit)?;
            self.accept_tip(commit)?;
            *head = Head::open(mirror, commit)?;
        }
        Ok(pushed)
    }

    /// Never dated before its parent, or it could pass for a frozen commit with late files in it.
    pub(super) fn commit(
        &self,
        mirror: &Mirror,
        parent: CommitId,
        changes: &Changes,
        message: &str,
    ) -> Result<CommitId> {
        let time = self.now.max(mirror.repo.commit_time(parent)?);
        mirror.repo.commit(Some(parent), changes, message, time)
    }
}

/// The commit that brought a round's first manifest to the branch, and what its tag should say.
fn closing_commit(timeline: &Timeline<'_>, round: &str) -> Result<(CommitId, String)> {
    let (repo, path) = (timeline.repo(), paths::manifest(round));
    let (mut at, mut earliest) = (timeline.tip(), None);
    while let Some(manifest) = Manifest::load(&*repo.tree(at)?, round)? {
        let commit = timeline.arrivals(at, &[&path], DateTime::<Utc>::MAX_UTC)?[0].commit;
        earliest = Some((commit, manifest.message()));
        match repo.parents(commit)?.first() {
            Some(parent) if manifest.revision > 1 => at = *parent,
            _ => break,
        }
    }
    earliest.ok_or_else(|| Error::new("the round has no manifest").in_file(path))
}

/// How git's hooks, and the hosts' branch rules, word a refusal on principle.
pub(super) fn is_declined(reason: &str) -> bool {
    reason.contains("declined")
}

pub(super) fn refusal(name: &str, reason: &str) -> Error {
    Error::new(format!("the remote refused {name}: {}", hub_core::text::one_line(reason)))
        .with_hint(
            "let the daemon's account push the hub's branch and round/* tags, and replace \
             hubctl/* branches",
        )
}
