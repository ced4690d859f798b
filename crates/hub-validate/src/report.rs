//! What the checks found.

use hub_core::policy::ValidationPolicy;
use hub_core::{Eligibility, Error, ModelId, Owner, text};
use hub_table::Table;
use serde::Serialize;
use serde::ser::SerializeStruct;

use crate::{Pairing, catalogue};

/// How many instances of one fault are spelled out.
pub(crate) const EXAMPLES: usize = 5;

/// Every check of one file, in the order run. A check appears once per distinct fault.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct FileReport {
    pub path: String,
    pub checks: Vec<Check>,
    /// For a valid submission, when advice was asked for.
    pub ensembles: Vec<EnsembleEntry>,
    /// How a submission's samples are paired, by model task.
    pub samples: Vec<Pairing>,
}

/// The result of one check on one file. A fault also says where it is and how to mend it.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Check {
    pub name: String,
    pub status: Status,
    pub message: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub hint: Option<String>,
    /// The file at fault, where it is not the report's own.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub file: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub line: Option<u64>,
    /// Stands in for `line` in Parquet and Arrow files, counting from 1.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub row: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub column: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub value: Option<String>,
    /// A JSON pointer into a configuration or metadata file.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub json_path: Option<String>,
    /// How many rows, tasks or samples share the fault.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub count: Option<u64>,
    /// Instances other than the one in the message.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub examples: Vec<String>,
    /// Whose it is to mend, where that is not whoever wrote the file or proposes the change.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub owner: Option<Owner>,
}

/// How a check came out. Only a failure makes a file invalid.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    Pass,
    #[default]
    Fail,
    Warn,
    Skip,
}

/// Whether a valid submission enters one ensemble.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct EnsembleEntry {
    pub model_id: ModelId,
    pub included: bool,
    pub targets: Vec<String>,
    /// Why it is left out.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    /// Whether the round is closed, so that this is what happened.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub closed: bool,
}

impl EnsembleEntry {
    /// Records the targets for which a submission enters the ensemble `model_id`, or why it does
    /// not.
    pub fn new(model_id: ModelId, place: Eligibility, closed: bool) -> Self {
        let targets = place.iter().flatten().cloned().collect();
        Self { model_id, included: place.is_ok(), targets, reason: place.err(), closed }
    }
}

impl FileReport {
    pub(crate) fn new(path: &str) -> Self {
        Self { path: path.to_owned(), ..Self::default() }
    }

    /// Whether no check failed. Warnings and skipped checks do not count against a file.
    pub fn is_valid(&self) -> bool {
        self.failures().next().is_none()
    }

    pub fn failures(&self) -> impl Iterator<Item = &Check> {
        self.checks.iter().filter(|check| check.status == Status::Fail)
    }

    pub fn warnings(&self) -> impl Iterator<Item = &Check> {
        self.checks.iter().filter(|check| check.status == Status::Warn)
    }

    /// Puts first, in a submission's report, the pass that [`crate::open_checked`] stands for.
    pub fn note_valid_config(&mut self) {
        if self.checks.iter().any(|check| check.name == "file_name")
            && self.checks.iter().all(|check| check.name != "valid_config")
        {
            self.record("valid_config", []);
            self.checks.rotate_right(1);
        }
    }

    /// Files the findings under `name`, or a pass if there are none. False if any is a failure.
    pub(crate) fn record(&mut self, name: &str, findings: impl IntoIterator<Item = Check>) -> bool {
        let start = self.checks.len();
        self.checks.extend(findings.into_iter().map(|found| Check { name: name.into(), ..found }));
        if self.checks.len() == start {
            let pass = Check { status: Status::Pass, ..Check::fault(catalogue::rule(name)) };
            self.checks.push(Check { name: name.into(), ..pass });
        }
        self.checks[start..].iter().all(|check| check.status != Status::Fail)
    }

    /// Records a check that yields something for the later ones. `None` ends the run.
    pub(crate) fn require<T>(&mut self, name: &str, outcome: Result<T, Check>) -> Option<T> {
        self.record(name, outcome.as_ref().err().cloned());
        outcome.ok()
    }

    pub(crate) fn skip(&mut self, name: &str, reason: impl Into<String>) {
        self.record(name, [Check::skipped(reason)]);
    }

    /// Turns the warnings that the hub counts as errors into failures.
    pub(crate) fn under(mut self, policy: &ValidationPolicy) -> Self {
        for check in &mut self.checks {
            if check.status == Status::Warn && policy.errors.contains(&check.name) {
                check.status = Status::Fail;
            }
        }
        self
    }
}

impl Serialize for FileReport {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut report = serializer.serialize_struct("FileReport", 5)?;
        report.serialize_field("path", &self.path)?;
        report.serialize_field("valid", &self.is_valid())?;
        report.serialize_field("checks", &self.checks)?;
        if !self.ensembles.is_empty() {
            report.serialize_field("ensembles", &self.ensembles)?;
        }
        if !self.samples.is_empty() {
            report.serialize_field("samples", &self.samples)?;
        }
        report.end()
    }
}

impl Check {
    /// A failure, which [`FileReport::record`] names.
    pub(crate) fn fault(message: impl Into<String>) -> Self {
        Self { message: message.into(), ..Self::default() }
    }

    pub(crate) fn skipped(reason: impl Into<String>) -> Self {
        Self { status: Status::Skip, ..Self::fault(reason) }
    }

    /// One finding for all the rows with a fault, or `None` if there are none.
    pub(crate) fn of_rows(
        table: &Table,
        mut rows: Vec<u32>,
        describe: impl Fn(usize) -> String,
    ) -> Option<Self> {
        /// Rows this far apart are tried, so that the examples are not all alike.
        const TRIES: usize = 64;
        rows.sort_unstable();
        rows.dedup();
        let first = *rows.first()? as usize;
        let mut seen = vec![describe(first)];
        let mut examples = Vec::new();
        for row in rows.iter().step_by(rows.len().div_ceil(TRIES)).map(|row| *row as usize) {
            let description = describe(row);
            if !seen.contains(&description) {
                examples.push(format!("{}: {description}", place(table, row)));
                seen.push(description);
            }
            if seen.len() == EXAMPLES {
                break;
            }
        }
        let found = Self { examples, ..Self::fault(seen.swap_remove(0)) };
        Some(found.at_row(table, first).counting(rows.len() as u64, "row"))
    }

    /// The same, for a fault in one column's cells.
    pub(crate) fn of_cells(
        table: &Table,
        column: &str,
        rows: Vec<u32>,
        describe: impl Fn(usize) -> String,
    ) -> Option<Self> {
        let first = *rows.iter().min()? as usize;
        let value = table.column(column).and_then(|column| column.data.cell(first));
        Some(Self::of_rows(table, rows, describe)?.in_column(column, value.as_deref()))
    }

    /// One finding for `count` instances, of which the first few are described.
    pub(crate) fn of_many(
        descriptions: impl IntoIterator<Item = String>,
        count: usize,
        noun: &str,
    ) -> Option<Self> {
        let mut descriptions = descriptions.into_iter().take(EXAMPLES);
        let found = Self::fault(descriptions.next()?);
        Some(Self { examples: descriptions.collect(), ..found }.counting(count as u64, noun))
    }

    pub(crate) fn counting(mut self, count: u64, noun: &str) -> Self {
        if count > 1 {
            self.message += &format!(" ({count} {noun}s in all)");
        }
        Self { count: Some(count), ..self }
    }

    pub(crate) fn warning(self) -> Self {
        Self { status: Status::Warn, ..self }
    }

    pub(crate) fn with_hint(self, hint: impl Into<String>) -> Self {
        Self { hint: Some(hint.into()), ..self }
    }

    pub(crate) fn in_file(self, file: &str) -> Self {
        Self { file: Some(file.to_owned()), ..self }
    }

    pub(crate) fn at_row(self, table: &Table, row: usize) -> Self {
        let place = Some(table.line(row));
        if table.has_lines() { Self { line: place, ..self } } else { Self { row: place, ..self } }
    }

    pub(crate) fn in_column(self, column: &str, value: Option<&str>) -> Self {
        let cut = |text: &str| text.chars().take(200).collect();
        Self { column: Some(cut(column)), value: Some(cut(value.unwrap_or("NA"))), ..self }
    }

    /// Whether a reader needs to see it: a finding, or a check of the hub's own that was not run.
    pub fn is_notable(&self) -> bool {
        match self.status {
            Status::Pass => false,
            Status::Skip => catalogue::CHECKS.iter().all(|(name, _)| *name != self.name),
            Status::Fail | Status::Warn => true,
        }
    }

    /// The finding on one line, for a log or a manifest: `req_vals: line 3: ...`.
    pub fn summary(&self) -> String {
        let file = self.file.as_ref().map(|file| format!("{file}: ")).unwrap_or_default();
        let place = match (self.line, self.row) {
            (Some(line), _) => format!("line {line}: "),
            (None, Some(row)) => format!("row {row}: "),
            (None, None) => String::new(),
        };
        text::one_line(&format!("{}: {file}{place}{}", self.name, self.message))
    }
}

impl From<Error> for Check {
    fn from(error: Error) -> Self {
        Self {
            line: error.line(),
            hint: error.hint().map(Into::into),
            ..Self::fault(error.cause())
        }
    }
}

/// `line 7`, or `row 6` in a file that has no lines.
pub(crate) fn place(table: &Table, row: usize) -> String {
    format!("{} {}", if table.has_lines() { "line" } else { "row" }, table.line(row))
}

/// A cell in a message: in quotes, or `NA`.
pub(crate) fn quoted(cell: Option<&str>) -> String {
    cell.map_or("NA".to_owned(), text::quote)
}

/// A cell in a message, without quotes where it is plainly a word, a number or a date.
pub(crate) fn shown(cell: Option<&str>) -> String {
    let is_plain = |cell: &&str| {
        (1..=40).contains(&cell.len())
            && cell.chars().all(|c| c.is_ascii_alphanumeric() || "._-+".contains(c))
    };
    cell.filter(is_plain).map_or_else(|| quoted(cell), Into::into)
}

/// A row by some of its cells: `horizon 1, location 06`. Nulls are left out.
pub(crate) fn describe_row(table: &Table, columns: &[&str], row: usize) -> String {
    describe_cells(columns.iter().map(|name| (*name, table.text(name).and_then(|c| c.get(row)))))
}

pub(crate) fn describe_cells<'a>(
    cells: impl Iterator<Item = (&'a str, Option<&'a str>)>,
) -> String {
    let present = cells.filter(|(_, cell)| cell.is_some());
    let cells: Vec<_> = present.map(|(name, cell)| format!("{name} {}", shown(cell))).collect();
    if cells.is_empty() { "the round".to_owned() } else { cells.join(", ") }
}

/// The rows for which `is_faulty` holds.
pub(crate) fn rows_where(table: &Table, mut is_faulty: impl FnMut(usize) -> bool) -> Vec<u32> {
    (0..table.rows() as u32).filter(|row| is_faulty(*row as usize)).collect()
}
