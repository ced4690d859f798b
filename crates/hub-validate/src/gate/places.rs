//! `valid_path`: whether a changed path may be in a hub at all, whatever it holds.

use std::collections::{BTreeMap, BTreeSet};

use hub_core::source::check_path;
use hub_core::{Entry, Result, Source, paths, text};

use super::PullRequest;
use crate::Check;
use crate::batch::is_under;
use crate::config::CONFIG;

/// Every file of the base and of the head. Listings show even the names that cannot be read.
pub(super) struct Listings {
    pub(super) base: BTreeMap<String, Entry>,
    pub(super) head: BTreeMap<String, Entry>,
}

impl Listings {
    pub(super) fn of(change: &PullRequest) -> Result<Self> {
        let list = |source: &dyn Source| -> Result<_> {
            Ok(source.list("")?.into_iter().map(|entry| (entry.path.clone(), entry)).collect())
        };
        Ok(Self { base: list(&*change.base)?, head: list(&*change.head)? })
    }

    /// The changed paths that may not stand, each with the reason.
    pub(super) fn faults(
        &self,
        changed: &BTreeSet<String>,
        output: &str,
    ) -> BTreeMap<String, Check> {
        let read_by_hubctl = [
            CONFIG,
            output,
            paths::METADATA,
            paths::ABSTRACTS,
            paths::TARGET_DATA,
            paths::MANIFESTS,
            paths::EVALUATION,
        ];
        let is_kept = |path: &&String| !changed.contains(*path) || self.head.contains_key(*path);
        let kept = self.base.keys().filter(is_kept).map(String::as_str);
        let mut spellings = Spellings::default();
        for path in kept.chain(read_by_hubctl).chain([paths::LOCATIONS]) {
            spellings.accept(path);
        }
        let mut faults = BTreeMap::new();
        for path in changed {
            let fault = match self.head.get(path) {
                // Whatever its name, a file may be removed.
                None if self.base.contains_key(path) => None,
                None => odd_name(path),
                Some(entry) => odd_name(path)
                    .or_else(|| odd_kind(entry, &read_by_hubctl))
                    .or_else(|| spellings.claim(path)),
            };
            faults.extend(fault.map(|fault| (path.clone(), fault)));
        }
        faults
    }
}

fn odd_name(path: &str) -> Option<Check> {
    let problem = match () {
        () if path.ends_with('/') => return Some(not_a_file()),
        () if path.contains(char::REPLACEMENT_CHARACTER) => "is not UTF-8",
        () if path.contains('\\') => "has a backslash",
        () if path.contains(char::is_control) => "has a control character",
        () if check_path(path).is_err() => "leads out of the hub, or into .git",
        () => return None,
    };
    let found = Check::fault(format!("the path {} {problem}", text::quote(path)));
    Some(found.with_hint("rename it with plain letters and digits, and / between folders"))
}

fn odd_kind(entry: &Entry, folders: &[&str]) -> Option<Check> {
    let path = entry.path.as_str();
    if let Some(folder) = folders.iter().find(|folder| **folder == path || is_under(folder, path)) {
        let found = Check::fault(format!("it stands in the way of the folder {folder}"));
        return Some(found.with_hint("remove it, and restore the folder"));
    }
    let is_read = path == paths::LOCATIONS || folders.iter().any(|folder| is_under(path, folder));
    (entry.is_link && is_read).then(not_a_file)
}

fn not_a_file() -> Check {
    Check::fault("this is a symbolic link, a submodule or a folder nested too deep, and not a file")
        .with_hint("commit the file itself")
}

/// How each file and folder is spelt, by the name that Windows and macOS would take it for.
#[derive(Default)]
struct Spellings<'a> {
    exact: BTreeSet<&'a str>,
    by_folded: BTreeMap<String, &'a str>,
}

impl<'a> Spellings<'a> {
    fn accept(&mut self, path: &'a str) {
        for prefix in prefixes(path) {
            if self.exact.insert(prefix) {
                self.by_folded.entry(folded(prefix)).or_insert(prefix);
            }
        }
    }

    fn claim(&mut self, path: &'a str) -> Option<Check> {
        for prefix in prefixes(path).filter(|prefix| !self.exact.contains(prefix)) {
            if let Some(twin) = self.by_folded.get(&folded(prefix)) {
                let (new, twin) = (text::quote(prefix), text::quote(twin));
                let found = Check::fault(format!("some systems take {new} for {twin}"));
                return Some(found.with_hint(format!("spell it {twin}. Letter case counts.")));
            }
        }
        self.accept(path);
        None
    }
}

/// `a`, `a/b`, `a/b/c`.
fn prefixes(path: &str) -> impl Iterator<Item = &str> {
    path.match_indices('/').map(|(at, _)| &path[..at]).chain([path])
}

fn folded(path: &str) -> String {
    let parts = path.split('/').map(|part| part.trim_end_matches(['.', ' ']));
    Vec::from_iter(parts).join("/").to_uppercase()
}
