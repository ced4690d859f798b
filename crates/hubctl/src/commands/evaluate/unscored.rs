//! Telling what was left out or mended, and why.

use std::collections::BTreeMap;

use hub_core::{Error, Hub, paths, text};
use hub_evaluate::{MendedFile, Unscored};

use crate::output;

const MOST_MENDED_SHOWN: usize = 5;

pub(crate) fn report_mended(files: &[MendedFile]) {
    for MendedFile { file, repairs, .. } in files.iter().take(MOST_MENDED_SHOWN) {
        output::warn(format_args!("{file} was mended to score it: {}", repairs.join("; ")));
    }
    if let Some(more @ 1..) = files.len().checked_sub(MOST_MENDED_SHOWN) {
        output::warn(format_args!("so were {more} more; --json lists them all"));
    }
}

pub(crate) fn report(hub: &Hub, unscored: &[Unscored], unread: &[Error]) {
    let mut by_reason = BTreeMap::<_, Vec<&Unscored>>::new();
    unscored.iter().for_each(|entry| by_reason.entry(entry.reason).or_default().push(entry));
    for (reason, entries) in by_reason {
        let count = text::count(entries.iter().map(|entry| entry.count).sum(), "forecast");
        if reason.is_malformed() {
            let models: Vec<&str> = entries.iter().map(|entry| entry.model.as_str()).collect();
            let (models, first) = (text::list_some(&models, 4), &entries[0].example);
            output::warn(format_args!(
                "{count} of {models} went unscored: {reason} (first in {first})"
            ));
        } else {
            output::note(format_args!("{count} went unscored: {reason}."));
        }
    }
    for error in unread {
        output::warn(format_args!("not scored: {}", error.in_full()));
    }
    policy_slips(hub).for_each(output::warn);
}

/// A mistyped name in the policy would otherwise select nothing, in silence.
fn policy_slips(hub: &Hub) -> impl Iterator<Item = String> {
    let (policy, tasks) = (&hub.policy().evaluation, hub.tasks());
    let location = hub.conventions().location_column();
    let exclusions = || policy.exclusions.iter();
    let targets = policy.targets.iter().chain(exclusions().flat_map(|rule| &rule.targets));
    let named = (targets.map(|value| ("target", value)))
        .chain(policy.scenarios.iter().map(|value| ("scenario_id", value)))
        .chain(exclusions().flat_map(|rule| &rule.locations).map(move |value| (location, value)));
    named.filter_map(move |(column, value)| {
        let labels = || tasks.targets().into_iter().map(|target| target.label()).collect();
        let known: Vec<&str> = if column == "target" { labels() } else { tasks.values_of(column) };
        (!known.contains(&&**value)).then(|| {
            let (shown, hint) = (text::quote(value), text::suggest(value, known));
            format!(
                "{}: evaluation names {column} {shown}, which tasks.json does not list; {hint}",
                paths::POLICY
            )
        })
    })
}
