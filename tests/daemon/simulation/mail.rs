//! Holds the mail that arrived against the mail that the model allows and requires.

use std::collections::{BTreeMap, BTreeSet};

use super::accident::{Accident, Fault};
use super::files;
use super::model::{ADMIN, DueMessage, Round, Time};
use super::season::{Failure, Season, Verdict};
use crate::daemon::sink::Message;

/// Something of which the admins may be alerted. An alert about nothing is a false alarm.
pub(super) struct Concern {
    pub(super) accident: Option<Accident>,
    pub(super) week: usize,
    /// An alert is about this concern only if it holds all of these.
    pub(super) clues: Vec<String>,
    /// Any poll before this must have alerted.
    pub(super) required_before: Option<Time>,
    /// What an admin does, once, if the alert has come and the round is not right.
    pub(super) remedy: Option<Remedy>,
    pub(super) is_alerted: bool,
    /// Once it is mended, an alert about it is a false alarm too.
    pub(super) is_over: bool,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Remedy {
    /// `round close --at`, with the commit that the branch really held.
    CloseAt,
    /// `round rebuild --at`, with the same.
    RebuildAt {
        admin_pushed_tag: bool,
    },
    Rebuild,
}

#[derive(Default)]
pub(super) struct Delivered {
    message_ids: BTreeSet<String>,
    /// For each message, how many corrections its round had had when it came.
    due_messages: BTreeMap<MessageId, usize>,
    /// The week and text of each alert.
    alerts: BTreeSet<(usize, String)>,
    alerted_faults: BTreeSet<(usize, Accident)>,
}

type MessageId = (usize, &'static str, &'static str, Time);

impl Concern {
    pub(super) fn required(self) -> Self {
        Self { required_before: Some(Time::MAX_UTC), ..self }
    }

    pub(super) fn is_typo(&self) -> bool {
        matches!(self.accident, Some(Accident::Typo(_)))
    }

    fn is_subject_of(&self, message: &Message) -> bool {
        let text = plain_text(message);
        is_alert(message) && !self.is_over && self.clues.iter().all(|clue| text.contains(clue))
    }
}

impl Season<'_> {
    pub(super) fn concern(&self, accident: Option<Accident>, clues: &[&str]) -> Concern {
        let (week, clues) = (self.week, clues.iter().map(|&clue| clue.to_owned()).collect());
        Concern {
            accident,
            week,
            clues,
            required_before: None,
            remedy: None,
            is_alerted: false,
            is_over: false,
        }
    }

    pub(super) fn was_alerted(&self, week: usize, accident: Accident) -> bool {
        let mut alerted = self.concerns.iter().filter(|concern| concern.is_alerted);
        alerted.any(|concern| (concern.week, concern.accident) == (week, Some(accident)))
            || self.delivered.alerted_faults.contains(&(week, accident))
    }

    /// Takes the new mail, and notes the concerns that it tells the admins of.
    pub(super) fn read_alerts(&mut self) -> Vec<Message> {
        let mail = self.deployment.sink.take();
        for message in &mail {
            self.note(format!("mail: {}: {}", message.label(), message.header("Subject")));
            if is_alert(message) {
                self.note(plain_text(message).replace('\n', "\n  | "));
            }
            if !self.delivered.message_ids.contains(message.header("Message-ID")) {
                for concern in &mut self.concerns {
                    concern.is_alerted |= concern.is_subject_of(message);
                }
            }
        }
        mail
    }

    /// Fails on a message that must not be sent, or that says what is not so.
    pub(super) fn check_mail(&mut self, mail: Vec<Message>, fault: Option<Fault>) -> Verdict {
        let mut may_repeat = fault.is_some_and(Fault::may_repeat_mail);
        for message in mail {
            let verdict = if !self.delivered.message_ids.insert(message.header("Message-ID").into())
            {
                let is_allowed = std::mem::take(&mut may_repeat);
                if is_allowed { Ok(()) } else { Err("is repeated".into()) }
            } else if is_alert(&message) {
                self.check_alert(&message, fault)?;
                Ok(())
            } else {
                self.check_due(&message)
            };
            if let Err(flaw) = verdict {
                self.note(plain_text(&message));
                return Err(Failure::Silent(format!("the mail `{}` {flaw}", message.label())));
            }
        }
        Ok(())
    }

    /// Fails if a message that is due has not come. Under a typo, only the alert about it is due.
    pub(super) fn check_nothing_is_missing(&self) -> Verdict {
        let is_unheard = |concern: &&Concern| {
            concern.required_before.is_some_and(|time| self.now < time)
                && (self.typo.is_none() || concern.is_typo())
                && !concern.is_alerted
                && !concern.is_over
        };
        if let Some(Concern { clues, .. }) = self.concerns.iter().find(is_unheard) {
            return Err(Failure::Silent(format!("no alert names {}", clues.join(" and "))));
        }
        match self.missing_message() {
            Some(due) if self.typo.is_none() => Err(Failure::Silent(due)),
            _ => Ok(()),
        }
    }

    fn missing_message(&self) -> Option<String> {
        for (week, round) in self.model.rounds.iter().enumerate() {
            for DueMessage { kind, to, since, expires, .. } in round.due_messages(self.now) {
                let has_come = self.delivered.due_messages.contains_key(&(week, kind, to, since));
                if !has_come && self.now < expires {
                    return Some(format!("{to} got no {kind} for round {}", round.id));
                }
            }
        }
        None
    }

    fn check_alert(&mut self, alert: &Message, fault: Option<Fault>) -> Verdict {
        let subject = alert.header("Subject");
        if alert.label() != format!("alert {ADMIN}") {
            return Err(Failure::Silent(format!("{} got an alert: {subject}", alert.to)));
        }
        if !self.concerns.iter().any(|concern| concern.is_subject_of(alert)) {
            // A fault of the deployment can surface in many ways. Its alert excuses nothing else.
            let fault = fault.ok_or(Failure::Loud(format!("a false alarm: {subject}")))?;
            self.delivered.alerted_faults.insert((self.week, Accident::Poll(fault)));
        } else if !self.delivered.alerts.insert((self.week, plain_text(alert))) {
            return Err(Failure::Loud(format!("an alert is repeated under a new id: {subject}")));
        }
        Ok(())
    }

    fn check_due(&mut self, message: &Message) -> Result<(), String> {
        let (subject, label) = (message.header("Subject"), message.label());
        let is_named = |round: &Round| subject.contains(&format!("ound {}", round.id));
        let week = self.model.rounds.iter().position(is_named).ok_or("names no round")?;
        let round = &self.model.rounds[week];
        let due_messages = round.due_messages(self.now);
        let due = due_messages.iter().find(|due| label == format!("{} {}", due.kind, due.to));
        let due = due.ok_or("is not due")?;

        let id = (week, due.kind, due.to, due.since);
        let earlier = self.delivered.due_messages.insert(id, round.corrections);
        if earlier == Some(round.corrections) {
            return Err("is repeated under a new id".into());
        }
        let text = plain_text(message);
        match claims(round, due).into_iter().find(|(words, is_so)| text.contains(words) != *is_so) {
            Some((words, true)) => Err(format!("does not say {words:?}")),
            Some((words, false)) => Err(format!("wrongly says {words:?}")),
            None => Ok(()),
        }
    }
}

/// Phrases, and whether a message must or must not hold each.
fn claims(round: &Round, due: &DueMessage) -> Vec<(String, bool)> {
    if due.kind == "summary" {
        let files = round.frozen_files();
        let valid = files.iter().filter(|file| file.forecast.is_valid()).count();
        let mut claims = vec![
            (format!("{valid} of {} files", files.len()), true),
            (format!("hub-ensemble: {} members", round.members().len()), true),
        ];
        // It names a valid file only to quote a doubt about it.
        for file in files.iter().filter(|file| file.forecast.is_valid()) {
            let place = format!("{}:", files::forecast_path(round, file.team, "csv"));
            claims.push((place, file.forecast.is_implausible()));
        }
        return claims;
    }
    let Some(file) = &due.file else {
        let names_file = due.kind == "reminder" && round.latest_file(due.to).is_some();
        return vec![(" is invalid".into(), names_file)];
    };
    let (standing, is_receipt) = (round.standing(file), due.kind == "receipt");
    let entry = if is_receipt { "It enters hub-ensemble" } else { "It is in hub-ensemble" };
    let mut claims = vec![(entry.into(), standing.enters)];
    if round.counts(file) {
        claims.push(("not accepted".into(), !standing.is_valid));
        claims.push(("marked late".into(), standing.is_valid && standing.is_late));
        if is_receipt {
            claims.push(("plausib".into(), standing.is_implausible));
        }
    }
    claims
}

fn is_alert(message: &Message) -> bool {
    message.header("X-Hubctl-Kind") == "alert"
}

/// The plain-text part, without the headers before it and the boundary after it.
fn plain_text(message: &Message) -> String {
    let (_, part) = message.text.split_once("Content-Type: text/plain").unwrap();
    let lines = part.lines().skip_while(|line| !line.is_empty());
    let is_boundary = |line: &&str| line.starts_with("--") && line.len() > 20;
    lines.take_while(|line| !is_boundary(line)).collect::<Vec<_>>().join("\n")
}
