//! The work that ends in a push: closes, tags and scores.

use chrono::TimeDelta;
use hub_core::{Changes, Error, Result, paths};
use hub_mail::fingerprint;
use hub_repo::CommitId;
use hub_repo::remote::Pushed;
use hub_rounds::Manifest;
use hub_rounds::plan::Action;

use super::sync::{self, Head, Link, SIDE, SIDE_CLOSE, branch_reference, tag_reference};
use super::{Alert, Pass, caught};
use crate::{Done, Problem};

/// Races lost in one pass before the rest is left for the next.
const MOST_RACES: usize = 8;
/// The journal's key for what the published scores were last computed from.
const SCORED: &str = "scored";
const SCORES_MESSAGE: &str = "Refresh the scores";

/// What became of a commit.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Landing {
    OnBranch,
    /// It waits on a side branch.
    Proposed,
    Raced,
}

/// One thing to try.
#[derive(Clone, PartialEq)]
enum Step {
    Act(Action),
    /// A place in the hub's `target_data`.
    Import(usize),
}

impl Pass<'_> {
    /// Pushes all that is due, planning again after each push or lost race. Gives whether `head`
    /// is still the hub's tip, as far as is known.
    pub(super) fn publish_all(&mut self, link: &Link, head: &mut Head) -> Result<bool> {
        let (mut tried, mut races) = (Vec::new(), 0);
        while let Some(step) = self.next_step(link, head, &tried)? {
            let landing = match &step {
                Step::Import(feed) => self.import(link, head, *feed)?,
                Step::Act(action) => self.act(link, head, action)?,
            };
            if landing != Some(Landing::Raced) {
                tried.push(step);
                continue;
            }
            races += 1;
            tracing::info!("someone else pushed first; planning again");
            let fetched = link.fetch().map_err(|error| self.unreachable(&error));
            match fetched.ok().map(|()| self.read_head(link)).transpose()?.flatten() {
                Some(new) => *head = new,
                None => return Ok(false),
            }
            if races == MOST_RACES {
                self.report.wake_at(self.clock() + TimeDelta::minutes(1));
                break;
            }
        }
        self.point_out_proposals(link, head)?;
        self.point_out_late_data(&head.hub)?;
        Ok(true)
    }

    fn next_step(&self, link: &Link, head: &Head, tried: &[Step]) -> Result<Option<Step>> {
        if self.is_stopping() {
            return Ok(None);
        }
        let plan = self.plan(link, head)?;
        let those = |wanted: fn(&Action) -> bool| {
            plan.iter().filter(move |action| wanted(action)).cloned().map(Step::Act)
        };
        // Only the earliest close: one that fails holds up the later ones, which build on it.
        let mut steps = those(|action| matches!(action, Action::Tag { .. }))
            .chain(those(|action| matches!(action, Action::Close { .. })).take(1))
            .chain(self.due_feeds(&head.hub)?.into_iter().map(Step::Import))
            .chain(those(|action| *action == Action::Score));
        Ok(steps.find(|step| !tried.contains(step)))
    }

    fn act(&mut self, link: &Link, head: &mut Head, action: &Action) -> Result<Option<Landing>> {
        let (topic, outcome) = match action {
            Action::Tag { round } => ("tag", self.tag(link, head, round).map(Some)),
            Action::Close { round } => {
                ("close", caught(|| self.close(link, head, round)).map(Some))
            }
            _ => ("scores", caught(|| self.score(link, head))),
        };
        outcome.or_else(|error| self.fail(topic, action, &error, &head.hub).map(|()| None))
    }

    fn close(&mut self, link: &Link, head: &mut Head, round: &str) -> Result<Landing> {
        if link.tagged_rounds()?.contains(round) {
            let (tag, manifest) = (paths::round_tag(round), paths::manifest(round));
            return Err(Error::new(format!("it was closed as {tag}, but {manifest} is gone"))
                .with_hint(
                    "restore the manifest, or delete the tag to have the round closed anew",
                ));
        }
        let closing = hub_rounds::close(&link.repo, head.tip, round, None, self.now)?;
        let side = format!("{SIDE_CLOSE}{round}");
        let landing = self.publish(link, head, (&closing.changes, &closing.message), &side)?;
        if landing == Landing::OnBranch {
            self.did(Done::Closed { round: round.to_owned(), commit: head.tip.to_string() });
        }
        Ok(landing)
    }

    /// A push is not atomic, so the tag follows the branch, in this pass or a later one.
    fn tag(&mut self, link: &Link, head: &Head, round: &str) -> Result<Landing> {
        let (commit, message) = closing_commit(link, head.tip, round)?;
        let (name, reference) = (paths::round_tag(round), tag_reference(round));
        link.repo.tag(&name, commit, &message, self.now)?;
        match link.repo.push(&link.remote, &reference, &reference, None)? {
            Pushed::Done => self.did(Done::Tagged { round: round.to_owned() }),
            Pushed::Raced => return Ok(Landing::Raced),
            Pushed::Refused(reason) => return Err(refusal(&name, &reason)),
        }
        Ok(Landing::OnBranch)
    }

    fn score(&mut self, link: &Link, head: &mut Head) -> Result<Option<Landing>> {
        let (inputs, changes) = self.new_scores(link, head.tip, self.state.get(SCORED)?)?;
        let mut landing = None;
        // A close that awaits its merge brings newer scores with it.
        let awaits_merge = link.proposed_rounds()?.iter().any(|round| !head.hub.is_closed(round));
        if !changes.is_empty() && !awaits_merge {
            let side = format!("{SIDE}scores-{inputs:.10}");
            landing = Some(self.publish(link, head, (&changes, SCORES_MESSAGE), &side)?);
        }
        match landing {
            Some(Landing::Raced) => return Ok(landing),
            Some(Landing::OnBranch) => self.did(Done::Scored { commit: head.tip.to_string() }),
            _ => {}
        }
        if !awaits_merge {
            self.state.set(SCORED, &inputs)?;
        }
        self.mark_done(&Action::Score, head).map(|()| landing)
    }

    /// A name for all that the scores rest on at `commit`, and their changes unless that is `known`.
    fn new_scores(
        &self,
        link: &Link,
        commit: CommitId,
        known: Option<String>,
    ) -> Result<(String, Changes)> {
        let (hub, submissions) = hub_rounds::pinned(&link.repo, commit)?;
        let mut inputs = vec![Some(env!("CARGO_PKG_VERSION").to_owned())];
        inputs.extend(
            submissions.iter().flat_map(|file| [Some(file.path.clone()), file.blob.clone()]),
        );
        for folder in ["hub-config", paths::TARGET_DATA, "auxiliary-data"] {
            let files = hub.source().list(folder)?.into_iter();
            let read = files.filter(|file| !file.path.starts_with(paths::EVALUATION));
            inputs.extend(read.flat_map(|file| [Some(file.path), file.blob]));
        }
        let inputs = fingerprint(inputs.into_iter().flatten());
        if known.as_ref() == Some(&inputs) {
            return Ok((inputs, Changes::default()));
        }
        let cache = self.config.hub_dir(&self.entry.name).join("scores");
        let mut changes = hub_evaluate::published_scores(&hub, &submissions, Some(&cache))?;
        changes.drop_unchanged(&**hub.source());
        Ok((inputs, changes))
    }

    /// Commits on the tip and pushes: to the branch, or to `side` if the branch is protected.
    pub(super) fn publish(
        &mut self,
        link: &Link,
        head: &mut Head,
        (changes, message): (&Changes, &str),
        side: &str,
    ) -> Result<Landing> {
        let commit = self.commit(link, head.tip, changes, message)?;
        if self.entry.protected {
            return self.propose(link, commit, side);
        }
        let branch = branch_reference(&link.branch);
        match link.repo.push(&link.remote, &commit.to_string(), &branch, Some(head.tip))? {
            Pushed::Done => {
                link.repo.set_reference(&branch, commit)?;
                self.remember_tip(commit)?;
                self.report.tip = Some(commit.to_string());
                *head = Head { tip: commit, hub: sync::open(&link.repo, commit)? };
                Ok(Landing::OnBranch)
            }
            Pushed::Raced => Ok(Landing::Raced),
            // How git's hooks, and the hosts' branch rules, word a refusal on principle.
            Pushed::Refused(reason) if reason.contains("declined") => {
                tracing::warn!("{} refused the push: {reason}", link.branch);
                self.propose(link, commit, side)
            }
            Pushed::Refused(reason) => Err(refusal(&link.branch, &reason)),
        }
    }

    fn propose(&mut self, link: &Link, mut commit: CommitId, side: &str) -> Result<Landing> {
        let reference = branch_reference(side);
        if link.repo.reference(&reference).is_some() {
            return Ok(Landing::Proposed);
        }
        // The scores go in the same pull request. If they fail, they are raised after the merge.
        if let Ok((_, scores)) = self.new_scores(link, commit, None)
            && !scores.is_empty()
        {
            commit = self.commit(link, commit, &scores, SCORES_MESSAGE)?;
        }
        match link.repo.push(&link.remote, &commit.to_string(), &reference, None)? {
            Pushed::Done => link.repo.set_reference(&reference, commit)?,
            Pushed::Raced => return Ok(Landing::Raced),
            Pushed::Refused(reason) => return Err(refusal(side, &reason)),
        }
        self.did(Done::Proposed { branch: side.to_owned() });
        if !side.starts_with(SIDE_CLOSE) {
            self.ask_for_merge(link, side);
        }
        Ok(Landing::Proposed)
    }

    /// Never dated before its parent, or it could pass for a frozen commit with late files in it.
    fn commit(
        &self,
        link: &Link,
        parent: CommitId,
        changes: &Changes,
        message: &str,
    ) -> Result<CommitId> {
        let time = self.now.max(link.repo.commit_time(parent)?);
        link.repo.commit(Some(parent), changes, message, time)
    }

    fn point_out_proposals(&mut self, link: &Link, head: &Head) -> Result<()> {
        for round in link.proposed_rounds()?.iter().filter(|round| !head.hub.is_closed(round)) {
            self.ask_for_merge(link, &format!("{SIDE_CLOSE}{round}"));
        }
        Ok(())
    }

    fn ask_for_merge(&mut self, link: &Link, side: &str) {
        let detail = format!("{} is protected, so the daemon pushed {side}", link.branch);
        let problem =
            Problem::notice("merge", "a branch waits to be merged", vec![detail], self.now)
                .with_hint(format!("open a pull request from {side}, and merge it"));
        self.raise(Alert::once(problem, side));
    }
}

/// The commit that brought a round's first manifest to the branch, and what its tag should say.
fn closing_commit(link: &Link, mut at: CommitId, round: &str) -> Result<(CommitId, String)> {
    let (path, mut earliest) = (paths::manifest(round), None);
    while let Some(manifest) = Manifest::load(&*link.repo.tree(at)?, round)? {
        let (commit, _) = link.arrival(at, &path)?;
        earliest = Some((commit, manifest.message()));
        match link.repo.resolve(&format!("{commit}^")) {
            Ok(parent) if manifest.revision > 1 => at = parent,
            _ => break,
        }
    }
    earliest.ok_or_else(|| Error::new("the round has no manifest").in_file(path))
}

fn refusal(name: &str, reason: &str) -> Error {
    Error::new(format!("the remote refused {name}: {}", hub_core::text::one_line(reason)))
        .with_hint(
            "let the daemon's account push the hub's branch, hubctl/* branches and round/* tags",
        )
}
