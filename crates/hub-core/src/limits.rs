//! Bounds on untrusted input. Each is well above real use, and is listed in docs/reference/limits.md.

use serde_json::Value;

use crate::{Error, Result};

/// The most bytes in any one file, before and after decompression.
pub const FILE_BYTES: u64 = 1 << 30;
/// A YAML or JSON document.
pub(crate) const DOCUMENT_BYTES: usize = 16 << 20;
/// The most bytes in a workbook once it is unpacked, and once its repeated cells are written out.
pub const WORKBOOK_BYTES: u64 = 256 << 20;
/// The most bytes in a model's metadata file.
pub const METADATA_BYTES: usize = 256 << 10;
/// Brackets open at once in YAML.
pub(crate) const NESTING: usize = 128;
/// Values in a YAML document, once aliases are expanded.
pub(crate) const YAML_VALUES: usize = 200_000;
/// The most bytes in one line of a CSV file, or one cell of any table.
pub const LINE_BYTES: usize = 1 << 20;
/// The most rows that one table may have.
pub const TABLE_ROWS: usize = 20_000_000;
/// The most columns that one table may have.
pub const TABLE_COLUMNS: usize = 1_000;
/// The most that a table's rows times its columns may come to.
pub const TABLE_CELLS: usize = 250_000_000;
/// The most memory that a table's distinct values may take.
pub const DISTINCT_BYTES: usize = 2 << 30;
/// The most bytes in the footer in which a Parquet or Arrow file describes itself.
pub const FOOTER_BYTES: usize = 16 << 20;
/// The deepest that groups may nest in a Parquet schema.
pub const SCHEMA_DEPTH: usize = 32;
/// A folder nested deeper is listed like a link, so that it is reported and never entered.
pub const FOLDER_DEPTH: usize = 16;

/// Refuses a file that is larger than [`FILE_BYTES`].
pub fn check_file_size(path: &str, bytes: u64) -> Result<()> {
    if bytes > FILE_BYTES {
        return Err(Error::new(format!("the file is over the limit of {} MiB", FILE_BYTES >> 20))
            .in_file(path)
            .with_hint("check that it is the right file; Parquet is far smaller than CSV"));
    }
    Ok(())
}

/// Refuses a JSON schema that is too deep or too large once its `$ref`s are followed. A validator
/// follows them by recursion, so a long chain would hang it or overflow its stack.
pub fn check_schema_size(schema: &Value) -> Result<()> {
    let mut values_left = YAML_VALUES;
    unfold(schema, &mut vec![schema], &mut values_left).ok_or_else(|| {
        Error::new(format!(
            "with its `$ref`s followed, the schema nests over {NESTING} deep, or has over \
             {YAML_VALUES} values"
        ))
        .with_hint("use fewer `$ref`s")
    })
}

/// Walks `value`, which `path` leads to from the schema's root.
fn unfold<'a>(value: &'a Value, path: &mut Vec<&'a Value>, values_left: &mut usize) -> Option<()> {
    let reference = value.get("$ref").or(value.get("$dynamicRef")).and_then(Value::as_str);
    let target = reference.and_then(|reference| path[0].pointer(reference.strip_prefix('#')?));
    // A reference by name is not followed here, so only a few are allowed.
    let cost = if reference.is_some() && target.is_none() { YAML_VALUES / 32 } else { 1 };
    *values_left = values_left.checked_sub(cost).filter(|_| path.len() <= NESTING)?;
    // A schema may refer back to itself, and then goes only as deep as the document that it checks.
    let target = target.filter(|target| !path.iter().any(|outer| std::ptr::eq(*outer, *target)));
    let items = value.as_array().into_iter().flatten();
    let fields = value.as_object().into_iter().flat_map(|fields| fields.values());
    for inner in items.chain(fields).chain(target) {
        path.push(inner);
        unfold(inner, path, values_left)?;
        path.pop();
    }
    Some(())
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    /// Definitions, each of which refers to the next so many times.
    fn chain(length: usize, references: usize) -> Value {
        let link =
            |next| json!({"allOf": vec![json!({"$ref": format!("#/list/{next}")}); references]});
        json!({"list": (1..length).map(link).chain([json!({})]).collect::<Vec<_>>()})
    }

    #[test]
    fn a_schema_is_measured_with_its_references_followed() {
        assert!(check_schema_size(&chain(8, 2)).is_ok());
        assert!(check_schema_size(&json!({"items": {"$ref": "#"}})).is_ok());
        assert!(check_schema_size(&chain(20_000, 1)).is_err());
        assert!(check_schema_size(&chain(30, 2)).is_err());
    }
}
