//! Scores as tables: one row a forecast, or means by any columns.

use std::collections::BTreeMap;

use hub_core::{Error, OutputType, Result, text};
use hub_table::{Code, Groups, NULL, Table, Text};

use crate::rules::Score;
use crate::scores::Forecast;
use crate::skill::PairwiseComparison;
use crate::{Scores, primary_metric};

const MODEL: &str = "model_id";

/// A table on its way: each row has a task that stands for its group, a model, and numbers.
struct Rows {
    tasks: Vec<u32>,
    models: Vec<Code>,
    numbers: Vec<(String, Vec<f64>)>,
}

/// The tasks of one output type that agree in the grouping columns.
struct Group<'s> {
    first_task: u32,
    tasks: Vec<&'s [Forecast]>,
    /// The models that get a row, by name; or one null for all of them together.
    models: Vec<Code>,
    /// Each model's place among those, by code.
    places: Vec<usize>,
}

impl Scores {
    /// A row for each forecast: its model, task ids and scores.
    pub fn per_task(&self, output_type: OutputType) -> Table {
        let mut rows = Rows::new(self.metric_names(output_type));
        let mut values = Vec::new();
        for (task, (_, forecasts)) in (0..).zip(&self.tasks).filter(|(_, t)| t.0 == output_type) {
            for forecast in forecasts {
                self.metrics(&forecast.score, &mut values);
                rows.push(task, forecast.model, values.iter().copied());
            }
        }
        // A hub with named rounds has no task id to tell them apart.
        let column = |wanted: &str| self.key(wanted).into_iter().flat_map(Text::values);
        let has_round = self.task_ids.iter().any(|name| column(name).eq(column("round_id")));
        let mut columns = vec![MODEL];
        columns.extend((!has_round).then_some("round_id"));
        columns.extend(self.task_ids.iter().map(String::as_str));
        self.table(rows, &columns)
    }

    /// Mean scores by any of `model_id`, `season`, `round_id`, `target` and the task ids. With
    /// `model_id` come each model's share of its group's tasks, and its relative skill there.
    pub fn summarize(&self, output_type: OutputType, by: &[&str]) -> Result<Table> {
        let metrics = self.metric_names(output_type);
        let comparisons = ["relative_skill", "scaled_relative_skill"]
            .map(|name| format!("{}_{name}", primary_metric(output_type)));
        let mut names = [vec!["n".to_owned()], metrics.clone()].concat();
        if by.contains(&MODEL) {
            names.extend(comparisons.into_iter().chain(["share_submitted".to_owned()]));
        }
        let mut rows = Rows::new(names);
        self.for_each_group(output_type, by, |group| {
            let skills = if by.contains(&MODEL) { self.skills(group) } else { vec![[f64::NAN; 2]] };
            let means = self.means(group, metrics.len());
            for ((model, (count, means)), skills) in group.models.iter().zip(means).zip(skills) {
                let share = count / group.tasks.len() as f64;
                let values = [count].into_iter().chain(means).chain(skills).chain([share]);
                rows.push(group.first_task, *model, values);
            }
        })?;
        Ok(self.table(rows, by))
    }

    /// For each group and quantile `level`: `n` forecasts, and as `quantile_coverage` the share of
    /// their observations at or below that quantile. A calibrated model's share is the level.
    pub fn calibration(&self, by: &[&str]) -> Result<Table> {
        let mut rows = Rows::new(["level", "n", "quantile_coverage"].map(Into::into).into());
        self.for_each_group(OutputType::Quantile, by, |group| {
            let mut by_list = vec![BTreeMap::<u32, Vec<[f64; 2]>>::new(); group.models.len()];
            for forecast in group.tasks.iter().copied().flatten() {
                let Score::Quantile(score) = forecast.score else { continue };
                let start = || vec![[0.0; 2]; self.levels[score.levels as usize].len()];
                let counts =
                    by_list[group.place(forecast)].entry(score.levels).or_insert_with(start);
                for (at, [count, covered]) in counts.iter_mut().enumerate() {
                    *count += 1.0;
                    *covered += f64::from(score.is_at_or_below(at));
                }
            }
            for (model, by_list) in group.models.iter().zip(by_list) {
                // Levels are not negative, so their bits sort as they do.
                let mut by_level = BTreeMap::<u64, [f64; 2]>::new();
                for (list, counts) in by_list {
                    for (level, [count, covered]) in self.levels[list as usize].iter().zip(counts) {
                        let total = by_level.entry(level.abs().to_bits()).or_default();
                        *total = [total[0] + count, total[1] + covered];
                    }
                }
                for (level, [count, covered]) in by_level {
                    rows.push(
                        group.first_task,
                        *model,
                        [f64::from_bits(level), count, covered / count],
                    );
                }
            }
        })?;
        Ok(self.table(rows, by))
    }

    /// Each row's count of forecasts, and the mean of each metric over those that have it.
    fn means(&self, group: &Group, metrics: usize) -> Vec<(f64, Vec<f64>)> {
        let mut totals = vec![(0.0, vec![[0.0; 2]; metrics]); group.models.len()];
        let mut values = Vec::new();
        for forecast in group.tasks.iter().copied().flatten() {
            let (count, sums) = &mut totals[group.place(forecast)];
            *count += 1.0;
            self.metrics(&forecast.score, &mut values);
            for (metric, ([sum, weights], value)) in sums.iter_mut().zip(&values).enumerate() {
                if !value.is_nan() {
                    let weight = forecast.score.weight(metric);
                    *sum += weight * value;
                    *weights += weight;
                }
            }
        }
        let mean = |[sum, weights]: [f64; 2]| sum / weights;
        totals.into_iter().map(|(n, sums)| (n, sums.into_iter().map(mean).collect())).collect()
    }

    /// Each model's relative skill, plain and scaled to the baseline.
    fn skills(&self, group: &Group) -> Vec<[f64; 2]> {
        let mut comparison = PairwiseComparison::new(group.models.len());
        let mut scores = Vec::new();
        for forecasts in &group.tasks {
            let all =
                forecasts.iter().map(|forecast| (group.place(forecast), forecast.score.primary()));
            scores.clear();
            scores.extend(all.filter(|(_, score)| !score.is_nan()));
            comparison.add(&scores);
        }
        let baseline =
            self.settings.baseline.as_ref().and_then(|id| self.models.code_of(id.as_str()));
        let place = group.models.iter().position(|model| Some(*model) == baseline);
        comparison.skills(place, self.settings.isolates_outliers)
    }

    fn for_each_group(
        &self,
        output_type: OutputType,
        by: &[&str],
        mut visit: impl FnMut(&Group),
    ) -> Result<()> {
        let column = |name: &&str| {
            self.key(name).ok_or_else(|| {
                let known = self.keys.iter().map(|(name, _)| name.as_str());
                Error::new(format!("scores have no column {} to group by", text::quote(name)))
                    .with_hint(text::suggest(name, [MODEL].into_iter().chain(known)))
            })
        };
        let columns: Vec<_> =
            by.iter().filter(|n| **n != MODEL).map(column).collect::<Result<_>>()?;
        Groups::new(&columns, self.tasks.len()).for_each(|rows| {
            let tasks = rows.iter().map(|task| &self.tasks[*task as usize]);
            let tasks: Vec<_> =
                tasks.filter(|t| t.0 == output_type && !t.1.is_empty()).map(|t| &*t.1).collect();
            if !tasks.is_empty() {
                visit(&Group::new(rows[0], tasks, &self.models, by.contains(&MODEL)));
            }
        });
        Ok(())
    }

    fn key(&self, name: &str) -> Option<&Text> {
        self.keys.iter().find(|(own, _)| own == name).map(|(_, cells)| cells)
    }

    fn table(&self, rows: Rows, columns: &[&str]) -> Table {
        let mut models = self.models.clone();
        rows.models.iter().for_each(|model| models.push_code(*model));
        let mut table = Table::default();
        for name in columns {
            let cells = self.key(name).map_or_else(|| models.clone(), |key| key.take(&rows.tasks));
            table = table.with_text(name, cells);
        }
        for (name, values) in rows.numbers {
            table = table.with_numbers(&name, values);
        }
        hub_table::sorted_by(&table, columns)
    }
}

impl<'s> Group<'s> {
    fn new(first_task: u32, tasks: Vec<&'s [Forecast]>, names: &Text, is_by_model: bool) -> Self {
        let mut places = vec![0; names.code_count()];
        if !is_by_model {
            return Self { first_task, tasks, models: vec![NULL], places };
        }
        let mut is_present = vec![false; names.code_count()];
        tasks.iter().copied().flatten().for_each(|f| is_present[f.model as usize] = true);
        let mut models: Vec<Code> = (0..).zip(is_present).filter(|m| m.1).map(|m| m.0).collect();
        models.sort_by_key(|model| names.decode(*model));
        for (place, model) in models.iter().enumerate() {
            places[*model as usize] = place;
        }
        Self { first_task, tasks, models, places }
    }

    fn place(&self, forecast: &Forecast) -> usize {
        self.places[forecast.model as usize]
    }
}

impl Rows {
    fn new(names: Vec<String>) -> Self {
        let numbers = names.into_iter().map(|name| (name, Vec::new())).collect();
        Self { tasks: Vec::new(), models: Vec::new(), numbers }
    }

    /// Values past the last column are dropped.
    fn push(&mut self, task: u32, model: Code, values: impl IntoIterator<Item = f64>) {
        self.tasks.push(task);
        self.models.push(model);
        self.numbers.iter_mut().zip(values).for_each(|((_, column), value)| column.push(value));
    }
}
