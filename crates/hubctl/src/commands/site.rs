//! `hubctl site`.

use std::path::PathBuf;

use hub_core::{Hub, Result, Submission, text};
use hub_site::Site;
use serde_json::json;

use crate::Outcome;
use crate::context::Context;
use crate::output::{self, say};

/// More warnings than this are counted, not listed.
const WARNINGS_SHOWN: usize = 10;

/// Write the hub's website: forecasts, scores, rounds and models
///
/// The site is static, and works from a file:// address or any web host. A later build into the
/// same folder rewrites only the files that change, and removes only files that hubctl wrote.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  hubctl site --out ../site")]
pub(crate) struct Args {
    /// The folder to write: new, empty, or an earlier build
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Say how many files would change, and write nothing
    #[arg(long)]
    dry_run: bool,
}

pub(crate) fn run(context: &Context, args: Args) -> Result<Outcome> {
    let hub = context.hub()?;
    let mut site = Site::new(&hub).dry_run(args.dry_run);
    let pinned = pinned(context, &hub);
    if let Ok(Some((as_pinned, scored))) = &pinned {
        site = site.pinned(as_pinned, scored);
    }
    let mut summary = site.build(&args.out, context.now())?;
    if let Err(error) = pinned {
        let effect = "closed rounds are shown as they stand, not as they were pinned";
        summary.warnings.insert(0, format!("{effect}: {}", error.in_full()));
    }

    summary.warnings.iter().take(WARNINGS_SHOWN).for_each(output::warn);
    if summary.warnings.len() > WARNINGS_SHOWN {
        let more = summary.warnings.len() - WARNINGS_SHOWN;
        output::warn(format_args!("and {more} more; --json lists them all"));
    }
    if context.json {
        let mut result = json!(summary);
        result["out"] = args.out.display().to_string().into();
        result["dry_run"] = args.dry_run.into();
        output::json(&result)?;
        return Ok(Outcome::Fine);
    }
    let (wrote, removed) =
        if args.dry_run { ("Would write", "remove") } else { ("Wrote", "removed") };
    say!(
        "{wrote} {} of the site's {} ({:.1} MB in all), and {removed} {}.",
        summary.written,
        text::count(summary.files, "file"),
        summary.bytes as f64 / 1e6,
        summary.removed,
    );
    if !args.dry_run {
        say!("Open {}", text::one_line(&args.out.join("index.html").display().to_string()));
    }
    Ok(Outcome::Fine)
}

/// `None` unless the hub is a repository with closed rounds.
fn pinned(context: &Context, hub: &Hub) -> Result<Option<(Hub, Vec<Submission>)>> {
    if hub.closed_rounds()?.is_empty() || !context.root()?.join(".git").exists() {
        return Ok(None);
    }
    let repo = context.repo()?;
    hub_rounds::pinned(&repo, repo.head()?).map(Some)
}
