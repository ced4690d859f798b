//! A submission's skeleton: the rows that a round takes, with no values.

use hub_core::{
    Error, Hub, ModelTask, Output, OutputType, Result, RoundConfig, TaskId, limits, text,
};
use hub_table::Table;

use crate::columns::suggest_value;
use crate::skeleton::{Block, Skeleton};
use crate::timing::{Asked, Timing};

/// Which of a round's rows a skeleton holds. The default is all but optional samples.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Selection {
    pub output_types: Vec<OutputType>,
    /// Task ids and values to keep. A task id that is not named keeps all its values.
    pub values: Vec<(String, String)>,
    /// Leaves out a task id's optional values, where it has required ones.
    pub is_required_only: bool,
}

/// A [`skeleton`] as one table, if it is within the limit on rows.
pub fn template(hub: &Hub, round_id: &str, selection: &Selection) -> Result<Table> {
    let skeleton = skeleton(hub, round_id, selection)?;
    if skeleton.rows() > limits::TABLE_ROWS {
        return Err(Error::new(format!(
            "the skeleton would have over {} rows",
            limits::TABLE_ROWS
        ))
        .with_hint("select fewer tasks or output types"));
    }
    let mut table = Table::default();
    skeleton.parts().for_each(|part| table.append(&part));
    Ok(table)
}

/// The rows of a submission, with every `value` null. The target date follows the hub's rule. Any
/// other derived task id is filled in where it has one value, and is null otherwise.
pub fn skeleton<'a>(
    hub: &'a Hub,
    round_id: &'a str,
    selection: &'a Selection,
) -> Result<Skeleton<'a>> {
    let round = hub.round_config(round_id)?;
    selection.check(round)?;
    let dates = hub_table::dates(hub);
    let names = round.task_id_names();
    let mut blocks = Vec::new();
    for task in round.model_tasks.iter().filter(|task| selection.has_tasks_of(task)) {
        let asked = Asked::of(&dates, round_id, task)?;
        let axes =
            names.iter().map(|name| selection.axis(round, round_id, task, name, &asked)).collect();
        let timing = asked.into_timing();
        let grid = Grid { names: names.clone(), task, axes, timing, selection };
        for output in task.outputs.iter().filter(|output| selection.takes(output, task)) {
            let mut ids = output.ids();
            if selection.is_required_only && output.is_required {
                ids.retain(|id| output.required_ids.iter().any(|required| required == id));
            }
            blocks.push(Block { grid: grid.clone(), output, ids });
        }
    }
    let has_samples =
        round.model_tasks.iter().any(|task| task.output(OutputType::Sample).is_some());
    let sample_columns = if has_samples { hub_table::sample_columns(hub) } else { Vec::new() };
    let skeleton = Skeleton { names, sample_columns, blocks };
    if skeleton.rows() == 0 {
        return Err(Error::new("no row of the round matches all of that").with_hint("select less"));
    }
    Ok(skeleton)
}

impl Selection {
    fn check(&self, round: &RoundConfig) -> Result<()> {
        for (name, value) in &self.values {
            let (names, allowed) = (round.task_id_names(), round.values_of(name));
            if !names.contains(&name.as_str()) {
                return Err(Error::new(format!("this round has no task id {}", text::quote(name)))
                    .with_hint(text::suggest(name, names)));
            }
            if !allowed.contains(&value.as_str()) {
                return Err(Error::new(format!(
                    "{name} {} is not in this round",
                    text::quote(value)
                ))
                .with_hint(suggest_value(Some(value), &allowed)));
            }
        }
        let is_offered =
            |kind: &OutputType| round.model_tasks.iter().any(|t| t.output(*kind).is_some());
        match self.output_types.iter().find(|kind| !is_offered(kind)) {
            None => Ok(()),
            Some(kind) => Err(Error::new(format!("this round has no output type {kind}"))
                .with_hint(text::suggest(
                    "",
                    OutputType::ALL.into_iter().filter(is_offered).map(OutputType::name),
                ))),
        }
    }

    fn takes(&self, output: &Output, task: &ModelTask) -> bool {
        if !self.output_types.is_empty() {
            return self.output_types.contains(&output.output_type);
        }
        let is_extra = self.is_required_only || output.output_type == OutputType::Sample;
        output.is_required || !is_extra || (!self.is_required_only && task.outputs.len() == 1)
    }

    fn keeps(&self, name: &str, value: &str) -> bool {
        let mut wanted = self.values.iter().filter(|(own, _)| own == name).peekable();
        wanted.peek().is_none() || wanted.any(|(_, wanted)| wanted == value)
    }

    fn has_tasks_of(&self, task: &ModelTask) -> bool {
        let is_kept = |id: &TaskId| id.is_null() || id.values().any(|v| self.keeps(&id.name, v));
        task.task_ids.iter().all(is_kept)
    }

    fn axis<'a>(
        &self,
        round: &RoundConfig,
        round_id: &'a str,
        task: &'a ModelTask,
        name: &str,
        asked: &Asked<'a>,
    ) -> Vec<Option<&'a str>> {
        let Some(task_id) = task.task_id(name).filter(|task_id| !task_id.is_null()) else {
            return vec![None];
        };
        let is_selected = self.values.iter().any(|(own, _)| own == name);
        let values: Vec<&str> = match asked {
            _ if round.id_column.as_deref() == Some(name) => vec![round_id],
            Asked::ByHorizon(timing) if timing.end == name => return vec![None],
            _ if self.is_required_only && !task_id.required.is_empty() => {
                task_id.required.iter().map(String::as_str).collect()
            }
            Asked::Dates(end, dates) if *end == name && !is_selected => dates.clone(),
            _ => task_id.values().collect(),
        };
        let kept: Vec<_> =
            values.into_iter().filter(|value| self.keeps(name, value)).map(Some).collect();
        let is_derived = round.derived_task_ids.iter().any(|own| own == name)
            && !matches!(asked, Asked::Dates(end, _) if *end == name);
        if is_derived && kept.len() > 1 { vec![None] } else { kept }
    }
}

/// The tasks of one model task.
#[derive(Clone)]
pub(crate) struct Grid<'a> {
    names: Vec<&'a str>,
    task: &'a ModelTask,
    /// The values of each of `names`.
    axes: Vec<Vec<Option<&'a str>>>,
    pub(crate) timing: Option<Timing<'a>>,
    selection: &'a Selection,
}

impl<'a> Grid<'a> {
    pub(crate) fn tasks(&self) -> impl Iterator<Item = Vec<Option<&'a str>>> {
        (0..self.size()).filter_map(|number| self.task(number))
    }

    pub(crate) fn count(&self) -> usize {
        if self.timing.is_some() { self.tasks().count() } else { self.size() }
    }

    fn size(&self) -> usize {
        self.axes.iter().fold(1, |size, axis| size.saturating_mul(axis.len()))
    }

    /// `None` for a task whose end date the round does not list.
    fn task(&self, mut number: usize) -> Option<Vec<Option<&'a str>>> {
        let mut values = vec![None; self.axes.len()];
        for (value, axis) in values.iter_mut().zip(&self.axes).rev() {
            *value = axis[number % axis.len()];
            number /= axis.len();
        }
        if let Some(timing) = &self.timing {
            let at = |name: &str| self.names.iter().position(|own| *own == name);
            let end = timing.end_date(|name| values[at(name)?])?.to_string();
            let listed = self.task.task_id(timing.end)?.values().find(|listed| *listed == end)?;
            values[at(timing.end)?] =
                Some(self.selection.keeps(timing.end, listed).then_some(listed)?);
        }
        Some(values)
    }
}
