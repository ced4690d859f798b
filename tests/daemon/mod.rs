//! The daemon and its mail, against real remotes and real SMTP conversations on loopback.

mod accidents;
mod git;
mod kills;
mod mail;
mod notices;
mod outbox;
mod servers;
mod service;
mod simulation;
pub(crate) mod sink;
mod snapshots;
mod target_data;
mod world;
