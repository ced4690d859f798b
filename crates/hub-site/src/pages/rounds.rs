//! The calendar, and a page for each round.

use hub_core::{Result, RoundState, paths};
use hub_rounds::Manifest;
use serde_json::{Value, json};

use super::{Pages, address};
use crate::content::Content;
use crate::format;
use crate::rounds::SiteRound;
use crate::statuses::Status;

pub(super) fn publish(pages: &Pages<'_>) -> Result<()> {
    let content = pages.content;
    for (at, round) in content.rounds.iter().enumerate() {
        let neighbour = |at: Option<usize>| Some(&content.rounds.get(at?)?.id);
        let mut context = details(content, round);
        context["previous"] = json!(neighbour(at.checked_sub(1)));
        context["next"] = json!(neighbour(Some(at + 1)));
        pages.put(&format!("rounds/{}.html", round.id), "round.html", context)?;
    }
    let summaries = |rounds: &mut dyn Iterator<Item = &SiteRound<'_>>| {
        rounds.map(|round| summary(content, round)).collect::<Vec<_>>()
    };
    let is_ahead = |round: &SiteRound<'_>| {
        round.state == RoundState::Upcoming
            || round.state == RoundState::Skipped
                && round.calendar.is_some_and(|r| r.opens > content.now)
    };
    let (ahead, begun): (Vec<_>, Vec<_>) = content.rounds.iter().partition(|round| is_ahead(round));
    let season = |round: &SiteRound<'_>| content.hub.conventions().seasons().label(round.date);
    let seasons = begun.chunk_by(|a, b| season(a) == season(b)).rev();
    let seasons = seasons.map(|rounds| {
        let name = season(rounds[0]);
        json!({"name": name, "rounds": summaries(&mut rounds.iter().copied().rev())})
    });
    let context = json!({
        "seasons": seasons.collect::<Vec<_>>(),
        "ahead": summaries(&mut ahead.into_iter()),
    });
    pages.put("rounds.html", "rounds.html", context)
}

/// A round as a row of the calendar.
pub(super) fn summary(content: &Content<'_>, round: &SiteRound<'_>) -> Value {
    let when = |instant| format::instant(content.hub, &content.language, instant);
    // The policy may have changed since a round was closed.
    let recorded = round.manifest.as_ref().map(|manifest| (manifest.deadline, manifest.freeze));
    let times = recorded.or(round.calendar.map(|round| (round.deadline, round.freeze)));
    let local_date = |instant| content.language.date(content.hub.calendar().local_date(instant));
    let times_with_grace = times.filter(|(deadline, freeze)| freeze > deadline);
    let moved = round.calendar.filter(|round| round.deadline != round.usual_deadline);
    let submitted =
        round.statuses.iter().filter(|(model, status)| status.counts() && !content.is_own(model));
    json!({
        "id": round.id,
        "state": round.state,
        "opens": round.calendar.map(|round| local_date(round.opens)),
        "deadline": times.map(|(deadline, _)| when(deadline)),
        "freeze": times_with_grace.map(|(_, freeze)| when(freeze)),
        "moved_from": moved.map(|round| when(round.usual_deadline)),
        "reason": round.calendar.and_then(|round| round.reason.as_ref()),
        "submitted": submitted.count(),
    })
}

fn details(content: &Content<'_>, round: &SiteRound<'_>) -> Value {
    let mut statuses: Vec<_> = round.statuses.iter().collect();
    statuses.sort_by_key(|(model, model_status)| {
        (!content.is_own(model), model_status.status, model.as_str().to_lowercase())
    });
    let rows = statuses.iter().map(|(model, model_status)| {
        json!({"model": model, "is_own": content.is_own(model), "standing": model_status})
    });
    let count = |status| {
        statuses.iter().filter(|(model, s)| s.status == status && !content.is_own(model)).count()
    };
    json!({
        "round": summary(content, round),
        "forecasts": round.published.keys().next().map(|view| address(content, *view, round)),
        "late": count(Status::Late),
        "rejected": count(Status::Rejected),
        "missing": count(Status::Missing),
        "rows": rows.collect::<Vec<_>>(),
        "is_unchecked": !round.is_closed && !round.is_checked,
    "close": round.manifest.as_ref().map(|manifest| close(content, manifest)),
    })
}

fn close(content: &Content<'_>, manifest: &Manifest) -> Value {
    let closed = format::instant(content.hub, &content.language, manifest.closed_at);
    let language = &content.language;
    let by = json!({"time": closed, "version": manifest.hubctl_version});
    let mut facts = vec![
        ("round-closed", language.format("round-closed-by", &by)),
        ("round-tag", manifest.tag()),
    ];
    if let Some(reason) = &manifest.rebuild_reason {
        let revision = json!({"revision": manifest.revision, "reason": reason});
        facts.push(("round-rebuilt", language.format("round-revision", &revision)));
    }
    if !manifest.unrecognised_files.is_empty() {
        facts.push(("round-misnamed", language.list(&manifest.unrecognised_files, 10)));
    }
    json!({
        "facts": facts,
        "commit": manifest.frozen_commit,
        "is_frozen_by_hand": manifest.frozen_by_hand,
        "manifest": paths::manifest(&manifest.round_id),
    })
}
