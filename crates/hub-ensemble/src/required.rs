//! The tasks that a valid file must hold, given the others that it holds.
//!
//! The hubverse's rule comes down to single steps: a task demands each task that differs from it
//! only by taking a required value of one task id.

use foldhash::{HashMap, HashSet};
use hub_core::{ModelTask, OutputType};

use crate::task_grid::{Results, Slot, Task, TaskGrid, blanked};

/// A slot, or the slots that it gives as one column runs through its required values.
#[derive(Clone, PartialEq, Eq, Hash)]
struct RequiredSlots<'a> {
    slot: Slot<'a>,
    /// A model task and a column.
    along: Option<(usize, usize)>,
}

pub(crate) struct Requirements<'l, 'a> {
    task_grid: &'l TaskGrid<'a>,
    /// The model tasks in which every task id has required values, each with its first task.
    compulsory: Vec<(&'a ModelTask, Task<'a>)>,
}

impl<'l, 'a> Requirements<'l, 'a> {
    pub(crate) fn new(task_grid: &'l TaskGrid<'a>) -> Self {
        let first_task = |model_task: &'a ModelTask| {
            let value = |at: usize| match model_task.task_id(task_grid.columns[at]) {
                _ if task_grid.is_round_column(at) => Some(Some(&*task_grid.round.id)),
                Some(listed) if !listed.is_null() && !task_grid.is_derived(at) => {
                    listed.required.first().map(|value| Some(&**value))
                }
                _ => Some(None),
            };
            Some((model_task, (0..task_grid.columns.len()).map(value).collect::<Option<_>>()?))
        };
        let compulsory = task_grid.config.model_tasks.iter().filter_map(first_task).collect();
        Self { task_grid, compulsory }
    }

    /// Whether a file may need this output type just because it holds another.
    pub(crate) fn may_demand(&self, output_type: OutputType) -> bool {
        (self.are_types_tied() || !self.compulsory.is_empty()) && self.is_required(output_type)
    }

    /// The slots of `available` that `is_wanted` picks, and those that they demand.
    pub(crate) fn complete<'s>(
        &self,
        available: impl Iterator<Item = &'s Slot<'a>>,
        is_wanted: impl Fn(&Slot<'a>) -> bool,
    ) -> HashSet<Slot<'a>>
    where
        'a: 's,
    {
        let (mut pending, spare): (Vec<_>, Vec<_>) = available.partition(|slot| is_wanted(slot));
        let mut spare: HashMap<_, _> = spare.into_iter().map(|s| (self.key(s), s)).collect();
        let (mut chosen, mut met) = (HashSet::default(), HashSet::default());
        while let Some(slot) = pending.pop() {
            chosen.insert(slot.clone());
            if spare.is_empty() {
                continue;
            }
            for demand in self.demands(slot).into_iter().filter(|d| met.insert(d.clone())) {
                pending.extend(self.slots(&demand).iter().filter_map(|key| spare.remove(key)));
            }
        }
        chosen
    }

    /// Removes every slot that demands one that is not there, and gives a note if there was any.
    pub(crate) fn prune(&self, results: &mut Results<'a>) -> Option<String> {
        let (at_first, mut first_gap) = (results.len(), None);
        loop {
            let present: HashSet<Slot<'a>> = results.keys().map(|slot| self.key(slot)).collect();
            let mut gaps: HashMap<RequiredSlots<'a>, Option<Slot<'a>>> = HashMap::default();
            let before = results.len();
            let first_absent = |demand: &RequiredSlots<'a>| {
                self.slots(demand).into_iter().find(|key| !present.contains(key))
            };
            results.retain(|slot, _| {
                for demand in self.demands(slot) {
                    if let Some(gap) = gaps.entry(demand).or_insert_with_key(first_absent) {
                        first_gap.get_or_insert_with(|| gap.clone());
                        return false;
                    }
                }
                true
            });
            if results.len() == before {
                break;
            }
        }
        first_gap.map(|gap| {
            format!(
                "{} left out: tasks.json requires with them a task that cannot be made ({})",
                hub_core::text::count(at_first - results.len(), "task"),
                self.task_grid.describe(&gap),
            )
        })
    }

    /// Before v4, a task needs all its required output types together.
    fn are_types_tied(&self) -> bool {
        self.task_grid.hub.tasks().schema_major < 4
    }

    fn is_required(&self, output_type: OutputType) -> bool {
        let mut model_tasks = self.task_grid.config.model_tasks.iter();
        model_tasks.any(|task| task.output(output_type).is_some_and(|output| output.is_required))
    }

    fn key(&self, slot: &Slot<'a>) -> Slot<'a> {
        Slot { task: blanked(&slot.task, |at| self.task_grid.is_derived(at)), ..*slot }
    }

    fn demands(&self, slot: &Slot<'a>) -> Vec<RequiredSlots<'a>> {
        let Some(place) = self.task_grid.model_task(slot) else { return Vec::new() };
        let model_task = &self.task_grid.config.model_tasks[place];
        let key = self.key(slot);
        let exactly = |task: &Task<'a>, output_type| RequiredSlots {
            slot: Slot { task: task.clone(), output_type },
            along: None,
        };
        let mut demands = Vec::new();
        for (compulsory, task) in &self.compulsory {
            let needed = compulsory.outputs.iter().filter(|output| match self.are_types_tied() {
                true => output.is_required,
                false => {
                    output.output_type == key.output_type || self.is_required(output.output_type)
                }
            });
            demands.extend(needed.map(|output| exactly(task, output.output_type)));
        }
        if self.are_types_tied()
            && model_task.output(key.output_type).is_some_and(|o| o.is_required)
        {
            let required = model_task.outputs.iter().filter(|output| output.is_required);
            demands.extend(required.map(|output| exactly(&key.task, output.output_type)));
        }
        for column in (0..key.task.len()).filter(|at| !self.required_values(place, *at).is_empty())
        {
            let slot = Slot { task: blanked(&key.task, |at| at == column), ..key };
            demands.push(RequiredSlots { slot, along: Some((place, column)) });
        }
        demands
    }

    fn required_values(&self, place: usize, column: usize) -> &'a [String] {
        let task_grid = self.task_grid;
        let is_free = task_grid.is_round_column(column) || task_grid.is_derived(column);
        let listed = task_grid.config.model_tasks[place].task_id(task_grid.columns[column]);
        listed.filter(|_| !is_free).map_or(&[], |listed| &listed.required)
    }

    fn slots(&self, demand: &RequiredSlots<'a>) -> Vec<Slot<'a>> {
        let Some((place, column)) = demand.along else { return vec![demand.slot.clone()] };
        let with_value = |value: &'a String| {
            let mut slot = demand.slot.clone();
            slot.task[column] = Some(value);
            slot
        };
        let slots = self.required_values(place, column).iter().map(with_value);
        slots.filter(|slot| !self.is_excused(place, slot)).collect()
    }

    /// Before v4, an optional output type is never demanded of a task with only required values.
    fn is_excused(&self, place: usize, slot: &Slot<'a>) -> bool {
        let output = self.task_grid.config.model_tasks[place].output(slot.output_type);
        let is_required = |(column, value): (usize, &Option<&str>)| {
            let values = self.required_values(place, column);
            self.task_grid.is_round_column(column)
                || value.is_none_or(|v| values.iter().any(|r| r == v))
        };
        self.are_types_tied()
            && output.is_some_and(|output| !output.is_required)
            && slot.task.iter().enumerate().all(is_required)
    }
}
