//! The settings that reproduce the hub's ensemble, proved by replaying its latest rounds.

mod cap;
mod explain;
mod grid;
mod members;
mod methods;
mod report;

use std::collections::{BTreeMap, BTreeSet};

use hub_core::policy::{Designation, EnsemblePolicy, Method};
use hub_core::{Hub, ModelId, OutputType, Policy, Result, text};
use hub_repo::Repo;
use hub_rounds::replay::{PastRound, past_rounds};
use hub_table::Table;
use rayon::prelude::*;

use self::grid::{Agreement, Grid};
use self::report::percent;
pub use self::report::{Difference, Replay, ReplayedRound};
use super::Finding;

const ROUNDS_REPLAYED: usize = 6;
/// Settings that match this share of a round's values are not there by chance.
const CONVINCING: f64 = 0.98;
/// Below this share, agreement may be chance: zeros, or tasks with a single member.
const PLAUSIBLE: f64 = 0.5;

/// The findings for `ensembles` and the keys that go with it. `hub` has all its own models under
/// `hub_models`. A `method` is the admin's answer, and stands whatever it reproduces.
pub(super) fn infer(
    hub: &Hub,
    repo: Option<&Repo>,
    id: &ModelId,
    method: Option<Method>,
) -> Result<(Vec<Finding>, Option<Replay>)> {
    let rounds = past_rounds(hub, repo, id)?.take(ROUNDS_REPLAYED).collect::<Result<Vec<_>>>()?;
    let grids: Vec<Grid<'_>> = rounds.par_iter().map(Grid::new).collect();
    let mut ensemble = EnsemblePolicy::new(id.clone());
    let mut types = BTreeSet::from_iter(rounds.iter().flat_map(output_types));
    let taken = || hub.tasks().model_tasks().flat_map(|task| &task.outputs).map(|o| o.output_type);
    if types.is_empty() && !taken().any(|kind| kind == OutputType::Quantile) {
        types.extend(taken());
    }
    if !types.is_empty() {
        ensemble.methods = types.into_iter().map(|kind| (kind, Method::usual_for(kind))).collect();
    }
    let cells = || grids.iter().flat_map(|grid| &grid.cells);
    let count = |kind: &OutputType| cells().filter(|cell| cell.output_type == *kind).count();
    let Some(lead) =
        ensemble.methods.keys().copied().filter(|kind| count(kind) > 0).max_by_key(count)
    else {
        impose(method, &mut ensemble);
        let evidence =
            format!("{id} has no published values to compare with, so nothing proves this.");
        let findings = [Finding::new("ensembles", [ensemble], evidence)];
        return Ok((findings.into_iter().chain(evident_designation(hub, true)).collect(), None));
    };

    // One round may be whole by chance, as when it has a single member.
    let mut policy = hub.policy().clone();
    policy
        .unrounded_ensembles
        .extend(grids.iter().take(2).any(Grid::is_unrounded).then(|| id.clone()));
    let hub = &Hub::with_policy(hub.source().clone(), policy)?;
    let mut trial = Trial::search(hub, &grids, ensemble, lead)?;
    impose(method, &mut trial.ensemble);
    let hubs =
        rounds.iter().map(|round| round.under(trial.policy.clone())).collect::<Result<Vec<_>>>()?;
    let agreements = trial.prove(hub, &grids, &hubs);
    let report = |((grid, hub), by_type): ((&Grid<'_>, &Hub), &ByType)| {
        ReplayedRound::new(grid, hub, (&trial.ensemble, lead), by_type.values().copied().sum())
    };
    let replay = Replay {
        model_id: id.clone(),
        without_history: without_history(repo, &rounds),
        rounds: grids.par_iter().zip(&hubs).zip(&agreements).map(report).collect(),
    };
    Ok((trial.findings(hub, &agreements, &replay, method.is_some()), Some(replay)))
}

/// The designation that the hub's metadata gives, unless it is the usual one.
pub(super) fn evident_designation(hub: &Hub, is_needed: bool) -> Option<Finding> {
    let designation = hub.conventions().designation();
    let Some(field) = &designation.field else {
        let question = "Which models enter the ensemble? Until `designation` says, none does: write \
                        `{ everyone: true }`, or a metadata `field` and its `values`.";
        let evidence = "No metadata field says which models are designated.";
        return is_needed.then(|| Finding::question("designation", evidence, question));
    };
    let evidence =
        format!("The metadata has {field}. No published ensemble proves that it decides.");
    (!is_usual(designation)).then(|| Finding::new("designation", designation, evidence))
}

type ByType = BTreeMap<OutputType, Agreement>;

/// The settings that came nearest.
struct Trial {
    policy: Policy,
    ensemble: EnsemblePolicy,
    /// The output type with most values, by which the members were found.
    lead: OutputType,
    cap_range: Option<(f64, f64)>,
}

impl Trial {
    fn search(
        hub: &Hub,
        grids: &[Grid<'_>],
        ensemble: EnsemblePolicy,
        lead: OutputType,
    ) -> Result<Self> {
        let mut trial = Self { policy: hub.policy().clone(), ensemble, lead, cap_range: None };
        let Some(membership) = members::search(hub, grids, &trial.ensemble, lead)? else {
            return Ok(trial);
        };
        let cap = cap::search(grids, &membership, lead);
        trial.cap_range = cap.as_ref().map(|found| found.range);
        trial.policy.member_cap = cap.map(|found| found.cap);
        trial.policy.designation = membership.designation.clone();
        for (output_type, method) in &mut trial.ensemble.methods {
            if [lead, OutputType::Median].contains(output_type) {
                *method = membership.method;
            }
        }
        // Methods differ most clearly where the members are known, and many.
        let clarity = |at: &usize| {
            ((membership.fits[*at].share() * 100.0) as usize, membership.matrices[*at].members())
        };
        let grid = &grids[(0..grids.len()).rev().max_by_key(clarity).unwrap_or_default()];
        let mut best =
            methods::choose(grid, &grid.round.under(trial.policy.clone())?, &mut trial.ensemble);
        // Means and medians tell little of a pool's members.
        for designation in members::designations(hub).into_iter().take(2) {
            if best.share() < CONVINCING && designation != membership.designation {
                let (mut policy, mut ensemble) = (hub.policy().clone(), trial.ensemble.clone());
                policy.designation = designation;
                let found =
                    methods::choose(grid, &grid.round.under(policy.clone())?, &mut ensemble);
                if found.share() > best.share().max(PLAUSIBLE) {
                    (best, trial) = (found, Self { policy, ensemble, lead, cap_range: None });
                }
            }
        }
        Ok(trial)
    }

    /// Builds every round, less the tasks that the hub never published, and compares it.
    fn prove(&mut self, hub: &Hub, grids: &[Grid<'_>], hubs: &[Hub]) -> Vec<ByType> {
        let build = |ensemble: &EnsemblePolicy| -> Vec<Option<Table>> {
            let build = |(grid, hub): (&Grid<'_>, _)| grid.round.build(hub, ensemble).ok()?.table;
            grids.par_iter().zip(hubs).map(build).collect()
        };
        let (whole, mut built) = (self.ensemble.clone(), build(&self.ensemble));
        let published = Vec::from_iter(grids.iter().map(|grid| &grid.round.published));
        let tables = Vec::from_iter(built.iter().flatten());
        methods::leave_out_unpublished(hub, &tables, &published, &mut self.ensemble);
        if self.ensemble != whole {
            built = build(&self.ensemble);
        }
        grids.iter().zip(&built).map(|(grid, built)| grid.compare(built.as_ref())).collect()
    }

    fn findings(
        mut self,
        hub: &Hub,
        agreements: &[ByType],
        replay: &Replay,
        is_imposed: bool,
    ) -> Vec<Finding> {
        let id = self.ensemble.model_id.clone();
        let rounds = text::count(replay.rounds.len(), "round");
        let (mut verdicts, mut unproved) = (Vec::new(), Vec::new());
        for (output_type, method) in &self.ensemble.methods {
            let each = || agreements.iter().filter_map(|by_type| by_type.get(output_type).copied());
            let total: Agreement = each().sum();
            if total.values == 0 {
                verdicts.push(format!("its {output_type} values cannot be compared"));
                continue;
            }
            let share = percent(total.reproduced as f64 / total.values as f64);
            let mut verdict = format!("the {method} matches {share} of its {output_type} values");
            if total.rounded > 0 {
                verdict += &format!(" ({} but for rounding)", percent(total.share()));
            }
            verdicts.push(verdict);
            if total.share() < PLAUSIBLE && each().all(|round| round.share() < CONVINCING) {
                unproved.push(*output_type);
            }
        }
        let evidence = format!("Replayed {rounds} of {id}: {}.", verdicts.join("; "));
        let is_proved = !unproved.contains(&self.lead);
        if !is_proved && !is_imposed {
            let evidence = format!(
                "No method and members reproduce {id}, so hubctl builds no ensemble. {evidence}"
            );
            let question = "How is it made? Describe it under `ensembles`, weights and all, or adopt \
                            with --method to build a plain one, or with --no-ensemble.";
            let finding = Finding::question("ensembles", evidence, question);
            return [finding].into_iter().chain(evident_designation(hub, false)).collect();
        }
        let mut questions = Vec::new();
        if !is_imposed {
            for output_type in unproved {
                self.ensemble.methods.remove(&output_type);
                questions.push(format!(
                    "How are its {output_type} values made? No method reproduces them, so `methods` leaves them out."
                ));
            }
            let doubtful =
                replay.rounds.iter().filter(|r| r.values > 0 && r.share_understood() < CONVINCING);
            let doubtful = Vec::from_iter(doubtful.map(|round| &round.round_id));
            if questions.is_empty() && !doubtful.is_empty() {
                questions.push(format!(
                    "Why does it differ in {}? If members are weighted or chosen each round, say so under `ensembles`.",
                    text::list_some(&doubtful, ROUNDS_REPLAYED)
                ));
            }
        }
        let mut finding = Finding::new("ensembles", [&self.ensemble], evidence);
        finding.question = (!questions.is_empty()).then(|| questions.join(" "));
        let mut findings = vec![finding];
        if self.policy.is_unrounded(&id) {
            let evidence = format!(
                "tasks.json asks for integers, yet {id} is published with fractions, so hubctl keeps \
                 them. Other tools may refuse such files; without this key it is rounded."
            );
            findings.push(Finding::new("unrounded_ensembles", [&id], evidence));
        }
        if is_proved {
            findings.extend(self.member_findings(&format!("{rounds} of {id}")));
        } else {
            findings.extend(evident_designation(hub, true));
        }
        findings
    }

    fn member_findings(&self, replayed: &str) -> Vec<Finding> {
        let (designation, mut findings) = (&self.policy.designation, Vec::new());
        if !is_usual(designation) {
            let evidence = format!("These members best reproduce the last {replayed}.");
            let mut finding = Finding::new("designation", designation, evidence);
            let mut excepted = Vec::from_iter(designation.except.iter().map(ToString::to_string));
            for (target, lists) in &designation.by_target {
                excepted.extend(lists.except.iter().map(|model| format!("{model} (for {target})")));
            }
            finding.question = (!excepted.is_empty()).then(|| {
                format!(
                    "Should {} stay out? What was published shows no reason; if it was lateness, take it off `except`.",
                    excepted.join(" and ")
                )
            });
            findings.push(finding);
        }
        if let Some((cap, (least, most))) = self.policy.member_cap.as_ref().zip(self.cap_range) {
            let evidence = format!(
                "Members with greater values are missing from the last {replayed}. Any cap between {} and {} fits as well.",
                text::significant(least),
                text::significant(most)
            );
            findings.push(Finding::new("member_cap", cap, evidence));
        }
        findings
    }
}

fn is_usual(designation: &Designation) -> bool {
    *designation == Designation::by_field(Designation::USUAL_FIELD, Vec::new())
}

/// Gives the admin's method to each output type that it suits.
fn impose(method: Option<Method>, ensemble: &mut EnsemblePolicy) {
    for (output_type, own) in &mut ensemble.methods {
        *own = method.filter(|method| method.suits(*output_type)).unwrap_or(*own);
    }
}

fn output_types(round: &PastRound) -> Vec<OutputType> {
    let names = round.published.text("output_type").into_iter().flat_map(|types| types.values());
    names.flat_map(str::parse).collect()
}

fn without_history(repo: Option<&Repo>, rounds: &[PastRound]) -> Option<String> {
    let why = match repo {
        _ if rounds.iter().any(|round| round.commit.is_some()) => return None,
        None => "the hub has no git history here",
        Some(repo) if repo.require_whole_history().is_err() => {
            "a shallow clone lacks the git history (`git fetch --unshallow` brings it)"
        }
        Some(_) => "git history has none of these rounds",
    };
    Some(why.to_owned())
}
