use chrono::NaiveDateTime;
use hub_core::policy::parse_local_time;
use hub_core::{Hub, Result, text};
use hub_edit::rounds;
use serde_json::json;

use crate::Outcome;
use crate::commands::init::input;
use crate::context::Context;
use crate::edit::EditArgs;

/// Move one round's deadline. The window check, the reminders and the close all follow it.
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  hubctl round extend 2026-12-26 --to 2026-12-29T12:00 --reason Holiday"
)]
pub(crate) struct Args {
    /// The round's id
    id: String,
    /// The new deadline, in the hub's time zone; a date alone keeps the usual hour
    #[arg(long, value_name = "LOCAL_TIME")]
    to: String,
    /// Why, in words for the teams
    #[arg(long, value_name = "TEXT")]
    reason: String,
    #[command(flatten)]
    edit: EditArgs,
}

pub(crate) fn run(context: &Context, args: Args) -> Result<Outcome> {
    let hub = context.hub()?;
    let edit =
        rounds::extend(&hub, &args.id, local_time(&hub, &args)?, &args.reason, context.now())?;
    let deadline = edit.preview(&hub)?.calendar().round(&args.id)?.deadline;
    let subject =
        format!("Move the deadline of round {} to {}", args.id, hub.calendar().describe(deadline));
    input::finish(
        context,
        &args.edit,
        edit,
        &subject,
        json!({"round_id": args.id, "deadline": deadline}),
    )
}

fn local_time(hub: &Hub, args: &Args) -> Result<NaiveDateTime> {
    let (calendar, zone) = (hub.calendar(), hub.calendar().zone());
    let usual = calendar.round(&args.id)?.usual_deadline.with_timezone(&zone).time();
    let with_offset = chrono::DateTime::parse_from_rfc3339(&args.to).ok();
    let with_offset = with_offset.map(|instant| instant.with_timezone(&zone).naive_local());
    let date_alone = text::iso_date(&args.to).map(|date| date.and_time(usual));
    with_offset.or(date_alone).map_or_else(|| parse_local_time(&args.to), Ok)
}
