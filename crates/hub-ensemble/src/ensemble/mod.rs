//! An ensemble, from its members' tables to its own.

mod cap;
mod derived;
mod gather;
mod ids;
mod membership;
mod selection;
mod summaries;
mod trained;
mod weights;

use std::collections::BTreeSet;

use hub_core::policy::{EnsemblePolicy, Method};
use hub_core::{Error, Hub, OutputType, Result};
use hub_table::parse_number;
use rayon::prelude::*;

use self::membership::Membership;
use self::selection::Selection;
pub use self::trained::TrainingData;
pub use self::weights::UNTRAINED;
use crate::conform::conform;
use crate::required::Requirements;
use crate::samples::{self, Count};
use crate::task_grid::{Forecast, Forecasts, Points, Results, Slot, TaskGrid};
use crate::{Built, Edition, Member, methods};

/// Combines the members' forecasts into a round's ensemble, as a close publishes it. The result is
/// a valid submission, or has no table.
///
/// Nothing about a member is an error. What cannot be used is left out, and noted.
pub fn build_ensemble(
    hub: &Hub,
    round_id: &str,
    policy: &EnsemblePolicy,
    members: &[Member<'_>],
) -> Result<Built> {
    Edition::Current.build_ensemble(hub, round_id, policy, members)
}

/// Builds an ensemble as [`build_ensemble`] does, but trains any weights on `past` rather than on
/// what the hub holds.
pub fn build_ensemble_trained_on(
    hub: &Hub,
    round_id: &str,
    policy: &EnsemblePolicy,
    members: &[Member<'_>],
    past: TrainingData<'_>,
) -> Result<Built> {
    let mut task_grid = TaskGrid::new(hub, round_id, Edition::Current)?;
    task_grid.training_data = Some(past);
    build(&task_grid, policy, members, Purpose::Publication)
}

impl Edition {
    /// As [`build_ensemble`], by this edition's rules.
    pub fn build_ensemble(
        self,
        hub: &Hub,
        round_id: &str,
        policy: &EnsemblePolicy,
        members: &[Member<'_>],
    ) -> Result<Built> {
        build(&TaskGrid::new(hub, round_id, self)?, policy, members, Purpose::Publication)
    }
}

/// Combines the members' forecasts for analysis rather than publication. Nothing is rounded or
/// clamped, and tasks that tasks.json no longer lists are kept.
///
/// As in hubEnsembles, it is an error for a task's members to give different output type ids, and
/// for a member to have no weight or too few trajectories.
pub fn combine(
    hub: &Hub,
    round_id: &str,
    policy: &EnsemblePolicy,
    members: &[Member<'_>],
) -> Result<Built> {
    build(&TaskGrid::new(hub, round_id, Edition::Current)?, policy, members, Purpose::Analysis)
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Purpose {
    Publication,
    Analysis,
}

fn build<'a>(
    task_grid: &TaskGrid<'a>,
    policy: &EnsemblePolicy,
    members: &[Member<'a>],
    purpose: Purpose,
) -> Result<Built> {
    policy.check()?;
    let mut membership = Membership::new(task_grid, members);
    membership.dismiss(|member| {
        gather::check(task_grid, member.table).err().map(|error| error.in_full())
    });
    let weights = weights::assign(task_grid, policy, purpose, &mut membership)?;
    let requirements = (purpose == Purpose::Publication).then(|| Requirements::new(task_grid));
    let selection = Selection::new(task_grid, policy, requirements.as_ref(), &mut membership.notes);

    let is_gathered = |output_type: &OutputType| {
        policy.methods.contains_key(output_type)
            || requirements.as_ref().is_some_and(|required| required.may_demand(*output_type))
    };
    let types = OutputType::ALL.into_iter().filter(is_gathered).collect();
    let ids =
        membership.members.iter().map(|member| hub_table::output_ids(task_grid.hub, member.table));
    let ids = ids.collect::<Result<Vec<_>>>()?;
    let forecasts = gather::gather(task_grid, &mut membership, &ids, &types, purpose)?;
    let mut forecasts = derived::settle(task_grid, forecasts, &mut membership);
    cap::apply(task_grid, &mut forecasts, &mut membership)?;
    selection.drop_excluded(&mut forecasts);
    drop_unusable(task_grid, &mut forecasts, purpose, &mut membership);
    match purpose {
        Purpose::Publication => ids::reconcile(task_grid, &mut forecasts, &mut membership),
        Purpose::Analysis => ids::require_same(task_grid, &forecasts, &membership)?,
    }
    selection.drop_thin(&mut forecasts, &mut membership.notes);
    check_unweighted(policy, &forecasts, &weights, purpose, &mut membership)?;

    let mut results = pool_samples(task_grid, policy, &mut forecasts, purpose, &mut membership)?;
    let others = forecasts.par_iter().filter(|(slot, _)| slot.output_type != OutputType::Sample);
    results.par_extend(others.map(|(slot, forecasts)| {
        (slot.clone(), combine_slot(policy, slot, forecasts, &weights, purpose))
    }));
    if let Some(requirements) = &requirements {
        requirements.prune(&mut results).into_iter().for_each(|note| membership.notes.add(note));
        let keeps_fractions = task_grid.hub.policy().is_unrounded(&policy.model_id);
        conform(task_grid, &mut results, policy.rounding, keeps_fractions);
    }
    let used: BTreeSet<usize> =
        results.keys().flat_map(|slot| &forecasts[slot]).map(|forecast| forecast.member).collect();
    Ok(Built { table: task_grid.table(&results), ..membership.close(&weights, &used) })
}

fn drop_unusable<'a>(
    task_grid: &TaskGrid<'a>,
    forecasts: &mut Forecasts<'a>,
    purpose: Purpose,
    membership: &mut Membership<'_, 'a>,
) {
    for (slot, forecasts) in forecasts {
        let is_unlisted = task_grid.model_task(slot).is_none();
        if is_unlisted && purpose == Purpose::Analysis {
            membership.notes.count("a task is combined that tasks.json does not list", || {
                task_grid.describe(slot)
            });
        }
        let is_refused = is_unlisted && purpose == Purpose::Publication;
        forecasts.retain(|forecast| {
            let flaw = forecast.flaw.or(is_refused.then_some("tasks.json does not list its task"));
            flaw.inspect(|why| membership.leave_out(slot, forecast, why)).is_none()
        });
    }
}

/// Pools of samples and trimmed pools have no weighted form.
fn check_unweighted(
    policy: &EnsemblePolicy,
    forecasts: &Forecasts<'_>,
    weights: &[f64],
    purpose: Purpose,
    membership: &mut Membership<'_, '_>,
) -> Result<()> {
    if weights.iter().all(|weight| *weight == 1.0) {
        return Ok(());
    }
    let types: BTreeSet<OutputType> = forecasts.keys().map(|slot| slot.output_type).collect();
    for output_type in types.into_iter().filter(|t| !method_for(policy, *t).takes_weights(*t)) {
        let cause =
            format!("the {} of {output_type}s takes no weights", method_for(policy, output_type));
        if purpose == Purpose::Analysis {
            return Err(Error::new(cause).with_hint("leave out the weights, or that output type"));
        }
        membership.notes.add(format!("{cause}, so its members count equally"));
    }
    Ok(())
}

/// The policy's method, or the usual one for a type that is there only because it is required.
fn method_for(policy: &EnsemblePolicy, output_type: OutputType) -> Method {
    policy.methods.get(&output_type).copied().unwrap_or(Method::usual_for(output_type))
}

fn combine_slot<'a>(
    policy: &EnsemblePolicy,
    slot: &Slot<'a>,
    forecasts: &[Forecast<'a>],
    weights: &[f64],
    purpose: Purpose,
) -> Points<'a> {
    let (method, ids) = (method_for(policy, slot.output_type), &forecasts[0].ids);
    let levels: Vec<f64> = ids.iter().filter_map(|id| parse_number(id)).collect();
    let members: Vec<&[f64]> = forecasts.iter().map(|forecast| &*forecast.values).collect();
    let weight = |forecast: &Forecast<'_>| match method.takes_weights(slot.output_type) {
        true => weights[forecast.member],
        false => 1.0,
    };
    let weights: Vec<f64> = forecasts.iter().map(weight).collect();
    let apply = |method| methods::apply(method, slot.output_type, &levels, &members, &weights);
    let mut values = apply(method);
    // Members that are each sure of another category have medians of 0, which no scaling mends.
    let is_published_pmf = purpose == Purpose::Publication && slot.output_type == OutputType::Pmf;
    if is_published_pmf && values.iter().all(|value| *value == 0.0) {
        values = apply(Method::Mean);
    }
    ids.iter().map(|id| (*id).into()).zip(values).collect()
}

/// Pools the samples, and takes out of `forecasts` those that the pool could not use.
fn pool_samples<'a>(
    task_grid: &TaskGrid<'a>,
    policy: &EnsemblePolicy,
    forecasts: &mut Forecasts<'a>,
    purpose: Purpose,
    membership: &mut Membership<'_, 'a>,
) -> Result<Results<'a>> {
    let count = match (purpose, policy.samples) {
        (Purpose::Publication, asked) => Count::Allowed(asked),
        (Purpose::Analysis, Some(count)) => Count::Exactly(count),
        (Purpose::Analysis, None) => Count::All,
    };
    let models: Vec<&str> = membership.members.iter().map(|member| member.model.as_str()).collect();
    let least_members = policy.min_members.unwrap_or(1);
    let request =
        samples::Request { count, seed: policy.seed, models, least_members, keeps_joint: true };
    let pool = samples::pool(task_grid, forecasts, &request, &mut membership.notes)?;
    for (slot, member) in pool.unused {
        let Some(forecasts) = forecasts.get_mut(&slot) else { continue };
        for forecast in forecasts.extract_if(.., |forecast| forecast.member == member) {
            membership.leave_out(&slot, &forecast, "its trajectories do not span the pool's tasks");
        }
    }
    Ok(pool.results)
}
