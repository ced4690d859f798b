//! From the JSON of any schema version to one model.

use std::collections::BTreeMap;
use std::fmt;
use std::marker::PhantomData;

use serde::Deserialize;
use serde::de::{Deserializer, MapAccess, Visitor};
use serde_json::Value;

use super::{
    ColumnType, ColumnTypes, ModelTask, Output, OutputType, RoundConfig, SampleRules, Target,
    TaskId, Tasks, Window, values_in,
};
use crate::{Error, Result, document, paths, text};

impl Tasks {
    /// Reads a tasks.json. It does not check the file against its schema, as `hub-validate` does.
    pub fn parse(bytes: &[u8]) -> Result<Self> {
        let raw: RawTasks = document::from_json(paths::TASKS, bytes)?;
        let schema_major = major_version(&raw.schema_version).ok_or_else(|| {
            Error::new("`schema_version` names no hubverse schema version")
                .in_file(paths::TASKS)
                .with_hint("it is a URL that ends like /v6.0.0/tasks-schema.json")
        })?;
        let column_types = column_types(&raw);
        let derived = raw.derived_task_ids.unwrap_or_default();
        let rounds = raw.rounds.into_iter().map(|round| round.resolve(&derived)).collect();
        Ok(Self { schema_major, rounds, column_types })
    }
}

fn major_version(url: &str) -> Option<u32> {
    url.split('/').find_map(|part| part.strip_prefix('v')?.split_once('.')?.0.parse().ok())
}

#[derive(Deserialize)]
struct RawTasks {
    schema_version: String,
    rounds: Vec<RawRound>,
    output_type_id_datatype: Option<Value>,
    derived_task_ids: Option<Vec<String>>,
}

#[derive(Deserialize)]
struct RawRound {
    round_id_from_variable: bool,
    round_id: String,
    round_name: Option<String>,
    model_tasks: Vec<RawModelTask>,
    submissions_due: Window,
    file_format: Option<Vec<String>>,
    derived_task_ids: Option<Vec<String>>,
}

#[derive(Deserialize)]
struct RawModelTask {
    task_ids: InOrder<String, RawValues>,
    output_type: InOrder<OutputType, RawOutput>,
    #[serde(default)]
    target_metadata: Vec<RawTarget>,
}

#[derive(Default, Deserialize)]
struct RawValues {
    required: Option<Vec<Value>>,
    optional: Option<Vec<Value>>,
}

#[derive(Deserialize)]
struct RawOutput {
    #[serde(default)]
    output_type_id: RawValues,
    output_type_id_params: Option<RawSampleRules>,
    is_required: Option<bool>,
    value: RawValueRules,
}

#[derive(Deserialize)]
struct RawSampleRules {
    is_required: Option<bool>,
    #[serde(flatten)]
    rules: SampleRules,
}

#[derive(Deserialize)]
struct RawValueRules {
    #[serde(rename = "type")]
    value_type: ColumnType,
    minimum: Option<f64>,
    maximum: Option<f64>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct RawTarget {
    target_id: String,
    target_name: String,
    target_units: String,
    target_type: String,
    target_keys: Option<BTreeMap<String, Value>>,
    description: Option<String>,
    is_step_ahead: bool,
    time_unit: Option<String>,
}

impl RawRound {
    fn resolve(self, hub_derived: &[String]) -> RoundConfig {
        let model_tasks: Vec<_> = self.model_tasks.into_iter().map(RawModelTask::resolve).collect();
        let id_column = self.round_id_from_variable.then(|| self.round_id.clone());
        let ids = match &id_column {
            Some(name) => values_in(model_tasks.iter(), name).into_iter().map(Into::into).collect(),
            None => vec![self.round_id],
        };
        RoundConfig {
            id_column,
            ids,
            name: self.round_name,
            model_tasks,
            window: self.submissions_due,
            file_formats: self.file_format,
            derived_task_ids: self.derived_task_ids.unwrap_or_else(|| hub_derived.to_vec()),
        }
    }
}

impl RawModelTask {
    fn resolve(self) -> ModelTask {
        let task_id = |(name, values): (String, RawValues)| TaskId {
            name,
            required: texts(&values.required),
            optional: texts(&values.optional),
        };
        let task_ids: Vec<TaskId> = self.task_ids.0.into_iter().map(task_id).collect();
        let mut targets = Vec::from_iter(self.target_metadata.into_iter().map(RawTarget::resolve));
        // Several targets without `target_keys` would all match every row.
        let lack_keys = targets.len() > 1 && targets.iter().all(|target| target.keys.is_empty());
        let is_target_id = |value: &str| targets.iter().any(|target| target.id == value);
        let lists_ids = |task_id: &&TaskId| lack_keys && task_id.values().any(is_target_id);
        if let [key] = Vec::from_iter(task_ids.iter().filter(lists_ids)).as_slice() {
            for target in &mut targets {
                target.keys = vec![(key.name.clone(), target.id.clone())];
            }
        }
        let outputs = self.output_type.0.into_iter().map(|(kind, raw)| raw.resolve(kind)).collect();
        ModelTask { task_ids, outputs, targets }
    }
}

impl RawOutput {
    fn resolve(self, output_type: OutputType) -> Output {
        let ids = &self.output_type_id;
        let is_required = self
            .is_required
            .or(self.output_type_id_params.as_ref().and_then(|params| params.is_required))
            .unwrap_or(ids.required.as_ref().is_some_and(|required| !required.is_empty()));
        Output {
            output_type,
            is_required,
            required_ids: texts(&ids.required),
            optional_ids: texts(&ids.optional),
            is_integer: self.value.value_type == ColumnType::Integer,
            minimum: self.value.minimum,
            maximum: self.value.maximum,
            samples: self.output_type_id_params.map(|params| params.rules),
        }
    }
}

impl RawTarget {
    fn resolve(self) -> Target {
        let key = |(name, value): (String, Value)| Some((name, text_of(&value)?));
        Target {
            id: self.target_id,
            name: self.target_name,
            units: self.target_units,
            target_type: self.target_type,
            keys: self.target_keys.into_iter().flatten().filter_map(key).collect(),
            description: self.description,
            is_step_ahead: self.is_step_ahead,
            time_unit: self.time_unit,
        }
    }
}

impl RawValues {
    fn types(&self) -> impl Iterator<Item = ColumnType> {
        self.required.iter().chain(&self.optional).flatten().filter_map(ColumnType::of)
    }
}

fn texts(values: &Option<Vec<Value>>) -> Vec<String> {
    values.iter().flatten().filter_map(text_of).collect()
}

fn text_of(value: &Value) -> Option<String> {
    match value {
        Value::Null => None,
        Value::String(text) => (text != "NA").then(|| text.clone()),
        Value::Number(number) if number.is_f64() => number.as_f64().map(text::number),
        Value::Bool(flag) => Some(if *flag { "TRUE" } else { "FALSE" }.to_owned()),
        // Some hubs write a target key as a list of one.
        Value::Array(items) if items.len() == 1 => text_of(&items[0]),
        other => Some(other.to_string()),
    }
}

fn column_types(raw: &RawTasks) -> ColumnTypes {
    let mut found: BTreeMap<&str, Option<ColumnType>> =
        ["output_type", "output_type_id", "value"].map(|name| (name, None)).into();
    let mut see = |name, types: &mut dyn Iterator<Item = ColumnType>| {
        let widest = found.entry(name).or_default();
        *widest = widest.iter().copied().chain(types).reduce(ColumnType::widen);
    };
    for task in raw.rounds.iter().flat_map(|round| &round.model_tasks) {
        for (name, values) in &task.task_ids.0 {
            see(name.as_str(), &mut values.types());
        }
        for (_, output) in &task.output_type.0 {
            let sample_type = output.output_type_id_params.iter().map(|params| {
                if params.rules.id_type == "integer" {
                    ColumnType::Integer
                } else {
                    ColumnType::Text
                }
            });
            see("output_type_id", &mut output.output_type_id.types().chain(sample_type));
            see("value", &mut [output.value.value_type].into_iter());
        }
    }
    let declared = raw.output_type_id_datatype.as_ref().map(ColumnType::deserialize);
    if let Some(Ok(declared)) = declared {
        found.insert("output_type_id", Some(declared));
    }
    found.into_iter().map(|(name, kind)| (name.into(), kind.unwrap_or(ColumnType::Text))).collect()
}

/// A JSON object's entries in the order written.
struct InOrder<K, V>(Vec<(K, V)>);

impl<'de, K: Deserialize<'de>, V: Deserialize<'de>> Deserialize<'de> for InOrder<K, V> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Entries<K, V>(PhantomData<(K, V)>);

        impl<'de, K: Deserialize<'de>, V: Deserialize<'de>> Visitor<'de> for Entries<K, V> {
            type Value = InOrder<K, V>;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("an object")
            }

            fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Self::Value, A::Error> {
                std::iter::from_fn(|| map.next_entry().transpose())
                    .collect::<Result<_, _>>()
                    .map(InOrder)
            }
        }
        deserializer.deserialize_map(Entries(PhantomData))
    }
}
