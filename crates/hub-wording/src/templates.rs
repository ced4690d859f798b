//! The templates of mail and of a round's summary: the built-in ones, and a hub's own.

use std::cell::RefCell;
use std::collections::BTreeMap;

use hub_core::{Error, Hub, Result, document, text};
use minijinja::value::Serde;
use serde_json::Value;

use crate::Language;

/// The name of the template of a round's public summary.
pub const ROUND_SUMMARY: &str = "round-summary.md";
const MAIL_FOLDER: &str = "hub-config/mail";
const FOOTER: &str = "footer.txt";
/// Synthetic facts for each template, by which a hub's own is tried before it is needed.
const EXAMPLES: &str = include_str!("../templates/examples.json");

macro_rules! built_in {
    ($($name:literal),*) => { &[$(($name, include_str!(concat!("../templates/", $name)))),*] };
}
const BUILT_IN: &[(&str, &str)] = built_in!(
    "open.txt",
    "reminder.txt",
    "receipt.txt",
    "deadline.txt",
    "skipped.txt",
    "tasks.txt",
    "announcement.txt",
    "results.txt",
    "summary.txt",
    "alert.txt",
    "test.txt",
    "footer.txt",
    "round-summary.md"
);

/// A hub's templates. Where its own fails, the built-in one is used and the fault is kept.
pub struct Templates {
    language: Language,
    /// The hub's own, by file name.
    own: BTreeMap<String, String>,
    faults: RefCell<BTreeMap<String, Error>>,
}

impl Templates {
    /// The built-in templates in English, for when the hub itself cannot be read.
    pub fn english() -> Self {
        Self { language: Language::english(), own: BTreeMap::new(), faults: RefCell::default() }
    }

    /// Reads the hub's own templates and its language. A faulty template is no error here, and is
    /// kept for [`Templates::faults`].
    pub fn of(hub: &Hub) -> Result<Self> {
        let mut templates = Self { language: Language::of(hub), ..Self::english() };
        let known = known_names();
        let mail = hub.source().list(MAIL_FOLDER)?.into_iter().map(|entry| entry.path);
        let summary = Some(Self::path(ROUND_SUMMARY)).filter(|path| hub.source().exists(path));
        for path in mail.chain(summary) {
            let name = hub_core::paths::file_name(&path);
            let read = match known.iter().any(|known| Self::path(known) == path) {
                true => hub.source().require(&path),
                false if name.ends_with(".md") || name.starts_with('.') => continue,
                false => Err(Error::new("no kind of mail has this name")
                    .with_hint(text::suggest(name, known.iter().map(String::as_str)))),
            };
            match read.and_then(|bytes| document::text_within_limits(&path, &bytes)) {
                Ok(template) => drop(templates.own.insert(name.to_owned(), template)),
                Err(error) if error.blames_machine() => return Err(error),
                Err(error) => templates.keep(&path, error),
            }
        }
        Ok(templates)
    }

    /// Each built-in template's file name, and its text.
    pub fn built_in() -> &'static [(&'static str, &'static str)] {
        BUILT_IN
    }

    /// Where a hub keeps its own template of this name.
    pub fn path(name: &str) -> String {
        let folder = if name == ROUND_SUMMARY { "hub-config" } else { MAIL_FOLDER };
        format!("{folder}/{name}")
    }

    /// The language in which the templates are filled in.
    pub fn language(&self) -> &Language {
        &self.language
    }

    /// Fills in the hub's own template of this name, or else the built-in one.
    pub fn render(&self, name: &str, facts: &Value) -> Result<String> {
        let built_in = BUILT_IN.iter().find(|(own, _)| *own == name).map_or("", |(_, text)| text);
        self.render_own(name, facts).map_or_else(|| self.fill(name, built_in, facts), Ok)
    }

    /// `None` unless the hub has a template of this name, and it works.
    pub fn render_own(&self, name: &str, facts: &Value) -> Option<String> {
        let filled = self.fill(name, self.own.get(name)?, facts);
        filled.map_err(|fault| self.keep(&Self::path(name), fault)).ok()
    }

    /// What is wrong with the hub's own templates, as far as they have been used.
    pub fn faults(&self) -> Vec<Error> {
        self.faults.borrow().values().cloned().collect()
    }

    /// Tries each of the hub's own templates on example facts, and gives every fault.
    pub fn check(&self) -> Vec<Error> {
        for (name, template) in &self.own {
            let facts = example_facts(name);
            if self.render_own(name, &facts).is_some()
                && let Some(fault) = self.unknown_fact(template, &facts)
            {
                self.keep(&Self::path(name), fault);
            }
        }
        self.faults()
    }

    /// Finds a mistyped fact even in a branch that the examples do not take.
    fn unknown_fact(&self, template: &str, facts: &Value) -> Option<Error> {
        let environment = self.language.environment();
        let used = environment.template_from_str(template).ok()?.undeclared_variables(true);
        let is_known = |name: &String| {
            let first = name.split('.').next().unwrap_or(name);
            facts.pointer(&format!("/{}", name.replace('.', "/"))).is_some()
                || environment.globals().any(|(global, _)| global == first)
        };
        let unknown = used.into_iter().filter(|name| !is_known(name)).min()?;
        // A template may ask whether a later release gives it a fact.
        if template.contains(&format!("{unknown} is defined")) {
            return None;
        }
        let line = template.lines().position(|line| line.contains(&unknown)).unwrap_or(0);
        let fault = Error::new(format!("there is no fact `{unknown}`")).at_line(line as u64 + 1);
        Some(fault.with_hint(HINT))
    }

    /// A name that ends in `.html` has its facts escaped.
    fn fill(&self, name: &str, template: &str, facts: &Value) -> Result<String> {
        let filled = self.language.environment().render_named_str(name, template, Serde(facts));
        let filled = filled.map_err(|error| {
            let detail = error.detail().map(|detail| format!(": {detail}")).unwrap_or_default();
            let fault = Error::new(format!("{}{detail}", error.kind())).with_hint(HINT);
            error.line().into_iter().fold(fault, |fault, line| fault.at_line(line as u64))
        })?;
        if name.ends_with(".txt") && name != FOOTER {
            split_subject(&filled)?;
        }
        Ok(filled)
    }

    fn keep(&self, path: &str, fault: Error) {
        self.faults.borrow_mut().insert(path.to_owned(), fault.in_file(path));
    }
}

const HINT: &str = "correct the template; docs/how-to/wording.md lists the facts that it can use";

/// The built-in templates' names, and that of each message's HTML part.
fn known_names() -> Vec<String> {
    let mut names: Vec<String> = BUILT_IN.iter().map(|(name, _)| (*name).to_owned()).collect();
    for (name, _) in BUILT_IN.iter().filter(|(name, _)| *name != FOOTER) {
        if let Some(kind) = name.strip_suffix(".txt") {
            names.push(format!("{kind}.html"));
        }
    }
    names
}

pub(crate) fn example_facts(name: &str) -> Value {
    let all: Value = serde_json::from_str(EXAMPLES).unwrap_or_default();
    let kind = name.split('.').next().unwrap_or(name);
    let mut facts = all["every"].as_object().cloned().unwrap_or_default();
    let shared = all[kind].as_str().unwrap_or(kind);
    facts.extend(all[shared].as_object().cloned().unwrap_or_default());
    facts.into()
}

/// Splits a filled-in template into its subject, which is its first line, and its text.
pub fn split_subject(written: &str) -> Result<(String, String)> {
    let (first, body) = written.trim_start().split_once('\n').unwrap_or_default();
    let subject = first.split_once(':').filter(|(name, _)| name.eq_ignore_ascii_case("subject"));
    let (_, subject) = subject.ok_or_else(|| {
        Error::new("the first line is not a subject")
            .at_line(1)
            .with_hint("start with `Subject: ...`, then a blank line and the message")
    })?;
    // A template's tags leave runs of blank lines behind.
    let paragraphs = body.split("\n\n").map(|p| p.trim_matches('\n')).filter(|p| !p.is_empty());
    Ok((subject.trim().to_owned(), paragraphs.collect::<Vec<_>>().join("\n\n")))
}
