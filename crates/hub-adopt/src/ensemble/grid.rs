//! A round's published values beside those that each model gave for them.
//!
//! The search tries thousands of memberships here, as plain means and medians. What it finds is
//! then proved by building the ensemble as a close does.

use std::collections::{BTreeMap, HashMap};
use std::iter::Sum;

use hub_core::policy::{MemberCap, Method};
use hub_core::{Eligibility, ModelId, OutputType};
use hub_rounds::replay::PastRound;
use hub_table::{Table, target_labels};

pub(super) struct Grid<'r> {
    pub(super) round: &'r PastRound,
    pub(super) models: Vec<&'r ModelId>,
    targets: Vec<String>,
    /// Samples have none, since a pool draws them at random.
    pub(super) cells: Vec<Cell>,
    /// The columns that name a value.
    columns: Vec<&'r str>,
    cell_of_key: HashMap<u128, usize>,
}

/// One published value.
#[derive(Clone)]
pub(super) struct Cell {
    pub(super) output_type: OutputType,
    target: usize,
    pub(super) value: f64,
    /// The last decimal place of its target's values, or 0 if they are not rounded.
    unit: f64,
    /// In ascending order.
    pub(super) given: Vec<Given>,
}

#[derive(Clone, Copy)]
pub(super) struct Given {
    pub(super) model: usize,
    row: usize,
    value: f64,
    /// The greatest value that a cap would judge it by: see [`Grid::with_peaks`].
    pub(super) peak: f64,
}

/// Whether each model is a member for each target.
#[derive(Clone, PartialEq)]
pub(super) struct MemberMatrix(Vec<Vec<bool>>);

/// How near an average comes to some published values.
#[derive(Clone, Copy, Default)]
pub(super) struct Fit {
    pub(super) values: usize,
    /// Those that it matches, however they were rounded.
    pub(super) matched: usize,
    pub(super) exact: usize,
    /// Falls as the others come nearer.
    pub(super) distance: f64,
}

/// How a built ensemble compares with the published one.
#[derive(Clone, Copy, Default)]
pub(super) struct Agreement {
    pub(super) values: usize,
    pub(super) reproduced: usize,
    /// Further values that differ only because the published ones are rounded.
    pub(super) rounded: usize,
    /// Built rows that were not published.
    pub(super) extra: usize,
}

impl<'r> Grid<'r> {
    pub(super) fn new(round: &'r PastRound) -> Self {
        let published = &round.published;
        let config = round.hub.tasks().round(&round.file.round_id);
        let mut columns = config.map(|config| config.task_id_names()).unwrap_or_default();
        columns.extend(["output_type", "output_type_id"]);
        columns.retain(|name| published.text(name).is_some());
        let labels = target_labels(published, round.hub.tasks());
        let mut grid = Self {
            round,
            models: round.forecasts.keys().collect(),
            targets: labels.per_code(|label| label.unwrap_or_default().to_owned()),
            cells: Vec::new(),
            columns,
            cell_of_key: HashMap::new(),
        };
        let keys = grid.keys(published);
        for (row, output_type, value) in values(published) {
            if let Some(key) = keys[row].filter(|_| value.is_finite()) {
                grid.cell_of_key.entry(key).or_insert_with(|| {
                    let target = labels.codes()[row] as usize;
                    grid.cells.push(Cell {
                        output_type,
                        target,
                        value,
                        unit: 0.0,
                        given: Vec::new(),
                    });
                    grid.cells.len() - 1
                });
            }
        }
        let mut places: BTreeMap<(usize, OutputType), i32> = BTreeMap::new();
        for cell in &grid.cells {
            let most = places.entry((cell.target, cell.output_type)).or_default();
            *most = (*most).max(decimal_places(cell.value));
        }
        for cell in &mut grid.cells {
            let places = places[&(cell.target, cell.output_type)];
            cell.unit = if places < UNROUNDED { 0.1_f64.powi(places) } else { 0.0 };
        }
        for (model, table) in round.forecasts.values().enumerate() {
            let cells = grid.locate(table);
            for (row, _, value) in values(table).filter(|(.., value)| value.is_finite()) {
                if let Some(cell) = cells[row] {
                    grid.cells[cell].given.push(Given { model, row, value, peak: value });
                }
            }
        }
        for cell in &mut grid.cells {
            cell.given.sort_by(|a, b| a.value.total_cmp(&b.value));
        }
        grid
    }

    /// Each row's codes in the published table, as the digits of one number.
    fn keys(&self, table: &Table) -> Vec<Option<u128>> {
        let mut keys = vec![Some(0_u128); table.rows()];
        for name in &self.columns {
            let Some((own, theirs)) = self.round.published.text(name).zip(table.text(name)) else {
                return vec![None; table.rows()];
            };
            let digits =
                theirs.per_code(|cell| cell.map_or(Some(hub_table::NULL), |c| own.code_of(c)));
            for (key, code) in keys.iter_mut().zip(theirs.codes()) {
                *key = key.zip(digits[*code as usize]).and_then(|(key, digit)| {
                    key.checked_mul(own.code_count() as u128)?.checked_add(digit.into())
                });
            }
        }
        keys
    }

    /// The cell that each row of a table is for.
    fn locate(&self, table: &Table) -> Vec<Option<usize>> {
        self.keys(table).into_iter().map(|key| self.cell_of_key.get(&key?).copied()).collect()
    }

    /// Whether a published value has a fraction where tasks.json asks for an integer.
    pub(super) fn is_unrounded(&self) -> bool {
        let Ok(config) = self.round.hub.round_config(&self.round.file.round_id) else {
            return false;
        };
        let must_be_whole = |cell: &Cell| {
            config.model_tasks.iter().any(|task| {
                let is_integer =
                    task.output(cell.output_type).is_some_and(|output| output.is_integer);
                is_integer
                    && task.targets.iter().any(|target| target.label() == self.target_of(cell))
            })
        };
        self.cells.iter().filter(|cell| cell.value.fract() != 0.0).any(must_be_whole)
    }

    pub(super) fn target_of(&self, cell: &Cell) -> &str {
        &self.targets[cell.target]
    }

    /// Makes a model a member or not, for one target or for all.
    pub(super) fn set_member(
        &self,
        matrix: &mut MemberMatrix,
        model: &ModelId,
        target: Option<&str>,
        is_member: bool,
    ) {
        let Some(model) = self.models.iter().position(|other| *other == model) else { return };
        for (entry, label) in matrix.0[model].iter_mut().zip(&self.targets) {
            if target.is_none_or(|target| target == label) {
                *entry = is_member;
            }
        }
    }

    pub(super) fn member_matrix(&self, places: &BTreeMap<ModelId, Eligibility>) -> MemberMatrix {
        let mut rows = Vec::new();
        for model in &self.models {
            let row = match places.get(*model) {
                Some(Ok(entered)) => {
                    self.targets.iter().map(|target| entered.contains(target)).collect()
                }
                _ => vec![false; self.targets.len()],
            };
            rows.push(row);
        }
        MemberMatrix(rows)
    }

    /// The cells, where each given value has the greatest that its model gives in the tasks that
    /// share the columns `per`, or else in its own task.
    pub(super) fn with_peaks(&self, cells: &[Cell], per: &[String]) -> Vec<Cell> {
        let task_ids = self.columns.iter().copied().filter(|name| !name.starts_with("output_type"));
        let columns: Vec<&str> = if per.is_empty() {
            task_ids.collect()
        } else {
            per.iter().map(String::as_str).collect()
        };
        let peaks = Vec::from_iter(self.round.forecasts.values().map(|table| {
            let groups = table.group_by(&columns);
            let mut peaks = vec![f64::NEG_INFINITY; groups.count()];
            for (row, output_type, value) in values(table) {
                if !matches!(output_type, OutputType::Pmf | OutputType::Cdf) {
                    let peak = &mut peaks[groups.of_row[row] as usize];
                    *peak = peak.max(value);
                }
            }
            (groups.of_row, peaks)
        }));
        let mut cells = cells.to_vec();
        for given in cells.iter_mut().flat_map(|cell| &mut cell.given) {
            let (groups, peaks) = &peaks[given.model];
            given.peak = peaks[groups[given.row] as usize];
        }
        cells
    }

    /// The cells, less the values that a cap leaves out.
    pub(super) fn capped(&self, cells: &[Cell], cap: Option<&MemberCap>) -> Vec<Cell> {
        let Some(cap) = cap else { return cells.to_vec() };
        let mut cells = self.with_peaks(cells, &cap.per);
        for cell in &mut cells {
            cell.given.retain(|given| given.peak <= cap.max_value);
        }
        cells
    }

    pub(super) fn compare(&self, built: Option<&Table>) -> BTreeMap<OutputType, Agreement> {
        let mut by_type: BTreeMap<OutputType, Agreement> = BTreeMap::new();
        for cell in &self.cells {
            by_type.entry(cell.output_type).or_default().values += 1;
        }
        let Some(built) = built else { return by_type };
        let cells = self.locate(built);
        for (row, output_type, value) in values(built) {
            let agreement = by_type.entry(output_type).or_default();
            match cells[row].map(|at| &self.cells[at]) {
                None => agreement.extra += 1,
                Some(cell) if cell.is_within(value, 0.0) => agreement.reproduced += 1,
                Some(cell) if cell.is_within(value, cell.unit / 2.0) => agreement.rounded += 1,
                Some(_) => {}
            }
        }
        by_type
    }
}

impl Cell {
    fn is_within(&self, value: f64, slack: f64) -> bool {
        (value - self.value).abs() <= slack + 1e-6 * self.value.abs().max(1e-3)
    }

    /// How near the members' average is, of those whose peak is not over `cap`.
    pub(super) fn fit(&self, matrix: &MemberMatrix, method: Method, cap: f64) -> Fit {
        let members =
            || self.given.iter().filter(|given| matrix.has(given.model, self) && given.peak <= cap);
        let count = members().count();
        if count == 0 {
            return Fit { values: 1, distance: 1.0, ..Fit::default() };
        }
        let (skipped, taken) =
            if method == Method::Median { ((count - 1) / 2, 2 - count % 2) } else { (0, count) };
        let sum: f64 = members().skip(skipped).take(taken).map(|given| given.value).sum();
        let average = sum / taken as f64;
        // Counts may have been rounded up or down, rather than to the nearest.
        let slack = if self.unit < 1.0 { self.unit / 2.0 } else { 0.99 };
        let is_matched = self.is_within(average, slack);
        let error = (average - self.value).abs() / (average.abs() + self.value.abs());
        Fit {
            values: 1,
            matched: is_matched.into(),
            exact: self.is_within(average, 0.0).into(),
            distance: if is_matched { 0.0 } else { error.sqrt() },
        }
    }
}

impl MemberMatrix {
    pub(super) fn has(&self, model: usize, cell: &Cell) -> bool {
        self.0[model][cell.target]
    }

    pub(super) fn set(&mut self, model: usize, is_member: bool) {
        self.0[model].fill(is_member);
    }

    pub(super) fn members(&self) -> usize {
        self.0.iter().filter(|targets| targets.contains(&true)).count()
    }

    pub(super) fn fit(&self, cells: &[Cell], method: Method) -> Fit {
        cells.iter().map(|cell| cell.fit(self, method, f64::INFINITY)).sum()
    }
}

impl Fit {
    pub(super) fn is_whole(self) -> bool {
        self.matched == self.values
    }

    pub(super) fn share(self) -> f64 {
        self.matched as f64 / self.values.max(1) as f64
    }
}

impl Sum for Fit {
    fn sum<I: Iterator<Item = Self>>(fits: I) -> Self {
        fits.fold(Self::default(), |a, b| Self {
            values: a.values + b.values,
            matched: a.matched + b.matched,
            exact: a.exact + b.exact,
            distance: a.distance + b.distance,
        })
    }
}

impl Agreement {
    /// The share that is reproduced, or would be if it were rounded.
    pub(super) fn share(self) -> f64 {
        (self.reproduced + self.rounded) as f64 / self.values.max(1) as f64
    }
}

impl Sum for Agreement {
    fn sum<I: Iterator<Item = Self>>(agreements: I) -> Self {
        agreements.fold(Self::default(), |a, b| Self {
            values: a.values + b.values,
            reproduced: a.reproduced + b.reproduced,
            rounded: a.rounded + b.rounded,
            extra: a.extra + b.extra,
        })
    }
}

/// At most `most` of the cells, evenly spread.
pub(super) fn thinned<'c>(cells: impl Iterator<Item = &'c Cell> + Clone, most: usize) -> Vec<Cell> {
    let step = cells.clone().count().div_ceil(most).max(1);
    cells.step_by(step).cloned().collect()
}

/// Each row that is not a sample, with its output type and value.
fn values(table: &Table) -> impl Iterator<Item = (usize, OutputType, f64)> {
    let types = table.text("output_type");
    let by_code = types.map(|types| types.per_code(|name| name?.parse::<OutputType>().ok()));
    let rows = table.numbers("value").unwrap_or_default().iter().enumerate();
    rows.filter_map(move |(row, value)| {
        let output_type = by_code.as_ref()?[types?.codes()[row] as usize]?;
        (output_type != OutputType::Sample).then_some((row, output_type, *value))
    })
}

/// Values with this many decimal places are taken as they were computed.
const UNROUNDED: i32 = 9;

fn decimal_places(value: f64) -> i32 {
    let written = value.to_string();
    written.split_once('.').map_or(0, |(_, decimals)| decimals.len().min(UNROUNDED as usize) as i32)
}
