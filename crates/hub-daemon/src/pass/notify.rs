//! The work that ends in the outbox.

use hub_core::policy::{MailKind, Notice};
use hub_core::{Error, Hub, Result, Round, paths};
use hub_mail::{Occasion, fingerprint};
use hub_rounds::Manifest;
use hub_rounds::manifest::OutputKind;
use hub_rounds::plan::{Action, reminder_due};

use super::sync::{Head, Mirror};
use super::{Alert, Pass, catch_panic};
use crate::Problem;
use crate::messages::{Batch, CLOSE_IS_NEWS, Composer, open_occasion, reminder_occasion};

/// The journal's keys for the last commit whose files had receipts, and the configuration that was
/// last announced.
const REVIEWED: &str = "reviewed";
const ANNOUNCED: &str = "announced";

impl Pass<'_> {
    pub(super) fn queue_due_mail(&mut self, mirror: &Mirror, head: &Head) -> Result<()> {
        let (hub, site_url) = (&head.hub, self.entry.site_url.as_deref());
        let timeline = self.timeline(mirror, head);
        let composer = match Composer::new(hub, site_url, self.now) {
            Ok(composer) => {
                composer.with_timeline(&timeline).with_reviews(self.github.reviews.clone())
            }
            Err(error) => return self.fail("mail", &Action::Review, &error, hub),
        };
        for action in self.plan(mirror, head)? {
            match catch_panic(|| self.queue_mail(mirror, head, &composer, &action)) {
                Ok(true) => self.mark_done(&action, head)?,
                Ok(false) => {}
                Err(error) => self.fail("mail", &action, &error, hub)?,
            }
        }
        self.withdraw_moot_mail(hub)?;
        for fault in composer.wording.faults().into_iter().chain(hub_wording::Language::faults(hub))
        {
            let title = "a mail template is broken, so the built-in one was used";
            let problem = Problem::notice("template", title, vec![fault.in_full()], self.now);
            self.raise(Alert::once(problem, &fault.to_string()));
        }
        self.point_out_implausible(head, &composer)?;
        self.point_out_drift(mirror, head)?;
        self.point_out_last_round(hub);
        Ok(())
    }

    /// Gives whether the action is one for the outbox, and so is done.
    fn queue_mail(
        &mut self,
        mirror: &Mirror,
        head: &Head,
        composer: &Composer<'_>,
        action: &Action,
    ) -> Result<bool> {
        let round = |id| head.hub.calendar().round(id);
        let to_the_missing = |kind, round: &Round, occasion| {
            let is_on = head.hub.policy().mail.sends(kind);
            let messages = if is_on { composer.to_the_missing(kind, round)? } else { Vec::new() };
            self.post([(occasion, messages.into_iter().map(|(message, _)| message).collect())])
        };
        match action {
            Action::Announce { round: id } => {
                to_the_missing(MailKind::Open, round(id)?, open_occasion(round(id)?))?;
            }
            Action::Remind { round: id, before } => {
                let occasion = reminder_occasion(round(id)?, &before.to_string());
                to_the_missing(MailKind::Reminder, round(id)?, occasion)?;
            }
            Action::Review => self.review(mirror, head, composer)?,
            Action::Report { round: id } => self.report_on(&head.hub, composer, round(id)?)?,
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn review(&self, mirror: &Mirror, head: &Head, composer: &Composer<'_>) -> Result<()> {
        let channel = self.config.mail.channel();
        let reviewed_key = format!("{REVIEWED} {channel}");
        let reviewed = self.state.get(&reviewed_key)?.and_then(|id| mirror.repo.resolve(&id).ok());
        let misclosed: Vec<&String> = self.faults.misclosed.keys().collect();
        let receipts = composer.receipts(reviewed, &misclosed)?;
        self.post(receipts.batches)?;
        if receipts.are_all {
            self.state.set(&reviewed_key, &head.tip.to_string())?;
        }

        let blobs = head.hub.source().list("hub-config")?.into_iter().filter_map(|file| file.blob);
        let configuration = fingerprint(blobs.chain([channel.to_owned()]));
        if self.state.get(ANNOUNCED)?.as_ref() != Some(&configuration) {
            let notices = composer.calendar_notices(&mirror.repo, head.tip)?;
            self.outbox.withdraw(self.now, |_, kind, name| {
                matches!(kind, MailKind::Deadline | MailKind::Skipped)
                    && Notice::of_occasion(name).is_none()
                    && notices.iter().all(|(occasion, _)| occasion.name != name)
            })?;
            self.post(notices)?;
            let was_sent = |occasion: &_, to: &str| self.outbox.is_settled(occasion, to);
            self.post(composer.task_notice((&mirror.repo, head.tip), was_sent)?)?;
            self.state.set(ANNOUNCED, &configuration)?;
        }
        self.note_drift(head)
    }

    fn report_on(&mut self, hub: &Hub, composer: &Composer<'_>, round: &Round) -> Result<()> {
        let manifest = Manifest::load_with_current_ids(hub, &round.id)?;
        let manifest =
            manifest.ok_or_else(|| Error::new("it is gone").in_file(paths::manifest(&round.id)))?;
        self.post([
            composer.results(round, &manifest)?,
            composer.summary(round, &manifest, &self.admins()?)?,
        ])?;
        let is_lacking = |output: &&hub_rounds::manifest::Output| {
            output.kind == OutputKind::Ensemble && output.path.is_none()
        };
        let details: Vec<String> = (manifest.outputs.iter().filter(is_lacking))
            .map(|output| format!("{}: {}", output.model_id, output.notes.join("; ")))
            .collect();
        if !details.is_empty() && self.now <= manifest.closed_at + CLOSE_IS_NEWS {
            let title = format!("round {} closed without an ensemble", round.id);
            let problem =
                Problem::notice("ensemble", &title, details, self.now).with_hint(format!(
                    "see `hubctl round show {0}`; to count more files, admit them and rebuild {0}",
                    round.id
                ));
            // Posted at once, since this action is not done again.
            self.post_alert(&composer.wording, &problem, &round.id)?;
            self.report.problems.push(problem);
        }
        Ok(())
    }

    fn post(&self, batches: impl IntoIterator<Item = Batch>) -> Result<()> {
        batches
            .into_iter()
            .try_for_each(|(occasion, messages)| self.outbox.post(&occasion, &messages, self.now))
    }

    /// Drops waiting mail of a kind that is now off, and reminders that are no longer the latest.
    fn withdraw_moot_mail(&self, hub: &Hub) -> Result<()> {
        let occasion = |round: &Round| match reminder_due(hub, round, self.now) {
            Some(before) => reminder_occasion(round, &before.to_string()),
            None => open_occasion(round),
        };
        let current: Vec<Occasion> =
            super::manual::open_rounds(hub, self.now).map(occasion).collect();
        self.outbox.withdraw(self.now, |_, kind, name| {
            !hub.policy().mail.sends(kind) && Notice::of_occasion(name).is_none()
                || matches!(kind, MailKind::Open | MailKind::Reminder)
                    && current.iter().all(|occasion| occasion.name != name)
        })
    }

    fn point_out_last_round(&mut self, hub: &Hub) {
        let last = hub.calendar().rounds().iter().rfind(|round| !round.is_skipped);
        // Once the last round is over, so is the season, and there is nothing to prevent.
        if let Some(last) = last.filter(|last| self.now <= last.freeze)
            && let Some(warning) = hub_rounds::runway_warning(hub, self.now)
        {
            let problem =
                Problem::notice("calendar", "the rounds are running out", vec![warning], self.now);
            self.raise(Alert::once(problem, &last.id));
        }
    }
}
