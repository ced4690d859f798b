//! A Parquet file's footer, read only once its size and its schema's are known to be modest.

use std::sync::Arc;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use hub_core::{Error, Result, limits};
use parquet::arrow::ARROW_SCHEMA_META_KEY;
use parquet::file::metadata::{ParquetMetaData, ParquetMetaDataOptions, ParquetMetaDataReader};
use parquet::schema::types::SchemaDescriptor;

use super::compact::{Field, Input, LIST};
use super::flatbuffer_limits;
use crate::read::columnar::corrupt;
use crate::read::too_large;

const SCHEMA_FIELD: u8 = 2;

pub(in crate::read) fn read(file: &bytes::Bytes) -> Result<ParquetMetaData> {
    // Given its schema, the reader passes over the footer's own. So it never recurses into one
    // that it would find elsewhere than we did.
    let mut options = ParquetMetaDataOptions::new();
    if let Some(footer) = find(file) {
        options.set_schema(schema(footer)?);
    }
    let reader = ParquetMetaDataReader::new().with_metadata_options(Some(options));
    let metadata = reader.parse_and_finish(file).map_err(|error| corrupt("Parquet", &error))?;
    check_arrow_schema(&metadata)?;
    Ok(metadata)
}

/// `None` if the file has no room for one, which the reader then says.
fn find(file: &[u8]) -> Option<&[u8]> {
    let (rest, length) = file.strip_suffix(b"PAR1")?.split_last_chunk()?;
    rest.get(rest.len().checked_sub(u32::from_le_bytes(*length) as usize)?..)
}

fn schema(footer: &[u8]) -> Result<Arc<SchemaDescriptor>> {
    if footer.len() > limits::FOOTER_BYTES {
        return Err(too_large("bytes in its footer", limits::FOOTER_BYTES)
            .with_hint("write it with fewer, larger row groups"));
    }
    let unreadable = || corrupt("Parquet", &"its footer is unreadable");
    let list = from_schema_on(footer).ok_or_else(unreadable)?;
    // The first element is the root. Their number also bounds the depth.
    let (_, elements) = Input(list).list().ok_or_else(unreadable)?;
    if elements > limits::TABLE_COLUMNS as u64 + 1 {
        return Err(too_large("columns", limits::TABLE_COLUMNS)
            .with_hint("check that it is the right file, and that no column is nested"));
    }
    let alone = [&[SCHEMA_FIELD << 4 | LIST], list].concat();
    // On a stack of its own, since the caller's may be small or well used.
    let decode = || {
        let schema = ParquetMetaDataReader::decode_schema(&alone);
        let schema = schema.map_err(|error| corrupt("Parquet", &error))?;
        check_depth(schema.root_schema(), 0).map(|()| schema)
    };
    if elements <= limits::SCHEMA_DEPTH as u64 {
        return decode();
    }
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(32 << 20).spawn_scoped(scope, decode);
        let thread = thread.map_err(|error| Error::new(error.to_string()).of_machine())?;
        thread.join().unwrap_or_else(|_| Err(unreadable()))
    })
}

/// The footer from the start of its list of schema elements.
fn from_schema_on(footer: &[u8]) -> Option<&[u8]> {
    let mut input = Input(footer);
    let mut field = input.field(Field::default())?;
    while field.id != i16::from(SCHEMA_FIELD) {
        input.skip(field)?;
        field = input.field(field)?;
    }
    Some(input.0)
}

fn check_depth(node: &parquet::schema::types::Type, depth: usize) -> Result<()> {
    if depth > limits::SCHEMA_DEPTH {
        return Err(Error::new(format!("a column is nested over {} deep", limits::SCHEMA_DEPTH))
            .with_hint("store each column as text, a number or a date"));
    }
    let children = if node.is_group() { node.get_fields() } else { &[] };
    children.iter().try_for_each(|child| check_depth(child, depth + 1))
}

/// Arrow's writers leave their own schema in the footer, and the reader unfolds it.
fn check_arrow_schema(metadata: &ParquetMetaData) -> Result<()> {
    let entries = metadata.file_metadata().key_value_metadata().into_iter().flatten();
    for entry in entries.filter(|entry| entry.key == ARROW_SCHEMA_META_KEY) {
        let Some(Ok(bytes)) = entry.value.as_ref().map(|text| STANDARD.decode(text)) else {
            continue;
        };
        let is_framed = bytes.len() > 8 && bytes.starts_with(&[0xff; 4]);
        let message = &bytes[if is_framed { 8 } else { 0 }..];
        arrow_ipc::root_as_message_with_opts(&flatbuffer_limits(), message)
            .map_err(|_| corrupt("Parquet", &"its Arrow schema is unreadable, or too large"))?;
    }
    Ok(())
}
