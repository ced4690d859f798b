//! Delimited text: the fast CSV path against the `csv` crate, and the mending of layout, numbers,
//! dates and ids.
#![no_main]

use std::sync::LazyLock;

use hub_core::Tasks;
use hub_table::{Locations, Spellings, Table, read_as_saved, read_exact};

const COLUMNS: [&str; 6] =
    ["reference_date", "location", "horizon", "output_type", "output_type_id", "value"];

static SPELLINGS: LazyLock<Spellings> = LazyLock::new(|| {
    let tasks = Tasks::parse(include_bytes!("../seeds/documents/tasks.json"));
    Spellings::new(&tasks.expect("the seed is valid"))
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    compare_readers(bytes);
    let _ = Locations::parse("f.csv", bytes);
    if let Ok(mut mended) = read_as_saved("f.csv", bytes, &COLUMNS, &["value"]) {
        let rows = mended.table.rows();
        if SPELLINGS.apply(&mut mended, Some(("reference_date", "2026-01-03"))).is_ok() {
            assert_eq!(cells(&mended.table).len(), rows);
        }
    }
});

/// A blank first line changes no cell, but makes the fast path step aside.
fn compare_readers(bytes: &[u8]) {
    // These count only at the very start.
    if bytes.starts_with("\u{feff}".as_bytes()) || hub_core::source::is_lfs_pointer(bytes) {
        return;
    }
    let read = |bytes: &[u8]| {
        let table = read_exact("f.csv", bytes, &["value"]).ok()?;
        let names: Vec<String> = table.names().map(Into::into).collect();
        Some((names, cells(&table), table.numbers("value").is_ok()))
    };
    assert_eq!(read(bytes), read(&[b"\n", bytes].concat()));
}

fn cells(table: &Table) -> Vec<Vec<Option<String>>> {
    let row = |row| table.columns().iter().map(|c| c.data.cell(row).map(Into::into)).collect();
    (0..table.rows()).map(row).collect()
}
