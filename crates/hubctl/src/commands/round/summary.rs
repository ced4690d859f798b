//! `hubctl round summary`.

use hub_core::Result;
use hub_wording::{Language, Templates};
use serde_json::json;

use crate::context::Context;
use crate::{Outcome, output};

/// Print a closed round's public text in Markdown: the ensemble's medians and intervals, their
/// change from the last observation, and how many teams took part.
///
/// hub-config/round-summary.md replaces its template, and --json gives the facts that it can use.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  hubctl round summary 2026-01-10")]
pub(crate) struct Args {
    /// The round
    id: String,
}

pub(crate) fn run(context: &Context, args: Args) -> Result<Outcome> {
    let hub = context.hub()?;
    let templates = Templates::of(&hub)?;
    let mut summary = hub_rounds::round_summary(&hub, &args.id, &templates)?;
    let faults = Language::faults(&hub).into_iter().chain(templates.faults());
    summary.warnings.extend(faults.map(|fault| format!("not used: {}", fault.in_full())));
    summary.warnings.iter().for_each(output::warn);
    if context.json {
        let (markdown, facts, warnings) = (summary.markdown, summary.facts, summary.warnings);
        output::json(
            &json!({"round_id": args.id, "markdown": markdown, "facts": facts, "warnings": warnings}),
        )?;
    } else {
        output::raw(summary.markdown.as_bytes());
    }
    Ok(Outcome::Fine)
}
