//! A base with some files taken from a change, read on demand.

use std::collections::BTreeSet;
use std::sync::Arc;

use hub_core::{Entry, Result, Source};

use crate::batch::is_under;

pub(super) struct Merged {
    pub(super) base: Arc<dyn Source>,
    pub(super) head: Arc<dyn Source>,
    pub(super) taken: BTreeSet<String>,
}

impl Merged {
    fn holder_of(&self, path: &str) -> &dyn Source {
        if self.taken.contains(path) { &*self.head } else { &*self.base }
    }
}

impl Source for Merged {
    fn read(&self, path: &str) -> Result<Option<Vec<u8>>> {
        self.holder_of(path).read(path)
    }

    fn list(&self, folder: &str) -> Result<Vec<Entry>> {
        let mut entries = self.base.list(folder)?;
        entries.retain(|entry| !self.taken.contains(&entry.path));
        let inside = self.taken.iter().filter(|path| folder.is_empty() || is_under(path, folder));
        // A link is listed as a file, and is refused when it is read.
        let entry = |path: &String| Entry { path: path.clone(), is_link: false, blob: None };
        entries.extend(inside.filter(|path| self.head.exists(path)).map(entry));
        entries.sort_by(|a, b| a.path.cmp(&b.path));
        Ok(entries)
    }

    fn exists(&self, path: &str) -> bool {
        self.holder_of(path).exists(path)
    }
}
