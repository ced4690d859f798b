//! The arithmetic from an origin and a horizon to a date, and back.

use std::collections::BTreeSet;
use std::fmt;
use std::num::NonZeroU16;

use chrono::{Datelike, Months, NaiveDate, TimeDelta, Weekday};
use serde::{Deserialize, Serialize};

use crate::policy::DatesPolicy;
use crate::{Target, text};

/// The way a hub turns a horizon into a date. A horizon's date is the origin, plus the horizon's
/// steps and the offsets, moved to `falls_on`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct DateRule {
    pub unit: TimeUnit,
    /// Units from one horizon to the next.
    pub step: NonZeroU16,
    pub offset_months: i32,
    pub offset_days: i32,
    pub falls_on: Option<FallsOn>,
}

/// The unit in which horizons are counted.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum TimeUnit {
    Day,
    Week,
    Month,
}

/// The day that stands for a week or a month. A date moves forward to a weekday, and within its
/// month to either end.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum FallsOn {
    Monday,
    Tuesday,
    Wednesday,
    Thursday,
    Friday,
    Saturday,
    Sunday,
    MonthStart,
    MonthEnd,
}

impl DateRule {
    /// The Scenario Modeling Hubs' weeks: week 1 is the epiweek of an origin on a Sunday or a
    /// Monday, and otherwise the next.
    pub const EPIWEEKS: Self =
        Self { offset_days: -2, falls_on: Some(FallsOn::Saturday), ..Self::plain(TimeUnit::Week) };

    /// The hubverse's rule: the origin plus `horizon` units.
    pub const fn plain(unit: TimeUnit) -> Self {
        Self { unit, step: NonZeroU16::MIN, offset_months: 0, offset_days: 0, falls_on: None }
    }

    /// The origin plus `days` for each horizon. `None` unless that is a possible step.
    pub fn every(days: i64) -> Option<Self> {
        let (unit, step) =
            if days % 7 == 0 { (TimeUnit::Week, days / 7) } else { (TimeUnit::Day, days) };
        Some(Self { step: NonZeroU16::new(step.try_into().ok()?)?, ..Self::plain(unit) })
    }

    pub(super) fn set_by(policy: &DatesPolicy, unit: TimeUnit) -> Self {
        Self {
            unit,
            step: policy.step.unwrap_or(NonZeroU16::MIN),
            offset_months: policy.offset_months.unwrap_or(0),
            offset_days: policy.offset_days.unwrap_or(0),
            falls_on: policy.falls_on,
        }
    }

    /// The setting that gives this rule.
    pub fn to_policy(self) -> DatesPolicy {
        DatesPolicy {
            unit: Some(self.unit),
            step: Some(self.step).filter(|step| step.get() > 1),
            offset_months: Some(self.offset_months).filter(|months| *months != 0),
            offset_days: Some(self.offset_days)
                .filter(|days| *days != 0 || self.falls_on.is_none()),
            falls_on: self.falls_on,
            ..DatesPolicy::default()
        }
    }

    /// The date that `horizon` means when counted from `origin`, or `None` beyond the ends of the
    /// calendar.
    pub fn date(self, origin: NaiveDate, horizon: i64) -> Option<NaiveDate> {
        let units = horizon.checked_mul(self.step.get().into())?;
        let (months, days) = match self.unit {
            TimeUnit::Month => (units, 0),
            unit => (0, units.checked_mul(unit.days())?),
        };
        let months = months.checked_add(self.offset_months.into())?;
        let count = Months::new(months.unsigned_abs().try_into().ok()?);
        let date = match months < 0 {
            true => origin.checked_sub_months(count),
            false => origin.checked_add_months(count),
        };
        let days = TimeDelta::try_days(days.checked_add(self.offset_days.into())?)?;
        let date = date?.checked_add_signed(days)?;
        self.falls_on.map_or(Some(date), |day| day.of(date))
    }

    /// The horizon whose step holds `date`. A week is dated by its end, and a month by any day.
    pub fn horizon(self, origin: NaiveDate, date: NaiveDate) -> i64 {
        let (zero, step) = (self.date(origin, 0).unwrap_or(origin), i64::from(self.step.get()));
        let (distance, length) = match self.unit {
            TimeUnit::Month => (months_between(zero, date), step),
            unit => ((date - zero).num_days(), step * unit.days()),
        };
        (distance + length - 1).div_euclid(length)
    }

    /// The most days that one step takes.
    pub fn step_days(self) -> i64 {
        self.unit.days() * i64::from(self.step.get())
    }

    /// This rule, with the offsets that make `horizon` from `origin` mean `date`.
    pub(super) fn through(self, origin: NaiveDate, horizon: i64, date: NaiveDate) -> Option<Self> {
        let bare = Self { offset_months: 0, offset_days: 0, falls_on: None, ..self };
        let reached = bare.date(origin, horizon)?;
        let (months, days) = match (self.unit, self.falls_on) {
            (TimeUnit::Month, Some(_)) => (months_between(reached, date), 0),
            (TimeUnit::Month, None) => {
                (months_between(reached, date), i64::from(date.day()) - i64::from(origin.day()))
            }
            // An origin up to three days either side then has the same date.
            (_, Some(_)) => (0, (date - reached).num_days() - 3),
            (_, None) => (0, (date - reached).num_days()),
        };
        let (offset_months, offset_days) = (months.try_into().ok()?, days.try_into().ok()?);
        let rule = Self { offset_months, offset_days, ..self };
        (rule.date(origin, horizon) == Some(date)).then_some(rule)
    }
}

/// As in "the origin + 1 week per horizon - 10 days".
impl fmt::Display for DateRule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let step = text::count(self.step.get().into(), self.unit.name());
        write!(f, "the origin + {step} per horizon")?;
        for (offset, unit) in [(self.offset_months, "month"), (self.offset_days, "day")] {
            if offset != 0 {
                let sign = if offset < 0 { '-' } else { '+' };
                write!(f, " {sign} {}", text::count(offset.unsigned_abs() as usize, unit))?;
            }
        }
        match self.falls_on {
            None => Ok(()),
            Some(FallsOn::MonthStart) => f.write_str(", at the start of that month"),
            Some(FallsOn::MonthEnd) => f.write_str(", at the end of that month"),
            Some(weekday) => write!(f, ", moved on to a {weekday:?}"),
        }
    }
}

impl TimeUnit {
    /// The target's `time_unit`, if it has a known one.
    pub fn of(target: &Target) -> Option<Self> {
        let name = target.time_unit.as_deref()?;
        [Self::Day, Self::Week, Self::Month].into_iter().find(|unit| unit.name() == name)
    }

    /// The unit that most of these dates are apart.
    pub(super) fn spacing(dates: &BTreeSet<NaiveDate>) -> Option<Self> {
        let gaps = || dates.iter().zip(dates.iter().skip(1)).map(|(a, b)| (*b - *a).num_days());
        let lengths = [(Self::Day, 1..=1), (Self::Week, 7..=7), (Self::Month, 28..=31)];
        let (unit, _) = lengths.into_iter().find(|(_, days)| {
            gaps().filter(|gap| days.contains(gap)).count() * 2 > gaps().count()
        })?;
        Some(unit)
    }

    /// The unit as tasks.json and hubctl.yml spell it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Day => "day",
            Self::Week => "week",
            Self::Month => "month",
        }
    }

    fn days(self) -> i64 {
        match self {
            Self::Day => 1,
            Self::Week => 7,
            Self::Month => 31,
        }
    }
}

impl FallsOn {
    const WEEKDAYS: [(Self, Weekday); 7] = [
        (Self::Monday, Weekday::Mon),
        (Self::Tuesday, Weekday::Tue),
        (Self::Wednesday, Weekday::Wed),
        (Self::Thursday, Weekday::Thu),
        (Self::Friday, Weekday::Fri),
        (Self::Saturday, Weekday::Sat),
        (Self::Sunday, Weekday::Sun),
    ];

    /// The day of the week or month that most of these dates share.
    pub fn shared_by(dates: &BTreeSet<NaiveDate>, unit: TimeUnit) -> Option<Self> {
        let days = match unit {
            TimeUnit::Day => Vec::new(),
            TimeUnit::Week => Self::WEEKDAYS.map(|(day, _)| day).into(),
            TimeUnit::Month => vec![Self::MonthStart, Self::MonthEnd],
        };
        let count = |day: &Self| dates.iter().filter(|date| day.holds(**date)).count();
        days.into_iter().find(|day| count(day) * 3 > dates.len() * 2)
    }

    /// Whether `date` already falls on this day of its week or month.
    pub fn holds(self, date: NaiveDate) -> bool {
        self.of(date) == Some(date)
    }

    /// The day that stands for the week or month of `date`.
    pub fn of(self, date: NaiveDate) -> Option<NaiveDate> {
        match self {
            Self::MonthStart => date.with_day(1),
            Self::MonthEnd => date.with_day(date.num_days_in_month().into()),
            _ => {
                let (_, weekday) = Self::WEEKDAYS.into_iter().find(|(day, _)| *day == self)?;
                date.checked_add_signed(TimeDelta::days(weekday.days_since(date.weekday()).into()))
            }
        }
    }
}

fn months_between(from: NaiveDate, to: NaiveDate) -> i64 {
    let months = |date: NaiveDate| i64::from(date.year()) * 12 + i64::from(date.month());
    months(to) - months(from)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn date(rule: DateRule, origin: &str, horizon: i64) -> String {
        rule.date(origin.parse().unwrap(), horizon).unwrap().to_string()
    }

    #[test]
    fn week_one_is_this_epiweek_only_from_a_sunday_or_monday() {
        let week = |origin| date(DateRule::EPIWEEKS, origin, 1);
        assert_eq!(["2022-01-09", "2022-01-10"].map(week), ["2022-01-15"; 2]);
        assert_eq!(["2022-01-11", "2022-01-15"].map(week), ["2022-01-22"; 2]);
    }

    #[test]
    fn month_ends_stay_month_ends() {
        let plain = DateRule::plain(TimeUnit::Month);
        let ends = DateRule { falls_on: Some(FallsOn::MonthEnd), ..plain };
        assert_eq!(date(plain, "2026-04-30", 1), "2026-05-30");
        assert_eq!(date(ends, "2026-04-30", 1), "2026-05-31");
        assert_eq!(date(ends, "2028-04-30", -2), "2028-02-29");
        assert_eq!(ends.date(NaiveDate::MAX, i64::MAX), None);
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn a_date_leads_back_to_its_horizon_and_its_rule(
            (day, horizon, step, offset) in (0..40_000, -99..99_i64, 1..4_u16, -40..40),
            kind in 0..4_usize,
        ) {
            let rule = [
                DateRule { offset_days: offset, ..DateRule::plain(TimeUnit::Day) },
                DateRule { offset_days: offset, ..DateRule::plain(TimeUnit::Week) },
                DateRule { offset_days: offset, ..DateRule::EPIWEEKS },
                DateRule {
                    offset_months: offset,
                    falls_on: Some(FallsOn::MonthEnd),
                    ..DateRule::plain(TimeUnit::Month)
                },
            ][kind];
            let rule = DateRule { step: NonZeroU16::new(step).unwrap(), ..rule };
            let origin = NaiveDate::from_epoch_days(day).unwrap();
            let date = rule.date(origin, horizon).unwrap();
            prop_assert_eq!(rule.horizon(origin, date), horizon);
            let found = rule.through(origin, horizon, date).unwrap();
            prop_assert_eq!(found.date(origin, 5), rule.date(origin, 5));
        }
    }
}
