//! `hubctl init`.

pub(super) mod input;

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use chrono::NaiveDate;
use hub_core::conventions::{Seasons, Weeks};
use hub_core::policy::Span;
use hub_core::{Changes, Error, Hub, Result, text};
use hub_edit::Deadline;
use hub_repo::Repo;
use hub_scaffold::{Blueprint, Template};
use hub_table::Locations;
use serde_json::json;

use crate::Outcome;
use crate::context::Context;
use crate::output::{self, say};

/// Create a hub, as a git repository, ready for its first round.
///
/// On a terminal it asks for whichever of the first five options is missing. It never overwrites.
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  hubctl init my-hub --template covid --name 'My Hub' \\\n      \
    --contact-email hub@example.org --first-round 2026-11-21 --rounds 28"
)]
pub(crate) struct Args {
    /// A new or empty folder
    dir: PathBuf,
    /// The kind of hub: covid, flusight, simple or scenario
    #[arg(long, value_parser = input::parsed::<Template>)]
    template: Option<Template>,
    /// The hub's name
    #[arg(long, value_name = "TEXT")]
    name: Option<String>,
    /// Where teams write to the admins
    #[arg(long, value_name = "ADDRESS")]
    contact_email: Option<String>,
    /// The first round's date; a Saturday for covid and flusight
    #[arg(long, value_name = "DATE", value_parser = input::date)]
    first_round: Option<NaiveDate>,
    /// How many rounds to schedule
    #[arg(long, value_name = "N")]
    rounds: Option<usize>,
    /// Weeks from one round to the next [default: 1; scenario: 8]
    #[arg(long, value_name = "N")]
    weeks_apart: Option<u32>,
    /// Targets that are weekly counts, in place of the template's
    #[arg(long, alias = "target", value_name = "NAME,...")]
    targets: Vec<String>,
    /// Targets that are proportions, from 0 to 1
    #[arg(long, value_name = "NAME,...")]
    proportions: Vec<String>,
    /// Horizons in weeks, like 0,1,2 or -1..3
    #[arg(long, value_name = "LIST", allow_hyphen_values = true)]
    horizons: Option<String>,
    /// Quantile levels [default: CDC's 23]
    #[arg(long, alias = "quantiles", value_name = "LEVEL,...", value_delimiter = ',')]
    levels: Vec<f64>,
    /// Each scenario round's scenarios; its date is added to make their ids [default: A,B,C,D]
    #[arg(long, value_name = "NAME,...")]
    scenarios: Option<String>,
    /// The hub's time zone [default: America/New_York]
    #[arg(long, alias = "time-zone", value_name = "ZONE")]
    timezone: Option<String>,
    /// When a round is due: 17:00, 'Wed 23:00', or '+2 23:00' for days after its date
    #[arg(long, value_name = "WHEN", allow_hyphen_values = true, value_parser = input::parsed::<Deadline>)]
    deadline: Option<Deadline>,
    /// How long after the deadline a merged file still counts [default: 9h]
    #[arg(long, value_name = "SPAN")]
    grace: Option<Span>,
    /// A CSV, .xlsx or .ods table with a column `location`, and optionally location_name and population [default: US states]
    #[arg(long, value_name = "FILE")]
    locations: Option<PathBuf>,
    #[command(flatten)]
    table: input::TableArgs,
    /// A further task id with its values, like age_group=0-14,15-59,60+; repeat for more
    #[arg(long = "task-id", value_name = "NAME=VALUES", value_parser = input::assignment)]
    task_ids: Vec<(String, String)>,
    /// How weeks are numbered: mmwr from Sunday, or iso from Monday [default: by the rounds' weekday]
    #[arg(long, value_name = "KIND", value_parser = input::weeks)]
    weeks: Option<Weeks>,
    /// The month in which a season starts [default: one that does not cut the rounds in two]
    #[arg(long, value_name = "MONTH", value_parser = input::parsed::<Seasons>)]
    season_starts: Option<Seasons>,
    /// The language of the teams' mail, the site and the READMEs: en, or es (model-translated)
    #[arg(long, value_name = "CODE", default_value = "en")]
    language: String,
    /// Who runs the hub [default: its name]
    #[arg(long, value_name = "TEXT")]
    maintainer: Option<String>,
    /// The hub's repository on GitHub
    #[arg(long, value_name = "OWNER/NAME")]
    repository: Option<String>,
    /// The team in the ids of the hub's own ensemble and baseline [default: hub]
    #[arg(long, value_name = "TEAM")]
    hub_team: Option<String>,
    /// The git repository that the workflows install hubctl from [default: the variable HUBCTL_GIT]
    #[arg(long, value_name = "URL[#COMMIT]")]
    hubctl_source: Option<String>,
    /// Also write a scheduled workflow that runs `hubctl daemon --once`
    #[arg(long, requires = "repository")]
    scheduled_daemon: bool,
    /// Say what would be written, and write nothing
    #[arg(long)]
    dry_run: bool,
}

pub(crate) fn run(context: &Context, args: Args) -> Result<Outcome> {
    let (dir, is_dry_run) = (args.dir.clone(), args.dry_run);
    hub_core::staging::check_is_vacant(&dir)?;
    let (blueprint, warnings) = customise(essentials(context, &args)?, args)?;
    let mut edit = blueprint.build()?;
    edit.warnings.splice(..0, warnings);
    let hub = Hub::open(Arc::new(edit.changes.clone()))?;
    let message = format!("Open {}", blueprint.name);
    let commit =
        (!is_dry_run).then(|| create(context, &dir, &edit.changes, &message)).transpose()?;

    edit.warnings.iter().for_each(output::warn);
    let files = Vec::from_iter(edit.changes.iter().map(|(path, _)| path));
    let rounds = hub.calendar().rounds();
    if context.json {
        let rounds = Vec::from_iter(rounds.iter().map(|round| &round.id));
        output::json(
            &json!({"dry_run": is_dry_run, "hub": dir.display().to_string(), "changed": files,
            "commit": commit, "rounds": rounds, "warnings": edit.warnings}),
        )?;
        return Ok(Outcome::Fine);
    }
    let verb = if is_dry_run { "Would create" } else { "Created" };
    say!(
        "{verb} {} in {}, with {}.",
        blueprint.name,
        dir.display(),
        text::count(rounds.len(), "round")
    );
    files.iter().for_each(|path| say!("  {path}"));
    if let Some(first) = rounds.first() {
        say!("Round {} is due {}.", first.id, hub.calendar().describe(first.deadline));
    }
    say!(
        "Next, in that folder:\n  hubctl team add TEAM-MODEL --contact 'Name <address>' --designated"
    );
    if blueprint.repository.is_none() {
        say!("  Name the hub's GitHub repository in hub-config/admin.json.");
    }
    say!("  For GitHub, `hubctl github workflows` lists the settings to make.");
    Ok(Outcome::Fine)
}

/// The five choices that have no default, from their flags or else by asking.
fn essentials(context: &Context, args: &Args) -> Result<Blueprint> {
    let given = [
        ("--template", args.template.is_some()),
        ("--name", args.name.is_some()),
        ("--contact-email", args.contact_email.is_some()),
        ("--first-round", args.first_round.is_some()),
        ("--rounds", args.rounds.is_some()),
    ];
    let missing = Vec::from_iter(given.iter().filter(|(_, is)| !is).map(|(flag, _)| *flag));
    if !missing.is_empty() && !input::can_ask(context) {
        return Err(Error::new(format!("a new hub needs {}", missing.join(", ")))
            .with_hint("give each as a flag, or run this on a terminal to be asked"));
    }
    let ask = || input::ask("Template (covid, flusight, simple, scenario)", "covid", str::parse);
    let template: Template = args.template.map_or_else(ask, Ok)?;
    let filled =
        |name: &str| (!name.is_empty()).then(|| name.to_owned()).ok_or(Error::new("type one"));
    let name = args.name.clone().map_or_else(|| input::ask("The hub's name", "", filled), Ok)?;
    let address =
        |typed: &str| Ok(typed.parse::<hub_edit::teams::Person>()?.email.unwrap_or_default());
    let ask = || input::ask("The admins' email address", "", address);
    let email = args.contact_email.clone().map_or_else(ask, Ok)?;
    let date =
        |typed: &str| input::date(typed).and_then(|d| template.check_round_date(d).map(|()| d));
    let first =
        args.first_round.map_or_else(|| input::ask("The first round's date", "", date), Ok)?;
    let count = |typed: &str| typed.parse().map_err(|_| Error::new("type a whole number"));
    let usual = if template == Template::Scenario { "1" } else { "28" };
    let rounds = args.rounds.map_or_else(|| input::ask("How many rounds", usual, count), Ok)?;
    Ok(Blueprint::new(template, &name, &email, first, rounds))
}

/// Also gives the warnings about the table of locations.
fn customise(mut blueprint: Blueprint, args: Args) -> Result<(Blueprint, Vec<String>)> {
    let mut warnings = Vec::new();
    if !args.targets.is_empty() {
        blueprint.targets = input::list(&args.targets.join(","));
        blueprint.proportions.clear();
    }
    if !args.proportions.is_empty() {
        blueprint.proportions = input::list(&args.proportions.join(","));
    }
    if let Some(horizons) = &args.horizons {
        let parsed: Result<_, _> = input::list(horizons).iter().map(|h| h.parse()).collect();
        blueprint.horizons = parsed.map_err(|_| {
            Error::new(format!("{} is not a list of horizons", text::quote(horizons)))
                .with_hint("write whole weeks, like 0,1,2 or -1..3")
        })?;
    }
    if !args.levels.is_empty() {
        blueprint.levels = args.levels;
    }
    if let Some(file) = &args.locations {
        let bytes = input::read_file(file)?;
        let (locations, found) =
            Locations::parse_with(&file.display().to_string(), &bytes, args.table.reader())?;
        (blueprint.locations, warnings) = (Some(locations), found);
    }
    blueprint.scenarios = args.scenarios.as_deref().map_or(blueprint.scenarios, input::list);
    blueprint.weeks_apart = args.weeks_apart.unwrap_or(blueprint.weeks_apart);
    blueprint.timezone = args.timezone.unwrap_or(blueprint.timezone);
    blueprint.deadline = args.deadline.unwrap_or(blueprint.deadline);
    blueprint.grace = args.grace.unwrap_or(blueprint.grace);
    blueprint.hub_team = args.hub_team.unwrap_or(blueprint.hub_team);
    blueprint.maintainer = args.maintainer;
    blueprint.repository = args.repository;
    blueprint.hubctl_source = args.hubctl_source;
    blueprint.has_scheduled_daemon = args.scheduled_daemon;
    blueprint.task_ids =
        args.task_ids.into_iter().map(|(name, values)| (name, input::list(&values))).collect();
    (blueprint.weeks, blueprint.season_starts) = (args.weeks, args.season_starts);
    blueprint.language = args.language;
    Ok((blueprint, warnings))
}

/// Writes and commits the hub, or leaves things as they were.
fn create(context: &Context, dir: &Path, files: &Changes, message: &str) -> Result<String> {
    let (was_there, was_repository) = (dir.exists(), dir.join(".git").exists());
    let repo = if was_repository { Repo::open(dir) } else { Repo::init(dir) };
    let commit = repo.and_then(|repo| repo.commit_on_head(files, message, context.now()));
    if commit.is_err() && !was_repository {
        let _ = fs::remove_dir_all(if was_there { dir.join(".git") } else { dir.to_owned() });
    }
    Ok(commit?.to_string())
}
