use chrono::NaiveDate;
use hub_core::{Result, text};
use hub_edit::rounds::{self, Season};
use hub_edit::teams;
use serde_json::json;

use crate::Outcome;
use crate::commands::init::input;
use crate::context::Context;
use crate::edit::EditArgs;
use crate::output::say;

/// Schedule a new season, or move its usual deadline.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  hubctl season start --first-round 2027-11-20 --rounds 28")]
pub(crate) struct Args {
    #[command(subcommand)]
    command: SeasonCommand,
}

#[derive(clap::Subcommand)]
enum SeasonCommand {
    Start(StartArgs),
    Deadline(DeadlineArgs),
}

/// Move the usual deadline of the coming rounds. Earlier rounds keep theirs.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  hubctl season deadline 'Wed 17:00' --from 2027-01-24")]
struct DeadlineArgs {
    /// 17:00, 'Wed 17:00', or '+2 17:00' for days after a round's date
    #[arg(value_name = "WHEN", allow_hyphen_values = true, value_parser = input::parsed::<hub_edit::Deadline>)]
    deadline: hub_edit::Deadline,
    /// The first round to move [default: the first that has not opened]
    #[arg(long, value_name = "ROUND")]
    from: Option<String>,
    #[command(flatten)]
    edit: EditArgs,
}

/// Extend the round ids, end dates and peak weeks together, and list the returning teams whose
/// metadata needs updating.
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  hubctl season start --first-round 2027-11-20 --rounds 28 --skip 2027-12-25"
)]
struct StartArgs {
    /// The first round's date
    #[arg(long, value_name = "DATE", value_parser = input::date)]
    first_round: NaiveDate,
    /// How many rounds are held; skipped weeks do not count
    #[arg(long, value_name = "N")]
    rounds: usize,
    /// Dates on which to hold no round
    #[arg(long, value_name = "DATE,...", value_delimiter = ',', value_parser = input::date)]
    skip: Vec<NaiveDate>,
    /// Weeks from one round to the next [default: 1, unless the latest rounds go by months]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(1..=52))]
    weeks_apart: Option<u8>,
    /// Replace the peak weeks rather than add an entry of `rounds`; earlier peak-week forecasts then fail validation
    #[arg(long)]
    in_place: bool,
    #[command(flatten)]
    edit: EditArgs,
}

pub(crate) fn run(context: &Context, args: Args) -> Result<Outcome> {
    match args.command {
        SeasonCommand::Start(args) => start(context, &args),
        SeasonCommand::Deadline(args) => move_deadline(context, &args),
    }
}

fn move_deadline(context: &Context, args: &DeadlineArgs) -> Result<Outcome> {
    let (hub, now) = (context.hub()?, context.now());
    let first = input::first_round(&hub, args.from.as_deref(), now)?;
    let edit = rounds::move_deadline(&hub, args.deadline, &first, now)?;
    let after = edit.preview(&hub)?;
    let deadline = after.calendar().round(&first)?.usual_deadline;
    let subject = format!(
        "Move the deadline from round {first} on, to {}",
        after.calendar().describe(deadline)
    );
    input::finish(context, &args.edit, edit, &subject, json!({"from": first, "deadline": deadline}))
}

fn start(context: &Context, args: &StartArgs) -> Result<Outcome> {
    let hub = context.hub()?;
    let season = match args.weeks_apart {
        Some(weeks) => Season::new(args.first_round, args.rounds, weeks.into(), &args.skip)?,
        None => Season::like(&hub, args.first_round, args.rounds, &args.skip)?,
    };
    let mut edit = rounds::start_season(&hub, &season, args.in_place)?;
    let after = edit.preview(&hub)?;
    let outdated = teams::outdated(&after)?;
    let ids = Vec::from_iter(season.dates().iter().map(ToString::to_string));
    let (first, last) = (&ids[0], &ids[ids.len() - 1]);
    if after.calendar().round(first)?.deadline < context.now() {
        edit.warnings.push(format!("the deadline of round {first} has already passed"));
    }
    let subject =
        format!("Start a season of {}, {first} to {last}", text::count(ids.len(), "round"));
    input::finish(
        context,
        &args.edit,
        edit,
        &subject,
        json!({"rounds": ids, "outdated": outdated}),
    )?;
    if !context.json && !outdated.is_empty() {
        say!("\nReturning models whose metadata needs updating:");
        for model in &outdated {
            say!("  {}  {}", model.model_id, text::list_some(&model.contacts, 3));
            model.problems.iter().for_each(|problem| say!("    {}", text::one_line(problem)));
        }
    }
    Ok(Outcome::Fine)
}
