//! The review of teams' pull requests: judge, show the result, and merge what is routine.

mod gate;
mod outcome;
mod received;
mod show;

use std::time::Duration;

use chrono::{DateTime, Utc};
use hub_core::{Doubt, Error, Owner, Result, Round};
use hub_repo::{CommitId, Repo};
use serde::{Deserialize, Serialize};

use crate::api::Pull;
use crate::merge::Merging;
use crate::{Client, HubClone};
use gate::{Base, GateResult, GateStatus};
pub use outcome::{OnTime, Outcome, Review, Reviews};
pub use show::code_span;

/// How often one merge is tried while other merges keep moving the base.
const MOST_MERGE_TRIES: u32 = 6;

/// Reviews the pull requests into one branch.
pub struct Reviewer<'a> {
    pub client: &'a Client,
    /// It must hold `branch` as just fetched.
    pub clone: &'a dyn HubClone,
    pub branch: &'a str,
    /// Whether to merge what may merge unreviewed.
    pub may_merge: bool,
    /// The frozen rounds that still take what came on time, because the hub was at fault.
    pub held_up_rounds: &'a [String],
    /// Judge, but change nothing on GitHub.
    pub is_dry_run: bool,
}

/// What is remembered of a pull request's present commit.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct PullRecord {
    commit: String,
    received_at: DateTime<Utc>,
    /// Whether GitHub's records were searched for an earlier time.
    is_searched: bool,
    gate_result: Option<GateResult>,
    /// Names the status and comment that were last shown, and the pull request as it then was.
    shown: Option<String>,
    review: Option<Review>,
}

impl Client {
    /// The reviews as the last run that reached GitHub left them.
    pub fn remembered_reviews(&self) -> Vec<Review> {
        self.memory.borrow().pulls.values().filter_map(|record| record.review.clone()).collect()
    }
}

impl Reviewer<'_> {
    /// Reviews each open pull request but the daemon's own. Trouble with one does not stop the rest.
    pub fn review_all(&self) -> Result<Reviews> {
        let pulls = self.client.open_pulls(self.branch)?;
        let is_open = |number: &u64| pulls.iter().any(|pull| pull.number == *number);
        self.client.memory.borrow_mut().pulls.retain(|number, _| is_open(number));
        self.review_each(pulls)
    }

    /// Reviews one pull request, unless it is the daemon's own, is closed, or has another base.
    pub fn review_one(&self, number: u64) -> Result<Reviews> {
        let pull = Some(self.client.pull(number)?);
        let is_wanted = |pull: &Pull| pull.base.name == self.branch && pull.state == "open";
        self.review_each(pull.filter(is_wanted).into_iter().collect())
    }

    /// The forecasts of `round` that were received by its deadline and merged after it, by anyone.
    pub fn merged_in_grace(&self, round: &Round) -> Result<Vec<OnTime>> {
        let mut pulls = self.client.pulls_merged_since(self.branch, round.deadline)?;
        pulls.retain(|pull| !pull.is_proposal());
        self.fetch(&pulls);
        let (base, mut on_time) = (Base::open(self)?, Vec::new());
        for pull in &pulls {
            let commit = &pull.head.sha;
            let received_at =
                received::on_record(self.client, commit, &self.client.statuses(commit)?)?;
            if let Some(received_at) = received_at.filter(|time| *time <= round.deadline) {
                let held = base.forecasts_held_from(self.head_of(pull)?, round)?.into_iter();
                on_time.extend(held.map(|(path, blob)| OnTime { path, blob, received_at }));
            }
        }
        Ok(on_time)
    }

    fn review_each(&self, mut pulls: Vec<Pull>) -> Result<Reviews> {
        pulls.retain(|pull| !pull.is_proposal());
        let mut reviews = Reviews::default();
        if pulls.is_empty() {
            return Ok(reviews);
        }
        // All are noted first, so that none is made late by an outage or by those before it.
        let sightings: Vec<PullRecord> = pulls.iter().map(|pull| self.note(pull)).collect();
        self.fetch(&pulls);
        let mut base = Base::open(self)?;
        for (pull, mut record) in pulls.iter().zip(sightings) {
            let outcome = self.review(pull, &mut record, &mut base);
            record.review = outcome.as_ref().ok().cloned().or(record.review);
            self.client.memory.borrow_mut().pulls.insert(pull.number, record);
            match outcome {
                Ok(review) => reviews.pull_requests.push(review),
                Err(error) => {
                    let mut doubt = Doubt::from_error(Owner::Deployment, "github", &error);
                    doubt.message = format!("pull request {}: {}", pull.number, doubt.message);
                    reviews.doubts.push(doubt);
                    if self.client.is_down() {
                        break;
                    }
                }
            }
        }
        Ok(reviews)
    }

    fn note(&self, pull: &Pull) -> PullRecord {
        let received_at = received::as_listed(pull, self.client.now());
        let mut memory = self.client.memory.borrow_mut();
        let record = memory.pulls.entry(pull.number).or_default();
        if record.commit != pull.head.sha {
            *record =
                PullRecord { commit: pull.head.sha.clone(), received_at, ..PullRecord::default() };
        }
        record.clone()
    }

    /// Fetches in one go the commits that the clone lacks. [`Self::head_of`] explains a failure.
    fn fetch(&self, pulls: &[Pull]) {
        let lacking = pulls.iter().filter(|pull| self.held(pull).is_none());
        let names: Vec<String> = lacking.map(Pull::reference).collect();
        if !names.is_empty() {
            let _ = self.clone.fetch_references(&Vec::from_iter(names.iter().map(String::as_str)));
        }
    }

    fn held(&self, pull: &Pull) -> Option<CommitId> {
        let commit = self.clone.repo().resolve(&pull.head.sha).ok();
        commit.filter(|commit| commit.to_string() == pull.head.sha)
    }

    fn head_of(&self, pull: &Pull) -> Result<CommitId> {
        if self.held(pull).is_none() {
            self.clone.fetch_references(&[&pull.reference()])?;
        }
        self.held(pull).ok_or_else(|| {
            Error::new(format!("{} does not hold its commit", pull.reference()))
                .with_hint("it was probably pushed to just now, and the next run will review it")
        })
    }

    fn review<'a>(
        &'a self,
        pull: &Pull,
        record: &mut PullRecord,
        base: &mut Base<'a>,
    ) -> Result<Review> {
        let (client, head) = (self.client, self.head_of(pull)?);
        if !record.is_searched {
            let earlier =
                received::on_record(client, &record.commit, &client.statuses(&record.commit)?)?;
            record.received_at =
                earlier.map_or(record.received_at, |time| time.min(record.received_at));
            record.is_searched = true;
        }
        let mut tries = 0;
        loop {
            let times = (record.received_at, client.now());
            let gate_result =
                base.run_gate(head, pull.author(), times, record.gate_result.take())?;
            record.gate_result = Some(gate_result.clone());
            let comment = show::comment(pull, &gate_result, record.received_at);
            self.show(pull, record, &gate_result, &comment)?;
            let is_routine = gate_result.standing == GateStatus::Routine && !pull.draft;
            let review = Review::unmerged(pull, record.received_at, gate_result);
            if !is_routine || !self.may_merge || self.is_dry_run {
                return Ok(review);
            }
            tries += 1;
            // Squashed, so that no commit but the one that was judged enters the hub's history.
            let (outcome, reason) =
                match client.merge(pull.number, &record.commit, ["squash", "merge"])? {
                    Merging::Done => {
                        *base = self.fetch_base()?;
                        return Ok(Review { outcome: Outcome::Merged, ..review });
                    }
                    Merging::BaseMoved if tries < MOST_MERGE_TRIES => {
                        std::thread::sleep(Duration::from_millis(200) * tries);
                        *base = self.fetch_base()?;
                        continue;
                    }
                    Merging::BaseMoved => {
                        (Outcome::Waits, "other merges kept moving its base".into())
                    }
                    Merging::HeadMoved => {
                        (Outcome::Waits, "it was pushed to during its review".into())
                    }
                    Merging::Refused(reason) => {
                        show::keep_comment(
                            client,
                            pull.number,
                            &show::with_refusal(&comment, &reason),
                        )?;
                        (Outcome::Refused, reason)
                    }
                };
            return Ok(Review { outcome, reasons: vec![reason], ..review });
        }
    }

    fn show(
        &self,
        pull: &Pull,
        record: &mut PullRecord,
        gate_result: &GateResult,
        comment: &str,
    ) -> Result<()> {
        let (state, description) = show::status(gate_result, record.received_at);
        let shown =
            Repo::blob_id(format!("{} {description} {comment}", pull.updated_at).as_bytes())?;
        if self.is_dry_run || record.shown.as_ref() == Some(&shown) {
            return Ok(());
        }
        // The status comes first: it records the time, which the comment then hides.
        let statuses = self.client.statuses(&record.commit)?;
        self.client.set_status(&record.commit, &statuses, (state, &description))?;
        show::keep_comment(self.client, pull.number, comment)?;
        record.shown = Some(shown);
        Ok(())
    }

    fn fetch_base(&self) -> Result<Base<'_>> {
        self.clone.fetch_references(&[&format!("refs/heads/{}", self.branch)])?;
        Base::open(self)
    }
}
