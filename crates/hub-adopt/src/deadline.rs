//! tasks.json gives a deadline's day. Its hour is only ever in a README.

use chrono::{Datelike, NaiveTime, TimeDelta, Weekday};
use hub_core::{Changes, Error, Hub, Result, Round, Window, paths, text};
use hub_edit::Deadline;
use hub_edit::internal::JsonText;

use super::Finding;

/// A time that a README gives as the deadline.
#[derive(Debug, PartialEq)]
struct Mention {
    time: NaiveTime,
    day: Option<Weekday>,
    words: String,
}

/// Finds the hour, or takes the admin's. A corrected day is written to tasks.json in `changes`.
pub(super) fn infer(hub: &Hub, given: Option<Deadline>, changes: &mut Changes) -> Result<Finding> {
    let latest = hub.calendar().rounds().last().ok_or_else(|| {
        Error::new("the hub has no rounds").in_file(paths::TASKS).with_hint("list at least one")
    })?;
    let mut day = hub.calendar().local_date(latest.deadline);
    let (time, source) = match (given, advertised(hub)) {
        (Some(deadline), _) => {
            day += move_last_day(hub, latest, deadline, changes)?;
            (Some(deadline.time), "as the admin set it.".to_owned())
        }
        (None, Some((path, mention))) => {
            let mut source = format!("since {path} says {}.", text::quote(&mention.words));
            if let Some(stated) = mention.day.filter(|stated| *stated != day.weekday()) {
                let flag = format!("--deadline '{stated} {}'", mention.time.format("%H:%M"));
                source += &format!(
                    " That is not the day in tasks.json; adopt with {flag} to correct it."
                );
            }
            (Some(mention.time), source)
        }
        (None, None) => (None, "since no README gives an hour; --deadline sets one.".to_owned()),
    };
    let time = time.map(|time| time.format("%H:%M").to_string());
    let (day, zone) = (day.format("%A"), hub.admin().timezone);
    let hour = time.as_deref().unwrap_or("the end of the day");
    let evidence = format!("The deadline is {day} at {hour}, {zone} time, {source}");
    Ok(Finding::new("deadline_time", time, evidence))
}

/// Moves the end of the latest round's window to the stated day, and says how far.
fn move_last_day(
    hub: &Hub,
    latest: &Round,
    deadline: Deadline,
    changes: &mut Changes,
) -> Result<TimeDelta> {
    let end = (hub.calendar().local_date(latest.deadline) - latest.date).num_days();
    let shift = deadline.last_day(latest.date, end).map_or(0, |wanted| wanted - end);
    let place = hub.tasks().rounds.iter().enumerate().find(|(_, r)| r.ids.contains(&latest.id));
    match place.map(|(index, config)| (index, &config.window)) {
        _ if shift == 0 => {}
        Some((index, Window::Relative { start, end, .. }))
            if i64::from(end - start) + shift >= 0 =>
        {
            let mut tasks = JsonText::open(paths::TASKS, &hub.source().require(paths::TASKS)?)?;
            let pointer = format!("/rounds/{index}/submissions_due/end");
            tasks.replace(&pointer, &(i64::from(*end) + shift).into())?;
            changes.write(paths::TASKS, tasks.into_text());
        }
        _ => {
            return Err(Error::new(format!(
                "the window of round {} cannot end on that day",
                latest.id
            ))
            .with_hint("give only the hour, and move a round's day with `hubctl round extend`"));
        }
    }
    Ok(TimeDelta::days(shift))
}

/// The time that the READMEs give most often, and the first place that gives it.
fn advertised(hub: &Hub) -> Option<(String, Mention)> {
    let readmes = ["README.md".to_owned(), format!("{}/README.md", hub.admin().model_output_dir)];
    let mut found = Vec::new();
    for path in readmes {
        let bytes = hub.source().read(&path).ok().flatten().unwrap_or_default();
        found.extend(mentions(&text::decode(&bytes).0).into_iter().map(|m| (path.clone(), m)));
    }
    found.truncate(100);
    let votes = |at: &usize| found.iter().filter(|(_, m)| m.time == found[*at].1.time).count();
    let best = (0..found.len()).rev().max_by_key(votes)?;
    Some(found.swap_remove(best))
}

/// Each `by 11 PM`, `due at 17:00` and the like, with any weekday named close by.
fn mentions(page: &str) -> Vec<Mention> {
    let trim = |word| str::trim_matches(word, |c: char| !c.is_alphanumeric());
    let words = Vec::from_iter(page.split_whitespace().map(trim));
    let mention = |at: usize| {
        let time = clock_time(words[at], words.get(at + 1).copied().unwrap_or_default())?;
        let before = &words[at.saturating_sub(8)..at];
        let is_any =
            |word: &str, cues: &[&str]| cues.iter().any(|cue| word.eq_ignore_ascii_case(cue));
        let is_deadline =
            before.last().is_some_and(|word| is_any(word, &["by", "before", "until"]))
                || before.iter().any(|word| is_any(word, &["due", "deadline"]));
        let around = &words[at.saturating_sub(3)..words.len().min(at + 7)];
        let weekday =
            |word: &&str| word.trim_end_matches('s').parse().ok().filter(|_| word.len() > 5);
        is_deadline.then(|| Mention {
            time,
            day: around.iter().find_map(weekday),
            words: around.join(" "),
        })
    };
    (0..words.len()).filter_map(mention).collect()
}

fn clock_time(word: &str, next: &str) -> Option<NaiveTime> {
    let (digits, suffix) = word.split_at(word.find(char::is_alphabetic).unwrap_or(word.len()));
    let (hour, minute) = digits.split_once(':').unwrap_or((digits, "0"));
    let (hour, minute): (u32, u32) = (hour.parse().ok()?, minute.parse().ok()?);
    let hour = match &*if suffix.is_empty() { next } else { suffix }.replace('.', "").to_lowercase()
    {
        "am" if hour <= 12 => hour % 12,
        "pm" if hour <= 12 => hour % 12 + 12,
        _ if digits.contains(':') => hour,
        _ => return None,
    };
    NaiveTime::from_hms_opt(hour, minute, 0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_time_given_as_a_deadline_counts() {
        let read =
            |page| Vec::from_iter(mentions(page).iter().map(|m| format!("{} {:?}", m.time, m.day)));
        assert_eq!(read("Send it by **11PM** on Wednesdays."), ["23:00:00 Some(Wed)"]);
        assert_eq!(read("Files are due at 5:30 p.m. local time."), ["17:30:00 None"]);
        assert_eq!(read("The deadline is Monday, 12:00."), ["12:00:00 Some(Mon)"]);
        assert!(read("We publish at 10 AM, led by 3 people.").is_empty());
    }
}
