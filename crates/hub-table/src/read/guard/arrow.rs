//! An Arrow file's footer, and the sizes that its batches claim.

use arrow_ipc::{Block, RecordBatch};
use hub_core::{Result, limits};

use super::{Expansion, flatbuffer_limits};
use crate::read::check_shape;
use crate::read::columnar::corrupt;

pub(in crate::read) fn check(file: &[u8]) -> Result<()> {
    let unreadable = || corrupt("Arrow", &"its footer is unreadable");
    let footer = footer(file).ok_or_else(unreadable)?;
    let mut expansion = Expansion::default();
    for block in footer.dictionaries().into_iter().chain(footer.recordBatches()).flatten() {
        let (batch, body) = batch(file, block).ok_or_else(unreadable)?;
        expansion.add(block.metaDataLength().unsigned_abs().into())?;
        expansion.add(body.len() as u64)?;
        // An array of nulls takes no bytes, however long it is.
        for array in batch.nodes().into_iter().flatten() {
            check_shape(array.length().unsigned_abs() as usize, 1)?;
        }
        let buffers = batch.buffers().ok_or_else(unreadable)?;
        for buffer in buffers.iter().filter(|_| batch.compression().is_some()) {
            let packed = part(body, buffer.offset(), buffer.length()).ok_or_else(unreadable)?;
            if let Some(claim) = packed.first_chunk() {
                expansion.add(i64::from_le_bytes(*claim).unsigned_abs())?;
            }
        }
    }
    Ok(())
}

fn footer(file: &[u8]) -> Option<arrow_ipc::Footer<'_>> {
    let (rest, trailer) = file.split_last_chunk::<10>()?;
    let length = arrow_ipc::reader::read_footer_length(*trailer).ok()?;
    let footer = rest.get(rest.len().checked_sub(length)?..)?;
    let footer = Some(footer).filter(|footer| footer.len() <= limits::FOOTER_BYTES)?;
    arrow_ipc::root_as_footer_with_opts(&flatbuffer_limits(), footer).ok()
}

/// A block's description of its arrays, and their bytes.
fn batch<'a>(file: &'a [u8], block: &Block) -> Option<(RecordBatch<'a>, &'a [u8])> {
    let header = part(file, block.offset(), block.metaDataLength().into())?;
    let body = part(file, block.offset() + header.len() as i64, block.bodyLength())?;
    let header = header.strip_prefix(&[0xff; 4]).unwrap_or(header).get(4..)?;
    let message = arrow_ipc::root_as_message_with_opts(&flatbuffer_limits(), header).ok()?;
    let batch =
        message.header_as_record_batch().or_else(|| message.header_as_dictionary_batch()?.data());
    Some((batch?, body))
}

fn part(whole: &[u8], start: i64, length: i64) -> Option<&[u8]> {
    whole.get(usize::try_from(start).ok()?..)?.get(..usize::try_from(length).ok()?)
}
