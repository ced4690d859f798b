//! Notices to every active team: that the hub asks for other tasks, or whatever an admin announces.

use chrono::TimeDelta;
use hub_core::policy::Notice;
use hub_core::{Hub, ModelId, Result, Round};
use hub_mail::{Occasion, fingerprint};
use hub_repo::{CommitId, Repo};
use serde_json::{Value, json};

use super::calendar::{FRESH, earlier_version};
use super::{Batch, Composer, capped};

/// For how long an announcement is worth sending, and is known to have been sent.
const ANNOUNCEMENT_LASTS: TimeDelta = TimeDelta::days(30);
const MOST_CHANGES: usize = 20;

impl Composer<'_> {
    /// The same subject and text are one occasion, however often they are announced.
    pub(crate) fn announcement(&self, subject: &str, body: &str) -> Result<Batch> {
        let name = format!("{} {}", Notice::Announcement, fingerprint([subject, body]));
        let occasion = Occasion { name, expires: self.now + ANNOUNCEMENT_LASTS };
        let facts = json!({"subject": subject, "body": body});
        self.notice_to(Notice::Announcement, occasion, &facts, |_| true)
    }

    /// One notice of all the recent changes to what the coming rounds ask for, back to the last
    /// that someone `was_told` of. It is named by the latest of them.
    pub(crate) fn task_notice(
        &self,
        (repo, tip): (&Repo, CommitId),
        was_sent: impl Fn(&Occasion, &str) -> Result<bool>,
    ) -> Result<Option<Batch>> {
        let contacts = self.active_contacts(|_| true)?;
        let (mut commit, mut at) = repo.arrivals(tip, &["hub-config"])?[0];
        let (mut latest, mut unannounced_since) = (None, None);
        'versions: while self.now - at <= FRESH {
            let Some((before, older, time)) = earlier_version(repo, commit, self.now - FRESH)?
            else {
                break;
            };
            if self.task_changes(&before, unannounced_since.as_ref().unwrap_or(self.hub)).is_some()
            {
                let occasion =
                    Occasion { name: format!("{} {commit}", Notice::Tasks), expires: at + FRESH };
                for contact in contacts.iter().filter(|_| latest.is_some()) {
                    if was_sent(&occasion, &contact.email)? {
                        break 'versions;
                    }
                }
                (latest, unannounced_since) = (latest.or(Some((occasion, commit))), Some(before));
            }
            (commit, at) = (older, time);
        }
        let Some(((occasion, named), before)) = latest.zip(unannounced_since) else {
            return Ok(None);
        };
        let Some((round, changes)) = self.task_changes(&before, self.hub) else { return Ok(None) };
        let facts =
            json!({"round": self.round_facts(round), "changes": capped(changes, MOST_CHANGES)});
        // A team that joined since has only ever known the new tasks.
        let then = Hub::open(repo.tree(named)?)?;
        let was_there = |model: &ModelId| {
            self.hub.policy().former_ids(model).chain([model]).any(|id| then.model(id).is_some())
        };
        self.notice_to(Notice::Tasks, occasion, &facts, was_there).map(Some)
    }

    /// The first coming round that differs, and a sentence for each change from the round on which it starts.
    fn task_changes(&self, before: &Hub, after: &Hub) -> Option<(&Round, Vec<String>)> {
        let is_coming = |round: &&Round| {
            round.is_managed
                && !round.is_skipped
                && self.now <= round.deadline
                && !self.hub.is_closed(&round.id)
        };
        let (mut first, mut said, mut sentences) = (None, Vec::new(), Vec::new());
        for round in self.hub.calendar().rounds().iter().filter(is_coming) {
            let Some((old, new)) =
                before.tasks().round(&round.id).zip(after.tasks().round(&round.id))
            else {
                continue;
            };
            for change in new.changes_since(old) {
                if !said.contains(&change) {
                    first = first.or(Some(round));
                    sentences.push(self.language().task_change(&round.id, &change));
                    said.push(change);
                }
            }
        }
        Some((first?, sentences))
    }

    fn notice_to(
        &self,
        notice: Notice,
        occasion: Occasion,
        facts: &Value,
        is_concerned: impl Fn(&ModelId) -> bool,
    ) -> Result<Batch> {
        let write = |person| self.wording.write_notice(notice, person, facts.clone());
        Ok((
            occasion,
            self.active_contacts(is_concerned)?.iter().map(write).collect::<Result<_>>()?,
        ))
    }
}
