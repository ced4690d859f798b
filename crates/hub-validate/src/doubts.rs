//! Whose a finding is to mend.

use hub_core::{Doubt, Owner, Submission};

use crate::config::CONFIG;
use crate::submission::plausibility;
use crate::submission::shares;
use crate::{Check, FileReport, Status};

/// Whether the check of this name doubts the values of forecasts that are otherwise valid.
pub fn is_plausibility_check(name: &str) -> bool {
    [plausibility::CHECK, plausibility::CUMULATIVE_CHECK, shares::CHECK].contains(&name)
}

impl Check {
    /// Whether it doubts the values of a forecast that is otherwise valid.
    pub fn is_plausibility(&self) -> bool {
        is_plausibility_check(&self.name) && matches!(self.status, Status::Warn | Status::Fail)
    }

    /// Whether the fault is in the hub's own files, which no team can mend.
    pub fn is_hub_fault(&self) -> bool {
        self.owner == Some(Owner::Hub)
    }

    /// This finding of the report on `path`, as a doubt.
    pub fn to_doubt(&self, path: &str) -> Doubt {
        let owner = match self.owner {
            Some(owner) => owner,
            None if self.is_plausibility() && self.status == Status::Warn => Owner::Undecided,
            None => Owner::Team,
        };
        let file = self.file.as_deref().unwrap_or(path);
        let mut doubt = Doubt::new(owner, &self.name, &self.message).in_file(file);
        doubt.line = self.line;
        doubt.hint.clone_from(&self.hint);
        doubt.model = Submission::from_path(file).map(|submission| submission.model);
        doubt
    }

    pub(crate) fn of_hub(self) -> Self {
        Self { owner: Some(Owner::Hub), ..self }
    }
}

impl FileReport {
    /// The file's plausibility warnings, for the admins to decide on.
    pub fn plausibility_doubts(&self) -> Vec<Doubt> {
        let warnings = self.warnings().filter(|check| check.is_plausibility());
        warnings.map(|check| check.to_doubt(&self.path)).collect()
    }
}

/// Moves each failure that the hub's own files caused from a team's report to the configuration's.
/// The team's report then says that the check was not run.
pub fn set_hub_faults_apart(reports: &mut Vec<FileReport>) {
    let mut faults: Vec<Check> = Vec::new();
    for report in reports.iter_mut().filter(|report| !report.path.starts_with(CONFIG)) {
        let is_hubs = |check: &&mut Check| check.status == Status::Fail && check.is_hub_fault();
        for check in report.checks.iter_mut().filter(is_hubs) {
            let skipped = Check::skipped("a fault in the hub's own files kept it from running");
            let fault = std::mem::replace(check, Check { name: check.name.clone(), ..skipped });
            if faults.iter().all(|known| known.message != fault.message) {
                faults.push(fault);
            }
        }
    }
    if faults.is_empty() {
        return;
    }
    match reports.iter_mut().find(|report| report.path == CONFIG) {
        Some(config) => config.checks.extend(faults),
        None => reports.insert(0, FileReport { checks: faults, ..FileReport::new(CONFIG) }),
    }
}
