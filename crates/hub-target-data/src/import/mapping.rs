//! Which of a table's columns hold what.

use std::collections::BTreeMap;

use chrono::NaiveDate;
use hub_core::conventions::Weeks;
use hub_core::{Error, Hub, OutputType, Result, Target, text};
use hub_table::Table;
use serde::{Deserialize, Serialize};

use super::preset::{NSSP_COUNTY, NSSP_STATE, is_proportion};
use super::{Preset, Shape, VALUE};
use crate::DatedBy;
use crate::task::DATE_COLUMNS;

/// Tells [`import_target_data`](crate::import_target_data) how to read a table. Columns with the
/// hub's own names, or the usual ones, need no entry.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Mapping {
    pub preset: Option<Preset>,
    /// The table's column for a column of the time series, or for `date`.
    pub columns: BTreeMap<String, String>,
    /// The table's column of observations for each target.
    pub targets: BTreeMap<String, String>,
    /// Whether the observations are percentages, to be stored as proportions.
    pub percent: bool,
    /// Earlier observations are left out.
    pub from: Option<NaiveDate>,
    /// Which day of each week the table's dates are, where that is not the hub's.
    pub dated_by: Option<DatedBy>,
    /// How the table numbers its weeks, where that is not as the hub does.
    pub weeks: Option<Weeks>,
    /// `.` or `,`, where the numbers leave it in doubt.
    pub decimal_mark: Option<char>,
    /// Whether the version's own day is still under way, so that an observation of it is unfinished.
    #[serde(skip)]
    pub is_live: bool,
}

const OTHER_DATE_NAMES: [&str; 4] = ["weekendingdate", "week_ending", "week_end", "fecha"];
/// The parts of a date that is given as a numbered week.
pub(super) const YEAR: &str = "year";
pub(super) const WEEK: &str = "week";
const YEAR_NAMES: [&str; 7] =
    [YEAR, "epi_year", "mmwr_year", "iso_year", "año", "anio", "año epidemiológico"];
const WEEK_NAMES: [&str; 8] = [
    WEEK,
    "epi_week",
    "mmwr_week",
    "iso_week",
    "year_week",
    "semana",
    "semana epidemiológica",
    "SE",
];
const LOCATION_NAMES: [&str; 11] = [
    "location",
    "fips",
    "jurisdiction",
    "Geographic aggregation",
    "abbreviation",
    "state",
    "location_name",
    "código",
    "province",
    "provincia",
    "lugar",
];
const VALUE_NAMES: [&str; 4] = [VALUE, "value", "observación", "valor"];

/// A column of observations, and their target unless each row names its own.
pub(super) struct Values<'a> {
    pub(super) column: &'a str,
    pub(super) target: Option<&'a Target>,
    /// Whether they are percentages, to be stored as proportions.
    pub(super) percent: bool,
}

impl Mapping {
    /// Every header that may be looked for, so that the reader can find the header row.
    pub(super) fn headers<'a>(&'a self, hub: &'a Hub, shape: &'a Shape) -> Vec<&'a str> {
        let given = self.columns.values().chain(self.targets.values());
        let own = shape.keys.iter().chain(&shape.extras).chain([&shape.date_column]);
        let mut headers: Vec<&str> = given.chain(own).map(String::as_str).collect();
        headers.extend(hub.tasks().task_id_names());
        headers.extend(observed_targets(hub).into_iter().map(Target::label));
        headers.extend([&YEAR_NAMES[..], &WEEK_NAMES].concat());
        headers
            .extend([&DATE_COLUMNS[..], &OTHER_DATE_NAMES, &LOCATION_NAMES, &VALUE_NAMES].concat());
        for preset in [Preset::Nhsn, Preset::Nssp] {
            preset.headers().for_each(|name| headers.push(name));
        }
        if self.takes_nssp_states() {
            headers.extend([NSSP_STATE, NSSP_COUNTY]);
        }
        headers
    }

    /// The headers that the table's locations may be under.
    pub(super) fn location_headers<'a>(&'a self, shape: &'a Shape) -> Vec<&'a str> {
        let given = self.columns.get(&shape.location_column).unwrap_or(&shape.location_column);
        [&[given.as_str()], &LOCATION_NAMES[..]].concat()
    }

    /// Refuses an entry for a column that the time series does not have.
    pub(super) fn check(&self, hub: &Hub, shape: &Shape) -> Result<()> {
        let own =
            shape.keys.iter().chain(&shape.extras).chain([&shape.date_column]).map(String::as_str);
        let known: Vec<&str> =
            own.chain(shape.possible_keys(hub)).chain(["date", YEAR, WEEK, VALUE]).collect();
        if self.decimal_mark.is_some_and(|mark| !['.', ','].contains(&mark)) {
            return Err(Error::new("a decimal mark is a point or a comma").with_hint("give . or ,"));
        }
        match self.columns.keys().find(|name| !known.contains(&name.as_str())) {
            Some(name) if hub.conventions().strata().contains(&name.as_str()) => {
                Err(super::unused::not_in_series(hub, name))
            }
            Some(name) => {
                Err(Error::new(format!("the time series has no column {}", text::quote(name)))
                    .with_hint(format!(
                        "name the hub's column first; {}",
                        text::suggest(name, known)
                    )))
            }
            None => Ok(()),
        }
    }

    /// The table's column for one of the time series', if it has one.
    pub(super) fn column<'a>(
        &self,
        table: &'a Table,
        shape: &Shape,
        name: &str,
    ) -> Result<Option<&'a str>> {
        let is_date = name == shape.date_column;
        if let Some(given) = self.columns.get(name).or(self.columns.get("date").filter(|_| is_date))
        {
            return required(table, given).map(Some);
        }
        let is_location = name == shape.location_column;
        let usual = match name {
            _ if is_location && self.takes_nssp_states() => {
                return required(table, NSSP_STATE).map(Some);
            }
            _ if is_date => [&DATE_COLUMNS[..], &OTHER_DATE_NAMES].concat(),
            _ if is_location => LOCATION_NAMES.into(),
            VALUE => VALUE_NAMES.into(),
            YEAR => YEAR_NAMES.into(),
            WEEK => WEEK_NAMES.into(),
            _ => Vec::new(),
        };
        Ok([name].into_iter().chain(usual).find_map(|name| find(table, name)))
    }

    /// Whether a row is about a part of its location, as NSSP's counties are.
    pub(super) fn is_part(&self, table: &Table, row: usize) -> bool {
        let counties = table.text(NSSP_COUNTY).filter(|_| self.takes_nssp_states());
        counties.is_some_and(|cells| !cells.get(row).is_some_and(|c| c.eq_ignore_ascii_case("all")))
    }

    fn takes_nssp_states(&self) -> bool {
        self.preset == Some(Preset::Nssp)
            && self.columns.get("location").is_none_or(|column| column == NSSP_STATE)
    }

    pub(super) fn values<'a>(
        &self,
        hub: &'a Hub,
        table: &'a Table,
        shape: &Shape,
    ) -> Result<Vec<Values<'a>>> {
        let targets = hub.tasks().targets();
        let of_target = |(target, column): (&'a Target, &'a str)| {
            let is_nssp = self.preset == Some(Preset::Nssp);
            let percent = self.percent || (is_nssp && is_proportion(hub, target)?);
            Ok(Values { column, target: Some(target), percent })
        };
        let unknown_target = |label: &str| {
            let labels = targets.iter().map(|target| target.label());
            Error::new(format!("this hub has no target {}", text::quote(label)))
                .with_hint(text::suggest(label, labels))
        };
        let given = |(label, column): (&String, &String)| {
            let target = targets.iter().find(|target| target.label() == label);
            let target = target.ok_or_else(|| unknown_target(label))?;
            of_target((target, required(table, column)?))
        };
        if !self.targets.is_empty() {
            return self.targets.iter().map(given).collect();
        }
        let observed = observed_targets(hub);
        let is_nhsn = Preset::Nhsn.headers().any(|name| find(table, name).is_some());
        let headed =
            Vec::from_iter(observed.iter().filter_map(|t| Some((*t, find(table, t.label())?))));
        let column = match self.column(table, shape, VALUE)? {
            Some(column) if self.preset.is_none() => column,
            None if self.preset.is_none() && !headed.is_empty() => {
                return headed.into_iter().map(of_target).collect();
            }
            _ => {
                let preset = self.preset.or(is_nhsn.then_some(Preset::Nhsn));
                let preset = preset.ok_or_else(|| missing(table, VALUE))?;
                return preset.targets(table, &observed)?.into_iter().map(of_target).collect();
            }
        };
        let target_key_names =
            Vec::from_iter(targets.iter().flat_map(|target| &target.keys).map(|(name, _)| name));
        let mut target_keys = shape.keys.iter().filter(|key| target_key_names.contains(key));
        let names_targets =
            target_keys.any(|key| matches!(self.column(table, shape, key), Ok(Some(_))));
        match observed.as_slice() {
            _ if names_targets => Ok(vec![Values { column, target: None, percent: self.percent }]),
            [only] => Ok(vec![of_target((only, column))?]),
            _ => Err(Error::new("nothing says which target these observations are of").with_hint(
                format!(
                    "add a column target, or --target 'TARGET={}'; {}",
                    text::one_line(column),
                    text::suggest("", observed.iter().map(|target| target.label()))
                ),
            )),
        }
    }
}

/// The targets that are observed as a number on each date.
pub(super) fn observed_targets(hub: &Hub) -> Vec<&Target> {
    let is_observed = |target: &&Target| {
        let mut outputs = super::outputs_of(hub, target.label());
        target.is_step_ahead
            && !hub.policy().derived_targets.contains_key(target.label())
            && outputs.any(|output| output.output_type != OutputType::Pmf)
    };
    hub.tasks().targets().into_iter().filter(is_observed).collect()
}

pub(super) fn missing(table: &Table, name: &str) -> Error {
    let names: Vec<String> = table.names().map(text::quote).collect();
    Error::new(format!("no column holds the {name}")).with_hint(format!(
        "name it with --column {name}=COLUMN; the columns are {}",
        text::list_some(&names, 12)
    ))
}

pub(super) fn find<'a>(table: &'a Table, name: &str) -> Option<&'a str> {
    table.names().find(|own| *own == name)
}

pub(super) fn required<'a>(table: &'a Table, name: &str) -> Result<&'a str> {
    find(table, name).ok_or_else(|| {
        Error::new(format!("there is no column {}", text::quote(name)))
            .with_hint(text::suggest(name, table.names()))
    })
}
