//! Which of the readable families are the observations, where several hold the same ones.

use std::collections::BTreeSet;

use hub_core::paths;
use hub_core::policy::ObservationFiles;

use super::candidate::Candidate;

#[derive(Default)]
pub(super) struct Choice {
    pub(super) used: Vec<Candidate>,
    /// Each pattern that is left out, and why.
    pub(super) unused: Vec<(String, String)>,
}

/// An `Err` names two patterns that disagree, with nothing to choose between them.
pub(super) fn choose(mut candidates: Vec<Candidate>) -> Result<Choice, [String; 2]> {
    let mut choice = Choice::default();
    for is_outdone in [is_stale as fn(&Candidate, &Candidate) -> Option<&'static str>, is_part] {
        let why = |own: &Candidate| {
            let why =
                |other: &Candidate| Some(format!("{} {}", is_outdone(own, other)?, other.pattern));
            candidates.iter().find_map(why)
        };
        let reasons = Vec::from_iter(candidates.iter().map(why));
        for (candidate, why) in std::mem::take(&mut candidates).into_iter().zip(reasons) {
            match why {
                Some(why) => choice.unused.push((candidate.pattern, why)),
                None => candidates.push(candidate),
            }
        }
    }
    candidates.sort_by_cached_key(|c| {
        (
            precedence(c),
            c.is_dated(),
            std::cmp::Reverse((c.versions.last().cloned(), c.points.len())),
        )
    });
    for candidate in candidates {
        match choice.objection(&candidate)? {
            Some(why) => choice.unused.push((candidate.pattern, why)),
            None => choice.used.push(candidate),
        }
    }
    Ok(choice)
}

/// Lower is better: files that name their target, then those in target-data.
fn precedence(candidate: &Candidate) -> (bool, bool) {
    (candidate.is_assumed, !candidate.pattern.starts_with(paths::TARGET_DATA))
}

/// An undated file counts as the latest, so one that the snapshots have overtaken must not be read.
fn is_stale(own: &Candidate, other: &Candidate) -> Option<&'static str> {
    let is_overtaken = !own.is_dated() && other.is_dated() && own.last_date() < other.last_date();
    (is_overtaken
        && precedence(other) <= precedence(own)
        && own.shared(other).len() * 2 > own.points.len())
    .then_some("is older than")
}

/// One source's file, which a file of the same name in a folder above it takes in.
fn is_part(own: &Candidate, other: &Candidate) -> Option<&'static str> {
    let above = other.pattern.strip_suffix(own.file_name()).filter(|up| up.ends_with('/'))?;
    let is_below = own.pattern != other.pattern && own.pattern.starts_with(above);
    (is_below && !own.is_dated() && own.is_within(other)).then_some("is part of")
}

impl Choice {
    /// Why a candidate is not to be read beside those that are.
    fn objection(&self, new: &Candidate) -> Result<Option<String>, [String; 2]> {
        for old in &self.used {
            let shared = new.shared(old);
            let is_archive = new.is_dated()
                && old.is_dated()
                && new.file_name() == old.file_name()
                && new.versions.is_disjoint(&old.versions);
            if shared.is_empty() || is_archive {
                continue;
            }
            let within = |margin: f64| {
                shared
                    .iter()
                    .filter(|(a, b)| (a - b).abs() <= margin * a.abs().max(b.abs()))
                    .count()
            };
            // A snapshot differs from the latest file by its revisions, but not by its units.
            let is_version = new.is_dated() != old.is_dated();
            let agrees = match is_version {
                true => within(0.25) * 2 > shared.len(),
                false => within(1e-9) * 100 >= shared.len() * 99,
            };
            match agrees {
                false if precedence(new) == precedence(old) => {
                    return Err([old.pattern.clone(), new.pattern.clone()]);
                }
                false => return Ok(Some(format!("disagrees with {}", old.pattern))),
                true if !is_version && shared.len() == new.points.len() => {
                    return Ok(Some(format!("repeats {}", old.pattern)));
                }
                true => {}
            }
        }
        Ok(None)
    }

    /// The entries of `observations`. Files share one only if they are versions of the same data,
    /// since a later file there withdraws what it lacks.
    pub(super) fn entries(&self) -> Vec<ObservationFiles> {
        let mut entries: Vec<(Vec<&Candidate>, Vec<String>)> = Vec::new();
        'candidates: for new in &self.used {
            for (members, patterns) in &mut entries {
                let is_version =
                    new.is_dated() && members[0].set == new.set && new.is_version_of(members[0]);
                let are_undated =
                    !new.is_dated() && !members[0].is_dated() && members[0].set == new.set;
                let apart = |old: &&&Candidate| old.is_dated() && !new.is_version_of(old);
                let pattern = match members.iter().find(apart) {
                    _ if !is_version && !are_undated => continue,
                    None => new.pattern.clone(),
                    Some(_) => {
                        let last =
                            patterns.last().and_then(|last| self.sibling(last, &new.pattern));
                        let Some(both) = last else { continue };
                        patterns.pop();
                        both
                    }
                };
                members.push(new);
                patterns.push(pattern);
                continue 'candidates;
            }
            entries.push((vec![new], vec![new.pattern.clone()]));
        }
        let entry = |(members, patterns): (Vec<&Candidate>, Vec<String>)| {
            let mut set = members[0].set.clone();
            set.files = patterns.iter().filter_map(|pattern| pattern.parse().ok()).collect();
            set
        };
        entries.into_iter().map(entry).collect()
    }

    /// The pattern with a `*` for the one folder in which two differ, unless it would take in a
    /// family that is left out.
    fn sibling(&self, a: &str, b: &str) -> Option<String> {
        let differences = |a: &str, b: &str| {
            let (a, b) = (Vec::from_iter(a.split('/')), Vec::from_iter(b.split('/')));
            let differing = (0..a.len()).filter(|at| a.get(*at) != b.get(*at));
            (a.len() == b.len()).then(|| BTreeSet::from_iter(differing))
        };
        let differing = differences(a, b).filter(|differing| differing.len() == 1)?;
        let mut parts = Vec::from_iter(a.split('/'));
        let at = differing.first().copied().filter(|at| (1..parts.len() - 1).contains(at))?;
        parts[at] = "*";
        let takes_in =
            |(other, _): &(String, _)| differences(a, other).as_ref() == Some(&differing);
        (!self.unused.iter().any(takes_in)).then(|| parts.join("/"))
    }
}
