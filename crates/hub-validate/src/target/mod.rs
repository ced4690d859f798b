//! The checks of target data: the time series and the oracle output.

mod oracle;
mod own_layout;
mod table;

use std::collections::{BTreeMap, BTreeSet};

use hub_core::{Error, Result, paths, text};
use hub_table::{Data, Groups, Table, Text, read_exact};
use rayon::prelude::*;
use table::Schema;

use crate::batch::is_under;
use crate::columns;
use crate::{Check, FileReport, Validator};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Dataset {
    TimeSeries,
    OracleOutput,
}

impl Dataset {
    /// The dataset that a path is, or is part of. Hidden files in a folder are no part of it.
    pub(crate) fn of(path: &str) -> Option<Self> {
        let first = path.strip_prefix(paths::TARGET_DATA)?.strip_prefix('/')?.split('/').next()?;
        let is_named = |dataset: &Self| first.split('.').next() == Some(dataset.name());
        let found = [Self::TimeSeries, Self::OracleOutput].into_iter().find(is_named);
        found.filter(|_| !paths::file_name(path).starts_with(['.', '_']))
    }

    fn name(self) -> &'static str {
        match self {
            Self::TimeSeries => "time-series",
            Self::OracleOutput => "oracle-output",
        }
    }

    fn folder(self) -> String {
        format!("{}/{}", paths::TARGET_DATA, self.name())
    }

    fn value_column(self) -> &'static str {
        match self {
            Self::TimeSeries => "observation",
            Self::OracleOutput => "oracle_value",
        }
    }
}

/// A dataset's files, and the rows of each that repeat an earlier file's.
pub(crate) struct Survey {
    files: Vec<String>,
    overlaps: Vec<(String, Check)>,
    /// What is wrong with the dataset as a whole.
    rivals: Option<Check>,
    mixed_formats: Option<Check>,
}

impl Validator<'_> {
    /// A target file's own checks, and those of the dataset that it is part of.
    pub(crate) fn target_file(&self, dataset: Dataset, path: &str) -> FileReport {
        let mut report = FileReport::new(path);
        let survey = self.survey(dataset);
        let absent = survey.files.is_empty().then(|| {
            Check::fault(format!("the hub has no {} dataset", dataset.name()))
                .with_hint("`hubctl target` writes it")
        });
        if report.record("target_dataset_exists", absent) {
            survey.check(path, &mut report);
            self.check_target_file(dataset, path, &mut report);
        }
        report.under(&self.hub.policy().validation)
    }

    fn check_target_file(
        &self,
        dataset: Dataset,
        path: &str,
        report: &mut FileReport,
    ) -> Option<()> {
        self.require_file("target_file_exists", path, report)?;
        let partitions = partitions(dataset, path).map_err(Check::from);
        let partitions = report.require("target_partition_file_name", partitions)?;
        let odd = (!matches!(extension(path), "csv" | "parquet")).then(|| {
            Check::fault("the extension is not csv or parquet")
                .with_hint("convert it, or remove it")
        });
        report.record("target_file_ext", odd).then_some(())?;
        let read = self.read_target(dataset, path, &partitions).map_err(Check::from);
        let (mut table, schema) = report.require("target_file_read", read)?;
        report.record("target_tbl_colnames", schema.name_faults(&table)).then_some(())?;
        let types = &schema.types;
        let faults =
            [columns::parse_faults(&table, types), columns::stored_type_faults(&table, types)];
        report.record("target_tbl_coltypes", faults.concat());
        columns::apply_types(&mut table, types, dataset.value_column());

        if dataset == Dataset::TimeSeries {
            report.record("target_tbl_ts_targets", table::series_targets(self.hub, &table));
            report.record("target_tbl_counts", table::grouped_counts(self.hub, &table));
        }
        report.record("target_tbl_rows_unique", schema.repeats(&table));
        let is_known = report.record("target_tbl_values", schema.value_faults(self.hub, &table));
        if dataset == Dataset::OracleOutput && is_known {
            oracle::check(self.hub, &table, &schema.unit, report);
        }
        Some(())
    }

    fn read_target(
        &self,
        dataset: Dataset,
        path: &str,
        partitions: &[Partition],
    ) -> Result<(Table, Schema)> {
        let config = self.hub.target_config()?;
        let numeric = Schema::number_columns(dataset, config.as_ref());
        let mut table = read_exact(path, &self.hub.source().require(path)?, &numeric)?;
        for (name, value) in partitions {
            if table.column(name).is_none() {
                table.set(name, Data::Text(Text::repeat(value.as_deref(), table.rows())));
            }
        }
        let schema = Schema::new(self.hub, dataset, config.as_ref(), &table);
        Ok((table, schema))
    }

    /// It reads in parallel, so it must first be called outside any parallel work.
    pub(crate) fn survey(&self, dataset: Dataset) -> &Survey {
        self.surveys[dataset as usize].get_or_init(|| {
            let entries = self.hub.source().list(paths::TARGET_DATA).unwrap_or_default();
            let paths = entries.into_iter().map(|entry| entry.path);
            let files = Vec::from_iter(paths.filter(|path| Dataset::of(path) == Some(dataset)));
            let alike =
                if files.len() > 1 { self.alike_files(dataset, &files) } else { Vec::new() };
            let overlaps = alike.iter().flat_map(|files| self.overlaps(dataset, files)).collect();
            Survey::new(dataset, files, overlaps)
        })
    }

    /// The sets of files that could share a row. Those of different partitions cannot, so a
    /// partitioned dataset is never in memory as a whole.
    fn alike_files(&self, dataset: Dataset, files: &[String]) -> Vec<Vec<String>> {
        // Of each key column that has one value throughout a file, that value.
        let constants = |path: &String| {
            let (table, schema) =
                self.read_target(dataset, path, &partitions(dataset, path).ok()?).ok()?;
            let constant = |name: String| {
                let cells = table.text(&name).filter(|cells| cells.is_constant())?;
                Some((name, cells.get(0).map(str::to_owned)))
            };
            let own = (table.rows() > 0).then_some(schema.key)?.into_iter().filter_map(constant);
            Some((path.clone(), BTreeMap::from_iter(own)))
        };
        let files: Vec<_> = files.par_iter().filter_map(constants).collect();
        let names = files.iter().take(1).flat_map(|(_, own)| own.keys());
        let names = Vec::from_iter(
            names.filter(|name| files.iter().all(|(_, own)| own.contains_key(*name))),
        );
        let mut sets = BTreeMap::<Vec<_>, Vec<String>>::new();
        for (path, own) in &files {
            sets.entry(names.iter().map(|name| &own[*name]).collect())
                .or_default()
                .push(path.clone());
        }
        sets.into_values().filter(|set| set.len() > 1).collect()
    }

    /// A file that cannot be read is left out; its own checks say why.
    fn overlaps(&self, dataset: Dataset, files: &[String]) -> Vec<(String, Check)> {
        let (mut keys, mut file_of_row) = (Table::default(), Vec::new());
        for (index, path) in files.iter().enumerate() {
            let read = partitions(dataset, path).and_then(|p| self.read_target(dataset, path, &p));
            let Ok((table, schema)) = read else { continue };
            let own = schema.key.iter().filter_map(|name| Some((name, table.text(name)?.clone())));
            keys.append(
                &own.fold(Table::default(), |own, (name, cells)| own.with_text(name, cells)),
            );
            file_of_row.resize(keys.rows(), index);
        }
        let Groups { of_row, first_row } = keys.group_by(&Vec::from_iter(keys.names()));
        let first_file = |row: usize| file_of_row[first_row[of_row[row] as usize] as usize];
        let repeated: Vec<usize> =
            (0..keys.rows()).filter(|r| first_file(*r) != file_of_row[*r]).collect();
        let names: Vec<&str> = keys.names().collect();
        let finding = |rows: &[usize]| {
            let describe = |row: &usize| {
                let observation = crate::report::describe_row(&keys, &names, *row);
                format!("{observation} is also in {}", text::quote(&files[first_file(*row)]))
            };
            let found = Check::of_many(rows.iter().map(describe), rows.len(), "row")?;
            Some((files[file_of_row[rows[0]]].clone(), found.with_hint("keep each in one file")))
        };
        repeated.chunk_by(|a, b| file_of_row[*a] == file_of_row[*b]).filter_map(finding).collect()
    }
}

impl Survey {
    fn new(dataset: Dataset, files: Vec<String>, overlaps: Vec<(String, Check)>) -> Self {
        let folder = dataset.folder();
        let forms: BTreeSet<&str> = files
            .iter()
            .map(|file| if is_under(file, &folder) { &*folder } else { file })
            .collect();
        let extensions: BTreeSet<&str> = files.iter().map(|file| extension(file)).collect();
        let several = |found: BTreeSet<&str>, what: &str, hint: &str| {
            let listed =
                text::list_some(&Vec::from_iter(found.iter().map(|name| text::quote(name))), 4);
            (found.len() > 1).then(|| Check::fault(format!("{what}: {listed}")).with_hint(hint))
        };
        let rivals =
            several(forms, "there is more than one dataset", "keep one file or one folder");
        let mixed_formats =
            several(extensions, "the files differ in format", "convert them to one format");
        Self { files, overlaps, rivals, mixed_formats }
    }

    fn check(&self, path: &str, report: &mut FileReport) {
        if report.record("target_dataset_unique", self.rivals.clone()) {
            report.record("target_dataset_file_ext_unique", self.mixed_formats.clone());
            let overlap = self.overlaps.iter().filter(|(file, _)| file == path);
            report.record("target_dataset_rows_unique", overlap.map(|(_, found)| found.clone()));
        }
    }
}

fn extension(path: &str) -> &str {
    paths::file_name(path).rsplit_once('.').map_or("", |(_, extension)| extension)
}

/// A column and its value, from a folder named `column=value`.
type Partition = (String, Option<String>);

fn partitions(dataset: Dataset, path: &str) -> Result<Vec<Partition>> {
    let inside = path.strip_prefix(&dataset.folder()).unwrap_or_default();
    let partition = |folder: &str| match folder.split_once('=') {
        Some((name, value)) if !name.is_empty() && !value.contains('=') => {
            Ok((name.to_owned(), hub_table::partition_value(value).map(Into::into)))
        }
        _ => Err(Error::new(format!("the folder {} is no partition", text::quote(folder)))
            .with_hint("name it column=value")),
    };
    inside.rsplit('/').skip(1).filter(|folder| folder.contains('=')).map(partition).collect()
}
