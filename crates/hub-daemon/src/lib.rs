//! The loop that runs hubs, with its health and metrics.
//!
//! All work happens in a pass: fetch, plan, act, deliver. [`run_once`] makes one pass over each
//! hub, and [`serve`] repeats them, each in a process of its own. A pass may be killed at any
//! instant, and the next one finishes its work.
//!
//! ```
//! use hub_daemon::{Config, Options, run_once};
//! use hub_scaffold::{Blueprint, Template};
//!
//! // A new hub in a bare repository, which serves as its remote.
//! let (folder, now) = (tempfile::tempdir()?, "2026-01-05T12:00:00Z".parse()?);
//! let first_round = "2026-01-10".parse()?;
//! let blueprint = Blueprint::new(Template::Simple, "Flu", "desk@example.org", first_round, 4);
//! let remote = hub_repo::Repo::init_bare(&folder.path().join("flu.git"))?;
//! let commit = remote.commit(None, &blueprint.build()?.changes, "Start the hub", now)?;
//! remote.set_reference("refs/heads/main", commit)?;
//!
//! let path = folder.path().join("daemon.yml");
//! std::fs::write(&path, "{version: 1, state_dir: state, hubs: [{name: flu, remote: flu.git}]}")?;
//! let config = Config::load(&path)?;
//!
//! let reports = run_once(&config, &Options::at(now))?;
//! assert!(!reports[0].has_failed());
//! assert!(config.site_dir("flu").join("index.html").exists());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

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
