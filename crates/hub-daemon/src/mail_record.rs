//! The record of sent mail that is kept in the hub's remote, under `refs/hubctl/mail/<branch>`.
//!
//! It lets a daemon lose its state, or run beside another, and repeat nothing. It holds message
//! ids, which are hashes, and a lease that says who may send. Like a branch, it only moves forward.

use std::collections::BTreeMap;

use chrono::{DateTime, NaiveTime, TimeDelta, Utc};
use hub_core::policy::MailKind;
use hub_core::{Changes, Error, Result, document, paths, text};
use hub_mail::Outbox;
use hub_repo::remote::{Pushed, Remote};
use hub_repo::{CommitId, Repo};
use serde::{Deserialize, Serialize};

const VERSION: u32 = 1;
const HEADER: &str = "ledger.json";
/// Holds files of ids, one a line, each named for the day on which it may be forgotten.
const SETTLED: &str = "settled";
pub(crate) const LEASE: TimeDelta = TimeDelta::minutes(15);

pub(crate) struct MailRecord<'a> {
    repo: &'a Repo,
    remote: &'a Remote,
    name: String,
}

#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct Header {
    version: u32,
    /// The hub's tip when this was written, by which a daemon with no state notices a rewrite.
    pub(crate) tip: Option<String>,
    pub(crate) lease: Option<Lease>,
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Lease {
    pub(crate) holder: String,
    pub(crate) until: DateTime<Utc>,
}

impl Lease {
    /// One that ends implausibly late was taken by a clock that was wrong.
    pub(crate) fn holds_at(&self, now: DateTime<Utc>) -> bool {
        now < self.until && self.until < now + LEASE * 4
    }
}

impl<'a> MailRecord<'a> {
    pub(crate) fn reference(branch: &str) -> String {
        format!("refs/hubctl/mail/{branch}")
    }

    pub(crate) fn new(repo: &'a Repo, remote: &'a Remote, branch: &str) -> Self {
        Self { repo, remote, name: Self::reference(branch) }
    }

    pub(crate) fn fetch(&self) -> Result<()> {
        self.repo.fetch(self.remote, &[&self.name])
    }

    pub(crate) fn head(&self) -> Option<CommitId> {
        self.repo.reference(&self.name)
    }

    pub(crate) fn header(&self) -> Result<Header> {
        let Some(head) = self.head() else { return Ok(Header::default()) };
        let header: Header =
            document::from_json(&self.name, &self.repo.tree(head)?.require(HEADER)?)?;
        if header.version > VERSION {
            return Err(Error::new("a newer hubctl wrote this record of sent mail")
                .in_file(&self.name)
                .with_hint("upgrade hubctl"));
        }
        Ok(header)
    }

    /// Tells the outbox of every message on the record.
    pub(crate) fn copy_to_outbox(&self, outbox: &Outbox<'_>, now: DateTime<Utc>) -> Result<()> {
        outbox.learn(self.files()?.values().flat_map(|ids| ids.lines()), now)
    }

    /// Pushes what the outbox has settled since it last shared, with a new tip and lease.
    pub(crate) fn write(
        &self,
        outbox: &Outbox<'_>,
        (tip, lease): (Option<String>, Option<Lease>),
        now: DateTime<Utc>,
    ) -> Result<Pushed> {
        let (mut files, mut changes) = (self.files()?, Changes::default());
        let unshared = outbox.unshared()?;
        for (id, kind, expires) in &unshared {
            // An extension revives a round's notices, and a fault can stand for a whole season.
            let days = if *kind == MailKind::Alert { 400 } else { 60 };
            let path = format!("{SETTLED}/{}", (*expires + TimeDelta::days(days)).date_naive());
            let ids = files.entry(path.clone()).or_default();
            *ids += &format!("{id}\n");
            changes.write(path, ids.as_bytes());
        }
        let is_past = |day| day < now.date_naive();
        let past =
            files.keys().filter(|path| text::iso_date(paths::file_name(path)).is_some_and(is_past));
        past.for_each(|path| changes.remove(path));
        let header = serde_json::to_string(&Header { version: VERSION, tip, lease });
        changes.write(HEADER, header.map_err(|error| Error::new(error.to_string()))? + "\n");

        // Dated to the day, so that retrying a refused push piles up no new objects.
        let day = now.date_naive().and_time(NaiveTime::MIN).and_utc();
        let commit = self.repo.commit(self.head(), &changes, "Record sent mail", day)?;
        let pushed = self.repo.push(self.remote, &commit.to_string(), &self.name, self.head())?;
        if pushed == Pushed::Done {
            self.repo.set_reference(&self.name, commit)?;
            outbox.learn(unshared.iter().map(|(id, ..)| id.as_str()), now)?;
        }
        Ok(pushed)
    }

    fn files(&self) -> Result<BTreeMap<String, String>> {
        let Some(head) = self.head() else { return Ok(BTreeMap::new()) };
        let tree = self.repo.tree(head)?;
        let read = |path: String| {
            let ids = String::from_utf8_lossy(&tree.require(&path)?).into_owned();
            Ok((path, ids))
        };
        tree.list(SETTLED)?.into_iter().map(|entry| read(entry.path)).collect()
    }
}
