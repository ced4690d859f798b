//! From the command line to the files to check, and their reports.

use std::collections::BTreeSet;
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use chrono::{DateTime, Utc};
use hub_core::{Changes, Error, Hub, Result, Source, Submission, limits, paths};
use hub_validate::{
    Check, FileReport, Merge, PullRequest, Validator, check_config, is_checked, open_checked,
    set_hub_faults_apart,
};
use indicatif::{ProgressBar, ProgressStyle};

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
    let base = repo.tree(base)?;
    let mut changed = changes.tracked;
    if !changes.untracked.is_empty() {
        // A forecast that is not yet added counts; a CI job's own scratch files do not.
        let hub = Hub::open(base.clone());
        let output = hub.as_ref().map_or("model-output", |hub| &hub.admin().model_output_dir);
        changed.extend(changes.untracked.into_iter().filter(|path| is_checked(path, output)));
    }
    let head = head.map_or_else(|| context.source(), |head| repo.tree(head))?;
    let (author, window_at) = (args.author.clone(), window_at(context, args));
    let verdict = PullRequest { base, head, changed, author, window_at }.check()?;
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
        let bar = progress_bar(paths.len());
        reports.extend(validator.files(&paths, window_at, &|| bar.inc(1)));
        bar.finish_and_clear();
    }
    for given in outside {
        reports.push(check_outside(&hub, given, window_at(context, args))?);
    }
    set_hub_faults_apart(&mut reports);
    if !reports.iter().flat_map(FileReport::failures).any(Check::is_hub_fault) {
        reports.iter_mut().for_each(FileReport::note_valid_config);
    }
    Ok(reports)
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
fn check_outside(hub: &Hub, given: &Path, window_at: Option<DateTime<Utc>>) -> Result<FileReport> {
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
    let mut report = Validator::new(&hub).files(&[place], window_at, &|| ()).remove(0);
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
            resolved = resolved.canonicalize().unwrap_or(resolved);
        }
    }
    let parts =
        resolved.strip_prefix(root).ok().map(|inside| inside.iter().map(|p| p.to_string_lossy()));
    Ok(parts.map(|parts| Vec::from_iter(parts).join("/")))
}

fn is_folder(path: &Path) -> bool {
    path.symlink_metadata().is_ok_and(|metadata| metadata.is_dir())
}

/// It draws only on a terminal.
fn progress_bar(files: usize) -> ProgressBar {
    let style = ProgressStyle::with_template("{bar:40} {pos}/{len} files");
    match style {
        Ok(style) if files > 1 => ProgressBar::new(files as u64).with_style(style),
        _ => ProgressBar::hidden(),
    }
}
