//! The hub as a round's close sees it.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use hub_core::{Entry, Error, Hub, Policy, Result, Source};
use hub_repo::{CommitId, Repo, Substitutions};

pub(crate) struct Frozen {
    pub(crate) hub: Hub,
    files: Arc<CachedTree>,
}

impl Frozen {
    pub(crate) fn open(
        repo: &Repo,
        commit: CommitId,
        policy: Policy,
        substitutions: &Substitutions,
    ) -> Result<Self> {
        let files = Arc::new(CachedTree {
            tree: repo.tree_with(commit, substitutions)?,
            read_once: Mutex::default(),
            fault: OnceLock::new(),
        });
        Ok(Self { hub: Hub::with_policy(files.clone(), policy)?, files })
    }

    /// Fails if the disk or the repository failed any read. The checks report such a read as the
    /// file's own fault, and a round must not close with a team left out for that.
    pub(crate) fn check_reads(&self) -> Result<()> {
        self.files.fault.get().cloned().map_or(Ok(()), Err)
    }
}

struct CachedTree {
    tree: Arc<dyn Source>,
    /// A submission is read twice, to check it and to use it. It is unpacked only the first time.
    read_once: Mutex<HashMap<String, Vec<u8>>>,
    fault: OnceLock<Error>,
}

impl CachedTree {
    fn watch<T>(&self, outcome: Result<T>) -> Result<T> {
        outcome.inspect_err(|error| {
            if error.blames_machine() {
                self.fault.get_or_init(|| error.clone());
            }
        })
    }
}

impl Source for CachedTree {
    fn read(&self, path: &str) -> Result<Option<Vec<u8>>> {
        let kept = || self.read_once.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(bytes) = kept().remove(path) {
            return Ok(Some(bytes));
        }
        let bytes = self.watch(self.tree.read(path))?;
        if let Some(bytes) =
            bytes.as_ref().filter(|_| hub_core::Submission::from_path(path).is_some())
        {
            kept().insert(path.to_owned(), bytes.clone());
        }
        Ok(bytes)
    }

    fn list(&self, folder: &str) -> Result<Vec<Entry>> {
        self.watch(self.tree.list(folder))
    }

    fn exists(&self, path: &str) -> bool {
        self.tree.exists(path)
    }
}
