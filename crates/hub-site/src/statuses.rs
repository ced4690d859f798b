//! How each model stands in a round: in, out or late, and why.

use std::collections::BTreeMap;

use hub_core::{Error, Hub, ModelId};
use hub_rounds::manifest::{Finding, Inclusion, Verdict};
use hub_rounds::{Attendance, Manifest};
use hub_wording::Language;
use serde::Serialize;
use serde_json::json;

use crate::format;

/// A broken file can fail many checks, and the first few say enough.
const FINDINGS_SHOWN: usize = 3;
const FINDING_CHARS: usize = 400;

pub(crate) type ModelStatuses = BTreeMap<ModelId, ModelStatus>;

#[derive(Debug, Clone, Serialize)]
pub(crate) struct ModelStatus {
    pub(crate) status: Status,
    /// When its file was merged, as a timestamp and in the hub's time.
    arrived: Option<(i64, String)>,
    /// The ensembles that it is in.
    ensembles: Vec<ModelId>,
    reasons: Vec<String>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Status {
    In,
    Late,
    Rejected,
    /// It has a file in a closed round, which the close never saw.
    Uncounted,
    Withdrawn,
    Missing,
}

impl ModelStatus {
    pub(crate) fn new(status: Status) -> Self {
        Self { status, arrived: None, ensembles: Vec::new(), reasons: Vec::new() }
    }

    pub(crate) fn because(status: Status, reason: &str) -> Self {
        Self { reasons: vec![reason.to_owned()], ..Self::new(status) }
    }

    pub(crate) fn unreadable(language: &Language, error: &Error) -> Self {
        Self::because(
            Status::Rejected,
            &language.format("round-unreadable", &json!({"cause": error.cause()})),
        )
    }

    pub(crate) fn counts(&self) -> bool {
        matches!(self.status, Status::In | Status::Late)
    }

    /// Gives the public reason for what is withdrawn of its file.
    pub(crate) fn withdraw(
        &mut self,
        language: &Language,
        withdrawal: &hub_core::policy::Withdrawal,
    ) {
        let facts = json!({"reason": withdrawal.reason, "tasks": withdrawal.describe_tasks()});
        if withdrawal.tasks.is_empty() {
            self.status = Status::Withdrawn;
            self.reasons = vec![language.format("round-withdrawn", &facts)];
        } else {
            self.reasons.push(language.format("round-withdrawn-in-part", &facts));
        }
    }

    fn rejected(language: &Language, failures: &[Finding]) -> Self {
        let describe = |Finding { check, message, line, .. }: &Finding| {
            // Scrubbed before it is cut, or half an address could be left.
            let message = crate::untrusted::without_addresses(message);
            let cut = &message[..message.floor_char_boundary(FINDING_CHARS)];
            let ellipsis = if cut.len() < message.len() { "…" } else { "" };
            let facts =
                json!({"check": check, "line": line, "message": format!("{cut}{ellipsis}")});
            language.format(if line.is_some() { "round-failed-at" } else { "round-failed" }, &facts)
        };
        let mut reasons: Vec<String> = failures.iter().take(FINDINGS_SHOWN).map(describe).collect();
        let more = failures.len() - reasons.len();
        reasons.extend((more > 0).then(|| language.count("round-more-failures", more)));
        Self { reasons, ..Self::new(Status::Rejected) }
    }

    fn accepted(
        language: &Language,
        status: Status,
        ensembles: &BTreeMap<ModelId, Inclusion>,
    ) -> Self {
        let mut model_status = Self::new(status);
        let mut refusals: BTreeMap<&str, Vec<&str>> = BTreeMap::new();
        for (ensemble, inclusion) in ensembles {
            if inclusion.included {
                model_status.ensembles.push(ensemble.clone());
            } else {
                let reason = inclusion.reason.as_deref().unwrap_or_default();
                refusals.entry(reason).or_default().push(ensemble.as_str());
            }
        }
        let describe = |(reason, of): (&str, Vec<&str>)| {
            let ensembles = of.join(&format!(" {} ", language.text("or")));
            let reason = if reason.is_empty() {
                language.text("round-no-reason")
            } else {
                language.translate("reason-", reason)
            };
            language.format("round-not-in", &json!({"ensembles": ensembles, "reason": reason}))
        };
        model_status.reasons = refusals.into_iter().map(describe).collect();
        model_status
    }
}

/// As a close recorded them.
pub(crate) fn from_manifest(hub: &Hub, language: &Language, manifest: &Manifest) -> ModelStatuses {
    let mut statuses = ModelStatuses::new();
    for entrant in &manifest.submissions {
        let status = if entrant.late { Status::Late } else { Status::In };
        let mut model_status = match entrant.verdict {
            Verdict::Valid => ModelStatus::accepted(language, status, &entrant.ensembles),
            Verdict::Invalid => ModelStatus::rejected(language, &entrant.failures),
        };
        let arrived = entrant.arrived_at;
        model_status.arrived = Some((arrived.timestamp(), format::instant(hub, language, arrived)));
        let admitted = entrant
            .admitted
            .iter()
            .map(|why| language.format("round-admitted", &json!({"reason": why})));
        model_status.reasons.extend(admitted);
        statuses.insert(entrant.model_id.clone(), model_status);
    }
    for output in &manifest.outputs {
        let mut model_status = match (&output.path, output.members.len()) {
            (None, _) => ModelStatus::because(Status::Missing, &language.text("round-unpublished")),
            (Some(_), 0) => ModelStatus::new(Status::In),
            (Some(_), members) => ModelStatus::because(
                Status::In,
                &language.format(
                    "round-combines",
                    &json!({"models": language.count("models", members)}),
                ),
            ),
        };
        model_status.reasons.extend(output.notes.iter().cloned());
        statuses.insert(output.model_id.clone(), model_status);
    }
    statuses
}

/// As they stand before the close. A model that has no file and is not expected has no status.
pub(crate) fn from_attendance(language: &Language, attendance: Vec<Attendance>) -> ModelStatuses {
    let status_of = |Attendance { model, is_active, standing, .. }| {
        let model_status = match standing {
            hub_rounds::SubmissionStatus::Missing => {
                is_active.then(|| ModelStatus::new(Status::Missing))?
            }
            hub_rounds::SubmissionStatus::Invalid { failures, .. } => {
                ModelStatus::rejected(language, &failures)
            }
            hub_rounds::SubmissionStatus::In { ensembles, .. } => {
                ModelStatus::accepted(language, Status::In, &ensembles)
            }
        };
        Some((model, model_status))
    };
    attendance.into_iter().filter_map(status_of).collect()
}
