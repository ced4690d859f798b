//! The table itself.

use std::borrow::Cow;

use hub_core::{ColumnType, Error, Result, text};

use crate::{Groups, Text, parse_number};

/// Named columns of equal length: the one form in memory of forecasts, observations and scores,
/// whatever their file's format.
#[derive(Debug, Clone, Default)]
pub struct Table {
    pub(crate) columns: Vec<Column>,
    pub(crate) rows: usize,
    pub(crate) lines: Lines,
    /// The file that it was read from, for errors.
    pub(crate) path: Option<String>,
}

/// One column of a [`Table`], with the type that its file gave it.
#[derive(Debug, Clone)]
pub struct Column {
    pub name: String,
    pub stored: Stored,
    pub data: Data,
}

/// A column's cells, which are held either as text or as numbers.
#[derive(Debug, Clone)]
pub enum Data {
    Text(Text),
    /// NaN stands for null.
    Numbers(Vec<f64>),
}

/// A column's type in its file.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Stored {
    /// CSV, or built in memory.
    Untyped,
    Typed(ColumnType),
    /// A type that no hub uses, such as `timestamp`, `dictionary` or `null`.
    Other(String),
}

#[derive(Debug, Clone, Default)]
pub(crate) enum Lines {
    /// Not from a text file.
    #[default]
    None,
    /// A header, then one row a line.
    Dense,
    Listed(Vec<u32>),
}

impl Table {
    /// Adds or replaces a column.
    #[must_use]
    pub fn with_text(mut self, name: &str, values: Text) -> Self {
        self.set(name, Data::Text(values));
        self
    }

    /// Adds or replaces a column of numbers, in which NaN stands for null.
    #[must_use]
    pub fn with_numbers(mut self, name: &str, values: Vec<f64>) -> Self {
        self.set(name, Data::Numbers(values));
        self
    }

    /// Adds or replaces a column, which must be as long as the others.
    pub fn set(&mut self, name: &str, data: Data) {
        if self.columns.is_empty() {
            self.rows = data.len();
        }
        assert_eq!(data.len(), self.rows, "column {name} has the wrong length");
        match self.columns.iter_mut().find(|column| column.name == name) {
            Some(column) => column.data = data,
            None => self.columns.push(Column { name: name.into(), stored: Stored::Untyped, data }),
        }
    }

    /// Takes a column out of the table, if it is there.
    pub fn remove(&mut self, name: &str) -> Option<Column> {
        let at = self.columns.iter().position(|column| column.name == name)?;
        Some(self.columns.remove(at))
    }

    /// Keeps only the named columns, in that order.
    #[must_use]
    pub fn select(mut self, names: &[&str]) -> Self {
        self.columns.retain(|column| names.contains(&&*column.name));
        self.reorder(names);
        self
    }

    /// Puts the named columns first, in that order.
    pub fn reorder(&mut self, names: &[&str]) {
        self.columns.sort_by_key(|c| names.iter().position(|n| *n == c.name).unwrap_or(usize::MAX));
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.rows
    }

    pub fn columns(&self) -> &[Column] {
        &self.columns
    }

    /// The columns' names, in order.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.columns.iter().map(|column| column.name.as_str())
    }

    pub fn column(&self, name: &str) -> Option<&Column> {
        self.columns.iter().find(|column| column.name == name)
    }

    /// The column of that name, if it is there and holds text.
    pub fn text(&self, name: &str) -> Option<&Text> {
        match &self.column(name)?.data {
            Data::Text(text) => Some(text),
            Data::Numbers(_) => None,
        }
    }

    /// As [`Table::text`], with an error that names the missing column.
    pub fn require_text(&self, name: &str) -> Result<&Text> {
        self.text(name).ok_or_else(|| self.missing(name))
    }

    /// A column that was read as numbers. The error names the first cell that is not one.
    pub fn numbers(&self, name: &str) -> Result<&[f64]> {
        match &self.column(name).ok_or_else(|| self.missing(name))?.data {
            Data::Numbers(values) => Ok(values),
            Data::Text(cells) => {
                let odd = cells.values().find(|cell| parse_number(cell).is_none());
                let odd = odd.unwrap_or_default();
                let cause = format!("{name} {} is not a number", text::quote(odd));
                Err(self
                    .error_at(cells.first_row_of(odd).unwrap_or(0), cause)
                    .with_hint("write numbers like 1234.5, with no units or separators"))
            }
        }
    }

    /// Whether [`Table::line`] counts lines of a text file rather than rows.
    pub fn has_lines(&self) -> bool {
        !matches!(self.lines, Lines::None)
    }

    /// The row's line in a CSV file; otherwise its number, from 1.
    pub fn line(&self, row: usize) -> u64 {
        match &self.lines {
            Lines::None => row as u64 + 1,
            Lines::Dense => row as u64 + 2,
            Lines::Listed(lines) => lines.get(row).map_or(1, |line| (*line).into()),
        }
    }

    /// An error that names this table's file and the row's line.
    pub fn error_at(&self, row: usize, cause: impl Into<String>) -> Error {
        self.locate(Error::new(cause).at_line(self.line(row)))
    }

    /// Groups the rows by those of the named text columns that the table has.
    pub fn group_by(&self, names: &[&str]) -> Groups {
        let columns: Vec<&Text> = names.iter().filter_map(|name| self.text(name)).collect();
        Groups::new(&columns, self.rows)
    }

    /// The given rows, in that order. They keep their lines.
    pub fn take(&self, rows: &[u32]) -> Self {
        let take = |column: &Column| Column {
            name: column.name.clone(),
            stored: column.stored.clone(),
            data: match &column.data {
                Data::Text(text) => Data::Text(text.take(rows)),
                Data::Numbers(all) => {
                    Data::Numbers(rows.iter().map(|r| all[*r as usize]).collect())
                }
            },
        };
        let lines = match self.lines {
            Lines::None => Lines::None,
            _ => Lines::Listed(rows.iter().map(|row| self.line(*row as usize) as u32).collect()),
        };
        let columns = self.columns.iter().map(take).collect();
        Self { columns, rows: rows.len(), lines, path: self.path.clone() }
    }

    /// A copy with only the rows whose index `keep` accepts. They keep their lines.
    pub fn filter(&self, mut keep: impl FnMut(usize) -> bool) -> Self {
        self.take(&(0..self.rows as u32).filter(|row| keep(*row as usize)).collect::<Vec<_>>())
    }

    /// Adds the rows of `other`, matching columns by name. A column that one side lacks is null.
    pub fn append(&mut self, other: &Table) {
        for theirs in &other.columns {
            if self.column(&theirs.name).is_none() {
                let data = theirs.data.nulls(self.rows);
                self.columns.push(Column {
                    name: theirs.name.clone(),
                    stored: Stored::Untyped,
                    data,
                });
            }
        }
        for column in &mut self.columns {
            match other.column(&column.name) {
                Some(theirs) => column.data.append(&theirs.data),
                None => column.data.append(&column.data.nulls(other.rows)),
            }
        }
        self.rows += other.rows;
        (self.lines, self.path) = (Lines::None, None);
    }

    fn missing(&self, name: &str) -> Error {
        let names: Vec<String> = self.names().map(text::quote).collect();
        let hint = format!("add it; the columns are {}", text::list_some(&names, 12));
        self.locate(Error::new(format!("there is no column {name}")).with_hint(hint))
    }

    fn locate(&self, error: Error) -> Error {
        match &self.path {
            Some(path) => error.in_file(path),
            None => error,
        }
    }
}

impl Data {
    /// A cell as text; `None` for a null.
    pub fn cell(&self, row: usize) -> Option<Cow<'_, str>> {
        match self {
            Self::Text(text) => text.get(row).map(Cow::Borrowed),
            Self::Numbers(values) if values[row].is_nan() => None,
            Self::Numbers(values) => Some(text::number(values[row]).into()),
        }
    }

    /// Turns text into numbers, if every cell is a number or null.
    pub(crate) fn make_numbers(&mut self) {
        let Self::Text(text) = self else { return };
        let parsed = text.per_code(|cell| cell.map_or(Some(f64::NAN), parse_number));
        if let Some(values) = text.codes().iter().map(|code| parsed[*code as usize]).collect() {
            *self = Self::Numbers(values);
        }
    }

    fn len(&self) -> usize {
        match self {
            Self::Text(text) => text.codes().len(),
            Self::Numbers(values) => values.len(),
        }
    }

    fn nulls(&self, rows: usize) -> Self {
        match self {
            Self::Text(_) => Self::Text(Text::repeat(None, rows)),
            Self::Numbers(_) => Self::Numbers(vec![f64::NAN; rows]),
        }
    }

    fn append(&mut self, other: &Data) {
        match (&mut *self, other) {
            (Self::Text(own), Self::Text(other)) => own.append(other),
            (Self::Numbers(own), Self::Numbers(other)) => own.extend(other),
            _ => {
                let own = (0..self.len()).map(|row| self.cell(row));
                *self =
                    Self::Text(own.chain((0..other.len()).map(|row| other.cell(row))).collect());
            }
        }
    }
}
