//! Where a round's statuses come from: its manifest, its frozen commit, or the hub as it stands.

use std::collections::BTreeMap;

use chrono::{DateTime, Utc};
use hub_core::{Doubt, Hub, ModelId, Result, Round, RoundState, Submission};

use crate::checked_files::{CheckedFile, check_round, forecasts, team_files};
use crate::drift::blob_of;
use crate::expected::lapsed_models;
use crate::frozen_commit::Choice;
use crate::inputs::Inputs;
use crate::manifest::{Inclusion, Verdict};
use crate::publish::{ByPolicy, EligibilityByEnsemble, build_all, expected_places, final_places};
use crate::{Attendance, Manifest, SubmissionStatus, Timeline};

/// The status of each model that has a file in a round.
#[derive(Default)]
pub(crate) struct RoundStatuses {
    by_model: BTreeMap<ModelId, SubmissionStatus>,
    doubts: BTreeMap<ModelId, Doubt>,
    /// Whether the round's files may be other than those that the hub now holds.
    is_fixed: bool,
}

impl RoundStatuses {
    /// `None` while the round takes its files from the hub as it stands.
    pub(crate) fn of_fixed_files(
        hub: &Hub,
        round: &Round,
        now: DateTime<Utc>,
        timeline: Option<&Timeline<'_>>,
    ) -> Result<Option<Self>> {
        if let Some(manifest) = Manifest::load_with_current_ids(hub, &round.id)? {
            return Ok(Some(Self::recorded(manifest)));
        }
        match timeline {
            Some(timeline) if hub.state(round, now) == RoundState::Frozen => {
                Self::frozen(timeline, hub, round).map(Some)
            }
            _ => Ok(None),
        }
    }

    pub(crate) fn expected(hub: &Hub, round: &Round, checked: &[CheckedFile]) -> Result<Self> {
        let forecasts = forecasts(checked);
        if !round.is_skipped && round.is_managed {
            return Ok(Self::new(checked, &expected_places(hub, &round.id, &forecasts)?));
        }
        let reason = match round.is_skipped {
            true => "the round is skipped",
            false => "the round is from before hubctl ran the hub",
        };
        let nobody = || forecasts.keys().map(|model| (model.clone(), Err(reason.into()))).collect();
        let ensembles = hub.policy().ensembles.iter();
        Ok(Self::new(checked, &ensembles.map(|e| (e.model_id.clone(), nobody())).collect()))
    }

    fn frozen(timeline: &Timeline<'_>, hub: &Hub, round: &Round) -> Result<Self> {
        let read = || {
            let choice = Choice::make(timeline, hub, &round.id, round.freeze)?;
            Inputs::gather(timeline, hub, round, choice.commit, None, false)
                .map(|inputs| (choice, inputs))
        };
        let (choice, inputs) = match read() {
            Ok(read) => read,
            Err(error) if error.blames_machine() => return Err(error),
            Err(error) => return Self::all_in_doubt(hub, round, &error),
        };
        let (frozen, round_id) = (&inputs.frozen.hub, &*round.id);
        let rules = ByPolicy::new(frozen, round_id);
        let built_models = build_all(frozen, round_id, &forecasts(&inputs.checked), &rules)?;
        inputs.frozen.check_reads()?;

        let mut statuses = Self::new(&inputs.checked, &final_places(&built_models));
        statuses.is_fixed = true;
        for fault in inputs.faults {
            statuses.doubts.extend(fault.model.clone().map(|model| (model, fault)));
        }
        if let Some(dispute) = choice.dispute {
            let doubts = dispute.models.into_iter().map(|model| (model, dispute.doubt.clone()));
            statuses.doubts.extend(doubts);
        }
        Ok(statuses)
    }

    /// For a round whose close is refused as a whole.
    fn all_in_doubt(hub: &Hub, round: &Round, error: &hub_core::Error) -> Result<Self> {
        let mut statuses = Self::expected(hub, round, &check_round(hub, &round.id)?)?;
        let doubt = Doubt::from_error(hub_core::Owner::Hub, "close", error);
        let models = statuses.by_model.keys();
        statuses.doubts = models.map(|model| (model.clone(), doubt.clone())).collect();
        Ok(statuses)
    }

    fn recorded(manifest: Manifest) -> Self {
        let mut statuses = Self { is_fixed: true, ..Self::default() };
        for entrant in manifest.submissions {
            let (round_id, model) = (manifest.round_id.clone(), entrant.model_id.clone());
            let submission =
                Submission { round_id, model, path: entrant.path, blob: Some(entrant.blob) };
            let (warnings, ensembles) = (entrant.warnings, entrant.ensembles);
            let status = match entrant.verdict {
                Verdict::Valid => SubmissionStatus::In { submission, warnings, ensembles },
                Verdict::Invalid => {
                    SubmissionStatus::Invalid { submission, failures: entrant.failures }
                }
            };
            statuses.by_model.insert(entrant.model_id, status);
        }
        statuses
    }

    fn new(checked: &[CheckedFile], places: &EligibilityByEnsemble) -> Self {
        let mut statuses = Self::default();
        for file in checked {
            let (submission, model) = (file.submission.clone(), &file.submission.model);
            let ensembles = (places.iter())
                .filter_map(|(id, places)| Some((id.clone(), places.get(model)?.clone().into())))
                .collect();
            let status = match &file.outcome {
                Ok(_) => {
                    SubmissionStatus::In { submission, warnings: file.warnings.clone(), ensembles }
                }
                Err(failures) => {
                    SubmissionStatus::Invalid { submission, failures: failures.clone() }
                }
            };
            statuses.by_model.insert(model.clone(), status);
            statuses.doubts.extend(file.hub_faults.first().map(|f| (model.clone(), f.clone())));
        }
        statuses
    }

    /// Whether the round uses this file with the bytes that the hub now holds.
    fn uses(&self, hub: &Hub, file: &Submission) -> bool {
        match self.by_model.get(&file.model) {
            _ if !self.is_fixed => true,
            Some(
                SubmissionStatus::In { submission, .. }
                | SubmissionStatus::Invalid { submission, .. },
            ) => submission.path == file.path && submission.blob == blob_of(hub, file),
            _ => false,
        }
    }

    pub(crate) fn inclusions_of(
        &self,
        hub: &Hub,
        file: &Submission,
    ) -> Option<BTreeMap<ModelId, Inclusion>> {
        let reason = match (self.doubts.get(&file.model), self.by_model.get(&file.model)) {
            _ if hub.policy().published_models().any(|own| *own == file.model) => return None,
            (Some(doubt), _) => format!("an admin has yet to decide: {doubt}"),
            _ if !self.uses(hub, file) => "the round's files were fixed at its freeze".to_owned(),
            (None, Some(SubmissionStatus::In { ensembles, .. })) => return Some(ensembles.clone()),
            (None, _) => "it failed the checks that applied at the freeze".to_owned(),
        };
        let ensembles = hub.policy().ensembles.iter();
        Some(ensembles.map(|e| (e.model_id.clone(), Err(reason.clone()).into())).collect())
    }

    pub(crate) fn attendance(mut self, hub: &Hub, round: &Round) -> Result<Vec<Attendance>> {
        let mut unused = BTreeMap::new();
        for file in team_files(hub, &round.id)?.into_iter().filter(|file| !self.uses(hub, file)) {
            unused.insert(file.model.clone(), file);
        }
        let is_published = |model: &ModelId| hub.policy().published_models().any(|m| m == model);
        for model in hub.model_ids().chain(unused.keys()).filter(|model| !is_published(model)) {
            self.by_model.entry(model.clone()).or_insert(SubmissionStatus::Missing);
        }
        let lapsed = lapsed_models(hub, &round.id)?;
        let attendance = |(model, status): (ModelId, _)| {
            let is_excused =
                hub.conventions().is_own(&model) || hub.policy().retired.contains(&model);
            Attendance {
                is_active: !is_excused && !lapsed.contains(&model),
                unused: unused.remove(&model),
                doubt: self.doubts.remove(&model),
                model,
                standing: status,
            }
        };
        Ok(self.by_model.into_iter().map(attendance).collect())
    }
}
