//! The messages that wait to be sent, and the record of those that were.
//!
//! A message's id follows from its occasion and its recipient, so posting it again changes nothing
//! once it is settled. An outbox can also learn the ids that another has settled.

use std::collections::BTreeSet;

use chrono::{DateTime, TimeDelta, Utc};
use hub_core::policy::MailKind;
use hub_core::{Error, Result};
use rusqlite::{Connection, Params, Row, params};
use serde::de::DeserializeOwned;

use crate::{Entry, Message, Status, fingerprint};

/// How long past its expiry a message stays in the log.
const LOG_KEPT: TimeDelta = TimeDelta::days(400);
pub(crate) const LONGEST_BACKOFF: TimeDelta = TimeDelta::minutes(30);

/// The reason for a set of messages, like one reminder of one round.
#[derive(Debug, Clone)]
pub struct Occasion {
    pub name: String,
    /// After this its messages are not worth sending.
    pub expires: DateTime<Utc>,
}

/// The messages that wait to be sent and the record of those that were, kept in SQLite so that a
/// restart neither loses nor repeats them.
pub struct Outbox<'a> {
    database: &'a Connection,
    channel: &'a str,
}

const ENTRY: &str = "id, kind, recipient, subject, status, changed, attempts, detail";

impl<'a> Outbox<'a> {
    /// The tables' first form. Whoever owns the database runs this, and any later migration, once.
    pub const SCHEMA: &'static str = "
        CREATE TABLE outbox (
            id TEXT PRIMARY KEY, channel TEXT NOT NULL, occasion TEXT NOT NULL, kind TEXT NOT NULL,
            recipient TEXT NOT NULL, subject TEXT NOT NULL, letter TEXT, status TEXT NOT NULL,
            changed INTEGER NOT NULL, expires INTEGER NOT NULL, attempts INTEGER NOT NULL DEFAULT 0,
            retry INTEGER NOT NULL DEFAULT 0, detail TEXT NOT NULL DEFAULT '');
        CREATE INDEX outbox_by_status ON outbox (channel, status, changed);
        CREATE TABLE shared (id TEXT PRIMARY KEY) WITHOUT ROWID;";

    /// The outbox of one [channel](crate::MailSettings::channel), in a database that already has
    /// [`Outbox::SCHEMA`].
    pub fn new(database: &'a Connection, channel: &'a str) -> Self {
        Self { database, channel }
    }

    /// Makes `messages` the occasion's waiting messages: new ones are added, unsent ones are brought
    /// up to date, and unsent ones that are no longer among them expire.
    pub fn post(
        &self,
        occasion: &Occasion,
        messages: &[Message],
        now: DateTime<Utc>,
    ) -> Result<()> {
        let transaction = self.database.unchecked_transaction().map_err(failed)?;
        let mut ids = BTreeSet::new();
        for message in messages {
            let id = self.id(occasion, &message.to);
            let stored = serde_json::to_string(message).map_err(|e| Error::new(e.to_string()))?;
            self.run(
                "INSERT INTO outbox
                    (id, channel, occasion, kind, recipient, subject, letter, status, changed, expires)
                 SELECT ?1, ?2, ?3, ?4, ?5, ?6, ?7, 'pending', ?8, ?9
                 WHERE NOT EXISTS (SELECT 1 FROM shared WHERE id = ?1)
                 ON CONFLICT (id) DO UPDATE
                 SET subject = ?6, letter = ?7, status = 'pending', expires = ?9
                 WHERE status IN ('pending', 'expired')",
                params![
                    id, self.channel, occasion.name, message.kind.to_string(), message.to,
                    message.subject, stored, now.timestamp(), occasion.expires.timestamp()
                ],
            )?;
            ids.insert(id);
        }
        self.withdraw(now, |id, _, name| name == occasion.name && !ids.contains(id))?;
        transaction.commit().map_err(failed)
    }

    /// Expires the waiting messages that `is_moot` picks by id, kind and occasion.
    pub fn withdraw(
        &self,
        now: DateTime<Utc>,
        is_moot: impl Fn(&str, MailKind, &str) -> bool,
    ) -> Result<()> {
        let waiting: Vec<(String, MailKind, String, i64)> = self.rows(
            "SELECT id, kind, occasion, expires FROM outbox WHERE channel = ? AND status = 'pending'",
            [self.channel],
            |row| Ok((row.get(0)?, word(row, 1)?, row.get(2)?, row.get(3)?)),
        )?;
        for (id, kind, occasion, expires) in waiting {
            if expires < now.timestamp() || is_moot(&id, kind, &occasion) {
                self.run(
                    "UPDATE outbox SET status = 'expired', letter = NULL, changed = ? WHERE id = ?",
                    params![now.timestamp(), id],
                )?;
            }
        }
        Ok(())
    }

    /// Whether this person has had, or will never have, this occasion's message.
    pub fn is_settled(&self, occasion: &Occasion, address: &str) -> Result<bool> {
        let found = self.rows(
            "SELECT 1 FROM shared WHERE id = ?1 UNION
             SELECT 1 FROM outbox WHERE id = ?1 AND status NOT IN ('pending', 'expired')",
            [self.id(occasion, address)],
            |_| Ok(()),
        )?;
        Ok(!found.is_empty())
    }

    /// The ids of the messages to try now, the least troublesome first.
    pub fn due(&self, only: Option<MailKind>, now: DateTime<Utc>) -> Result<Vec<String>> {
        // A retry further off than any backoff was set by a clock that has since gone back.
        self.rows(
            "SELECT id FROM outbox WHERE channel = ?1 AND status = 'pending'
             AND kind = coalesce(?4, kind) AND (retry <= ?2 OR retry > ?2 + 2 * ?3) ORDER BY attempts, expires, rowid",
            params![self.channel, now.timestamp(), LONGEST_BACKOFF.num_seconds(), only.map(|kind| kind.to_string())],
            |row| row.get(0),
        )
    }

    /// When the first message that has been put off is tried again.
    pub fn next_retry(&self, now: DateTime<Utc>) -> Result<Option<DateTime<Utc>>> {
        let retries = self.rows(
            "SELECT retry FROM outbox WHERE channel = ? AND status = 'pending' AND retry > ?
             ORDER BY retry LIMIT 1",
            params![self.channel, now.timestamp()],
            |row| instant(row, 0),
        )?;
        Ok(retries.first().copied())
    }

    /// The latest messages of every channel, newest first.
    pub fn log(&self, most: u32) -> Result<Vec<Entry>> {
        let query = format!("SELECT {ENTRY} FROM outbox ORDER BY changed DESC, rowid DESC LIMIT ?");
        self.rows(&query, [most], entry)
    }

    /// The name of a message's notice if it is one, or else of its kind.
    pub fn kind_name(&self, entry: &Entry) -> Result<String> {
        let query = "SELECT occasion FROM outbox WHERE id = ?";
        let occasions: Vec<String> = self.rows(query, [&entry.id], |row| row.get(0))?;
        let notice = occasions.first().and_then(|name| hub_core::policy::Notice::of_occasion(name));
        Ok(notice.map_or_else(|| entry.kind.to_string(), |notice| notice.to_string()))
    }

    /// How many of this channel's messages have this status.
    pub fn count(&self, status: Status) -> Result<u32> {
        let counts = self.rows(
            "SELECT count(*) FROM outbox WHERE channel = ? AND status = ?",
            params![self.channel, status.to_string()],
            |row| row.get(0),
        )?;
        Ok(counts.first().copied().unwrap_or(0))
    }

    /// The messages that are still to be sent, the latest tried first.
    pub fn waiting(&self) -> Result<Vec<Entry>> {
        let query = format!(
            "SELECT {ENTRY} FROM outbox WHERE channel = ? AND status = 'pending'
             ORDER BY changed DESC, rowid"
        );
        self.rows(&query, [self.channel], entry)
    }

    /// The messages that failed after `since`, oldest first.
    pub fn failures(&self, since: DateTime<Utc>) -> Result<Vec<Entry>> {
        let query = format!(
            "SELECT {ENTRY} FROM outbox WHERE channel = ? AND status = 'failed' AND changed > ?
             ORDER BY changed, rowid"
        );
        self.rows(&query, params![self.channel, since.timestamp()], entry)
    }

    /// What has been settled here and not yet shared: each id, with its kind and expiry.
    pub fn unshared(&self) -> Result<Vec<(String, MailKind, DateTime<Utc>)>> {
        self.rows(
            "SELECT id, kind, expires FROM outbox WHERE channel = ?
             AND status IN ('sent', 'failed', 'opted-out') AND id NOT IN (SELECT id FROM shared)",
            [self.channel],
            |row| Ok((row.get(0)?, word(row, 1)?, instant(row, 2)?)),
        )
    }

    /// Learns ids that are on the shared record. None of them will be sent from here.
    pub fn learn<'i>(
        &self,
        ids: impl IntoIterator<Item = &'i str>,
        now: DateTime<Utc>,
    ) -> Result<()> {
        let transaction = self.database.unchecked_transaction().map_err(failed)?;
        for id in ids {
            self.run("INSERT OR IGNORE INTO shared VALUES (?)", [id])?;
        }
        self.run(
            "DELETE FROM outbox WHERE expires < ?
             OR status = 'pending' AND id IN (SELECT id FROM shared)",
            [(now - LOG_KEPT).timestamp()],
        )?;
        transaction.commit().map_err(failed)
    }

    /// A waiting message, with its expiry and how often it has been tried.
    pub(crate) fn open(&self, id: &str) -> Result<Option<(Message, DateTime<Utc>, u32)>> {
        let found = self.rows(
            "SELECT letter, expires, attempts FROM outbox WHERE id = ? AND status = 'pending'",
            [id],
            |row| Ok((row.get::<_, String>(0)?, instant(row, 1)?, row.get(2)?)),
        )?;
        let Some((stored, expires, attempts)) = found.into_iter().next() else { return Ok(None) };
        let message = serde_json::from_str(&stored)
            .map_err(|error| Error::new(format!("cannot read message {id}: {error}")))?;
        Ok(Some((message, expires, attempts)))
    }

    pub(crate) fn count_attempt(&self, id: &str) -> Result<()> {
        self.run("UPDATE outbox SET attempts = attempts + 1 WHERE id = ?", [id])
    }

    /// Records how a message fared. One that is still pending is tried again at `retry`.
    pub(crate) fn record(
        &self,
        id: &str,
        (status, detail): (Status, &str),
        now: DateTime<Utc>,
        retry: DateTime<Utc>,
    ) -> Result<Vec<Entry>> {
        let update = format!(
            "UPDATE outbox SET status = ?2, detail = ?3, changed = ?4, retry = ?5,
             letter = iif(?2 = 'pending', letter, NULL) WHERE id = ?1 RETURNING {ENTRY}"
        );
        let values = params![id, status.to_string(), detail, now.timestamp(), retry.timestamp()];
        self.rows(&update, values, entry)
    }

    /// When each message of the minute up to `now` was sent, oldest first.
    pub(crate) fn just_sent(&self, now: DateTime<Utc>) -> Result<Vec<DateTime<Utc>>> {
        self.rows(
            "SELECT changed FROM outbox WHERE channel = ?1 AND status = 'sent'
             AND changed BETWEEN ?2 - 59 AND ?2 + 59 ORDER BY changed",
            params![self.channel, now.timestamp()],
            |row| instant(row, 0),
        )
    }

    fn id(&self, occasion: &Occasion, address: &str) -> String {
        fingerprint([self.channel, &occasion.name, &address.to_lowercase()])
    }

    fn run(&self, statement: &str, values: impl Params) -> Result<()> {
        self.rows(statement, values, |_| Ok(())).map(drop)
    }

    fn rows<T>(
        &self,
        query: &str,
        values: impl Params,
        read: impl FnMut(&Row<'_>) -> rusqlite::Result<T>,
    ) -> Result<Vec<T>> {
        let mut statement = self.database.prepare_cached(query).map_err(failed)?;
        statement.query_map(values, read).and_then(Iterator::collect).map_err(failed)
    }
}

fn entry(row: &Row<'_>) -> rusqlite::Result<Entry> {
    Ok(Entry {
        id: row.get(0)?,
        kind: word(row, 1)?,
        to: row.get(2)?,
        subject: row.get(3)?,
        status: word(row, 4)?,
        at: instant(row, 5)?,
        attempts: row.get(6)?,
        detail: row.get(7)?,
    })
}

fn instant(row: &Row<'_>, column: usize) -> rusqlite::Result<DateTime<Utc>> {
    Ok(DateTime::from_timestamp(row.get(column)?, 0).unwrap_or_default())
}

/// Reads a column that holds an enum's name.
fn word<T: DeserializeOwned>(row: &Row<'_>, column: usize) -> rusqlite::Result<T> {
    serde_json::from_value(row.get::<_, String>(column)?.into()).map_err(|error| {
        rusqlite::Error::FromSqlConversionFailure(column, rusqlite::types::Type::Text, error.into())
    })
}

fn failed(error: rusqlite::Error) -> Error {
    Error::new(format!("cannot use the outbox: {error}"))
        .with_hint("check the free space and permissions of state_dir")
}
