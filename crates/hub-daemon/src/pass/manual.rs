//! What an admin asks for outside the schedule.

use chrono::{DateTime, TimeDelta, Utc};
use hub_core::policy::MailKind;
use hub_core::{Contact, Error, Hub, Result, Round, RoundState};
use hub_mail::{Entry, Message, Occasion, Wording};
use hub_rounds::plan::reminder_due;
use serde::Serialize;
use serde_json::json;

use super::{Options, Pass, delivery, each_hub};
use crate::messages::{Composer, reminder_occasion};
use crate::state::State;
use crate::{Config, Report};

/// A reminder by hand stands in for the first scheduled one if that is this near.
const NEAR: TimeDelta = TimeDelta::hours(12);

/// One person's reminder of one round, with the models that it is about.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Reminder {
    pub round: String,
    pub to: String,
    pub models: Vec<String>,
    pub subject: String,
    pub text: String,
    /// Why it is not sent: they have had it, or have opted out.
    pub withheld: Option<String>,
}

/// Words the reminders of the open rounds from the hub's files alone, and sends nothing.
pub fn preview_reminders(hub: &Hub, now: DateTime<Utc>) -> Result<Vec<Reminder>> {
    let (composer, mut reminders) = (Composer::new(hub, None, now)?, Vec::new());
    for round in open_rounds(hub, now) {
        let messages = composer.to_the_missing(MailKind::Reminder, round)?;
        reminders.extend(messages.iter().map(|(message, models)| describe(round, message, models)));
    }
    Ok(reminders)
}

/// Sends the open rounds' reminders now, in place of the daemon's. With `again`, it sends one more
/// even to those who have had the latest.
pub fn remind(
    config: &Config,
    options: &Options,
    again: bool,
) -> Result<(Vec<Reminder>, Vec<Report>)> {
    let reminders = std::sync::Mutex::new(Vec::new());
    let reports = each_hub(config, options, |pass| {
        let own = pass.remind(again)?;
        reminders.lock().unwrap_or_else(std::sync::PoisonError::into_inner).extend(own);
        pass.report_raised();
        Ok(())
    })?;
    Ok((reminders.into_inner().unwrap_or_default(), reports))
}

/// Sends one message straight to the server. Gives its reply, or the file that was written.
pub fn send_test_mail(config: &Config, to: &str, now: DateTime<Utc>) -> Result<String> {
    let name = &config.hubs[0].name;
    let to = Contact { name: String::new(), email: to.to_owned() };
    let message = Wording::plain(name).write(MailKind::Test, &to, json!({}))?;
    let folder = config.mail_dir(name);
    let reply = delivery::sender(config, name, &folder).send_now(&message, now)?;
    Ok(config
        .mail_server()
        .map_or_else(|| folder.join(&reply).display().to_string(), |_| reply.clone()))
}

/// Reads each hub's latest messages from its outbox, newest first, and gives them with its name.
pub fn mail_log(
    config: &Config,
    only: Option<&str>,
    most: u32,
) -> Result<Vec<(String, Vec<Entry>)>> {
    let log = |name: &String| {
        let state = State::peek(&config.hub_dir(name))?;
        let entries = state.map(|state| state.outbox(config.mail.channel()).log(most));
        Ok((name.clone(), entries.transpose()?.unwrap_or_default()))
    };
    config.select(only)?.into_iter().map(|hub| log(&hub.name)).collect()
}

/// A message of the log, after the name of its kind or notice.
type NamedEntry = (String, Entry);

/// As [`mail_log`], with the name of each message's kind or notice.
pub fn named_mail_log(
    config: &Config,
    only: Option<&str>,
    most: u32,
) -> Result<Vec<(String, Vec<NamedEntry>)>> {
    let named = |(hub, entries): (String, Vec<Entry>)| {
        let Some(state) = State::peek(&config.hub_dir(&hub))? else { return Ok((hub, Vec::new())) };
        let outbox = state.outbox(config.mail.channel());
        let entries = entries.into_iter().map(|entry| Ok((outbox.kind_name(&entry)?, entry)));
        Ok((hub, entries.collect::<Result<_>>()?))
    };
    mail_log(config, only, most)?.into_iter().map(named).collect()
}

impl Pass<'_> {
    fn remind(&mut self, again: bool) -> Result<Vec<Reminder>> {
        let Some(mirror) = self.connect() else { return Ok(Vec::new()) };
        let Some(head) = self.read_head(&mirror)? else { return Ok(Vec::new()) };
        if !self.faults.configuration.is_empty() {
            return self.point_out_faults(&mirror, &head).map(|()| Vec::new());
        }
        self.learn_from(&mirror.mail_record())?;
        let reviews = self.check_pull_requests(&mirror);
        let composer = Composer::new(&head.hub, self.entry.site_url.as_deref(), self.now)?;
        let composer = composer.with_reviews(reviews);
        let opted_out = self.config.mail.opted_out(self.config.base())?;
        let (mut reminders, mut batches) = (Vec::new(), Vec::new());
        for round in open_rounds(&head.hub, self.now) {
            let occasion = self.manual_occasion(&head.hub, round, again);
            let mut messages = Vec::new();
            for (message, models) in composer.to_the_missing(MailKind::Reminder, round)? {
                let withheld = match self.outbox.is_settled(&occasion, &message.to)? {
                    _ if opted_out.contains(&message.to.to_lowercase()) => Some("opted out".into()),
                    is_settled => is_settled.then(|| "already reminded".into()),
                };
                reminders.push(Reminder { withheld, ..describe(round, &message, &models) });
                messages.push(message);
            }
            batches.push((occasion, messages));
        }
        if !self.options.dry_run {
            self.send_manually(&mirror, &batches)?;
        }
        Ok(reminders)
    }

    fn send_manually(
        &mut self,
        mirror: &super::Mirror,
        batches: &[(Occasion, Vec<Message>)],
    ) -> Result<()> {
        self.outbox.withdraw(self.now, |_, kind, name| {
            matches!(kind, MailKind::Reminder | MailKind::Open)
                && batches.iter().all(|(occasion, _)| occasion.name != name)
        })?;
        for (occasion, messages) in batches {
            self.outbox.post(occasion, messages, self.now)?;
        }
        self.deliver_now(mirror, MailKind::Reminder)
    }

    /// Sends what waits of one kind, and reports it if that cannot be done.
    pub(super) fn deliver_now(&mut self, mirror: &super::Mirror, kind: MailKind) -> Result<()> {
        self.deliver(Some(mirror), Some(kind))?;
        self.raise_mail_trouble()?;
        if self.alerts.is_empty() && !self.outbox.due(Some(kind), self.now)?.is_empty() {
            let error = Error::new("another daemon is sending this hub's mail")
                .with_hint("try again in a few minutes");
            let problem =
                crate::Problem::failure(delivery::TOPIC, "mail is held up", &error, self.now);
            self.report.problems.push(problem);
        }
        Ok(())
    }

    fn manual_occasion(&self, hub: &Hub, round: &Round, again: bool) -> Occasion {
        let scheduled = reminder_due(hub, round, self.now).or_else(|| {
            let first = hub.policy().reminders.before.iter().copied().max();
            first.filter(|before| round.deadline - before.0 <= self.now + NEAR)
        });
        let slot = match scheduled {
            _ if again => self.now.to_rfc3339(),
            Some(before) => before.to_string(),
            None => hub.calendar().local_date(self.now).to_string(),
        };
        reminder_occasion(round, &slot)
    }
}

pub(super) fn open_rounds(hub: &Hub, now: DateTime<Utc>) -> impl Iterator<Item = &Round> {
    let rounds = hub.calendar().rounds().iter();
    rounds.filter(move |round| round.is_managed && hub.state(round, now) == RoundState::Open)
}

fn describe(round: &Round, message: &Message, models: &[String]) -> Reminder {
    Reminder {
        round: round.id.clone(),
        to: message.to.clone(),
        models: models.to_vec(),
        subject: message.subject.clone(),
        text: message.text.clone(),
        withheld: None,
    }
}
