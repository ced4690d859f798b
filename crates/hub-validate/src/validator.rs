//! The way in: a hub, and what its checks load once and share.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use chrono::{DateTime, Utc};
use foldhash::HashMap;
use hub_core::conventions::Dates;
use hub_core::{Error, Hub, Result, paths};
use hub_table::ForecastReader;

use crate::optional::Validations;
use crate::submission::plausibility::{self, History};
use crate::submission::{Digest, RoundRules};
use crate::target::Survey;
use crate::{Check, FileReport};

/// Checks a hub's files. Cheap to make, and may be shared between threads.
pub struct Validator<'a> {
    pub(crate) hub: &'a Hub,
    pub(crate) dates: Dates<'a>,
    /// In the order of tasks.json.
    rules: Vec<OnceLock<RoundRules<'a>>>,
    validations: OnceLock<Result<Validations>>,
    history: OnceLock<Result<History>>,
    reader: OnceLock<ForecastReader<'a>>,
    sample_columns: OnceLock<Vec<String>>,
    pub(crate) metadata_schema: OnceLock<Result<jsonschema::Validator>>,
    pub(crate) surveys: [OnceLock<Survey>; 2],
    folders: Mutex<HashMap<String, Arc<[String]>>>,
}

impl<'a> Validator<'a> {
    pub fn new(hub: &'a Hub) -> Self {
        Self {
            hub,
            dates: hub_table::dates(hub),
            rules: hub.tasks().rounds.iter().map(|_| OnceLock::new()).collect(),
            validations: OnceLock::new(),
            history: OnceLock::new(),
            reader: OnceLock::new(),
            sample_columns: OnceLock::new(),
            metadata_schema: OnceLock::new(),
            surveys: Default::default(),
            folders: Mutex::default(),
        }
    }

    /// The verdict on one submission. `window_at` is the time to judge the window at; `None` skips
    /// that check. `valid_config` is not run.
    ///
    /// A valid forecast is compared with the time series, which a validator reads once.
    pub fn submission(&self, path: &str, window_at: Option<DateTime<Utc>>) -> FileReport {
        let (mut report, digest) = self.verdict(path, window_at);
        if let Some(digest) = &digest {
            self.check_plausibility(digest, None, &mut report);
        }
        report
    }

    /// The verdict of [`Validator::submission`], less the plausibility warning. The time series is
    /// read only if the hub counts that warning as an error.
    pub fn validity(&self, path: &str, window_at: Option<DateTime<Utc>>) -> FileReport {
        self.verdict(path, window_at).0
    }

    pub(crate) fn verdict(
        &self,
        path: &str,
        window_at: Option<DateTime<Utc>>,
    ) -> (FileReport, Option<Digest>) {
        let policy = &self.hub.policy().validation;
        let mut report = FileReport::new(path);
        let digest = self.check_submission(path, window_at, &mut report);
        if let Some(digest) = &digest
            && policy.errors.iter().any(|name| name == plausibility::CHECK)
        {
            self.check_plausibility(digest, None, &mut report);
        }
        (report.under(policy), digest)
    }

    /// Does nothing if the report already has that check. Without `history`, the whole is read.
    pub(crate) fn check_plausibility(
        &self,
        digest: &Digest,
        history: Option<&Result<History>>,
        report: &mut FileReport,
    ) {
        if let Ok(round) = self.hub.calendar().round(&digest.submission.round_id)
            && !digest.centres.is_empty()
            && report.checks.iter().all(|check| check.name != plausibility::CHECK)
        {
            let found =
                digest.centres.check(history.unwrap_or_else(|| self.history()), self.hub, round);
            report.record(plausibility::CHECK, found);
        }
    }

    /// Records whether a file is there. `None` if it is not.
    pub(crate) fn require_file(
        &self,
        name: &str,
        path: &str,
        report: &mut FileReport,
    ) -> Option<()> {
        let absent = (!self.hub.source().exists(path)).then(|| {
            Check::fault("there is no such file")
                .with_hint("give a path from the current folder or from the hub's root")
        });
        report.record(name, absent).then_some(())
    }

    pub(crate) fn rules(&self, round_id: &str) -> Result<&RoundRules<'a>> {
        let config = self.hub.round_config(round_id)?;
        let mut rounds = self.hub.tasks().rounds.iter().zip(&self.rules);
        let (config, rules) = rounds
            .find(|(listed, _)| std::ptr::eq(*listed, config))
            .ok_or_else(|| Error::new(format!("no round {round_id}")))?;
        Ok(rules.get_or_init(|| RoundRules::new(config)))
    }

    pub(crate) fn validations(&self) -> &Result<Validations> {
        self.validations.get_or_init(|| Validations::load(&**self.hub.source()))
    }

    fn history(&self) -> &Result<History> {
        // The callers may be all of rayon's workers, waiting here. So the series is read by threads
        // of its own, and a plain thread waits for those: a worker would take up another file
        // meanwhile, and wait here for itself.
        let load = || match rayon::ThreadPoolBuilder::new().build() {
            Ok(pool) => pool.install(|| History::load(self.hub, None)),
            Err(error) => Err(Error::new(error.to_string()).of_machine()),
        };
        self.history.get_or_init(|| {
            let loaded = std::thread::scope(|scope| scope.spawn(load).join());
            loaded.unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        })
    }

    pub(crate) fn reader(&self) -> &ForecastReader<'a> {
        self.reader.get_or_init(|| ForecastReader::new(self.hub))
    }

    pub(crate) fn sample_columns(&self) -> Vec<&str> {
        let columns = self.sample_columns.get_or_init(|| hub_table::sample_columns(self.hub));
        columns.iter().map(String::as_str).collect()
    }

    /// The names of the files in a folder, which is listed once.
    pub(crate) fn names_in(&self, folder: &str) -> Arc<[String]> {
        let known = || self.folders.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(names) = known().get(folder) {
            return names.clone();
        }
        // A folder that cannot be listed cannot be read either, which `file_read` reports.
        let entries = self.hub.source().list(folder).unwrap_or_default();
        let names: Arc<[String]> =
            entries.iter().map(|entry| paths::file_name(&entry.path).to_owned()).collect();
        known().insert(folder.to_owned(), names.clone());
        names
    }
}
