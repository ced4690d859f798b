//! `req_vals` and `req_output_types`.
//!
//! A task's *pattern* is its keys with every required value blanked out. The tasks that share a
//! pattern form a block: the product of the required values in its blanks. A submitted task demands
//! its own block, and each block reached by blanking more of its keys. Blocks do not overlap, so
//! one is complete exactly when it holds as many rows as its size, and only a block that falls
//! short is ever walked.

use foldhash::{HashMap, HashSet};
use hub_core::{OutputType, text};
use hub_table::Code;

use super::forecast::{Cell, Forecast, Part};
use super::rules::Requirement;
use crate::Check;
use crate::report::{EXAMPLES, describe_cells, shown};

const BLANK: Code = Code::MAX;
type Pattern = Vec<Code>;

pub(super) fn req_vals(
    forecast: &Forecast<'_>,
    schema_major: u32,
    round_id: &str,
) -> Option<Check> {
    let mut missing = Missing::default();
    for parts in forecast.parts.chunk_by(|a, b| a.model_task == b.model_task) {
        let grid = Grid::new(forecast, parts[0].model_task, round_id);
        if schema_major >= 4 {
            demand_whole_types(&grid, parts, &mut missing);
        } else {
            demand_listed_ids(&grid, parts, &mut missing);
        }
    }
    let mut examples = missing.examples.into_iter();
    let found = Check::fault(examples.next()?).counting(missing.rows, "missing row");
    let hint = "add the missing rows; an optional task may be left out, but only as a whole";
    Some(Check { examples: examples.collect(), ..found.with_hint(hint) })
}

/// From v4: a type that is submitted or required anywhere needs all of its ids.
fn demand_whole_types(grid: &Grid<'_>, parts: &[Part<'_>], missing: &mut Missing) {
    for part in parts {
        let is_in_play = grid.forecast.parts.iter().any(|other| {
            other.output_type() == part.output_type()
                && (other.output.config.is_required || !other.cells.is_empty())
        });
        if is_in_play {
            let blocks = grid.blocks(part.tasks().map(|cells| cells[0].task), true);
            grid.demand(&blocks, part, &vec![true; part.output.ids.len().max(1)], missing);
        }
    }
}

/// Before v4: the required ids of all types go together, and an optional id demands only itself.
fn demand_listed_ids(grid: &Grid<'_>, parts: &[Part<'_>], missing: &mut Missing) {
    // Where a key is free, a task may have optional types alone.
    let required = parts.iter().filter(|part| part.output.config.is_required || grid.has_core());
    let blocks = grid.blocks(required.flat_map(Part::tasks).map(|cells| cells[0].task), true);
    for part in parts {
        let (config, ids) = (part.output.config, &part.output.ids);
        let is_required: Vec<bool> = match ids.len() {
            0 => vec![config.is_required],
            _ => ids.iter().map(|id| config.required_ids.iter().any(|own| own == id)).collect(),
        };
        if config.is_required {
            grid.demand(&blocks, part, &is_required, missing);
        }
        let mut by_slot = vec![Vec::new(); is_required.len()];
        for cell in part.tasks().flat_map(first_of_each_slot) {
            if !is_required[cell.slot as usize] {
                by_slot[cell.slot as usize].push(*cell);
            }
        }
        for (slot, cells) in by_slot.into_iter().enumerate().filter(|(_, c)| !c.is_empty()) {
            let blocks = grid.blocks(cells.iter().map(|cell| cell.task), config.is_required);
            let wanted: Vec<bool> = (0..is_required.len()).map(|other| other == slot).collect();
            grid.demand(&blocks, &Part::new(part.model_task, part.output, cells), &wanted, missing);
        }
    }
}

/// A task's samples all have one slot, so they need not be gone through.
fn first_of_each_slot(cells: &[Cell]) -> impl Iterator<Item = &Cell> {
    let has_one_slot = cells[0].slot == cells[cells.len() - 1].slot;
    let cells = if has_one_slot { &cells[..1] } else { cells };
    cells.chunk_by(|a, b| a.slot == b.slot).map(|same| &same[0])
}

#[derive(Default)]
struct Missing {
    rows: u64,
    examples: Vec<String>,
}

/// One model task's required values.
struct Grid<'a> {
    forecast: &'a Forecast<'a>,
    model_task: usize,
    /// Per key. A key with none is free, and is never blanked.
    required: Vec<Vec<Option<&'a str>>>,
    round_key: Option<usize>,
}

/// The demanded patterns, each with its place in the order found.
type Blocks = HashMap<Pattern, usize>;

impl<'a> Grid<'a> {
    fn new(forecast: &'a Forecast<'a>, model_task: usize, round_id: &'a str) -> Self {
        let rules = forecast.rules;
        let round_key =
            rules.keys.iter().position(|k| rules.config.id_column.as_deref() == Some(k));
        let required = |(key, name): (usize, &&str)| match rules.model_tasks[model_task]
            .config
            .task_id(name)
            .filter(|t| !t.is_null())
        {
            _ if round_key == Some(key) => vec![Some(round_id)],
            Some(task_id) => task_id.required.iter().map(|value| Some(&**value)).collect(),
            None => vec![None],
        };
        let required = rules.keys.iter().enumerate().map(required).collect();
        Self { forecast, model_task, required, round_key }
    }

    fn pattern_into(&self, task: u32, pattern: &mut Pattern) {
        let row = self.forecast.task_rows[task as usize];
        pattern.clear();
        pattern.extend(self.forecast.keys.iter().enumerate().map(|(key, cells)| {
            let is_required = self.round_key == Some(key)
                || self.forecast.requirement(self.model_task, key, row) == Requirement::Required;
            if is_required { BLANK } else { cells.codes()[row as usize] }
        }));
    }

    /// Whether there is a block of required values alone, as there is when no key is free.
    fn has_core(&self) -> bool {
        self.required.iter().all(|values| !values.is_empty())
    }

    /// The blocks that some tasks demand, with the core if it is asked for and exists.
    fn blocks(&self, tasks: impl Iterator<Item = u32>, with_core: bool) -> Blocks {
        let core = vec![BLANK; self.required.len()];
        let mut blocks = Blocks::default();
        if with_core && self.has_core() {
            blocks.insert(core.clone(), 0);
        }
        let (mut own, mut pending) = (Pattern::new(), Vec::new());
        for task in tasks {
            self.pattern_into(task, &mut own);
            if !blocks.contains_key(&own) {
                pending.push(own.clone());
            }
            while let Some(pattern) = pending.pop() {
                if pattern == core || blocks.contains_key(&pattern) {
                    continue;
                }
                for (key, values) in self.required.iter().enumerate() {
                    if pattern[key] != BLANK && !values.is_empty() {
                        let mut wider = pattern.clone();
                        wider[key] = BLANK;
                        pending.push(wider);
                    }
                }
                blocks.insert(pattern, blocks.len());
            }
        }
        blocks
    }

    /// Requires the `wanted` slots of `part` for every task of every block.
    fn demand(&self, blocks: &Blocks, part: &Part<'_>, wanted: &[bool], missing: &mut Missing) {
        let mut held = vec![0_u64; blocks.len()];
        let mut pattern = Pattern::new();
        for cells in part.tasks() {
            self.pattern_into(cells[0].task, &mut pattern);
            if let Some(block) = blocks.get(&pattern) {
                let slots = first_of_each_slot(cells);
                held[*block] += slots.filter(|cell| wanted[cell.slot as usize]).count() as u64;
            }
        }
        let per_task = wanted.iter().filter(|is| **is).count() as u64;
        let mut short = Vec::new();
        for (pattern, block) in blocks {
            let lacking = self.size(pattern).saturating_mul(per_task) - held[*block];
            if lacking > 0 {
                missing.rows = missing.rows.saturating_add(lacking);
                short.push((*block, pattern));
            }
        }
        if !short.is_empty() && missing.examples.len() < EXAMPLES {
            short.sort_unstable();
            let tasks = short.iter().flat_map(|(_, pattern)| self.tasks_in(pattern));
            let room = EXAMPLES - missing.examples.len();
            missing.examples.extend(self.describe_gaps(tasks, part, wanted).take(room));
        }
    }

    fn size(&self, pattern: &Pattern) -> u64 {
        let blanks = pattern.iter().zip(&self.required).filter(|(code, _)| **code == BLANK);
        blanks.fold(1, |size, (_, values)| size.saturating_mul(values.len() as u64))
    }

    /// A block's tasks, made one at a time.
    fn tasks_in(&self, pattern: &Pattern) -> impl Iterator<Item = Vec<Option<&'a str>>> {
        (0..self.size(pattern)).map(move |mut number| {
            let value = |(key, code): (usize, &Code)| {
                if *code != BLANK {
                    return self.forecast.keys[key].decode(*code);
                }
                let choices = self.required[key].len() as u64;
                let choice = number % choices;
                number /= choices;
                self.required[key][choice as usize]
            };
            pattern.iter().enumerate().map(value).collect()
        })
    }

    fn describe_gaps(
        &self,
        tasks: impl Iterator<Item = Vec<Option<&'a str>>>,
        part: &Part<'_>,
        wanted: &[bool],
    ) -> impl Iterator<Item = String> {
        let Forecast { keys, rules, .. } = self.forecast;
        let values_of = |cell: &Cell| keys.iter().map(|c| c.get(cell.row as usize)).collect();
        let present: HashMap<Vec<_>, &[Cell]> =
            part.tasks().map(|cells| (values_of(&cells[0]), cells)).collect();
        tasks.filter_map(move |task| {
            let cells = present.get(&task).copied().unwrap_or_default();
            let is_absent = |slot: &usize| {
                wanted[*slot] && cells.binary_search_by_key(&(*slot as u32), |c| c.slot).is_err()
            };
            let absent: Vec<usize> = (0..wanted.len()).filter(is_absent).collect();
            let ids: Vec<String> = absent
                .iter()
                .filter_map(|slot| Some(shown(Some(part.output.ids.get(*slot)?))))
                .collect();
            let lack = match absent.len() {
                0 => return None,
                all if all == wanted.len() => format!("has no {} rows", part.output_type()),
                _ => format!("lacks {} {}", part.output_type(), text::list_some(&ids, 8)),
            };
            let named = rules.keys.iter().copied().zip(task);
            let identifying = named.filter(|(name, _)| rules.identifying.contains(name));
            Some(format!("{} {lack}", describe_cells(identifying)))
        })
    }
}

/// Submitted tasks that lack an `is_required` type, which `req_vals` lets pass where a key is free.
pub(super) fn req_output_types(forecast: &Forecast<'_>) -> Vec<Check> {
    let finding = |output_type: OutputType| {
        let parts = || forecast.parts.iter().filter(|part| part.output_type() == output_type);
        let mut has_type = vec![false; forecast.task_rows.len()];
        for cells in parts().flat_map(Part::tasks) {
            has_type[cells[0].task as usize] = true;
        }
        let requiring: HashSet<usize> =
            parts().filter(|p| p.output.config.is_required).map(|p| p.model_task).collect();
        let mut lacking = Vec::new();
        for (&row, has_type) in forecast.task_rows.iter().zip(has_type) {
            if !has_type && requiring.iter().any(|task| forecast.fits(*task, row)) {
                lacking.push(row as usize);
            }
        }
        let describe = |row: &usize| {
            format!("{} lacks the required output type {output_type}", forecast.describe_task(*row))
        };
        let found = Check::of_many(lacking.iter().map(describe), lacking.len(), "task")?;
        let hint = format!("add {output_type} rows for each task that you submit");
        Some(found.at_row(forecast.table, lacking[0]).with_hint(hint).warning())
    };
    OutputType::ALL.into_iter().filter_map(finding).collect()
}
