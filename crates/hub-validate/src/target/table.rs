//! The columns that a target dataset has, and the checks of its ids.

use foldhash::HashSet;
use hub_core::{
    ColumnType, ColumnTypes, Hub, ModelTask, OutputType, Target, TargetConfig, TaskId, text,
};
use hub_table::{Table, target_labels};

use super::Dataset;
use crate::Check;
use crate::columns::{self, rows_with, suggest_value};
use crate::report::{describe_row, quoted};

const OUTPUT_COLUMNS: [&str; 2] = ["output_type", "output_type_id"];

/// From target-data.json or, without it, from the hub's task ids and the file's own columns.
pub(super) struct Schema {
    dataset: Dataset,
    required: Vec<String>,
    optional: Vec<String>,
    pub(super) types: ColumnTypes,
    /// The columns that name one observation.
    pub(super) unit: Vec<String>,
    /// The columns that name one row.
    pub(super) key: Vec<String>,
}

impl Schema {
    /// The columns that are best read as numbers.
    pub(super) fn number_columns(dataset: Dataset, config: Option<&TargetConfig>) -> Vec<&str> {
        let extras = config.iter().flat_map(|config| &config.time_series.non_task_id_schema);
        let doubles = extras.filter(|(_, kind)| **kind == ColumnType::Double);
        doubles.map(|(name, _)| name.as_str()).chain([dataset.value_column()]).collect()
    }

    pub(super) fn new(
        hub: &Hub,
        dataset: Dataset,
        config: Option<&TargetConfig>,
        table: &Table,
    ) -> Self {
        let mut types = hub.tasks().column_types.clone();
        let value_type = types.remove("value").unwrap_or(ColumnType::Double);
        types.insert(dataset.value_column().into(), value_type);
        types.insert("as_of".into(), ColumnType::Date);
        let required = vec![dataset.value_column().to_owned()];
        let (optional, unit, key) = Default::default();
        let mut schema = Self { dataset, required, optional, types, unit, key };
        match config {
            Some(config) => schema.declare(config),
            None => schema.infer(hub, table),
        }
        // An oracle holds one version of each observation, so `as_of` does not tell its rows apart.
        let more: &[&str] =
            if dataset == Dataset::TimeSeries { &["as_of"] } else { &OUTPUT_COLUMNS };
        schema.key =
            schema.unit.iter().cloned().chain(more.iter().map(|name| (*name).into())).collect();
        schema
    }

    fn declare(&mut self, config: &TargetConfig) {
        let own = match self.dataset {
            Dataset::TimeSeries => &config.time_series,
            Dataset::OracleOutput => &config.oracle_output,
        };
        self.unit = own.observable_unit.as_ref().unwrap_or(&config.observable_unit).clone();
        if !self.unit.contains(&config.date_col) {
            self.unit.push(config.date_col.clone());
        }
        self.types.insert(config.date_col.clone(), ColumnType::Date);
        self.types.extend(own.non_task_id_schema.clone());
        self.required.splice(..0, self.unit.iter().cloned());
        self.required.extend(own.non_task_id_schema.keys().cloned());
        self.required.extend(own.versioned.unwrap_or(config.versioned).then(|| "as_of".into()));
        self.required
            .extend(OUTPUT_COLUMNS.map(Into::into).into_iter().filter(|_| own.has_output_type_ids));
    }

    fn infer(&mut self, hub: &Hub, table: &Table) {
        let tasks = hub.tasks();
        let task_ids = tasks.task_id_names();
        for name in ["target_end_date", "target_date", "date"] {
            self.types.entry(name.into()).or_insert(ColumnType::Date);
        }
        let is_date =
            |name: &str| name != "as_of" && self.types.get(name) == Some(&ColumnType::Date);
        let unit = table.names().filter(|name| task_ids.contains(name) || is_date(name));
        self.unit = unit.map(Into::into).collect();
        let target_keys = tasks.targets().into_iter().flat_map(|target| &target.keys);
        for (name, _) in target_keys {
            if !self.required.contains(name) {
                self.required.push(name.clone());
            }
        }
        if self.dataset == Dataset::TimeSeries {
            self.optional = table.names().map(Into::into).collect();
            if !self.unit.iter().any(|name| is_date(name)) {
                self.required.push("date".into());
            }
            return;
        }
        let mut outputs = tasks.model_tasks().flat_map(|task| &task.outputs);
        if outputs.any(|output| matches!(output.output_type, OutputType::Pmf | OutputType::Cdf)) {
            self.required.extend(OUTPUT_COLUMNS.map(Into::into));
        }
        self.optional = OUTPUT_COLUMNS.into_iter().chain(["as_of"]).map(Into::into).collect();
        self.optional.extend(self.unit.iter().cloned());
    }

    pub(super) fn name_faults(&self, table: &Table) -> Vec<Check> {
        columns::name_faults(table, &borrowed(&self.required), &borrowed(&self.optional))
    }

    pub(super) fn repeats(&self, table: &Table) -> Option<Check> {
        let key = borrowed(&self.key);
        let groups = table.group_by(&key);
        let key_of = |row: usize| u64::from(groups.of_row[row]);
        columns::repeats(table, groups.count() as u64, key_of, |row| describe_row(table, &key, row))
    }

    /// A time series reaches back before the hub began, so its dates are free.
    pub(super) fn value_faults(&self, hub: &Hub, table: &Table) -> Vec<Check> {
        let tasks = hub.tasks();
        let is_free = |name: &&str| {
            self.dataset == Dataset::TimeSeries && self.types.get(*name) == Some(&ColumnType::Date)
        };
        let listed = |name| {
            let leaves_null = |task: &ModelTask| task.task_id(name).is_none_or(TaskId::is_null);
            (name, tasks.values_of(name), tasks.model_tasks().any(leaves_null))
        };
        let is_offered =
            |kind: &OutputType| tasks.model_tasks().any(|task| task.output(*kind).is_some());
        let offered = OutputType::ALL.into_iter().filter(is_offered);
        let output_types = ("output_type", offered.map(OutputType::name).collect(), false);
        let finding = |(name, allowed, may_be_null): (&str, Vec<&str>, bool)| {
            let cells = table.text(name)?;
            let known: HashSet<&str> = allowed.iter().copied().collect();
            let rows = rows_with(table, cells, |c| c.map_or(!may_be_null, |c| !known.contains(c)));
            let hint = suggest_value(cells.get(*rows.first()? as usize), &allowed);
            let describe = |row| format!("{name} {} is not in tasks.json", quoted(cells.get(row)));
            Some(Check::of_cells(table, name, rows, describe)?.with_hint(hint))
        };
        let task_ids = tasks.task_id_names().into_iter().filter(|name| !is_free(name));
        task_ids.map(listed).chain([output_types]).filter_map(finding).collect()
    }
}

/// Rows of a target that cannot have a time series.
pub(super) fn series_targets(hub: &Hub, table: &Table) -> Option<Check> {
    const TYPES: [&str; 4] = ["continuous", "discrete", "binary", "compositional"];
    let has_series =
        |target: &&Target| target.is_step_ahead && TYPES.contains(&&*target.target_type);
    let (_, unsuited): (Vec<_>, Vec<_>) = hub.tasks().targets().into_iter().partition(has_series);
    if unsuited.is_empty() {
        return None;
    }
    let labels = target_labels(table, hub.tasks());
    let rows = rows_with(table, &labels, |label| unsuited.iter().any(|t| Some(t.label()) == label));
    let describe = |row| format!("target {} cannot have a time series", quoted(labels.get(row)));
    let hint = format!("keep step-ahead targets of the types {}", text::list_some(&TYPES, 4));
    Some(Check::of_rows(table, rows, describe)?.with_hint(hint))
}

pub(super) fn borrowed(names: &[String]) -> Vec<&str> {
    names.iter().map(String::as_str).collect()
}

/// A warning if a target's counts are all under 1,000, and those that are not whole read like `1.234`.
pub(super) fn grouped_counts(hub: &Hub, table: &Table) -> Option<Check> {
    let values = table.numbers("observation").ok().filter(|_| table.has_lines())?;
    let is_fraction = |value: f64| value.fract().abs() > 0.0;
    values.iter().any(|value| is_fraction(*value)).then_some(())?;
    let labels = hub_table::target_labels(table, hub.tasks());
    let mut counts = hub.tasks().targets().into_iter().filter(|target| target.is_count());
    counts.find_map(|target| {
        let rows = (0..table.rows()).filter(|row| labels.get(*row) == Some(target.label()));
        let fits = |row: usize| match values[row] {
            value if is_fraction(value) => {
                value > 1.0 && format!("{value:.3}").parse() == Ok(value)
            }
            value => value < 1000.0 || value.is_nan(),
        };
        let has_three_decimals =
            |row: &usize| hub_table::grouped_count([&*text::number(values[*row])]).is_some();
        let row = rows.clone().all(fits).then(|| rows.clone().find(has_three_decimals))??;
        let cause =
            format!("the count {} may be thousands or a decimal", text::number(values[row]));
        let error =
            table.error_at(row, cause).with_hint("write thousands with no point, like 1234");
        Some(Check::from(error).warning())
    })
}
