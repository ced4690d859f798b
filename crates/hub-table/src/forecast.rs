//! Submissions as the commands that compute want them.

use std::collections::BTreeSet;

use hub_core::policy::{EnsemblePolicy, Withdrawal};
use hub_core::{
    ColumnType, ColumnTypes, Hub, ModelTask, OutputType, Result, RoundConfig, Submission, Tasks,
};

use crate::{Locations, Mended, Spellings, Table, TableReader, Text};

/// Reads submissions however they were saved, with ids spelled as the hub lists them. It checks
/// only that `output_type`, `output_type_id` and a numeric `value` are there.
pub struct ForecastReader<'a> {
    hub: &'a Hub,
    columns: Vec<&'a str>,
    spellings: Spellings,
    /// The column of locations, if one of them may be written `NA`.
    codes: Option<&'a str>,
}

impl<'a> ForecastReader<'a> {
    pub fn new(hub: &'a Hub) -> Self {
        let sample_columns = hub.conventions().declared_sample_columns().unwrap_or_default();
        let columns = hub.tasks().column_types.keys().chain(sample_columns);
        let columns = columns.map(String::as_str).collect();
        let place = hub.conventions().location_column();
        let codes = hub.tasks().values_of(place).contains(&Locations::NA_CODE).then_some(place);
        Self { hub, columns, spellings: Spellings::new(hub.tasks()), codes }
    }

    /// The rows that count: all but those that an admin has withdrawn.
    pub fn read(&self, submission: &Submission) -> Result<Table> {
        Ok(without_withdrawn(self.hub, submission, self.read_whole(submission)?))
    }

    /// Every row, withdrawn or not.
    pub fn read_whole(&self, submission: &Submission) -> Result<Table> {
        let bytes = self.hub.source().require(&submission.path)?;
        Ok(self.mend(&submission.path, &bytes, Some(&submission.round_id))?.table)
    }

    /// Reads a forecast from bytes that need not be in the hub, and lists the repairs that they
    /// needed.
    pub fn mend(&self, path: &str, bytes: &[u8], round_id: Option<&str>) -> Result<Mended> {
        self.mend_with(path, bytes, round_id, TableReader::default())
    }

    /// As [`ForecastReader::mend`], with the `columns` and `decimal_mark` of `given`.
    pub fn mend_with(
        &self,
        path: &str,
        bytes: &[u8],
        round_id: Option<&str>,
        given: TableReader<'_>,
    ) -> Result<Mended> {
        let (expected, codes) = (&self.columns, self.codes.as_slice());
        let mut mended =
            TableReader { expected, numeric: &["value"], codes, ..given }.read(path, bytes)?;
        mended.table.require_text("output_type")?;
        mended.table.require_text("output_type_id")?;
        mended.table.numbers("value")?;
        let id_column = round_id.and_then(|id| self.hub.tasks().round(id)?.id_column.as_deref());
        self.spellings.apply(&mut mended, id_column.zip(round_id))?;
        Ok(mended)
    }
}

/// A submission's table, less what hubctl.yml lists as withdrawn.
pub fn without_withdrawn(hub: &Hub, submission: &Submission, table: Table) -> Table {
    let withdrawals = hub.policy().withdrawals(&submission.round_id, &submission.model);
    withdrawals.iter().fold(table, |table, withdrawal| {
        let is_withdrawn = withdrawn_rows(&table, withdrawal);
        table.filter(|row| !is_withdrawn[row])
    })
}

/// For each row, whether the withdrawal takes it.
pub fn withdrawn_rows(table: &Table, withdrawal: &Withdrawal) -> Vec<bool> {
    let mut is_withdrawn = vec![true; table.rows()];
    for (name, values) in &withdrawal.tasks {
        let cells = table.text(name);
        for (row, is_withdrawn) in is_withdrawn.iter_mut().enumerate() {
            let cell = cells.and_then(|cells| cells.get(row));
            *is_withdrawn &= values.iter().any(|value| Some(value.as_str()) == cell);
        }
    }
    is_withdrawn
}

/// The types to write a forecast of the hub's with. An ensemble of integers may have fractions.
pub fn forecast_types(hub: &Hub, forecast: &Table) -> ColumnTypes {
    let mut types = crate::types_with(hub, forecast.names());
    if forecast.numbers("value").unwrap_or_default().iter().any(|value| value.fract().abs() > 0.0) {
        types.insert("value".to_owned(), ColumnType::Double);
    }
    types
}

/// Each row's target, by its label. A `target` that the hub no longer lists is its own label.
pub fn target_labels(table: &Table, tasks: &Tasks) -> Text {
    let targets = tasks.targets();
    let keys: BTreeSet<&str> =
        targets.iter().flat_map(|t| &t.keys).map(|(key, _)| &**key).collect();
    let groups = table.group_by(&Vec::from_iter(keys));
    let mut labels = Text::default();
    let code_of = |row: &u32| {
        let value_of = |name: &str| table.text(name)?.get(*row as usize);
        let matching = targets.iter().filter(|target| target.matches(value_of));
        let target = matching.min_by_key(|target| std::cmp::Reverse(target.keys.len()));
        labels.intern(target.map(|target| target.label()).or_else(|| value_of("target")))
    };
    let codes: Vec<_> = groups.first_row.iter().map(code_of).collect();
    labels.codes = groups.of_row.iter().map(|group| codes[*group as usize]).collect();
    labels
}

/// The targets for which a forecast has rows that an ensemble would combine, or summarise.
pub fn covered_targets(
    table: &Table,
    hub: &Hub,
    ensemble: &EnsemblePolicy,
    round_id: &str,
) -> BTreeSet<String> {
    let exception = hub.policy().rounds.get(round_id).cloned().unwrap_or_default();
    let locations = [&*ensemble.exclude_locations, &exception.exclude_locations].concat();
    let horizons = ensemble.exclude_horizons.iter().chain(&exception.exclude_horizons);
    let horizons: Vec<String> = horizons.map(i64::to_string).collect();
    let types: Vec<String> = ensemble.methods.keys().map(ToString::to_string).collect();
    let is_among = |name, values: &[String]| {
        let cells = table.text(name);
        let by_code =
            cells.map(|cells| cells.per_code(|cell| values.iter().any(|v| Some(&**v) == cell)));
        move |row: usize| {
            cells.zip(by_code.as_ref()).is_some_and(|(c, is)| is[c.codes()[row] as usize])
        }
    };
    let is_combined = is_among("output_type", &types);
    let (is_out_of_place, is_out_of_time) = (
        is_among(hub.conventions().location_column(), &locations),
        is_among(hub.conventions().horizon_column(), &horizons),
    );

    let labels = target_labels(table, hub.tasks());
    let mut is_covered = vec![false; labels.code_count()];
    for (row, code) in labels.codes().iter().enumerate() {
        is_covered[*code as usize] |=
            is_combined(row) && !is_out_of_place(row) && !is_out_of_time(row);
    }
    let mut covered = BTreeSet::new();
    for (label, is_covered) in labels.values().zip(&is_covered[1..]) {
        if *is_covered {
            covered.insert(label.to_owned());
        }
    }
    if let Some(round) = hub.tasks().round(round_id) {
        for (target, _) in crate::summarised_targets(hub, round, table) {
            if combines_more_than_samples(ensemble, round, target.label()) {
                covered.insert(target.label().to_owned());
            }
        }
    }
    covered
}

/// Whether the round offers a target in an output type, besides samples, that the ensemble combines.
fn combines_more_than_samples(ensemble: &EnsemblePolicy, round: &RoundConfig, label: &str) -> bool {
    let asks = |task: &&ModelTask| task.targets.iter().any(|target| target.label() == label);
    let outputs = round.model_tasks.iter().filter(asks).flat_map(|task| &task.outputs);
    let mut types = outputs.map(|output| output.output_type);
    types.any(|own| own != OutputType::Sample && ensemble.methods.contains_key(&own))
}
