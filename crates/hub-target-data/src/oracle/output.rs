//! Oracle output as a table, derived from the time series.

use std::collections::{BTreeMap, BTreeSet};

use chrono::NaiveDate;
use hub_core::policy::{CumulativeStart, DerivationRule};
use hub_core::{
    ColumnType, ColumnTypes, Doubt, Error, Hub, OutputType, Result, Round, Target, paths, text,
};
use hub_table::{Table, Text, TimeSeries, parse_number};

use super::derived::Derived;
use super::{Summed, Truth, VALUE, distinct, has_ids};
use crate::task::{Cells, Task, TaskColumns, offers};

/// The oracle output that [`oracle_output`] derives, which is what `target-data/oracle-output`
/// should hold.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct OracleOutput {
    pub table: Table,
    /// The type of each column, for Parquet.
    pub types: ColumnTypes,
    /// Targets that are missing or provisional, and why.
    pub notes: Vec<String>,
    /// The observations that were set aside.
    pub doubts: Vec<Doubt>,
}

/// Derives oracle output for every target and output type, from the data as of a day or else the
/// latest. It starts at the hub's first target date, and holds the peaks of one season.
pub fn oracle_output(hub: &Hub, as_of: Option<NaiveDate>) -> Result<OracleOutput> {
    derive(hub, as_of, None)
}

/// `like` is oracle output whose optional columns the result must have, and no others.
pub(crate) fn derive(
    hub: &Hub,
    as_of: Option<NaiveDate>,
    like: Option<&Table>,
) -> Result<OracleOutput> {
    let series = TimeSeries::load(hub)?.ok_or_else(|| {
        Error::new("this hub has no time series to derive oracle output from")
            .in_file(paths::TARGET_DATA)
            .with_hint(
                "add one with `hubctl target import FILE`, or set `observations` in hubctl.yml",
            )
    })?;
    let derived = Derived::new(hub, &series, as_of)?;
    let task_columns = TaskColumns::new(hub)?.observed_on(&distinct(derived.dates()), true);
    let shape = Shape::new(hub, &task_columns, &series, like)?;
    // Without a column for the round, only what is the same in every round can be written.
    let rounds = hub.calendar().rounds().iter().rev();
    let rounds = rounds.take(if shape.origin_column.is_some() { usize::MAX } else { 1 });
    let of_round =
        |round: &Round| Summed::all(hub, &task_columns, &round.id, |_| true, |t| derived.has(t));
    let summed = Vec::from_iter(rounds.flat_map(of_round));
    let mut writer = Writer {
        cells: vec![Text::default(); shape.columns.len()],
        values: Vec::new(),
        latest: derived.dates().max(),
        first_date: first_date(hub, &task_columns)?,
        version: derived.version.map(|version| version.to_string()),
        hub,
        task_columns: &task_columns,
        derived: &derived,
        summed: &summed,
        shape: &shape,
    };
    let notes =
        task_columns.targets.iter().filter_map(|target| writer.add_target(target)).collect();

    let columns: Vec<&str> = shape.columns.iter().map(String::as_str).collect();
    let with_column = |table: Table, (name, cells): (&&str, Text)| table.with_text(name, cells);
    let table = columns.iter().zip(writer.cells).fold(Table::default(), with_column);
    let order: Vec<&str> = columns.into_iter().filter(|name| *name != "output_type_id").collect();
    let mut types = hub.tasks().column_types.clone();
    types.extend([&*shape.date_column, "as_of"].map(|name| (name.into(), ColumnType::Date)));
    Ok(OracleOutput {
        table: hub_table::sorted_by(&table.with_numbers(VALUE, writer.values), &order),
        types,
        notes,
        doubts: derived.doubts.clone(),
    })
}

/// The columns, but for the value.
struct Shape {
    columns: Vec<String>,
    date_column: String,
    /// In a hub with no task id for the target date, the one that horizons count from.
    origin_column: Option<String>,
    /// The target dates of tasks.json, in a hub whose target-data.json holds the rows to them.
    listed: BTreeSet<NaiveDate>,
}

impl Shape {
    fn new(
        hub: &Hub,
        task_columns: &TaskColumns,
        series: &TimeSeries,
        like: Option<&Table>,
    ) -> Result<Self> {
        let config = hub.target_config()?;
        let has = |name: &str| like.map(|table| table.column(name).is_some());
        let own_date =
            like.map(|table| super::listed::date_column(hub, table)).transpose()?.flatten();
        let date_column =
            own_date.as_deref().or(task_columns.date_column).unwrap_or(series.date_column());
        let is_dates = |name: &&str| hub.tasks().column_types.get(*name) == Some(&ColumnType::Date);
        let id_columns = hub.tasks().rounds.iter().filter_map(|round| round.id_column.as_deref());
        let origin = ["origin_date"].into_iter().chain(id_columns).find(is_dates);
        // target-data.json says which columns there are.
        let is_declared = |name: &str| {
            config.as_ref().is_none_or(|config| {
                let own = config.oracle_output.observable_unit.as_ref();
                own.unwrap_or(&config.observable_unit).iter().any(|column| column == name)
            })
        };
        let origin = origin.filter(|name| {
            has(name).unwrap_or(task_columns.date_column.is_none() && is_declared(name))
        });

        let mut rules = hub.policy().derived_targets.values();
        let unit = config.as_ref().and_then(|config| config.oracle_output.observable_unit.as_ref());
        let unit_has_horizon =
            unit.is_some_and(|unit| unit.iter().any(|name| name == task_columns.horizon));
        let has_horizon = origin.is_some()
            || rules.any(|rule| rule.rule == DerivationRule::RateTrend)
            || has(task_columns.horizon).unwrap_or(unit_has_horizon);
        let is_versioned =
            config.as_ref().map(|c| c.oracle_output.versioned.unwrap_or(c.versioned));
        let mut outputs = hub.tasks().model_tasks().flat_map(|task| &task.outputs);
        let has_types = outputs.any(|output| has_ids(output.output_type))
            || has("output_type")
                .unwrap_or(config.as_ref().is_none_or(|c| c.oracle_output.has_output_type_ids));

        let is_kept = |name: &&str| {
            let names_target =
                task_columns.targets.iter().flat_map(|t| &t.keys).any(|(key, _)| key == name);
            (names_target && has(name) != Some(false))
                || series.key_columns().iter().any(|key| key == name)
                || Some(*name) == origin
                || (*name == task_columns.horizon && has_horizon)
        };
        let mut columns = Vec::new();
        columns.extend(has("as_of").or(is_versioned).unwrap_or(false).then_some("as_of"));
        columns.extend(task_columns.task_ids.iter().copied().filter(is_kept));
        columns.extend(has(date_column).unwrap_or(origin.is_none()).then_some(date_column));
        columns.extend(["output_type", "output_type_id"].into_iter().filter(|_| has_types));
        Ok(Self {
            columns: columns.into_iter().map(Into::into).collect(),
            date_column: date_column.into(),
            origin_column: origin.map(Into::into),
            listed: (config.iter().flat_map(|config| hub.tasks().values_of(&config.date_col)))
                .filter_map(text::iso_date)
                .collect(),
        })
    }

    /// A date before the list is of a season that tasks.json has dropped, and is still scored.
    fn is_unlisted(&self, date: NaiveDate) -> bool {
        self.listed.first().is_some_and(|first| *first < date) && !self.listed.contains(&date)
    }

    fn has(&self, name: &str) -> bool {
        self.columns.iter().any(|column| column == name)
    }
}

struct Writer<'a> {
    hub: &'a Hub,
    task_columns: &'a TaskColumns<'a>,
    derived: &'a Derived,
    summed: &'a [Summed<'a>],
    shape: &'a Shape,
    first_date: Option<NaiveDate>,
    latest: Option<NaiveDate>,
    version: Option<String>,
    cells: Vec<Text>,
    values: Vec<f64>,
}

/// The output types that a target is asked in, each with its listed ids.
type Outputs<'a> = BTreeMap<OutputType, Vec<&'a str>>;

impl<'a> Writer<'a> {
    /// Gives a note if the target is missing or provisional.
    fn add_target(&mut self, target: &'a Target) -> Option<String> {
        let label = target.label();
        let offers = || offers(self.hub, label);
        let mut outputs: Outputs =
            offers().flat_map(|t| &t.outputs).map(|o| (o.output_type, o.ids())).collect();
        if !self.shape.has("output_type") {
            // One row then serves every output type.
            outputs = outputs.into_iter().take(1).collect();
        }
        let task_columns = self.task_columns;
        let listed = offers()
            .filter_map(|task| task.task_id(task_columns.horizon))
            .flat_map(|id| id.values());
        let listed: BTreeSet<_> =
            listed.filter(|_| self.shape.has(task_columns.horizon)).map(Some).collect();
        let horizons = if listed.is_empty() { [None].into() } else { listed };

        let summed = self.summed.iter().find(|summed| summed.derivation.target.label() == label);
        if let Some(summed) = summed
            && self.shape.origin_column.is_none()
            && !matches!(summed.start, Some(CumulativeStart::Date(_)))
        {
            return Some(format!(
                "{} has no rows, since no column names the round: scores work it out from {}",
                text::quote(label),
                text::quote(summed.derivation.source.label())
            ));
        }
        let rule = self.derived.rules.get(label).filter(|_| summed.is_none());
        let source = summed.map(|summed| &summed.derivation.source.keys);
        let source = source.or(rule.map(|rule| &rule.source)).unwrap_or(&target.keys);
        let is_peak = rule.is_some_and(|rule| rule.policy.rule != DerivationRule::RateTrend);
        let mut seasons = self.derived.seasons.iter().map(|(season, _)| season);
        let season =
            seasons.rfind(|season| Some(season.first()) <= self.latest).filter(|_| is_peak);
        let rows_before = self.values.len();
        for (cells, points) in self.series_of(target, source) {
            if is_peak {
                let round_date = season.map(|season| season.first());
                self.add(
                    &Task {
                        cells,
                        target: Some(target),
                        round_date,
                        date: None,
                        layout: task_columns,
                    },
                    &outputs,
                );
            } else {
                for horizon in &horizons {
                    let cells = cells
                        .iter()
                        .copied()
                        .chain(horizon.map(|h| (task_columns.horizon, h)))
                        .collect();
                    self.add_dates(
                        Task {
                            cells,
                            target: Some(target),
                            round_date: None,
                            date: None,
                            layout: task_columns,
                        },
                        points,
                        &outputs,
                    );
                }
            }
        }
        let last_round =
            self.hub.calendar().rounds().last().filter(|_| self.shape.origin_column.is_some());
        let unsettled =
            last_round.and_then(|round| task_columns.dates.rule(&round.id, Some(target)).err());
        let cause = match (self.values.len() - rows_before, season) {
            (0, _) if !is_peak && unsettled.is_some() => {
                format!("has no rows: {}", unsettled?.in_full())
            }
            (0, None) if is_peak => {
                "has no rows: no season of peak weeks in tasks.json has begun".into()
            }
            (0, _) if rule.is_some() || summed.is_some() => {
                "has no rows: the time series lacks the weeks that it needs".into()
            }
            (0, _) => "has no rows: the time series has no observation of it on the hub's dates, \
                       and derived_targets in hubctl.yml has no rule for it"
                .into(),
            (_, Some(season)) if Some(season.last()) > self.latest => {
                format!("is provisional until the data reaches {}", season.last())
            }
            _ => return None,
        };
        Some(format!("{} {cause}", text::quote(label)))
    }

    /// Each series that a target is observed or derived from, with the task ids that ask for it.
    fn series_of(
        &self,
        target: &'a Target,
        source: &'a [(String, String)],
    ) -> Vec<(Cells<'a>, &'a BTreeMap<NaiveDate, f64>)> {
        let observations = &self.derived.observations;
        let is_source_key = |name: &String| source.iter().any(|(key, _)| key == name);
        let contradicts_source = |(name, value): (&String, &String)| {
            source.iter().any(|(key, wanted)| key == name && wanted != value)
        };
        let mut series = Vec::new();
        for (key, points) in &observations.series {
            let observed_cells = observations.key_columns.iter().zip(key);
            if observed_cells.clone().any(contradicts_source) {
                continue;
            }
            let mut cells: Cells<'a> =
                target.keys.iter().map(|(name, value)| (&**name, &**value)).collect();
            for (name, value) in observed_cells {
                if !value.is_empty() && !is_source_key(name) {
                    cells.push((name, value));
                }
            }
            series.push((cells, points));
        }
        series
    }

    fn add_dates(&mut self, mut task: Task, points: &BTreeMap<NaiveDate, f64>, outputs: &Outputs) {
        let Some(origin_column) = &self.shape.origin_column else {
            for (date, _) in points.range(self.first_date.unwrap_or(NaiveDate::MIN)..) {
                task.date = Some(*date);
                if !self.shape.is_unlisted(*date) {
                    self.add(&task, outputs);
                }
            }
            return;
        };
        for origin in self.hub.tasks().values_of(origin_column) {
            let cells = task.cells.iter().copied().chain([(&**origin_column, origin)]).collect();
            let mut task = self.task_columns.task(cells, origin, text::iso_date(origin));
            task.date = task.date_by_horizon(origin);
            self.add(&task, outputs);
        }
    }

    fn add(&mut self, task: &Task, outputs: &Outputs) {
        let origin = self.shape.origin_column.as_ref().and_then(|name| task.get(name));
        let origin = origin.and_then(text::iso_date);
        let is_own = |summed: &&Summed| {
            summed.is_of(task) && origin.is_none_or(|origin| summed.span.origin == origin)
        };
        let truth = match self.summed.iter().find(is_own) {
            Some(summed) => summed.observe(task, |step| self.derived.observe(step)),
            None => self.derived.observe(task),
        };
        let Ok(truth) = truth else { return };
        let date = task.date.map(|date| date.to_string());
        for (output_type, ids) in outputs {
            let rows: Vec<(Option<&str>, f64)> =
                match truth.clone().for_output(*output_type, ids.clone()) {
                    Some(Truth::Number(y)) if *output_type == OutputType::Cdf => ids
                        .iter()
                        .filter_map(|id| Some((Some(*id), f64::from(parse_number(id)? >= y))))
                        .collect(),
                    Some(Truth::Number(y)) => vec![(None, y)],
                    Some(Truth::Category { observed, among }) => {
                        among.into_iter().map(|id| (Some(id), f64::from(id == observed))).collect()
                    }
                    Some(Truth::Thresholds(all)) => {
                        all.into_iter().map(|(id, is)| (Some(id), is.into())).collect()
                    }
                    None => Vec::new(),
                };
            for (id, value) in rows {
                for (name, cells) in self.shape.columns.iter().zip(&mut self.cells) {
                    cells.push(match &**name {
                        "as_of" => self.version.as_deref(),
                        "output_type" => Some(output_type.name()),
                        "output_type_id" => id,
                        name if name == self.shape.date_column => date.as_deref(),
                        name => task.get(name),
                    });
                }
                self.values.push(value);
            }
        }
    }
}

/// The earliest date that a forecast can be about. tasks.json may have dropped old seasons, so the
/// submissions count too.
fn first_date(hub: &Hub, task_columns: &TaskColumns) -> Result<Option<NaiveDate>> {
    let horizons = hub.tasks().values_of(task_columns.horizon);
    let nearest = horizons.iter().flat_map(|horizon| horizon.parse()).min().unwrap_or(0);
    let files = hub.submissions()?;
    let submitted =
        files.iter().filter_map(|file| Some((text::iso_date(&file.round_id)?, &file.round_id)));
    let rounds = hub.calendar().rounds().iter().map(|round| (round.date, &round.id));
    let Some((origin, round_id)) = submitted.chain(rounds).min() else { return Ok(None) };
    let reached =
        task_columns.targets.iter().filter(|target| target.is_step_ahead).filter_map(|target| {
            task_columns.dates.rule(round_id, Some(target)).ok()?.date(origin, nearest)
        });
    let listed = task_columns.date_column.into_iter().flat_map(|name| hub.tasks().values_of(name));
    // Only listed dates are valid, and a hub without them keeps the first round's own week.
    let own = task_columns.date_column.is_none().then_some(origin);
    Ok(reached.chain(own).chain(listed.filter_map(text::iso_date)).min())
}
