//! The daemon that stays up: it sleeps, starts a worker for each pass, and answers on `listen`.
//!
//! It holds no hub in memory. A worker's memory goes back to the system when it exits, and its
//! crash or hang touches no other hub.

mod http;
mod monitor;
mod signals;
mod worker;

use std::collections::BTreeMap;
use std::panic::resume_unwind;
use std::process::Command;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use chrono::{DateTime, TimeDelta, Utc};
use chrono_tz::Tz;
use hub_core::{Error, Result};
use tokio::sync::watch;
use tokio::task::JoinHandle;

pub use worker::work;

use crate::{Config, Options, Report, pass, state};
use monitor::Monitor;
use worker::{Answer, Supervisor};

/// The wall clock can jump and a machine can be suspended, so no sleep is trusted for longer.
const LONGEST_NAP: Duration = Duration::from_secs(30);
/// How long a pass is given to finish the message or push that is under way.
const GRACE: Duration = Duration::from_secs(5);

/// What each hub's task shares.
struct Service {
    /// `None` once the daemon is stopping.
    config: watch::Sender<Option<Arc<Config>>>,
    /// Raised at the same moment, for the passes that are under way.
    stop: Arc<AtomicBool>,
    monitor: Monitor,
    worker: Box<dyn Fn() -> Command + Send + Sync>,
    /// From the real time to the daemon's.
    clock_offset: TimeDelta,
}

/// Runs until SIGTERM or SIGINT, and reloads `config` on SIGHUP. `worker` makes a command that
/// calls [`work`]. The clock starts at `now`, and runs.
pub fn serve(
    config: Config,
    now: DateTime<Utc>,
    worker: impl Fn() -> Command + Send + Sync + 'static,
) -> Result<()> {
    config.check_secrets()?;
    let lock = state::lock_file(&config.state_dir, "daemon.lock")?;
    lock.try_lock().map_err(|_| {
        Error::new("another daemon is already running with this state folder")
            .in_file(config.state_dir.display().to_string())
            .with_hint("stop it, or send it SIGHUP to make it read its configuration again")
    })?;
    // Less than this is the time that starting took, not a rehearsal.
    let offset = Some(now - Utc::now()).filter(|offset| offset.abs() > TimeDelta::seconds(2));
    let service = Arc::new(Service {
        config: watch::Sender::new(None),
        stop: Arc::default(),
        monitor: Monitor::default(),
        worker: Box::new(worker),
        clock_offset: offset.unwrap_or_default(),
    });
    runtime()?.block_on(service.run(Arc::new(config)))
}

/// Like [`crate::run_once`], but makes each hub's pass in a process of its own, and within
/// `pass_timeout`. `worker` makes a command that calls [`work`].
pub fn run_once_in_workers(
    config: &Config,
    options: &Options,
    worker: impl Fn() -> Command + Sync,
) -> Result<Vec<Report>> {
    let supervisor = Supervisor { config, options, worker: &worker };
    let pass = |hub: &str| {
        let Answer { report, admins, is_lost } = supervisor.pass(hub);
        let has_crashed = report.problems.iter().any(|problem| problem.title == worker::CRASH);
        if is_lost && has_crashed && !options.dry_run && !supervisor.is_stopping() {
            pass::alert_directly(config, &report, admins);
        }
        report
    };
    let hubs = config.select(options.only.as_deref())?;
    Ok(std::thread::scope(|scope| {
        let threads: Vec<_> = hubs.iter().map(|hub| scope.spawn(|| pass(&hub.name))).collect();
        let mut reports = Vec::new();
        for thread in threads {
            reports.push(thread.join().unwrap_or_else(|panic| resume_unwind(panic)));
        }
        reports
    }))
}

/// A flag that SIGTERM and SIGINT raise. A process that is still there a few seconds later exits.
pub fn stop_on_signal() -> Result<Arc<AtomicBool>> {
    let (runtime, stop) = (runtime()?, Arc::new(AtomicBool::new(false)));
    let asked = runtime.block_on(async { asked_to_stop() })?;
    let flag = Arc::clone(&stop);
    std::thread::spawn(move || {
        runtime.block_on(asked);
        flag.store(true, Ordering::Relaxed);
        std::thread::sleep(GRACE);
        std::process::exit(2)
    });
    Ok(stop)
}

impl Service {
    async fn run(self: Arc<Self>, mut config: Arc<Config>) -> Result<()> {
        let mut stop = std::pin::pin!(asked_to_stop()?);
        let mut hangup = signals::hangup().map_err(cannot_start)?;
        if let Some(address) = config.listen {
            http::listen(address, Arc::clone(&self)).await?;
        }
        let mut tasks: BTreeMap<String, JoinHandle<()>> = BTreeMap::new();
        loop {
            tracing::info!("running {}", config.hub_names().join(", "));
            self.monitor.keep(&config.hub_names());
            self.config.send_replace(Some(Arc::clone(&config)));
            tasks.retain(|_, task| !task.is_finished());
            for name in config.hub_names() {
                let tend = || tokio::spawn(Arc::clone(&self).tend(name.to_owned()));
                tasks.entry(name.to_owned()).or_insert_with(tend);
            }
            config = loop {
                tokio::select! {
                    () = &mut stop => return self.finish(tasks).await,
                    _ = hangup.recv() => match reload(&config) {
                        Ok(new) => break Arc::new(new),
                        Err(error) => tracing::error!("keeping the old configuration: {}", error.in_full()),
                    },
                }
            };
        }
    }

    async fn finish(&self, tasks: BTreeMap<String, JoinHandle<()>>) -> Result<()> {
        self.config.send_replace(None);
        self.stop.store(true, Ordering::Relaxed);
        for task in tasks.into_values() {
            let _ = task.await;
        }
        tracing::info!("stopped");
        Ok(())
    }

    /// Makes one hub's passes, until the daemon stops or a reload drops the hub.
    async fn tend(self: Arc<Self>, name: String) {
        let mut updates = self.config.subscribe();
        let mut lost = StateFailure::default();
        loop {
            let config = updates.borrow_and_update().clone();
            let Some(config) = config.filter(|config| config.select(Some(&name)).is_ok()) else {
                return;
            };
            let (now, started) = (self.now(), Instant::now());
            let answer = Arc::clone(&self).pass(Arc::clone(&config), name.clone(), now).await;
            if self.config.borrow().is_none() {
                return;
            }
            let report = lost.note(answer, &config, now).await;
            let zone = report.time_zone.as_ref().and_then(|zone| zone.parse().ok());
            let (zone, next_due) = (zone.unwrap_or(Tz::UTC), report.next_due);
            self.monitor.record(report, started.elapsed());
            tokio::select! {
                _ = updates.changed() => {}
                () = self.sleep(&config, zone, next_due) => {}
            }
        }
    }

    async fn pass(self: Arc<Self>, config: Arc<Config>, hub: String, now: DateTime<Utc>) -> Answer {
        let supervise = move || {
            let options = Options { stop: Arc::clone(&self.stop), ..Options::at(now) };
            Supervisor { config: &config, options: &options, worker: &self.worker }.pass(&hub)
        };
        let answer = tokio::task::spawn_blocking(supervise).await;
        answer.unwrap_or_else(|error| resume_unwind(error.into_panic()))
    }

    /// Sleeps until the next poll, or `next_due` if that is sooner.
    async fn sleep(&self, config: &Config, zone: Tz, next_due: Option<DateTime<Utc>>) {
        let mut wake = next_due.unwrap_or(DateTime::<Utc>::MAX_UTC);
        loop {
            // Asked again each time, in case the clock has gone back.
            let now = self.now();
            wake = config.poll.next_after(now, zone).map_or(wake, |poll| poll.min(wake));
            let Ok(left) = (wake - now).to_std() else { return };
            tokio::time::sleep(left.min(LONGEST_NAP)).await;
        }
    }

    fn now(&self) -> DateTime<Utc> {
        Utc::now() + self.clock_offset
    }
}

/// A run of passes that could not keep their state, and so could queue no alert.
#[derive(Default)]
struct StateFailure {
    since: Option<DateTime<Utc>>,
    is_alerted: bool,
    /// Whom the last sound pass would have alerted.
    admins: Vec<String>,
}

impl StateFailure {
    async fn note(&mut self, answer: Answer, config: &Arc<Config>, now: DateTime<Utc>) -> Report {
        let Answer { report, admins, is_lost } = answer;
        if !is_lost {
            *self = Self { admins, ..Self::default() };
            return report;
        }
        if !admins.is_empty() {
            self.admins = admins;
        }
        if !self.is_alerted && now - *self.since.get_or_insert(now) >= config.alert_after.0 {
            let (config, report, admins) =
                (Arc::clone(config), report.clone(), self.admins.clone());
            let alert = move || pass::alert_directly(&config, &report, admins);
            self.is_alerted = tokio::task::spawn_blocking(alert).await.unwrap_or(false);
        }
        report
    }
}

fn reload(old: &Config) -> Result<Config> {
    let new = Config::load(&old.path)?;
    new.check_secrets()?;
    if (&new.state_dir, new.listen) != (&old.state_dir, old.listen) {
        return Err(
            Error::new("`state_dir` or `listen` has changed").with_hint("restart the daemon")
        );
    }
    Ok(new)
}

fn asked_to_stop() -> Result<impl Future<Output = ()>> {
    let mut terminate = signals::terminate().map_err(cannot_start)?;
    let mut interrupt = signals::interrupt().map_err(cannot_start)?;
    Ok(async move {
        tokio::select! {
            _ = terminate.recv() => {}
            _ = interrupt.recv() => {}
        }
    })
}

fn runtime() -> Result<tokio::runtime::Runtime> {
    tokio::runtime::Builder::new_current_thread().enable_all().build().map_err(cannot_start)
}

fn cannot_start(error: std::io::Error) -> Error {
    Error::new(format!("the daemon cannot start: {error}"))
        .with_hint("check the limits on open files and processes")
}
