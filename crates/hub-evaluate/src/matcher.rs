//! Whether a task is scored, and against what. Decided once for all the models that forecast it.

use std::hash::{DefaultHasher, Hash, Hasher};

use chrono::NaiveDate;
use hub_core::policy::{DateRange, DerivationRule, Exclusion};
use hub_core::{ModelTask, Output, OutputType, RoundConfig, Target, text};
use hub_target_data::internal::{
    Summed, Task, Truth, Unobserved, has_ids, round_date, start_of_change,
};

use crate::{Reason, Scorer};

/// Joins the cells of a task's key: its task ids, then its output type. A null is empty.
pub(crate) const SEPARATOR: char = '\u{1f}';
const SCENARIO: &str = "scenario_id";

pub(crate) enum Verdict<'a> {
    /// The settings leave it out, and it is not counted.
    NotAsked,
    Unscored(Reason),
    Scored(ScoringInput<'a>),
}

/// All that a forecast's score depends on, besides the forecast and the scale.
pub(crate) struct ScoringInput<'a> {
    pub(crate) output_type: OutputType,
    pub(crate) truth: Truth<'a>,
    /// Whether the categories are known to be in their natural order.
    pub(crate) is_ordered: bool,
    /// Equal for the tasks that a sample's trajectory runs through.
    pub(crate) trajectory: String,
    /// The target's label, and what it is a share of, if it is one.
    pub(crate) units: (Option<&'a str>, Option<f64>),
}

/// Finds the observation for each task of one round, or the reason why it is not scored.
pub(crate) struct ObservationMatcher<'a> {
    pub(crate) scorer: &'a Scorer<'a>,
    pub(crate) round_id: &'a str,
    pub(crate) config: Option<&'a RoundConfig>,
    pub(crate) season: Option<String>,
    date: Option<NaiveDate>,
    summed: Vec<Summed<'a>>,
}

impl<'a> ObservationMatcher<'a> {
    pub(crate) fn new(scorer: &'a Scorer<'a>, round_id: &'a str) -> Self {
        let (date, config) = (round_date(scorer.hub, round_id), scorer.hub.tasks().round(round_id));
        let season = date.map(|date| scorer.hub.conventions().seasons().label(date));
        let mut matcher = Self { scorer, round_id, config, season, date, summed: Vec::new() };
        // The first release, whose trained weights must come out as they did, summed nothing.
        if matcher.is_round_asked() && scorer.settings.infers_dates {
            let (is_wanted, has) = (|t: &_| matcher.may_score(t), |t: &_| scorer.oracle.has(t));
            matcher.summed =
                Summed::all(scorer.hub, &scorer.task_columns, round_id, is_wanted, has);
        }
        matcher
    }

    /// Whether the filters and the policy leave any chance that a target is scored.
    fn may_score(&self, target: &Target) -> bool {
        let named = &self.scorer.hub.policy().evaluation.targets;
        let has_scenarios = self.config.is_some_and(|c| !c.values_of(SCENARIO).is_empty());
        match self.scorer.settings.filters.get("target") {
            None if named.is_empty() && !has_scenarios => true,
            filter => is_among(Some(target.label()), filter.unwrap_or(named)),
        }
    }

    pub(crate) fn is_round_asked(&self) -> bool {
        let filters = &self.scorer.settings.filters;
        let passes = |column, value| filters.get(column).is_none_or(|kept| is_among(value, kept));
        passes("season", self.season.as_deref()) && passes("round_id", Some(self.round_id))
    }

    pub(crate) fn task<'t>(&'t self, key: &'t str) -> Task<'t> {
        let task_columns = &self.scorer.task_columns;
        let cells = task_columns.task_ids.iter().copied().zip(key.split(SEPARATOR));
        let cells = cells.filter(|(_, value)| !value.is_empty()).collect();
        task_columns.task(cells, self.round_id, self.date)
    }

    pub(crate) fn verdict(&self, key: &str) -> Verdict<'a> {
        let task = self.task(key);
        let output_type = key.rsplit(SEPARATOR).next().and_then(|name| name.parse().ok());
        if !self.is_asked(&task) {
            return Verdict::NotAsked;
        }
        let output_type = output_type.ok_or(Reason::UnknownOutputType);
        let question = output_type.and_then(|output_type| self.question(&task, output_type));
        question.map_or_else(Verdict::Unscored, Verdict::Scored)
    }

    fn is_asked(&self, task: &Task) -> bool {
        let settings = &self.scorer.settings;
        let passes = |(column, values): (&String, &Vec<String>)| {
            let value = match &**column {
                "season" | "round_id" => return true,
                "target" => task.label(),
                task_id => task.get(task_id),
            };
            is_among(value, values)
        };
        settings.until.is_none_or(|until| task.date.is_some_and(|date| date <= until))
            && settings.filters.iter().all(passes)
    }

    fn question(&self, task: &Task, output_type: OutputType) -> Result<ScoringInput<'a>, Reason> {
        self.check_policy(task)?;
        if self.names_other_round(task) {
            return Err(Reason::OtherRound);
        }
        let truth = self.observe(task, output_type);
        let truth = truth.map_err(|reason| {
            if task.lacks_rule(self.round_id) { Reason::NoDateRule } else { reason.into() }
        })?;
        let output = self.output(task, output_type);
        let ids = output.filter(|_| has_ids(output_type)).map(Output::ids).unwrap_or_default();
        let mut truth = truth.for_output(output_type, ids.clone()).ok_or(Reason::NoObservation)?;
        let is_ordered = match &mut truth {
            Truth::Category { among, .. }
                if among.iter().all(|id| text::iso_date(id).is_some()) =>
            {
                among.sort();
                true
            }
            Truth::Category { among, .. } => {
                let kind = task.target.map(|target| &*target.target_type);
                *among == ids && !matches!(kind, Some("nominal" | "compositional"))
            }
            Truth::Thresholds(listed) => listed.iter().all(|(id, _)| ids.contains(id)),
            Truth::Number(_) => true,
        };
        let trajectory = match output_type {
            OutputType::Sample => trajectory(task, output),
            _ => String::new(),
        };
        let mut targets = self.scorer.task_columns.targets.iter().copied();
        let target = targets.find(|target| Some(target.label()) == task.label());
        let units = (
            target.map(Target::label),
            target.and_then(|t| self.scorer.wholes.get(t.label()).copied()),
        );
        Ok(ScoringInput { output_type, truth, is_ordered, trajectory, units })
    }

    /// An excluded observation spoils every total and peak that it is part of.
    fn observe(&self, task: &Task, output_type: OutputType) -> Result<Truth<'a>, Unobserved> {
        let (oracle, policy) = (self.scorer.oracle, &self.scorer.hub.policy().evaluation);
        let Some(summed) = self.summed.iter().find(|summed| summed.is_of(task)) else {
            return oracle.observe(task, output_type);
        };
        summed.observe(task, |step| {
            let is_excluded = policy.exclusions.iter().any(|rule| self.is_excluded(step, rule));
            if is_excluded {
                Err(Unobserved::Excluded)
            } else {
                oracle.observe(step, OutputType::Mean)
            }
        })
    }

    /// A filter on a target or a scenario names it, as the policy would.
    fn check_policy(&self, task: &Task) -> Result<(), Reason> {
        let policy = &self.scorer.hub.policy().evaluation;
        let is_named = |column: &str, value, named: &[String]| {
            self.scorer.settings.filters.contains_key(column) || is_among(value, named)
        };
        let scenario = task.get(SCENARIO);
        if scenario.is_some() && !is_named(SCENARIO, scenario, &policy.scenarios) {
            return Err(Reason::ScenarioNotNamed);
        }
        let must_be_named = scenario.is_some() || !policy.targets.is_empty();
        if must_be_named && !is_named("target", task.label(), &policy.targets) {
            return Err(Reason::TargetNotNamed);
        }
        let is_excluded = policy.exclusions.iter().any(|rule| self.is_excluded(task, rule));
        match self.scorer.exclusions.excludes(self.round_id, |name| task.get(name)) {
            _ if is_excluded => Err(Reason::Excluded),
            Some(true) => Err(Reason::Excluded),
            Some(false) => Ok(()),
            None => Err(Reason::ExclusionsMissing),
        }
    }

    /// An anomaly also spoils a trend that starts or ends on it.
    fn is_excluded(&self, task: &Task, exclusion: &Exclusion) -> bool {
        let derived = task.label().and_then(|l| self.scorer.hub.policy().derived_targets.get(l));
        let trend = derived.filter(|derived| derived.rule == DerivationRule::RateTrend);
        let start = trend.and_then(|_| start_of_change(task.date?, task.horizon()?));
        let range = DateRange { from: exclusion.from, to: exclusion.to };
        let covers = |value, listed: &[String]| listed.is_empty() || is_among(value, listed);
        covers(task.location(), &exclusion.locations)
            && (covers(task.label(), &exclusion.targets)
                || covers(derived.map(|derived| &*derived.from), &exclusion.targets))
            && (range == DateRange::default()
                || task.date.into_iter().chain(start).any(|date| range.contains(date)))
    }

    /// Such rows could be written with hindsight, and would count twice beside the round's own.
    fn names_other_round(&self, task: &Task) -> bool {
        let all = &self.scorer.hub.tasks().rounds;
        let config = self.config.or(all.last().filter(|_| text::iso_date(self.round_id).is_some()));
        let named = config.and_then(|config| task.get(config.id_column.as_ref()?));
        named.is_some_and(|named| named != self.round_id)
    }

    /// How the hub asks for this target: in this round, or else most recently.
    fn output(&self, task: &Task, output_type: OutputType) -> Option<&'a Output> {
        let rounds = self.config.into_iter().chain(self.scorer.hub.tasks().rounds.iter().rev());
        let has_target = |offer: &&ModelTask| {
            offer.targets.is_empty()
                || offer.targets.iter().any(|target| Some(target.label()) == task.label())
        };
        let mut offers = rounds.flat_map(|round| &round.model_tasks).filter(has_target);
        offers.find_map(|offer| offer.output(output_type))
    }
}

impl Verdict<'_> {
    /// Differs whenever a forecast's outcome could.
    pub(crate) fn fingerprint(&self) -> u64 {
        let mut hasher = DefaultHasher::new();
        std::mem::discriminant(self).hash(&mut hasher);
        match self {
            Self::NotAsked => {}
            Self::Unscored(reason) => reason.hash(&mut hasher),
            Self::Scored(ScoringInput { output_type, truth, is_ordered, trajectory, units }) => {
                (units.0, units.1.map(f64::to_bits)).hash(&mut hasher);
                (output_type, is_ordered, trajectory, std::mem::discriminant(truth))
                    .hash(&mut hasher);
                match truth {
                    Truth::Number(number) => number.to_bits().hash(&mut hasher),
                    Truth::Category { observed, among } => (observed, among).hash(&mut hasher),
                    Truth::Thresholds(thresholds) => thresholds.hash(&mut hasher),
                }
            }
        }
        hasher.finish()
    }
}

fn trajectory(task: &Task, output: Option<&Output>) -> String {
    let compound = output.and_then(|output| output.samples.as_ref()?.compound_taskid_set.as_ref());
    let is_shared = |name: &str| compound.is_none_or(|set| set.iter().any(|listed| listed == name));
    // Targets have units of their own, so a distance never spans two.
    let shared = task.cells.iter().filter(|(name, _)| is_shared(name)).map(|(_, value)| *value);
    shared.chain(task.label()).collect::<Vec<_>>().join(SEPARATOR.encode_utf8(&mut [0; 4]))
}

fn is_among(value: Option<&str>, listed: &[String]) -> bool {
    listed.iter().any(|item| Some(&**item) == value)
}
