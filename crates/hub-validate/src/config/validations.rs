//! `config_validations`: whether each check of validations.yml can run on the rounds that it is for.

use hub_core::{Error, Hub, RoundConfig, paths, text};
use hub_table::parse_number;

use super::findings::Findings;
use crate::Check;
use crate::Status::{Fail, Warn};
use crate::optional::{OptionalCheck, Rule, Stage, Validations};

pub(super) fn check(hub: &Hub, validations: &Validations) -> Vec<Check> {
    let mut findings = Findings::new(hub, paths::VALIDATIONS);
    for (section, checks) in validations.sections() {
        check_section_name(hub, section, &mut findings);
        checks.iter().for_each(|check| check_is_run(check, &mut findings));
    }
    for (round, check) in pending_table_checks(hub, validations) {
        check_arguments(round, check, &mut findings);
    }
    findings.checks
}

/// Each check of a table that a round still to be closed will run, once per entry of tasks.json.
pub(super) fn pending_table_checks<'a>(
    hub: &'a Hub,
    validations: &'a Validations,
) -> Vec<(&'a RoundConfig, &'a OptionalCheck)> {
    let mut pairs: Vec<(&RoundConfig, &OptionalCheck)> = Vec::new();
    for round in super::pending_rounds(hub) {
        let Some(config) = hub.tasks().round(&round.id) else { continue };
        for check in validations.of_round(Some(&round.id)) {
            let is_same = |pair: &(&RoundConfig, &OptionalCheck)| {
                std::ptr::eq(pair.0, config) && std::ptr::eq(pair.1, check)
            };
            if check.stage == Stage::Data && !pairs.iter().any(is_same) {
                pairs.push((config, check));
            }
        }
    }
    pairs
}

fn check_section_name(hub: &Hub, section: &str, findings: &mut Findings) {
    let Err(error) = hub.calendar().round(section) else { return };
    if section == "default" || hub.is_closed(section) {
        return;
    }
    match text::nearest(section, ["default"]) {
        Some(_) => findings.add(Fail, section, section, &error.with_hint("did you mean default?")),
        None => findings.add(Warn, section, section, &error),
    }
}

fn check_is_run(OptionalCheck { name, stage, rule }: &OptionalCheck, findings: &mut Findings) {
    let (status, cause, hint) = match (rule, stage) {
        (Rule::Foreign(reason), _) => {
            (Warn, &**reason, "it is reported as skipped; run it with hubValidations if it matters")
        }
        (Rule::Misspelt(reason), _) => (Fail, &**reason, "correct `fn`"),
        (Rule::Interval { .. } | Rule::BelowPopulation { .. }, Stage::Data)
        | (Rule::ModelsPerTeam(_), Stage::Metadata) => return,
        _ => (
            Warn,
            "it is under the wrong stage, so it is skipped",
            "put table checks under validate_model_data, and metadata checks under \
             validate_model_metadata",
        ),
    };
    findings.add(status, name, name, &Error::new(cause).with_hint(hint));
}

/// Any of these faults would fail the teams' files.
fn check_arguments(round: &RoundConfig, check: &OptionalCheck, findings: &mut Findings) {
    let (name, task_ids) = (&check.name, round.task_id_names());
    match &check.rule {
        Rule::Interval { start, end, horizon, .. } => {
            let columns = [start, end].into_iter().chain(horizon);
            findings.expect(Fail, name, columns.clone(), ("task id", &task_ids));
            for column in columns {
                let is_horizon = Some(column) == horizon.as_ref();
                let suits = |value: &&str| match is_horizon {
                    true => parse_number(value).is_some(),
                    false => text::iso_date(value).is_some(),
                };
                let mut values = round.values_of(column).into_iter().filter(|value| *value != "NA");
                if let Some(odd) = values.find(|value| !suits(value)) {
                    let wanted = if is_horizon { "numbers" } else { "dates" };
                    let cause = format!("{column} must hold {wanted}, not {}", text::quote(odd));
                    let hint = "correct the check's `args`, or that value in tasks.json";
                    findings.add(Fail, name, column, &Error::new(cause).with_hint(hint));
                }
            }
        }
        Rule::BelowPopulation { targets, populations } => {
            findings.expect(Fail, name, [&populations.location_column], ("task id", &task_ids));
            for (task_id, values) in targets.iter().flatten() {
                match task_ids.contains(&task_id.as_str()) {
                    true => {
                        findings.expect(Fail, name, values, (task_id, &round.values_of(task_id)))
                    }
                    false => findings.expect(Fail, name, [task_id], ("task id", &task_ids)),
                }
            }
        }
        Rule::ModelsPerTeam(_) | Rule::Foreign(_) | Rule::Misspelt(_) => {}
    }
}
