//! Paths with wildcards, such as `target-data/*/{as_of}-{target}.csv`.

use std::fmt;
use std::str::FromStr;

use chrono::NaiveDate;

use crate::source::check_path;
use crate::{Error, Result, text};

/// A path with wildcards, by which a hub names its files of observations. `*` is any text within a
/// name, and `**/` any folders. `{as_of}` and `{date}` are dates, and any other `{name}` is text
/// within a name.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct PathPattern {
    written: String,
    parts: Vec<Part>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
enum Part {
    Literal(String),
    Folders,
    /// A `*` has the empty name.
    Text(String),
    Date(String),
}

/// What a path has in the place of each wildcard: its name, empty for a `*`, and the text. Dates
/// are given as `YYYY-MM-DD`.
pub type Captures = Vec<(String, String)>;

/// Matching backtracks, so its time grows steeply with their number.
const MOST_WILDCARDS: usize = 6;

impl PathPattern {
    /// The folder that every match is under; `""` is the hub's root.
    pub fn folder(&self) -> &str {
        let fixed = self.written.split(['*', '{']).next().unwrap_or_default();
        fixed.rsplit_once('/').map_or("", |(folder, _)| folder)
    }

    /// The names in braces.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.parts.iter().filter_map(|part| match part {
            Part::Text(name) | Part::Date(name) if !name.is_empty() => Some(name.as_str()),
            _ => None,
        })
    }

    /// Matches a whole path. `accepts` says whether a `{name}` may be some text, which settles where
    /// one value ends and the next begins.
    pub fn captures(&self, path: &str, accepts: &dyn Fn(&str, &str) -> bool) -> Option<Captures> {
        captures(&self.parts, path, accepts)
    }

    /// The date that `text` starts with, as `2026-01-31`, `2026_01_31` or `20260131`, and its length.
    pub fn leading_date(text: &str) -> Option<(NaiveDate, usize)> {
        let parted = || Some((text::iso_date(&text.get(..10)?.replace('_', "-"))?, 10));
        let joined = || {
            let digits = text.get(..8).filter(|d| d.bytes().all(|byte| byte.is_ascii_digit()))?;
            let date = format!("{}-{}-{}", &digits[..4], &digits[4..6], &digits[6..]);
            Some((text::iso_date(&date)?, 8))
        };
        parted().or_else(joined)
    }
}

fn captures(parts: &[Part], path: &str, accepts: &dyn Fn(&str, &str) -> bool) -> Option<Captures> {
    let Some((part, later)) = parts.split_first() else { return path.is_empty().then(Vec::new) };
    let rest = |from: usize| captures(later, &path[from..], accepts);
    let with = |name: &str, value: String, mut found: Captures| {
        found.insert(0, (name.to_owned(), value));
        found
    };
    match part {
        Part::Literal(literal) => path.starts_with(literal).then(|| rest(literal.len()))?,
        Part::Folders => {
            [0].into_iter().chain(path.match_indices('/').map(|(at, _)| at + 1)).find_map(rest)
        }
        Part::Date(name) => {
            let (date, length) = PathPattern::leading_date(path)?;
            Some(with(name, date.to_string(), rest(length)?))
        }
        Part::Text(name) => {
            let ends = 0..=path.find('/').unwrap_or(path.len());
            ends.filter(|end| path.is_char_boundary(*end)).find_map(|end| {
                let (found, value) = (rest(end)?, &path[..end]);
                (name.is_empty() || (end > 0 && accepts(name, value)))
                    .then(|| with(name, value.to_owned(), found))
            })
        }
    }
}

impl FromStr for PathPattern {
    type Err = Error;

    fn from_str(written: &str) -> Result<Self> {
        let fault = |cause: &str| Error::new(format!("the path {} {cause}", text::quote(written)));
        check_path(written).map_err(|_| fault("must start at the hub's root, and have no `..`"))?;
        let (mut parts, mut rest) = (Vec::new(), written);
        while !rest.is_empty() {
            let (part, length) = match rest.find(['*', '{']) {
                Some(0) if rest.starts_with("**/") => (Part::Folders, 3),
                Some(0) if rest.starts_with('*') => (Part::Text(String::new()), 1),
                Some(0) => {
                    let end = rest.find('}').filter(|end| *end > 1);
                    let end = end.ok_or_else(|| fault("has a { that is not like {target}"))?;
                    match &rest[1..end] {
                        name @ ("as_of" | "date") => (Part::Date(name.into()), end + 1),
                        name => (Part::Text(name.into()), end + 1),
                    }
                }
                next => {
                    let length = next.unwrap_or(rest.len());
                    (Part::Literal(rest[..length].into()), length)
                }
            };
            parts.push(part);
            rest = &rest[length..];
        }
        if parts.iter().filter(|part| !matches!(part, Part::Literal(_))).count() > MOST_WILDCARDS {
            return Err(fault(&format!("has over {MOST_WILDCARDS} wildcards")));
        }
        Ok(Self { written: written.into(), parts })
    }
}

impl fmt::Display for PathPattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.written)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn values(pattern: &str, path: &str) -> Option<String> {
        let accepts = |name: &str, value: &str| name != "location" || value == "New_York";
        let found = pattern.parse::<PathPattern>().unwrap().captures(path, &accepts)?;
        Some(Vec::from_iter(found.into_iter().map(|(_, value)| value)).join("|"))
    }

    #[test]
    fn wildcards_give_what_stands_in_their_place() {
        let dated = "d/*/{as_of}-{target}.csv";
        assert_eq!(values(dated, "d/é/20260109-a-b.csv").unwrap(), "é|2026-01-09|a-b");
        assert_eq!(values(dated, "d/x/y/2026-01-09-a.csv"), None);
        assert_eq!(values(dated, "d/x/2026-13-09-a.csv"), None);
        assert_eq!(values("d/**/{as_of}.csv", "d/2026_01_09.csv").unwrap(), "2026-01-09");
        assert_eq!(values("d/**/a.csv", "d/x/y/a.csv").unwrap(), "");
        assert_eq!(values("{location}_{target}", "New_York_a_b").unwrap(), "New_York|a_b");
    }

    #[test]
    fn a_pattern_stays_in_the_hub() {
        for written in ["../a.csv", "/etc/a.csv", "a/.git/*", "a/{target.csv", "a/{}.csv"] {
            assert!(written.parse::<PathPattern>().is_err(), "{written}");
        }
    }
}
