//! How each target is charted, worked out from tasks.json alone.

use std::collections::{BTreeSet, HashMap};

use hub_core::conventions::Conventions;
use hub_core::{Hub, ModelTask, OutputType, Target};
use hub_table::Locations;
use hub_wording::Language;
use serde::Serialize;

use crate::untrusted::slug;

pub(crate) const DATE_COLUMNS: [&str; 3] = ["target_end_date", "target_date", "date"];
pub(crate) const SCENARIO_COLUMNS: [&str; 2] = ["scenario_id", "scenario"];
const ORIGIN_COLUMNS: [&str; 4] =
    ["origin_date", "reference_date", "forecast_date", "model_projection_date"];
/// Outer bands in order of preference: coverage in percent, and the two levels.
const BANDS: [(u8, [f64; 2]); 4] =
    [(95, [0.025, 0.975]), (90, [0.05, 0.95]), (80, [0.1, 0.9]), (98, [0.01, 0.99])];

/// One target, as values or as probabilities.
pub(crate) struct View<'a> {
    /// Names it in an address.
    pub(crate) id: String,
    /// Names it in a path.
    pub(crate) folder: String,
    pub(crate) name: String,
    /// What its values measure.
    pub(crate) units: String,
    pub(crate) target: &'a Target,
    pub(crate) kind: Kind,
    /// The outer band's coverage, in percent.
    pub(crate) band: u8,
    /// The outer band's low end, the quartiles, and its high end.
    pub(crate) levels: [f64; 5],
    /// Whether its tasks are for a date; `None` if some are and some are not.
    pub(crate) is_dated: Option<bool>,
    pub(crate) categories: Vec<&'a str>,
    pub(crate) dimensions: Vec<Dimension>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Kind {
    Values,
    Pmf,
    Cdf,
}

/// A task id that the reader chooses a value of, such as `location`.
pub(crate) struct Dimension {
    pub(crate) name: String,
    /// Each value with its label, in the order offered. A null is the empty text.
    pub(crate) values: Vec<(String, String)>,
    ranks: HashMap<String, usize>,
}

impl Kind {
    pub(crate) fn of(output_type: OutputType) -> Self {
        match output_type {
            OutputType::Pmf => Self::Pmf,
            OutputType::Cdf => Self::Cdf,
            _ => Self::Values,
        }
    }
}

impl<'a> View<'a> {
    /// Every view of the hub, with fan charts first.
    pub(crate) fn all(hub: &'a Hub, locations: &Locations, language: &Language) -> Vec<Self> {
        let tasks = hub.tasks();
        let mut views: Vec<Self> = Vec::new();
        for target in tasks.targets() {
            let has_target =
                |task: &&ModelTask| task.targets.iter().any(|t| t.label() == target.label());
            let asked: Vec<&ModelTask> = tasks.model_tasks().filter(has_target).collect();
            let outputs = asked.iter().flat_map(|task| &task.outputs);
            let kinds: BTreeSet<Kind> =
                outputs.map(|output| Kind::of(output.output_type)).collect();
            for (place, kind) in kinds.into_iter().enumerate() {
                let mut view = Self::new(target, kind, &asked);
                view.units = match kind {
                    Kind::Values => language.name_of(&target.units).unwrap_or(view.units),
                    Kind::Pmf => language.text("forecasts-probability"),
                    Kind::Cdf => language.text("forecasts-cumulative"),
                };
                view.dimensions = dimensions(hub, target, &asked, locations, language);
                view.is_dated = is_dated(hub, target, &asked);
                if place > 0 {
                    let suffix = if kind == Kind::Pmf { " (pmf)" } else { " (cdf)" };
                    view.id += suffix;
                    view.name += suffix;
                }
                view.folder = slug(&view.id);
                if views.iter().any(|other| other.folder == view.folder) {
                    view.folder += &format!("_{}", views.len());
                }
                if views.iter().any(|other| other.name == view.name) {
                    view.name += &format!(" ({})", view.id);
                }
                views.push(view);
            }
        }
        views.sort_by_key(|view| (!view.target.is_step_ahead, view.kind));
        views
    }

    fn new(target: &'a Target, kind: Kind, asked: &[&'a ModelTask]) -> Self {
        let ids_of = |output_type| {
            let outputs = asked.iter().filter_map(move |task| task.output(output_type));
            let mut seen = BTreeSet::new();
            outputs.flat_map(|output| output.ids()).filter(move |id| seen.insert(*id))
        };
        let listed: Vec<f64> = ids_of(OutputType::Quantile).flat_map(str::parse).collect();
        let is_listed = |(_, ends): &(u8, [f64; 2])| ends.iter().all(|end| listed.contains(end));
        let (band, [low, high]) = BANDS.into_iter().find(is_listed).unwrap_or(BANDS[0]);
        let name = if target.name.is_empty() { target.label() } else { &target.name };
        Self {
            id: target.label().to_owned(),
            folder: String::new(),
            name: crate::format::label(name),
            units: target.units.clone(),
            target,
            kind,
            band,
            levels: [low, 0.25, 0.5, 0.75, high],
            categories: match kind {
                Kind::Values => Vec::new(),
                Kind::Pmf => ids_of(OutputType::Pmf).collect(),
                Kind::Cdf => ids_of(OutputType::Cdf).collect(),
            },
            is_dated: None,
            dimensions: Vec::new(),
        }
    }

    /// Orders places as the lists offer them.
    pub(crate) fn rank(&self, place: &[String]) -> Vec<Option<usize>> {
        self.dimensions.iter().zip(place).map(|(dimension, value)| dimension.rank(value)).collect()
    }

    pub(crate) fn place_labels(&self, place: &[String]) -> Vec<&str> {
        let named = self.dimensions.iter().zip(place).filter(|(_, value)| !value.is_empty());
        named.filter_map(|(d, value)| Some(d.values[d.rank(value)?].1.as_str())).collect()
    }
}

impl Dimension {
    /// `None` for a value that the hub does not list.
    pub(crate) fn rank(&self, value: &str) -> Option<usize> {
        self.ranks.get(value).copied()
    }

    fn new(hub: &Hub, name: &str, locations: &Locations, language: &Language) -> Self {
        let place_names: HashMap<&str, &str> = (locations.0.iter())
            .filter(|_| name == hub.conventions().location_column())
            .map(|place| (&*place.code, place.name.as_deref().unwrap_or(&place.code)))
            .collect();
        let mut seen = BTreeSet::new();
        let all = hub.tasks().values_of(name).into_iter().chain(place_names.keys().copied());
        let mut values: Vec<(String, String)> = all
            .filter(|value| seen.insert(*value))
            .map(|value| (value.into(), place_names.get(value).copied().unwrap_or(value).into()))
            .collect();
        if !place_names.is_empty() {
            values.sort_by(|a, b| (&a.1, &a.0).cmp(&(&b.1, &b.0)));
        }
        values.sort_by_key(|(value, _)| {
            !(value.eq_ignore_ascii_case("US") || Conventions::is_total(value))
        });
        values.push((String::new(), language.text("forecasts-unspecified")));
        let ranks = values.iter().enumerate().map(|(at, (value, _))| (value.clone(), at)).collect();
        Self { name: name.to_owned(), values, ranks }
    }
}

fn dimensions(
    hub: &Hub,
    target: &Target,
    asked: &[&ModelTask],
    locations: &Locations,
    language: &Language,
) -> Vec<Dimension> {
    let (tasks, date_column) = (hub.tasks(), hub.conventions().columns().target_date.as_deref());
    let is_chosen = |name: &&str| {
        let has_values = |task: &&ModelTask| task.task_id(name).is_some_and(|id| !id.is_null());
        asked.iter().any(has_values)
            && !target.keys.iter().any(|(key, _)| key == name)
            && *name != hub.conventions().horizon_column()
            && Some(*name) != date_column
            && !SCENARIO_COLUMNS.contains(name)
            && !is_origin(hub, name)
    };
    let names = tasks.task_id_names().into_iter().filter(is_chosen);
    names.map(|name| Dimension::new(hub, name, locations, language)).collect()
}

fn is_dated(hub: &Hub, target: &Target, asked: &[&ModelTask]) -> Option<bool> {
    let conventions = hub.conventions();
    let set = hub.policy().dates.of_target(target.label());
    let has_unit = target.time_unit.is_some() || set.is_some_and(|set| set.unit.is_some());
    let columns = [
        conventions.columns().target_date.as_deref(),
        has_unit.then(|| conventions.horizon_column()),
    ];
    let has_date = |task: &&ModelTask| {
        columns.iter().flatten().any(|name| task.task_id(name).is_some_and(|id| !id.is_null()))
    };
    let first = has_date(asked.first()?);
    asked.iter().all(|task| has_date(task) == first).then_some(first)
}

/// Whether a task id only says which round a row is from.
pub(crate) fn is_origin(hub: &Hub, name: &str) -> bool {
    let (tasks, origin) = (hub.tasks(), hub.conventions().columns().origin.as_deref());
    let names_round = |round: &hub_core::RoundConfig| round.id_column.as_deref() == Some(name);
    (origin == Some(name) || ORIGIN_COLUMNS.contains(&name) || tasks.rounds.iter().any(names_round))
        && tasks.rounds.iter().all(|round| names_round(round) || round.values_of(name).len() <= 1)
}
