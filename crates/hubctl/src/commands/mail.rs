use std::path::PathBuf;

use hub_core::{Result, text};
use hub_daemon::Config;
use serde_json::json;

use crate::Outcome;
use crate::context::Context;
use crate::output::{self, say};

pub(super) const USUAL_CONFIG: &str = "daemon.yml";

/// Check the mail settings, and see what was delivered.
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

pub(crate) fn run(context: &Context, args: Args) -> Result<Outcome> {
    let config = Config::load(&args.config)?;
    match args.command {
        Command::Test { to, dry_run } => test(context, &config, to, dry_run)?,
        Command::Log { only, limit } => log(context, &config, only.as_deref(), limit)?,
    }
    Ok(Outcome::Fine)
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
    let hubs = hub_daemon::mail_log(config, only, limit)?;
    if context.json {
        let hubs = hubs.iter().map(|(hub, messages)| json!({"hub": hub, "messages": messages}));
        return output::json(&json!({"hubs": hubs.collect::<Vec<_>>()}));
    }
    let mut rows = Vec::new();
    for (hub, entries) in &hubs {
        for entry in entries.iter().rev() {
            let (at, kind, status) = (entry.at.format("%F %R"), entry.kind, entry.status);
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
