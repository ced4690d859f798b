//! `hubctl round verify`.

use hub_core::{Result, text};
use serde_json::json;

use crate::Outcome;
use crate::context::Context;
use crate::output::{self, BAD, GOOD, WARN, say};

/// Prove a closed round: rebuild it from its manifest, and compare bytes with the tag and HEAD.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  hubctl round verify 2026-01-10")]
pub(crate) struct Args {
    /// The round
    id: String,
}

pub(crate) fn run(context: &Context, args: Args) -> Result<Outcome> {
    let repo = context.repo()?;
    let found = hub_rounds::verify(&repo, repo.head()?, &args.id)?;
    let is_verified = found.problems.is_empty();
    if context.json {
        output::json(&json!({
            "round_id": args.id,
            "verified": is_verified,
            "confirmed": found.confirmed,
            "problems": found.problems,
            "notes": found.notes,
        }))?;
    } else {
        let sections = [
            (GOOD, "ok  ", &found.confirmed),
            (WARN, "note", &found.notes),
            (BAD, "FAIL", &found.problems),
        ];
        for (style, label, lines) in sections {
            lines.iter().for_each(|line| say!("{style}{label}{style:#} {}", text::one_line(line)));
        }
        say!("Round {} is {}.", args.id, if is_verified { "verified" } else { "not verified" });
    }
    Ok(if is_verified { Outcome::Fine } else { Outcome::Wrong })
}
