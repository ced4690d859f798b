//! The tasks that `evaluation.excluded_tasks` keeps out of the scores.

use std::collections::BTreeMap;

use foldhash::HashSet;
use hub_core::policy::ExcludedTasks;
use hub_core::{Error, Hub, Result, paths, text};

use crate::{Spellings, read_as_saved};

/// Stands for a round's id in a file's path.
const ROUND: &str = "{round}";
/// The column in which a file may name the round.
const ROUND_COLUMN: &str = "round_id";

/// Every rule of `evaluation.excluded_tasks`, with its files read.
#[derive(Default)]
pub struct TaskExclusions<'h>(Vec<(&'h ExcludedTasks, Lists)>);

enum Lists {
    None,
    One(List),
    ByRound(BTreeMap<String, List>),
}

/// The tasks that one file lists, by the task ids that it has.
struct List {
    columns: Vec<String>,
    rows: HashSet<Vec<String>>,
}

impl<'h> TaskExclusions<'h> {
    /// Reads the policy's rules, and the tables of tasks that they name.
    pub fn load(hub: &'h Hub) -> Result<Self> {
        let rules = hub.policy().scored_tasks.excluded.iter();
        rules.map(|rule| Ok((rule, read_lists(hub, rule)?))).collect::<Result<_>>().map(Self)
    }

    /// Whether a task of the round is excluded, given its value for any task id. `None` if that is
    /// unknown, because the round's own file is missing.
    pub fn excludes<'t>(
        &self,
        round_id: &'t str,
        value_of: impl Fn(&str) -> Option<&'t str>,
    ) -> Option<bool> {
        let mut is_known = true;
        for (rule, lists) in &self.0 {
            let has = |(name, values): (&String, &Vec<String>)| {
                values.iter().any(|value| value_of(name) == Some(value))
            };
            let is_for_round =
                rule.rounds.is_empty() || rule.rounds.iter().any(|id| id == round_id);
            if !is_for_round || !rule.values.iter().all(has) {
                continue;
            }
            let list = match lists {
                Lists::None => return Some(true),
                Lists::One(list) => Some(list),
                Lists::ByRound(lists) => lists.get(round_id),
            };
            let Some(List { columns, rows }) = list else {
                is_known = false;
                continue;
            };
            let cell = |name: &String| match value_of(name) {
                None if name == ROUND_COLUMN => round_id.to_owned(),
                value => value.unwrap_or_default().to_owned(),
            };
            if rows.contains(&columns.iter().map(cell).collect::<Vec<_>>()) {
                return Some(true);
            }
        }
        is_known.then_some(false)
    }
}

fn read_lists(hub: &Hub, rule: &ExcludedTasks) -> Result<Lists> {
    let fault = |cause: String| {
        Error::new(format!("evaluation.excluded_tasks: {cause}")).in_file(paths::POLICY)
    };
    let task_ids = hub.tasks().task_id_names();
    if let Some(name) = rule.values.keys().find(|name| !task_ids.contains(&name.as_str())) {
        return Err(fault(format!("the hub has no task id {}", text::quote(name)))
            .with_hint(text::suggest(name, task_ids)));
    }
    let Some(path) = &rule.file else {
        if rule.if_positive.is_some() || (rule.rounds.is_empty() && rule.values.is_empty()) {
            return Err(fault("a rule does not say which tasks it excludes".into())
                .with_hint("give `rounds`, `where` or `file`; `if_positive` needs `file`"));
        }
        return Ok(Lists::None);
    };
    let Some((before, after)) = path.split_once(ROUND) else {
        return read_list(hub, rule, path).map(Lists::One);
    };
    let Some((folder, _)) = before.rsplit_once('/') else {
        return Err(fault(format!("{} is in no folder", text::quote(path)))
            .with_hint("keep the rounds' files in a folder under auxiliary-data"));
    };
    let mut lists = BTreeMap::new();
    for entry in hub.source().list(folder)? {
        let round_id = entry.path.strip_prefix(before).and_then(|rest| rest.strip_suffix(after));
        if let Some(round_id) = round_id.filter(|id| hub_core::is_round_id(id)) {
            lists.insert(round_id.to_owned(), read_list(hub, rule, &entry.path)?);
        }
    }
    Ok(Lists::ByRound(lists))
}

fn read_list(hub: &Hub, rule: &ExcludedTasks, path: &str) -> Result<List> {
    let known = [hub.tasks().task_id_names(), vec![ROUND_COLUMN]].concat();
    let numeric = Vec::from_iter(rule.if_positive.as_deref());
    let bytes = hub.source().require(path)?;
    let mut mended = read_as_saved(path, &bytes, &[&known[..], &numeric].concat(), &numeric)?;
    Spellings::new(hub.tasks()).apply(&mut mended, None)?;
    let table = &mended.table;
    let columns: Vec<_> =
        known.iter().filter_map(|name| Some((*name, table.text(name)?))).collect();
    if columns.is_empty() {
        return Err(Error::new("it lists tasks to exclude, but no column is a task id")
            .in_file(path)
            .with_hint(format!("name its columns among {}", known.join(", "))));
    }
    let counts = rule.if_positive.as_ref().map(|name| table.numbers(name)).transpose()?;
    let listed = (0..table.rows()).filter(|row| counts.is_none_or(|counts| counts[*row] > 0.0));
    let cells = |row: usize| {
        columns.iter().map(|(_, cells)| cells.get(row).unwrap_or_default().to_owned()).collect()
    };
    let rows = listed.map(cells).collect();
    Ok(List { columns: columns.iter().map(|(name, _)| (*name).into()).collect(), rows })
}
