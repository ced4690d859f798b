//! Teams' pull requests: reviewing them, and telling the admins of those that need a person.

use chrono::TimeDelta;
use hub_core::{Error, Hub, Owner, Result, Round, RoundState, Submission, text};
use hub_github::{Outcome, Review, Reviewer};
use hub_mail::fingerprint;

use super::TOPIC;
use crate::config::Merges;
use crate::pass::sync::{Head, Mirror, branch_reference};
use crate::pass::{Alert, Pass, catch_panic};
use crate::{Done, Problem};

/// So long before a deadline, the admins first hear of the pull requests that wait for them.
const FIRST_NOTICE: TimeDelta = TimeDelta::hours(3);
/// So long before a freeze, there is a last look for pull requests to merge.
const LAST_LOOK: TimeDelta = TimeDelta::minutes(2);
/// Before each round in the journal, whose value is the tip when its merges were last looked at.
const DATED: &str = "dated merges ";

impl Pass<'_> {
    /// Opens the hub once its pull requests are reviewed, and the routine ones merged. A hub that
    /// cannot be read is reviewed too, since the change that mends it needs hubctl's status.
    pub(in crate::pass) fn read_reviewed_head(&mut self, mirror: &Mirror) -> Result<Option<Head>> {
        let mut head = self.read_head(mirror)?;
        let Some(client) = self.github.client.clone() else { return Ok(head) };
        let may_merge = head.is_some() && self.merges() != Merges::None;
        let held_up_rounds = &head.as_ref().map_or(Vec::new(), |h| self.held_up_rounds(mirror, h));
        self.github.held_up_rounds.clone_from(held_up_rounds);
        let (branch, is_dry_run) = (&mirror.branch, self.options.dry_run);
        let reviewer = Reviewer {
            client: &client,
            clone: mirror,
            branch,
            may_merge,
            held_up_rounds,
            is_dry_run,
        };
        match catch_panic(|| reviewer.review_all()) {
            Ok(reviews) => {
                reviews.doubts.iter().for_each(|doubt| self.github_failed(&doubt.to_error()));
                for review in reviews.pull_requests.iter().filter(|r| r.outcome == Outcome::Merged)
                {
                    self.did(Done::MergedPullRequest { number: review.number });
                }
            }
            Err(error) => self.github_failed(&error),
        }
        // One that could not be reviewed this time stands as it did before.
        self.github.reviews = client.remembered_reviews();
        self.save_github_memory()?;
        for review in self.github.reviews.iter().filter(|review| review.passes()) {
            for (path, blob) in
                review.files.iter().filter(|(p, _)| Submission::from_path(p).is_some())
            {
                self.sightings.passed_review(path, blob, review.received_at);
            }
        }
        let tip = mirror.repo.reference(&branch_reference(branch));
        if head.as_ref().is_some_and(|head| Some(head.tip) != tip) {
            head = self.read_head(mirror)?;
        }
        if let Some(head) = &head {
            self.date_merges_in_grace(mirror, head, &reviewer)?;
            self.point_out_refusals();
            self.point_out_waiting(&head.hub);
        }
        Ok(head)
    }

    /// The frozen rounds whose pull requests a fault of the hub's may have held up.
    fn held_up_rounds(&self, mirror: &Mirror, head: &Head) -> Vec<String> {
        let (hub, timeline) = (&head.hub, self.timeline(mirror, head));
        // What keeps this from being known stops the close too, and is raised there.
        let is_held_up = |round: &&Round| {
            hub.state(round, self.now) == RoundState::Frozen
                && hub_rounds::was_at_fault_at_freeze(&timeline, round).unwrap_or(false)
        };
        hub.calendar().rounds().iter().filter(is_held_up).map(|round| round.id.clone()).collect()
    }

    /// Refuses to close a round without a team that was on time, and that the hub's fault held up.
    pub(in crate::pass) fn require_held_up_merged(&self, round: &Round) -> Result<()> {
        let is_owed = |review: &&Review| {
            self.github.held_up_rounds.contains(&round.id)
                && waits_for(review, round)
                && review.outcome != Outcome::Draft
                && review.received_at <= round.deadline
        };
        let owed = Vec::from_iter(self.github.reviews.iter().filter(is_owed).map(describe));
        if owed.is_empty() {
            return Ok(());
        }
        let cause = "the hub's fault kept these pull requests from merging by the freeze";
        Err(Error::new(format!("{cause}: {}", text::list_some(&owed, 10)))
            .with_hint("merge each one to have it count, or close it"))
    }

    /// Where the pull requests stand now, or else where they last stood. It changes nothing.
    pub(in crate::pass) fn check_pull_requests(&self, mirror: &Mirror) -> Vec<Review> {
        let Some(client) = &self.github.client else { return Vec::new() };
        let branch = &mirror.branch;
        let reviewer = Reviewer {
            client,
            clone: mirror,
            branch,
            may_merge: false,
            held_up_rounds: &[],
            is_dry_run: true,
        };
        if let Err(error) = reviewer.review_all() {
            tracing::warn!("pull requests are taken as they last stood: {}", error.in_full());
        }
        client.remembered_reviews()
    }

    /// Learns when the files were received that a workflow or a person merged after a deadline.
    fn date_merges_in_grace(
        &mut self,
        mirror: &Mirror,
        head: &Head,
        reviewer: &Reviewer<'_>,
    ) -> Result<()> {
        for round in head.hub.calendar().rounds() {
            let state = head.hub.state(round, self.now);
            let (key, tip) = (format!("{DATED}{}", round.id), head.tip.to_string());
            if !matches!(state, RoundState::Grace | RoundState::Frozen)
                || mirror.repo.commit_time(head.tip)? <= round.deadline
                || self.state.get(&key)?.as_ref() == Some(&tip)
            {
                continue;
            }
            match reviewer.merged_in_grace(round) {
                Ok(files) => {
                    files.iter().for_each(|f| {
                        self.sightings.passed_review(&f.path, &f.blob, f.received_at)
                    });
                    self.share_sightings(mirror, Some(&head.hub))?;
                    if !self.options.dry_run {
                        self.state.set(&key, &tip)?;
                    }
                }
                Err(error) => self.github_failed(&error),
            }
        }
        Ok(())
    }

    fn point_out_refusals(&mut self) {
        let refused =
            Vec::from_iter(self.github.reviews.iter().filter(|r| r.outcome == Outcome::Refused));
        let Some(first) = refused.iter().min_by_key(|review| review.received_at) else { return };
        let details = refused.iter().map(|review| describe(review)).collect();
        let title = "GitHub refuses to merge routine pull requests";
        let problem = Problem::notice(TOPIC, title, details, first.received_at)
            .of(Owner::Deployment)
            .with_hint("merge them, and relax the branch's rules or let hubctl bypass them");
        let episode = Some(fingerprint([&first.commit]));
        self.raise(Alert { problem, episode, alert_after: self.config.alert_after.0 });
    }

    /// Tells the admins once shortly before a deadline, once after it, and once if the freeze comes.
    fn point_out_waiting(&mut self, hub: &Hub) {
        for round in hub.calendar().rounds().iter().filter(|round| round.is_managed) {
            let state = hub.state(round, self.now);
            if !matches!(state, RoundState::Open | RoundState::Grace | RoundState::Frozen)
                || self.github.held_up_rounds.contains(&round.id)
            {
                continue;
            }
            self.report.wake_at(round.deadline - FIRST_NOTICE);
            self.report.wake_at(round.deadline + TimeDelta::seconds(1));
            self.report.wake_at(round.freeze - LAST_LOOK);
            let waiting = self.github.reviews.iter().filter(|review| waits_for(review, round));
            let details = Vec::from_iter(waiting.map(describe));
            if details.is_empty() || self.now < round.deadline - FIRST_NOTICE {
                continue;
            }
            let title = format!("passing pull requests for round {} are not merged", round.id);
            let freeze = hub.calendar().describe(round.freeze);
            let hint = match state {
                RoundState::Frozen => {
                    "they missed the freeze; `hubctl round admit` can count one".into()
                }
                _ => format!("review and merge them by {freeze}, or they do not count"),
            };
            let problem =
                Problem::notice("pull-requests", &title, details, self.now).with_hint(hint);
            self.raise(Alert::once(problem, &format!("{} {state}", round.deadline)));
        }
    }
}

fn waits_for(review: &Review, round: &Round) -> bool {
    let mut submissions = review.files.keys().filter_map(|path| Submission::from_path(path));
    review.passes()
        && review.outcome != Outcome::Merged
        && submissions.any(|s| s.round_id == round.id)
}

fn describe(review: &Review) -> String {
    match review.reasons.is_empty() {
        true => format!("{} {}", review.url, review.outcome),
        false => format!("{}: {}", review.url, text::list_some(&review.reasons, 3)),
    }
}
