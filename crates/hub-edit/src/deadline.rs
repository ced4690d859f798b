//! A deadline as an admin states it.

use std::str::FromStr;

use chrono::{Datelike, NaiveDate, NaiveTime, TimeDelta, Weekday};
use hub_core::policy::parse_time_of_day;
use hub_core::{Error, Result, text};

/// When a round is due, relative to its date: `23:00`, `Wed 23:00` or `+2 23:00`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Deadline {
    day: Day,
    #[doc(hidden)]
    pub time: NaiveTime,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Day {
    Usual,
    Named(Weekday),
    After(i8),
}

impl Deadline {
    /// A deadline at this time that names no day, and so leaves the usual one.
    #[doc(hidden)]
    pub fn at(time: NaiveTime) -> Self {
        Self { day: Day::Usual, time }
    }

    /// The days from a round's date to its deadline, if a day was stated. A weekday is the last
    /// such that is at most `latest` days after the date.
    #[doc(hidden)]
    pub fn last_day(self, round: NaiveDate, latest: i64) -> Option<i64> {
        match self.day {
            Day::Usual => None,
            Day::After(days) => Some(days.into()),
            Day::Named(day) => {
                let bound = round + TimeDelta::days(latest);
                Some(latest - i64::from(bound.weekday().days_since(day)))
            }
        }
    }
}

impl FromStr for Deadline {
    type Err = Error;

    fn from_str(written: &str) -> Result<Self> {
        let (day, time) = written.trim().rsplit_once(' ').unwrap_or(("", written));
        let day = match day.trim() {
            "" => Some(Day::Usual),
            day => {
                hub_wording::weekday_named(day).map(Day::Named).or(day.parse().map(Day::After).ok())
            }
        };
        let parts = day.zip(parse_time_of_day(time).ok());
        parts.map(|(day, time)| Self { day, time }).ok_or_else(|| {
            Error::new(format!("{} is not a deadline", text::quote(written)))
                .with_hint("write it like 23:00, 'Wed 23:00', or '+2 23:00' for two days after")
        })
    }
}
