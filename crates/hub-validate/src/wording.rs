//! The sentences that the terminal's report and the Markdown share.

use std::fmt;

use hub_core::text;

use crate::gate::BASE_CONFIG;
use crate::{Check, EnsembleEntry, FileReport, Merge};

/// How many files were checked, and how they fared.
pub fn totals(files: &[FileReport]) -> String {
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

/// What to tell a team when a fault is not theirs to mend.
pub fn hub_fault_notice(files: &[FileReport]) -> Option<&'static str> {
    let is_broken =
        |file: &FileReport| file.path == BASE_CONFIG || file.failures().any(Check::is_hub_fault);
    files.iter().any(is_broken).then_some(
        "The hub's own configuration is broken. That is the hub's fault and not a team's, and its \
         admins must mend it.",
    )
}

impl Check {
    /// Where the finding is, to go before its message: `line 7: `,
    /// `hub-config/tasks.json:7: /rounds/0: `, or nothing.
    pub fn place(&self) -> String {
        let at = match (&self.file, self.line, self.row) {
            (Some(file), Some(line), _) => format!("{file}:{line}: "),
            (Some(file), None, _) => format!("{file}: "),
            (None, Some(line), _) => format!("line {line}: "),
            (None, None, Some(row)) => format!("row {row}: "),
            (None, None, None) => String::new(),
        };
        // A metadata finding names its field itself.
        match self.json_path.as_ref().filter(|path| self.file.is_some() && !path.is_empty()) {
            Some(path) => format!("{at}{path}: "),
            None => at,
        }
    }
}

impl fmt::Display for EnsembleEntry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let ensemble = &self.model_id;
        let (enters, stays_out) = match self.closed {
            true => ("entered", "did not enter"),
            false => ("will enter", "will not enter"),
        };
        match &self.reason {
            Some(reason) => write!(f, "{stays_out} {ensemble}: {reason}"),
            None => write!(f, "{enters} {ensemble}, for {}", text::list_some(&self.targets, 6)),
        }
    }
}

impl fmt::Display for Merge {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.reasons[..self.reasons.len().min(10)] {
            [] => f.write_str("It may merge without review."),
            reasons => write!(f, "It needs a review: {}.", reasons.join("; ")),
        }
    }
}
