//! Dating a table's rows as the hub does: from numbered weeks, or from another day of
//! each week.

use std::collections::{BTreeMap, BTreeSet};

use chrono::{Datelike, Days, NaiveDate, Weekday};
use hub_core::conventions::{TimeUnit, Weeks};
use hub_core::{Error, Hub, Result, text};
use hub_table::{Table, Text, parse_number};
use serde::{Deserialize, Serialize};

use crate::task::TaskColumns;

/// The day of each week that a table dates it by.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum DatedBy {
    Start,
    End,
}

/// How a hub dates its weeks.
#[derive(Clone, Copy)]
pub(crate) struct HubWeeks {
    pub(crate) weekday: Weekday,
    numbering: Weeks,
}

impl HubWeeks {
    /// `None` unless nearly all the hub's target dates, listed or reached by a horizon, share a weekday.
    pub(crate) fn of(hub: &Hub) -> Result<Option<Self>> {
        let task_columns = TaskColumns::new(hub)?;
        let listed =
            task_columns.date_column.map(|name| hub.tasks().values_of(name)).unwrap_or_default();
        let mut dates = BTreeSet::from_iter(listed.into_iter().filter_map(text::iso_date));
        for round in hub.calendar().rounds().iter().filter(|_| task_columns.date_column.is_none()) {
            for target in task_columns.targets.iter().filter(|target| target.is_step_ahead) {
                match task_columns.dates.rule(&round.id, Some(target)) {
                    Ok(rule) if rule.unit == TimeUnit::Week => {
                        dates.extend(
                            [1, 2].iter().filter_map(|steps| rule.date(round.date, *steps)),
                        );
                    }
                    _ => return Ok(None),
                }
            }
        }
        let is_usual = |day: &Weekday| {
            dates.iter().filter(|date| date.weekday() == *day).count() * 10 >= dates.len() * 9
        };
        let weekday = dates.iter().take(8).map(Datelike::weekday).find(is_usual);
        let weekday = weekday.filter(|_| dates.len() > 1);
        Ok(weekday.map(|weekday| Self { weekday, numbering: hub.conventions().weeks() }))
    }

    /// The hub's date ends its week, unless it is the day on which numbered weeks start.
    pub(crate) fn is_dated_by_end(self) -> bool {
        self.weekday != self.numbering.first_day()
    }

    /// The hub's date for the week that holds `day`.
    fn date_of_week_with(self, day: NaiveDate) -> Option<NaiveDate> {
        match self.is_dated_by_end() {
            true => day.checked_add_days(Days::new(self.weekday.days_since(day.weekday()).into())),
            false => day.checked_sub_days(Days::new(day.weekday().days_since(self.weekday).into())),
        }
    }

    /// The hub's date for a week of either numbering, by the middle of that week.
    fn date_of_number(self, numbering: Weeks, year: i32, week: u32) -> Option<NaiveDate> {
        let middle = numbering.start_of(year, week)?.checked_add_days(Days::new(3))?;
        let start = middle.week(self.numbering.first_day()).first_day();
        start.checked_add_days(Days::new(self.weekday.days_since(start.weekday()).into()))
    }
}

fn require_weekly(weeks: Option<HubWeeks>) -> Result<HubWeeks> {
    weeks.ok_or_else(|| {
        Error::new("the table goes by weeks, but the hub's target dates share no weekday")
            .with_hint("give each row its date, like 2026-01-31")
    })
}

/// A week like `2027-W01`, `2027EW1` or `SE 1 2027`: its year, its number, and whether it is marked
/// as an epidemiological week.
fn parse_label(cell: &str) -> Option<(i32, u32, bool)> {
    let letters = String::from_iter(text::fold(cell).chars().filter(char::is_ascii_alphabetic));
    let is_epiweek = ["ew", "se"].contains(&&*letters);
    (is_epiweek || ["w", "s", "week", "semana"].contains(&&*letters)).then_some(())?;
    let (year, week) = year_and_week(cell)?;
    Some((year, week, is_epiweek))
}

/// `202701`, or four digits and one or two in either order.
fn year_and_week(cell: &str) -> Option<(i32, u32)> {
    let numbers = cell.split(|c: char| !c.is_ascii_digit()).filter(|part| !part.is_empty());
    let (year, week) = match Vec::from_iter(numbers)[..] {
        [both] if both.len() == 6 => both.split_at(4),
        [year, week] | [week, year] if year.len() == 4 && week.len() <= 2 => (year, week),
        _ => return None,
    };
    year.parse().ok().zip(week.parse().ok())
}

/// A whole number, after any letters, as in `W07`.
fn whole(cell: &str) -> Option<u32> {
    let digits = cell.trim_start_matches(|c: char| c.is_ascii_alphabetic() || c == ' ');
    let is_whole = |number: &f64| number.fract() == 0.0 && (0.0..1e4).contains(number);
    parse_number(digits).filter(is_whole).map(|number| number as u32)
}

/// A year like `2027`, `27` as dates abbreviate it, or `2.027` as a spreadsheet may group it.
fn year_in(cell: &str) -> Option<i32> {
    let ungrouped = match Vec::from_iter(cell.split(['.', ',', ' ', '\u{a0}', '\u{202f}']))[..] {
        [thousands @ ("1" | "2"), rest] if rest.len() == 3 => format!("{thousands}{rest}"),
        _ => cell.to_owned(),
    };
    match whole(&ungrouped)? as i32 {
        year @ 10..100 => Some(2000 + year),
        year @ ..10 if cell.len() == 2 => Some(2000 + year),
        year => (year >= 1000).then_some(year),
    }
}

/// By row, why it has no date.
pub(crate) type Undated = BTreeMap<usize, Error>;

/// The cells of numbered weeks in a table: labels in one column, or numbers beside their years.
pub(crate) struct Numbered<'t> {
    /// What the table calls the column of `weeks`.
    pub(crate) heading: &'t str,
    pub(crate) weeks: &'t Text,
    pub(crate) years: Option<&'t Text>,
    /// Whether the column is known to hold weeks, so that they need no `W`.
    pub(crate) is_named_week: bool,
}

impl Numbered<'_> {
    /// Each row's date. A cell that is no week stays as it is, to be read as a date or set aside.
    /// Also gives a warning if the table's weeks are not the hub's.
    pub(crate) fn dates(
        &self,
        table: &Table,
        hub_weeks: Option<HubWeeks>,
        given: Option<Weeks>,
    ) -> Result<(Text, Option<String>)> {
        let (mut dates, mut warning) = (Text::default(), None);
        for row in 0..table.rows() {
            let Some((year, week, is_epiweek)) = self.week_at(row) else {
                dates.push(self.weeks.get(row));
                continue;
            };
            let hub_weeks = require_weekly(hub_weeks)?;
            let numbering = match given {
                Some(numbering) => numbering,
                None if is_epiweek && hub_weeks.numbering == Weeks::Iso => {
                    let cause =
                        "this is marked as an epidemiological week, but the hub counts ISO weeks";
                    let hint = "add --weeks mmwr if its weeks start on Sunday, or --weeks iso";
                    return Err(table.error_at(row, cause).with_hint(hint));
                }
                None => hub_weeks.numbering,
            };
            let date = hub_weeks.date_of_number(numbering, year, week).ok_or_else(|| {
                let name = if numbering == Weeks::Iso { "ISO" } else { "MMWR" };
                let hint = "correct it, or say how the table numbers its weeks with --weeks";
                table.error_at(row, format!("{year} has no {name} week {week}")).with_hint(hint)
            })?;
            if numbering != hub_weeks.numbering {
                warning = Some(SHIFTED.to_owned());
            }
            dates.push(Some(&date.to_string()));
        }
        Ok((dates, warning))
    }

    /// Whether the table gives days, and not only numbered weeks.
    pub(crate) fn has_plain_dates(&self) -> bool {
        self.years.is_none() && self.weeks.values().any(|cell| self.week_in(cell, None).is_none())
    }

    /// Names the cell at fault in a row that gives neither a week nor a date.
    pub(crate) fn why_undated(&self, row: usize) -> Error {
        let cell = self.weeks.get(row).unwrap_or_default();
        let shown = format!("{} {}", text::one_line(self.heading), text::quote(cell));
        let year_hint = "write the year like 2027";
        match (self.years.map(|years| years.get(row)), whole(cell)) {
            _ if !self.is_named_week => Error::new(format!("{shown} is not a date")),
            (_, None) => Error::new(format!("{shown} is not a week"))
                .with_hint("write its number, or write it like 2027-W01"),
            (None, _) => Error::new(format!("{shown} has no year"))
                .with_hint("name the column of years with --column year=COLUMN"),
            (Some(None), _) => Error::new("the year is missing").with_hint(year_hint),
            (Some(Some(year)), _) => {
                Error::new(format!("{} is not a year", text::quote(year))).with_hint(year_hint)
            }
        }
    }

    fn week_at(&self, row: usize) -> Option<(i32, u32, bool)> {
        self.week_in(self.weeks.get(row)?, self.years.and_then(|years| years.get(row)))
    }

    fn week_in(&self, cell: &str, year: Option<&str>) -> Option<(i32, u32, bool)> {
        let beside_year = || Some((year_in(year?)?, whole(cell)?));
        let bare = || beside_year().or_else(|| year_and_week(cell)).filter(|_| self.is_named_week);
        parse_label(cell).or_else(|| bare().map(|(year, week)| (year, week, false)))
    }
}

const SHIFTED: &str =
    "the table's weeks start on another day than the hub's, so each shares six of its seven days";

impl DatedBy {
    /// Moves each date to the hub's for the week that shares most days with its own. Also gives a
    /// warning if the two are not the same seven days.
    pub(crate) fn apply(
        self,
        table: &Table,
        dates: &Text,
        hub_weeks: Option<HubWeeks>,
    ) -> Result<(Text, Option<String>)> {
        let hub_weeks = require_weekly(hub_weeks)?;
        let dated =
            (0..table.rows()).filter_map(|row| Some((row, text::iso_date(dates.get(row)?)?)));
        let Some((_, first)) = dated.clone().next() else { return Ok((dates.clone(), None)) };
        if let Some((row, other)) =
            dated.clone().find(|(_, date)| date.weekday() != first.weekday())
        {
            let (day, usual) = (other.format("%A"), first.format("%A"));
            let cause =
                format!("{other} is a {day}, but the table's first week is dated on a {usual}");
            return Err(table
                .error_at(row, cause)
                .with_hint("give one row for each week, all on one weekday"));
        }
        let (to_middle, to_far_end) = if self == Self::Start { (3, 6) } else { (-3, -6) };
        let week_with = |date: NaiveDate, days| {
            hub_weeks.date_of_week_with(date.checked_add_signed(chrono::TimeDelta::days(days))?)
        };
        let moved =
            dates.map(|cell| Some(week_with(text::iso_date(cell)?, to_middle)?.to_string()));
        let is_shifted = week_with(first, 0) != week_with(first, to_far_end);
        let warning = "the table's weeks are not the same seven days as the hub's; each is taken as \
                       the week with which it shares most";
        Ok((moved, is_shifted.then(|| warning.to_owned())))
    }

    /// Whether weeks are usually dated so on this day, which tells day from month.
    pub(crate) fn is_usual(self, day: Weekday) -> bool {
        day == Weekday::Sun || day == if self == Self::Start { Weekday::Mon } else { Weekday::Sat }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: proptest::test_runner::RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn a_dates_label_is_read_back_as_that_date(days in 0_u64..40_000, is_iso: bool) {
            let date = NaiveDate::from_ymd_opt(1990, 1, 1).unwrap() + Days::new(days);
            let numbering = if is_iso { Weeks::Iso } else { Weeks::Mmwr };
            let (year, week, _) = parse_label(&numbering.label(date)).unwrap();
            let hub = HubWeeks { weekday: date.weekday(), numbering };
            prop_assert_eq!(hub.date_of_number(numbering, year, week), Some(date));
        }
    }
}
