//! Observations for the viewer, with every revision, so that any day's data can be shown.

use std::collections::BTreeMap;

use chrono::NaiveDate;
use hub_core::{Doubt, Hub, Result, text};
use hub_table::{Dataset, Screening, Table, TimeSeries, dataset_files};
use serde::{Serialize, Serializer};

use crate::data::{Place, Plotted};
use crate::views::{DATE_COLUMNS, Kind, View};

/// One series: per date, its value in each version that changed it. NaN withdraws a value.
#[derive(Default, Clone)]
pub(crate) struct Revisions(BTreeMap<NaiveDate, Vec<(Option<NaiveDate>, f64)>>);

/// For each view, its series by place.
pub(crate) type Observed = Vec<BTreeMap<Place, Revisions>>;

/// Where a table of observations keeps things.
struct ObservationColumns<'a> {
    keys: Vec<&'a str>,
    date: &'a str,
    value: &'a str,
}

/// Reads the time series or, in a hub without one, the oracle output. Also gives the doubts about
/// the time series.
pub(crate) fn load(hub: &Hub, views: &[View<'_>]) -> Result<(Observed, Vec<Doubt>)> {
    if is_kept_per_round(hub)? {
        return Ok((vec![BTreeMap::new(); views.len()], Vec::new()));
    }
    if let Some(series) = TimeSeries::load(hub)? {
        let series = series.with_shares(hub)?;
        let keys = series.key_columns().iter().map(String::as_str).collect();
        let columns = ObservationColumns { keys, date: series.date_column(), value: "observation" };
        return Ok((gather(series.table(), &columns, views)?, series.doubts(None)));
    }
    let oracle = Dataset::load(hub, "oracle-output", "oracle_value", Screening::On)?;
    let oracle = oracle.map(|oracle| oracle.with_shares(hub)).transpose()?;
    let Some(oracle) = oracle.as_ref().map(Dataset::table) else { return Ok(Default::default()) };
    let Some(date) = DATE_COLUMNS.into_iter().find(|name| oracle.text(name).is_some()) else {
        return Ok(Default::default());
    };
    let types = oracle.text("output_type");
    let values =
        oracle.filter(|row| !matches!(types.and_then(|t| t.get(row)), Some("pmf" | "cdf")));
    let is_key = |name: &&str| views.iter().any(|view| is_selected_by(view, name));
    let keys = oracle.names().filter(is_key).collect();
    Ok((
        gather(&values, &ObservationColumns { keys, date, value: "oracle_value" }, views)?,
        Vec::new(),
    ))
}

/// Whether the time series has a partition for each round. Then no series of it can be drawn, and
/// it may run to tens of millions of rows.
fn is_kept_per_round(hub: &Hub) -> Result<bool> {
    let Some(column) = hub.tasks().rounds.iter().find_map(|round| round.id_column.as_ref()) else {
        return Ok(false);
    };
    let is_key = hub.target_config()?.is_none_or(|config| {
        let unit = config.time_series.observable_unit.unwrap_or(config.observable_unit);
        unit.contains(column) && config.date_col != *column
    });
    let (files, partition) = (dataset_files(hub, "time-series")?, format!("/{column}="));
    let is_usual = hub.conventions().observation_files().is_empty() && !files.is_empty();
    Ok(is_key && is_usual && files.iter().all(|path| path.contains(&partition)))
}

/// Whether a column helps to pick a view's series, as one of its dimensions or its target's keys.
fn is_selected_by(view: &View<'_>, column: &str) -> bool {
    view.dimensions.iter().any(|dimension| dimension.name == column)
        || view.target.keys.iter().any(|(key, _)| key == column)
}

fn gather(table: &Table, columns: &ObservationColumns<'_>, views: &[View<'_>]) -> Result<Observed> {
    let values = table.numbers(columns.value)?;
    let dates_in = |name| {
        let column = table.text(name);
        let parsed =
            column.map(|cells| (cells.codes(), cells.per_code(|cell| text::iso_date(cell?))));
        move |row: usize| {
            let (codes, dates) = parsed.as_ref()?;
            dates[codes[row] as usize]
        }
    };
    let (date_of, version_of) = (dates_in(columns.date), dates_in("as_of"));
    let mut observed: Observed = vec![BTreeMap::new(); views.len()];
    table.group_by(&columns.keys).for_each(|rows| {
        let dated = rows.iter().map(|row| *row as usize);
        let mut dated: Vec<_> =
            dated.filter_map(|r| Some((date_of(r)?, version_of(r), r))).collect();
        dated.sort_unstable();
        let mut revisions = Revisions::default();
        for same in dated.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
            let (date, version, row) = same[0];
            let do_agree = same.iter().all(|(.., other)| values[*other] == values[row]);
            revisions.note(date, version, if do_agree { values[row] } else { f64::NAN });
        }
        let key = |name: &str| {
            if !columns.keys.contains(&name) {
                return None;
            }
            let cell = table.text(name).and_then(|cells| cells.get(rows[0] as usize));
            Some(cell.unwrap_or_default())
        };
        for (view, series) in views.iter().zip(&mut observed) {
            for place in places(view, &columns.keys, key) {
                series.insert(place, revisions.clone());
            }
        }
    });
    Ok(observed)
}

/// The places of a view that a series observes. `key` is `None` for a column that the data lacks.
fn places<'t>(view: &View<'_>, keys: &[&str], key: impl Fn(&str) -> Option<&'t str>) -> Vec<Place> {
    let is_accounted_for = |name: &&str| match view.target.keys.iter().find(|(k, _)| k == name) {
        Some((_, value)) => key(name) == Some(value),
        None => view.dimensions.iter().any(|d| d.name == *name) || key(name) == Some(""),
    };
    if view.kind != Kind::Values || !keys.iter().all(is_accounted_for) {
        return Vec::new();
    }
    let mut places = vec![Place::new()];
    for dimension in &view.dimensions {
        let values = match (key(&dimension.name), dimension.values.as_slice()) {
            (Some(value), _) => Vec::from_iter(dimension.rank(value).map(|_| value)),
            (None, [(only, _), _unspecified]) => vec![only.as_str(), ""],
            // A total must not be drawn beside a forecast of one of its parts.
            (None, _) => vec![""],
        };
        let longer = |place: &Place| {
            Vec::from_iter(values.iter().map(|value| [&place[..], &[(*value).into()]].concat()))
        };
        places = places.iter().flat_map(longer).collect();
    }
    places
}

impl Revisions {
    /// The observations as they stand now.
    pub(crate) fn latest(&self) -> impl Iterator<Item = (NaiveDate, f64)> {
        let points = self.0.iter().filter_map(|(date, changes)| Some((*date, changes.last()?.1)));
        points.filter(|(_, value)| value.is_finite())
    }

    /// Versions of one date must come in order.
    fn note(&mut self, date: NaiveDate, version: Option<NaiveDate>, value: f64) {
        let known = self.0.get(&date).and_then(|changes| changes.last());
        let known = known.map_or(f64::NAN, |(_, value)| *value);
        if known != value && !(known.is_nan() && value.is_nan()) {
            self.0.entry(date).or_default().push((version, value));
        }
    }
}

impl Serialize for Revisions {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let change = |(version, value): &(Option<NaiveDate>, f64)| {
            (version.map(|version| version.to_string()).unwrap_or_default(), Plotted(*value))
        };
        let changes = |changes: &Vec<_>| changes.iter().map(change).collect::<Vec<_>>();
        serializer.collect_seq(self.0.iter().map(|(date, all)| (date, changes(all))))
    }
}
