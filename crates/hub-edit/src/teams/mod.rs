//! Registering, changing and retiring models.

mod form;
mod people;
mod record;
mod rename;
mod sheet;

pub(crate) use form::UNANSWERED;
use form::{CONTRIBUTORS, DESIGNATED, ID_FIELDS};
pub use form::{Field, Form};
use hub_core::{Changes, Error, Hub, Model, ModelId, Result, paths, text};
pub(crate) use hub_validate::check_address;
use hub_validate::{Check, Roster, Validator, check_model};
pub use people::Person;
pub use record::{Outdated, RoundRecord, metadata_problems, outdated, submission_record};
pub use rename::rename;
use serde_json::{Map, Value, json};
pub use sheet::{Imported, import, import_with_columns};

use crate::Edit;
use crate::edit::refusal;
use crate::edit::yaml::{self, YamlText};

/// The details that an admin gives to register a model or change its metadata. Anything left out
/// stays as it is, or takes a default.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Answers {
    pub contacts: Vec<Person>,
    pub is_designated: Option<bool>,
    /// Fields of the hub's metadata schema, with their values as typed.
    pub fields: Vec<(String, String)>,
    /// The admins agree to a designation past the hub's cap.
    pub may_pass_cap: bool,
}

impl Answers {
    fn typed(&self, form: &Form, id: &ModelId) -> Result<Map<String, Value>> {
        let mut typed = Map::new();
        for (name, answer) in &self.fields {
            if ID_FIELDS.contains(&name.as_str()) {
                return Err(Error::new(format!("{name} comes from the model's id"))
                    .with_hint("register the model under the id that it should have"));
            }
            typed.insert(name.clone(), form.parse(name, answer)?);
        }
        if !self.contacts.is_empty() {
            let team = typed.get("team_name").and_then(Value::as_str).unwrap_or(id.team());
            typed.insert(CONTRIBUTORS.to_owned(), form.contributors(&self.contacts, team));
        }
        // A sheet's "designated" column comes under the usual name, whatever the hub's is.
        let asked = form.designates_otherwise().then(|| typed.shift_remove(DESIGNATED)?.as_bool());
        if let Some(is_designated) = self.is_designated.or(asked.flatten())
            && let Some((field, value)) = form.designating(id, is_designated)?
            // Of several values that agree with the flag, the one that was typed stands.
            && (!typed.contains_key(&field) || form.designates(&typed) != is_designated)
        {
            typed.insert(field, value);
        }
        Ok(typed)
    }
}

/// Writes a new model's metadata.
pub fn add(hub: &Hub, id: &ModelId, answers: &Answers) -> Result<Edit> {
    let mut roster = Roster::of(hub, !answers.may_pass_cap)?;
    let mut edit = Edit::default();
    let path = draft(&Form::of(hub)?, &mut roster, id, answers, &mut edit)?;
    match failures(hub, &edit.preview(hub)?, &path).first() {
        Some(failure) => Err(refusal(&format!("the metadata of {id} would not be valid"), failure)),
        None => Ok(edit),
    }
}

/// Refuses an id that [`add`] would refuse, before anything else is asked.
pub fn check_is_free(hub: &Hub, id: &ModelId) -> Result<()> {
    Roster::of(hub, false)?.claim(id)
}

/// Adds a new model's file to `edit`, unvalidated, and gives its path.
fn draft(
    form: &Form,
    roster: &mut Roster,
    id: &ModelId,
    answers: &Answers,
    edit: &mut Edit,
) -> Result<String> {
    roster.claim(id)?;
    let (fields, assumed) = form.complete(id, answers.typed(form, id)?)?;
    if form.designates(&fields) {
        roster.designate(id)?;
    }
    if !assumed.is_empty() {
        edit.warnings.push(format!(
            "{id} has stand-ins for {}; ask the team to confirm them, or to use `hubctl team set`",
            assumed.join(", ")
        ));
    }
    let path = format!("{}/{id}.yml", paths::METADATA);
    edit.changes.write(&path, yaml::document(&fields));
    Ok(path)
}

/// Changes a model's metadata, and removes the fields in `removed`. The rest of the file stays
/// as the team wrote it.
pub fn set(hub: &Hub, id: &ModelId, answers: &Answers, removed: &[String]) -> Result<Edit> {
    let model = registered(hub, id)?;
    let form = Form::of(hub)?;
    let typed = answers.typed(&form, id)?;
    if form.designates(&typed) {
        Roster::of(hub, !answers.may_pass_cap)?.designate(id)?;
    }
    let mut file = YamlText::open(&model.path, &hub.source().require(&model.path)?)?;
    for name in removed {
        if !model.fields.contains_key(name) {
            return Err(Error::new(format!("{id} has no field {}", text::quote(name)))
                .with_hint(text::suggest(name, model.fields.keys().map(String::as_str))));
        }
        file.set(&[name], None)?;
    }
    for (name, value) in typed.into_iter().filter(|(name, new)| model.fields.get(name) != Some(new))
    {
        file.set(&[&name], Some(value))?;
    }
    let mut changes = Changes::default();
    changes.write(&model.path, file.into_text());
    let mut edit = Edit { changes, warnings: Vec::new() };
    // A file that is already flawed may be mended one field at a time.
    let before = failures(hub, hub, &model.path);
    for failure in failures(hub, &edit.preview(hub)?, &model.path) {
        if before.is_empty() {
            return Err(refusal(&format!("the metadata of {id} would not be valid"), &failure));
        }
        edit.warnings.push(format!("{} is still not valid: {}", model.path, failure.message));
    }
    Ok(edit)
}

/// Stops expecting a model to submit or, with `is_retired` false, expects it again.
pub fn retire(hub: &Hub, id: &ModelId, is_retired: bool) -> Result<Edit> {
    let mut retired = hub.policy().retired.clone();
    // A mistyped retirement can be undone.
    if is_retired || !retired.contains(id) {
        check_model(hub, id)?;
    }
    if retired.contains(id) == is_retired {
        return Ok(Edit::default());
    }
    retired.retain(|other| other != id);
    retired.extend(is_retired.then(|| id.clone()));
    let mut edit =
        Edit::of_policy(hub, &[(&["retired"], (!retired.is_empty()).then(|| json!(retired)))])?;
    if !is_retired && hub.conventions().is_designated(id) == Some(true) {
        edit.warnings
            .extend(Roster::of(hub, true)?.designate(id).err().map(|error| error.to_string()));
    }
    Ok(edit)
}

/// The model's metadata, or an error that names the nearest id.
pub fn registered<'a>(hub: &'a Hub, id: &ModelId) -> Result<&'a Model> {
    hub.require_model(id)
}

fn failures(before: &Hub, after: &Hub, path: &str) -> Vec<Check> {
    Validator::new(after).registration(path, before).failures().cloned().collect()
}
