//! Turning facts into a message, by the hub's templates and in its language.

use hub_core::policy::{MailKind, Notice};
use hub_core::{Contact, Error, Hub, Result, text};
use hub_wording::{Templates, split_subject};
use serde_json::{Value, json};

use crate::{Message, html};

/// Characters kept of any one fact. Teams' files can make a finding as long as they like.
const LONGEST_FACT: usize = 600;
/// The facts that are whole texts of the hub's own, and so keep their lines.
const OWN_TEXTS: [&str; 2] = ["body", "public_text"];

/// Turns facts into a [`Message`], by one hub's templates and in its language.
pub struct Wording {
    /// The facts that every template gets, as `hub`.
    hub: Value,
    templates: Templates,
}

// Earlier releases were, and a panic while rendering leaves only caches that are still sound.
impl std::panic::UnwindSafe for Wording {}

impl Wording {
    /// The built-in wording, for when the hub itself cannot be read.
    pub fn plain(hub_name: &str) -> Self {
        let hub = json!({"name": hub_name, "contact": "", "repository": null, "site": null});
        Self { hub, templates: Templates::english() }
    }

    /// Reads the hub's templates and language. `site_url` is where its messages link to the site.
    pub fn of(hub: &Hub, site_url: Option<&str>) -> Result<Self> {
        let admin = hub.admin();
        let facts = json!({
            "name": admin.name, "contact": admin.contact.email,
            "repository": admin.repository_url(), "site": site_url,
        });
        Ok(Self { hub: facts, templates: Templates::of(hub)? })
    }

    /// The underlying templates, for text that is not a message.
    pub fn templates(&self) -> &Templates {
        &self.templates
    }

    /// Words a message. Where the hub's own template fails, the built-in one is used and the
    /// failure is kept for [`Wording::faults`].
    pub fn write(&self, kind: MailKind, to: &Contact, facts: Value) -> Result<Message> {
        self.message((kind, None), to, facts)
    }

    /// Words a [`Notice`], as [`Wording::write`] does other mail.
    pub fn write_notice(&self, notice: Notice, to: &Contact, facts: Value) -> Result<Message> {
        self.message((MailKind::Deadline, Some(notice)), to, facts)
    }

    /// What is wrong with the hub's own templates, as far as they have been used.
    pub fn faults(&self) -> Vec<Error> {
        self.templates.faults()
    }

    fn message(
        &self,
        (kind, notice): (MailKind, Option<Notice>),
        to: &Contact,
        mut facts: Value,
    ) -> Result<Message> {
        facts["hub"] = self.hub.clone();
        facts["name"] = to.name.clone().into();
        let fields = facts.as_object_mut().into_iter().flatten();
        fields
            .filter(|(name, _)| !OWN_TEXTS.contains(&name.as_str()))
            .for_each(|(_, fact)| flatten_texts(fact));
        let name = notice.map_or_else(|| kind.to_string(), |notice| notice.to_string());
        let (subject, mut text) =
            split_subject(&self.templates.render(&format!("{name}.txt"), &facts)?)?;
        if kind.is_for_teams() {
            text = format!("{text}\n\n{}", self.templates.render("footer.txt", &facts)?);
        }
        let links: Vec<_> =
            ["repository", "site"].iter().flat_map(|k| self.hub[k].as_str()).collect();
        let html = self.templates.render_own(&format!("{name}.html"), &facts);
        Ok(Message {
            kind,
            notice,
            to: to.email.clone(),
            to_name: to.name.clone(),
            reply_to: self.hub["contact"].as_str().unwrap_or_default().to_owned(),
            subject,
            html: html.unwrap_or_else(|| html::from_text(&text, &links)),
            text,
            calendar: None,
        })
    }
}

/// Puts each text on one line of bounded length, so that no fact can pose as the message's own.
fn flatten_texts(facts: &mut Value) {
    match facts {
        Value::String(fact) => {
            let mut chars = fact.chars();
            let kept: String = chars.by_ref().take(LONGEST_FACT).collect();
            *fact = text::one_line(&kept) + if chars.next().is_some() { "…" } else { "" };
        }
        Value::Array(items) => items.iter_mut().for_each(flatten_texts),
        Value::Object(fields) => fields.values_mut().for_each(flatten_texts),
        _ => {}
    }
}
