//! The files that a layout's patterns match, and what their paths say.

use std::collections::BTreeMap;

use chrono::NaiveDate;
use hub_core::policy::ObservationFiles;
use hub_core::{Result, text};

use super::{DATE, Reader, VERSION};

pub(super) struct File {
    pub(super) path: String,
    /// Its entry of `observations`.
    pub(super) set: usize,
    pub(super) version: Option<NaiveDate>,
    /// The task ids and the date that its path gives, as the hub spells them.
    pub(super) values: BTreeMap<String, String>,
    /// What stands for each `*`.
    others: Vec<String>,
}

impl File {
    /// Whether this is a later version of `earlier`. A file with no date is the latest.
    pub(super) fn replaces(&self, earlier: &Self) -> bool {
        let agrees = |(name, own): (&String, &String)| {
            earlier.values.get(name).is_none_or(|other| other == own)
        };
        self.set == earlier.set
            && earlier.version.is_some_and(|then| self.version.is_none_or(|own| own > then))
            && self.values.iter().all(agrees)
            && self.others.iter().zip(&earlier.others).all(|(own, other)| own == other)
    }
}

impl Reader<'_> {
    /// A path that names a target or a location which the hub lacks is not matched.
    pub(super) fn list(&self) -> Result<Vec<File>> {
        let mut files = Vec::new();
        for (at, set) in self.sets.iter().enumerate() {
            let mut matched = BTreeMap::new();
            let accepts = |name: &str, written: &str| self.path_value(set, name, written).is_some();
            for pattern in set.files.iter() {
                for entry in self.hub.source().list(pattern.folder())? {
                    if let Some(found) = pattern.captures(&entry.path, &accepts)
                        && self.hub.conventions().may_hold_observations(&entry.path)
                    {
                        matched.entry(entry.path).or_insert(found);
                    }
                }
            }
            files.extend(matched.into_iter().map(|(path, found)| self.file(at, path, found)));
        }
        Ok(files)
    }

    fn file(&self, set: usize, path: String, captures: Vec<(String, String)>) -> File {
        let mut file = File { path, set, version: None, values: BTreeMap::new(), others: vec![] };
        for (name, written) in captures {
            match &*name {
                "" => file.others.push(written),
                VERSION => file.version = text::iso_date(&written),
                DATE => file.values.extend([(name, written)]),
                _ => {
                    let value = self.path_value(&self.sets[set], &name, &written);
                    file.values.extend(value.map(|value| (name, value)));
                }
            }
        }
        file
    }

    /// Partitioned folders write a space as `%20`.
    fn path_value(&self, set: &ObservationFiles, name: &str, written: &str) -> Option<String> {
        let written = crate::partition::unescape(written);
        self.value_of(set, name, &written).map(Into::into)
    }
}
