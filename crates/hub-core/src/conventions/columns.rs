//! Which task id is the place, the horizon, the origin and the target date.

use std::collections::BTreeSet;

use super::Conventions;
use crate::policy::ColumnsPolicy;
use crate::{ColumnType, Hub, ModelTask, RoundConfig, TaskId, Window};

const LOCATION: &str = "location";
const HORIZON: &str = "horizon";
const PLACE_WORDS: &str = "location loc place geo geography fips jurisdiction region country \
    state province county district municipality city area";
const HORIZON_WORDS: &str = "horizon horizons ahead lead step steps";
/// These name the origin even where another task id names the round.
const ORIGINS: [&str; 2] = ["reference_date", "origin_date"];
const OTHER_ORIGINS: [&str; 3] = ["forecast_date", "model_projection_date", "nowcast_date"];
const TARGET_DATES: [&str; 3] = ["target_end_date", "target_date", "date"];

/// Which task ids hold the place, the horizon and the dates, since hubs name them differently.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Columns {
    pub location: Option<String>,
    pub horizon: Option<String>,
    /// The date that horizons count from. Without one, they count from the round's date.
    pub origin: Option<String>,
    /// The date that a forecast is about.
    pub target_date: Option<String>,
}

impl<'h> Conventions<'h> {
    /// The roles in the hub as a whole.
    pub fn columns(self) -> &'h Columns {
        let hub = self.hub;
        hub.convention_cache
            .columns
            .get_or_init(|| Evidence::new(hub, &hub.tasks().rounds).columns())
    }

    /// The roles in one entry of `rounds`, whose task ids may differ from the others'.
    pub fn columns_of(self, round: &RoundConfig) -> Columns {
        Evidence::new(self.hub, std::slice::from_ref(round)).columns()
    }

    /// The name to look for the place under. A hub that has none gives `location`, so that the
    /// search finds nothing.
    pub fn location_column(self) -> &'h str {
        self.columns().location.as_deref().unwrap_or(LOCATION)
    }

    /// The name to look for the horizon under. A hub that has none gives `horizon`.
    pub fn horizon_column(self) -> &'h str {
        self.columns().horizon.as_deref().unwrap_or(HORIZON)
    }

    /// Every place that any round lists.
    pub fn location_codes(self) -> Vec<&'h str> {
        self.hub.tasks().values_of(self.location_column())
    }
}

/// The task ids of some rounds.
struct Evidence<'a> {
    hub: &'a Hub,
    rounds: &'a [RoundConfig],
    names: Vec<&'a str>,
}

impl<'a> Evidence<'a> {
    fn new(hub: &'a Hub, rounds: &'a [RoundConfig]) -> Self {
        let mut seen = BTreeSet::new();
        let names = rounds.iter().flat_map(RoundConfig::task_id_names);
        Self { hub, rounds, names: names.filter(|name| seen.insert(*name)).collect() }
    }

    fn columns(&self) -> Columns {
        let set = &self.hub.policy().columns;
        let location = self.choose(&set.location, || self.location());
        let horizon = self.choose(&set.horizon, || self.horizon(location));
        let origin = self.choose(&set.origin, || self.origin());
        let target_date =
            self.choose(&set.target_date, || self.target_date(origin, horizon.is_some()));
        let [location, horizon, origin, target_date] =
            [location, horizon, origin, target_date].map(|name| name.map(str::to_owned));
        Columns { location, horizon, origin, target_date }
    }

    /// Rounds that lack the task id that is set go by their own evidence.
    fn choose(
        &self,
        set: &Option<String>,
        infer: impl FnOnce() -> Option<&'a str>,
    ) -> Option<&'a str> {
        match set.as_deref() {
            Some(ColumnsPolicy::NONE) => None,
            set => set.and_then(|name| self.named(name)).or_else(infer),
        }
    }

    fn location(&self) -> Option<&'a str> {
        let is_place = |name: &str| has_word(name, PLACE_WORDS) && !self.selects_target(name);
        self.named(LOCATION).or_else(|| self.only(is_place))
    }

    fn horizon(&self, location: Option<&str>) -> Option<&'a str> {
        let is_free = |name: &str| {
            Some(name) != location
                && !name.starts_with("scenario")
                && !self.is_dates(name)
                && !self.names_round(name)
                && !self.selects_target(name)
        };
        let is_named_like = |name: &str| name.contains(HORIZON) || has_word(name, HORIZON_WORDS);
        self.named(HORIZON)
            .or_else(|| self.only(|name| is_free(name) && is_named_like(name)))
            .or_else(|| self.only(|name| is_free(name) && self.counts_steps(name)))
    }

    fn origin(&self) -> Option<&'a str> {
        let of_rounds = self.rounds.iter().flat_map(|round| {
            let relative_to = match &round.window {
                Window::Relative { relative_to, .. } => Some(relative_to.as_str()),
                Window::Dates { .. } => None,
            };
            round.id_column.as_deref().into_iter().chain(relative_to)
        });
        let candidates = ORIGINS.into_iter().chain(of_rounds).chain(OTHER_ORIGINS);
        candidates.filter_map(|name| self.named(name)).find(|name| self.is_dates(name))
    }

    fn target_date(&self, origin: Option<&str>, has_horizon: bool) -> Option<&'a str> {
        let is_free = |name: &str| {
            self.is_dates(name)
                && Some(name) != origin
                && !self.names_round(name)
                && !ORIGINS.iter().chain(&OTHER_ORIGINS).any(|origin| *origin == name)
        };
        let first_free = |names: &mut dyn Iterator<Item = &str>| {
            names.filter_map(|name| self.named(name)).find(|name| is_free(name))
        };
        // Whatever reads target-data.json for its own sake reports its faults.
        let declared = || self.hub.target_config().ok().flatten().map(|config| config.date_col);
        let derived = self.rounds.iter().flat_map(|round| &round.derived_task_ids);
        let mut usual = TARGET_DATES.into_iter().chain(derived.map(String::as_str));
        if let Some(name) = first_free(&mut usual) {
            return Some(name);
        }
        if let Some(name) = first_free(&mut declared().as_deref().into_iter()) {
            return Some(name);
        }
        let fits = |name: &str| !has_horizon || has_word(name, "target end ending");
        self.only(|name| is_free(name) && fits(name))
    }

    fn named(&self, name: &str) -> Option<&'a str> {
        self.names.iter().copied().find(|own| *own == name)
    }

    fn only(&self, fits: impl Fn(&str) -> bool) -> Option<&'a str> {
        let mut fitting = self.names.iter().copied().filter(|name| fits(name));
        fitting.next().filter(|_| fitting.next().is_none())
    }

    fn model_tasks(&self) -> impl Iterator<Item = &'a ModelTask> {
        self.rounds.iter().flat_map(|round| &round.model_tasks)
    }

    fn is_dates(&self, name: &str) -> bool {
        let values = self.model_tasks().filter_map(|task| task.task_id(name));
        self.hub.tasks().column_types.get(name) == Some(&ColumnType::Date)
            || values.flat_map(TaskId::values).any(|value| crate::text::iso_date(value).is_some())
    }

    fn names_round(&self, name: &str) -> bool {
        self.rounds.iter().any(|round| round.id_column.as_deref() == Some(name))
    }

    fn selects_target(&self, name: &str) -> bool {
        let mut keys = self.model_tasks().flat_map(|task| &task.targets).flat_map(|t| &t.keys);
        keys.any(|(key, _)| key == name)
    }

    /// Whether step-ahead targets list it as a run of whole numbers that starts by 1.
    fn counts_steps(&self, name: &str) -> bool {
        let ahead = self.model_tasks().filter(|t| t.targets.iter().any(|t| t.is_step_ahead));
        let values = ahead.filter_map(|task| task.task_id(name)).flat_map(TaskId::values);
        let steps: BTreeSet<i64> = values.filter_map(|value| value.parse().ok()).collect();
        let is_run = |(first, last): (&i64, &i64)| {
            *first <= 1 && last.abs_diff(*first) == steps.len() as u64 - 1
        };
        self.hub.tasks().column_types.get(name) == Some(&ColumnType::Integer)
            && !has_word(name, "age group")
            && steps.first().zip(steps.last()).is_some_and(is_run)
    }
}

fn has_word(name: &str, words: &str) -> bool {
    let mut parts = name.split(|c: char| !c.is_alphabetic());
    parts.any(|part| words.split(' ').any(|word| word.eq_ignore_ascii_case(part)))
}
