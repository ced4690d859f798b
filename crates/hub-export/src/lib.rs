//! Exports a hub's model output as Hive-partitioned Parquet, for tools that query a whole folder.
//! Every file gets the same schema, whatever the format and the round of its submission.
//!
//! ```
//! # use std::sync::Arc;
//! # use hub_core::Hub;
//! # use hub_scaffold::{Blueprint, Template};
//! # let first_round = "2026-01-10".parse()?;
//! # let blueprint = Blueprint::new(Template::Simple, "Demo", "a@example.org", first_round, 4);
//! # let mut files = blueprint.build()?.changes;
//! # let header = "origin_date,target,horizon,location,target_end_date,output_type,output_type_id,value";
//! # let task = "2026-01-10,wk inc cases,1,US,2026-01-17";
//! # let forecast = format!("{header}\n{task},quantile,0.5,100\n");
//! # files.write("model-output/team-model/2026-01-10-team-model.csv", forecast);
//! # let hub = Hub::open(Arc::new(files))?;
//! # let scratch = tempfile::tempdir()?;
//! # let out = scratch.path().join("export");
//! // The hub has one submission, of one row. Naming no rounds or models takes them all.
//! let is_dry_run = false;
//! let exported = hub_export::export(&hub, &[], &[], &out, is_dry_run)?;
//!
//! assert_eq!((exported.file_count, exported.row_count), (1, 1));
//! assert!(out.join("model_id=team-model/round_id=2026-01-10/hubctl-v1.parquet").exists());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

use std::collections::{BTreeMap, HashSet};
use std::ffi::OsString;
use std::path::Path;

use hub_core::{
    ColumnType, ColumnTypes, Entry, Error, Folder, Hub, ModelId, Result, Source, Submission, paths,
    staging, text, write_file,
};
use hub_table::{Data, ForecastReader, Format, Text};
use rayon::prelude::*;
use serde::Serialize;

/// The name tells an earlier export from other data, since a separate marker file would trip
/// readers that take the whole folder.
const PART: &str = "hubctl-v1.parquet";
const PARTITIONS: [&str; 2] = ["model_id", "round_id"];

/// How much [`export`] wrote, or in a dry run would write, and which files it left out.
#[derive(Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Exported {
    pub file_count: usize,
    pub row_count: usize,
    pub left_out: Vec<LeftOut>,
}

/// A file in the model output folder that could not be exported, and why.
#[derive(Debug, Serialize)]
#[non_exhaustive]
pub struct LeftOut {
    pub path: String,
    pub reason: String,
}

/// Writes `out/model_id=…/round_id=…/hubctl-v1.parquet` for each submission of the given rounds and
/// models, where empty means all. A file that does not fit the schema is left out and named.
pub fn export(
    hub: &Hub,
    rounds: &[String],
    models: &[ModelId],
    out: &Path,
    is_dry_run: bool,
) -> Result<Exported> {
    let replaced = earlier_export(out)?;
    let mut files = hub.submissions()?;
    for id in rounds.iter().filter(|id| files.iter().all(|file| file.round_id != **id)) {
        hub.calendar().round(id)?;
    }
    for id in models.iter().filter(|id| files.iter().all(|file| file.model != **id)) {
        hub.require_model(id)?;
    }
    files.retain(|file| {
        (rounds.is_empty() || rounds.contains(&file.round_id))
            && (models.is_empty() || models.contains(&file.model))
    });
    let exporter = Exporter::new(hub);
    let mut exported = match is_dry_run {
        true => exporter.write_all(&files, None),
        false => staging::fill(out, &replaced, |folder| exporter.write_all(&files, Some(folder))),
    }?;
    if rounds.is_empty() && models.is_empty() {
        exported.left_out.extend(misnamed(hub, &files)?);
    }
    Ok(exported)
}

fn earlier_export(out: &Path) -> Result<Vec<OsString>> {
    let names = staging::names_in(out)?;
    let is_partition = |name: &OsString| name.to_string_lossy().starts_with("model_id=");
    let is_part = |entry: &Entry| paths::file_name(&entry.path) == PART;
    if names.iter().all(is_partition) && Folder::new(out).list("")?.iter().all(is_part) {
        return Ok(names);
    }
    Err(Error::new("this folder holds something other than an earlier export")
        .in_file(out.display().to_string())
        .with_hint("name a new or empty folder"))
}

/// The tables in the model output folder that are no model's file for a round.
fn misnamed(hub: &Hub, files: &[Submission]) -> Result<Vec<LeftOut>> {
    let named = HashSet::<_>::from_iter(files.iter().map(|file| &file.path));
    let tables = hub.output_files()?.iter().filter(|entry| Format::from_path(&entry.path).is_ok());
    let reason = "it is not named <team>-<model>/<round>-<team>-<model>";
    let strays = tables.filter(|entry| !named.contains(&entry.path));
    Ok(strays
        .map(|entry| LeftOut { path: entry.path.clone(), reason: reason.to_owned() })
        .collect())
}

struct Exporter<'a> {
    reader: ForecastReader<'a>,
    columns: Vec<String>,
    types: ColumnTypes,
}

impl<'a> Exporter<'a> {
    fn new(hub: &'a Hub) -> Self {
        let sample_columns = hub_table::sample_columns(hub);
        let mut columns = hub.tasks().task_id_names();
        columns.extend(["output_type", "output_type_id"]);
        columns.extend(sample_columns.iter().map(String::as_str).chain(["value"]));
        columns.retain(|name| !PARTITIONS.contains(name));
        let mut types = hub_table::types_with(hub, columns.iter().copied());
        let columns = columns.into_iter().map(Into::into).collect();
        // An earlier season's values need not be whole, even where today's are.
        types.insert("value".to_owned(), ColumnType::Double);
        Self { reader: ForecastReader::new(hub), columns, types }
    }

    fn write_all(&self, files: &[Submission], folder: Option<&Path>) -> Result<Exported> {
        let mut by_partition = BTreeMap::<_, Vec<_>>::new();
        for file in files {
            let partition = format!("model_id={}/round_id={}", file.model, file.round_id);
            by_partition.entry(partition).or_default().push(file);
        }
        let write = |(partition, files): (&String, &Vec<&Submission>)| {
            let encoded = match files[..] {
                [file] => self.encode(file),
                _ => Err(Error::new("the model has more than one file for this round")),
            };
            if let (Ok((_, bytes)), Some(folder)) = (&encoded, folder) {
                write_file(&folder.join(partition).join(PART), bytes)?;
            }
            Ok(encoded.map(|(rows, _)| rows))
        };
        let outcomes: Vec<_> = by_partition.par_iter().map(write).collect::<Result<_>>()?;
        let mut exported = Exported::default();
        for (files, outcome) in by_partition.values().zip(outcomes) {
            match outcome {
                Ok(rows) => {
                    exported.file_count += 1;
                    exported.row_count += rows;
                }
                Err(error) => exported.left_out.extend(files.iter().map(|file| LeftOut {
                    path: file.path.clone(),
                    reason: error.line().map_or(String::new(), |n| format!("line {n}: "))
                        + error.cause(),
                })),
            }
        }
        Ok(exported)
    }

    /// A submission's number of rows, and its Parquet.
    fn encode(&self, file: &Submission) -> Result<(usize, Vec<u8>)> {
        let mut table = self.reader.read_whole(file)?;
        PARTITIONS.iter().for_each(|name| drop(table.remove(name)));
        // Without the column, rows that it tells apart would look like repeats.
        let columns = Vec::from_iter(self.columns.iter().map(String::as_str));
        if let Some(stray) = table.names().find(|name| !columns.contains(name)) {
            return Err(Error::new(format!("no round has the column {}", text::quote(stray))));
        }
        for name in &self.columns {
            if table.column(name).is_none() {
                table.set(name, Data::Text(Text::repeat(None, table.rows())));
            }
        }
        table.reorder(&columns);
        Ok((table.rows(), table.encode(Format::Parquet, &self.types)?))
    }
}
