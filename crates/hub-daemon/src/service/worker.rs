//! One pass in a child process, whose crash or hang touches no other hub.
//!
//! Its order arrives on standard input, and its answer leaves on standard output. A further line
//! asks it to stop in good order. If standard input closes, its parent has died, and so does it.

use std::io::{Read, Write};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

use chrono::{DateTime, Utc};
use hub_core::{Error, Result};
use serde::{Deserialize, Serialize};

use super::{GRACE, stop_on_signal};
use crate::{Config, Options, Problem, Report, pass};

/// The title of the problem that a worker died or hung.
pub(super) const CRASH: &str = "a pass did not finish";
/// The least and the most time that telling the admins of a crash is given.
const ALERT_TIME: (Duration, Duration) = (Duration::from_secs(10), Duration::from_secs(120));

#[derive(Serialize, Deserialize)]
struct PassRequest {
    config_path: PathBuf,
    config_text: String,
    hub: String,
    now: DateTime<Utc>,
    dry_run: bool,
    accept_history: bool,
    /// How the last worker died. This one is only to tell the admins.
    crash: Option<Problem>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Answer {
    pub(super) report: Report,
    pub(super) admins: Vec<String>,
    /// Whether the pass could not even queue an alert: its state is out of reach.
    pub(super) is_lost: bool,
}

/// The worker's side: makes the pass that standard input asks for, and gives the answer to print.
pub fn work() -> Result<String> {
    let mut line = String::new();
    std::io::stdin().read_line(&mut line).map_err(broken)?;
    let request: PassRequest = serde_json::from_str(&line).map_err(broken)?;
    let config = Config::parse(request.config_path, request.config_text)?;
    let mut options = Options::at(request.now);
    (options.only, options.stop) = (Some(request.hub.clone()), stop_on_signal()?);
    (options.dry_run, options.accept_history) = (request.dry_run, request.accept_history);
    let stop = Arc::clone(&options.stop);
    std::thread::spawn(move || {
        while std::io::stdin().read_exact(&mut [0]).is_ok() {
            stop.store(true, Ordering::Relaxed);
        }
        std::process::exit(2)
    });
    let mut reports = match &request.crash {
        Some(crash) => pass::alert_crash(&config, &options, crash)?,
        None => crate::run_once(&config, &options)?,
    };
    let (report, admins) = (reports.remove(0), pass::known_admins(&config, &request.hub));
    let is_lost = report.problems.iter().any(|p| p.topic == pass::STATE && p.title != CRASH);
    serde_json::to_string(&Answer { report, admins, is_lost }).map_err(broken)
}

/// The parent's side.
pub(super) struct Supervisor<'a> {
    pub(super) config: &'a Config,
    pub(super) options: &'a Options,
    /// Makes a command that calls [`work`].
    pub(super) worker: &'a (dyn Fn() -> Command + Sync),
}

impl Supervisor<'_> {
    /// Has one hub's pass made. If its worker dies or hangs, another tells the admins.
    pub(super) fn pass(&self, hub: &str) -> Answer {
        let limit = self.config.pass_timeout.0.to_std().unwrap_or_default();
        let error = match self.run(hub, None, limit) {
            Ok(answer) => return answer,
            Err(error) => error,
        };
        let now = self.options.now;
        let crash = Problem::failure(pass::STATE, CRASH, &error, now);
        if !self.is_stopping() && !self.options.dry_run {
            let alerted =
                self.run(hub, Some(crash.clone()), limit.clamp(ALERT_TIME.0, ALERT_TIME.1));
            if let Some(answer) = alerted.ok().filter(|answer| !answer.is_lost) {
                return answer;
            }
            tracing::error!(hub, "{crash}");
        }
        let report = Report { problems: vec![crash], ..Report::new(hub, now) };
        Answer { report, admins: pass::known_admins(self.config, hub), is_lost: true }
    }

    pub(super) fn is_stopping(&self) -> bool {
        self.options.stop.load(Ordering::Relaxed)
    }

    fn run(&self, hub: &str, crash: Option<Problem>, limit: Duration) -> Result<Answer> {
        let Options { now, dry_run, accept_history, .. } = *self.options;
        let (config_path, config_text) = (self.config.path.clone(), self.config.text.clone());
        let hub = hub.to_owned();
        let request =
            PassRequest { config_path, config_text, hub, now, dry_run, accept_history, crash };
        let request = serde_json::to_string(&request).map_err(broken)?;

        let mut command = (self.worker)();
        command.stdin(Stdio::piped()).stdout(Stdio::piped());
        // In its own group, so that Ctrl-C reaches only its parent, which stops it in good order.
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(&mut command, 0);
        let mut child = command.spawn().map_err(broken)?;
        let output = read_output(&mut child);
        send_line(&mut child, &request);
        if let Some(output) = self.wait(&output, limit) {
            return conclude(child, &output);
        }
        send_line(&mut child, "stop");
        match output.recv_timeout(GRACE) {
            Ok(output) if self.is_stopping() => return conclude(child, &output),
            _ => end_group(child),
        }
        Err(match self.is_stopping() {
            true => Error::new("the daemon is stopping"),
            false => Error::new(format!("it took over {}", self.config.pass_timeout))
                .with_hint("if the hub is large or its remote slow, raise pass_timeout"),
        })
    }

    /// The worker's output, unless time runs out or the daemon is stopping.
    fn wait(&self, output: &Receiver<String>, limit: Duration) -> Option<String> {
        let started = Instant::now();
        while started.elapsed() < limit && !self.is_stopping() {
            match output.recv_timeout(Duration::from_millis(50)) {
                Err(RecvTimeoutError::Timeout) => {}
                ended => return Some(ended.unwrap_or_default()),
            }
        }
        None
    }
}

fn read_output(child: &mut Child) -> Receiver<String> {
    let (output, (sender, receiver)) = (child.stdout.take(), mpsc::channel());
    std::thread::spawn(move || {
        let text = output.and_then(|output| std::io::read_to_string(output).ok());
        let _ = sender.send(text.unwrap_or_default());
    });
    receiver
}

/// A failure here means that it has died, which its exit status will tell.
fn send_line(child: &mut Child, line: &str) {
    if let Some(input) = &mut child.stdin {
        let _ = input.write_all(format!("{line}\n").as_bytes());
    }
}

/// Kills the worker, and any feed's command that it has started.
fn end_group(mut child: Child) {
    let kill = format!("kill -s KILL -- -{}", child.id());
    let _ = Command::new("sh").args(["-c", &kill]).stderr(Stdio::null()).status();
    let _ = child.kill();
    let _ = child.wait();
}

fn conclude(mut child: Child, output: &str) -> Result<Answer> {
    // Waiting would close it, and the worker would take that for our death.
    let _input = child.stdin.take();
    let status = child.wait().map_err(broken)?;
    serde_json::from_str(output).map_err(|_| {
        Error::new(format!("its process ended with {status}"))
            .with_hint("see the daemon's log, and check the machine's free memory and disk")
    })
}

fn broken(error: impl std::fmt::Display) -> Error {
    Error::new(format!("the daemon and its worker cannot talk: {error}"))
}
