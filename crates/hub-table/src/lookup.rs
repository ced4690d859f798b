//! A task id's values, by whatever a table calls them.

use std::collections::{BTreeMap, BTreeSet};

use hub_core::{Error, Hub, Result, text};
use icu_normalizer::ComposingNormalizerBorrowed;

use crate::{Locations, parse_number};

const NATION: [&str; 4] = ["usa", "united states", "united states of america", "national"];

/// Finds a listed value in any case, with or without accents, with any kind of apostrophe or dash,
/// with `_` or `-` for spaces, or without its leading zeros. A location is also found by its
/// abbreviation or name.
#[derive(Debug, Clone)]
pub struct Lookup {
    task_id: String,
    listed: BTreeSet<String>,
    /// By each plain spelling, the values that it could mean.
    spellings: BTreeMap<String, BTreeSet<String>>,
    /// The same without accents, for what matches no spelling.
    unaccented: BTreeMap<String, BTreeSet<String>>,
    /// The same with plain apostrophes and dashes too, for what matches neither.
    repunctuated: BTreeMap<String, BTreeSet<String>>,
    /// Why locations have no names, which matters only once one is asked for.
    fault: Option<Error>,
}

impl Lookup {
    /// Prepares to find the values that tasks.json lists for `task_id`, and any `others`.
    pub fn new(hub: &Hub, task_id: &str, others: &[&str]) -> Result<Self> {
        let values = hub.tasks().values_of(task_id);
        let listed: BTreeSet<String> = values.iter().chain(others).map(|&v| v.into()).collect();
        let is_place = task_id == hub.conventions().location_column();
        let (locations, fault) = match is_place.then(|| Locations::load_names(hub)).transpose() {
            Ok(locations) => (locations.unwrap_or_default(), None),
            Err(error) if error.blames_machine() => return Err(error),
            Err(error) => (Locations::default(), Some(error)),
        };
        let mut spellings = BTreeMap::<_, BTreeSet<_>>::new();
        let mut repunctuated = BTreeMap::<_, BTreeSet<_>>::new();
        for value in &listed {
            let names = locations.get(value).into_iter().flat_map(|l| [&l.abbreviation, &l.name]);
            let nation = NATION.into_iter().filter(|_| is_place && value == "US");
            for spelling in names.flatten().chain([value]).map(String::as_str).chain(nation) {
                spellings.entry(plain(spelling)).or_default().insert(value.clone());
                repunctuated.entry(plainest(spelling)).or_default().insert(value.clone());
            }
        }
        let mut unaccented = BTreeMap::<_, BTreeSet<_>>::new();
        for (spelling, values) in &spellings {
            unaccented.entry(text::fold(spelling)).or_default().extend(values.iter().cloned());
        }
        if hub.policy().tells_accents_apart {
            unaccented.clear();
            repunctuated.clear();
        }
        Ok(Self { task_id: task_id.into(), listed, spellings, unaccented, repunctuated, fault })
    }

    /// The value that `written` means, or `None` if the hub has no such value.
    pub fn find(&self, written: &str) -> Result<Option<&str>> {
        if let Some(value) = self.listed.get(written) {
            return Ok(Some(value));
        }
        let spelling = plain(written);
        let meant =
            self.spellings.get(&spelling).or_else(|| self.unaccented.get(&text::fold(&spelling)));
        let meant = meant.or_else(|| self.repunctuated.get(&plainest(written)));
        let meant = Vec::from_iter(meant.into_iter().flatten());
        match meant.as_slice() {
            [] => self.fault.as_ref().map_or(Ok(None), |fault| {
                let cause =
                    format!("{} is no code, and names are unknown: {fault}", text::quote(written));
                Err(Error::new(cause).with_hint(fault.hint().unwrap_or("write its code")))
            }),
            [only] => Ok(Some(only)),
            _ => {
                let (written, values) = (text::quote(written), text::list_some(&meant, 5));
                Err(Error::new(format!("{} {written} could be any of {values}", self.task_id))
                    .with_hint("write its code"))
            }
        }
    }

    /// Whether the hub lists values, and `written` is certainly none of them.
    pub(crate) fn rules_out(&self, written: &str) -> bool {
        !self.listed.is_empty() && matches!(self.find(written), Ok(None))
    }

    /// Whether tables may write one of the values as `NA`, which is otherwise a missing value.
    pub fn has_na(&self) -> bool {
        self.spellings.contains_key(crate::Locations::NA_CODE)
    }

    /// As [`Lookup::find`], where what is in doubt means nothing.
    pub fn get(&self, written: &str) -> Option<&str> {
        self.find(written).ok().flatten()
    }
}

fn plainest(spelling: &str) -> String {
    text::fold(&plain(&text::plain_punctuation(spelling)))
}

/// Spreadsheets drop a code's leading zeros, and data frames add `.0`. macOS writes an accent as a
/// character of its own.
fn plain(spelling: &str) -> String {
    let composed = ComposingNormalizerBorrowed::new_nfkc().normalize(spelling);
    let spelling = composed.trim_end_matches(['.', '\0']);
    let is_digits = spelling.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.');
    let words = || {
        let words = Vec::from_iter(spelling.split_whitespace()).join(" ");
        words.replace(['_', '-'], " ").to_lowercase()
    };
    parse_number(spelling).filter(|_| is_digits).map_or_else(words, text::number)
}
