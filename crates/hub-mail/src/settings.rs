//! The `mail` section of daemon.yml.

use std::collections::BTreeSet;
use std::num::NonZeroU32;
use std::path::Path;

use chrono::TimeDelta;
use hub_core::policy::Span;
use hub_core::{Error, Result, document};
use lettre::message::Mailbox;
use serde::{Deserialize, Deserializer};

use crate::oauth::OAuth;
use crate::secret::Setting;
use crate::{Secret, address, addresses_in, is_loopback, transport};

/// The `mail` section of daemon.yml: whom mail is from, which server sends it, and how fast.
#[derive(Debug, Clone, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct MailSettings {
    from: Option<Written>,
    pub(crate) smtp: Option<Smtp>,
    /// Who gets summaries and alerts, in place of each hub's contact.
    admins: Vec<Written>,
    /// For rehearsals: every message goes here instead.
    redirect_to: Option<Written>,
    /// Addresses that get no team mail.
    opt_out: Option<Setting>,
    /// Where requests to opt out go, in place of each hub's contact.
    unsubscribe: Option<Written>,
    pub(crate) per_minute: NonZeroU32,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Smtp {
    pub(crate) host: String,
    port: Option<u16>,
    #[serde(default)]
    pub(crate) tls: Tls,
    username: Option<Setting>,
    password: Option<Secret>,
    oauth: Option<OAuth>,
    timeout: Option<Span>,
}

/// How to sign in. It holds a secret, so it cannot be printed.
pub(crate) struct Login {
    pub(crate) username: String,
    /// A password, or an access token.
    pub(crate) secret: String,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Tls {
    #[default]
    Starttls,
    #[serde(rename = "tls")]
    Implicit,
    None,
}

/// `Name <address>`, or a bare address.
#[derive(Debug, Clone)]
struct Written(Mailbox);

impl Default for MailSettings {
    fn default() -> Self {
        Self {
            from: None,
            smtp: None,
            admins: Vec::new(),
            redirect_to: None,
            opt_out: None,
            unsubscribe: None,
            per_minute: const { NonZeroU32::new(600).expect("600 is not zero") },
        }
    }
}

impl MailSettings {
    /// Refuses settings that contradict each other or would expose the password.
    pub fn check(&self) -> Result<()> {
        let Some(smtp) = &self.smtp else { return Ok(()) };
        let fault = |cause: &str, hint: &str| Err(Error::new(cause).with_hint(hint));
        let has_secret = smtp.password.is_some() || smtp.oauth.is_some();
        if self.from.is_none() {
            fault("mail.from is missing", "add `from: Forecast Hub <hub@example.org>`")
        } else if smtp.password.is_some() && smtp.oauth.is_some() {
            fault("mail.smtp has both `password` and `oauth`", "remove one")
        } else if smtp.oauth.is_some() && smtp.username.is_none() {
            fault("mail.smtp has `oauth` but no `username`", "give the address of the mailbox")
        } else if smtp.username.is_some() != has_secret {
            fault("mail.smtp has only one of `username` and `password`", "give both or neither")
        } else if has_secret && smtp.tls == Tls::None && !is_loopback(&smtp.host) {
            fault("mail.smtp would send its login without TLS", "set `tls` to starttls or tls")
        } else if smtp.timeout().is_zero() {
            fault("mail.smtp.timeout is zero", "give a length of time like 30s")
        } else {
            smtp.oauth.as_ref().map_or(Ok(()), OAuth::check)
        }
    }

    /// Checks that every secret and list can be read now.
    pub fn check_secrets(&self, base: &Path) -> Result<()> {
        for secret in self.smtp.iter().flat_map(Smtp::secrets) {
            secret.read(base)?;
        }
        self.opted_out(base).map(drop)
    }

    /// Connects to the server, if there is one, signs in and names the sender. Nothing is sent.
    pub fn check_login(&self, base: &Path) -> Result<()> {
        let Some(smtp) = &self.smtp else { return Ok(()) };
        transport::check_login(smtp, base, &self.from()?.email)
    }

    /// Where each secret that these settings name is kept. None of them is read.
    pub fn secrets(&self) -> Vec<&Secret> {
        let opt_out = self.opt_out.as_ref().and_then(Setting::secret);
        self.smtp.iter().flat_map(Smtp::secrets).chain(opt_out).collect()
    }

    /// The addresses that get summaries and alerts. If there are none, each hub's contact does.
    pub fn admins(&self) -> Vec<String> {
        self.admins.iter().map(|admin| admin.0.email.to_string()).collect()
    }

    /// The address that mail comes from, without its display name.
    pub fn sender(&self) -> Result<String> {
        Ok(self.from()?.email.to_string())
    }

    /// The server's host and port. `None` means that messages are written as files.
    pub fn server(&self) -> Option<String> {
        self.smtp.as_ref().map(|smtp| format!("{}:{}", smtp.host, smtp.port()))
    }

    /// Where mail really goes. What one channel has delivered, another has not: a rehearsal does
    /// not use up the teams' messages.
    pub fn channel(&self) -> &'static str {
        match (&self.smtp, &self.redirect_to) {
            (None, _) => "files",
            (Some(_), Some(_)) => "rehearsal",
            (Some(_), None) => "smtp",
        }
    }

    pub(crate) fn from(&self) -> Result<Mailbox> {
        let unset = || address::mailbox("hubctl", "hubctl@localhost");
        self.from.as_ref().map_or_else(unset, |from| Ok(from.0.clone()))
    }

    pub(crate) fn redirect_to(&self) -> Option<&Mailbox> {
        self.redirect_to.as_ref().map(|written| &written.0)
    }

    pub(crate) fn unsubscribe(&self) -> Option<&Mailbox> {
        self.unsubscribe.as_ref().map(|written| &written.0)
    }

    /// The addresses that get no team mail, in lower case.
    pub fn opted_out(&self, base: &Path) -> Result<BTreeSet<String>> {
        let list = match &self.opt_out {
            None => String::new(),
            Some(Setting::Given(list)) => list.clone(),
            Some(Setting::Kept(secret)) => secret.read_all(base)?,
        };
        let lines = list.split(['\r', '\n']).filter(|line| !line.trim_start().starts_with('#'));
        Ok(lines.flat_map(addresses_in).map(|address| address.to_lowercase()).collect())
    }
}

impl Smtp {
    pub(crate) fn port(&self) -> u16 {
        self.port.unwrap_or(match self.tls {
            Tls::Starttls => 587,
            Tls::Implicit => 465,
            Tls::None => 25,
        })
    }

    pub(crate) fn timeout(&self) -> std::time::Duration {
        self.timeout.map_or(TimeDelta::seconds(30), |span| span.0).to_std().unwrap_or_default()
    }

    /// Reads the password, or asks for an access token.
    pub(crate) fn login(&self, base: &Path) -> Result<Option<Login>> {
        let Some(username) = &self.username else { return Ok(None) };
        let secret = match (&self.oauth, &self.password) {
            (Some(oauth), _) => oauth.access_token(base, self.timeout())?,
            (None, Some(password)) => password.read(base)?,
            (None, None) => return Ok(None),
        };
        Ok(Some(Login { username: username.read(base)?, secret }))
    }

    pub(crate) fn uses_oauth(&self) -> bool {
        self.oauth.is_some()
    }

    fn secrets(&self) -> impl Iterator<Item = &Secret> {
        let username = self.username.as_ref().and_then(Setting::secret);
        username.into_iter().chain(&self.password).chain(self.oauth.iter().flat_map(OAuth::secrets))
    }
}

impl<'de> Deserialize<'de> for Written {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        document::parse_text(deserializer, address::parse_mailbox).map(Self)
    }
}
