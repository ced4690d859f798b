//! Keeping a hub's oracle output in step with its time series. Scores use the oracle output
//! wherever there is one, so a stale one would freeze them.

use std::collections::{BTreeMap, BTreeSet};

use hub_core::policy::DerivationRule;
use hub_core::{Changes, Hub, Result, text};
use hub_table::{Dataset, Screening, Table, target_labels};

use super::{ImportReport, Source, dataset};
use crate::oracle::output::derive;
use crate::oracle::{DATASET, VALUE};

/// Replaces the rows that the imported targets now give, and keeps the rest. `after` is the hub
/// with its new time series.
pub(super) fn oracle_output(
    hub: &Hub,
    after: &Hub,
    source: &Source,
    report: &mut ImportReport,
) -> Result<Changes> {
    let Some(stored) = Dataset::load(hub, DATASET, VALUE, Screening::On)? else {
        return Ok(Changes::default());
    };
    let old = stored.table();
    let rules = &hub.policy().derived_targets;
    let derivations = hub.tasks().rounds.iter().flat_map(|r| hub.conventions().derivations(r));
    let mut sources =
        BTreeMap::from_iter(derivations.map(|d| (d.target.label(), d.source.label())));
    sources.extend(rules.iter().map(|(label, rule)| (&**label, &*rule.from)));
    let is_imported = |label: &str| {
        source.targets.contains(label)
            || sources.get(label).is_some_and(|from| source.targets.contains(*from))
    };
    let rows_from = |hub: &Hub| -> Result<Table> {
        let all = derive(hub, None, Some(old))?.table;
        let labels = target_labels(&all, hub.tasks());
        Ok(all.filter(|row| labels.get(row).is_none_or(is_imported)))
    };
    let new = rows_from(after)?;
    let mut superseded = new.clone();
    if report.revised.iter().any(|revision| revision.after.is_none()) {
        superseded.append(&rows_from(hub)?);
    }
    let identity: Vec<&str> =
        new.names().filter(|name| !matches!(*name, "as_of" | "output_type_id")).collect();
    let mut kept = dataset::without(old, &superseded, &identity);

    // Peaks carry no date, so none of an earlier season may stay beside the new ones.
    let (old_labels, new_labels) =
        (target_labels(old, hub.tasks()), target_labels(&new, hub.tasks()));
    let is_new_peak = |label: &str| {
        new_labels.code_of(label).is_some()
            && rules.get(label).is_some_and(|r| r.rule != DerivationRule::RateTrend)
    };
    kept.retain(|row| !old_labels.get(*row as usize).is_some_and(is_new_peak));

    let observed: BTreeSet<_> =
        super::mapping::observed_targets(hub).into_iter().map(|t| t.label()).collect();
    let is_stale = |label: &&str| {
        !observed.contains(label) && !sources.contains_key(*label) && !is_imported(label)
    };
    let stale: Vec<String> = old_labels.values().filter(is_stale).map(text::quote).collect();
    if !stale.is_empty() {
        report.warnings.push(format!(
            "the oracle output for {} was not updated; give it a rule under derived_targets in hubctl.yml",
            text::list_some(&stale, 4)
        ));
    }
    if superseded.rows() == 0 {
        return Ok(Changes::default());
    }
    dataset::store(hub, DATASET, &stored, &kept, &new, report.as_of)
}
