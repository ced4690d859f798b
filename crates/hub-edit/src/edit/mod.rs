//! Edits to a hub, and the check that each passes before it is made.

pub(crate) mod json;
pub(crate) mod yaml;

use std::sync::Arc;

use hub_core::{Changes, Error, Hub, Result, Source, paths};
use hub_validate::{Check, check_config};
use serde_json::Value;

use self::yaml::YamlText;

/// Changes to a hub's files that have been validated but not yet made, with warnings for the admin.
#[derive(Debug, Clone, Default)]
pub struct Edit {
    pub changes: Changes,
    pub warnings: Vec<String>,
}

impl Edit {
    /// Refuses changes that would break the configuration. A fault that the hub already has does
    /// not stand in the way of other edits.
    #[doc(hidden)]
    pub fn of_config(base: &Arc<dyn Source>, changes: Changes) -> Result<Self> {
        let after = check_config(&changes.clone().over(base.clone()));
        let before = check_config(base);
        let is_new = |new: &&Check| {
            !before.checks.iter().any(|old| old.message == new.message && old.status == new.status)
        };
        if let Some(failure) = after.failures().find(is_new) {
            return Err(refusal("the configuration would not be valid", failure));
        }
        let warnings = after.warnings().filter(is_new).map(|check| check.message.clone()).collect();
        Ok(Self { changes, warnings })
    }

    /// Sets keys of hubctl.yml, or removes those given `None`.
    pub(crate) fn of_policy(hub: &Hub, settings: &[(&[&str], Option<Value>)]) -> Result<Self> {
        Self::of_config(hub.source(), Self::policy_changes(hub, settings)?)
    }

    /// The same changes, not yet validated.
    pub(crate) fn policy_changes(
        hub: &Hub,
        settings: &[(&[&str], Option<Value>)],
    ) -> Result<Changes> {
        let bytes = hub.source().read(paths::POLICY)?.ok_or_else(|| {
            Error::new(format!("this hub has no {} to record it in", paths::POLICY))
                .with_hint("run `hubctl adopt` first")
        })?;
        let mut policy = YamlText::open(paths::POLICY, &bytes)?;
        for (keys, value) in settings {
            policy.set(keys, value.clone())?;
        }
        let mut changes = Changes::default();
        changes.write(paths::POLICY, policy.into_text());
        Ok(changes)
    }

    /// Adds an edit that was worked out on this one's preview.
    #[doc(hidden)]
    pub fn then(&mut self, later: Self) {
        self.changes.extend(later.changes);
        let new =
            Vec::from_iter(later.warnings.into_iter().filter(|new| !self.warnings.contains(new)));
        self.warnings.extend(new);
    }

    /// The hub as it would be afterwards.
    pub fn preview(&self, hub: &Hub) -> Result<Hub> {
        Hub::open(self.changes.clone().over(hub.source().clone()))
    }
}

pub(crate) fn refusal(what: &str, failure: &Check) -> Error {
    Error::new(format!("{what}: {}", failure.message))
        .with_hint(failure.hint.as_deref().unwrap_or("correct that, and try again"))
}
