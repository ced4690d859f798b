//! The pull request for the daemon's own work.

use chrono::{DateTime, TimeDelta, Utc};
use hub_core::{Owner, Result};
use hub_github::{Client, Merging, Proposed, code_span};
use hub_rounds::Manifest;
use serde_json::Value;

use super::TOPIC;
use crate::config::Merges;
use crate::messages::Composer;
use crate::pass::proposal::Proposal;
use crate::pass::sync::{Head, Mirror, branch_reference};
use crate::pass::{Alert, Pass, catch_panic};
use crate::{Done, Problem};

/// Merges tried in one pass. Each may leave more to do, or find that the hub has moved on.
const MOST_MERGES: usize = 5;
const FOOTER: &str = "hubctl derives this branch again whenever the hub changes. To change what \
    it holds, change the hub, as with `hubctl round exclude`; do not edit it or close this.";

impl Pass<'_> {
    /// Sees the proposal through its pull request, then does what is due after the merge, such as
    /// a tag. Gives whether `head` is still the hub's tip, as far as is known.
    pub(in crate::pass) fn merge_own_work(
        &mut self,
        mirror: &Mirror,
        head: &mut Head,
    ) -> Result<bool> {
        let Some(client) = self.github.client.clone() else { return Ok(true) };
        for _ in 0..MOST_MERGES {
            let Some(proposal) = self.proposal.clone().filter(|_| !self.is_stopping()) else {
                return Ok(true);
            };
            match catch_panic(|| self.offer(&client, mirror, head, &proposal)) {
                Ok(true) => self.proposal = None,
                Ok(false) => return Ok(true),
                Err(error) => {
                    self.github_failed(&error);
                    return Ok(true);
                }
            }
            let fetched = mirror.fetch().map_err(|error| self.unreachable(&error));
            match fetched.ok().map(|()| self.read_head(mirror)).transpose()?.flatten() {
                Some(new) => *head = new,
                None => return Ok(false),
            }
            if !self.publish_all(mirror, head)? {
                return Ok(false);
            }
        }
        self.report.wake_at(self.clock() + TimeDelta::minutes(1));
        Ok(true)
    }

    /// Opens or updates the pull request, and merges it if it may. Gives whether the hub has moved.
    fn offer(
        &mut self,
        client: &Client,
        mirror: &Mirror,
        head: &Head,
        proposal: &Proposal,
    ) -> Result<bool> {
        let Proposal { branch, commit } = proposal;
        let work = Work::of(mirror, head, proposal, self.now)?;
        let request =
            hub_github::Proposal { branch, commit: *commit, title: &work.title, text: &work.text };
        let proposed = client.propose(&mirror.branch, &request)?;
        if proposed.is_new {
            self.did(Done::OpenedPullRequest {
                number: proposed.number,
                url: proposed.url.clone(),
            });
        }
        if self.merges() != Merges::All {
            let detail = format!("{}: {}", proposed.url, work.title);
            let problem = Problem::notice(
                "merge",
                "a pull request waits to be merged",
                vec![detail],
                self.now,
            )
            .with_hint("review it, and merge it");
            self.raise(Alert::once(problem, &proposed.number.to_string()));
            return Ok(false);
        }
        if let Some(obstacle) = &proposed.obstacle {
            return self.point_out_held(mirror, proposal, &proposed, obstacle).map(|()| false);
        }
        // GitHub would merge it cleanly over, say, an exclusion that has just landed.
        let base = branch_reference(&mirror.branch);
        mirror.repo.fetch(&mirror.remote, &[&base])?;
        if mirror.repo.reference(&base) != Some(head.tip) {
            return Ok(true);
        }
        let obstacle = match client.merge_proposal(&proposed, *commit)? {
            Merging::Done => {
                self.did(Done::MergedPullRequest { number: proposed.number });
                mirror.repo.fetch(&mirror.remote, &[&base])?;
                let merged = mirror.repo.resolve(&base)?;
                for round in work.closed_rounds {
                    self.did(Done::Closed { round, commit: merged.to_string() });
                }
                return Ok(true);
            }
            Merging::BaseMoved => return Ok(true),
            Merging::HeadMoved => "it does not hold the daemon's commit".to_owned(),
            Merging::Refused(reason) => format!("GitHub says: {reason}"),
        };
        self.point_out_held(mirror, proposal, &proposed, &obstacle).map(|()| false)
    }

    fn point_out_held(
        &mut self,
        mirror: &Mirror,
        proposal: &Proposal,
        proposed: &Proposed,
        obstacle: &str,
    ) -> Result<()> {
        // From the commit's time, which a daemon with no state still knows.
        let (since, alert_after) =
            (mirror.repo.commit_time(proposal.commit)?, self.config.alert_after.0);
        let detail = format!("{}: {obstacle}", proposed.url);
        let problem =
            Problem::notice(TOPIC, "the daemon's pull request is not merged", vec![detail], since)
                .of(Owner::Deployment)
                .with_hint("mend the check, or relax the branch's rules or let hubctl bypass them");
        self.raise(Alert { problem, episode: Some(proposed.number.to_string()), alert_after });
        if self.now < since + alert_after {
            self.report.wake_at(self.clock() + TimeDelta::minutes(1));
        }
        Ok(())
    }
}

/// A proposal in words.
struct Work {
    title: String,
    text: String,
    closed_rounds: Vec<String>,
}

impl Work {
    fn of(mirror: &Mirror, head: &Head, proposal: &Proposal, now: DateTime<Utc>) -> Result<Self> {
        let (mut subjects, mut next) = (Vec::new(), Some(proposal.commit));
        while let Some(commit) = next {
            if mirror.repo.contains(head.tip, commit)? {
                break;
            }
            subjects.insert(0, mirror.repo.subject(commit)?);
            next = mirror.repo.parents(commit)?.first().copied();
        }
        let proposed = Head::open(mirror, proposal.commit)?.hub;
        let mut closed_rounds = Vec::from_iter(proposed.closed_rounds()?);
        closed_rounds.retain(|round| !head.hub.is_closed(round));
        let (composer, mut text) = (Composer::new(&proposed, None, now)?, String::new());
        for round in &closed_rounds {
            if let Some(manifest) = Manifest::load(&**proposed.source(), round)? {
                text += &summary(
                    round,
                    &composer.summary_facts(proposed.calendar().round(round)?, &manifest)?,
                );
            }
        }
        text += "\n## In this pull request\n\n";
        text.extend(subjects.iter().map(|subject| format!("- {}\n", code_span(subject))));
        let title = match closed_rounds.as_slice() {
            [] => subjects.first().unwrap_or(&proposal.branch).clone(),
            [round] => format!("Close round {round}"),
            rounds => format!("Close rounds {}", rounds.join(", ")),
        };
        Ok(Self { title, text: format!("{}\n{FOOTER}\n", text.trim_start()), closed_rounds })
    }
}

/// The admins' summary of a round, as Markdown.
fn summary(round: &str, facts: &Value) -> String {
    let (accepted, received) = (&facts["accepted"], &facts["received"]);
    let mut page = format!("\n## Round {round}\n\nIt accepted {accepted} of {received} files.\n");
    for section in facts["sections"].as_array().into_iter().flatten() {
        let lines = section["lines"].as_array().into_iter().flatten().filter_map(Value::as_str);
        let items: String = lines.map(|line| format!("- {}\n", code_span(line))).collect();
        if let Some(title) = section["title"].as_str().filter(|_| !items.is_empty()) {
            page += &format!("\n### {title}\n\n{items}");
        }
    }
    page
}
