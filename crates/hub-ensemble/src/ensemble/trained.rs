//! Members and weights by recent skill, as far as it could be known at the round's freeze.

use std::collections::{BTreeMap, BTreeSet};

use hub_core::policy::{EnsemblePolicy, Scale, Training};
use hub_core::{Error, ModelId, OutputType, Result, Submission, Target, text};
use hub_evaluate::{Scorer, Scores, Settings};
use hub_table::Table;
use hub_target_data::Oracle;

use super::Membership;
use crate::Edition;
use crate::task_grid::TaskGrid;
use crate::timeline::unit_of;

/// Bad enough for no weight at any θ but 0, and small enough to compute with.
const WORST_SKILL: f64 = 1e100;

/// A model is ranked if it forecast this share of the training rounds' scored tasks.
const LEAST_RANKED_SHARE: f64 = 0.5;

/// What was known at a round's freeze, for a caller that builds many rounds and already holds it.
#[derive(Clone, Copy)]
pub struct TrainingData<'a> {
    /// `None` if nothing had been observed.
    pub oracle: Option<&'a Oracle>,
    /// The files of earlier rounds. Those outside the training rounds are ignored.
    pub forecasts: &'a [(&'a Submission, &'a Table)],
}

/// One model's scores over the training rounds.
struct Record {
    forecasts: f64,
    /// Of the tasks that any of the compared models forecast.
    share: f64,
    skill: f64,
    /// NaN without a baseline.
    scaled_skill: f64,
}

/// The weights of the best members if the ensemble takes only those, or else of the members that
/// have the fullest record.
pub(super) fn weights(
    task_grid: &TaskGrid<'_>,
    policy: &EnsemblePolicy,
    training: &Training,
    membership: &mut Membership<'_, '_>,
) -> Result<BTreeMap<ModelId, f64>> {
    let hub = task_grid.hub;
    let target = target(task_grid, policy, training)?;
    let freeze = hub.calendar().local_date(task_grid.round.freeze);
    let loaded = match task_grid.training_data {
        Some(_) => None,
        None => Oracle::load_with(hub, Some(freeze), task_grid.edition.screening())?,
    };
    let oracle = loaded.as_ref().or(task_grid.training_data.and_then(|given| given.oracle));
    let oracle = oracle.ok_or_else(|| {
        Error::new("the hub has no target data").with_hint("add it with `hubctl target import`")
    })?;
    membership.notes.set_aside(oracle.doubts());
    let best = hub.policy().best_members.get(&policy.model_id).copied();
    let mut settings = settings(task_grid, training, target);
    if best.is_some() {
        leave_out_excluded(task_grid, policy, &mut settings);
    }
    let baseline = settings.baseline.clone();
    let scorer = Scorer::new(hub, oracle, settings)?;
    let files = earlier_files(task_grid, training)?;

    let candidates = membership.members.iter().filter(|member| member.targets.contains(target));
    let candidates: BTreeSet<&ModelId> = candidates.map(|member| &member.model).collect();
    let is_rival = |model: &ModelId| best.is_some() && !hub.conventions().is_own(model);
    let scores =
        score(task_grid, &scorer, &files, |own| candidates.contains(own) || is_rival(own))?;
    scores
        .unread()
        .iter()
        .for_each(|error| membership.notes.add(format!("not used in training: {error}")));
    let kept = match best {
        Some(count) => best_of(scores, &candidates, count)?,
        None => with_fullest_record(&scores)?,
    };
    let needed = if training.weighted { (1.0 / training.max_weight).ceil() as usize } else { 1 };
    if kept.len() < needed {
        let (rounds, models) =
            (text::count(training.rounds, "round"), text::count(needed, "model"));
        return Err(Error::new(format!(
            "training needs {models} with a full record of {target} in the last {rounds}, and has {}",
            kept.len()
        ))
        .with_hint("train on fewer rounds, or allow a greater weight"));
    }
    if !training.weighted {
        return Ok(kept.into_iter().map(|model| (model, 1.0)).collect());
    }

    // Relative skill depends on who is compared, so the others must not be in the comparison.
    let is_compared = |model: &ModelId| kept.contains(model) || Some(model) == baseline.as_ref();
    let mut records = records(&score(task_grid, &scorer, &files, is_compared)?)?;
    records.retain(|model, _| kept.contains(model));
    if task_grid.edition != Edition::First {
        // A member whose scores overflow gets no weight, and the others keep theirs.
        for record in records.values_mut() {
            record.skill = record.skill.clamp(0.0, WORST_SKILL);
            record.scaled_skill = record.scaled_skill.clamp(0.0, WORST_SKILL);
        }
    }
    let has_baseline = records.values().all(|record| record.scaled_skill.is_finite());
    if !has_baseline {
        membership
            .notes
            .add("no baseline has usable scores to scale skill to, so it is trained on unscaled");
    }
    let skill = |record: &Record| if has_baseline { record.scaled_skill } else { record.skill };
    let skills: Vec<f64> = records.values().map(|r| (skill(r) * 100.0).round() / 100.0).collect();
    if !skills.iter().all(|skill| skill.is_finite()) {
        return Err(Error::new("skill is undefined, because a model's every score is 0")
            .with_hint("train on more rounds"));
    }
    Ok(records.into_keys().zip(sharpest_weights(&skills, training.max_weight)).collect())
}

fn with_fullest_record(scores: &Scores) -> Result<Vec<ModelId>> {
    let records = records(scores)?;
    let most = records.values().map(|record| record.forecasts).fold(0.0, f64::max);
    Ok(records.into_iter().filter(|(_, own)| own.forecasts == most).map(|(id, _)| id).collect())
}

/// The `count` candidates with the best skill relative to all the models that can be ranked,
/// whether or not those are in this round. The first id wins a tie.
fn best_of(
    mut scores: Scores,
    candidates: &BTreeSet<&ModelId>,
    count: usize,
) -> Result<Vec<ModelId>> {
    let all = records(&scores)?;
    scores.retain_models(|model| all.get(model).is_some_and(|own| own.share >= LEAST_RANKED_SHARE));
    let mut ranked = Vec::from_iter(records(&scores)?);
    ranked.retain(|(model, own)| candidates.contains(model) && !own.skill.is_nan());
    if ranked.len() < count {
        let cause = format!(
            "it asks for the best {count}, but {} can be ranked, so all are in",
            ranked.len()
        );
        return Err(Error::new(cause).with_hint("take fewer, or wait for more rounds to be scored"));
    }
    ranked.sort_by(|a, b| a.1.skill.total_cmp(&b.1.skill));
    Ok(ranked.into_iter().take(count).map(|(model, _)| model).collect())
}

/// Models are ranked only on the locations and horizons that the ensemble covers.
fn leave_out_excluded(task_grid: &TaskGrid<'_>, policy: &EnsemblePolicy, settings: &mut Settings) {
    let horizons = Vec::from_iter(policy.exclude_horizons.iter().map(ToString::to_string));
    for (column, excluded) in
        [(task_grid.location, &policy.exclude_locations), (task_grid.horizon, &horizons)]
    {
        if let Some(name) = column.map(|at| task_grid.columns[at]).filter(|_| !excluded.is_empty())
        {
            let listed = || task_grid.config.values_of(name).into_iter().map(Into::into).collect();
            let kept = settings.filters.entry(name.into()).or_insert_with(listed);
            kept.retain(|value| !excluded.contains(value));
        }
    }
}

/// The target that is named, or else the ensemble's first that is step-ahead and has quantiles.
fn target<'a>(
    task_grid: &TaskGrid<'a>,
    policy: &EnsemblePolicy,
    training: &Training,
) -> Result<&'a str> {
    let model_tasks = task_grid.config.model_tasks.iter();
    let with_quantiles = model_tasks.filter(|task| task.output(OutputType::Quantile).is_some());
    let possible = with_quantiles.flat_map(|task| &task.targets).filter(|t| unit_of(t).is_some());
    let is_chosen = |label: &&str| match &training.target {
        Some(named) => named == label,
        None => policy.targets.is_empty() || policy.targets.iter().any(|named| named == label),
    };
    possible.clone().map(Target::label).find(is_chosen).ok_or_else(|| {
        let named = training.target.as_deref().unwrap_or_default();
        Error::new("there is no such step-ahead target with quantiles to train on")
            .with_hint(text::suggest(named, possible.map(Target::label)))
    })
}

fn settings(task_grid: &TaskGrid<'_>, training: &Training, target: &str) -> Settings {
    let mut settings = Settings::of(task_grid.hub);
    settings.output_types = vec![OutputType::Quantile];
    settings.scale = Scale::Natural;
    settings.isolates_outliers = task_grid.edition != Edition::First;
    settings.infers_dates = task_grid.edition != Edition::First;
    settings.until = Some(task_grid.round.date);
    settings.baseline = training.baseline.clone().or(settings.baseline);
    settings.filters.insert("target".into(), vec![target.to_owned()]);
    if let Some(name) = task_grid.horizon.map(|at| task_grid.columns[at]) {
        let ahead = task_grid.config.values_of(name).into_iter().filter(|h| !h.starts_with('-'));
        settings.filters.insert(name.into(), ahead.map(Into::into).collect());
    }
    settings
}

/// The files of the latest rounds that froze before this one.
fn earlier_files(task_grid: &TaskGrid<'_>, training: &Training) -> Result<Vec<Submission>> {
    let earlier = task_grid.hub.calendar().rounds_before(&task_grid.round.id);
    let frozen =
        earlier.filter(|round| round.freeze < task_grid.round.freeze).take(training.rounds);
    let files = frozen.map(|round| match task_grid.training_data {
        Some(given) => {
            let all = given.forecasts.iter().map(|(file, _)| *file);
            Ok(all.filter(|file| file.round_id == round.id).cloned().collect())
        }
        None => task_grid.hub.submissions_for(&round.id),
    });
    Ok(files.collect::<Result<Vec<_>>>()?.concat())
}

fn score(
    task_grid: &TaskGrid<'_>,
    scorer: &Scorer<'_>,
    files: &[Submission],
    is_scored: impl Fn(&ModelId) -> bool,
) -> Result<Scores> {
    let files: Vec<Submission> = files.iter().filter(|f| is_scored(&f.model)).cloned().collect();
    let scores = match task_grid.training_data {
        Some(given) => {
            let wanted = BTreeSet::from_iter(&files);
            let tables = given.forecasts.iter().copied().filter(|(file, _)| wanted.contains(file));
            let mut scores = scorer.score(&[]);
            scorer.add_tables(&mut scores, &Vec::from_iter(tables));
            scores
        }
        None => scorer.score(&files),
    };
    let fault = scores.unread().iter().find(|error| error.blames_machine()).cloned();
    fault.map_or(Ok(scores), Err)
}

fn records(scores: &Scores) -> Result<BTreeMap<ModelId, Record>> {
    let table = scores.summarize(OutputType::Quantile, &["model_id"])?;
    let (models, counts) = (table.require_text("model_id")?, table.numbers("n")?);
    let skills = table.numbers("wis_relative_skill")?;
    let scaled = table.numbers("wis_scaled_relative_skill")?;
    let shares = table.numbers("share_submitted")?;
    let record = |row| {
        let record = Record {
            forecasts: counts[row],
            share: shares[row],
            skill: skills[row],
            scaled_skill: scaled[row],
        };
        Some((models.get(row)?.parse().ok()?, record))
    };
    Ok((0..table.rows()).filter_map(record).collect())
}

/// Weights in proportion to exp(-θ × skill), at the last θ of 0, 0.1, ..., 100 before one of them
/// exceeds `max_weight`.
fn sharpest_weights(skills: &[f64], max_weight: f64) -> Vec<f64> {
    let best = skills.iter().copied().fold(f64::INFINITY, f64::min);
    let at = |tenths: u32| {
        let theta = f64::from(tenths) / 10.0;
        let raw: Vec<f64> = skills.iter().map(|skill| libm::exp(-theta * (skill - best))).collect();
        let total: f64 = raw.iter().sum();
        raw.into_iter().map(|weight| weight / total).collect::<Vec<_>>()
    };
    let allowed = (1..=1000).map(at).take_while(|all| all.iter().all(|w| *w <= max_weight));
    allowed.last().unwrap_or_else(|| at(0))
}
