//! `cumulative_targets`: the targets that are running totals.

use chrono::NaiveDate;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::is_default;
use crate::{Error, document, text};

/// An entry of `cumulative_targets` in hubctl.yml, which marks a target as a running total.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct CumulativeTarget {
    /// The target whose values it adds up, if the hub has one.
    #[serde(skip_serializing_if = "is_default")]
    pub from: Option<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub start: Option<CumulativeStart>,
}

/// Where a running total counts from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum CumulativeStart {
    /// It is zero before each round's first horizon.
    Round,
    /// It counts the observations of this date and after.
    Date(NaiveDate),
}

impl Serialize for CumulativeStart {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Round => serializer.serialize_str("round"),
            Self::Date(date) => serializer.collect_str(date),
        }
    }
}

impl<'de> Deserialize<'de> for CumulativeStart {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        document::parse_text(deserializer, |written| match written {
            "round" => Ok(Self::Round),
            _ => text::iso_date(written).map(Self::Date).ok_or_else(|| {
                Error::new(format!("{} is not `round` or a date", text::quote(written)))
                    .with_hint("write `start: round`, or a date like 2026-01-31")
            }),
        })
    }
}
