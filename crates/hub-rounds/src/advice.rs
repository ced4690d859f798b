//! "Does it enter?", written into the reports of `validate` and of the gate.

use chrono::{DateTime, Utc};
use hub_core::{Hub, Result, Submission};
use hub_validate::{EnsembleEntry, FileReport};

use crate::{Timeline, inclusions};

/// Gives each valid forecast's report its place in each ensemble, as [`inclusions`] finds it.
pub fn add_ensemble_entries(
    hub: &Hub,
    reports: &mut [FileReport],
    now: DateTime<Utc>,
    timeline: Option<&Timeline<'_>>,
) -> Result<()> {
    // A report may also be of a removal, or of an abstract that is named like a forecast.
    let is_forecast = |report: &&FileReport| {
        report.is_valid() && report.checks.iter().any(|check| check.name == "valid_vals")
    };
    let paths = Vec::from_iter(reports.iter().filter(is_forecast).map(|r| r.path.clone()));
    let mut found = inclusions(hub, &paths, now, timeline)?;
    for report in reports {
        report.ensembles.clear();
        let Some(places) = found.remove(&report.path) else { continue };
        let is_closed =
            Submission::from_path(&report.path).is_some_and(|file| hub.is_closed(&file.round_id));
        for (ensemble, inclusion) in places {
            let place = match inclusion.included {
                true => Ok(inclusion.targets),
                false => Err(inclusion.reason.unwrap_or_default()),
            };
            report.ensembles.push(EnsembleEntry::new(ensemble, place, is_closed));
        }
    }
    Ok(())
}
