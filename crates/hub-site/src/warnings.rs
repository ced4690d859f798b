//! The site is still worth building without what could not be read.

use hub_core::Result;

/// Gives the default in place of an error, and notes the `effect` of that.
pub(crate) fn or_warn<T: Default>(read: Result<T>, effect: &str, warnings: &mut Vec<String>) -> T {
    read.unwrap_or_else(|error| {
        warnings.push(format!("{effect}: {}", error.in_full()));
        T::default()
    })
}
