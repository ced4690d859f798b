use std::io::IsTerminal;
use std::path::{Path, PathBuf};
use std::process::Command;

use clap::ValueEnum;
use hub_core::{Error, Result, text};
use hub_daemon::{Config, Options, Report};
use hub_mail::Status;
use serde_json::json;
use tracing_subscriber::EnvFilter;

use crate::Outcome;
use crate::context::Context;
use crate::output::{self, say};

/// Run hubs: fetch, remind, close rounds, score, push, mail and serve the site.
///
/// It runs until SIGTERM, and reads its configuration again on SIGHUP. Logs go to standard error;
/// HUBCTL_LOG sets their level.
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  hubctl daemon --config config/daemon.yml\n  \
    hubctl daemon --config daemon.yml --once\n  hubctl daemon --config daemon.yml --check --connect")]
pub(crate) struct Args {
    /// The deployment's daemon.yml
    #[arg(long, value_name = "FILE")]
    config: PathBuf,
    /// Do all that is due, then exit: for cron or CI
    #[arg(long, group = "mode")]
    once: bool,
    /// Fetch and list what is due, but push and send nothing
    #[arg(long)]
    dry_run: bool,
    /// Check the configuration and that its secrets can be read, then exit
    #[arg(long, group = "mode", conflicts_with = "dry_run")]
    check: bool,
    /// With --check: also try each remote, the right to push, GitHub's API and the mail login
    #[arg(long, requires = "check", conflicts_with_all = ["once", "dry_run"])]
    connect: bool,
    /// Run only the hub with this name
    #[arg(long, value_name = "NAME", requires = "once")]
    only: Option<String>,
    /// Go on from a branch whose history was rewritten
    #[arg(long, requires = "only")]
    accept_history: bool,
    /// How to write logs [default: json with --json, otherwise text]
    #[arg(long, value_name = "FORMAT")]
    log_format: Option<LogFormat>,
    /// Make the one pass that a running daemon asks for on standard input
    #[arg(long, hide = true, group = "mode")]
    worker: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum LogFormat {
    Text,
    Json,
}

pub(crate) fn run(context: &Context, args: Args) -> Result<Outcome> {
    let is_json = args.log_format.map_or(context.json, |format| format == LogFormat::Json);
    start_logging(is_json);
    if args.worker {
        output::raw(hub_daemon::work()?.as_bytes());
        return Ok(Outcome::Fine);
    }
    if args.check {
        return check(context, &args.config, args.connect);
    }
    let config = Config::load(&args.config)?;
    let (program, config_path) = (own_program()?, args.config.clone());
    let worker = move || {
        let mut command = Command::new(&program);
        #[cfg(unix)]
        std::os::unix::process::CommandExt::arg0(&mut command, "hubctl");
        command.args(["daemon", "--worker", "--log-format", if is_json { "json" } else { "text" }]);
        command.arg("--config").arg(&config_path);
        command
    };
    if args.once || args.dry_run {
        return once(context, &config, args, worker);
    }
    hub_daemon::serve(config, context.now(), worker).map(|()| Outcome::Fine)
}

fn once(
    context: &Context,
    config: &Config,
    args: Args,
    worker: impl Fn() -> Command + Sync,
) -> Result<Outcome> {
    let mut options = Options::at(context.now());
    options.stop = hub_daemon::stop_on_signal()?;
    options.only = args.only;
    options.dry_run = args.dry_run;
    options.accept_history = args.accept_history;
    let reports = hub_daemon::run_once_in_workers(config, &options, worker)?;
    if context.json {
        output::json(&json!({"hubs": reports}))?;
    } else {
        reports.iter().for_each(|report| describe(config, report));
    }
    conclude(context, &reports)
}

/// Fails with the first failure in `reports`, which have been printed.
pub(super) fn conclude(context: &Context, reports: &[Report]) -> Result<Outcome> {
    let failure = reports.iter().find_map(|report| {
        Some((&report.hub, report.problems.iter().find(|problem| problem.is_failure)?))
    });
    let Some((hub, problem)) = failure else { return Ok(Outcome::Fine) };
    let error = Error::new(format!("{hub}: {}: {}", problem.title, problem.details.join("; ")));
    let error = problem.hint.iter().fold(error, Error::with_hint);
    if context.json {
        // Standard output already holds the one JSON document, with the failure in it.
        output::error(&Context { json: false, ..context.clone() }, &error);
        return Ok(Outcome::Failed);
    }
    Err(error)
}

/// Names no address, since this may end up in a public CI log.
fn describe(config: &Config, report: &Report) {
    let mut lines: Vec<String> = report.done.iter().map(ToString::to_string).collect();
    lines.extend(report.due.iter().map(|action| format!("would {action}")));
    let sent = report.mail.iter().filter(|entry| entry.status == Status::Sent).count();
    match (text::count(sent, "message"), config.mail_server()) {
        _ if sent == 0 => {}
        (sent, Some(_)) => lines.push(format!("sent {sent}")),
        (sent, None) => {
            lines.push(format!("wrote {sent} to {}", config.mail_dir(&report.hub).display()));
        }
    }
    let notices = report.problems.iter().filter(|problem| !problem.is_failure);
    lines.extend(notices.map(ToString::to_string));
    if lines.is_empty() && !report.has_failed() {
        lines.push("nothing was due".to_owned());
    }
    lines.iter().for_each(|line| say!("{}: {line}", report.hub));
}

fn check(context: &Context, path: &Path, connects: bool) -> Result<Outcome> {
    std::fs::File::open(path).map_err(|error| Error::io("read", path, &error))?;
    let load = || {
        let config = Config::load(path)?;
        // The probes name a missing secret themselves, and go on to the rest.
        if !connects {
            config.check_secrets()?;
        }
        Ok(config)
    };
    let config = match load() {
        Ok(config) => config,
        Err(error) => {
            output::error(context, &error);
            return Ok(Outcome::Wrong);
        }
    };
    if connects {
        return connect(context, &config);
    }
    let (hubs, server) = (config.hub_names(), config.mail_server());
    if context.json {
        output::json(&json!({"valid": true, "hubs": hubs, "smtp": server}))?;
    } else {
        let mail = server.map_or("is written to files".into(), |s| format!("goes through {s}"));
        say!("{} is sound. It runs {}, and mail {mail}.", path.display(), hubs.join(", "));
        say!("`--check --connect` also tries the remotes and the mail login.");
    }
    Ok(Outcome::Fine)
}

fn connect(context: &Context, config: &Config) -> Result<Outcome> {
    let probes = hub_daemon::check_connections(config, context.now())?;
    let is_fine = probes.iter().all(|probe| probe.is_fine);
    if context.json {
        let (hubs, server) = (config.hub_names(), config.mail_server());
        output::json(&json!({"valid": is_fine, "hubs": hubs, "smtp": server, "probes": probes}))?;
    } else {
        for probe in &probes {
            let hub = probe.hub.as_ref().map(|name| format!("{name} ")).unwrap_or_default();
            let verdict = if probe.is_fine { "fine" } else { "wrong" };
            say!("{hub}{}: {verdict}: {}", probe.subject, text::one_line(&probe.detail));
            probe.hint.iter().for_each(|hint| say!("  {}", text::one_line(hint)));
        }
    }
    Ok(if is_fine { Outcome::Fine } else { Outcome::Wrong })
}

/// This very binary, even after an upgrade has replaced its file.
fn own_program() -> Result<PathBuf> {
    match Path::new("/proc/self/exe") {
        running if running.exists() => Ok(running.into()),
        _ => std::env::current_exe().map_err(|error| Error::io("find", "hubctl", &error)),
    }
}

fn start_logging(is_json: bool) {
    let filter = EnvFilter::try_from_env("HUBCTL_LOG").unwrap_or_else(|_| EnvFilter::new("info"));
    // At its finest level, the HTTP client logs every byte that it sends, tokens included.
    let silenced = ["ureq=off", "ureq_proto=off"].into_iter().flat_map(str::parse);
    let filter = silenced.fold(filter, EnvFilter::add_directive);
    let logs = tracing_subscriber::fmt()
        .with_env_filter(filter)
        .with_target(false)
        // A log that cannot be written, as on a full disk, must not end the daemon.
        .log_internal_errors(false)
        .with_writer(std::io::stderr);
    let _ = if is_json {
        logs.json().flatten_event(true).with_span_list(false).try_init()
    } else {
        logs.with_ansi(std::io::stderr().is_terminal()).try_init()
    };
}
