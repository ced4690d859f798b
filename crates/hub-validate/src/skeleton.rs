//! A skeleton's rows, made a part at a time, since a scenario round's run to hundreds of millions.

use std::collections::BTreeSet;

use foldhash::HashMap;
use hub_core::Output;
use hub_table::{Table, Text, spread_sample_ids};

use crate::template::Grid;

/// A part is cut after the task that brings it to this many rows.
const PART_ROWS: usize = 1 << 16;

/// A value for each task id.
type Task<'a> = Vec<Option<&'a str>>;
/// The task ids and values that a sample holds constant.
type Compound<'a> = Vec<(&'a str, Option<&'a str>)>;

/// The rows of a submission, with every `value` null. [`crate::skeleton`] makes it.
pub struct Skeleton<'a> {
    /// The task ids.
    pub(crate) names: Vec<&'a str>,
    pub(crate) sample_columns: Vec<String>,
    pub(crate) blocks: Vec<Block<'a>>,
}

/// One output type of one model task.
pub(crate) struct Block<'a> {
    pub(crate) grid: Grid<'a>,
    pub(crate) output: &'a Output,
    pub(crate) ids: Vec<&'a str>,
}

/// Gives each compound task its own run of sample numbers.
#[derive(Default)]
struct Numbering<'a> {
    given: usize,
    /// By the number of samples and the compound task.
    firsts: HashMap<(usize, Compound<'a>), usize>,
}

impl Skeleton<'_> {
    /// The number of rows, worked out without making them.
    pub fn rows(&self) -> usize {
        let rows = |block: &Block<'_>| block.grid.count().saturating_mul(block.rows_per_task());
        self.blocks.iter().map(rows).fold(0, usize::saturating_add)
    }

    /// The columns that name its samples, where `output_type_id` does not.
    pub fn sample_columns(&self) -> &[String] {
        &self.sample_columns
    }

    /// The horizons that are left out, since tasks.json does not list their dates.
    pub fn lost_horizons(&self) -> BTreeSet<i64> {
        let timings = self.blocks.iter().filter_map(|block| block.grid.timing.as_ref());
        timings.flat_map(|timing| timing.lost_horizons()).collect()
    }

    /// Whether some rows leave this task id null.
    pub fn leaves_null(&self, name: &str) -> bool {
        let Some(at) = self.names.iter().position(|own| *own == name) else { return false };
        self.blocks
            .iter()
            .any(|block| block.grid.tasks().next().is_some_and(|task| task[at].is_none()))
    }

    /// The rows in order, as tables of a bounded size.
    pub fn parts(&self) -> impl Iterator<Item = Table> {
        let blocks = self.blocks.iter().enumerate();
        let mut tasks =
            blocks.flat_map(|(at, block)| block.grid.tasks().map(move |task| (at, task)));
        let (mut numbering, mut last_block) = (Numbering::default(), 0);
        std::iter::from_fn(move || {
            let (mut cells, mut ids) =
                (vec![Text::default(); self.names.len() + 1], Text::default());
            while ids.codes().len() < PART_ROWS
                && let Some((at, task)) = tasks.next()
            {
                // Only sample columns may give one sample to the targets of several model tasks.
                if std::mem::replace(&mut last_block, at) != at && self.sample_columns.is_empty() {
                    numbering.firsts.clear();
                }
                let block = &self.blocks[at];
                let rows = block.rows_per_task();
                match numbering.first(&self.names, block, &task) {
                    Some(first) => {
                        (first..first + rows).for_each(|n| ids.push(Some(&n.to_string())))
                    }
                    None => (0..rows).for_each(|place| ids.push(block.ids.get(place).copied())),
                }
                let values = task.into_iter().chain([Some(block.output.output_type.name())]);
                for (cells, value) in cells.iter_mut().zip(values) {
                    let code = cells.intern(value);
                    (0..rows).for_each(|_| cells.push_code(code));
                }
            }
            (!ids.codes().is_empty()).then(|| self.table(cells, ids))
        })
    }

    fn table(&self, cells: Vec<Text>, ids: Text) -> Table {
        let values = vec![f64::NAN; ids.codes().len()];
        let named = self.names.iter().chain(&["output_type"]).zip(cells);
        let table =
            named.fold(Table::default(), |table, (name, cells)| table.with_text(name, cells));
        let mut table = table.with_text("output_type_id", ids).with_numbers("value", values);
        spread_sample_ids(&mut table, &self.sample_columns);
        table
    }
}

impl Block<'_> {
    fn rows_per_task(&self) -> usize {
        let samples = self.output.samples.as_ref();
        samples.map_or(self.ids.len().max(1), |rules| rules.min_samples_per_task)
    }
}

impl<'a> Numbering<'a> {
    /// The number of a task's first sample. `None` for another output type.
    fn first(&mut self, names: &[&'a str], block: &Block<'a>, task: &Task<'a>) -> Option<usize> {
        let (rules, count) = (block.output.samples.as_ref()?, block.rows_per_task());
        let mut fresh = || {
            self.given += count;
            self.given - count + 1
        };
        let is_compound = |name: &str| {
            rules.compound_taskid_set.as_ref().is_none_or(|set| set.iter().any(|own| own == name))
        };
        // Where every task is a compound task, none comes twice, and none need be remembered.
        if names.iter().all(|name| is_compound(name)) {
            return Some(fresh());
        }
        let named = names.iter().copied().zip(task.iter().copied());
        let compound = named.filter(|(name, _)| is_compound(name)).collect();
        Some(*self.firsts.entry((count, compound)).or_insert_with(fresh))
    }
}
