//! Why an observation is set aside.

use foldhash::HashMap;
use hub_core::{Doubt, Error, Owner, text};

/// Past this many, the doubts about one table are only counted.
const MOST_DOUBTS: usize = 1_000;

/// What can be wrong with one row of target data.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Flaw {
    /// Another row gives the same observation another value.
    Conflict,
    /// Its week or day had not ended when the data was published.
    Unfinished,
    /// A cell that it needs is missing, or cannot be read.
    Unreadable,
    /// No observation of its target can have this value.
    Impossible,
    /// It is dated on another day than the one that weeks end on.
    Misdated,
    /// It counts one part of a whole, and another part's count is not known.
    NoTotal,
}

impl Flaw {
    /// The topic of its doubts.
    pub const fn topic(self) -> &'static str {
        match self {
            Self::Conflict => "conflicting-observation",
            Self::Unfinished => "unfinished-observation",
            Self::Unreadable => "unreadable-observation",
            Self::Impossible => "impossible-observation",
            Self::Misdated => "misdated-observation",
            Self::NoTotal => "observation-without-total",
        }
    }

    /// The doubt about a row, with this flaw's next step unless the error has its own.
    pub fn doubt(self, error: &Error) -> Doubt {
        let hint = error.hint().unwrap_or(match self {
            Self::Conflict => "keep one of the rows",
            Self::Unfinished => "a later version can give it, once that date is past",
            Self::Unreadable => {
                "give each column one field, with numbers like 1234.5 and dates like 2026-01-31"
            }
            Self::Impossible => "correct it, or leave it blank if it is missing",
            Self::Misdated => "give one row a week, dated by the week's last day",
            Self::NoTotal => "give every part one count, which is 0 where none was seen",
        });
        Doubt::from_error(Owner::Data, self.topic(), error).with_hint(hint)
    }
}

/// Merges doubts that share a cause, so that each is told once, at its first row and with its
/// number of rows.
pub fn merge_doubts(doubts: impl IntoIterator<Item = Doubt>) -> Vec<Doubt> {
    let mut merged: Vec<(Doubt, usize)> = Vec::new();
    let (mut places, mut unlisted) = (HashMap::default(), 0);
    for doubt in doubts {
        match places.get(&doubt.message).and_then(|place: &usize| merged.get_mut(*place)) {
            Some((_, rows)) => *rows += 1,
            None if places.len() == MOST_DOUBTS => unlisted += 1,
            None => {
                places.insert(doubt.message.clone(), merged.len());
                merged.push((doubt, 1));
            }
        }
    }
    let mut doubts = Vec::new();
    for (mut doubt, rows) in merged {
        if rows > 1 {
            doubt.message += &format!(" ({rows} rows)");
        }
        doubts.push(doubt);
    }
    if unlisted > 0 {
        let message = format!("and {}", text::count(unlisted, "more row"));
        doubts.push(Doubt::new(Owner::Data, "more-observations", message));
    }
    doubts
}
