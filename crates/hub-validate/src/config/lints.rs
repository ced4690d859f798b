//! What is allowed in tasks.json, but is probably a slip of the hand. All are warnings, but for a
//! window in which nobody could submit.

use std::collections::BTreeSet;

use chrono::{Datelike, NaiveDate, TimeDelta};
use hub_core::{Hub, ModelTask, RoundConfig, Window, text};

use super::json::{Document, child};
use crate::Check;
use crate::submission::commonest;
use crate::timing::Timing;

/// A break between seasons is shorter than this; a wrong year is not.
const FAR_DAYS: i64 = 300;
const LONGEST_WINDOW_DAYS: i64 = 180;

fn model_tasks(hub: &Hub) -> impl Iterator<Item = (String, &RoundConfig, &ModelTask)> {
    hub.tasks().rounds.iter().enumerate().flat_map(|(at, round)| {
        let tasks = round.model_tasks.iter().enumerate();
        tasks.map(move |(index, task)| (format!("/rounds/{at}/model_tasks/{index}"), round, task))
    })
}

pub(super) fn dates(hub: &Hub, document: &Document) -> Vec<Check> {
    let (mut findings, dates) = (Vec::<Check>::new(), hub_table::dates(hub));
    for (pointer, round, task) in model_tasks(hub) {
        let task_ids = task.task_ids.iter().map(|task_id| {
            let lists = child(&format!("{pointer}/task_ids"), &task_id.name);
            (lists, task_id.name.clone(), [&task_id.required, &task_id.optional])
        });
        let outputs = task.outputs.iter().map(|output| {
            let lists = format!("{pointer}/output_type/{}/output_type_id", output.output_type);
            (
                lists,
                format!("{} id", output.output_type),
                [&output.required_ids, &output.optional_ids],
            )
        });
        for (pointer, name, lists) in task_ids.chain(outputs) {
            for (value, problem, hint) in lists.into_iter().flat_map(|list| odd_dates(list)) {
                let at = document.find_listed(&pointer, &value);
                findings.push(document.fault(&at, format!("{name} {value} {problem}"), hint));
            }
        }
        let timing = round.ids.last().map(|id| Timing::of(&dates, id, task));
        match timing.transpose().map(Option::flatten) {
            Ok(None) => {}
            Ok(Some(timing)) => {
                let missing = Vec::from_iter(timing.unlisted().iter().map(ToString::to_string));
                let (name, some) = (timing.end, text::list_some(&missing, 6));
                findings.extend((!missing.is_empty()).then(|| {
                    document.fault(
                        &child(&format!("{pointer}/task_ids"), name),
                        format!("{name} lacks {some}, which the horizons reach"),
                        "add the dates, or forecasts for them will fail",
                    )
                }));
            }
            Err(error) => {
                let hint = error.hint().unwrap_or_default();
                findings.push(document.fault(&format!("{pointer}/task_ids"), error.cause(), hint));
            }
        }
    }
    // Model tasks repeat their lists, and so their slips.
    let mut seen = BTreeSet::new();
    findings.retain(|found| seen.insert(found.message.clone()));
    findings.into_iter().map(Check::warning).collect()
}

/// Each odd value of a list of dates, with what is odd about it and a hint.
fn odd_dates(values: &[String]) -> Vec<(String, String, String)> {
    let dates: Vec<NaiveDate> = values.iter().filter_map(|value| text::iso_date(value)).collect();
    if dates.len() < 4 || dates.len() * 5 < values.len() * 4 {
        return Vec::new();
    }
    let mut odd = Vec::new();
    for value in values.iter().filter(|value| text::iso_date(value).is_none()) {
        odd.push((
            value.clone(),
            "is not a date, unlike the others".into(),
            "write it like 2026-01-31".into(),
        ));
    }
    let weekday = commonest(dates.iter().map(Datelike::weekday));
    let is_weekly =
        dates.iter().filter(|d| Some(d.weekday()) == weekday).count() * 4 >= dates.len() * 3;
    let step = commonest(dates.windows(2).map(|pair| (pair[1] - pair[0]).num_days().abs()));
    let is_far = |a: &NaiveDate, b: &NaiveDate| (*a - *b).num_days().abs() > FAR_DAYS;
    for (at, date) in dates.iter().enumerate() {
        let (before, after) = (at.checked_sub(1).map(|at| &dates[at]), dates.get(at + 1));
        let is_stray = step.is_some_and(|step| step <= 31)
            && before.into_iter().chain(after).all(|neighbour| is_far(date, neighbour));
        if is_stray {
            odd.push((
                date.to_string(),
                "is far from the dates beside it".into(),
                "check its year".into(),
            ));
        } else if let Some(usual) = weekday.filter(|usual| is_weekly && *usual != date.weekday()) {
            let shift = (i64::from(usual.days_since(date.weekday())) + 3) % 7 - 3;
            let meant = *date + TimeDelta::days(shift);
            let problem =
                format!("is a {}, but the others are {}s", date.format("%A"), meant.format("%A"));
            odd.push((date.to_string(), problem, format!("did you mean {meant}?")));
        }
    }
    odd
}

pub(super) fn windows(hub: &Hub, document: &Document) -> Vec<Check> {
    let pending = super::pending_rounds(hub);
    let finding = |(at, round): (usize, &RoundConfig)| {
        let days = match &round.window {
            Window::Relative { start, end, .. } => i64::from(*end) - i64::from(*start) + 1,
            Window::Dates { start, end } => (*end - *start).num_days() + 1,
        };
        let calendar = hub.calendar();
        let rounds = round.ids.iter().filter_map(|id| calendar.round(id).ok());
        let gaps =
            rounds.map(|r| (calendar.local_date(r.usual_deadline) - r.date).num_days().abs());
        let gap = gaps.max().unwrap_or(0);
        let problem = match () {
            () if days < 1 => "ends before it starts".to_owned(),
            () if days > LONGEST_WINDOW_DAYS => format!("is {days} days long"),
            () if matches!(round.window, Window::Dates { .. }) && round.ids.len() > 1 => {
                format!("has the same dates for {} rounds", round.ids.len())
            }
            () if gap > LONGEST_WINDOW_DAYS => format!("ends {gap} days from its round's date"),
            () => return None,
        };
        let pointer = format!("/rounds/{at}/submissions_due");
        let message = format!("the submission window {problem}");
        let found = document.fault(&pointer, message, "check `start` and `end`");
        let closes_unopened = days < 1 && pending.iter().any(|due| round.ids.contains(&due.id));
        Some(if closes_unopened { found } else { found.warning() })
    };
    hub.tasks().rounds.iter().enumerate().filter_map(finding).collect()
}

pub(super) fn target_ids(hub: &Hub, document: &Document) -> Vec<Check> {
    let mut findings = Vec::new();
    let mut seen = BTreeSet::new();
    for (pointer, _, task) in model_tasks(hub) {
        for (index, target) in task.targets.iter().enumerate() {
            if target.label() != target.id && seen.insert(&target.id) {
                let (id, label) = (text::quote(&target.id), text::quote(target.label()));
                let pointer = format!("{pointer}/target_metadata/{index}/target_id");
                let message = format!("target_id {id} differs from its key's value, {label}");
                findings.push(document.fault(&pointer, message, "make them equal").warning());
            }
        }
    }
    findings
}

/// A location `NA` beside real ones is meant as a code, but is read as no location.
pub(super) fn null_location(hub: &Hub, document: &Document) -> Option<Check> {
    let name = hub.conventions().location_column();
    model_tasks(hub).find_map(|(pointer, _, task)| {
        let lists = child(&format!("{pointer}/task_ids"), name);
        let mut values = document
            .root
            .pointer(&lists)?
            .as_object()?
            .values()
            .filter_map(|list| list.as_array())
            .flatten();
        (values.any(|value| value == "NA") && !task.task_id(name)?.is_null()).then(|| {
            let message = "the hubverse reads the location NA as a missing value";
            let hint =
                format!("if it is a place, give it the code {}", hub_table::Locations::NA_CODE);
            document.fault(&document.find_listed(&lists, "NA"), message, hint).warning()
        })
    })
}
