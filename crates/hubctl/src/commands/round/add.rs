use chrono::NaiveDate;
use hub_core::Result;
use hub_edit::rounds::{self, NewRound};
use serde_json::json;

use crate::Outcome;
use crate::commands::init::input;
use crate::context::Context;
use crate::edit::EditArgs;

/// Add a round: one more date in a series, or a copy of an earlier round with its own window.
///
/// A copy's dates all move with it, in its end dates and in values like A-2026-11-22 too.
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  hubctl round add 2027-06-05\n  \
    hubctl round add round2 --from round1 --opens 2027-02-01 --due 2027-02-16 --set scenario_id=low,high")]
pub(crate) struct Args {
    /// A date, or a name like round2
    id: String,
    /// The round to copy [default: the one before it]
    #[arg(long, value_name = "ID")]
    from: Option<String>,
    /// The first day of its window
    #[arg(long, alias = "start", value_name = "DATE", value_parser = input::date)]
    opens: Option<NaiveDate>,
    /// The last day of its window
    #[arg(long, alias = "end", value_name = "DATE", value_parser = input::date)]
    due: Option<NaiveDate>,
    /// A task id's values in this round, like scenario_id=low,high or horizon=1..52; it may name the targets, or be new
    #[arg(long, value_name = "TASK_ID=VALUES", value_parser = input::assignment)]
    set: Vec<(String, String)>,
    /// A task id of the copied round that this one does without
    #[arg(long, value_name = "TASK_ID")]
    without: Vec<String>,
    /// The target that any new one is asked for like
    #[arg(long, value_name = "TARGET")]
    like: Option<String>,
    #[command(flatten)]
    edit: EditArgs,
}

pub(crate) fn run(context: &Context, args: Args) -> Result<Outcome> {
    let hub = context.hub()?;
    let mut new = NewRound::default();
    (new.like, new.opens, new.due) = (args.from, args.opens, args.due);
    new.values = args.set.into_iter().map(|(name, values)| (name, input::list(&values))).collect();
    (new.without, new.target_like) = (args.without, args.like);
    let mut edit = rounds::add(&hub, &args.id, &new)?;
    let after = edit.preview(&hub)?;
    let round = after.calendar().round(&args.id)?;
    if round.deadline < context.now() {
        edit.warnings.push(format!("the deadline of round {} has already passed", round.id));
    }
    let subject =
        format!("Add round {}, due {}", round.id, after.calendar().describe(round.deadline));
    let details = json!({"round_id": round.id, "opens": round.opens, "deadline": round.deadline});
    input::finish(context, &args.edit, edit, &subject, details)
}
