//! Remotes on this machine.
//!
//! libgit2's own local transport is not used. Its push overwrites a commit that lands while it
//! writes the pack, and skips hooks; its fetch packs every tag's whole tree again each time.

use std::fs;
use std::path::Path;
use std::time::Duration;

use git2::{ErrorClass, ErrorCode, ObjectType, Oid, Repository};
use hub_core::{Error, Result};

use super::{Pushed, References, Update, explained, matching, program, timeout};
use crate::error::OrGit;
use crate::repo::{self};

/// In our repository while we hold a lock in the remote. It names the locked reference.
const LOCK_NOTE: &str = "hubctl-pushing";

pub(super) fn open(path: &Path) -> Result<Repository> {
    let hint = "set `remote` to the hub's URL, or to the path of a bare repository";
    repo::open(path, "cannot reach the remote", hint)
}

pub(super) fn download(git: &Repository, path: &Path, patterns: &[&str]) -> Result<References> {
    let theirs = open(path)?;
    if theirs.is_shallow() {
        return Err(Error::new("the remote is a shallow clone, so submissions cannot be dated")
            .in_file(path.display().to_string())
            .with_hint("run `git fetch --unshallow` there"));
    }
    free_own_lock(git, &theirs);
    let references = matching(&theirs, patterns)?;
    copy(&theirs, git, references.values().copied()).or_git("fetch")?;
    Ok(references)
}

pub(super) fn check_push(path: &Path) -> Result<()> {
    let theirs = open_to_push(path)?;
    for folder in ["objects/pack", "refs/heads"].map(|folder| theirs.path().join(folder)) {
        // A file without a name, which leaves nothing behind.
        tempfile::tempfile_in(&folder).map_err(|error| Error::io("write in", &folder, &error))?;
    }
    Ok(())
}

fn open_to_push(path: &Path) -> Result<Repository> {
    let theirs = open(path)?;
    if !theirs.is_bare() {
        return Err(Error::new("the remote has a working tree, which a push would leave behind")
            .in_file(path.display().to_string())
            .with_hint("use a bare repository: `git clone --bare`"));
    }
    Ok(theirs)
}

pub(super) fn push(git: &Repository, path: &Path, update: &Update<'_>) -> Result<Pushed> {
    let theirs = open_to_push(path)?;
    if theirs.refname_to_id(update.name).ok() != update.old {
        return Ok(Pushed::Raced);
    }
    if has_hooks(&theirs) {
        return push_with_git(git, &theirs, update);
    }
    copy(git, &theirs, update.new).or_git("push")?;
    swap_reference(git, &theirs, update)
}

/// Copies what `tips` need and `to` lacks, as one pack, which appears whole or not at all.
fn copy(
    from: &Repository,
    to: &Repository,
    tips: impl IntoIterator<Item = Oid>,
) -> Result<(), git2::Error> {
    let held = to.odb()?;
    let wanted: Vec<Oid> = tips.into_iter().filter(|id| !held.exists(*id)).collect();
    if wanted.is_empty() {
        return Ok(());
    }
    let (mut pack, mut walk) = (from.packbuilder()?, from.revwalk()?);
    for id in wanted {
        let object = from.find_object(id, None)?;
        if object.kind() == Some(ObjectType::Tag) {
            pack.insert_object(id, None)?;
        }
        walk.push(object.peel_to_commit()?.id())?;
    }
    for known in to.references()?.flatten().filter_map(|reference| reference.target()) {
        // Fails for a commit that `from` does not have, and so would not send.
        let _ = walk.hide(known);
    }
    pack.insert_walk(&mut walk)?;
    pack.write(&to.commondir().join("objects/pack"), 0)?;
    held.refresh()
}

fn swap_reference(git: &Repository, theirs: &Repository, update: &Update<'_>) -> Result<Pushed> {
    let note = git.path().join(LOCK_NOTE);
    let mut waits_left = 20;
    loop {
        fs::write(&note, update.name).map_err(|error| Error::io("write", &note, &error))?;
        let swapped = compare_and_swap(theirs, update);
        let _ = fs::remove_file(&note);
        match swapped {
            Ok(()) => return Ok(Pushed::Done),
            Err(error) if matches!(error.code(), ErrorCode::Modified | ErrorCode::NotFound) => {
                return Ok(Pushed::Raced);
            }
            Err(error) if error.code() == ErrorCode::Locked && waits_left > 0 => waits_left -= 1,
            Err(error) => return Err(error).or_git("push"),
        }
        std::thread::sleep(Duration::from_millis(20));
    }
}

/// libgit2 compares under the reference's lock, both to move it and to delete it.
fn compare_and_swap(theirs: &Repository, update: &Update<'_>) -> Result<(), git2::Error> {
    if let Some(new) = update.new {
        // Zero means that it must not exist.
        let old = update.old.unwrap_or(Oid::ZERO_SHA1);
        return theirs.reference_matching(update.name, new, true, old, "hubctl").map(drop);
    }
    let mut reference = theirs.find_reference(update.name)?;
    if reference.target() != update.old {
        return Err(git2::Error::new(ErrorCode::Modified, ErrorClass::Reference, "it has moved"));
    }
    reference.delete()
}

/// Removes a lock that we were killed while holding, which would block everyone's pushes.
fn free_own_lock(git: &Repository, theirs: &Repository) {
    let note = git.path().join(LOCK_NOTE);
    let Ok(name) = fs::read_to_string(&note) else { return };
    let lock = theirs.path().join(format!("{name}.lock"));
    let written = |path: &Path| fs::metadata(path).and_then(|file| file.modified()).ok();
    if let Some((noted, locked)) = written(&note).zip(written(&lock)) {
        // A live push would let go within this time.
        let moment = Duration::from_secs(1);
        std::thread::sleep(moment);
        let followed_note = locked.duration_since(noted).is_ok_and(|gap| gap < moment);
        if followed_note && written(&lock) == Some(locked) {
            let _ = fs::remove_file(lock);
        }
    }
    let _ = fs::remove_file(note);
}

fn has_hooks(theirs: &Repository) -> bool {
    let configured = theirs.config().and_then(|config| config.get_path("core.hooksPath"));
    let folder = theirs.path().join(configured.unwrap_or_else(|_| "hooks".into()));
    ["pre-receive", "update", "post-receive", "post-update"]
        .iter()
        .any(|hook| fs::metadata(folder.join(hook)).is_ok_and(|file| is_executable(&file)))
}

#[cfg(unix)]
fn is_executable(file: &fs::Metadata) -> bool {
    std::os::unix::fs::MetadataExt::mode(file) & 0o111 != 0
}

#[cfg(not(unix))]
fn is_executable(file: &fs::Metadata) -> bool {
    file.is_file()
}

/// Only git itself runs a repository's hooks.
fn push_with_git(git: &Repository, theirs: &Repository, update: &Update<'_>) -> Result<Pushed> {
    let expected = update.old.map(|id| id.to_string()).unwrap_or_default();
    let lease = format!("--force-with-lease={}:{expected}", update.name);
    let address = theirs.path().display().to_string();
    let args = ["push", "--porcelain", &lease, "--", &address, &update.refspec()];
    let output = program::git(git.path(), &args, timeout::limit()).map_err(|error| {
        Error::new(format!("the remote has hooks, and git cannot be run for them: {error}"))
            .with_hint("install git")
    })?;
    let output = output.ok_or_else(|| timeout::timed_out("push to", &address))?;
    if output.status.success() {
        return Ok(Pushed::Done);
    }
    let [report, log] = [&output.stdout, &output.stderr].map(|text| String::from_utf8_lossy(text));
    let refusal = report.lines().find(|line| line.starts_with('!'));
    let Some(status) = refusal.and_then(|line| line.rsplit('\t').next()) else {
        return Err(Error::new(explained("git cannot push", &log)));
    };
    let said: Vec<&str> =
        log.split(['\r', '\n']).filter_map(|line| line.strip_prefix("remote:")).collect();
    Ok(Pushed::Refused(explained(status, &said.join("\n"))))
}
