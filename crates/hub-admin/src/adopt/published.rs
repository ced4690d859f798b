//! The settings that reproduce the hub's latest ensemble and describe its baseline.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use hub_core::policy::{BaselinePolicy, EnsemblePolicy, Method, Rounding};
use hub_core::{Hub, ModelId, OutputType, Result, Submission, Target};
use hub_ensemble::{Member, build_ensemble};
use hub_table::{ForecastReader, Table, covered_targets, target_labels};
use rayon::prelude::*;
use serde_json::{Value, json};

use super::Finding;
use super::models::OwnModels;

/// Settings that match this share of the published values are taken without trying more rounds.
const CONVINCING: f64 = 0.98;
/// Below this share, agreement may be chance: zeros, or tasks with a single member.
const PLAUSIBLE: f64 = 0.5;
/// A file that was merged or changed after an ensemble was built spoils that round's comparison.
const ROUNDS_TRIED: usize = 4;

pub(super) fn ensemble(hub: &Hub, own: &OwnModels) -> Result<Finding> {
    let Some(id) = &own.ensemble else {
        let evidence = "hubctl builds no ensemble; --ensemble names one.";
        return Ok(Finding::new("ensembles", Value::Null, evidence));
    };
    let usual = format!("{id} has no readable file to compare with, so it is the usual median.");
    let mut best = (-1.0, Finding::new("ensembles", [EnsemblePolicy::new(id.clone())], usual));
    for (file, published) in latest_files(hub, id)?.take(ROUNDS_TRIED) {
        let (share, finding) = Trial::new(hub, &file, &published)?.finding(&file);
        if share > best.0 {
            best = (share, finding);
        }
        if !(PLAUSIBLE..CONVINCING).contains(&share) {
            break;
        }
    }
    Ok(best.1)
}

pub(super) fn baseline(hub: &Hub, id: Option<&ModelId>) -> Result<Finding> {
    let Some(id) = id else {
        return Ok(Finding::new(
            "baseline",
            Value::Null,
            "hubctl builds no baseline; --baseline names one.",
        ));
    };
    let mut policy = BaselinePolicy::new(id.clone());
    let mut evidence = "hubctl builds CDC's flat baseline under this id, from all of target-data/; `ignore` leaves dates out.".to_owned();
    if let Some((file, table)) = latest_files(hub, id)?.next() {
        let labels = target_labels(&table, hub.tasks());
        let targets = hub.tasks().targets();
        let is_weekly =
            |target: &&&Target| target.is_step_ahead && labels.code_of(target.label()).is_some();
        policy.targets =
            targets.iter().filter(is_weekly).map(|target| target.label().to_owned()).collect();
        let is_count = labels
            .per_code(|label| targets.iter().any(|t| Some(t.label()) == label && t.is_count()));
        let counts = table.numbers("value")?.iter().zip(labels.codes());
        let counts = Vec::from_iter(counts.filter(|(_, code)| is_count[**code as usize]));
        if !counts.is_empty() && counts.iter().all(|(value, _)| value.fract() == 0.0) {
            policy.rounding = Rounding::Flusight;
        }
        let rules = hub.round_config(&file.round_id)?.model_tasks.iter();
        let mut rules = rules.filter_map(|task| task.output(OutputType::Sample)?.samples.as_ref());
        let has_samples = values_in(&table, "output_type").contains("sample");
        policy.samples =
            rules.next().filter(|_| has_samples).map(|rules| rules.min_samples_per_task);
        evidence += &format!(" Its targets, rounding and samples follow {}.", file.path);
    }
    Ok(Finding::new("baseline", json!(policy), evidence))
}

/// The model's readable files, latest first.
fn latest_files(hub: &Hub, model: &ModelId) -> Result<impl Iterator<Item = (Submission, Table)>> {
    let (files, reader) = (hub.submissions()?, ForecastReader::new(hub));
    Ok(hub.calendar().rounds().iter().rev().filter_map(move |round| {
        let file = files.iter().find(|file| file.model == *model && file.round_id == round.id)?;
        Some((file.clone(), reader.read(file).ok().filter(|table| table.rows() > 0)?))
    }))
}

/// One round's published ensemble, and the forecasts that it may have been made from.
struct Trial<'a> {
    hub: &'a Hub,
    round_id: &'a str,
    published: &'a Table,
    tables: BTreeMap<ModelId, Table>,
}

impl<'a> Trial<'a> {
    fn new(hub: &'a Hub, file: &'a Submission, published: &'a Table) -> Result<Self> {
        let reader = ForecastReader::new(hub);
        let read = |file: Submission| {
            hub.model(&file.model)?.is_designated()?.then_some(())?;
            Some((file.model.clone(), reader.read(&file).ok()?))
        };
        let tables =
            hub.submissions_for(&file.round_id)?.into_par_iter().filter_map(read).collect();
        Ok(Self { hub, round_id: &file.round_id, published, tables })
    }

    /// The best settings, and the lowest share of any output type that they match.
    fn finding(&self, file: &Submission) -> (f64, Finding) {
        let mut policy = EnsemblePolicy::new(file.model.clone());
        let (mut methods, mut verdicts, mut lowest) = (BTreeMap::new(), Vec::new(), 1.0_f64);
        let types = values_in(self.published, "output_type");
        for output_type in OutputType::ALL.into_iter().filter(|known| types.contains(known.name()))
        {
            let (method, rounding, share) = self.best(&policy, output_type);
            methods.insert(output_type, method);
            if rounding != Rounding::None {
                policy.rounding = rounding;
            }
            let doubt = if share < CONVINCING { ", so check it" } else { "" };
            let percent = (share * 1000.0).floor() / 10.0;
            verdicts.push(format!(
                "the {method} matches {percent}% of its {output_type} values{doubt}"
            ));
            lowest = lowest.min(share);
        }
        if !methods.is_empty() {
            policy.methods = methods;
        }
        self.leave_out_unpublished(&mut policy);
        let built = self.build(&policy).map_or(0, |built| built.rows());
        if built > self.published.rows() {
            verdicts.push(format!(
                "hubctl would publish {built} rows where it has {}",
                self.published.rows()
            ));
        }
        let verdicts = verdicts.join("; ");
        let evidence =
            format!("Compared with {} and today's designated models: {verdicts}.", file.path);
        (lowest, Finding::new("ensembles", [policy], evidence))
    }

    /// The method that best matches the published values of one type, or else the usual one.
    fn best(&self, policy: &EnsemblePolicy, output_type: OutputType) -> (Method, Rounding, f64) {
        let usual = match output_type {
            OutputType::Quantile | OutputType::Median => Method::Median,
            OutputType::Sample => Method::LinearPool,
            _ => Method::Mean,
        };
        let others = Method::ALL.into_iter().filter(|m| *m != usual && m.suits(output_type));
        let mut tried: Vec<(Method, Rounding, f64)> = Vec::new();
        for method in [usual].into_iter().chain(others) {
            for rounding in [Rounding::None, Rounding::Flusight] {
                let methods = [(output_type, method)].into();
                let built = self.build(&EnsemblePolicy { methods, rounding, ..policy.clone() });
                tried.push((
                    method,
                    rounding,
                    built.map_or(0.0, |built| self.agreement(&built, output_type)),
                ));
            }
            // Pools are slow, so they are tried only if neither average fits.
            let enough = if tried.len() > 2 { PLAUSIBLE } else { CONVINCING };
            if tried.iter().any(|(.., share)| *share >= enough) {
                break;
            }
        }
        let best = tried.iter().rev().max_by(|a, b| a.2.total_cmp(&b.2));
        *best.filter(|(.., share)| *share >= PLAUSIBLE).unwrap_or(&tried[0])
    }

    /// Excludes the horizons and targets that members forecast and the hub did not publish.
    fn leave_out_unpublished(&self, policy: &mut EnsemblePolicy) {
        let Some(built) = self.build(policy) else { return };
        let horizon = self.hub.conventions().horizon_column();
        let unpublished = &values_in(&built, horizon) - &values_in(self.published, horizon);
        policy.exclude_horizons = unpublished.iter().flat_map(|horizon| horizon.parse()).collect();
        let targets = |table| covered_targets(table, self.hub, policy, self.round_id);
        let (possible, published) = (targets(&built), targets(self.published));
        if !possible.is_subset(&published) {
            policy.targets = possible.intersection(&published).cloned().collect();
        }
        let horizons_of = |table: &Table, target: &str| {
            let labels = target_labels(table, self.hub.tasks());
            values_in(&table.filter(|row| labels.get(row) == Some(target)), horizon)
                .into_iter()
                .flat_map(|horizon| horizon.parse())
                .collect::<BTreeSet<i64>>()
        };
        for target in possible.intersection(&published) {
            let mut omitted =
                Vec::from_iter(&horizons_of(&built, target) - &horizons_of(self.published, target));
            omitted.retain(|horizon| !policy.exclude_horizons.contains(horizon));
            if !omitted.is_empty() {
                policy.exclude_horizons_by_target.insert(target.clone(), omitted);
            }
        }
    }

    fn build(&self, policy: &EnsemblePolicy) -> Option<Table> {
        let covered = |(model, table): (&ModelId, _)| {
            (model.clone(), covered_targets(table, self.hub, policy, self.round_id))
        };
        let verdicts =
            self.hub.eligibility(policy, self.round_id, &self.tables.iter().map(covered).collect());
        let member = |(model, targets): (ModelId, Result<_, _>)| {
            Some(Member { table: self.tables.get(&model)?, targets: targets.ok()?, model })
        };
        let members = Vec::from_iter(verdicts.into_iter().filter_map(member));
        build_ensemble(self.hub, self.round_id, policy, &members).ok()?.table
    }

    /// The share of the published values of one type that `built` has too.
    fn agreement(&self, built: &Table, output_type: OutputType) -> f64 {
        let columns = Vec::from_iter(built.names().filter(|name| *name != "value"));
        let [built, published] = [built, self.published].map(|table| {
            let cell = |name: &str, row| table.text(name).and_then(|cells| cells.get(row));
            let rows = table.numbers("value").unwrap_or_default().iter().enumerate();
            let rows =
                rows.filter(|(row, _)| cell("output_type", *row) == Some(output_type.name()));
            let key = |row| Vec::from_iter(columns.iter().map(|name| cell(name, row)));
            HashMap::<_, _>::from_iter(rows.map(|(row, value)| (key(row), *value)))
        });
        let agrees = |(key, value): &(&_, &f64)| {
            built.get(*key).is_some_and(|own| (own - *value).abs() <= 1e-6 * value.abs().max(1e-3))
        };
        published.iter().filter(agrees).count() as f64 / published.len().max(1) as f64
    }
}

fn values_in<'a>(table: &'a Table, column: &str) -> BTreeSet<&'a str> {
    let cells = table.text(column);
    (0..table.rows()).filter_map(|row| cells?.get(row)).collect()
}
