//! What hubctl.yml and validations.yml name that the hub does not have. All are warnings.

use hub_core::policy::EnsemblePolicy;
use hub_core::{Hub, paths, text};

use crate::optional::{Rule, Stage, Validations};
use crate::{Check, catalogue};

/// Warnings about one YAML file, each on the first line that holds the word at fault.
struct Lints<'a> {
    hub: &'a Hub,
    path: &'static str,
    yaml: String,
    findings: Vec<Check>,
}

impl<'a> Lints<'a> {
    fn new(hub: &'a Hub, path: &'static str) -> Self {
        let bytes = hub.source().read(path).ok().flatten().unwrap_or_default();
        Self { hub, path, yaml: text::decode(&bytes).0.into_owned(), findings: Vec::new() }
    }

    fn warn(&mut self, word: &str, message: String, hint: impl Into<String>) {
        let holds = |line: &str| line.split('#').next().is_some_and(|code| code.contains(word));
        let line = self.yaml.lines().position(holds).map(|at| at as u64 + 1);
        let found = Check::fault(text::one_line(&message)).with_hint(hint).in_file(self.path);
        let found = Check { line, value: Some(word.to_owned()), ..found.warning() };
        if !self.findings.contains(&found) {
            self.findings.push(found);
        }
    }

    /// Warns of each of `named`, under `key`, that is not a `kind` among `known`.
    fn expect<'n>(
        &mut self,
        key: &str,
        named: impl IntoIterator<Item = &'n String>,
        kind: &str,
        known: &[&str],
    ) {
        for name in named.into_iter().filter(|name| !known.contains(&name.as_str())) {
            let message = format!("{key}: the hub has no {kind} {}", text::quote(name));
            self.warn(name, message, text::suggest(name, known.iter().copied()));
        }
    }

    fn expect_round(&mut self, id: &str) {
        if let Err(error) = self.hub.calendar().round(id)
            && !self.hub.is_closed(id)
        {
            self.warn(id, error.cause().to_owned(), error.hint().unwrap_or_default());
        }
    }

    fn check_methods(&mut self, ensemble: &EnsemblePolicy) {
        let id = ensemble.model_id.as_str();

        for output_type in ensemble.methods.keys() {
            if self.hub.tasks().model_tasks().all(|task| task.output(*output_type).is_none()) {
                let message = format!("{id}: no round asks for the output type {output_type}");
                self.warn(id, message, "remove it from `methods`");
            }
        }
    }
}

pub(super) fn hubctl_yml(hub: &Hub, validations: &Validations) -> Vec<Check> {
    let (policy, tasks) = (hub.policy(), hub.tasks());
    let mut lints = Lints::new(hub, paths::POLICY);
    let targets: Vec<&str> = tasks.targets().iter().map(|target| target.label()).collect();
    let locations = tasks.values_of("location");
    for (id, exception) in &policy.rounds {
        lints.expect_round(id);
        lints.expect("exclude_locations", &exception.exclude_locations, "location", &locations);
        if hub.calendar().round(id).is_ok_and(|round| round.deadline < round.opens) {
            lints.warn(id, format!("round {id} is due before it opens"), "check its `deadline`");
        }
    }
    for ensemble in &policy.ensembles {
        let named = ensemble.targets.iter().chain(ensemble.members_by_target.keys());
        let named = named.chain(ensemble.exclude_horizons_by_target.keys());
        lints.expect(ensemble.model_id.as_str(), named, "target", &targets);
        lints.expect("exclude_locations", &ensemble.exclude_locations, "location", &locations);
        lints.check_methods(ensemble);
    }
    lints.expect("baseline", policy.baseline.iter().flat_map(|b| &b.targets), "target", &targets);
    let derived = policy.derived_targets.iter().flat_map(|(name, rule)| [name, &rule.from]);
    lints.expect("derived_targets", derived, "target", &targets);
    let evaluation = &policy.evaluation;
    let scored =
        evaluation.targets.iter().chain(evaluation.exclusions.iter().flat_map(|e| &e.targets));
    lints.expect("evaluation", scored, "target", &targets);
    lints.expect("evaluation", &evaluation.scenarios, "scenario", &tasks.values_of("scenario_id"));

    let added = validations.sections().flat_map(|(_, checks)| checks).map(|check| &*check.name);
    let checks: Vec<&str> = catalogue::CHECKS.iter().map(|(name, _)| *name).chain(added).collect();
    lints.expect("validation.errors", &policy.validation.errors, "check", &checks);
    lints.findings
}

pub(super) fn validations_yml(hub: &Hub, validations: &Validations) -> Vec<Check> {
    let mut lints = Lints::new(hub, paths::VALIDATIONS);
    let task_ids = hub.tasks().task_id_names();
    for (section, checks) in validations.sections() {
        if section != "default" {
            lints.expect_round(section);
        }
        for check in checks {
            let name = &check.name;
            let stage = match &check.rule {
                Rule::Foreign(reason) => {
                    let hint =
                        "it is reported as skipped; run it with hubValidations if it matters";
                    lints.warn(name, format!("{name}: {reason}"), hint);
                    continue;
                }
                Rule::Interval { start, end, horizon, .. } => {
                    lints.expect(
                        name,
                        [start, end].into_iter().chain(horizon),
                        "task id",
                        &task_ids,
                    );
                    Stage::Data
                }
                Rule::BelowPopulation { targets, populations } => {
                    for (task_id, values) in targets.iter().flatten() {
                        lints.expect(name, values, task_id, &hub.tasks().values_of(task_id));
                    }
                    if let Err(error) = populations.load(hub) {
                        lints.warn(
                            name,
                            format!("{name}: {error}"),
                            "every submission will fail it",
                        );
                    }
                    Stage::Data
                }
                Rule::ModelsPerTeam(_) => Stage::Metadata,
            };
            if stage != check.stage {
                let hint = "put table checks under validate_model_data, and metadata checks under \
                            validate_model_metadata";
                lints.warn(
                    name,
                    format!("{name} is under the wrong stage, so it is skipped"),
                    hint,
                );
            }
        }
    }
    lints.findings
}
