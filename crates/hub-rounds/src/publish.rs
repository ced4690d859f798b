//! Building the hub's own models. The close and its verification share this path.

use std::collections::{BTreeMap, BTreeSet};

use hub_core::policy::EnsemblePolicy;
use hub_core::{Changes, Eligibility, Hub, ModelId, Result};
use hub_ensemble::{Built, Edition, Member};
use hub_repo::Repo;
use hub_table::{Format, Table};
use hub_validate::Validator;

use crate::manifest::{Output, OutputKind};
use crate::own_metadata;

/// By ensemble, and then by model.
pub(crate) type EligibilityByEnsemble = BTreeMap<ModelId, BTreeMap<ModelId, Eligibility>>;

/// One of the hub's own models, built.
pub(crate) struct BuiltModel {
    pub(crate) record: Output,
    pub(crate) bytes: Option<Vec<u8>>,
    /// Where each forecast stood, for an ensemble.
    places: BTreeMap<ModelId, Eligibility>,
    table: Option<Table>,
}

/// Decides what is offered to an ensemble, and whether a built file may be published.
pub(crate) trait PublishRules {
    fn choose(
        &self,
        ensemble: &EnsemblePolicy,
        forecasts: &BTreeMap<ModelId, &Table>,
    ) -> BTreeMap<ModelId, Eligibility>;

    fn edition(&self) -> Edition {
        Edition::Current
    }

    /// Whether the baseline takes later corrections of the data.
    fn has_refreshed_data(&self) -> bool;

    /// Why the file must be withheld, if it must.
    fn objection(&self, model: &ModelId, path: &str, bytes: &[u8]) -> Result<Option<String>>;
}

/// Builds the baseline, then each ensemble in order, so that one may list those before it. A model
/// that cannot be built gets a note, and never stops the others.
pub(crate) fn build_all(
    hub: &Hub,
    round_id: &str,
    submitted: &BTreeMap<ModelId, &Table>,
    rules: &dyn PublishRules,
) -> Result<Vec<BuiltModel>> {
    let finish =
        |model: &ModelId, kind, built| BuiltModel::new(hub, round_id, model, kind, built, rules);
    let mut built_models = Vec::new();
    if let Some(baseline) = &hub.policy().baseline {
        let built = match rules.has_refreshed_data() {
            true => hub_ensemble::build_corrected_baseline(hub, round_id, baseline),
            false => rules.edition().build_baseline(hub, round_id, baseline),
        };
        built_models.push(finish(&baseline.model_id, OutputKind::Baseline, built)?);
    }
    for ensemble in &hub.policy().ensembles {
        let mut forecasts = submitted.clone();
        let own = built_models
            .iter()
            .filter_map(|p: &BuiltModel| Some((p.record.model_id.clone(), p.table.as_ref()?)));
        forecasts.extend(own);
        let EnsembleBuild { built, candidates, mut places } =
            assemble(hub, round_id, ensemble, &forecasts, rules);
        let mut built_model = finish(&ensemble.model_id, OutputKind::Ensemble, built)?;
        for (model, place) in places.iter_mut().filter(|(_, place)| place.is_ok()) {
            match built_model.bytes {
                Some(_) => built_model.record.members.push(model.clone()),
                None => *place = Err("the ensemble was not published".to_owned()),
            }
        }
        built_model.record.candidates = candidates;
        built_models.push(BuiltModel { places, ..built_model });
    }
    Ok(built_models)
}

/// Where each forecast stands in each ensemble, by the close's own steps, while files may still
/// come. Since more may, it does not count against a forecast that an ensemble has too few.
pub(crate) fn expected_places(
    hub: &Hub,
    round_id: &str,
    forecasts: &BTreeMap<ModelId, &Table>,
) -> Result<EligibilityByEnsemble> {
    let (rules, mut all) = (ByPolicy::new(hub, round_id), EligibilityByEnsemble::new());
    for ensemble in &hub.policy().ensembles {
        let ensemble = EnsemblePolicy { min_members: None, ..ensemble.clone() };
        let EnsembleBuild { built, mut places, .. } =
            assemble(hub, round_id, &ensemble, forecasts, &rules);
        match built {
            Ok(_) => {}
            Err(error) if error.blames_machine() => return Err(error),
            Err(error) => {
                let reason = format!("the ensemble cannot be built: {error}");
                let members = places.values_mut().filter(|place| place.is_ok());
                members.for_each(|place| *place = Err(reason.clone()));
            }
        }
        all.insert(ensemble.model_id, places);
    }
    Ok(all)
}

/// The same for a round that has been built.
pub(crate) fn final_places(built_models: &[BuiltModel]) -> EligibilityByEnsemble {
    let ensembles =
        built_models.iter().filter(|built_model| built_model.record.kind == OutputKind::Ensemble);
    ensembles
        .map(|built_model| (built_model.record.model_id.clone(), built_model.places.clone()))
        .collect()
}

struct EnsembleBuild {
    built: Result<Built>,
    candidates: BTreeMap<ModelId, BTreeSet<String>>,
    places: BTreeMap<ModelId, Eligibility>,
}

/// The one answer to "does it enter?": the policy picks the candidates, and the method, which
/// knows their weights and their rows, may then leave some out.
fn assemble(
    hub: &Hub,
    round_id: &str,
    ensemble: &EnsemblePolicy,
    forecasts: &BTreeMap<ModelId, &Table>,
    rules: &dyn PublishRules,
) -> EnsembleBuild {
    let mut places = rules.choose(ensemble, forecasts);
    let candidates: BTreeMap<ModelId, BTreeSet<String>> = (places.iter())
        .filter_map(|(model, place)| Some((model.clone(), place.clone().ok()?)))
        .collect();
    let member = |(model, targets): (&ModelId, &BTreeSet<String>)| {
        Some(Member {
            model: model.clone(),
            table: forecasts.get(model)?,
            targets: targets.clone(),
        })
    };
    let members: Vec<Member<'_>> = candidates.iter().filter_map(member).collect();
    let built = match members.is_empty() {
        true => Err(hub_core::Error::new("no model was eligible")),
        false => rules.edition().build_ensemble(hub, round_id, ensemble, &members),
    };
    for (model, reason) in built.iter().flat_map(|built| &built.left_out) {
        places.insert(model.clone(), Err(reason.clone()));
    }
    EnsembleBuild { built, candidates, places }
}

impl BuiltModel {
    fn new(
        hub: &Hub,
        round_id: &str,
        model: &ModelId,
        kind: OutputKind,
        built: Result<Built>,
        rules: &dyn PublishRules,
    ) -> Result<Self> {
        let (table, notes, weights) = match built {
            Ok(Built { table, notes, weights, .. }) => (table, notes, weights),
            Err(error) if error.blames_machine() => return Err(error),
            Err(error) => (None, vec![error.in_full()], BTreeMap::new()),
        };
        let (candidates, members) = Default::default();
        let record = Output {
            model_id: model.clone(),
            kind,
            path: None,
            blob: None,
            candidates,
            members,
            weights,
            notes,
        };
        let mut built_model = Self { record, bytes: None, places: BTreeMap::new(), table: None };
        let Some(table) = table else { return Ok(built_model) };

        let format = file_format(hub, round_id)?;
        let path = hub.submission_path(round_id, model, format.extension());
        match table.encode(format, &hub_table::forecast_types(hub, &table)) {
            Err(error) => built_model.record.notes.push(error.in_full()),
            Ok(bytes) => match rules.objection(model, &path, &bytes)? {
                Some(objection) => built_model.record.notes.push(objection),
                None => {
                    built_model.record.blob = Some(Repo::blob_id(&bytes)?);
                    built_model.record.path = Some(path);
                    (built_model.bytes, built_model.table) = (Some(bytes), Some(table));
                }
            },
        }
        Ok(built_model)
    }
}

/// CSV where the round allows it, since its bytes depend on no library.
fn file_format(hub: &Hub, round_id: &str) -> Result<Format> {
    let allowed = hub.file_formats(hub.round_config(round_id)?);
    let is_allowed = |format: &Format| allowed.iter().any(|name| name == format.extension());
    Ok([Format::Csv, Format::Parquet, Format::Arrow]
        .into_iter()
        .find(is_allowed)
        .unwrap_or(Format::Csv))
}

/// The rules of a close: today's policy and today's checks.
pub(crate) struct ByPolicy<'a> {
    pub(crate) hub: &'a Hub,
    pub(crate) round_id: &'a str,
    pub(crate) has_refreshed_data: bool,
}

impl<'a> ByPolicy<'a> {
    pub(crate) fn new(hub: &'a Hub, round_id: &'a str) -> Self {
        Self { hub, round_id, has_refreshed_data: false }
    }
}

impl PublishRules for ByPolicy<'_> {
    fn has_refreshed_data(&self) -> bool {
        self.has_refreshed_data
    }

    fn choose(
        &self,
        ensemble: &EnsemblePolicy,
        forecasts: &BTreeMap<ModelId, &Table>,
    ) -> BTreeMap<ModelId, Eligibility> {
        crate::checked_files::eligibility(self.hub, ensemble, self.round_id, forecasts)
    }

    fn objection(&self, model: &ModelId, path: &str, bytes: &[u8]) -> Result<Option<String>> {
        let changes = placing(self.hub, self.round_id, model, path, bytes)?;
        let with_file = changes.over(self.hub.source().clone());
        let hub = Hub::with_policy(with_file, self.hub.policy().clone())?;
        let report = Validator::new(&hub).submission(path, None);
        let failure = report.failures().next();
        Ok(failure
            .map(|check| format!("withheld, because it fails {}: {}", check.name, check.message)))
    }
}

/// The changes that make this the model's one file for the round, with its metadata if it has none.
pub(crate) fn placing(
    hub: &Hub,
    round_id: &str,
    model: &ModelId,
    path: &str,
    bytes: &[u8],
) -> Result<Changes> {
    let mut changes = own_metadata::if_absent(hub, model)?;
    for earlier in hub.submissions_for(round_id)?.into_iter().filter(|file| file.model == *model) {
        changes.remove(earlier.path);
    }
    changes.write(path, bytes);
    Ok(changes)
}
