//! One of the `hubs` in daemon.yml.

use std::path::{Path, PathBuf};

use chrono::{DateTime, Utc};
use hub_core::{Error, Result};
use hub_github::Client;
use hub_mail::Secret;
use hub_repo::remote::{Login, Remote};
use serde::Deserialize;

use super::Url;
use super::feed::Feed;
use super::github::{self, GitHub};

/// The user that goes with a token, as GitHub names it.
const TOKEN_USER: &str = "x-access-token";
/// The first parts of the routes on `listen`, which a hub's site must not hide.
const RESERVED_NAMES: [&str; 3] = ["healthz", "metrics", "status"];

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

    pub(super) fn secrets(&self) -> impl Iterator<Item = &Secret> {
        let passphrase = self.ssh.iter().flat_map(|ssh| &ssh.passphrase);
        let app_key = self.github.iter().flat_map(GitHub::app_key);
        let of_feeds = self.target_data.iter().flat_map(Feed::secrets);
        self.token.iter().chain(passphrase).chain(app_key).chain(of_feeds)
    }

    pub(super) fn check_secrets(&self, base: &Path) -> Result<()> {
        self.login(base)?;
        if let Some(github) = &self.github {
            github.credentials(self.token.as_ref(), base)?;
        }
        let mut of_feeds = self.target_data.iter().flat_map(Feed::secrets);
        of_feeds.try_for_each(|secret| secret.read(base).map(drop))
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
    pub(super) fn fault(&self) -> Option<(&'static str, &'static str)> {
        let only = |text: &str, marks: &str| {
            !text.is_empty() && text.chars().all(|c| c.is_ascii_alphanumeric() || marks.contains(c))
        };
        let url = Url::split(&self.remote);
        let is_web = url.as_ref().is_some_and(|url| url.scheme.starts_with("http"));
        let is_for_git = self.token.is_some() && (is_web || self.github.is_none());
        let url_login = url.as_ref().and_then(|url| url.login);
        let has_credentials = url_login.is_some_and(|login| is_web || login.contains(':'));
        let is_github_without_app =
            self.github.as_ref().is_some_and(|github| github.app_key().is_none());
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
        } else if has_credentials {
            ("`remote` holds credentials", "remove them, and set `token: { env: NAME }`")
        } else if is_for_git && !url.is_some_and(|url| url.is_private()) {
            ("`token` would travel without TLS, or not be used", "give an https:// remote")
        } else if self.token.is_none() && is_github_without_app {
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

fn usual_branch() -> String {
    "main".to_owned()
}

fn yes() -> bool {
    true
}
