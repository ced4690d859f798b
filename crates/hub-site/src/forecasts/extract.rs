//! What the viewer draws of one submission: five quantiles, or the probabilities, of each task.

use chrono::{NaiveDate, TimeDelta};
use hub_core::conventions::Dates;
use hub_core::{Hub, OutputType, Result, text};
use hub_table::{Table, sample_quantile};
use serde::{Deserialize, Serialize};

use crate::data::Place;
use crate::views::{Kind, SCENARIO_COLUMNS, View};

/// A date further than this from its round is a slip.
const FURTHEST: TimeDelta = TimeDelta::days(20 * 366);

pub(crate) struct Extractor<'a> {
    views: &'a [View<'a>],
    task_ids: Vec<&'a str>,
    date_column: Option<&'a str>,
    horizon_column: &'a str,
    dates: Dates<'a>,
    scenarios: Vec<&'a str>,
    horizons: Vec<&'a str>,
}

/// One model's forecast of one task.
pub(crate) struct Cell {
    pub(crate) view: usize,
    pub(crate) place: Place,
    pub(crate) scenario: Option<String>,
    pub(crate) step: TimePoint,
    pub(crate) content: Content,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct TimePoint {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) date: Option<NaiveDate>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) horizon: Option<i32>,
}

pub(crate) enum Content {
    /// At the view's levels; NaN where the model gave none.
    Values([f64; 5], Option<Basis>),
    Probabilities(Vec<(Category, f64)>),
}

/// Where values come from, when they are not the model's own quantiles or median.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Basis {
    Samples,
    Mean,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Category {
    /// Dates need not be listed: tasks.json drops an earlier season's peak weeks.
    Date(NaiveDate),
    /// A place in the view's categories.
    Listed(usize),
}

/// A row of one task.
struct Row<'a> {
    output_type: OutputType,
    id: Option<&'a str>,
    level: f64,
    value: f64,
}

impl<'a> Extractor<'a> {
    pub(crate) fn new(hub: &'a Hub, views: &'a [View<'a>]) -> Self {
        let tasks = hub.tasks();
        let task_ids = tasks.task_id_names();
        Self {
            views,
            date_column: hub.conventions().columns().target_date.as_deref(),
            horizon_column: hub.conventions().horizon_column(),
            dates: hub_table::dates(hub),
            scenarios: SCENARIO_COLUMNS.iter().flat_map(|name| tasks.values_of(name)).collect(),
            horizons: tasks.values_of(hub.conventions().horizon_column()),
            task_ids,
        }
    }

    /// Why a round's horizons have no dates to be drawn at, if they have none.
    pub(crate) fn unsettled(&self, round_id: &str) -> Option<hub_core::Error> {
        let columns = self.dates.columns(round_id);
        let needs_rule = columns.horizon.is_some() && columns.target_date.is_none();
        let dated = self.views.iter().filter(|view| needs_rule && view.is_dated == Some(true));
        dated.into_iter().find_map(|view| self.dates.rule(round_id, Some(view.target)).err())
    }

    /// All that decides which date a round's horizons are drawn at.
    pub(crate) fn date_rules(&self, round_id: &str) -> String {
        let columns = self.dates.columns(round_id);
        let needs_rule = |view: &&View<'_>| view.is_dated != Some(false);
        let rules = self.views.iter().filter(needs_rule);
        let rules = rules.map(|view| self.dates.rule(round_id, Some(view.target)).ok());
        format!("{columns:?} {:?}", Vec::from_iter(rules))
    }

    /// Also counts the tasks that cannot be drawn. Only values that the hub lists are kept, so
    /// nothing that a team typed reaches a data file.
    pub(crate) fn cells(
        &self,
        table: &Table,
        round: (&str, NaiveDate),
    ) -> Result<(Vec<Cell>, usize)> {
        let (types, ids) =
            (table.require_text("output_type")?, table.require_text("output_type_id")?);
        let values = table.numbers("value")?;
        let type_of = types.per_code(|name| name?.parse::<OutputType>().ok());
        let id_of = ids.per_code(|id| (id, id.and_then(|id| id.parse().ok()).unwrap_or(f64::NAN)));
        let (mut cells, mut undrawn, mut rows) = (Vec::new(), 0, Vec::new());
        table.group_by(&self.task_ids).for_each(|task| {
            rows.clear();
            rows.extend(task.iter().map(|row| *row as usize).filter_map(|row| {
                let (id, level) = id_of[ids.codes()[row] as usize];
                let output_type = type_of[types.codes()[row] as usize]?;
                values[row].is_finite().then_some(Row {
                    output_type,
                    id,
                    level,
                    value: values[row],
                })
            }));
            // Without one of its samples a task would be drawn as a forecast that nobody made.
            if rows.len() < task.len() {
                undrawn += 1;
                return;
            }
            let value_of = |name: &str| table.text(name)?.get(task[0] as usize);
            let before = cells.len();
            let views = self.views.iter().enumerate().filter(|(_, v)| v.target.matches(value_of));
            cells.extend(views.filter_map(|(at, _)| self.cell(at, value_of, &rows, round)));
            undrawn += usize::from(cells.len() == before);
        });
        Ok((cells, undrawn))
    }

    fn cell<'t>(
        &self,
        at: usize,
        value_of: impl Fn(&str) -> Option<&'t str>,
        rows: &[Row<'_>],
        (round_id, round_date): (&str, NaiveDate),
    ) -> Option<Cell> {
        let view = &self.views[at];
        let content = match view.kind {
            Kind::Values => values(rows, view.levels)?,
            Kind::Pmf | Kind::Cdf => probabilities(rows, view, round_date)?,
        };
        let place = view.dimensions.iter().map(|dimension| {
            let value = value_of(&dimension.name).unwrap_or_default();
            dimension.rank(value).map(|_| value.to_owned())
        });
        let scenario = SCENARIO_COLUMNS.into_iter().find_map(&value_of);
        let is_unlisted =
            |value: Option<&str>, listed: &[&str]| value.is_some_and(|v| !listed.contains(&v));
        if is_unlisted(scenario, &self.scenarios)
            || is_unlisted(value_of(self.horizon_column), &self.horizons)
        {
            return None;
        }
        let horizon: Option<i32> =
            value_of(self.horizon_column).map(str::parse).transpose().ok()?;
        let date = self.date_column.and_then(&value_of).and_then(text::iso_date).or_else(|| {
            let horizon = horizon.filter(|_| view.is_dated != Some(false))?;
            let origin = self.dates.columns(round_id).origin.as_deref();
            let origin = origin.and_then(&value_of).and_then(text::iso_date);
            let rule = self.dates.rule(round_id, Some(view.target)).ok()?;
            rule.date(origin.unwrap_or(round_date), horizon.into())
        });
        // One model's stray dates must not change the chart that all models share.
        if view.is_dated == Some(date.is_none()) || date.is_some_and(|d| !is_near(d, round_date)) {
            return None;
        }
        Some(Cell {
            view: at,
            place: place.collect::<Option<_>>()?,
            scenario: scenario.map(Into::into),
            step: TimePoint { date, horizon },
            content,
        })
    }
}

fn is_near(date: NaiveDate, round_date: NaiveDate) -> bool {
    (date - round_date).abs() <= FURTHEST
}

/// The model's quantiles if it gave any, or else those of its samples, or else its point.
/// `None` also if it gave two different values for one level.
fn values(rows: &[Row<'_>], levels: [f64; 5]) -> Option<Content> {
    let of_type = |output_type| rows.iter().filter(move |row| row.output_type == output_type);
    let mut values = [f64::NAN; 5];
    for row in of_type(OutputType::Quantile) {
        if let Some(at) = levels.iter().position(|level| (level - row.level).abs() < 1e-9) {
            set_once(&mut values[at], row.value)?;
        }
    }
    let is_empty = |values: &[f64; 5]| values.iter().all(|value| value.is_nan());
    if is_empty(&values) && of_type(OutputType::Sample).next().is_some() {
        let samples = hub_table::sorted_numbers(of_type(OutputType::Sample).map(|row| row.value));
        let values = levels.map(|level| sample_quantile(&samples, level));
        return Some(Content::Values(values, Some(Basis::Samples)));
    }
    let mut basis = None;
    for (point, its_basis) in [(OutputType::Median, None), (OutputType::Mean, Some(Basis::Mean))] {
        if values[2].is_nan() {
            for row in of_type(point) {
                set_once(&mut values[2], row.value)?;
                basis = its_basis;
            }
        }
    }
    (!is_empty(&values)).then_some(Content::Values(values, basis))
}

fn set_once(slot: &mut f64, value: f64) -> Option<()> {
    (slot.is_nan() || *slot == value).then(|| *slot = value)
}

fn probabilities(rows: &[Row<'_>], view: &View<'_>, round_date: NaiveDate) -> Option<Content> {
    let mut given = Vec::new();
    for row in rows.iter().filter(|row| Kind::of(row.output_type) == view.kind) {
        let id = row.id?;
        let category = match text::iso_date(id) {
            Some(date) if is_near(date, round_date) => Category::Date(date),
            _ => Category::Listed(view.categories.iter().position(|category| *category == id)?),
        };
        given.push((category, row.value));
    }
    given.sort_by_key(|(category, _)| *category);
    given.dedup();
    let is_ambiguous = given.windows(2).any(|pair| pair[0].0 == pair[1].0);
    (!given.is_empty() && !is_ambiguous).then_some(Content::Probabilities(given))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn drawn(rows: &[(OutputType, f64, f64)]) -> Option<String> {
        let row = |&(output_type, level, value)| Row { output_type, id: None, level, value };
        let rows: Vec<_> = rows.iter().map(row).collect();
        match values(&rows, [0.025, 0.25, 0.5, 0.75, 0.975])? {
            Content::Values(values, basis) => Some(format!("{values:?} {basis:?}")),
            Content::Probabilities(_) => None,
        }
    }

    #[test]
    fn quantiles_come_before_samples_and_samples_before_a_mean() {
        let mut rows = vec![(OutputType::Mean, f64::NAN, 7.0)];
        assert_eq!(drawn(&rows).unwrap(), "[NaN, NaN, 7.0, NaN, NaN] Some(Mean)");
        rows.extend([40.0, 0.0].map(|value| (OutputType::Sample, f64::NAN, value)));
        assert_eq!(drawn(&rows).unwrap(), "[1.0, 10.0, 20.0, 30.0, 39.0] Some(Samples)");
        rows.extend([(OutputType::Quantile, 0.5, 3.0), (OutputType::Quantile, 0.975, 9.0)]);
        assert_eq!(drawn(&rows).unwrap(), "[NaN, NaN, 3.0, NaN, 9.0] None");
    }

    #[test]
    fn two_values_for_one_level_are_not_drawn() {
        assert_eq!(drawn(&[3.0, 4.0].map(|value| (OutputType::Quantile, 0.5, value))), None);
    }
}
