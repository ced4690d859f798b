//! The report as Markdown.

use hub_core::text::{self, one_line};

use crate::{FileReport, Merge, Status, hub_fault_notice, totals};

/// GitHub refuses a comment of over 65,536 characters. This counts bytes, and leaves room for the
/// last line and a workflow's own additions.
const COMMENT_BYTES: usize = 64_000;
/// Any one piece of a team's text.
const SPAN_CHARS: usize = 1_000;

/// The report as a comment on a pull request. Invalid files come first, so that they are the last
/// to be cut.
pub fn markdown(files: &[FileReport], merge: Option<&Merge>) -> String {
    let outcome = if files.iter().all(FileReport::is_valid) { "passed" } else { "failed" };
    let mut page = format!("## Validation {outcome}\n\n{}\n", totals(files));
    page.extend(hub_fault_notice(files).map(|notice| format!("\n{notice}\n")));
    match merge {
        Some(merge) if merge.unreviewed => page += &format!("\n{merge}\n"),
        Some(merge) => {
            page += "\nIt needs a review:\n\n";
            page.extend(
                merge.reasons.iter().take(10).map(|reason| format!("- {}\n", code(reason))),
            );
        }
        None => {}
    }
    let mut files: Vec<&FileReport> = files.iter().collect();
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
        let message = code(&format!("{}{}", check.place(), check.message));
        let mut block = format!("- **{level}** in {}: {message}\n", code(&check.name));
        block.extend(check.examples.iter().map(|example| format!("  - Also {}\n", code(example))));
        block.extend(check.hint.iter().map(|hint| format!("  - Hint: {}\n", code(hint))));
        block
    });
    let samples = file.samples.iter().map(|s| format!("- Samples: {}\n", code(&s.to_string())));
    let ensembles =
        file.ensembles.iter().map(|e| format!("- Ensemble: {}\n", code(&e.to_string())));
    [format!("\n### {verdict}: {}\n\n", code(&file.path))]
        .into_iter()
        .chain(findings)
        .chain(samples)
        .chain(ensembles)
}

/// A code span, the one place where GitHub makes nothing of links, tags and mentions.
fn code(text: &str) -> String {
    let text: String = one_line(text).replace('`', "'").chars().take(SPAN_CHARS).collect();
    format!("`{text}`")
}
