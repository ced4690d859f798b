//! libgit2's errors, as hubctl reports them.

use hub_core::{Error, Result};

pub(crate) trait OrGit<T> {
    /// Says what git could not do, as in "cannot `action`".
    fn or_git(self, action: &str) -> Result<T>;
}

impl<T> OrGit<T> for Result<T, git2::Error> {
    fn or_git(self, action: &str) -> Result<T> {
        self.map_err(|error| {
            Error::new(format!("git cannot {action}: {}", error.message()))
                .with_hint("check the disk's free space, and the repository with `git fsck`")
                .of_machine()
        })
    }
}

/// The cause and the next step, if libgit2 failed on a format of git's that it lacks.
pub(crate) fn unsupported_format(error: &git2::Error) -> Option<(&'static str, &'static str)> {
    let message = error.message().to_lowercase();
    if message.contains("object format") || message.contains("objectformat") {
        Some((
            "it is a SHA-256 repository, and hubctl reads only SHA-1 ones",
            "copy the hub, with `git fast-export --all` and `git fast-import`, into a repository \
             made by `git init --object-format=sha1`",
        ))
    } else if message.contains("extensions.refstorage") {
        Some((
            "it keeps its references in a reftable, which hubctl cannot read",
            "run `git refs migrate --ref-format=files` there, or clone it with `--ref-format=files`",
        ))
    } else {
        None
    }
}
