//! Parquet and Arrow files, which may be corrupt or claim to be far larger than they are.

use std::cell::Cell;
use std::io::Cursor;
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Arc, Once};

use arrow_array::RecordBatch;
use arrow_schema::{ArrowError, DataType, Schema};
use hub_core::{Error, Result, text};
use parquet::arrow::arrow_reader::{
    ArrowReaderMetadata, ArrowReaderOptions, ParquetRecordBatchReaderBuilder,
};

use super::{arrays, check_distinct, check_shape, guard};
use crate::{Data, Table};

pub(super) const BATCH_ROWS: usize = 1 << 16;

pub(crate) fn read_parquet(bytes: &[u8], numeric: &[&str]) -> Result<Table> {
    without_panics("Parquet", || {
        let bytes = bytes::Bytes::copy_from_slice(bytes);
        let broken = |error| corrupt("Parquet", &error);
        let metadata = Arc::new(guard::footer::read(&bytes)?);
        let stored =
            ArrowReaderMetadata::try_new(metadata, ArrowReaderOptions::new()).map_err(broken)?;
        let mut rows = 0_usize;
        for group in stored.metadata().row_groups() {
            rows = rows.saturating_add(group.num_rows().unsigned_abs() as usize);
        }
        check_shape(rows, stored.schema().fields().len())?;
        let mut empty = empty_table(stored.schema(), numeric)?;
        guard::pages::check(&bytes, stored.metadata(), rows)?;
        for column in &mut empty.columns {
            match &mut column.data {
                Data::Text(cells) => cells.codes.reserve(rows),
                Data::Numbers(values) => values.reserve(rows),
            }
        }

        let options = ArrowReaderOptions::new().with_schema(as_dictionaries(&bytes, &stored));
        let wanted =
            ArrowReaderMetadata::try_new(stored.metadata().clone(), options).map_err(broken)?;
        let batches = ParquetRecordBatchReaderBuilder::new_with_metadata(bytes, wanted)
            .with_batch_size(BATCH_ROWS)
            .build()
            .map_err(broken)?;
        let table = collect("Parquet", empty, batches, numeric)?;
        if table.rows != rows {
            return Err(corrupt(
                "Parquet",
                &format!("it promises {rows} rows, not {}", table.rows),
            ));
        }
        Ok(table)
    })
}

/// The columns, with no rows.
pub(super) fn read_parquet_header(bytes: &[u8]) -> Result<Table> {
    without_panics("Parquet", || {
        let metadata = Arc::new(guard::footer::read(&bytes::Bytes::copy_from_slice(bytes))?);
        let stored = ArrowReaderMetadata::try_new(metadata, ArrowReaderOptions::new());
        empty_table(stored.map_err(|error| corrupt("Parquet", &error))?.schema(), &[])
    })
}

pub(crate) fn read_arrow(bytes: &[u8], numeric: &[&str]) -> Result<Table> {
    without_panics("Arrow", || {
        guard::arrow::check(bytes)?;
        let batches = arrow_ipc::reader::FileReader::try_new(Cursor::new(bytes), None)
            .map_err(|error| corrupt("Arrow", &error))?;
        collect("Arrow", empty_table(&batches.schema(), numeric)?, batches, numeric)
    })
}

/// Text that is stored in dictionaries is read so: that is quicker, and one long value repeated
/// cannot fill the memory.
fn as_dictionaries(bytes: &[u8], stored: &ArrowReaderMetadata) -> Arc<Schema> {
    let is_plain = |at: usize| {
        let mut chunks = stored.metadata().row_groups().iter().map(|group| group.column(at));
        chunks.all(|chunk| guard::pages::starts_with_data(bytes, chunk))
    };
    let fields = stored.schema().fields().iter().enumerate();
    let fields = fields.map(|(at, field)| match field.data_type() {
        DataType::Utf8 | DataType::LargeUtf8 | DataType::Utf8View if !is_plain(at) => {
            let dictionary = DataType::Dictionary(DataType::Int32.into(), DataType::Utf8.into());
            Arc::new(field.as_ref().clone().with_data_type(dictionary))
        }
        _ => field.clone(),
    });
    Arc::new(Schema::new(fields.collect::<Vec<_>>()))
}

fn empty_table(schema: &Schema, numeric: &[&str]) -> Result<Table> {
    check_shape(0, schema.fields().len())?;
    let start = |field: &Arc<_>| arrays::empty_column(field, numeric);
    let columns = schema.fields().iter().map(start).collect::<Result<_>>()?;
    Ok(Table { columns, ..Table::default() })
}

fn collect(
    format: &str,
    mut table: Table,
    batches: impl Iterator<Item = Result<RecordBatch, ArrowError>>,
    numeric: &[&str],
) -> Result<Table> {
    for batch in batches {
        let batch = batch.map_err(|error| corrupt(format, &error))?;
        table.rows = table.rows.saturating_add(batch.num_rows());
        check_shape(table.rows, table.columns.len())?;
        let mut distinct_bytes = 0;
        for (column, array) in table.columns.iter_mut().zip(batch.columns()) {
            arrays::append(&mut column.data, array)?;
            if let Data::Text(cells) = &column.data {
                distinct_bytes += cells.dictionary_bytes();
                check_distinct(distinct_bytes)?;
            }
        }
    }
    for column in table.columns.iter_mut().filter(|column| numeric.contains(&&*column.name)) {
        column.data.make_numbers();
    }
    Ok(table)
}

pub(super) fn corrupt(format: &str, detail: &dyn std::fmt::Display) -> Error {
    let detail: String = text::one_line(&detail.to_string()).chars().take(200).collect();
    Error::new(format!("this is not a readable {format} file: {detail}"))
        .with_hint("it may be cut short or corrupt; write it again")
}

/// The readers panic on some corrupt files. That is an ordinary error here, and prints nothing.
pub(crate) fn without_panics<T>(format: &str, read: impl FnOnce() -> Result<T>) -> Result<T> {
    thread_local!(static IS_READING: Cell<bool> = const { Cell::new(false) });
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let usual = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !IS_READING.get() {
                usual(info);
            }
        }));
    });
    IS_READING.set(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(read));
    IS_READING.set(false);
    outcome.unwrap_or_else(|_| Err(corrupt(format, &"its contents are inconsistent")))
}
