//! `hubctl round show`.

use hub_core::{Hub, Result, RoundState, text};
use hub_rounds::manifest::{Entrant, OutputKind};
use hub_rounds::{Basis, Manifest, Timeline};
use serde_json::json;

use super::upstream::require_current;
use crate::Outcome;
use crate::context::Context;
use crate::output::{self, BOLD, WARN, say};
use crate::overview::{RoundOverview, describe_failures, describe_places};

/// Show a round: its dates, who is in and who is not, and why.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  hubctl round show 2026-01-10")]
pub(crate) struct Args {
    /// The round
    id: String,
}

pub(crate) fn run(context: &Context, args: Args) -> Result<Outcome> {
    let hub = context.hub()?;
    // The JSON is the record as it was written.
    let manifest = if context.json {
        Manifest::load(&**hub.source(), &args.id)
    } else {
        Manifest::load_with_current_ids(&hub, &args.id)
    };
    // A closed round can still be shown after tasks.json has dropped it.
    let round = match (hub.calendar().round(&args.id), manifest) {
        (_, Ok(Some(manifest))) => {
            if context.json {
                let (deadline, freeze, state) =
                    (manifest.deadline, manifest.freeze, RoundState::Closed);
                output::json(&json!({
                    "round_id": args.id, "state": state, "deadline": deadline, "freeze": freeze,
                    "manifest": manifest,
                }))?;
            } else {
                print_record(&hub, &manifest);
                say!("\nProve it with `hubctl round verify {}`.", args.id);
            }
            return Ok(Outcome::Fine);
        }
        (Err(error), _) | (_, Err(error)) => return Err(error),
        (Ok(round), Ok(None)) => round,
    };
    let now = context.now();
    let overview = context.with_timeline(|timeline| {
        let Some(known) = timeline.filter(|_| hub.state(round, now) == RoundState::Frozen) else {
            return RoundOverview::take(&hub, round, now, timeline);
        };
        let (repo, head) = (known.repo(), known.tip());
        if let Err(stale) = require_current(repo, head, round, now) {
            output::warn(stale.in_full());
        }
        RoundOverview::take(&hub, round, now, Some(&Timeline::in_clone(repo, head, now)?))
    })?;
    if context.json {
        output::json(&overview.to_json())?;
    } else {
        overview.print_dates();
        say!();
        overview.print_models();
    }
    Ok(Outcome::Fine)
}

pub(super) fn print_record(hub: &Hub, manifest: &Manifest) {
    let when = |instant| hub.calendar().describe(instant);
    say!("{BOLD}Round {}{BOLD:#}, closed {}", manifest.round_id, when(manifest.closed_at));
    if let Some(reason) = &manifest.rebuild_reason {
        say!("  revision {}: {}", manifest.revision, text::one_line(reason));
    }
    say!("  deadline {}", when(manifest.deadline));
    let chooser = match manifest.evidence.as_ref().map(|evidence| evidence.basis) {
        _ if manifest.frozen_by_hand => ", named by an admin",
        Some(Basis::Sighting) => ", which the daemon saw by the freeze",
        _ => ", going by its date",
    };
    let commit: String = text::one_line(&manifest.frozen_commit).chars().take(10).collect();
    say!("  frozen at commit {commit}{chooser}\n");

    let row = |entrant: &Entrant| {
        let remark = match (&entrant.admitted, entrant.late) {
            (Some(_), _) => " (admitted)",
            (None, true) => " (late)",
            (None, false) => "",
        };
        let outcome = match entrant.failures.as_slice() {
            [] => describe_places(&entrant.ensembles),
            failures => describe_failures(failures),
        };
        vec![entrant.model_id.to_string(), when(entrant.arrived_at) + remark, outcome]
    };
    match manifest.submissions.as_slice() {
        [] => say!("Nobody submitted."),
        entrants => output::grid(
            &["model", "arrived", "outcome"],
            &entrants.iter().map(row).collect::<Vec<_>>(),
        ),
    }
    for (model, withdrawals) in hub.policy().withdrawn.get(&manifest.round_id).into_iter().flatten()
    {
        for withdrawal in withdrawals {
            let what = format!("{model} {}", withdrawal.describe_tasks());
            say!(
                "{}",
                text::one_line(&format!("Withdrawn, {}: {}", what.trim_end(), withdrawal.reason))
            );
        }
    }
    for path in &manifest.unrecognised_files {
        say!("Not read, because it is misnamed or misplaced: {}", text::one_line(path));
    }
    say!();
    for built in &manifest.outputs {
        let path = built.path.as_deref().map_or("not published".to_owned(), text::one_line);
        match built.kind {
            OutputKind::Ensemble if built.path.is_some() => {
                say!(
                    "{}: {path}, from {}",
                    built.model_id,
                    text::count(built.members.len(), "member")
                );
            }
            _ => say!("{}: {path}", built.model_id),
        }
        built.notes.iter().for_each(|note| say!("  {}", text::one_line(note)));
    }
    for doubt in &manifest.doubts {
        say!("{WARN}in doubt:{WARN:#} {}", text::one_line(&doubt.to_string()));
    }
}
