//! One pass in a child process. Its order arrives on standard input, and its answer leaves on
//! standard output. When standard input closes, the daemon has stopped or died, and so does it.

use std::io::{Read, Write};
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::{Child, Stdio};
use std::sync::Arc;

use chrono::{DateTime, Utc};
use hub_core::{Error, Result};
use serde::{Deserialize, Serialize};

use super::{GRACE, Service, stop_soon};
use crate::{Config, Options, Report, pass};

#[derive(Serialize, Deserialize)]
struct Order {
    config_path: PathBuf,
    config_text: String,
    hub: String,
    now: DateTime<Utc>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Answer {
    pub(super) report: Report,
    pub(super) admins: Vec<String>,
}

/// The worker's side: makes the pass that standard input asks for, and gives the answer to print.
pub fn work() -> Result<String> {
    let mut line = String::new();
    std::io::stdin().read_line(&mut line).map_err(broken)?;
    let order: Order = serde_json::from_str(&line).map_err(broken)?;
    let config = Config::parse(order.config_path, order.config_text)?;
    let options = Options { only: Some(order.hub.clone()), ..Options::at(order.now) };
    let stop = Arc::clone(&options.stop);
    std::thread::spawn(move || {
        let _ = std::io::stdin().read(&mut [0]);
        stop_soon(&stop);
    });
    let report = crate::run_once(&config, &options)?.remove(0);
    let admins = pass::known_admins(&config, &order.hub);
    serde_json::to_string(&Answer { report, admins }).map_err(broken)
}

/// The daemon's side.
pub(super) async fn run(
    service: &Service,
    config: &Config,
    hub: &str,
    now: DateTime<Utc>,
) -> Result<Answer> {
    let (config_path, config_text) = (config.path.clone(), config.text.clone());
    let order = Order { config_path, config_text, hub: hub.to_owned(), now };
    let order = serde_json::to_string(&order).map_err(broken)?;
    let mut command = (service.worker)();
    // In its own group, so that Ctrl-C reaches only the daemon, which stops it in good order.
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).process_group(0);
    let mut child = command.spawn().map_err(broken)?;
    let (mut input, output) = (child.stdin.take(), child.stdout.take());
    if let Some(input) = &mut input {
        // A failure here means that it has died, which its exit status will tell.
        let _ = writeln!(input, "{order}");
    }
    let mut answer = tokio::task::spawn_blocking(move || output.map(std::io::read_to_string));
    let mut updates = service.config.subscribe();
    let limit = config.pass_timeout.0.to_std().unwrap_or_default();
    let cause = tokio::select! {
        read = &mut answer => return conclude(child, read.ok().flatten().and_then(Result::ok)),
        _ = updates.wait_for(Option::is_none) => "the daemon is stopping".to_owned(),
        () = tokio::time::sleep(limit) => format!("it took over {}", config.pass_timeout),
    };
    drop(input);
    let _ = tokio::time::timeout(GRACE, answer).await;
    let _ = child.kill();
    let _ = child.wait();
    Err(Error::new(cause).with_hint("if the hub is large or its remote slow, raise pass_timeout"))
}

fn conclude(mut child: Child, output: Option<String>) -> Result<Answer> {
    let status = child.wait().map_err(broken)?;
    serde_json::from_str(&output.unwrap_or_default()).map_err(|_| {
        Error::new(format!("its process ended with {status}"))
            .with_hint("see the log above, and check the machine's free memory and disk")
    })
}

fn broken(error: impl std::fmt::Display) -> Error {
    Error::new(format!("the daemon and its worker cannot talk: {error}"))
}
