//! The checks of hub-config: `valid_config`, what the files name of each other, and the lints.

mod exceptions;
mod findings;
mod json;
mod lints;
mod locations;
mod observations;
mod policy;
mod rules;
mod shape;
mod texts;
mod validations;
mod versions;

use std::sync::Arc;

pub use exceptions::{check_deadline, check_entrant};
use hub_core::{Doubt, Error, Hub, Round, Source, TargetConfig, Tasks, json_comments, paths};
use json::Document;
pub use policy::{check_ensembles, check_model};
use rules::Rules;
use serde::Deserialize;
use serde_json::Value;
use shape::{Object, Shape};
use versions::Version;

use crate::optional::Validations;
use crate::{Check, FileReport, Status, metadata};

/// The path of the configuration's report. Each finding names its own file.
pub(crate) const CONFIG: &str = "hub-config";
/// One slip in a generated file may repeat thousands of times.
const MOST_FAULTS: usize = 50;

/// Runs `valid_config` and, if that passes, the other checks. It works on a hub that will not open.
///
/// What could make a close wrong is a failure, which no setting softens. The rest are warnings.
pub fn check_config(source: &Arc<dyn Source>) -> FileReport {
    let mut report = FileReport::new(CONFIG);
    if let Some(ValidConfig { hub, tasks, validations }) = check_validity(source, &mut report) {
        let comments = json_comments::warnings(&**source).into_iter();
        report.record("config_comments", comments.map(|found| located(found, CONFIG).warning()));
        report.record("config_dates", lints::dates(&hub, &tasks));
        report.record("config_window", lints::windows(&hub, &tasks));
        report.record("config_targets", lints::target_ids(&hub, &tasks));
        report.record("config_policy", policy::check(&hub, &validations));
        report.record("config_validations", validations::check(&hub, &validations));
        report.record(
            "config_locations",
            locations::check(&hub, &validations)
                .into_iter()
                .chain(lints::null_location(&hub, &tasks)),
        );
        report.record("config_observations", observations::unobserved_strata(&hub));
        let encodings = texts::encodings(&hub);
        let wording = texts::wording(&hub, &encodings);
        report.record(texts::ENCODING, encodings);
        report.record(texts::WORDING, wording);
        report = report.under(&hub.policy().validation);
    }
    owned_by_hub(report)
}

/// The faults for which a close must wait: the failures of [`check_config`], but for those of
/// encodings and wording, which can change no number.
pub fn config_doubts(source: &Arc<dyn Source>) -> Vec<Doubt> {
    let report = check_config(source);
    let stops_a_close =
        |failure: &&Check| ![texts::ENCODING, texts::WORDING].contains(&&*failure.name);
    report.failures().filter(stops_a_close).map(|failure| failure.to_doubt(CONFIG)).collect()
}

/// Opens a hub by whose configuration files can be judged; otherwise gives the failed
/// `valid_config`. A close needs more: see [`config_doubts`].
pub fn open_checked(source: &Arc<dyn Source>) -> Result<Hub, FileReport> {
    let mut report = FileReport::new(CONFIG);
    check_validity(source, &mut report).map(|sound| sound.hub).ok_or_else(|| owned_by_hub(report))
}

fn owned_by_hub(report: FileReport) -> FileReport {
    let own = |check: Check| if check.status == Status::Pass { check } else { check.of_hub() };
    FileReport { checks: report.checks.into_iter().map(own).collect(), ..report }
}

/// The rounds that are still to be closed. A fault that touches no such round stops nothing. With
/// no hubctl.yml nothing says which rounds are over, so the last stands for those to come.
fn pending_rounds(hub: &Hub) -> Vec<&Round> {
    let rounds = hub.calendar().rounds();
    if !hub.has_policy() {
        return Vec::from_iter(rounds.last());
    }
    let closed = hub.closed_rounds().unwrap_or_default();
    let is_pending =
        |round: &&Round| round.is_managed && !round.is_skipped && !closed.contains(&round.id);
    rounds.iter().filter(is_pending).collect()
}

struct ValidConfig {
    hub: Hub,
    tasks: Document,
    validations: Validations,
}

fn check_validity(source: &Arc<dyn Source>, report: &mut FileReport) -> Option<ValidConfig> {
    let mut faults = Vec::new();
    let tasks = check_hubverse_files(&**source, &mut faults);
    // What keeps a hub from opening has mostly been said better above.
    let is_explained = !faults.is_empty();
    let hub = Hub::open(source.clone()).map_err(|error| {
        if !is_explained || error.file() == Some(paths::POLICY) {
            faults.push(located(error, CONFIG));
        }
    });
    faults.extend(metadata_schema_fault(&**source));
    let validations = Validations::load(&**source)
        .map_err(|error| faults.push(located(error, paths::VALIDATIONS)));
    if faults.len() > MOST_FAULTS {
        let more = faults.drain(MOST_FAULTS..).count();
        faults.push(
            Check::fault(format!("there are {more} more faults")).with_hint("mend these first"),
        );
    }
    report.record("valid_config", faults).then_some(())?;
    Some(ValidConfig { hub: hub.ok()?, tasks: tasks?, validations: validations.ok()? })
}

fn located(error: Error, path: &str) -> Check {
    let file = error.file().unwrap_or(path).to_owned();
    Check::from(error).in_file(&file)
}

/// Gives tasks.json, if it has the shape that its version asks for.
fn check_hubverse_files(source: &dyn Source, faults: &mut Vec<Check>) -> Option<Document> {
    let mut files = Files { source, faults, first: None };
    let tasks_file = files.load(paths::TASKS, "tasks", Version::tasks);
    files.load(paths::ADMIN, "admin", Version::admin);
    let target_file = source
        .exists(paths::TARGET_CONFIG)
        .then(|| files.load(paths::TARGET_CONFIG, "target-data", Version::target_data));

    let document = tasks_file?;
    let tasks = source.require(paths::TASKS).and_then(|bytes| Tasks::parse(&bytes));
    let tasks = tasks.map_err(|error| faults.push(located(error, paths::TASKS))).ok()?;
    Rules { document: &document, tasks: &tasks, faults }.check_tasks();
    if let Some(document) = target_file.flatten()
        && let Ok(config) = TargetConfig::deserialize(&document.root)
    {
        Rules { document: &document, tasks: &tasks, faults }.check_target_data(&config);
    }
    Some(document)
}

struct Files<'a> {
    source: &'a dyn Source,
    faults: &'a mut Vec<Check>,
    /// The first file's path and version, which the others must share.
    first: Option<(&'static str, Version)>,
}

impl Files<'_> {
    /// The document, if it has the shape that its version asks for.
    fn load(
        &mut self,
        path: &'static str,
        kind: &str,
        shape: fn(Version) -> Object,
    ) -> Option<Document> {
        let faults = &mut *self.faults;
        let document = Document::load(self.source, path);
        let document = document.map_err(|error| faults.push(located(error, path))).ok()?;
        let version = Version::of(&document, kind).map_err(|found| faults.push(*found)).ok()?;
        let (first_path, first) = *self.first.get_or_insert((path, version));
        if path == paths::TARGET_CONFIG && version < Version::V6 {
            let message = "target-data.json exists only from v6.0.0";
            faults.push(document.fault("/schema_version", message, "upgrade the hub's schemas"));
        } else if first != version {
            let message =
                format!("this is {}, but {first_path} is {}", version.name(), first.name());
            faults.push(document.fault("/schema_version", message, "use one version throughout"));
        }
        let before = faults.len();
        Shape::from(shape(version)).check(&document, "", &document.root, faults);
        if path != paths::ADMIN {
            faults.extend(document.repeated_keys());
        }
        (faults.len() == before).then_some(document)
    }
}

fn metadata_schema_fault(source: &dyn Source) -> Option<Check> {
    let check = || {
        let schema = metadata::read_schema(source)?;
        metadata::compile(&schema)?;
        let defines =
            |name| schema["properties"].get(name).is_some_and(|v| *v != Value::Bool(false));
        if defines("model_id") || (defines("team_abbr") && defines("model_abbr")) {
            return Ok(());
        }
        Err(Error::new("the schema defines neither model_id nor both team_abbr and model_abbr")
            .with_hint("add them under `properties`"))
    };
    check().err().map(|error| located(error, paths::METADATA_SCHEMA))
}
