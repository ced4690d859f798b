//! Which date a horizon means.
//!
//! The rule comes from `dates` in hubctl.yml, else from validations.yml, else from the dates that
//! tasks.json lists and that merged files give. A hub with no target dates goes by its observations.

mod declared;
mod listed;
mod merged;
mod rule;
mod span;

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;
use std::sync::{Mutex, OnceLock, PoisonError};

use chrono::NaiveDate;

pub use self::declared::timediff_days;
use self::listed::Lists;
use self::merged::{Poll, Vote};
pub use self::rule::{DateRule, FallsOn, TimeUnit};
pub use self::span::Span;
use super::{Columns, Conventions};
use crate::{
    Error, Hub, ModelTask, Result, RoundConfig, Submission, Target, document, paths, text,
};

/// A supplier of the dates in a hub's forecasts and observations, from which a rule is inferred.
/// Reads the tables that this crate cannot. `hub_table::dates` supplies it.
pub trait DateEvidence: Sync {
    /// Some distinct rows of a merged file; none if it cannot be read.
    fn rows(&self, hub: &Hub, file: &Submission, columns: &Columns) -> Vec<DatedRow>;

    /// The dates on which a target has been observed.
    fn observed(&self, hub: &Hub, target: Option<&Target>) -> BTreeSet<NaiveDate>;
}

/// One row of a submission, as evidence of which date its team takes a horizon to mean.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct DatedRow {
    pub target: Option<String>,
    pub origin: NaiveDate,
    /// `None` in a file that has no horizons.
    pub horizon: Option<i64>,
    pub date: NaiveDate,
}

impl DatedRow {
    pub fn new(
        target: Option<&str>,
        origin: NaiveDate,
        horizon: Option<i64>,
        date: NaiveDate,
    ) -> Self {
        Self { target: target.map(Into::into), origin, horizon, date }
    }
}

/// A rule for turning horizons into dates, with the evidence that the hub follows it.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Dating {
    pub rule: DateRule,
    /// The end of a sentence, like "as validations.yml requires". `None` where the rule is the
    /// hubverse's own, and nothing in the hub bears on it yet.
    pub evidence: Option<String>,
}

/// Answers which date each of a hub's horizons means. Each rule is worked out when it is first
/// asked for, and kept.
pub struct Dates<'h> {
    hub: &'h Hub,
    evidence: &'h dyn DateEvidence,
    /// The dates of the observations that the caller has in hand.
    in_hand: BTreeSet<NaiveDate>,
    validations: OnceLock<serde_yaml::Value>,
    /// By entry of `rounds`.
    columns: Vec<OnceLock<Columns>>,
    /// By round and target.
    datings: Memo<(String, String), Result<Dating>>,
    /// By entry and target.
    fitted: Memo<(usize, String), Result<Dating>>,
    observed: Memo<String, BTreeSet<NaiveDate>>,
    rows: Memo<String, Vec<DatedRow>>,
}

impl<'h> Conventions<'h> {
    /// Which dates the horizons mean. `hub_table::dates` is the usual way here.
    pub fn dates(self, evidence: &'h dyn DateEvidence) -> Dates<'h> {
        Dates {
            hub: self.hub,
            evidence,
            in_hand: BTreeSet::new(),
            validations: OnceLock::new(),
            columns: self.hub.tasks().rounds.iter().map(|_| OnceLock::new()).collect(),
            datings: Memo::new(),
            fitted: Memo::new(),
            observed: Memo::new(),
            rows: Memo::new(),
        }
    }
}

impl Dates<'_> {
    /// Goes by these observations' dates, where they show enough, before reading the hub's.
    #[must_use]
    pub fn observed_on(self, in_hand: BTreeSet<NaiveDate>) -> Self {
        Self { in_hand, ..self }
    }

    /// The rule of a target in a round. A round that is no longer listed goes by the last entry.
    pub fn rule(&self, round_id: &str, target: Option<&Target>) -> Result<DateRule> {
        Ok(self.dating(round_id, target)?.rule)
    }

    /// The rule of each of a model task's targets, or its one rule if it has no targets.
    pub fn rules(&self, round_id: &str, task: &ModelTask) -> Result<Vec<DateRule>> {
        let targets = task.targets.iter().map(Some).chain(task.targets.is_empty().then_some(None));
        targets.map(|target| self.rule(round_id, target)).collect()
    }

    /// The date that a round's horizons count from: the listed origin nearest to its own date.
    pub fn origin(&self, round_id: &str) -> Result<NaiveDate> {
        let own = text::iso_date(round_id);
        let own = own.map_or_else(|| self.hub.calendar().round(round_id).map(|r| r.date), Ok)?;
        let listed = self.entry(round_id).and_then(|(_, config, columns)| {
            let name =
                columns.origin.as_ref().filter(|name| Some(*name) != config.id_column.as_ref())?;
            let origins = config.values_of(name).into_iter().filter_map(text::iso_date);
            origins.min_by_key(|origin| (*origin - own).abs())
        });
        Ok(listed.unwrap_or(own))
    }

    /// A target's rule with its evidence.
    pub fn dating(&self, round_id: &str, target: Option<&Target>) -> Result<Dating> {
        let key = (round_id.to_owned(), label(target).to_owned());
        self.datings.get(key, || self.find(round_id, target))
    }

    /// The rule that validations.yml enforces in a round, whatever hubctl.yml says.
    pub fn declared(&self, round_id: &str) -> Option<DateRule> {
        let root = self.validations.get_or_init(|| {
            let bytes = self.hub.source().read(paths::VALIDATIONS).ok().flatten();
            let parsed = bytes.map(|bytes| document::from_yaml(paths::VALIDATIONS, &bytes));
            parsed.and_then(Result::ok).unwrap_or_default()
        });
        declared::rule(root, round_id, self.entry(round_id)?.2)
    }

    /// The roles of a round's task ids.
    pub fn columns(&self, round_id: &str) -> &Columns {
        self.entry(round_id).map_or_else(|| self.hub.conventions().columns(), |entry| entry.2)
    }

    /// For a model task with target dates and no horizon: a rule to count steps by, and the steps
    /// after each origin that make up its list, if any do.
    pub fn leads(
        &self,
        round_id: &str,
        task: &ModelTask,
    ) -> Option<(DateRule, Option<RangeInclusive<i64>>)> {
        let (_, config, columns) = self.entry(round_id)?;
        let lists = Lists::new(self.hub, config, columns, &[task]);
        if lists.dates.is_empty() || !lists.horizons.is_empty() {
            return None;
        }
        let unit = task.targets.iter().find_map(TimeUnit::of);
        let unit = unit.or_else(|| TimeUnit::spacing(&lists.dates))?;
        let rule =
            DateRule { falls_on: FallsOn::shared_by(&lists.dates, unit), ..DateRule::plain(unit) };
        Some((rule, lists.leads(rule)))
    }

    /// For a model task with target dates and no horizon: those of its dates that a round asks
    /// for. Rounds that share a list look as far ahead as its end shows, or as merged files do.
    pub fn asked<'t>(&self, round_id: &str, task: &'t ModelTask) -> Result<Vec<&'t str>> {
        let Some((_, config, columns)) = self.entry(round_id) else { return Ok(Vec::new()) };
        let Some(listed) = columns.target_date.as_ref().and_then(|name| task.task_id(name)) else {
            return Ok(Vec::new());
        };
        let (origin, is_shared) = (self.origin(round_id)?, config.ids.len() > 1);
        let leads = self.leads(round_id, task).filter(|_| is_shared).and_then(|(rule, leads)| {
            let (nearest, furthest) = leads?.into_inner();
            let dates = BTreeSet::from_iter(listed.values().filter_map(text::iso_date));
            let seen = merged::furthest_lead(self, config, columns, rule, &dates);
            // The list may go on to another season, after a gap.
            let is_listed =
                |lead: &i64| rule.date(origin, *lead).is_some_and(|d| dates.contains(&d));
            let beyond = (furthest + 1..=seen.unwrap_or(furthest)).take_while(is_listed);
            Some((rule, nearest..=beyond.last().unwrap_or(furthest)))
        });
        let is_asked = |value: &&str| match (text::iso_date(value), &leads) {
            _ if listed.required.iter().any(|own| own == value) => true,
            (Some(date), Some((rule, leads))) => leads.contains(&rule.horizon(origin, date)),
            (date, _) => !is_shared || date.is_none_or(|date| date >= origin),
        };
        Ok(listed.values().filter(is_asked).collect())
    }

    fn entry(&self, round_id: &str) -> Option<(usize, &RoundConfig, &Columns)> {
        let all = &self.hub.tasks().rounds;
        let own = all.iter().position(|config| config.ids.iter().any(|id| id == round_id));
        let at = own.or(all.len().checked_sub(1))?;
        let columns = self.columns[at].get_or_init(|| self.hub.conventions().columns_of(&all[at]));
        Some((at, &all[at], columns))
    }

    fn find(&self, round_id: &str, target: Option<&Target>) -> Result<Dating> {
        let (at, config, columns) =
            self.entry(round_id).ok_or_else(|| unsettled(target, "the hub has no rounds"))?;
        let asks = |task: &&ModelTask| task.targets.iter().any(|t| t.label() == label(target));
        let own = config.model_tasks.iter().filter(asks).flat_map(|task| &task.targets);
        // Another entry may count the same target in another unit.
        let target = own.into_iter().find(|t| t.label() == label(target)).or(target);
        let mut tasks = Vec::from_iter(config.model_tasks.iter().filter(asks));
        if tasks.is_empty() {
            tasks.extend(&config.model_tasks);
        }
        let set = self.hub.policy().dates.of_target(label(target));
        if let (None, Some(rule)) = (set, self.declared(round_id)) {
            return Ok(with_evidence(rule, "as validations.yml requires"));
        }
        let lists = Lists::new(self.hub, config, columns, &tasks);
        let stated_unit = set.and_then(|set| set.unit).or(target.and_then(TimeUnit::of));
        let unit = stated_unit.or_else(|| self.unit_by_spacing(&lists, target));
        let Some(unit) = unit else {
            return Err(unsettled(target, "it has no time_unit")
                .with_hint("set `dates.unit` in hubctl.yml to day, week or month"));
        };
        match set {
            Some(set) => {
                Ok(with_evidence(DateRule::set_by(set, unit), "as `dates` in hubctl.yml has it"))
            }
            None if lists.dates.is_empty() => {
                self.by_observations(self.origin(round_id).ok(), &lists, target, unit)
            }
            None => self.fitted.get((at, label(target).to_owned()), || {
                let (usual, base) = (&*lists.usual(unit), lists.base(unit));
                let poll = |is_hub_wide| {
                    Poll { dates: self, config, columns, target, usual, base, is_hub_wide }.take()
                };
                let cause = "neither the dates in tasks.json nor the merged files show it";
                fit(&lists, unit, poll).ok_or_else(|| unsettled(target, cause))
            }),
        }
    }

    /// The unit that the spacing of the listed dates shows, or else that of the observations.
    fn unit_by_spacing(&self, lists: &Lists, target: Option<&Target>) -> Option<TimeUnit> {
        TimeUnit::spacing(&lists.dates)
            .or_else(|| TimeUnit::spacing(&self.in_hand))
            .or_else(|| TimeUnit::spacing(&self.observed(target)))
    }

    /// With no target dates, a horizon must reach the day that the observations are dated on.
    fn by_observations(
        &self,
        origin: Option<NaiveDate>,
        lists: &Lists,
        target: Option<&Target>,
        unit: TimeUnit,
    ) -> Result<Dating> {
        let plain = DateRule::plain(unit);
        let observed = || FallsOn::shared_by(&self.observed(target), unit);
        let day = match unit {
            TimeUnit::Day => None,
            _ => FallsOn::shared_by(&self.in_hand, unit).or_else(observed),
        };
        let (Some(day), Some(origin)) = (day, origin) else {
            let falls_on =
                FallsOn::shared_by(&lists.origins, unit).filter(|_| unit == TimeUnit::Month);
            return Ok(Dating { rule: DateRule { falls_on, ..plain }, evidence: None });
        };
        let is_early = DateRule::EPIWEEKS.date(origin, 0) < Some(origin);
        let rule = match day {
            FallsOn::MonthStart | FallsOn::MonthEnd if day.holds(origin) => {
                DateRule { falls_on: Some(day), ..plain }
            }
            _ if day.holds(origin) => plain,
            FallsOn::Saturday if is_early => DateRule::EPIWEEKS,
            _ => {
                let (origin, unit) = (origin.format("%A %F"), unit.name());
                let cause = format!(
                    "they count from {origin}, but the observations are dated on another day of the {unit}"
                );
                return Err(unsettled(target, &cause));
            }
        };
        Ok(with_evidence(rule, "which reaches the days that the observations are dated on"))
    }

    fn observed(&self, target: Option<&Target>) -> BTreeSet<NaiveDate> {
        let own = self
            .observed
            .get(label(target).to_owned(), || self.evidence.observed(self.hub, target));
        // A target with no series of its own, like a running total, is dated like the rest.
        if own.is_empty() && target.is_some() { self.observed(None) } else { own }
    }

    fn rows_of(&self, file: &Submission, columns: &Columns) -> Vec<DatedRow> {
        self.rows.get(file.path.clone(), || self.evidence.rows(self.hub, file, columns))
    }
}

/// Weighs the list against the files, which `poll` reads only if the list leaves a doubt.
fn fit(lists: &Lists, unit: TimeUnit, poll: impl Fn(bool) -> Option<Vote>) -> Option<Dating> {
    let by_list = |rule| with_evidence(rule, "which gives the dates that tasks.json lists");
    let by_files = |vote: &Vote| {
        let teams = text::count(vote.asked, "team");
        with_evidence(
            vote.rule,
            &format!("as in the latest files of {} of the {teams} read", vote.teams),
        )
    };
    let usual = lists.usual(unit);
    if let Some(rule) = usual.iter().find(|rule| lists.is_spanned_by(**rule)) {
        return Some(by_list(*rule));
    }
    let spanning = lists.spanning(unit);
    let vote = poll(spanning.is_none()).filter(|vote| lists.share_listed(vote.rule) > 0.0);
    let likely = usual.iter().copied().find(|rule| lists.share_listed(*rule) >= 0.5);
    let fits_as_well = |vote: &&Vote| {
        likely.is_none_or(|rule| lists.share_listed(vote.rule) >= lists.share_listed(rule))
    };
    if let Some(vote) = vote.as_ref().filter(|vote| vote.is_firm()) {
        return Some(by_files(vote));
    }
    if let Some(rule) = spanning {
        return Some(by_list(rule));
    }
    if let Some(vote) = vote.as_ref().filter(fits_as_well) {
        return Some(by_files(vote));
    }
    match likely {
        Some(rule) => Some(Dating { rule, evidence: None }),
        None => lists.best(unit).map(by_list),
    }
}

fn label(target: Option<&Target>) -> &str {
    target.map_or("", Target::label)
}

fn with_evidence(rule: DateRule, evidence: &str) -> Dating {
    Dating { rule, evidence: Some(evidence.to_owned()) }
}

fn unsettled(target: Option<&Target>, cause: &str) -> Error {
    let whose = target.map(|t| format!(" of {}", text::quote(t.label()))).unwrap_or_default();
    Error::new(format!("nothing settles which dates the horizons{whose} mean: {cause}")).with_hint(
        "set `dates.offset_days` in hub-config/hubctl.yml to the days from the origin to horizon \
         0's date, like `dates: { offset_days: -10 }`",
    )
}

/// Answers that are worked out with no lock held, since the work may use a pool of threads that
/// all want the same answer.
struct Memo<K, V>(Mutex<BTreeMap<K, V>>);

impl<K: Ord, V: Clone> Memo<K, V> {
    fn new() -> Self {
        Self(Mutex::default())
    }

    fn get(&self, key: K, work_out: impl FnOnce() -> V) -> V {
        let known = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let kept = known().get(&key).cloned();
        kept.unwrap_or_else(|| {
            let answer = work_out();
            known().entry(key).or_insert(answer).clone()
        })
    }
}
