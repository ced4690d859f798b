//! The checks of a submission that do not open it: its name, its place and its time.

use chrono::{DateTime, Utc};
use hub_core::{Hub, Round, RoundState, Submission, paths, text};

use super::RoundRules;
use crate::optional::Stage;
use crate::{Check, FileReport, Validator, check_deadline};

impl<'a> Validator<'a> {
    pub(super) fn check_file(
        &self,
        path: &str,
        window_at: Option<DateTime<Utc>>,
        report: &mut FileReport,
    ) -> Option<(Submission, &RoundRules<'a>)> {
        let hub = self.hub;
        self.require_file("file_exists", path, report)?;
        let named = Submission::from_path(path).ok_or_else(|| misnamed(path));
        let submission = report.require("file_name", named)?;
        let Submission { round_id, model, .. } = &submission;
        report.record("file_location", misplaced(hub, &submission));
        let rules = report.require("round_id_valid", self.rules(round_id).map_err(Into::into))?;

        let formats = hub.file_formats(rules.config);
        let is_accepted = formats.iter().any(|format| format == submission.extension());
        let refusal = (!is_accepted).then(|| {
            Check::fault(format!("this round does not accept .{} files", submission.extension()))
                .with_hint(format!("submit {}; `hubctl fix` converts it", formats.join(" or ")))
        });
        report.record("file_format", refusal).then_some(())?;
        report.record("file_n", self.duplicate_files(&submission));
        let unregistered = (!hub.model_ids().any(|id| id == model)).then(|| {
            if hub.policy().published_models().any(|own| own == model) {
                return Check::skipped("hubctl writes this model's metadata when a round closes");
            }
            let ids = hub.model_ids().map(|id| id.as_str());
            let hint = match ids.into_iter().find(|id| id.eq_ignore_ascii_case(model.as_str())) {
                _ if hub.policy().renamed.contains_key(model) => {
                    format!(
                        "the model is now {}; rename the file and its folder",
                        hub.policy().renamed[model]
                    )
                }
                Some(id) => format!("did you mean {id}? Letter case counts."),
                None => format!("add {}/{model}.yml; `hubctl team add` writes it", paths::METADATA),
            };
            Check::fault(format!("{model} has no metadata file")).with_hint(hint)
        });
        report.record("metadata_exists", unregistered);
        let lateness = match window_at {
            None => Some(Check::skipped("the window was not asked about")),
            Some(_) if hub.policy().is_hub_model(model) => {
                Some(Check::skipped("the hub's own models have no window"))
            }
            Some(now) => window_fault(hub, round_id, now),
        };
        report.record("submission_time", lateness);
        self.run_optional(Stage::File, Some(round_id), report, |_| None);
        Some((submission, rules))
    }

    /// Other files in the folder for the same round and model.
    fn duplicate_files(&self, submission: &Submission) -> Option<Check> {
        let (folder, name) = submission.path.rsplit_once('/')?;
        let stem = name.split('.').next()?;
        let names = self.names_in(folder);
        let rivals = names.iter().filter(|other| *other != name && other.contains(stem));
        let rivals: Vec<String> = rivals.map(|other| text::quote(other)).collect();
        (!rivals.is_empty()).then(|| {
            Check::fault(format!("the folder also holds {}", text::list_some(&rivals, 3)))
                .with_hint("keep one file per model and round")
        })
    }
}

fn misnamed(path: &str) -> Check {
    let name = paths::file_name(path);
    let closed_up: String = name.chars().filter(|c| !c.is_whitespace()).collect();
    let hint = match () {
        () if Submission::from_path(&closed_up).is_some() => format!("rename it to {closed_up}"),
        () if name.strip_suffix(".gz").and_then(Submission::from_path).is_some() => {
            "the whole file may not be compressed; `hubctl fix` unpacks it".to_owned()
        }
        () => "name it like 2026-01-10-team-model.csv, with only letters, digits and _ in the \
               team and the model; remove it if it is no forecast"
            .to_owned(),
    };
    Check::fault(format!("{} is not named <round>-<team>-<model>.<extension>", text::quote(name)))
        .with_hint(hint)
}

fn misplaced(hub: &Hub, submission: &Submission) -> Option<Check> {
    let folder = format!("{}/{}", hub.admin().model_output_dir, submission.model);
    (submission.path != format!("{folder}/{}", paths::file_name(&submission.path))).then(|| {
        Check::fault(format!("the file is not in the folder of {}", submission.model))
            .with_hint(format!("move it to {folder}/"))
    })
}

/// Why a round takes no submissions at `now`, if it does not.
pub(crate) fn window_fault(hub: &Hub, round_id: &str, now: DateTime<Utc>) -> Option<Check> {
    let calendar = hub.calendar();
    let round = match calendar.round(round_id) {
        Ok(round) => round,
        Err(error) => return Some(error.into()),
    };
    // A mistyped deadline is the hub's fault, and must not make a team late.
    let usual = Round {
        deadline: round.usual_deadline,
        freeze: round.usual_deadline + hub.policy().grace.0,
        ..round.clone()
    };
    let round = if check_deadline(hub, round, round.deadline).is_ok() { round } else { &usual };
    let [opens, deadline, time] = [round.opens, round.deadline, now].map(|t| calendar.describe(t));
    let ask = "ask the hub's admins for an extension, or pass --skip-window to check the rest";
    let (message, hint) = match hub.state(round, now) {
        RoundState::Open => return None,
        RoundState::Upcoming => (
            format!("round {round_id} opens {opens}; it is now {time}"),
            "submit it then, or pass --skip-window to check the rest",
        ),
        RoundState::Skipped => {
            let reason = round.reason.as_ref().map(|why| format!(": {why}")).unwrap_or_default();
            (format!("round {round_id} is skipped{reason}"), "`hubctl round list` shows the next")
        }
        RoundState::Closed => (
            format!("round {round_id} is closed; it was due {deadline}"),
            "ask the hub's admins whether they will admit it, or pass --skip-window to check the rest",
        ),
        _ => (format!("round {round_id} was due {deadline}; it is now {time}"), ask),
    };
    Some(Check::fault(message).with_hint(hint))
}
