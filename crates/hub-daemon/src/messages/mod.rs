//! Who is told what. Each message follows from the hub's history and the time, so a daemon that has
//! lost its state writes the same ones again, and the outbox knows them by their occasions.

mod calendar;
mod notices;
mod pull_requests;
mod receipts;
mod reminders;
mod results;

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;

use chrono::{DateTime, Utc};
use hub_core::policy::MailKind;
use hub_core::{Contact, Hub, ModelId, Result, Round};
use hub_github::Review;
use hub_mail::{Message, Occasion, Wording, addresses_in};
use hub_rounds::manifest::{Finding, Inclusion};
use hub_rounds::{Attendance, Timeline};
use serde_json::{Value, json};

pub(crate) use reminders::{open_occasion, reminder_occasion};
pub(crate) use results::FRESH as CLOSE_IS_NEWS;

/// Findings shown for one file. `hubctl validate` has the rest.
const MOST_FINDINGS: usize = 6;

/// All the messages of one occasion.
pub(crate) type Batch = (Occasion, Vec<Message>);

pub(crate) struct Composer<'a> {
    hub: &'a Hub,
    pub(crate) wording: Wording,
    now: DateTime<Utc>,
    timeline: Option<&'a Timeline<'a>>,
    /// Teams' open pull requests.
    reviews: Vec<Review>,
    /// By round, since taking it validates every file.
    attendance: RefCell<BTreeMap<String, Rc<[Attendance]>>>,
}

impl<'a> Composer<'a> {
    pub(crate) fn new(hub: &'a Hub, site_url: Option<&str>, now: DateTime<Utc>) -> Result<Self> {
        let wording = Wording::of(hub, site_url)?;
        Ok(Self {
            hub,
            wording,
            now,
            timeline: None,
            reviews: Vec::new(),
            attendance: RefCell::default(),
        })
    }

    /// Receipts need the hub's history.
    pub(crate) fn with_timeline(self, timeline: &'a Timeline<'a>) -> Self {
        Self { timeline: Some(timeline), ..self }
    }

    /// Reminders take account of pull requests.
    pub(crate) fn with_reviews(self, reviews: Vec<Review>) -> Self {
        Self { reviews, ..self }
    }

    fn language(&self) -> &hub_wording::Language {
        self.wording.templates().language()
    }

    /// An instant on the hub's clock, in its language.
    fn time(&self, instant: DateTime<Utc>) -> String {
        self.language().time_in_mail(self.hub.calendar().local_time(instant))
    }

    /// The contacts of the models that are active and that `is_concerned` picks. Who is active is
    /// judged now, since nobody has submitted just before a distant round.
    fn active_contacts(&self, is_concerned: impl Fn(&ModelId) -> bool) -> Result<Vec<Contact>> {
        let rounds = self.hub.calendar().rounds();
        let current = rounds.iter().find(|round| !round.is_skipped && self.now <= round.freeze);
        let Some(round) = current.or(rounds.last()) else { return Ok(Vec::new()) };
        let attendance = self.attendance(&round.id)?;
        let active = attendance.iter().filter(|each| each.is_active && is_concerned(&each.model));
        Ok(self
            .by_person(active.map(|each| (&each.model, ())))
            .into_iter()
            .map(|(person, _)| person)
            .collect())
    }

    fn sends(&self, kind: MailKind) -> bool {
        self.hub.policy().mail.sends(kind)
    }

    pub(crate) fn attendance(&self, round_id: &str) -> Result<Rc<[Attendance]>> {
        let mut known = self.attendance.borrow_mut();
        if !known.contains_key(round_id) {
            let taken = hub_rounds::attendance_at(self.hub, round_id, self.now, self.timeline)?;
            known.insert(round_id.to_owned(), taken.into());
        }
        Ok(Rc::clone(&known[round_id]))
    }

    /// Gathers what there is to say about each model under each of its contacts, so that a person
    /// gets one message however many models they have.
    fn by_person<'m, T: Clone>(
        &self,
        items: impl IntoIterator<Item = (&'m ModelId, T)>,
    ) -> Vec<(Contact, Vec<T>)> {
        let mut people: BTreeMap<String, (Contact, Vec<T>)> = BTreeMap::new();
        for (model, item) in items {
            let mut contacts = BTreeMap::new();
            for Contact { name, email } in self.hub.model(model).iter().flat_map(|m| m.contacts()) {
                // What holds no address is kept as written, to fail and be reported.
                let found = Some(addresses_in(&email)).filter(|found| !found.is_empty());
                for email in found.unwrap_or_else(|| vec![email]) {
                    contacts
                        .entry(email.to_lowercase())
                        .or_insert(Contact { name: name.clone(), email });
                }
            }
            for (key, contact) in contacts {
                people.entry(key).or_insert((contact, Vec::new())).1.push(item.clone());
            }
        }
        people.into_values().collect()
    }

    fn round_facts(&self, round: &Round) -> Value {
        json!({
            "id": round.id,
            "deadline": self.time(round.deadline),
            "deadline_utc": self.language().time_in_mail(round.deadline.with_timezone(&chrono_tz::UTC)),
            "reason": round.reason,
        })
    }

    /// The first round after this one that can still be submitted to.
    fn next_round_facts(&self, round: &Round) -> Option<Value> {
        let mut later =
            self.hub.calendar().rounds().iter().skip_while(|r| r.id != round.id).skip(1);
        later.find(|r| !r.is_skipped && r.deadline > self.now).map(|next| self.round_facts(next))
    }

    fn with_calendar(&self, message: Message, round: &Round) -> Message {
        message.with_calendar(hub_rounds::calendar_ics(self.hub, &[round], self.now))
    }
}

/// At most `most` lines, and then how many more there are.
pub(crate) fn capped(mut lines: Vec<String>, most: usize) -> Vec<String> {
    if lines.len() > most {
        let more = format!("and {} more", lines.len() - most);
        lines.truncate(most);
        lines.push(more);
    }
    lines
}

fn finding_lines(findings: &[Finding]) -> Vec<String> {
    let line = |Finding { check, message, line, hint }: &Finding| {
        let place = line.map(|line| format!(", line {line}")).unwrap_or_default();
        let hint = hint.as_ref().map(|hint| format!(" ({hint})")).unwrap_or_default();
        format!("{check}{place}: {message}{hint}")
    };
    capped(findings.iter().map(line).collect(), MOST_FINDINGS)
}

/// What receipts and results say of a file: whether it counts, why, and for which ensembles.
fn verdict_facts(
    language: &hub_wording::Language,
    failures: &[Finding],
    warnings: &[Finding],
    ensembles: &BTreeMap<ModelId, Inclusion>,
) -> Value {
    let is_accepted = failures.is_empty();
    let place = |(id, inclusion): (&ModelId, &Inclusion)| {
        let reason = inclusion.reason.as_ref().map(|reason| language.translate("reason-", reason));
        json!({"id": id, "included": inclusion.included, "reason": reason})
    };
    let ensembles: Vec<Value> = ensembles.iter().filter(|_| is_accepted).map(place).collect();
    json!({
        "accepted": is_accepted,
        "findings": finding_lines(failures),
        "warnings": finding_lines(if is_accepted { warnings } else { &[] }),
        "ensembles": ensembles,
    })
}
