//! Checks that come before a Parquet or Arrow reader sees a file.
//!
//! Those readers recurse and allocate on a file's word alone. A panic can be caught, but an
//! overflowed stack or a failed allocation ends the process.

pub(super) mod arrow;
mod compact;
mod delta;
pub(super) mod footer;
pub(super) mod pages;
#[cfg(test)]
mod tests;

use hub_core::{Result, limits};

use super::too_large;

/// Counts the bytes that a file takes once it is decompressed and decoded.
#[derive(Default)]
struct Expansion(u64);

impl Expansion {
    fn add(&mut self, bytes: u64) -> Result<()> {
        self.0 = self.0.saturating_add(bytes);
        if self.0 > limits::FILE_BYTES {
            return Err(too_large("bytes once decompressed", limits::FILE_BYTES as usize));
        }
        Ok(())
    }
}

/// Bounds on an Arrow schema or message. Its parts can be shared, so that a small one unfolds
/// into a vast one.
fn flatbuffer_limits() -> flatbuffers::VerifierOptions {
    flatbuffers::VerifierOptions {
        max_tables: 100 * limits::TABLE_COLUMNS,
        max_apparent_size: 4 * limits::FOOTER_BYTES,
        ..Default::default()
    }
}
