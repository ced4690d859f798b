//! The checks of a model's metadata file, and of where its abstracts are.

use hub_core::{Error, Model, ModelId, Result, Source, document, parse_metadata, paths, text};
use jsonschema::ValidationError;
use jsonschema::error::ValidationErrorKind as Kind;
use serde_json::{Map, Value};

use crate::optional::{Rule, Stage};
use crate::{Check, FileReport, Validator, roster};

/// More findings than this in one file help nobody.
const MOST_FINDINGS: usize = 25;

impl Validator<'_> {
    /// Checks a model's metadata file: its name, its place, and its fields against the hub's
    /// schema.
    pub fn metadata(&self, path: &str) -> FileReport {
        let mut report = FileReport::new(path);
        self.check_metadata(path, &mut report);
        report.under(&self.hub.policy().validation)
    }

    fn check_metadata(&self, path: &str, report: &mut FileReport) -> Option<()> {
        let source = self.hub.source();
        let schema = self.metadata_schema.get_or_init(|| compile(&read_schema(&**source)?));
        let unusable =
            |error: &Error| Check::from(error.clone()).in_file(paths::METADATA_SCHEMA).of_hub();
        let schema = report.require("metadata_schema_exists", schema.as_ref().map_err(unusable))?;
        self.require_file("metadata_file_exists", path, report)?;
        let name = paths::file_name(path);
        let stem = name.strip_suffix(".yml").or(name.strip_suffix(".yaml")).ok_or_else(|| {
            Check::fault("the extension is not yml or yaml")
                .with_hint("name it <team>-<model>.yml, or remove it if it is no metadata")
        });
        let stem = report.require("metadata_file_ext", stem)?;
        let misplaced = (path != format!("{}/{name}", paths::METADATA)).then(|| {
            Check::fault(format!("the file is not directly in {}", paths::METADATA))
                .with_hint(format!("move it to {}/", paths::METADATA))
        });
        report.record("metadata_file_location", misplaced);

        let read =
            source.require(path).and_then(|bytes| Ok((parse_metadata(path, &bytes)?, bytes)));
        let (fields, bytes) = match read {
            Ok(read) => read,
            Err(error) => return report.require("metadata_matches_schema", Err(error.into())),
        };
        report.record("metadata_encoding", document::encoding_fault(path, &bytes).map(Check::from));
        let (document, yaml) = (Value::Object(fields.clone()), text::decode(&bytes).0);
        let faults = schema.iter_errors(&document).take(MOST_FINDINGS);
        let is_sound = report.record("metadata_matches_schema", faults.map(|e| explain(&e, &yaml)));
        // Fields that fail the schema may still show that the name is wrong.
        let named = declared_id(&fields).filter(|id| is_sound || id != stem);
        if is_sound || named.is_some() {
            report.record("metadata_file_name", self.misnamed(path, stem, named)).then_some(())?;
        }
        let model: ModelId = stem.parse().ok().filter(|_| is_sound)?;
        let read = Model { id: model.clone(), path: path.to_owned(), fields, fault: None };
        self.check_fields(&read, &yaml, report);
        if let Some(cap) = self.hub.policy().max_designated_per_team {
            report.record("metadata_designation", self.over_designated(&model, cap));
        }
        self.run_optional(Stage::Metadata, None, report, |rule| match rule {
            Rule::ModelsPerTeam(most) => Some(Vec::from_iter(self.too_many_models(&model, *most))),
            _ => None,
        });
        Some(())
    }

    fn misnamed(&self, path: &str, stem: &str, declared: Option<String>) -> Option<Check> {
        let Some(declared) = declared else {
            let found = Check::fault("the file gives neither model_id nor both abbreviations");
            return Some(found.with_hint("add team_abbr and model_abbr"));
        };
        if declared != stem {
            let (declared, stem) = (text::quote(&declared), text::quote(stem));
            let found = Check::fault(format!("the fields name the model {declared}, not {stem}"));
            return Some(found.with_hint("make the file's name and its fields agree"));
        }
        // The hubverse lets these pass, but each ends in a file that is never read.
        if let Err(error) = stem.parse::<ModelId>() {
            return Some(Check::from(error).warning());
        }
        let is_twin = |other: &&String| {
            let other_stem = other.strip_suffix(".yml").or(other.strip_suffix(".yaml"));
            *other != paths::file_name(path)
                && other_stem.is_some_and(|s| s.eq_ignore_ascii_case(stem))
        };
        let names = self.names_in(paths::METADATA);
        let found = Check::fault(format!("{} has the same id", names.iter().find(is_twin)?));
        Some(found.with_hint("keep one file per model").warning())
    }

    fn team_mates(&self, model: &ModelId) -> impl Iterator<Item = &ModelId> {
        self.hub.model_ids().filter(move |id| id.team() == model.team() && *id != model)
    }

    fn too_many_models(&self, model: &ModelId, most: usize) -> Option<Check> {
        let others: Vec<&str> = self.team_mates(model).map(ModelId::as_str).collect();
        (others.len() >= most).then(|| {
            let (team, others) = (model.team(), text::list_some(&others, 5));
            Check::fault(format!("team {team} may have {most} models, and also has {others}"))
                .with_hint("remove one, or ask the hub's admins")
        })
    }

    fn over_designated(&self, model: &ModelId, cap: usize) -> Option<Check> {
        let team = self.hub.model_ids().filter(|id| id.team().eq_ignore_ascii_case(model.team()));
        let designated = roster::designated(self.hub, team);
        let error = roster::check_cap(model, cap, &designated).err();
        let found = Check::from(error.filter(|_| designated.contains(model))?).warning();
        let designation = self.hub.conventions().designation();
        Some(found.with_hint(match &designation.field {
            Some(field) if designation.values.is_empty() => {
                format!("set {field} to false for one, or ask the hub's admins")
            }
            Some(field) => format!("change {field} for one, or ask the hub's admins"),
            None => "ask the hub's admins to list one under `designation.except`".to_owned(),
        }))
    }

    /// Checks that an abstract is at `model-abstracts/<team>-<model>/<round>.md`. The name may also
    /// be `<round>-<team>-<model>.md`, with or without `-Abstract`.
    pub fn model_abstract(&self, path: &str) -> FileReport {
        let mut report = FileReport::new(path);
        if self.require_file("file_exists", path, &mut report).is_none() {
            return report;
        }
        let form = paths::model_abstract("<team>-<model>", "<round>");
        let models = || self.hub.model_ids().map(ModelId::as_str);
        let (folder, name) = path.rsplit_once('/').unwrap_or(("", path));
        let model = folder.strip_prefix(paths::ABSTRACTS).and_then(|rest| rest.strip_prefix('/'));
        let misplaced = match model.filter(|model| !model.contains('/')) {
            Some(model) if models().any(|id| id == model) => None,
            Some(model) => Some(
                Check::fault(format!("no model {} has metadata", text::quote(model)))
                    .with_hint(text::suggest(model, models())),
            ),
            None => Some(
                Check::fault("it is in no model's folder").with_hint(format!("move it to {form}")),
            ),
        };
        report.record("abstract_location", misplaced);
        let bytes = self.hub.source().read(path).ok().flatten().unwrap_or_default();
        let recoded = document::encoding_fault(path, &bytes).filter(|_| name.ends_with(".md"));
        report.record("abstract_encoding", recoded.map(|fault| Check::from(fault).warning()));
        let misnamed = match name.strip_suffix(".md") {
            Some(stem) => {
                let stem = ["-Abstract", "-abstract"]
                    .iter()
                    .find_map(|s| stem.strip_suffix(s))
                    .unwrap_or(stem);
                let round = stem.strip_suffix(&format!("-{}", paths::file_name(folder)));
                self.hub.calendar().round(round.unwrap_or(stem)).err().map(Check::from)
            }
            None => {
                Some(Check::fault("the extension is not md").with_hint(format!("name it {form}")))
            }
        };
        report.record("abstract_name", misnamed);
        report.record("file_read", self.hub.source().require(path).err().map(Check::from));
        report
    }
}

pub(crate) fn read_schema(source: &dyn Source) -> Result<Value> {
    let bytes = source.read(paths::METADATA_SCHEMA)?.ok_or_else(|| {
        Error::new("the hub has no model metadata schema")
            .with_hint("add one; `hubctl init` writes an example")
    })?;
    document::from_json(paths::METADATA_SCHEMA, &bytes)
}

pub(crate) fn compile(schema: &Value) -> Result<jsonschema::Validator> {
    hub_core::limits::check_schema_size(schema)?;
    jsonschema::options().offline().should_validate_formats(true).build(schema).map_err(|error| {
        let cause: String = text::one_line(&error.to_string()).chars().take(300).collect();
        Error::new(format!("the schema does not compile at {}/: {cause}", error.instance_path()))
            .with_hint("correct it; it may refer to no other file or address")
    })
}

fn declared_id(fields: &Map<String, Value>) -> Option<String> {
    let field = |name: &str| fields.get(name)?.as_str();
    let joined = || Some(format!("{}-{}", field("team_abbr")?, field("model_abbr")?));
    field("model_id").map(Into::into).or_else(joined)
}

fn explain(error: &ValidationError<'_>, yaml: &str) -> Check {
    let pointer = error.instance_path().to_string();
    let instance: &Value = error.instance();
    let written = instance.as_str().map_or_else(|| instance.to_string(), Into::into);
    let mut field = pointer.split('/').nth(1).unwrap_or_default();
    let hint = match (error.kind(), instance) {
        (Kind::AdditionalProperties { unexpected }, _) => {
            field = unexpected.first().filter(|_| field.is_empty()).map_or(field, String::as_str);
            "remove it, or correct its spelling".to_owned()
        }
        (Kind::Required { .. }, _) => "add the field".to_owned(),
        (Kind::Enum { options }, _) => text::suggest(
            &written,
            options.as_array().into_iter().flatten().filter_map(Value::as_str),
        ),
        (Kind::Type { .. }, Value::Null) => "give it a value, or remove the line".to_owned(),
        (Kind::Type { .. }, Value::Number(_) | Value::Bool(_)) => {
            "put quotes around a value that is meant as text".to_owned()
        }
        (Kind::MaxLength { .. }, _) => format!("shorten it; it has {}", written.chars().count()),
        _ => format!("see {} for what the field may hold", paths::METADATA_SCHEMA),
    };
    let subject = match instance {
        Value::String(text) => text::quote(text),
        Value::Array(_) => "the list".to_owned(),
        Value::Object(_) => "the entry".to_owned(),
        _ => written.clone(),
    };
    let cause: String = error.masked_with(subject).to_string().chars().take(400).collect();
    let place = pointer.strip_prefix('/').map(|place| format!("{place}: ")).unwrap_or_default();
    Check {
        line: line_of_field(yaml, field),
        value: (!pointer.is_empty()).then(|| written.chars().take(200).collect()),
        json_path: Some(pointer.clone()),
        ..Check::fault(text::one_line(&format!("{place}{cause}"))).with_hint(hint)
    }
}

pub(crate) fn line_of_field(yaml: &str, field: &str) -> Option<u64> {
    let starts_field = |line: &str| {
        line.split_once(':')
            .is_some_and(|(key, _)| key.trim_end().trim_matches(['"', '\'']) == field)
    };
    yaml.lines().position(starts_field).map(|at| at as u64 + 1)
}
