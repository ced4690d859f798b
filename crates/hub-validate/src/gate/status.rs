//! `valid_file_status` for the teams' files: whether this edit, removal or addition is allowed.

use hub_core::policy::FileChanges;
use hub_core::{Hub, Submission};

use super::records::Records;
use super::{PullRequest, review};
use crate::batch::Kind;
use crate::submission::window_fault;
use crate::{Check, FileReport, describe_change};

const CHECK: &str = "valid_file_status";

impl PullRequest {
    pub(super) fn check_status(&self, hub: &Hub, records: &Records<'_>, report: &mut FileReport) {
        let path = report.path.clone();
        let kind = Kind::of(&path, &hub.admin().model_output_dir);
        let forecast = Submission::from_path(&path).filter(|_| kind == Some(Kind::Submission));
        match forecast {
            Some(forecast) if hub.is_closed(&forecast.round_id) => {
                self.check_closed(hub, records, &forecast, report);
            }
            Some(forecast) if records.admits(&forecast) => {
                report.checks.retain(|check| check.name != "submission_time");
                report.record(CHECK, []);
            }
            _ if !self.base.exists(&path) => {}
            Some(forecast) => drop(report.record(CHECK, self.edit_fault(hub, &forecast))),
            None => drop(report.record(CHECK, self.metadata_fault(hub, &path))),
        }
    }

    fn check_closed(
        &self,
        hub: &Hub,
        records: &Records<'_>,
        forecast: &Submission,
        report: &mut FileReport,
    ) {
        let Submission { round_id, model, path, .. } = forecast;
        let is_published = hub.policy().published_models().any(|own| own == model);
        // What the hub makes by other means may well follow the close.
        if !is_published && hub.policy().is_hub_model(model) && !self.base.exists(path) {
            return;
        }
        if records.accounts_for(round_id, path, is_published) {
            report.checks.retain(|check| check.name != "submission_time");
            report.record(CHECK, []);
            return;
        }
        let (verb, rows) = self.describe(hub, path);
        let found =
            Check::fault(format!("the file is {verb}, but round {round_id} is closed: {rows}"));
        let hint = "undo this; only an admin's `hubctl round rebuild` changes a closed round";
        report.record(CHECK, [found.with_hint(hint)]);
    }

    fn edit_fault(&self, hub: &Hub, forecast: &Submission) -> Option<Check> {
        let Submission { round_id, model, path, .. } = forecast;
        let is_late = self.window_at.and_then(|now| window_fault(hub, round_id, now)).is_some();
        let when = match () {
            () if hub.policy().is_hub_model(model) => return None,
            () if is_late => format!(", and round {round_id} is not open"),
            () if hub.policy().validation.changes_in_window => return None,
            () => " after it was merged".to_owned(),
        };
        let (verb, rows) = self.describe(hub, path);
        let found = Check::fault(format!("a forecast is {verb}{when}: {rows}"));
        by_policy(hub, found.with_hint("restore the file, or ask the hub's admins"))
    }

    fn metadata_fault(&self, hub: &Hub, path: &str) -> Option<Check> {
        review::model_of_metadata(path).filter(|_| !self.head.exists(path))?;
        let hint = "keep it, since its forecasts need it; `hubctl team retire` retires a model";
        by_policy(hub, Check::fault("a model's metadata is removed or renamed").with_hint(hint))
    }

    /// What is done to a forecast, and to its rows.
    fn describe(&self, hub: &Hub, path: &str) -> (&'static str, String) {
        let verb = match (self.base.exists(path), self.head.exists(path)) {
            (true, true) => "edited",
            (false, true) => "added",
            (_, false) => "removed or renamed",
        };
        let rows = match (self.base.read(path), self.head.read(path)) {
            (Ok(before), Ok(after)) => {
                describe_change(hub, path, before.as_deref(), after.as_deref())
            }
            (Err(error), _) | (_, Err(error)) => error.cause().to_owned(),
        };
        (verb, rows)
    }
}

fn by_policy(hub: &Hub, found: Check) -> Option<Check> {
    match hub.policy().validation.file_changes {
        FileChanges::Error => Some(found),
        FileChanges::Warn => Some(found.warning()),
        FileChanges::Ignore => None,
    }
}
