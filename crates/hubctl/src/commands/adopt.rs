use hub_admin::adopt::{self, Corrections};
use hub_admin::scaffold::Deadline;
use hub_core::policy::Span;
use hub_core::{ModelId, Result};
use serde_json::json;

use super::init::input;
use crate::Outcome;
use crate::context::Context;
use crate::edit::EditArgs;
use crate::output::say;

/// Take over an existing hubverse hub, by writing its hubctl.yml.
///
/// It infers the deadline, the ensemble and the baseline, and shows its evidence. Past rounds are
/// left alone.
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  hubctl adopt --dry-run\n  hubctl adopt --deadline 'Wed 23:00'"
)]
pub(crate) struct Args {
    /// The real deadline: 17:00, or 'Wed 23:00' to correct the window's last day in tasks.json too
    #[arg(long, value_name = "WHEN", allow_hyphen_values = true, value_parser = input::parsed::<Deadline>)]
    deadline: Option<Deadline>,
    /// How long after the deadline a merged file still counts [default: 9h]
    #[arg(long, value_name = "SPAN")]
    grace: Option<Span>,
    /// The first round that hubctl runs [default: the next]
    #[arg(long, value_name = "ID")]
    manage_from: Option<String>,
    /// The hub's ensemble
    #[arg(long, value_name = "TEAM-MODEL", value_parser = input::parsed::<ModelId>)]
    ensemble: Option<ModelId>,
    /// Build no ensemble
    #[arg(long, conflicts_with = "ensemble")]
    no_ensemble: bool,
    /// The hub's baseline
    #[arg(long, value_name = "TEAM-MODEL", value_parser = input::parsed::<ModelId>)]
    baseline: Option<ModelId>,
    /// Build no baseline
    #[arg(long, conflicts_with = "baseline")]
    no_baseline: bool,
    #[command(flatten)]
    edit: EditArgs,
}

pub(crate) fn run(context: &Context, args: Args) -> Result<Outcome> {
    let mut corrections = Corrections::default();
    corrections.deadline = args.deadline;
    corrections.grace = args.grace;
    corrections.manage_from = args.manage_from;
    corrections.ensemble = if args.no_ensemble { Some(None) } else { args.ensemble.map(Some) };
    corrections.baseline = if args.no_baseline { Some(None) } else { args.baseline.map(Some) };
    let (findings, edit) = adopt::adopt(&context.hub()?, &corrections, context.now())?;
    if !context.json {
        findings.iter().for_each(|finding| say!("{}", finding.to_yaml()));
    }
    input::finish(
        context,
        &args.edit,
        edit,
        "Run the hub with hubctl",
        json!({"findings": findings}),
    )
}
