//! The viewer's forecast files, written one round at a time.

mod extract;

use std::collections::{BTreeMap, BTreeSet};

use hub_core::{ModelId, Result};
use serde::{Deserialize, Serialize};

pub(crate) use extract::{Basis, Extractor, TimePoint};
use extract::{Category, Cell, Content};

use crate::data::{self, Place, Plotted, Shards};
use crate::output::Output;
use crate::views::View;

/// Every model's forecast of one view at one place in one round.
#[derive(Serialize, Deserialize)]
pub(crate) struct Series {
    pub(crate) steps: Vec<TimePoint>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) categories: Vec<String>,
    pub(crate) traces: Vec<Trace>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Trace {
    pub(crate) model: ModelId,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) scenario: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) basis: Option<Basis>,
    /// For each step, a value per level or per category.
    pub(crate) rows: Vec<Option<Vec<Plotted>>>,
}

/// What is remembered of one view in one round, once its files are written.
#[derive(Serialize, Deserialize)]
pub(crate) struct Published {
    pub(crate) shards: Shards,
    /// For each dimension, the ranks of the values that were forecast.
    pub(crate) ranks: Vec<BTreeSet<usize>>,
    /// For each model, the first place that it forecast.
    pub(crate) first_places: BTreeMap<ModelId, Place>,
    /// The place to show first, and its forecasts.
    pub(crate) first: (Place, Series),
}

/// Writes a round's forecasts. The result is by the place of each view that has any.
pub(crate) fn publish(
    output: &Output,
    views: &[View<'_>],
    round_id: &str,
    ensemble: Option<&ModelId>,
    cells: &[(ModelId, Vec<Cell>)],
) -> Result<BTreeMap<usize, Published>> {
    let mut grouped: BTreeMap<usize, BTreeMap<&Place, Vec<_>>> = BTreeMap::new();
    for (model, cells) in cells {
        for cell in cells {
            grouped
                .entry(cell.view)
                .or_default()
                .entry(&cell.place)
                .or_default()
                .push((model, cell));
        }
    }
    let mut published = BTreeMap::new();
    for (at, places) in grouped {
        let view = &views[at];
        let series =
            places.iter().map(|(place, cells)| ((*place).clone(), Series::new(view, cells)));
        let series: BTreeMap<Place, Series> = series.collect();
        let shards = data::put_sharded(output, &prefix(round_id, view), &series)?;
        let ranks = (view.dimensions.iter().enumerate())
            .map(|(at, dimension)| series.keys().filter_map(|p| dimension.rank(&p[at])).collect())
            .collect();
        let mut series = Vec::from_iter(series);
        series.sort_by_cached_key(|(place, _)| view.rank(place));
        let mut first_places = BTreeMap::new();
        for (place, trace) in series.iter().flat_map(|(p, s)| s.traces.iter().map(move |t| (p, t)))
        {
            first_places.entry(trace.model.clone()).or_insert_with(|| place.clone());
        }
        let lacks_ensemble = |series: &Series| !ensemble.is_some_and(|model| series.has(model));
        let first = series.into_iter().min_by_key(|(_, series)| lacks_ensemble(series));
        published.extend(first.map(|first| (at, Published { shards, ranks, first_places, first })));
    }
    Ok(published)
}

pub(crate) fn prefix(round_id: &str, view: &View<'_>) -> String {
    format!("forecasts/{round_id}/{}", view.folder)
}

impl Series {
    pub(crate) fn has(&self, model: &ModelId) -> bool {
        self.traces.iter().any(|trace| trace.model == *model)
    }

    fn new(view: &View<'_>, cells: &[(&ModelId, &Cell)]) -> Self {
        let steps = Vec::from_iter(BTreeSet::from_iter(cells.iter().map(|(_, cell)| cell.step)));
        let given = cells.iter().flat_map(|(_, cell)| match &cell.content {
            Content::Probabilities(given) => given.as_slice(),
            Content::Values(..) => &[],
        });
        let categories = Vec::from_iter(BTreeSet::from_iter(given.map(|(category, _)| *category)));
        let mut traces = BTreeMap::new();
        for (model, cell) in cells {
            let trace = traces.entry((*model, &cell.scenario)).or_insert_with(|| Trace {
                model: (*model).clone(),
                scenario: cell.scenario.clone(),
                basis: None,
                rows: vec![None; steps.len()],
            });
            let row = match &cell.content {
                Content::Values(values, basis) => {
                    trace.basis = trace.basis.or(*basis);
                    values.map(Plotted).to_vec()
                }
                Content::Probabilities(given) => {
                    let find = |wanted| given.binary_search_by_key(wanted, |(c, _)| *c).ok();
                    let value = |category| find(category).map_or(f64::NAN, |at| given[at].1);
                    categories.iter().map(value).map(Plotted).collect()
                }
            };
            trace.rows[steps.partition_point(|step| *step < cell.step)] = Some(row);
        }
        let name = |category: &Category| match category {
            Category::Date(date) => date.to_string(),
            Category::Listed(at) => view.categories[*at].to_owned(),
        };
        let categories = categories.iter().map(name).collect();
        Self { steps, categories, traces: traces.into_values().collect() }
    }
}
