//! Which models a round expects.

use std::collections::BTreeSet;

use chrono::TimeDelta;
use hub_core::conventions::Seasons;
use hub_core::{Hub, ModelId, Result, Round};

/// A model stays active for this many rounds after its last submission, or a season's start.
const ACTIVE_ROUNDS: usize = 3;
/// A pause between rounds starts a new season if it is longer than this, and twice the one before.
const LEAST_BREAK: TimeDelta = TimeDelta::weeks(4);

/// The models that have submitted, but not to this round or the few before it. When a season
/// starts there are none.
pub(crate) fn lapsed_models(hub: &Hub, round_id: &str) -> Result<BTreeSet<ModelId>> {
    let before = hub.calendar().rounds_before(round_id).take(ACTIVE_ROUNDS);
    let recent: Vec<&str> = [round_id].into_iter().chain(before.map(|round| &*round.id)).collect();
    let rounds = hub.calendar().rounds();
    let place_of = |id: Option<&&str>| rounds.iter().position(|round| Some(&&*round.id) == id);
    if let Some((oldest, this)) = place_of(recent.last()).zip(place_of(recent.first()))
        && (oldest + 1..=this)
            .any(|place| starts_season(hub.conventions().seasons(), rounds, place))
    {
        return Ok(BTreeSet::new());
    }
    let submissions = hub.submissions()?;
    let mut lapsed: BTreeSet<ModelId> = submissions.iter().map(|file| file.model.clone()).collect();
    for file in submissions.iter().filter(|file| recent.contains(&&*file.round_id)) {
        lapsed.remove(&file.model);
    }
    Ok(lapsed)
}

/// Whether no round is to be held after this one, or the next is in another season.
pub fn ends_season(hub: &Hub, round: &Round) -> bool {
    let seasons = hub.conventions().seasons();
    let later = hub.calendar().rounds().iter().skip_while(|other| other.id != round.id).skip(1);
    let next = later.into_iter().find(|next| !next.is_skipped);
    next.is_none_or(|next| seasons.label(next.date) != seasons.label(round.date))
}

/// Whether the round at `place`, which is not the first, is in a new season or follows a break.
fn starts_season(seasons: Seasons, rounds: &[Round], place: usize) -> bool {
    let pause_before = |place: usize| rounds[place].date - rounds[place - 1].date;
    let usual = if place > 1 { pause_before(place - 1) } else { TimeDelta::zero() };
    seasons.label(rounds[place].date) != seasons.label(rounds[place - 1].date)
        || pause_before(place) > LEAST_BREAK.max(usual * 2)
}
