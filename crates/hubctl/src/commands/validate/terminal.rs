//! The report as text.

use std::fmt::Write;

use anstyle::Style;
use hub_core::text::one_line;
use hub_validate::{FileReport, Status, hub_fault_notice, totals};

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
    say!("{}", totals(&report.files));
    if let Some(notice) = hub_fault_notice(&report.files) {
        say!("{notice}");
    }
    if let Some(merge) = &report.merge {
        say!("{}", one_line(&merge.to_string()));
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
        line(style, word, &format!("{}{} [{}]", check.place(), check.message, check.name));
        check.examples.iter().for_each(|example| line(DIM, "  also", example));
        check.hint.iter().for_each(|hint| line(BOLD, "  hint:", hint));
    }
    file.samples.iter().for_each(|pairing| line(DIM, "samples:", &pairing.to_string()));
    for entry in &file.ensembles {
        line(if entry.included { GOOD } else { WARN }, "ensemble:", &entry.to_string());
    }
    if !lines.is_empty() {
        say!("{}", lines.trim_end());
    }
}
