//! End-to-end tests of the real binary, in scratch folders. All of their data is synthetic.
#![allow(clippy::unwrap_used, reason = "a test's helpers fail by panicking")]

mod admin;
mod daemon;
mod ensemble;
mod evaluate;
mod github;
mod rounds;
mod scenarios;
mod site;
mod snapshots;
mod support;
mod validate;
