//! A model's metadata, read as far as it can be: a flaw in one field hides no other.

use serde_json::{Map, Value};

use crate::policy::Designation;
use crate::{Contact, Error, ModelId, Result, Source, document, limits, text};

/// A model as its metadata file describes it. A file that cannot be read still gives one, with its
/// `fault` set.
#[derive(Debug, Clone)]
pub struct Model {
    pub id: ModelId,
    pub path: String,
    /// Every field. Empty when the file cannot be read.
    pub fields: Map<String, Value>,
    /// Why the file cannot be read.
    pub fault: Option<Error>,
}

impl Model {
    /// What `team add` writes for required text that it was not given.
    pub const UNANSWERED: &str = "To be completed";
    /// What `team add` writes for a required link that it was not given.
    pub const UNANSWERED_URL: &str = "https://example.org/to-be-completed";

    pub(crate) fn load(source: &dyn Source, id: ModelId, path: String) -> Self {
        match source.require(&path).and_then(|bytes| parse_metadata(&path, &bytes)) {
            Ok(fields) => Self { id, path, fields, fault: None },
            Err(fault) => Self { id, path, fields: Map::new(), fault: Some(fault) },
        }
    }

    /// The value of a top-level field, if it is there and is text.
    pub fn text(&self, field: &str) -> Option<&str> {
        self.fields.get(field)?.as_str()
    }

    /// `designated_model`, false if absent. `None` when it cannot be told. A hub may designate by
    /// other means, which [`crate::conventions::Conventions::is_designated`] knows.
    pub fn is_designated(&self) -> Option<bool> {
        Designation::by_field(Designation::USUAL_FIELD, Vec::new()).holds(&self.id, Some(self))
    }

    /// The targets that the designation is limited to; empty means all.
    pub(crate) fn designated_targets(&self) -> Vec<&str> {
        self.texts("designated_targets")
    }

    /// The logins in `designated_github_users`, which says who may submit for the model.
    pub fn github_users(&self) -> Vec<&str> {
        self.texts("designated_github_users")
    }

    /// The contributors who gave an address, each address once. Untrusted: on one line, no more.
    pub fn contacts(&self) -> Vec<Contact> {
        let mut contacts: Vec<Contact> = Vec::new();
        for contributor in one_or_many(self.fields.get("model_contributors")) {
            let field = |name| text::one_line(contributor[name].as_str().unwrap_or_default());
            let email = field("email").trim().to_owned();
            let is_known = contacts.iter().any(|known| known.email.eq_ignore_ascii_case(&email));
            if !email.is_empty() && !is_known {
                contacts.push(Contact { name: field("name").trim().to_owned(), email });
            }
        }
        contacts
    }

    fn texts(&self, field: &str) -> Vec<&str> {
        one_or_many(self.fields.get(field)).iter().filter_map(Value::as_str).collect()
    }
}

pub(crate) fn one_or_many(value: Option<&Value>) -> &[Value] {
    match value {
        Some(Value::Array(items)) => items,
        Some(single) => std::slice::from_ref(single),
        None => &[],
    }
}

/// Reads a metadata file as the hubverse does: YAML 1.1, where a top-level `yes` is true.
pub fn parse_metadata(path: &str, bytes: &[u8]) -> Result<Map<String, Value>> {
    let fault = |cause: String, hint: &str| Error::new(cause).in_file(path).with_hint(hint);
    if bytes.len() > limits::METADATA_BYTES {
        let cause = format!("the file is over the limit of {} KiB", limits::METADATA_BYTES >> 10);
        return Err(fault(cause, "shorten it, and link to longer descriptions"));
    }
    let yaml: serde_yaml::Value = document::from_yaml(path, bytes)?;
    let Ok(Value::Object(mut fields)) = serde_json::to_value(yaml) else {
        return Err(fault("this is not a list of fields".into(), "write one `name: value` a line"));
    };
    // The parser forgets whether a word was quoted, so the line itself is asked.
    for (name, rest) in text::decode(bytes).0.lines().filter_map(|line| line.split_once(':')) {
        let word = rest.split(" #").next().unwrap_or_default().trim();
        if let (Some(flag), Some(field)) = (yaml_boolean(word), fields.get_mut(name.trim_end()))
            && field.as_str() == Some(word)
        {
            *field = Value::Bool(flag);
        }
    }
    Ok(fields)
}

pub(crate) fn yaml_boolean(word: &str) -> Option<bool> {
    match word.to_ascii_lowercase().as_str() {
        "true" | "yes" | "y" | "on" => Some(true),
        "false" | "no" | "n" | "off" => Some(false),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn yes_is_true_unless_quoted() {
        let fields = parse_metadata("m.yml", b"a: yes # so\nb: 'yes'\nc: [\n 1\n]\n").unwrap();
        assert_eq!(Value::Object(fields), serde_json::json!({"a": true, "b": "yes", "c": [1]}));
    }
}
