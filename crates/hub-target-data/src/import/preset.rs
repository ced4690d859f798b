//! The columns of sources that many hubs use.

use hub_core::{Error, Hub, Result, Target, text};
use hub_table::Table;
use serde::{Deserialize, Serialize};

use super::mapping::{find, required};

/// A public source of target data whose columns hubctl knows, so that an admin need not map them.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Preset {
    /// CDC's Weekly Hospital Respiratory Data, from the National Healthcare Safety Network.
    Nhsn,
    /// CDC's Emergency Department Visit Trajectories, from the National Syndromic Surveillance
    /// Program.
    Nssp,
}

/// Each disease as a target's name has it, and the names of its column.
type Columns = [(&'static str, &'static [&'static str]); 3];

/// By field name, and by display name.
const NHSN_ADMISSIONS: Columns = [
    ("covid", &["totalconfc19newadm", "Total COVID-19 Admissions"]),
    ("flu", &["totalconfflunewadm", "Total Influenza Admissions"]),
    ("rsv", &["totalconfrsvnewadm", "Total RSV Admissions"]),
];
const NSSP_VISITS: Columns = [
    ("covid", &["percent_visits_covid"]),
    ("flu", &["percent_visits_influenza"]),
    ("rsv", &["percent_visits_rsv"]),
];
/// NSSP's `fips` is a county's code, even in a state's row.
pub(super) const NSSP_STATE: &str = "geography";
/// It is `All` in the rows of a whole state, and of the nation.
pub(super) const NSSP_COUNTY: &str = "county";

impl Preset {
    /// The names of its columns of observations.
    pub(super) fn headers(self) -> impl Iterator<Item = &'static str> {
        self.columns().iter().flat_map(|(_, names)| *names).copied()
    }

    /// The targets that this source observes, each with its column in the table.
    pub(super) fn targets<'a>(
        self,
        table: &'a Table,
        targets: &[&'a Target],
    ) -> Result<Vec<(&'a Target, &'a str)>> {
        let mut found = Vec::new();
        for target in targets {
            let label = target.label().to_lowercase().replace(['_', '-'], " ");
            let mut diseases = self.columns().iter().filter(|(disease, _)| label.contains(disease));
            if let (true, Some((_, names)), None) =
                (self.measures(&label), diseases.next(), diseases.next())
            {
                let column = names.iter().rev().find_map(|name| find(table, name));
                found.push((*target, column.map_or_else(|| required(table, names[0]), Ok)?));
            }
        }
        if found.is_empty() {
            let (measure, example) = match self {
                Self::Nhsn => ("admissions", "inc hosp=totalconfc19newadm"),
                Self::Nssp => ("ED visits", "prop visits=percent_visits_covid"),
            };
            let cause =
                format!("no target of this hub is named as weekly COVID-19, flu or RSV {measure}");
            return Err(Error::new(cause).with_hint(format!(
                "say which column is which target, like --target '{example}'"
            )));
        }
        Ok(found)
    }

    fn columns(self) -> &'static Columns {
        match self {
            Self::Nhsn => &NHSN_ADMISSIONS,
            Self::Nssp => &NSSP_VISITS,
        }
    }

    fn measures(self, label: &str) -> bool {
        let has = |words: &[&str]| words.iter().any(|word| label.contains(word));
        match self {
            Self::Nhsn => has(&["hosp", "admission"]) && !has(&["cum", "rate", "prop", "pct"]),
            Self::Nssp => has(&["ed visit", "emergency"]) && !has(&["cum"]),
        }
    }
}

/// Whether a share is forecast from 0 to 1, rather than in percent. A wrong guess would be wrong a
/// hundredfold, so a target that does not say is an error.
pub(super) fn is_proportion(hub: &Hub, target: &Target) -> Result<bool> {
    if hub_table::Bounds::allowed(hub, &[target]).1 <= 1.0 {
        return Ok(true);
    }
    for words in [&target.units, target.label()].map(str::to_lowercase) {
        let is_percent = ["percent", "pct", "%"].iter().any(|word| words.contains(word));
        if is_percent != words.contains("prop") {
            return Ok(!is_percent);
        }
    }
    let label = text::quote(target.label());
    Err(Error::new(format!("NSSP gives percentages, and nothing says what unit {label} is in"))
        .with_hint("set its target_units in tasks.json to proportion or percent"))
}

/// Whether this is one of the HHS regions that NHSN adds to its states.
pub(super) fn is_region(written: &str) -> bool {
    let written = written.to_lowercase();
    written.strip_prefix("region ").is_some_and(|number| number.trim().parse::<u8>().is_ok())
}
