//! The score of every forecast, kept compactly and in a fixed order.

use std::collections::BTreeMap;
use std::sync::Arc;

use foldhash::HashMap;
use hub_core::{Error, ModelId, OutputType, Result, Submission, text};
use hub_table::{Code, Text};
use hub_target_data::internal::TaskColumns;
use serde::Serialize;

use crate::file::FileScores;
use crate::matcher::{SEPARATOR, Verdict};
use crate::round::RoundTasks;
use crate::rules::Score;
use crate::{Reason, Settings, Unscored};

/// Scores by task and model. They are in order of round, task and model whatever the order of the
/// files, their rows or the threads, so every sum over them gives the same digits.
pub struct Scores {
    pub(crate) settings: Settings,
    pub(crate) has_importance: bool,
    /// A row for each of `tasks`, in the columns that scores can be grouped by.
    pub(crate) keys: Vec<(String, Text)>,
    pub(crate) task_ids: Vec<String>,
    pub(crate) tasks: Vec<(OutputType, Vec<Forecast>)>,
    /// A dictionary with no rows.
    pub(crate) models: Text,
    pub(crate) levels: Vec<Vec<f64>>,
    level_places: HashMap<Vec<u64>, u32>,
    /// By season, then model and reason.
    pub(crate) unscored: BTreeMap<Option<String>, Tally>,
    unread: Vec<Error>,
    mended: Vec<MendedFile>,
}

/// A file that could be scored only once it was mended, as `hubctl fix` would.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct MendedFile {
    #[serde(rename = "model_id")]
    pub model: ModelId,
    pub file: String,
    pub repairs: Vec<String>,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Forecast {
    pub(crate) model: Code,
    pub(crate) score: Score,
}

/// How many forecasts, and the first of them.
type Tally = BTreeMap<(ModelId, Reason), (usize, String)>;

/// One round's share of [`Scores`]. Its forecasts name their model and levels by their place here.
#[derive(Default)]
pub(crate) struct RoundScores {
    round_id: String,
    season: Option<String>,
    tasks: Vec<ScoredTask>,
    models: Vec<ModelId>,
    levels: Vec<Vec<f64>>,
    unscored: Tally,
    unread: Vec<Error>,
    mended: Vec<MendedFile>,
}

struct ScoredTask {
    key: Arc<str>,
    target: Option<String>,
    output_type: OutputType,
    forecasts: Vec<Forecast>,
}

impl RoundScores {
    /// `files` is in order of model.
    pub(crate) fn new(tasks: &RoundTasks, files: Vec<(&Submission, Result<FileScores>)>) -> Self {
        let (matcher, known) = (&tasks.matcher, tasks.all());
        let models: Vec<_> = files.iter().map(|(submission, _)| submission.model.clone()).collect();
        let mut round = Self::default();
        let mut forecasts = vec![Vec::new(); known.len()];
        for (model, (submission, file)) in (0..).zip(files) {
            let Ok(file) = file.map_err(|error| round.unread.push(error)) else { continue };
            let has_rival = models.iter().filter(|other| **other == submission.model).count() > 1;
            let is_scored = file.outcomes.iter().any(|(_, score)| matches!(score, Some(Ok(_))));
            if is_scored && !file.repairs.is_empty() {
                let (model, path) = (submission.model.clone(), submission.path.clone());
                round.mended.push(MendedFile { model, file: path, repairs: file.repairs });
            }
            let mut unscored = BTreeMap::<Reason, (usize, &str)>::new();
            for (task, outcome) in file.outcomes {
                match outcome
                    .map(|outcome| if has_rival { Err(Reason::SeveralFiles) } else { outcome })
                {
                    None => {}
                    Some(Ok(mut score)) => {
                        if let Score::Quantile(score) = &mut score {
                            score.levels += round.levels.len() as u32;
                        }
                        forecasts[task as usize].push(Forecast { model, score });
                    }
                    Some(Err(reason)) => {
                        let key = &*known[task as usize].key;
                        let (count, first) = unscored.entry(reason).or_insert((0, key));
                        (*count, *first) = (*count + 1, key.min(first));
                    }
                }
            }
            round.levels.extend(file.levels);
            for (reason, (count, key)) in unscored {
                let cells = matcher.task(key).cells;
                let cells: Vec<_> =
                    cells.iter().map(|(n, v)| format!("{n} {}", text::quote(v))).collect();
                let example = format!("{}: {}", submission.path, cells.join(", "));
                add_to(&mut round.unscored, (submission.model.clone(), reason), (count, example));
            }
        }
        for (task, mut forecasts) in known.iter().zip(forecasts).filter(|(_, f)| !f.is_empty()) {
            let Verdict::Scored(question) = &task.verdict else { continue };
            forecasts.shrink_to_fit();
            let (key, target) = (task.key.clone(), matcher.task(&task.key).label().map(Into::into));
            round.tasks.push(ScoredTask {
                key,
                target,
                output_type: question.output_type,
                forecasts,
            });
        }
        round.tasks.sort_unstable_by(|a, b| a.key.cmp(&b.key));
        Self { round_id: matcher.round_id.into(), season: matcher.season.clone(), models, ..round }
    }
}

impl Scores {
    /// The output types that have any score.
    pub fn output_types(&self) -> Vec<OutputType> {
        let is_scored = |wanted: &OutputType| self.tasks.iter().any(|(own, _)| own == wanted);
        OutputType::ALL.into_iter().filter(is_scored).collect()
    }

    /// Keeps only the forecasts that have an importance: those of an ensemble's members.
    pub fn retain_members(&mut self) {
        let has_importance = |own: &Forecast| matches!(own.score, Score::Quantile(score) if !score.importance.is_nan());
        self.tasks.iter_mut().for_each(|(_, forecasts)| forecasts.retain(has_importance));
    }

    /// Keeps only the scores of some models, whose skill is then relative to each other.
    pub fn retain_models(&mut self, is_kept: impl Fn(&ModelId) -> bool) {
        let kept = self.models.per_code(|id| id?.parse().ok().filter(&is_kept));
        let is_kept = |own: &Forecast| kept[own.model as usize].is_some();
        self.tasks.iter_mut().for_each(|(_, forecasts)| forecasts.retain(is_kept));
    }

    /// The forecasts that have no score, by model and reason.
    pub fn unscored(&self) -> Vec<Unscored> {
        let mut all = Tally::new();
        for (key, value) in self.unscored.values().flatten() {
            add_to(&mut all, key.clone(), value.clone());
        }
        let entry =
            |((model, reason), (count, example))| Unscored { model, reason, count, example };
        all.into_iter().map(entry).collect()
    }

    /// The files that could not be read, each with the cause.
    pub fn unread(&self) -> &[Error] {
        &self.unread
    }

    /// The scored files that had to be mended.
    pub fn mended(&self) -> &[MendedFile] {
        &self.mended
    }

    /// The task ids, then those of `target`, `round_id` and `season` that are not task ids.
    pub(crate) fn columns<'a>(task_columns: &TaskColumns<'a>) -> Vec<&'a str> {
        let added = ["target", "round_id", "season"].into_iter();
        let added = added.filter(|name| !task_columns.task_ids.contains(name));
        task_columns.task_ids.iter().copied().chain(added).collect()
    }

    pub(crate) fn new(task_columns: &TaskColumns, settings: Settings) -> Self {
        Self {
            settings,
            has_importance: false,
            keys: Self::columns(task_columns)
                .iter()
                .map(|n| ((*n).into(), Text::default()))
                .collect(),
            task_ids: task_columns.task_ids.iter().map(|name| (*name).into()).collect(),
            tasks: Vec::new(),
            models: Text::default(),
            levels: Vec::new(),
            level_places: HashMap::default(),
            unscored: BTreeMap::new(),
            unread: Vec::new(),
            mended: Vec::new(),
        }
    }

    pub(crate) fn add(&mut self, round: RoundScores) {
        let models: Vec<_> =
            round.models.iter().map(|id| self.models.intern(Some(id.as_str()))).collect();
        let levels: Vec<_> = round.levels.into_iter().map(|levels| self.place_of(levels)).collect();
        for mut task in round.tasks {
            let mut cells = task.key.split(SEPARATOR).take(self.task_ids.len());
            for (name, column) in &mut self.keys {
                column.push(match (cells.next(), &**name) {
                    (Some(cell), _) => Some(cell).filter(|cell| !cell.is_empty()),
                    (None, "target") => task.target.as_deref(),
                    (None, "round_id") => Some(&round.round_id),
                    (None, _) => round.season.as_deref(),
                });
            }
            for forecast in &mut task.forecasts {
                forecast.model = models[forecast.model as usize];
                if let Score::Quantile(score) = &mut forecast.score {
                    score.levels = levels[score.levels as usize];
                }
            }
            self.tasks.push((task.output_type, task.forecasts));
        }
        for (key, value) in round.unscored {
            add_to(self.unscored.entry(round.season.clone()).or_default(), key, value);
        }
        self.unread.extend(round.unread);
        self.mended.extend(round.mended);
    }

    fn place_of(&mut self, levels: Vec<f64>) -> u32 {
        let bits = levels.iter().map(|level| level.to_bits()).collect();
        *self.level_places.entry(bits).or_insert_with(|| {
            self.levels.push(levels);
            self.levels.len() as u32 - 1
        })
    }
}

fn add_to(tally: &mut Tally, key: (ModelId, Reason), (count, example): (usize, String)) {
    tally.entry(key).or_insert((0, example)).0 += count;
}
