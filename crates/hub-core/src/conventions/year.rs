//! How a hub numbers its weeks, and when its seasons turn.

use std::collections::BTreeSet;
use std::fmt;
use std::str::FromStr;

use chrono::{Datelike, Days, Month, NaiveDate, Weekday};
use serde::{Deserialize, Deserializer, Serialize};

use super::{Conventions, FallsOn, TimeUnit};
use crate::{Error, Result, calendar, document, text};

/// A pause between rounds that is longer than any month ends a run of them.
const LONGEST_GAP_DAYS: i64 = 35;
/// Where a season may turn, the likeliest first.
const TURNS: [u8; 12] = [9, 1, 7, 8, 10, 6, 11, 12, 5, 4, 3, 2];

/// A way of numbering weeks. Week 1 is the first with four days in the year.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Weeks {
    /// Sunday to Saturday: epiweeks.
    #[serde(alias = "epiweek", alias = "cdc")]
    Mmwr,
    /// Monday to Sunday.
    Iso,
}

impl Weeks {
    /// The week that holds `date`, like `2025-EW53` or `2026-W01`.
    pub fn label(self, date: NaiveDate) -> String {
        let (mark, (year, week)) = match self {
            Self::Mmwr => ("EW", calendar::epiweek(date)),
            Self::Iso => ("W", (date.iso_week().year(), date.iso_week().week())),
        };
        format!("{year}-{mark}{week:02}")
    }

    /// The day on which each week starts.
    pub fn first_day(self) -> Weekday {
        if self == Self::Iso { Weekday::Mon } else { Weekday::Sun }
    }

    /// The first day of a numbered week, if the year has that week.
    pub fn start_of(self, year: i32, week: u32) -> Option<NaiveDate> {
        // 4 January is always in week 1.
        let first = NaiveDate::from_ymd_opt(year, 1, 4)?.week(self.first_day()).first_day();
        let start = first.checked_add_days(Days::new(7 * u64::from(week.checked_sub(1)?)))?;
        (start.checked_add_days(Days::new(3))?.year() == year).then_some(start)
    }
}

/// A hub's division of time into seasons, which are years that begin on the first of one month.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(into = "String")]
pub struct Seasons(Month);

impl Seasons {
    /// The seasons of a hub that gives no sign of any others.
    pub const FROM_SEPTEMBER: Self = Self(Month::September);

    /// The season that holds `date`, like `2025-26`, or `2025` where it is the calendar year.
    pub fn label(self, date: NaiveDate) -> String {
        match (self.0, self.first_year(date)) {
            (Month::January, year) => year.to_string(),
            (_, year) => format!("{year}-{:02}", (year + 1).rem_euclid(100)),
        }
    }

    /// The first and last days of the season that holds `date`.
    pub fn around(self, date: NaiveDate) -> Option<[NaiveDate; 2]> {
        let start = |year| NaiveDate::from_ymd_opt(year, self.0.number_from_month(), 1);
        let year = self.first_year(date);
        Some([start(year)?, start(year + 1)?.pred_opt()?])
    }

    fn first_year(self, date: NaiveDate) -> i32 {
        date.year() - i32::from(date.month() < self.0.number_from_month())
    }

    /// For a new hub: the likeliest that cuts no run of `rounds` in two, even if they go on for two
    /// more months, and for half a year in all.
    pub fn for_new_rounds(rounds: &BTreeSet<NaiveDate>) -> Self {
        let weekly = |from: Option<&NaiveDate>, weeks| {
            from.copied().into_iter().flat_map(move |day| day.iter_weeks().take(weeks))
        };
        let longer =
            rounds.iter().copied().chain(weekly(rounds.last(), 9)).collect::<BTreeSet<_>>();
        let longest = longer.iter().copied().chain(weekly(rounds.first(), 26)).collect();
        [&longest, &longer, rounds]
            .into_iter()
            .find_map(Self::fitting)
            .unwrap_or(Self::FROM_SEPTEMBER)
    }

    /// The likeliest that cuts no run of rounds in two. Rounds all year leave none.
    fn fitting(rounds: &BTreeSet<NaiveDate>) -> Option<Self> {
        let pairs = rounds.iter().zip(rounds.iter().skip(1));
        let close = pairs.filter(|(date, next)| (**next - **date).num_days() <= LONGEST_GAP_DAYS);
        let mut all = TURNS.into_iter().flat_map(Month::try_from).map(Self);
        all.find(|own| close.clone().all(|(a, b)| own.first_year(*a) == own.first_year(*b)))
    }
}

/// The name of the first month.
impl fmt::Display for Seasons {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.0.name())
    }
}

impl From<Seasons> for String {
    fn from(seasons: Seasons) -> Self {
        seasons.to_string()
    }
}

impl FromStr for Seasons {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        name.parse().map(Self).map_err(|_| {
            Error::new(format!("{} is not the name of a month, like July", text::quote(name)))
        })
    }
}

impl<'de> Deserialize<'de> for Seasons {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        document::parse_text(deserializer, str::parse)
    }
}

impl Conventions<'_> {
    /// `weeks` in hubctl.yml, else ISO weeks where weekly target dates are Sundays or Mondays,
    /// else epiweeks.
    pub fn weeks(self) -> Weeks {
        self.hub.policy().weeks.unwrap_or_else(|| {
            let tasks = self.hub.tasks();
            let listed = self.columns().target_date.iter().flat_map(|name| tasks.values_of(name));
            match FallsOn::shared_by(&listed.filter_map(text::iso_date).collect(), TimeUnit::Week) {
                Some(FallsOn::Sunday | FallsOn::Monday) => Weeks::Iso,
                _ => Weeks::Mmwr,
            }
        })
    }

    /// `season_starts` in hubctl.yml, else September. Only a hub with no hubctl.yml goes by its
    /// runs of rounds, since a new round must never rename the seasons of published scores.
    pub fn seasons(self) -> Seasons {
        let unset =
            if self.hub.has_policy() { Seasons::FROM_SEPTEMBER } else { self.evident_seasons() };
        self.hub.policy().season_starts.unwrap_or(unset)
    }

    /// The seasons that the rounds suggest. They start in a month that falls between the hub's runs
    /// of rounds, or else in September.
    pub fn evident_seasons(self) -> Seasons {
        *self.hub.convention_cache.seasons.get_or_init(|| {
            let rounds = self.hub.calendar().rounds().iter().map(|round| round.date);
            Seasons::fitting(&rounds.collect()).unwrap_or(Seasons::FROM_SEPTEMBER)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn day(date: &str) -> NaiveDate {
        date.parse().unwrap()
    }

    #[test]
    fn a_sunday_ends_an_iso_week_and_begins_an_epiweek() {
        let labels = |date| [Weeks::Iso, Weeks::Mmwr].map(|weeks| weeks.label(day(date)));
        assert_eq!(labels("2027-01-10"), ["2027-W01", "2027-EW02"]);
        assert_eq!(labels("2027-01-03"), ["2026-W53", "2027-EW01"]);
    }

    #[test]
    fn a_season_turns_outside_the_runs_of_rounds() {
        let turn = |first, weeks| {
            Seasons::fitting(&day(first).iter_weeks().take(weeks).collect()).map(String::from)
        };
        assert_eq!(turn("2025-11-22", 28).unwrap(), "September");
        assert_eq!(turn("2025-05-03", 28).unwrap(), "January");
        assert_eq!(turn("2025-08-02", 40).unwrap(), "July");
        assert_eq!(turn("2025-08-02", 60), None);
    }

    #[test]
    fn a_new_hubs_first_rounds_are_expected_to_go_on() {
        let rounds = day("2027-05-01").iter_weeks().take(3).collect();
        assert_eq!(Seasons::for_new_rounds(&rounds).to_string(), "January");
    }

    #[test]
    fn a_season_is_named_for_its_years() {
        let [january, july] = [Month::January, Month::July].map(Seasons);
        assert_eq!([january, july].map(|s| s.label(day("2026-06-30"))), ["2026", "2025-26"]);
        assert_eq!(july.around(day("2026-07-01")), Some(["2026-07-01", "2027-06-30"].map(day)));
    }
}
