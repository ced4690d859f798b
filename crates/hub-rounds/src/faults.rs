//! The hub's own faults, for which closes and team mail wait.

use std::collections::{BTreeMap, BTreeSet};

use hub_core::{Doubt, Hub, Owner, Result, Round, RoundState, paths, text};
use hub_repo::CommitId;

use crate::inputs::Inputs;
use crate::{Timeline, configuration};

/// Everything in the hub's configuration that would make a close or a receipt wrong. `hub` is the
/// hub at the timeline's tip.
pub fn hub_faults(timeline: &Timeline<'_>, hub: &Hub) -> Result<Vec<Doubt>> {
    let mut faults = hub_validate::config_doubts(hub.source());
    let losses = losses(timeline, hub)?;
    let is_named = |loss: &Doubt| {
        loss.topic == "config_missing" && faults.iter().any(|fault| fault.file == loss.file)
    };
    let losses: Vec<Doubt> = losses.into_iter().filter(|loss| !is_named(loss)).collect();
    faults.extend(losses);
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
        match commit.map(|commit| Inputs::gather(timeline, hub, round, commit, None)) {
            Some(Ok(inputs)) => faults.extend(inputs.faults),
            Some(Err(error)) if error.blames_machine() => return Err(error),
            // Anything else concerns this round alone, and its close explains it.
            _ => {}
        }
    }
    Ok(faults)
}

/// Whether the hub had a fault when a round froze. Pull requests cannot be judged during one, so
/// those that came on time still count once it is mended.
pub fn was_at_fault_at_freeze(timeline: &Timeline<'_>, round: &Round) -> Result<bool> {
    let Some(frozen) = timeline.commit_as_of(round.freeze)? else { return Ok(false) };
    let then = Timeline::new(timeline.repo, frozen, &timeline.witness, round.freeze);
    match Hub::open(timeline.repo.tree(frozen)?) {
        Ok(hub) => Ok(hub.has_policy() && !hub_faults(&then, &hub)?.is_empty()),
        Err(error) if error.blames_machine() => Err(error),
        Err(_) => Ok(true),
    }
}

/// The unclosed rounds with files that `manage_from` has been moved past since the last close.
/// That may be meant, so nothing waits for it.
pub fn abandoned_rounds(timeline: &Timeline<'_>, hub: &Hub) -> Result<Vec<Doubt>> {
    let is_unmanaged = |id: &str| hub.calendar().round(id).is_ok_and(|round| !round.is_managed);
    let doubt = |(id, files): (String, usize)| {
        let files = text::count(files, "file");
        let message = format!("round {id} has {files}, but `manage_from` now leaves it unclosed");
        let doubt = Doubt::new(Owner::Undecided, "round_unmanaged", message);
        doubt.in_file(paths::POLICY).with_hint("if that is not meant, move `manage_from` back")
    };
    let versions = configuration::versions_since_last_close(timeline)?;
    // Files that came together with the move are the history of a hub that is being adopted.
    let had_files = |then: &Hub, id: &str| then.submissions_for(id).is_ok_and(|f| !f.is_empty());
    let rounds = rounds_once_managed(timeline, hub, &versions, (is_unmanaged, had_files))?;
    Ok(rounds.into_iter().map(doubt).collect())
}

/// The files and rounds that have gone from the configuration since the last close.
pub(crate) fn losses(timeline: &Timeline<'_>, hub: &Hub) -> Result<Vec<Doubt>> {
    let versions = configuration::versions_since_last_close(timeline)?;
    let mut faults = configuration::lost_files(timeline.repo, &**hub.source(), &versions)?;
    let is_unlisted = |id: &str| hub.tasks().round(id).is_none();
    for (id, files) in
        rounds_once_managed(timeline, hub, &versions, (is_unlisted, |_: &Hub, _: &str| true))?
    {
        let files = text::count(files, "file");
        let message = format!("round {id} has {files} and is not closed, but is no longer listed");
        let hint = format!("put it back; to cancel it, then run `hubctl round skip {id}`");
        let doubt = Doubt::new(Owner::Hub, "round_vanished", message);
        faults.push(doubt.in_file(paths::TASKS).with_hint(hint));
    }
    Ok(faults)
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

/// The unclosed rounds that `is_suspect` picks and that a version for which `counts_in` holds was
/// going to close, each with its number of files. A file for a round that never existed is its
/// team's mistake.
fn rounds_once_managed(
    timeline: &Timeline<'_>,
    hub: &Hub,
    versions: &[CommitId],
    (is_suspect, counts_in): (impl Fn(&str) -> bool, impl Fn(&Hub, &str) -> bool),
) -> Result<BTreeMap<String, usize>> {
    let (mut files, closed) = (BTreeMap::<String, usize>::new(), hub.closed_rounds()?);
    for file in hub.submissions()? {
        *files.entry(file.round_id).or_default() += 1;
    }
    files.retain(|id, _| !closed.contains(id) && is_suspect(id));
    let (mut managed, mut skipped) = (BTreeSet::new(), BTreeSet::new());
    for commit in versions.iter().filter(|_| !files.is_empty()) {
        let earlier = match Hub::open(timeline.repo.tree(*commit)?) {
            Ok(earlier) => earlier,
            Err(error) if error.blames_machine() => return Err(error),
            Err(_) => continue,
        };
        for round in earlier.calendar().rounds().iter().filter(|r| files.contains_key(&r.id)) {
            if round.is_skipped {
                skipped.insert(round.id.clone());
            } else if round.is_managed
                && !skipped.contains(&round.id)
                && counts_in(&earlier, &round.id)
            {
                managed.insert(round.id.clone());
            }
        }
    }
    files.retain(|id, _| managed.contains(id));
    Ok(files)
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
