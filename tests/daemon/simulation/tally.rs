//! The counts over many seasons.

use std::collections::BTreeMap;
use std::fmt;

use super::accident::Accident;
use super::season::{Failure, Season, Verdict};

#[derive(Default)]
pub(super) struct Tally {
    seasons: usize,
    rounds_verified: usize,
    accidents: BTreeMap<Accident, Counts>,
    /// By seed.
    pub(super) failures: BTreeMap<u64, Failure>,
}

/// Each accident that struck is counted under one of the last three.
#[derive(Default, Clone, Copy)]
struct Counts {
    planned: usize,
    struck: usize,
    /// All was right, with no alert about it.
    right: usize,
    /// The admins were alerted about it, and all was right once they had done their part.
    alerted: usize,
    /// It struck in the round in which its season failed and stopped, or in one not yet closed.
    failed: usize,
}

impl Tally {
    pub(super) fn add(&mut self, seed: u64, season: &Season, verdict: Verdict) {
        self.seasons += 1;
        self.rounds_verified += season.rounds_verified;
        for accident in season.plan.steps.iter().filter_map(|step| step.accident) {
            self.accidents.entry(accident).or_default().planned += 1;
        }
        for (&week, accidents) in &season.struck {
            let is_suspect = week == season.week || !season.model.rounds[week].is_closed;
            for &accident in accidents {
                let counts = self.accidents.entry(accident).or_default();
                counts.struck += 1;
                if verdict.is_err() && is_suspect {
                    counts.failed += 1;
                } else if season.was_alerted(week, accident) {
                    counts.alerted += 1;
                } else {
                    counts.right += 1;
                }
            }
        }
        self.failures.extend(verdict.err().map(|failure| (seed, failure)));
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        writeln!(out, "{:32}planned  struck   right alerted  failed", "accident")?;
        let mut totals = [0; 5];
        for (accident, &Counts { planned, struck, right, alerted, failed }) in &self.accidents {
            let row = [planned, struck, right, alerted, failed];
            write_row(out, &format!("{accident:?}"), row)?;
            totals = std::array::from_fn(|column| totals[column] + row[column]);
        }
        write_row(out, "all", totals)?;

        let mut silent = 0;
        for (seed, failure) in &self.failures {
            silent += usize::from(matches!(failure, Failure::Silent(_)));
            writeln!(out, "seed {seed}: {failure}")?;
        }
        writeln!(
            out,
            "{} seasons, {} rounds verified; {silent} seasons silently wrong, {} failed otherwise",
            self.seasons,
            self.rounds_verified,
            self.failures.len() - silent
        )
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Silent(what) => write!(out, "silently wrong: {what}"),
            Self::Loud(what) => write!(out, "failed: {what}"),
        }
    }
}

fn write_row(out: &mut fmt::Formatter, name: &str, row: [usize; 5]) -> fmt::Result {
    writeln!(out, "{name:31}{}", row.map(|count| format!("{count:8}")).concat())
}
