//! crontab's five fields, with crontab's meaning.
//!
//! The `cron` crate differs from crontab: it wants seconds, counts weekdays from 1, requires both
//! the day and the weekday to match, and drops a time that the clocks skip. So it is only asked
//! for wall-clock times, and the rest is done here.

use std::str::FromStr;

use chrono::{DateTime, NaiveDateTime, TimeDelta, TimeZone, Utc};
use chrono_tz::Tz;
use hub_core::calendar::latest_instant;
use hub_core::{Error, Result, document, text};
use serde::{Deserialize, Deserializer};

const WEEKDAYS: [&str; 8] = ["sun", "mon", "tue", "wed", "thu", "fri", "sat", "sun"];
/// More than any change of the clocks.
const MARGIN: TimeDelta = TimeDelta::hours(3);

#[derive(Debug, Clone)]
pub(crate) struct Schedule {
    /// It fires when any of these does.
    alternatives: Vec<cron::Schedule>,
    /// One that runs all day goes on through a repeated hour; any other fires there once.
    runs_all_day: bool,
}

impl Schedule {
    pub(crate) fn next_after(&self, now: DateTime<Utc>, zone: Tz) -> Option<DateTime<Utc>> {
        let local = now.with_timezone(&zone).naive_local().and_utc();
        let next = |cron: &cron::Schedule| {
            let near = cron.after(&(local - MARGIN)).take_while(|wall| *wall <= local + MARGIN);
            let walls = near.chain(cron.after(&(local + MARGIN)).take(1));
            walls
                .flat_map(|wall| self.instants(wall.naive_utc(), zone))
                .filter(|at| *at > now)
                .min()
        };
        self.alternatives.iter().filter_map(next).min()
    }

    /// The latest time that it fired, `now` included.
    pub(crate) fn last_by(&self, now: DateTime<Utc>, zone: Tz) -> Option<DateTime<Utc>> {
        let local = now.with_timezone(&zone).naive_local().and_utc();
        let last = |cron: &cron::Schedule| {
            let near = cron.after(&(local - MARGIN)).take_while(|wall| *wall <= local + MARGIN);
            let before = local - MARGIN + TimeDelta::seconds(1);
            let walls = near.chain(cron.after(&before).next_back());
            walls
                .flat_map(|wall| self.instants(wall.naive_utc(), zone))
                .filter(|at| *at <= now)
                .max()
        };
        self.alternatives.iter().filter_map(last).max()
    }

    fn instants(&self, wall: NaiveDateTime, zone: Tz) -> [DateTime<Utc>; 2] {
        let latest = latest_instant(zone, wall);
        let first = zone.from_local_datetime(&wall).earliest().map_or(latest, |at| at.to_utc());
        [first, if self.runs_all_day { latest } else { first }]
    }
}

impl FromStr for Schedule {
    type Err = Error;

    fn from_str(written: &str) -> Result<Self> {
        let fault = |why: &str| Error::new(format!("the schedule {} {why}", text::quote(written)));
        let malformed =
            || fault("is not crontab's minute, hour, day, month and weekday, like \"*/5 * * * *\"");
        let fields = match written.trim() {
            "@hourly" => "0 * * * *",
            "@daily" | "@midnight" => "0 0 * * *",
            "@weekly" => "0 0 * * 0",
            "@monthly" => "0 0 1 * *",
            fields => fields,
        };
        let [minute, hour, day, month, weekday] = fields.split_whitespace().collect::<Vec<_>>()[..]
        else {
            return Err(malformed());
        };
        let names = weekday_names(weekday).ok_or_else(malformed)?;
        let days = if day.starts_with('*') || weekday.starts_with('*') {
            vec![(day, names.as_str())]
        } else {
            vec![(day, "*"), ("*", names.as_str())]
        };
        let parse = |(day, weekday)| format!("0 {minute} {hour} {day} {month} {weekday}").parse();
        let alternatives: Result<_, _> = days.into_iter().map(parse).collect();
        let alternatives = alternatives.map_err(|_: cron::error::Error| malformed())?;
        let schedule = Self { alternatives, runs_all_day: hour.starts_with('*') };
        let fires = schedule.next_after(DateTime::UNIX_EPOCH + TimeDelta::days(1), Tz::UTC);
        fires.map(|_| schedule).ok_or_else(|| fault("never fires"))
    }
}

/// Spells out crontab's weekday field, in which both 0 and 7 are Sunday.
fn weekday_names(field: &str) -> Option<String> {
    let number = |day: &str| {
        let named = WEEKDAYS.iter().position(|name| name.eq_ignore_ascii_case(day));
        named.or_else(|| day.parse().ok().filter(|number| *number < WEEKDAYS.len()))
    };
    let mut names = Vec::new();
    for part in field.split(',') {
        let (range, step) = part.split_once('/').unwrap_or((part, "1"));
        let (first, last) = match range.split_once('-') {
            None if range == "*" => (0, 6),
            None => (number(range)?, if range == part { number(range)? } else { 7 }),
            Some((first, last)) => match (number(first)?, number(last)?) {
                (first @ 1.., 0) => (first, 7),
                ends => ends,
            },
        };
        let step = step.parse().ok().filter(|step| *step > 0 && first <= last)?;
        names.extend((first..=last).step_by(step).map(|day| WEEKDAYS[day]));
    }
    Some(names.join(","))
}

impl Default for Schedule {
    fn default() -> Self {
        "*/5 * * * *".parse().expect("this schedule is well formed")
    }
}

impl<'de> Deserialize<'de> for Schedule {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        document::parse_text(deserializer, str::parse)
    }
}

#[cfg(test)]
mod tests {
    use chrono_tz::America::New_York;

    use super::*;

    /// The next three firings in New York, as UTC days and times.
    fn next(schedule: &str, after: &str) -> Vec<String> {
        let schedule: Schedule = schedule.parse().unwrap();
        let step = |at: &DateTime<Utc>| {
            let next = schedule.next_after(*at, New_York)?;
            assert_eq!(schedule.last_by(next, New_York), Some(next));
            assert!(schedule.last_by(next - TimeDelta::seconds(1), New_York) <= Some(*at));
            Some(next)
        };
        let firings = std::iter::successors(after.parse().ok(), step).skip(1).take(3);
        firings.map(|at| at.format("%a %d %R").to_string()).collect()
    }

    #[test]
    fn weekdays_and_days_mean_what_they_do_in_crontab() {
        let new_year = "2026-01-01T00:00:00Z";
        assert_eq!(next("0 12 * * 3", new_year), ["Wed 07 17:00", "Wed 14 17:00", "Wed 21 17:00"]);
        for weekend in ["0 12 * * 6,0", "0 12 * * 6-7", "0 12 * * SAT-SUN"] {
            assert_eq!(next(weekend, new_year), ["Sat 03 17:00", "Sun 04 17:00", "Sat 10 17:00"]);
        }
        assert_eq!(next("0 12 6 * 1", new_year), ["Mon 05 17:00", "Tue 06 17:00", "Mon 12 17:00"]);
    }

    #[test]
    fn a_change_of_the_clocks_neither_drops_nor_repeats_a_job() {
        let (spring, autumn) = ("2026-03-07T12:00:00Z", "2026-11-01T05:10:00Z");
        assert_eq!(next("30 2 * * *", spring), ["Sun 08 07:30", "Mon 09 06:30", "Tue 10 06:30"]);
        assert_eq!(next("30 1 * * *", autumn), ["Sun 01 05:30", "Mon 02 06:30", "Tue 03 06:30"]);
        assert_eq!(next("*/30 * * * *", autumn), ["Sun 01 05:30", "Sun 01 06:00", "Sun 01 06:30"]);
    }

    #[test]
    fn what_is_not_crontab_or_never_fires_is_refused() {
        for written in ["0 0 30 2 *", "0 */5 * * * *", "61 * * * *", "* * * * 8", "*/0 * * * *", ""]
        {
            assert!(written.parse::<Schedule>().is_err(), "{written}");
        }
    }
}
