//! The calendar as an iCalendar feed (RFC 5545).

use chrono::{DateTime, Utc};
use hub_core::{Hub, Round, text};
use hub_wording::Language;
use serde_json::json;

/// Writes an iCalendar file with one event at each round's deadline. An event keeps its id when its
/// round is moved or skipped, so that subscribers see it change.
pub fn calendar_ics(hub: &Hub, rounds: &[&Round], now: DateTime<Utc>) -> String {
    let name = &hub.admin().name;
    let mut lines = vec![
        "BEGIN:VCALENDAR".to_owned(),
        "VERSION:2.0".to_owned(),
        "PRODID:-//hubctl//hub calendar//EN".to_owned(),
        format!("X-WR-CALNAME:{}", escape(name)),
    ];
    let language = Language::of(hub);
    lines.extend(rounds.iter().flat_map(|round| event(hub, &language, round, now)));
    lines.push("END:VCALENDAR".to_owned());
    lines.iter().map(|line| fold(line)).collect()
}

fn event(hub: &Hub, language: &Language, round: &Round, now: DateTime<Utc>) -> Vec<String> {
    let (name, calendar) = (&hub.admin().name, hub.calendar());
    let stamp = |instant: DateTime<Utc>| instant.format("%Y%m%dT%H%M%SZ").to_string();
    let slug: String = name.chars().filter(|c| c.is_alphanumeric()).collect();
    let (opens, due): (String, String) = [round.opens, round.deadline]
        .map(|at| language.time_in_mail(calendar.local_time(at)))
        .into();
    let window = language.format("calendar-window", &json!({"opens": opens, "due": due}));
    let reason = round.reason.as_deref().unwrap_or_default();
    let (status, title, description) = match round.is_skipped {
        true => ("CANCELLED", "calendar-skipped", reason.to_owned()),
        false => ("CONFIRMED", "calendar-due", format!("{window} {reason}")),
    };
    vec![
        "BEGIN:VEVENT".to_owned(),
        format!("UID:{}.{slug}@hubctl", escape(&round.id)),
        format!("DTSTAMP:{}", stamp(now)),
        format!("DTSTART:{}", stamp(round.deadline)),
        format!("SEQUENCE:{}", sequence(now)),
        format!("STATUS:{status}"),
        format!(
            "SUMMARY:{}",
            escape(&language.format(title, &json!({"hub": name, "round": round.id})))
        ),
        format!("DESCRIPTION:{}", escape(description.trim_end())),
        "END:VEVENT".to_owned(),
    ]
}

/// Calendars take an update only if its sequence is higher. The hub keeps no count of changes, and
/// a round that is back to its usual terms looks untouched, so the time stands in for the count.
fn sequence(now: DateTime<Utc>) -> i64 {
    // Seconds since 2020 fit the format's 32 bits until 2088. Entries that are already in calendars
    // may count minutes since 1970, and must not stay ahead.
    const YEAR_2020: i64 = 1_577_836_800;
    (now.timestamp() - YEAR_2020).max(now.timestamp() / 60).clamp(0, i32::MAX.into())
}

fn escape(value: &str) -> String {
    text::one_line(value).replace('\\', "\\\\").replace(';', "\\;").replace(',', "\\,")
}

/// Ends a line, breaking it every 75 bytes but never inside a character.
fn fold(mut line: &str) -> String {
    let (mut folded, mut room) = (String::new(), 75);
    while line.len() > room {
        let (head, rest) = line.split_at(line.floor_char_boundary(room));
        folded.extend([head, "\r\n "]);
        (line, room) = (rest, 74);
    }
    folded + line + "\r\n"
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_sequence_rises_each_second_and_passes_a_count_of_minutes() {
        let at = |seconds| sequence(DateTime::from_timestamp(seconds, 0).unwrap());
        assert_eq!([at(1_800_000_000), at(1_800_000_001)], [222_163_200, 222_163_201]);
        assert_eq!([at(1_500_000_000), at(-1), at(1 << 33)], [25_000_000, 0, i32::MAX.into()]);
    }

    #[test]
    fn text_cannot_start_a_property_or_overrun_a_line() {
        assert_eq!(escape("a,b;\\\r\nEND:VEVENT"), "a\\,b\\;\\\\  END:VEVENT");
        let folded = fold(&"é".repeat(100));
        assert!(folded.split("\r\n").all(|line| line.len() <= 75));
        assert_eq!(folded.replace("\r\n ", ""), "é".repeat(100) + "\r\n");
    }
}
