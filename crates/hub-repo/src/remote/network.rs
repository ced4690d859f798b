//! Remotes over HTTPS, SSH and git's own protocol.

use std::cell::{Cell, RefCell};
use std::path::PathBuf;

use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD;
use git2::cert::Cert;
use git2::{
    AutotagOption, CertificateCheckStatus, Cred, CredentialType, Direction, ErrorCode,
    FetchOptions, Oid, ProxyOptions, PushOptions, RemoteCallbacks, RemoteConnection,
    RemoteRedirect, Repository,
};
use hub_core::{Error, Result, text};

use super::timeout::{self, Progress};
use super::{Pushed, References, Remote, Update, explained, matches};
use crate::error::{OrGit, unsupported_format};

/// How much is kept of what a server says on the side band.
const MOST_SAID: usize = 64 << 10;

/// The credentials with which to sign in to a remote. It holds secrets, so it cannot be printed.
#[derive(Clone)]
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

/// The remote's references, as it offers them for a fetch or for a push.
pub(super) fn list(remote: &Remote, direction: Direction) -> Result<References> {
    let action = if matches!(direction, Direction::Push) { "push to" } else { "fetch from" };
    converse(remote, action, move |session| {
        let attempt = || {
            let mut handle = git2::Remote::create_detached(session.remote.address.as_str())?;
            let connection =
                handle.connect_auth(direction, Some(session.callbacks()), Some(proxy()))?;
            offered(&connection, &["*"])
        };
        attempt().map_err(|error| session.explain(&error))
    })
}

pub(super) fn download(git: &Repository, remote: &Remote, patterns: &[&str]) -> Result<References> {
    let git = reopen(git)?;
    let patterns: Vec<String> = patterns.iter().map(ToString::to_string).collect();
    converse(remote, "fetch from", move |session| {
        receive(&git, session, &patterns.iter().map(String::as_str).collect::<Vec<_>>())
    })
}

pub(super) fn push(git: &Repository, remote: &Remote, update: &Update<'_>) -> Result<Pushed> {
    let (git, name, old, new) = (reopen(git)?, update.name.to_owned(), update.old, update.new);
    converse(remote, "push to", move |session| {
        send(&git, session, &Update { name: &name, old, new })
    })
}

/// For another thread.
fn reopen(git: &Repository) -> Result<Repository> {
    Repository::open(git.path()).or_git("open the repository")
}

/// Holds one conversation with the server, unless it stalls.
fn converse<T: Send + 'static>(
    remote: &Remote,
    action: &'static str,
    conversation: impl FnOnce(&Session<'_>) -> Result<T> + Send + 'static,
) -> Result<T> {
    let own = remote.clone();
    let outcome = timeout::while_progressing(timeout::limit(), move |progress| {
        conversation(&Session {
            remote: &own,
            action,
            progress,
            was_turned_away: Cell::new(false),
            offered_host_key: RefCell::default(),
            said: RefCell::default(),
        })
    });
    outcome.unwrap_or_else(|| Err(timeout::timed_out(action, &remote.address)))
}

fn offered(
    connection: &RemoteConnection<'_, '_, '_>,
    patterns: &[&str],
) -> Result<References, git2::Error> {
    let heads = connection.list()?.iter();
    let heads =
        heads.filter(|head| matches(patterns, head.name()) && !head.name().ends_with("^{}"));
    Ok(heads.map(|head| (head.name().to_owned(), head.oid())).collect())
}

fn receive(git: &Repository, session: &Session<'_>, patterns: &[&str]) -> Result<References> {
    let attempt = || {
        let mut handle = git.remote_anonymous(&session.remote.address)?;
        let mut connection =
            handle.connect_auth(Direction::Fetch, Some(session.callbacks()), Some(proxy()))?;
        let references = offered(&connection, patterns)?;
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
    attempt().map_err(|error| session.explain(&error))
}

fn send(git: &Repository, session: &Session<'_>, update: &Update<'_>) -> Result<Pushed> {
    // A refusal is told only to a callback, and the push itself then succeeds.
    let outcome = RefCell::new(None);
    let mut callbacks = session.callbacks();
    callbacks.push_negotiation(|planned| {
        if !session.progress.advance() {
            return Err(git2::Error::from_str("nobody waits for this push any more"));
        }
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
        .remote_anonymous(&session.remote.address)
        .and_then(|mut handle| handle.push(&[refspec], Some(&mut options)));
    match (outcome.take(), sent) {
        (Some(Pushed::Refused(status)), _) => Ok(Pushed::Refused(session.explained(&status))),
        (Some(outcome), _) => Ok(outcome),
        (None, Err(error)) if error.code() == ErrorCode::NotFastForward => Ok(Pushed::Raced),
        (None, Err(error)) if session.was_turned_away.get() || is_forbidden(&error) => {
            Ok(Pushed::Refused("these credentials may not push".to_owned()))
        }
        (None, Err(error)) => Err(session.explain(&error)),
        (None, Ok(())) => Err(Error::new("the remote did not say whether it took the push")),
    }
}

fn is_forbidden(error: &git2::Error) -> bool {
    error.message().contains("status code: 403")
}

fn proxy() -> ProxyOptions<'static> {
    let mut proxy = ProxyOptions::new();
    proxy.auto();
    proxy
}

/// One conversation with a server, and what its callbacks learnt.
struct Session<'a> {
    remote: &'a Remote,
    /// As in "cannot `action` the remote".
    action: &'a str,
    progress: &'a Progress<'a>,
    was_turned_away: Cell<bool>,
    offered_host_key: RefCell<Option<String>>,
    /// The side band, where a server explains itself.
    said: RefCell<Vec<u8>>,
}

impl Session<'_> {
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
        callbacks.sideband_progress(|words| {
            let mut said = self.said.borrow_mut();
            said.extend(words);
            // The reason comes last, after any counters.
            let excess = said.len().saturating_sub(MOST_SAID);
            said.drain(..excess);
            true
        });
        self.report_progress(&mut callbacks);
        callbacks
    }

    /// Bytes that move are progress, and so is our own work on a pack.
    fn report_progress<'s>(&'s self, callbacks: &mut RemoteCallbacks<'s>) {
        let (mut received, mut sent) = (0, 0);
        callbacks.transfer_progress(move |so_far| {
            if so_far.received_objects() == so_far.total_objects() {
                return self.progress.advance();
            }
            self.progress.reach(&mut received, so_far.received_bytes())
        });
        callbacks.push_transfer_progress(move |_, _, bytes| {
            self.progress.reach(&mut sent, bytes);
        });
        callbacks.pack_progress(|_, _, _| {
            self.progress.advance();
        });
    }

    fn explained(&self, status: &str) -> String {
        explained(&text::one_line(status), &String::from_utf8_lossy(&self.said.borrow()))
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

    fn explain(&self, error: &git2::Error) -> Error {
        let (action, address) = (self.action, &self.remote.address);
        let failure = |cause: &str| Error::new(format!("cannot {action} {address}: {cause}"));
        if let Some((cause, hint)) = unsupported_format(error) {
            return failure(cause).with_hint(hint);
        }
        if error.code() == ErrorCode::Timeout {
            return timeout::timed_out(action, address);
        }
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
            _ if is_forbidden(error) => (
                "the server forbids it (403)".to_owned(),
                "give the hub's `token` the right to read and write the repository's contents",
            ),
            _ => (self.explained(error.message()), "check `remote`, the network and the server"),
        };
        let error = failure(&cause).with_hint(hint);
        if self.was_turned_away.get() { error.of_login() } else { error }
    }
}
