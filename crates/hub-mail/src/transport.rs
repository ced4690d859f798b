//! Handing a message to an SMTP server, or writing it to a folder.

use std::path::Path;

use hub_core::{Error, Result, text, write_file};
use lettre::Address;
use lettre::transport::smtp::Error as SmtpError;
use lettre::transport::smtp::authentication::{Credentials, Mechanism};
use lettre::transport::smtp::client::{SmtpConnection, TlsParameters};
use lettre::transport::smtp::commands::{Auth, Data, Mail, Rcpt, Rset};
use lettre::transport::smtp::extension::ClientId;

use crate::MailSettings;
use crate::message::Envelope;
use crate::refusal::Refusal;
use crate::settings::{Login, Smtp, Tls};

/// Servers limit how many messages one connection may carry.
const MESSAGES_PER_CONNECTION: usize = 50;
/// Replies that are about the session, whichever command they answer: the server is closing, or
/// wants a login.
const SESSION_REPLIES: [u16; 2] = [421, 530];

pub(crate) enum Failure {
    /// The recipient will never get this message.
    Permanent(String),
    /// The recipient's mailbox may take it later.
    Deferred(String),
    /// The server refused it for a reason that is not the recipient's. It may take others.
    Refused(Error),
    /// The connection failed as the message was handed over, so it may have arrived.
    Unconfirmed(Error),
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
            None => (connect(smtp, self.base, &envelope.from).map_err(Failure::Outage)?, 0),
        };
        let outcome = converse(&mut connection, smtp, envelope);
        if !matches!(outcome, Err(Failure::Outage(_) | Failure::Unconfirmed(_))) {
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

pub(crate) fn check_login(smtp: &Smtp, base: &Path, sender: &Address) -> Result<()> {
    let mut connection = connect(smtp, base, sender)?;
    let named = connection.command(Mail::new(Some(sender.clone()), Vec::new()));
    connection.abort();
    named.map(drop).map_err(|error| outage(smtp, &error))
}

fn connect(smtp: &Smtp, base: &Path, sender: &Address) -> Result<SmtpConnection> {
    let login = smtp.login(base)?;
    let hello = ClientId::Domain(sender.domain().to_owned());
    let attempt = || {
        let secure = |when| (smtp.tls == when).then(|| TlsParameters::new(smtp.host.clone()));
        let (server, timeout) = ((smtp.host.as_str(), smtp.port()), Some(smtp.timeout()));
        let implicit = secure(Tls::Implicit).transpose()?;
        let mut connection =
            SmtpConnection::connect(server, timeout, &hello, implicit.as_ref(), None)?;
        if let Some(parameters) = secure(Tls::Starttls) {
            connection.starttls(&parameters?, &hello)?;
        }
        if let Some(login) = &login {
            sign_in(&mut connection, smtp, login)?;
        }
        Ok(connection)
    };
    attempt().map_err(|error| {
        let error = outage(smtp, &error);
        let Some(Login { secret, .. }) = login.as_ref().filter(|_| smtp.uses_oauth()) else {
            return error;
        };
        // A server may quote the token that it refuses.
        Error::new(error.cause().replace(secret, "[token]")).with_hint(error.hint().unwrap_or(""))
    })
}

fn sign_in(connection: &mut SmtpConnection, smtp: &Smtp, login: &Login) -> Result<(), SmtpError> {
    let credentials = Credentials::new(login.username.clone(), login.secret.clone());
    if !smtp.uses_oauth() {
        return connection.auth(&[Mechanism::Plain, Mechanism::Login], &credentials).map(drop);
    }
    // Gmail refuses with a challenge, and gives its reason after an empty line. lettre would stop.
    if connection.command(Auth::new(Mechanism::Xoauth2, credentials, None)?)?.has_code(334) {
        connection.command("\r\n")?;
    }
    Ok(())
}

/// Spoken command by command, to tell a refused recipient from a refused sender or login.
fn converse(
    connection: &mut SmtpConnection,
    smtp: &Smtp,
    envelope: &Envelope,
) -> Result<String, Failure> {
    let sender = Mail::new(Some(envelope.from.clone()), Vec::new());
    connection.command(sender).map_err(|error| Failure::Outage(outage(smtp, &error)))?;
    let recipient = Rcpt::new(envelope.to.clone(), Vec::new());
    connection.command(recipient).map_err(|error| classify(smtp, envelope, &error, true))?;
    connection.command(Data).map_err(|error| classify(smtp, envelope, &error, false))?;
    let reply = connection.message(&envelope.bytes).map_err(|error| match error.status() {
        Some(_) => classify(smtp, envelope, &error, false),
        None => Failure::Unconfirmed(outage(smtp, &error)),
    })?;
    Ok(text::one_line(&format!("{} {}", reply.code(), reply.first_line().unwrap_or(""))))
}

fn classify(
    smtp: &Smtp,
    envelope: &Envelope,
    error: &SmtpError,
    answers_recipient: bool,
) -> Failure {
    let code = error.status().map(u16::from).filter(|code| !SESSION_REPLIES.contains(code));
    let Some(code) = code else { return Failure::Outage(outage(smtp, error)) };
    let text = std::error::Error::source(error).map(ToString::to_string).unwrap_or_default();
    let refusal = Refusal { code, text: &text, answers_recipient };
    let reason = text::one_line(&error.to_string());
    if !refusal.is_about_recipient(envelope.from.as_ref(), envelope.to.as_ref()) {
        Failure::Refused(outage(smtp, error))
    } else if error.is_permanent() {
        Failure::Permanent(reason)
    } else {
        Failure::Deferred(reason)
    }
}

fn outage(smtp: &Smtp, error: &SmtpError) -> Error {
    let mut cause = text::one_line(&error.to_string());
    // A read that times out is reported as "try again".
    if cause.contains("temporarily unavailable") {
        cause = format!("it did not answer within {} s", smtp.timeout().as_secs());
    }
    let hint = match error.status().map(u16::from) {
        Some(530 | 534 | 535) if smtp.uses_oauth() => {
            "check mail.smtp's `username`, and that the application may send by SMTP from it"
        }
        Some(_) if cause.contains("5.7.30") || cause.contains("5.7.139") => {
            "this server takes no passwords; set mail.smtp.oauth"
        }
        Some(530 | 534 | 535) => "check mail.smtp's `username` and `password`",
        Some(_) => "check that this account may send as mail.from, and is within its quota",
        None if cause.contains("certificate") => {
            "for a private certificate authority, name its file in SSL_CERT_FILE"
        }
        None => "check mail.smtp's `host`, `port` and `tls`, then try `hubctl mail test`",
    };
    Error::new(format!("cannot send mail through {}:{}: {cause}", smtp.host, smtp.port()))
        .with_hint(hint)
}
