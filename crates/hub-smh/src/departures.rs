//! How the source strays from its own format, counted by file and rule.

use std::collections::BTreeMap;

use serde::Serialize;

/// One way in which a source file strays from the older format, with its first case and how often
/// it occurs.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Departure {
    pub path: String,
    /// The name of the rule, such as `end_date`.
    pub rule: &'static str,
    /// The line of the first case, where it has one.
    pub line: Option<u64>,
    /// The first case, in words.
    pub message: String,
    pub count: usize,
    /// Whether rows were left out because they could not be converted.
    pub is_loss: bool,
}

#[derive(Default)]
pub(super) struct Departures(BTreeMap<String, Vec<Departure>>);

impl Departures {
    /// `message` is only called for a rule's first case in a file.
    pub(super) fn note(
        &mut self,
        path: &str,
        rule: &'static str,
        line: Option<u64>,
        message: impl FnOnce() -> String,
    ) {
        let known = self.0.get_mut(path).and_then(|all| all.iter_mut().find(|d| d.rule == rule));
        if let Some(known) = known {
            known.count += 1;
            return;
        }
        let is_loss = rule.starts_with("unreadable");
        let first =
            Departure { path: path.to_owned(), rule, line, message: message(), count: 1, is_loss };
        self.0.entry(path.to_owned()).or_default().push(first);
    }

    pub(super) fn merge(&mut self, other: Self) {
        for (path, found) in other.0 {
            self.0.entry(path).or_default().extend(found);
        }
    }

    pub(super) fn into_list(self) -> Vec<Departure> {
        self.0.into_values().flatten().collect()
    }
}
