//! A submission's rows, sorted into the round's model tasks and output types.
//!
//! Text is looked at once per distinct value, and task ids once per distinct task. All that is
//! done per row is done on integers, and the grid of valid combinations is never built.

use foldhash::HashMap;
use hub_core::{OutputType, Result};
use hub_table::{Code, Groups, NULL, Table, Text};

use super::rules::{OutputRules, Requirement, RoundRules};
use crate::columns::regroup;
use crate::report::{describe_row, shown};

pub(crate) struct Forecast<'a> {
    pub(crate) table: &'a Table,
    pub(crate) rules: &'a RoundRules<'a>,
    /// The columns that this file's sample ids were made from, if any.
    pub(crate) sample_columns: &'a [&'a str],
    /// The columns of `rules.keys`.
    pub(crate) keys: Vec<&'a Text>,
    /// Rows by all their task ids, derived ones too.
    pub(crate) combinations: Groups,
    /// The first row of each task. A task is a combination of the keys alone.
    pub(crate) task_rows: Vec<u32>,
    /// By key, each task's code.
    pub(crate) task_codes: Vec<Vec<Code>>,
    has_null_key: Vec<bool>,
    /// The distinct pairs of output type and id, and each row's.
    pub(crate) pairs: Vec<Pair<'a>>,
    pub(crate) pair_of_row: Vec<u32>,
    /// The first row of each spelling of a level that is not the listed one.
    pub(crate) respelled: Vec<u32>,
    /// By model task, key and code.
    pub(crate) requirements: Vec<Vec<Vec<Requirement>>>,
    /// By model task and then output type, as configured. A row is in every part that it fits.
    pub(crate) parts: Vec<Part<'a>>,
    /// The rows that are in no part.
    pub(crate) unfit: Vec<u32>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Pair<'a> {
    pub(crate) output_type: Option<OutputType>,
    type_name: Option<&'a str>,
    pub(crate) id: Option<&'a str>,
}

/// The rows of one output type of one model task.
pub(crate) struct Part<'a> {
    pub(crate) model_task: usize,
    pub(crate) output: &'a OutputRules<'a>,
    /// Sorted by task, slot and row.
    pub(crate) cells: Vec<Cell>,
    /// Where each task's cells end.
    task_ends: Vec<u32>,
}

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Cell {
    pub(crate) task: u32,
    pub(crate) slot: u32,
    pub(crate) row: u32,
}

impl<'a> Forecast<'a> {
    pub(crate) fn new(
        table: &'a Table,
        rules: &'a RoundRules<'a>,
        sample_columns: &'a [&'a str],
    ) -> Result<Self> {
        let keys = rules.keys.iter().map(|name| table.require_text(name));
        let keys = keys.collect::<Result<Vec<_>>>()?;
        let combinations = table.group_by(&rules.task_ids);
        let tasks = regroup(keys.iter().copied(), &combinations.first_row);
        let requirements = rules.model_tasks.iter().map(|model_task| {
            let by_key = keys.iter().enumerate();
            by_key.map(|(key, cells)| cells.per_code(|v| model_task.requirement(key, v))).collect()
        });
        let task_rows =
            Vec::from_iter(tasks.first_row.iter().map(|c| combinations.first_row[*c as usize]));
        let codes_of = |key: &&Text| task_rows.iter().map(|r| key.codes()[*r as usize]).collect();
        let task_codes: Vec<Vec<Code>> = keys.iter().map(codes_of).collect();
        let mut forecast = Self {
            table,
            rules,
            sample_columns,
            has_null_key: task_codes.iter().map(|codes| codes.contains(&NULL)).collect(),
            task_codes,
            task_rows,
            requirements: requirements.collect(),
            keys,
            combinations,
            pairs: Vec::new(),
            pair_of_row: Vec::new(),
            respelled: Vec::new(),
            parts: Vec::new(),
            unfit: Vec::new(),
        };
        forecast.find_pairs()?;
        forecast.sort_into_parts(&tasks.of_row);
        Ok(forecast)
    }

    fn find_pairs(&mut self) -> Result<()> {
        let types = self.table.require_text("output_type")?;
        let ids = self.table.require_text("output_type_id")?;
        let known =
            types.per_code(|name| OutputType::ALL.into_iter().find(|t| Some(t.name()) == name));
        let groups = Groups::new(&[types, ids], self.table.rows());
        for row in groups.first_row.iter().map(|row| *row as usize) {
            let (output_type, mut id) = (known[types.codes()[row] as usize], ids.get(row));
            if output_type == Some(OutputType::Quantile)
                && let Some(listed) = id.and_then(|id| self.rules.level(id))
                && id.replace(listed) != Some(listed)
            {
                self.respelled.push(row as u32);
            }
            self.pairs.push(Pair { output_type, type_name: types.get(row), id });
        }
        self.pair_of_row = groups.of_row;
        if !self.respelled.is_empty() {
            // Two spellings of one level must count as one pair.
            let mut first = HashMap::default();
            let merged: Vec<u32> =
                self.pairs.iter().zip(0..).map(|(p, at)| *first.entry(p).or_insert(at)).collect();
            self.pair_of_row.iter_mut().for_each(|pair| *pair = merged[*pair as usize]);
        }
        Ok(())
    }

    fn sort_into_parts(&mut self, task_of_combination: &[u32]) {
        let mut is_placed = vec![false; self.table.rows()];
        for (index, model_task) in self.rules.model_tasks.iter().enumerate() {
            let mut cells = vec![Vec::<Cell>::new(); model_task.outputs.len()];
            let fits: Vec<bool> = self.task_rows.iter().map(|row| self.fits(index, *row)).collect();
            if fits.contains(&true) {
                let place = |pair: &Pair<'_>| {
                    let output = model_task.offer(pair.output_type)?;
                    Some((output, model_task.outputs[output].slot(pair.id)?))
                };
                let places: Vec<_> = self.pairs.iter().map(place).collect();
                for (output, _) in places.iter().flatten() {
                    cells[*output].reserve(self.table.rows());
                }
                let rows = self.combinations.of_row.iter().zip(&self.pair_of_row).zip(0..);
                for ((combination, pair), row) in rows {
                    let task = task_of_combination[*combination as usize];
                    if let (true, Some((output, slot))) =
                        (fits[task as usize], places[*pair as usize])
                    {
                        cells[output].push(Cell { task, slot, row });
                        is_placed[row as usize] = true;
                    }
                }
            }
            for (output, mut cells) in model_task.outputs.iter().zip(cells) {
                if !cells.is_sorted_by_key(|cell| (cell.task, cell.slot)) {
                    if output.ids.len() > 1 {
                        cells = sorted_by(&cells, output.ids.len(), |cell| cell.slot);
                    }
                    cells = sorted_by(&cells, self.task_rows.len(), |cell| cell.task);
                }
                self.parts.push(Part::new(index, output, cells));
            }
        }
        if is_placed.iter().fold(false, |any, is| any | !is) {
            self.unfit = (0..).zip(is_placed).filter(|(_, is)| !is).map(|(row, _)| row).collect();
        }
    }

    /// Whether a model task allows all of a row's keys.
    pub(crate) fn fits(&self, model_task: usize, row: u32) -> bool {
        (0..self.keys.len())
            .all(|key| self.requirement(model_task, key, row) != Requirement::Refused)
    }

    pub(crate) fn requirement(&self, model_task: usize, key: usize, row: u32) -> Requirement {
        self.requirements[model_task][key][self.keys[key].codes()[row as usize] as usize]
    }

    /// Whether a key differs between the tasks of any of these cells.
    pub(crate) fn varies(&self, key: usize, cells: &[Cell]) -> bool {
        let codes = &self.task_codes[key];
        let code = |cell: &Cell| codes[cell.task as usize];
        // A key with one value and no null, like the round's id, needs no look at the cells.
        let may_vary = self.keys[key].code_count() > 2 || self.has_null_key[key];
        may_vary && cells.iter().any(|cell| code(cell) != code(&cells[0]))
    }

    pub(crate) fn pair(&self, row: usize) -> Pair<'a> {
        self.pairs[self.pair_of_row[row] as usize]
    }

    /// The parts that have rows.
    pub(crate) fn filled_parts(&self) -> impl Iterator<Item = &Part<'a>> {
        self.parts.iter().filter(|part| !part.cells.is_empty())
    }

    /// `horizon 1, location 06`.
    pub(crate) fn describe_task(&self, row: usize) -> String {
        describe_row(self.table, &self.rules.identifying, row)
    }

    /// `quantile 0.5`, or `mean`.
    pub(crate) fn describe_output(&self, row: usize) -> String {
        let Pair { type_name, id, .. } = self.pair(row);
        id.map_or(shown(type_name), |_| format!("{} {}", shown(type_name), shown(id)))
    }

    /// `quantile 0.5 of horizon 1, location 06`.
    pub(crate) fn describe(&self, row: usize) -> String {
        format!("{} of {}", self.describe_output(row), self.describe_task(row))
    }
}

impl<'a> Part<'a> {
    pub(crate) fn new(model_task: usize, output: &'a OutputRules<'a>, cells: Vec<Cell>) -> Self {
        let mut end = 0;
        let task_ends = cells.chunk_by(|a, b| a.task == b.task).map(|same| {
            end += same.len() as u32;
            end
        });
        Self { model_task, output, task_ends: task_ends.collect(), cells }
    }

    pub(crate) fn output_type(&self) -> OutputType {
        self.output.config.output_type
    }

    /// Each task's cells, which are never empty.
    pub(crate) fn tasks(&self) -> impl Iterator<Item = &[Cell]> {
        let starts = [0].iter().chain(&self.task_ends);
        starts.zip(&self.task_ends).map(|(start, end)| &self.cells[*start as usize..*end as usize])
    }
}

/// A stable counting sort, for keys below `key_count`.
pub(crate) fn sorted_by(cells: &[Cell], key_count: usize, key: impl Fn(&Cell) -> u32) -> Vec<Cell> {
    let mut next = vec![0_u32; key_count + 1];
    for cell in cells {
        next[key(cell) as usize + 1] += 1;
    }
    for at in 1..next.len() {
        next[at] += next[at - 1];
    }
    let mut sorted = vec![Cell::default(); cells.len()];
    for cell in cells {
        let place = &mut next[key(cell) as usize];
        sorted[*place as usize] = *cell;
        *place += 1;
    }
    sorted
}
