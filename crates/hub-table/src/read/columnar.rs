//! Parquet and Arrow files, which may be corrupt or claim to be far larger than they are.

use std::cell::Cell;
use std::io::Cursor;
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Arc, Once};

use arrow_array::RecordBatch;
use arrow_schema::{ArrowError, DataType, Schema};
use hub_core::{Error, Result, limits, text};
use parquet::arrow::arrow_reader::{
    ArrowReaderMetadata, ArrowReaderOptions, ParquetRecordBatchReaderBuilder,
};

use super::{arrays, check_shape, too_large};
use crate::Table;

const BATCH_ROWS: usize = 1 << 16;

pub(crate) fn read_parquet(bytes: &[u8], numeric: &[&str]) -> Result<Table> {
    without_panics("Parquet", || {
        let bytes = bytes::Bytes::copy_from_slice(bytes);
        let broken = |error| corrupt("Parquet", &error);
        let stored =
            ArrowReaderMetadata::load(&bytes, ArrowReaderOptions::new()).map_err(broken)?;
        let (mut rows, mut expanded) = (0_usize, 0_u64);
        for group in stored.metadata().row_groups() {
            rows = rows.saturating_add(group.num_rows().unsigned_abs() as usize);
            for chunk in group.columns() {
                expanded = expanded.saturating_add(chunk.uncompressed_size().unsigned_abs());
            }
        }
        check_shape(rows, stored.schema().fields().len())?;
        check_expansion(expanded)?;

        // Text is read as dictionaries: quicker, and one long value repeated cannot fill memory.
        let options = ArrowReaderOptions::new().with_schema(as_dictionaries(stored.schema()));
        let wanted =
            ArrowReaderMetadata::try_new(stored.metadata().clone(), options).map_err(broken)?;
        let batches = ParquetRecordBatchReaderBuilder::new_with_metadata(bytes, wanted)
            .with_batch_size(BATCH_ROWS)
            .build()
            .map_err(broken)?;
        let table = collect("Parquet", stored.schema(), batches, numeric)?;
        if table.rows != rows {
            return Err(corrupt(
                "Parquet",
                &format!("it promises {rows} rows, not {}", table.rows),
            ));
        }
        Ok(table)
    })
}

pub(crate) fn read_arrow(bytes: &[u8], numeric: &[&str]) -> Result<Table> {
    without_panics("Arrow", || {
        let expanded = arrow_expansion(bytes);
        check_expansion(expanded.ok_or_else(|| corrupt("Arrow", &"its footer is unreadable"))?)?;
        let batches = arrow_ipc::reader::FileReader::try_new(Cursor::new(bytes), None)
            .map_err(|error| corrupt("Arrow", &error))?;
        collect("Arrow", &batches.schema(), batches, numeric)
    })
}

/// The bytes that an Arrow file says it decompresses to. The reader allocates on that word alone,
/// and a failed allocation cannot be caught.
fn arrow_expansion(bytes: &[u8]) -> Option<u64> {
    let (rest, trailer) = bytes.split_last_chunk::<10>()?;
    let footer_length = arrow_ipc::reader::read_footer_length(*trailer).ok()?;
    let footer = arrow_ipc::root_as_footer(&rest[rest.len().checked_sub(footer_length)?..]).ok()?;
    let part = |whole, start: i64, length: i64| -> Option<&[u8]> {
        let whole: &[u8] = whole;
        whole.get(usize::try_from(start).ok()?..)?.get(..usize::try_from(length).ok()?)
    };
    let mut total = 0_u64;
    for block in footer.dictionaries().into_iter().chain(footer.recordBatches()).flatten() {
        let header = part(bytes, block.offset(), block.metaDataLength().into())?;
        let body = part(bytes, block.offset() + header.len() as i64, block.bodyLength())?;
        let header = header.strip_prefix(&[0xff; 4]).unwrap_or(header).get(4..)?;
        let message = arrow_ipc::root_as_message(header).ok()?;
        let batch = message
            .header_as_record_batch()
            .or_else(|| message.header_as_dictionary_batch()?.data())?;
        total = total.saturating_add(body.len() as u64);
        for buffer in batch.buffers()?.iter().filter(|_| batch.compression().is_some()) {
            if let Some(claim) = part(body, buffer.offset(), buffer.length())?.first_chunk() {
                total = total.saturating_add(i64::from_le_bytes(*claim).unsigned_abs());
            }
        }
    }
    Some(total)
}

fn check_expansion(bytes: u64) -> Result<()> {
    if bytes > limits::FILE_BYTES {
        return Err(too_large("bytes once decompressed", limits::FILE_BYTES as usize));
    }
    Ok(())
}

fn as_dictionaries(schema: &Schema) -> Arc<Schema> {
    let fields = schema.fields().iter().map(|field| match field.data_type() {
        DataType::Utf8 | DataType::LargeUtf8 | DataType::Utf8View => {
            let dictionary = DataType::Dictionary(DataType::Int32.into(), DataType::Utf8.into());
            Arc::new(field.as_ref().clone().with_data_type(dictionary))
        }
        _ => field.clone(),
    });
    Arc::new(Schema::new(fields.collect::<Vec<_>>()))
}

fn collect(
    format: &str,
    schema: &Schema,
    batches: impl Iterator<Item = Result<RecordBatch, ArrowError>>,
    numeric: &[&str],
) -> Result<Table> {
    let start = |field: &Arc<_>| arrays::empty_column(field, numeric);
    let columns = schema.fields().iter().map(start).collect::<Result<_>>()?;
    let mut table = Table { columns, ..Table::default() };
    for batch in batches {
        let batch = batch.map_err(|error| corrupt(format, &error))?;
        table.rows = table.rows.saturating_add(batch.num_rows());
        check_shape(table.rows, table.columns.len())?;
        for (column, array) in table.columns.iter_mut().zip(batch.columns()) {
            arrays::append(&mut column.data, array)?;
        }
    }
    for column in table.columns.iter_mut().filter(|column| numeric.contains(&&*column.name)) {
        column.data.make_numbers();
    }
    Ok(table)
}

fn corrupt(format: &str, detail: &dyn std::fmt::Display) -> Error {
    let detail: String = text::one_line(&detail.to_string()).chars().take(200).collect();
    Error::new(format!("this is not a readable {format} file: {detail}"))
        .with_hint("it may be cut short or corrupt; write it again")
}

/// The readers panic on some corrupt files. That is an ordinary error here, and prints nothing.
fn without_panics(format: &str, read: impl FnOnce() -> Result<Table>) -> Result<Table> {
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
