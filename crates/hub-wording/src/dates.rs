//! Dates as a language writes them, and the names of months and weekdays as tables hold them.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use chrono::{DateTime, Datelike, NaiveDate, Weekday};
use chrono_tz::Tz;
use hub_core::text;
use serde_json::{Value, json};

use crate::language::{BUILT_IN, Language};

/// The variables of a date, and then those of its time.
const VARIABLES: [&str; 9] =
    ["weekday", "weekday_short", "day", "month", "month_short", "year", "iso", "time", "zone"];

pub(crate) fn variables_of(id: &str) -> &'static [&'static str] {
    if matches!(id, "date-short" | "date-long") { &VARIABLES[..7] } else { &VARIABLES }
}

impl Language {
    /// Writes a date without its year, like `5 Jan`.
    pub fn short_date(&self, date: NaiveDate) -> String {
        self.format("date-short", &self.date_variables(date))
    }

    /// Writes a date like `5 Jan 2027`.
    pub fn date(&self, date: NaiveDate) -> String {
        self.format("date-long", &self.date_variables(date))
    }

    /// Writes a time for the site, like `Tue 5 Jan 2027, 17:00 EST`.
    pub fn time_on_site(&self, time: DateTime<Tz>) -> String {
        self.format("date-on-site", &self.time_variables(time))
    }

    /// Writes a time for mail, like `Tue 2027-01-05 17:00 EST`.
    pub fn time_in_mail(&self, time: DateTime<Tz>) -> String {
        self.format("date-in-mail", &self.time_variables(time))
    }

    /// The full name of a day of the week.
    pub fn weekday(&self, day: Weekday) -> String {
        self.item("weekdays", day.num_days_from_monday())
    }

    /// The shortened name of the date's month, like `Jan`.
    pub fn short_month(&self, date: NaiveDate) -> String {
        self.item("months-short", date.month0())
    }

    fn item(&self, list: &str, place: u32) -> String {
        self.text(list).split(',').nth(place as usize).unwrap_or("?").trim().to_owned()
    }

    fn date_variables(&self, date: NaiveDate) -> Value {
        json!({
            "weekday": self.weekday(date.weekday()),
            "weekday_short": self.item("weekdays-short", date.weekday().num_days_from_monday()),
            "day": date.day(),
            "month": self.item("months", date.month0()),
            "month_short": self.short_month(date),
            "year": date.year().to_string(),
            "iso": date.to_string(),
        })
    }

    fn time_variables(&self, time: DateTime<Tz>) -> Value {
        let mut variables = self.date_variables(time.date_naive());
        variables["time"] = time.format("%H:%M").to_string().into();
        variables["zone"] = time.format("%Z").to_string().into();
        variables
    }
}

/// The month, from 1, that a whole or shortened name stands for in any built-in language.
pub fn month_named(name: &str) -> Option<u32> {
    static MONTHS: LazyLock<BTreeMap<String, u32>> = LazyLock::new(|| {
        let mut months = places_by_name("months");
        months.extend(["sept", "set", "setiembre"].map(|name| (name.to_owned(), 8)));
        months
    });
    look_up(&MONTHS, name).map(|place| place + 1)
}

/// The weekday that a whole or shortened name stands for in any built-in language.
pub fn weekday_named(name: &str) -> Option<Weekday> {
    static DAYS: LazyLock<BTreeMap<String, u32>> = LazyLock::new(|| places_by_name("weekdays"));
    Weekday::try_from(look_up(&DAYS, name)? as u8).ok()
}

fn look_up(places: &LazyLock<BTreeMap<String, u32>>, name: &str) -> Option<u32> {
    // Most cells are numbers, for which no language need be loaded.
    name.starts_with(char::is_alphabetic).then(|| places.get(&text::fold(name)).copied())?
}

fn places_by_name(list: &str) -> BTreeMap<String, u32> {
    let mut places = BTreeMap::new();
    for language in BUILT_IN.iter() {
        for names in [language.text(list), language.text(&format!("{list}-short"))] {
            places.extend(names.split(',').map(|name| text::fold(name.trim())).zip(0..));
        }
    }
    places
}
