//! Whether the configuration describes the observations that the hub has and needs.

use hub_core::{Error, Hub};
use hub_table::observation_paths;

use super::findings::Findings;
use crate::Status::{Fail, Warn};

const KEY: &str = "observations";

/// Missing files are only a warning: an ensemble need not wait for data.
pub(super) fn check(hub: &Hub, findings: &mut Findings) {
    let sources = hub.policy().derived_targets.values().map(|rule| rule.from.as_str());
    for set in hub.conventions().observation_files() {
        if let Err(error) = observation_paths(hub, set) {
            findings.add(Fail, KEY, KEY, &error);
            continue;
        }
        for pattern in set.files.iter() {
            let mut alone = set.clone();
            alone.files = [pattern.clone()].into_iter().collect();
            if observation_paths(hub, &alone).is_ok_and(|paths| paths.is_empty()) {
                let error = Error::new(format!("no file matches {pattern}")).with_hint(
                    "correct it; a value in a path must be the hub's, or be given under `names`",
                );
                findings.add(Warn, "observations.files", &pattern.to_string(), &error);
            }
        }
        let renamed = set.names.iter().flat_map(|(id, names)| names.values().map(move |v| (id, v)));
        let named = set.fixed.iter().map(|given| ("fixed", given));
        for (key, (task_id, value)) in named.chain(renamed.map(|given| ("names", given))) {
            let known = [hub.tasks().values_of(task_id), sources.clone().collect()].concat();
            findings.expect(Warn, &format!("{KEY}.{key}"), [value], (task_id, &known));
        }
    }
}

/// A warning for each task id, such as an age group, that target-data.json does not go by.
pub(super) fn unobserved_strata(hub: &Hub) -> Vec<crate::Check> {
    let Ok(Some(config)) = hub.target_config() else { return Vec::new() };
    let unit = config.time_series.observable_unit.unwrap_or(config.observable_unit);
    let finding = |name: &str| {
        let values =
            hub_core::text::list_some(&hub.tasks().values_of(name), usize::MAX).replace(", ", ",");
        crate::Check::fault(format!(
            "`observable_unit` lacks {name}, so the time series cannot score forecasts by it"
        ))
        .in_file(hub_core::paths::TARGET_CONFIG)
        .with_hint(format!("`hubctl tasks add '{name}={values}'` adds it"))
        .warning()
    };
    let strata = hub.conventions().strata().into_iter();
    strata.filter(|name| !unit.iter().any(|own| own == name)).map(finding).collect()
}
