//! The demo's folder and clock, and the ways that its people and its daemon act.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::Arc;

use chrono::{DateTime, Utc};
use hub_core::{Changes, Error, Folder, Hub, Result, write_file};
use hub_daemon::{Config, Options, Report};
use hub_repo::Repo;
use hub_repo::remote::Remote;

const NAME: &str = "demo";
const BRANCH: &str = "main";
/// Marks a folder as the demo's own, and so safe to start afresh.
const MARKER: &str = ".hubctl-demo";
const PARTS: [&str; 3] = ["hub", "remote.git", "state"];
const DAEMON_CONFIG: &str = "\
version: 1
state_dir: state
hubs:
  - { name: demo, remote: remote.git, branch: main }
mail:
  from: Synthetic Demo Hub <hub@example.org>
";

pub(super) struct Stage {
    root: PathBuf,
    config: Config,
    pub(super) now: DateTime<Utc>,
    pub(super) narrates: bool,
}

impl Stage {
    pub(super) fn new(dir: &Path, narrates: bool) -> Result<Self> {
        let is_in_use = fs::read_dir(dir).is_ok_and(|mut entries| entries.next().is_some());
        if is_in_use && !dir.join(MARKER).exists() {
            return Err(Error::new("this folder is not empty, and the demo did not make it")
                .in_file(dir.display().to_string())
                .with_hint("name a new folder: `hubctl demo DIR`"));
        }
        write_file(
            &dir.join(MARKER),
            b"`hubctl demo` replaces what it made here each time it runs.\n",
        )?;
        let root = dunce::canonicalize(dir).map_err(|error| Error::io("open", dir, &error))?;
        for part in PARTS.map(|name| root.join(name)).iter().filter(|part| part.exists()) {
            fs::remove_dir_all(part).map_err(|error| Error::io("remove", part, &error))?;
        }
        Repo::init_bare(&root.join("remote.git"))?;
        write_file(&root.join("daemon.yml"), DAEMON_CONFIG.as_bytes())?;
        let config = Config::load(&root.join("daemon.yml"))?;
        Ok(Self { root, config, now: DateTime::UNIX_EPOCH, narrates })
    }

    pub(super) fn hub_dir(&self) -> PathBuf {
        self.root.join("hub")
    }

    pub(super) fn remote_dir(&self) -> PathBuf {
        self.root.join("remote.git")
    }

    pub(super) fn mail_dir(&self) -> PathBuf {
        self.config.mail_dir(NAME)
    }

    pub(super) fn site_dir(&self) -> PathBuf {
        self.config.site_dir(NAME)
    }

    pub(super) fn hub(&self) -> Result<Hub> {
        Hub::open(Arc::new(Folder::new(self.hub_dir())))
    }

    /// Puts a file beside the hub, as if downloaded.
    pub(super) fn download(&self, name: &str, contents: &str) -> Result<()> {
        write_file(&self.root.join(name), contents.as_bytes())
    }

    /// Runs this very program from the demo's folder, as an admin would.
    pub(super) fn hubctl(&self, args: &[&str]) -> Result<()> {
        let failed = |error| Error::io("run", "hubctl", &error);
        let mut command = Command::new(std::env::current_exe().map_err(failed)?);
        command.args(args).args(["--now", &self.now.to_rfc3339()]);
        if self.hub_dir().exists() {
            command.args(["--hub", "hub"]);
        }
        let ran = command.current_dir(&self.root).stdin(Stdio::null()).output().map_err(failed)?;
        if !ran.status.success() {
            let said = String::from_utf8_lossy(&ran.stderr);
            return Err(Error::new(format!(
                "`hubctl {}` failed:\n{}",
                args.join(" "),
                said.trim_end()
            )));
        }
        Ok(())
    }

    /// Commits a team's file, as merging its pull request would.
    pub(super) fn merge(&self, path: &str, contents: &str) -> Result<()> {
        let mut changes = Changes::default();
        changes.write(path, contents);
        let message = format!("Submit {}", hub_core::paths::file_name(path));
        Repo::open(&self.hub_dir())?.commit_on_head(&changes, &message, self.now).map(drop)
    }

    /// Pushes what people have committed, lets the daemon do what is due, and pulls what it did.
    pub(super) fn run_daemon(&self) -> Result<Report> {
        let (repo, remote) = (Repo::open(&self.hub_dir())?, Remote::at(&self.remote_dir()));
        repo.push_head(&remote, BRANCH)?;
        let report =
            hub_daemon::run_once(&self.config, &Options::at(self.now))?.pop().unwrap_or_default();
        if let Some(problem) = report.problems.iter().find(|problem| problem.is_failure) {
            return Err(Error::new(format!("the daemon failed: {problem}")));
        }
        repo.pull(&remote, BRANCH)?;
        Ok(report)
    }
}
