//! Dates as spreadsheets write them. A file has one order of day and month throughout.

use chrono::{Days, NaiveDate};
use hub_core::{Result, text};

use super::{Repair, is_null_word};
use crate::{Data, Table};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Order {
    MonthFirst,
    DayFirst,
}

/// Rewrites the named columns as `YYYY-MM-DD`. Each comes with a test of whether a date is one
/// that it may hold, which settles day against month where the dates themselves do not.
pub fn settle_dates(
    table: &mut Table,
    columns: &[(&str, &dyn Fn(NaiveDate) -> bool)],
) -> Result<Vec<Repair>> {
    let mut odd_cells = Vec::new();
    for &(name, is_allowed) in columns {
        let cells = table.text(name).into_iter().flat_map(|cells| cells.values());
        let odd = cells.filter(|cell| text::iso_date(cell).is_none() && !is_null_word(cell));
        odd_cells.extend(odd.map(|cell| (name, cell, is_allowed)));
    }
    let fault = |name: &str, cell: &str, cause: &str| {
        let row = table.text(name).and_then(|cells| cells.first_row_of(cell)).unwrap_or(0);
        table
            .error_at(row, format!("{name} {} {cause}", text::quote(cell)))
            .with_hint("write dates like 2026-01-31")
    };
    let misses =
        |order| odd_cells.iter().filter(|(_, cell, _)| parse(cell, order).is_none()).count();
    let all_allowed =
        |order| odd_cells.iter().all(|(_, c, allows)| parse(c, order).is_some_and(allows));
    let differing = odd_cells
        .iter()
        .find(|(_, cell, _)| parse(cell, Order::MonthFirst) != parse(cell, Order::DayFirst));
    let order = match (misses(Order::MonthFirst), misses(Order::DayFirst), differing) {
        (0, 0, Some((name, cell, _))) => {
            match (all_allowed(Order::MonthFirst), all_allowed(Order::DayFirst)) {
                (true, false) => Order::MonthFirst,
                (false, true) => Order::DayFirst,
                _ => return Err(fault(name, cell, "may be month first or day first")),
            }
        }
        (month_first, day_first, _) if day_first < month_first => Order::DayFirst,
        _ => Order::MonthFirst,
    };
    if let Some((name, cell, _)) = odd_cells.iter().find(|(_, c, _)| parse(c, order).is_none()) {
        return Err(fault(name, cell, "is not a date, or not in the order of the file's others"));
    }

    let mut repairs = Vec::new();
    for &(name, _) in columns {
        let Some(cells) = table.text(name) else { continue };
        let is_odd = |cell: &&str| text::iso_date(cell).is_none();
        let iso = |cell: &str| parse(cell, order).map(|date| date.to_string());
        let changes: Vec<_> =
            cells.values().filter(is_odd).map(|c| (c.to_owned(), iso(c))).collect();
        if let Some(repair) = Repair::of_values(name, &changes) {
            table.set(name, Data::Text(cells.map(iso)));
            repairs.push(repair);
        }
    }
    Ok(repairs)
}

pub(super) fn parse(cell: &str, order: Order) -> Option<NaiveDate> {
    let date = without_midnight(cell)?;
    let is_part = |part: &&str| !matches!(*part, "" | "de" | "del" | "of");
    let parts: Vec<&str> = date.split(['/', '-', '.', ' ', ',']).filter(is_part).collect();
    let parts = match parts.as_slice() {
        // Alone, `mar` is March, though it is also Spanish for Tuesday.
        [weekday, rest @ ..]
            if rest.len() != 2 && hub_wording::weekday_named(weekday).is_some() =>
        {
            rest
        }
        all => all,
    };
    let named = hub_wording::month_named;
    let (year, month, day) = match *parts {
        [digits] if digits.len() == 8 && digits.is_ascii() => {
            (&digits[..4], digits[4..6].parse().ok()?, &digits[6..])
        }
        [serial] | [serial, "0"] if serial.len() == 5 => {
            // Spreadsheets count days from here.
            let epoch = NaiveDate::from_ymd_opt(1899, 12, 30)?;
            return epoch.checked_add_days(Days::new(serial.parse().ok()?));
        }
        [year, month, day] if year.len() == 4 && named(year).is_none() => {
            (year, named(month).or(month.parse().ok())?, day)
        }
        [day, month, year] if named(month).is_some() => (year, named(month)?, day),
        [month, day, year] if named(month).is_some() => (year, named(month)?, day),
        [day, month, year] if order == Order::DayFirst => (year, month.parse().ok()?, day),
        [month, day, year] => (year, month.parse().ok()?, day),
        _ => return None,
    };
    let year = match year.len() {
        2 => 2000 + year.parse::<i32>().ok()?,
        4 => year.parse().ok()?,
        _ => return None,
    };
    let day = ["st", "nd", "rd", "th"].iter().find_map(|end| day.strip_suffix(end)).unwrap_or(day);
    NaiveDate::from_ymd_opt(year, month, day.parse().ok()?)
}

/// Drops a time of midnight. Any other time may have been shifted by a zone, so it is no date.
fn without_midnight(cell: &str) -> Option<&str> {
    let Some(colon) = cell.find(':') else { return Some(cell) };
    let (date, time) = cell.split_at(cell[..colon].rfind([' ', 'T'])?);
    let time = time[1..].to_ascii_uppercase();
    let clock = match time.strip_suffix("AM") {
        Some(morning) => morning.strip_prefix("12").unwrap_or(morning),
        None => time.split(['+', '-', 'Z', 'U']).next()?,
    };
    clock.bytes().all(|byte| matches!(byte, b'0' | b':' | b'.' | b' ')).then_some(date)
}
