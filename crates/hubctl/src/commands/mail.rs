use std::path::PathBuf;

use hub_core::{Result, text};
use hub_daemon::Config;
use serde_json::json;

use crate::Outcome;
use crate::context::Context;
use crate::output::{self, say};

pub(super) const USUAL_CONFIG: &str = "daemon.yml";

/// Check the mail settings, write to the teams, and see what was delivered.
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  hubctl mail test --to me@example.org\n  hubctl mail log")]
pub(crate) struct Args {
    /// The deployment's daemon.yml
    #[arg(long, global = true, value_name = "FILE", default_value = USUAL_CONFIG)]
    config: PathBuf,
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    /// Send a test message with the deployment's settings.
    #[command(after_help = "Example:\n  hubctl mail test --config daemon.yml --to me@example.org")]
    Test {
        /// Who gets it [default: the first of mail.admins, or else mail.from]
        #[arg(long, value_name = "ADDRESS")]
        to: Option<String>,
        /// Check the settings and secrets, and send nothing
        #[arg(long)]
        dry_run: bool,
    },
    /// Send your own message to every active team, once.
    ///
    /// Each contact gets one copy, unless they have opted out. Running it again within 30 days with
    /// the same subject and text sends only the copies that are still owed.
    #[command(
        after_help = "Example:\n  hubctl mail announce --config daemon.yml --subject 'Late data' --body note.txt"
    )]
    Announce(AnnounceArgs),
    /// List the latest messages: sent, waiting, failed or expired.
    #[command(after_help = "Example:\n  hubctl mail log --config daemon.yml --limit 200")]
    Log {
        /// Only the hub with this name in daemon.yml
        #[arg(long, value_name = "NAME")]
        only: Option<String>,
        /// How many messages to show for each hub
        #[arg(long, value_name = "N", default_value_t = 100)]
        limit: u32,
    },
}

#[derive(clap::Args)]
struct AnnounceArgs {
    /// The message's subject
    #[arg(long, value_name = "TEXT")]
    subject: String,
    /// A file that holds its text
    #[arg(long, value_name = "FILE")]
    body: PathBuf,
    /// The hub with this name in daemon.yml, if there are several
    #[arg(long, value_name = "NAME")]
    only: Option<String>,
    /// Show who would get what, and send nothing
    #[arg(long)]
    dry_run: bool,
}

pub(crate) fn run(context: &Context, args: Args) -> Result<Outcome> {
    let config = Config::load(&args.config)?;
    match args.command {
        Command::Test { to, dry_run } => test(context, &config, to, dry_run)?,
        Command::Announce(args) => return announce(context, &config, args),
        Command::Log { only, limit } => log(context, &config, only.as_deref(), limit)?,
    }
    Ok(Outcome::Fine)
}

fn announce(context: &Context, config: &Config, args: AnnounceArgs) -> Result<Outcome> {
    let bytes = super::init::input::read_file(&args.body)?;
    // Garbled letters cannot be taken back once they are sent.
    hub_core::document::check_encoding_is_known(&args.body.display().to_string(), &bytes)?;
    let mut options = hub_daemon::Options::at(context.now());
    (options.only, options.dry_run) = (args.only, args.dry_run);
    let (copies, reports) =
        hub_daemon::announce(config, &options, &args.subject, &text::decode(&bytes).0)?;
    let mail = Vec::from_iter(reports.iter().flat_map(|report| &report.mail));
    if context.json {
        output::json(&json!({"dry_run": args.dry_run, "recipients": copies, "mail": mail}))?;
    } else if let Some(first) = copies.first() {
        let row = |copy: &hub_daemon::Announcement| {
            vec![copy.to.clone(), copy.withheld.clone().unwrap_or_default()]
        };
        output::grid(&["to", ""], &Vec::from_iter(copies.iter().map(row)));
        say!("\nSubject: {}\n", text::one_line(&first.subject));
        first.text.lines().for_each(|line| say!("{}", text::one_line(line)));
        let owed = copies.iter().filter(|copy| copy.withheld.is_none()).count();
        super::remind::report_sent(&mail, args.dry_run.then_some(owed), "message");
    } else if !reports.iter().any(hub_daemon::Report::has_failed) {
        say!("There is nobody to write to: no active model has a contact.");
    }
    super::daemon::conclude(context, &reports)
}

fn test(context: &Context, config: &Config, to: Option<String>, dry_run: bool) -> Result<()> {
    let (to, server) = (to.map_or_else(|| config.own_address(), Ok)?, config.mail_server());
    let reply = if dry_run {
        config.check_secrets().map(|()| None)?
    } else {
        Some(hub_daemon::send_test_mail(config, &to, context.now())?)
    };
    if context.json {
        return output::json(
            &json!({"to": to, "smtp": server, "dry_run": dry_run, "reply": reply}),
        );
    }
    let to = text::one_line(&to);
    match (reply, server) {
        (None, _) => say!("Would send a test message to {to}."),
        (Some(reply), Some(server)) => say!("{server} accepted a message for {to}: {reply}"),
        (Some(file), None) => say!("There is no mail.smtp, so the message was written to {file}."),
    }
    Ok(())
}

fn log(context: &Context, config: &Config, only: Option<&str>, limit: u32) -> Result<()> {
    let hubs = hub_daemon::named_mail_log(config, only, limit)?;
    if context.json {
        let message = |(kind, entry): &(String, hub_mail::Entry)| {
            let mut message = json!(entry);
            message["kind"] = json!(kind);
            message
        };
        let hubs = hubs.iter().map(
            |(hub, all)| json!({"hub": hub, "messages": Vec::from_iter(all.iter().map(message))}),
        );
        return output::json(&json!({"hubs": hubs.collect::<Vec<_>>()}));
    }
    let mut rows = Vec::new();
    for (hub, entries) in &hubs {
        for (kind, entry) in entries.iter().rev() {
            let (at, status) = (entry.at.format("%F %R"), entry.status);
            let note =
                if status == hub_mail::Status::Sent { &entry.subject } else { &entry.detail };
            let cells: [&dyn ToString; 6] = [&at, hub, &kind, &entry.to, &status, note];
            rows.push(cells.map(ToString::to_string).to_vec());
        }
    }
    if rows.is_empty() {
        say!("No mail has been queued yet.");
    } else {
        output::grid(&["time (UTC)", "hub", "kind", "to", "status", "subject or cause"], &rows);
    }
    Ok(())
}
