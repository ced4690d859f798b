//! One message to one person, and its form on the wire.

use chrono::{DateTime, Utc};
use hub_core::policy::{MailKind, Notice};
use hub_core::{Error, Result, text};
use lettre::Address;
use lettre::message::header::{ContentTransferEncoding, ContentType, HeaderName, HeaderValue};
use lettre::message::{Attachment, MultiPart, SinglePart};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use crate::{MailSettings, address};

/// One worded message to one person, ready for the outbox. [`Wording`](crate::Wording) makes it.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Message {
    pub kind: MailKind,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) notice: Option<Notice>,
    pub to: String,
    pub(crate) to_name: String,
    pub(crate) reply_to: String,
    pub subject: String,
    pub text: String,
    pub(crate) html: String,
    /// An iCalendar file to attach.
    pub(crate) calendar: Option<String>,
}

/// A message ready to send.
pub(crate) struct Envelope {
    pub(crate) from: Address,
    pub(crate) to: Address,
    pub(crate) bytes: Vec<u8>,
}

/// Hashes a list of texts into a short name that is the same on every run.
pub fn fingerprint<T: AsRef<[u8]>>(parts: impl IntoIterator<Item = T>) -> String {
    let mut hash = Sha256::new();
    for part in parts {
        hash.update((part.as_ref().len() as u64).to_le_bytes());
        hash.update(part);
    }
    hash.finalize()[..12].iter().map(|byte| format!("{byte:02x}")).collect()
}

impl Message {
    /// The name of its notice if it is one, or else of its kind.
    pub(crate) fn kind_name(&self) -> String {
        self.notice.map_or_else(|| self.kind.to_string(), |notice| notice.to_string())
    }

    /// Attaches the text of an iCalendar file, so that the reader can add a deadline to their
    /// calendar.
    #[must_use]
    pub fn with_calendar(self, calendar: String) -> Self {
        Self { calendar: Some(calendar), ..self }
    }

    /// `id` becomes the Message-ID's left side, and must be safe there.
    pub(crate) fn to_envelope(
        &self,
        id: &str,
        settings: &MailSettings,
        now: DateTime<Utc>,
    ) -> Result<Envelope> {
        let (from, meant_for) = (settings.from()?, address::mailbox(&self.to_name, &self.to)?);
        let to = settings.redirect_to().unwrap_or(&meant_for).clone();
        let header = |name, value| HeaderValue::new(HeaderName::new_from_ascii_str(name), value);
        let mut subject = text::one_line(&self.subject);
        let mut message = lettre::Message::builder()
            .from(from.clone())
            .to(to.clone())
            .date(now.into())
            .message_id(Some(format!("<{id}@{}>", from.email.domain())))
            .raw_header(header("X-Hubctl-Kind", self.kind_name()))
            .raw_header(header("Auto-Submitted", "auto-generated".to_owned()));
        let contact = address::mailbox("", &self.reply_to).ok();
        if self.kind.is_for_teams() {
            let desk = &settings.unsubscribe().or(contact.as_ref()).unwrap_or(&from).email;
            let link = format!("<mailto:{desk}?subject=unsubscribe>");
            message = message.raw_header(header("List-Unsubscribe", link));
        }
        if let Some(contact) = contact {
            message = message.reply_to(contact);
        }
        if settings.redirect_to().is_some() {
            subject = format!("[rehearsal, for {}] {subject}", meant_for.email);
            let original = meant_for.email.to_string();
            message = message.raw_header(header("X-Hubctl-Original-To", original));
        }
        let message = message.subject(subject).multipart(self.body()?).map_err(unbuildable)?;
        Ok(Envelope { from: from.email, to: to.email, bytes: message.formatted() })
    }

    fn body(&self) -> Result<MultiPart> {
        // Quoted-printable leaves no bare line break or 8-bit byte for a server to misread.
        let part = |kind: ContentType, content: &str| {
            let lines: Vec<_> = content.lines().map(text::one_line).collect();
            let part = SinglePart::builder().header(kind);
            part.header(ContentTransferEncoding::QuotedPrintable).body(lines.join("\r\n") + "\r\n")
        };
        let body = MultiPart::alternative()
            .singlepart(part(ContentType::TEXT_PLAIN, &self.text))
            .singlepart(part(ContentType::TEXT_HTML, &self.html));
        let Some(calendar) = &self.calendar else { return Ok(body) };
        let kind = ContentType::parse("text/calendar; charset=utf-8").map_err(unbuildable)?;
        let file = Attachment::new("deadline.ics".into()).body(calendar.clone().into_bytes(), kind);
        Ok(MultiPart::mixed().multipart(body).singlepart(file))
    }
}

fn unbuildable(error: impl std::fmt::Display) -> Error {
    Error::new(format!("cannot build the message: {error}"))
}
