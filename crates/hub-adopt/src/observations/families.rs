//! Files whose paths differ only in a date, a year or a task id's value.

use std::collections::{BTreeMap, BTreeSet};

use chrono::Datelike;
use hub_core::PathPattern;

use super::Lookups;

/// By the pattern that they share, the paths in order.
pub(super) fn families(paths: Vec<String>, lookups: &Lookups<'_>) -> BTreeMap<String, Vec<String>> {
    let mut families = BTreeMap::<_, Vec<_>>::new();
    for path in paths.into_iter().filter(|path| !path.contains(['*', '{', '}'])) {
        families.entry(with_dates(&path)).or_default().push(path);
    }
    for (name, lookup) in &lookups.by_task_id {
        let is_value = |text: &str| lookup.get(&text.replace("%20", " ")).is_some();
        let general = |pattern: &String| with_value(pattern, name, &is_value);
        let mut members = BTreeMap::<String, usize>::new();
        families.keys().filter_map(general).for_each(|key| *members.entry(key).or_default() += 1);
        // One short word, such as `us` or `at`, may be a location only by chance.
        let is_shared = |key: &String| members[key] > 1 || lookups.target == Some(name);
        families = regrouped(families, |pattern| general(pattern).filter(is_shared));
    }
    regrouped(families, |pattern| Some(with_years(pattern)))
}

/// The dates of a family's versions.
pub(super) fn versions(pattern: &PathPattern, paths: &[String]) -> BTreeSet<String> {
    let captures = paths.iter().filter_map(|path| pattern.captures(path, &|_, _| true)).flatten();
    captures.filter(|(name, _)| name == "as_of").map(|(_, date)| date).collect()
}

fn regrouped(
    families: BTreeMap<String, Vec<String>>,
    general: impl Fn(&String) -> Option<String>,
) -> BTreeMap<String, Vec<String>> {
    let mut joined = BTreeMap::<_, Vec<_>>::new();
    for (pattern, paths) in families {
        joined.entry(general(&pattern).unwrap_or(pattern)).or_default().extend(paths);
    }
    joined.values_mut().for_each(|paths| paths.sort());
    joined
}

fn with_dates(path: &str) -> String {
    let is_digit = |c: char| c.is_ascii_digit();
    let (mut pattern, mut rest) = (String::new(), path);
    while let Some(next) = rest.chars().next() {
        let date = PathPattern::leading_date(rest).filter(|(date, length)| {
            (1900..2100).contains(&date.year())
                && !pattern.ends_with(is_digit)
                && !rest[*length..].starts_with(is_digit)
        });
        let length = date.map_or(next.len_utf8(), |(_, length)| length);
        match date {
            Some(_) if pattern.ends_with("date=") => pattern.push_str("{date}"),
            Some(_) => pattern = pattern.replace("{as_of}", "*") + "{as_of}",
            None => pattern.push(next),
        }
        rest = &rest[length..];
    }
    pattern
}

/// Puts `{name}` for the longest run of whole words that is a value, below the top folder.
fn with_value(pattern: &str, name: &str, is_value: &dyn Fn(&str) -> bool) -> Option<String> {
    let (start, end) = (pattern.find('/').map_or(0, |at| at + 1), pattern.rfind('.')?);
    let (mut starts, mut ends, mut is_in_braces) = (vec![start], vec![end], false);
    for (at, c) in pattern.char_indices().filter(|(at, _)| (start..end).contains(at)) {
        is_in_braces = c == '{' || (is_in_braces && c != '}');
        if !c.is_alphanumeric() && !is_in_braces {
            ends.push(at);
            starts.push(at + c.len_utf8());
        }
    }
    let spans = starts.iter().flat_map(|from| ends.iter().map(move |to| *from..*to));
    let spans = spans.filter(|span| !span.is_empty() && is_value(&pattern[span.clone()]));
    let span = spans.max_by_key(ExactSizeIterator::len)?;
    Some(format!("{}{{{name}}}{}", &pattern[..span.start], &pattern[span.end..]))
}

/// Puts `*` for a year or a season, such as `2025_2026`, so that the next one is found too.
fn with_years(pattern: &str) -> String {
    let (mut general, mut rest) = (String::new(), pattern);
    while let Some(at) = rest.find(|c: char| c.is_ascii_digit()) {
        let (before, from) = rest.split_at(at);
        let run = from.split(|c: char| !c.is_ascii_digit() && !"-_".contains(c)).next();
        let run = run.unwrap_or(from).trim_end_matches(['-', '_']);
        let is_year = |part: &str| part.len() >= 4 && part.starts_with("20");
        general.extend([before, if run.split(['-', '_']).any(is_year) { "*" } else { run }]);
        rest = &from[run.len()..];
    }
    general + rest
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn dates_values_and_years_become_wildcards() {
        let pattern = |path: &str| {
            let dated = with_dates(path);
            let is_value = |text: &str| ["ILI", "ILI_incidence", "of"].contains(&text);
            with_years(&with_value(&dated, "target", &is_value).unwrap_or(dated))
        };
        assert_eq!(pattern("t/s/2024-10-11-ILI_incidence.csv"), "t/s/{as_of}-{target}.csv");
        assert_eq!(pattern("t/covid19_20241011.csv"), "t/covid19_{as_of}.csv");
        assert_eq!(pattern("t/season_2025_2026/é.csv"), "t/season_*/é.csv");
        assert_eq!(pattern("t/date=2024-10-11/p.csv"), "t/date={date}/p.csv");
    }
}
