//! Observations worked out from the time series.

use std::collections::{BTreeMap, BTreeSet};

use chrono::NaiveDate;
use hub_core::policy::{DerivationRule, DerivedTarget};
use hub_core::{Doubt, Error, Hub, Result, Target, calendar, paths, text};
use hub_table::{Observations, TimeSeries};

use super::season::Season;
use super::trend::{CATEGORIES, Populations};
use super::{Truth, check_key_columns};
use crate::task::Task;
use crate::unobserved::Unobserved;

pub(super) struct Derived {
    pub(super) observations: Observations,
    pub(super) rules: BTreeMap<String, Rule>,
    /// Each season with its weeks as text, which are the categories of a peak week.
    pub(super) seasons: Vec<(Season, Vec<String>)>,
    populations: Populations,
    pub(super) version: Option<NaiveDate>,
    pub(super) doubts: Vec<Doubt>,
    /// The series and date of each observation that a flaw keeps from being used.
    spoiled: BTreeSet<(Vec<String>, NaiveDate)>,
    /// The task ids, such as age groups, that the hub forecasts by and the series does not go by.
    unobserved_strata: Vec<String>,
}

pub(super) struct Rule {
    pub(super) policy: DerivedTarget,
    /// The task ids that select the series that it starts from.
    pub(super) source: Vec<(String, String)>,
}

impl Derived {
    pub(super) fn new(hub: &Hub, series: &TimeSeries, as_of: Option<NaiveDate>) -> Result<Self> {
        check_key_columns(hub, series.key_columns()).map_err(|e| e.in_file(paths::TARGET_DATA))?;
        let mut observations = series.as_of(as_of)?;
        let versions = series.versions();
        if let Some(day) = as_of.filter(|_| versions.is_empty()) {
            observations.series.values_mut().for_each(|points| points.retain(|d, _| *d <= day));
        }
        let weeks = |season: Season| {
            let weeks = season.0.iter().map(ToString::to_string).collect();
            (season, weeks)
        };
        let is_screened = series.dataset().screening() == hub_table::Screening::On;
        let strata = hub.conventions().strata().into_iter().map(str::to_owned);
        let mut derived = Self {
            unobserved_strata: strata
                .filter(|name| is_screened && !series.key_columns().contains(name))
                .collect(),
            rules: rules(hub, &observations)?,
            observations,
            seasons: Season::configured(hub).into_iter().map(weeks).collect(),
            populations: Populations::default(),
            doubts: series.doubts(as_of),
            spoiled: series.spoiled(as_of),
            version: versions.into_iter().rfind(|version| as_of.is_none_or(|day| *version <= day)),
        };
        if derived.rules.values().any(|rule| rule.policy.rule == DerivationRule::RateTrend) {
            let dates: BTreeSet<_> = derived.dates().collect();
            let seasons: BTreeSet<_> = dates.into_iter().map(calendar::season).collect();
            derived.populations = Populations::load(hub, seasons.into_iter())?;
        }
        Ok(derived)
    }

    pub(super) fn dates(&self) -> impl Iterator<Item = NaiveDate> {
        self.observations.series.values().flat_map(BTreeMap::keys).copied()
    }

    /// Whether a series is of this target, or it is the peak of a listed season.
    pub(super) fn has(&self, target: &Target) -> bool {
        let Observations { key_columns, series, .. } = &self.observations;
        let is_own = |key: &Vec<String>| {
            target.matches(|name| Some(&*key[key_columns.iter().position(|own| own == name)?]))
        };
        self.rules.contains_key(target.label()) && !self.seasons.is_empty()
            || series.keys().any(is_own)
    }

    pub(super) fn observe(&self, task: &Task) -> Result<Truth<'_>, Unobserved> {
        // One part of a population must not be scored against the count of the whole.
        let mut parts = self.unobserved_strata.iter().filter_map(|name| task.get(name));
        if parts.any(|value| !hub_core::conventions::Conventions::is_total(value)) {
            return Err(Unobserved::Absent);
        }
        let rule = task.label().and_then(|label| self.rules.get(label));
        let source_keys = rule.map_or(&[][..], |rule| &rule.source);
        let value_of = |name: &str| match source_keys.iter().find(|(key, _)| key == name) {
            Some((_, value)) => Some(value.as_str()),
            None => task.get(name),
        };
        if let Some(date) = task.date.filter(|_| !self.spoiled.is_empty()) {
            let names = self.observations.key_columns.iter();
            let key = names.map(|name| value_of(name).unwrap_or_default().to_owned()).collect();
            if self.spoiled.contains(&(key, date)) {
                return Err(Unobserved::SetAside);
            }
        }
        let series = self.observations.series_for(value_of).ok_or(Unobserved::Absent)?;
        let truth = match rule.map(|rule| (rule.policy.rule, &rule.policy)) {
            None => task.date.and_then(|date| series.get(&date)).copied().map(Truth::Number),
            Some((DerivationRule::RateTrend, policy)) => self.trend(policy, series, task),
            Some((rule, _)) => {
                let is_own = |(season, _): &&(Season, _)| {
                    task.round_date.is_some_and(|date| season.has_round(date))
                };
                let missing = if self.seasons.is_empty() {
                    Unobserved::Absent
                } else {
                    Unobserved::OtherSeason
                };
                let (season, weeks) = self.seasons.iter().rfind(is_own).ok_or(missing)?;
                peak(season, series).map(|(week, height)| match rule {
                    DerivationRule::PeakWeek => Truth::Category {
                        observed: &weeks[week],
                        among: weeks.iter().map(String::as_str).collect(),
                    },
                    _ => Truth::Number(height),
                })
            }
        };
        truth.ok_or(Unobserved::Absent)
    }

    fn trend(
        &self,
        policy: &DerivedTarget,
        series: &BTreeMap<NaiveDate, f64>,
        task: &Task,
    ) -> Option<Truth<'_>> {
        let (location, date, horizon) = (task.location()?, task.date?, task.horizon()?);
        let observed = self.populations.trend(policy, series, location, date, horizon)?;
        Some(Truth::Category { observed, among: CATEGORIES.into() })
    }
}

/// The place in the season of its highest week so far, the earliest on a tie, and its height.
fn peak(season: &Season, series: &BTreeMap<NaiveDate, f64>) -> Option<(usize, f64)> {
    let heights =
        season.0.iter().enumerate().filter_map(|(at, week)| Some((at, *series.get(week)?)));
    heights.reduce(|highest, next| if next.1 > highest.1 { next } else { highest })
}

fn rules(hub: &Hub, observations: &Observations) -> Result<BTreeMap<String, Rule>> {
    let targets = hub.tasks().targets();
    let rule = |(label, policy): (&String, &DerivedTarget)| {
        let fault = |cause: String| {
            Error::new(format!("derived target {}: {cause}", text::quote(label)))
                .in_file(paths::POLICY)
        };
        if policy.thresholds.values().any(|[stable, large]| !(0.0..=*large).contains(stable)) {
            return Err(fault("its thresholds are out of order".into())
                .with_hint("give each horizon two rates, the smaller first, like 0: [0.3, 1.7]"));
        }
        // A series may hold a target that the hub does not ask for.
        let is_observed = || observations.series.keys().any(|key| key.contains(&policy.from));
        let source = match targets.iter().find(|target| target.label() == policy.from) {
            Some(target) => target.keys.clone(),
            None if is_observed() => vec![("target".to_owned(), policy.from.clone())],
            None => {
                return Err(fault(format!("there is no target {}", text::quote(&policy.from)))
                    .with_hint(text::suggest(&policy.from, targets.iter().map(|t| t.label()))));
            }
        };
        Ok((label.clone(), Rule { policy: policy.clone(), source }))
    };
    hub.policy().derived_targets.iter().map(rule).collect()
}
