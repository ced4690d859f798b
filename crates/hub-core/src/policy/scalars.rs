//! Durations and local times, as an admin writes them.

use std::fmt;
use std::str::FromStr;

use chrono::{NaiveDateTime, NaiveTime, TimeDelta, Timelike};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::{Error, Result, text};

/// A length of time, written like `9h`, `2d` or `1h30m`.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Span(pub TimeDelta);

const UNITS: [(char, i64); 4] = [('d', 86_400), ('h', 3_600), ('m', 60), ('s', 1)];
const LONGEST_SPAN_SECONDS: i64 = 3_660 * 86_400;

impl FromStr for Span {
    type Err = Error;

    fn from_str(written: &str) -> Result<Self> {
        let compact = written.replace(' ', "").to_lowercase();
        let seconds_in = |part: &str| {
            let (unit, size) = UNITS.iter().find(|(unit, _)| part.ends_with(*unit))?;
            Some(i64::from(part.trim_end_matches(*unit).parse::<u32>().ok()?) * size)
        };
        let total = match compact.as_str() {
            "" => None,
            "0" => Some(0),
            _ => compact
                .split_inclusive(char::is_alphabetic)
                .try_fold(0_i64, |total, part| total.checked_add(seconds_in(part)?)),
        };
        let total = total.filter(|total| *total <= LONGEST_SPAN_SECONDS).ok_or_else(|| {
            Error::new(format!("{} is not a length of time like 9h or 2d", text::quote(written)))
        })?;
        Ok(Self(TimeDelta::seconds(total)))
    }
}

impl fmt::Display for Span {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut left = self.0.num_seconds();
        if left == 0 {
            return f.write_str("0h");
        }
        for (unit, size) in UNITS {
            if left >= size {
                write!(f, "{}{unit}", left / size)?;
                left %= size;
            }
        }
        Ok(())
    }
}

impl Serialize for Span {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for Span {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        crate::document::parse_text(deserializer, str::parse)
    }
}

/// Reads a time like `23:00`, with or without seconds.
pub fn parse_time_of_day(written: &str) -> Result<NaiveTime> {
    ["%H:%M", "%H:%M:%S"]
        .iter()
        .find_map(|format| NaiveTime::parse_from_str(written.trim(), format).ok())
        .ok_or_else(|| Error::new(format!("{} is not a time like 23:00", text::quote(written))))
}

/// Reads `2026-12-29T12:00`, or the same with a space.
pub fn parse_local_time(written: &str) -> Result<NaiveDateTime> {
    let parts = written.trim().split_once(['T', 't', ' ']);
    parts
        .and_then(|(date, time)| {
            Some(text::iso_date(date)?.and_time(parse_time_of_day(time).ok()?))
        })
        .ok_or_else(|| {
            let shown = text::quote(written);
            Error::new(format!("{shown} is not a local date and time like 2026-12-29T12:00"))
        })
}

pub(super) fn time_of_day<'de, D: Deserializer<'de>>(
    deserializer: D,
) -> Result<Option<NaiveTime>, D::Error> {
    crate::document::parse_text(deserializer, parse_time_of_day).map(Some)
}

pub(super) fn times_of_day<'de, D: Deserializer<'de>>(
    deserializer: D,
) -> Result<std::collections::BTreeMap<String, NaiveTime>, D::Error> {
    #[derive(Deserialize)]
    struct Time(#[serde(deserialize_with = "time_of_day")] Option<NaiveTime>);
    let times = std::collections::BTreeMap::<String, Time>::deserialize(deserializer)?;
    Ok(times.into_iter().filter_map(|(round, time)| Some((round, time.0?))).collect())
}

pub(super) mod local_time {
    use super::{Deserializer, NaiveDateTime, Serializer, Timelike, parse_local_time};

    pub(in crate::policy) fn serialize<S: Serializer>(
        time: &Option<NaiveDateTime>,
        serializer: S,
    ) -> Result<S::Ok, S::Error> {
        match time {
            Some(time) if time.second() == 0 => serializer.collect_str(&time.format("%FT%H:%M")),
            Some(time) => serializer.collect_str(&time.format("%FT%T")),
            None => serializer.serialize_none(),
        }
    }

    pub(in crate::policy) fn deserialize<'de, D: Deserializer<'de>>(
        deserializer: D,
    ) -> Result<Option<NaiveDateTime>, D::Error> {
        crate::document::parse_text(deserializer, parse_local_time).map(Some)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spans_read_back_and_nonsense_is_refused() {
        for written in ["9h", "2d", "1h30m", "0h"] {
            assert_eq!(written.parse::<Span>().unwrap().to_string(), written);
        }
        for written in ["9", "h", "-1h", "9 hours", "1.5h", "99999999d", ""] {
            assert!(written.parse::<Span>().is_err(), "{written}");
        }
    }
}
