//! Changes to the configuration that are valid, but would lose a round or its files.
//!
//! Each is judged against the versions since the last close. An admin who means one closes the next
//! round by hand with `--at`, after which it is the hub's new normal.

use std::collections::BTreeSet;

use hub_core::{Doubt, Hub, Owner, Result, Round, RoundState, paths, text};

use crate::frozen_commit::{differing_models, offer_at};
use crate::{Timeline, configuration};

/// `hub` is the hub at the timeline's tip.
pub(crate) fn losses(timeline: &Timeline<'_>, hub: &Hub) -> Result<Vec<Doubt>> {
    let versions = configuration::versions_since_last_close(timeline)?;
    let mut faults = configuration::lost_files(timeline.repo, &**hub.source(), &versions)?;
    if versions.len() < 2 {
        return Ok(faults);
    }
    let earlier = configuration::open_each(timeline.repo, &versions[1..])?;
    let is_unlisted = |id: &str| hub.tasks().round(id).is_none();
    for (id, files) in configuration::dropped_rounds(hub, &earlier, is_unlisted, true)? {
        let files = text::count(files, "file");
        let message = format!("round {id} has {files} and is not closed, but is no longer listed");
        let hint = format!("put it back; to cancel it, then run `hubctl round skip {id}`");
        let doubt = Doubt::new(Owner::Hub, "round_vanished", message);
        faults.push(doubt.in_file(paths::TASKS).with_hint(hint));
    }
    let folders = BTreeSet::from_iter(earlier.iter().map(|then| &then.admin().model_output_dir));
    for folder in folders {
        faults.extend(configuration::stranded_files(hub, folder)?);
    }
    for round in hub.calendar().rounds() {
        if hub.state(round, timeline.now) == RoundState::Frozen {
            faults.extend(cut_short(timeline, hub, round, &earlier)?);
        }
    }
    Ok(faults)
}

/// The fault, if a round's freeze was moved to a time that had already passed, and that takes time
/// or files from the teams. A move back to where it once was is a mend, and no fault.
fn cut_short(
    timeline: &Timeline<'_>,
    hub: &Hub,
    round: &Round,
    earlier: &[Hub],
) -> Result<Option<Doubt>> {
    let freeze_in = |then: &Hub| then.calendar().round(&round.id).ok().map(|round| round.freeze);
    let Some(frozen) = timeline.commit_as_of(round.freeze)? else { return Ok(None) };
    let in_force = configuration::open_each(timeline.repo, &[frozen])?;
    let announced = in_force.iter().filter(|then| then.has_policy()).find_map(freeze_in);
    let Some(announced) = announced.filter(|announced| *announced > round.freeze) else {
        return Ok(None);
    };
    // The oldest version is the one that the last close accepted.
    if earlier.iter().rev().find_map(freeze_in).is_some_and(|first| first <= round.freeze) {
        return Ok(None);
    }
    let by_then = timeline.commit_as_of(announced)?.unwrap_or(frozen);
    let left_out = differing_models(timeline.repo, hub, &round.id, [frozen, by_then])?;
    if left_out.is_empty() && timeline.now > announced {
        return Ok(None);
    }
    let [from, to] = [announced, round.freeze].map(|instant| hub.calendar().describe(instant));
    let message = format!(
        "a change to hubctl.yml, tasks.json or admin.json moved round {}'s freeze from {from} to \
         {to}, which had already passed",
        round.id
    );
    let hint = format!("correct the date; if it is meant, {}", offer_at(&round.id));
    Ok(Some(Doubt::new(Owner::Hub, "round_cut_short", message).with_hint(hint)))
}
