//! A blueprint as the values that the templates use.

use std::collections::BTreeSet;

use chrono::{NaiveDate, TimeDelta};
use hub_core::conventions::{DateRule, Seasons, TimeUnit};
use hub_core::{Admin, Error, Result};
use hub_edit::internal::{check_year, spell_out};
use hub_table::Locations;
use serde_json::{Value, json};

use super::{Blueprint, DaemonPlace, Template, Workflows};

pub(super) fn of(blueprint: &Blueprint, locations: &Locations) -> Result<Value> {
    let first = check_year(blueprint.first_round)?;
    let dates: Vec<_> =
        first.iter_weeks().step_by(blueprint.weeks_apart as usize).take(blueprint.rounds).collect();
    let last = check_year(dates.last().copied().unwrap_or(first))?;
    let horizons = BTreeSet::from_iter(blueprint.horizons.iter().copied());
    let end_dates = |rule: DateRule, dates: &[NaiveDate]| -> BTreeSet<_> {
        let ends = |date: NaiveDate| horizons.iter().filter_map(move |h| rule.date(date, *h));
        dates.iter().copied().flat_map(ends).collect()
    };
    let (opens, due) = blueprint.window();
    let scenario_round = |date: &NaiveDate| {
        let scenarios = blueprint.scenarios.iter().map(|scenario| format!("{scenario}-{date}"));
        json!({
            "date": date,
            "opens": *date + TimeDelta::days(opens),
            "due": *date + TimeDelta::days(due),
            "scenarios": Vec::from_iter(scenarios),
            "end_dates": end_dates(DateRule::EPIWEEKS, &[*date]),
        })
    };
    let is_scenario = blueprint.template == Template::Scenario;
    let mut levels = blueprint.levels.clone();
    levels.sort_by(f64::total_cmp);
    levels.dedup();
    let counts = blueprint.targets.iter().map(|id| target(id, false));
    let proportions = blueprint.proportions.iter().map(|id| target(id, true));
    let (owner, repository) = repository(blueprint)?;
    let mut variables = json!({
        "template": blueprint.template.name(),
        "name": blueprint.name,
        "maintainer": blueprint.maintainer.as_ref().unwrap_or(&blueprint.name),
        "contact_email": blueprint.contact_email,
        "owner": owner,
        "repository": repository,
        "timezone": blueprint.timezone,
        "deadline_time": blueprint.deadline.time.format("%H:%M").to_string(),
        "grace": blueprint.grace,
        "hub_team": blueprint.hub_team,
        "manage_from": first,
        "opens": opens,
        "due": due,
        "dates": dates,
        "end_dates": end_dates(DateRule::plain(TimeUnit::Week), &dates),
        "season_weeks": Vec::from_iter(first.iter_weeks().take_while(|week| *week <= last)),
        "rounds": Vec::from_iter(dates.iter().filter(|_| is_scenario).map(scenario_round)),
        "targets": Vec::from_iter(counts.chain(proportions)),
        "derived": derived_targets(blueprint.targets.first().map_or("", String::as_str)),
        "horizons": horizons,
        "trend_horizons": Vec::from_iter(horizons.range(0..=3)),
        "levels": levels,
        "locations": Vec::from_iter(locations.0.iter().map(|location| &location.code)),
        "has_populations": locations.0.iter().all(|location| location.population.is_some()),
        "has_numeric_codes": locations.0.iter().all(|l| hub_table::parse_number(&l.code).is_some()),
    });
    let seasons = Seasons::for_new_rounds(&dates.iter().copied().collect());
    variables["season_starts"] = json!(blueprint.season_starts.unwrap_or(seasons));
    variables["weeks"] = json!(blueprint.weeks);
    variables["language"] = json!(blueprint.language);
    let mut workflows =
        Workflows { source: blueprint.hubctl_source.clone(), ..Workflows::default() };
    if blueprint.has_scheduled_daemon {
        workflows.daemon = DaemonPlace::Scheduled;
    }
    for (name, value) in workflows.variables()?.as_object().into_iter().flatten() {
        variables[name] = value.clone();
    }
    Ok(variables)
}

fn target(id: &str, is_proportion: bool) -> Value {
    json!({"id": id, "name": spell_out(id), "is_proportion": is_proportion})
}

/// FluSight's names for what it derives from its weekly target.
fn derived_targets(weekly: &str) -> Value {
    let subject = weekly.trim_start_matches("wk ").trim_start_matches("inc ");
    json!({
        "trend": format!("wk {subject} rate change"),
        "peak": format!("peak inc {subject}"),
        "peak_week": format!("peak week inc {subject}"),
    })
}

fn repository(blueprint: &Blueprint) -> Result<(&str, String)> {
    let Some(written) = &blueprint.repository else {
        let words = blueprint.name.split(|c: char| !c.is_ascii_alphanumeric());
        let slug = Vec::from_iter(words.filter(|word| !word.is_empty())).join("-").to_lowercase();
        return Ok((Admin::UNKNOWN_OWNER, if slug.is_empty() { "hub".to_owned() } else { slug }));
    };
    split_repository(written)
}

/// The owner and name in `OWNER/NAME`, or in a repository's address.
pub(super) fn split_repository(written: &str) -> Result<(&str, String)> {
    let is_name = |name: &str| {
        !name.is_empty() && name.chars().all(|c| c.is_ascii_alphanumeric() || "-_.".contains(c))
    };
    let parts = written.trim_start_matches("https://github.com/").split_once('/');
    let parts = parts.filter(|(owner, name)| is_name(owner) && is_name(name));
    parts.map(|(owner, name)| (owner, name.trim_end_matches(".git").to_owned())).ok_or_else(|| {
        Error::new(format!("{} is not a GitHub repository", hub_core::text::quote(written)))
            .with_hint("write it as OWNER/NAME")
    })
}
