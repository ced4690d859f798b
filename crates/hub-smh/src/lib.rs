//! Converts a repository in the Scenario Modeling Hub's older format into a hubverse hub.
//!
//! Each file is streamed twice: once to learn what the hub must allow and how the file departs from
//! its format, and once to write it. So a file that breaks halfway leaves nothing behind.
//!
//! ```
//! # let scratch = tempfile::tempdir()?;
//! # let (old, new) = (scratch.path().join("old"), scratch.path().join("new"));
//! let projection = "scenario_id,target,target_end_date,location,type,quantile,value\n\
//!                   A-2022-01-09,1 wk ahead inc death,2022-01-15,US,quantile,0.5,100\n";
//! let path = old.join("data-processed/team-model/2022-01-09-team-model.csv");
//! hub_core::write_file(&path, projection.as_bytes())?;
//!
//! let is_dry_run = false;
//! let report = hub_smh::import(&old, &new, "Scenarios", "a@example.org", is_dry_run)?;
//! assert_eq!(report.files[0].row_count, 1);
//! assert!(new.join("model-output/team-model/2022-01-09-team-model.csv").exists());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod archive;
mod config;
mod departures;
mod layout;
mod legacy_fields;
mod metadata;
mod rows;
mod survey;

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::path::Path;

use chrono::NaiveDate;
use hub_core::{Error, Folder, Hub, ModelId, Result, staging, text};
use rayon::prelude::*;
use serde::Serialize;
use serde_json::json;

pub use self::departures::Departure;
use self::departures::Departures;
use self::layout::LegacyModel;
use self::rows::Row;
use self::survey::Survey;

/// Where the new hub keeps the [`Report`].
pub const REPORT_PATH: &str = "auxiliary-data/import-report.json";

/// What [`import`] converted, and where the source strayed from its own format.
#[derive(Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Report {
    pub files: Vec<Converted>,
    pub departures: Vec<Departure>,
    pub warnings: Vec<String>,
}

/// The rows of one source file that went to one round.
#[derive(Debug, Serialize)]
#[non_exhaustive]
pub struct Converted {
    pub source: String,
    pub path: String,
    pub model_id: ModelId,
    pub round_id: NaiveDate,
    pub row_count: usize,
    /// The file's own `model_projection_date`, for which the hubverse has no column.
    pub projection_dates: Vec<String>,
}

/// Converts the repository at `source` into a new hub at `out`, which must be new or empty. A dry
/// run gives the same report and writes nothing.
pub fn import(
    source: &Path,
    out: &Path,
    name: &str,
    contact_email: &str,
    is_dry_run: bool,
) -> Result<Report> {
    staging::check_is_vacant(out)?;
    let source = Folder::new(source);
    let mut departures = Departures::default();
    let models = layout::models(&source, &mut departures)?;
    let surveyed = models.par_iter().map(|model| survey::of_model(&source, model));
    let (surveys, found): (Vec<_>, Vec<_>) = surveyed.unzip();
    found.into_iter().for_each(|found| departures.merge(found));
    let imported = Vec::from_iter(models.iter().zip(surveys.iter().map(Vec::as_slice)));

    let mut edit = config::hub(&source, &imported, name, contact_email, &mut departures)?;
    for model in &models {
        metadata::convert(&source, model, &mut edit.changes, &mut departures);
    }
    let hub = Hub::open(std::sync::Arc::new(edit.changes.clone()))?;
    let files = imported.iter().flat_map(|(model, surveys)| converted(&hub, &model.id, surveys));
    let report = Report {
        files: files.collect(),
        departures: departures.into_list(),
        warnings: edit.warnings,
    };
    if !is_dry_run {
        let record = json!({"version": 1, "files": report.files, "departures": report.departures});
        edit.changes.write(REPORT_PATH, format!("{record:#}\n"));
        staging::fill(out, &[], |folder| {
            edit.changes.apply(folder)?;
            imported
                .par_iter()
                .try_for_each(|(model, surveys)| write(&source, &hub, model, surveys, folder))
        })?;
    }
    Ok(report)
}

fn converted(hub: &Hub, model: &ModelId, surveys: &[Survey]) -> Vec<Converted> {
    let parts =
        surveys.iter().rev().flat_map(|file| file.rounds.iter().map(move |round| (file, round)));
    let describe =
        |(file, (round, contents)): (&Survey, (&NaiveDate, &survey::Contents))| Converted {
            source: file.file.path.clone(),
            path: hub.submission_path(&round.to_string(), model, "csv"),
            model_id: model.clone(),
            round_id: *round,
            row_count: contents.rows,
            projection_dates: contents.projection_dates.iter().cloned().collect(),
        };
    parts.map(describe).collect()
}

/// Writes one file per round for a model, with its quantiles and samples together.
fn write(
    source: &Folder,
    hub: &Hub,
    model: &LegacyModel,
    surveys: &[Survey],
    folder: &Path,
) -> Result<()> {
    let has_ages = hub.tasks().column_types.contains_key("age_group");
    let header =
        [hub.tasks().task_id_names(), vec!["output_type", "output_type_id", "value"]].concat();
    let path =
        |round: &NaiveDate| folder.join(hub.submission_path(&round.to_string(), &model.id, "csv"));
    let failed = |round: &NaiveDate, error| Error::io("write", path(round), &error);
    let mut writers = BTreeMap::new();
    for round in surveys.iter().flat_map(|survey| survey.rounds.keys()) {
        let create = || {
            path(round).parent().map(fs::create_dir_all).transpose()?;
            let mut writer = csv::Writer::from_writer(File::create(path(round))?);
            writer.write_record(&header)?;
            Ok(writer)
        };
        if !writers.contains_key(round) {
            writers.insert(
                *round,
                (round.to_string(), create().map_err(|error| failed(round, error))?),
            );
        }
    }
    for survey in surveys.iter().rev() {
        rows::read(source, &survey.file, &mut Departures::default(), &mut |row: &Row<'_>, _| {
            let Some((origin, writer)) = writers.get_mut(&row.round).filter(|_| survey.keeps(row))
            else {
                return Ok(());
            };
            let task = [origin, row.scenario, row.target, row.horizon, &row.location, row.end_date];
            let id = row.level().map(text::number);
            let output =
                [row.output_type.name(), id.as_deref().unwrap_or(row.output_id), row.value];
            let cells = task.into_iter().chain(has_ages.then_some(row.age_group)).chain(output);
            writer.write_record(cells).map_err(|error| failed(&row.round, error.into()))
        })?;
    }
    writers
        .iter_mut()
        .try_for_each(|(round, (_, writer))| writer.flush().map_err(|e| failed(round, e)))
}
