//! The GitHub workflows of a hub, new or existing.

use hub_core::{Changes, Error, Hub, Result, Source, document, text};
use hub_edit::Edit;
use hub_edit::internal::{files_in, render_all};
use serde_json::{Value, json};

const FOLDER: &str = ".github/";
const INSTALLER: &str = ".github/actions/install-hubctl/action.yml";
const REVIEW: &str = ".github/workflows/review.yml";
const SITE: &str = ".github/workflows/site.yml";
const DAEMON: &str = ".github/workflows/daemon.yml";
/// The admin's own, once it is written.
const DAEMON_SETTINGS: &str = ".github/hubctl-daemon.yml";

/// The choices that shape a hub's GitHub Actions workflows.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Workflows {
    /// The branch that teams merge into.
    pub branch: String,
    pub daemon: DaemonPlace,
    /// Whether teams' routine pull requests wait for a person too.
    pub leaves_merges: bool,
    /// The address of a prebuilt hubctl, and its SHA-256 checksum.
    pub prebuilt: Option<(String, String)>,
    /// The git URL, and `#REVISION` if any, to build hubctl from otherwise.
    pub source: Option<String>,
}

/// Where the daemon runs, which decides which workflows the hub needs.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum DaemonPlace {
    /// Nowhere, or somewhere that leaves pull requests to the workflows.
    Apart,
    /// In a scheduled workflow.
    Scheduled,
    /// On a server, from which it also reviews pull requests.
    Hosted,
}

impl Default for Workflows {
    fn default() -> Self {
        let (branch, daemon) = ("main".to_owned(), DaemonPlace::Apart);
        Self { branch, daemon, leaves_merges: false, prebuilt: None, source: None }
    }
}

impl Workflows {
    /// The choices that a hub's workflows were last written with, as far as they show.
    pub fn found_in(hub: &dyn Source) -> Result<Self> {
        let own = |path| Ok::<_, Error>(read(hub, path)?.filter(|text| is_hubctls(text)));
        let parsed = |path| {
            let text = own(path)?.unwrap_or_default();
            Ok::<Value, Error>(document::from_yaml(path, text.as_bytes()).unwrap_or_default())
        };
        let (installer, site, review) = (parsed(INSTALLER)?, parsed(SITE)?, own(REVIEW)?);
        let default = |name: &str| {
            let mut steps = installer["runs"]["steps"].as_array().into_iter().flatten();
            let value = steps.find_map(|step| step["env"][format!("DEFAULT_{name}")].as_str());
            value.filter(|value| !value.is_empty()).map(str::to_owned)
        };
        let revision = default("REV").map(|revision| format!("#{revision}")).unwrap_or_default();
        let workflows = [&site, &parsed(REVIEW)?, &parsed(DAEMON)?];
        let jobs = workflows.iter().filter_map(|workflow| workflow["jobs"].as_object()).flatten();
        let mut checked_out = jobs.filter_map(|(_, job)| job["steps"][0]["with"]["ref"].as_str());
        let branch = site["on"]["push"]["branches"][0].as_str();
        let branch = branch.or_else(|| checked_out.find(|name| !name.contains('$')));
        Ok(Self {
            branch: branch.unwrap_or("main").to_owned(),
            daemon: match own(DAEMON)? {
                Some(_) => DaemonPlace::Scheduled,
                None if !site.is_null() && review.is_none() => DaemonPlace::Hosted,
                None => DaemonPlace::Apart,
            },
            leaves_merges: review.is_some_and(|review| review.contains("--no-merge")),
            prebuilt: default("URL").zip(default("SHA256")),
            source: default("GIT").map(|url| url + &revision),
        })
    }

    /// Writes hubctl's workflows, and removes those of them that these choices do not need.
    pub fn write(&self, hub: &Hub) -> Result<Edit> {
        let (source, mut edit) = (&**hub.source(), Edit::default());
        let mut templates = files_in("common");
        templates.retain(|(path, _)| path.starts_with(FOLDER));
        if source.exists(DAEMON_SETTINGS) || self.daemon != DaemonPlace::Scheduled {
            templates.retain(|(path, _)| path != DAEMON_SETTINGS);
        }
        let mut variables = self.variables()?;
        if templates.iter().any(|(path, _)| path == DAEMON_SETTINGS) {
            let (owner, name) = repository_of(hub)?;
            variables["owner"] = owner.into();
            variables["repository"] = name.into();
            variables["contact_email"] = hub.admin().contact.email.clone().into();
        }
        edit.changes = render_all(&templates, &variables)?;
        for (path, _) in &templates {
            match (read(source, path)?, edit.changes.exists(path)) {
                (Some(old), true) if !is_hubctls(&old) => {
                    return Err(Error::new("hubctl did not write this file, and would replace it")
                        .in_file(path)
                        .with_hint("rename it, or delete it if hubctl is to do its job"));
                }
                (Some(old), false) if is_hubctls(&old) => edit.changes.remove(path),
                _ => {}
            }
        }
        edit.warnings = self.leftovers(source, &edit.changes)?;
        Ok(edit)
    }

    /// The files that `changes` would replace or remove, and that are not as this release writes
    /// them: edited by hand, or from another release.
    pub fn altered_in(hub: &Hub, changes: &Changes) -> Result<Vec<String>> {
        let source = &**hub.source();
        let unaltered = Self::found_in(source)?.write(hub).map(|edit| edit.changes);
        let mut altered = Vec::new();
        for (path, new) in changes.iter() {
            let Some(old) = source.read(path)?.filter(|old| Some(&old[..]) != new) else {
                continue;
            };
            if unaltered.as_ref().ok().and_then(|own| own.read(path).ok()?) != Some(old) {
                altered.push(path.to_owned());
            }
        }
        Ok(altered)
    }

    /// What an admin must set on GitHub, which no file can.
    pub fn settings(&self) -> Vec<String> {
        let mut settings = Vec::new();
        if self.prebuilt.is_none() {
            let cost = if self.source.is_some() { "build it" } else { "cannot install it" };
            settings.push(format!(
                "Name a prebuilt hubctl, or the workflows {cost}: `hubctl github workflows \
                 --hubctl-url URL --hubctl-sha256 HEX`."
            ));
        }
        settings.push(format!(
            "Rules: protect {}. Require a pull request and the status check `hubctl`, but neither \
             approvals nor up-to-date branches.",
            self.branch
        ));
        settings.push("General: allow squash merging.".to_owned());
        settings.push("Pages: set the source to GitHub Actions.".to_owned());
        if self.daemon == DaemonPlace::Hosted {
            return settings;
        }
        settings.push(
            "Secrets and variables: set the variable HUBCTL_APP_ID and the secret HUBCTL_APP_KEY, \
             or the secret HUBCTL_TOKEN. Otherwise hubctl's merges start no `on: push` workflow."
                .to_owned(),
        );
        if self.daemon == DaemonPlace::Scheduled {
            settings.push(
                "Actions, General: with neither of those, allow GitHub Actions to create pull \
                 requests."
                    .to_owned(),
            );
            settings.push(format!(
                "Secrets and variables: set the secrets SMTP_USERNAME and SMTP_PASSWORD, and name \
                 the mail server in {DAEMON_SETTINGS}."
            ));
        }
        settings
    }

    /// These go into YAML and scripts, so they are kept plain.
    pub(super) fn variables(&self) -> Result<Value> {
        let only = |text: &str, marks: &str| {
            text.starts_with(|c: char| c.is_ascii_alphanumeric())
                && text.chars().all(|c| c.is_alphanumeric() || marks.contains(c))
        };
        let is_url = |url: &str, marks| url.contains("://") && only(url, marks);
        let (url, checksum) = self.prebuilt.clone().unwrap_or_default();
        let is_checksum = checksum.len() == 64 && checksum.bytes().all(|b| b.is_ascii_hexdigit());
        let (cause, hint) = if !only(&self.branch, "-_./") {
            ("this cannot be the hub's branch", "name the branch that teams merge into, like main")
        } else if !self.source.iter().all(|source| is_url(source, "+-./:@_~#")) {
            ("hubctl's source is a git URL", "write it like https://example.org/hubctl.git#COMMIT")
        } else if self.prebuilt.is_some() && !is_url(&url, "+-./:_~%?=&") {
            (
                "a prebuilt hubctl's address is a URL",
                "write it like https://example.org/hubctl.tar.gz",
            )
        } else if self.prebuilt.is_some() && !is_checksum {
            ("a SHA-256 checksum is 64 hexadecimal digits", "`sha256sum FILE` prints it")
        } else {
            let source = self.source.as_deref().unwrap_or_default();
            let (source, revision) = source.split_once('#').unwrap_or((source, ""));
            return Ok(json!({
                "branch": self.branch,
                "has_scheduled_daemon": self.daemon == DaemonPlace::Scheduled,
                "has_hosted_daemon": self.daemon == DaemonPlace::Hosted,
                "leaves_merges": self.leaves_merges,
                "hubctl_url": url,
                "hubctl_sha256": checksum.to_lowercase(),
                "hubctl_source": source,
                "hubctl_revision": revision,
            }));
        };
        Err(Error::new(cause).with_hint(hint))
    }

    /// What the hub keeps that would work against these workflows.
    fn leftovers(&self, hub: &dyn Source, changes: &Changes) -> Result<Vec<String>> {
        let mut warnings = Vec::new();
        let is_changed = |path: &str| changes.iter().any(|(changed, _)| changed == path);
        for entry in hub.list(".github/workflows")?.iter().filter(|e| !e.is_link) {
            let workflow = read(hub, &entry.path)?.unwrap_or_default();
            if !is_changed(&entry.path) && workflow.contains("pull_request_target") {
                warnings.push(format!(
                    "{} uses pull_request_target, which GitHub blocks in a public repository",
                    entry.path
                ));
            }
        }
        let settings =
            read(hub, DAEMON_SETTINGS)?.filter(|_| self.daemon == DaemonPlace::Scheduled);
        if let Some(settings) = settings {
            let settings: Value = document::from_yaml(DAEMON_SETTINGS, settings.as_bytes())?;
            if settings["hubs"][0]["branch"].as_str().unwrap_or("main") != self.branch {
                warnings.push(format!("set `branch: {}` in {DAEMON_SETTINGS}", self.branch));
            }
            let github = settings["hubs"][0].get("github");
            if github.is_none() {
                warnings.push(format!(
                    "add `github: {{ app: {{ id: {{ env: HUBCTL_APP_ID }}, key: {{ env: HUBCTL_APP_KEY \
                     }} }} }}` to the hub in {DAEMON_SETTINGS}, or the daemon opens no pull requests"
                ));
            } else if self.leaves_merges != github.is_some_and(|github| github["merge"] == "none") {
                let wanted = if self.leaves_merges { "none" } else { "all" };
                warnings.push(format!(
                    "the daemon merges too; set `merge: {wanted}` in {DAEMON_SETTINGS}"
                ));
            }
        }
        Ok(warnings)
    }
}

fn read(hub: &dyn Source, path: &str) -> Result<Option<String>> {
    Ok(hub.read(path)?.map(|bytes| text::decode(&bytes).0.into_owned()))
}

/// Whether this release or an earlier one wrote a file.
fn is_hubctls(file: &str) -> bool {
    let signs = ["`hubctl github workflows` writes", "/install-hubctl", "name: Install hubctl"];
    signs.iter().any(|sign| file.contains(sign))
}

fn repository_of(hub: &Hub) -> Result<(String, String)> {
    let url = hub.admin().repository_url().ok_or_else(|| {
        Error::new("a scheduled daemon needs the name of the hub's repository")
            .in_file(hub_core::paths::ADMIN)
            .with_hint("set the `owner` and `name` of its `repository`")
    })?;
    super::variables::split_repository(&url).map(|(owner, name)| (owner.to_owned(), name))
}
