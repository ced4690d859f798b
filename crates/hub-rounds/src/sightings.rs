//! What the daemon saw with its own clock, which commit dates cannot be trusted to tell.
//!
//! The record is kept in the hub's remote, at [`SightingLog::reference`]. Entries are only ever added
//! or widened, so the records of two daemons merge in any order.

use chrono::{DateTime, SubsecRound, Utc};
use hub_core::{Changes, Error, Result, document};
use hub_repo::{CommitId, Repo};
use serde::{Deserialize, Serialize};

const VERSION: u32 = 1;
const FILE: &str = "witness.json";
const REFERENCES: &str = "refs/hubctl/seen/";

/// The daemon's sightings of one branch, with the pull requests and imports that it saw waiting. A
/// close trusts these times over any commit's date.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct SightingLog {
    version: u32,
    pub(crate) branch: String,
    /// Oldest first.
    pub(crate) sightings: Vec<Sighting>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    passed_reviews: Vec<PassedReview>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) imports: Vec<ProposedImport>,
}

/// The daemon's record that a commit was the branch's tip, and between which times.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Sighting {
    pub commit: String,
    /// The branch held the commit by this time.
    pub first_seen: DateTime<Utc>,
    /// It was still the tip at this time, so whatever follows it came later.
    pub last_seen: DateTime<Utc>,
}

/// A file that passed the gate in a pull request.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
struct PassedReview {
    path: String,
    blob: String,
    at: DateTime<Utc>,
}

/// Target data that was fetched, but had to wait for a merge. Ids are those of the whole folder.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct ProposedImport {
    pub(crate) at: DateTime<Utc>,
    pub(crate) before: Option<String>,
    pub(crate) after: Option<String>,
}

impl SightingLog {
    /// A record of nothing, which leaves committer times as the only evidence.
    pub fn empty(branch: &str) -> Self {
        let (sightings, passed_reviews, imports) = Default::default();
        Self { version: VERSION, branch: branch.to_owned(), sightings, passed_reviews, imports }
    }

    /// The git reference that holds a branch's record.
    pub fn reference(branch: &str) -> String {
        format!("{REFERENCES}{branch}")
    }

    /// The branch's record as this repository last fetched it.
    pub fn load(repo: &Repo, branch: &str) -> Result<Self> {
        let name = Self::reference(branch);
        let Some(commit) = repo.reference(&name) else { return Ok(Self::empty(branch)) };
        Self::parse(&name, &repo.tree(commit)?.require(FILE)?)
    }

    /// The record in a person's clone: that of the checked-out branch, or else the only one.
    pub fn in_clone(repo: &Repo) -> Result<Self> {
        let current = repo.current_branch().unwrap_or_else(|| "main".to_owned());
        match repo.references_under(REFERENCES)?.as_slice() {
            [only] => Self::load(repo, only),
            _ => Self::load(repo, &current),
        }
    }

    /// Reads what [`SightingLog::to_json`] wrote. `name` is for error messages.
    pub fn parse(name: &str, bytes: &[u8]) -> Result<Self> {
        #[derive(Deserialize)]
        struct Versioned {
            version: u32,
        }
        let damaged = |error: Error| error.with_hint("delete it; the daemon starts it afresh");
        if document::from_json::<Versioned>(name, bytes).map_err(damaged)?.version > VERSION {
            return Err(Error::new("a newer hubctl wrote this record of sightings")
                .in_file(name)
                .with_hint("upgrade hubctl"));
        }
        document::from_json(name, bytes).map_err(damaged)
    }

    /// The record as it is stored, which [`SightingLog::parse`] reads back.
    pub fn to_json(&self) -> String {
        format!("{:#}\n", serde_json::json!(self))
    }

    /// The record as a file, for a commit on its reference.
    pub fn to_changes(&self) -> Changes {
        let mut changes = Changes::default();
        changes.write(FILE, self.to_json());
        changes
    }

    pub fn branch(&self) -> &str {
        &self.branch
    }

    /// The latest sighting.
    pub fn latest(&self) -> Option<&Sighting> {
        self.sightings.iter().max_by_key(|sighting| sighting.last_seen)
    }

    /// Records the tip that a fetch found, given the times before and after the fetch.
    pub fn saw(&mut self, tip: CommitId, started: DateTime<Utc>, ended: DateTime<Utc>) {
        self.add(Sighting {
            commit: tip.to_string(),
            first_seen: ended.trunc_subsecs(0),
            last_seen: started.trunc_subsecs(0),
        });
    }

    /// Records that a file passed the gate in a pull request that was pushed by `at`. If these
    /// bytes are merged in the grace, they are not marked late.
    pub fn passed_review(&mut self, path: &str, blob: &str, at: DateTime<Utc>) {
        let is_same = |review: &&mut PassedReview| review.path == path && review.blob == blob;
        match self.passed_reviews.iter_mut().find(is_same) {
            Some(known) => known.at = known.at.min(at),
            None => {
                self.passed_reviews.push(PassedReview { path: path.into(), blob: blob.into(), at });
            }
        }
    }

    /// Records an import that waits to be merged, by the ids of the target-data folder.
    pub fn proposed_import(
        &mut self,
        before: Option<String>,
        after: Option<String>,
        at: DateTime<Utc>,
    ) {
        let import = ProposedImport { at, before, after };
        if !self.imports.contains(&import) {
            self.imports.push(import);
            self.imports.sort_by_key(|import| import.at);
        }
    }

    /// Adds everything that another record holds, such as a second daemon's.
    pub fn merge(&mut self, other: &Self) {
        other.sightings.iter().for_each(|sighting| self.add(sighting.clone()));
        for PassedReview { path, blob, at } in &other.passed_reviews {
            self.passed_review(path, blob, *at);
        }
        for ProposedImport { at, before, after } in other.imports.iter().cloned() {
            self.proposed_import(before, after, at);
        }
    }

    /// Whether this holds anything worth sharing that `shared` lacks. That a tip is still the tip
    /// counts only once one of `instants`, the deadlines and freezes, has passed.
    pub fn has_news_for(&self, shared: &Self, instants: &[DateTime<Utc>]) -> bool {
        let is_news = |ours: &Sighting| {
            let Some(theirs) = shared.sightings.iter().find(|theirs| theirs.commit == ours.commit)
            else {
                return true;
            };
            let unshared_span = theirs.last_seen..ours.last_seen;
            instants.iter().any(|instant| unshared_span.contains(instant))
        };
        self.sightings.iter().any(is_news)
            || self.passed_reviews.iter().any(|review| !shared.passed_reviews.contains(review))
            || self.imports.iter().any(|import| !shared.imports.contains(import))
    }

    /// Drops what is older than `instant`, but for the sighting that was then current.
    pub fn forget_before(&mut self, instant: DateTime<Utc>) {
        let older = self.sightings.partition_point(|sighting| sighting.first_seen < instant);
        self.sightings.drain(..older.saturating_sub(1));
        self.passed_reviews.retain(|review| review.at >= instant);
        self.imports.retain(|import| import.at >= instant);
    }

    /// Drops what claims to be later than `instant`, which only a wrong clock can have seen.
    pub fn forget_after(&mut self, instant: DateTime<Utc>) {
        self.sightings.retain(|sighting| sighting.first_seen <= instant);
        for sighting in self.sightings.iter_mut().filter(|sighting| sighting.last_seen > instant) {
            sighting.last_seen = sighting.first_seen;
        }
    }

    pub(crate) fn passed_at(&self, path: &str, blob: &str) -> Option<DateTime<Utc>> {
        let mut reviews = self.passed_reviews.iter();
        reviews.find(|review| review.path == path && review.blob == blob).map(|review| review.at)
    }

    pub(crate) fn add(&mut self, new: Sighting) {
        match self.sightings.iter_mut().find(|known| known.commit == new.commit) {
            Some(known) => {
                known.first_seen = known.first_seen.min(new.first_seen);
                known.last_seen = known.last_seen.max(new.last_seen);
            }
            None => self.sightings.push(new),
        }
        // A slow fetch must not sort a tip after the one that a quick fetch found later.
        self.sightings.sort_by_key(|sighting| sighting.first_seen.min(sighting.last_seen));
    }
}
