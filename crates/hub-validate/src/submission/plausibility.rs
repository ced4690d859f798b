//! `plausible_values`: a valid forecast that looks like a slip of units or of locations.

use chrono::{NaiveDate, TimeDelta};
use foldhash::HashMap;
use hub_core::{Hub, OutputType, Result, Round, Target, text};
use hub_table::{Table, Text, TimeSeries, parse_number};

use super::forecast::{Forecast, Part};
use crate::Check;
use crate::columns::regroup;
use crate::report::describe_row;

pub(crate) const CHECK: &str = "plausible_values";
pub(crate) const CUMULATIVE_CHECK: &str = "plausible_cumulative";
/// Well past a bad week's forecast, and well short of the factor of 100 of a percentage.
const FACTOR: f64 = 30.0;
/// Smaller counts are taken as this, since their ratios mean little.
const SMALL_COUNT: f64 = 3.0;
/// An observation older than this at the deadline is no guide.
const STALE_DAYS: i64 = 56;

/// The centre of each series' forecast at its nearest horizon, where it must be near the data.
pub(crate) struct Centres {
    /// A row for each, with its line.
    table: Table,
    values: Vec<f64>,
    scales: Vec<Scale>,
    names: Vec<String>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Scale {
    Count,
    Proportion,
    Other,
}

impl Centres {
    pub(crate) fn of(hub: &Hub, forecast: &Forecast<'_>) -> Self {
        let Forecast { table, rules, task_rows, .. } = forecast;
        let columns = hub.conventions().columns();
        let times = [&columns.horizon, &columns.target_date].map(Option::as_deref);
        let is_time = |name: &str| times.contains(&Some(name)) || name.ends_with("date");
        let names: Vec<&str> = rules.identifying.iter().copied().filter(|n| !is_time(n)).collect();
        let series = regroup(names.iter().filter_map(|name| table.text(name)), task_rows);
        let lead_of = lead_times(times.into_iter().flatten().find_map(|name| table.text(name)));
        let values = table.numbers("value").unwrap_or_default();
        // Per series: how far ahead and how good a centre it is, and its row.
        let mut best: Vec<Option<((i64, usize), u32)>> = vec![None; series.count()];
        let targets = rules.config.targets();
        let is_needed = targets.iter().any(|target| is_compared(target));
        for part in forecast.filled_parts().filter(|_| is_needed) {
            let Some((preference, slot)) = centre_of(part) else { continue };
            for cells in part.tasks() {
                let rank = (lead_of(cells[0].row as usize), preference);
                let best = &mut best[series.of_row[cells[0].task as usize] as usize];
                if best.is_none_or(|(known, ..)| rank < known) {
                    let central = cells.iter().filter(|cell| slot.is_none_or(|s| cell.slot == s));
                    let mut rows: Vec<u32> = central.map(|cell| cell.row).collect();
                    rows.sort_unstable_by(|a, b| {
                        values[*a as usize].total_cmp(&values[*b as usize])
                    });
                    let middle = rows.get(rows.len() / 2);
                    *best = middle.map(|row| (rank, *row)).or(*best);
                }
            }
        }
        let (mut rows, mut centres, mut scales) = (Vec::new(), Vec::new(), Vec::new());
        for (_, row) in best.into_iter().flatten() {
            let value_of = |name: &str| table.text(name)?.get(row as usize);
            let target = targets.iter().find(|target| target.matches(value_of));
            if let Some(target) = target.filter(|target| is_compared(target)) {
                rows.push(row);
                centres.push(values[row as usize]);
                scales.push(Scale::of(target));
            }
        }
        let names = names.into_iter().map(Into::into).collect();
        Self { table: table.take(&rows), values: centres, scales, names }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.values.is_empty()
    }

    pub(crate) fn check(
        &self,
        history: &Result<History>,
        hub: &Hub,
        round: &Round,
    ) -> Option<Check> {
        let day = day_of_comparison(hub, round);
        let latest = |row| history.as_ref().ok()?.latest(&self.table, row, day);
        let latest: Vec<_> = (0..self.values.len()).map(latest).collect();
        let is_far = |row: &usize| {
            let (centre, scale) = (self.values[*row], self.scales[*row]);
            let Some((_, observed)) = latest[*row] else {
                return scale == Scale::Proportion && centre > 1.0;
            };
            let floor = if scale == Scale::Count { SMALL_COUNT } else { 0.0 };
            let (low, high) = (centre.min(observed).max(floor), centre.max(observed));
            (low > 0.0 && high >= FACTOR * low)
                || (scale == Scale::Proportion && centre > 1.0 && observed <= 1.0)
        };
        let far: Vec<usize> = (0..self.values.len()).filter(is_far).collect();
        let Some(&first) = far.first() else {
            return latest.iter().all(Option::is_none).then(|| match history {
                Ok(_) => Check::skipped("there are no recent observations to compare with"),
                Err(error) => Check::skipped(format!("the time series is unreadable: {error}")),
            });
        };
        let names: Vec<&str> = self.names.iter().map(String::as_str).collect();
        let describe = |row: &usize| {
            let (series, centre) =
                (describe_row(&self.table, &names, *row), text::significant(self.values[*row]));
            match latest[*row] {
                Some((date, observed)) => format!(
                    "the median for {series} is {centre}, but {} was observed on {date}",
                    text::significant(observed)
                ),
                None => format!("the median for {series} is {centre}, but it is a proportion"),
            }
        };
        let is_high = latest[first].is_none_or(|(_, observed)| self.values[first] > observed);
        let hint = match self.scales[first] {
            Scale::Proportion if is_high => "these look like percentages; divide them by 100",
            _ => "check the units and the locations; if the forecast is meant, it stands",
        };
        let found = Check::of_many(far.iter().map(describe), far.len(), "forecast")?;
        let found = found.in_column("value", Some(&text::number(self.values[first])));
        Some(found.at_row(&self.table, first).with_hint(hint).warning())
    }
}

/// The day whose data a round's forecasts are compared with.
fn day_of_comparison(hub: &Hub, round: &Round) -> NaiveDate {
    let due = hub.calendar().local_date(round.deadline);
    let config = hub.tasks().round(&round.id);
    // A projection can be due months after its first horizon.
    match config.is_some_and(|config| hub.conventions().is_projection(config)) {
        true => due.min(round.date + TimeDelta::weeks(1)),
        false => due,
    }
}

/// One day's observed shares may rest on a single count, and so say nothing of a forecast's scale.
fn is_compared(target: &Target) -> bool {
    target.is_step_ahead && target.target_type != "compositional"
}

/// How good a centre an output type gives (lower is better), and the slot that holds it, if one does.
fn centre_of(part: &Part<'_>) -> Option<(usize, Option<u32>)> {
    match part.output_type() {
        OutputType::Median => Some((0, None)),
        OutputType::Quantile => {
            Some((1, Some(part.output.ids.iter().position(|id| *id == "0.5")? as u32)))
        }
        OutputType::Sample => Some((2, None)),
        OutputType::Mean => Some((3, None)),
        OutputType::Cdf | OutputType::Pmf => None,
    }
}

/// Orders a series' rows in time.
fn lead_times(cells: Option<&Text>) -> impl Fn(usize) -> i64 {
    let lead = |cell: &str| {
        let day = || Some(i64::from(text::iso_date(cell)?.to_epoch_days()));
        day().or_else(|| Some(parse_number(cell)? as i64))
    };
    let leads = cells.map(|cells| (cells.codes(), cells.per_code(|cell| cell.and_then(lead))));
    move |row| leads.as_ref().and_then(|(codes, leads)| leads[codes[row] as usize]).unwrap_or(0)
}

impl Scale {
    fn of(target: &Target) -> Self {
        let units = target.units.to_lowercase();
        match () {
            () if target.is_count() => Self::Count,
            () if units.contains("proportion") && !units.contains("percent") => Self::Proportion,
            () => Self::Other,
        }
    }
}

/// For each series, its latest observation as each version of the data knew it.
#[derive(Default)]
pub(crate) struct History {
    key_columns: Vec<String>,
    series: HashMap<Vec<Option<String>>, Vec<Sighting>>,
}

#[derive(Clone, Copy)]
struct Sighting {
    known_from: NaiveDate,
    date: NaiveDate,
    value: f64,
}

impl History {
    /// One pass serves every round, where asking for each round's data would take a pass each.
    /// Given a round, it may serve only that one.
    pub(crate) fn load(hub: &Hub, round: Option<&Round>) -> Result<Self> {
        let loaded = match round.map(|round| day_of_comparison(hub, round)) {
            _ if !hub.tasks().targets().into_iter().any(is_compared) => None,
            Some(day) => TimeSeries::load_around(hub, day - TimeDelta::days(STALE_DAYS)..=day)?,
            None => TimeSeries::load(hub)?,
        };
        let Some(loaded) = loaded else { return Ok(Self::default()) };
        let table = loaded.table();
        let keys: Vec<&str> = loaded.key_columns().iter().map(String::as_str).collect();
        let dates = table.require_text(loaded.date_column())?;
        // Without versions, an observation is taken as known from its own date.
        let versions = table.text("as_of").unwrap_or(dates);
        let [date_of, version_of] = [dates, versions].map(|c| c.per_code(|c| text::iso_date(c?)));
        let series = table.group_by(&keys);
        let mut newest: Vec<HashMap<u32, Sighting>> = vec![HashMap::default(); series.count()];
        for (row, value) in table.numbers("observation")?.iter().copied().enumerate() {
            let version = versions.codes()[row];
            let dates = date_of[dates.codes()[row] as usize].zip(version_of[version as usize]);
            if let Some((date, known_from)) = dates.filter(|_| value.is_finite()) {
                let sighting = Sighting { known_from, date, value };
                let kept = newest[series.of_row[row] as usize].entry(version).or_insert(sighting);
                if date > kept.date {
                    *kept = sighting;
                }
            }
        }
        let key_columns = loaded.key_columns().to_vec();
        let entry = |(row, newest): (&u32, HashMap<_, _>)| {
            (key_of(table, &key_columns, *row as usize), newest.into_values().collect())
        };
        Ok(Self { series: series.first_row.iter().zip(newest).map(entry).collect(), key_columns })
    }

    /// The latest observation of a row's series that was known on `day`, unless it was stale.
    fn latest(&self, table: &Table, row: usize, day: NaiveDate) -> Option<(NaiveDate, f64)> {
        let sightings = self.series.get(&key_of(table, &self.key_columns, row))?;
        let known = sightings.iter().filter(|sighting| sighting.known_from <= day);
        let latest = known.max_by_key(|sighting| (sighting.date, sighting.known_from))?;
        ((day - latest.date).num_days() <= STALE_DAYS).then_some((latest.date, latest.value))
    }
}

fn key_of(table: &Table, columns: &[String], row: usize) -> Vec<Option<String>> {
    columns.iter().map(|name| Some(table.text(name)?.get(row)?.to_owned())).collect()
}
