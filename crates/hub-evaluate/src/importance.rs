//! Each member's importance to an ensemble: how much worse the ensemble scores without it (Kim and
//! others, 2026, doi:10.1016/j.ijforecast.2025.12.006).

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use hub_core::{ModelId, Submission};
use hub_target_data::internal::Truth;

use crate::file::FileScores;
use crate::matcher::Verdict;
use crate::round::RoundTasks;
use crate::rules::quantile::QuantileScore;
use crate::rules::{Score, rescale};

/// The labels of some targets for each model, such as those for which it is an ensemble's member.
pub type TargetsByModel = BTreeMap<ModelId, BTreeSet<String>>;

/// Supplies the members and the method of an ensemble, so that their importance can be scored
/// without this crate knowing how ensembles are built.
pub trait Ensemble: Sync {
    /// Which of the models that `submitted` to a round are members, and for which targets.
    fn members(&self, round_id: &str, submitted: &TargetsByModel) -> TargetsByModel;

    /// Combines two or more members' quantiles: first all of them, and then all but each in turn.
    fn leave_one_out(&self, members: &[&[f64]]) -> Vec<Vec<f64>>;

    /// Differs whenever the way of combining does.
    fn method(&self) -> &str;
}

/// One member's forecast of a task.
struct Entry<'f> {
    file: usize,
    outcome: usize,
    levels: &'f [f64],
    values: &'f [f64],
}

/// Writes the importance into the score of each member's forecast that shares its task with another.
pub(crate) fn add(
    ensemble: &dyn Ensemble,
    tasks: &RoundTasks,
    mut files: Vec<(&Submission, &mut FileScores)>,
) {
    let round_tasks = tasks.all();
    let question = |task: u32| match &round_tasks[task as usize].verdict {
        Verdict::Scored(question) => Some(question),
        _ => None,
    };
    let label = |task: u32| question(task)?.units.0;
    let mut submitted = TargetsByModel::new();
    for (submission, file) in &files {
        let labels = file.quantiles.iter().filter_map(|(at, _)| label(file.outcomes[*at].0));
        let labels = BTreeSet::from_iter(labels).into_iter().map(str::to_owned);
        submitted.insert(submission.model.clone(), labels.collect());
    }
    let members = ensemble.members(tasks.matcher.round_id, &submitted);

    let mut by_task: Vec<Vec<Entry<'_>>> = round_tasks.iter().map(|_| Vec::new()).collect();
    for (place, (submission, file)) in files.iter().enumerate() {
        let is_alone = files.iter().filter(|(own, _)| own.model == submission.model).count() == 1;
        let Some(targets) = members.get(&submission.model).filter(|_| is_alone) else { continue };
        for (outcome, values) in &file.quantiles {
            if let (task, Some(Ok(Score::Quantile(score)))) = file.outcomes[*outcome]
                && label(task).is_some_and(|label| targets.contains(label))
            {
                let levels = &file.levels[score.levels as usize];
                by_task[task as usize].push(Entry {
                    file: place,
                    outcome: *outcome,
                    levels,
                    values,
                });
            }
        }
    }
    let mut found = Vec::new();
    for (task, mut entries) in (0..).zip(by_task) {
        keep_usual_levels(&mut entries);
        if let (Some(Truth::Number(observed)), 2..) =
            (question(task).map(|q| &q.truth), entries.len())
        {
            let importances = importances(ensemble, tasks, &entries, *observed);
            found.extend(entries.iter().map(|own| (own.file, own.outcome)).zip(importances));
        }
    }
    for ((file, outcome), importance) in found {
        if let Some(Ok(Score::Quantile(score))) = &mut files[file].1.outcomes[outcome].1 {
            score.importance = importance;
        }
    }
}

/// Quantiles can be combined only at the same levels. Of two sets as common, the larger is kept.
fn keep_usual_levels(entries: &mut Vec<Entry<'_>>) {
    if entries.iter().all(|entry| entry.levels == entries[0].levels) {
        return;
    }
    let sharing = |levels: &[f64]| entries.iter().filter(|entry| entry.levels == levels).count();
    let all = entries.iter().map(|entry| entry.levels);
    let usual = all.min_by_key(|levels| Reverse((sharing(levels), levels.len())));
    entries.retain(|entry| Some(entry.levels) == usual);
}

fn importances(
    ensemble: &dyn Ensemble,
    tasks: &RoundTasks,
    entries: &[Entry<'_>],
    observed: f64,
) -> impl Iterator<Item = f64> {
    let scale = tasks.matcher.scorer.settings.scale;
    let wis = move |mut values: Vec<f64>| {
        for value in &mut values {
            *value = rescale(*value, scale).ok()?;
        }
        let score =
            QuantileScore::new(entries[0].levels, 0, &values, rescale(observed, scale).ok()?);
        Some(score.ok()?.wis())
    };
    let members = Vec::from_iter(entries.iter().map(|entry| entry.values));
    let combined = ensemble.leave_one_out(&members).into_iter();
    let mut scores = combined.map(move |values| wis(values).unwrap_or(f64::NAN));
    let of_all = scores.next().unwrap_or(f64::NAN);
    scores.map(move |without| without - of_all)
}
