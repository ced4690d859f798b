//! A hub's files, wherever they are kept.

use std::fs;
use std::io::{Cursor, ErrorKind, Read};
use std::path::{Path, PathBuf};

use crate::{Error, Result, limits};

/// Read access to a hub. Paths are relative to its root and separated by `/`.
///
/// No implementation follows a symbolic link or leaves the hub.
pub trait Source: Send + Sync {
    /// The file's bytes, or `None` if there is no such file. A link or an oversized file is an error.
    fn read(&self, path: &str) -> Result<Option<Vec<u8>>>;

    /// Every file and link under `folder` at any depth, sorted by path. `""` is the root, and an
    /// absent folder is empty.
    fn list(&self, folder: &str) -> Result<Vec<Entry>>;

    /// Whether a file or link is at `path`.
    fn exists(&self, path: &str) -> bool;

    /// Like [`Source::read`], for a file that must be there.
    fn require(&self, path: &str) -> Result<Vec<u8>> {
        self.read(path)?.ok_or_else(|| no_such_file(path))
    }

    /// Like [`Source::require`], for a caller that keeps only part of a large file.
    fn stream(&self, path: &str) -> Result<Box<dyn Read>> {
        Ok(Box::new(Cursor::new(self.require(path)?)))
    }
}

fn no_such_file(path: &str) -> Error {
    Error::new("there is no such file").in_file(path).with_hint("check the path")
}

/// A file or link in the listing of a [`Source`].
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Entry {
    pub path: String,
    /// A symbolic link or a submodule, which is never read.
    pub is_link: bool,
    /// The git blob id, where the source knows it without reading the file.
    pub blob: Option<String>,
}

/// Refuses a path that could name something outside the hub, or inside `.git`.
pub fn check_path(path: &str) -> Result<()> {
    let escapes = |part: &str| {
        matches!(part, "" | "." | "..")
            || part.eq_ignore_ascii_case(".git")
            || part.contains(['\\', '\0'])
            // There a colon names a drive.
            || (cfg!(windows) && part.contains(':'))
    };
    if path.split('/').any(escapes) {
        return Err(Error::new("this path does not stay inside the hub")
            .in_file(path)
            .with_hint("give a path relative to the hub's root, without `..`"));
    }
    Ok(())
}

/// The error for a link, worded alike by every source.
pub fn link_error(path: &str) -> Error {
    Error::new("this is a symbolic link, or lies behind one, and hubctl never follows links")
        .in_file(path)
        .with_hint("commit the file itself")
}

/// Whether these bytes are the few lines that Git LFS commits in a file's place.
pub fn is_lfs_pointer(bytes: &[u8]) -> bool {
    let starts: [&[u8]; 2] =
        [b"version https://git-lfs.github.com/spec/", b"version https://hawser.github.com/spec/"];
    bytes.len() < 1024 && starts.iter().any(|start| bytes.starts_with(start))
}

/// Refuses a Git LFS pointer. Parsers call it first, so that a pointer is never blamed for its
/// columns or its syntax.
pub fn check_is_not_pointer(path: &str, bytes: &[u8]) -> Result<()> {
    if is_lfs_pointer(bytes) {
        return Err(Error::new(
            "this is a Git LFS pointer, not the file itself, and hubctl does not use LFS",
        )
        .in_file(path)
        .with_hint(LEAVE_LFS));
    }
    Ok(())
}

/// The next step for a file that is in Git LFS.
pub const LEAVE_LFS: &str = "take its `filter=lfs` out of .gitattributes, run `git lfs pull` and \
    `git add --renormalize .`, and commit";

/// A [`Source`] that reads a hub from a folder on disk, uncommitted edits included.
#[derive(Debug, Clone)]
pub struct Folder {
    root: PathBuf,
}

impl Folder {
    pub fn new(root: impl Into<PathBuf>) -> Self {
        Self { root: root.into() }
    }

    pub fn root(&self) -> &Path {
        &self.root
    }

    /// Where `path` is on disk, once it is known to pass through no link.
    pub fn resolve(&self, path: &str) -> Result<PathBuf> {
        check_path(path)?;
        let mut resolved = self.root.clone();
        for part in path.split('/') {
            resolved.push(part);
            if resolved.is_symlink() {
                return Err(link_error(path));
            }
        }
        Ok(resolved)
    }

    /// The file and its size, or `None` if there is no such file.
    fn open(&self, path: &str) -> Result<Option<(fs::File, u64)>> {
        let resolved = self.resolve(path)?;
        let size = match fs::metadata(&resolved) {
            Ok(metadata) if metadata.is_file() => metadata.len(),
            Ok(_) => return Ok(None),
            Err(error) if is_absent(&error) => return Ok(None),
            Err(error) => return Err(Error::io("read", path, &error)),
        };
        limits::check_file_size(path, size)?;
        let file = fs::File::open(&resolved).map_err(|error| Error::io("read", path, &error))?;
        Ok(Some((file, size)))
    }

    fn walk(&self, folder: &str, depth: usize, entries: &mut Vec<Entry>) -> Result<()> {
        let children = match fs::read_dir(self.root.join(folder)) {
            Ok(children) => children,
            Err(error) if is_absent(&error) => return Ok(()),
            Err(error) => return Err(Error::io("list", folder, &error)),
        };
        for child in children {
            let child = child.map_err(|error| Error::io("list", folder, &error))?;
            let name = child.file_name().to_string_lossy().into_owned();
            if name == ".git" {
                continue;
            }
            let path = if folder.is_empty() { name } else { format!("{folder}/{name}") };
            let kind = child.file_type().map_err(|error| Error::io("list", &path, &error))?;
            if kind.is_dir() && depth < limits::FOLDER_DEPTH {
                self.walk(&path, depth + 1, entries)?;
            } else {
                entries.push(Entry { path, is_link: !kind.is_file(), blob: None });
            }
        }
        Ok(())
    }
}

impl Source for Folder {
    fn read(&self, path: &str) -> Result<Option<Vec<u8>>> {
        let Some((mut file, size)) = self.open(path)? else { return Ok(None) };
        let mut bytes = Vec::with_capacity(size as usize);
        file.read_to_end(&mut bytes).map_err(|error| Error::io("read", path, &error))?;
        Ok(Some(bytes))
    }

    fn stream(&self, path: &str) -> Result<Box<dyn Read>> {
        let (file, _) = self.open(path)?.ok_or_else(|| no_such_file(path))?;
        Ok(Box::new(file))
    }

    fn list(&self, folder: &str) -> Result<Vec<Entry>> {
        if !folder.is_empty() {
            self.resolve(folder)?;
        }
        let mut entries = Vec::new();
        self.walk(folder, 0, &mut entries)?;
        entries.sort_by(|a, b| a.path.cmp(&b.path));
        Ok(entries)
    }

    fn exists(&self, path: &str) -> bool {
        check_path(path).is_ok()
            && fs::symlink_metadata(self.root.join(path)).is_ok_and(|metadata| !metadata.is_dir())
    }
}

fn is_absent(error: &std::io::Error) -> bool {
    matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn links_and_parent_paths_are_never_followed() {
        let scratch = tempfile::tempdir().unwrap();
        let root = scratch.path().join("hub");
        fs::create_dir_all(root.join("a")).unwrap();
        fs::write(scratch.path().join("outside"), "x").unwrap();
        fs::write(root.join("a/file"), "y").unwrap();
        std::os::unix::fs::symlink(scratch.path(), root.join("a/link")).unwrap();
        let folder = Folder::new(root);

        assert_eq!(folder.read("a/file").unwrap().unwrap(), b"y");
        assert_eq!(folder.read("a/none").unwrap(), None);
        assert!(folder.read("../outside").is_err());
        assert!(folder.read("a/link/outside").is_err());
        assert!(folder.stream("a/link/outside").is_err());
        let listed: Vec<_> =
            folder.list("a").unwrap().into_iter().map(|e| (e.path, e.is_link)).collect();
        assert_eq!(listed, [("a/file".into(), false), ("a/link".into(), true)]);
    }
}
