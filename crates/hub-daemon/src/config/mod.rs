//! daemon.yml: one deployment.

mod github;

use std::net::SocketAddr;
use std::path::{Path, PathBuf};

use chrono::{DateTime, TimeDelta, Utc};
use hub_core::policy::Span;
use hub_core::{Error, Result, document, text};
use hub_github::Client;
use hub_mail::{MailSettings, Secret, is_loopback};
use hub_repo::remote::{Login, Remote};
use serde::Deserialize;

pub(crate) use github::{GitHub, Merges};

use crate::feed::Feed;
use crate::schedule::Schedule;

const VERSION: u32 = 1;
/// The user that goes with a token, as GitHub names it.
const TOKEN_USER: &str = "x-access-token";
/// The first parts of the routes on `listen`, which a hub's site must not hide.
const RESERVED_NAMES: [&str; 3] = ["healthz", "metrics", "status"];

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

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct HubConfig {
    pub(crate) name: String,
    pub(crate) remote: String,
    #[serde(default = "usual_branch")]
    pub(crate) branch: String,
    token: Option<Secret>,
    /// Goes with `token`. Most hosts ignore it.
    username: Option<String>,
    ssh: Option<Ssh>,
    /// Publish to side branches, for pull requests, without trying `branch` first.
    #[serde(default)]
    pub(crate) protected: bool,
    /// Review, open and merge pull requests through GitHub's API. It implies `protected`.
    #[serde(default, deserialize_with = "github::present")]
    pub(crate) github: Option<GitHub>,
    #[serde(default = "yes")]
    pub(crate) site: bool,
    /// Where teams find the site, for the mail.
    pub(crate) site_url: Option<String>,
    #[serde(default)]
    pub(crate) target_data: Vec<Feed>,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
struct Ssh {
    key: PathBuf,
    passphrase: Option<Secret>,
    #[serde(default)]
    host_keys: Vec<String>,
}

impl Config {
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
        for hub in &self.hubs {
            hub.login(self.base())?;
            hub.github
                .as_ref()
                .map(|github| github.credentials(hub.token.as_ref(), self.base()))
                .transpose()?;
            hub.target_data
                .iter()
                .flat_map(Feed::secrets)
                .try_for_each(|s| s.read(self.base()).map(drop))?;
        }
        self.mail.check_secrets(self.base())
    }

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
        let of_hubs = self.hubs.iter().flat_map(|hub| {
            let passphrase = hub.ssh.iter().flat_map(|ssh| &ssh.passphrase);
            let app_key = hub.github.iter().flat_map(GitHub::app_key);
            let of_feeds = hub.target_data.iter().flat_map(Feed::secrets);
            hub.token.iter().chain(passphrase).chain(app_key).chain(of_feeds)
        });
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

impl HubConfig {
    pub(crate) fn remote(&self, base: &Path) -> Result<Remote> {
        Ok(match Remote::local_path(&self.remote) {
            Some(path) => Remote::at(&base.join(path)),
            None => Remote::new(&self.remote, self.login(base)?),
        })
    }

    /// The remote, reached with a GitHub App's token if there is one. While the App cannot sign in,
    /// git goes on with the hub's own `token`, or with none.
    pub(crate) fn remote_through(&self, github: Option<&Client>, base: &Path) -> Result<Remote> {
        let takes_token = Url::split(&self.remote).is_some_and(|url| url.is_private());
        match github.filter(|client| client.is_app() && takes_token).map(Client::token) {
            Some(Ok(token)) => {
                Ok(Remote::new(&self.remote, Login::Token { username: TOKEN_USER.into(), token }))
            }
            _ => self.remote(base),
        }
    }

    /// A client of GitHub's API, if `github` is set.
    pub(crate) fn github_client(&self, base: &Path, now: DateTime<Utc>) -> Result<Option<Client>> {
        let Some(github) = &self.github else { return Ok(None) };
        let credentials = github.credentials(self.token.as_ref(), base)?;
        Ok(Some(Client::new(github.address(&self.remote)?, credentials, now)))
    }

    fn login(&self, base: &Path) -> Result<Login> {
        // Beside an SSH remote, a token is for GitHub's API alone.
        if let Some(token) = self.token.as_ref().filter(|_| self.remote.starts_with("http")) {
            let username = self.username.clone().unwrap_or_else(|| TOKEN_USER.to_owned());
            return Ok(Login::Token { username, token: token.read(base)? });
        }
        let Some(ssh) = &self.ssh else { return Ok(Login::None) };
        let private_key = base.join(&ssh.key);
        std::fs::File::open(&private_key).map_err(|e| Error::io("read", &private_key, &e))?;
        let passphrase = ssh.passphrase.as_ref().map(|secret| secret.read(base)).transpose()?;
        Ok(Login::Key { private_key, passphrase, host_keys: ssh.host_keys.clone() })
    }

    /// What is wrong with this entry, and the next step. Neither quotes `remote`.
    fn fault(&self) -> Option<(&'static str, &'static str)> {
        let only = |text: &str, marks: &str| {
            !text.is_empty() && text.chars().all(|c| c.is_ascii_alphanumeric() || marks.contains(c))
        };
        let url = Url::split(&self.remote);
        let is_web = url.as_ref().is_some_and(|url| url.scheme.starts_with("http"));
        let is_for_git = self.token.is_some() && (is_web || self.github.is_none());
        let mut host_keys = self.ssh.iter().flat_map(|ssh| &ssh.host_keys);
        Some(if !only(&self.name, "-_") || RESERVED_NAMES.contains(&self.name.as_str()) {
            (
                "this cannot be a name",
                "use letters, digits, - and _, but not healthz, metrics or status",
            )
        } else if !only(&self.branch, "-_./") || self.branch.starts_with("hubctl/") {
            ("this cannot be its branch", "name the branch that teams merge into, like main")
        } else if self.remote.trim().is_empty() {
            ("`remote` is empty", "give the hub's URL, or the path of a bare repository")
        } else if url.as_ref().and_then(|url| url.login).is_some_and(|l| is_web || l.contains(':'))
        {
            ("`remote` holds credentials", "remove them, and set `token: { env: NAME }`")
        } else if is_for_git && !url.is_some_and(|url| url.is_private()) {
            ("`token` would travel without TLS, or not be used", "give an https:// remote")
        } else if self.token.is_none()
            && self.github.as_ref().is_some_and(|g| g.app_key().is_none())
        {
            ("`github` has nothing to sign in with", "set `token: { env: NAME }`, or `github.app`")
        } else if self.ssh.is_some() && (is_web || Remote::local_path(&self.remote).is_some()) {
            ("`ssh` is set, but `remote` is no SSH address", "write it like git@host:owner/hub.git")
        } else if host_keys.any(|key| !key.starts_with("SHA256:")) {
            ("`ssh.host_keys` must be fingerprints", "`ssh-keygen -lf KEY` prints one: SHA256:...")
        } else {
            return None;
        })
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

fn usual_branch() -> String {
    "main".to_owned()
}

fn yes() -> bool {
    true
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
