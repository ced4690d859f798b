//! A synthetic winter wave, and teams' synthetic forecasts of it.

use std::fmt::Write;

use chrono::{NaiveDate, TimeDelta};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

const TARGET: &str = "wk inc covid hosp";
const WEEKS_OF_HISTORY: i64 = 20;
/// The share of a week's admissions that its first report holds.
const FIRST_REPORT: f64 = 0.92;

/// FIPS code, abbreviation, name, rough population in millions, and the week of the peak.
const PLACES: [(&str, &str, &str, f64, f64); 8] = [
    ("US", "US", "United States", 340.0, 6.0),
    ("06", "CA", "California", 39.0, 7.5),
    ("12", "FL", "Florida", 23.0, 4.0),
    ("17", "IL", "Illinois", 13.0, 6.0),
    ("25", "MA", "Massachusetts", 7.0, 6.5),
    ("36", "NY", "New York", 20.0, 5.5),
    ("48", "TX", "Texas", 31.0, 4.5),
    ("56", "WY", "Wyoming", 0.6, 8.0),
];
const PEAK_PER_MILLION: f64 = 62.0;

pub(super) fn locations() -> String {
    let row = |(code, abbreviation, name, millions, _): (&str, &str, &str, f64, f64)| {
        format!("{code},{abbreviation},{name},{:.0}\n", millions * 1e6)
    };
    "location,abbreviation,location_name,population\n".to_owned() + &PLACES.map(row).concat()
}

pub(super) struct Team {
    pub(super) model: &'static str,
    pub(super) is_designated: bool,
    /// On the log scale: how far its medians lean and stray, and how wide its intervals are.
    lean: f64,
    error: f64,
    spread: f64,
}

pub(super) const TEAMS: [Team; 5] = [
    Team { model: "aspen-trend", is_designated: true, lean: 0.02, error: 0.08, spread: 0.055 },
    Team { model: "birch-renewal", is_designated: true, lean: -0.03, error: 0.11, spread: 0.07 },
    Team { model: "cedar-wide", is_designated: true, lean: 0.0, error: 0.10, spread: 0.17 },
    Team { model: "maple-narrow", is_designated: true, lean: 0.07, error: 0.12, spread: 0.025 },
    Team { model: "willow-trial", is_designated: false, lean: -0.12, error: 0.16, spread: 0.09 },
];

/// Weeks count from the first round's Saturday.
#[derive(Clone, Copy)]
pub(super) struct Epidemic {
    pub(super) first_round: NaiveDate,
}

impl Epidemic {
    pub(super) fn saturday(self, week: i64) -> NaiveDate {
        self.first_round + TimeDelta::weeks(week)
    }

    /// An export in NHSN's form, through the week `latest`, which is not yet fully reported.
    pub(super) fn report(self, latest: i64) -> String {
        let mut csv = String::from("weekendingdate,jurisdiction,totalconfc19newadm\n");
        for week in -WEEKS_OF_HISTORY..=latest {
            for (place, (_, name, ..)) in PLACES.iter().enumerate() {
                let name = if *name == "US" { "USA" } else { name };
                let share = if week == latest { FIRST_REPORT } else { 1.0 };
                let count =
                    expected(place, week) * share * (0.06 * noise([0, place as i64, week])).exp();
                let _ = writeln!(csv, "{},{name},{count:.0}", self.saturday(week));
            }
        }
        csv
    }

    /// A team's file for a round: a log-logistic distribution that widens with the horizon.
    pub(super) fn forecast(self, team: usize, week: i64, levels: &[f64]) -> String {
        let Team { lean, error, spread, .. } = TEAMS[team];
        let mut csv = String::from(
            "reference_date,target,horizon,location,target_end_date,output_type,output_type_id,value\n",
        );
        for (place, (code, ..)) in PLACES.iter().enumerate() {
            let miss = lean + error * 2.0 * noise([1 + team as i64, place as i64, week]);
            for horizon in -1..4 {
                let reach = (1.0 + 0.6 * horizon as f64).sqrt();
                let median = expected(place, week + horizon) * (miss * reach).exp();
                let task = format!(
                    "{},{TARGET},{horizon},{code},{}",
                    self.saturday(week),
                    self.saturday(week + horizon)
                );
                for level in levels {
                    let value = median * (level / (1.0 - level)).powf(spread * reach);
                    let _ = writeln!(csv, "{task},quantile,{level},{value:.1}");
                }
            }
        }
        csv
    }
}

fn expected(place: usize, week: i64) -> f64 {
    let (.., millions, peak_week) = PLACES[place];
    millions * PEAK_PER_MILLION * (0.2 + 0.8 * (-((week as f64 - peak_week) / 5.5).powi(2)).exp())
}

/// From -1 to 1, and always the same for the same key.
fn noise(key: [i64; 3]) -> f64 {
    let seed = key.iter().fold(0_i64, |seed, part| seed * 1_000 + part);
    ChaCha8Rng::seed_from_u64(seed.cast_unsigned()).random_range(-1.0..1.0)
}
