//! A commit's files as a [`Source`].

use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use git2::{ErrorCode, FileMode, ObjectType, Oid, Repository, TreeEntry};
use hub_core::source::{check_path, link_error};
use hub_core::{Entry, Result, Source, limits};

use crate::repo::OrGit;

pub(crate) struct Tree {
    git_dir: PathBuf,
    root: Oid,
    /// A `Repository` cannot be shared, so each reading thread borrows one of these.
    idle: Mutex<Vec<Repository>>,
}

impl Tree {
    pub(crate) fn new(git_dir: &Path, root: Oid) -> Self {
        Self { git_dir: git_dir.into(), root, idle: Mutex::default() }
    }

    fn with_git<T>(&self, work: impl FnOnce(&Repository) -> Result<T>) -> Result<T> {
        let idle = || self.idle.lock().unwrap_or_else(PoisonError::into_inner);
        let spare = idle().pop();
        let git = spare.map_or_else(|| Repository::open_bare(&self.git_dir), Ok);
        let git = git.or_git("open the repository")?;
        let outcome = work(&git);
        idle().push(git);
        outcome
    }

    fn entry(&self, git: &Repository, path: &str) -> Result<Option<TreeEntry<'static>>> {
        check_path(path)?;
        match git.find_tree(self.root).or_git("read a tree")?.get_path(Path::new(path)) {
            Err(error) if error.code() == ErrorCode::NotFound => Ok(None),
            found => found.map(Some).or_git("read a tree"),
        }
    }
}

impl Source for Tree {
    fn read(&self, path: &str) -> Result<Option<Vec<u8>>> {
        self.with_git(|git| match self.entry(git, path)? {
            Some(entry) if is_file(&entry) => {
                let (size, _) =
                    git.odb().and_then(|odb| odb.read_header(entry.id())).or_git("read it")?;
                limits::check_file_size(path, size as u64)?;
                Ok(Some(git.find_blob(entry.id()).or_git("read it")?.content().to_vec()))
            }
            Some(entry) if !is_folder(&entry) => Err(link_error(path)),
            _ => Ok(None),
        })
        .map_err(|error| error.in_file(path))
    }

    fn list(&self, folder: &str) -> Result<Vec<Entry>> {
        self.with_git(|git| {
            let top = match folder {
                "" => self.root,
                _ => match self.entry(git, folder)? {
                    Some(entry) if is_folder(&entry) => entry.id(),
                    Some(entry) if !is_file(&entry) => return Err(link_error(folder)),
                    _ => return Ok(Vec::new()),
                },
            };
            let mut entries = Vec::new();
            walk(git, top, folder, 0, &mut entries)?;
            entries.sort_by(|a, b| a.path.cmp(&b.path));
            Ok(entries)
        })
    }

    fn exists(&self, path: &str) -> bool {
        let entry = self.with_git(|git| self.entry(git, path));
        entry.is_ok_and(|entry| entry.is_some_and(|entry| !is_folder(&entry)))
    }
}

fn walk(
    git: &Repository,
    tree: Oid,
    folder: &str,
    depth: usize,
    entries: &mut Vec<Entry>,
) -> Result<()> {
    for entry in &git.find_tree(tree).or_git("read a tree")? {
        let name = String::from_utf8_lossy(entry.name_bytes());
        let path = if folder.is_empty() { name.into_owned() } else { format!("{folder}/{name}") };
        if is_folder(&entry) && depth < limits::FOLDER_DEPTH {
            walk(git, entry.id(), &path, depth + 1, entries)?;
        } else {
            entries.push(Entry {
                path,
                is_link: !is_file(&entry),
                blob: Some(entry.id().to_string()),
            });
        }
    }
    Ok(())
}

fn is_folder(entry: &TreeEntry<'_>) -> bool {
    entry.kind() == Some(ObjectType::Tree)
}

fn is_file(entry: &TreeEntry<'_>) -> bool {
    entry.kind() == Some(ObjectType::Blob) && entry.filemode() != i32::from(FileMode::Link)
}
