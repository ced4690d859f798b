//! The ratios over time as one HTML page, with a chart for each policy and no script.

use std::collections::BTreeSet;

use hub_core::{Error, Hub, Result};
use hub_rounds::backtest::Totals;
use minijinja::value::Serde;
use serde_json::json;

use super::results::{PolicyResult, Results, verdict};

const WIDTH: f64 = 400.0;
const HEIGHT: f64 = 180.0;
/// The charts reach from 1 over this to this, on a log scale.
const REACH: f64 = 1.6;
const GRID_LINES: [f64; 5] = [0.67, 0.8, 1.0, 1.25, 1.5];

pub(super) fn render(hub: &Hub, results: &Results<'_>) -> Result<String> {
    let scored = results.policies.iter().flat_map(|policy| policy.by_round);
    let rounds = BTreeSet::from_iter(
        scored.filter_map(|(id, _)| hub.calendar().round(id).ok().map(|round| (round.date, id))),
    );
    let x = |id: &String| {
        let place = rounds.iter().position(|(_, own)| *own == id).unwrap_or(0);
        tenths(WIDTH * (place as f64 + 0.5) / rounds.len() as f64)
    };
    let y = |ratio: f64| tenths(HEIGHT / 2.0 * (1.0 - (ratio.ln() / REACH.ln()).clamp(-1.0, 1.0)));
    let chart = |policy: &PolicyResult<'_>| {
        let point = |(place, (id, totals)): (usize, &(String, Totals))| {
            let so_far = Totals::sum(policy.by_round[..=place].iter().map(|(_, own)| own));
            json!({"round": id, "ratio": format!("{:.3}", totals.relative_wis()), "x": x(id),
                   "y": y(totals.relative_wis()), "so_far": y(so_far.relative_wis())})
        };
        json!({
            "id": policy.id, "verdict": verdict(&policy.overall),
            "ratio": format!("{:.3}", policy.overall.totals.relative_wis()),
            "interval": policy.overall.interval.map(|(low, high)| format!("{low:.3} to {high:.3}")),
            "points": Vec::from_iter(policy.by_round.iter().enumerate().map(point)),
        })
    };
    let season = |date| hub.conventions().seasons().label(date);
    let mut seasons = Vec::from_iter(rounds.iter().map(|(date, id)| (season(*date), x(id))));
    seasons.dedup_by(|later, first| later.0 == first.0);
    let facts = json!({
        "hub": hub.admin().name, "target": results.title, "published": results.published,
        "caution": results.caution(), "width": WIDTH, "height": HEIGHT, "seasons": seasons,
        "grid": GRID_LINES.map(|ratio| (ratio.to_string(), y(ratio))),
        "charts": Vec::from_iter(results.policies.iter().filter(|own| own.overall.rounds > 0).map(chart)),
    });
    let page = minijinja::Environment::new().render_named_str(
        "page.html",
        include_str!("page.html"),
        Serde(&facts),
    );
    page.map_err(|error| Error::new(format!("cannot draw the page: {error}")))
}

fn tenths(position: f64) -> f64 {
    (position * 10.0).round() / 10.0
}
