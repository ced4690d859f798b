//! `config_policy`: what hubctl.yml names that the hub does not have.

use std::collections::BTreeSet;

use hub_core::policy::{ColumnsPolicy, Designation, EnsemblePolicy, Members};
use hub_core::{Error, Hub, ModelId, Result, paths, text};
use hub_table::TaskExclusions;

use super::exceptions;
use super::findings::Findings;
use crate::Status::{Fail, Warn};
use crate::optional::Validations;
use crate::{Check, catalogue};

/// Refuses a model that has no metadata and no forecast, and is not one of the hub's own.
pub fn check_model(hub: &Hub, model: &ModelId) -> Result<()> {
    let is_known = hub.policy().is_hub_model(model) || has_files(hub, model)?;
    if is_known { Ok(()) } else { Err(no_such_model(hub, model)) }
}

/// Refuses the first model, target or location that the hub's ensembles name and the hub lacks, and
/// otherwise gives what is only doubtful. `yaml` is the text of `path`, which they were read from.
pub fn check_ensembles(hub: &Hub, path: &str, yaml: &str) -> Result<Vec<Error>> {
    let mut names = Names::new(hub, Findings::of_text(paths::POLICY, yaml.to_owned()));
    hub.policy().ensembles.iter().for_each(|ensemble| names.check_ensemble(ensemble));
    let mut doubts = Vec::new();
    for check in names.findings.checks {
        let error = Error::new(check.message).in_file(path);
        let error = check.line.into_iter().fold(error, Error::at_line);
        let error = check.hint.into_iter().fold(error, Error::with_hint);
        if check.status == Fail {
            return Err(error);
        }
        doubts.push(error);
    }
    Ok(doubts)
}

fn has_files(hub: &Hub, model: &ModelId) -> Result<bool> {
    Ok(hub.model_ids().any(|id| id == model)
        || hub.submissions()?.iter().any(|file| file.model == *model))
}

pub(super) fn no_such_model(hub: &Hub, model: &ModelId) -> Error {
    let unregistered = hub.policy().published_models().filter(|id| hub.model(id).is_none());
    let known = hub.model_ids().chain(unregistered).map(ModelId::as_str);
    Error::new(format!("this hub has no model {model}"))
        .with_hint(text::suggest(model.as_str(), known))
}

pub(super) fn check(hub: &Hub, validations: &Validations) -> Vec<Check> {
    if !hub.has_policy() && hub.closed_rounds().is_ok_and(|closed| !closed.is_empty()) {
        let found = Check::fault("the file is missing, although hubctl has closed rounds here");
        return vec![found.in_file(paths::POLICY).with_hint("restore it from git history")];
    }
    let mut names = Names::new(hub, Findings::new(hub, paths::POLICY));
    exceptions::check(hub, &mut names.findings);
    exceptions::check_withdrawals(hub, &mut names.findings);
    super::observations::check(hub, &mut names.findings);
    let policy = hub.policy();
    names.check_columns();
    names.check_dates();
    policy.ensembles.iter().for_each(|ensemble| names.check_ensemble(ensemble));
    names.expect_targets("baseline.targets", policy.baseline.iter().flat_map(|b| &b.targets));
    let derived = policy.derived_targets.iter().flat_map(|(name, rule)| [name, &rule.from]);
    names.expect_targets("derived_targets", derived);
    names.check_cumulative_targets();
    names.check_sample_columns();
    names.check_evaluation();
    names.expect_models("retired", &policy.retired);
    names.expect_models("renamed", policy.renamed.values());
    names.check_hub_models();
    names.check_members();

    let added = validations.sections().flat_map(|(_, checks)| checks).map(|check| &*check.name);
    let checks: Vec<&str> = catalogue::CHECKS.iter().map(|(name, _)| *name).chain(added).collect();
    names.findings.expect(Fail, "validation.errors", &policy.validation.errors, ("check", &checks));
    names.findings.checks
}

/// What the hub has, and the findings so far.
struct Names<'a> {
    hub: &'a Hub,
    targets: Vec<&'a str>,
    locations: Vec<&'a str>,
    findings: Findings,
}

impl<'a> Names<'a> {
    fn new(hub: &'a Hub, findings: Findings) -> Self {
        let targets = hub.tasks().targets().iter().map(|target| target.label()).collect();
        Self { hub, targets, locations: hub.conventions().location_codes(), findings }
    }

    fn check_columns(&mut self) {
        let task_ids = [self.hub.tasks().task_id_names(), vec![ColumnsPolicy::NONE]].concat();
        for (role, name) in self.hub.policy().columns.entries() {
            self.findings.expect(Fail, &format!("columns.{role}"), [name], ("task id", &task_ids));
        }
    }

    /// A rule that no valid file could follow would put wrong dates on the baseline.
    fn check_dates(&mut self) {
        let (hub, set) = (self.hub, &self.hub.policy().dates);
        self.expect_targets("dates.by_target", set.by_target.keys());
        for (label, _) in set.by_target.iter().filter(|(_, own)| !own.by_target.is_empty()) {
            let error =
                Error::new("a target's rule has no by_target of its own").with_hint("move it up");
            self.findings.add(Fail, "dates.by_target", label, &error);
        }
        let Some(round) = super::pending_rounds(hub).into_iter().next() else { return };
        let (dates, config) = (hub_table::dates(hub), hub.tasks().round(&round.id));
        let columns = dates.columns(&round.id);
        for task in config.iter().flat_map(|config| &config.model_tasks) {
            let values = |name: &Option<String>| {
                let task_id = name.as_ref().and_then(|name| task.task_id(name));
                Vec::from_iter(task_id.into_iter().flat_map(|task_id| task_id.values()))
            };
            let (horizons, listed) = (values(&columns.horizon), values(&columns.target_date));
            let is_set = |target: &&hub_core::Target| set.of_target(target.label()).is_some();
            for target in task.targets.iter().filter(is_set).filter(|_| !horizons.is_empty()) {
                let Ok(rule) = dates.rule(&round.id, Some(target)) else { continue };
                let reach = |rule: hub_core::conventions::DateRule, origin| {
                    let steps = horizons.iter().flat_map(|horizon| horizon.parse());
                    Vec::from_iter(steps.filter_map(|h| Some(rule.date(origin, h)?.to_string())))
                };
                let origins = values(&columns.origin).into_iter().filter_map(text::iso_date);
                let mut reached =
                    origins.chain([round.date]).flat_map(|origin| reach(rule, origin));
                let cause = match dates.declared(&round.id) {
                    Some(other) if reach(other, round.date) != reach(rule, round.date) => {
                        format!("this is {rule}, but validations.yml requires {other}")
                    }
                    _ if !listed.is_empty() && !reached.any(|date| listed.contains(&&*date)) => {
                        format!("{rule} gives no date that tasks.json lists")
                    }
                    _ => continue,
                };
                let error = Error::new(cause)
                    .with_hint("correct `dates`, or remove it to go by the hub's evidence");
                self.findings.add(Fail, "dates", "dates", &error);
            }
        }
    }

    fn expect_targets<'n>(&mut self, key: &str, named: impl IntoIterator<Item = &'n String>) {
        self.findings.expect(Fail, key, named, ("target", &self.targets));
    }

    fn expect_models<'n>(&mut self, key: &str, named: impl IntoIterator<Item = &'n ModelId>) {
        for model in named {
            if let Err(error) = check_model(self.hub, model) {
                self.findings.add(Fail, key, model.as_str(), &error);
            }
        }
    }

    fn check_cumulative_targets(&mut self) {
        let (policy, totals) = (self.hub.policy(), self.hub.conventions().cumulative_targets());
        let set = || policy.cumulative_targets.iter().flatten();
        let named = set().flat_map(|(name, total)| [name].into_iter().chain(&total.from));
        self.expect_targets("cumulative_targets", named);
        let sums =
            set().filter_map(|(_, total)| Some((Fail, "cumulative_targets", total.from.as_ref()?)));
        // An earlier `adopt` wrote such rules, so they hold up no close.
        let others =
            policy.derived_targets.values().map(|rule| (Warn, "derived_targets", &rule.from));
        for (status, key, from) in sums.chain(others) {
            if let Some(total) = totals.get(from) {
                let meant = total.from.as_deref().filter(|meant| meant != from);
                let meant = meant.map_or("an incident target".into(), text::quote);
                let error = Error::new(format!("{} is cumulative", text::quote(from)));
                self.findings.add(
                    status,
                    key,
                    from,
                    &error.with_hint(format!("derive from {meant}")),
                );
            }
        }
    }

    fn check_sample_columns(&mut self) {
        let named = self.hub.policy().sample_columns.as_deref().unwrap_or_default();
        for (at, name) in named.iter().enumerate() {
            let problem = match () {
                () if name.trim().is_empty() => "is no name for a column",
                () if named[..at].contains(name) => "is listed twice",
                () if self.hub.tasks().column_types.contains_key(name) => "has another use",
                () => continue,
            };
            let error = Error::new(format!("{} {problem}", text::quote(name)))
                .with_hint("list the further columns that name a sample, each once");
            self.findings.add(Fail, "sample_columns", name, &error);
        }
    }

    fn check_ensemble(&mut self, ensemble: &EnsemblePolicy) {
        let id = ensemble.model_id.as_str();
        let key = |name: &str| format!("{id}.{name}");
        self.expect_targets(&key("targets"), &ensemble.targets);
        self.expect_models(&key("members"), ensemble.members.listed());
        let by_target = &ensemble.members_by_target;
        self.expect_targets(&key("members_by_target"), by_target.keys());
        self.expect_models(&key("members_by_target"), by_target.values().flat_map(Members::listed));
        self.expect_models(&key("weights"), ensemble.weights.keys());
        if let Some(training) = &ensemble.trained {
            self.expect_targets(&key("trained.target"), &training.target);
            self.expect_models(&key("trained.baseline"), &training.baseline);
        }
        let by_target = &ensemble.exclude_horizons_by_target;
        self.expect_targets(&key("exclude_horizons_by_target"), by_target.keys());
        let locations = ("location", &*self.locations);
        self.findings.expect(
            Fail,
            &key("exclude_locations"),
            &ensemble.exclude_locations,
            locations,
        );

        let tasks = self.hub.tasks();
        let horizons = ensemble.exclude_horizons.iter().chain(by_target.values().flatten());
        let known = tasks.values_of(self.hub.conventions().horizon_column());
        self.findings.expect(Warn, &key("exclude_horizons"), horizons, ("horizon", &known));
        for output_type in ensemble.methods.keys() {
            if tasks.model_tasks().all(|task| task.output(*output_type).is_none()) {
                let error = Error::new(format!("no round asks for the output type {output_type}"));
                self.findings.add(Warn, id, id, &error.with_hint("remove it from `methods`"));
            }
        }
    }

    fn check_evaluation(&mut self) {
        let evaluation = &self.hub.policy().evaluation;
        self.expect_models("evaluation.baseline", &evaluation.baseline);
        self.expect_targets("evaluation.targets", &evaluation.targets);
        // These describe the past, and may outlive what tasks.json lists.
        let scenarios = self.hub.tasks().values_of("scenario_id");
        let key = "evaluation.scenarios";
        self.findings.expect(Warn, key, &evaluation.scenarios, ("scenario", &scenarios));
        for exclusion in &evaluation.exclusions {
            let key = "evaluation.exclusions";
            self.findings.expect(Warn, key, &exclusion.targets, ("target", &self.targets));
            self.findings.expect(Warn, key, &exclusion.locations, ("location", &self.locations));
        }
        self.check_excluded_tasks();
        for target in self.hub.tasks().targets() {
            if let Err(error) = self.hub.conventions().composition(target) {
                let named = &self.hub.policy().shares.sum_over;
                let status = if named.is_some() { Fail } else { Warn };
                self.findings.add(status, "shares.sum_over", "sum_over", &error);
            }
        }
    }

    fn check_excluded_tasks(&mut self) {
        let (hub, key) = (self.hub, "evaluation.excluded_tasks");
        if let Err(error) = TaskExclusions::load(hub) {
            return self.findings.add(Fail, key, "excluded_tasks", &error);
        }
        let rounds: Vec<&str> = hub.calendar().rounds().iter().map(|round| &*round.id).collect();
        for rule in &hub.policy().scored_tasks.excluded {
            self.findings.expect(Warn, key, &rule.rounds, ("round", &rounds));
            for (name, values) in &rule.values {
                self.findings.expect(Warn, key, values, (name, &hub.tasks().values_of(name)));
            }
        }
    }

    fn check_members(&mut self) {
        let (hub, designation) = (self.hub, &self.hub.policy().designation);
        self.expect_models("designation.except", &designation.except);
        self.expect_models("designation.also", &designation.also);
        self.expect_targets(
            "designation.by_target",
            &Vec::from_iter(designation.by_target.keys().cloned()),
        );
        for lists in designation.by_target.values() {
            self.expect_models("designation.by_target", &[&*lists.except, &lists.also].concat());
        }
        if let Some(field) = &designation.field {
            let described = hub.conventions().metadata_fields();
            let names = described.iter().chain(hub.models().flat_map(|model| model.fields.keys()));
            let names = Vec::from_iter(names.map(String::as_str));
            self.findings.expect(Fail, "designation.field", [field], ("metadata field", &names));
            // Teams come and go, so a value that none gives only warns.
            let given = Vec::from_iter(hub.models().filter_map(|model| model.fields.get(field)));
            for value in designation.values.iter().filter(|_| !given.is_empty()) {
                let alone = Designation::by_field(field, vec![value.clone()]);
                if given.iter().all(|given| alone.accepts(given) != Some(true)) {
                    let words =
                        BTreeSet::from_iter(given.iter().filter_map(|given| given.as_str()));
                    let error = Error::new(format!("no model's {field} is {}", text::quote(value)))
                        .with_hint(text::suggest(value, words));
                    self.findings.add(Warn, "designation.values", value, &error);
                }
            }
            let is_read = |given: &&serde_json::Value| designation.accepts(given).is_some();
            if !given.is_empty() && !given.iter().any(is_read) {
                let error = Error::new(format!("no model's {field} is true or false"))
                    .with_hint("list the `values` that designate a model");
                self.findings.add(Warn, "designation.field", field, &error);
            }
        }
        let ensembles = hub.policy().ensembles.iter().map(|ensemble| &ensemble.model_id);
        let own = Vec::from_iter(ensembles.chain(&hub.policy().hub_models).map(ModelId::as_str));
        let unrounded = hub.policy().unrounded_ensembles.iter().map(ModelId::as_str);
        self.findings.expect(Fail, "unrounded_ensembles", unrounded, ("ensemble", &own));
        if let Some(cap) = &hub.policy().member_cap {
            let columns = hub.tasks().task_id_names();
            self.findings.expect(Fail, "member_cap.per", &cap.per, ("task id", &columns));
            self.expect_targets("member_cap.targets", &cap.targets);
        }
    }

    /// One of these may be listed before it has any file, so only a near miss is a fault: the model
    /// that was meant would count as a team's.
    fn check_hub_models(&mut self) {
        let (hub, policy) = (self.hub, self.hub.policy());
        for model in policy.hub_models.iter().filter(|model| has_files(hub, model) == Ok(false)) {
            let teams = hub.model_ids().filter(|id| !policy.is_hub_model(id));
            if let Some(meant) = text::nearest(model.as_str(), teams.map(ModelId::as_str)) {
                let error = no_such_model(hub, model).with_hint(format!(
                    "did you mean {meant}? If not, register it with `hubctl team add`"
                ));
                self.findings.add(Fail, "hub_models", model.as_str(), &error);
            }
        }
    }
}
