//! Handing a message to an SMTP server, or writing it to a folder.

use std::path::Path;

use hub_core::{Error, Result, text, write_file};
use lettre::transport::smtp::authentication::{Credentials, Mechanism};
use lettre::transport::smtp::client::{SmtpConnection, TlsParameters};
use lettre::transport::smtp::commands::{Data, Mail, Rcpt, Rset};
use lettre::transport::smtp::extension::ClientId;

use crate::MailSettings;
use crate::letter::Envelope;
use crate::settings::{Smtp, Tls};

/// Servers limit how many messages one connection may carry.
const MESSAGES_PER_CONNECTION: usize = 50;
/// Replies that are about the session, whichever command they answer: the server is closing, or
/// wants a login.
const SESSION_REPLIES: [u16; 2] = [421, 530];

pub(crate) enum Failure {
    /// The server will never take this message.
    Permanent(String),
    /// It may take this message later, and others now.
    Temporary(String),
    /// Nothing can be sent for now, and this message is not to blame.
    Outage(Error),
}

pub(crate) struct Transport<'a> {
    settings: &'a MailSettings,
    base: &'a Path,
    folder: &'a Path,
    /// An open connection, and how many messages it has carried.
    connection: Option<(SmtpConnection, usize)>,
}

impl<'a> Transport<'a> {
    pub(crate) fn new(settings: &'a MailSettings, base: &'a Path, folder: &'a Path) -> Self {
        Self { settings, base, folder, connection: None }
    }

    /// Gives the server's reply, or the file's name, which starts with `stem`.
    pub(crate) fn send(&mut self, envelope: &Envelope, stem: &str) -> Result<String, Failure> {
        let Some(smtp) = &self.settings.smtp else {
            let name = format!("{stem}.eml");
            write_file(&self.folder.join(&name), &envelope.bytes).map_err(Failure::Outage)?;
            return Ok(name);
        };
        // A server may have dropped a connection that was kept open.
        let kept = self.connection.take().and_then(|(mut connection, carried)| {
            let is_fit = carried < MESSAGES_PER_CONNECTION && connection.command(Rset).is_ok();
            is_fit.then_some((connection, carried))
        });
        let (mut connection, carried) = match kept {
            Some(kept) => kept,
            None => (connect(smtp, self.base, envelope).map_err(Failure::Outage)?, 0),
        };
        let outcome = converse(&mut connection, smtp, envelope);
        if !matches!(outcome, Err(Failure::Outage(_))) {
            self.connection = Some((connection, carried + 1));
        }
        outcome
    }
}

impl Drop for Transport<'_> {
    fn drop(&mut self) {
        if let Some((connection, _)) = &mut self.connection {
            connection.abort();
        }
    }
}

fn connect(smtp: &Smtp, base: &Path, envelope: &Envelope) -> Result<SmtpConnection> {
    let credentials = smtp.credentials(base)?;
    let hello = ClientId::Domain(envelope.from.domain().to_owned());
    let attempt = || {
        let secure = |when| (smtp.tls == when).then(|| TlsParameters::new(smtp.host.clone()));
        let (server, timeout) = ((smtp.host.as_str(), smtp.port()), Some(smtp.timeout()));
        let implicit = secure(Tls::Implicit).transpose()?;
        let mut connection =
            SmtpConnection::connect(server, timeout, &hello, implicit.as_ref(), None)?;
        if let Some(parameters) = secure(Tls::Starttls) {
            connection.starttls(&parameters?, &hello)?;
        }
        if let Some((username, password)) = credentials {
            let mechanisms = [Mechanism::Plain, Mechanism::Login];
            connection.auth(&mechanisms, &Credentials::new(username, password))?;
        }
        Ok(connection)
    };
    attempt().map_err(|error| outage(smtp, &error))
}

/// Spoken command by command, to tell a refused recipient from a refused sender or login.
fn converse(
    connection: &mut SmtpConnection,
    smtp: &Smtp,
    envelope: &Envelope,
) -> Result<String, Failure> {
    let sender = Mail::new(Some(envelope.from.clone()), Vec::new());
    connection.command(sender).map_err(|error| Failure::Outage(outage(smtp, &error)))?;
    let reply = connection
        .command(Rcpt::new(envelope.to.clone(), Vec::new()))
        .and_then(|_| connection.command(Data))
        .and_then(|_| connection.message(&envelope.bytes));
    match reply {
        Ok(reply) => {
            Ok(text::one_line(&format!("{} {}", reply.code(), reply.first_line().unwrap_or(""))))
        }
        Err(error) => Err(match error.status().map(u16::from) {
            Some(code) if !SESSION_REPLIES.contains(&code) => {
                let reason = text::one_line(&error.to_string());
                if error.is_permanent() {
                    Failure::Permanent(reason)
                } else {
                    Failure::Temporary(reason)
                }
            }
            _ => Failure::Outage(outage(smtp, &error)),
        }),
    }
}

fn outage(smtp: &Smtp, error: &lettre::transport::smtp::Error) -> Error {
    let mut cause = text::one_line(&error.to_string());
    // A read that times out is reported as "try again".
    if cause.contains("temporarily unavailable") {
        cause = format!("it did not answer within {} s", smtp.timeout().as_secs());
    }
    let hint = match error.status().map(u16::from) {
        Some(530 | 534 | 535) => "check mail.smtp's `username` and `password`",
        Some(_) => "check that this account may send as mail.from",
        None if cause.contains("certificate") => {
            "for a private certificate authority, name its file in SSL_CERT_FILE"
        }
        None => "check mail.smtp's `host`, `port` and `tls`, then try `hubctl mail test`",
    };
    Error::new(format!("cannot send mail through {}:{}: {cause}", smtp.host, smtp.port()))
        .with_hint(hint)
}
