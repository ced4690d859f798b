//! Trying all that a deployment connects to, and changing nothing.

use chrono::{DateTime, Utc};
use hub_core::{Admin, Error, Hub, Result, paths};
use hub_repo::Repo;
use hub_repo::remote::Remote;
use serde::Serialize;

use crate::Config;
use crate::config::HubConfig;

/// What `init` leaves for the admin to replace, in this release and in earlier ones.
const PLACEHOLDERS: [&str; 3] =
    [Admin::UNKNOWN_OWNER, "YOUR_MAIL_SERVER", "host: smtp.example.org"];
/// The comment that `init` leaves above a mail server that is not filled in.
const UNFILLED_MAIL: &str = "No mail reaches anyone until this is filled in";

/// The result of trying one thing that the daemon depends on, such as a remote or the mail login.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Probe {
    /// `None` for what all hubs share.
    pub hub: Option<String>,
    /// One of `placeholders`, `api`, `remote`, `push`, `files`, `mail` and `secrets`.
    pub subject: &'static str,
    pub is_fine: bool,
    /// What was found, or what is wrong.
    pub detail: String,
    /// How to mend it.
    pub hint: Option<String>,
}

/// Tries each hub's API, remote and right to push, and the mail login, and looks for placeholders.
pub fn check_connections(config: &Config, now: DateTime<Utc>) -> Result<Vec<Probe>> {
    // A placeholder is nobody's address, so no secret is offered to one.
    if let Err(error) = check_placeholders(config) {
        return Ok(vec![Probe::new(None, "placeholders", Err(error))]);
    }
    hub_repo::remote::set_timeout(config.git_timeout.0.to_std().unwrap_or_default())?;
    let mut probes: Vec<_> =
        config.hubs.iter().flat_map(|hub| probe_hub(config, hub, now)).collect();
    probes.push(Probe::new(None, "mail", check_mail(config)));
    // Such as a feed's, which no probe above has needed.
    if let Err(error) = config.check_secrets()
        && probes.iter().all(|probe| probe.detail != error.to_string())
    {
        probes.push(Probe::new(None, "secrets", Err(error)));
    }
    Ok(probes)
}

fn probe_hub(config: &Config, entry: &HubConfig, now: DateTime<Utc>) -> Vec<Probe> {
    let probe = |subject, outcome| Probe::new(Some(&entry.name), subject, outcome);
    let mut probes = Vec::new();
    let client = entry.github_client(config.base(), now).unwrap_or_else(|error| {
        probes.push(probe("api", Err(error)));
        None
    });
    if let Some(client) = &client {
        let login = client.check_access(&entry.branch);
        probes.push(probe("api", login.map(|login| format!("GitHub knows hubctl as {login}"))));
    }
    let remote = entry.remote_through(client.as_ref(), config.base());
    match remote.and_then(|remote| check_branch(&remote, &entry.branch).map(|()| remote)) {
        Ok(remote) => probes.extend([
            probe("remote", Ok(format!("it has the branch {}", entry.branch))),
            probe("push", remote.check_push().map(|()| "the server takes pushes".to_owned())),
            probe("files", check_hub(&remote, &entry.branch)),
        ]),
        Err(error) => probes.push(probe("remote", Err(error))),
    }
    probes
}

/// Whether `smtp` is still as `init` left it, as opposed to left out by choice.
pub(crate) fn lacks_mail_server(config: &Config) -> bool {
    config.mail_server().is_none() && config.text.contains(UNFILLED_MAIL)
}

fn check_placeholders(config: &Config) -> Result<()> {
    for (line, text) in (1..).zip(config.text.lines()) {
        let setting = text.split('#').next().unwrap_or_default().trim_end();
        if let Some(placeholder) = PLACEHOLDERS.iter().find(|left| holds_word(setting, left)) {
            return Err(Error::new(format!("`{placeholder}` is a placeholder"))
                .in_file(config.path.display().to_string())
                .at_line(line)
                .with_hint("put the real name in its place; until then, nothing else is tried"));
        }
    }
    Ok(())
}

/// Whether `text` holds `word`, and not as the start of a longer name.
fn holds_word(text: &str, word: &str) -> bool {
    let goes_on = |rest: &str| rest.starts_with(|c: char| c.is_alphanumeric() || "._-".contains(c));
    text.split(word).skip(1).any(|rest| !goes_on(rest))
}

fn check_branch(remote: &Remote, branch: &str) -> Result<()> {
    if remote.check_fetch()?.iter().any(|name| name == branch) {
        return Ok(());
    }
    Err(Error::new(format!("the remote has no branch {branch}"))
        .with_hint("push the hub there, or correct `branch`"))
}

/// Reads the hub from a clone of its own, since a running daemon may be using the state folder's.
fn check_hub(remote: &Remote, branch: &str) -> Result<String> {
    let folder =
        tempfile::tempdir().map_err(|e| Error::io("write in", std::env::temp_dir(), &e))?;
    let (repo, name) =
        (Repo::mirror(&folder.path().join("clone.git"), remote)?, format!("refs/heads/{branch}"));
    repo.fetch(remote, &[&name])?;
    let hub = Hub::open(repo.tree(repo.resolve(&name)?)?)?;
    if hub.admin().has_placeholder_repository() {
        return Err(Error::new(format!("`{}` is a placeholder", Admin::UNKNOWN_OWNER))
            .in_file(paths::ADMIN)
            .with_hint("set the `owner` and `name` of its `repository`, then commit and push"));
    }
    if !hub.has_policy() {
        return Err(
            Error::new(format!("it has no {}", paths::POLICY)).with_hint("run `hubctl adopt`")
        );
    }
    Ok("its configuration can be read".to_owned())
}

fn check_mail(config: &Config) -> Result<String> {
    match config.mail_server() {
        Some(server) => {
            config.mail.check_login(config.base()).map(|()| format!("{server} accepts the sender"))
        }
        None if lacks_mail_server(config) => Err(Error::new("no mail server is filled in")
            .in_file(config.path.display().to_string())
            .with_hint("fill in `smtp`; to send no mail, delete it and the comment above it")),
        None => Ok("there is no server, so mail is written to files".to_owned()),
    }
}

impl Probe {
    fn new(hub: Option<&str>, subject: &'static str, outcome: Result<String>) -> Self {
        let (hub, is_fine) = (hub.map(str::to_owned), outcome.is_ok());
        let hint = outcome.as_ref().err().and_then(Error::hint).map(str::to_owned);
        Self { hub, subject, is_fine, detail: outcome.unwrap_or_else(|e| e.to_string()), hint }
    }
}
