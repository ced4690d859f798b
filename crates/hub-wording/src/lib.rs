//! What a hub says to people: its language, and the templates of its mail and summaries.
//!
//! A [`Language`] holds every sentence, as Fluent messages. [`Templates`] arrange those into a
//! message or a page. A hub may replace any of either, and a fault in its own never stops it.
//!
//! ```
//! let spanish = hub_wording::Language::built_in("es").unwrap();
//! assert_eq!(spanish.count("models", 2), "2 modelos");
//! assert_eq!(spanish.amount(1234.0), "1.234");
//! ```

mod changes;
mod dates;
mod language;
mod language_file;
mod numbers;
mod templates;
#[cfg(test)]
mod tests;

pub use dates::{month_named, weekday_named};
pub use language::{Language, yes_or_no};
pub use templates::{ROUND_SUMMARY, Templates, split_subject};
