//! Problems, and telling the admins of each once.

use chrono::TimeDelta;
use hub_core::policy::MailKind;
use hub_core::{Contact, Error, Hub, Result, document, paths};
use hub_mail::{Message, Occasion, Wording, addresses_in, fingerprint};
use hub_repo::CommitId;
use hub_rounds::plan::Action;
use serde_json::{Value, json};

use super::sync::Mirror;
use super::{Pass, delivery};
use crate::state::State;
use crate::{Config, Problem, Report};

/// Before each standing problem in the journal, whose value is when it began.
const SINCE: &str = "since ";
/// The hub's contact, kept for when the hub cannot be read.
const CONTACT: &str = "contact";
const MUTED: &str = "alerts are off";
const MOST_DETAILS: usize = 40;

pub(super) struct Alert {
    pub(super) problem: Problem,
    /// Tells this occurrence from others, without the journal. If `None`, its start time does.
    pub(super) episode: Option<String>,
    /// How long it must last before anyone is told.
    pub(super) alert_after: TimeDelta,
}

impl Alert {
    /// For what will not mend itself.
    pub(super) fn once(problem: Problem, episode: &str) -> Self {
        Self { problem, episode: Some(episode.to_owned()), alert_after: TimeDelta::zero() }
    }

    pub(super) fn if_lasting(problem: Problem, alert_after: TimeDelta) -> Self {
        Self { problem, episode: None, alert_after }
    }
}

impl Pass<'_> {
    pub(super) fn raise(&mut self, alert: Alert) {
        // Planning again after a lost race may meet the same problem twice.
        let is_same = |known: &Alert| {
            known.problem.title == alert.problem.title && known.episode == alert.episode
        };
        if !self.alerts.iter().any(is_same) {
            self.alerts.push(alert);
        }
    }

    /// Raises trouble with a server, which may pass. A run without state never sees a fault last,
    /// so it tells of a refused login at once: daily, as far as the mail record can be kept.
    pub(super) fn raise_outage(&mut self, topic: &str, title: &str, error: &Error) {
        let problem = Problem::failure(topic, title, error, self.now);
        self.raise(if error.blames_login() && self.is_state_new() {
            Alert::once(problem, &self.now.date_naive().to_string())
        } else {
            Alert::if_lasting(problem, self.config.alert_after.0)
        });
    }

    /// Raises an action's failure. The same cause is alerted once between one close and the next.
    pub(super) fn fail(
        &mut self,
        topic: &str,
        action: &Action,
        error: &Error,
        hub: &Hub,
    ) -> Result<()> {
        self.fail_as(topic, &format!("cannot {action}"), error, hub)
    }

    pub(super) fn fail_as(
        &mut self,
        topic: &str,
        title: &str,
        error: &Error,
        hub: &Hub,
    ) -> Result<()> {
        let problem = Problem::failure(topic, title, error, self.now);
        self.raise(if error.blames_machine() {
            Alert::if_lasting(problem, self.config.alert_after.0)
        } else {
            Alert::once(problem, &format!("{error} {:?}", hub.closed_rounds()?.last()))
        });
        Ok(())
    }

    /// Moves the raised problems to the report, and sends the alerts that are due.
    pub(super) fn deliver_alerts(
        &mut self,
        mirror: Option<&Mirror>,
        hub: Option<&Hub>,
    ) -> Result<()> {
        if self.options.dry_run {
            self.report_raised();
            return Ok(());
        }
        self.raise_mail_trouble()?;
        let wording = hub.and_then(|hub| Wording::of(hub, self.entry.site_url.as_deref()).ok());
        let wording = wording.unwrap_or_else(|| Wording::plain(&self.entry.name));
        let mut began = self.state.under(SINCE)?;
        for Alert { mut problem, episode, alert_after } in std::mem::take(&mut self.alerts) {
            let key = format!("{} {}", problem.title, episode.as_deref().unwrap_or_default());
            let known = began.remove(&key).and_then(|since| since.parse().ok());
            problem.since = problem.since.min(known.unwrap_or(problem.since));
            self.state.set(&format!("{SINCE}{key}"), &problem.since.to_rfc3339())?;
            if problem.is_failure {
                tracing::error!("{problem}");
            } else if known.is_none() {
                tracing::warn!("{problem}");
            }
            self.report.wake_at(problem.since + alert_after);
            if self.now - problem.since >= alert_after {
                let episode = episode.unwrap_or_else(|| problem.since.to_rfc3339());
                self.post_alert(&wording, &problem, &episode)?;
            }
            self.report.problems.push(problem);
        }
        // Where the hub was out of reach, its other problems were not looked for.
        for mended in began.keys().filter(|_| hub.is_some()) {
            self.state.forget(&format!("{SINCE}{mended}"))?;
        }
        self.post_failures(&wording)?;
        self.deliver(mirror, Some(MailKind::Alert))?;
        // An outage that only the alerts met still belongs in this report.
        if !self.report.problems.iter().any(|problem| problem.topic == delivery::TOPIC) {
            self.raise_mail_trouble()?;
        }
        self.report_raised();
        Ok(())
    }

    /// Moves the raised problems to the report, and alerts nobody.
    pub(super) fn report_raised(&mut self) {
        self.report.problems.extend(self.alerts.drain(..).map(|alert| alert.problem));
    }

    /// Takes the contact from the newest admin.json that names one, however broken the rest is.
    pub(super) fn remember_contact(&self, mirror: &Mirror, tip: CommitId) -> Result<()> {
        let mut next = Some(tip);
        while let Some(commit) = next {
            let bytes = mirror.repo.tree(commit)?.read(paths::ADMIN).ok().flatten();
            let admin = document::from_json::<Value>(paths::ADMIN, &bytes.unwrap_or_default());
            let email = admin.unwrap_or_default()["contact"]["email"].take();
            if let Some(email) = email.as_str().filter(|email| !addresses_in(email).is_empty()) {
                return self.state.set(CONTACT, email);
            }
            let (since, _) = mirror.arrival(commit, paths::ADMIN)?;
            next = mirror.repo.parents(since)?.first().copied();
        }
        Ok(())
    }

    pub(super) fn remember_muting(&self, hub: &Hub) -> Result<()> {
        if hub.policy().mail.sends(MailKind::Alert) {
            self.state.forget(MUTED)
        } else {
            self.state.set(MUTED, "")
        }
    }

    pub(super) fn admins(&self) -> Result<Vec<Contact>> {
        Ok(contacts(admins(self.config, self.state)?))
    }

    /// Reports the addresses that mail could not reach, each once. They stay out of the report,
    /// which may be public.
    fn post_failures(&self, wording: &Wording) -> Result<()> {
        let key = |address: &str| format!("unreachable {}", address.to_lowercase());
        let (mut addresses, mut details) = (Vec::new(), Vec::new());
        for failure in self.outbox.failures(self.now - TimeDelta::days(7))? {
            let key = key(&failure.to);
            let is_news = !addresses.contains(&key) && self.state.get(&key)?.is_none();
            if is_news && failure.kind != MailKind::Alert {
                details.push(format!("{}: {}", failure.to, failure.detail));
                addresses.push(key);
            }
        }
        if addresses.is_empty() {
            return Ok(());
        }
        addresses.sort();
        let problem = Problem::notice("address", "mail cannot be delivered", details, self.now)
            .with_hint("ask for the address to be corrected in the model's metadata");
        self.post_alert(wording, &problem, &fingerprint(&addresses))?;
        addresses.iter().try_for_each(|key| self.state.set(key, ""))
    }

    pub(super) fn post_alert(
        &self,
        wording: &Wording,
        problem: &Problem,
        episode: &str,
    ) -> Result<()> {
        if self.state.get(MUTED)?.is_some() {
            return Ok(());
        }
        let name = format!("alert {} {episode}", problem.title);
        let occasion = Occasion { name, expires: self.now + TimeDelta::days(30) };
        self.outbox.post(&occasion, &messages(wording, problem, &self.admins()?)?, self.now)
    }
}

/// Who gets a hub's alerts, as far as its state tells.
pub(crate) fn known_admins(config: &Config, hub_name: &str) -> Vec<String> {
    let state = State::peek(&config.hub_dir(hub_name)).ok().flatten();
    state.and_then(|state| admins(config, &state).ok()).unwrap_or_default()
}

/// Sends a report's last problem without the outbox, which a full disk takes away. Gives whether
/// anyone got it.
pub(crate) fn alert_directly(config: &Config, report: &Report, known_admins: Vec<String>) -> bool {
    let Some(problem) = report.problems.last() else { return false };
    let admins = Some(config.mail.admins()).filter(|named| !named.is_empty());
    let admins = contacts(admins.unwrap_or(known_admins));
    let messages = messages(&Wording::plain(&report.hub), problem, &admins).unwrap_or_default();
    let folder = config.mail_dir(&report.hub);
    let sender = delivery::sender(config, &report.hub, &folder);
    messages.iter().filter(|message| sender.send_now(message, report.at).is_ok()).count() > 0
}

fn admins(config: &Config, state: &State) -> Result<Vec<String>> {
    match config.mail.admins() {
        named if !named.is_empty() => Ok(named),
        _ => Ok(addresses_in(&state.get(CONTACT)?.unwrap_or_default())),
    }
}

fn contacts(addresses: Vec<String>) -> Vec<Contact> {
    addresses.into_iter().map(|email| Contact { name: String::new(), email }).collect()
}

fn messages(wording: &Wording, problem: &Problem, admins: &[Contact]) -> Result<Vec<Message>> {
    let details = crate::messages::capped(problem.details.clone(), MOST_DETAILS);
    let facts = json!({"title": problem.title, "details": details, "next_step": problem.hint});
    admins.iter().map(|admin| wording.write(MailKind::Alert, admin, facts.clone())).collect()
}
