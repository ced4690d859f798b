//! The first pass: what each file holds, and which of the format's rules it breaks.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use chrono::NaiveDate;
use hub_core::{Error, Folder, OutputType, Result, text};
use hub_scaffold::usual_levels;
use hub_table::parse_number;

use super::Departures;
use super::layout::{LegacyFile, LegacyModel};
use super::rows::{self, Row};

const TARGETS: [&str; 8] =
    ["inc death", "cum death", "inc case", "cum case", "inc hosp", "cum hosp", "inc inf", "prop X"];
/// Each value of a task id is listed in tasks.json, which must stay readable.
const MOST_VALUES: usize = 5_000;
const MOST_ROUNDS: usize = 100;

pub(super) struct Survey {
    pub(super) file: LegacyFile,
    pub(super) rounds: BTreeMap<NaiveDate, Contents>,
    /// The scenarios that later files give, by whether it is their samples that they give.
    superseded: [BTreeSet<String>; 2],
}

/// What some rows of one round hold.
#[derive(Default)]
pub(super) struct Contents {
    pub(super) rows: usize,
    pub(super) projection_dates: BTreeSet<String>,
    /// Ids and names.
    pub(super) scenarios: BTreeMap<String, String>,
    pub(super) outputs: BTreeMap<String, BTreeSet<OutputType>>,
    pub(super) horizons: BTreeSet<String>,
    pub(super) locations: BTreeSet<String>,
    pub(super) end_dates: BTreeSet<String>,
    pub(super) age_groups: BTreeSet<String>,
    pub(super) extra_levels: BTreeSet<String>,
    pub(super) samples: BTreeSet<String>,
}

/// The rows for one scenario, location, target and week.
struct Task {
    line: u64,
    points: usize,
    /// By usual level; NaN where the file has none.
    quantiles: Vec<f64>,
}

/// Surveys a model's files, latest first. A later file replaces an earlier one's scenario.
pub(super) fn of_model(source: &Folder, model: &LegacyModel) -> (Vec<Survey>, Departures) {
    let (mut surveys, mut departures) = (Vec::new(), Departures::default());
    let mut given = <[BTreeSet<String>; 2]>::default();
    for file in &model.files {
        let mut survey =
            Survey { file: file.clone(), rounds: BTreeMap::new(), superseded: given.clone() };
        let mut found = Departures::default();
        match survey.read(source, given.clone(), &mut found) {
            Ok(now_given) => {
                given = now_given;
                departures.merge(found);
                surveys.push(survey);
            }
            Err(error) => departures.note(&file.path, "unreadable_file", error.line(), || {
                format!("the file is left out: {}", error.cause())
            }),
        }
    }
    (surveys, departures)
}

impl Survey {
    pub(super) fn keeps(&self, row: &Row<'_>) -> bool {
        !self.superseded[usize::from(row.output_type == OutputType::Sample)].contains(row.scenario)
    }

    fn read(
        &mut self,
        source: &Folder,
        mut given: [BTreeSet<String>; 2],
        departures: &mut Departures,
    ) -> Result<[BTreeSet<String>; 2]> {
        let (file, levels) = (self.file.clone(), usual_levels());
        let (mut tasks, mut key, mut rows_seen) =
            (HashMap::<String, Task>::new(), String::new(), 0);
        rows::read(source, &file, departures, &mut |row, departures| {
            rows_seen += 1;
            let mut note = |rule, message: &dyn Fn() -> String| {
                departures.note(&file.path, rule, Some(row.line), message)
            };
            if !self.keeps(row) {
                note("superseded", &|| {
                    format!("a later file replaces its rows for {}", row.scenario)
                });
                return Ok(());
            }
            let is_sample = row.output_type == OutputType::Sample;
            remember(&mut given[usize::from(is_sample)], row.scenario);
            let usual =
                row.level().and_then(|level| levels.iter().position(|usual| *usual == level));
            let contents = self.rounds.entry(row.round).or_default();
            contents.add(row, usual.is_some());
            if contents.widest() > MOST_VALUES || self.rounds.len() > MOST_ROUNDS {
                let cause = format!(
                    "it has over {MOST_VALUES} values in one id column, or over {MOST_ROUNDS} rounds"
                );
                return Err(Error::new(cause).at_line(row.line));
            }
            check_row(row, usual.is_some(), &mut note);
            if !is_sample {
                key.clear();
                key.extend([
                    row.scenario,
                    ", ",
                    &row.location,
                    ", ",
                    row.target,
                    ", week ",
                    row.horizon,
                    ", ages ",
                    row.age_group,
                ]);
                if !tasks.contains_key(&key) {
                    tasks.insert(
                        key.clone(),
                        Task { line: row.line, points: 0, quantiles: vec![f64::NAN; levels.len()] },
                    );
                }
                if tasks.get_mut(&key).is_some_and(|task| task.add(row, usual)) {
                    note("repeated_row", &|| format!("{key} has level {} twice", row.output_id));
                }
            }
            Ok(())
        })?;
        if rows_seen == 0 {
            departures.note(&file.path, "unreadable_file", None, || {
                "it has no rows to convert".to_owned()
            });
        }
        let mut tasks = Vec::from_iter(tasks);
        tasks.sort_by_key(|(_, task)| task.line);
        tasks.iter().for_each(|(key, task)| task.check(key, &file, departures));
        for round in self.rounds.keys().filter(|round| file.date != Some(**round)) {
            departures.note(&file.path, "file_date", None, || {
                format!("its scenarios belong to round {round}")
            });
        }
        Ok(given)
    }
}

fn check_row(
    row: &Row<'_>,
    is_usual_level: bool,
    note: &mut impl FnMut(&'static str, &dyn Fn() -> String),
) {
    if !TARGETS.contains(&row.target) {
        note("target", &|| format!("the target {} is not in the format", row.target));
    }
    match parse_number(row.value) {
        Some(value) if value >= 0.0 => {}
        _ => note("value", &|| {
            format!("the value {} is negative or missing", text::quote(row.value))
        }),
    }
    let is_numbered = || row.output_id.parse().is_ok_and(|number: u32| (1..=100).contains(&number));
    match row.output_type {
        OutputType::Quantile if !is_usual_level => {
            note("extra_level", &|| {
                format!("the level {} is not one of the 23, and becomes optional", row.output_id)
            });
        }
        OutputType::Sample if !is_numbered() || !row.target.starts_with("inc ") => {
            note("sample", &|| {
                "samples are numbered 1 to 100, and are for incident targets".to_owned()
            });
        }
        _ => {}
    }
}

impl Contents {
    fn add(&mut self, row: &Row<'_>, is_usual_level: bool) {
        self.rows += 1;
        if !self.scenarios.contains_key(row.scenario) {
            self.scenarios.insert(row.scenario.to_owned(), row.scenario_name.to_owned());
        }
        if !self.outputs.get(row.target).is_some_and(|types| types.contains(&row.output_type)) {
            self.outputs.entry(row.target.to_owned()).or_default().insert(row.output_type);
        }
        remember(&mut self.projection_dates, row.projection_date);
        remember(&mut self.horizons, row.horizon);
        remember(&mut self.locations, &row.location);
        remember(&mut self.end_dates, row.end_date);
        remember(&mut self.age_groups, row.age_group);
        self.extra_levels.extend(row.level().filter(|_| !is_usual_level).map(text::number));
        if row.output_type == OutputType::Sample {
            remember(&mut self.samples, row.output_id);
        }
    }

    fn widest(&self) -> usize {
        let sets = [
            &self.projection_dates,
            &self.horizons,
            &self.locations,
            &self.end_dates,
            &self.age_groups,
            &self.extra_levels,
        ];
        sets.map(BTreeSet::len)
            .into_iter()
            .fold(self.scenarios.len().max(self.outputs.len()), usize::max)
    }
}

impl Task {
    /// Gives whether the row repeats a level.
    fn add(&mut self, row: &Row<'_>, usual_level: Option<usize>) -> bool {
        self.points += usize::from(row.output_type == OutputType::Mean);
        let value = parse_number(row.value).unwrap_or(f64::NAN);
        usual_level.is_some_and(|at| !std::mem::replace(&mut self.quantiles[at], value).is_nan())
    }

    fn check(&self, key: &str, file: &LegacyFile, departures: &mut Departures) {
        let key = key.strip_suffix(&format!(", ages {}", rows::ALL_AGES)).unwrap_or(key);
        let mut note = |rule, fault: String| {
            departures.note(&file.path, rule, Some(self.line), || format!("{key} {fault}"))
        };
        let given = Vec::from_iter(self.quantiles.iter().filter(|value| !value.is_nan()));
        if self.points != 1 {
            note("point_count", format!("has {}, not one", text::count(self.points, "point")));
        }
        if given.len() < self.quantiles.len() && !(given.is_empty() && key.contains(", prop ")) {
            note("missing_level", format!("has only {} of the 23 levels", given.len()));
        }
        if !given.is_sorted() {
            note("crossing", "has quantiles that decrease as the level rises".to_owned());
        }
    }
}

fn remember(seen: &mut BTreeSet<String>, value: &str) {
    if !seen.contains(value) {
        seen.insert(value.to_owned());
    }
}
