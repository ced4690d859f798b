//! An unclosed round and its models, as `status` and `round show` present them.

use std::collections::BTreeMap;

use chrono::{DateTime, TimeDelta, Utc};
use hub_core::policy::Span;
use hub_core::{Doubt, Hub, ModelId, Result, Round, RoundState, text};
use hub_rounds::manifest::{Finding, Inclusion};
use hub_rounds::{Attendance, SubmissionStatus, Timeline, attendance_at};
use serde_json::{Value, json};

use crate::output::{self, BAD, BOLD, GOOD, WARN, say};

pub(crate) struct RoundOverview<'a> {
    hub: &'a Hub,
    round: &'a Round,
    now: DateTime<Utc>,
    /// The models that submitted or are expected to.
    models: Vec<Attendance>,
}

impl<'a> RoundOverview<'a> {
    pub(crate) fn take(
        hub: &'a Hub,
        round: &'a Round,
        now: DateTime<Utc>,
        timeline: Option<&Timeline<'_>>,
    ) -> Result<Self> {
        let mut models = attendance_at(hub, &round.id, now, timeline)?;
        models.retain(|m| {
            m.is_active || m.standing != SubmissionStatus::Missing || m.unused.is_some()
        });
        Ok(Self { hub, round, now, models })
    }

    /// The implausible files, and whatever waits for an admin.
    pub(crate) fn doubts(&self) -> Vec<Doubt> {
        let mut doubts = Vec::new();
        for Attendance { model, standing, doubt, .. } in &self.models {
            if let SubmissionStatus::In { submission, warnings, .. } = standing {
                let path = &submission.path;
                doubts.extend(warnings.iter().filter_map(|w| w.as_implausibility(model, path)));
            }
            let news = doubt.clone().filter(|doubt| !doubts.contains(doubt));
            doubts.extend(news);
        }
        doubts
    }

    pub(crate) fn to_json(&self) -> Value {
        let model = |Attendance { model, standing, unused, .. }: &Attendance| {
            let mut answer = match standing {
                SubmissionStatus::Missing => json!({"model_id": model, "standing": "missing"}),
                SubmissionStatus::Invalid { submission, failures } => json!({
                    "model_id": model, "standing": "invalid", "path": submission.path,
                    "failures": failures,
                }),
                SubmissionStatus::In { submission, warnings, ensembles } => json!({
                    "model_id": model, "standing": "in", "path": submission.path,
                    "warnings": warnings, "ensembles": ensembles,
                }),
            };
            if let Some(unused) = unused {
                answer["after_freeze"] = json!(unused.path);
            }
            answer
        };
        json!({
            "round_id": self.round.id,
            "state": self.hub.state(self.round, self.now),
            "deadline": self.round.deadline,
            "freeze": self.round.freeze,
            "opens": self.round.opens,
            "seconds_left": (self.round.deadline - self.now).num_seconds().max(0),
            "reason": self.round.reason,
            "models": self.models.iter().map(model).collect::<Vec<_>>(),
            "doubts": self.doubts(),
        })
    }

    pub(crate) fn print_dates(&self) {
        let (round, calendar) = (self.round, self.hub.calendar());
        let state = match self.hub.state(round, self.now) {
            RoundState::Open => format!("open, with {} left", time_until(round.deadline, self.now)),
            RoundState::Grace => {
                format!("past its deadline, and freezes in {}", time_until(round.freeze, self.now))
            }
            RoundState::Upcoming => {
                format!("upcoming, and opens in {}", time_until(round.opens, self.now))
            }
            RoundState::Frozen => "frozen, and due to be closed".to_owned(),
            RoundState::History => "from before hubctl ran this hub".to_owned(),
            other => other.to_string(),
        };
        say!("{BOLD}Round {}{BOLD:#} is {state}", round.id);
        say!("  opens     {}", calendar.describe(round.opens));
        say!("  deadline  {}", calendar.describe(round.deadline));
        if round.deadline != round.usual_deadline {
            say!("  usually   {}", calendar.describe(round.usual_deadline));
        }
        say!("  freezes   {}", calendar.describe(round.freeze));
        if let Some(reason) = &round.reason {
            say!("  reason    {}", text::one_line(reason));
        }
    }

    /// A line for each model.
    pub(crate) fn print_models(&self) {
        let row = |Attendance { model, standing, unused, doubt, .. }: &Attendance| {
            let mut outcome = match standing {
                _ if doubt.is_some() => return vec![model.to_string(), "undecided".to_owned()],
                SubmissionStatus::Missing => "missing".to_owned(),
                SubmissionStatus::Invalid { failures, .. } => describe_failures(failures),
                SubmissionStatus::In { ensembles, .. } => describe_places(ensembles),
            };
            if unused.is_some() {
                outcome += "; the file that came after the freeze is not used";
            }
            vec![model.to_string(), outcome]
        };
        match self.models.as_slice() {
            [] => say!("No model is expected. Register one with `hubctl team add`."),
            models => {
                output::grid(&["model", "standing"], &models.iter().map(row).collect::<Vec<_>>())
            }
        }
        for doubt in self.doubts() {
            say!("{WARN}in doubt:{WARN:#} {}", text::one_line(&doubt.in_full()));
        }
    }

    /// A line for each status.
    pub(crate) fn print_summary(&self) {
        for (style, label) in [(GOOD, "in"), (BAD, "invalid"), (WARN, "missing")] {
            let has_label = |model: &&Attendance| match model.standing {
                SubmissionStatus::In { .. } => label == "in",
                SubmissionStatus::Invalid { .. } => label == "invalid",
                SubmissionStatus::Missing => label == "missing",
            };
            let names: Vec<&str> =
                self.models.iter().filter(has_label).map(|m| m.model.as_str()).collect();
            if !names.is_empty() {
                say!("  {style}{label:9}{style:#} {}: {}", names.len(), names.join(", "));
            }
        }
    }
}

/// To the minute, like `2d3h5m`.
pub(crate) fn time_until(instant: DateTime<Utc>, now: DateTime<Utc>) -> String {
    match (instant - now).num_minutes() {
        ..=0 => "under a minute".to_owned(),
        minutes => Span(TimeDelta::minutes(minutes)).to_string(),
    }
}

pub(crate) fn describe_failures(failures: &[Finding]) -> String {
    let describe = |failure: &Finding| format!("{}: {}", failure.check, failure.message);
    format!("fails {}", text::list_some(&failures.iter().map(describe).collect::<Vec<_>>(), 1))
}

pub(crate) fn describe_places(places: &BTreeMap<ModelId, Inclusion>) -> String {
    let mut by_reason: BTreeMap<Option<&str>, Vec<&str>> = BTreeMap::new();
    for (ensemble, place) in places {
        by_reason.entry(place.reason.as_deref()).or_default().push(ensemble.as_str());
    }
    let describe = |(reason, ensembles): (Option<&str>, Vec<&str>)| match reason {
        None => format!("; in {}", ensembles.join(", ")),
        Some(reason) => format!("; not in {}: {reason}", ensembles.join(", ")),
    };
    "valid".to_owned() + &by_reason.into_iter().map(describe).collect::<String>()
}
