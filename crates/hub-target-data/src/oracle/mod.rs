//! What was observed: as the hub's oracle output lists it, or derived from its time series.

mod derived;
mod listed;
pub(crate) mod output;
mod season;
mod summary;
mod trend;

use std::collections::BTreeSet;

use chrono::{Datelike, NaiveDate};
use hub_core::{Doubt, Error, Hub, OutputType, Owner, Result, Target, paths, text};
use hub_table::{Dataset, Flaw, Screening, TableReader, TimeSeries};

use self::derived::Derived;
use self::listed::Listed;
pub use self::summary::Summed;
pub use self::trend::start_of_change;
use crate::task::Task;
use crate::unobserved::Unobserved;
use crate::weeks::HubWeeks;

pub(crate) const DATASET: &str = "oracle-output";
pub(crate) const VALUE: &str = "oracle_value";
/// The topic of a doubt about a week that has not ended, which is routine and needs no person.
pub const UNFINISHED: &str = Flaw::Unfinished.topic();

/// All that is wrong with the hub's latest target data: each observation that is set aside, and
/// each dataset that cannot be read at all.
pub fn target_data_doubts(hub: &Hub) -> Vec<Doubt> {
    let series = TimeSeries::load(hub).map(|series| series.map(|series| series.doubts(None)));
    let listed = Listed::load(hub, None, Screening::On).map(|listed| listed.map(|l| l.doubts));
    let doubts = |read: Result<Option<Vec<Doubt>>>| match read {
        Ok(doubts) => doubts.unwrap_or_default(),
        Err(error) => {
            let owner = if error.blames_machine() { Owner::Deployment } else { Owner::Hub };
            vec![Doubt::from_error(owner, "target-data", &error.in_file(paths::TARGET_DATA))]
        }
    };
    [doubts(series), doubts(listed)].concat()
}

/// The observations that forecasts are scored against.
pub struct Oracle {
    observations: Observations,
    version: Option<NaiveDate>,
    /// The dates of the observations.
    #[doc(hidden)]
    pub dates: BTreeSet<NaiveDate>,
}

enum Observations {
    Listed(Listed),
    Derived(Derived),
}

/// What was observed in one task: a number, a category, or which thresholds were reached.
#[derive(Debug, Clone, PartialEq)]
pub enum Truth<'a> {
    Number(f64),
    Category {
        observed: &'a str,
        among: Vec<&'a str>,
    },
    /// Each threshold, and whether the observation is at or below it.
    Thresholds(Vec<(&'a str, bool)>),
}

impl Oracle {
    /// The hub's oracle output, or else what its time series implies. `None` if it has neither.
    ///
    /// With `as_of` it is the data as it stood on that day, which only a versioned time series
    /// remembers, so that comes first. Data with no versions is cut off after that day. Without
    /// `as_of` it is the latest, unless `evaluation.as_of` holds the scores to a version.
    pub fn load(hub: &Hub, as_of: Option<NaiveDate>) -> Result<Option<Self>> {
        Self::load_with(hub, as_of.or(hub.policy().scored_tasks.as_of), Screening::On)
    }

    /// Loads the observations as [`Oracle::load`] does, but `screening` decides whether bad ones
    /// are set aside, and `evaluation.as_of` is not consulted.
    pub fn load_with(
        hub: &Hub,
        as_of: Option<NaiveDate>,
        screening: Screening,
    ) -> Result<Option<Self>> {
        let load_series = || TimeSeries::load_with(hub, screening);
        let mut series = if as_of.is_some() { load_series()? } else { None };
        if series.as_ref().is_none_or(|series| series.versions().is_empty()) {
            if let Some(listed) = Listed::load(hub, as_of, screening)? {
                return Ok(Some(Self::listed(listed)));
            }
            if as_of.is_none() {
                series = load_series()?;
            }
        }
        let Some(series) = series else { return Ok(None) };
        Self::of_series(hub, &series.with_shares(hub)?, as_of).map(Some)
    }

    /// What a time series implies as of a day, given the result of `TimeSeries::with_shares`.
    pub fn of_series(hub: &Hub, series: &TimeSeries, as_of: Option<NaiveDate>) -> Result<Self> {
        let derived = Derived::new(hub, series, as_of)?;
        let (version, dates) = (derived.version, distinct(derived.dates()));
        Ok(Self { observations: Observations::Derived(derived), version, dates })
    }

    /// Oracle output from a file that need not be in the hub.
    pub fn parse(hub: &Hub, path: &str, bytes: &[u8], as_of: Option<NaiveDate>) -> Result<Self> {
        Ok(Self::parse_with(hub, path, bytes, as_of, &TableReader::default())?.0)
    }

    /// As [`Oracle::parse`], with the `columns` and `decimal_mark` of `reader`. Also returns
    /// warnings of what was guessed or will go unused.
    pub fn parse_with(
        hub: &Hub,
        path: &str,
        bytes: &[u8],
        as_of: Option<NaiveDate>,
        reader: &TableReader<'_>,
    ) -> Result<(Self, Vec<String>)> {
        let (dataset, mut warnings) = Dataset::parse_with(hub, path, bytes, VALUE, reader)?;
        let listed = Listed::new(hub, dataset, as_of).map_err(|error| error.in_file(path))?;
        let oracle = Self::listed(listed);
        if let Ok(Some(HubWeeks { weekday, .. })) = HubWeeks::of(hub) {
            let misdated = oracle.dates.iter().filter(|date| date.weekday() != weekday);
            let misdated = Vec::from_iter(misdated.map(NaiveDate::to_string));
            warnings.extend((!misdated.is_empty()).then(|| {
                let dates = text::list_some(&misdated, 3);
                format!("{path}: the hub dates its weeks on a {weekday}, so nothing is scored against {dates}")
            }));
        }
        Ok((oracle, warnings))
    }

    /// The observations that were set aside, and why.
    pub fn doubts(&self) -> &[Doubt] {
        match &self.observations {
            Observations::Listed(listed) => &listed.doubts,
            Observations::Derived(derived) => &derived.doubts,
        }
    }

    /// The latest `as_of` among the observations used. `None` if there is none.
    pub fn version(&self) -> Option<NaiveDate> {
        self.version
    }

    /// Whether it has no observation at all, as before the first version.
    pub fn is_empty(&self) -> bool {
        match &self.observations {
            Observations::Listed(listed) => listed.is_empty(),
            Observations::Derived(derived) => derived.dates().next().is_none(),
        }
    }

    /// Whether it has observations of this very target.
    #[doc(hidden)]
    pub fn has(&self, target: &Target) -> bool {
        match &self.observations {
            Observations::Listed(listed) => listed.has(target),
            Observations::Derived(derived) => derived.has(target),
        }
    }

    /// Looks up what was observed in a task, or says why there is no observation. A task dated
    /// after the last observation counts as not yet observed.
    #[doc(hidden)]
    pub fn observe(&self, task: &Task, output: OutputType) -> Result<Truth<'_>, Unobserved> {
        let truth = match &self.observations {
            Observations::Listed(listed) => listed.observe(task, output),
            Observations::Derived(derived) => derived.observe(task),
        };
        let is_to_come =
            |reason| reason != Unobserved::SetAside && task.date.as_ref() > self.dates.last();
        truth.map_err(|reason| if is_to_come(reason) { Unobserved::NotYet } else { reason })
    }

    fn listed(listed: Listed) -> Self {
        let (version, dates) = (listed.version, distinct(listed.dates()));
        Self { observations: Observations::Listed(listed), version, dates }
    }
}

impl<'a> Truth<'a> {
    /// Restates this observation in the form that an output type needs, given the ids that the hub
    /// lists for it. It is `None` where there is no such form.
    pub fn for_output(self, output: OutputType, ids: Vec<&'a str>) -> Option<Self> {
        match (self, output) {
            (Self::Number(number), OutputType::Pmf) => {
                let observed = *ids.iter().find(|id| bin_holds(id, number))?;
                Some(Self::Category { observed, among: ids })
            }
            (Self::Category { observed, among }, OutputType::Pmf) => {
                let among = if ids.contains(&observed) { ids } else { among };
                Some(Self::Category { observed, among })
            }
            (Self::Category { observed, among }, OutputType::Cdf) => {
                let at = among.iter().position(|id| *id == observed)?;
                Some(Self::Thresholds((0..).zip(among).map(|(n, id)| (id, n >= at)).collect()))
            }
            (Self::Thresholds(mut thresholds), OutputType::Cdf) => {
                thresholds.sort_by_key(|(id, _)| (ids.iter().position(|listed| listed == id), *id));
                Some(Self::Thresholds(thresholds))
            }
            (truth @ Self::Number(_), _) => Some(truth),
            _ => None,
        }
    }
}

/// Whether an output type has a row of oracle output for each `output_type_id`.
pub fn has_ids(output_type: OutputType) -> bool {
    matches!(output_type, OutputType::Pmf | OutputType::Cdf)
}

/// Whether a category, written as a number or as an interval like `[0,10)`, holds `number`.
fn bin_holds(id: &str, number: f64) -> bool {
    let interval = || {
        let inside = id.strip_prefix(['[', '('])?.strip_suffix([']', ')'])?;
        let (low, high) = inside.split_once(',')?;
        let (low, high) = (hub_table::parse_number(low)?, hub_table::parse_number(high)?);
        let is_above = low < number || (low == number && id.starts_with('['));
        Some(is_above && (number < high || (number == high && id.ends_with(']'))))
    };
    interval().unwrap_or_else(|| hub_table::parse_number(id) == Some(number))
}

/// Most dates repeat, so this is quicker than collecting and sorting them all.
fn distinct(dates: impl Iterator<Item = NaiveDate>) -> BTreeSet<NaiveDate> {
    let mut set = BTreeSet::new();
    set.extend(dates);
    set
}

/// Refuses data that would give one observation to several locations or targets.
fn check_key_columns(hub: &Hub, columns: &[String]) -> Result<()> {
    let tasks = hub.tasks();
    let has_numbers = |task: &&hub_core::ModelTask| {
        task.outputs.iter().any(|output| output.output_type != OutputType::Pmf)
    };
    let targets = tasks.model_tasks().filter(has_numbers).flat_map(|task| &task.targets);
    let observed: Vec<_> = targets
        .filter(|t| t.is_step_ahead && !hub.policy().derived_targets.contains_key(t.label()))
        .flat_map(|target| &target.keys)
        .collect();
    let varies = |(name, value): &&&(String, String)| {
        observed.iter().any(|(other, differing)| other == name && differing != value)
    };
    let needed = observed.iter().filter(varies).map(|(name, _)| name.as_str());
    let location = hub.conventions().location_column();
    let mut needed = needed.chain((tasks.values_of(location).len() > 1).then_some(location));
    match needed.find(|name| !columns.iter().any(|column| column == name)) {
        Some(name) => Err(Error::new(format!("the observations have no column {name}"))
            .with_hint(format!("add it: the hub has more than one {name}"))),
        None => Ok(()),
    }
}
