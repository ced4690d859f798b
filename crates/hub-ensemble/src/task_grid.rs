//! A round's tasks: how they are keyed, which model task each belongs to, and their table.

use std::borrow::Cow;
use std::cmp::{Ordering, Reverse};
use std::collections::BTreeMap;
use std::sync::OnceLock;

use hub_core::conventions::Dates;
use hub_core::{
    ColumnType, Hub, ModelTask, Output, OutputType, Result, Round, RoundConfig, Target, text,
};
use hub_table::{Table, Text, parse_number};

use crate::{Edition, TrainingData};

/// A value for each task id, in the order of [`TaskGrid::columns`].
pub(crate) type Task<'a> = Vec<Option<&'a str>>;

/// One output type of one task.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Slot<'a> {
    pub(crate) task: Task<'a>,
    pub(crate) output_type: OutputType,
}

/// Output type ids and their values, in order. A mean or median has the empty id.
pub(crate) type Points<'a> = Vec<(Cow<'a, str>, f64)>;
pub(crate) type Results<'a> = BTreeMap<Slot<'a>, Points<'a>>;

/// One model's values for a slot, in the order of their ids.
#[derive(Debug, Clone)]
pub(crate) struct Forecast<'a> {
    /// The model's place among the members.
    pub(crate) member: usize,
    /// A row of its file, for messages.
    pub(crate) row: usize,
    pub(crate) ids: Vec<&'a str>,
    pub(crate) values: Vec<f64>,
    /// Why it cannot be used.
    pub(crate) flaw: Option<&'static str>,
}

/// Each slot's forecasts, in the order of their members.
pub(crate) type Forecasts<'a> = BTreeMap<Slot<'a>, Vec<Forecast<'a>>>;

pub(crate) struct TaskGrid<'a> {
    pub(crate) hub: &'a Hub,
    pub(crate) edition: Edition,
    pub(crate) round: &'a Round,
    pub(crate) config: &'a RoundConfig,
    /// The task ids.
    pub(crate) columns: Vec<&'a str>,
    /// The places among them of the location, the horizon, the origin and the target date.
    pub(crate) location: Option<usize>,
    pub(crate) horizon: Option<usize>,
    pub(crate) origin: Option<usize>,
    pub(crate) date: Option<usize>,
    pub(crate) dates: Dates<'a>,
    /// In place of the hub's own files and data.
    pub(crate) training_data: Option<TrainingData<'a>>,
    /// Those with most keys first, so that the first match is the closest.
    targets: Vec<&'a Target>,
    sample_columns: OnceLock<Vec<String>>,
}

impl<'a> TaskGrid<'a> {
    pub(crate) fn new(hub: &'a Hub, round_id: &str, edition: Edition) -> Result<Self> {
        let config = hub.round_config(round_id)?;
        let mut targets = hub.tasks().targets();
        targets.sort_by_key(|target| Reverse(target.keys.len()));
        let round = hub.calendar().round(round_id)?;
        let (columns, dates) = (config.task_id_names(), hub_table::dates(hub));
        let roles = dates.columns(round_id);
        let [location, horizon, origin, date] =
            [&roles.location, &roles.horizon, &roles.origin, &roles.target_date]
                .map(|name| columns.iter().position(|column| Some(*column) == name.as_deref()));
        let task_grid = Self {
            hub,
            edition,
            round,
            config,
            columns,
            location,
            horizon,
            origin,
            date,
            dates,
            training_data: None,
            targets,
            sample_columns: OnceLock::new(),
        };
        Ok(if edition == Edition::First { task_grid.with_first_roles() } else { task_grid })
    }

    /// The roles as the first release found them.
    fn with_first_roles(self) -> Self {
        let of_type =
            |at: &usize, kind| self.column_type(*at) == Some(kind) && !self.is_round_column(*at);
        let all = || 0..self.columns.len();
        let location = self.column("location");
        let whole = all().filter(|at| of_type(at, ColumnType::Integer) && Some(*at) != location);
        let only = whole.clone().next().filter(|_| whole.count() == 1);
        let named_like = self.columns.iter().position(|name| name.contains("horizon"));
        let horizon = self.column("horizon").or(named_like).or(only);
        let usual =
            ["target_end_date", "target_date", "date"].iter().filter_map(|n| self.column(n));
        let date = usual
            .chain(all().filter(|at| self.is_derived(*at)))
            .find(|at| of_type(at, ColumnType::Date));
        let origin = self.column("reference_date").or(self.column("origin_date"));
        Self { location, horizon, origin, date, ..self }
    }

    pub(crate) fn column(&self, name: &str) -> Option<usize> {
        self.columns.iter().position(|column| *column == name)
    }

    /// The values that a model task lists for a column.
    pub(crate) fn listed<'t>(
        &self,
        task: &'t ModelTask,
        column: Option<usize>,
    ) -> impl Iterator<Item = &'t str> + use<'t> {
        let listed = column.and_then(|at| task.task_id(self.columns[at]));
        listed.into_iter().flat_map(|listed| listed.values())
    }

    pub(crate) fn value(&self, task: &Task<'a>, name: &str) -> Option<&'a str> {
        task[self.column(name)?]
    }

    pub(crate) fn column_type(&self, column: usize) -> Option<ColumnType> {
        self.hub.tasks().column_types.get(self.columns[column]).copied()
    }

    pub(crate) fn is_derived(&self, column: usize) -> bool {
        self.config.derived_task_ids.iter().any(|name| name == self.columns[column])
    }

    pub(crate) fn is_round_column(&self, column: usize) -> bool {
        self.config.id_column.as_deref() == Some(self.columns[column])
    }

    pub(crate) fn target(&self, task: &Task<'a>) -> Option<&'a Target> {
        self.targets.iter().copied().find(|target| target.matches(|name| self.value(task, name)))
    }

    /// A `target` that the hub no longer lists is its own label.
    pub(crate) fn label(&self, task: &Task<'a>) -> Option<&'a str> {
        self.target(task).map(Target::label).or_else(|| self.value(task, "target"))
    }

    /// The place of the model task that asks for this slot. Derived ids play no part.
    pub(crate) fn model_task(&self, slot: &Slot<'_>) -> Option<usize> {
        let fits = |model_task: &ModelTask, column: usize| match (
            model_task.task_id(self.columns[column]),
            slot.task[column],
        ) {
            (Some(listed), Some(value)) => listed.values().any(|known| known == value),
            (listed, None) => listed.is_none_or(|listed| listed.is_null()),
            (None, Some(_)) => false,
        };
        self.config.model_tasks.iter().position(|model_task| {
            model_task.output(slot.output_type).is_some()
                && (0..self.columns.len()).all(|at| self.is_derived(at) || fits(model_task, at))
        })
    }

    pub(crate) fn output(&self, slot: &Slot<'_>) -> Option<&'a Output> {
        self.config.model_tasks[self.model_task(slot)?].output(slot.output_type)
    }

    /// A slot for a message: `quantile, target "cases", location "06"`.
    pub(crate) fn describe(&self, slot: &Slot<'_>) -> String {
        let ids = slot.task.iter().enumerate().filter(|(at, _)| !self.is_round_column(*at));
        let ids = ids.filter_map(|(at, value)| {
            Some(format!("{} {}", self.columns[at], text::quote((*value)?)))
        });
        std::iter::once(slot.output_type.to_string()).chain(ids).collect::<Vec<_>>().join(", ")
    }

    /// The results as a submission; `None` if there are none.
    pub(crate) fn table(&self, results: &Results<'_>) -> Option<Table> {
        let is_numeric =
            |at| matches!(self.column_type(at), Some(ColumnType::Integer | ColumnType::Double));
        let numeric: Vec<bool> = (0..self.columns.len()).map(is_numeric).collect();
        let mut sorted: Vec<_> = results.iter().collect();
        sorted.sort_by(|(a, _), (b, _)| compare(&a.task, &b.task, &numeric));

        let rows = results.values().map(Vec::len).sum();
        let mut columns =
            Vec::from_iter((0..=self.columns.len()).map(|_| Text::with_capacity(rows)));
        let (mut ids, mut values) = (Text::with_capacity(rows), Vec::with_capacity(rows));
        for (slot, points) in sorted {
            let cells = slot.task.iter().copied().chain([Some(slot.output_type.name())]);
            for (column, cell) in columns.iter_mut().zip(cells) {
                let code = column.intern(cell);
                points.iter().for_each(|_| column.push_code(code));
            }
            for (id, value) in points {
                ids.push(Some(&**id).filter(|id| !id.is_empty()));
                // Adding zero turns -0 into 0.
                values.push(value + 0.0);
            }
        }
        columns.push(ids);
        let named = self.config.columns().into_iter().zip(columns);
        let table =
            named.fold(Table::default(), |table, (name, cells)| table.with_text(name, cells));
        let mut table = (!values.is_empty()).then(|| table.with_numbers("value", values))?;
        if results.keys().any(|slot| slot.output_type == OutputType::Sample) {
            hub_table::spread_sample_ids(&mut table, self.sample_columns());
        }
        Some(table)
    }

    /// The columns that name a sample, where `output_type_id` does not.
    pub(crate) fn sample_columns(&self) -> &[String] {
        self.sample_columns.get_or_init(|| match self.edition {
            Edition::First => Vec::new(),
            _ => hub_table::sample_columns(self.hub),
        })
    }
}

fn compare(a: &Task<'_>, b: &Task<'_>, numeric: &[bool]) -> Ordering {
    let size = |cell: Option<&str>| cell.and_then(parse_number).unwrap_or(f64::NEG_INFINITY);
    match (0..a.len()).find(|at| a[*at] != b[*at]) {
        Some(at) if numeric[at] => size(a[at]).total_cmp(&size(b[at])).then(a[at].cmp(&b[at])),
        Some(at) => a[at].cmp(&b[at]),
        None => Ordering::Equal,
    }
}

/// The task with nothing in the columns that `is_blank` picks.
pub(crate) fn blanked<'a>(task: &Task<'a>, is_blank: impl Fn(usize) -> bool) -> Task<'a> {
    task.iter().enumerate().map(|(at, value)| value.filter(|_| !is_blank(at))).collect()
}
