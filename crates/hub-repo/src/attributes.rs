//! What .gitattributes and core.autocrlf say about a file that is being committed.

use std::path::Path;

use git2::{AttrCheckFlags, AttrValue, Index, Repository, Tree};
use hub_core::source::{LEAVE_LFS, is_lfs_pointer};
use hub_core::{Error, Result};

use crate::error::OrGit;

/// Git looks this far for a NUL, which marks a file as binary.
const SNIFFED_BYTES: usize = 8000;

pub(crate) struct Attributes {
    /// Its index is the tree that is being committed, so a bare repository has attributes too.
    git: Repository,
}

impl Attributes {
    pub(crate) fn of(git: &Repository, tree: &Tree<'_>) -> Result<Self> {
        let open = || {
            let (git, mut index) = (Repository::open(git.path())?, Index::new()?);
            index.read_tree(tree)?;
            git.set_index(&mut index)?;
            Ok(Self { git })
        };
        open().or_git("read .gitattributes")
    }

    /// Refuses to put a plain file where Git LFS has, or would have, a pointer. `old` is what the
    /// path holds now.
    pub(crate) fn check_lfs(&self, path: &str, old: &[u8], new: &[u8]) -> Result<()> {
        let cause = match self.get(path, "filter")? {
            _ if is_lfs_pointer(new) => return Ok(()),
            _ if is_lfs_pointer(old) => "this is a Git LFS pointer, which hubctl never overwrites",
            AttrValue::String("lfs") => {
                ".gitattributes gives this path to Git LFS, which hubctl does not use"
            }
            _ => return Ok(()),
        };
        Err(Error::new(cause).in_file(path).with_hint(LEAVE_LFS))
    }

    /// `new` with LF for each CRLF, if git would store it so. A binary file is never changed, even
    /// where a careless `* text` would have git ruin it.
    pub(crate) fn normalized(&self, path: &str, old: &[u8], new: &[u8]) -> Result<Option<Vec<u8>>> {
        if new[..new.len().min(SNIFFED_BYTES)].contains(&0) || !has_crlf(new) {
            return Ok(None);
        }
        // Left to itself, git keeps the line ends of a file that was committed with CRLF.
        let has_lone_cr = || new.split(|b| *b == b'\r').skip(1).any(|s| !s.starts_with(b"\n"));
        let is_guessed_text = || !has_crlf(old) && !has_lone_cr();
        let is_text = match (self.get(path, "text")?, self.get(path, "eol")?) {
            (AttrValue::False, _) => false,
            (AttrValue::String("auto"), _) => is_guessed_text(),
            (AttrValue::True, _) | (_, AttrValue::String("lf" | "crlf")) => true,
            _ => self.converts_by_default() && is_guessed_text(),
        };
        if !is_text {
            return Ok(None);
        }
        let mut normalized = Vec::new();
        for (at, byte) in new.iter().enumerate() {
            if !new[at..].starts_with(b"\r\n") {
                normalized.push(*byte);
            }
        }
        Ok(Some(normalized))
    }

    fn converts_by_default(&self) -> bool {
        self.git.config().is_ok_and(|config| {
            config.get_bool("core.autocrlf").unwrap_or(false)
                || config.get_string("core.autocrlf").is_ok_and(|value| value == "input")
        })
    }

    fn get(&self, path: &str, name: &str) -> Result<AttrValue<'_>> {
        let value = self.git.get_attr(Path::new(path), name, AttrCheckFlags::INDEX_THEN_FILE);
        value.map(AttrValue::from_string).or_git("read .gitattributes")
    }
}

fn has_crlf(bytes: &[u8]) -> bool {
    bytes.contains(&b'\r') && bytes.windows(2).any(|pair| pair == b"\r\n")
}
