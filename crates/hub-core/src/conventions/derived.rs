//! Which targets follow from another's incidence: running totals, peaks and trends.

use std::collections::BTreeMap;

use chrono::{Days, NaiveDate};

use super::Conventions;
use crate::policy::{CumulativeTarget, DerivationRule};
use crate::{ModelTask, OutputType, RoundConfig, Target, calendar, text};

const CUMULATIVE_WORDS: &str = "cum cumul cumulative";
const TIMING_WORDS: &str = "time timing week date day";
/// Words that say how a thing is counted, and not which thing.
const MANNER_WORDS: &str = "cum cumul cumulative inc incident incidence new total wk week weekly \
    day daily month monthly season seasonal peak size height intensity magnitude time timing date \
    of the";
const TREND_WORDS: &str = "rate change trend direction category";

/// A target that sums up the course of another's incidence.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Derivation<'h> {
    pub target: &'h Target,
    pub source: &'h Target,
    pub summary: Summary,
}

/// How a derived target sums up an incidence: by its running total, or its peak's size or week.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Summary {
    Total,
    Peak,
    PeakWeek,
}

impl<'h> Derivation<'h> {
    /// The target whose horizons it runs over.
    pub fn stepping(&self) -> &'h Target {
        if self.summary == Summary::Total { self.target } else { self.source }
    }
}

impl<'h> Conventions<'h> {
    /// A round's running totals and, in a round of projections, its peaks. Any other peak is that
    /// of a whole season.
    pub fn derivations(self, round: &'h RoundConfig) -> Vec<Derivation<'h>> {
        let peaks = if self.is_projection(round) { self.peaks() } else { BTreeMap::new() };
        let all = [round.targets(), self.hub.tasks().targets()].concat();
        let derive = |target: &'h Target| {
            let (summary, from) = match self.cumulative_targets().get(target.label()) {
                Some(total) => (Summary::Total, total.from.as_deref()?),
                None => *peaks.get(target.label())?,
            };
            let source = all.iter().copied().find(|source| source.label() == from)?;
            Some(Derivation { target, source, summary })
        };
        round.targets().into_iter().filter_map(derive).collect()
    }

    /// The running totals, by label: those of hubctl.yml, else the step-ahead targets that are
    /// named as cumulative. `hub_table::cumulative_start` settles a start that is not given.
    pub fn cumulative_targets(self) -> &'h BTreeMap<String, CumulativeTarget> {
        let infer = || {
            let targets = self.hub.tasks().targets().into_iter();
            let total = |target: &Target| {
                let from = self.source_of(target, None).map(Into::into);
                (target.label().to_owned(), CumulativeTarget { from, start: None })
            };
            targets.filter(|target| is_named_cumulative(target)).map(total).collect()
        };
        let set = self.hub.policy().cumulative_targets.as_ref();
        set.unwrap_or_else(|| self.hub.convention_cache.cumulative_targets.get_or_init(infer))
    }

    /// Each target that looks like a peak or a trend, with the incidence that it is named for if
    /// just one fits.
    pub fn apparent_derivations(self) -> BTreeMap<&'h str, (DerivationRule, Option<&'h str>)> {
        let derive = |(task, target): (_, &'h Target)| {
            let rule = self.rule_of(task, target)?;
            Some((target.label(), (rule, self.source_of(target, Some(rule)))))
        };
        self.offers().filter_map(derive).collect()
    }

    /// Whether a round asks for projections under scenarios.
    pub fn is_projection(self, round: &RoundConfig) -> bool {
        round.task_id_names().iter().any(|name| matches!(*name, "scenario_id" | "scenario"))
    }

    /// Each peak with its incidence: as hubctl.yml has it, or else by their names.
    fn peaks(self) -> BTreeMap<&'h str, (Summary, &'h str)> {
        let set = self.hub.policy().derived_targets.iter();
        let mut rules = self.apparent_derivations();
        rules.extend(set.map(|(label, set)| (&**label, (set.rule, Some(&*set.from)))));
        let peak = |(label, (rule, from)): (_, (_, Option<_>))| match rule {
            DerivationRule::Peak => Some((label, (Summary::Peak, from?))),
            DerivationRule::PeakWeek => Some((label, (Summary::PeakWeek, from?))),
            DerivationRule::RateTrend => None,
        };
        rules.into_iter().filter_map(peak).collect()
    }

    fn offers(self) -> impl Iterator<Item = (&'h ModelTask, &'h Target)> {
        let tasks = self.hub.tasks().model_tasks();
        tasks.flat_map(|task| task.targets.iter().map(move |target| (task, target)))
    }

    fn is_peak(self, task: &ModelTask, target: &Target) -> bool {
        let times = [&self.columns().horizon, &self.columns().target_date];
        let mut times = times.into_iter().flatten().filter_map(|name| task.task_id(name));
        has_word(target.label(), "peak") && (!target.is_step_ahead || times.all(|id| id.is_null()))
    }

    fn rule_of(self, task: &ModelTask, target: &Target) -> Option<DerivationRule> {
        let ids = |output_type| task.output(output_type).map(|output| output.ids());
        let (pmf, cdf) = (ids(OutputType::Pmf), ids(OutputType::Cdf));
        let are_weeks = |ids: &Vec<&str>| ids.iter().all(|id| category_date(id).is_some());
        let is_timing = target.target_type == "date"
            || has_word(target.label(), TIMING_WORDS) && !target.is_count();
        match &pmf {
            Some(ids) if ids.contains(&"large_increase") && ids.contains(&"stable") => {
                Some(DerivationRule::RateTrend)
            }
            _ if !self.is_peak(task, target) => None,
            _ if pmf.iter().chain(&cdf).any(are_weeks) => Some(DerivationRule::PeakWeek),
            None if !is_timing && !has_word(target.label(), "time timing") => {
                Some(DerivationRule::Peak)
            }
            _ => None,
        }
    }

    /// The incidence that `target` is named for. Without a rule, `target` is its running total.
    fn source_of(self, target: &Target, rule: Option<DerivationRule>) -> Option<&'h str> {
        let mut wanted = subject(target.label());
        if rule == Some(DerivationRule::RateTrend) {
            wanted.retain(|word| !has_word(word, TREND_WORDS));
        }
        let set = self.hub.policy().cumulative_targets.as_ref();
        let is_incidence = |(task, source): &(&ModelTask, &Target)| {
            let has_units = match rule {
                Some(DerivationRule::RateTrend) => source.is_count(),
                Some(DerivationRule::PeakWeek) => true,
                _ => target.units.is_empty() || source.is_count() == target.is_count(),
            };
            has_units
                && source.is_step_ahead
                && task.outputs.iter().any(|output| output.output_type != OutputType::Pmf)
                && !self.is_peak(task, source)
                && !is_named_cumulative(source)
                && set.is_none_or(|set| !set.contains_key(source.label()))
        };
        let fit = |(_, source): (_, &'h Target)| {
            let own = subject(source.label());
            let further = own.len().saturating_sub(wanted.len());
            let has_all = wanted.iter().all(|word| own.iter().any(|own| is_same_word(own, word)));
            (has_all && (rule.is_some() || further == 0)).then_some((further, source.label()))
        };
        let mut fitting: Vec<_> = self.offers().filter(is_incidence).filter_map(fit).collect();
        fitting.sort_unstable();
        fitting.dedup();
        let (further, best) = *fitting.first()?;
        fitting.get(1).is_none_or(|(next, _)| *next > further).then_some(best)
    }
}

/// The date of a peak week's category: as written, or the Saturday of an epiweek like `EW202546`.
pub(super) fn category_date(id: &str) -> Option<NaiveDate> {
    text::iso_date(id).or_else(|| {
        let (year, week) = id.strip_prefix("EW")?.split_at_checked(4)?;
        let wanted: (i32, u32) = (year.parse().ok()?, week.parse().ok()?);
        // The first epiweek is the one that holds 4 January.
        let first = NaiveDate::from_ymd_opt(wanted.0, 1, 4)?.week(chrono::Weekday::Sun).last_day();
        let date = first.checked_add_days(Days::new(7 * u64::from(wanted.1.checked_sub(1)?)))?;
        (calendar::epiweek(date) == wanted).then_some(date)
    })
}

fn is_named_cumulative(target: &Target) -> bool {
    let is_incident = has_word(target.label(), "inc incident peak");
    target.is_step_ahead
        && (has_word(target.label(), CUMULATIVE_WORDS)
            || !is_incident && has_word(&target.name, CUMULATIVE_WORDS))
        && !has_word(target.label(), "peak")
}

fn words(label: &str) -> impl Iterator<Item = &str> {
    label.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty())
}

fn has_word(label: &str, among: &str) -> bool {
    words(label).any(|word| words(among).any(|listed| listed.eq_ignore_ascii_case(word)))
}

fn subject(label: &str) -> Vec<String> {
    words(label).filter(|word| !has_word(word, MANNER_WORDS)).map(str::to_lowercase).collect()
}

/// `hosp` is `hospitalizations`, and `death` is `deaths`.
fn is_same_word(a: &str, b: &str) -> bool {
    a == b || a.len().min(b.len()) >= 4 && (a.starts_with(b) || b.starts_with(a))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_epiweek_is_dated_by_its_saturday() {
        let date = |id| category_date(id).map(|date| date.to_string());
        assert_eq!(date("EW202346").unwrap(), "2023-11-18");
        assert_eq!(date("EW202553").unwrap(), "2026-01-03");
        assert_eq!(date("EW202601").unwrap(), "2026-01-10");
        for id in ["EW202453", "EW202400", "EW2024", "EW202é1", "EW20244294967295"] {
            assert_eq!(date(id), None, "{id}");
        }
    }
}
