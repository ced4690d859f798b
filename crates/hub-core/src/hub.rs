//! A hub: its configuration, read once, and its files, read on demand.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, OnceLock};

use chrono::{DateTime, Utc};

use crate::{
    Admin, Calendar, Entry, Error, Model, ModelId, Policy, Result, Round, RoundConfig, RoundState,
    Source, Submission, TargetConfig, Tasks, document, paths,
};

/// One state of a hub, such as a folder or a commit, through which every command reads it. The
/// configuration is parsed on opening, and other files when they are asked for.
pub struct Hub {
    source: Arc<dyn Source>,
    admin: Admin,
    tasks: Tasks,
    policy: Policy,
    calendar: Calendar,
    /// Each model's metadata path, and the file once it has been asked for.
    models: BTreeMap<ModelId, (String, OnceLock<Model>)>,
    output_files: OnceLock<Result<Vec<Entry>>>,
    pub(crate) convention_cache: crate::conventions::ConventionCache,
}

impl Hub {
    /// Reads the hub's configuration and works out its calendar. A hub with no hubctl.yml gets the
    /// default policy.
    pub fn open(source: Arc<dyn Source>) -> Result<Self> {
        let policy = source.read(paths::POLICY)?.map(|bytes| Policy::parse(&bytes)).transpose()?;
        Self::with_policy(source, policy.unwrap_or_default())
    }

    /// Opens the hub under a policy other than its own hubctl.yml, such as a later commit's.
    pub fn with_policy(source: Arc<dyn Source>, policy: Policy) -> Result<Self> {
        let config = |path: &str| {
            source.read(path)?.ok_or_else(|| {
                Error::new(format!("this is not a hub: it has no {path}"))
                    .with_hint("name a hub with --hub DIR, or create one with `hubctl init`")
            })
        };
        let tasks = Tasks::parse(&config(paths::TASKS)?)?;
        let admin: Admin = document::from_json(paths::ADMIN, &config(paths::ADMIN)?)?;
        let calendar = Calendar::new(&tasks, &policy, admin.timezone)?;
        let models = source.list(paths::METADATA)?.into_iter().filter_map(|entry| {
            let name = entry.path.strip_prefix(paths::METADATA)?.strip_prefix('/')?;
            let id = name.strip_suffix(".yml").or(name.strip_suffix(".yaml"))?.parse().ok()?;
            Some((id, (entry.path, OnceLock::new())))
        });
        let models = models.collect();
        let (output_files, convention_cache) = Default::default();
        Ok(Self { source, admin, tasks, policy, calendar, models, output_files, convention_cache })
    }

    /// The hub's raw files, for reading those that `Hub` does not parse.
    pub fn source(&self) -> &Arc<dyn Source> {
        &self.source
    }

    /// The contents of admin.json.
    pub fn admin(&self) -> &Admin {
        &self.admin
    }

    /// The contents of tasks.json.
    pub fn tasks(&self) -> &Tasks {
        &self.tasks
    }

    /// The policy that the hub was opened under, which is usually its hubctl.yml.
    pub fn policy(&self) -> &Policy {
        &self.policy
    }

    /// Whether the hub has a hubctl.yml, which is the sign that hubctl runs it.
    pub fn has_policy(&self) -> bool {
        self.source.exists(paths::POLICY)
    }

    /// When each round opens, is due and freezes.
    pub fn calendar(&self) -> &Calendar {
        &self.calendar
    }

    /// Reads target-data.json, or gives `None` if the hub has no such file.
    pub fn target_config(&self) -> Result<Option<TargetConfig>> {
        let bytes = self.source.read(paths::TARGET_CONFIG)?;
        bytes.map(|bytes| document::from_json(paths::TARGET_CONFIG, &bytes)).transpose()
    }

    /// What a round asks for. An unknown round is an error that names the nearest.
    pub fn round_config(&self, round_id: &str) -> Result<&RoundConfig> {
        self.calendar.round(round_id)?;
        self.tasks.round(round_id).ok_or_else(|| Error::new(format!("no round {round_id}")))
    }

    /// The extensions that a round accepts.
    pub fn file_formats<'a>(&'a self, round: &'a RoundConfig) -> &'a [String] {
        round.file_formats.as_ref().unwrap_or(&self.admin.file_formats)
    }

    /// Whether the round has a manifest.
    pub fn is_closed(&self, round_id: &str) -> bool {
        self.source.exists(&paths::manifest(round_id))
    }

    /// The ids of the closed rounds, including any that tasks.json no longer lists.
    pub fn closed_rounds(&self) -> Result<BTreeSet<String>> {
        let round_id = |entry: Entry| {
            let id = paths::file_name(&entry.path).strip_suffix(".json")?;
            (crate::is_round_id(id) && entry.path == paths::manifest(id)).then(|| id.to_owned())
        };
        Ok(self.source.list(paths::MANIFESTS)?.into_iter().filter_map(round_id).collect())
    }

    /// Where a round stands at `now`. In a hub with no hubctl.yml, one that is over is history and
    /// never frozen.
    pub fn state(&self, round: &Round, now: DateTime<Utc>) -> RoundState {
        match round.state(now, self.is_closed(&round.id)) {
            // No close is due in a hub that hubctl does not run.
            RoundState::Frozen if !self.has_policy() => RoundState::History,
            state => state,
        }
    }

    /// The ids of the models that have a metadata file, without reading any.
    pub fn model_ids(&self) -> impl Iterator<Item = &ModelId> {
        self.models.keys()
    }

    /// A model's metadata, which is read on first use. `None` if it has no metadata file.
    pub fn model(&self, id: &ModelId) -> Option<&Model> {
        let (path, model) = self.models.get(id)?;
        Some(model.get_or_init(|| Model::load(&*self.source, id.clone(), path.clone())))
    }

    /// As [`Hub::model`], with an error that suggests the nearest id.
    pub fn require_model(&self, id: &ModelId) -> Result<&Model> {
        self.model(id).ok_or_else(|| {
            Error::new(format!("this hub has no model {id}"))
                .with_hint(crate::text::suggest(id.as_str(), self.model_ids().map(ModelId::as_str)))
        })
    }

    /// Every model that has a metadata file, in order of id. This reads all those files.
    pub fn models(&self) -> impl Iterator<Item = &Model> {
        self.model_ids().filter_map(|id| self.model(id))
    }

    /// Everything in the model output folder, misnamed and stray files too.
    pub fn output_files(&self) -> Result<&[Entry]> {
        let list = || self.source.list(&self.admin.model_output_dir);
        self.output_files.get_or_init(list).as_deref().map_err(Clone::clone)
    }

    /// Every well-named file in its own model's folder, by model and then round.
    pub fn submissions(&self) -> Result<Vec<Submission>> {
        Ok(self.output_files()?.iter().filter_map(|entry| self.submission(entry)).collect())
    }

    /// The well-named files of one round. A model may have more than one, which fails validation.
    pub fn submissions_for(&self, round_id: &str) -> Result<Vec<Submission>> {
        let named = |entry: &&Entry| paths::file_name(&entry.path).starts_with(round_id);
        let submissions =
            self.output_files()?.iter().filter(named).filter_map(|e| self.submission(e));
        Ok(submissions.filter(|submission| submission.round_id == round_id).collect())
    }

    /// Where a model's file for a round belongs.
    pub fn submission_path(&self, round_id: &str, model: &ModelId, extension: &str) -> String {
        format!("{}/{model}/{round_id}-{model}.{extension}", self.admin.model_output_dir)
    }

    fn submission(&self, entry: &Entry) -> Option<Submission> {
        let submission = Submission::from_path(&entry.path)?;
        let inside = entry.path.get(self.admin.model_output_dir.len() + 1..)?;
        let is_in_place = inside.rsplit_once('/')?.0 == submission.model.as_str();
        is_in_place.then(|| Submission { blob: entry.blob.clone(), ..submission })
    }
}
