//! Where a review gets the hub's commits and files.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::{Arc, Mutex, PoisonError};

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use hub_core::{Entry, Error, Result, Source, Submission, paths, text};
use hub_repo::{CommitId, Repo};

use crate::address::is_private;

/// A bare clone of the hub, whose references are named as the remote's.
pub trait HubClone {
    fn repo(&self) -> &Repo;

    /// Brings these full reference names up to date.
    fn fetch_references(&self, names: &[&str]) -> Result<()>;

    fn files_at(&self, commit: CommitId) -> Result<Arc<dyn Source>> {
        self.repo().tree(commit)
    }

    /// Fails if a file could not be had since this was last asked, which voids any verdict.
    fn check_downloads(&self) -> Result<()> {
        Ok(())
    }
}

/// A clone that downloads a file only when it is read, for a machine that starts with nothing.
/// It needs the `git` program, since libgit2 makes no partial clones.
pub struct PartialClone {
    repo: Repo,
    git: Arc<Git>,
}

struct Git {
    folder: PathBuf,
    remote: String,
    authorization: String,
    /// Held during a download, so that threads do not each start their own.
    failure: Mutex<Option<Error>>,
}

/// One commit's files.
struct OnDemand {
    tree: Arc<dyn Source>,
    git: Arc<Git>,
}

impl PartialClone {
    /// Makes an empty clone of `remote` in `folder`. The token is never written there.
    pub fn create(folder: &Path, remote: &str, token: &str) -> Result<Self> {
        if !is_private(remote) {
            return Err(Error::new("the token would travel without TLS")
                .with_hint("give an https:// address with no credentials in it"));
        }
        let login = STANDARD.encode(format!("x-access-token:{token}"));
        let git = Git {
            folder: folder.into(),
            remote: remote.to_owned(),
            authorization: format!("Authorization: Basic {login}"),
            failure: Mutex::default(),
        };
        let repo = Repo::init_bare(folder)?;
        git.run(&["remote", "add", "origin", remote])?;
        Ok(Self { repo, git: Arc::new(git) })
    }
}

impl HubClone for PartialClone {
    fn repo(&self) -> &Repo {
        &self.repo
    }

    fn fetch_references(&self, names: &[&str]) -> Result<()> {
        self.git.fetch(names.iter().map(|name| format!("+{name}:{name}")).collect())
    }

    fn files_at(&self, commit: CommitId) -> Result<Arc<dyn Source>> {
        Ok(Arc::new(OnDemand { tree: self.repo.tree(commit)?, git: Arc::clone(&self.git) }))
    }

    fn check_downloads(&self) -> Result<()> {
        self.git.failure.lock().unwrap_or_else(PoisonError::into_inner).take().map_or(Ok(()), Err)
    }
}

impl Git {
    /// Gets references or objects, without the files that they lead to.
    fn fetch(&self, wanted: Vec<String>) -> Result<()> {
        for batch in wanted.chunks(500) {
            let mut arguments =
                vec!["fetch", "--quiet", "--no-tags", "--filter=blob:none", "origin"];
            arguments.extend(batch.iter().map(String::as_str));
            self.run(&arguments)?;
        }
        Ok(())
    }

    fn run(&self, arguments: &[&str]) -> Result<()> {
        let mut git = Command::new("git");
        git.arg("--git-dir").arg(&self.folder).args(arguments).stdin(Stdio::null());
        let mut settings = vec![
            ("http.extraHeader", self.authorization.as_str()),
            ("http.followRedirects", "false"),
            ("http.lowSpeedLimit", "1"),
            ("http.lowSpeedTime", "60"),
            ("maintenance.auto", "false"),
        ];
        if !self.remote.starts_with("https://") {
            settings.push(("http.proxy", ""));
        }
        if arguments.last().is_some_and(|last| !last.contains(':')) {
            // Asked for a file by its id, git would otherwise offer the commits that lead to it.
            settings.push(("fetch.negotiationAlgorithm", "noop"));
        }
        // In the environment, where other users cannot see the token.
        git.env("GIT_TERMINAL_PROMPT", "0").env("GIT_CONFIG_COUNT", settings.len().to_string());
        for (at, (key, value)) in settings.into_iter().enumerate() {
            git.env(format!("GIT_CONFIG_KEY_{at}"), key)
                .env(format!("GIT_CONFIG_VALUE_{at}"), value);
        }
        let cause = match git.output() {
            Ok(output) if output.status.success() => return Ok(()),
            Ok(output) => text::one_line(String::from_utf8_lossy(&output.stderr).trim()),
            Err(error) => format!("cannot run git: {error}"),
        };
        Err(Error::new(format!("cannot fetch from {}: {cause}", self.remote))
            .with_hint("check that git is installed, and that the token may read the repository")
            .of_machine())
    }
}

impl OnDemand {
    fn download(&self, path: &str) -> Result<()> {
        let folder = path.rsplit_once('/').map_or("", |(folder, _)| folder);
        // These hold many small files that are read together.
        let is_read_whole = folder == paths::METADATA || folder == "hub-config";
        // So are the snapshots of a table, whose names differ only in their dates.
        let undated = |path: &str| path.replace(|c: char| c.is_ascii_digit(), "0");
        let has_snapshots = !path.ends_with(".json") && Submission::from_path(path).is_none();
        let is_wanted = |other: &str| {
            is_read_whole || other == path || (has_snapshots && undated(other) == undated(path))
        };
        let entries = self.tree.list(folder)?.into_iter();
        let wanted = entries.filter(|entry| !entry.is_link && is_wanted(&entry.path));
        self.git.fetch(wanted.filter_map(|entry| entry.blob).collect())
    }
}

impl Source for OnDemand {
    fn read(&self, path: &str) -> Result<Option<Vec<u8>>> {
        let is_absent = |read: &Result<_>| read.as_ref().is_err_and(Error::blames_machine);
        let read = self.tree.read(path);
        if !is_absent(&read) {
            return read;
        }
        let mut failure = self.git.failure.lock().unwrap_or_else(PoisonError::into_inner);
        // Another thread may have brought it while this one waited.
        let mut read = self.tree.read(path);
        if is_absent(&read) && failure.is_none() {
            read = self.download(path).and_then(|()| self.tree.read(path));
            *failure = read.as_ref().err().filter(|error| error.blames_machine()).cloned();
        }
        read
    }

    fn list(&self, folder: &str) -> Result<Vec<Entry>> {
        self.tree.list(folder)
    }

    fn exists(&self, path: &str) -> bool {
        self.tree.exists(path)
    }
}
