//! Sending what is in the outbox, under the mail record's lease.

use std::path::Path;

use chrono::{TimeDelta, Utc};
use hub_core::policy::MailKind;
use hub_core::{Error, Result};
use hub_mail::{Entry, Sender, Status, Wording, fingerprint};
use hub_repo::remote::Pushed;

use super::sync::Mirror;
use super::{Alert, Pass};
use crate::connections::lacks_mail_server;
use crate::mail_record::{LEASE, Lease, MailRecord};
use crate::{Config, Problem};

pub(super) const TOPIC: &str = "mail";
/// The mail record is brought up to date, and the lease renewed, after this many messages or minutes.
/// No more than these are repeated if the process is killed and its state is lost.
const BATCH: (usize, TimeDelta) = (20, TimeDelta::minutes(5));
/// The journal's keys for why mail is held up, and why the mail record cannot be written.
const OUTAGE: &str = "mail outage";
const RECORD_REFUSAL: &str = "ledger refusal";
/// The journal's key for the time of the first pass that this state saw.
const FIRST_PASS: &str = "first pass";
const IDENTITY: &str = "identity";
const NO_SERVER: &str = "no mail reaches anyone";
const MAY_REPEAT: &str = "some mail may arrive twice";

pub(super) fn sender<'a>(config: &'a Config, hub_name: &'a str, folder: &'a Path) -> Sender<'a> {
    Sender { settings: &config.mail, base: config.base(), folder, hub_name }
}

impl Pass<'_> {
    /// Sends what is due, of one kind or of all. Without a `link`, nothing is shared.
    pub(super) fn deliver(
        &mut self,
        mirror: Option<&Mirror>,
        only: Option<MailKind>,
    ) -> Result<()> {
        self.outbox.withdraw(self.now, |_, _, _| false)?;
        // The server was down a moment ago, and a silent one would make the pass wait again.
        let is_down = !self.report.mail.is_empty() && self.state.get(OUTAGE)?.is_some();
        let mut may_send = !is_down;
        loop {
            may_send &= !self.is_stopping();
            let due = match self.take_turn(mirror, only, may_send) {
                Ok(due) => due,
                Err(error) => return self.hold_up(&error),
            };
            if due.is_empty() {
                return Ok(());
            }
            let (folder, end) = (self.config.mail_dir(&self.entry.name), self.clock() + BATCH.1);
            let clock = || Some(self.clock()).filter(|now| *now < end && !self.is_stopping());
            let batch = &due[..due.len().min(BATCH.0)];
            let sender = sender(self.config, &self.entry.name, &folder);
            let delivery = sender.deliver(&self.outbox, batch, &clock);
            let (entries, outage) = match delivery {
                Ok(delivery) => (delivery.entries, delivery.outage),
                Err(error) => (Vec::new(), Some(error)),
            };
            for entry in &entries {
                tracing::debug!(id = entry.id, "{} {}", entry.kind, entry.status);
            }
            let sent = entries.iter().filter(|entry| entry.status == Status::Sent).count();
            tracing::info!("sent {sent} of {}", hub_core::text::count(batch.len(), "message"));
            self.report.mail.extend(entries);
            may_send = outage.is_none();
            outage.map_or_else(|| self.state.forget(OUTAGE), |error| self.hold_up(&error))?;
        }
    }

    /// Raises what the journal says is wrong with the mail.
    pub(super) fn raise_mail_trouble(&mut self) -> Result<()> {
        let is_reported = self.report.problems.iter().any(|problem| problem.title == NO_SERVER);
        if lacks_mail_server(self.config) && !is_reported {
            let detail = format!("{} has no `smtp`", self.config.path.display());
            let problem = Problem::notice("mail-server", NO_SERVER, vec![detail], self.now);
            self.report.problems.push(problem.with_hint("fill it in"));
        }
        let waiting = self.outbox.waiting()?;
        if waiting.is_empty() {
            self.state.forget(OUTAGE)?;
        }
        let refusal = waiting.iter().find(|entry| entry.is_held_up()).map(|entry| &entry.detail);
        if let Some(cause) = self.state.get(OUTAGE)?.as_ref().or(refusal) {
            // The server may have quoted an address, and the report may be public.
            let hide = |cause: String, entry: &Entry| cause.replace(&entry.to, "the recipient");
            let cause = waiting.iter().filter(|e| e.to.contains('@')).fold(cause.clone(), hide);
            let problem = Problem::failure(TOPIC, "mail is held up", &Error::new(cause), self.now);
            self.raise(Alert::if_lasting(problem, self.config.alert_after.0));
        }
        if let Some(reason) = self.state.get(RECORD_REFUSAL)? {
            let name = MailRecord::reference(&self.entry.branch);
            let detail = format!("the remote refused {name}: {reason}");
            let title = "sent mail is recorded only on this machine";
            let risk = "each run that starts without this state sends the same mail again".into();
            let problem = Problem::notice(TOPIC, title, vec![detail, risk], self.now).with_hint(
                "let the daemon push that reference; until then, keep its state and run no other",
            );
            let is_new = self.is_state_new();
            let alert_after = if is_new { TimeDelta::zero() } else { self.config.alert_after.0 };
            self.raise(Alert::if_lasting(problem, alert_after));
        }
        Ok(())
    }

    /// A state that is new may be new on every run, and would never see a fault last.
    pub(super) fn is_state_new(&self) -> bool {
        let get = |key| self.state.get(key).ok().flatten();
        get(IDENTITY).is_none() || get(FIRST_PASS) == Some(self.now.to_rfc3339())
    }

    fn hold_up(&self, error: &Error) -> Result<()> {
        self.state.set(OUTAGE, &error.in_full())
    }

    /// Shares what has been settled, and gives the messages that this daemon may now send. It
    /// holds the lease exactly while there are any.
    fn take_turn(
        &mut self,
        mirror: Option<&Mirror>,
        only: Option<MailKind>,
        may_send: bool,
    ) -> Result<Vec<String>> {
        let due = |pass: &Self| {
            if may_send { pass.outbox.due(only, pass.clock()) } else { Ok(Vec::new()) }
        };
        let Some(mirror) = mirror else { return due(self) };
        let (mail_record, holder) = (mirror.mail_record(), self.identity()?);
        for _ in 0..5 {
            self.learn_from(&mail_record)?;
            let (header, tip) = (mail_record.header()?, self.known_tip(mirror)?);
            let is_held = header.lease.as_ref().is_some_and(|lease| lease.holds_at(self.clock()));
            let theirs = header.lease.as_ref().filter(|lease| lease.holder != holder);
            match theirs {
                Some(lease) if is_held => {
                    if !due(self)?.is_empty() {
                        tracing::info!("another daemon is sending this hub's mail");
                        self.report.wake_at(lease.until);
                    }
                    return Ok(Vec::new());
                }
                Some(abandoned) => self.warn_of_repeats(abandoned)?,
                None => {}
            }
            let due = due(self)?;
            let lease = self.next_lease(&holder, &due)?;
            let is_lease_same =
                theirs.is_none() && !is_held && header.lease.is_some() == lease.is_some();
            let has_accepted = self.options.accept_history && header.tip != tip;
            if due.is_empty()
                && is_lease_same
                && !has_accepted
                && self.outbox.unshared()?.is_empty()
            {
                return Ok(due);
            }
            let pushed = match mail_record.write(&self.outbox, (tip, lease), self.now) {
                // A public hub can still be read with an expired token, and its admins must hear.
                Err(error) if error.blames_login() && only == Some(MailKind::Alert) => {
                    return Ok(due);
                }
                pushed => pushed?,
            };
            match pushed {
                Pushed::Done => return self.state.forget(RECORD_REFUSAL).map(|()| due),
                Pushed::Raced => mail_record.fetch()?,
                // Better to rest on the outbox alone than to send nothing.
                Pushed::Refused(reason) => {
                    return self.state.set(RECORD_REFUSAL, &reason).map(|()| due);
                }
            }
        }
        Ok(Vec::new())
    }

    /// With nothing to send, the lease is given up. But while the admins have yet to hear that a
    /// message may be repeated, it is left expired, which tells any daemon that lacks this state.
    fn next_lease(&self, holder: &str, due: &[String]) -> Result<Option<Lease>> {
        let lease = |until| Some(Lease { holder: holder.to_owned(), until });
        if !due.is_empty() {
            return Ok(lease(self.clock() + LEASE));
        }
        let is_in_doubt =
            |entry: &Entry| entry.may_have_arrived() || entry.subject.contains(MAY_REPEAT);
        Ok(if self.outbox.waiting()?.iter().any(is_in_doubt) { lease(self.now) } else { None })
    }

    /// Tells the admins that another run stopped without recording all that it had sent.
    fn warn_of_repeats(&mut self, abandoned: &Lease) -> Result<()> {
        let detail = format!(
            "a run that was sending mail before {} did not record all that it sent, so up to {} \
             messages may be sent again, under the same Message-IDs",
            abandoned.until.format("%F %H:%M UTC"),
            BATCH.0
        );
        let problem = Problem::notice("repeat", MAY_REPEAT, vec![detail], self.now)
            .with_hint("see in that run's log why it stopped; nothing is lost");
        let episode = format!("{} {}", abandoned.holder, abandoned.until);
        self.post_alert(&Wording::plain(&self.entry.name), &problem, &episode)?;
        if !self.report.problems.contains(&problem) {
            tracing::warn!("{problem}");
            self.report.problems.push(problem);
        }
        Ok(())
    }

    pub(super) fn learn_from(&self, mail_record: &MailRecord<'_>) -> Result<()> {
        let head = mail_record.head().map(|head| head.to_string()).unwrap_or_default();
        if self.state.get("ledger")?.unwrap_or_default() != head {
            mail_record.copy_to_outbox(&self.outbox, self.now)?;
            self.state.set("ledger", &head)?;
        }
        Ok(())
    }

    /// Names this state folder, so that a daemon that was killed can take up its own lease.
    fn identity(&self) -> Result<String> {
        if let Some(identity) = self.state.get(IDENTITY)? {
            return Ok(identity);
        }
        let folder = self.config.state_dir.display().to_string();
        let identity =
            fingerprint([folder, Utc::now().to_rfc3339(), std::process::id().to_string()]);
        self.state.set(FIRST_PASS, &self.now.to_rfc3339())?;
        self.state.set(IDENTITY, &identity).map(|()| identity)
    }
}
