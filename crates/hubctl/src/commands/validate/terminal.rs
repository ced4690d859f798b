//! The report as text.

use std::fmt::Write;

use anstyle::Style;
use hub_core::text::{self, one_line};
use hub_validate::{Check, EnsembleEntry, FileReport, Merge, Status};

use super::Report;
use crate::output::{BAD, BOLD, DIM, GOOD, WARN, say};

/// With more files than this, those with nothing to say are only counted.
const LISTED_FILES: usize = 100;

pub(super) fn print(report: &Report, is_verbose: bool) {
    let lists_all = is_verbose || report.files.len() <= LISTED_FILES;
    for file in &report.files {
        if lists_all || !file.is_valid() || file.warnings().next().is_some() {
            let (style, word) = if file.is_valid() { (GOOD, "valid") } else { (BAD, "INVALID") };
            say!("{style}{word:7}{style:#} {BOLD}{}{BOLD:#}", one_line(&file.path));
            print_findings(file, is_verbose);
        }
    }
    say!("{}", totals(report));
    if let Some(merge) = &report.merge {
        say!("{}", one_line(&describe_merge(merge)));
    }
}

/// A file's findings and ensembles, indented.
pub(crate) fn print_findings(file: &FileReport, is_verbose: bool) {
    let mut lines = String::new();
    let mut line = |style: Style, label: &str, text: &str| {
        let _ = writeln!(lines, "  {style}{label}{style:#} {}", one_line(text));
    };
    for check in file.checks.iter().filter(|check| is_verbose || check.is_notable()) {
        let (style, word) = match check.status {
            Status::Fail => (BAD, "error:"),
            Status::Warn => (WARN, "warning:"),
            Status::Skip => (DIM, "skipped:"),
            Status::Pass => (GOOD, "passed:"),
        };
        line(style, word, &format!("{}{} [{}]", place(check), check.message, check.name));
        check.examples.iter().for_each(|example| line(DIM, "  also", example));
        check.hint.iter().for_each(|hint| line(BOLD, "  hint:", hint));
    }
    for entry in &file.ensembles {
        line(if entry.included { GOOD } else { WARN }, "ensemble:", &describe_entry(entry));
    }
    if !lines.is_empty() {
        say!("{}", lines.trim_end());
    }
}

/// `line 7: `, `hub-config/tasks.json:7: /rounds/0: `, or nothing.
pub(super) fn place(check: &Check) -> String {
    let at = match (&check.file, check.line, check.row) {
        (Some(file), Some(line), _) => format!("{file}:{line}: "),
        (Some(file), None, _) => format!("{file}: "),
        (None, Some(line), _) => format!("line {line}: "),
        (None, None, Some(row)) => format!("row {row}: "),
        (None, None, None) => String::new(),
    };
    // A metadata finding names its field itself.
    match check.json_path.as_ref().filter(|path| check.file.is_some() && !path.is_empty()) {
        Some(path) => format!("{at}{path}: "),
        None => at,
    }
}

pub(super) fn describe_entry(entry: &EnsembleEntry) -> String {
    match &entry.reason {
        Some(reason) => format!("will not enter {}: {reason}", entry.model_id),
        None => {
            format!("will enter {}, for {}", entry.model_id, text::list_some(&entry.targets, 6))
        }
    }
}

pub(super) fn describe_merge(merge: &Merge) -> String {
    let reasons: Vec<&str> = merge.reasons.iter().take(10).map(String::as_str).collect();
    match reasons.as_slice() {
        [] => "It may merge without review.".to_owned(),
        _ => format!("It needs a review: {}.", reasons.join("; ")),
    }
}

pub(super) fn totals(report: &Report) -> String {
    let files = &report.files;
    let invalid = files.iter().filter(|file| !file.is_valid()).count();
    let warned = files.iter().filter(|f| f.is_valid() && f.warnings().next().is_some()).count();
    let warned = if warned > 0 { format!(" ({warned} with warnings)") } else { String::new() };
    match files.len() {
        0 => "There was nothing to check.".to_owned(),
        all => format!(
            "{} checked: {} valid{warned}, {invalid} invalid.",
            text::count(all, "file"),
            all - invalid
        ),
    }
}
