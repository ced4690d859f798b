//! Short synthetic seasons full of accidents, played on the real binary and judged by a model.
//!
//! `plan` draws a season's events from a seed. `people` and `polls` play them on a `deployment`,
//! and tell the `model` what really happened. After each poll, `published` and `mail` hold the
//! remote and the mail server against the model. A season stops at its first failure.
//!
//! `scripts/simulate` plays other seeds and other binaries, and replays one with its transcript.

mod accident;
mod deployment;
mod event;
mod files;
mod mail;
mod model;
mod people;
mod plan;
mod polls;
mod published;
mod season;
mod tally;

use std::io::Write;
use std::ops::RangeInclusive;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use rayon::prelude::*;

use self::accident::Accident;
use self::season::{Failure, Season};
use self::tally::Tally;

/// The twenty seasons that the tests play.
const SEEDS: RangeInclusive<u64> = 21..=40;

#[test]
fn the_seeds_of_the_tests_hold_every_accident() {
    let unplanned = |seeds: RangeInclusive<u64>| {
        let steps: Vec<_> = seeds.flat_map(|seed| plan::draw(seed, &[""]).steps).collect();
        let mut accidents = Accident::all();
        accidents.retain(|&accident| steps.iter().all(|step| step.accident != Some(accident)));
        accidents
    };
    let first_that_would_do = || (1..1000).find(|&first| unplanned(first..=first + 19).is_empty());
    assert_eq!(unplanned(SEEDS), [], "start SEEDS at {:?}", first_that_would_do());
}

#[test]
fn no_accident_leaves_a_season_silently_wrong() {
    let binary = std::env::var_os("HUBCTL_TEST_BINARY")
        .map_or(env!("CARGO_BIN_EXE_hubctl").into(), PathBuf::from);
    let seeds = chosen_seeds().unwrap_or(SEEDS);
    let is_replay = seeds.start() == seeds.end();
    let tally = Mutex::new(Tally::default());
    seeds.par_bridge().for_each(|seed| play(&binary, seed, is_replay, &tally));

    let tally = tally.into_inner().unwrap();
    // Unlike `print!`, this is shown when the test passes too.
    write!(std::io::stdout(), "\n{tally}").unwrap();
    assert!(tally.failures.is_empty(), "replay a season with scripts/simulate --seed N");
}

/// `HUBCTL_TEST_SEEDS`, written as `FIRST-LAST`.
fn chosen_seeds() -> Option<RangeInclusive<u64>> {
    let seeds = std::env::var("HUBCTL_TEST_SEEDS").ok()?;
    let (first, last) = seeds.split_once('-').unwrap();
    Some(first.parse().unwrap()..=last.parse().unwrap())
}

fn play(binary: &Path, seed: u64, is_replay: bool, tally: &Mutex<Tally>) {
    let only = std::env::var("HUBCTL_TEST_ACCIDENTS").unwrap_or_default();
    let plan = plan::draw(seed, &only.split(',').collect::<Vec<_>>());
    let mut season = Season::new(binary, &plan, seed);
    let verdict = catch_unwind(AssertUnwindSafe(|| season.play()))
        .unwrap_or_else(|_| Err(Failure::Loud("a step could not be played".into())));
    // A kill or a race may not fall the same way twice, so a failure's transcript is kept.
    if is_replay || verdict.is_err() {
        let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("season-{seed}.txt"));
        let ending = verdict.as_ref().map_or_else(Failure::to_string, |()| "passed".into());
        let transcript = format!("{}\n{ending}\n", season.transcript.join("\n"));
        std::fs::write(&path, &transcript).unwrap();
        if is_replay {
            println!("{transcript}");
        } else {
            println!("seed {seed} failed: see {}", path.display());
        }
    }
    tally.lock().unwrap().add(seed, &season, verdict);
}
