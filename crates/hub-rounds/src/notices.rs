//! What has dropped out of a round in a way that may be meant. The admins are told, and nothing
//! waits.

use chrono::TimeDelta;
use hub_core::{Doubt, Hub, ModelId, Owner, Result, Round, RoundState, paths, text};
use hub_repo::CommitId;

use crate::{Timeline, configuration};

const LATELY: TimeDelta = TimeDelta::days(14);

/// Finds losses that the admins should hear of: rounds and target data that have gone from the hub,
/// and files that an unclosed round has lost. `hub` is the hub at the timeline's tip.
pub fn hub_notices(timeline: &Timeline<'_>, hub: &Hub) -> Result<Vec<Doubt>> {
    let mut notices = dropped_rounds(timeline, hub)?;
    if hub.conventions().observation_files().is_empty() {
        notices.extend(deleted_series(timeline)?);
    }
    for round in hub.calendar().rounds().iter().filter(|round| round.is_managed) {
        let commit = match hub.state(round, timeline.now) {
            RoundState::Open | RoundState::Grace => Some(timeline.tip),
            RoundState::Frozen => timeline.commit_as_of(round.freeze)?,
            _ => None,
        };
        let Some(commit) = commit else { continue };
        if let Ok(there) = Hub::with_policy(timeline.repo.tree(commit)?, hub.policy().clone()) {
            notices.extend(lost_members(timeline, (&there, commit), round)?);
        }
    }
    Ok(notices)
}

/// The notice, if the time series has lately been deleted.
fn deleted_series(timeline: &Timeline<'_>) -> Result<Option<Doubt>> {
    let forms =
        ["", ".csv", ".parquet"].map(|end| format!("{}/time-series{end}", paths::TARGET_DATA));
    let forms = forms.each_ref().map(String::as_str);
    for state in timeline.states() {
        let state = state?;
        if timeline.repo.object_ids(state.commit, &forms)?.iter().any(Option::is_some) {
            let message =
                "the time series has been deleted, so there is no baseline and no new score";
            let hint = format!("if that is not meant, restore it from {}", state.commit.short());
            let doubt =
                Doubt::new(Owner::Undecided, "target_data_deleted", message).with_hint(hint);
            return Ok((state.commit != timeline.tip).then(|| doubt.in_file(paths::TARGET_DATA)));
        }
        if timeline.now - state.latest > LATELY {
            break;
        }
    }
    Ok(None)
}

fn dropped_rounds(timeline: &Timeline<'_>, hub: &Hub) -> Result<Vec<Doubt>> {
    let mut notices = Vec::new();
    let recent = configuration::versions_since_last_close(timeline)?;
    let recent = configuration::open_each(timeline.repo, recent.get(1..).unwrap_or_default())?;
    // Files that came together with the move are the history of a hub that is being adopted.
    let is_unmanaged = |id: &str| hub.calendar().round(id).is_ok_and(|round| !round.is_managed);
    for (id, files) in configuration::dropped_rounds(hub, &recent, is_unmanaged, true)? {
        let files = text::count(files, "file");
        let message = format!("round {id} has {files}, but `manage_from` now leaves it unclosed");
        let doubt = Doubt::new(Owner::Undecided, "round_unmanaged", message).in_file(paths::POLICY);
        notices.push(doubt.with_hint("if that is not meant, move `manage_from` back"));
    }

    for id in hub.closed_rounds()?.iter().filter(|id| hub.tasks().round(id).is_none()) {
        if recent.iter().any(|then| then.tasks().round(id).is_some()) {
            let message = format!("round {id} is closed, but is no longer listed");
            let doubt =
                Doubt::new(Owner::Undecided, "round_vanished", message).in_file(paths::TASKS);
            notices.push(doubt.with_hint("put it back, or its files no longer validate"));
        }
    }

    // One team's file must not stop the hub, so a round that went before its files came is no fault.
    let last_closed = hub.closed_rounds()?.iter().filter_map(|id| text::iso_date(id)).max();
    let is_unlisted = |id: &str| {
        hub.tasks().round(id).is_none() && text::iso_date(id).is_none_or(|d| Some(d) > last_closed)
    };
    if hub.submissions()?.iter().any(|file| is_unlisted(&file.round_id)) {
        let is_first = |commit| Ok(!timeline.repo.tree(commit)?.exists(paths::POLICY));
        let all = configuration::versions(timeline, &[paths::TASKS], is_first)?;
        let all = configuration::open_each(timeline.repo, &all)?;
        let faults = configuration::dropped_rounds(hub, &recent, is_unlisted, true)?;
        for (id, files) in configuration::dropped_rounds(hub, &all, is_unlisted, false)? {
            if !faults.contains_key(&id) {
                let message = format!(
                    "round {id} has {}, but is no longer listed",
                    text::count(files, "file")
                );
                let doubt = Doubt::new(Owner::Undecided, "round_vanished", message);
                notices
                    .push(doubt.in_file(paths::TASKS).with_hint("put it back to have it closed"));
            }
        }
    }
    Ok(notices)
}

/// The models whose file for the round was deleted, or whose metadata was deleted or broken after
/// the file came. `hub` is the hub at `commit`.
pub(crate) fn lost_members(
    timeline: &Timeline<'_>,
    (hub, commit): (&Hub, CommitId),
    round: &Round,
) -> Result<Vec<Doubt>> {
    let files = hub.submissions_for(&round.id)?;
    let is_a_teams = |model: &&ModelId| !hub.policy().is_hub_model(model);
    let absent =
        hub.model_ids().filter(is_a_teams).filter(|m| files.iter().all(|f| f.model != **m));
    let formats = hub.tasks().round(&round.id).map_or(&[][..], |config| hub.file_formats(config));
    let mut places: Vec<(&ModelId, String)> = Vec::new();
    for model in absent {
        places
            .extend(formats.iter().map(|end| (model, hub.submission_path(&round.id, model, end))));
    }
    let paths: Vec<&str> = places.iter().map(|(_, path)| &**path).collect();
    let mut doubts: Vec<Doubt> = Vec::new();
    for state in timeline.states_from(commit).take_while(|_| !paths.is_empty()) {
        let state = state?;
        for ((model, path), id) in
            places.iter().zip(timeline.repo.object_ids(state.commit, &paths)?)
        {
            if id.is_some() && doubts.iter().all(|known| known.model.as_ref() != Some(model)) {
                let hint =
                    format!("if that is not meant, restore it from {}", state.commit.short());
                let message = format!("it was deleted, so {model} is not in round {}", round.id);
                let doubt = Doubt::new(Owner::Undecided, "file_deleted", message).with_hint(hint);
                doubts.push(doubt.about((*model).clone()).in_file(path));
            }
        }
        if state.latest < round.opens {
            break;
        }
    }

    let designation =
        |hub: &Hub, model| hub.model(model).map(|_| hub.conventions().is_designated(model));
    for file in files.iter().filter(|file| designation(hub, &file.model).flatten().is_none()) {
        let arrival = timeline.arrivals(commit, &[&file.path], timeline.now)?[0];
        let then = configuration::open_each(timeline.repo, &[arrival.commit])?;
        let Some(metadata) = then.first().and_then(|then| then.model(&file.model)) else {
            continue;
        };
        let now = designation(hub, &file.model);
        let was_designated = hub.conventions().designation().holds(&file.model, Some(metadata));
        if now.is_none() || was_designated == Some(true) {
            let what = if now.is_none() { "was deleted" } else { "no longer shows a designation" };
            let message = format!(
                "it {what} after the file for round {} came, which may keep {} out of the ensemble",
                round.id, file.model
            );
            let doubt =
                Doubt::new(Owner::Undecided, "metadata_lost", message).in_file(&metadata.path);
            let hint = format!("`hubctl validate {}` shows what is wrong", metadata.path);
            doubts.push(doubt.about(file.model.clone()).with_hint(hint));
        }
    }
    Ok(doubts)
}
