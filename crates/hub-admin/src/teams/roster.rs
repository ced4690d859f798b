//! The ids that are taken, and each team's designations.

use std::collections::BTreeSet;

use hub_core::{Error, Hub, ModelId, Result, text};

pub(super) struct Roster {
    taken: BTreeSet<ModelId>,
    /// Ids with a folder of output, which may be registered under that exact spelling.
    with_output: BTreeSet<ModelId>,
    designated: BTreeSet<ModelId>,
    cap: Option<usize>,
}

impl Roster {
    /// With `is_capped` false, a team may designate any number of models.
    pub(super) fn of(hub: &Hub, is_capped: bool) -> Result<Self> {
        let policy = hub.policy();
        let counts = |id: &ModelId| !policy.retired.contains(id) && !policy.is_hub_model(id);
        let designated = hub.models().filter(|m| m.is_designated() == Some(true) && counts(&m.id));
        Ok(Self {
            taken: hub.model_ids().chain(policy.published_models()).cloned().collect(),
            with_output: hub.submissions()?.into_iter().map(|file| file.model).collect(),
            designated: designated.map(|model| model.id.clone()).collect(),
            cap: policy.max_designated_per_team.filter(|_| is_capped),
        })
    }

    /// Ids that differ only in letter case are one folder on Windows and macOS.
    pub(super) fn claim(&mut self, id: &ModelId) -> Result<()> {
        if self.taken.contains(id) {
            return Err(Error::new(format!("the hub already has {id}"))
                .with_hint("choose another id, or change that model with `hubctl team set`"));
        }
        let others = || self.taken.iter().chain(&self.with_output).filter(|other| *other != id);
        if let Some(twin) = others().find(|other| other.as_str().eq_ignore_ascii_case(id.as_str()))
        {
            return Err(Error::new(format!("{id} differs from {twin} only in letter case"))
                .with_hint("choose another id"));
        }
        let namesake = others().find(|other| other.team().eq_ignore_ascii_case(id.team()));
        if let Some(other) = namesake.filter(|_| others().all(|other| other.team() != id.team())) {
            return Err(Error::new(format!(
                "the team of {id} differs from that of {other} only in letter case"
            ))
            .with_hint(format!(
                "use {}-{}, or another team id",
                other.team(),
                id.model()
            )));
        }
        self.taken.insert(id.clone());
        Ok(())
    }

    pub(super) fn designate(&mut self, id: &ModelId) -> Result<()> {
        let is_teammate = |other: &&ModelId| other.team().eq_ignore_ascii_case(id.team());
        let held = Vec::from_iter(self.designated.iter().filter(is_teammate).map(ModelId::as_str));
        if let Some(cap) =
            self.cap.filter(|cap| held.len() >= *cap && !self.designated.contains(id))
        {
            let (team, held) = (id.team(), text::list_some(&held, 5));
            return Err(Error::new(format!("{team} is at the hub's cap of {cap} designated models: {held}"))
                .with_hint("free one with `hubctl team set MODEL --not-designated`, or allow it with --over-cap"));
        }
        self.designated.insert(id.clone());
        Ok(())
    }
}
