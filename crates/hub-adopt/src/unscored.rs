//! The files in which a hub lists the tasks that it does not score.

use std::collections::BTreeMap;

use hub_core::{Hub, Result, text};
use hub_table::read_as_saved;
use serde_json::{Value, json};

use super::Finding;

const KEY: &str = "evaluation";
const FOLDER: &str = "auxiliary-data";
/// A path with one of these, once all but its letters are dropped, lists unscored tasks.
const UNSCORED_WORDS: [&str; 4] = ["unscored", "notscored", "unevaluated", "notevaluated"];
const COUNT_COLUMNS: [&str; 2] = ["count", "n"];

pub(super) fn infer(hub: &Hub) -> Result<Vec<Finding>> {
    let mut findings = Vec::new();
    let mut rules = Vec::new();
    for (pattern, paths) in lists(hub)? {
        let files = text::count(paths.len(), "file");
        let evidence = format!("{pattern} ({files}) is named as a list of unscored tasks.");
        match paths.last().and_then(|newest| rule(hub, &pattern, newest)) {
            Some(rule) => {
                rules.push(rule);
                findings.push(Finding::new(KEY, json!({ "excluded_tasks": rules }), evidence));
            }
            None => {
                let question = "Which of its rows are not scored? Set evaluation.excluded_tasks.";
                findings.push(Finding::question(KEY, evidence, question));
            }
        }
    }
    Ok(findings)
}

/// The tables whose paths say that they list unscored tasks, by their path with `{round}` in it.
fn lists(hub: &Hub) -> Result<BTreeMap<String, Vec<String>>> {
    let mut lists = BTreeMap::<_, Vec<_>>::new();
    for path in hub.source().list(FOLDER)?.into_iter().map(|entry| entry.path) {
        let letters = path.to_lowercase().replace(|c: char| !c.is_alphabetic(), "");
        let is_table = [".csv", ".tsv", ".parquet"].iter().any(|end| path.ends_with(end));
        // hubctl's own unscored.csv counts forecasts, and lists no tasks.
        let is_published = path.starts_with(hub_core::paths::EVALUATION);
        if is_table && !is_published && UNSCORED_WORDS.iter().any(|word| letters.contains(word)) {
            let round = hub.calendar().rounds().iter().find(|round| path.contains(&round.id));
            let pattern = round.map_or(path.clone(), |r| path.replacen(&r.id, "{round}", 1));
            lists.entry(pattern).or_default().push(path);
        }
    }
    Ok(lists)
}

/// `None` unless the file's columns are task ids, and at most a count of the data at hand.
fn rule(hub: &Hub, pattern: &str, path: &str) -> Option<Value> {
    let task_ids = [hub.tasks().task_id_names(), vec!["round_id"]].concat();
    let expected = [&task_ids[..], &COUNT_COLUMNS].concat();
    let table = read_as_saved(path, &hub.source().require(path).ok()?, &expected, &[]).ok()?.table;
    let (keys, others): (Vec<_>, Vec<_>) = table.names().partition(|name| task_ids.contains(name));
    match others[..] {
        _ if keys.is_empty() => None,
        [] | ["reason"] => Some(json!({ "file": pattern, "reason": "Listed as unscored" })),
        [count] if COUNT_COLUMNS.contains(&count) => Some(json!({
            "file": pattern, "if_positive": count, "reason": "Partly observed at the deadline"
        })),
        _ => None,
    }
}
