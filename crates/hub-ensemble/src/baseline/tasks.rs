//! The tasks that a baseline could forecast, gathered into series.

use std::collections::BTreeSet;

use hub_core::policy::BaselinePolicy;
use hub_core::{ColumnType, Error, ModelTask, OutputType, Result, Target, text};

use crate::Edition;
use crate::notes::Notes;
use crate::task_grid::{Task, TaskGrid};
use crate::timeline::{Timeline, nearest_date, unit_of};

/// One step-ahead target of one model task.
pub(super) struct Subject<'a> {
    pub(super) model_task: &'a ModelTask,
    pub(super) target: &'a Target,
    pub(super) timeline: Timeline<'a>,
    /// Each horizon that can be forecast, in order, with its spelling if a task id holds it.
    pub(super) horizons: Vec<(i64, Option<&'a str>)>,
    /// A task for each series, without its horizon and date.
    pub(super) series: Vec<Task<'a>>,
}

/// The policy's targets; or else those with quantiles; or else, in a hub with none, all.
pub(super) fn subjects<'a>(
    task_grid: &TaskGrid<'a>,
    policy: &BaselinePolicy,
    notes: &mut Notes,
) -> Vec<Subject<'a>> {
    let is_numeric = |target: &Target| {
        !matches!(&*target.target_type, "date" | "binary" | "nominal" | "ordinal")
    };
    let model_tasks = task_grid.config.model_tasks.iter();
    // A target that says nothing of steps still takes them if hubctl.yml gives it a unit.
    let is_stepped = |task: &ModelTask, target: &Target| {
        let set = task_grid.hub.policy().dates.of_target(target.label());
        let has_time = task_grid
            .listed(task, task_grid.horizon)
            .chain(task_grid.listed(task, task_grid.date))
            .next()
            .is_some();
        unit_of(target).is_some() || (has_time && set.is_some_and(|set| set.unit.is_some()))
    };
    let possible: Vec<(&ModelTask, &Target)> = model_tasks
        .flat_map(|task| task.targets.iter().map(move |target| (task, target)))
        .filter(|(task, target)| is_stepped(task, target) && is_numeric(target))
        .collect();
    let labels = |keep: &dyn Fn(&ModelTask) -> bool| -> BTreeSet<&str> {
        possible.iter().filter(|(task, ..)| keep(task)).map(|(_, t)| t.label()).collect()
    };
    let (all, with_quantiles) =
        (labels(&|_| true), labels(&|task| task.output(OutputType::Quantile).is_some()));
    for unknown in policy.targets.iter().filter(|target| !all.contains(target.as_str())) {
        notes.add(format!(
            "{} is not a numeric step-ahead target of this round ({})",
            text::quote(unknown),
            text::suggest(unknown, all.iter().copied())
        ));
    }
    if all.is_empty() {
        notes.add("the round has no numeric target with is_step_ahead and a time_unit, or `dates.unit` in hubctl.yml");
    }
    let is_chosen = |label: &str| match policy.targets.as_slice() {
        [] => with_quantiles.is_empty() || with_quantiles.contains(label),
        named => named.iter().any(|name| name == label),
    };
    let mut subjects = Vec::new();
    for (model_task, target) in possible.iter().filter(|(_, t)| is_chosen(t.label())) {
        match Subject::new(task_grid, model_task, target, notes) {
            Ok(subject) => subjects.push(subject),
            Err(error) => notes.add(format!("{} is left out: {}", target.label(), error.in_full())),
        }
    }
    subjects
}

impl<'a> Subject<'a> {
    fn new(
        task_grid: &TaskGrid<'a>,
        model_task: &'a ModelTask,
        target: &'a Target,
        notes: &mut Notes,
    ) -> Result<Self> {
        let listed = |at: usize| Vec::from_iter(task_grid.listed(model_task, Some(at)));
        let timeline = Timeline::new(task_grid, model_task, target)?;
        let spellings = task_grid.listed(model_task, task_grid.horizon);
        let mut horizons =
            Vec::from_iter(spellings.filter_map(|h| Some((h.parse().ok()?, Some(h)))));
        if horizons.is_empty() && task_grid.edition != Edition::First {
            horizons = unnamed_horizons(task_grid, model_task, target, &timeline)?;
        }
        if horizons.is_empty() {
            return Err(Error::new("it has no horizons in whole steps"));
        }
        horizons.sort_unstable();
        if task_grid.date.is_some_and(|at| !listed(at).is_empty()) {
            let undated = horizons.extract_if(.., |(h, _)| timeline.date(*h).is_none());
            let undated = Vec::from_iter(undated.map(|(horizon, _)| horizon.to_string()));
            if !undated.is_empty() {
                let (label, undated) = (target.label(), text::list_some(&undated, 6));
                notes.add(format!("{label}: tasks.json lists no date for horizon {undated}"));
            }
        }

        let mut series = vec![Task::new()];
        for (at, name) in task_grid.columns.iter().enumerate() {
            let key = target.keys.iter().find(|(key, _)| key == name);
            let values: Vec<Option<&str>> = match (key, listed(at)) {
                (Some((_, value)), _) => vec![Some(value)],
                _ if task_grid.is_round_column(at) => vec![Some(&task_grid.round.id)],
                _ if [task_grid.horizon, task_grid.date].contains(&Some(at)) => {
                    vec![None]
                }
                (_, values) if values.len() <= 1 => vec![values.first().copied()],
                (_, values) if task_grid.column_type(at) == Some(ColumnType::Date) => {
                    vec![nearest_date(task_grid, values.into_iter())]
                }
                _ if task_grid.is_derived(at) => {
                    return Err(Error::new(format!("nothing says how {name} is derived")));
                }
                (_, values) => values.into_iter().map(Some).collect(),
            };
            let extended = |task: &Task<'a>| {
                values.iter().map(|value| [task, &[*value][..]].concat()).collect::<Vec<_>>()
            };
            series = series.iter().flat_map(extended).collect();
        }
        Ok(Self { model_task, target, timeline, horizons, series })
    }

    /// A series' task at one of the horizons.
    pub(super) fn task(
        &self,
        task_grid: &TaskGrid<'a>,
        series: &Task<'a>,
        (horizon, spelling): (i64, Option<&'a str>),
    ) -> Task<'a> {
        let mut task = series.clone();
        let filled = [(task_grid.horizon, spelling), (task_grid.date, self.timeline.date(horizon))];
        for (at, value) in filled.into_iter().filter_map(|(at, value)| Some((at?, value))) {
            task[at] = value;
        }
        task
    }

    /// The output type that the baseline gives unasked: quantiles, or else the next best.
    pub(super) fn main_output(&self) -> Option<OutputType> {
        use OutputType::{Cdf, Mean, Median, Quantile, Sample};
        let mut ranked = [Quantile, Sample, Cdf, Median, Mean].into_iter();
        ranked.find(|output_type| self.model_task.output(*output_type).is_some())
    }
}

/// In a model task with target dates and no horizon, the steps to the dates that the round asks for.
fn unnamed_horizons<'a>(
    task_grid: &TaskGrid<'a>,
    model_task: &'a ModelTask,
    target: &Target,
    timeline: &Timeline<'a>,
) -> Result<Vec<(i64, Option<&'a str>)>> {
    if task_grid.dates.leads(&task_grid.round.id, model_task).is_none() {
        return Ok(Vec::new());
    }
    if target.target_type == "compositional" {
        return Err(Error::new("shares must sum to 1, and each series would walk by itself"));
    }
    let asked = task_grid.dates.asked(&task_grid.round.id, model_task)?;
    let steps = asked.into_iter().filter_map(text::iso_date).map(|date| timeline.horizon(date));
    Ok(BTreeSet::from_iter(steps).into_iter().map(|step| (step, None)).collect())
}
