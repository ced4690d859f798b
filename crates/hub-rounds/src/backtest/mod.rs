//! Past rounds built again under other policies, and compared with the ensemble that was published.

mod comparison;
mod departures;
mod past;
mod policies;

use std::collections::{BTreeMap, BTreeSet};

use hub_core::policy::Scale;
use hub_core::{Error, Hub, ModelId, OutputType, Result, Round, Submission, paths, text};
use hub_ensemble::{Built, TrainingData, build_ensemble_trained_on};
use hub_evaluate::{Scorer, Settings};
use hub_repo::Repo;
use hub_table::{Table, TimeSeries};
use hub_target_data::Oracle;
use rayon::prelude::*;

pub use self::comparison::{Comparison, Totals};
use self::departures::Departures;
use self::past::{Past, RoundFiles};
pub use self::policies::{Lines, Policies};

/// So many rounds are read and built at a time.
const ROUNDS_AT_ONCE: usize = 6;

/// Builds a hub's past rounds again under other policies, and scores each against the ensemble that
/// was published.
pub struct Backtest<'a> {
    /// The hub as it stands, with the policies as its ensembles.
    hub: Hub,
    today: &'a Hub,
    /// The model that the policies are compared with.
    pub published: ModelId,
    /// The label of the target whose quantiles are compared.
    pub target: String,
    /// The rounds in which the ensemble was published, oldest first.
    pub rounds: Vec<&'a Round>,
    /// The scale on which forecasts are scored.
    pub scale: Scale,
    /// About the policy file.
    warnings: Vec<String>,
}

/// The result of a [`Backtest`]: what each policy would have scored in each round.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Replayed {
    /// By policy, in their order: each round in which it and the published ensemble share a scored task.
    pub totals: Vec<Vec<(String, Totals)>>,
    pub warnings: Vec<String>,
}

impl<'a> Backtest<'a> {
    /// Chooses the rounds and the target to compare on. With no `seasons` it takes all, and with no
    /// `target` it prefers the first step-ahead one that has quantiles.
    pub fn new(
        today: &'a Hub,
        policies: &Policies,
        seasons: &[String],
        target: Option<&str>,
    ) -> Result<Self> {
        let conventions = today.conventions();
        let evident = || conventions.evident_own_models(None, None).ensemble;
        let published =
            conventions.own_models().ensemble.clone().or_else(evident).ok_or_else(|| {
                Error::new("this hub has no ensemble to compare with")
                    .with_hint("name it under `ensembles` in hubctl.yml, as `hubctl adopt` does")
            })?;
        let files = today.submissions()?;
        let season = |round: &Round| conventions.seasons().label(round.date);
        let mut rounds = Vec::from_iter(today.calendar().rounds());
        rounds.retain(|round| files.iter().any(|f| f.model == published && f.round_id == round.id));
        let not_held = rounds_not_held(today, &rounds);
        let held = BTreeSet::from_iter(rounds.iter().map(|round| season(round)));
        if let Some(absent) = seasons.iter().find(|wanted| !held.contains(*wanted)) {
            return Err(Error::new(format!(
                "{published} has no round in season {}",
                text::quote(absent)
            ))
            .with_hint(text::suggest(absent, held.iter().map(String::as_str))));
        }
        rounds.retain(|round| seasons.is_empty() || seasons.contains(&season(round)));
        rounds.sort_by_key(|round| round.date);
        let (hub, warnings) = policies.in_place_of(today, &published, &not_held)?;
        let (target, scale) = (choose_target(today, target)?, Settings::of(&hub).scale);
        Ok(Self { hub, today, published, target, rounds, scale, warnings })
    }

    /// Builds and scores every round under every policy, and calls `on_round` as each round is
    /// done. `repo` holds the hub's history.
    pub fn run(&self, repo: Option<&Repo>, on_round: &(dyn Fn() + Sync)) -> Result<Replayed> {
        let (hub, policies) = (&self.hub, &self.hub.policy().ensembles);
        let oracle = Oracle::load(hub, None)?.ok_or_else(|| {
            Error::new("this hub has no time-series or oracle-output to score against")
                .in_file(paths::TARGET_DATA)
                .with_hint("add it with `hubctl target import FILE`")
        })?;
        let mut settings = Settings::of(hub);
        settings.output_types = vec![OutputType::Quantile];
        settings.filters.insert("target".into(), vec![self.target.clone()]);
        // A policy that goes far wrong must pay for it.
        settings.isolates_outliers = false;
        let scorer = Scorer::new(hub, &oracle, settings)?;

        let mut replayed =
            Replayed { totals: vec![Vec::new(); policies.len()], warnings: self.warnings.clone() };
        let mut departures = Vec::from_iter(policies.iter().map(Departures::new));
        let mut unread = Vec::new();
        let window = policies.iter().filter_map(|own| Some(own.trained.as_ref()?.rounds)).max();
        let series = window.and(TimeSeries::load(hub).transpose()).transpose()?;
        let series = series.map(|series| series.with_shares(hub)).transpose()?;
        if window.is_some() && series.as_ref().is_none_or(|own| own.versions().is_empty()) {
            replayed.warnings.push(UNVERSIONED.to_owned());
        }
        let past = Past::new(self, repo, &mut replayed.warnings)?;
        let mut held = BTreeMap::<&str, RoundFiles>::new();
        for rounds in self.rounds.chunks(ROUNDS_AT_ONCE) {
            let with_window = |round: &&'a Round| {
                let earlier = hub.calendar().rounds_before(&round.id);
                earlier.take(window.unwrap_or(0)).chain([*round]).map(|round| round.id.as_str())
            };
            let mut needed = BTreeSet::from_iter(rounds.iter().flat_map(with_window));
            held.retain(|id, _| needed.remove(id));
            let sources = needed.into_iter().map(|id| Ok((id, past.hub_at(id)?)));
            let sources = sources.collect::<Result<Vec<_>>>()?.into_par_iter();
            let read = sources.map(|(id, then)| Ok((id, then.read(id, &self.target)?)));
            held.extend(read.collect::<Result<Vec<_>>>()?);

            let replay = |round: &&Round| {
                let built = self.build_all(round, &held, window.map(|_| series.as_ref()))?;
                let totals = comparison::score(&scorer, self, &held[&*round.id], &built);
                on_round();
                Ok(Vec::from_iter(built.into_iter().zip(totals?)))
            };
            let scored: Vec<_> =
                rounds.par_iter().with_max_len(1).map(replay).collect::<Result<_>>()?;
            for (round, by_policy) in rounds.iter().zip(scored) {
                unread.extend(held[&*round.id].unread.iter().cloned());
                for (place, (built, totals)) in by_policy.into_iter().enumerate() {
                    departures[place].add(&round.id, &built, &totals);
                    let scored = (totals.tasks > 0).then(|| (round.id.clone(), totals));
                    replayed.totals[place].extend(scored);
                }
            }
        }
        replayed.warnings.extend(departures.iter().flat_map(Departures::warnings).chain(unread));
        Ok(replayed)
    }

    /// Each policy's ensemble for a round. `series` is `None` if no policy is trained.
    fn build_all(
        &self,
        round: &Round,
        held: &BTreeMap<&str, RoundFiles>,
        series: Option<Option<&TimeSeries>>,
    ) -> Result<Vec<Built>> {
        let (hub, own) = (&self.hub, &held[&*round.id]);
        let freeze = Some(hub.calendar().local_date(round.freeze));
        let oracle = match series {
            None => None,
            Some(Some(series)) => Some(Oracle::of_series(hub, series, freeze)?),
            Some(None) => Oracle::load(hub, freeze)?,
        };
        let forecasts = held.values().flat_map(|files| &files.forecasts);
        let forecasts: Vec<(&Submission, &Table)> =
            forecasts.map(|(file, own)| (file, own)).collect();
        let past = TrainingData { oracle: oracle.as_ref(), forecasts: &forecasts };
        let (policies, mut all) = (&hub.policy().ensembles, Vec::<Built>::new());
        for policy in policies {
            let earlier = policies.iter().zip(&all);
            let earlier =
                earlier.filter_map(|(own, built)| Some((&own.model_id, built.table.as_ref()?)));
            let members = own.members(policy, &round.id, earlier);
            let built = build_ensemble_trained_on(hub, &round.id, policy, &members, past)?;
            all.push(built);
        }
        Ok(all)
    }
}

const UNVERSIONED: &str = "the time series has no column as_of, so models are ranked on today's \
                           revised data, cut off at each round's date";

/// The rounds that passed with neither an ensemble nor a close, after the first that had an ensemble.
/// An admin would have skipped them, so they take no place among the rounds that a policy trains on.
fn rounds_not_held<'h>(hub: &'h Hub, published: &[&Round]) -> Vec<&'h str> {
    let Some(first) = published.iter().map(|round| round.date).min() else { return Vec::new() };
    let was_held = |round: &Round| published.contains(&round) || hub.is_closed(&round.id);
    let later = hub.calendar().rounds().iter().filter(|round| round.date > first);
    later.filter(|round| !was_held(round)).map(|round| round.id.as_str()).collect()
}

fn choose_target(hub: &Hub, asked: Option<&str>) -> Result<String> {
    let with_quantiles =
        hub.tasks().model_tasks().filter(|own| own.output(OutputType::Quantile).is_some());
    let possible = Vec::from_iter(with_quantiles.flat_map(|task| &task.targets));
    let found = match asked {
        Some(asked) => possible.iter().find(|target| target.label().eq_ignore_ascii_case(asked)),
        None => possible.iter().find(|target| target.is_step_ahead).or(possible.first()),
    };
    let Some(target) = found else {
        let labels = BTreeSet::from_iter(possible.iter().map(|target| target.label()));
        let named = asked.map(|asked| format!(" {}", text::quote(asked))).unwrap_or_default();
        let cause = format!("a backtest compares quantiles, and no target{named} has them");
        return Err(Error::new(cause).with_hint(text::suggest(asked.unwrap_or_default(), labels)));
    };
    Ok(target.label().to_owned())
}
