//! daemon.yml: one deployment.

mod feed;
mod github;
mod hub;

use std::net::SocketAddr;
use std::path::{Path, PathBuf};

use chrono::TimeDelta;
use hub_core::policy::Span;
use hub_core::{Error, Result, document, text};
use hub_mail::{MailSettings, Secret, is_loopback};
use serde::Deserialize;

pub(crate) use github::Merges;
pub(crate) use hub::HubConfig;

pub(crate) use self::feed::Feed;
use crate::schedule::Schedule;

const VERSION: u32 = 1;

/// The settings in daemon.yml: which hubs to run, how often, and how to send their mail.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Config {
    #[serde(rename = "version")]
    _version: u32,
    #[serde(default = "usual_state_dir")]
    pub(crate) state_dir: PathBuf,
    #[serde(default)]
    pub(crate) poll: Schedule,
    pub(crate) listen: Option<SocketAddr>,
    /// The longest wait for a git server.
    #[serde(default = "minutes::<1>")]
    pub(crate) git_timeout: Span,
    /// The longest that one pass over one hub may take.
    #[serde(default = "minutes::<120>")]
    pub(crate) pass_timeout: Span,
    /// How long a fault that may pass by itself lasts before the admins are told.
    #[serde(default = "minutes::<30>")]
    pub(crate) alert_after: Span,
    pub(crate) hubs: Vec<HubConfig>,
    #[serde(default)]
    pub(crate) mail: MailSettings,
    #[serde(skip)]
    pub(crate) path: PathBuf,
    /// The file as it was read, so that an edit takes effect on a reload and not before.
    #[serde(skip)]
    pub(crate) text: String,
}

impl Config {
    /// Reads and checks a daemon.yml. Paths in it are relative to its folder, and no secret is read
    /// yet.
    pub fn load(path: &Path) -> Result<Self> {
        let unreadable = |error| Error::io("read", path, &error);
        let bytes = std::fs::read(path).map_err(unreadable)?;
        let absolute = std::path::absolute(path).map_err(unreadable)?;
        Self::parse(absolute, text::decode(&bytes).0.into_owned())
    }

    pub(crate) fn parse(path: PathBuf, text: String) -> Result<Self> {
        #[derive(Deserialize)]
        struct Versioned {
            version: Option<u32>,
        }
        let name = path.display().to_string();
        // The version comes first, so that a newer file is not blamed for its new keys. When the
        // format changes, each older version gets an arm here that converts it.
        let parsed = match document::from_yaml::<Versioned>(&name, text.as_bytes())?.version {
            Some(VERSION) => document::from_yaml::<Self>(&name, text.as_bytes()),
            Some(other) => {
                Err(Error::new(format!("this hubctl reads version {VERSION}, not {other}"))
                    .with_hint("upgrade hubctl, or correct `version`"))
            }
            None => Err(Error::new("`version` is missing")
                .with_hint(format!("start the file with `version: {VERSION}`"))),
        };
        let checked = parsed.and_then(|config| config.check().map(|()| config));
        let mut config = Self { path, text, ..checked.map_err(|error| error.in_file(name))? };
        config.state_dir = config.base().join(&config.state_dir);
        config.hubs.iter_mut().for_each(|hub| hub.protected |= hub.github.is_some());
        Ok(config)
    }

    /// Checks that every secret and key that the file names can be read now.
    pub fn check_secrets(&self) -> Result<()> {
        self.hubs.iter().try_for_each(|hub| hub.check_secrets(self.base()))?;
        self.mail.check_secrets(self.base())
    }

    /// The name that daemon.yml gives each hub, in order.
    pub fn hub_names(&self) -> Vec<&str> {
        self.hubs.iter().map(|hub| hub.name.as_str()).collect()
    }

    /// The SMTP server's host and port. `None` means that mail is written as files.
    pub fn mail_server(&self) -> Option<String> {
        self.mail.server()
    }

    /// The first admin's address, or else the sender's.
    pub fn own_address(&self) -> Result<String> {
        self.mail.admins().into_iter().next().map_or_else(|| self.mail.sender(), Ok)
    }

    /// Where a hub's .eml files are written when there is no SMTP server.
    pub fn mail_dir(&self, hub_name: &str) -> PathBuf {
        self.hub_dir(hub_name).join("mail")
    }

    /// The folder in which the daemon builds a hub's site.
    pub fn site_dir(&self, hub_name: &str) -> PathBuf {
        self.hub_dir(hub_name).join("site")
    }

    pub(crate) fn hub_dir(&self, hub_name: &str) -> PathBuf {
        self.state_dir.join(hub_name)
    }

    /// What paths are relative to.
    pub(crate) fn base(&self) -> &Path {
        self.path.parent().unwrap_or(Path::new("."))
    }

    /// The hub with this name, or all of them.
    pub(crate) fn select(&self, name: Option<&str>) -> Result<Vec<&HubConfig>> {
        let chosen: Vec<_> =
            self.hubs.iter().filter(|h| name.is_none_or(|n| n == h.name)).collect();
        match name {
            Some(name) if chosen.is_empty() => {
                Err(Error::new(format!("there is no hub named {}", text::quote(name)))
                    .in_file(self.path.display().to_string())
                    .with_hint(text::suggest(name, self.hub_names())))
            }
            _ => Ok(chosen),
        }
    }

    /// The environment variables that hold secrets.
    pub(crate) fn secret_variables(&self) -> Vec<&str> {
        let of_hubs = self.hubs.iter().flat_map(HubConfig::secrets);
        let variables = of_hubs.chain(self.mail.secrets()).filter_map(|secret| match secret {
            Secret::Env(name) => Some(name.as_str()),
            Secret::File(_) => None,
        });
        variables.collect()
    }

    fn check(&self) -> Result<()> {
        if self.hubs.is_empty() {
            return Err(Error::new("`hubs` is empty")
                .with_hint("add one, like `- { name: flu, remote: /srv/git/flu.git }`"));
        }
        if self.git_timeout.0.is_zero() || self.pass_timeout.0.is_zero() {
            return Err(Error::new("a timeout is zero").with_hint("give a length of time like 5m"));
        }
        for (at, hub) in self.hubs.iter().enumerate() {
            let fault = match hub.fault() {
                None if self.hubs[..at].iter().any(|other| other.name == hub.name) => {
                    Some(("another hub has this name", "give each hub its own"))
                }
                fault => fault.or_else(|| hub.target_data.iter().find_map(Feed::fault)),
            };
            let name = text::quote(&hub.name);
            let blame = |cause: &str, hint: &str| {
                Error::new(format!("hub {name}: {cause}")).with_hint(hint)
            };
            if let Some((cause, hint)) = fault {
                return Err(blame(cause, hint));
            }
            if let Some(Err(error)) = hub.github.as_ref().map(|github| github.address(&hub.remote))
            {
                return Err(blame(error.cause(), error.hint().unwrap_or_default()));
            }
        }
        self.mail.check()
    }
}

/// As much of a URL as decides whether a secret may go to it.
pub(crate) struct Url<'a> {
    pub(crate) scheme: &'a str,
    pub(crate) login: Option<&'a str>,
    pub(crate) host: &'a str,
}

impl<'a> Url<'a> {
    pub(crate) fn split(url: &'a str) -> Option<Self> {
        let (scheme, rest) = url.split_once("://")?;
        let authority = rest.split(['/', '?', '#']).next()?;
        let (login, place) =
            authority.rsplit_once('@').map_or((None, authority), |(l, p)| (Some(l), p));
        let host = place.rsplit_once(':').filter(|(_, port)| !port.ends_with(']'));
        Some(Self { scheme, login, host: host.map_or(place, |(host, _)| host) })
    }

    /// Whether it is HTTPS, or HTTP that stays on this machine.
    pub(crate) fn is_private(&self) -> bool {
        self.scheme == "https" || self.scheme == "http" && is_loopback(self.host)
    }
}

pub(crate) fn minutes<const N: i64>() -> Span {
    Span(TimeDelta::minutes(N))
}

fn usual_state_dir() -> PathBuf {
    "state".into()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn refusal(hub: &str) -> String {
        let text = format!("version: 1\nhubs:\n  - {{ {hub} }}\n");
        Config::parse("daemon.yml".into(), text).map_or_else(|e| e.in_full(), |_| String::new())
    }

    #[test]
    fn a_secret_is_kept_off_plain_http_and_out_of_messages() {
        let token = "name: h, token: { env: T }";
        assert_eq!(refusal(&format!("{token}, remote: 'http://127.0.0.1:1/h'")), "");
        assert!(refusal(&format!("{token}, remote: 'http://a.invalid/h'")).contains("without TLS"));
        for hub in ["remote: 'https://u:hunter2@a.invalid/h'", "remote: h.git, token: hunter2"] {
            let refusal = refusal(&format!("name: h, {hub}"));
            assert!(refusal.contains("env: NAME") && !refusal.contains("hunter2"), "{refusal}");
        }
    }

    #[test]
    fn github_needs_a_login_and_a_safe_address() {
        let (web, token) = ("name: h, remote: 'https://github.com/a/b'", "token: { env: T }");
        assert_eq!(refusal(&format!("{web}, {token}, github: null")), "");
        assert_eq!(
            refusal(&format!("{web}, github: {{ app: {{ id: 1, key: {{ file: k }} }} }}")),
            ""
        );
        assert_eq!(
            refusal(&format!("name: h, remote: 'git@github.com:a/b', {token}, github: {{}}")),
            ""
        );
        assert!(refusal(&format!("{web}, github: null")).contains("nothing to sign in with"));
        let plain = "github: { api: 'http://a.invalid' }";
        assert!(refusal(&format!("{web}, {token}, {plain}")).contains("no plain https://"));
        assert!(
            refusal(&format!("name: h, remote: h.git, {token}, github: {{}}")).contains("OWNER")
        );
    }

    #[test]
    fn mistakes_are_named() {
        assert!(refusal("name: ../h, remote: h.git").contains("cannot be a name"));
        assert!(refusal("name: h, remote: h.git, brnch: x").contains("did you mean branch?"));
        let newer = Config::parse("daemon.yml".into(), "version: 2\nnew: 1".into());
        assert!(newer.unwrap_err().cause().contains("not 2"));
    }
}
