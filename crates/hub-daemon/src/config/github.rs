//! A hub's `github` in daemon.yml.

use std::path::Path;

use hub_core::Result;
use hub_github::{Address, Credentials};
use hub_mail::Secret;
use serde::{Deserialize, Deserializer};

#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct GitHub {
    repository: Option<String>,
    api: Option<String>,
    app: Option<App>,
    pub(crate) merge: Merges,
}

/// What the daemon merges by itself. The rest is left to a person.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Merges {
    /// Teams' routine pull requests, and its own.
    #[default]
    All,
    Teams,
    None,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
struct App {
    id: AppId,
    key: Secret,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(untagged, expecting = "an App's id is a number, its client id, or `{ env: NAME }`")]
enum AppId {
    Number(u64),
    Client(String),
    Kept(Secret),
}

impl GitHub {
    pub(super) fn address(&self, remote: &str) -> Result<Address> {
        Address::new(remote, self.repository.as_deref(), self.api.as_deref())
    }

    pub(super) fn app_key(&self) -> Option<&Secret> {
        self.app.as_ref().map(|app| &app.key)
    }

    /// The App, or else the token. One file serves a repository before and after it gets an App,
    /// since an id whose variable is unset gives way to the token.
    pub(super) fn credentials(&self, token: Option<&Secret>, base: &Path) -> Result<Credentials> {
        let as_token = |token: &Secret| Ok(Credentials::token(&token.read(base)?));
        let Some(app) = &self.app else {
            return token.map_or_else(|| Err(hub_core::Error::new("`token` is missing")), as_token);
        };
        let id = match (&app.id, token) {
            (AppId::Kept(Secret::Env(name)), Some(token)) if is_unset(name) => {
                return as_token(token);
            }
            (AppId::Kept(secret), _) => secret.read(base)?,
            (AppId::Number(id), _) => id.to_string(),
            (AppId::Client(id), _) => id.clone(),
        };
        Credentials::app(&id, &app.key.read_all(base)?)
    }
}

fn is_unset(variable: &str) -> bool {
    std::env::var_os(variable).is_none_or(|value| value.is_empty())
}

/// `github:` with nothing after it asks for the defaults, like `github: {}`.
pub(super) fn present<'de, D: Deserializer<'de>>(
    deserializer: D,
) -> Result<Option<GitHub>, D::Error> {
    Ok(Some(Option::deserialize(deserializer)?.unwrap_or_default()))
}
