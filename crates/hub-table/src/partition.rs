//! The values in the names of Hive-partitioned folders, like `target=wk%20inc%20flu%20hosp`.

use std::borrow::Cow;

/// The value that a folder's name holds after its `=`. `None` is a null.
pub fn partition_value(written: &str) -> Option<Cow<'_, str>> {
    Some(unescape(written))
        .filter(|value| !matches!(&**value, "" | "NA" | "__HIVE_DEFAULT_PARTITION__"))
}

pub(crate) fn unescape(written: &str) -> Cow<'_, str> {
    percent_encoding::percent_decode_str(written).decode_utf8_lossy()
}
