//! Which models are designated, and which are the hub's own.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::Value;

use super::Conventions;
use crate::policy::Designation;
use crate::{Hub, ModelId, document, paths};

/// The models that a hub makes itself.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct OwnModels {
    pub ensemble: Option<ModelId>,
    pub baseline: Option<ModelId>,
    pub others: Vec<ModelId>,
}

impl<'h> Conventions<'h> {
    /// The `designation` of hubctl.yml, with the field filled in from the hub's metadata if it
    /// names none. It stays unsettled where the metadata has no such field.
    pub fn designation(self) -> &'h Designation {
        self.hub.convention_cache.designation.get_or_init(|| {
            let mut designation = self.hub.policy().designation.clone();
            if !designation.is_settled()
                && let Some(evident) = evident_designation(self.hub)
            {
                (designation.field, designation.values) = (evident.field, evident.values);
            }
            designation
        })
    }

    /// Whether a model is designated, which one of the hub's own is only if hubctl.yml lists it.
    /// `None` when that cannot be read from its metadata.
    pub fn is_designated(self, model: &ModelId) -> Option<bool> {
        if self.is_own(model) {
            return Some(self.designation().also.contains(model));
        }
        self.designation().holds(model, self.hub.model(model))
    }

    /// The fields that the hub's metadata schema describes.
    pub fn metadata_fields(self) -> BTreeSet<String> {
        schema_fields(self.hub).into_keys().collect()
    }

    /// Whether the hub itself makes this model. This may rest on what teams write, so privileges
    /// go by [`crate::Policy::is_hub_model`] instead.
    pub fn is_own(self, model: &ModelId) -> bool {
        let own = self.own_models();
        own.ensemble.iter().chain(&own.baseline).chain(&own.others).any(|id| id == model)
    }

    /// The models that hubctl.yml names as the hub's, and their teams' ensembles of hub models.
    /// Without that file, those that the hub's names and metadata point to.
    pub fn own_models(self) -> &'h OwnModels {
        self.hub.convention_cache.own_models.get_or_init(|| {
            let (hub, policy) = (self.hub, self.hub.policy());
            let named = Vec::from_iter(policy.published_models().chain(&policy.hub_models));
            if named.is_empty() && !hub.has_policy() {
                return self.evident_own_models(None, None);
            }
            let ensemble = policy.ensembles.first().map(|ensemble| ensemble.model_id.clone());
            let baseline = policy.baseline.as_ref().map(|baseline| baseline.model_id.clone());
            let is_hubs_team =
                |id: &ModelId| policy.published_models().any(|own| own.team() == id.team());
            let unnamed =
                hub.model_ids().filter(|id| is_hubs_team(id) && combines_hub_models(hub, id));
            let mut others = BTreeSet::from_iter(named.into_iter().chain(unnamed));
            others.retain(|id| ![ensemble.as_ref(), baseline.as_ref()].contains(&Some(id)));
            OwnModels { others: others.into_iter().cloned().collect(), ensemble, baseline }
        })
    }

    /// The hub's own models by its names and metadata alone, given any that are known. Teams call
    /// their models "ensemble" too, and build them from the hub's, so neither is enough.
    pub fn evident_own_models(
        self,
        ensemble: Option<&ModelId>,
        baseline: Option<&ModelId>,
    ) -> OwnModels {
        let hub = self.hub;
        let files = hub.submissions().unwrap_or_default();
        let ids = BTreeSet::from_iter(hub.model_ids().chain(files.iter().map(|file| &file.model)));
        let field = self.designation().field.as_ref();
        // Some hubs' designations have values like `ensemble` and `hub_baseline`.
        let role = |id: &ModelId| {
            let role = field.and_then(|field| hub.model(id)?.text(field)).unwrap_or_default();
            role.trim().to_lowercase()
        };
        let has_hub_role = |id: &ModelId| {
            let role = role(id);
            role.starts_with("hub") || role == "ensemble" || role == "baseline"
        };
        let is = |id: &ModelId, word: &str| {
            id.model().to_lowercase().contains(word) || role(id).contains(word)
        };
        let is_entrant = |id: &ModelId| {
            field.is_some() && self.designation().holds(id, hub.model(id)) == Some(true)
        };
        let signs = |id: &ModelId| {
            let team_has =
                |word| ids.iter().any(|other| other.team() == id.team() && is(other, word));
            let signs = [
                is_named_for_hub(hub, id.team()),
                team_has("ensemble") && team_has("baseline"),
                has_hub_role(id),
            ];
            match signs.into_iter().filter(|sign| *sign).count() {
                0 => 0,
                some => {
                    some + usize::from(combines_hub_models(hub, id)) - usize::from(is_entrant(id))
                }
            }
        };
        let best = |word: &str, fits: &dyn Fn(&ModelId) -> bool| {
            let rank = |id: &&ModelId| {
                let rounds = files.iter().filter(|file| file.model == **id).count();
                (rounds > 0, signs(id), id.model().eq_ignore_ascii_case(word), rounds)
            };
            ids.iter().copied().filter(|id| fits(id) && signs(id) > 0).max_by_key(rank)
        };
        let named = |word| best(word, &|id| is(id, word));
        let is_hubs_pool =
            |id: &ModelId| is_named_for_hub(hub, id.team()) && combines_hub_models(hub, id);
        let ensemble = ensemble.or_else(|| named("ensemble")).or_else(|| best("", &is_hubs_pool));
        let baseline = baseline.or_else(|| named("baseline"));
        let built = Vec::from_iter(ensemble.into_iter().chain(baseline));
        let is_other = |id: &&ModelId| {
            let is_teammate = built.iter().any(|own| own.team() == id.team());
            let is_own = is_teammate && (!is_entrant(id) || combines_hub_models(hub, id));
            !built.contains(id) && (is_own || role(id).starts_with("hub"))
        };
        let others = ids.iter().copied().filter(is_other).cloned().collect();
        OwnModels { ensemble: ensemble.cloned(), baseline: baseline.cloned(), others }
    }
}

fn combines_hub_models(hub: &Hub, id: &ModelId) -> bool {
    hub.model(id).and_then(|model| model.fields.get("ensemble_of_hub_models")?.as_bool())
        == Some(true)
}

fn is_named_for_hub(hub: &Hub, team: &str) -> bool {
    let admin = hub.admin();
    let is_team = |word: &str| word.eq_ignore_ascii_case(team);
    team.to_lowercase().contains("hub")
        || admin.name.split(|c: char| !c.is_alphanumeric()).any(is_team)
        || is_team(admin.maintainer.trim())
}

/// The usual field if the schema has it, or else the field of designations that most models fill in.
fn evident_designation(hub: &Hub) -> Option<Designation> {
    let described = schema_fields(hub);
    let usual = Designation::by_field(Designation::USUAL_FIELD, Vec::new());
    if described.contains_key(Designation::USUAL_FIELD) {
        return Some(usual);
    }
    let is_designation = |name: &&String| name.to_lowercase().contains("designat");
    let names = described.keys().chain(hub.models().flat_map(|model| model.fields.keys()));
    let mut rules = Vec::new();
    for name in BTreeSet::from_iter(names.filter(is_designation)) {
        let given = Vec::from_iter(hub.models().filter_map(|model| model.fields.get(name)));
        let schema = described.get(name).unwrap_or(&Value::Null);
        if let Some(rule) = designation_by(name, schema, &given) {
            rules.push((given.len(), rule));
        }
    }
    let most_used = rules.into_iter().max_by_key(|(models, rule)| (*models, *rule == usual));
    most_used.map(|(_, rule)| rule)
}

/// How a metadata field designates, judged by its schema and the values that models give it: by
/// being `primary`, or else by being true.
fn designation_by(field: &str, schema: &Value, given: &[&Value]) -> Option<Designation> {
    let listed = schema["enum"].as_array().into_iter().flatten();
    let choices = Vec::from_iter(given.iter().copied().chain(listed));
    let by_primary = Designation::by_field(field, vec!["primary".to_owned()]);
    if choices.iter().any(|value| by_primary.accepts(value) == Some(true)) {
        return Some(by_primary);
    }
    let by_truth = Designation::by_field(field, Vec::new());
    let is_boolean = schema["type"] == "boolean"
        || choices.iter().any(|value| by_truth.accepts(value).is_some());
    is_boolean.then_some(by_truth)
}

/// The rule for each field of the metadata schema. A schema that cannot be read has none.
fn schema_fields(hub: &Hub) -> BTreeMap<String, Value> {
    let bytes = hub.source().read(paths::METADATA_SCHEMA).ok().flatten().unwrap_or_default();
    let schema: Value = document::from_json(paths::METADATA_SCHEMA, &bytes).unwrap_or_default();
    let parts = schema["allOf"].as_array().into_iter().flatten().chain([&schema]);
    parts.filter_map(|part| part["properties"].as_object()).flat_map(Clone::clone).collect()
}
