//! Scoring the forecasts of one file.

use std::collections::BTreeMap;
use std::sync::Arc;

use hub_core::policy::Scale;
use hub_core::{Error, OutputType, Result};
use hub_table::{Code, NULL, Table, Text, parse_number};
use hub_target_data::internal::Truth;
use serde::{Deserialize, Serialize};

use crate::forecasts::Forecasts;
use crate::matcher::{SEPARATOR, ScoringInput, Verdict};
use crate::round::{RoundTask, RoundTasks};
use crate::rules::quantile::{QuantileScore, check_levels};
use crate::rules::{Score, categorical, rescale, sample};
use crate::units::UnitEvidence;
use crate::{Reason, Settings};

/// A larger value is scored as this one, so that no sum, square or ratio of scores overflows.
const LARGEST_VALUE: f64 = 1e100;

/// A score or why there is none; `None` for a task that was not asked for.
pub(crate) type Outcome = Option<Result<Score, Reason>>;

#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct FileScores {
    /// The lists of quantile levels that the scores refer to.
    pub(crate) levels: Vec<Vec<f64>>,
    /// By each task's number in its round.
    pub(crate) outcomes: Vec<(u32, Outcome)>,
    /// What had to be mended to read the file.
    pub(crate) repairs: Vec<String>,
    /// Where importance is asked for: each scored quantile forecast's place among the outcomes,
    /// and its values as they were given, in the order of their levels.
    #[serde(skip)]
    pub(crate) quantiles: Vec<(usize, Vec<f64>)>,
}

pub(crate) fn score_table(tasks: &RoundTasks, table: &Table) -> Result<FileScores> {
    let scorer = tasks.matcher.scorer;
    let expected = tasks.matcher.config.map(|config| config.task_id_names()).unwrap_or_default();
    // A hub can add a task id, but nothing can be matched without these.
    let needed = [scorer.task_columns.location, scorer.task_columns.horizon];
    for name in expected.iter().filter(|name| needed.contains(name)) {
        table.require_text(name)?;
    }
    let names = [&scorer.task_columns.task_ids[..], &["output_type"]].concat();
    let columns: Vec<Option<&Text>> = names.iter().map(|name| table.text(name)).collect();
    if columns.iter().flatten().flat_map(|cells| cells.values()).any(|v| v.contains(SEPARATOR)) {
        return Err(Error::new("a task id holds a control character").with_hint("remove it"));
    }
    let types = table.require_text("output_type")?;
    let is_asked = types.per_code(|name| {
        let output_type = name.and_then(|name| name.parse().ok());
        output_type.is_none_or(|known| scorer.settings.output_types.contains(&known))
    });
    let (present, codes) = (Vec::from_iter(columns.iter().flatten().copied()), types.codes());
    let forecasts = Forecasts::new(&present, table.rows(), |row| is_asked[codes[row] as usize]);
    let round_tasks = tasks.look_up(forecasts.first_rows(), |row, key| {
        for cells in &columns {
            key.push_str(cells.and_then(|cells| cells.get(row)).unwrap_or_default());
            key.push(SEPARATOR);
        }
        key.pop();
    });

    let ids = hub_table::output_ids(scorer.hub, table)?;
    let mut file = File::new(table, &ids, &scorer.settings)?;
    file.keeps_quantiles = scorer.ensemble.is_some();
    let mut each = round_tasks.iter();
    forecasts.for_each(|rows| each.next().into_iter().for_each(|task| file.add(task, rows)));
    file.add_energy_scores();
    if scorer.settings.isolates_outliers {
        file.refuse_other_units();
    }
    Ok(file.scores)
}

struct File<'t> {
    ids: &'t Text,
    id_codes: &'t [Code],
    values: &'t [f64],
    scale: Scale,
    largest_value: f64,
    keeps_quantiles: bool,
    /// The ids of the last quantile forecast as written, and what [`File::arrange`] made of them.
    last_ids: Vec<Code>,
    arrangement: Result<(Vec<usize>, u32), Reason>,
    numbers: Vec<f64>,
    trajectories: BTreeMap<&'t str, Vec<Samples<'t>>>,
    /// By target and output type.
    units: Vec<((Option<&'t str>, OutputType), UnitEvidence)>,
    scores: FileScores,
}

/// One task's samples, in order of their ids.
struct Samples<'t> {
    key: &'t str,
    ids: Vec<Code>,
    values: Vec<f64>,
    observed: f64,
    /// Its place in the file's outcomes.
    place: usize,
}

impl<'t> File<'t> {
    fn new(table: &'t Table, ids: &'t Text, settings: &Settings) -> Result<Self> {
        Ok(Self {
            ids,
            values: table.numbers("value")?,
            scale: settings.scale,
            largest_value: if settings.isolates_outliers { LARGEST_VALUE } else { f64::MAX },
            keeps_quantiles: false,
            id_codes: ids.codes(),
            last_ids: Vec::new(),
            arrangement: Err(Reason::BadOutputId),
            numbers: Vec::new(),
            trajectories: BTreeMap::new(),
            units: Vec::new(),
            scores: FileScores::default(),
        })
    }

    fn add(&mut self, task: &'t Arc<RoundTask>, rows: &[u32]) {
        let outcome = match &task.verdict {
            Verdict::NotAsked => None,
            Verdict::Unscored(reason) => Some(Err(*reason)),
            Verdict::Scored(question) => {
                let score = self.score(&task.key, question, rows);
                if let (Ok(score), Truth::Number(observed)) = (&score, &question.truth) {
                    self.compare_units(question, rows, score, *observed);
                }
                Some(score)
            }
        };
        self.scores.outcomes.push((task.number, outcome));
    }

    /// Notes how the centre of the forecast that was just scored compares with its observation.
    fn compare_units(&mut self, question: &'t ScoringInput, rows: &[u32], score: &Score, y: f64) {
        let value = |row: &u32| self.values[*row as usize];
        let centre = match (score, &self.arrangement) {
            (Score::Cdf { .. } | Score::Pmf { .. }, _) => return,
            (Score::Quantile(_), Ok((order, _))) => value(&rows[order[order.len() / 2]]),
            _ => rows.iter().map(value).sum::<f64>() / rows.len() as f64,
        };
        let (target, whole) = question.units;
        let key = (target, question.output_type);
        let at = self.units.iter().position(|(own, _)| *own == key).unwrap_or_else(|| {
            self.units.push((key, UnitEvidence::default()));
            self.units.len() - 1
        });
        self.units[at].1.add(self.scores.outcomes.len(), centre, y, whole);
    }

    fn refuse_other_units(&mut self) {
        for (_, evidence) in self.units.iter().filter(|(_, seen)| seen.shows_other_units()) {
            for place in &evidence.places {
                self.scores.outcomes[*place].1 = Some(Err(Reason::UnitsDiffer));
            }
        }
    }

    fn score(
        &mut self,
        key: &'t str,
        question: &'t ScoringInput,
        rows: &[u32],
    ) -> Result<Score, Reason> {
        let y = match (question.output_type, &question.truth) {
            (OutputType::Cdf, truth) => {
                return categorical::cdf(&self.by_id(rows)?, truth, question.is_ordered);
            }
            (_, Truth::Category { observed, among }) => {
                return categorical::pmf(&self.by_id(rows)?, among, observed, question.is_ordered);
            }
            (_, Truth::Thresholds(_)) => return Err(Reason::NoObservation),
            (_, Truth::Number(y)) => rescale(*y, self.scale)?,
        };
        match (question.output_type, rows) {
            (OutputType::Quantile, _) => self.quantiles(rows, y).map(Score::Quantile),
            (OutputType::Sample, _) => self.samples(key, &question.trajectory, rows, y),
            (OutputType::Median, [row]) => {
                Ok(Score::Median { absolute_error: (self.value(*row)? - y).abs() })
            }
            (_, [row]) => {
                let error = self.value(*row)? - y;
                Ok(Score::Mean { squared_error: error * error })
            }
            _ => Err(Reason::DuplicateRows),
        }
    }

    #[inline]
    fn value(&self, row: u32) -> Result<f64, Reason> {
        let value = rescale(self.values[row as usize], self.scale)?;
        Ok(value.clamp(-self.largest_value, self.largest_value))
    }

    fn by_id(&self, rows: &[u32]) -> Result<Vec<(&'t str, f64)>, Reason> {
        let pair = |row: &u32| Some((self.ids.get(*row as usize)?, self.values[*row as usize]));
        rows.iter().map(pair).collect::<Option<_>>().ok_or(Reason::BadOutputId)
    }

    fn quantiles(&mut self, rows: &[u32], y: f64) -> Result<QuantileScore, Reason> {
        // A file nearly always lists every task's levels alike, so they are checked once.
        let ids = rows.iter().map(|row| self.id_codes[*row as usize]);
        if !ids.clone().eq(self.last_ids.iter().copied()) {
            self.last_ids = ids.collect();
            self.arrangement = self.arrange();
        }
        let (order, place) = self.arrangement.as_ref().map_err(|reason| *reason)?;
        self.numbers.clear();
        for at in order {
            self.numbers.push(self.value(rows[*at])?);
        }
        if self.keeps_quantiles {
            let given = order.iter().map(|at| self.values[rows[*at] as usize]);
            let given = given.map(|value| value.clamp(-self.largest_value, self.largest_value));
            self.scores.quantiles.push((self.scores.outcomes.len(), given.collect()));
        }
        QuantileScore::new(&self.scores.levels[*place as usize], *place, &self.numbers, y)
    }

    /// The order that sorts the last ids by level, and the place of those levels in the list.
    fn arrange(&mut self) -> Result<(Vec<usize>, u32), Reason> {
        let parse =
            |id: &Code| parse_number(self.ids.decode(*id)?).filter(|level| level.is_finite());
        let written: Option<Vec<f64>> = self.last_ids.iter().map(parse).collect();
        let written = written.ok_or(Reason::BadOutputId)?;
        let level = |at: &usize| written[*at];
        let mut order: Vec<usize> = (0..self.last_ids.len()).collect();
        order.sort_by(|a, b| level(a).total_cmp(&level(b)));
        let levels: Vec<f64> = order.iter().map(level).collect();
        check_levels(&levels)?;
        if self.scores.levels.last() != Some(&levels) {
            self.scores.levels.push(levels);
        }
        Ok((order, self.scores.levels.len() as u32 - 1))
    }

    fn samples(
        &mut self,
        key: &'t str,
        trajectory: &'t str,
        rows: &[u32],
        observed: f64,
    ) -> Result<Score, Reason> {
        let mut by_id: Vec<_> =
            rows.iter().map(|row| (self.id_codes[*row as usize], *row)).collect();
        by_id.sort_unstable();
        let ids: Vec<Code> = by_id.iter().map(|(id, _)| *id).collect();
        if ids.contains(&NULL) {
            return Err(Reason::BadOutputId);
        }
        if ids.array_windows().any(|[a, b]| a == b) {
            return Err(Reason::DuplicateRows);
        }
        let values: Vec<f64> =
            by_id.iter().map(|(_, row)| self.value(*row)).collect::<Result<_, _>>()?;
        let crps = sample::crps(&values, observed);
        let samples = Samples { key, ids, values, observed, place: self.scores.outcomes.len() };
        self.trajectories.entry(trajectory).or_default().push(samples);
        Ok(Score::Sample { crps, energy_score: f64::NAN, tasks: 1 })
    }

    /// Samples whose ids differ between tasks make no trajectories, and get no energy score.
    fn add_energy_scores(&mut self) {
        for parts in self.trajectories.values_mut() {
            if parts.iter().any(|part| part.ids != parts[0].ids) {
                continue;
            }
            // Tasks and samples are put in an order of their own, as sums depend on it.
            parts.sort_by_key(|part| part.key);
            let mut order: Vec<usize> = (0..parts[0].ids.len()).collect();
            order.sort_by_key(|at| self.ids.decode(parts[0].ids[*at]));
            for part in parts.iter_mut() {
                part.values = order.iter().map(|at| part.values[*at]).collect();
            }
            let joint: Vec<_> = parts.iter().map(|part| (&*part.values, part.observed)).collect();
            let score = sample::energy_score(&joint);
            for part in parts.iter() {
                if let Some(Ok(Score::Sample { energy_score, tasks, .. })) =
                    &mut self.scores.outcomes[part.place].1
                {
                    (*energy_score, *tasks) = (score, parts.len() as u32);
                }
            }
        }
    }
}
