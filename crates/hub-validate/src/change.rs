//! How a forecast changed, by rows and targets.

use std::collections::BTreeMap;

use hub_core::{Hub, Submission, text};
use hub_table::{ForecastReader, Table, target_labels};

use crate::report::{describe_row, quoted};

/// More targets than this are only counted.
const LISTED_TARGETS: usize = 8;

/// Says on one line which rows of a forecast were added, removed and altered, target by target,
/// with an example of an altered value. `None` stands for a file that is not there.
pub fn describe_change(
    hub: &Hub,
    path: &str,
    before: Option<&[u8]>,
    after: Option<&[u8]>,
) -> String {
    if before == after {
        return "its contents are the same".to_owned();
    }
    let round_id = Submission::from_path(path).map(|named| named.round_id);
    let reader = ForecastReader::new(hub);
    let read = |bytes: Option<&[u8]>, which: &str| match bytes {
        None => Ok(Table::default()),
        Some(bytes) => {
            reader.mend(path, bytes, round_id.as_deref()).map(|read| read.table).map_err(|error| {
                format!("the {which} file cannot be read, so any row may differ: {}", error.cause())
            })
        }
    };
    let description = match (read(before, "earlier"), read(after, "new")) {
        (Ok(before), Ok(after)) => Comparison::of(hub, before, &after).describe(),
        (_, Err(unreadable)) | (Err(unreadable), _) => unreadable,
    };
    text::one_line(&description)
}

#[derive(Default)]
struct Counts {
    added: usize,
    removed: usize,
    altered: usize,
}

#[derive(Default)]
struct Comparison {
    /// Only the targets with a change, by their quoted labels.
    by_target: BTreeMap<String, Counts>,
    unchanged: usize,
    example: Option<String>,
}

impl Comparison {
    fn of(hub: &Hub, before: Table, after: &Table) -> Self {
        let (first_new, mut both) = (before.rows(), before);
        both.append(after);
        let ids: Vec<&str> = both.names().filter(|name| *name != "value").collect();
        let id_of = both.group_by(&ids).of_row;
        let values = both.numbers("value").unwrap_or_default();
        let targets = target_labels(&both, hub.tasks());
        let mut rows = Vec::from_iter(0..both.rows());
        rows.sort_by_key(|row| id_of[*row]);

        let mut comparison = Self::default();
        for same_id in rows.chunk_by(|a, b| id_of[*a] == id_of[*b]) {
            let (old, new) = same_id.split_at(same_id.partition_point(|row| *row < first_new));
            let (gone, come) = unmatched(old, new, values);
            comparison.unchanged += old.len() - gone.len();
            if gone.is_empty() && come.is_empty() {
                continue;
            }
            let counts = comparison.by_target.entry(quoted(targets.get(same_id[0]))).or_default();
            let altered = gone.len().min(come.len());
            counts.altered += altered;
            counts.removed += gone.len() - altered;
            counts.added += come.len() - altered;
            if altered > 0 && comparison.example.is_none() {
                let row = describe_row(&both, &ids, same_id[0]);
                let [was, is] = [gone[0], come[0]].map(text::number);
                comparison.example = Some(format!("{was} became {is} at {row}"));
            }
        }
        comparison
    }

    fn describe(&self) -> String {
        if self.by_target.is_empty() {
            return match self.unchanged {
                0 => "it has no rows".to_owned(),
                _ => "it has the same rows and values, in another order or format".to_owned(),
            };
        }
        let mut parts = Vec::new();
        for (target, counts) in self.by_target.iter().take(LISTED_TARGETS) {
            let kinds =
                [(counts.altered, "altered"), (counts.removed, "removed"), (counts.added, "added")];
            let occurring = kinds.iter().filter(|(rows, _)| *rows > 0);
            let said = occurring.map(|(rows, how)| format!("{} {how}", text::count(*rows, "row")));
            parts.push(format!("{} for {target}", Vec::from_iter(said).join(" and ")));
        }
        if let more @ 1.. = self.by_target.len() - parts.len() {
            parts.push(format!("changes for {}", text::count(more, "more target")));
        }
        if self.unchanged > 0 {
            parts.push(format!("{} unchanged", text::count(self.unchanged, "row")));
        }
        parts.extend(self.example.iter().map(|example| format!("for example, {example}")));
        parts.join("; ")
    }
}

/// The values of the `old` and of the `new` rows that have no equal on the other side. Each side
/// has at most one row unless the file repeats it.
fn unmatched(old: &[usize], new: &[usize], values: &[f64]) -> (Vec<f64>, Vec<f64>) {
    // Adding zero turns -0 into 0.
    let sorted = |rows: &[usize]| {
        let mut sorted = Vec::from_iter(rows.iter().map(|row| values[*row] + 0.0));
        sorted.sort_by(f64::total_cmp);
        sorted.into_iter().peekable()
    };
    let (mut gone, mut come, mut new) = (Vec::new(), Vec::new(), sorted(new));
    for value in sorted(old) {
        while let Some(smaller) = new.next_if(|next| next.total_cmp(&value).is_lt()) {
            come.push(smaller);
        }
        if new.next_if(|next| next.total_cmp(&value).is_eq()).is_none() {
            gone.push(value);
        }
    }
    come.extend(new);
    (gone, come)
}
