//! A set of edits to a hub: looked at before it is made, then made whole or not at all.

use std::collections::BTreeMap;
use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use tempfile::NamedTempFile;

use crate::{Entry, Error, Folder, Result, Source};

/// Edits to a hub's files, held in memory until they are applied or committed. On their own they
/// are also a [`Source`], so a whole hub can be held in memory.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Changes(BTreeMap<String, Option<Vec<u8>>>);

impl Changes {
    /// Records a file's new contents, in place of any earlier edit of that path.
    pub fn write(&mut self, path: impl Into<String>, contents: impl Into<Vec<u8>>) {
        self.0.insert(path.into(), Some(contents.into()));
    }

    /// Records that a file is to be deleted, in place of any earlier edit of that path.
    pub fn remove(&mut self, path: impl Into<String>) {
        self.0.insert(path.into(), None);
    }

    /// Adds `later`, which wins where both name a path.
    pub fn extend(&mut self, later: Changes) {
        self.0.extend(later.0);
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Each edited path in order, with its new contents, or `None` if it is to be deleted.
    pub fn iter(&self) -> impl Iterator<Item = (&str, Option<&[u8]>)> {
        self.0.iter().map(|(path, contents)| (path.as_str(), contents.as_deref()))
    }

    /// Drops the edits that would leave `source` as it is.
    pub fn drop_unchanged(&mut self, source: &dyn Source) {
        self.0.retain(|path, contents| source.read(path).ok().as_ref() != Some(contents));
    }

    /// `base` as it would be with these changes made.
    pub fn over(self, base: Arc<dyn Source>) -> Arc<dyn Source> {
        Arc::new(Overlay { base, changes: self })
    }

    /// Makes the changes under `root`. Every file is written aside first and then renamed, so a
    /// full disk leaves the hub as it was; a rename that fails undoes those before it.
    pub fn apply(&self, root: &Path) -> Result<()> {
        let folder = Folder::new(root);
        let mut new_folders = Vec::new();
        let outcome = self.stage(&folder, &mut new_folders).and_then(swap_in);
        if outcome.is_err() {
            for path in new_folders.iter().rev() {
                let _ = fs::remove_dir(path);
            }
        }
        outcome
    }

    fn stage(&self, folder: &Folder, new_folders: &mut Vec<PathBuf>) -> Result<Vec<Staged>> {
        self.iter()
            .map(|(path, contents)| {
                let target = folder.resolve(path)?;
                if contents.is_some() {
                    let absent = target.ancestors().skip(1).take_while(|above| !above.exists());
                    new_folders
                        .extend(absent.map(PathBuf::from).collect::<Vec<_>>().into_iter().rev());
                }
                let aside = |bytes: &[u8]| write_aside(&target, bytes);
                let old = folder.read(path)?.as_deref().map(aside).transpose()?;
                Ok(Staged { new: contents.map(aside).transpose()?, old, target })
            })
            .collect()
    }
}

struct Staged {
    target: PathBuf,
    new: Option<NamedTempFile>,
    old: Option<NamedTempFile>,
}

fn swap_in(staged: Vec<Staged>) -> Result<()> {
    let mut done: Vec<(PathBuf, _)> = Vec::new();
    for Staged { target, new, old } in staged {
        if let Err(error) = replace(&target, new) {
            for (target, old) in done {
                let _ = replace(&target, old);
            }
            return Err(error);
        }
        done.push((target, old));
    }
    Ok(())
}

fn replace(target: &Path, with: Option<NamedTempFile>) -> Result<()> {
    let outcome = match with {
        Some(file) => file.persist(target).map(drop).map_err(|failure| failure.error),
        None if target.exists() => fs::remove_file(target),
        None => Ok(()),
    };
    outcome.map_err(|error| Error::io("write", target, &error))
}

fn write_aside(target: &Path, contents: &[u8]) -> Result<NamedTempFile> {
    let mut file = create_aside(target)?;
    file.write_all(contents).map_err(|error| Error::io("write", target, &error))?;
    Ok(file)
}

fn create_aside(target: &Path) -> Result<NamedTempFile> {
    let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty());
    let folder = folder.unwrap_or(Path::new("."));
    let create = || {
        fs::create_dir_all(folder)?;
        // Created like any other file, since a temporary file's own mode is private.
        let file = tempfile::Builder::new()
            .prefix(".hubctl-")
            .make_in(folder, |path| fs::File::create_new(path))?;
        if let Ok(existing) = fs::metadata(target) {
            file.as_file().set_permissions(existing.permissions())?;
        }
        Ok(file)
    };
    create().map_err(|error| Error::io("write", target, &error))
}

/// Writes one file anywhere, so that a reader sees the old contents or the new, never a part.
pub fn write_file(target: &Path, contents: &[u8]) -> Result<()> {
    write_file_with(target, |file| {
        file.write_all(contents).map_err(|error| Error::io("write", target, &error))
    })
}

/// Writes one file as [`write_file`] does, but lets `fill` stream contents that are too large to
/// hold in memory.
pub fn write_file_with(
    target: &Path,
    fill: impl FnOnce(&mut fs::File) -> Result<()>,
) -> Result<()> {
    // A device or pipe, such as /dev/stdout, must be written to, not replaced.
    if fs::metadata(target).is_ok_and(|metadata| !metadata.is_file()) {
        let opened = fs::File::create(target).map_err(|error| Error::io("write", target, &error));
        return fill(&mut opened?);
    }
    let mut file = create_aside(target)?;
    fill(file.as_file_mut())?;
    replace(target, Some(file))
}

impl Source for Changes {
    fn read(&self, path: &str) -> Result<Option<Vec<u8>>> {
        Ok(self.0.get(path).cloned().flatten())
    }

    fn list(&self, folder: &str) -> Result<Vec<Entry>> {
        let prefix = if folder.is_empty() { String::new() } else { format!("{folder}/") };
        Ok(self
            .iter()
            .filter(|(path, contents)| contents.is_some() && path.starts_with(&prefix))
            .map(|(path, _)| Entry { path: path.to_owned(), is_link: false, blob: None })
            .collect())
    }

    fn exists(&self, path: &str) -> bool {
        self.0.get(path).is_some_and(Option::is_some)
    }
}

struct Overlay {
    base: Arc<dyn Source>,
    changes: Changes,
}

impl Overlay {
    fn holder_of(&self, path: &str) -> &dyn Source {
        if self.changes.0.contains_key(path) { &self.changes } else { &*self.base }
    }
}

impl Source for Overlay {
    fn read(&self, path: &str) -> Result<Option<Vec<u8>>> {
        self.holder_of(path).read(path)
    }

    fn list(&self, folder: &str) -> Result<Vec<Entry>> {
        let mut entries = self.base.list(folder)?;
        entries.retain(|entry| !self.changes.0.contains_key(&entry.path));
        entries.extend(self.changes.list(folder)?);
        entries.sort_by(|a, b| a.path.cmp(&b.path));
        Ok(entries)
    }

    fn exists(&self, path: &str) -> bool {
        self.holder_of(path).exists(path)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_change_that_cannot_be_made_undoes_the_others() {
        let root = tempfile::tempdir().unwrap();
        fs::write(root.path().join("a"), "old").unwrap();
        fs::create_dir_all(root.path().join("z/in-the-way")).unwrap();
        let mut changes = Changes::default();
        changes.write("a", "new");
        changes.write("b/c/d", "new");
        changes.write("z", "a folder is here");

        assert!(changes.apply(root.path()).is_err());
        assert_eq!(fs::read(root.path().join("a")).unwrap(), b"old");
        assert_eq!(fs::read_dir(root.path()).unwrap().count(), 2);
    }

    #[test]
    fn an_overlay_shows_writes_and_removals() {
        let (mut base, mut changes) = (Changes::default(), Changes::default());
        base.write("d/kept", "1");
        base.write("d/gone", "2");
        changes.remove("d/gone");
        changes.write("d/added", "3");
        let hub = changes.over(Arc::new(base));

        let paths: Vec<_> = hub.list("d").unwrap().into_iter().map(|entry| entry.path).collect();
        assert_eq!(paths, ["d/added", "d/kept"]);
        assert_eq!(hub.read("d/gone").unwrap(), None);
    }
}
