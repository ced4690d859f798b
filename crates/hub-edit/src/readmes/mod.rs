//! A hub's READMEs. The parts that describe its configuration stand between marks, and are written
//! again with each change. All else in them is the admins' own.

mod facts;

use std::ops::Range;

use hub_core::{Changes, Hub, Result, text};
use hub_wording::Language;

use crate::Edit;
use crate::templates::{files_in, render_in};

const MAIN: &str = "README.md";
const START: &str = "<!-- hubctl rewrites this part: ";
const END: &str = "<!-- end of hubctl's part -->";
/// The parts of the READMEs that had no marks yet: file, name, heading, and words that hubctl wrote there.
const UNMARKED: [(&str, &str, &str, &str); 4] = [
    (MAIN, "targets", "## Targets", "| Target | What it is | Horizons (weeks) | Output |"),
    (MAIN, "deadline", "## Deadline", "`hubctl round list` shows every round."),
    ("model-output/README.md", "columns", "## Columns", "The value in this example is made up."),
    (
        "model-output/README.md",
        "targets",
        "## Targets",
        "Quantiles never decrease as the level rises.",
    ),
];

/// Writes every README of a new hub from its configuration.
pub fn all_readmes(hub: &Hub) -> Result<Changes> {
    let mut changes = Changes::default();
    for (path, page) in pages(hub, &Language::of(hub))? {
        changes.write(path, page);
    }
    Ok(changes)
}

/// Rewrites the marked parts, and leaves a README without any as it is.
pub(crate) fn refresh_marked(hub: &Hub) -> Result<Edit> {
    let mut edit = Edit::default();
    if read(hub, MAIN)?.is_some_and(|main| main.contains(START)) {
        edit = rewrite(hub, |_, old, page, _| with_parts_of(old, page))?;
    }
    Ok(edit)
}

/// Brings the READMEs up to date with a change of the tasks or the deadline. A main README that is
/// all the admins' own gains the marked parts at its end.
pub(crate) fn refresh_readmes(before: &Hub, after: &Hub) -> Result<Edit> {
    if before.source().read(hub_core::paths::TASKS)?
        == after.source().read(hub_core::paths::TASKS)?
        && before.calendar().rounds() == after.calendar().rounds()
    {
        return Ok(Edit::default());
    }
    rewrite(after, |path, old, page, warnings| {
        let marked = with_marks(path, old);
        if path != MAIN || marked.contains(START) {
            return with_parts_of(&marked, page);
        }
        warnings.push(format!(
            "{MAIN} now ends with the targets and the deadline; check that the text above agrees"
        ));
        let added = Vec::from_iter(parts(page).into_iter().map(|(_, place)| &page[place]));
        format!("{}\n\n{}\n", old.trim_end(), added.join("\n\n"))
    })
}

/// Puts the READMEs in the hub's language: whole where they are as hubctl wrote them in another,
/// and otherwise in their marked parts.
pub(crate) fn translate_readmes(before: &Hub, after: &Hub) -> Result<Edit> {
    let mut known = Vec::new();
    for language in Language::all_built_in().iter().chain([&Language::of(before)]) {
        known.extend(pages(after, language)?);
    }
    rewrite(after, |path, old, page, warnings| {
        let marked = with_marks(path, old);
        let is_as_written = |(own, written): &(String, String)| {
            own == path
                && with_parts_of(&marked, written).split_whitespace().eq(written.split_whitespace())
        };
        if known.iter().any(is_as_written) {
            return page.to_owned();
        }
        warnings.push(format!("{path} has text of the hub's own, which is left to translate"));
        with_parts_of(&marked, page)
    })
}

/// Replaces each README that the hub has with what `update` makes of its path, its text and hubctl's
/// page. `update` may add warnings. A README whose letters might be garbled is left as it is.
fn rewrite(
    hub: &Hub,
    mut update: impl FnMut(&str, &str, &str, &mut Vec<String>) -> String,
) -> Result<Edit> {
    let Edit { mut changes, mut warnings } = Edit::default();
    for (path, page) in pages(hub, &Language::of(hub))? {
        let Some(bytes) = hub.source().read(&path)? else { continue };
        if let Err(fault) = hub_core::document::check_encoding_is_known(&path, &bytes) {
            warnings.push(format!("not brought up to date: {}", fault.in_full()));
            continue;
        }
        let old = text::decode(&bytes).0;
        let plain = text::with_plain_line_ends(&old);
        let new = update(&path, &plain, &page, &mut warnings);
        if new != plain {
            changes.write(path, if plain == old { new } else { new.replace('\n', "\r\n") });
        }
    }
    if !changes.is_empty() {
        let unused =
            |fault: &hub_core::Error| format!("not used in the READMEs: {}", fault.in_full());
        warnings.extend(Language::faults(hub).iter().map(unused));
    }
    Ok(Edit { changes, warnings })
}

fn read(hub: &Hub, path: &str) -> Result<Option<String>> {
    Ok(hub.source().read(path)?.map(|bytes| text::decode(&bytes).0.into_owned()))
}

/// Each README's path and text, as hubctl would write it for a new hub like this one.
fn pages(hub: &Hub, language: &Language) -> Result<Vec<(String, String)>> {
    let facts = facts::of(hub, language)?;
    let own = if facts["is_scenario"] == true { files_in("scenario") } else { Vec::new() };
    let render = |(path, template): (String, &str)| {
        let mut environment = language.environment();
        environment.add_function("start", |name: &str| format!("{START}{name} -->"));
        environment.add_global("end", END);
        Ok((path, render_in(environment, template, &facts)?))
    };
    files_in("common")
        .into_iter()
        .chain(own)
        .filter(|(path, _)| path.ends_with(MAIN))
        .map(render)
        .collect()
}

/// The name and place of each marked part, marks included.
fn parts(page: &str) -> Vec<(&str, Range<usize>)> {
    let part = |(start, _): (usize, &str)| {
        let rest = &page[start + START.len()..];
        let length = rest.find(END).filter(|length| !rest[..*length].contains(START))?;
        Some((rest.split(' ').next()?, start..start + START.len() + length + END.len()))
    };
    page.match_indices(START).filter_map(part).collect()
}

fn with_parts_of(old: &str, page: &str) -> String {
    let (mut new, fresh) = (old.to_owned(), parts(page));
    for (name, place) in parts(old).into_iter().rev() {
        if let Some((_, own)) = fresh.iter().find(|(own, _)| *own == name) {
            new.replace_range(place, &page[own.clone()]);
        }
    }
    new
}

/// Marks the sections that hubctl wrote before it marked them. Text that was added after its own stays outside.
fn with_marks(path: &str, old: &str) -> String {
    let mut marked = old.to_owned();
    for (_, name, heading, words) in
        UNMARKED.iter().filter(|(own, ..)| *own == path && !old.contains(START))
    {
        let Some(start) = marked.find(&format!("\n{heading}\n")).map(|at| at + 1) else { continue };
        let section = marked[start..].split("\n## ").next().unwrap_or_default();
        let section = section.split(&format!("\n{START}")).next().unwrap_or_default();
        let Some(at) = section.find(words) else { continue };
        let mut blocks = section[at..].split_inclusive("\n\n");
        let first = blocks.next().map_or(0, str::len);
        let rules: usize = blocks
            .take_while(|block| block.starts_with("### `") || block.starts_with("- "))
            .map(str::len)
            .sum();
        marked.insert_str(
            start + section[..at + first + rules].trim_end().len(),
            &format!("\n{END}"),
        );
        marked.insert_str(start, &format!("{START}{name} -->\n"));
    }
    marked
}
