//! `hubctl status`.

mod zone_rules;

use chrono::{DateTime, Utc};
use hub_core::{Doubt, Hub, Result, Round, RoundState, text};
use hub_rounds::plan::upcoming;
use hub_rounds::{Drift, Manifest, Timeline, described_drift, drift};
use serde_json::json;

use crate::Outcome;
use crate::context::Context;
use crate::output::{self, BOLD, WARN, say};
use crate::overview::{RoundOverview, time_until};

const EVENTS_SHOWN: usize = 4;
/// With more open rounds than this, only the first to be due is checked.
const ROUNDS_CHECKED: usize = 4;
const DRIFT_SHOWN: usize = 10;
const DOUBTS_SHOWN: usize = 20;

/// Show where the hub stands: the open round, who is in and who is missing, what the daemon will do
/// next, and anything that needs an admin.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  hubctl status")]
pub(crate) struct Args {
    /// Check everything even where more than four rounds are open, as --json always does
    #[arg(long)]
    all: bool,
}

pub(crate) fn run(context: &Context, args: Args) -> Result<Outcome> {
    let (hub, now) = (context.hub()?, context.now());
    let overview = |round| RoundOverview::take(&hub, round, now, None);
    let (mut checked, mut unchecked) = (current_rounds(&hub, now), Vec::new());
    if checked.len() > ROUNDS_CHECKED && !args.all && !context.json {
        checked.sort_by_key(|round| round.deadline);
        unchecked = checked.split_off(1);
    }
    let current = checked.into_iter().map(overview).collect::<Result<Vec<_>>>()?;
    let mut next = if hub.has_policy() { upcoming(&hub, now) } else { Vec::new() };
    let overdue = next.iter().filter(|event| event.at < now).count();
    next.truncate(EVENTS_SHOWN);
    let drift = committed_drift(context, &hub)?;
    let mut doubts = context.with_timeline(|timeline| hub_doubts(&hub, timeline))?;
    if unchecked.is_empty() {
        doubts.extend(hub_target_data::target_data_doubts(&hub));
    }
    doubts.extend(current.iter().flat_map(RoundOverview::doubts));

    let mut warnings = Vec::from_iter(hub_rounds::runway_warning(&hub, now));
    warnings.extend(zone_rules::warning(&hub, now));
    if !hub.has_policy() {
        warnings.push(
            "This hub has no hubctl.yml, so the daemon will not run it; see `hubctl adopt`.".into(),
        );
    } else if overdue > 0 {
        let rounds = text::count(overdue, "frozen round");
        warnings
            .push(format!("{rounds} still to close; pull, or check that the daemon is running."));
    }
    let closed = hub.closed_rounds()?;
    let last_closed = hub.calendar().rounds().iter().rev().find(|round| closed.contains(&round.id));

    if context.json {
        let rounds: Vec<_> = current.iter().map(RoundOverview::to_json).collect();
        output::json(&json!({
            "hub": hub.admin().name, "now": now, "rounds": rounds,
            "last_closed": last_closed.map(|round| &round.id), "next": next, "drift": drift,
            "warnings": warnings, "doubts": doubts,
        }))?;
        return Ok(Outcome::Fine);
    }
    say!("{BOLD}{}{BOLD:#} at {}", text::one_line(&hub.admin().name), hub.calendar().describe(now));
    if let Some(round) = last_closed {
        say!("{} closed, the latest {}.", text::count(closed.len(), "round"), round.id);
    }
    if current.is_empty() {
        say!("No round is open or upcoming.");
    }
    for overview in &current {
        say!();
        overview.print_dates();
        overview.print_summary();
    }
    if !unchecked.is_empty() {
        let ids = Vec::from_iter(unchecked.iter().map(|round| &round.id));
        say!("\n{} more rounds are open: {}.", ids.len(), text::list_some(&ids, ROUNDS_CHECKED));
        say!("To check their files and the target data too, add --all.");
    }
    if !next.is_empty() {
        say!("\n{BOLD}Next{BOLD:#}");
    }
    for event in &next {
        let distance = if event.at < now {
            "due now".into()
        } else {
            format!("in {}", time_until(event.at, now))
        };
        say!("  {}  {event} ({distance})", hub.calendar().describe(event.at));
    }
    warnings.extend(doubts.iter().take(DOUBTS_SHOWN).map(Doubt::in_full));
    if doubts.len() > DOUBTS_SHOWN {
        warnings
            .push(format!("{} more are in doubt; --json lists them.", doubts.len() - DOUBTS_SHOWN));
    }
    warnings.extend(
        drift.iter().rev().take(DRIFT_SHOWN).map(|drift| format!("{drift}, and is not used.")),
    );
    if drift.len() > DRIFT_SHOWN {
        warnings.push(format!("So were {} more; --json lists them.", drift.len() - DRIFT_SHOWN));
    }
    if !warnings.is_empty() {
        say!();
    }
    warnings.iter().for_each(|warning| say!("{WARN}warning:{WARN:#} {}", text::one_line(warning)));
    Ok(Outcome::Fine)
}

/// The rounds that are taking submissions, or else the next to open.
fn current_rounds(hub: &Hub, now: DateTime<Utc>) -> Vec<&Round> {
    let those = |states: &'static [RoundState]| {
        hub.calendar().rounds().iter().filter(move |round| states.contains(&hub.state(round, now)))
    };
    let current: Vec<_> = those(&[RoundState::Open, RoundState::Grace]).collect();
    if current.is_empty() {
        return those(&[RoundState::Upcoming])
            .min_by_key(|round| round.opens)
            .into_iter()
            .collect();
    }
    current
}

/// The faults of the hub's configuration and of its last close.
fn hub_doubts(hub: &Hub, timeline: Option<&Timeline<'_>>) -> Result<Vec<Doubt>> {
    let mut doubts = hub_validate::config_doubts(hub.source());
    if let Some(timeline) = timeline.filter(|_| doubts.is_empty())
        && let Ok(committed) = Hub::open(timeline.repo().tree(timeline.tip())?)
    {
        doubts.extend(hub_rounds::hub_faults(timeline, &committed)?);
        doubts.extend(hub_rounds::hub_notices(timeline, &committed)?);
        let rounds = committed.calendar().rounds().iter();
        if let Some(last) = rounds.rev().find(|round| committed.is_closed(&round.id))
            && let Some(manifest) = Manifest::load(&**committed.source(), &last.id)?
        {
            // A clone may lack the frozen commit, which `round verify` explains.
            let choice = hub_rounds::check_frozen_commit(timeline, &committed, &manifest);
            doubts.extend(choice.ok().flatten());
        }
    }
    Ok(doubts)
}

/// From git where there is a commit, which knows each file's id without reading it.
fn committed_drift(context: &Context, hub: &Hub) -> Result<Vec<Drift>> {
    let committed = context.repo().and_then(|repo| {
        let head = repo.head()?;
        Ok((Hub::open(repo.tree(head)?)?, head, repo))
    });
    match committed {
        Ok((committed, head, repo)) => described_drift(&repo, head, &committed, DRIFT_SHOWN),
        Err(_) => drift(hub),
    }
}
