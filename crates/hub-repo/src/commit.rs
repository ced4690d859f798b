//! Making commits and tags.

use std::path::Path;

use chrono::{DateTime, Utc};
use git2::build::TreeUpdateBuilder;
use git2::{Blob, FileMode, Signature, Time, Tree};
use hub_core::source::check_path;
use hub_core::{Changes, Error, Folder, Result, Source};

use crate::attributes::Attributes;
use crate::error::OrGit;
use crate::{CommitId, Repo};

impl Repo {
    /// Stores a commit of `changes` on top of `parent`. No branch moves. Line ends are stored as
    /// git would store them, and a path that belongs to Git LFS is an error.
    pub fn commit(
        &self,
        parent: Option<CommitId>,
        changes: &Changes,
        message: &str,
        now: DateTime<Utc>,
    ) -> Result<CommitId> {
        let parent = parent.map(|parent| self.find(parent)).transpose()?;
        let base = match &parent {
            Some(parent) => parent.tree(),
            None => self.git.treebuilder(None).and_then(|empty| self.git.find_tree(empty.write()?)),
        };
        let base = base.or_git("read a tree")?;
        let mut update = TreeUpdateBuilder::new();
        for (path, contents) in changes.iter() {
            check_path(path)?;
            if let Some(contents) = contents {
                update.upsert(
                    path,
                    self.git.blob(contents).or_git("store a file")?,
                    FileMode::Blob,
                );
            } else if base.get_path(Path::new(path)).is_ok() {
                update.remove(path);
            }
        }
        let tree = self.apply_attributes(&base, &self.updated(&base, update)?, changes)?;
        let signature = self.signature(now)?;
        let message = format!("{}\n", message.replace('\0', " ").trim_end());
        let parents: Vec<_> = parent.iter().collect();
        let id = self.git.commit(None, &signature, &signature, &message, &tree, &parents);
        id.map(CommitId).or_git("store a commit")
    }

    /// Commits `changes` on the checked-out branch, and makes them in the working tree. Other
    /// edits there, staged or not, stay as they are and out of the commit.
    pub fn commit_on_head(
        &self,
        changes: &Changes,
        message: &str,
        now: DateTime<Utc>,
    ) -> Result<CommitId> {
        let root = self.workdir().ok_or_else(|| {
            Error::new("this repository has no working tree").with_hint("run this in a clone of it")
        })?;
        let head = self.git.find_reference("HEAD").or_git("read HEAD")?;
        let branch = head.symbolic_target_bytes().map_or("HEAD".into(), String::from_utf8_lossy);
        let parent = self.reference("HEAD");
        let commit = self.commit(parent, changes, message, now)?;

        let folder = Folder::new(&root);
        let mut undo = Changes::default();
        for (path, _) in changes.iter() {
            match folder.read(path)? {
                Some(old) => undo.write(path, old),
                None => undo.remove(path),
            }
        }
        changes.apply(&root)?;
        let moved = self.stage(Some(commit), changes).and_then(|()| match parent {
            Some(parent) => {
                self.git.reference_matching(&branch, commit.0, true, parent.0, "hubctl")
            }
            None => self.git.reference(&branch, commit.0, false, "hubctl"),
        });
        if moved.is_err() {
            let _ = self.stage(parent, changes);
            undo.apply(&root)?;
        }
        moved.map(|_| commit).or_git("commit")
    }

    /// Points a full reference name, like `refs/heads/main`, at a commit.
    pub fn set_reference(&self, name: &str, commit: CommitId) -> Result<()> {
        self.git.reference(name, commit.0, true, "hubctl").map(drop).or_git("move a reference")
    }

    /// Creates an annotated tag. An existing tag is never moved.
    pub fn tag(
        &self,
        name: &str,
        commit: CommitId,
        message: &str,
        now: DateTime<Utc>,
    ) -> Result<()> {
        let target = self.find(commit)?.into_object();
        let message = format!("{}\n", message.trim_end());
        let tag = self.git.tag(name, &target, &self.signature(now)?, &message, false);
        tag.map(drop).or_git(&format!("create the tag {name}"))
    }

    /// The commit that a tag points to, if the tag exists.
    pub fn tagged(&self, name: &str) -> Option<CommitId> {
        self.reference(&format!("refs/tags/{name}"))
    }

    /// `tree`, which is `base` with `changes` made, as its own .gitattributes would have it.
    fn apply_attributes(
        &self,
        base: &Tree<'_>,
        tree: &Tree<'_>,
        changes: &Changes,
    ) -> Result<Tree<'_>> {
        let (attributes, mut update) = (Attributes::of(&self.git, tree)?, TreeUpdateBuilder::new());
        for (path, new) in changes.iter().filter_map(|(path, new)| Some((path, new?))) {
            let old = base.get_path(Path::new(path)).and_then(|old| self.git.find_blob(old.id()));
            let old = old.as_ref().map_or(&[][..], Blob::content);
            attributes.check_lfs(path, old, new)?;
            if let Some(normalized) = attributes.normalized(path, old, new)? {
                update.upsert(
                    path,
                    self.git.blob(&normalized).or_git("store a file")?,
                    FileMode::Blob,
                );
            }
        }
        self.updated(tree, update)
    }

    fn updated(&self, base: &Tree<'_>, mut update: TreeUpdateBuilder) -> Result<Tree<'_>> {
        let id = update.create_updated(&self.git, base);
        id.and_then(|id| self.git.find_tree(id)).or_git("store a tree")
    }

    /// Sets the index entries of the changed paths to what `commit` holds.
    fn stage(&self, commit: Option<CommitId>, changes: &Changes) -> Result<(), git2::Error> {
        let target = commit.map(|commit| self.git.find_object(commit.0, None)).transpose()?;
        self.git.reset_default(target.as_ref(), changes.iter().map(|(path, _)| path))
    }

    fn signature(&self, now: DateTime<Utc>) -> Result<Signature<'static>> {
        let setting = |key| self.git.config().and_then(|config| config.get_string(key)).ok();
        let time = Time::new(now.timestamp(), 0);
        let configured = setting("user.name").zip(setting("user.email"));
        configured
            .and_then(|(name, email)| Signature::new(&name, &email, &time).ok())
            .map_or_else(|| Signature::new("hubctl", "hubctl@localhost", &time), Ok)
            .or_git("sign a commit")
    }
}
