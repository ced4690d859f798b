//! The last step of every command that edits a hub.

use hub_core::{Changes, Result};
use serde_json::{Value, json};

use crate::context::Context;
use crate::output::{self, say};

#[derive(Debug, Clone, Default, clap::Args)]
pub(crate) struct EditArgs {
    /// Say what would change, and change nothing
    #[arg(long)]
    pub(crate) dry_run: bool,
    /// Commit the change, rather than leave it in the working tree for review
    #[arg(long)]
    pub(crate) commit: bool,
}

impl EditArgs {
    /// Makes the changes as the flags ask, and reports them. `subject` is imperative, like a
    /// commit's. The fields of `details` join the JSON answer.
    pub(crate) fn finish(
        &self,
        context: &Context,
        changes: Changes,
        subject: &str,
        details: Value,
    ) -> Result<()> {
        let (changes, commit) = self.make(context, changes, subject)?;
        if context.json {
            let paths: Vec<&str> = changes.iter().map(|(path, _)| path).collect();
            let mut answer = json!({"dry_run": self.dry_run, "changed": paths, "commit": commit});
            if let (Some(answer), Value::Object(details)) = (answer.as_object_mut(), details) {
                answer.extend(details);
            }
            return output::json(&answer);
        }
        let (writes, removes) =
            if self.dry_run { ("would write", "would remove") } else { ("wrote", "removed") };
        say!("{subject}");
        for (path, contents) in changes.iter() {
            say!("  {} {path}", if contents.is_some() { writes } else { removes });
        }
        match commit {
            Some(commit) => say!("Committed as {}.", &commit[..10]),
            None if changes.is_empty() => say!("Nothing needed to change."),
            None if self.dry_run => {}
            None => say!("Review the change, then commit and push it."),
        }
        Ok(())
    }

    /// Makes the changes and says nothing. Gives those that changed something, and the commit.
    pub(crate) fn make(
        &self,
        context: &Context,
        mut changes: Changes,
        subject: &str,
    ) -> Result<(Changes, Option<String>)> {
        changes.drop_unchanged(&*context.source()?);
        let mut commit = None;
        if !self.dry_run && !changes.is_empty() {
            if self.commit {
                commit = Some(
                    context.repo()?.commit_on_head(&changes, subject, context.now())?.to_string(),
                );
            } else {
                changes.apply(&context.root()?)?;
            }
        }
        Ok((changes, commit))
    }
}
