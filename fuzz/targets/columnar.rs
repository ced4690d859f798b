//! Parquet and Arrow files: no file may get an abort or a hang past the guards.
#![no_main]

use hub_table::{Data, read_exact};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let path = if bytes.starts_with(b"ARROW") { "f.arrow" } else { "f.parquet" };
    let Ok(table) = read_exact(path, bytes, &["value"]) else { return };
    for column in table.columns() {
        let length = match &column.data {
            Data::Text(cells) => cells.codes().len(),
            Data::Numbers(values) => values.len(),
        };
        assert_eq!(length, table.rows());
    }
});
