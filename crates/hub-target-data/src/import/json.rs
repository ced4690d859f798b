//! A JSON list of records, as Socrata writes it: numbers are strings, and a null is an absent key.

use std::collections::BTreeMap;
use std::fmt;

use hub_core::{Error, Result, limits, text};
use hub_table::{Table, Text};
use serde::Deserializer;
use serde::de::{self, SeqAccess, Visitor};
use serde_json::{Map, Value};

/// Whether a file is JSON, by its name or by how it begins.
pub(super) fn is_json(name: &str, bytes: &[u8]) -> bool {
    let bytes = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes);
    let mut marks = bytes.iter().filter(|byte| !byte.is_ascii_whitespace());
    matches!((marks.next(), marks.next()), (Some(b'['), Some(b'{' | b']')))
        || name.to_lowercase().ends_with(".json")
}

/// The records as CSV, so that they are read like any other table. Record n is on line n + 1.
pub(super) fn to_csv(bytes: &[u8]) -> Result<Vec<u8>> {
    let (source, _) = text::decode(bytes);
    let mut reader = serde_json::Deserializer::from_str(source.trim_start_matches('\u{feff}'));
    let read = reader.deserialize_seq(Records).and_then(|table| reader.end().map(|()| table));
    let table = read.map_err(|error| {
        Error::new(format!("cannot read the JSON: {}", text::one_line(&error.to_string())))
            .with_hint("give a whole list of records, like [{\"date\": \"2026-01-03\", ...}, ...]")
    })?;
    if table.rows() == 0 {
        return Err(Error::new("the JSON has no records").with_hint("check the source's query"));
    }
    Ok(table.to_csv())
}

/// Reads one record at a time, since a list of them takes many times its file's memory.
struct Records;

impl<'de> Visitor<'de> for Records {
    type Value = Table;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a list of records")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Table, A::Error> {
        let (mut columns, mut rows) = (BTreeMap::<String, Text>::new(), 0);
        while let Some(record) = list.next_element::<Map<String, Value>>()? {
            for name in record.keys() {
                if !columns.contains_key(name) {
                    columns.insert(name.clone(), Text::repeat(None, rows));
                }
                let cells = columns.len() * (rows + 1);
                if columns.len() > limits::TABLE_COLUMNS || cells > limits::TABLE_CELLS {
                    return Err(de::Error::custom("it is over the limit of columns or cells"));
                }
            }
            for (name, cells) in &mut columns {
                let cell = match record.get(name) {
                    None | Some(Value::Null) => None,
                    Some(Value::String(cell)) => Some(text::one_line(cell)),
                    Some(other) => Some(other.to_string()),
                };
                cells.push(cell.as_deref());
            }
            rows += 1;
        }
        let mut table = Table::default();
        for (name, cells) in columns {
            table = table.with_text(&text::one_line(&name), cells);
        }
        Ok(table)
    }
}
