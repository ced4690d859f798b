//! Locations by code, abbreviation or name.

use std::collections::{BTreeMap, BTreeSet};

use hub_core::{Error, Hub, Result, text};
use hub_table::{Locations, TimeSeries, parse_number};

const NATION: [&str; 4] = ["usa", "united states", "united states of america", "national"];

pub(super) struct Places {
    codes: BTreeSet<String>,
    /// By each spelling in lower case, the codes that it could mean.
    spellings: BTreeMap<String, BTreeSet<String>>,
}

impl Places {
    /// The locations of tasks.json, and any others that the time series already has.
    pub(super) fn new(hub: &Hub, series: Option<&TimeSeries>) -> Result<Self> {
        let observed =
            series.and_then(|series| series.table().text(hub.conventions().location_column()));
        let observed = observed.into_iter().flat_map(|cells| cells.values());
        let codes: BTreeSet<String> =
            observed.chain(hub.conventions().location_codes()).map(Into::into).collect();
        let locations = Locations::load(hub)?;
        let mut spellings = BTreeMap::<_, BTreeSet<_>>::new();
        for code in &codes {
            let listed =
                locations.get(code).into_iter().flat_map(|l| [&l.abbreviation, &l.name]).flatten();
            let nation = NATION.into_iter().filter(|_| code == "US");
            for spelling in listed.chain([code]).map(String::as_str).chain(nation) {
                spellings.entry(plain(spelling)).or_default().insert(code.clone());
            }
        }
        Ok(Self { codes, spellings })
    }

    /// The code that `written` means, or `None` if it is no location of the hub.
    pub(super) fn code(&self, written: &str) -> Result<Option<&str>> {
        if let Some(code) = self.codes.get(written) {
            return Ok(Some(code));
        }
        let meant: Vec<&String> =
            self.spellings.get(&plain(written)).into_iter().flatten().collect();
        if meant.len() > 1 {
            let (written, codes) = (text::quote(written), text::list_some(&meant, 5));
            return Err(Error::new(format!("location {written} could be any of {codes}"))
                .with_hint("write its code"));
        }
        Ok(meant.first().map(|code| code.as_str()))
    }
}

/// Whether this is one of the HHS regions that NHSN adds to its states.
pub(super) fn is_region(written: &str) -> bool {
    plain(written).strip_prefix("region ").is_some_and(|number| number.parse::<u8>().is_ok())
}

/// Spreadsheets drop a code's leading zeros, and data frames add `.0`.
fn plain(spelling: &str) -> String {
    let is_digits = spelling.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.');
    let words = || spelling.split_whitespace().collect::<Vec<_>>().join(" ").to_lowercase();
    parse_number(spelling).filter(|_| is_digits).map_or_else(words, text::number)
}
