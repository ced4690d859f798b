//! Pools of sample trajectories.

mod draw;

use std::collections::{BTreeMap, BTreeSet};

use foldhash::HashMap;
use hub_core::{Output, OutputType, Result};

pub(crate) use self::draw::allowed_counts;
use crate::notes::Notes;
use crate::task_grid::{Forecast, Forecasts, Points, Results, Slot, TaskGrid, blanked};

/// How many trajectories each compound task gets.
#[derive(Clone, Copy)]
pub(crate) enum Count {
    All,
    /// A member with too few for its share is an error.
    Exactly(usize),
    /// As near to what is asked, if anything, as the hub's rules and the members allow.
    Allowed(Option<usize>),
}

pub(crate) struct Request<'m> {
    pub(crate) count: Count,
    pub(crate) seed: u64,
    /// The members' ids, by place.
    pub(crate) models: Vec<&'m str>,
    pub(crate) least_members: usize,
    /// Whether an id that a member uses in several compound tasks means one joint trajectory.
    pub(crate) keeps_joint: bool,
}

#[derive(Default)]
pub(crate) struct Pool<'a> {
    pub(crate) results: Results<'a>,
    /// Each slot and member whose trajectories could not be used.
    pub(crate) unused: Vec<(Slot<'a>, usize)>,
}

/// The sample forecasts of one model task.
type TaskSamples<'s, 'a> = Vec<(&'s Slot<'a>, &'s Forecast<'a>)>;

struct Trajectory<'s, 'a> {
    /// The member, and its own id for it.
    source: (usize, &'a str),
    /// Its place among the trajectories of its compound task.
    place: usize,
    points: Vec<(&'s Slot<'a>, f64)>,
}

/// Pools the samples among `forecasts`, under new ids. An id is in two model tasks only where the
/// hub has sample columns, and the member paired the two trajectories.
pub(crate) fn pool<'a>(
    task_grid: &TaskGrid<'a>,
    forecasts: &Forecasts<'a>,
    request: &Request<'_>,
    notes: &mut Notes,
) -> Result<Pool<'a>> {
    let mut by_model_task: BTreeMap<Option<usize>, TaskSamples<'_, 'a>> = BTreeMap::new();
    for (slot, forecasts) in forecasts.iter().filter(|(s, _)| s.output_type == OutputType::Sample) {
        let offered = by_model_task.entry(task_grid.model_task(slot)).or_default();
        offered.extend(forecasts.iter().map(|forecast| (slot, forecast)));
    }
    let (mut pool, mut named) = (Pool::default(), 0);
    let mut earlier_names = BTreeMap::new();
    for (place, offered) in by_model_task {
        let output =
            place.and_then(|at| task_grid.config.model_tasks[at].output(OutputType::Sample));
        let mut listed_ids = Vec::new();
        let mut trajectories = if let Count::All = request.count {
            join(offered.iter().flat_map(|(slot, forecast)| pieces(slot, forecast)))
        } else {
            listed_ids = output.map(listed_ids_of).unwrap_or_default();
            draw::draw(task_grid, output, &offered, request, &mut pool.unused, notes)?
        };
        if request.keeps_joint && listed_ids.is_empty() && !matches!(request.count, Count::All) {
            trajectories = rejoin(task_grid, trajectories);
        }
        let longest = output.and_then(|output| output.samples.as_ref()?.max_length);
        let last = named + trajectories.len();
        if listed_ids.is_empty() && longest.is_some_and(|longest| name(last, 36).len() > longest) {
            notes
                .add(format!("samples are left out: their max_length is too short for {last} ids"));
            continue;
        }
        let radix = if longest.is_some_and(|most| name(last, 10).len() > most) { 36 } else { 10 };
        let pairs_targets = request.keeps_joint && !task_grid.sample_columns().is_empty();
        let mut unclaimed = if pairs_targets { earlier_names.clone() } else { BTreeMap::new() };
        let mut points: HashMap<&Slot<'a>, Points<'a>> = HashMap::default();
        for trajectory in trajectories {
            let place = task_grid.location.and_then(|at| trajectory.points[0].0.task[at]);
            let number = unclaimed.remove(&(trajectory.source, place)).unwrap_or_else(|| {
                named += 1;
                named
            });
            earlier_names.entry((trajectory.source, place)).or_insert(number);
            let id =
                listed_ids.get(trajectory.place).map_or(name(number, radix), |id| (*id).into());
            for (slot, value) in trajectory.points {
                points.entry(slot).or_default().push((id.clone().into(), value));
            }
        }
        pool.results.extend(points.into_iter().map(|(slot, points)| (slot.clone(), points)));
    }
    Ok(pool)
}

/// Before v3 a hub lists its sample ids. The required ones come first.
fn listed_ids_of(output: &Output) -> Vec<&str> {
    output.required_ids.iter().chain(&output.optional_ids).map(String::as_str).collect()
}

fn pieces<'s, 'a>(
    slot: &'s Slot<'a>,
    forecast: &'s Forecast<'a>,
) -> impl Iterator<Item = Trajectory<'s, 'a>> {
    forecast.ids.iter().zip(&forecast.values).map(move |(id, value)| Trajectory {
        source: (forecast.member, id),
        place: 0,
        points: vec![(slot, *value)],
    })
}

/// Makes one trajectory of all the pieces with the same source, in the order first seen.
fn join<'s, 'a>(pieces: impl Iterator<Item = Trajectory<'s, 'a>>) -> Vec<Trajectory<'s, 'a>> {
    let (mut joined, mut places) = (Vec::<Trajectory<'s, 'a>>::new(), BTreeMap::new());
    for piece in pieces {
        let place = *places.entry(piece.source).or_insert(joined.len());
        match joined.get_mut(place) {
            Some(trajectory) => trajectory.points.extend(piece.points),
            None => joined.push(piece),
        }
    }
    joined
}

/// Joins again the trajectories that span several compound tasks, if all then have one shape, as a
/// valid file needs.
fn rejoin<'s, 'a>(
    task_grid: &TaskGrid<'a>,
    drawn: Vec<Trajectory<'s, 'a>>,
) -> Vec<Trajectory<'s, 'a>> {
    let joined =
        join(drawn.iter().map(|piece| Trajectory { points: piece.points.clone(), ..*piece }));
    let shape = |Trajectory { points, .. }: &Trajectory<'s, 'a>| {
        let is_constant = |at: usize| {
            task_grid.is_derived(at)
                || points.iter().all(|(s, _)| s.task[at] == points[0].0.task[at])
        };
        let constant: Vec<bool> = (0..task_grid.columns.len()).map(is_constant).collect();
        points
            .iter()
            .map(|(slot, _)| blanked(&slot.task, |at| constant[at]))
            .collect::<BTreeSet<_>>()
    };
    let first = joined.first().map(shape);
    let has_one_shape = || joined.iter().all(|trajectory| Some(shape(trajectory)) == first);
    if joined.len() < drawn.len() && has_one_shape() { joined } else { drawn }
}

fn name(mut number: usize, radix: usize) -> String {
    let mut digits = Vec::new();
    while number > 0 {
        digits.extend(char::from_digit((number % radix) as u32, radix as u32));
        number /= radix;
    }
    digits.into_iter().rev().collect()
}
