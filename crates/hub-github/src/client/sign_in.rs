//! Signing in, with a token or as a GitHub App.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use chrono::Utc;
use hub_core::{Error, Result};
use serde::Deserialize;
use serde_json::json;
use ureq::http::Method;

use super::app_key::AppKey;
use super::{Client, Request};
use crate::api::User;

/// An installation's token lasts an hour.
const RENEW_AFTER: Duration = Duration::from_secs(50 * 60);
/// What an App must be allowed to write.
const NEEDED_RIGHTS: [&str; 3] = ["contents", "pull_requests", "statuses"];
/// Whom a workflow's own token acts as.
const ACTIONS_LOGIN: &str = "github-actions[bot]";

/// The token or App key with which to sign in to GitHub. It holds a secret, so it cannot be
/// printed.
pub struct Credentials(Kind);

enum Kind {
    Token(String),
    App { id: String, key: AppKey },
}

impl Credentials {
    /// A personal access token, or a workflow's own.
    pub fn token(token: &str) -> Self {
        Self(Kind::Token(token.trim().to_owned()))
    }

    /// A GitHub App, by its id or client id, and the PEM file that GitHub gave for it.
    pub fn app(id: &str, pem: &str) -> Result<Self> {
        Ok(Self(Kind::App { id: id.trim().to_owned(), key: AppKey::from_pem(pem)? }))
    }
}

impl Client {
    /// Whether it signs in as a GitHub App, and not with a given token.
    pub fn is_app(&self) -> bool {
        matches!(self.credentials.0, Kind::App { .. })
    }

    /// The token for the API and for git: the given one, or the App's for this repository alone.
    pub fn token(&self) -> Result<String> {
        let (id, key) = match &self.credentials.0 {
            Kind::Token(token) => return Ok(token.clone()),
            Kind::App { id, key } => (id, key),
        };
        if let Some((token, issued)) = &*self.installation_token.borrow()
            && issued.elapsed() < RENEW_AFTER
        {
            return Ok(token.clone());
        }
        let token = self.new_installation_token(&signed_claim(id, key)?)?;
        self.installation_token.replace(Some((token.clone(), Instant::now())));
        Ok(token)
    }

    /// The account that hubctl's comments and statuses come from.
    pub fn login(&self) -> Result<String> {
        #[derive(Deserialize)]
        struct App {
            slug: String,
        }
        if let Some(login) = &*self.login.borrow() {
            return Ok(login.clone());
        }
        let login = if let Kind::App { id, key } = &self.credentials.0 {
            let request = Request::new(Method::GET, format!("{}/app", self.address.api()));
            format!("{}[bot]", self.send(&request, &signed_claim(id, key)?)?.json::<App>()?.slug)
        } else {
            match self.get_page(&format!("{}/user", self.address.api()))? {
                reply if reply.status == 403 => ACTIONS_LOGIN.to_owned(),
                reply => reply.json::<User>()?.login,
            }
        };
        self.login.replace(Some(login.clone()));
        Ok(login)
    }

    fn new_installation_token(&self, claim: &str) -> Result<String> {
        #[derive(Deserialize)]
        struct Installation {
            id: u64,
        }
        #[derive(Deserialize)]
        struct Access {
            token: String,
            permissions: Option<BTreeMap<String, String>>,
        }
        let repository = self.address.repository();
        let request = |method, url| Request { is_sign_in: true, ..Request::new(method, url) };
        let reply = self.send(&request(Method::GET, self.url("/installation")), claim)?;
        if reply.status == 404 {
            return Err(Error::new(format!("the GitHub App is not installed on {repository}"))
                .with_hint("install it from the App's settings page, or correct `repository`"));
        }
        let id = reply.json::<Installation>()?.id;
        let url = format!("{}/app/installations/{id}/access_tokens", self.address.api());
        let body = json!({"repositories": [repository.rsplit('/').next()]});
        let request = Request { body: Some(&body), ..request(Method::POST, url) };
        let Access { token, permissions } = self.send(&request, claim)?.json()?;
        let lacks = |right: &&str| {
            permissions
                .as_ref()
                .is_some_and(|held| held.get(*right).is_none_or(|level| level == "read"))
        };
        self.lacking_rights.replace(NEEDED_RIGHTS.into_iter().filter(lacks).collect());
        Ok(token)
    }
}

/// The JSON Web Token by which an App proves itself.
fn signed_claim(id: &str, key: &AppKey) -> Result<String> {
    // The real time even in a rehearsal, and a minute early for a clock that runs ahead.
    let issued = Utc::now().timestamp() - 60;
    let issuer = id.parse::<u64>().map_or_else(|_| json!(id), |number| json!(number));
    let parts = [
        json!({"alg": "RS256", "typ": "JWT"}),
        json!({"iat": issued, "exp": issued + 9 * 60, "iss": issuer}),
    ];
    let message = parts.map(|part| URL_SAFE_NO_PAD.encode(part.to_string())).join(".");
    let signature = key.sign(message.as_bytes())?;
    Ok(format!("{message}.{}", URL_SAFE_NO_PAD.encode(signature)))
}
