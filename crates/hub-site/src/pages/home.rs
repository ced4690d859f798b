//! The first page and the calendar feed. Only they hold the time of the build, so that the other
//! files can stay unchanged.

use hub_core::{Result, RoundState};
use serde_json::{Value, json};

use super::{Pages, evaluation, rounds};
use crate::content::Content;
use crate::format;
use crate::rounds::SiteRound;
use crate::statuses::Status;
use crate::untrusted::without_addresses;

const CALENDAR_ROWS: usize = 6;

pub(super) fn publish(pages: &Pages<'_>, figure: Value) -> Result<()> {
    let content = pages.content;
    let all = &content.rounds;
    let has_forecasts = |round: &&SiteRound<'_>| !round.published.is_empty();
    let next = all.iter().position(|r| r.is_live() || r.state == RoundState::Upcoming);
    let first_row = next.unwrap_or(all.len()).saturating_sub(2);
    let first_row = first_row.min(all.len().saturating_sub(CALENDAR_ROWS));
    let calendar = all.iter().skip(first_row).take(CALENDAR_ROWS);
    let context = json!({
        "figure": figure,
        "built": format::instant(content.hub, &content.language, content.now),
        "rounds_held": all.iter().filter(has_forecasts).count(),
        "models": content.models.len(),
        "targets": content.hub.tasks().targets().len(),
        "current": current(content),
        "calendar": calendar.map(|round| rounds::summary(content, round)).collect::<Vec<_>>(),
        "leaders": evaluation::leaders(content),
    });
    pages.output.put("calendar.ics", feed(content))?;
    pages.put("index.html", "home.html", context)
}

fn feed(content: &Content<'_>) -> String {
    let mut rounds = content.hub.calendar().rounds().to_vec();
    for reason in rounds.iter_mut().filter_map(|round| round.reason.as_mut()) {
        *reason = without_addresses(reason).into_owned();
    }
    hub_rounds::calendar_ics(content.hub, &Vec::from_iter(&rounds), content.now)
}

/// The round that is open; or else in its grace; or else the next and the latest.
fn current(content: &Content<'_>) -> Value {
    let in_state = |state| content.rounds.iter().find(|round| round.state == state);
    let live = in_state(RoundState::Open).or_else(|| in_state(RoundState::Grace));
    let latest = content.rounds.iter().rfind(|round| round.is_past() && round.submitted() > 0);
    let described = live.or(latest).map(|round| {
        let with = |wanted: &[Status]| {
            let mut models = Vec::new();
            for (model, model_status) in &round.statuses {
                if wanted.contains(&model_status.status) && !content.is_own(model) {
                    models.push(model);
                }
            }
            models
        };
        let mut summary = rounds::summary(content, round);
        summary["present"] = json!(with(&[Status::In, Status::Late]));
        summary["rejected"] = json!(with(&[Status::Rejected]));
        summary["missing"] = json!(with(&[Status::Missing]));
        summary
    });
    let next = in_state(RoundState::Upcoming).map(|round| rounds::summary(content, round));
    json!({"is_live": live.is_some(), "round": described, "next": next})
}
