//! An admin's own message to every active team.

use std::sync::{Mutex, PoisonError};

use hub_core::policy::MailKind;
use hub_core::{Error, Result, text};
use serde::Serialize;

use super::{Options, Pass, each_hub};
use crate::messages::Composer;
use crate::{Config, Report};

const LONGEST_BODY_BYTES: usize = 64 << 10;

/// One person's copy of an announcement.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Announcement {
    pub to: String,
    pub subject: String,
    pub text: String,
    /// Why it is not sent: they have had it, or have opted out.
    pub withheld: Option<String>,
}

/// Sends a message to each contact of one hub's active models, unless they have had it.
pub fn announce(
    config: &Config,
    options: &Options,
    subject: &str,
    body: &str,
) -> Result<(Vec<Announcement>, Vec<Report>)> {
    let (subject, body) = (text::one_line(subject.trim()), text::with_plain_line_ends(body.trim()));
    if subject.is_empty() || body.is_empty() || body.len() > LONGEST_BODY_BYTES {
        let limit = LONGEST_BODY_BYTES >> 10;
        return Err(Error::new(format!(
            "an announcement needs a subject, and a text of up to {limit} KiB"
        ))
        .with_hint("check --subject, and the file that --body names"));
    }
    if config.select(options.only.as_deref())?.len() > 1 {
        return Err(
            Error::new("this deployment has several hubs").with_hint("name one with --only")
        );
    }
    let copies = Mutex::new(Vec::new());
    let reports = each_hub(config, options, |pass| {
        *copies.lock().unwrap_or_else(PoisonError::into_inner) = pass.announce(&subject, &body)?;
        pass.report_raised();
        Ok(())
    })?;
    Ok((copies.into_inner().unwrap_or_default(), reports))
}

impl Pass<'_> {
    fn announce(&mut self, subject: &str, body: &str) -> Result<Vec<Announcement>> {
        let Some(mirror) = self.connect() else { return Ok(Vec::new()) };
        let Some(head) = self.read_head(&mirror)? else { return Ok(Vec::new()) };
        self.learn_from(&mirror.mail_record())?;
        let composer = Composer::new(&head.hub, self.entry.site_url.as_deref(), self.now)?;
        let (occasion, messages) = composer.announcement(subject, body)?;
        let opted_out = self.config.mail.opted_out(self.config.base())?;
        let mut copies = Vec::new();
        for message in &messages {
            let withheld = match self.outbox.is_settled(&occasion, &message.to)? {
                _ if opted_out.contains(&message.to.to_lowercase()) => Some("opted out".into()),
                is_settled => is_settled.then(|| "has had it".into()),
            };
            let (to, subject, text) =
                (message.to.clone(), message.subject.clone(), message.text.clone());
            copies.push(Announcement { to, subject, text, withheld });
        }
        if !self.options.dry_run {
            self.outbox.post(&occasion, &messages, self.now)?;
            self.deliver_now(&mirror, MailKind::Deadline)?;
        }
        Ok(copies)
    }
}
