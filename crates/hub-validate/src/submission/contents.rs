//! The checks of what a submission holds.
//!
//! The hubverse stops at the first row that it does not know. Here the checks that such rows cannot
//! mislead still run, so that a team can mend its file in one pass.

use std::borrow::Cow;

use hub_core::{ColumnType, Submission, text};
use hub_table::{
    Column, Format, Stored, Table, TableReader, covered_targets, read_exact, types_with,
    unnamed_samples,
};

use super::plausibility::{CUMULATIVE_CHECK, Centres};
use super::{
    Digest, Forecast, RoundRules, counts, cumulative, ids, required, sample_columns, samples,
    shares, values,
};
use crate::columns::{self, rows_with};
use crate::optional::Stage;
use crate::report::quoted;
use crate::{Check, FileReport, Status, Validator};

/// The checks whose failure may come from how a file was saved.
const MENDABLE: [&str; 8] = [
    "file_read",
    "valid_round_id_col",
    "unique_round_id",
    "match_round_id",
    "colnames",
    "col_types",
    "valid_vals",
    "derived_task_id_vals",
];

impl Validator<'_> {
    /// Gives what `keep` makes of the forecast, if no check has failed.
    pub(crate) fn check_contents<T>(
        &self,
        path: &str,
        round_id: &str,
        rules: &RoundRules<'_>,
        bytes: &[u8],
        report: &mut FileReport,
        keep: impl FnOnce(&Forecast<'_>) -> T,
    ) -> Option<T> {
        let table = self.read_table(path, round_id, rules, bytes, report);
        let forecast = table.as_ref().and_then(|(table, sample_columns)| {
            let forecast = Forecast::new(table, rules, sample_columns);
            forecast.map_err(|error| report.record("valid_vals", [error.into()])).ok()
        });
        if let Some(forecast) = &forecast {
            self.check_rows(forecast, round_id, self.is_unrounded(path), report);
            counts::check(self.hub, forecast.table, (path, bytes), report);
        }
        self.point_to_fix(path, round_id, bytes, report);
        forecast.filter(|_| report.is_valid()).as_ref().map(keep)
    }

    /// The table, if it has the round's id and columns, and the columns that name its samples.
    fn read_table(
        &self,
        path: &str,
        round_id: &str,
        rules: &RoundRules<'_>,
        bytes: &[u8],
        report: &mut FileReport,
    ) -> Option<(Table, Vec<&str>)> {
        let types = &self.hub.tasks().column_types;
        // `12.0` is no integer in CSV, which only its text can show.
        let is_csv = Format::from_path(path) == Ok(Format::Csv);
        let needs_text = is_csv && types.get("value") == Some(&ColumnType::Integer);
        let numeric: &[&str] = if needs_text { &[] } else { &["value"] };
        let mut table = match read_exact(path, bytes, numeric) {
            Ok(table) => table,
            Err(error) => return report.require("file_read", Err(error.into())),
        };
        let are_integers = |values: &Column| values.stored == Stored::Typed(ColumnType::Integer);
        let mut types = Cow::Borrowed(types);
        if self.is_unrounded(path) && !table.column("value").is_some_and(are_integers) {
            types.to_mut().insert("value".to_owned(), ColumnType::Double);
        }
        let types = &*types;
        let mut faults = columns::parse_faults(&table, types);
        if table.rows() == 0 && rules.config.id_column.is_none() {
            faults.push(no_rows());
        }
        report.record("file_read", faults).then_some(())?;
        columns::apply_types(&mut table, types, "value");

        let mut expected = rules.config.columns();
        let mut type_faults = columns::stored_type_faults(&table, types);
        let has_unnamed = |table: &Table| unnamed_samples(table).next().is_some();
        // The hub's sample columns may take other files to find, and a usual file needs none.
        let is_usual = type_faults.is_empty()
            && table.names().all(|name| expected.contains(&name))
            && !has_unnamed(&table);
        let mut named_by = if is_usual { Vec::new() } else { self.sample_columns() };
        if !named_by.is_empty() {
            sample_columns::loosen_types(&mut table, types);
            type_faults = Vec::from_iter(sample_columns::type_warning(type_faults));
        }
        if !has_unnamed(&table) && named_by.iter().all(|name| table.column(name).is_none()) {
            named_by.clear();
        }
        expected.extend(&named_by);

        let is_of_round = check_round_column(&table, rules, round_id, report);
        let mut names = columns::name_faults(&table, &expected, &[]);
        if named_by.is_empty() && has_unnamed(&table) {
            names.iter_mut().for_each(sample_columns::point_to_setting);
        }
        let has_columns = report.record("colnames", names);
        report.record("col_types", type_faults);
        (is_of_round && has_columns && !rules.model_tasks.is_empty()).then_some(())?;
        if !named_by.is_empty() {
            let types = types_with(self.hub, named_by.iter().copied());
            let faults = sample_columns::faults(&table, &named_by, &types);
            report.record("spl_columns", faults).then_some(())?;
            sample_columns::name_samples(&mut table, &named_by);
        }
        Some((table, named_by))
    }

    fn is_unrounded(&self, path: &str) -> bool {
        Submission::from_path(path).is_some_and(|file| self.hub.policy().is_unrounded(&file.model))
    }

    fn check_rows(
        &self,
        forecast: &Forecast<'_>,
        round_id: &str,
        is_unrounded: bool,
        report: &mut FileReport,
    ) {
        const UNKNOWN_ROWS: &str = "it needs valid_vals to pass";
        let all_fit = report.record("valid_vals", ids::valid_vals(forecast));
        report.record("id_spelling", ids::id_spelling(forecast));
        report.record("derived_task_id_vals", ids::derived_task_id_vals(forecast));
        self.check_dates(forecast, round_id, report);
        report.record("rows_unique", ids::rows_unique(forecast));
        if all_fit {
            let version = self.hub.tasks().schema_major;
            report.record("req_vals", required::req_vals(forecast, version, round_id));
            report.record("req_output_types", required::req_output_types(forecast));
        } else {
            report.skip("req_vals", UNKNOWN_ROWS);
        }
        let numbers = match forecast.table.numbers("value") {
            Ok(numbers) => numbers,
            Err(error) => {
                report.record("value_col_valid", [error.into()]);
                return;
            }
        };
        report.record("value_col_valid", values::value_col_valid(forecast, numbers, is_unrounded));
        report.record("value_col_non_desc", values::value_col_non_desc(forecast, numbers));
        if !all_fit {
            return report.skip("value_col_sum1", UNKNOWN_ROWS);
        }
        report.record("value_col_sum1", values::value_col_sum1(forecast, numbers));
        samples::check(forecast, report);
        if let Some(findings) = shares::check(forecast, numbers, self.hub) {
            report.record(shares::CHECK, findings);
        }
        self.run_optional(Stage::Data, Some(round_id), report, |rule| {
            self.check_table(rule, forecast, numbers)
        });
        if report.is_valid()
            && let Some(findings) = cumulative::check(self.hub, forecast, numbers)
        {
            report.record(CUMULATIVE_CHECK, findings);
        }
    }

    /// Names how the file was saved, on the first failure that this may explain.
    fn point_to_fix(&self, path: &str, round_id: &str, bytes: &[u8], report: &mut FileReport) {
        let is_mendable =
            |check: &&mut Check| check.status == Status::Fail && MENDABLE.contains(&&*check.name);
        let Some(check) = report.checks.iter_mut().find(is_mendable) else { return };
        let mut as_fix_reads = TableReader::default();
        as_fix_reads.offers_decimal_mark = true;
        let advice = match self.mend_with(path, bytes, Some(round_id), as_fix_reads) {
            Ok(mended) if mended.repairs.is_empty() => return,
            Ok(mended) => {
                let causes: Vec<String> = mended.repairs.iter().map(ToString::to_string).collect();
                format!("`hubctl fix` mends how it was saved: {}", causes.join("; "))
            }
            Err(error) if error.hint().is_some_and(|hint| hint.contains("--decimal-mark")) => {
                format!("`hubctl fix` must be told how to read it: {}", error.in_full())
            }
            Err(error) if error.cause().contains(" may be ") => {
                format!("`hubctl fix` cannot settle it: {}", error.cause())
            }
            Err(_) => return,
        };
        check.hint = Some(match check.hint.take() {
            Some(hint) if hint.ends_with(['.', '?']) => format!("{hint} {advice}"),
            Some(hint) => format!("{hint}. {advice}"),
            None => advice,
        });
    }

    pub(super) fn digest(&self, submission: Submission, forecast: &Forecast<'_>) -> Digest {
        let ensembles = &self.hub.policy().ensembles;
        let mut covered = Vec::new();
        if !ensembles.is_empty() {
            // One row of each task and output type tells as much as all of them.
            let tasks = forecast.filled_parts().flat_map(|part| part.tasks());
            let table = forecast.table.take(&tasks.map(|cells| cells[0].row).collect::<Vec<_>>());
            let targets = |policy| covered_targets(&table, self.hub, policy, &submission.round_id);
            covered.extend(ensembles.iter().map(targets));
        }
        Digest { centres: Centres::of(self.hub, forecast), covered, submission }
    }
}

fn no_rows() -> Check {
    Check::fault("the file has no rows").with_hint("write the forecast below the header")
}

fn check_round_column(
    table: &Table,
    rules: &RoundRules<'_>,
    round_id: &str,
    report: &mut FileReport,
) -> bool {
    let Some(name) = &rules.config.id_column else {
        for check in ["valid_round_id_col", "unique_round_id", "match_round_id"] {
            report.skip(check, "the round has a fixed id, which no column holds");
        }
        return true;
    };
    let absent = || {
        Check::fault(format!("there is no column {name} to hold the round"))
            .with_hint(format!("add it, with {round_id} in every row"))
    };
    let Some(cells) = report.require("valid_round_id_col", table.text(name).ok_or_else(absent))
    else {
        return report.record("unique_round_id", [absent()]);
    };
    let hint = format!("write {round_id} in every row, or rename the file");
    let is_single = cells.is_constant();
    let mixed = match table.rows() {
        0 => Some(no_rows()),
        _ if is_single => None,
        _ => {
            let usual = cells.code_of(round_id).map_or(cells.get(0), |_| Some(round_id));
            let describe = |row| {
                format!("{name} is {} here and {} elsewhere", quoted(cells.get(row)), quoted(usual))
            };
            Check::of_cells(table, name, rows_with(table, cells, |cell| cell != usual), describe)
                .map(|found| found.with_hint(&hint))
        }
    };
    report.record("unique_round_id", mixed) && {
        let (held, named) = (quoted(cells.get(0)), text::quote(round_id));
        let other = (cells.get(0) != Some(round_id)).then(|| {
            let found = Check::fault(format!("{name} is {held}, but the file's name says {named}"));
            found.at_row(table, 0).in_column(name, cells.get(0)).with_hint(hint)
        });
        report.record("match_round_id", other)
    }
}
