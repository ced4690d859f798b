//! The hub-wide type of each column.

use std::collections::BTreeMap;
use std::fmt;

use serde::Deserialize;
use serde_json::Value;

use crate::text;

/// The type of each column by its name, which typed formats such as Parquet must follow.
pub type ColumnTypes = BTreeMap<String, ColumnType>;

/// The type of a column's values. Configuration files name it as R does.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
pub enum ColumnType {
    #[serde(rename = "logical")]
    Boolean,
    #[serde(rename = "integer")]
    Integer,
    #[serde(rename = "double")]
    Double,
    Date,
    #[serde(rename = "character")]
    Text,
}

impl ColumnType {
    /// The narrowest type that holds a configured value; `None` for a null.
    pub(super) fn of(value: &Value) -> Option<Self> {
        match value {
            Value::Null => None,
            Value::String(text) if text == "NA" => None,
            Value::String(text) if text::iso_date(text).is_some() => Some(Self::Date),
            Value::Bool(_) => Some(Self::Boolean),
            Value::Number(number) if number.is_f64() => Some(Self::Double),
            Value::Number(_) => Some(Self::Integer),
            _ => Some(Self::Text),
        }
    }

    /// The narrowest type that holds both.
    pub(super) fn widen(self, other: Self) -> Self {
        use ColumnType::{Boolean, Double, Integer, Text};
        match (self, other) {
            _ if self == other => self,
            (Boolean | Integer, Boolean | Integer) => Integer,
            (Boolean | Integer | Double, Boolean | Integer | Double) => Double,
            _ => Text,
        }
    }
}

impl fmt::Display for ColumnType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Boolean => "logical",
            Self::Integer => "integer",
            Self::Double => "double",
            Self::Date => "Date",
            Self::Text => "character",
        })
    }
}
