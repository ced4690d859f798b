//! Bounds on untrusted input. Each is well above real use, and is listed in docs/limits.md.

use crate::{Error, Result};

/// Any one file, before and after decompression.
pub const FILE_BYTES: u64 = 1 << 30;
/// A YAML or JSON document.
pub(crate) const DOCUMENT_BYTES: usize = 16 << 20;
/// A model's metadata file.
pub const METADATA_BYTES: usize = 256 << 10;
/// Brackets open at once in YAML.
pub(crate) const NESTING: usize = 128;
/// Values in a YAML document, once aliases are expanded.
pub(crate) const YAML_VALUES: usize = 200_000;
/// One line of a CSV file, or one cell of any table.
pub const LINE_BYTES: usize = 1 << 20;
pub const TABLE_ROWS: usize = 20_000_000;
pub const TABLE_COLUMNS: usize = 1_000;
/// Rows times columns.
pub const TABLE_CELLS: usize = 250_000_000;
/// A folder nested deeper is listed like a link, so that it is reported and never entered.
pub const FOLDER_DEPTH: usize = 16;

pub fn check_file_size(path: &str, bytes: u64) -> Result<()> {
    if bytes > FILE_BYTES {
        return Err(Error::new(format!("the file is over the limit of {} MiB", FILE_BYTES >> 20))
            .in_file(path)
            .with_hint("check that it is the right file; Parquet is far smaller than CSV"));
    }
    Ok(())
}
