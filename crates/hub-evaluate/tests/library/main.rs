//! The library on synthetic hubs held in memory.
#![allow(clippy::unwrap_used, reason = "a test's helpers fail by panicking")]

mod cache;
mod fixture;
mod identities;
mod import;
mod malformed;
mod oracle;
mod outliers;
mod released_paths;
mod set_aside;
mod summaries;
