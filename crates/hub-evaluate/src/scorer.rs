//! Scoring submissions, round by round and in parallel.

use std::collections::BTreeMap;

use chrono::NaiveDate;
use hub_core::policy::Scale;
use hub_core::{ColumnType, Error, Hub, ModelId, OutputType, Result, Submission, Target, text};
use hub_table::{ForecastReader, Table, TaskExclusions};
use hub_target_data::Oracle;
use hub_target_data::internal::TaskColumns;
use rayon::prelude::*;

use crate::cache::Cache;
use crate::file::{FileScores, score_table};
use crate::matcher::ObservationMatcher;
use crate::round::RoundTasks;
use crate::scores::RoundScores;
use crate::{Ensemble, Scores, importance};

/// Tells a [`Scorer`] which forecasts to score, and how. Start from [`Settings::of`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Settings {
    pub output_types: Vec<OutputType>,
    /// Probabilities of categories and thresholds are the same on any scale.
    pub scale: Scale,
    /// The model that relative skill is scaled to.
    pub baseline: Option<ModelId>,
    /// The central intervals whose coverage is reported, in percent.
    pub coverage: Vec<f64>,
    /// The last target date to score.
    pub until: Option<NaiveDate>,
    /// The values to keep, by column: `season`, `round_id`, `target` or a task id.
    pub filters: BTreeMap<String, Vec<String>>,
    /// Whether a model whose scores are orders of magnitude from the field's, or perfect, is kept
    /// out of the others' relative skill, and forecasts in other units go unscored.
    pub isolates_outliers: bool,
    /// Whether horizons follow the hub's own rule, rather than that of the first release.
    pub infers_dates: bool,
}

impl Settings {
    /// The settings that score everything as the hub's policy says. Where that names no baseline,
    /// it is the hub's only model called `baseline`.
    pub fn of(hub: &Hub) -> Self {
        let is_baseline = |id: &&ModelId| id.model().eq_ignore_ascii_case("baseline");
        let called: Vec<_> = hub.model_ids().filter(is_baseline).collect();
        let only = called.first().copied().filter(|_| called.len() == 1);
        Self {
            output_types: OutputType::ALL.into(),
            scale: hub.policy().evaluation.scale,
            baseline: hub.policy().reference_model().or(only).cloned(),
            coverage: vec![50.0, 95.0],
            until: None,
            filters: BTreeMap::new(),
            isolates_outliers: true,
            infers_dates: true,
        }
    }
}

/// Scores submissions against the observations in an [`Oracle`]. It leaves out the tasks that the
/// hub's policy excludes.
pub struct Scorer<'a> {
    pub(crate) hub: &'a Hub,
    pub(crate) oracle: &'a Oracle,
    pub(crate) settings: Settings,
    pub(crate) task_columns: TaskColumns<'a>,
    pub(crate) exclusions: TaskExclusions<'a>,
    /// By label, what each target that is a share is a share of.
    pub(crate) wholes: BTreeMap<&'a str, f64>,
    /// The one to which its members' importance is worked out.
    pub(crate) ensemble: Option<&'a dyn Ensemble>,
    reader: ForecastReader<'a>,
}

/// A submission, and its table if that has been read.
type Input<'s> = (&'s Submission, Option<&'s Table>);

/// Rounds in hand at once, for each thread. More would only hold more memory.
const ROUNDS_PER_THREAD: usize = 4;

impl<'a> Scorer<'a> {
    /// Prepares to score a hub's submissions. It fails if a filter names a column that the hub
    /// lacks, or the hub's excluded tasks cannot be loaded.
    pub fn new(hub: &'a Hub, oracle: &'a Oracle, settings: Settings) -> Result<Self> {
        let task_columns = TaskColumns::new(hub)?.observed_on(&oracle.dates, settings.infers_dates);
        let columns = Scores::columns(&task_columns);
        if let Some(name) = settings.filters.keys().find(|name| !columns.contains(&name.as_str())) {
            return Err(Error::new(format!("this hub has no column {}", text::quote(name)))
                .with_hint(text::suggest(name, columns)));
        }
        let exclusions = TaskExclusions::load(hub)?;
        let whole = |target: &&'a Target| Some((target.label(), hub.conventions().whole(target)?));
        let wholes = task_columns.targets.iter().filter_map(whole).collect();
        Ok(Self {
            hub,
            oracle,
            settings,
            task_columns,
            exclusions,
            wholes,
            ensemble: None,
            reader: ForecastReader::new(hub),
        })
    }

    /// Adds `importance` to the scores of quantile forecasts, if there is an ensemble.
    #[must_use]
    pub fn with_importance(self, ensemble: Option<&'a dyn Ensemble>) -> Self {
        Self { ensemble, ..self }
    }

    /// Reads and scores the files. One that cannot be read is listed in [`Scores::unread`].
    pub fn score(&self, submissions: &[Submission]) -> Scores {
        self.score_with(submissions, None)
    }

    /// As [`Scorer::score`], keeping each file's scores in a folder for the next time. Only a file
    /// that has a blob id is kept.
    pub fn score_cached(&self, submissions: &[Submission], folder: &std::path::Path) -> Scores {
        self.score_with(submissions, Some(&Cache::new(folder, self)))
    }

    /// Adds files that [`ForecastReader`] has read. Give each round's files in one call.
    pub fn add_tables(&self, scores: &mut Scores, tables: &[(&Submission, &Table)]) {
        let inputs = tables.iter().map(|(submission, table)| (*submission, Some(*table)));
        self.add(scores, inputs.collect(), None);
    }

    pub(crate) fn score_with(&self, submissions: &[Submission], cache: Option<&Cache>) -> Scores {
        let mut scores = Scores::new(&self.task_columns, self.settings.clone());
        scores.has_importance = self.ensemble.is_some();
        self.add(&mut scores, submissions.iter().map(|s| (s, None)).collect(), cache);
        scores
    }

    fn add(&self, scores: &mut Scores, mut inputs: Vec<Input>, cache: Option<&Cache>) {
        inputs.sort_by_key(|(submission, _)| *submission);
        let rounds: Vec<_> = inputs.chunk_by(|a, b| a.0.round_id == b.0.round_id).collect();
        for batch in rounds.chunks(ROUNDS_PER_THREAD * rayon::current_num_threads()) {
            let scored: Vec<_> = batch.par_iter().map(|round| self.round(round, cache)).collect();
            scored.into_iter().flatten().for_each(|round| scores.add(round));
        }
    }

    fn round(&self, inputs: &[Input], cache: Option<&Cache>) -> Option<RoundScores> {
        let matcher = ObservationMatcher::new(self, &inputs.first()?.0.round_id);
        if !matcher.is_round_asked() {
            return None;
        }
        let tasks = RoundTasks::new(matcher);
        let submissions: Vec<_> = inputs.iter().map(|(submission, _)| *submission).collect();
        let mut kept = cache.map(|cache| cache.load(&tasks, &submissions)).unwrap_or_default();
        kept.resize_with(inputs.len(), || None);
        for (kept, submission) in kept.iter_mut().zip(&submissions) {
            kept.take_if(|_| self.has_withdrawals(submission));
        }
        // One member's importance rests on all the others' forecasts, which are not kept.
        if self.ensemble.is_some() && kept.iter().any(Option::is_none) {
            kept.fill_with(|| None);
        }
        let misses: Vec<bool> = kept.iter().map(Option::is_none).collect();
        let score = |((submission, table), kept): (&Input, Option<FileScores>)| {
            let scored = match (kept, table) {
                (Some(kept), _) => Ok((kept, true)),
                (None, Some(table)) => score_table(&tasks, table).map(|scores| (scores, false)),
                (None, None) => self.read_and_score(&tasks, submission),
            };
            scored.map_err(|error| error.in_file(&submission.path))
        };
        let mut files: Vec<_> = inputs.par_iter().zip(kept).with_max_len(1).map(score).collect();
        if let Some(ensemble) = self.ensemble.filter(|_| misses.contains(&true)) {
            let read = submissions.iter().zip(&mut files);
            let read = read.filter_map(|(own, file)| Some((*own, &mut file.as_mut().ok()?.0)));
            importance::add(ensemble, &tasks, read.collect());
        }

        let keepable =
            files.iter().map(|file| file.as_ref().ok().filter(|(_, may_keep)| *may_keep));
        let has_news = keepable.clone().zip(misses).any(|(file, missed)| missed && file.is_some());
        if let Some(cache) = cache.filter(|_| has_news) {
            let files = submissions.iter().zip(keepable);
            let files = files.filter_map(|(submission, file)| Some((*submission, &file?.0)));
            cache.save(&tasks, &submissions, files);
        }
        let files = files.into_iter().map(|file| file.map(|(scores, _)| scores));
        Some(RoundScores::new(&tasks, submissions.into_iter().zip(files).collect()))
    }

    /// Also says whether the scores may be cached. Dates that needed mending were read in the
    /// light of the dates that the hub lists, which the cache does not track.
    fn read_and_score(&self, tasks: &RoundTasks, file: &Submission) -> Result<(FileScores, bool)> {
        let bytes = self.hub.source().require(&file.path)?;
        let mended = self.reader.mend(&file.path, &bytes, Some(&file.round_id))?;
        drop(bytes);
        let types = &self.hub.tasks().column_types;
        let mut mended_columns = mended.repairs.iter().filter_map(|repair| repair.column.as_ref());
        let has_odd_dates = mended_columns.any(|name| types.get(name) == Some(&ColumnType::Date));
        let mut scores =
            score_table(tasks, &hub_table::without_withdrawn(self.hub, file, mended.table))?;
        scores.repairs = mended.repairs.iter().map(ToString::to_string).collect();
        Ok((scores, file.blob.is_some() && !has_odd_dates && !self.has_withdrawals(file)))
    }

    fn has_withdrawals(&self, file: &Submission) -> bool {
        !self.hub.policy().withdrawals(&file.round_id, &file.model).is_empty()
    }
}
