//! A hub's own file of messages, and its faults.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::LazyLock;

use hub_core::{Error, Hub, Result, document, paths, text};
use unic_langid::LanguageIdentifier;

use crate::dates;
use crate::language::{Language, SOURCES};

const FOLDER: &str = "hub-config/languages";
/// The messages that are lists, with their lengths.
const LISTS: [(&str, usize); 4] =
    [("months", 12), ("months-short", 12), ("weekdays", 7), ("weekdays-short", 7)];

/// Each message's id, and its text as written.
static ENGLISH: LazyLock<BTreeMap<&str, &str>> =
    LazyLock::new(|| messages(SOURCES[0].1).map(|(id, _, written)| (id, written)).collect());

pub(crate) fn path(code: &str) -> String {
    format!("{FOLDER}/{code}.ftl")
}

pub(crate) fn english_ids() -> impl Iterator<Item = &'static str> {
    ENGLISH.keys().copied()
}

/// The variables that a message is given.
pub(crate) fn variables_of(id: &str) -> BTreeSet<&'static str> {
    match id.starts_with("date-") {
        true => dates::variables_of(id).iter().copied().collect(),
        false => ENGLISH.get(id).into_iter().flat_map(|written| variables_in(written)).collect(),
    }
}

/// The hub's file for its language, if it has one.
pub(crate) fn read(hub: &Hub) -> Result<Option<String>> {
    let code = hub.policy().language();
    if code.parse::<LanguageIdentifier>().is_err() || code.contains('_') {
        return Err(Error::new(format!("language: {} is no language's code", text::quote(code)))
            .in_file(paths::POLICY)
            .with_hint("write it like en, es or pt-BR"));
    }
    let path = path(code);
    let Some(bytes) = hub.source().read(&path)? else { return Ok(None) };
    document::text_within_limits(&path, &bytes).map(Some)
}

pub(crate) fn faults(hub: &Hub) -> Vec<Error> {
    let code = hub.policy().language();
    match read(hub) {
        Err(error) => vec![error],
        Ok(Some(source)) => {
            let faults = faults_in(&source).into_iter().chain(marks_fault(code, &source));
            faults.map(|fault| fault.in_file(path(code))).collect()
        }
        Ok(None) if Language::built_in(code).is_some() => Vec::new(),
        Ok(None) => vec![
            Error::new(format!("language: {code} is not built in, and there is no {}", path(code)))
                .in_file(paths::POLICY)
                .with_hint(format!("`hubctl wording language {code}` writes one to translate")),
        ],
    }
}

pub(crate) fn untranslated(hub: &Hub) -> Vec<&'static str> {
    match read(hub) {
        Ok(Some(source)) if Language::built_in(hub.policy().language()).is_none() => {
            let given = BTreeSet::from_iter(messages(&source).map(|(id, ..)| id));
            english_ids().filter(|id| !given.contains(id)).collect()
        }
        _ => Vec::new(),
    }
}

pub(crate) fn faults_in(source: &str) -> Vec<Error> {
    let line_at = |offset: usize| source.bytes().take(offset).filter(|b| *b == b'\n').count() + 1;
    let mut faults = Vec::new();
    for error in fluent_syntax::parser::parse(source).err().into_iter().flat_map(|(_, all)| all) {
        if let Some(at) = odd_space_at(source, error.pos.start) {
            let cause = "this line has a no-break space, which Fluent does not take for a space";
            let fault = Error::new(cause).with_hint("replace it with a plain space");
            faults.push(fault.at_line(line_at(at) as u64));
            continue;
        }
        let start = error.slice.as_ref().map_or(error.pos.start, |entry| entry.start);
        let fault = Error::new(text::one_line(&format!("this message cannot be read: {error}")));
        let hint = "write `id = text`, and close each { with a }";
        faults.push(fault.at_line(line_at(start) as u64).with_hint(hint));
    }
    for (id, line, written) in messages(source) {
        let mut fault = |cause: String, hint: String| {
            faults.push(Error::new(cause).at_line(line).with_hint(hint));
        };
        if !ENGLISH.contains_key(id) && !id.starts_with("name-") {
            fault(format!("hubctl has no message {id}"), text::suggest(id, english_ids()));
            continue;
        }
        let known = variables_of(id);
        for name in variables_in(written).filter(|name| !known.contains(name)) {
            let hint = text::suggest(name, known.iter().copied());
            fault(format!("{id} has no variable ${name}"), hint);
        }
        let items = written.split(',').count();
        if let Some((_, length)) = LISTS.iter().find(|(list, n)| *list == id && *n != items) {
            let hint = format!("give {length}, with commas between them");
            fault(format!("{id} lists {items} names"), hint);
        }
    }
    faults
}

/// The place of a no-break space at which the parser stopped, or which it had just taken for text.
fn odd_space_at(source: &str, stop: usize) -> Option<usize> {
    let stop = source.floor_char_boundary(stop);
    let is_odd = |c: char| c.is_whitespace() && !c.is_ascii();
    let line_start = source[..stop].rfind('\n').map_or(0, |end| end + 1);
    let is_indented_so = source[line_start..].trim_start_matches(' ').starts_with(is_odd);
    (is_indented_so || source[stop..].starts_with(is_odd)).then_some(stop)
}

fn marks_fault(code: &str, source: &str) -> Option<Error> {
    let mark = text::quote(&Language::shared_mark(code, source)?);
    let (_, line, _) =
        messages(source).find(|(id, ..)| ["decimal-mark", "group-mark"].contains(id))?;
    let fault = Error::new(format!("decimal-mark and group-mark are both {mark}"));
    Some(fault.at_line(line).with_hint("give the two different marks in this file"))
}

/// Each message's id, line and text. Fluent's own parser keeps no lines.
fn messages(source: &str) -> impl Iterator<Item = (&str, u64, &str)> {
    let mut starts = Vec::new();
    let mut offset = 0;
    for (line, number) in source.split_inclusive('\n').zip(1..) {
        if line.starts_with(|c: char| c.is_ascii_alphabetic() || c == '#' || c == '-') {
            starts.push((offset, number));
        }
        offset += line.len();
    }
    let ends = Vec::from_iter(starts.iter().skip(1).map(|(start, _)| *start).chain([source.len()]));
    starts.into_iter().zip(ends).filter_map(|((start, line), end)| {
        let (id, written) = source[start..end].split_once('=')?;
        (!id.starts_with(['#', '-'])).then_some((id.trim(), line, written))
    })
}

fn variables_in(written: &str) -> impl Iterator<Item = &str> {
    let is_outside_name = |c: char| !c.is_ascii_alphanumeric() && c != '_';
    let placeables =
        written.split('{').skip(1).filter_map(|rest| rest.trim_start().strip_prefix('$'));
    placeables.filter_map(move |rest| rest.split(is_outside_name).next())
}
