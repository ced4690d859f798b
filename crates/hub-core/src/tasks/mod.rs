//! tasks.json: what a hub asks for in each round, for schemas v2 to v6.
//!
//! Every configured value is held as text in its shortest form (`25.0` is `25`), which is how
//! submissions are compared with it. Reading is lenient; `hub-validate` holds the strict rules.

mod changes;
mod column_types;
mod parse;

use std::fmt;
use std::str::FromStr;

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};

pub use changes::{TaskChange, TaskChangeKind};
pub use column_types::{ColumnType, ColumnTypes};

use crate::{Error, text};

/// What a hub asks for in each round: its tasks.json, in one form for every schema version.
#[derive(Debug, Clone)]
pub struct Tasks {
    /// The schema's major version.
    pub schema_major: u32,
    pub rounds: Vec<RoundConfig>,
    /// Hub-wide types of the task ids, `output_type`, `output_type_id` and `value`.
    pub column_types: ColumnTypes,
}

/// One entry of `rounds`: a single named round, or a series with one round per value of a task id.
#[derive(Debug, Clone)]
pub struct RoundConfig {
    /// The task id that holds the round id, in a series.
    pub id_column: Option<String>,
    pub ids: Vec<String>,
    pub name: Option<String>,
    pub model_tasks: Vec<ModelTask>,
    pub window: Window,
    /// Overrides admin.json's formats.
    pub file_formats: Option<Vec<String>>,
    /// The round's own list, or else the hub's.
    pub derived_task_ids: Vec<String>,
}

/// The days on which a round takes submissions: offsets from a task id's date, or fixed dates.
#[derive(Debug, Clone, PartialEq, Eq, Deserialize)]
#[serde(untagged, expecting = "`start` and `end` as dates, or as days from `relative_to`")]
pub enum Window {
    Relative { relative_to: String, start: i32, end: i32 },
    Dates { start: NaiveDate, end: NaiveDate },
}

/// A group of a round's tasks that share their output types. Its tasks are the combinations of its
/// task ids' values.
#[derive(Debug, Clone)]
pub struct ModelTask {
    pub task_ids: Vec<TaskId>,
    pub outputs: Vec<Output>,
    pub targets: Vec<Target>,
}

/// A task id, with the values that one model task requires or allows. With no values at all, it
/// must be null there.
#[derive(Debug, Clone)]
pub struct TaskId {
    pub name: String,
    pub required: Vec<String>,
    pub optional: Vec<String>,
}

/// An output type as one model task offers it.
#[derive(Debug, Clone)]
pub struct Output {
    pub output_type: OutputType,
    /// `is_required`; before v4, whether any id is required.
    pub is_required: bool,
    /// Both lists are empty for a mean, a median, and samples with [`Output::samples`].
    pub required_ids: Vec<String>,
    pub optional_ids: Vec<String>,
    pub is_integer: bool,
    pub minimum: Option<f64>,
    pub maximum: Option<f64>,
    /// Present for samples from v3 on.
    pub samples: Option<SampleRules>,
}

/// How many samples each task must have, how they are named, and which task ids one sample holds
/// constant.
#[derive(Debug, Clone, Deserialize)]
pub struct SampleRules {
    /// `character` or `integer`.
    #[serde(rename = "type")]
    pub id_type: String,
    pub max_length: Option<usize>,
    pub min_samples_per_task: usize,
    pub max_samples_per_task: usize,
    /// Absent means every task id.
    pub compound_taskid_set: Option<Vec<String>>,
}

/// A quantity to forecast, as `target_metadata` in tasks.json describes it.
#[derive(Debug, Clone)]
pub struct Target {
    pub id: String,
    pub name: String,
    pub units: String,
    /// `continuous`, `discrete`, `date`, `binary`, `nominal`, `ordinal` or `compositional`.
    pub target_type: String,
    /// The task ids and values that select this target; none in a hub with one target.
    pub keys: Vec<(String, String)>,
    pub description: Option<String>,
    pub is_step_ahead: bool,
    /// `day`, `week` or `month`.
    pub time_unit: Option<String>,
}

/// How a forecast is expressed, as its `output_type` column says.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum OutputType {
    Mean,
    Median,
    Quantile,
    Cdf,
    Pmf,
    Sample,
}

impl Tasks {
    /// The entry of `rounds` that lists this round id.
    pub fn round(&self, id: &str) -> Option<&RoundConfig> {
        self.rounds.iter().find(|round| round.ids.iter().any(|listed| listed == id))
    }

    /// The model tasks of every entry of `rounds`, in order.
    pub fn model_tasks(&self) -> impl Iterator<Item = &ModelTask> {
        self.rounds.iter().flat_map(|round| &round.model_tasks)
    }

    /// The task ids of every round, in the order first listed.
    pub fn task_id_names(&self) -> Vec<&str> {
        names_in(self.model_tasks())
    }

    /// Every value that any round allows for a task id.
    pub fn values_of(&self, task_id: &str) -> Vec<&str> {
        values_in(self.model_tasks(), task_id)
    }

    /// Every target once, in the order first listed.
    pub fn targets(&self) -> Vec<&Target> {
        targets_in(self.model_tasks())
    }
}

impl RoundConfig {
    /// The task ids of all its model tasks, in the order first listed.
    pub fn task_id_names(&self) -> Vec<&str> {
        names_in(self.model_tasks.iter())
    }

    /// The columns of a submission: the task ids, then `output_type`, `output_type_id`, `value`.
    pub fn columns(&self) -> Vec<&str> {
        [self.task_id_names(), vec!["output_type", "output_type_id", "value"]].concat()
    }

    /// Every value that any of its model tasks allows for a task id.
    pub fn values_of(&self, task_id: &str) -> Vec<&str> {
        values_in(self.model_tasks.iter(), task_id)
    }

    /// Each of its targets once, in the order first listed.
    pub fn targets(&self) -> Vec<&Target> {
        targets_in(self.model_tasks.iter())
    }
}

impl ModelTask {
    pub fn task_id(&self, name: &str) -> Option<&TaskId> {
        self.task_ids.iter().find(|task_id| task_id.name == name)
    }

    /// The rules for an output type, if this model task offers it.
    pub fn output(&self, output_type: OutputType) -> Option<&Output> {
        self.outputs.iter().find(|output| output.output_type == output_type)
    }
}

impl TaskId {
    /// Required values, then optional ones.
    pub fn values(&self) -> impl Iterator<Item = &str> {
        self.required.iter().chain(&self.optional).map(String::as_str)
    }

    /// Whether it lists no values, so that its cells must be null in this model task.
    pub fn is_null(&self) -> bool {
        self.required.is_empty() && self.optional.is_empty()
    }
}

impl Output {
    /// Every id in its natural order: by size if all are numbers, otherwise as listed.
    pub fn ids(&self) -> Vec<&str> {
        let mut ids: Vec<&str> =
            self.required_ids.iter().chain(&self.optional_ids).map(String::as_str).collect();
        let size = |id: &str| id.parse::<f64>().unwrap_or(f64::NAN);
        if self.output_type != OutputType::Pmf && ids.iter().all(|id| !size(id).is_nan()) {
            ids.sort_by(|a, b| size(a).total_cmp(&size(b)));
        }
        ids
    }
}

impl Target {
    /// The name that people, policy and `designated_targets` use: the value of its one key, or
    /// else its id.
    pub fn label(&self) -> &str {
        match self.keys.as_slice() {
            [(_, value)] => value,
            _ => &self.id,
        }
    }

    /// Whether a row belongs to this target, given the row's value for any task id.
    pub fn matches<'a>(&self, value_of: impl Fn(&str) -> Option<&'a str>) -> bool {
        self.keys.iter().all(|(task_id, value)| value_of(task_id) == Some(value))
    }

    /// Whether it counts events, as opposed to a rate or a proportion.
    pub fn is_count(&self) -> bool {
        self.target_type == "discrete" || self.units.trim().eq_ignore_ascii_case("count")
    }
}

impl OutputType {
    /// Every output type, for listing the choices.
    pub const ALL: [Self; 6] =
        [Self::Mean, Self::Median, Self::Quantile, Self::Cdf, Self::Pmf, Self::Sample];

    /// The output type as tasks.json and submissions spell it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Mean => "mean",
            Self::Median => "median",
            Self::Quantile => "quantile",
            Self::Cdf => "cdf",
            Self::Pmf => "pmf",
            Self::Sample => "sample",
        }
    }
}

impl fmt::Display for OutputType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl FromStr for OutputType {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        Self::ALL.into_iter().find(|known| known.name() == name).ok_or_else(|| {
            Error::new(format!("{} is not an output type", text::quote(name)))
                .with_hint(text::suggest(name, Self::ALL.map(Self::name)))
        })
    }
}

fn distinct<'a>(items: impl Iterator<Item = &'a str>) -> Vec<&'a str> {
    let mut seen = std::collections::HashSet::new();
    items.filter(|item| seen.insert(*item)).collect()
}

fn names_in<'a>(tasks: impl Iterator<Item = &'a ModelTask>) -> Vec<&'a str> {
    distinct(tasks.flat_map(|task| &task.task_ids).map(|task_id| task_id.name.as_str()))
}

fn values_in<'a>(tasks: impl Iterator<Item = &'a ModelTask>, name: &str) -> Vec<&'a str> {
    distinct(tasks.filter_map(|task| task.task_id(name)).flat_map(TaskId::values))
}

fn targets_in<'a>(tasks: impl Iterator<Item = &'a ModelTask>) -> Vec<&'a Target> {
    let mut seen = std::collections::HashSet::new();
    tasks.flat_map(|task| &task.targets).filter(|target| seen.insert(target.label())).collect()
}
