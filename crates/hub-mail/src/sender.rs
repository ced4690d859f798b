//! Emptying the outbox: at a bounded rate, with backoff, and past any one bad address.

use std::collections::VecDeque;
use std::path::Path;
use std::time::Duration;

use chrono::{DateTime, TimeDelta, Utc};
use hub_core::{Error, Result};

use crate::entry::{DEFERRED, UNCONFIRMED};
use crate::outbox::LONGEST_BACKOFF;
use crate::transport::{Failure, Transport};
use crate::{Entry, MailSettings, Message, Outbox, Status, fingerprint};

/// With the longest backoff, this is about two days of a recipient's server saying "later".
const MOST_ATTEMPTS: u32 = 100;

/// Delivers messages to the SMTP server, or writes them as files if there is none.
pub struct Sender<'a> {
    pub settings: &'a MailSettings,
    /// What the settings' paths are relative to.
    pub base: &'a Path,
    /// Where messages are written when there is no server.
    pub folder: &'a Path,
    /// Keeps one hub's Message-IDs apart from another's. Letters, digits, `-` and `_`.
    pub hub_name: &'a str,
}

/// What came of one call of [`Sender::deliver`].
#[derive(Debug, Default)]
pub struct Delivery {
    /// Each message that was tried or settled, as it now stands.
    pub entries: Vec<Entry>,
    /// Why the rest could not be tried.
    pub outage: Option<Error>,
}

impl Sender<'_> {
    /// Tries the messages `ids` in turn, for as long as `clock` gives the time.
    pub fn deliver(
        &self,
        outbox: &Outbox<'_>,
        ids: &[String],
        clock: &dyn Fn() -> Option<DateTime<Utc>>,
    ) -> Result<Delivery> {
        let mut delivery = Delivery::default();
        let Some(start) = clock() else { return Ok(delivery) };
        let opted_out = self.settings.opted_out(self.base)?;
        let mut transport = Transport::new(self.settings, self.base, self.folder);
        let mut recent = VecDeque::from(outbox.just_sent(start)?);
        for id in ids {
            let Some(now) = self.wait_for_turn(&mut recent, clock) else { break };
            let Some((message, expires, attempts)) = outbox.open(id)? else { continue };
            let (status, detail) = if now.timestamp() > expires.timestamp() {
                (Status::Expired, String::new())
            } else if message.kind.is_for_teams() && opted_out.contains(&message.to.to_lowercase())
            {
                (Status::OptedOut, String::new())
            } else {
                // Written first, so that a full disk stops a message that could not be recorded.
                outbox.count_attempt(id)?;
                recent.push_back(now);
                match self.send(&mut transport, id, &message, now) {
                    Ok(reply) => (Status::Sent, reply),
                    Err(Failure::Deferred(why)) if attempts < MOST_ATTEMPTS => {
                        (Status::Pending, format!("{DEFERRED}{why}"))
                    }
                    Err(Failure::Deferred(why) | Failure::Permanent(why)) => (Status::Failed, why),
                    Err(Failure::Refused(error)) => (Status::Pending, error.in_full()),
                    Err(Failure::Unconfirmed(error)) => {
                        (Status::Pending, format!("{UNCONFIRMED}{}", delivery.outage.insert(error)))
                    }
                    Err(Failure::Outage(error)) => {
                        (Status::Pending, delivery.outage.insert(error).to_string())
                    }
                }
            };
            let retry = now + backoff(attempts);
            delivery.entries.extend(outbox.record(id, (status, &detail), now, retry)?);
            if delivery.outage.is_some() {
                break;
            }
        }
        Ok(delivery)
    }

    /// Sends one message without an outbox. Gives the server's reply, or the file's name.
    pub fn send_now(&self, message: &Message, now: DateTime<Utc>) -> Result<String> {
        let id = fingerprint([&message.to, &message.text, &now.to_rfc3339()]);
        let mut transport = Transport::new(self.settings, self.base, self.folder);
        self.send(&mut transport, &id, message, now).map_err(|failure| match failure {
            Failure::Outage(error) | Failure::Refused(error) | Failure::Unconfirmed(error) => error,
            Failure::Permanent(why) | Failure::Deferred(why) => {
                Error::new(format!("the message was refused: {why}"))
                    .with_hint("check the recipient's address")
            }
        })
    }

    fn send(
        &self,
        transport: &mut Transport<'_>,
        id: &str,
        message: &Message,
        now: DateTime<Utc>,
    ) -> Result<String, Failure> {
        let envelope = message.to_envelope(&format!("{id}.{}", self.hub_name), self.settings, now);
        let envelope = envelope.map_err(|error| Failure::Permanent(error.to_string()))?;
        transport.send(&envelope, &format!("{}-{}-{id}", now.format("%F"), message.kind_name()))
    }

    /// Waits until fewer than the limit have been sent in the last minute, and gives the time.
    fn wait_for_turn(
        &self,
        recent: &mut VecDeque<DateTime<Utc>>,
        clock: &dyn Fn() -> Option<DateTime<Utc>>,
    ) -> Option<DateTime<Utc>> {
        loop {
            let now = clock()?;
            recent.retain(|sent| now - *sent < TimeDelta::minutes(1));
            let has_room = recent.len() < self.settings.per_minute.get() as usize;
            if has_room || self.settings.smtp.is_none() {
                return Some(now);
            }
            std::thread::sleep(Duration::from_millis(100));
        }
    }
}

/// A minute, doubling with each failure.
fn backoff(earlier_attempts: u32) -> TimeDelta {
    TimeDelta::minutes(1 << earlier_attempts.min(10)).min(LONGEST_BACKOFF)
}
