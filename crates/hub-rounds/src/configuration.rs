//! The versions of a hub's configuration over its history.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use hub_core::{Changes, Doubt, Hub, Owner, Result, Source, Submission, paths};
use hub_repo::{CommitId, Repo, Substitutions};

use crate::Timeline;

const FOLDER: &str = "hub-config";
/// Where a hub's configuration is.
pub(crate) const PATHS: [&str; 2] = [FOLDER, paths::LOCATIONS];
/// A hub may do without these, but one that had them has lost checks if they go.
const OPTIONAL_FILES: [&str; 2] = [paths::VALIDATIONS, paths::LOCATIONS];

/// The newest commit of each version of `watched`, newest first, back to the first commit that
/// `is_last` picks.
pub(crate) fn versions(
    timeline: &Timeline<'_>,
    paths_read: &[&str],
    is_last: impl Fn(CommitId) -> Result<bool>,
) -> Result<Vec<CommitId>> {
    let (mut versions, mut newer) = (Vec::new(), None);
    for state in timeline.states() {
        let commit = state?.commit;
        let ids = Some(timeline.repo.object_ids(commit, paths_read)?);
        if ids != newer {
            versions.push(commit);
            newer = ids;
        }
        if is_last(commit)? {
            break;
        }
    }
    Ok(versions)
}

/// The versions since hubctl last closed a round, or else since it began to run the hub. A close
/// waits for any fault, so whatever was changed before it has been accepted.
pub(crate) fn versions_since_last_close(timeline: &Timeline<'_>) -> Result<Vec<CommitId>> {
    let repo = timeline.repo;
    let manifests = repo.object_ids(timeline.tip, &[paths::MANIFESTS])?.remove(0);
    let mut versions = versions(timeline, &PATHS, |commit| {
        let ids = repo.object_ids(commit, &[paths::MANIFESTS, paths::POLICY])?;
        Ok(ids[0] != manifests || ids[1].is_none())
    })?;
    if let Some(oldest) = versions.last()
        && !repo.tree(*oldest)?.exists(paths::POLICY)
    {
        versions.pop();
    }
    Ok(versions)
}

/// The hub at each of these commits at which it opens.
pub(crate) fn open_each(repo: &Repo, commits: &[CommitId]) -> Result<Vec<Hub>> {
    let mut hubs = Vec::new();
    for commit in commits {
        match Hub::open(repo.tree(*commit)?) {
            Ok(hub) => hubs.push(hub),
            Err(error) if error.blames_machine() => return Err(error),
            Err(_) => {}
        }
    }
    Ok(hubs)
}

/// The unclosed rounds that `is_suspect` picks and that one of `earlier`, newest first, was going to
/// close, each with its number of files. With `had_files`, it must then have had some already.
pub(crate) fn dropped_rounds(
    hub: &Hub,
    earlier: &[Hub],
    is_suspect: impl Fn(&str) -> bool,
    had_files: bool,
) -> Result<BTreeMap<String, usize>> {
    let (mut files, closed) = (BTreeMap::<String, usize>::new(), hub.closed_rounds()?);
    for file in hub.submissions()? {
        *files.entry(file.round_id).or_default() += 1;
    }
    let was_due = |id: &str| {
        for then in earlier.iter() {
            let Ok(round) = then.calendar().round(id) else { continue };
            if round.is_skipped {
                break;
            }
            let has_files = || then.submissions_for(id).is_ok_and(|files| !files.is_empty());
            if then.has_policy() && round.is_managed && (!had_files || has_files()) {
                return true;
            }
        }
        false
    };
    files.retain(|id, _| !closed.contains(id) && is_suspect(id) && was_due(id));
    Ok(files)
}

/// The fault, if files of unclosed rounds lie in `folder` while the hub reads another.
pub(crate) fn stranded_files(hub: &Hub, folder: &str) -> Result<Option<Doubt>> {
    let read = &hub.admin().model_output_dir;
    let is_pending = |file: Submission| {
        let round = hub.calendar().round(&file.round_id);
        round.is_ok_and(|round| round.is_managed && !round.is_skipped && !hub.is_closed(&round.id))
    };
    let files = if folder == read { Vec::new() } else { hub.source().list(folder)? };
    let mut unread = files.iter().filter(|file| !file.path.starts_with(&format!("{read}/")));
    let stranded = unread.any(|file| Submission::from_path(&file.path).is_some_and(is_pending));
    let message = format!("`model_output_dir` is {read}, but forecasts are in {folder}");
    let doubt = Doubt::new(Owner::Hub, "output_folder", message).in_file(paths::ADMIN);
    Ok(stranded.then(|| doubt.with_hint("correct it, or move the files")))
}

/// The optional files that `source` lacks although one of `earlier` has them.
pub(crate) fn lost_files(
    repo: &Repo,
    source: &dyn Source,
    earlier: &[CommitId],
) -> Result<Vec<Doubt>> {
    let mut doubts = Vec::new();
    for path in OPTIONAL_FILES.into_iter().filter(|path| !source.exists(path)) {
        for commit in earlier {
            if repo.tree(*commit)?.exists(path) {
                let hint = format!(
                    "restore it with `git checkout {} -- {path}`; if it is meant to go, close \
                     the next round by hand with `--at`",
                    commit.short()
                );
                let doubt = Doubt::new(Owner::Hub, "config_missing", "this file has been deleted");
                doubts.push(doubt.in_file(path).with_hint(hint));
                break;
            }
        }
    }
    Ok(doubts)
}

/// What keeps a commit's configuration from judging a round. hubctl.yml is left aside, since a
/// close takes it from `tip`.
pub(crate) fn faults_for_round(
    source: Arc<dyn Source>,
    tip: &Hub,
    round_id: &str,
) -> Result<Vec<Doubt>> {
    let mut policy = Changes::default();
    policy.write(paths::POLICY, tip.source().require(paths::POLICY)?);
    let source = policy.over(source);
    let mut faults = hub_validate::config_doubts(&source);
    faults.retain(|fault| fault.file.as_deref() != Some(paths::POLICY));
    if !faults.is_empty() {
        return Ok(faults);
    }
    match Hub::open(source).and_then(|hub| hub.round_config(round_id).map(drop).map(|()| hub)) {
        Ok(hub) => faults.extend(stranded_files(&hub, &tip.admin().model_output_dir)?),
        Err(error) if error.blames_machine() => return Err(error),
        Err(error) => {
            faults
                .push(Doubt::from_error(Owner::Hub, "valid_config", &error).in_file(paths::TASKS));
        }
    }
    Ok(faults)
}

/// What gives the commit `base` the configuration of the commit `from`, and its `other_files`.
pub(crate) fn substituted(
    repo: &Repo,
    (base, from): (CommitId, CommitId),
    other_files: &[&str],
) -> Result<Substitutions> {
    let mut files: BTreeSet<String> = other_files.iter().map(|path| (*path).to_owned()).collect();
    files.insert(paths::LOCATIONS.to_owned());
    for commit in [base, from] {
        files.extend(repo.tree(commit)?.list(FOLDER)?.into_iter().map(|entry| entry.path));
    }
    files.remove(paths::POLICY);
    differences(repo, (base, from), &files)
}

/// Those of `files` that `from` holds differently from `base`.
pub(crate) fn differences(
    repo: &Repo,
    (base, from): (CommitId, CommitId),
    files: &BTreeSet<String>,
) -> Result<Substitutions> {
    let files: Vec<&str> = files.iter().map(String::as_str).collect();
    let (old, new) = (repo.object_ids(base, &files)?, repo.object_ids(from, &files)?);
    let mut substitutions = Substitutions::new();
    for ((path, old), new) in files.into_iter().zip(old).zip(new) {
        if old != new {
            substitutions.insert(path.to_owned(), new);
        }
    }
    Ok(substitutions)
}
