//! The site's folder. Only files that differ are written, and only hubctl's own are removed.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use hub_core::{Doubt, Error, Folder, Result, document, text, write_file};
use serde::{Deserialize, Serialize};

use crate::Summary;

/// Lists the files that hubctl wrote, and so may replace or remove.
const INVENTORY: &str = ".hubctl-site.json";
const INVENTORY_VERSION: u32 = 1;
/// New files wait here until the build has succeeded.
const STAGING: &str = ".hubctl-staging";

#[derive(Serialize, Deserialize)]
struct Inventory {
    version: u32,
    files: BTreeSet<String>,
}

pub(crate) struct Output {
    folder: Folder,
    is_dry_run: bool,
    previous: BTreeSet<String>,
    progress: Mutex<Progress>,
    /// Keeps two builds of one folder apart.
    _lock: Option<File>,
}

#[derive(Default)]
struct Progress {
    files: BTreeSet<String>,
    /// Each is staged under its place in this list.
    changed: Vec<String>,
    bytes: u64,
}

impl Output {
    pub(crate) fn open(root: &Path, is_dry_run: bool) -> Result<Self> {
        if !is_dry_run {
            fs::create_dir_all(root).map_err(|error| Error::io("create", root, &error))?;
        }
        // Some file systems have no locks, and one build at a time does not need them.
        let lock = File::open(root).ok().filter(|folder| folder.lock().is_ok());
        let folder = Folder::new(root);
        let previous = previous_files(root)?;
        if !is_dry_run {
            let staging = folder.resolve(STAGING)?;
            let _ = fs::remove_dir_all(&staging);
            fs::create_dir(&staging).map_err(|error| Error::io("write in", root, &error))?;
        }
        Ok(Self { folder, is_dry_run, previous, progress: Mutex::default(), _lock: lock })
    }

    pub(crate) fn put(&self, path: &str, contents: impl AsRef<[u8]>) -> Result<()> {
        let contents = contents.as_ref();
        let target = self.folder.resolve(path)?;
        let is_changed = !fs::read(&target).is_ok_and(|existing| existing == contents);
        if is_changed && target.exists() && (target.is_dir() || !self.previous.contains(path)) {
            return Err(Error::new(
                "the site needs this name, and hubctl did not write what has it",
            )
            .in_file(target.display().to_string())
            .with_hint("move it away, or choose another folder"));
        }
        let mut progress = self.progress.lock().unwrap_or_else(PoisonError::into_inner);
        progress.files.insert(path.to_owned());
        progress.bytes += contents.len() as u64;
        if !is_changed {
            return Ok(());
        }
        let staged = self.staged(progress.changed.len());
        progress.changed.push(path.to_owned());
        drop(progress);
        if self.is_dry_run {
            return Ok(());
        }
        fs::write(staged, contents).map_err(|error| Error::io("write", target, &error))
    }

    /// A file that the last build wrote.
    pub(crate) fn existing(&self, path: &str) -> Option<Vec<u8>> {
        fs::read(self.folder.resolve(self.previous.get(path)?).ok()?).ok()
    }

    /// Counts an existing file as part of this build.
    pub(crate) fn keep(&self, path: &str, size: usize) {
        let mut progress = self.progress.lock().unwrap_or_else(PoisonError::into_inner);
        progress.files.insert(path.to_owned());
        progress.bytes += size as u64;
    }

    /// A file that this build has put.
    pub(crate) fn as_put(&self, path: &str) -> Option<Vec<u8>> {
        let progress = self.progress.lock().unwrap_or_else(PoisonError::into_inner);
        match progress.changed.iter().rposition(|own| own == path) {
            Some(place) => fs::read(self.staged(place)).ok(),
            None => self.existing(path),
        }
    }

    /// Moves the new files into place, in the order put: data comes before the pages that load it.
    pub(crate) fn finish(mut self, warnings: Vec<String>, doubts: Vec<Doubt>) -> Result<Summary> {
        let progress = self.progress.get_mut().unwrap_or_else(PoisonError::into_inner);
        let Progress { files, changed, bytes } = std::mem::take(progress);
        let stale: Vec<&String> = self.previous.difference(&files).collect();
        if !self.is_dry_run {
            // If this is cut short, the next build must still know every file as its own.
            self.record(self.previous.union(&files).cloned().collect())?;
            for (place, path) in changed.iter().enumerate() {
                let target = self.folder.resolve(path)?;
                let folder = target.parent().unwrap_or(self.folder.root());
                fs::create_dir_all(folder)
                    .and_then(|()| fs::rename(self.staged(place), &target))
                    .map_err(|error| Error::io("write", &target, &error))?;
            }
            stale.iter().try_for_each(|path| self.remove(path))?;
            self.record(files.clone())?;
        }
        let (written, removed) = (changed.len(), stale.len());
        Ok(Summary { files: files.len(), bytes, written, removed, warnings, doubts })
    }

    fn staged(&self, place: usize) -> PathBuf {
        self.folder.root().join(STAGING).join(place.to_string())
    }

    fn record(&self, files: BTreeSet<String>) -> Result<()> {
        let path = self.folder.resolve(INVENTORY)?;
        let inventory = serde_json::json!(Inventory { version: INVENTORY_VERSION, files });
        let contents = format!("{inventory:#}\n").into_bytes();
        if fs::read(&path).is_ok_and(|existing| existing == contents) {
            return Ok(());
        }
        write_file(&path, &contents)
    }

    /// Removes a file, and the folders that this leaves empty.
    fn remove(&self, path: &str) -> Result<()> {
        // A path that leaves the folder was not put in the list by hubctl.
        let Ok(target) = self.folder.resolve(path) else { return Ok(()) };
        if let Some(error) = fs::remove_file(&target).err().filter(|_| target.is_file()) {
            return Err(Error::io("remove", target, &error));
        }
        for folder in target.ancestors().skip(1).take(path.matches('/').count()) {
            let _ = fs::remove_dir(folder);
        }
        Ok(())
    }
}

impl Drop for Output {
    fn drop(&mut self) {
        if !self.is_dry_run {
            let _ = fs::remove_dir_all(self.folder.root().join(STAGING));
        }
    }
}

/// What the last build wrote. A folder with no inventory must hold nothing of anyone else's, but
/// for what a fresh GitHub Pages checkout has.
fn previous_files(root: &Path) -> Result<BTreeSet<String>> {
    let path = root.join(INVENTORY);
    if let Ok(bytes) = fs::read(&path) {
        let name = path.display().to_string();
        let start_again = "build into an empty folder, or delete this one first";
        let inventory: Inventory =
            document::from_json(&name, &bytes).map_err(|error| error.with_hint(start_again))?;
        if inventory.version != INVENTORY_VERSION {
            let error = Error::new("a newer hubctl wrote this site").in_file(name);
            return Err(error.with_hint(start_again));
        }
        return Ok(inventory.files);
    }
    let entries = match fs::read_dir(root) {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(BTreeSet::new()),
        listed => listed.map_err(|error| Error::io("list", root, &error))?,
    };
    let names = entries.flatten().map(|entry| entry.file_name().to_string_lossy().into_owned());
    let mut foreign: Vec<_> = names.filter(|n| !n.starts_with('.') && n != "CNAME").collect();
    foreign.sort();
    if foreign.is_empty() {
        return Ok(BTreeSet::new());
    }
    let held = text::list_some(&foreign, 3);
    Err(Error::new(format!("this folder is not a site that hubctl wrote: it holds {held}"))
        .in_file(root.display().to_string())
        .with_hint("choose a new or empty folder"))
}
