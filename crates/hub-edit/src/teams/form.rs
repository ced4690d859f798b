//! A hub's metadata schema, as a form to fill in.

use hub_core::policy::Designation;
use hub_core::text::squash;
use hub_core::{Error, Hub, ModelId, Result, document, paths, text};
use hub_wording::yes_or_no;
use serde::Serialize;
use serde_json::{Map, Value, json};

use super::Person;

/// What stands in a required field that nobody has answered yet.
pub(crate) const UNANSWERED: &str = hub_core::Model::UNANSWERED;
pub(super) const UNANSWERED_URL: &str = hub_core::Model::UNANSWERED_URL;
const USUAL_LICENCE: &str = "CC-BY-4.0";
pub(super) const CONTRIBUTORS: &str = "model_contributors";
pub(super) const DESIGNATED: &str = Designation::USUAL_FIELD;
pub(super) const ID_FIELDS: [&str; 3] = ["model_id", "team_abbr", "model_abbr"];

/// A hub's metadata schema, read as a list of questions to ask about a model.
pub struct Form {
    schema: Value,
    designation: Designation,
}

/// One field of a model's metadata, with what is needed to ask for its value.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Field {
    pub name: String,
    pub description: String,
    pub is_required: bool,
    /// Whether the model's id, contacts or designation supply it.
    pub is_automatic: bool,
    pub choices: Vec<String>,
}

impl Form {
    /// Reads the hub's metadata schema. It fails if that is missing or is not JSON.
    pub fn of(hub: &Hub) -> Result<Self> {
        let bytes = hub.source().require(paths::METADATA_SCHEMA)?;
        let schema = document::from_json(paths::METADATA_SCHEMA, &bytes)?;
        Ok(Self { schema, designation: hub.conventions().designation().clone() })
    }

    /// The fields, in the schema's order.
    pub fn fields(&self) -> Vec<Field> {
        let field = |(name, rule, is_required): (&str, &Value, bool)| Field {
            name: name.to_owned(),
            description: self.keyword(rule, "description").as_str().unwrap_or_default().to_owned(),
            is_required,
            is_automatic: ID_FIELDS.contains(&name) || [CONTRIBUTORS, DESIGNATED].contains(&name),
            choices: self.choices(rule).into_iter().map(Into::into).collect(),
        };
        self.properties(&self.schema).into_iter().map(field).collect()
    }

    /// Converts a typed answer to the JSON type that its field takes.
    pub fn parse(&self, name: &str, answer: &str) -> Result<Value> {
        match self.rule(name) {
            Some(rule) if name == CONTRIBUTORS => {
                Ok(self.people(rule, &Person::read_all(answer), None))
            }
            Some(rule) => self.typed(name, rule, answer.trim()),
            None if name == DESIGNATED => self.typed(name, &json!({"type": "boolean"}), answer),
            None => {
                let names = self.properties(&self.schema).into_iter().map(|(name, ..)| name);
                Err(Error::new(format!("this hub's metadata has no field {}", text::quote(name)))
                    .with_hint(text::suggest(name, names)))
            }
        }
    }

    /// The field and value that make a model designated or not, where its metadata decides that.
    pub(super) fn designating(
        &self,
        id: &ModelId,
        is_wanted: bool,
    ) -> Result<Option<(String, Value)>> {
        let rule = &self.designation;
        match rule.holds(id, None) {
            Some(is) if is == is_wanted => {
                return Ok(self.rule(DESIGNATED).map(|_| (DESIGNATED.to_owned(), is.into())));
            }
            Some(_) => {
                return Err(Error::new(format!(
                    "its metadata does not decide whether {id} is designated"
                ))
                .in_file(paths::POLICY)
                .with_hint("change `designation.except` or `designation.also` there"));
            }
            None => {}
        }
        let field = rule.field.as_deref().unwrap_or(DESIGNATED);
        let Some(first) = rule.values.first() else {
            return Ok(Some((field.to_owned(), is_wanted.into())));
        };
        let schema = self.rule(field).unwrap_or(&Value::Null);
        let mut choices = self.choices(schema).into_iter().map(Value::from);
        let other = || choices.find(|choice| rule.accepts(choice) == Some(false));
        let value = if is_wanted { Some(self.typed(field, schema, first)?) } else { None };
        let value = value.or_else(other).ok_or_else(|| {
            Error::new(format!("the schema lists no value of {field} that does not designate"))
                .with_hint(format!("give one with --set '{field}=VALUE'"))
        })?;
        Ok(Some((field.to_owned(), value)))
    }

    /// Whether these fields designate a model.
    pub(super) fn designates(&self, fields: &Map<String, Value>) -> bool {
        let field = self.designation.field.as_deref().unwrap_or(DESIGNATED);
        fields.get(field).is_some_and(|value| self.designation.accepts(value) == Some(true))
    }

    /// Whether the hub's metadata lacks the usual field, and it designates by other means.
    pub(super) fn designates_otherwise(&self) -> bool {
        let rule = &self.designation;
        self.rule(DESIGNATED).is_none()
            && rule.is_settled()
            && rule.field.as_deref() != Some(DESIGNATED)
    }

    /// `model_contributors`, in whichever shape the schema gives it.
    pub(super) fn contributors(&self, people: &[Person], team: &str) -> Value {
        self.people(self.rule(CONTRIBUTORS).unwrap_or(&Value::Null), people, Some(team))
    }

    /// The answers in the schema's order, completed. Also names the required fields that had to
    /// be assumed.
    pub(super) fn complete(
        &self,
        id: &ModelId,
        mut answers: Map<String, Value>,
    ) -> Result<(Map<String, Value>, Vec<String>)> {
        let (mut fields, mut assumed) = (Map::new(), Vec::new());
        for (name, rule, is_required) in self.properties(&self.schema) {
            let value = match (name, answers.shift_remove(name)) {
                ("model_id", _) => id.as_str().into(),
                ("team_abbr", _) => id.team().into(),
                ("model_abbr", _) => id.model().into(),
                (_, Some(answer)) => answer,
                (DESIGNATED, None) => false.into(),
                (_, None) if !is_required => continue,
                ("team_name", None) => id.team().into(),
                ("model_name", None) => id.model().into(),
                (_, None) => {
                    assumed.push(name.to_owned());
                    self.stand_in(name, rule).ok_or_else(|| self.unanswered(name, rule))?
                }
            };
            fields.insert(name.to_owned(), value);
        }
        fields.extend(answers);
        Ok((fields, assumed))
    }

    fn stand_in(&self, name: &str, rule: &Value) -> Option<Value> {
        let keyword = |keyword| Some(self.keyword(rule, keyword)).filter(|value| !value.is_null());
        if let Some(value) = keyword("default").or(keyword("const")) {
            return Some(value.clone());
        }
        let choices = self.choices(rule);
        if !choices.is_empty() {
            let is_usual =
                |choice: &&str| choices.len() == 1 || choice.eq_ignore_ascii_case(USUAL_LICENCE);
            return choices.iter().copied().find(is_usual).map(Into::into);
        }
        let is_link =
            keyword("format").is_some_and(|format| format == "uri") || name.ends_with("_url");
        match self.types(rule).first().copied().unwrap_or("string") {
            "boolean" => Some(false.into()),
            "array" if keyword("minItems").is_none() => Some(json!([])),
            "string" if is_link => Some(UNANSWERED_URL.into()),
            "string" if keyword("pattern").or(keyword("format")).is_none() => {
                Some(UNANSWERED.into())
            }
            "object" => {
                let required = self.properties(rule).into_iter().filter(|(.., is)| *is);
                let entry = |(name, rule, _): (&str, _, _)| {
                    Some((name.to_owned(), self.stand_in(name, rule)?))
                };
                required.map(entry).collect::<Option<Map<_, _>>>().map(Into::into)
            }
            _ => None,
        }
    }

    fn unanswered(&self, name: &str, rule: &Value) -> Error {
        let example = self.choices(rule).join("|");
        let example = if example.is_empty() { "VALUE" } else { &example };
        Error::new(format!("this hub's metadata requires {name}"))
            .with_hint(format!("give it with --set '{name}={example}'"))
    }

    fn typed(&self, name: &str, rule: &Value, answer: &str) -> Result<Value> {
        let refuse = |wanted: &str, hint: String| {
            Error::new(format!("{name} {} is not {wanted}", text::quote(answer))).with_hint(hint)
        };
        let (types, choices) = (self.types(rule), self.choices(rule));
        let items = self.keyword(rule, "items");
        let is_written_out = answer.starts_with(['[', '{']);
        match types.first().copied().unwrap_or("string") {
            "array" | "object" if is_written_out => document::from_yaml(name, answer.as_bytes()),
            "object" => Err(refuse("a set of fields", "write it like {key: value}".into())),
            _ if types.contains(&"array") || !items.is_null() => {
                let parts = answer.split([',', ';', '\n']).map(str::trim).filter(|p| !p.is_empty());
                parts.map(|part| self.typed(name, items, part)).collect()
            }
            "boolean" => yes_or_no(answer)
                .map(Into::into)
                .ok_or_else(|| refuse("yes or no", "write yes or no".into())),
            "integer" | "number" if !types.contains(&"string") => {
                let number = answer.parse().map(Value::Number);
                number.map_err(|_| refuse("a number", "write it like 1.5".into()))
            }
            _ if choices.is_empty() => Ok(answer.into()),
            _ => match choices.iter().find(|choice| squash(choice) == squash(answer)) {
                Some(choice) => Ok((*choice).into()),
                None => Err(refuse("one of the choices", text::suggest(answer, choices))),
            },
        }
    }

    fn people(&self, rule: &Value, people: &[Person], team: Option<&str>) -> Value {
        let item = self.keyword(rule, "items");
        let in_words = |person: &Person| match &person.email {
            Some(email) => format!("{} <{email}>", person.name).trim().to_owned(),
            None => person.name.clone(),
        };
        let in_fields = |person: &Person| {
            let known = self.properties(item);
            let takes = |key: &str| known.is_empty() || known.iter().any(|(name, ..)| *name == key);
            let needs =
                |key: &str| known.iter().any(|(name, _, is_required)| *name == key && *is_required);
            let name =
                Some(&*person.name).filter(|name| !name.is_empty()).or(person.email.as_deref());
            let assumed = needs("affiliation").then(|| team.unwrap_or(UNANSWERED));
            let affiliation = person.affiliation.as_deref().or(assumed);
            let given =
                [("name", name), ("affiliation", affiliation), ("email", person.email.as_deref())];
            let given = given.into_iter().filter(|(key, _)| takes(key));
            Value::from_iter(given.filter_map(|(key, value)| Some((key, value?))))
        };
        match (&self.types(rule)[..], &self.types(item)[..]) {
            (["string"], _) => Vec::from_iter(people.iter().map(in_words)).join(", ").into(),
            (_, ["string"]) => people.iter().map(in_words).collect(),
            _ => people.iter().map(in_fields).collect(),
        }
    }

    fn rule(&self, name: &str) -> Option<&Value> {
        self.properties(&self.schema)
            .into_iter()
            .find(|(known, ..)| *known == name)
            .map(|(_, rule, _)| rule)
    }

    /// Each property of an object's rule, and whether it is required.
    fn properties<'a>(&'a self, rule: &'a Value) -> Vec<(&'a str, &'a Value, bool)> {
        let parts = self.parts(rule, &["allOf"]);
        let required =
            Vec::from_iter(parts.iter().filter_map(|part| part["required"].as_array()).flatten());
        let described = parts.iter().filter_map(|part| part["properties"].as_object()).flatten();
        let undescribed = required.iter().filter_map(|name| Some((name.as_str()?, &Value::Null)));
        let mut seen = std::collections::HashSet::new();
        let mut properties = Vec::new();
        for (name, rule) in described.map(|(name, rule)| (name.as_str(), rule)).chain(undescribed) {
            if seen.insert(name) {
                let is_required = required.iter().any(|listed| *listed == name);
                properties.push((name, rule, is_required));
            }
        }
        properties
    }

    fn types<'a>(&'a self, rule: &'a Value) -> Vec<&'a str> {
        self.texts(rule, "type").into_iter().filter(|name| *name != "null").collect()
    }

    fn choices<'a>(&'a self, rule: &'a Value) -> Vec<&'a str> {
        self.texts(rule, "enum")
    }

    fn texts<'a>(&'a self, rule: &'a Value, keyword: &str) -> Vec<&'a str> {
        let values = self.parts(rule, &ANY_BRANCH).into_iter().map(|part| &part[keyword]);
        let listed =
            |value: &'a Value| value.as_array().map_or(std::slice::from_ref(value), |all| all);
        values.flat_map(listed).filter_map(Value::as_str).collect()
    }

    fn keyword<'a>(&'a self, rule: &'a Value, keyword: &str) -> &'a Value {
        let mut values = self.parts(rule, &ANY_BRANCH).into_iter().map(|part| &part[keyword]);
        values.find(|value| !value.is_null()).unwrap_or(&Value::Null)
    }

    /// A rule with those that it refers to or branches into. The bound ends a cycle.
    fn parts<'a>(&'a self, rule: &'a Value, branches: &[&str]) -> Vec<&'a Value> {
        let mut parts = vec![rule];
        for at in 0..64 {
            let Some(part) = parts.get(at).copied() else { break };
            let pointer = part["$ref"].as_str().and_then(|reference| reference.strip_prefix('#'));
            parts.extend(pointer.and_then(|pointer| self.schema.pointer(pointer)));
            parts.extend(branches.iter().filter_map(|branch| part[*branch].as_array()).flatten());
        }
        parts
    }
}

const ANY_BRANCH: [&str; 3] = ["allOf", "anyOf", "oneOf"];
