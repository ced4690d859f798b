//! Parquet's delta encodings of text, in which a few bytes can stand for any number of cells.

use hub_core::limits;

use super::compact::Input;

/// The bytes that a page's values take in the reader, beyond the page's own: a length for each,
/// and, if they have prefixes, what each repeats of the one before. `None` if they are malformed.
pub(super) fn unfolded_size(values: &[u8], has_prefixes: bool) -> Option<u64> {
    let mut input = Input(values);
    let (prefixes, repeated) = if has_prefixes { lengths(&mut input)? } else { (0, 0) };
    let (suffixes, _) = lengths(&mut input)?;
    Some((prefixes + suffixes) * size_of::<i32>() as u64 + repeated)
}

/// Reads a run of DELTA_BINARY_PACKED lengths, and gives their number and their sum.
fn lengths(input: &mut Input<'_>) -> Option<(u64, u64)> {
    let (block_size, miniblocks, count) = (input.unsigned()?, input.unsigned()?, input.unsigned()?);
    let miniblock_size = block_size.checked_div(miniblocks)?;
    if count > limits::TABLE_ROWS as u64 || miniblock_size == 0 {
        return None;
    }
    let mut length = input.signed()? as i32;
    let (mut sum, mut left) = (u64::try_from(length).ok()?, count.saturating_sub(1));
    while left > 0 {
        let least_step = input.signed()? as i32;
        for width in input.take(miniblocks)?.iter().copied().map(u64::from) {
            if left == 0 {
                break;
            }
            // The last miniblock's padding may be missing.
            let size = (width.checked_mul(miniblock_size)? / 8).min(input.0.len() as u64);
            let packed = input.take(size)?;
            for index in 0..miniblock_size.min(left) {
                length =
                    length.wrapping_add(least_step).wrapping_add(unpack(packed, width, index)?);
                sum += u64::try_from(length).ok()?;
            }
            left = left.saturating_sub(miniblock_size);
        }
    }
    Some((count, sum))
}

fn unpack(packed: &[u8], width: u64, index: u64) -> Option<i32> {
    if width > 32 {
        return None;
    }
    let first_bit = index * width;
    let bytes = packed.get((first_bit / 8) as usize..(first_bit + width).div_ceil(8) as usize)?;
    let word = bytes.iter().rev().fold(0, |word, byte| word << 8 | u64::from(*byte));
    Some((word >> (first_bit % 8) & ((1 << width) - 1)) as i32)
}
