//! `hubctl github workflows`.

use hub_core::{Error, Result, Source};
use hub_scaffold::{DaemonPlace, Workflows};
use serde_json::json;

use crate::Outcome;
use crate::context::Context;
use crate::edit::EditArgs;
use crate::output::{self, say};

/// Write or refresh the hub's GitHub workflows, and list the repository settings to make
///
/// A choice that is not given stays as the workflows have it. Workflows that hubctl did not write
/// are left alone, and so is .github/hubctl-daemon.yml.
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  hubctl github workflows --dry-run\n  \
    hubctl github workflows --daemon scheduled --hubctl-url URL --hubctl-sha256 HEX --commit")]
pub(crate) struct Args {
    /// Where the daemon runs
    #[arg(long, value_name = "PLACE")]
    daemon: Option<Place>,
    /// The address of a prebuilt hubctl: the binary, or a .tar.gz that holds bin/hubctl
    #[arg(long, value_name = "URL", requires = "hubctl_sha256")]
    hubctl_url: Option<String>,
    /// That file's SHA-256 checksum
    #[arg(long, value_name = "HEX", requires = "hubctl_url")]
    hubctl_sha256: Option<String>,
    /// The git repository to build hubctl from, when there is no prebuilt one
    #[arg(long, value_name = "URL[#COMMIT]")]
    hubctl_source: Option<String>,
    /// The branch that teams merge into [default: main]
    #[arg(long, value_name = "NAME")]
    branch: Option<String>,
    /// Whether hubctl merges teams' routine pull requests [default: true]
    #[arg(long, value_name = "BOOL")]
    merge: Option<bool>,
    #[command(flatten)]
    edit: EditArgs,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Place {
    /// In a workflow, every half hour
    Scheduled,
    /// On a server, which also reviews pull requests
    Hosted,
    /// Nowhere, so the workflows only review pull requests and publish the site
    None,
}

pub(crate) fn run(context: &Context, args: Args) -> Result<Outcome> {
    let hub = context.hub()?;
    let mut workflows = Workflows::found_in(&**hub.source())?;
    workflows.daemon = match args.daemon {
        Some(Place::Scheduled) => DaemonPlace::Scheduled,
        Some(Place::Hosted) => DaemonPlace::Hosted,
        Some(Place::None) => DaemonPlace::Apart,
        None => workflows.daemon,
    };
    workflows.prebuilt = args.hubctl_url.zip(args.hubctl_sha256).or(workflows.prebuilt);
    workflows.source = args.hubctl_source.or(workflows.source);
    workflows.branch = args.branch.unwrap_or(workflows.branch);
    workflows.leaves_merges = args.merge.map_or(workflows.leaves_merges, |merges| !merges);
    let (mut edit, settings) = (workflows.write(&hub)?, workflows.settings());
    let committed = context.repo().and_then(|repo| repo.tree(repo.head()?)).ok();
    for path in Workflows::altered_in(&hub, &edit.changes)? {
        let lines = |files: &dyn Source| {
            Some(String::from_utf8_lossy(&files.read(&path).ok()??).replace('\r', ""))
        };
        if committed.as_ref().is_some_and(|files| lines(&**files) != lines(&**hub.source())) {
            return Err(Error::new("this has uncommitted edits, which would be lost")
                .in_file(path)
                .with_hint("commit them or undo them"));
        }
        edit.warnings.push(format!(
            "{path} was edited or is from another release, and is replaced; `git diff` shows how"
        ));
    }
    let lacks = |branch: &str| {
        context.repo().is_ok_and(|repo| {
            repo.resolve(branch).or_else(|_| repo.resolve(&format!("origin/{branch}"))).is_err()
        })
    };
    if lacks(&workflows.branch) {
        let branch = &workflows.branch;
        edit.warnings
            .push(format!("this clone has no branch {branch}; name the hub's with --branch"));
    }

    edit.warnings.iter().for_each(output::warn);
    let details = json!({"settings": settings, "warnings": edit.warnings});
    args.edit.finish(context, edit.changes, "Write the GitHub workflows", details)?;
    if !context.json {
        say!("In the repository's settings on GitHub:");
        settings.iter().for_each(|setting| say!("  - {setting}"));
    }
    Ok(Outcome::Fine)
}
