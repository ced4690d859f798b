use std::path::PathBuf;

use hub_core::{Error, Result, text};
use hub_daemon::{Config, Options, Reminder};
use hub_mail::Status;
use serde_json::json;

use crate::Outcome;
use crate::context::Context;
use crate::output::{self, say};

/// Remind the teams that have no valid file for the open round, now.
///
/// It takes the place of the daemon's reminder, which is then not sent again.
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  hubctl remind --dry-run\n  hubctl remind --config daemon.yml")]
pub(crate) struct Args {
    /// The deployment's daemon.yml [default: ./daemon.yml; a dry run can do without, and then
    /// reads the hub's folder]
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// Only the hub with this name in daemon.yml
    #[arg(long, value_name = "NAME")]
    only: Option<String>,
    /// Show who would get what, and send nothing
    #[arg(long)]
    dry_run: bool,
    /// Send another, even to those who have had the latest reminder
    #[arg(long)]
    again: bool,
    /// Print each message in full
    #[arg(long)]
    full: bool,
}

pub(crate) fn run(context: &Context, args: Args) -> Result<Outcome> {
    let usual = Some(PathBuf::from(super::mail::USUAL_CONFIG)).filter(|path| path.exists());
    let (reminders, reports) = match args.config.or(usual) {
        Some(path) => {
            let mut options = Options::at(context.now());
            options.only = args.only;
            options.dry_run = args.dry_run;
            hub_daemon::remind(&Config::load(&path)?, &options, args.again)?
        }
        None if args.dry_run => {
            (hub_daemon::preview_reminders(&context.hub()?, context.now())?, Vec::new())
        }
        None => {
            return Err(Error::new("sending needs the deployment's mail settings")
                .with_hint("name daemon.yml with --config FILE, or preview with --dry-run"));
        }
    };
    let mail: Vec<_> = reports.iter().flat_map(|report| &report.mail).collect();
    if context.json {
        output::json(&json!({"dry_run": args.dry_run, "reminders": reminders, "mail": mail}))?;
    } else if !reminders.is_empty() {
        show(&reminders, args.full);
        let owed = reminders.iter().filter(|reminder| reminder.withheld.is_none()).count();
        report_sent(&mail, args.dry_run.then_some(owed), "reminder");
    } else if !reports.iter().any(hub_daemon::Report::has_failed) {
        say!("There is nobody to remind: no round is open, or every active model is in.");
    }
    super::daemon::conclude(context, &reports)
}

/// Says how many messages were sent or, in a dry run, how many would be.
pub(super) fn report_sent(mail: &[&hub_mail::Entry], would_send: Option<usize>, noun: &str) {
    for entry in mail.iter().filter(|e| matches!(e.status, Status::Failed | Status::Pending)) {
        output::warn(format_args!("not sent to {}: {}", entry.to, entry.detail));
    }
    let sent = || ("Sent", mail.iter().filter(|entry| entry.status == Status::Sent).count());
    let (verb, count) = would_send.map_or_else(sent, |count| ("Would send", count));
    say!("\n{verb} {}.", text::count(count, noun));
}

fn show(reminders: &[Reminder], in_full: bool) {
    let row = |reminder: &Reminder| {
        let note = reminder.withheld.clone().unwrap_or_default();
        vec![reminder.round.clone(), reminder.to.clone(), reminder.models.join(", "), note]
    };
    output::grid(&["round", "to", "models", ""], &reminders.iter().map(row).collect::<Vec<_>>());
    let to_send = reminders.iter().filter(|reminder| reminder.withheld.is_none());
    for reminder in to_send.take(if in_full { usize::MAX } else { 1 }) {
        say!(
            "\nTo: {}\nSubject: {}\n",
            text::one_line(&reminder.to),
            text::one_line(&reminder.subject)
        );
        reminder.text.lines().for_each(|line| say!("{}", text::one_line(line)));
    }
}
