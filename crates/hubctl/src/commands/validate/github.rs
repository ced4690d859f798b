//! The report for a pull request: workflow annotations, and Markdown for a comment.

use std::hash::{BuildHasher, RandomState};

use hub_core::text::{self, one_line};
use hub_validate::{Check, FileReport, Status};

use super::Report;
use super::terminal::{self, describe_entry, describe_merge, place, totals};
use crate::output::say;

/// GitHub refuses a comment of over 65,536 characters. This counts bytes, and leaves room for the
/// last line and a workflow's own additions.
const COMMENT_BYTES: usize = 64_000;
/// Any one piece of a team's text.
const SPAN_CHARS: usize = 1_000;

pub(super) fn print(report: &Report, is_verbose: bool) {
    for file in &report.files {
        for check in file.failures().chain(file.warnings()) {
            say!("{}", annotation(file, check));
        }
    }
    // The runner finds commands anywhere in a line, and the text quotes teams' files.
    let token = format!("hubctl-{:016x}", RandomState::new().hash_one(0));
    say!("::stop-commands::{token}");
    terminal::print(report, is_verbose);
    say!("::{token}::");
}

fn annotation(file: &FileReport, check: &Check) -> String {
    let data = |text: &str| one_line(text).replace('%', "%25");
    let property = |text: &str| data(text).replace(':', "%3A").replace(',', "%2C");
    let level = if check.status == Status::Fail { "error" } else { "warning" };
    let path = property(check.file.as_ref().unwrap_or(&file.path));
    let line = check.line.map(|line| format!(",line={line}")).unwrap_or_default();
    let row = check.row.map(|row| format!("row {row}: ")).unwrap_or_default();
    let message = format!("{row}{}", check.message);
    let lines = [&message].into_iter().chain(&check.examples).chain(&check.hint);
    let lines: Vec<String> = lines.map(|line| data(line)).collect();
    format!("::{level} file={path}{line},title={}::{}", property(&check.name), lines.join("%0A"))
}

/// Invalid files come first, so that they are the last to be cut.
pub(super) fn markdown(report: &Report) -> String {
    let outcome = if report.valid { "passed" } else { "failed" };
    let mut page = format!("## Validation {outcome}\n\n{}\n", totals(report));
    match &report.merge {
        Some(merge) if merge.unreviewed => page += &format!("\n{}\n", describe_merge(merge)),
        Some(merge) => {
            page += "\nIt needs a review:\n\n";
            page.extend(
                merge.reasons.iter().take(10).map(|reason| format!("- {}\n", code(reason))),
            );
        }
        None => {}
    }
    let mut files: Vec<&FileReport> = report.files.iter().collect();
    files.sort_by_key(|file| (file.is_valid(), file.warnings().next().is_none()));
    for (shown, file) in files.iter().enumerate() {
        for block in blocks(file) {
            if page.len() + block.len() > COMMENT_BYTES {
                let rest = text::count(files.len() - shown, "file");
                return format!(
                    "{page}\nThe report is cut short here, with {rest} to go. `hubctl validate` prints it all.\n"
                );
            }
            page += &block;
        }
    }
    page
}

fn blocks(file: &FileReport) -> impl Iterator<Item = String> {
    let verdict = if file.is_valid() { "Valid" } else { "Invalid" };
    let findings = file.checks.iter().filter(|check| check.is_notable()).map(|check| {
        let level = match check.status {
            Status::Fail => "Error",
            Status::Warn => "Warning",
            Status::Skip | Status::Pass => "Skipped",
        };
        let message = code(&format!("{}{}", place(check), check.message));
        let mut block = format!("- **{level}** in {}: {message}\n", code(&check.name));
        block.extend(check.examples.iter().map(|example| format!("  - Also {}\n", code(example))));
        block.extend(check.hint.iter().map(|hint| format!("  - Hint: {}\n", code(hint))));
        block
    });
    let ensembles =
        file.ensembles.iter().map(|e| format!("- Ensemble: {}\n", code(&describe_entry(e))));
    [format!("\n### {verdict}: {}\n\n", code(&file.path))]
        .into_iter()
        .chain(findings)
        .chain(ensembles)
}

/// A code span, the one place where GitHub makes nothing of links, tags and mentions.
fn code(text: &str) -> String {
    let text: String = one_line(text).replace('`', "'").chars().take(SPAN_CHARS).collect();
    format!("`{text}`")
}
