//! `config_locations`: the locations file, and the populations that checks and rate trends need.

use std::collections::BTreeSet;

use hub_core::policy::{DerivationRule, LocationsFile};
use hub_core::{Hub, ModelTask, Result, TaskId, paths, text};
use hub_table::{Locations, read_as_saved};

use super::validations::pending_table_checks;
use super::{located, pending_rounds};
use crate::Check;
use crate::optional::{Filter, Populations, Rule, Validations, lacking_populations};

pub(super) fn check(hub: &Hub, validations: &Validations) -> Vec<Check> {
    let mut outcomes = vec![check_is_table(hub)];
    for (round, check) in pending_table_checks(hub, validations) {
        if let Rule::BelowPopulation { targets, populations } = &check.rule {
            let tasks = round.model_tasks.iter();
            let counted = tasks.flat_map(|task| counted_in(task, targets, populations));
            outcomes.push(check_has(hub, populations, &counted.collect()));
        }
    }
    outcomes.push(check_rate_trends(hub));
    let mut findings = Vec::new();
    for error in outcomes.into_iter().filter_map(Result::err) {
        let found = located(error, hub.conventions().locations_path());
        if !findings.contains(&found) {
            findings.push(found);
        }
    }
    // A hub may keep a table of its own design, so long as nothing needs it.
    if findings.is_empty() {
        let error = Locations::load(hub).err();
        findings.extend(
            error.map(|error| located(error, hub.conventions().locations_path()).warning()),
        );
    }
    findings
}

fn check_is_table(hub: &Hub) -> Result<()> {
    if hub.policy().locations != LocationsFile::default() {
        return Ok(());
    }
    let Some(bytes) = hub.source().read(paths::LOCATIONS)? else { return Ok(()) };
    read_as_saved(paths::LOCATIONS, &bytes, &["location", "population"], &["population"]).map(drop)
}

/// The locations of a model task whose values are held to a population.
fn counted_in<'a>(
    task: &'a ModelTask,
    targets: &[Filter],
    populations: &Populations,
) -> Vec<&'a str> {
    let column = &populations.location_column;
    let values = |name: &str| task.task_id(name).into_iter().flat_map(TaskId::values);
    let can_match = |location: &str, filter: &Filter| {
        for (name, wanted) in filter.iter() {
            let is_wanted = |listed: &str| wanted.iter().any(|value| value == listed);
            let holds =
                if name == column { is_wanted(location) } else { values(name).any(is_wanted) };
            if !holds {
                return false;
            }
        }
        true
    };
    let mut counted = Vec::new();
    for location in values(column) {
        if targets.is_empty() || targets.iter().any(|filter| can_match(location, filter)) {
            counted.push(location);
        }
    }
    counted
}

fn check_rate_trends(hub: &Hub) -> Result<()> {
    let is_trend = |label: &str| {
        let derived = hub.policy().derived_targets.get(label);
        derived.is_some_and(|derived| derived.rule == DerivationRule::RateTrend)
    };
    let rounds = pending_rounds(hub).into_iter().filter_map(|round| hub.tasks().round(&round.id));
    let tasks = rounds.flat_map(|round| &round.model_tasks);
    let trends = tasks.filter(|task| task.targets.iter().any(|target| is_trend(target.label())));
    let needed: BTreeSet<&str> = trends
        .filter_map(|task| task.task_id(hub.conventions().location_column()))
        .flat_map(TaskId::values)
        .collect();
    if needed.is_empty() {
        return Ok(());
    }
    let LocationsFile { code, population, .. } = hub.policy().locations.clone();
    let (code, population) =
        (code.unwrap_or("location".into()), population.unwrap_or("population".into()));
    let populations = Populations::new(hub.conventions().locations_path(), code, population);
    check_has(hub, &populations, &needed)
}

fn check_has(hub: &Hub, populations: &Populations, needed: &BTreeSet<&str>) -> Result<()> {
    let known = populations.load(hub)?;
    let is_lacking = |location: &&&str| known.get(**location).is_none_or(|people| *people <= 0.0);
    let lacking = Vec::from_iter(needed.iter().filter(is_lacking).map(|code| text::quote(code)));
    lacking_populations(&populations.path, &lacking).map_or(Ok(()), Err)
}
