//! What each kind of message says: built-in templates, which a hub may override.

use std::cell::RefCell;
use std::collections::BTreeMap;

use hub_core::policy::MailKind;
use hub_core::{Contact, Error, Hub, Result, text};
use minijinja::value::Serde;
use minijinja::{Environment, UndefinedBehavior};
use serde_json::{Value, json};

use crate::{Letter, html};

const OVERRIDES: &str = "hub-config/mail";
const FOOTER: &str = include_str!("../templates/footer.txt");
/// Characters kept of any one fact. Teams' files can make a finding as long as they like.
const LONGEST_FACT: usize = 600;

const BUILT_IN: [(MailKind, &str); 9] = [
    (MailKind::Open, include_str!("../templates/open.txt")),
    (MailKind::Reminder, include_str!("../templates/reminder.txt")),
    (MailKind::Receipt, include_str!("../templates/receipt.txt")),
    (MailKind::Deadline, include_str!("../templates/deadline.txt")),
    (MailKind::Skipped, include_str!("../templates/skipped.txt")),
    (MailKind::Results, include_str!("../templates/results.txt")),
    (MailKind::Summary, include_str!("../templates/summary.txt")),
    (MailKind::Alert, include_str!("../templates/alert.txt")),
    (MailKind::Test, include_str!("../templates/test.txt")),
];

pub struct Wording {
    /// The facts that every template gets, as `hub`.
    hub: Value,
    /// The hub's own templates, by file name.
    overrides: BTreeMap<String, String>,
    faults: RefCell<BTreeMap<String, Error>>,
}

impl Wording {
    /// The built-in wording, for when the hub itself cannot be read.
    pub fn plain(hub_name: &str) -> Self {
        let hub = json!({"name": hub_name, "contact": "", "repository": null, "site": null});
        Self { hub, overrides: BTreeMap::new(), faults: RefCell::default() }
    }

    pub fn of(hub: &Hub, site_url: Option<&str>) -> Result<Self> {
        let admin = hub.admin();
        let known: Vec<String> = (BUILT_IN.iter())
            .flat_map(|(kind, _)| [format!("{kind}.txt"), format!("{kind}.html")])
            .collect();
        let mut wording = Self::plain("");
        wording.hub = json!({
            "name": admin.name, "contact": admin.contact.email,
            "repository": admin.repository_url(), "site": site_url,
        });
        for entry in hub.source().list(OVERRIDES)? {
            let name = &entry.path[OVERRIDES.len() + 1..];
            if known.iter().any(|known| known == name) {
                let template = text::decode(&hub.source().require(&entry.path)?).0.into_owned();
                wording.overrides.insert(name.to_owned(), template.replace("\r\n", "\n"));
            } else if !name.ends_with(".md") && !name.starts_with('.') {
                let hint = text::suggest(name, known.iter().map(String::as_str));
                let fault = Error::new("no kind of mail has this name").with_hint(hint);
                wording.faults.get_mut().insert(name.to_owned(), fault.in_file(&entry.path));
            }
        }
        Ok(wording)
    }

    /// Words a message. Where the hub's own template fails, the built-in one is used and the
    /// failure is kept for [`Wording::faults`].
    pub fn write(&self, kind: MailKind, to: &Contact, mut facts: Value) -> Result<Letter> {
        facts["hub"] = self.hub.clone();
        facts["name"] = to.name.clone().into();
        tame(&mut facts);
        let built_in = BUILT_IN.iter().find(|(known, _)| *known == kind).map_or("", |(_, t)| t);
        let (subject, mut text) = match self.own(&format!("{kind}.txt"), &facts, split_subject) {
            Some(own) => own,
            None => split_subject(render("built-in.txt", built_in, &facts)?)?,
        };
        if kind.is_for_teams() {
            text = format!("{text}\n\n{}", render("footer.txt", FOOTER, &facts)?);
        }
        let links: Vec<_> =
            ["repository", "site"].iter().flat_map(|k| self.hub[k].as_str()).collect();
        let html = self.own(&format!("{kind}.html"), &facts, Ok);
        Ok(Letter {
            kind,
            to: to.email.clone(),
            to_name: to.name.clone(),
            reply_to: self.hub["contact"].as_str().unwrap_or_default().to_owned(),
            subject,
            html: html.unwrap_or_else(|| html::from_text(&text, &links)),
            text,
            calendar: None,
        })
    }

    /// What is wrong with the hub's own templates, as far as they have been used.
    pub fn faults(&self) -> Vec<Error> {
        self.faults.borrow().values().cloned().collect()
    }

    fn own<T>(&self, name: &str, facts: &Value, finish: fn(String) -> Result<T>) -> Option<T> {
        let written = render(name, self.overrides.get(name)?, facts).and_then(finish);
        let keep = |fault: Error| {
            let fault = fault.in_file(format!("{OVERRIDES}/{name}"));
            self.faults.borrow_mut().insert(name.to_owned(), fault);
        };
        written.map_err(keep).ok()
    }
}

/// Puts each text on one line of bounded length, so that no fact can pose as the message's own.
fn tame(facts: &mut Value) {
    match facts {
        Value::String(fact) => {
            let mut chars = fact.chars();
            let kept: String = chars.by_ref().take(LONGEST_FACT).collect();
            *fact = text::one_line(&kept) + if chars.next().is_some() { "…" } else { "" };
        }
        Value::Array(items) => items.iter_mut().for_each(tame),
        Value::Object(fields) => fields.values_mut().for_each(tame),
        _ => {}
    }
}

/// A name that ends in `.html` has its facts escaped.
fn render(name: &str, template: &str, facts: &Value) -> Result<String> {
    let mut environment = Environment::new();
    environment.set_undefined_behavior(UndefinedBehavior::Strict);
    environment.render_named_str(name, template, Serde(facts)).map_err(|error| {
        let detail = error.detail().map(|detail| format!(": {detail}")).unwrap_or_default();
        let fault = Error::new(format!("{}{detail}", error.kind()))
            .with_hint("correct the template; docs/mail.md lists the facts that it can use");
        match error.line() {
            Some(line) => fault.at_line(line as u64),
            None => fault,
        }
    })
}

fn split_subject(written: String) -> Result<(String, String)> {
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
