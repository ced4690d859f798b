//! A commit's files as a [`Source`].

use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use git2::{FileMode, ObjectType, Oid, Repository, TreeEntry};
use hub_core::source::{check_path, link_error};
use hub_core::{Entry, Result, Source, limits};

use crate::error::OrGit;

/// The files to swap in when [`Repo::tree_with`](crate::Repo::tree_with) reads a commit: a blob id
/// for each path, or `None` to leave the file out.
pub type Substitutions = BTreeMap<String, Option<String>>;

pub(crate) struct Tree {
    git_dir: PathBuf,
    root: Oid,
    substitutions: Substitutions,
    /// A `Repository` cannot be shared, so each reading thread borrows one of these.
    idle: Mutex<Vec<Repository>>,
    /// By path. libgit2 keeps no large tree, and would parse it again for each of its files.
    folders: Mutex<HashMap<String, Arc<Folder>>>,
}

type Folder = HashMap<Vec<u8>, Item>;

/// A link or a submodule is neither a file nor a folder.
#[derive(Clone, Copy)]
struct Item {
    id: Oid,
    is_file: bool,
    is_folder: bool,
}

impl Tree {
    pub(crate) fn new(git_dir: &Path, root: Oid, substitutions: Substitutions) -> Self {
        Self {
            git_dir: git_dir.into(),
            root,
            substitutions,
            idle: Mutex::default(),
            folders: Mutex::default(),
        }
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

    fn entry(&self, git: &Repository, path: &str) -> Result<Option<Item>> {
        check_path(path)?;
        let (folder, name) = path.rsplit_once('/').unwrap_or(("", path));
        Ok(self.folder(git, folder)?.get(name.as_bytes()).copied())
    }

    /// Empty if there is no such folder.
    fn folder(&self, git: &Repository, path: &str) -> Result<Arc<Folder>> {
        let known = || self.folders.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(folder) = known().get(path) {
            return Ok(folder.clone());
        }
        let id = match path {
            "" => Some(self.root),
            _ => self.entry(git, path)?.filter(|item| item.is_folder).map(|item| item.id),
        };
        let tree = id.map(|id| git.find_tree(id)).transpose().or_git("read a tree")?;
        let items = tree.iter().flatten().map(|entry| {
            let item =
                Item { id: entry.id(), is_file: is_file(&entry), is_folder: is_folder(&entry) };
            (entry.name_bytes().to_vec(), item)
        });
        let folder = Arc::new(Folder::from_iter(items));
        known().insert(path.to_owned(), folder.clone());
        Ok(folder)
    }
}

impl Source for Tree {
    fn read(&self, path: &str) -> Result<Option<Vec<u8>>> {
        self.with_git(|git| {
            let blob = match (self.substitutions.get(path), self.entry(git, path)?) {
                (Some(Some(blob)), _) => Oid::from_str(blob).or_git("read it")?,
                (None, Some(entry)) if entry.is_file => entry.id,
                (None, Some(entry)) if !entry.is_folder => return Err(link_error(path)),
                _ => return Ok(None),
            };
            let (size, _) = git.odb().and_then(|odb| odb.read_header(blob)).or_git("read it")?;
            limits::check_file_size(path, size as u64)?;
            Ok(Some(git.find_blob(blob).or_git("read it")?.content().to_vec()))
        })
        .map_err(|error| error.in_file(path))
    }

    fn list(&self, folder: &str) -> Result<Vec<Entry>> {
        let mut entries = Vec::new();
        self.with_git(|git| {
            if folder.is_empty() {
                return walk(git, self.root, folder, 0, &mut entries);
            }
            match self.entry(git, folder)? {
                Some(entry) if entry.is_folder => walk(git, entry.id, folder, 0, &mut entries),
                Some(entry) if !entry.is_file => Err(link_error(folder)),
                _ => Ok(()),
            }
        })?;
        entries.retain(|entry| !self.substitutions.contains_key(&entry.path));
        let prefix = format!("{folder}/");
        for (path, blob) in &self.substitutions {
            if blob.is_some() && (folder.is_empty() || path.starts_with(&prefix)) {
                entries.push(Entry { path: path.clone(), is_link: false, blob: blob.clone() });
            }
        }
        entries.sort_by(|a, b| a.path.cmp(&b.path));
        Ok(entries)
    }

    fn exists(&self, path: &str) -> bool {
        if let Some(blob) = self.substitutions.get(path) {
            return blob.is_some();
        }
        let entry = self.with_git(|git| self.entry(git, path));
        entry.is_ok_and(|entry| entry.is_some_and(|entry| !entry.is_folder))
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
