//! The ids that are taken, and each team's designations.

use std::collections::BTreeSet;

use hub_core::{Error, Hub, ModelId, Result, text};

/// The rules for a new id and for a further designation. It remembers those that it has allowed.
pub struct Roster {
    taken: BTreeSet<ModelId>,
    /// Ids with a folder of output, which may be registered under that exact spelling.
    with_output: BTreeSet<ModelId>,
    /// Closed rounds still know their models by these.
    former: BTreeSet<ModelId>,
    designated: BTreeSet<ModelId>,
    cap: Option<usize>,
}

impl Roster {
    /// Gathers the hub's ids and designations. With `is_capped` false, a team may designate any
    /// number of models.
    pub fn of(hub: &Hub, is_capped: bool) -> Result<Self> {
        let policy = hub.policy();
        Ok(Self {
            taken: hub.model_ids().chain(policy.published_models()).cloned().collect(),
            with_output: hub.submissions()?.into_iter().map(|file| file.model).collect(),
            former: policy.renamed.keys().cloned().collect(),
            designated: designated(hub, hub.model_ids()),
            cap: policy.max_designated_per_team.filter(|_| is_capped),
        })
    }

    /// Leaves a model out of account, with its former ids, as when it is to be renamed.
    pub fn without(mut self, hub: &Hub, id: &ModelId) -> Self {
        for id in hub.policy().former_ids(id).chain([id]) {
            for ids in
                [&mut self.taken, &mut self.with_output, &mut self.former, &mut self.designated]
            {
                ids.remove(id);
            }
        }
        self
    }

    /// Takes an id that is free. Ids that differ only in letter case are one folder on Windows and macOS.
    pub fn claim(&mut self, id: &ModelId) -> Result<()> {
        if self.taken.contains(id) {
            return Err(Error::new(format!("the hub already has {id}"))
                .with_hint("choose another id, or change that model with `hubctl team set`"));
        }
        if self.former.contains(id) {
            return Err(Error::new(format!("{id} is the former id of another model"))
                .with_hint("choose another id"));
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

    /// Designates a model, unless its team is at the cap.
    pub fn designate(&mut self, id: &ModelId) -> Result<()> {
        if let Some(cap) = self.cap.filter(|_| !self.designated.contains(id)) {
            check_cap(id, cap, &self.designated).map_err(|error| {
                error.with_hint(
                    "free one with `hubctl team set MODEL --not-designated`, or allow it with --over-cap",
                )
            })?;
        }
        self.designated.insert(id.clone());
        Ok(())
    }
}

/// Those of `ids` that count towards their teams' caps.
pub(crate) fn designated<'a>(
    hub: &Hub,
    ids: impl Iterator<Item = &'a ModelId>,
) -> BTreeSet<ModelId> {
    let counts = |id: &&ModelId| {
        !hub.policy().retired.contains(id)
            && !hub.policy().is_hub_model(id)
            && hub.conventions().is_designated(id) == Some(true)
    };
    ids.filter(counts).cloned().collect()
}

/// Refuses `id` if its team's other models among `designated` fill the cap.
pub(crate) fn check_cap(id: &ModelId, cap: usize, designated: &BTreeSet<ModelId>) -> Result<()> {
    let is_teammate =
        |other: &&ModelId| *other != id && other.team().eq_ignore_ascii_case(id.team());
    let held = Vec::from_iter(designated.iter().filter(is_teammate).map(ModelId::as_str));
    if held.len() < cap {
        return Ok(());
    }
    let (team, held) = (id.team(), text::list_some(&held, 5));
    Err(Error::new(format!("{team} is at the hub's cap of {cap} designated models: {held}")))
}
