//! The scores that a hub publishes in `auxiliary-data/evaluation/`.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use hub_core::{Changes, Hub, ModelId, OutputType, Result, Source, Submission, paths};
use hub_table::{Data, Table, Text, read_exact};
use hub_target_data::Oracle;
use serde::Serialize;
use serde_json::json;

use crate::cache::Cache;
use crate::metrics::IMPORTANCE;
use crate::{Ensemble, Scorer, Scores, Settings, primary_metric};

const VERSION: u32 = 1;
const ABOUT: &str = "about.json";
const IMPORTANCES: &str = "importance.csv";
const UNSCORED: &str = "unscored.csv";
/// The folder for rounds that have no date.
const NO_SEASON: &str = "undated";

/// One model's place on the leaderboard of one target and season. Every number is finite.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Standing {
    pub season: String,
    #[serde(rename = "model_id")]
    pub model: ModelId,
    pub target: String,
    pub output_type: OutputType,
    /// The name of `score`, which is a mean over `n` forecasts.
    pub metric: &'static str,
    pub score: f64,
    pub n: usize,
    /// From 1, by relative skill, among `models`.
    pub rank: usize,
    pub models: usize,
    pub scaled_relative_skill: Option<f64>,
}

/// Scores the submissions, and returns the changes that bring the hub's published scores up to
/// date. There are none without target data.
///
/// `cache` is a folder of this hub's own. It makes a later call quicker for submissions that have
/// a blob id, and never changes the result.
pub fn published_scores(
    hub: &Hub,
    submissions: &[Submission],
    cache: Option<&Path>,
) -> Result<Changes> {
    published_scores_with_importance(hub, submissions, cache, None)
}

/// Does what [`published_scores`] does and, given an ensemble, adds a file of its members'
/// importance for each season.
pub fn published_scores_with_importance(
    hub: &Hub,
    submissions: &[Submission],
    cache: Option<&Path>,
    ensemble: Option<&dyn Ensemble>,
) -> Result<Changes> {
    let mut changes = Changes::default();
    let Some(oracle) = Oracle::load(hub, None)? else { return Ok(changes) };
    let scorer = Scorer::new(hub, &oracle, Settings::of(hub))?.with_importance(ensemble);
    let cache = cache.map(|folder| Cache::new(folder, &scorer));
    let mut scores = scorer.score_with(submissions, cache.as_ref());
    // A team must not lose its scores because this machine could not read its file.
    if let Some(error) = scores.unread().iter().find(|error| error.blames_machine()) {
        return Err(error.clone());
    }

    for entry in hub.source().list(paths::EVALUATION)? {
        if season_and_name(&entry.path).is_some_and(|(_, name)| is_published(name)) {
            changes.remove(entry.path);
        }
    }
    let mut write = |season: Option<&str>, name: &str, table: &Table| {
        let path = format!("{}/{}/{name}", paths::EVALUATION, season.unwrap_or(NO_SEASON));
        changes.write(path, table.to_report_csv());
    };
    let mut write_by_season = |name: &str, mut all: Table| {
        let Some(Data::Text(seasons)) = all.remove("season").map(|column| column.data) else {
            return;
        };
        for season in (0..all.rows()).map(|row| seasons.get(row)).collect::<BTreeSet<_>>() {
            write(season, name, &all.filter(|row| seasons.get(row) == season));
        }
    };
    let by = ["model_id", "target", "season"];
    for output_type in scores.output_types() {
        let mut all = scores.summarize(output_type, &by)?;
        all.remove(IMPORTANCE);
        write_by_season(&format!("{output_type}.csv"), all);
    }
    if ensemble.is_some() {
        scores.retain_members();
        let all = scores.summarize(OutputType::Quantile, &by)?;
        write_by_season(IMPORTANCES, all.select(&[&by[..], &["n", IMPORTANCE]].concat()));
    }
    for season in scores.unscored.keys() {
        write(season.as_deref(), UNSCORED, &unscored(&scores, season));
    }
    if !submissions.is_empty() {
        changes.write(format!("{}/{ABOUT}", paths::EVALUATION), about(&scores, &oracle));
    }
    changes.drop_unchanged(&**hub.source());
    Ok(changes)
}

/// Every model's standing in the latest season, read from the published scores.
pub fn standings(source: &dyn Source) -> Result<Vec<Standing>> {
    let mut by_season = BTreeMap::<_, Vec<_>>::new();
    let entries = source.list(paths::EVALUATION)?;
    for entry in &entries {
        if let Some((season, name)) = season_and_name(&entry.path)
            && let Some(output_type) = output_type_of(name)
        {
            by_season
                .entry((season != NO_SEASON, season))
                .or_default()
                .push((output_type, &entry.path));
        }
    }
    let Some(((_, season), files)) = by_season.pop_last() else { return Ok(Vec::new()) };
    let read =
        |(output_type, path): (_, &String)| read_standings(source, path, season, output_type);
    Ok(files.into_iter().map(read).collect::<Result<Vec<_>>>()?.concat())
}

/// A member's mean importance to the ensemble, where the published scores of this standing have it.
pub fn published_importance(source: &dyn Source, standing: &Standing) -> Option<f64> {
    let path = format!("{}/{}/{IMPORTANCES}", paths::EVALUATION, standing.season);
    let bytes =
        source.read(&path).ok()?.filter(|_| standing.output_type == OutputType::Quantile)?;
    let table = read_exact(&path, &bytes, &[IMPORTANCE]).ok()?;
    let (models, targets) = (table.text("model_id")?, table.text("target")?);
    let is_own = |row: &usize| {
        models.get(*row) == Some(standing.model.as_str())
            && targets.get(*row).unwrap_or_default() == standing.target
    };
    let importance = table.numbers(IMPORTANCE).ok()?[(0..table.rows()).find(is_own)?];
    importance.is_finite().then_some(importance)
}

fn read_standings(
    source: &dyn Source,
    path: &str,
    season: &str,
    output_type: OutputType,
) -> Result<Vec<Standing>> {
    let metric = primary_metric(output_type);
    let [skill, scaled] =
        ["relative", "scaled_relative"].map(|kind| format!("{metric}_{kind}_skill"));
    let table = read_exact(path, &source.require(path)?, &["n", metric, &skill, &scaled])?;
    let (models, targets) = (table.require_text("model_id")?, table.require_text("target")?);
    let (counts, scores) = (table.numbers("n")?, table.numbers(metric)?);
    let (skills, scaled) = (table.numbers(&skill)?, table.numbers(&scaled)?);
    let standing = |row: usize| {
        let rivals = (0..table.rows()).filter(|other| targets.get(*other) == targets.get(row));
        Some(Standing {
            season: season.to_owned(),
            model: models.get(row)?.parse().ok()?,
            target: targets.get(row).unwrap_or_default().to_owned(),
            output_type,
            metric,
            score: Some(scores[row]).filter(|score| score.is_finite())?,
            n: counts[row] as usize,
            rank: 1 + rivals.clone().filter(|other| skills[*other] < skills[row]).count(),
            models: rivals.count(),
            scaled_relative_skill: Some(scaled[row]).filter(|skill| skill.is_finite()),
        })
    };
    Ok((0..table.rows()).filter_map(standing).collect())
}

fn unscored(scores: &Scores, season: &Option<String>) -> Table {
    let tally = &scores.unscored[season];
    let models: Text = tally.keys().map(|(model, _)| Some(model.as_str())).collect();
    let reasons: Text =
        tally.keys().map(|(_, why)| json!(why).as_str().map(str::to_owned)).collect();
    let counts = tally.values().map(|(count, _)| *count as f64).collect();
    Table::default()
        .with_text("model_id", models)
        .with_text("reason", reasons)
        .with_numbers("n", counts)
}

fn about(scores: &Scores, oracle: &Oracle) -> String {
    let unread: Vec<_> = scores.unread().iter().map(ToString::to_string).collect();
    let mut about = json!({
        "version": VERSION,
        "scale": scores.settings.scale,
        "baseline": scores.settings.baseline,
        "data_as_of": oracle.version(),
        "unread_files": unread,
    });
    if !oracle.doubts().is_empty() {
        about["doubts"] = json!(oracle.doubts());
    }
    format!("{about:#}\n")
}

fn season_and_name(path: &str) -> Option<(&str, &str)> {
    let (season, name) =
        path.strip_prefix(paths::EVALUATION)?.strip_prefix('/')?.split_once('/')?;
    let is_season =
        matches!(season.len(), 4 | 7) && season.bytes().all(|b| b.is_ascii_digit() || b == b'-');
    (is_season || season == NO_SEASON).then_some((season, name))
}

/// Other files in the folder are the admins' own, and are left alone.
fn is_published(name: &str) -> bool {
    [UNSCORED, IMPORTANCES].contains(&name) || output_type_of(name).is_some()
}

fn output_type_of(name: &str) -> Option<OutputType> {
    name.strip_suffix(".csv")?.parse().ok()
}
