//! Fetching the hub, and making sure that its history has only grown.

use std::collections::BTreeSet;

use chrono::{DateTime, Utc};
use hub_core::{Error, Hub, Owner, Result, paths};
use hub_repo::remote::Remote;
use hub_repo::{CommitId, Repo};
use hub_rounds::SightingLog;

use super::{Alert, Pass};
use crate::Problem;
use crate::mail_record::MailRecord;

/// Starts the name of each branch that the daemon pushes for a pull request.
pub(super) const SIDE: &str = "hubctl/";

/// The daemon's clone, whose references mirror the remote's.
pub(super) struct Mirror {
    pub(super) repo: Repo,
    pub(super) remote: Remote,
    pub(super) branch: String,
}

/// The hub at the branch's tip.
pub(super) struct Head {
    pub(super) tip: CommitId,
    pub(super) hub: Hub,
}

impl Mirror {
    pub(super) fn fetch(&self) -> Result<()> {
        let (side, tags) = (branch_reference(&format!("{SIDE}*")), tag_reference("*"));
        let (branch, mail_record) =
            (branch_reference(&self.branch), MailRecord::reference(&self.branch));
        let sighting_log = SightingLog::reference(&self.branch);
        self.repo.fetch(&self.remote, &[&branch, &side, &tags, &mail_record, &sighting_log])?;
        self.tip().map(drop)
    }

    pub(super) fn mail_record(&self) -> MailRecord<'_> {
        MailRecord::new(&self.repo, &self.remote, &self.branch)
    }

    pub(super) fn tagged_rounds(&self) -> Result<BTreeSet<String>> {
        Ok(self.repo.references_under(&tag_reference(""))?.into_iter().collect())
    }

    /// The commit at which the branch came to hold what `at` holds at `path`, and its time.
    pub(super) fn arrival(&self, at: CommitId, path: &str) -> Result<(CommitId, DateTime<Utc>)> {
        Ok(self.repo.arrivals(at, &[path])?[0])
    }

    fn tip(&self) -> Result<CommitId> {
        self.repo.reference(&branch_reference(&self.branch)).ok_or_else(|| {
            Error::new(format!("the remote has no branch {}", self.branch))
                .with_hint("push the hub there, or correct `branch`")
        })
    }
}

pub(super) fn branch_reference(branch: &str) -> String {
    format!("refs/heads/{branch}")
}

pub(super) fn tag_reference(round_id: &str) -> String {
    format!("refs/tags/{}", paths::round_tag(round_id))
}

impl Pass<'_> {
    /// Opens the clone and fetches, or raises why that failed.
    pub(super) fn connect(&mut self) -> Option<Mirror> {
        self.sign_in_to_github();
        let attempt = || {
            let remote =
                self.entry.remote_through(self.github.client.as_deref(), self.config.base())?;
            let clone = self.config.hub_dir(&self.entry.name).join("clone.git");
            let repo = Repo::mirror(&clone, &remote)?;
            let mirror = Mirror { repo, remote, branch: self.entry.branch.clone() };
            mirror.fetch().map(|()| mirror)
        };
        attempt().map_err(|error| self.unreachable(&error)).ok()
    }

    pub(super) fn unreachable(&mut self, error: &Error) {
        self.raise_outage("remote", "the hub cannot be fetched", error);
    }

    /// Opens the hub as last fetched, or raises why the daemon must leave it alone.
    pub(super) fn read_head(&mut self, mirror: &Mirror) -> Result<Option<Head>> {
        let tip = mirror.tip()?;
        self.report.tip = Some(tip.to_string());
        self.recall_sightings(mirror)?;
        self.remember_contact(mirror, tip)?;
        if let Some(known) = self.known_tip(mirror)?.filter(|_| !self.options.accept_history) {
            let known_commit = mirror.repo.resolve(&known).ok();
            if !known_commit.map_or(Ok(false), |known| mirror.repo.contains(tip, known))? {
                let error = Error::new(format!(
                    "{} no longer holds commit {known:.10}",
                    mirror.branch
                ))
                .with_hint(format!(
                    "restore the branch, or accept it as it is with `hubctl daemon --config FILE \
                         --once --only {} --accept-history`",
                    self.entry.name
                ));
                let problem =
                    Problem::failure("history", "history was rewritten", &error, self.now);
                self.raise(Alert::once(problem, &known));
                return Ok(None);
            }
        }
        self.accept_tip(tip)?;
        let head = Head::open(mirror, tip);
        // Shared before anything else is done, since a later step may take long, or crash.
        self.share_sightings(mirror, head.as_ref().ok().map(|head| &head.hub))?;
        match head {
            Ok(head) => {
                self.report.time_zone = Some(head.hub.calendar().zone().to_string());
                self.remember_muting(&head.hub)?;
                self.faults = self.find_faults(mirror, &head)?;
                Ok(Some(head))
            }
            Err(error) => {
                let since = self.unchanged_since(mirror, tip, "hub-config")?;
                let problem = Problem::failure("hub", "the hub cannot be read", &error, self.now);
                self.raise(Alert::once(problem.of(Owner::Hub), &since));
                Ok(None)
            }
        }
    }

    /// The last tip that this daemon accepted or, if it has no state, that any did.
    pub(super) fn known_tip(&self, mirror: &Mirror) -> Result<Option<String>> {
        let seen = self.sightings.latest().map(|sighting| sighting.commit.clone());
        match self.state.get(&self.tip_key())?.or(seen) {
            None => Ok(mirror.mail_record().header()?.tip),
            known => Ok(known),
        }
    }

    /// Takes a commit that has just been fetched or pushed as the branch's tip.
    pub(super) fn accept_tip(&mut self, tip: CommitId) -> Result<()> {
        self.report.tip = Some(tip.to_string());
        self.saw(tip)?;
        if self.options.dry_run {
            return Ok(());
        }
        self.state.set(&self.tip_key(), &tip.to_string())
    }

    fn tip_key(&self) -> String {
        format!("tip {} {}", self.entry.remote, self.entry.branch)
    }
}

impl Head {
    pub(super) fn open(mirror: &Mirror, tip: CommitId) -> Result<Self> {
        let files = mirror.repo.tree(tip)?;
        for path in [paths::TASKS, paths::ADMIN, paths::POLICY] {
            if !files.exists(path)
                && let Some(before) = mirror.repo.parents(mirror.arrival(tip, path)?.0)?.first()
            {
                let hint = format!("restore it with `git checkout {} -- {path}`", before.short());
                return Err(Error::new("this file has been deleted").in_file(path).with_hint(hint));
            }
        }
        let hub = Hub::open(files)?;
        if !hub.has_policy() {
            return Err(Error::new(format!("the hub has no {}", paths::POLICY))
                .with_hint("run `hubctl adopt` in a clone, then commit and push what it writes"));
        }
        Ok(Self { tip, hub })
    }
}
