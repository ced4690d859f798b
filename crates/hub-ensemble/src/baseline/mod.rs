//! CDC's flat baseline: the last observation, with the spread of past changes around it.

mod fourier;
mod history;
mod tasks;
#[cfg(test)]
mod tests;
mod walk;

use std::collections::BTreeMap;

use foldhash::HashSet;
use hub_core::policy::BaselinePolicy;
use hub_core::{Hub, Output, OutputType, Result, text};
use hub_table::parse_number;
use rayon::prelude::*;

use self::history::{Data, History};
use self::tasks::Subject;
use self::walk::{Position, Walk};
use crate::conform::conform;
use crate::notes::Notes;
use crate::required::Requirements;
use crate::samples::{self, Count, allowed_counts};
use crate::seeded::Draws;
use crate::task_grid::{Forecast, Forecasts, Points, Results, Slot, Task, TaskGrid};
use crate::{Built, Edition};

/// Trajectories per task where the hub requires samples and the policy names no number.
const USUAL_SAMPLES: usize = 100;

/// Builds a round's baseline from the target data, as a close publishes it. The result is a valid
/// submission, or has no table.
///
/// Nothing about the target data is an error. What is missing, stale or unreadable is noted.
pub fn build_baseline(hub: &Hub, round_id: &str, policy: &BaselinePolicy) -> Result<Built> {
    Edition::Current.build_baseline(hub, round_id, policy)
}

/// Builds the baseline as [`build_baseline`] does, but each observation that was known at the
/// freeze has its latest value.
pub fn build_corrected_baseline(
    hub: &Hub,
    round_id: &str,
    policy: &BaselinePolicy,
) -> Result<Built> {
    Edition::Current.baseline(hub, round_id, policy, true)
}

impl Edition {
    /// As [`build_baseline`], by this edition's rules.
    pub fn build_baseline(
        self,
        hub: &Hub,
        round_id: &str,
        policy: &BaselinePolicy,
    ) -> Result<Built> {
        self.baseline(hub, round_id, policy, false)
    }

    fn baseline(
        self,
        hub: &Hub,
        round_id: &str,
        policy: &BaselinePolicy,
        is_corrected: bool,
    ) -> Result<Built> {
        let task_grid = TaskGrid::new(hub, round_id, self)?;
        let mut notes = Notes::default();
        let subjects = tasks::subjects(&task_grid, policy, &mut notes);
        let mut results = Results::new();
        if !subjects.is_empty() {
            match Data::load(&task_grid, policy, &subjects, is_corrected) {
                Ok(data) => {
                    notes.set_aside(&data.doubts);
                    let series = usable_series(&task_grid, &subjects, &data, &mut notes);
                    results = forecast_all(&task_grid, policy, &series, &mut notes)?;
                }
                Err(error) if error.blames_machine() => return Err(error),
                Err(error) => notes.add(error.in_full()),
            }
        }
        Ok(Built { table: task_grid.table(&results), ..notes.into_built() })
    }
}

struct Series<'s, 'a> {
    subject: &'s Subject<'a>,
    task: &'s Task<'a>,
    history: History,
}

/// The series that can be forecast. Those with the same trouble share one note.
fn usable_series<'s, 'a>(
    task_grid: &TaskGrid<'a>,
    subjects: &'s [Subject<'a>],
    data: &Data<'_>,
    notes: &mut Notes,
) -> Vec<Series<'s, 'a>> {
    let mut usable = Vec::new();
    for subject in subjects {
        let varies = |at: &usize| subject.series.iter().any(|t| t[*at] != subject.series[0][*at]);
        let varying: Vec<usize> = (0..task_grid.columns.len()).filter(varies).collect();
        let mut troubles: BTreeMap<String, Vec<String>> = BTreeMap::new();
        for task in &subject.series {
            let trouble = match data.history(task_grid, subject, task) {
                Ok(mut history) => {
                    let staleness = history.staleness.take();
                    usable.push(Series { subject, task, history });
                    staleness
                        .map(|how| format!("{how}, so the baseline starts there, and is wider"))
                }
                Err(why) => Some(format!("{why}, so there is no baseline")),
            };
            let name = || varying.iter().filter_map(|at| task[*at]).collect::<Vec<_>>().join("/");
            trouble.into_iter().for_each(|what| troubles.entry(what).or_default().push(name()));
        }
        let columns = varying.iter().map(|at| task_grid.columns[*at]).collect::<Vec<_>>().join("/");
        for (trouble, names) in troubles {
            let place = match names.len() == subject.series.len() {
                true => String::new(),
                false => format!(", {columns} {}", text::list_some(&names, 60)),
            };
            notes.add(format!("{}{place}: {trouble}", subject.target.label()));
        }
    }
    usable
}

fn forecast_all<'a>(
    task_grid: &TaskGrid<'a>,
    policy: &BaselinePolicy,
    all_series: &[Series<'_, 'a>],
    notes: &mut Notes,
) -> Result<Results<'a>> {
    let mut is_wanted: BTreeMap<Slot<'a>, bool> = BTreeMap::new();
    for Series { subject, task, .. } in all_series {
        for &horizon in &subject.horizons {
            let task = subject.task(task_grid, task, horizon);
            for output in subject.model_task.outputs.iter().filter(|output| can_give(output)) {
                let output_type = output.output_type;
                let is_asked = output_type == OutputType::Sample && policy.samples.is_some();
                let wanted =
                    Some(output_type) == subject.main_output() || (is_asked && horizon.0 >= 0);
                is_wanted.insert(Slot { task: task.clone(), output_type }, wanted);
            }
        }
    }
    let requirements = Requirements::new(task_grid);
    let mut slots = requirements.complete(is_wanted.keys(), |slot| is_wanted[slot]);
    drop(is_wanted);
    if policy.samples.is_some() && slots.iter().all(|slot| slot.output_type != OutputType::Sample) {
        notes.add("there are no samples: no target with a baseline takes them");
    }
    // What could not be published is not worked out, unless samples are: their ids would change.
    let mut publishable: Results<'a> =
        slots.iter().map(|slot| (slot.clone(), Vec::new())).collect();
    let mut pruned = requirements.prune(&mut publishable);
    let has_samples = publishable.keys().any(|slot| slot.output_type == OutputType::Sample);
    if !has_samples {
        slots = publishable.into_keys().collect();
    }
    // The series of different scenarios have one history, and so one walk.
    let mut by_history = BTreeMap::<_, Vec<_>>::new();
    for series in all_series {
        let History { observed, changes, .. } = &series.history;
        let observed = Vec::from_iter(observed.iter().map(|(at, value)| (*at, value.to_bits())));
        let changes = Vec::from_iter(changes.iter().map(|change| change.to_bits()));
        let subject = std::ptr::from_ref(series.subject).addr();
        by_history.entry((subject, observed, changes)).or_default().push(series);
    }
    let walks = Vec::from_iter(by_history.into_values());
    let forecast = |alike: &Vec<_>| forecast(task_grid, policy, alike, &slots);
    let mut results: Results<'a> = walks.par_iter().flat_map_iter(forecast).collect();
    if has_samples {
        name_samples(task_grid, policy, &mut results, notes)?;
        pruned = requirements.prune(&mut results);
    }
    pruned.into_iter().for_each(|note| notes.add(note));
    conform(task_grid, &mut results, policy.rounding, false);
    Ok(results)
}

/// A walk says nothing of categories.
fn can_give(output: &Output) -> bool {
    let has_numeric_ids = || output.ids().iter().all(|id| parse_number(id).is_some());
    match output.output_type {
        OutputType::Pmf => false,
        OutputType::Quantile | OutputType::Cdf => has_numeric_ids(),
        OutputType::Mean | OutputType::Median | OutputType::Sample => true,
    }
}

/// Those of `slots` that belong to some series with one subject and one history. Samples are in
/// the order of their paths.
fn forecast<'a>(
    task_grid: &TaskGrid<'a>,
    policy: &BaselinePolicy,
    alike: &[&Series<'_, 'a>],
    slots: &HashSet<Slot<'a>>,
) -> Vec<(Slot<'a>, Points<'a>)> {
    let Series { subject, history, .. } = alike[0];
    let Some((&last_horizon, &last)) = history.observed.last_key_value() else { return Vec::new() };
    let minimum = subject.main_output().and_then(|main| subject.model_task.output(main)?.minimum);
    let is_ever_negative = history.observed.values().any(|value| *value < 0.0);
    let floor = minimum.unwrap_or(if is_ever_negative { f64::NEG_INFINITY } else { 0.0 });
    let mut walk = Walk::new(last, floor, &history.changes);
    let steps_to = |horizon: i64| horizon.saturating_sub(last_horizon).max(0) as usize;
    let furthest = subject.horizons.last().map_or(0, |(horizon, _)| steps_to(*horizon));

    let (mut forecasts, mut paths) = (Vec::new(), vec![Vec::new(); alike.len()]);
    for &horizon in &subject.horizons {
        let steps = steps_to(horizon.0);
        let mut position = None;
        for (Series { task: series, .. }, paths) in alike.iter().zip(&mut paths) {
            let task = subject.task(task_grid, series, horizon);
            for output in &subject.model_task.outputs {
                let slot = Slot { task: task.clone(), output_type: output.output_type };
                if !slots.contains(&slot) {
                    continue;
                }
                if output.output_type == OutputType::Sample && paths.is_empty() {
                    let ids = series.iter().flatten().copied();
                    let purpose: Vec<&str> = ids.chain([&*task_grid.round.id]).collect();
                    let mut draws = Draws::new(policy.seed, &purpose);
                    let (least, most) = allowed_counts(output);
                    let count = policy.samples.unwrap_or(USUAL_SAMPLES).min(most).max(least);
                    *paths = (0..count).map(|_| walk.path(furthest, &mut draws)).collect();
                }
                let position = position.get_or_insert_with(|| {
                    match history.observed.range(..=horizon.0).next_back() {
                        _ if steps > 0 => walk.after(steps),
                        observed => Position::known(observed.map_or(last, |(_, value)| *value)),
                    }
                });
                let distances =
                    paths.iter().map(|path| steps.checked_sub(1).map_or(0.0, |at| path[at]));
                forecasts.push((slot, points(output, position, distances)));
            }
        }
    }
    forecasts
}

fn points<'a>(
    output: &'a Output,
    position: &Position,
    path_distances: impl Iterator<Item = f64>,
) -> Points<'a> {
    let at_each_id = |value: fn(&Position, f64) -> f64| {
        let is_given = |id: &&str| {
            output.required_ids.is_empty() || output.required_ids.iter().any(|r| r == id)
        };
        let ids = output.ids().into_iter().filter(is_given);
        ids.filter_map(|id| Some((id.into(), value(position, parse_number(id)?)))).collect()
    };
    match output.output_type {
        OutputType::Quantile => at_each_id(Position::quantile),
        OutputType::Cdf => at_each_id(Position::cdf),
        OutputType::Mean => vec![("".into(), position.mean())],
        OutputType::Median => vec![("".into(), position.quantile(0.5))],
        OutputType::Sample => {
            let numbered = path_distances.enumerate();
            numbered.map(|(path, far)| (path.to_string().into(), position.report(far))).collect()
        }
        OutputType::Pmf => Vec::new(),
    }
}

/// Gives the paths the ids and the shape that the hub's rules ask for, as a pool of one model.
fn name_samples<'a>(
    task_grid: &TaskGrid<'a>,
    policy: &BaselinePolicy,
    results: &mut Results<'a>,
    notes: &mut Notes,
) -> Result<()> {
    let paths: Results<'a> =
        results.extract_if(.., |slot, _| slot.output_type == OutputType::Sample).collect();
    let mut forecasts = Forecasts::new();
    for (slot, points) in &paths {
        let (ids, values) = points.iter().map(|(id, value)| (&**id, *value)).unzip();
        forecasts
            .insert(slot.clone(), vec![Forecast { member: 0, row: 0, ids, values, flaw: None }]);
    }
    let request = samples::Request {
        count: Count::Allowed(policy.samples),
        seed: policy.seed,
        models: vec!["baseline"],
        least_members: 1,
        keeps_joint: false,
    };
    let mut pool = samples::pool(task_grid, &forecasts, &request, notes)?.results;
    for slot in paths.keys() {
        match pool.remove(slot) {
            Some(points) => {
                let owned = points.into_iter().map(|(id, value)| (id.into_owned().into(), value));
                results.insert(slot.clone(), owned.collect());
            }
            None => notes
                .count("samples are left out where they span other tasks than most", || {
                    task_grid.describe(slot)
                }),
        }
    }
    Ok(())
}
