//! `hubctl validate`.

mod github;
mod subjects;
mod terminal;

use std::fs::OpenOptions;
use std::io::Write;
use std::path::{Path, PathBuf};

use hub_core::{Error, Result};
use hub_validate::{FileReport, Merge};
pub(super) use subjects::{locate, read_given};
pub(super) use terminal::print_findings;

use crate::context::Context;
use crate::{Outcome, output};

/// Check forecasts, metadata, abstracts, target data or the configuration
///
/// These are the hubverse's checks, under their own names. Each finding says where the fault is and
/// how to mend it. With nothing named, the configuration is checked.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  hubctl validate model-output/team-model/2026-01-10-team-model.csv
  hubctl validate --round 2026-01-10
  hubctl validate --changed origin/main --author octocat --format github")]
pub(crate) struct Args {
    /// Files or folders, from the current folder or the hub's root
    #[arg(value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Check and lint the configuration
    #[arg(long)]
    config: bool,
    /// Check every forecast of this round, without the window
    #[arg(long, value_name = "ID")]
    round: Option<String>,
    /// Check the configuration and every file of the hub, without the window
    #[arg(long, conflicts_with_all = ["paths", "round"])]
    all: bool,
    /// Check what has changed since the merge base with BASE, by the rules of BASE
    #[arg(long, value_name = "BASE", conflicts_with_all = ["paths", "config", "round", "all"])]
    changed: Option<String>,
    /// With --changed: judge this commit, rather than the working tree
    #[arg(long, value_name = "REV", requires = "changed")]
    head: Option<String>,
    /// With --changed: say whether this user's change may merge unreviewed
    #[arg(long, value_name = "LOGIN", requires = "changed")]
    author: Option<String>,
    /// Do not check that the round is open
    #[arg(long)]
    skip_window: bool,
    /// How to print the report
    #[arg(long, value_enum, default_value_t = ReportFormat::Text, conflicts_with = "json")]
    format: ReportFormat,
    /// List every file and every check, those that pass too
    #[arg(long, short)]
    verbose: bool,
    /// Also write the report to this file as Markdown, short enough for a comment
    #[arg(long, value_name = "FILE")]
    markdown: Option<PathBuf>,
    /// Also append the lines valid=... and auto_merge=... to this file
    #[arg(long, value_name = "FILE")]
    github_output: Option<PathBuf>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum ReportFormat {
    Text,
    /// Text, and annotations for GitHub Actions
    Github,
    /// Short enough for a comment on GitHub
    Markdown,
}

#[derive(serde::Serialize)]
struct Report {
    valid: bool,
    files: Vec<FileReport>,
    #[serde(skip_serializing_if = "Option::is_none")]
    merge: Option<Merge>,
}

pub(crate) fn run(context: &Context, args: Args) -> Result<Outcome> {
    let (files, merge) = match &args.changed {
        Some(base) => subjects::check_change(context, &args, base)?,
        None => (subjects::check_named(context, &args)?, None),
    };
    let report = Report { valid: files.iter().all(FileReport::is_valid), files, merge };
    let markdown = || hub_validate::markdown(&report.files, report.merge.as_ref());
    match args.format {
        _ if context.json => output::json(&report)?,
        ReportFormat::Text => terminal::print(&report, args.verbose),
        ReportFormat::Github => github::print(&report, args.verbose),
        ReportFormat::Markdown => output::raw(markdown().as_bytes()),
    }
    if let Some(path) = &args.markdown {
        hub_core::write_file(path, markdown().as_bytes())?;
    }
    if let Some(path) = &args.github_output {
        let may_merge = report.merge.as_ref().is_some_and(|merge| merge.unreviewed);
        append(path, &format!("valid={}\nauto_merge={may_merge}\n", report.valid))?;
    }
    Ok(if report.valid { Outcome::Fine } else { Outcome::Wrong })
}

fn append(path: &Path, lines: &str) -> Result<()> {
    let file = OpenOptions::new().create(true).append(true).open(path);
    file.and_then(|mut file| file.write_all(lines.as_bytes()))
        .map_err(|error| Error::io("write", path, &error))
}
