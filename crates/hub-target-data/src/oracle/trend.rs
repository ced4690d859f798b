//! FluSight's rate trend: a change in a count, per 100,000 people, as one of five categories.

use std::collections::BTreeMap;

use chrono::{NaiveDate, TimeDelta};
use foldhash::HashMap;
use hub_core::policy::DerivedTarget;
use hub_core::{Error, Hub, Result, calendar};
use hub_table::Locations;

pub(super) const CATEGORIES: [&str; 5] =
    ["large_decrease", "decrease", "stable", "increase", "large_increase"];

/// For horizons 0 to 3.
const FLUSIGHT_THRESHOLDS: [[f64; 2]; 4] = [[0.3, 1.7], [0.5, 3.0], [0.7, 4.0], [1.0, 5.0]];
/// Earlier seasons had other thresholds, so these would score them wrongly.
const FLUSIGHT_FIRST_SEASON: &str = "2024-25";
const FLUSIGHT_MIN_CHANGE: f64 = 10.0;

type ByLocation = HashMap<String, f64>;

/// Today's populations, and those of earlier seasons where the hub has kept them.
#[derive(Default)]
pub(super) struct Populations {
    current: ByLocation,
    by_season: HashMap<String, ByLocation>,
}

impl Populations {
    pub(super) fn load(hub: &Hub, seasons: impl Iterator<Item = String>) -> Result<Self> {
        let read = |path: &str| -> Result<ByLocation> {
            let locations = Locations::load_from(hub, path)?.0.into_iter();
            Ok(locations
                .filter_map(|l| Some((l.code, l.population.filter(|n| *n > 0.0)?)))
                .collect())
        };
        let own = hub.conventions().locations_path();
        let current = read(own)?;
        if current.is_empty() {
            return Err(Error::new("a rate trend needs each location's population")
                .in_file(own)
                .with_hint(
                    "give this file the columns location and population, or set `locations`",
                ));
        }
        let mut by_season = HashMap::default();
        for season in seasons {
            let path = own.replace(".csv", &format!("_{}.csv", season.replace('-', "")));
            if path != own && hub.source().exists(&path) {
                by_season.insert(season, read(&path)?);
            }
        }
        Ok(Self { current, by_season })
    }

    /// The category of the change that ends on `date`. `None` if anything it needs is missing.
    pub(super) fn trend(
        &self,
        rule: &DerivedTarget,
        series: &BTreeMap<NaiveDate, f64>,
        location: &str,
        date: NaiveDate,
        horizon: i64,
    ) -> Option<&'static str> {
        let start = start_of_change(date, horizon)?;
        let change = series.get(&date)? - series.get(&start)?;
        let season = calendar::season(start + TimeDelta::weeks(1));
        let [stable, large] = if rule.thresholds.is_empty() {
            let thresholds = FLUSIGHT_THRESHOLDS.get(usize::try_from(horizon).ok()?);
            thresholds.filter(|_| *season >= *FLUSIGHT_FIRST_SEASON)?
        } else {
            rule.thresholds.get(&horizon)?
        };
        let population = self.by_season.get(&season).unwrap_or(&self.current).get(location)?;
        let rate = (100_000.0 * change / population).abs();
        let steps = match () {
            () if change.abs() < rule.min_change.unwrap_or(FLUSIGHT_MIN_CHANGE) => 0,
            () if rate < *stable || change == 0.0 => 0,
            () if rate < *large => 1,
            () => 2,
        };
        Some(CATEGORIES[if change < 0.0 { 2 - steps } else { 2 + steps }])
    }
}

/// The week that a trend is measured from, which is the last one before its round. `date` is the
/// task's target date.
pub fn start_of_change(date: NaiveDate, horizon: i64) -> Option<NaiveDate> {
    date.checked_sub_signed(TimeDelta::try_weeks(horizon.checked_add(1)?)?)
}
