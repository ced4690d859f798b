//! The chart that needs no scripts. web/js/plot.js draws the same frame in the browser.

use std::collections::BTreeSet;

use chrono::{Datelike, NaiveDate, TimeDelta};
use hub_wording::Language;
use serde_json::{Value, json};

use crate::catalog::Start;
use crate::content::Content;
use crate::forecasts::{Basis, Series, TimePoint, Trace};
use crate::format;
use crate::views::{Kind, View};

/// The side of the square that marks are drawn in, before it is stretched to fit.
const SIZE: f64 = 1000.0;
const HISTORY: TimeDelta = TimeDelta::weeks(14);
const AFTERMATH: TimeDelta = TimeDelta::weeks(2);

type Point = (NaiveDate, f64);

/// What templates/figure.html needs; null if the hub has no forecasts.
pub(super) fn figure(content: &Content<'_>) -> Value {
    let Some(start) = Start::first(content) else { return Value::Null };
    let (view, series) = (&content.views[start.view], start.series);
    let traces: Vec<&Trace> =
        series.traces.iter().filter(|trace| start.models.contains(&&trace.model)).collect();
    let has_dates = series.steps.iter().all(|step| step.date.is_some());
    let mut detail = view.place_labels(start.place);
    detail.push(&view.units);
    json!({
        "title": view.name,
        "detail": detail.join(" · "),
        "round": start.round.id,
        "band": view.band,
    "is_ensemble": content.ensemble.as_ref().is_some_and(|model| start.models == [model]),
        "models": start.models.iter().filter_map(|model| {
            traces.iter().find(|trace| trace.model == **model).map(|trace| trace_name(&content.language, trace))
        }).collect::<Vec<_>>(),
        "fan": (view.kind == Kind::Values && has_dates).then(|| fan(content, &start, &traces)),
        "table": table(&content.language, view, series, &traces),
    })
}

fn fan(content: &Content<'_>, start: &Start<'_>, traces: &[&Trace]) -> Value {
    let dates: Vec<NaiveDate> = start.series.steps.iter().filter_map(|step| step.date).collect();
    let column = |trace: &Trace, at: usize| -> Vec<Point> {
        let rows = dates.iter().zip(&trace.rows);
        let points = rows.filter_map(|(date, row)| Some((*date, row.as_ref()?[at].0)));
        points.filter(|(_, value)| value.is_finite()).collect()
    };
    let origin = start.round.date;
    let window = origin - HISTORY..=dates.iter().copied().fold(origin, Ord::max) + AFTERMATH;
    let revisions = content.observed.get(start.view).and_then(|all| all.get(start.place));
    let observed = revisions.into_iter().flat_map(|revisions| revisions.latest());
    let observed: Vec<Point> = observed.filter(|(date, _)| window.contains(date)).collect();
    let forecast = traces.iter().flat_map(|trace| (0..5).flat_map(|at| column(trace, at)));
    let all: Vec<Point> =
        forecast.chain(observed.clone()).chain([(start.round.due, 0.0)]).collect();
    let frame = Frame::around(&all);

    let draw = |trace: &&Trace| {
        let area = |low, high| {
            let upper = column(trace, high).into_iter().rev();
            frame.line(&column(trace, low).into_iter().chain(upper).collect::<Vec<_>>())
        };
        let centre = column(trace, 2);
        json!({
            "tone": start.models.iter().position(|model| **model == trace.model),
            "is_lone": trace.rows.iter().flatten().count() == 1,
            "outer": area(0, 4),
            "inner": area(1, 3),
            "median": frame.line(&centre),
            "dots": if centre.len() <= 16 { frame.dots(&centre) } else { String::new() },
        })
    };
    let scenarios: BTreeSet<_> = traces.iter().map(|trace| &trace.scenario).collect();
    let panels = scenarios.into_iter().map(|scenario| {
        let own = traces.iter().filter(|trace| trace.scenario == *scenario);
        json!({"scenario": scenario, "traces": own.map(draw).collect::<Vec<_>>()})
    });
    json!({
        "x": frame.date_ticks(&content.language),
        "y": frame.value_ticks(&content.language),
        "due": percent(frame.across(start.round.due)),
        "observed": frame.line(&observed),
        "observed_dots": if observed.len() <= 70 { frame.dots(&observed) } else { String::new() },
        "panels": panels.collect::<Vec<_>>(),
    })
}

fn table(language: &Language, view: &View<'_>, series: &Series, traces: &[&Trace]) -> Value {
    let measures: Vec<String> = match view.kind {
        Kind::Values => {
            let interval =
                |percent: u8| language.format("interval-named", &json!({"percent": percent}));
            vec![language.text("median"), interval(50), interval(view.band)]
        }
        Kind::Pmf | Kind::Cdf => series.categories.iter().map(|c| format::label(c)).collect(),
    };
    let rows = traces.iter().flat_map(|trace| {
        series.steps.iter().zip(&trace.rows).filter_map(|(step, row)| {
            let row: Vec<f64> = row.as_ref()?.iter().map(|value| value.0).collect();
            let cells = match (view.kind, &row[..]) {
                (Kind::Values, &[lowest, low, centre, high, highest]) => vec![
                    language.amount(centre),
                    language.interval(low, high),
                    language.interval(lowest, highest),
                ],
                _ => row.into_iter().map(|share| language.percent(share)).collect(),
            };
            let (model, scenario) = (trace_name(language, trace), &trace.scenario);
            Some(json!({"model": model, "scenario": scenario, "step": step_name(language, step), "cells": cells}))
        })
    });
    json!({"measures": measures, "rows": rows.collect::<Vec<_>>()})
}

fn trace_name(language: &Language, trace: &Trace) -> String {
    match trace.basis {
        None => trace.model.to_string(),
        Some(Basis::Mean) => language.format("chart-mean", &json!({"model": trace.model})),
        Some(Basis::Samples) => language.format("chart-samples", &json!({"model": trace.model})),
    }
}

fn step_name(language: &Language, step: &TimePoint) -> String {
    let horizon =
        step.horizon.map(|steps| language.format("chart-horizon", &json!({"horizon": steps})));
    let parts = [step.date.map(|date| language.date(date)), horizon];
    parts.into_iter().flatten().collect::<Vec<_>>().join(" · ")
}

fn percent(fraction: f64) -> f64 {
    (fraction * 10_000.0).round() / 100.0
}

/// The axes: dates across, and round values that include zero up.
struct Frame {
    first: NaiveDate,
    days: i64,
    step: f64,
    /// The axis's ends, in steps.
    ends: (f64, f64),
}

impl Frame {
    fn around(points: &[Point]) -> Self {
        let dates = || points.iter().map(|(date, _)| *date);
        let (first, last) = (dates().min().unwrap_or_default(), dates().max().unwrap_or_default());
        let values = || points.iter().map(|(_, value)| *value);
        let (least, most) = (values().fold(0.0, f64::min), values().fold(0.0, f64::max));
        let most = if most == least { 1.0 } else { most };
        let rough = (most / 5.0 - least / 5.0).max(1e-20);
        let power = 10_f64.powf(rough.log10().floor());
        let factor = [1.0, 2.0, 2.5, 5.0].into_iter().find(|factor| factor * power >= rough);
        let step = power * factor.unwrap_or(10.0);
        let ends = ((least / step).floor(), (most / step).ceil());
        Self { first, days: (last - first).num_days(), step, ends }
    }

    fn across(&self, date: NaiveDate) -> f64 {
        if self.days == 0 { 0.5 } else { (date - self.first).num_days() as f64 / self.days as f64 }
    }

    fn down(&self, value: f64) -> f64 {
        (self.ends.1 - value / self.step) / (self.ends.1 - self.ends.0)
    }

    fn place(&self, (date, value): &Point) -> String {
        format!("{:.1} {:.1}", self.across(*date) * SIZE, self.down(*value) * SIZE)
    }

    fn line(&self, points: &[Point]) -> String {
        let command = |at| if at == 0 { 'M' } else { 'L' };
        points
            .iter()
            .enumerate()
            .map(|(at, p)| format!("{}{}", command(at), self.place(p)))
            .collect()
    }

    /// Round line ends, which keep their shape when the square is stretched.
    fn dots(&self, points: &[Point]) -> String {
        points.iter().map(|point| format!("M{}h.01", self.place(point))).collect()
    }

    fn value_ticks(&self, language: &Language) -> Vec<(f64, String)> {
        let values = (self.ends.0 as i64..=self.ends.1 as i64).map(|n| n as f64 * self.step);
        values.map(|value| (percent(self.down(value)), language.compact(value))).collect()
    }

    fn date_ticks(&self, language: &Language) -> Vec<(f64, String)> {
        let dates = self.first.iter_days().take(self.days as usize + 1);
        let tick = |date: NaiveDate, label: String| (percent(self.across(date)), label);
        if self.days < 100 {
            let stride = if self.days < 10 { 1 } else { 7 * (self.days as usize).div_ceil(50) };
            return dates
                .step_by(stride)
                .map(|date| tick(date, language.short_date(date)))
                .collect();
        }
        let months = self.days as i32 / 30;
        let stride = [1, 2, 3, 6].into_iter().find(|stride| months / stride <= 9);
        let stride = stride.unwrap_or(12 * (months / 108 + 1));
        let is_tick =
            |d: &NaiveDate| d.day() == 1 && (d.year() * 12 + d.month0() as i32) % stride == 0;
        let label = |d: NaiveDate| {
            if d.month() == 1 { d.year().to_string() } else { language.short_month(d) }
        };
        dates.filter(is_tick).map(|date| tick(date, label(date))).collect()
    }
}
