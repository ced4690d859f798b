//! The loop that runs hubs, with its health and metrics.
//!
//! All work happens in a pass: fetch, plan, act, deliver. [`run_once`] makes one pass over each
//! hub, and [`serve`] repeats them, each in a process of its own. A pass may be killed at any
//! instant, and the next one finishes its work.

mod config;
mod connections;
mod feed;
mod mail_record;
mod messages;
mod pass;
mod report;
mod schedule;
mod service;
mod state;

pub use config::Config;
pub use connections::{Probe, check_connections};
pub use pass::{
    Announcement, Options, Reminder, announce, mail_log, named_mail_log, preview_reminders, remind,
    run_once, send_test_mail,
};
pub use report::{Done, Problem, Report};
pub use service::{run_once_in_workers, serve, stop_on_signal, work};
