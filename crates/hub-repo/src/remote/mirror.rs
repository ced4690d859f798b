//! A bare clone that one process at a time owns, and that may be thrown away.

use std::fs;
use std::path::Path;

use hub_core::{Error, Result, write_file};

use super::{Remote, local, program, timeout};
use crate::Repo;
use crate::error::OrGit;

/// Names the remote that the clone is of. Written last, so it also says that the clone is whole.
const ORIGIN: &str = "hubctl-origin";
/// Each fetch adds a pack, and each pack costs an open file.
const MOST_PACKS: usize = 50;
/// How the names start of packs that libgit2 or git was still writing.
const UNFINISHED_PACKS: [&str; 3] = ["pack_git2_", "tmp_pack_", ".tmp-"];

impl Repo {
    /// Opens the mirror of `remote` at `path`, clearing away what a killed owner left. One that is
    /// missing, broken or of another remote is made anew, empty. The caller must be its only user.
    pub fn mirror(path: &Path, remote: &Remote) -> Result<Self> {
        // Objects on this machine are borrowed, which saves copying gigabytes.
        let lender = remote.path().map(|path| local::open(&path)).transpose()?;
        let borrowed = lender.map(|lender| lender.commondir().join("objects"));
        let origin = borrowed.as_ref().map_or(remote.address.clone(), |p| p.display().to_string());
        if fs::read_to_string(path.join(ORIGIN)).is_ok_and(|known| known == origin) {
            remove_leftovers(&path.join("refs"));
            remove_leftovers(&path.join("objects/pack"));
            let _ = fs::remove_file(path.join("packed-refs.lock"));
            if let Ok(repo) = Self::open(path)
                && repo.references_are_sound()
            {
                return Ok(repo);
            }
        }
        if path.exists() {
            let _ = fs::remove_file(path.join(ORIGIN));
            fs::remove_dir_all(path).map_err(|error| Error::io("remove", path, &error))?;
        }
        // Credentials must not follow a redirect to another host.
        (Self::init_bare(path)?.git.config())
            .and_then(|mut config| config.set_bool("http.followRedirects", false))
            .or_git("configure a repository")?;
        if borrowed.is_some() {
            write_file(&path.join("objects/info/alternates"), format!("{origin}\n").as_bytes())?;
        }
        write_file(&path.join(ORIGIN), origin.as_bytes())?;
        Self::open(path)
    }

    /// Merges a mirror's packs once there are many, if git is installed: libgit2 cannot.
    pub fn tidy(&self) {
        let files = fs::read_dir(self.git.path().join("objects/pack")).into_iter().flatten();
        let is_pack = |file: &fs::DirEntry| file.path().extension().is_some_and(|e| e == "pack");
        if files.flatten().filter(is_pack).count() > MOST_PACKS {
            // It may have gigabytes to read, and shows no progress.
            let (args, limit) = (["repack", "-d", "-q", "--geometric=2"], timeout::limit() * 10);
            let _ = program::git(self.git.path(), &args, limit);
        }
    }

    fn references_are_sound(&self) -> bool {
        self.git.references().is_ok_and(|mut references| {
            references.all(|reference| reference.is_ok_and(|r| r.peel_to_commit().is_ok()))
        })
    }
}

/// Removes locks and half-received packs.
fn remove_leftovers(folder: &Path) {
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        let name = entry.file_name().to_string_lossy().into_owned();
        if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
            remove_leftovers(&entry.path());
        } else if name.ends_with(".lock")
            || UNFINISHED_PACKS.iter().any(|start| name.starts_with(start))
        {
            let _ = fs::remove_file(entry.path());
        }
    }
}
