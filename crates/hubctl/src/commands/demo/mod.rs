//! `hubctl demo`: a season on a simulated clock, played through the real commands and daemon.

mod epidemic;
mod stage;
mod story;

use std::path::PathBuf;

use hub_core::Result;
use serde_json::json;

use crate::Outcome;
use crate::context::Context;
use crate::output::{self, BOLD, say};
use stage::Stage;

/// Play eight weeks of a synthetic hub, with no network, server or account.
///
/// It creates a hub and a local remote, registers teams, and runs the daemon on a simulated clock
/// up to this week. Running it again starts afresh.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  hubctl demo")]
pub(crate) struct Args {
    /// Where to put the hub, its remote, the mail and the site
    #[arg(default_value = "hubctl-demo")]
    dir: PathBuf,
}

pub(crate) fn run(context: &Context, args: Args) -> Result<Outcome> {
    let mut stage = Stage::new(&args.dir, !context.json)?;
    story::play(&mut stage, context.now())?;

    let (hub, site) = (stage.hub_dir(), stage.site_dir().join("index.html"));
    if context.json {
        let (remote, mail) = (stage.remote_dir(), stage.mail_dir());
        output::json(
            &json!({"hub": hub, "remote": remote, "mail": mail, "site": stage.site_dir()}),
        )?;
        return Ok(Outcome::Fine);
    }
    say!("\n{BOLD}The leaderboard{BOLD:#}, from `hubctl evaluate --pinned`\n");
    let in_hub = Context { hub_dir: Some(hub.clone()), ..context.clone() };
    super::evaluate::run(&in_hub, super::evaluate::Args::pinned())?;
    say!("\n{BOLD}Look around{BOLD:#}");
    let story_ends = stage.now.format("%Y-%m-%dT%H:%M:%SZ");
    say!("  The hub     {}  (try `hubctl status --now {story_ends}` there)", hub.display());
    say!("  The emails  {}", stage.mail_dir().display());
    say!("  The site    file://{}", site.display());
    Ok(Outcome::Fine)
}
