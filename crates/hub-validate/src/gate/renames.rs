//! The files that `hubctl team rename` moves. Such a change edits hubctl.yml too, so a person decides
//! whether it merges.

use std::collections::BTreeSet;

use hub_core::{Hub, Policy, paths};

use super::PullRequest;
use super::places::Listings;
use crate::batch::is_under;

impl PullRequest {
    /// The old and new path of each file that only follows its model to an id that the change
    /// itself records. A forecast must keep its bytes.
    pub(super) fn moved_by_rename(&self, base: &Hub, listings: &Listings) -> BTreeSet<String> {
        let proposed = self
            .changed
            .contains(paths::POLICY)
            .then(|| self.head.read(paths::POLICY).ok().flatten());
        let policy = proposed.flatten().and_then(|bytes| Policy::parse(&bytes).ok());
        let Some(policy) = policy.filter(|policy| policy.renamed != base.policy().renamed) else {
            return BTreeSet::new();
        };
        let (renames, mut moved) = (policy.renames(), BTreeSet::new());
        for old in self.changed.iter().filter(|path| !listings.head.contains_key(*path)) {
            let new = renames.path(old);
            let is_new = listings.head.contains_key(&new) && !listings.base.contains_key(&new);
            let has_same_bytes = || matches!((self.base.read(old), self.head.read(&new)), (Ok(Some(a)), Ok(Some(b))) if a == b);
            if is_new && (is_under(old, paths::METADATA) || has_same_bytes()) {
                moved.extend([old.clone(), new]);
            }
        }
        moved
    }
}
