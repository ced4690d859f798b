//! How samples are named, and which targets follow from another's incidence.

use std::collections::BTreeMap;

use hub_core::policy::{CumulativeStart, DerivationRule};
use hub_core::{Hub, Result, Round, RoundConfig, text};
use hub_table::{TimeSeries, cumulative_starts, sample_columns_in_files};
use serde_json::{Map, json};

use super::Finding;

pub(super) fn sample_columns(hub: &Hub) -> Result<Vec<Finding>> {
    let (columns, evidence) = match hub.conventions().declared_sample_columns() {
        Some(declared) => (declared.to_vec(), "validation.json names samples by these columns."),
        None => (
            sample_columns_in_files(hub, 1),
            "Most of the latest files name samples by these columns, and not by output_type_id.",
        ),
    };
    let finding = (!columns.is_empty()).then(|| Finding::new("sample_columns", columns, evidence));
    Ok(Vec::from_iter(finding))
}

pub(super) fn cumulative_targets(hub: &Hub) -> Result<Vec<Finding>> {
    const KEY: &str = "cumulative_targets";
    let mut totals = hub.conventions().cumulative_targets().clone();
    if totals.is_empty() {
        return Ok(Vec::new());
    }
    // A total that the time series holds is scored as it stands there.
    let series = TimeSeries::load(hub).ok().flatten();
    let mut summed = hub.tasks().targets();
    summed.retain(|target| {
        totals.get(target.label()).is_some_and(|total| total.from.is_some())
            && !series.as_ref().is_some_and(|series| series.observes(target))
    });
    let summed: Vec<&str> = summed.iter().map(|target| target.label()).collect();
    // Without files, each round's own will show where it starts.
    let (summed, starts) = shared_starts(hub, &summed).map(|s| (summed, s)).unwrap_or_default();
    totals.iter_mut().for_each(|(label, total)| total.start = starts.get(&**label).copied());
    let mut evidence = "These targets are named as running totals of the others.".to_owned();
    if !starts.is_empty() {
        evidence += " Where `start` is `round`, no forecast read shows a count from before it.";
    }
    let mut findings = vec![Finding::new(KEY, totals, evidence)];
    let unknown = summed.iter().filter(|label| !starts.contains_key(*label));
    let unknown: Vec<String> = unknown.map(|label| text::quote(label)).collect();
    if !unknown.is_empty() {
        let named = text::list_some(&unknown, 6);
        findings.push(Finding::question(
            KEY,
            format!("The forecasts of {named} do not show a count that starts at each round."),
            format!("From which date does the count of {named} run? Give it as `start`."),
        ));
    }
    Ok(findings)
}

/// The starts that hold in both the first and the last round with files. `None` if no round that
/// asks for one of `labels` has any.
fn shared_starts<'t>(hub: &Hub, labels: &[&'t str]) -> Option<BTreeMap<&'t str, CumulativeStart>> {
    let shows = |round: &&Round| {
        let targets = hub.tasks().round(&round.id).map(RoundConfig::targets);
        targets.iter().flatten().any(|target| labels.contains(&target.label()))
            && hub.submissions_for(&round.id).is_ok_and(|files| !files.is_empty())
    };
    let mut rounds = hub.calendar().rounds().iter().filter(shows);
    let mut starts = cumulative_starts(hub, &rounds.next_back()?.id, labels);
    if let Some(first) = rounds.next() {
        let earlier = cumulative_starts(hub, &first.id, labels);
        starts.retain(|label, start| earlier.get(label) == Some(start));
    }
    Some(starts)
}

pub(super) fn derived_targets(hub: &Hub) -> Result<Vec<Finding>> {
    const KEY: &str = "derived_targets";
    let (mut derived, mut unsourced, mut has_trend) = (Map::new(), Vec::new(), false);
    for (label, (rule, from)) in hub.conventions().apparent_derivations() {
        match from {
            Some(from) => {
                has_trend |= rule == DerivationRule::RateTrend;
                derived.insert(label.to_owned(), json!({"from": from, "rule": rule}));
            }
            None => unsourced.push(text::quote(label)),
        }
    }
    let evidence = match has_trend {
        true => "These targets look like FluSight's, and are scored by its rules and thresholds.",
        false => "These targets are named as the peaks of the others.",
    };
    let mut findings =
        Vec::from_iter((!derived.is_empty()).then(|| Finding::new(KEY, derived, evidence)));
    if !unsourced.is_empty() {
        let named = text::list_some(&unsourced, 6);
        findings.push(Finding::question(
            KEY,
            format!("No single incident target fits the name of {named}."),
            format!("From which target does {named} follow? Give it under `{KEY}`."),
        ));
    }
    Ok(findings)
}
