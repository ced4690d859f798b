//! Getting an access token for SMTP, by client credentials or a refresh token (RFC 6749).

use std::fs::File;
use std::io::Write;
use std::path::Path;
use std::time::Duration;

use hub_core::{Error, Result, text};
use serde::Deserialize;
use ureq::http::Uri;
use ureq::tls::{RootCerts, TlsConfig, TlsProvider};

use crate::secret::Setting;
use crate::{Secret, is_loopback};

const MOST_REPLY_BYTES: u64 = 1 << 20;

/// `mail.smtp.oauth` in daemon.yml.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct OAuth {
    token_url: String,
    client_id: Setting,
    client_secret: Option<Secret>,
    /// With one, hubctl acts for the person who granted it. Without, it acts as the application.
    refresh_token: Option<Secret>,
    scope: Option<String>,
}

/// What the token endpoint says. It holds secrets, so it cannot be printed.
#[derive(Default, Deserialize)]
#[serde(default)]
struct Reply {
    access_token: Option<String>,
    refresh_token: Option<String>,
    error: Option<String>,
    error_description: Option<String>,
}

impl OAuth {
    pub(crate) fn check(&self) -> Result<()> {
        let is_https = self.url().is_some_and(|url| url.scheme_str() == Some("https"));
        if !is_https && !self.is_on_loopback() {
            return Err(Error::new("mail.smtp.oauth would send its secrets without TLS")
                .with_hint("give an https:// address as `token_url`"));
        }
        if self.client_secret.is_none() && self.refresh_token.is_none() {
            return Err(Error::new(
                "mail.smtp.oauth has no `client_secret` and no `refresh_token`",
            )
            .with_hint("give either or both, as `{ env: NAME }` or `{ file: PATH }`"));
        }
        Ok(())
    }

    pub(crate) fn secrets(&self) -> impl Iterator<Item = &Secret> {
        self.client_id.secret().into_iter().chain(&self.client_secret).chain(&self.refresh_token)
    }

    /// Asks for a new access token. If the refresh token is replaced too, its file is rewritten.
    pub(crate) fn access_token(&self, base: &Path, timeout: Duration) -> Result<String> {
        let token_file = match &self.refresh_token {
            Some(Secret::File(path)) => base.join(path).canonicalize().ok(),
            _ => None,
        };
        // Each hub's pass is a process, and a token that one has just used may be spent.
        let turn = token_file.as_ref().and_then(|file| File::open(file.parent()?).ok());
        let _turn = turn.filter(|folder| folder.lock().is_ok());

        let read = |secret: &Option<Secret>| secret.as_ref().map(|s| s.read(base)).transpose();
        let (client_secret, refresh_token) =
            (read(&self.client_secret)?, read(&self.refresh_token)?);
        let grant = if refresh_token.is_some() { "refresh_token" } else { "client_credentials" };
        let client_id = self.client_id.read(base)?;
        let form = [
            ("grant_type", Some(grant)),
            ("client_id", Some(&*client_id)),
            ("client_secret", client_secret.as_deref()),
            ("refresh_token", refresh_token.as_deref()),
            ("scope", self.scope.as_deref()),
        ];
        let form: Vec<_> =
            form.into_iter().filter_map(|(key, value)| Some((key, value?))).collect();
        let (status, reply) = self.post(&form, timeout).map_err(|error| {
            self.failure(&error.to_string())
                .with_hint("check mail.smtp.oauth's `token_url`, and the network")
        })?;

        if let Some(old) = &refresh_token
            && let Some(new) =
                reply.refresh_token.as_ref().filter(|new| !new.is_empty() && *new != old)
        {
            keep(new, token_file.as_deref());
        }
        reply.access_token.filter(|_| status == 200).ok_or_else(|| {
            let hint = match reply.error.as_deref() {
                Some("invalid_grant") => {
                    "the refresh token has expired or was revoked; get a new one"
                }
                _ => "check mail.smtp.oauth's `client_id`, `client_secret` and `scope`",
            };
            let words: Vec<String> =
                reply.error.into_iter().chain(reply.error_description).collect();
            let mut cause = format!("it answered {status} {}", words.join(": "));
            for secret in client_secret.iter().chain(&refresh_token) {
                cause = cause.replace(secret, "[secret]");
            }
            self.failure(&cause).with_hint(hint)
        })
    }

    fn post(&self, form: &[(&str, &str)], timeout: Duration) -> Result<(u16, Reply), ureq::Error> {
        let mut agent = ureq::Agent::config_builder()
            .timeout_global(Some(timeout))
            .tls_config(
                TlsConfig::builder()
                    .provider(TlsProvider::NativeTls)
                    .root_certs(RootCerts::PlatformVerifier)
                    .build(),
            )
            .http_status_as_error(false)
            // The secrets would follow a redirect to another host.
            .max_redirects(0);
        if self.is_on_loopback() {
            agent = agent.proxy(None);
        }
        let request = agent.build().new_agent().post(&self.token_url);
        let mut response = request.send_form(form.iter().copied())?;
        let body = response.body_mut().with_config().limit(MOST_REPLY_BYTES).read_to_vec()?;
        // Serde's message could quote a token.
        Ok((response.status().as_u16(), serde_json::from_slice(&body).unwrap_or_default()))
    }

    fn failure(&self, cause: &str) -> Error {
        let host = self.url().and_then(|url| url.host().map(str::to_owned)).unwrap_or_default();
        let cause: String = text::one_line(cause.trim()).chars().take(300).collect();
        Error::new(format!("cannot get a token for mail from {host}: {cause}"))
    }

    fn is_on_loopback(&self) -> bool {
        self.url().is_some_and(|url| url.host().is_some_and(is_loopback))
    }

    fn url(&self) -> Option<Uri> {
        self.token_url.parse().ok()
    }
}

/// Stores a new refresh token. Failing is no reason to hold mail up: the old one may last a while.
fn keep(token: &str, file: Option<&Path>) {
    let replace = |file: &Path| {
        // A temporary file is private to its owner, and a rename is never seen half done.
        let mut aside = tempfile::NamedTempFile::new_in(file.parent().unwrap_or(file))?;
        writeln!(aside, "{token}")?;
        aside.as_file().sync_all()?;
        aside.persist(file).map(drop).map_err(|failure| failure.error)
    };
    let cause = match file.map(replace) {
        Some(Ok(())) => return,
        Some(Err(error)) => error.to_string(),
        None => "it is not kept in a file".to_owned(),
    };
    tracing::warn!(
        "the mail server's refresh token was renewed, but cannot be stored ({cause}), so the old \
         one will expire; name a file in a folder that hubctl may write"
    );
}
