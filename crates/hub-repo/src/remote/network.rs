//! Remotes over HTTPS, SSH and git's own protocol.

use std::cell::{Cell, RefCell};
use std::path::PathBuf;
use std::time::Duration;

use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD;
use git2::cert::Cert;
use git2::{
    AutotagOption, CertificateCheckStatus, Cred, CredentialType, Direction, ErrorCode,
    FetchOptions, Oid, ProxyOptions, PushOptions, RemoteCallbacks, RemoteRedirect, Repository,
};
use hub_core::{Error, Result, text};

use super::{Pushed, References, Remote, Update, matches};
use crate::repo::OrGit;

/// How a remote knows us. It holds secrets, so it cannot be printed.
pub enum Login {
    None,
    Token {
        username: String,
        token: String,
    },
    Key {
        private_key: PathBuf,
        passphrase: Option<String>,
        /// The server's fingerprints, like `SHA256:...`. With none, `~/.ssh/known_hosts` decides.
        host_keys: Vec<String>,
    },
}

/// Bounds every wait for a server, which libgit2 otherwise leaves endless. It holds for the whole
/// process: call it before any thread fetches or pushes.
#[allow(unsafe_code)]
pub fn set_timeout(timeout: Duration) -> Result<()> {
    let milliseconds = i32::try_from(timeout.as_millis()).unwrap_or(i32::MAX);
    // SAFETY: each call stores one integer, which libgit2 reads only as it opens a connection.
    unsafe {
        git2::opts::set_server_connect_timeout_in_milliseconds(milliseconds)
            .and_then(|()| git2::opts::set_server_timeout_in_milliseconds(milliseconds))
    }
    .or_git("set its timeout")
}

pub(super) fn download(git: &Repository, remote: &Remote, patterns: &[&str]) -> Result<References> {
    let session = Session::new(remote);
    let attempt = || {
        let mut handle = git.remote_anonymous(&remote.address)?;
        let mut connection =
            handle.connect_auth(Direction::Fetch, Some(session.callbacks()), Some(proxy()))?;
        let references: References = (connection.list()?.iter())
            .filter(|head| matches(patterns, head.name()) && !head.name().ends_with("^{}"))
            .map(|head| (head.name().to_owned(), head.oid()))
            .collect();
        let held = git.odb()?;
        let wanted: Vec<&str> = (references.iter())
            .filter(|(_, id)| !held.exists(**id))
            .map(|(name, _)| name.as_str())
            .collect();
        if !wanted.is_empty() {
            let mut options = FetchOptions::new();
            options.remote_callbacks(session.callbacks()).proxy_options(proxy());
            options.download_tags(AutotagOption::None).follow_redirects(RemoteRedirect::None);
            connection.remote().download(&wanted, Some(&mut options))?;
        }
        Ok(references)
    };
    attempt().map_err(|error| session.explain("fetch from", &error))
}

pub(super) fn push(git: &Repository, remote: &Remote, update: &Update<'_>) -> Result<Pushed> {
    let session = Session::new(remote);
    // A refusal is told only to a callback, and the push itself then succeeds.
    let outcome = RefCell::new(None);
    let mut callbacks = session.callbacks();
    callbacks.push_negotiation(|planned| {
        let expected = update.old.unwrap_or(Oid::ZERO_SHA1);
        if planned.iter().all(|change| change.src() == expected) {
            return Ok(());
        }
        outcome.replace(Some(Pushed::Raced));
        Err(git2::Error::from_str("the reference has moved"))
    });
    callbacks.push_update_reference(|_, refusal| {
        outcome.replace(Some(refusal.map_or(Pushed::Done, |why| Pushed::Refused(why.to_owned()))));
        Ok(())
    });
    let mut options = PushOptions::new();
    options.remote_callbacks(callbacks).proxy_options(proxy());
    options.follow_redirects(RemoteRedirect::None);
    // Forced, because the negotiation above is the check, and the server compares once more.
    let refspec = format!("+{}", update.refspec());
    let sent = git
        .remote_anonymous(&remote.address)
        .and_then(|mut handle| handle.push(&[refspec], Some(&mut options)));
    match (outcome.take(), sent) {
        (Some(outcome), _) => Ok(outcome),
        (None, Err(error)) if error.code() == ErrorCode::NotFastForward => Ok(Pushed::Raced),
        (None, Err(error)) if session.was_turned_away.get() || error.message().contains("403") => {
            Ok(Pushed::Refused("these credentials may not push".to_owned()))
        }
        (None, Err(error)) => Err(session.explain("push to", &error)),
        (None, Ok(())) => Err(Error::new("the remote did not say whether it took the push")),
    }
}

fn proxy() -> ProxyOptions<'static> {
    let mut proxy = ProxyOptions::new();
    proxy.auto();
    proxy
}

/// One conversation with a server, and what its callbacks learnt.
struct Session<'a> {
    remote: &'a Remote,
    was_turned_away: Cell<bool>,
    offered_host_key: RefCell<Option<String>>,
}

impl<'a> Session<'a> {
    fn new(remote: &'a Remote) -> Self {
        Self { remote, was_turned_away: Cell::new(false), offered_host_key: RefCell::new(None) }
    }

    fn callbacks(&self) -> RemoteCallbacks<'_> {
        let mut callbacks = RemoteCallbacks::new();
        let mut has_tried = false;
        callbacks.credentials(move |_, user, wanted| {
            let user = user.unwrap_or("git");
            if wanted == CredentialType::USERNAME {
                return Cred::username(user);
            }
            // libgit2 asks again after each refusal, over SSH without end.
            match (&self.remote.login, std::mem::replace(&mut has_tried, true)) {
                (Login::Token { username, token }, false) => {
                    Cred::userpass_plaintext(username, token)
                }
                (Login::Key { private_key, passphrase, .. }, false) => {
                    Cred::ssh_key(user, None, private_key, passphrase.as_deref())
                }
                _ => {
                    self.was_turned_away.set(true);
                    Err(git2::Error::from_str("authentication failed"))
                }
            }
        });
        callbacks.certificate_check(|certificate, _| self.check_host(certificate));
        callbacks
    }

    fn check_host(&self, certificate: &Cert<'_>) -> Result<CertificateCheckStatus, git2::Error> {
        let hash = certificate.as_hostkey().and_then(|key| key.hash_sha256());
        let offered = hash.map(|hash| format!("SHA256:{}", STANDARD_NO_PAD.encode(hash)));
        self.offered_host_key.replace(offered.clone());
        match &self.remote.login {
            Login::Key { host_keys, .. } if !host_keys.is_empty() => {
                if offered.is_some_and(|offered| host_keys.contains(&offered)) {
                    return Ok(CertificateCheckStatus::CertificateOk);
                }
                Err(git2::Error::from_str("unknown hostkey"))
            }
            _ => Ok(CertificateCheckStatus::CertificatePassthrough),
        }
    }

    fn explain(&self, action: &str, error: &git2::Error) -> Error {
        let (cause, hint) = match self.offered_host_key.take() {
            Some(key) if error.message().contains("hostkey") => (
                format!("its host key, {key}, is not one that is trusted"),
                "check that fingerprint with the server's owner, then list it in `ssh.host_keys`",
            ),
            _ if self.was_turned_away.get() => (
                "authentication failed".to_owned(),
                "set the hub's `token` or `ssh.key`, and check that it has not expired",
            ),
            _ if error.code() == ErrorCode::Certificate => (
                text::one_line(error.message()),
                "for a private certificate authority, name its file in SSL_CERT_FILE",
            ),
            _ => (text::one_line(error.message()), "check `remote`, the network and the server"),
        };
        Error::new(format!("cannot {action} {}: {cause}", self.remote.address)).with_hint(hint)
    }
}
