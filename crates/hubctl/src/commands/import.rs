use std::collections::BTreeSet;
use std::path::PathBuf;

use hub_core::{Result, text};
use hub_smh::{Departure, Report};
use serde_json::json;

use crate::Outcome;
use crate::context::Context;
use crate::output::{self, BOLD, say};

/// Convert a hub from another format.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  hubctl import smh old-hub new-hub")]
pub(crate) struct Args {
    #[command(subcommand)]
    format: SourceFormat,
}

#[derive(clap::Subcommand)]
enum SourceFormat {
    Smh(SmhArgs),
}

/// Convert a Scenario Modeling Hub repository in its older format into a hubverse hub.
///
/// It changes no value, and reports each departure from the older format's rules. The exit status
/// is 1 if any file or row could not be converted; the rest is still written.
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  hubctl import smh old-hub new-hub --contact-email hub@example.org"
)]
struct SmhArgs {
    /// The repository, which has a folder data-processed
    source: PathBuf,
    /// A new or empty folder
    dir: PathBuf,
    /// The new hub's name
    #[arg(long, value_name = "TEXT", default_value = "Scenario Modeling Hub")]
    name: String,
    /// Where teams write to the admins
    #[arg(long, value_name = "ADDRESS", default_value = "hub@example.org")]
    contact_email: String,
    /// Read and report, and write nothing
    #[arg(long)]
    dry_run: bool,
}

pub(crate) fn run(context: &Context, args: Args) -> Result<Outcome> {
    let SourceFormat::Smh(args) = args.format;
    let report =
        hub_smh::import(&args.source, &args.dir, &args.name, &args.contact_email, args.dry_run)?;
    report.warnings.iter().for_each(output::warn);
    if context.json {
        let mut answer = json!(report);
        answer["dry_run"] = args.dry_run.into();
        answer["hub"] = args.dir.display().to_string().into();
        output::json(&answer)?;
    } else {
        describe(&report, &args);
    }
    let has_loss = report.departures.iter().any(|departure| departure.is_loss);
    Ok(if has_loss { Outcome::Wrong } else { Outcome::Fine })
}

fn describe(report: &Report, args: &SmhArgs) {
    for in_file in report.departures.chunk_by(|a, b| a.path == b.path) {
        say!("{BOLD}{}{BOLD:#}", text::one_line(&in_file[0].path));
        for Departure { line, message, count, .. } in in_file {
            let line = line.map(|line| format!("line {line}: ")).unwrap_or_default();
            let more = if *count > 1 { format!(" ({count} cases)") } else { String::new() };
            say!("  {line}{}{more}", text::one_line(message));
        }
    }
    let files = &report.files;
    say!(
        "{} {} ({}) of {} into {} in {}.",
        if args.dry_run { "Would convert" } else { "Converted" },
        text::count(BTreeSet::from_iter(files.iter().map(|file| &file.source)).len(), "file"),
        text::count(files.iter().map(|file| file.row_count).sum(), "row"),
        text::count(BTreeSet::from_iter(files.iter().map(|file| &file.model_id)).len(), "model"),
        text::count(BTreeSet::from_iter(files.iter().map(|file| file.round_id)).len(), "round"),
        args.dir.display(),
    );
    if !args.dry_run {
        say!(
            "This report is kept in {}. Next, in that folder: hubctl validate --all",
            hub_smh::REPORT_PATH
        );
    }
}
