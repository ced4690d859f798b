use std::collections::HashMap;
use std::path::PathBuf;

use hub_core::conventions::Weeks;
use hub_core::{Result, Round, text};
use serde_json::json;

use crate::Outcome;
use crate::context::Context;
use crate::output::{self, say};

/// List the rounds with their weeks, deadlines and states, or export them as a calendar.
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  hubctl round list --upcoming\n  hubctl round list --ics deadlines.ics"
)]
pub(crate) struct Args {
    /// Only the rounds whose deadline is still ahead
    #[arg(long)]
    upcoming: bool,
    /// Give the deadlines as an iCalendar feed, in FILE or on standard output
    #[arg(long, value_name = "FILE", num_args = 0..=1, default_missing_value = "-")]
    ics: Option<PathBuf>,
    /// With --ics FILE, write nothing
    #[arg(long, requires = "ics")]
    dry_run: bool,
}

pub(crate) fn run(context: &Context, args: Args) -> Result<Outcome> {
    let (hub, now) = (context.hub()?, context.now());
    let calendar = hub.calendar();
    let rounds =
        Vec::from_iter(calendar.rounds().iter().filter(|r| !args.upcoming || r.deadline >= now));
    if let Some(out) = &args.ics {
        export(
            context,
            &hub_rounds::calendar_ics(&hub, &rounds, now),
            rounds.len(),
            out,
            args.dry_run,
        )?;
        return Ok(Outcome::Fine);
    }
    let mut files: HashMap<String, usize> = HashMap::new();
    hub.submissions()?.into_iter().for_each(|file| *files.entry(file.round_id).or_default() += 1);
    let files = |round: &Round| files.get(&round.id).copied().unwrap_or(0);
    let weeks = hub.conventions().weeks();
    let week = |round: &Round| weeks.label(round.date);
    if context.json {
        let entry = |round: &&Round| {
            json!({"round_id": round.id, "epiweek": Weeks::Mmwr.label(round.date),
                "week": week(round), "state": hub.state(round, now),
                "opens": round.opens, "deadline": round.deadline, "freeze": round.freeze,
                "files": files(round), "reason": round.reason})
        };
        output::json(&json!({"rounds": Vec::from_iter(rounds.iter().map(entry))}))?;
        return Ok(Outcome::Fine);
    }
    let row = |round: &&Round| {
        vec![
            round.id.clone(),
            week(round),
            calendar.local_date(round.opens).format("%a %F").to_string(),
            calendar.describe(round.deadline),
            hub.state(round, now).to_string(),
            files(round).to_string(),
            round.reason.clone().unwrap_or_default(),
        ]
    };
    let week = if weeks == Weeks::Mmwr { "epiweek" } else { "ISO week" };
    let header = ["round", week, "opens", "due", "state", "files", "note"];
    output::grid(&header, &Vec::from_iter(rounds.iter().map(row)));
    hub_rounds::runway_warning(&hub, now).inspect(|warning| output::warn(warning));
    Ok(Outcome::Fine)
}

fn export(
    context: &Context,
    feed: &str,
    rounds: usize,
    out: &std::path::Path,
    is_dry_run: bool,
) -> Result<()> {
    if out.as_os_str() == "-" {
        if context.json {
            return output::json(&json!({"round_count": rounds, "ics": feed}));
        }
        output::raw(feed.as_bytes());
        return Ok(());
    }
    if !is_dry_run {
        hub_core::write_file(out, feed.as_bytes())?;
    }
    if context.json {
        return output::json(
            &json!({"dry_run": is_dry_run, "round_count": rounds, "out": out.display().to_string()}),
        );
    }
    say!(
        "{} {} to {}.",
        if is_dry_run { "Would write" } else { "Wrote" },
        text::count(rounds, "deadline"),
        out.display()
    );
    Ok(())
}
