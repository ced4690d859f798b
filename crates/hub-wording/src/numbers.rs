//! Numbers for people to read. The site's format.js does the same in the browser.

use hub_core::text;
use serde_json::json;

use crate::Language;

const MISSING: &str = "–";
/// From here on, a number is written with an exponent.
const LONGEST_PLAIN: f64 = 1e12;

impl Language {
    /// Four significant digits, or a whole number with its thousands marked.
    pub fn amount(&self, value: f64) -> String {
        match value.abs() {
            size if size.is_nan() => MISSING.into(),
            f64::INFINITY => "∞".into(),
            LONGEST_PLAIN.. => self.decimal(&format!("{value:.3e}")),
            1000.0.. => self.fixed(value.round(), 0),
            _ => self.decimal(&text::number(format!("{value:.3e}").parse().unwrap_or(value))),
        }
    }

    /// Writes a number with its thousands marked and so many decimals, to line up in a column.
    pub fn fixed(&self, value: f64, decimals: usize) -> String {
        if !value.is_finite() || value.abs() >= LONGEST_PLAIN {
            return self.amount(value);
        }
        let digits = format!("{:.decimals$}", value.abs());
        let mut written = self.decimal(&digits);
        for at in (1..digits.find('.').unwrap_or(digits.len())).rev().skip(2).step_by(3) {
            written.insert_str(at, &self.marks[1]);
        }
        if value < 0.0 { format!("-{written}") } else { written }
    }

    /// Writes a number briefly for an axis, like `2.5K` or `1M`.
    pub fn compact(&self, value: f64) -> String {
        let units = [(1e9, "billions-suffix"), (1e6, "millions-suffix"), (1e3, "thousands-suffix")];
        match units.into_iter().find(|(size, _)| value.abs() >= *size) {
            Some((size, suffix)) => self.amount(value / size) + &self.text(suffix),
            None => self.amount(value),
        }
    }

    /// A share of 1, in whole percent.
    pub fn percent(&self, share: f64) -> String {
        let number = match share {
            _ if share.is_nan() => return MISSING.into(),
            // Rounding must not turn an unlikely outcome into an impossible one.
            _ if share > 0.0 && share < 0.005 => "<1".into(),
            0.995..1.0 => ">99".into(),
            _ => self.fixed((share * 100.0).round(), 0),
        };
        self.format("percent", &json!({"number": number}))
    }

    /// Writes a range like `10 to 20`, or the mark of a missing value if both ends are NaN.
    pub fn interval(&self, low: f64, high: f64) -> String {
        if low.is_nan() && high.is_nan() {
            return MISSING.into();
        }
        self.format("interval", &json!({"low": self.amount(low), "high": self.amount(high)}))
    }

    /// A number that is written with a point, with this language's decimal mark.
    pub fn decimal(&self, written: &str) -> String {
        written.replace('.', &self.marks[0])
    }
}
