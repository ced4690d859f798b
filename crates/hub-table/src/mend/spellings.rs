//! Respelling ids as the hub lists them: `6` as `06`, `1.0` as `1`, `Quantile` as `quantile`.

use chrono::NaiveDate;
use foldhash::{HashMap, HashSet};
use hub_core::{ColumnType, OutputType, Result, Tasks, text};

use super::dates::{self, Order, settle_dates};
use super::{Mended, Repair, is_null_word};
use crate::{Data, Table, Text, parse_number};

/// Respells a table's ids as the hub lists them in any round. A value that matches none is left as
/// it is, since an old season's values may no longer be listed.
pub struct Spellings {
    columns: Vec<(String, Listed)>,
    output_ids: HashMap<&'static str, Listed>,
}

struct Listed {
    column_type: ColumnType,
    exact: HashSet<String>,
    numbers: Vec<(f64, String)>,
    has_dates: bool,
}

impl Spellings {
    pub fn new(tasks: &Tasks) -> Self {
        let type_of =
            |name: &str| tasks.column_types.get(name).copied().unwrap_or(ColumnType::Text);
        let task_id =
            |name: &str| (name.to_owned(), Listed::new(type_of(name), tasks.values_of(name)));
        let mut columns: Vec<_> = tasks.task_id_names().into_iter().map(task_id).collect();
        let output_types = OutputType::ALL.map(OutputType::name).into();
        columns.push(("output_type".into(), Listed::new(ColumnType::Text, output_types)));

        let ids_of = |output_type: OutputType| {
            let outputs = || tasks.model_tasks().filter_map(move |task| task.output(output_type));
            let has_integer_ids = |output: &hub_core::Output| {
                output.samples.as_ref().is_none_or(|rules| rules.id_type == "integer")
            };
            let column_type = match output_type {
                OutputType::Quantile => ColumnType::Double,
                OutputType::Sample if outputs().all(has_integer_ids) => ColumnType::Integer,
                _ => ColumnType::Text,
            };
            (
                output_type.name(),
                Listed::new(column_type, outputs().flat_map(|o| o.ids()).collect()),
            )
        };
        Self { columns, output_ids: OutputType::ALL.map(ids_of).into_iter().collect() }
    }

    /// Respells the task ids, output types and output ids. `round` is the column that holds a
    /// submission's round id, and that id: the surest guide to day against month.
    pub fn apply(&self, mended: &mut Mended, round: Option<(&str, &str)>) -> Result<()> {
        let Mended { table, repairs } = mended;
        let is_dates = |(_, listed): &&(String, Listed)| listed.column_type == ColumnType::Date;
        let tests: Vec<_> = (self.columns.iter().filter(is_dates))
            .map(|(name, listed)| {
                let test = move |date: NaiveDate| match round {
                    Some((column, id)) if column == name => date.to_string() == id,
                    _ => listed.exact.contains(&date.to_string()),
                };
                (name.as_str(), test)
            })
            .collect();
        let tests: Vec<_> =
            tests.iter().map(|(name, test)| (*name, test as &dyn Fn(_) -> _)).collect();
        repairs.extend(settle_dates(table, &tests)?);

        for (name, listed) in self.columns.iter().filter(|column| !is_dates(column)) {
            let Some(cells) = table.text(name) else { continue };
            let change = |cell: &str| Some((cell.to_owned(), listed.respell(cell)?));
            let changes: Vec<_> = cells.values().filter_map(change).collect();
            if let Some(repair) = Repair::of_values(name, &changes) {
                let respelled = cells.map(|cell| listed.respell(cell).unwrap_or(Some(cell.into())));
                table.set(name, Data::Text(respelled));
                repairs.push(repair);
            }
        }
        repairs.extend(self.respell_output_ids(table));
        Ok(())
    }

    /// An id means different things under different types: `01` is a level, but a sample's name.
    fn respell_output_ids(&self, table: &mut Table) -> Option<Repair> {
        let (types, ids) = (table.text("output_type")?, table.text("output_type_id")?);
        let listed = types.per_code(|name| self.output_ids.get(name?));
        let pairs = table.group_by(&["output_type", "output_type_id"]);
        let respell = |row: &u32| {
            let row = *row as usize;
            listed[types.codes()[row] as usize]?.respell(ids.get(row)?)
        };
        let respelled: Vec<Option<Option<String>>> = pairs.first_row.iter().map(respell).collect();
        let old = |pair: usize| ids.get(pairs.first_row[pair] as usize);
        let change = |(pair, new): (usize, &Option<_>)| Some((old(pair)?.to_owned(), new.clone()?));
        let changes: Vec<_> = respelled.iter().enumerate().filter_map(change).collect();
        let repair = Repair::of_values("output_type_id", &changes)?;

        let mut new_ids = Text::default();
        let codes: Vec<_> = (respelled.iter().enumerate())
            .map(|(pair, new)| new_ids.intern(new.as_ref().map_or(old(pair), Option::as_deref)))
            .collect();
        new_ids.codes = pairs.of_row.iter().map(|pair| codes[*pair as usize]).collect();
        table.set("output_type_id", Data::Text(new_ids));
        Some(repair)
    }
}

impl Listed {
    fn new(column_type: ColumnType, values: Vec<&str>) -> Self {
        let exact: HashSet<String> = values.into_iter().map(Into::into).collect();
        let numbers = exact.iter().filter_map(|v| Some((parse_number(v)?, v.clone()))).collect();
        let has_dates = exact.iter().any(|value| text::iso_date(value).is_some());
        Self { column_type, exact, numbers, has_dates }
    }

    /// What the cell should become (`Some(None)` is null), or `None` to leave it.
    fn respell(&self, cell: &str) -> Option<Option<String>> {
        if self.exact.contains(cell) {
            return None;
        }
        let meant = only(self.exact.iter().filter(|value| value.eq_ignore_ascii_case(cell)))
            .cloned()
            .or_else(|| self.same_date(cell))
            .or_else(|| self.same_number(cell));
        match meant {
            Some(meant) => (meant != cell).then_some(Some(meant)),
            None => is_null_word(cell).then_some(None),
        }
    }

    fn same_number(&self, cell: &str) -> Option<String> {
        /// Wide enough for a level that passed through a 32-bit float.
        const NOISE: f64 = 1e-7;
        let is_numeric = matches!(self.column_type, ColumnType::Integer | ColumnType::Double);
        if !is_numeric && self.numbers.is_empty() {
            return None;
        }
        let value = parse_number(cell).or_else(|| parse_number(&cell.replacen(',', ".", 1)))?;
        let close = self.numbers.iter().filter(|(listed, _)| (listed - value).abs() <= NOISE);
        // Past 15 digits, two different ids could become one number.
        let is_exact = value.abs() < 1e15;
        let unlisted = || (is_numeric && is_exact).then(|| text::number(value));
        only(close).map(|(_, spelling)| spelling.clone()).or_else(unlisted)
    }

    fn same_date(&self, cell: &str) -> Option<String> {
        if !self.has_dates {
            return None;
        }
        let readings = [Order::MonthFirst, Order::DayFirst].map(|order| dates::parse(cell, order));
        let mut readings: Vec<_> = readings.iter().flatten().map(NaiveDate::to_string).collect();
        readings.dedup();
        only(readings.into_iter().filter(|date| self.exact.contains(date)))
    }
}

fn only<T>(mut items: impl Iterator<Item = T>) -> Option<T> {
    items.next().filter(|_| items.next().is_none())
}
