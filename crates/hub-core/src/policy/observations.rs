//! `observations` and `locations`: where a hub keeps its data, if not where the hubverse does.

use std::collections::BTreeMap;
use std::fmt;

use serde::de::{self, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::is_default;
use crate::PathPattern;

/// Files of observations that are laid out alike.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct ObservationFiles {
    pub files: OneOrMore<PathPattern>,
    /// The files' name for a task id, `date`, `observation` or `as_of`. The first that a file has
    /// is used.
    #[serde(default, skip_serializing_if = "is_default")]
    pub columns: BTreeMap<String, OneOrMore<String>>,
    /// The task id, or `date`, whose values head the columns of observations.
    #[serde(default, skip_serializing_if = "is_default")]
    pub wide: Option<String>,
    /// Task ids that have one value throughout.
    #[serde(default, skip_serializing_if = "is_default")]
    pub fixed: BTreeMap<String, String>,
    /// By task id, the hub's value for what the files call otherwise.
    #[serde(default, skip_serializing_if = "is_default")]
    pub names: BTreeMap<String, BTreeMap<String, String>>,
    /// By the files' column, the values of the rows to read.
    #[serde(default, rename = "where", skip_serializing_if = "is_default")]
    pub only: BTreeMap<String, OneOrMore<String>>,
    /// Added to each date, as for weeks that are dated by their first day.
    #[serde(default, skip_serializing_if = "is_default")]
    pub shift_days: i16,
    /// Whether the files give percentages where the hub forecasts proportions.
    #[serde(default, skip_serializing_if = "is_default")]
    pub percent: bool,
}

impl ObservationFiles {
    /// The key in `columns` for the date that was observed.
    pub const DATE: &str = "date";
    /// The key in `columns` for the value that was observed.
    pub const VALUE: &str = "observation";
    /// The key in `columns` for the date on which the value was known.
    pub const VERSION: &str = "as_of";
}

/// The table of locations, and its name for each column.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct LocationsFile {
    #[serde(skip_serializing_if = "is_default")]
    pub file: Option<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub code: Option<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub name: Option<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub abbreviation: Option<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub population: Option<String>,
}

/// A list, which is written without brackets if it has one item.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct OneOrMore<T>(pub Vec<T>);

impl<T> Default for OneOrMore<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T> FromIterator<T> for OneOrMore<T> {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        Self(items.into_iter().collect())
    }
}

impl<T> std::ops::Deref for OneOrMore<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.0
    }
}

impl<T: fmt::Display> Serialize for OneOrMore<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.0.as_slice() {
            [one] => serializer.collect_str(one),
            all => serializer.collect_seq(all.iter().map(ToString::to_string)),
        }
    }
}

impl<'de, T: std::str::FromStr<Err: fmt::Display>> Deserialize<'de> for OneOrMore<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(Items(std::marker::PhantomData))
    }
}

struct Items<T>(std::marker::PhantomData<T>);

impl<'de, T: std::str::FromStr<Err: fmt::Display>> Visitor<'de> for Items<T> {
    type Value = OneOrMore<T>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("text in quotes, or a list")
    }

    fn visit_str<E: de::Error>(self, one: &str) -> Result<Self::Value, E> {
        Ok(OneOrMore(vec![one.parse().map_err(E::custom)?]))
    }

    fn visit_u64<E: de::Error>(self, one: u64) -> Result<Self::Value, E> {
        self.visit_str(&one.to_string())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Self::Value, A::Error> {
        let mut items = Vec::new();
        while let Some(item) = list.next_element::<String>()? {
            items.push(item.parse().map_err(de::Error::custom)?);
        }
        if items.is_empty() {
            return Err(de::Error::custom("the list is empty"));
        }
        Ok(OneOrMore(items))
    }
}
