//! A round's configuration, indexed once for all of its files.

use foldhash::HashMap;
use hub_core::{ModelTask, Output, OutputType, RoundConfig};
use hub_table::parse_number;

pub(crate) struct RoundRules<'a> {
    pub(crate) config: &'a RoundConfig,
    pub(crate) task_ids: Vec<&'a str>,
    /// The task ids that are not derived.
    pub(crate) keys: Vec<&'a str>,
    /// The task ids that tell one task of a file from another, for messages.
    pub(crate) identifying: Vec<&'a str>,
    pub(crate) model_tasks: Vec<TaskRules<'a>>,
    /// Every quantile level of the round, as a number and as listed.
    levels: Vec<(f64, &'a str)>,
}

pub(crate) struct TaskRules<'a> {
    pub(crate) config: &'a ModelTask,
    /// Per key, each allowed value and whether it is required. Empty where it must be null.
    values: Vec<HashMap<&'a str, bool>>,
    pub(crate) outputs: Vec<OutputRules<'a>>,
}

pub(crate) struct OutputRules<'a> {
    pub(crate) config: &'a Output,
    /// In their natural order. An id's place here is its slot; a type without listed ids has the
    /// one slot 0.
    pub(crate) ids: Vec<&'a str>,
    slots: HashMap<&'a str, u32>,
}

/// How a model task regards a value of a task id.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Requirement {
    Refused,
    Optional,
    Required,
}

impl<'a> RoundRules<'a> {
    pub(crate) fn new(config: &'a RoundConfig) -> Self {
        let task_ids = config.task_id_names();
        let is_key = |name: &&str| !config.derived_task_ids.iter().any(|derived| derived == name);
        let keys: Vec<&str> = task_ids.iter().copied().filter(is_key).collect();
        let is_identifying = |name: &&str| config.id_column.as_deref() != Some(name);
        let quantiles = config.model_tasks.iter().filter_map(|t| t.output(OutputType::Quantile));
        let levels = quantiles.flat_map(Output::ids).filter_map(|id| Some((parse_number(id)?, id)));
        Self {
            config,
            identifying: keys.iter().copied().filter(is_identifying).collect(),
            model_tasks: config.model_tasks.iter().map(|t| TaskRules::new(t, &keys)).collect(),
            levels: levels.collect(),
            task_ids,
            keys,
        }
    }

    /// The listed spelling of a level that is the very same number, as `0.1` is of `0.10`.
    pub(crate) fn level(&self, written: &str) -> Option<&'a str> {
        // Past 15 digits, different decimals read as one float: that is noise, not a spelling.
        let digits = written.split(['e', 'E']).next()?.trim_matches(['0', '.']).len();
        let number = parse_number(written).filter(|_| digits <= 15 && written.trim() == written)?;
        self.levels.iter().find(|(level, _)| *level == number).map(|(_, listed)| *listed)
    }
}

impl<'a> TaskRules<'a> {
    fn new(config: &'a ModelTask, keys: &[&str]) -> Self {
        let values = |name: &&str| {
            let listed = config.task_id(name).into_iter().flat_map(|task_id| {
                let optional = task_id.optional.iter().map(|value| (value.as_str(), false));
                optional.chain(task_id.required.iter().map(|value| (value.as_str(), true)))
            });
            listed.collect()
        };
        let output = |config: &'a Output| {
            let ids = config.ids();
            OutputRules { config, slots: ids.iter().copied().zip(0..).collect(), ids }
        };
        Self {
            config,
            values: keys.iter().map(values).collect(),
            outputs: config.outputs.iter().map(output).collect(),
        }
    }

    pub(crate) fn requirement(&self, key: usize, value: Option<&str>) -> Requirement {
        let allowed = &self.values[key];
        match value.map_or(allowed.is_empty().then_some(&true), |value| allowed.get(value)) {
            None => Requirement::Refused,
            Some(false) => Requirement::Optional,
            Some(true) => Requirement::Required,
        }
    }

    /// The place among `outputs` of an output type.
    pub(crate) fn offer(&self, output_type: Option<OutputType>) -> Option<usize> {
        self.outputs.iter().position(|output| Some(output.config.output_type) == output_type)
    }
}

impl OutputRules<'_> {
    /// The slot of an id, if it is allowed.
    pub(crate) fn slot(&self, id: Option<&str>) -> Option<u32> {
        match (&self.config.samples, id) {
            (Some(rules), Some(id)) => {
                let most = rules.max_length.filter(|_| rules.id_type == "character");
                most.is_none_or(|most| id.chars().count() <= most).then_some(0)
            }
            (Some(_), None) => None,
            (None, Some(id)) => self.slots.get(id).copied(),
            (None, None) => self.ids.is_empty().then_some(0),
        }
    }
}
