//! A folder too large for memory, written aside and then moved into place.

use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};

use crate::{Error, Result};

/// Refuses a folder with anything in it. A fresh clone of an empty repository counts as empty.
pub fn check_is_vacant(folder: &Path) -> Result<()> {
    if names_in(folder)?.iter().any(|name| name != ".git") {
        return Err(Error::new("this folder is not empty, and hubctl never overwrites")
            .in_file(folder.display().to_string())
            .with_hint("name a new folder; `hubctl adopt` takes over a hub that exists"));
    }
    Ok(())
}

/// Lists the names directly inside a folder. An absent folder has none.
#[doc(hidden)]
pub fn names_in(folder: &Path) -> Result<Vec<OsString>> {
    if !folder.exists() {
        return Ok(Vec::new());
    }
    let entries = fs::read_dir(folder).and_then(Iterator::collect::<std::io::Result<Vec<_>>>);
    let entries = entries.map_err(|error| Error::io("list", folder, &error))?;
    Ok(entries.iter().map(fs::DirEntry::file_name).collect())
}

/// Has `write` fill a scratch folder, whose contents then take the place of `replaced` in
/// `folder`. On any failure `folder` is left as it was.
#[doc(hidden)]
pub fn fill<T>(
    folder: &Path,
    replaced: &[OsString],
    write: impl FnOnce(&Path) -> Result<T>,
) -> Result<T> {
    let was_there = folder.exists();
    let failed = |error| Error::io("write", folder, &error);
    let attempt = || {
        fs::create_dir_all(folder).map_err(failed)?;
        let scratch =
            tempfile::Builder::new().prefix(".hubctl-").tempdir_in(folder).map_err(failed)?;
        let [new, old] = ["new", "old"].map(|name| scratch.path().join(name));
        fs::create_dir(&new).and_then(|()| fs::create_dir(&old)).map_err(failed)?;
        let outcome = write(&new)?;
        let leaving = replaced.iter().map(|name| (folder.join(name), old.join(name)));
        let arriving = names_in(&new)?.into_iter().map(|name| (new.join(&name), folder.join(name)));
        rename_all(&Vec::from_iter(leaving.chain(arriving))).map_err(failed)?;
        Ok(outcome)
    };
    attempt().inspect_err(|_| {
        if !was_there {
            let _ = fs::remove_dir(folder);
        }
    })
}

fn rename_all(moves: &[(PathBuf, PathBuf)]) -> std::io::Result<()> {
    for (done, (from, to)) in moves.iter().enumerate() {
        fs::rename(from, to).inspect_err(|_| {
            for (from, to) in moves[..done].iter().rev() {
                let _ = fs::rename(to, from);
            }
        })?;
    }
    Ok(())
}
