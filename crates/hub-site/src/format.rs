//! Names and times as the pages write them.

use chrono::{DateTime, Utc};
use hub_core::Hub;
use hub_wording::Language;

/// An instant in the hub's own time zone.
pub(crate) fn instant(hub: &Hub, language: &Language, instant: DateTime<Utc>) -> String {
    language.time_on_site(hub.calendar().local_time(instant))
}

/// What the language calls a field or a task id, or else its [`label`].
pub(crate) fn name(language: &Language, name: &str) -> String {
    language.name_of(name).unwrap_or_else(|| label(name.trim_end_matches("_url")))
}

/// A name as a label: `age_group` is `Age group`.
pub(crate) fn label(name: &str) -> String {
    let words = name.replace('_', " ");
    let mut letters = words.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}
