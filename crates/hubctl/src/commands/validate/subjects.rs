//! From the command line to the files to check, and their reports.

use std::collections::BTreeSet;
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use chrono::{DateTime, Utc};
use hub_core::{Changes, Error, Hub, Result, RoundState, Source, Submission, limits, paths, text};
use hub_rounds::{Timeline, add_ensemble_entries};
use hub_validate::{
    Check, FileReport, Merge, PullRequest, Validator, check_config, is_checked, open_checked,
    set_hub_faults_apart,
};

use super::Args;
use crate::context::Context;
use crate::output;

const CONFIG: &str = "hub-config";

pub(super) fn check_change(
    context: &Context,
    args: &Args,
    base: &str,
) -> Result<(Vec<FileReport>, Option<Merge>)> {
    let repo = context.repo()?;
    let base = repo.resolve(base)?;
    let head = args.head.as_deref().map(|head| repo.resolve(head)).transpose()?;
    let changes = repo.changes_since(base, head)?;
    let (tip, base) = (base, repo.tree(base)?);
    let mut changed = changes.tracked;
    if !changes.untracked.is_empty() {
        // A forecast that is not yet added counts; a CI job's own scratch files do not.
        let hub = Hub::open(base.clone());
        let output = hub.as_ref().map_or("model-output", |hub| &hub.admin().model_output_dir);
        let is_observed =
            |path: &str| hub.as_ref().is_ok_and(|hub| hub.conventions().is_observation_file(path));
        let untracked = changes.untracked.into_iter();
        changed.extend(untracked.filter(|path| is_checked(path, output) || is_observed(path)));
    }
    let head = head.map_or_else(|| context.source(), |head| repo.tree(head))?;
    let (author, window_at) = (args.author.clone(), window_at(context, args));
    let change = PullRequest { base, head, changed, author, window_at };
    let mut verdict = change.check()?;
    if let Ok(base) = Hub::open(change.base.clone()) {
        let has_history = repo.require_whole_history().is_ok();
        let timeline =
            has_history.then(|| Timeline::in_clone(&repo, tip, context.now())).transpose()?;
        let merged = change.as_merged(&base)?;
        note_if_unknown(add_ensemble_entries(
            &merged,
            &mut verdict.files,
            context.now(),
            timeline.as_ref(),
        ));
    }
    Ok((verdict.files, verdict.merge))
}

pub(super) fn check_named(context: &Context, args: &Args) -> Result<Vec<FileReport>> {
    let (root, source) = (context.root()?, context.source()?);
    let (mut inside, mut outside) = (Vec::new(), Vec::new());
    for given in &args.paths {
        match locate(&root, given)? {
            Some(path) => inside.push(path),
            None => outside.push(given.as_path()),
        }
    }
    let is_config = |path: &String| path.split('/').next() == Some(CONFIG);
    let wants_config = args.config
        || args.all
        || inside.iter().any(|path| path.is_empty() || is_config(path))
        || (args.paths.is_empty() && args.round.is_none());
    inside.retain(|path| !is_config(path));
    inside.extend(args.all.then(String::new));
    let mut reports = Vec::from_iter(wants_config.then(|| check_config(&source)));
    if inside.is_empty() && outside.is_empty() && args.round.is_none() {
        return Ok(reports);
    }
    let hub = match open_checked(&source) {
        Ok(hub) => hub,
        Err(broken) => return Ok(despite_config(broken, source, &inside)),
    };
    let validator = Validator::new(&hub);
    // A folder or a round is being audited, long after any window; a file is about to be sent.
    let (folders, files): (Vec<_>, Vec<_>) =
        inside.into_iter().partition(|path| is_folder(&root.join(path)));
    let mut audited =
        args.round.as_deref().map_or(Ok(Vec::new()), |id| validator.paths_of_round(id))?;
    for folder in folders {
        audited.extend(validator.paths_under(&folder)?);
    }
    let mut seen = BTreeSet::new();
    for (mut paths, window_at) in [(files, window_at(context, args)), (audited, None)] {
        paths.retain(|path| seen.insert(path.clone()));
        let bar = crate::output::progress_bar(paths.len(), "files");
        reports.extend(validator.files(&paths, window_at, &|| bar.inc(1)));
        bar.finish_and_clear();
    }
    add_ensemble_entries_here(context, &hub, &mut reports);
    for given in outside {
        reports.push(check_outside(context, &hub, given, window_at(context, args))?);
    }
    set_hub_faults_apart(&mut reports);
    if !reports.iter().flat_map(FileReport::failures).any(Check::is_hub_fault) {
        reports.iter_mut().for_each(FileReport::note_valid_config);
    }
    Ok(reports)
}

/// By the history of the checked-out commit, which only a frozen round needs.
fn add_ensemble_entries_here(context: &Context, hub: &Hub, reports: &mut [FileReport]) {
    let now = context.now();
    let is_frozen = |file: Submission| {
        let round = hub.calendar().round(&file.round_id);
        round.is_ok_and(|round| hub.state(round, now) == RoundState::Frozen)
    };
    let needs_history =
        reports.iter().filter_map(|r| Submission::from_path(&r.path)).any(is_frozen);
    note_if_unknown(match needs_history {
        true => context.with_timeline(|timeline| add_ensemble_entries(hub, reports, now, timeline)),
        false => add_ensemble_entries(hub, reports, now, None),
    });
}

/// The verdicts stand without it.
fn note_if_unknown(outcome: Result<()>) {
    if let Err(error) = outcome {
        let cause = text::one_line(&error.to_string());
        output::note(format!("Which ensembles the files enter cannot be told: {cause}"));
    }
}

fn window_at(context: &Context, args: &Args) -> Option<DateTime<Utc>> {
    (!args.skip_window).then(|| context.now())
}

/// No forecast can be judged by a broken configuration, but metadata has its own schema.
fn despite_config(
    broken: FileReport,
    source: Arc<dyn Source>,
    paths: &[String],
) -> Vec<FileReport> {
    output::note("The configuration is broken, so no forecast was checked.");
    let mut reports = vec![broken];
    if let Ok(hub) = Hub::open(source) {
        let validator = Validator::new(&hub);
        let metadata =
            paths.iter().filter(|path| path.starts_with(&format!("{}/", paths::METADATA)));
        reports.extend(metadata.map(|path| validator.metadata(path)));
    }
    reports
}

/// Checks a file from elsewhere as if it had been copied to its place in the hub.
fn check_outside(
    context: &Context,
    hub: &Hub,
    given: &Path,
    window_at: Option<DateTime<Utc>>,
) -> Result<FileReport> {
    let shown = given.display().to_string();
    let name = paths::file_name(&shown);
    let output = &hub.admin().model_output_dir;
    let place = match Submission::from_path(name) {
        _ if name.ends_with(".yml") || name.ends_with(".yaml") => {
            format!("{}/{name}", paths::METADATA)
        }
        Some(submission) => format!("{output}/{}/{name}", submission.model),
        None => format!("{output}/{name}"),
    };
    let mut copy = Changes::default();
    if given.exists() {
        copy.write(&place, read_given(given)?);
    } else {
        copy.remove(&place);
    }
    let hub = Hub::open(copy.over(hub.source().clone()))?;
    let mut reports = Validator::new(&hub).files(&[place], window_at, &|| ());
    add_ensemble_entries_here(context, &hub, &mut reports);
    let mut report = reports.remove(0);
    report.path = shown;
    Ok(report)
}

/// Reads a file that the user named, within the limit on size.
pub(crate) fn read_given(path: &Path) -> Result<Vec<u8>> {
    let failed = |error| Error::io("read", path, &error);
    let metadata = path.metadata().map_err(failed)?;
    let shown = path.display().to_string();
    if !metadata.is_file() {
        return Err(Error::new("this is not a file").in_file(shown).with_hint("name one file"));
    }
    limits::check_file_size(&shown, metadata.len())?;
    std::fs::read(path).map_err(failed)
}

/// A path from the hub's root, or `None` if it leads elsewhere. No link inside the hub is followed.
pub(crate) fn locate(root: &Path, given: &Path) -> Result<Option<String>> {
    let from_here = std::path::absolute(given).map_err(|error| Error::io("find", given, &error))?;
    let is_there = |path: &Path| path.symlink_metadata().is_ok();
    let from_root = root.join(given);
    let is_from_here =
        is_there(&from_here) || (!is_there(&from_root) && from_here.starts_with(root));
    let mut resolved = PathBuf::new();
    for part in if is_from_here { from_here } else { from_root }.components() {
        match part {
            Component::ParentDir => drop(resolved.pop()),
            part => resolved.push(part),
        }
        // The way to the hub may itself lead through links.
        if !resolved.starts_with(root) {
            resolved = dunce::canonicalize(&resolved).unwrap_or(resolved);
        }
    }
    let parts =
        resolved.strip_prefix(root).ok().map(|inside| inside.iter().map(|p| p.to_string_lossy()));
    Ok(parts.map(|parts| Vec::from_iter(parts).join("/")))
}

fn is_folder(path: &Path) -> bool {
    path.symlink_metadata().is_ok_and(|metadata| metadata.is_dir())
}
