//! Numbers and dates as the pages write them. web/js/format.js does the same in the browser.

use chrono::{DateTime, NaiveDate, Utc};
use hub_core::{Hub, text};

const MISSING: &str = "–";

/// From here on, a number is written with an exponent.
const LONGEST_PLAIN: f64 = 1e12;

/// Four significant digits, or a whole number with separators.
pub(crate) fn amount(value: f64) -> String {
    if value.is_nan() {
        return MISSING.into();
    }
    if value.is_infinite() {
        return "∞".into();
    }
    if value.abs() >= LONGEST_PLAIN {
        return format!("{value:.3e}");
    }
    if value.abs() < 1000.0 {
        return text::number(format!("{value:.3e}").parse().unwrap_or(value));
    }
    fixed(value.round(), 0)
}

/// With separators and so many decimals, to line up in a column.
pub(crate) fn fixed(value: f64, decimals: usize) -> String {
    if !value.is_finite() || value.abs() >= LONGEST_PLAIN {
        return amount(value);
    }
    let mut digits = format!("{:.decimals$}", value.abs());
    for at in (1..digits.find('.').unwrap_or(digits.len())).rev().skip(2).step_by(3) {
        digits.insert(at, ',');
    }
    if value < 0.0 { format!("-{digits}") } else { digits }
}

/// For an axis: `2.5K`, `1M`.
pub(crate) fn compact(value: f64) -> String {
    let unit = [(1e9, "B"), (1e6, "M"), (1e3, "K")].into_iter().find(|(n, _)| value.abs() >= *n);
    let (size, suffix) = unit.unwrap_or((1.0, ""));
    amount(value / size) + suffix
}

pub(crate) fn percent(share: f64) -> String {
    match share {
        _ if share.is_nan() => MISSING.into(),
        // Rounding must not turn an unlikely outcome into an impossible one.
        _ if share > 0.0 && share < 0.005 => "<1%".into(),
        0.995..1.0 => ">99%".into(),
        _ => format!("{}%", (share * 100.0).round()),
    }
}

pub(crate) fn interval(low: f64, high: f64) -> String {
    if low.is_nan() && high.is_nan() {
        return MISSING.into();
    }
    format!("{} to {}", amount(low), amount(high))
}

pub(crate) fn date(date: NaiveDate) -> String {
    date.format("%-d %b %Y").to_string()
}

/// An instant in the hub's own time zone.
pub(crate) fn instant(hub: &Hub, instant: DateTime<Utc>) -> String {
    instant.with_timezone(&hub.calendar().zone()).format("%a %-d %b %Y, %H:%M %Z").to_string()
}

/// A field's or task id's name as a label: `age_group` is `Age group`.
pub(crate) fn label(name: &str) -> String {
    let words = name.replace('_', " ");
    let mut letters = words.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn amounts_are_short_and_grouped() {
        let written = [0.0123456, 12.0, 999.94, 1234.5, -123456789.0, f64::NAN, 1e18].map(amount);
        assert_eq!(written, ["0.01235", "12", "999.9", "1,235", "-123,456,789", "–", "1.000e18"]);
    }

    #[test]
    fn a_small_chance_is_not_rounded_to_none() {
        assert_eq!(
            [0.0, 0.001, 0.5, 0.999, 1.0].map(percent),
            ["0%", "<1%", "50%", ">99%", "100%"]
        );
    }
}
