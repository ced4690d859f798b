//! The work that waits for a merge, where the hub's branch is protected.
//!
//! All of it is on one side branch, which is derived again from the hub's tip whenever that moves
//! or more is due. So a proposal is never stale for longer than a poll, and none can conflict with
//! another. Only imports are carried over, since a download cannot be repeated as it was.

use hub_core::{Changes, Result, paths};
use hub_mail::fingerprint;
use hub_repo::CommitId;
use hub_repo::remote::Pushed;
use hub_rounds::plan::Action;
use hub_rounds::{Closing, Manifest};

use super::publish::{PushOutcome, is_declined, refusal};
use super::sync::{Head, Mirror, branch_reference};
use super::{Alert, Pass};
use crate::{Done, Problem};

/// How the names of the daemon's branches start, the weightiest work first.
pub(super) const SIDE_CLOSE: &str = "hubctl/close-";
pub(super) const SIDE_IMPORT: &str = "hubctl/target-data-";
pub(super) const SIDE_SCORES: &str = "hubctl/scores-";
const SIDES: [&str; 3] = [SIDE_CLOSE, SIDE_IMPORT, SIDE_SCORES];

const IMPORT_SUBJECT: &str = "Import target data";
/// The journal's keys for what the proposal was last derived from, and for an import in a draft
/// that has not been pushed.
const PROPOSED: &str = "proposed";
const UNPUSHED_IMPORT: &str = "unpushed import";

/// A side branch in the remote.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Proposal {
    pub(super) branch: String,
    pub(super) commit: CommitId,
}

/// Commits on top of the hub's tip that have not been pushed.
pub(super) struct Draft {
    base: CommitId,
    /// Each with the name of a branch that held only it.
    commits: Vec<(String, CommitId)>,
    was_declined: bool,
}

impl Draft {
    /// For work that the hub's branch has just declined.
    pub(super) fn declined(base: CommitId) -> Self {
        Self { base, commits: Vec::new(), was_declined: true }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.commits.is_empty()
    }

    /// Named for its weightiest work. A waiting branch of that kind keeps its name, and so its pull
    /// request, unless it is of another round.
    fn branch(&self, waiting: &[Proposal]) -> Option<String> {
        for kind in SIDES {
            let Some((name, _)) = self.commits.iter().find(|(name, _)| name.starts_with(kind))
            else {
                continue;
            };
            let kept =
                waiting.iter().find(|old| kind != SIDE_CLOSE && old.branch.starts_with(kind));
            return Some(kept.map_or(name, |old| &old.branch).clone());
        }
        None
    }
}

impl Mirror {
    /// The daemon's side branches, merged or not.
    pub(super) fn proposals(&self) -> Result<Vec<Proposal>> {
        let mut proposals = Vec::new();
        for kind in SIDES {
            for rest in self.repo.references_under(&branch_reference(kind))? {
                let branch = format!("{kind}{rest}");
                let commit = self.repo.reference(&branch_reference(&branch));
                proposals.extend(commit.map(|commit| Proposal { branch, commit }));
            }
        }
        Ok(proposals)
    }
}

impl Pass<'_> {
    /// Whether the side branch is what a new draft would give. If so, it is this pass's proposal.
    pub(super) fn keep_proposal(&mut self, mirror: &Mirror, head: &Head) -> Result<bool> {
        let is_current = self.state.get(PROPOSED)? == Some(self.proposal_revision(mirror, head)?)
            && self.due_feeds(&head.hub)?.is_empty();
        if is_current {
            self.proposal = mirror.proposals()?.pop();
        }
        Ok(is_current)
    }

    /// Starts a draft on `head`, and moves `head` on by the imports that were waiting.
    pub(super) fn start_draft(&mut self, mirror: &Mirror, head: &mut Head) -> Result<()> {
        self.draft = Some(Draft { base: head.tip, commits: Vec::new(), was_declined: false });
        for old in mirror.proposals()? {
            for (parent, import) in unmerged_imports(mirror, head.tip, old.commit)? {
                let Some(changes) = replayed(mirror, (parent, import), head.tip)? else {
                    tracing::info!(
                        "the target data changed under a waiting import; importing again"
                    );
                    self.make_feeds_due()?;
                    break;
                };
                let commit =
                    self.commit(mirror, head.tip, &changes, &mirror.repo.subject(import)?)?;
                let name = format!("{SIDE_IMPORT}{}", import.short());
                self.extend_draft(mirror, head, commit, &name)?;
            }
        }
        Ok(())
    }

    /// Adds new work to the draft.
    pub(super) fn add_to_draft(
        &mut self,
        mirror: &Mirror,
        head: &mut Head,
        commit: CommitId,
        side: &str,
    ) -> Result<()> {
        if side.starts_with(SIDE_IMPORT) {
            self.state.set(UNPUSHED_IMPORT, "")?;
            let (before, after) = (target_data(mirror, head.tip)?, target_data(mirror, commit)?);
            self.sightings.proposed_import(before, after, self.now);
        }
        self.extend_draft(mirror, head, commit, side)
    }

    /// Downloads again what a draft lost because it was never pushed.
    pub(super) fn recover_import(&self) -> Result<()> {
        if self.state.get(UNPUSHED_IMPORT)?.is_some() {
            self.make_feeds_due()?;
            self.state.forget(UNPUSHED_IMPORT)?;
        }
        Ok(())
    }

    /// Where a waiting close is the same but for its time, keeps its bytes.
    pub(super) fn keep_waiting_manifest(
        &self,
        mirror: &Mirror,
        closing: &mut Closing,
    ) -> Result<()> {
        let round = &closing.manifest.round_id;
        for old in mirror.proposals()? {
            let files = mirror.repo.tree(old.commit)?;
            let Ok(Some(mut waiting)) = Manifest::load(&*files, round) else { continue };
            waiting.closed_at = closing.manifest.closed_at;
            if waiting == closing.manifest {
                let path = paths::manifest(round);
                closing.changes.write(&path, files.require(&path)?);
            }
        }
        Ok(())
    }

    /// Pushes the draft, if there is one, and puts `head` back on the hub's branch. `is_whole` says
    /// that no step of it failed.
    pub(super) fn push_draft(
        &mut self,
        mirror: &Mirror,
        head: &mut Head,
        is_whole: bool,
    ) -> Result<Option<PushOutcome>> {
        let Some(draft) = self.draft.take() else { return Ok(None) };
        let newest = head.tip;
        if newest != draft.base {
            *head = Head::open(mirror, draft.base)?;
        }
        // Half a draft would withdraw work that is still right.
        if self.is_stopping() {
            return Ok(None);
        }
        let landing = match self.land_draft(mirror, head, &draft, newest) {
            Ok(PushOutcome::Raced) => {
                return self.recover_import().map(|()| Some(PushOutcome::Raced));
            }
            Ok(landing) => landing,
            Err(error) => {
                self.recover_import()?;
                let title = "the daemon's work cannot be pushed";
                return self.fail_as("close", title, &error, &head.hub).map(|()| None);
            }
        };
        self.state.forget(UNPUSHED_IMPORT)?;
        if is_whole && mirror.proposals()? == Vec::from_iter(self.proposal.clone()) {
            self.state.set(PROPOSED, &self.proposal_revision(mirror, head)?)?;
        }
        Ok(Some(landing))
    }

    pub(super) fn ask_for_merge(&mut self, mirror: &Mirror) -> Result<()> {
        let Some(Proposal { branch, commit }) = self.proposal.clone() else { return Ok(()) };
        // A close that an extension or a skip withdrew comes back under the same name.
        let policy = self.unchanged_since(mirror, commit, paths::POLICY)?;
        let detail = format!("{} is protected, so the daemon pushed {branch}", mirror.branch);
        let problem =
            Problem::notice("merge", "a branch waits to be merged", vec![detail], self.now)
                .with_hint(format!("open a pull request from {branch}, and merge it"));
        self.raise(Alert::once(problem, &format!("{branch} {policy}")));
        Ok(())
    }

    fn extend_draft(
        &mut self,
        mirror: &Mirror,
        head: &mut Head,
        commit: CommitId,
        side: &str,
    ) -> Result<()> {
        if let Some(draft) = &mut self.draft {
            draft.commits.push((side.to_owned(), commit));
        }
        *head = Head::open(mirror, commit)?;
        Ok(())
    }

    fn land_draft(
        &mut self,
        mirror: &Mirror,
        head: &mut Head,
        draft: &Draft,
        newest: CommitId,
    ) -> Result<PushOutcome> {
        let waiting = mirror.proposals()?;
        let mut branch = draft.branch(&waiting);
        let mut landing = PushOutcome::Proposed;
        // The branch may have declined an earlier push only once.
        if branch.is_some() && !self.entry.protected && !draft.was_declined {
            match self.push_to_branch(mirror, head, newest)? {
                Pushed::Done => {
                    draft.commits.iter().for_each(|(side, commit)| self.did(done(side, *commit)));
                    (branch, landing) = (None, PushOutcome::OnBranch);
                }
                Pushed::Raced => return Ok(PushOutcome::Raced),
                Pushed::Refused(reason) if is_declined(&reason) => {}
                Pushed::Refused(reason) => return Err(refusal(&mirror.branch, &reason)),
            }
        }
        let (same, others): (Vec<_>, Vec<_>) =
            waiting.iter().partition(|old| Some(&old.branch) == branch.as_ref());
        for old in others {
            match withdraw(mirror, old)? {
                Pushed::Done => {}
                Pushed::Raced => return Ok(PushOutcome::Raced),
                Pushed::Refused(reason) => self.point_out_stale(mirror, head, old, &reason)?,
            }
        }
        match branch {
            Some(branch) => {
                let new = Proposal { branch, commit: newest };
                self.propose(mirror, draft.base, new, same.first().copied())
            }
            None => Ok(landing),
        }
    }

    fn propose(
        &mut self,
        mirror: &Mirror,
        base: CommitId,
        new: Proposal,
        old: Option<&Proposal>,
    ) -> Result<PushOutcome> {
        // Replacing a branch would restart its checks and dismiss its reviews.
        if let Some(old) = old
            && merges_alike(mirror, base, [old.commit, new.commit])?
        {
            self.proposal = Some(old.clone());
            return Ok(PushOutcome::Proposed);
        }
        let (revision, name) = (new.commit.to_string(), branch_reference(&new.branch));
        let create = || mirror.repo.push(&mirror.remote, &revision, &name, None);
        let pushed = match old {
            None => create()?,
            Some(old) => match mirror.repo.replace(&mirror.remote, &revision, &name, old.commit)? {
                // Some hosts forbid forced pushes everywhere, and yet allow a branch to be deleted.
                Pushed::Refused(_) if withdraw(mirror, old)? == Pushed::Done => create()?,
                pushed => pushed,
            },
        };
        match pushed {
            Pushed::Done => mirror.repo.set_reference(&name, new.commit)?,
            Pushed::Raced => return Ok(PushOutcome::Raced),
            Pushed::Refused(reason) => return Err(refusal(&new.branch, &reason)),
        }
        self.did(Done::Proposed { branch: new.branch.clone() });
        self.proposal = Some(new);
        Ok(PushOutcome::Proposed)
    }

    fn point_out_stale(
        &mut self,
        mirror: &Mirror,
        head: &Head,
        old: &Proposal,
        reason: &str,
    ) -> Result<()> {
        if !mirror.repo.contains(head.tip, old.commit)? {
            let detail = refusal(&old.branch, reason).to_string();
            let title = "an outdated branch cannot be deleted";
            let problem = Problem::notice("merge", title, vec![detail], self.now)
                .with_hint(format!("delete {} without merging it", old.branch));
            self.raise(Alert::once(problem, &old.commit.to_string()));
        }
        Ok(())
    }

    /// Names all that a draft rests on, but for the feeds.
    fn proposal_revision(&self, mirror: &Mirror, head: &Head) -> Result<String> {
        let waiting = mirror.proposals()?.into_iter().map(|old| format!("{old:?}"));
        let rest = [self.revision(&Action::Score, head), self.round_states(&head.hub)];
        Ok(fingerprint(waiting.chain(rest)))
    }
}

fn done(side: &str, commit: CommitId) -> Done {
    let commit = commit.to_string();
    match side.strip_prefix(SIDE_CLOSE) {
        Some(round) => Done::Closed { round: round.to_owned(), commit },
        None if side.starts_with(SIDE_IMPORT) => Done::ImportedTargetData { commit },
        None => Done::Scored { commit },
    }
}

fn withdraw(mirror: &Mirror, old: &Proposal) -> Result<Pushed> {
    let name = branch_reference(&old.branch);
    let pushed = mirror.repo.delete_remote(&mirror.remote, &name, old.commit)?;
    if pushed == Pushed::Done {
        mirror.repo.fetch(&mirror.remote, &[&name])?;
    }
    Ok(pushed)
}

fn target_data(mirror: &Mirror, commit: CommitId) -> Result<Option<String>> {
    Ok(mirror.repo.object_ids(commit, &[paths::TARGET_DATA])?.remove(0))
}

/// The imports on a side branch that `tip` lacks, oldest first, each after its parent.
fn unmerged_imports(
    mirror: &Mirror,
    tip: CommitId,
    mut commit: CommitId,
) -> Result<Vec<(CommitId, CommitId)>> {
    let (mut imports, held) = (Vec::new(), target_data(mirror, tip)?);
    // A squashed merge leaves the commits out of the branch, but not their files.
    while !mirror.repo.contains(tip, commit)? && target_data(mirror, commit)? != held {
        let Some(parent) = mirror.repo.parents(commit)?.first().copied() else { break };
        if mirror.repo.subject(commit)?.starts_with(IMPORT_SUBJECT) {
            imports.insert(0, (parent, commit));
        }
        commit = parent;
    }
    Ok(imports)
}

/// An import's changes, if `onto` holds what its parent did wherever it matters.
fn replayed(
    mirror: &Mirror,
    (parent, import): (CommitId, CommitId),
    onto: CommitId,
) -> Result<Option<Changes>> {
    let changed = mirror.repo.changes_since(parent, Some(import))?.tracked;
    let paths_read: Vec<&str> =
        changed.iter().map(String::as_str).chain([paths::TARGET_DATA]).collect();
    if mirror.repo.object_ids(parent, &paths_read)? != mirror.repo.object_ids(onto, &paths_read)? {
        return Ok(None);
    }
    let (files, mut changes) = (mirror.repo.tree(import)?, Changes::default());
    for path in changed {
        match files.read(&path)? {
            Some(bytes) => changes.write(path, bytes),
            None => changes.remove(path),
        }
    }
    Ok(Some(changes))
}

/// Whether merging either commit into `base` gives the same files, without a conflict.
fn merges_alike(mirror: &Mirror, base: CommitId, [old, new]: [CommitId; 2]) -> Result<bool> {
    let changed = |since, commit| mirror.repo.changes_since(since, Some(commit)).map(|c| c.tracked);
    let (proposed, on_branch) = (changed(base, new)?, changed(old, base)?);
    let paths: Vec<&str> = proposed.iter().map(String::as_str).collect();
    Ok(changed(base, old)? == proposed
        && proposed.is_disjoint(&on_branch)
        && mirror.repo.object_ids(old, &paths)? == mirror.repo.object_ids(new, &paths)?)
}
