//! Drawing the same number of whole trajectories for every compound task.

use std::collections::{BTreeMap, BTreeSet};

use hub_core::{Error, Output, Result, text};

use super::{Count, Request, TaskSamples, Trajectory, join, pieces};
use crate::notes::Notes;
use crate::seeded::Draws;
use crate::task_grid::{Forecast, Slot, Task, TaskGrid, blanked};

/// One member's forecasts for one compound task, by the task ids that vary along a trajectory.
type Span<'s, 'a> = BTreeMap<Task<'a>, (&'s Slot<'a>, &'s Forecast<'a>)>;
/// The whole trajectories of each member of one compound task.
type TrajectoriesByMember<'s, 'a> = Vec<Vec<Trajectory<'s, 'a>>>;

pub(super) fn draw<'s, 'a>(
    task_grid: &TaskGrid<'a>,
    output: Option<&Output>,
    offered: &TaskSamples<'s, 'a>,
    request: &Request<'_>,
    unused: &mut Vec<(Slot<'a>, usize)>,
    notes: &mut Notes,
) -> Result<Vec<Trajectory<'s, 'a>>> {
    let is_compound = compound_columns(task_grid, output);
    let mut compounds: BTreeMap<Task<'a>, BTreeMap<usize, Span<'s, 'a>>> = BTreeMap::new();
    for &(slot, forecast) in offered {
        let part =
            |side| blanked(&slot.task, |at| task_grid.is_derived(at) || is_compound[at] != side);
        let span = compounds.entry(part(true)).or_default().entry(forecast.member).or_default();
        span.insert(part(false), (slot, forecast));
    }
    let shape = best_shape(compounds.values().flat_map(BTreeMap::values));

    let mut all_hands: Vec<TrajectoriesByMember<'s, 'a>> = Vec::new();
    for spans in compounds.values() {
        let mut by_member = TrajectoriesByMember::new();
        for (member, span) in spans {
            let hand = whole_trajectories(span, &shape);
            if hand.is_empty() {
                unused.extend(span.values().map(|(slot, _)| ((*slot).clone(), *member)));
                continue;
            }
            for (_, (slot, _)) in span.iter().filter(|(key, _)| !shape.contains(key)) {
                let what = "samples are cut to the tasks that most trajectories span";
                notes.count(what, || task_grid.describe(slot));
            }
            // The same stream everywhere draws a joint trajectory in all its compound tasks.
            let purpose = [&*task_grid.round.id, request.models[*member]];
            by_member.push(Draws::new(request.seed, &purpose).shuffled(hand));
        }
        // A task that had too few members from the start is here because it is required.
        if by_member.len() >= request.least_members.min(spans.len()).max(1) {
            all_hands.push(Draws::new(request.seed, &[&task_grid.round.id]).shuffled(by_member));
        } else if let Some(hand) = by_member.first() {
            let what = "samples are left out where too few members span the pool's tasks";
            notes.count(what, || task_grid.describe(hand[0].points[0].0));
        }
    }
    let count = settle_count(task_grid, output, &all_hands, request, notes)?;
    let mut drawn = Vec::new();
    for by_member in all_hands {
        if by_member.iter().map(Vec::len).sum::<usize>() >= count {
            drawn.extend(deal(by_member, count));
        } else {
            let what = format!("samples are left out where there are fewer than {count}");
            notes.count(what, || task_grid.describe(by_member[0][0].points[0].0));
        }
    }
    Ok(drawn)
}

/// Which task ids are constant along a trajectory. Without rules to say, all are but time.
fn compound_columns(task_grid: &TaskGrid<'_>, output: Option<&Output>) -> Vec<bool> {
    let time = [task_grid.horizon, task_grid.date];
    let rules = output.and_then(|output| output.samples.as_ref());
    let is_compound = |(at, name): (usize, &&str)| {
        let Some(rules) = rules else { return !time.contains(&Some(at)) };
        let Some(compound) = &rules.compound_taskid_set else { return true };
        compound.iter().any(|listed| listed == name)
    };
    task_grid.columns.iter().enumerate().map(is_compound).collect()
}

/// Every trajectory of a file must span the same tasks. This is the span that keeps most forecasts.
fn best_shape<'m, 's: 'm, 'a: 's>(
    spans: impl Iterator<Item = &'m Span<'s, 'a>>,
) -> BTreeSet<&'m Task<'a>> {
    let mut counts: BTreeMap<BTreeSet<&Task<'a>>, usize> = BTreeMap::new();
    spans.for_each(|span| *counts.entry(span.keys().collect()).or_default() += 1);
    let kept = |shape: &&BTreeSet<&Task<'a>>| {
        let wider = counts.iter().filter(|(other, _)| shape.is_subset(other));
        let spans: usize = wider.map(|(_, count)| count).sum();
        (spans * shape.len(), spans)
    };
    counts.keys().max_by_key(kept).cloned().unwrap_or_default()
}

fn whole_trajectories<'s, 'a>(
    span: &Span<'s, 'a>,
    shape: &BTreeSet<&Task<'a>>,
) -> Vec<Trajectory<'s, 'a>> {
    let inside = span.iter().filter(|(key, _)| shape.contains(key));
    let mut trajectories = join(inside.flat_map(|(_, (slot, forecast))| pieces(slot, forecast)));
    trajectories.retain(|trajectory| trajectory.points.len() == shape.len());
    trajectories
}

fn settle_count(
    task_grid: &TaskGrid<'_>,
    output: Option<&Output>,
    all_hands: &[TrajectoriesByMember<'_, '_>],
    request: &Request<'_>,
    notes: &mut Notes,
) -> Result<usize> {
    let asked = match request.count {
        Count::Exactly(count) => {
            all_hands
                .iter()
                .try_for_each(|by_member| check_shares(task_grid, by_member, count, request))?;
            return Ok(count);
        }
        Count::Allowed(asked) => asked,
        Count::All => None,
    };
    let (least, most) = output.map_or((1, usize::MAX), allowed_counts);
    let in_equal_shares = |by_member: &TrajectoriesByMember<'_, '_>| {
        by_member.len() * by_member.iter().map(Vec::len).min().unwrap_or(0)
    };
    let available = all_hands.iter().map(in_equal_shares).min().unwrap_or(usize::MAX);
    let count = asked.unwrap_or(most).min(available).min(most).max(least);
    if let Some(asked) = asked.filter(|asked| *asked != count) {
        notes.add(format!(
            "there are {count} samples a task, not {asked}, to suit tasks.json and what is on offer"
        ));
    }
    Ok(count)
}

/// The fewest and the most trajectories that a compound task may have.
pub(crate) fn allowed_counts(output: &Output) -> (usize, usize) {
    let (least, most) = match &output.samples {
        Some(rules) => (rules.min_samples_per_task, rules.max_samples_per_task),
        None => (output.required_ids.len(), output.required_ids.len() + output.optional_ids.len()),
    };
    (least.max(1), most)
}

fn check_shares(
    task_grid: &TaskGrid<'_>,
    by_member: &TrajectoriesByMember<'_, '_>,
    count: usize,
    request: &Request<'_>,
) -> Result<()> {
    for (turn, hand) in by_member.iter().enumerate() {
        let share = count / by_member.len() + usize::from(turn < count % by_member.len());
        if hand.len() < share {
            let (model, slot) = (request.models[hand[0].source.0], hand[0].points[0].0);
            let (has, task) = (text::count(hand.len(), "sample"), task_grid.describe(slot));
            let cause = format!("{model} has {has}, and its share of {count} is {share} ({task})");
            return Err(Error::new(cause).with_hint("ask for fewer samples"));
        }
    }
    Ok(())
}

/// Takes one from each member in turn until there are enough.
fn deal<'s, 'a>(
    by_member: TrajectoriesByMember<'s, 'a>,
    count: usize,
) -> impl Iterator<Item = Trajectory<'s, 'a>> {
    let mut dealt: Vec<_> =
        by_member.into_iter().flat_map(|hand| hand.into_iter().enumerate()).collect();
    dealt.sort_by_key(|(turn, _)| *turn);
    let numbered = dealt.into_iter().take(count).enumerate();
    numbered.map(|(place, (_, trajectory))| Trajectory { place, ..trajectory })
}
