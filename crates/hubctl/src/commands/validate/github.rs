//! The report as annotations for GitHub Actions.

use std::hash::{BuildHasher, RandomState};

use hub_core::text::one_line;
use hub_validate::{Check, FileReport, Status};

use super::{Report, terminal};
use crate::output::say;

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
