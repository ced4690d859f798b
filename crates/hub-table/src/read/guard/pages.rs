//! A Parquet file's pages, whose sizes need not be what the footer says, or what they say.

use std::io::{self, Read};
use std::sync::Arc;

use bytes::Bytes;
use hub_core::{Error, Result, limits};
use parquet::basic::{Compression, Encoding, Type};
use parquet::column::page::{Page, PageReader};
use parquet::file::metadata::{ColumnChunkMetaData, ParquetMetaData};
use parquet::file::serialized_reader::SerializedPageReader;

use super::compact::{Field, I32, Input, STRUCT};
use super::{Expansion, delta};
use crate::read::columnar::{BATCH_ROWS, corrupt};
use crate::read::too_large;

/// The widest decimal.
const MOST_FIXED_BYTES: i32 = 32;
/// The format's numbers for DELTA_LENGTH_BYTE_ARRAY and DELTA_BYTE_ARRAY.
const DELTA_TEXT_ENCODINGS: [u64; 2] = [6, 7];

/// The leading integers of each of a page header's structs, in the order of their field ids.
#[derive(Default)]
struct Header {
    /// The type, the size once decompressed, the size as stored, and a checksum.
    page: [u64; 4],
    /// The number of values, then three encodings.
    data: [u64; 4],
    /// The number of values, and their encoding.
    dictionary: [u64; 2],
    /// Three counts, the encoding, and the sizes of two kinds of levels.
    data_v2: [u64; 6],
    is_stored_plain: bool,
}

pub(in crate::read) fn check(file: &Bytes, metadata: &ParquetMetaData, rows: usize) -> Result<()> {
    let mut expansion = Expansion::default();
    let mut longest_cells = vec![0; metadata.file_metadata().schema_descr().num_columns()];
    for group in metadata.row_groups() {
        for (chunk, longest) in group.columns().iter().zip(&mut longest_cells) {
            let is_fixed = chunk.column_type() == Type::FIXED_LEN_BYTE_ARRAY;
            if is_fixed && chunk.column_descr().type_length() > MOST_FIXED_BYTES {
                return Err(too_large("bytes in a cell of fixed width", MOST_FIXED_BYTES as usize));
            }
            let has_deltas = check_sizes(file, chunk, &mut expansion)?;
            if has_deltas || chunk.column_type() == Type::BYTE_ARRAY {
                let cell = check_text(file, chunk, has_deltas, &mut expansion)?;
                *longest = cell.max(*longest);
            }
        }
    }
    // Where a batch of rows spans two dictionaries, the reader writes each cell out in full.
    let widest_row: u64 = longest_cells.iter().sum();
    let rows_at_once = rows.min(BATCH_ROWS).max(rows / 16);
    Expansion::default().add(widest_row.saturating_mul(rows_at_once as u64))
}

/// Whether a chunk has no dictionary, whatever the footer says. One can only come first.
pub(in crate::read) fn starts_with_data(file: &[u8], chunk: &ColumnChunkMetaData) -> bool {
    let header = file.get(chunk.byte_range().0 as usize..).map(Input);
    header.and_then(|mut input| Header::read(&mut input)).is_some_and(|h| h.dictionary[0] == 0)
}

/// Gives whether any of the chunk's pages holds text as deltas.
fn check_sizes(file: &[u8], chunk: &ColumnChunkMetaData, total: &mut Expansion) -> Result<bool> {
    let (start, length) = chunk.byte_range();
    let mut input = Input(file.get(start as usize..).ok_or_else(broken_page)?);
    let (whole, mut has_deltas) = (input.0.len(), false);
    while ((whole - input.0.len()) as u64) < length {
        let before = input.0.len();
        let header = Header::read(&mut input).ok_or_else(broken_page)?;
        let [_, expanded, stored, _] = header.page;
        let size = expanded.max(stored);
        total.add((before - input.0.len()) as u64 + size)?;
        let body = input.take(stored).ok_or_else(broken_page)?;

        let entries = header.dictionary[0];
        let is_misplaced = entries > 0 && before != whole;
        if is_misplaced || entries > size.min(limits::TABLE_ROWS as u64) {
            return Err(broken_page());
        }
        let levels = header.data_v2[4] + header.data_v2[5];
        let packed = body.get(levels as usize..).ok_or_else(broken_page)?;
        if !header.is_stored_plain && expands_past(chunk.compression(), packed, expanded) {
            return Err(corrupt("Parquet", &"a page decompresses to more than it says"));
        }
        let encodings = [header.data[1], header.data_v2[3]];
        has_deltas |= encodings.iter().any(|encoding| DELTA_TEXT_ENCODINGS.contains(encoding));
    }
    Ok(has_deltas)
}

/// With these codecs the reader would keep all that comes out, however much that is.
fn expands_past(codec: Compression, packed: &[u8], limit: u64) -> bool {
    let decoder: Box<dyn Read + '_> = match codec {
        Compression::GZIP(_) => Box::new(flate2::read::MultiGzDecoder::new(packed)),
        Compression::BROTLI(_) => Box::new(brotli::Decompressor::new(packed, 4096)),
        Compression::LZ4 => Box::new(lz4_flex::frame::FrameDecoder::new(packed)),
        _ => return false,
    };
    io::copy(&mut decoder.take(limit + 1), &mut io::sink()).is_ok_and(|size| size > limit)
}

/// Counts what deltas unfold to, and gives the length of the dictionary's longest entry.
fn check_text(
    file: &Bytes,
    chunk: &ColumnChunkMetaData,
    has_deltas: bool,
    total: &mut Expansion,
) -> Result<u64> {
    let broken = |error| corrupt("Parquet", &error);
    let mut pages =
        SerializedPageReader::new(Arc::new(file.clone()), chunk, 0, None).map_err(broken)?;
    let mut longest = 0;
    while let Some(page) = pages.get_next_page().map_err(broken)? {
        if page.is_dictionary_page() && chunk.column_type() == Type::BYTE_ARRAY {
            longest = longest_entry(page.buffer()).max(longest);
        }
        if !has_deltas {
            break;
        }
        let has_prefixes = page.encoding() == Encoding::DELTA_BYTE_ARRAY;
        if has_prefixes || page.encoding() == Encoding::DELTA_LENGTH_BYTE_ARRAY {
            let values = values_of(&page, chunk).ok_or_else(broken_page)?;
            total.add(delta::unfolded_size(values, has_prefixes).ok_or_else(broken_page)?)?;
        }
    }
    Ok(longest)
}

fn longest_entry(dictionary: &[u8]) -> u64 {
    let (mut input, mut longest) = (Input(dictionary), 0);
    while let Some(entry) = take_sized(&mut input) {
        longest = longest.max(entry.len() as u64);
    }
    longest
}

/// A data page's bytes, after the levels that say which cells are null.
fn values_of<'a>(page: &'a Page, chunk: &ColumnChunkMetaData) -> Option<&'a [u8]> {
    let mut input = Input(page.buffer());
    match *page {
        Page::DataPageV2 { def_levels_byte_len, rep_levels_byte_len, .. } => {
            input.take(u64::from(def_levels_byte_len) + u64::from(rep_levels_byte_len))?
        }
        _ if chunk.column_descr().max_def_level() == 0 => &[],
        Page::DataPage { def_level_encoding: Encoding::RLE, .. } => take_sized(&mut input)?,
        _ => input.take(page.num_values().div_ceil(8).into())?,
    };
    Some(input.0)
}

/// Bytes that follow their own length.
fn take_sized<'a>(input: &mut Input<'a>) -> Option<&'a [u8]> {
    let length = u32::from_le_bytes(*input.take(4)?.first_chunk()?);
    input.take(length.into())
}

impl Header {
    /// The reader goes by a field's id, whatever type it is marked with. Here the two must agree,
    /// or it could see other numbers than these.
    fn read(input: &mut Input<'_>) -> Option<Self> {
        let (mut header, mut page) = (Self::default(), [0; 4]);
        read_struct(input, &mut page, &mut |input, field| match (field.id, field.kind) {
            (5, STRUCT) => read_struct(input, &mut header.data, &mut Input::skip),
            (6, STRUCT) => input.skip(field),
            (7, STRUCT) => read_struct(input, &mut header.dictionary, &mut Input::skip),
            (8, STRUCT) => {
                header.is_stored_plain = false;
                read_struct(input, &mut header.data_v2, &mut |input, field| {
                    if field.id == 7 {
                        header.is_stored_plain = field.kind == 2;
                    }
                    input.skip(field)
                })
            }
            (5..=8, _) => None,
            _ => input.skip(field),
        })?;
        let are_counts = page[..3].iter().chain(&header.data).chain(&header.data_v2).all(is_count);
        are_counts.then_some(Self { page, ..header })
    }
}

/// Reads a struct whose first fields are `integers`, and leaves the others to `read_other`.
fn read_struct<'a>(
    input: &mut Input<'a>,
    integers: &mut [u64],
    read_other: &mut dyn FnMut(&mut Input<'a>, Field) -> Option<()>,
) -> Option<()> {
    let mut field = input.field(Field::default())?;
    while field.kind != 0 {
        match integers.get_mut((field.id as usize).wrapping_sub(1)) {
            Some(_) if field.kind != I32 => return None,
            Some(integer) => *integer = input.signed()? as u64,
            None => read_other(input, field)?,
        }
        field = input.field(field)?;
    }
    Some(())
}

fn is_count(integer: &u64) -> bool {
    i32::try_from(*integer).is_ok()
}

fn broken_page() -> Error {
    corrupt("Parquet", &"a page is not as its header describes it")
}
