//! Where the hub keeps its observations, if not in a time series that the hubverse would read.

mod candidate;
mod choice;
mod columns;
mod families;
mod words;

use std::collections::BTreeMap;

use hub_core::{Hub, Result, paths, text};
use hub_table::{Format, Lookup, TimeSeries};
use rayon::prelude::*;

use self::candidate::Candidate;
use self::choice::Choice;
pub(super) use self::words::{PLACE_WORDS, has_word};
use super::Finding;

const KEY: &str = "observations";
/// Outside target-data, observations are looked for only in paths with these words.
const PATH_WORDS: &str = "targetdata truth observ surveillance";
/// Longer than monthly data takes to be published.
const STALE_DAYS: i64 = 120;
const MOST_FAMILIES: usize = 100;

/// The values of each task id that can name a series.
struct Lookups<'h> {
    by_task_id: BTreeMap<&'h str, Lookup>,
    /// The one that selects a target.
    target: Option<&'h str>,
}

pub(super) fn infer(hub: &Hub) -> Result<Vec<Finding>> {
    match TimeSeries::load(hub) {
        Ok(Some(_)) => return Ok(Vec::new()),
        Err(error) if error.blames_machine() => return Err(error),
        _ => {}
    }
    let lookups = Lookups::new(hub)?;
    let mut tables = tables_of(hub)?;
    tables.retain(|path| {
        let joined = path.replace("target-data", "targetdata").replace("target_data", "targetdata");
        has_word(&joined, PATH_WORDS) && !has_word(path, "oracle")
    });
    let mut families = Vec::from_iter(families::families(tables, &lookups));
    families.sort_by_key(|(pattern, _)| !pattern.starts_with(paths::TARGET_DATA));
    let unseen = families.split_off(MOST_FAMILIES.min(families.len()));
    let mut doubts =
        Vec::from_iter(unseen.into_iter().map(|(p, _)| (p, "It was not read.".into())));
    let read = |(pattern, paths): &(String, Vec<_>)| Candidate::new(hub, &lookups, pattern, paths);
    let outcomes: Vec<_> = families.par_iter().map(read).collect();
    let (mut candidates, mut undated) = (Vec::new(), Vec::new());
    for ((pattern, _), outcome) in families.into_iter().zip(outcomes) {
        match outcome {
            Ok(Some(candidate)) => candidates.push(candidate),
            Ok(None) => undated.push(pattern),
            Err(question) => doubts.push((pattern, question)),
        }
    }
    if candidates.is_empty() {
        let question = "No column dates its rows. If these are observations, add one.";
        undated.retain(|pattern| pattern.starts_with(paths::TARGET_DATA));
        doubts.extend(undated.into_iter().map(|pattern| (pattern, question.into())));
    }
    Ok(match choice::choose(candidates) {
        Ok(choice) => Vec::from_iter(finding(hub, &choice, &doubts)),
        Err([one, other]) => {
            let evidence = format!("{one} and {other} give the same observations other values.");
            let question = "Which are forecasts scored against? Name it under `observations`.";
            vec![Finding::question(KEY, evidence, question)]
        }
    })
}

/// The paths of the hub's tables, other than the teams' and hubctl's own.
pub(super) fn tables_of(hub: &Hub) -> Result<Vec<String>> {
    let is_table = |path: &String| {
        let plain = path.strip_suffix(".gz").unwrap_or(path);
        (Format::from_path(plain).is_ok() || plain.ends_with(".tsv"))
            && !path.split('/').any(|name| name.starts_with(['.', '_']))
            && hub.conventions().may_hold_observations(path)
    };
    let files = hub.source().list("")?.into_iter().filter(|entry| !entry.is_link);
    Ok(files.map(|entry| entry.path).filter(is_table).collect())
}

impl<'h> Lookups<'h> {
    fn new(hub: &'h Hub) -> Result<Self> {
        let mut by_task_id = BTreeMap::new();
        for name in hub.conventions().series_columns() {
            by_task_id.insert(name, Lookup::new(hub, name, &[])?);
        }
        let target = words::observed_targets(hub).first().map(|target| target.keys[0].0.as_str());
        Ok(Self { target: target.filter(|name| by_task_id.contains_key(name)), by_task_id })
    }
}

/// `doubts` are the families that could not be made out, each with its question.
fn finding(hub: &Hub, choice: &Choice, doubts: &[(String, String)]) -> Option<Finding> {
    let asked = doubts.iter().take(3).map(|(pattern, question)| format!("{pattern}: {question}"));
    let question = format!("{} These go under `observations`.", Vec::from_iter(asked).join(" "));
    if choice.used.is_empty() {
        let evidence = "The hub has no time series that can be read as it is.";
        return (!doubts.is_empty()).then(|| Finding::question(KEY, evidence, question));
    }
    let mut sentences = Vec::from_iter(choice.used.iter().take(6).map(account));
    let unused = choice.unused.iter().take(3);
    sentences.extend(unused.map(|(pattern, why)| format!("{pattern} {why}, and is not read.")));
    let observed_keys = || choice.used.iter().flat_map(|used| used.points.keys());
    let is_observed =
        |label: &&str| observed_keys().flat_map(|(key, _)| key).any(|value| value == label);
    let labels = words::observed_targets(hub).into_iter().map(|target| target.label());
    let lacking = Vec::from_iter(labels.filter(|label| !is_observed(label)).map(text::quote));
    if !lacking.is_empty() {
        sentences.push(format!("None has {}.", text::list_some(&lacking, 5)));
    }
    let mut finding = Finding::new(KEY, choice.entries(), sentences.join(" "));
    let is_pressing = |(pattern, _): &(String, _)| pattern.starts_with(paths::TARGET_DATA);
    if doubts.iter().any(is_pressing) || (!doubts.is_empty() && !lacking.is_empty()) {
        finding.question = Some(question);
    } else if let Some(last) = choice.used.iter().filter_map(Candidate::last_date).max()
        && let Ok(files) = hub.submissions()
        && let Some(round) = files.iter().filter_map(|file| text::iso_date(&file.round_id)).max()
        && (round - last).num_days() > STALE_DAYS
    {
        finding.question = Some(format!(
            "These end long before the latest forecasts, of {round}. Where are the newer ones? Add \
             them to `observations`."
        ));
    }
    Some(finding)
}

fn account(used: &Candidate) -> String {
    let (count, last) = (text::count(used.points.len(), "observation"), used.last_date());
    let extent = match used.versions.len() {
        0 => text::count(used.files, "file"),
        versions => text::count(versions, "version"),
    };
    let assumed = if used.is_assumed { ", taken to be of the hub's only target" } else { "" };
    format!(
        "{} has {count} up to {}, in {extent}{assumed}.",
        used.pattern,
        last.unwrap_or_default()
    )
}
