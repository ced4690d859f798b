//! data/catalog.js: what the viewer can show, and where each thing is.

use std::collections::{BTreeMap, BTreeSet};

use hub_core::{ModelId, Result};
use serde_json::{Value, json};

use crate::content::Content;
use crate::data::{self, Place};
use crate::forecasts::Series;
use crate::format;
use crate::output::Output;
use crate::rounds::SiteRound;
use crate::untrusted::without_addresses;
use crate::views::View;

/// How many models are shown at first where there is no ensemble.
const MODELS_WITHOUT_ENSEMBLE: usize = 3;

/// What a view shows first: its latest ensemble, or else its latest forecasts.
pub(crate) struct Start<'a> {
    pub(crate) view: usize,
    pub(crate) round: &'a SiteRound<'a>,
    pub(crate) place: &'a Place,
    pub(crate) series: &'a Series,
    pub(crate) models: Vec<&'a ModelId>,
}

impl<'a> Start<'a> {
    pub(crate) fn of(content: &'a Content<'a>, view: usize) -> Option<Self> {
        let rounds = content.rounds.iter().rev();
        let mut latest =
            rounds.filter_map(|round| Some((round, &round.published.get(&view)?.first)));
        let with_ensemble = content.ensemble.as_ref().and_then(|ensemble| {
            Some((latest.clone().find(|(_, (_, series))| series.has(ensemble))?, vec![ensemble]))
        });
        let ((round, (place, series)), models) = with_ensemble.or_else(|| {
            let found = latest.next()?;
            let models = BTreeSet::from_iter(found.1.1.traces.iter().map(|trace| &trace.model));
            Some((found, models.into_iter().take(MODELS_WITHOUT_ENSEMBLE).collect()))
        })?;
        Some(Self { view, round, place, series, models })
    }

    /// What the home page and the viewer open with.
    pub(crate) fn first(content: &'a Content<'a>) -> Option<Self> {
        (0..content.views.len()).find_map(|view| Self::of(content, view))
    }
}

/// Writes the observations and the catalog.
pub(crate) fn publish(output: &Output, content: &Content<'_>) -> Result<()> {
    let mut views = Vec::new();
    for start in (0..content.views.len()).filter_map(|view| Start::of(content, view)) {
        let (at, view) = (start.view, &content.views[start.view]);
        let prefix = format!("observed/{}", view.folder);
        let observed = content.observed.get(at).map(|all| data::put_sharded(output, &prefix, all));
        let rounds = content.rounds.iter();
        let rounds = rounds.filter_map(|round| {
            let published = round.published.get(&at)?;
            Some((&round.id, json!({"shards": published.shards, "place": published.first.0})))
        });
        views.push(json!({
            "id": view.id,
            "name": without_addresses(&view.name),
            "units": without_addresses(&view.units),
            "kind": view.kind,
            "band": view.band,
            "folder": view.folder,
            "dimensions": dimensions(content, at, view),
            "rounds": rounds.collect::<BTreeMap<_, _>>(),
            "observed": observed.transpose()?.unwrap_or_default(),
            "start": {"round": start.round.id, "models": start.models},
        }));
    }
    let rounds = content.rounds.iter().filter(|round| !round.published.is_empty()).map(|round| {
        let season = content.hub.conventions().seasons().label(round.date);
        json!({"id": round.id, "date": round.date, "due": round.due, "season": season})
    });
    let rounds: Vec<Value> = rounds.collect();
    let catalog = json!({"ensemble": content.ensemble, "rounds": rounds, "views": views});
    data::put(output, "catalog", &catalog)
}

/// Each dimension, with the values that have ever been forecast.
fn dimensions(content: &Content<'_>, at: usize, view: &View<'_>) -> Vec<Value> {
    let described = view.dimensions.iter().enumerate().map(|(place, dimension)| {
        let published = content.rounds.iter().filter_map(|round| round.published.get(&at));
        let ranks: BTreeSet<&usize> = published.flat_map(|round| &round.ranks[place]).collect();
        let values = ranks.into_iter().map(|rank| &dimension.values[*rank]);
        let values: Vec<_> =
            values.map(|(value, label)| (value, without_addresses(label))).collect();
        json!({"name": dimension.name, "label": format::name(&content.language, &dimension.name), "values": values})
    });
    described.collect()
}
