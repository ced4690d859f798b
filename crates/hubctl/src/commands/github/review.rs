//! `hubctl github review`.

use std::path::PathBuf;

use hub_core::{Error, Result, text};
use hub_github::{Address, Client, Credentials, HubClone, PartialClone, Review, Reviewer};

use crate::Outcome;
use crate::context::Context;
use crate::output::{self, say};

/// Judge teams' pull requests, comment, set a status, and merge the routine ones
///
/// It needs no clone, and downloads only the files that the checks read. It signs in as the GitHub
/// App in HUBCTL_APP_ID and HUBCTL_APP_KEY if those are set, and otherwise with GITHUB_TOKEN. The
/// server is github.com, unless GITHUB_SERVER_URL and GITHUB_API_URL name another.
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  hubctl github review --repository agency/hub\n  \
    hubctl github review --repository agency/hub --pull 42 --dry-run")]
pub(crate) struct Args {
    /// The hub's repository [default: GITHUB_REPOSITORY]
    #[arg(long, value_name = "OWNER/NAME")]
    repository: Option<String>,
    /// The branch that teams merge into
    #[arg(long, value_name = "NAME", default_value = "main")]
    branch: String,
    /// Review only this pull request, and exit 1 if it does not pass
    #[arg(long, value_name = "NUMBER")]
    pull: Option<u64>,
    /// Leave every merge to a person
    #[arg(long)]
    no_merge: bool,
    /// Judge, but change nothing on GitHub
    #[arg(long)]
    dry_run: bool,
    /// Also write the report on the pull request to this file, as Markdown
    #[arg(long, value_name = "FILE", requires = "pull")]
    markdown: Option<PathBuf>,
}

pub(crate) fn run(context: &Context, args: Args) -> Result<Outcome> {
    let repository =
        args.repository.or_else(|| variable("GITHUB_REPOSITORY")).ok_or_else(|| {
            Error::new("no repository is named").with_hint("give --repository OWNER/NAME")
        })?;
    let server = variable("GITHUB_SERVER_URL").unwrap_or_else(|| "https://github.com".to_owned());
    let remote = format!("{}/{repository}.git", server.trim_end_matches('/'));
    let address = Address::new(&remote, Some(&repository), variable("GITHUB_API_URL").as_deref())?;
    let client = Client::new(address, credentials()?, context.now());
    let folder =
        tempfile::tempdir().map_err(|e| Error::io("write in", std::env::temp_dir(), &e))?;
    let clone = PartialClone::create(folder.path(), &remote, &client.token()?)?;
    clone.fetch_references(&[&format!("refs/heads/{}", args.branch)])?;

    let (branch, may_merge, is_dry_run) = (&args.branch, !args.no_merge, args.dry_run);
    let reviewer = Reviewer {
        client: &client,
        clone: &clone,
        branch,
        may_merge,
        held_up_rounds: &[],
        is_dry_run,
    };
    let reviews = match args.pull {
        Some(number) => reviewer.review_one(number)?,
        None => reviewer.review_all()?,
    };
    if let Some((path, review)) = args.markdown.as_deref().zip(reviews.pull_requests.first()) {
        hub_core::write_file(path, review.report.as_bytes())?;
    }
    reviews.doubts.iter().for_each(|doubt| output::warn(inert(&doubt.in_full())));
    if context.json {
        output::json(&reviews)?;
    } else if reviews.pull_requests.is_empty() && reviews.doubts.is_empty() {
        say!("No pull request from a team awaits a review.");
    } else {
        reviews.pull_requests.iter().for_each(describe);
    }
    let is_refused = |review: &Review| review.outcome == hub_github::Outcome::Refused;
    Ok(match args.pull {
        _ if !reviews.doubts.is_empty() || reviews.pull_requests.iter().any(is_refused) => {
            Outcome::Failed
        }
        Some(_) if !reviews.pull_requests.iter().all(Review::passes) => Outcome::Wrong,
        _ => Outcome::Fine,
    })
}

/// A workflow sets a variable that has no value to the empty text.
fn variable(name: &str) -> Option<String> {
    std::env::var(name).ok().filter(|value| !value.trim().is_empty())
}

fn credentials() -> Result<Credentials> {
    match (variable("HUBCTL_APP_ID"), variable("HUBCTL_APP_KEY"), variable("GITHUB_TOKEN")) {
        (Some(id), Some(key), _) => Credentials::app(&id, &key),
        (Some(_), None, _) => Err(Error::new("HUBCTL_APP_ID is set, but HUBCTL_APP_KEY is not")
            .with_hint("put the App's private key there")),
        (None, _, Some(token)) => Ok(Credentials::token(&token)),
        (None, _, None) => Err(Error::new("there is nothing to sign in to GitHub with")
            .with_hint("set GITHUB_TOKEN, or HUBCTL_APP_ID and HUBCTL_APP_KEY")),
    }
}

fn describe(review: &Review) {
    say!("Pull request {} {}.", review.number, review.outcome);
    review.reasons.iter().for_each(|reason| say!("  - {}", inert(reason)));
}

/// A team's text on one line, with nothing that a workflow's runner would take for a command.
fn inert(untrusted: &str) -> String {
    text::one_line(untrusted).replace("::", ": :").replace("##[", "# #[")
}
