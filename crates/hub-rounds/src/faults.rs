//! The hub's own faults, for which closes and team mail wait.

use hub_core::{Doubt, Hub, Owner, Result, Round, RoundState, text};

use crate::inputs::Inputs;
use crate::losses::losses;
use crate::substitutions::admitted_commit;
use crate::{Timeline, configuration};

/// Finds everything in the hub's configuration that would make a close, or the receipt mailed to a
/// team, wrong. `hub` is the hub at the timeline's tip.
pub fn hub_faults(timeline: &Timeline<'_>, hub: &Hub) -> Result<Vec<Doubt>> {
    let mut faults = hub_validate::config_doubts(hub.source());
    let losses = losses(timeline, hub)?;
    let is_named = |loss: &Doubt| {
        loss.topic == "config_missing" && faults.iter().any(|fault| fault.file == loss.file)
    };
    let losses: Vec<Doubt> = losses.into_iter().filter(|loss| !is_named(loss)).collect();
    faults.extend(losses);
    faults.extend(lost_admissions(timeline, hub)?);
    if !faults.is_empty() {
        return Ok(faults);
    }
    for round in hub.calendar().rounds().iter().filter(|round| round.is_managed) {
        let state = hub.state(round, timeline.now);
        if matches!(state, RoundState::Closed | RoundState::Skipped)
            || !has_files_older_than_configuration(timeline, hub, &round.id)?
        {
            continue;
        }
        let commit = match state {
            RoundState::Frozen => timeline.commit_as_of(round.freeze)?,
            _ => Some(timeline.tip),
        };
        match commit.map(|commit| Inputs::gather(timeline, hub, round, commit, None, false)) {
            Some(Ok(inputs)) => faults.extend(inputs.faults),
            Some(Err(error)) if error.blames_machine() => return Err(error),
            // Anything else concerns this round alone, and its close explains it.
            _ => {}
        }
    }
    Ok(faults)
}

/// The admissions to unclosed rounds whose files the branch has never held.
fn lost_admissions(timeline: &Timeline<'_>, hub: &Hub) -> Result<Vec<Doubt>> {
    let is_pending =
        |round: &&Round| round.is_managed && !round.is_skipped && !hub.is_closed(&round.id);
    let mut faults = Vec::new();
    for round in hub.calendar().rounds().iter().filter(is_pending) {
        let exception = hub.policy().rounds.get(&round.id);
        for (model, admission) in exception.iter().flat_map(|exception| &exception.admit) {
            match admitted_commit(timeline, hub, (&round.id, model), admission) {
                Ok(_) => {}
                Err(error) if error.blames_machine() => return Err(error),
                Err(error) => faults.push(Doubt::from_error(Owner::Hub, "admission", &error)),
            }
        }
    }
    Ok(faults)
}

/// Whether the hub had a fault when a round froze. Pull requests cannot be judged during one, so
/// those that came on time still count once it is mended.
pub fn was_at_fault_at_freeze(timeline: &Timeline<'_>, round: &Round) -> Result<bool> {
    let Some(frozen) = timeline.commit_as_of(round.freeze)? else { return Ok(false) };
    let then = Timeline::new(timeline.repo, frozen, &timeline.sighting_log, round.freeze);
    match Hub::open(timeline.repo.tree(frozen)?) {
        Ok(hub) => Ok(hub.has_policy() && !hub_faults(&then, &hub)?.is_empty()),
        Err(error) if error.blames_machine() => Err(error),
        Err(_) => Ok(true),
    }
}

/// The first fault as an error, with a count of the rest.
pub(crate) fn refuse(faults: &[Doubt]) -> Result<()> {
    let Some(first) = faults.first() else { return Ok(()) };
    let mut first = first.clone();
    if faults.len() > 1 {
        first.message += &format!(" (and {})", text::count(faults.len() - 1, "more fault"));
    }
    Err(first.to_error())
}

/// Whether any file of the round was there before the configuration last changed.
fn has_files_older_than_configuration(
    timeline: &Timeline<'_>,
    hub: &Hub,
    round_id: &str,
) -> Result<bool> {
    let files = hub.submissions_for(round_id)?;
    let paths: Vec<&str> = files.iter().map(|file| &*file.path).collect();
    let present = timeline.repo.object_ids(timeline.tip, &configuration::PATHS)?;
    for arrival in timeline.arrivals(timeline.tip, &paths, timeline.now)? {
        if timeline.repo.object_ids(arrival.commit, &configuration::PATHS)? != present {
            return Ok(true);
        }
    }
    Ok(false)
}
