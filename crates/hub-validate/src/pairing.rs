//! How a file's samples are paired: the task ids that one sample runs across.

use std::fmt;

use hub_core::text;
use serde::Serialize;

/// How the samples of one model task are paired, that is, which task ids one sample runs across. A
/// task id that has one value throughout is in neither list.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Pairing {
    pub targets: Vec<String>,
    pub sample_count: usize,
    /// The fewest and the most samples that a task has.
    pub per_task: [usize; 2],
    /// The task ids that vary within a sample.
    pub paired_across: Vec<String>,
    /// Those whose values each have samples of their own.
    pub separate_by: Vec<String>,
    /// The targets of other model tasks that have a sample of the same name.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub shared_with: Vec<String>,
    /// Where columns of their own name the samples, what each of them pairs.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub columns: Vec<ColumnPairing>,
}

/// Which task ids are paired by one of the columns that name samples, such as `run_grouping`.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct ColumnPairing {
    pub name: String,
    pub value_count: usize,
    /// The task ids that vary among the rows with one value. Empty if the column has only one.
    pub paired_across: Vec<String>,
}

impl fmt::Display for Pairing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.per_task {
            [least, most] if least == most => write!(f, "{least} a task")?,
            [least, most] => write!(f, "{least} to {most} a task")?,
        }
        if !self.targets.is_empty() {
            write!(f, " for {}", text::list_some(&self.targets, 6))?;
        }
        write!(f, "; {}", across(&self.paired_across))?;
        if !self.separate_by.is_empty() {
            write!(f, "; separate by {}", self.separate_by.join(", "))?;
        }
        if !self.shared_with.is_empty() {
            write!(f, "; shared with {}", text::list_some(&self.shared_with, 6))?;
        }
        for column in &self.columns {
            write!(f, "; {} has {}", column.name, text::count(column.value_count, "value"))?;
            if column.value_count > 1 && column.paired_across != self.paired_across {
                write!(f, " ({})", across(&column.paired_across))?;
            }
        }
        Ok(())
    }
}

fn across(names: &[String]) -> String {
    match names {
        [] => "not paired".to_owned(),
        _ => format!("paired across {}", names.join(", ")),
    }
}
