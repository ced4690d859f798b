use hub_core::{Hub, ModelId, Result, Submission};
use hub_edit::{Edit, rounds};
use hub_rounds::Drift;
use serde_json::json;

use crate::Outcome;
use crate::commands::init::input;
use crate::context::Context;
use crate::edit::EditArgs;

/// Count a model's file although it arrived, or was corrected, after the round froze.
///
/// The file is read from one commit, so a later edit is not admitted with it.
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  hubctl round admit 2026-11-21 epi-arima --reason 'Sent on time, merged late'"
)]
pub(crate) struct Args {
    /// The round's id
    id: String,
    /// The model's id
    #[arg(value_parser = input::parsed::<ModelId>)]
    model: ModelId,
    /// Why, for the round's record
    #[arg(long, value_name = "TEXT")]
    reason: String,
    /// The commit to read the file from
    #[arg(long, value_name = "REV", default_value = "HEAD")]
    at: String,
    #[command(flatten)]
    edit: EditArgs,
}

pub(crate) fn run(context: &Context, args: Args) -> Result<Outcome> {
    let (hub, repo) = (context.hub()?, context.repo()?);
    let commit = repo.resolve(&args.at)?;
    if !repo.contains(repo.head()?, commit)? {
        return Err(hub_core::Error::new(format!(
            "commit {} is not in this branch",
            commit.short()
        ))
        .with_hint("merge it into this branch first, so that every clone can rebuild the round; for a pull \
             request, `git pull --no-rebase origin pull/NUMBER/head` does that"));
    }
    let id = commit.to_string();
    let mut edit =
        rounds::admit(&hub, &args.id, &args.model, &args.reason, &id, repo.tree(commit)?)?;
    let needs_rebuild = point_to_rebuild(&hub, &args.id, &mut edit);
    let is_theirs = |drift: &Drift| {
        let file = Submission::from_path(&drift.path);
        file.is_some_and(|file| file.round_id == args.id && file.model == args.model)
    };
    if let Ok(then) = Hub::open(repo.tree(commit)?) {
        for mut drift in hub_rounds::drift(&then)?.into_iter().filter(is_theirs) {
            drift.describe(&repo, commit, &then)?;
            edit.warnings.push(drift.to_string());
        }
    }
    let subject = format!("Admit {} to round {}", args.model, args.id);
    let details = json!({"round_id": args.id, "model_id": args.model, "read_from": id, "needs_rebuild": needs_rebuild});
    input::finish(context, &args.edit, edit, &subject, details)
}

/// A closed round keeps what it published until an admin rebuilds it.
pub(super) fn point_to_rebuild(hub: &Hub, round_id: &str, edit: &mut Edit) -> bool {
    let is_closed = hub.is_closed(round_id);
    edit.warnings.extend(is_closed.then(|| {
        format!("round {round_id} is closed; once this is committed, apply it with `hubctl round rebuild {round_id} --reason TEXT`")
    }));
    is_closed
}
