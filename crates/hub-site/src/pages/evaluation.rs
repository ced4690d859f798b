//! A page for each leaderboard, with its chart data and downloads.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use hub_core::policy::Scale;
use hub_core::{ModelId, OutputType, Result};
use hub_table::Table;
use serde_json::{Value, json};

use super::Pages;
use super::measures::{Measure, NumberStyle, PARTS, ratio};
use crate::content::Content;
use crate::data::{self, Plotted};
use crate::leaderboards::{Leaderboard, model_at, number_at};
use crate::untrusted::without_addresses;

/// The heat map's shades change at these values of relative skill, evenly either side of 1.
const SHADE_EDGES: [f64; 6] = [0.6, 0.8, 0.95, 1.05, 1.25, 1.67];
const HEAT_LOCATIONS: usize = 80;
/// How many models the home page lists, and how many of the best a chart starts with.
const LEADERS: usize = 6;
const CHARTED_LEADERS: usize = 2;

pub(super) fn publish(pages: &Pages<'_>) -> Result<()> {
    let content = pages.content;
    let mut first = Value::Null;
    for leaderboard in &content.leaderboards {
        let measures = Measure::of(leaderboard, &content.language);
        data::put(
            pages.output,
            &format!("scores/{}", leaderboard.slug),
            &charts(content, leaderboard, &measures),
        )?;
        let downloads = [
            ("leaderboard", &leaderboard.overall),
            ("by-round", &leaderboard.by_round),
            ("by-horizon", &leaderboard.by_horizon),
            ("by-location", &leaderboard.by_location),
            ("calibration", &leaderboard.calibration),
        ];
        for (name, table) in downloads.into_iter().filter(|(_, table)| table.rows() > 0) {
            let csv = String::from_utf8_lossy(&table.to_report_csv()).into_owned();
            let path = format!("downloads/{}-{name}.csv", leaderboard.slug);
            pages.output.put(&path, without_addresses(&csv).as_bytes())?;
        }
        let described = describe(content, leaderboard, &measures);
        if first.is_null() {
            first = described.clone();
        }
        pages.put(&leaderboard.path(), "evaluation.html", json!({"leaderboard": described}))?;
    }
    pages.put("evaluation.html", "evaluation.html", json!({"leaderboard": first}))
}

/// The top of the first leaderboard, and the ensemble wherever it stands, for the home page.
pub(super) fn leaders(content: &Content<'_>) -> Option<Value> {
    let leaderboard = content.leaderboards.first()?;
    let regulars = (0..leaderboard.overall.rows()).filter(|row| !leaderboard.is_sparse(*row));
    let ensemble = content.ensemble.as_ref().and_then(|ensemble| leaderboard.row_of(ensemble));
    let others = regulars
        .filter(|row| Some(*row) != ensemble)
        .take(LEADERS - usize::from(ensemble.is_some()));
    let rows = BTreeSet::from_iter(others.chain(ensemble));
    let rows = rows.into_iter().map(|row| standing(content, leaderboard, row));
    let (name, season, metric) = (&leaderboard.name, &leaderboard.season, leaderboard.metric());
    Some(json!({"name": name, "season": season, "metric": metric, "rows": Vec::from_iter(rows)}))
}

/// A model's row in each leaderboard, for its own page.
pub(super) fn of_model(content: &Content<'_>, model: &ModelId) -> Vec<Value> {
    let row_in = |leaderboard: &Leaderboard| {
        Some(standing(content, leaderboard, leaderboard.row_of(model)?))
    };
    content.leaderboards.iter().filter_map(row_in).collect()
}

fn standing(content: &Content<'_>, leaderboard: &Leaderboard, row: usize) -> Value {
    let number = |column: &str| number_at(&leaderboard.overall, column, row);
    let model = model_at(&leaderboard.overall, row);
    let (importance, typical) = (
        number("importance"),
        number_at(&leaderboard.overall, "wis", leaderboard.overall.rows() / 2),
    );
    json!({
        "model": model,
        "is_own": is_own(content, model),
        "name": leaderboard.name,
        "season": leaderboard.season,
        "path": leaderboard.path(),
        "metric": leaderboard.metric(),
        "relative": ratio(&content.language, number(&leaderboard.relative())),
        "rank": content.language.format("site-rank-of", &json!({"rank": row + 1, "count": leaderboard.overall.rows()})),
        "coverage": content.language.percent(number("interval_coverage_95")),
        "importance": importance.is_finite().then(|| NumberStyle::Difference.write(&content.language, importance, typical)),
        "share": content.language.percent(number("share_submitted")),
    })
}

fn is_own(content: &Content<'_>, model: &str) -> bool {
    model.parse().is_ok_and(|model| content.is_own(&model))
}

fn describe(content: &Content<'_>, leaderboard: &Leaderboard, measures: &[Measure]) -> Value {
    let tab = |other: &Leaderboard, name: &str, is_current: bool| json!({"name": name, "path": other.path(), "is_current": is_current});
    let targets = content.leaderboards.chunk_by(|a, b| a.name == b.name).map(|seasons| {
        let other =
            seasons.iter().find(|other| other.season == leaderboard.season).unwrap_or(&seasons[0]);
        tab(other, &other.name, other.name == leaderboard.name)
    });
    let seasons = content.leaderboards.iter().filter(|other| other.name == leaderboard.name);
    let seasons =
        seasons.map(|other| tab(other, &other.season, other.season == leaderboard.season));
    let comparison = match &content.baseline {
        Some(_) if leaderboard.is_scaled => "scores-scaled",
        Some(baseline) if leaderboard.row_of(baseline).is_some() => "scores-unscaled",
        _ => "scores-no-baseline",
    };
    let mut comparison =
        content.language.format(comparison, &json!({"baseline": content.baseline}));
    let has_scale = !matches!(leaderboard.output_type, OutputType::Pmf | OutputType::Cdf);
    if has_scale && content.hub.policy().evaluation.scale == Scale::Log {
        comparison += &format!(" {}", content.language.text("scores-log-scale"));
    }
    json!({
        "name": leaderboard.name,
        "season": leaderboard.season,
        "metric": leaderboard.metric(),
        "targets": targets.collect::<Vec<_>>(),
        "seasons": seasons.collect::<Vec<_>>(),
        "data": format!("scores/{}", leaderboard.slug),
        "downloads": format!("downloads/{}", leaderboard.slug),
        "comparison": comparison,
        "rounds": labels(&leaderboard.by_round, "round_id").len(),
        "columns": measures,
        "rows": rows(content, leaderboard, measures),
        "has_parts": leaderboard.output_type == OutputType::Quantile,
        "has_horizons": !labels(&leaderboard.by_horizon, content.hub.conventions().horizon_column()).is_empty(),
        "has_calibration": leaderboard.calibration.rows() > 0,
        "heat": heat_map(content, leaderboard),
    })
}

fn rows(content: &Content<'_>, leaderboard: &Leaderboard, measures: &[Measure]) -> Vec<Value> {
    let table = &leaderboard.overall;
    // Bars show the make-up of WIS, at the length of relative WIS: raw WIS would flatter a model
    // that skipped the large locations.
    let relative = |row| number_at(table, &leaderboard.relative(), row);
    let longest = (0..table.rows()).map(relative).fold(1.0, f64::max).min(2.0);
    let typical = number_at(table, &measures[1].id, table.rows() / 2);
    let described = leaderboard.models().enumerate().map(|(row, model)| {
        let cells = measures.iter().map(|measure| {
            let value = number_at(table, &measure.id, row);
            let sort_key = match value {
                f64::INFINITY => "Infinity".to_owned(),
                _ if value.is_nan() => String::new(),
                _ => json!(Plotted(value)).to_string(),
            };
            (sort_key, measure.format.write(&content.language, value, typical))
        });
        let length = 100.0 * (relative(row) / longest).min(1.0) / number_at(table, "wis", row);
        let width = |part: &str| (length * number_at(table, part, row)).round() as u8;
        json!({
            "model": model,
            "is_own": is_own(content, model),
            "is_sparse": leaderboard.is_sparse(row),
            "cells": cells.collect::<Vec<_>>(),
            "parts": PARTS.map(width),
        })
    });
    described.collect()
}

fn heat_map(content: &Content<'_>, leaderboard: &Leaderboard) -> Option<Value> {
    let (table, location) = (&leaderboard.by_location, content.hub.conventions().location_column());
    let mut codes = labels(table, location);
    let listed =
        content.views.iter().flat_map(|view| &view.dimensions).find(|d| d.name == location);
    codes.sort_by_key(|code| listed.and_then(|listed| listed.rank(code)).unwrap_or(usize::MAX));
    let more = codes.len().saturating_sub(HEAT_LOCATIONS);
    codes.truncate(HEAT_LOCATIONS);
    let values = by_model(table, location, &codes, &leaderboard.relative());
    let cell = |Plotted(value): &Plotted| {
        let shade = SHADE_EDGES.partition_point(|edge| edge <= value);
        (!value.is_nan()).then(|| (shade, ratio(&content.language, *value)))
    };
    let rows = leaderboard
        .models()
        .filter_map(|m| Some((m, Vec::from_iter(values.get(m)?.iter().map(cell)))));
    let names = codes.iter().map(|code| {
        let place = content.locations.get(code);
        let short = place.and_then(|place| place.abbreviation.as_deref());
        (short.unwrap_or(code), place.and_then(|place| place.name.as_deref()).unwrap_or(code))
    });
    let edges = SHADE_EDGES.map(|edge| content.language.amount(edge));
    let between = edges.windows(2).map(|edges| edges.join("–"));
    let end = |id, edge: &String| content.language.format(id, &json!({"value": edge}));
    let ends = [end("scores-under", &edges[0]), end("scores-over", &edges[5])];
    let key = [&ends[..1], &between.collect::<Vec<_>>(), &ends[1..]].concat();
    (!codes.is_empty()).then(|| {
        json!({"locations": Vec::from_iter(names), "rows": Vec::from_iter(rows), "more": more, "key": key})
    })
}

/// The data of the page's charts.
fn charts(content: &Content<'_>, leaderboard: &Leaderboard, measures: &[Measure]) -> Value {
    let is_charted = |(at, measure): &(usize, &Measure)| *at == 1 || measure.reference.is_some();
    let measures: Vec<&Measure> =
        measures.iter().enumerate().filter(is_charted).map(|m| m.1).collect();
    let breakdown = |table: &Table, column: &str, labels: Vec<&str>| {
        let values = measures.iter().map(|m| (&m.id, by_model(table, column, &labels, &m.id)));
        let shown: Vec<_> = labels.iter().map(|label| without_addresses(label)).collect();
        json!({"labels": shown, "values": values.collect::<BTreeMap<_, _>>()})
    };
    let mut rounds = labels(&leaderboard.by_round, "round_id");
    rounds.sort_by_key(|id| content.rounds.iter().position(|round| round.id == *id));
    let mut horizons = labels(&leaderboard.by_horizon, content.hub.conventions().horizon_column());
    horizons.sort_by_key(|horizon| horizon.parse::<i64>().ok());

    let own = [&content.ensemble, &content.baseline].into_iter().flatten().map(ModelId::as_str);
    let mut shown: Vec<&str> =
        own.filter(|own| leaderboard.models().any(|model| model == *own)).collect();
    let regulars = leaderboard
        .models()
        .enumerate()
        .filter(|(row, m)| !leaderboard.is_sparse(*row) && !shown.contains(m));
    let best: Vec<&str> = regulars.map(|(_, model)| model).take(CHARTED_LEADERS).collect();
    shown.extend(best);
    json!({
        "shown": shown,
        "measures": measures,
        "rounds": breakdown(&leaderboard.by_round, "round_id", rounds),
        "horizons": breakdown(&leaderboard.by_horizon, content.hub.conventions().horizon_column(), horizons),
        "calibration": calibration(&leaderboard.calibration),
    })
}

fn calibration(table: &Table) -> Value {
    let level_at = |row| number_at(table, "level", row);
    let mut levels: Vec<f64> = (0..table.rows()).map(level_at).collect();
    levels.sort_by(f64::total_cmp);
    levels.dedup();
    let mut models = BTreeMap::new();
    for row in 0..table.rows() {
        let shares = models.entry(model_at(table, row));
        let shares = shares.or_insert_with(|| vec![Plotted(f64::NAN); levels.len()]);
        let at = levels.partition_point(|level| *level < level_at(row));
        shares[at] = Plotted(number_at(table, "quantile_coverage", row));
    }
    json!({"levels": levels, "models": models})
}

/// The distinct values of a column.
fn labels<'t>(table: &'t Table, column: &str) -> Vec<&'t str> {
    let cells = (0..table.rows()).filter_map(|row| table.text(column)?.get(row));
    cells.collect::<BTreeSet<_>>().into_iter().collect()
}

/// For each model, its `score` at each of `labels`.
fn by_model<'t>(
    table: &'t Table,
    column: &str,
    labels: &[&str],
    score: &str,
) -> BTreeMap<&'t str, Vec<Plotted>> {
    let places: HashMap<&str, usize> = labels.iter().copied().zip(0..).collect();
    let mut models = BTreeMap::new();
    for row in 0..table.rows() {
        let Some(at) = table.text(column).and_then(|cells| places.get(cells.get(row)?)) else {
            continue;
        };
        let values = models.entry(model_at(table, row));
        values.or_insert_with(|| vec![Plotted(f64::NAN); labels.len()])[*at] =
            Plotted(number_at(table, score, row));
    }
    models
}
