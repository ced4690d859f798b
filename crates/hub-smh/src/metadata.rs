//! The older metadata files, half of which are YAML in looks only.

use hub_core::{Changes, Folder, Source, limits, parse_metadata, paths, text};
use hub_edit::teams::Person;
use hub_validate::check_address;
use serde_json::{Value, json};

use super::Departures;
use super::layout::LegacyModel;
use super::legacy_fields::fields;

/// Writes a model's metadata, and its licence if it has one.
pub(super) fn convert(
    source: &Folder,
    model: &LegacyModel,
    files: &mut Changes,
    departures: &mut Departures,
) {
    let read = |path: &Option<String>| {
        source.require(path.as_ref()?).ok().filter(|bytes| bytes.len() <= limits::METADATA_BYTES)
    };
    if let Some(licence) = read(&model.licence) {
        files.write(format!("auxiliary-data/licenses/{}.txt", model.id), licence);
    }
    let path = model.metadata.as_ref().unwrap_or(&model.folder);
    let mut note = |rule, line, message: String| departures.note(path, rule, line, || message);
    let bytes = read(&model.metadata).unwrap_or_default();
    match parse_metadata(path, &bytes) {
        _ if bytes.is_empty() => note(
            "metadata_missing",
            None,
            "there is no usable metadata, so only the id is recorded".to_owned(),
        ),
        Err(error) => note(
            "metadata_yaml",
            error.line(),
            format!("it is not valid YAML ({}), so it is read line by line", error.cause()),
        ),
        Ok(_) => {}
    }
    let mut legacy = fields(&text::decode(&bytes).0);
    legacy.retain(|name, _| {
        !["model_id", "team_abbr", "model_abbr", "designated_model"].contains(&&**name)
    });
    if let Some(contributors) = legacy.get_mut("model_contributors") {
        let mut contributor = |person: Person| {
            let fault = person.email.as_deref().and_then(|address| check_address(address).err());
            let email = person.email.filter(|_| fault.is_none());
            fault.into_iter().for_each(|fault| note("metadata_email", None, fault.to_string()));
            let given = [
                ("name", Some(person.name)),
                ("affiliation", person.affiliation),
                ("email", email),
            ];
            Value::from_iter(given.into_iter().filter_map(|(key, value)| Some((key, value?))))
        };
        let people = Person::read_all(contributors.as_str().unwrap_or_default());
        *contributors = people.into_iter().map(&mut contributor).collect();
    }
    let designation =
        legacy.get("team_model_designation").and_then(Value::as_str).unwrap_or_default();
    let is_designated = !["secondary", "other"].contains(&&*designation.to_lowercase())
        && !model.id.team().to_lowercase().starts_with("ensemble");
    let own = [
        ("team_abbr", json!(model.id.team())),
        ("model_abbr", json!(model.id.model())),
        ("designated_model", json!(is_designated)),
    ];
    let all = own.into_iter().map(|(name, value)| (name.to_owned(), value)).chain(legacy).collect();
    files.write(
        format!("{}/{}.yml", paths::METADATA, model.id),
        hub_edit::internal::yaml_document(&all),
    );
}
