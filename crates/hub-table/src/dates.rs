//! The evidence in a hub's tables of which dates its horizons mean.

use std::collections::BTreeSet;

use chrono::NaiveDate;
use hub_core::conventions::{Columns, DateEvidence, DatedRow, Dates, FallsOn, TimeUnit};
use hub_core::{Hub, Submission, Target, text};

use crate::{TimeSeries, read_as_saved, target_labels};

/// Which dates the hub's horizons mean. No table is read unless the configuration leaves a doubt.
pub fn dates(hub: &Hub) -> Dates<'_> {
    hub.conventions().dates(&Tables)
}

struct Tables;

impl DateEvidence for Tables {
    fn rows(&self, hub: &Hub, file: &Submission, columns: &Columns) -> Vec<DatedRow> {
        dated_rows(hub, file, columns).unwrap_or_default()
    }

    fn observed(&self, hub: &Hub, target: Option<&Target>) -> BTreeSet<NaiveDate> {
        // Whatever needs the observations themselves reports their faults.
        let Ok(Some(series)) = TimeSeries::load(hub) else { return BTreeSet::new() };
        let table = series.table();
        let keys = target.iter().flat_map(|target| &target.keys);
        let keys =
            Vec::from_iter(keys.filter_map(|(name, value)| Some((table.text(name)?, value))));
        let own =
            table.filter(|row| keys.iter().all(|(cells, value)| cells.get(row) == Some(value)));
        let Some(cells) = own.text(series.date_column()) else { return BTreeSet::new() };
        let names = Vec::from_iter(series.key_columns().iter().map(String::as_str));
        let (mut all, mut stepped) = (BTreeSet::new(), BTreeSet::new());
        let unit = target.and_then(TimeUnit::of).unwrap_or(TimeUnit::Week);
        own.group_by(&names).for_each(|rows| {
            let written =
                BTreeSet::from_iter(rows.iter().filter_map(|row| cells.get(*row as usize)));
            let dates = BTreeSet::from_iter(written.into_iter().filter_map(text::iso_date));
            if dates.len() > 1 && FallsOn::shared_by(&dates, unit).is_some() {
                stepped.extend(&dates);
            }
            all.extend(dates);
        });
        // Daily series beside weekly ones say nothing of where a week ends.
        if stepped.is_empty() { all } else { stepped }
    }
}

fn dated_rows(hub: &Hub, file: &Submission, columns: &Columns) -> Option<Vec<DatedRow>> {
    let (horizon, date) = (columns.horizon.as_deref(), columns.target_date.as_deref()?);
    let bytes = hub.source().read(&file.path).ok()??;
    // With horizons, the start of a file shows its rule as well as the whole does.
    let bytes =
        if horizon.is_some() { crate::read::first_rows(&file.path, &bytes) } else { &bytes };
    let dating = Vec::from_iter(horizon.into_iter().chain([date]));
    let table = read_as_saved(&file.path, bytes, &dating, &["value"]).ok()?.table;
    let origin = columns.origin.as_deref();
    let of_round = || hub.calendar().round(&file.round_id).ok().map(|round| round.date);
    let of_round = text::iso_date(&file.round_id).or_else(of_round);

    let targets = hub.tasks().targets();
    let keys = targets.iter().flat_map(|target| &target.keys).map(|(name, _)| name.as_str());
    let names = Vec::from_iter(BTreeSet::from_iter(keys.chain(origin).chain(dating)));
    let table = table.take(&table.group_by(&names).first_row);
    let labels = target_labels(&table, hub.tasks());
    let dated = |row: usize| {
        let cell = |name: &str| table.text(name)?.get(row);
        let origin = origin.map_or(of_round, |name| text::iso_date(cell(name)?))?;
        let horizon = horizon.map_or(Some(None), |name| cell(name)?.parse().ok().map(Some))?;
        let date = text::iso_date(cell(date)?)?;
        Some(DatedRow::new(labels.get(row), origin, horizon, date))
    };
    Some((0..table.rows()).filter_map(dated).collect())
}
