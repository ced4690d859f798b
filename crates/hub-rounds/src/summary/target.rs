//! One target's table in a round's summary: a row for each series, and a column for each date.

use std::collections::{BTreeMap, BTreeSet};

use chrono::NaiveDate;
use hub_core::{Hub, Result, Target, text};
use hub_table::{Locations, Observations, Table, parse_number, sample_quantile};
use hub_wording::Language;
use serde_json::{Map, Value, json};

use super::plain;

/// A projection's many dates are thinned to this many columns.
const MOST_STEPS: usize = 5;
/// Central intervals in order of preference: the percent, and the two levels.
const INTERVALS: [(u8, f64, f64); 5] =
    [(95, 0.025, 0.975), (90, 0.05, 0.95), (80, 0.1, 0.9), (98, 0.01, 0.99), (50, 0.25, 0.75)];

pub(super) struct Context<'a> {
    pub(super) hub: &'a Hub,
    pub(super) round_id: &'a str,
    pub(super) freeze: NaiveDate,
    pub(super) language: &'a Language,
    /// Those that were known at the freeze, with any corrections that a rebuild took.
    pub(super) observations: Observations,
    pub(super) locations: Locations,
}

/// The date and the horizon of a task, as far as it has them.
type When = (Option<NaiveDate>, Option<i64>);

/// One task's rows.
#[derive(Default)]
struct Forecast {
    quantiles: Vec<(f64, f64)>,
    /// In order.
    samples: Vec<f64>,
}

impl Forecast {
    fn quantile(&self, level: f64) -> Option<f64> {
        let given = self.quantiles.iter().find(|(own, _)| (own - level).abs() < 1e-9);
        let sampled = || (!self.samples.is_empty()).then(|| sample_quantile(&self.samples, level));
        given.map(|(_, value)| *value).or_else(sampled)
    }
}

impl Context<'_> {
    /// `None` if the target's rows, which `table` holds, give no median.
    pub(super) fn facts(&self, target: &Target, table: &Table) -> Result<Option<Value>> {
        let names = self.series_columns(target)?;
        let mut series = self.forecasts(target, table, &names)?;
        series
            .values_mut()
            .for_each(|own| own.retain(|_, forecast| forecast.quantile(0.5).is_some()));
        series.retain(|_, forecasts| !forecasts.is_empty());
        let all = || series.values().flat_map(BTreeMap::values);
        let has = |(_, low, high): &(u8, f64, f64)| {
            all().any(|f| f.quantile(*low).and(f.quantile(*high)).is_some())
        };
        let interval = INTERVALS.into_iter().find(has);
        let steps = thinned(Vec::from_iter(BTreeSet::from_iter(
            series.values().flat_map(BTreeMap::keys).copied(),
        )));

        let mut rows = Vec::from_iter(&series);
        let is_whole =
            |value: &str| value == "US" || hub_core::conventions::Conventions::is_total(value);
        rows.sort_by_key(|(key, _)| !key.iter().any(|value| is_whole(value)));
        let row = |(key, forecasts): (&Vec<&str>, &BTreeMap<When, Forecast>)| {
            let last = self.last_observed(target, &names, key);
            let cell =
                |when: &When| self.forecast_facts(*when, forecasts.get(when)?, interval, last);
            let task =
                names.iter().zip(key).map(|(name, value)| ((*name).to_owned(), (*value).into()));
            json!({
                "name": self.series_name(&names, key),
                "task": Map::from_iter(task),
                "last": last.map(|(date, value)| {
                    json!({"date": self.language.short_date(date), "value": self.language.amount(value)})
                }),
                "forecasts": Vec::from_iter(steps.iter().map(cell)),
            })
        };
        let heading = |name: &&str| self.language.name_of(name).unwrap_or_else(|| plain(name));
        let name = if target.name.is_empty() { target.label() } else { &target.name };
        Ok((!series.is_empty()).then(|| {
            json!({
                "id": target.label(), "name": plain(name), "units": plain(&target.units),
                "interval": interval.map(|(percent, ..)| percent),
                "heading": Vec::from_iter(names.iter().map(heading)).join(", "),
                "steps": Vec::from_iter(steps.iter().map(|when| self.step_name(*when))),
                "rows": Vec::from_iter(rows.into_iter().map(row)),
            })
        }))
    }

    /// The task ids that tell one of the target's series from another.
    fn series_columns(&self, target: &Target) -> Result<Vec<&str>> {
        let (config, series) =
            (self.hub.round_config(self.round_id)?, self.hub.conventions().series_columns());
        let names_series = |name: &&str| {
            (series.contains(name) || name.starts_with("scenario"))
                && target.keys.iter().all(|(key, _)| key != name)
        };
        Ok(config.task_id_names().into_iter().filter(names_series).collect())
    }

    fn forecasts<'t>(
        &self,
        target: &Target,
        table: &'t Table,
        names: &[&str],
    ) -> Result<BTreeMap<Vec<&'t str>, BTreeMap<When, Forecast>>> {
        let (dates, values) = (hub_table::dates(self.hub), table.numbers("value")?);
        let (columns, rule) =
            (dates.columns(self.round_id), dates.rule(self.round_id, Some(target)).ok());
        let round_date = self.hub.calendar().round(self.round_id)?.date;
        let mut series = BTreeMap::<_, BTreeMap<_, Forecast>>::new();
        for (row, value) in values.iter().copied().enumerate() {
            let cell = |name: &str| table.text(name)?.get(row);
            let in_role = |name: &Option<String>| cell(name.as_deref()?);
            let horizon = in_role(&columns.horizon).and_then(|steps| steps.parse().ok());
            let origin = in_role(&columns.origin).and_then(text::iso_date).unwrap_or(round_date);
            let date = in_role(&columns.target_date)
                .and_then(text::iso_date)
                .or_else(|| rule?.date(origin, horizon?));
            let key = names.iter().map(|name| cell(name).unwrap_or_default()).collect();
            let forecast = series.entry(key).or_default().entry((date, horizon)).or_default();
            match (cell("output_type"), cell("output_type_id").and_then(parse_number)) {
                (Some("quantile"), Some(level)) => forecast.quantiles.push((level, value)),
                (Some("median"), _) => forecast.quantiles.push((0.5, value)),
                (Some("sample"), _) => forecast.samples.push(value),
                _ => {}
            }
        }
        series
            .values_mut()
            .flat_map(BTreeMap::values_mut)
            .for_each(|f| f.samples.sort_by(f64::total_cmp));
        Ok(series)
    }

    /// `None` also where the observations are of a whole, and the series is one part of it.
    fn last_observed(
        &self,
        target: &Target,
        names: &[&str],
        key: &[&str],
    ) -> Option<(NaiveDate, f64)> {
        let given = names.iter().copied().zip(key.iter().copied());
        let task = Vec::from_iter(
            given.chain(target.keys.iter().map(|(name, value)| (&**name, &**value))),
        );
        let is_observed = |(name, value): &(&str, &str)| {
            self.observations.key_columns.iter().any(|own| own == name)
                || name.starts_with("scenario")
                || self.hub.tasks().values_of(name).len() == 1
                || hub_core::conventions::Conventions::is_total(value)
        };
        let value_of =
            |name: &str| task.iter().find(|(own, _)| *own == name).map(|(_, value)| *value);
        let points =
            self.observations.series_for(value_of).filter(|_| task.iter().all(is_observed))?;
        points.range(..=self.freeze).next_back().map(|(date, value)| (*date, *value))
    }

    fn forecast_facts(
        &self,
        (date, horizon): When,
        forecast: &Forecast,
        interval: Option<(u8, f64, f64)>,
        last: Option<(NaiveDate, f64)>,
    ) -> Option<Value> {
        let (language, median) = (self.language, forecast.quantile(0.5)?);
        let ends =
            interval.and_then(|(_, low, high)| forecast.quantile(low).zip(forecast.quantile(high)));
        let signed =
            |size: String, change: f64| format!("{}{size}", if change < 0.0 { "−" } else { "+" });
        let last = last.map(|(_, value)| value);
        let share =
            last.filter(|last| *last > 0.0).map(|last| (100.0 * (median / last - 1.0)).round());
        Some(json!({
            "date": date, "horizon": horizon, "median": language.amount(median),
            "lower": ends.map(|(low, _)| language.amount(low)),
            "upper": ends.map(|(_, high)| language.amount(high)),
            "interval": ends.map(|(low, high)| language.interval(low, high)),
            "change": last.map(|last| signed(language.amount((median - last).abs()), median - last)),
            "change_percent": share.map(|share| signed(language.percent(share.abs() / 100.0), share)),
        }))
    }

    fn series_name(&self, names: &[&str], key: &[&str]) -> String {
        let label = |(name, value): (&&str, &&str)| {
            let place = self
                .locations
                .get(value)
                .filter(|_| *name == self.hub.conventions().location_column());
            plain(place.and_then(|place| place.name.as_deref()).unwrap_or(value))
        };
        Vec::from_iter(names.iter().zip(key).filter(|(_, value)| !value.is_empty()).map(label))
            .join(", ")
    }

    fn step_name(&self, when: When) -> String {
        match when {
            (Some(date), _) => self.language.date(date),
            (None, Some(horizon)) => {
                self.language.format("chart-horizon", &json!({"horizon": horizon}))
            }
            (None, None) => self.language.text("summary-forecast"),
        }
    }
}

/// Evenly spaced, with the first and the last.
fn thinned(steps: Vec<When>) -> Vec<When> {
    match steps.len() {
        ..=MOST_STEPS => steps,
        count => (0..MOST_STEPS).map(|at| steps[at * (count - 1) / (MOST_STEPS - 1)]).collect(),
    }
}
