//! What each column of one file of observations holds.

use std::collections::{BTreeMap, BTreeSet};

use hub_core::policy::ObservationFiles;
use hub_core::{Hub, paths, text};
use hub_table::{Lookup, Table, Text, blank_non_dates, parse_number};

use super::Lookups;
use super::words::{PLACE_WORDS, has_word, is_other_measure, observed_targets, target_meant};

const DATE: &str = ObservationFiles::DATE;
const VALUE: &str = ObservationFiles::VALUE;
const VERSION: &str = ObservationFiles::VERSION;
pub(super) const USUAL_DATES: [&str; 3] = ["target_end_date", DATE, "target_date"];
pub(super) const USUAL_VALUES: [&str; 2] = [VALUE, "value"];
const VERSION_WORDS: &str = "asof issue version vintage release snapshot publi";
/// Numbers under these headers are no observations.
const LABEL_WORDS: &str = "year epiweek epiyear isoweek mmwr month season pop fips code";
const LABELS: [&str; 7] = ["week", "wk", "day", "id", "lag", "lat", "long"];
/// Tables with these columns hold forecasts or scores.
const OF_MODELS: [&str; 5] = ["output_type", "quantile", "model_id", "model", "oracle_value"];

/// How to read a file.
#[derive(Default)]
pub(super) struct Reading {
    /// The file's column for each of the time series' that it has.
    pub(super) columns: BTreeMap<String, String>,
    /// The other settings.
    pub(super) set: ObservationFiles,
    /// Whether nothing in the file or its path says that it is of the hub's only target.
    pub(super) is_assumed: bool,
}

/// What only an admin can say about a file.
type Question = String;

struct Sheet<'a> {
    hub: &'a Hub,
    lookups: &'a Lookups<'a>,
    table: &'a Table,
    pattern: &'a str,
    /// The columns that have no role yet.
    free: Vec<&'a str>,
    reading: Reading,
}

/// `None` if the table holds no dated observations.
pub(super) fn describe(
    hub: &Hub,
    lookups: &Lookups<'_>,
    table: &Table,
    pattern: &str,
) -> Result<Option<Reading>, Question> {
    let free = table.names().collect();
    let mut sheet = Sheet { hub, lookups, table, pattern, free, reading: Reading::default() };
    if table.names().any(|name| OF_MODELS.contains(&name)) || !sheet.find_dates()? {
        return Ok(None);
    }
    lookups.by_task_id.iter().for_each(|(name, lookup)| sheet.find_task_id(name, lookup));
    sheet.find_values()?;
    sheet.find_target()?;
    let is_lacking = |name: &&&str| hub.tasks().values_of(name).len() > 1 && !sheet.gives(name);
    if let Some(name) = lookups.by_task_id.keys().find(is_lacking) {
        return Err(format!(
            "Which {name} is each row of? Set `columns.{name}` and `names`, or `fixed.{name}`."
        ));
    }
    Ok(Some(sheet.reading))
}

impl<'a> Sheet<'a> {
    fn assign(&mut self, role: &str, column: &str) {
        self.free.retain(|name| *name != column);
        self.reading.columns.insert(role.into(), column.into());
    }

    fn gives(&self, role: &str) -> bool {
        let Reading { columns, set, .. } = &self.reading;
        columns.contains_key(role)
            || set.fixed.contains_key(role)
            || set.wide.as_deref() == Some(role)
            || self.pattern.contains(&format!("{{{role}}}"))
    }

    fn cells(&self, name: &str) -> impl Iterator<Item = &'a str> + use<'a> {
        self.table.text(name).into_iter().flat_map(Text::values)
    }

    fn find_dates(&mut self) -> Result<bool, Question> {
        let is_dated = |name: &&str| {
            let cells = Vec::from_iter(self.cells(name));
            count_dates(&cells, has_word(name, "date week day time")) * 2 > cells.len()
        };
        let mut dated = Vec::from_iter(self.free.iter().copied().filter(is_dated));
        self.free.retain(|name| !dated.contains(name));
        let is_version = |name: &&str| has_word(&name.replace("as_of", "asof"), VERSION_WORDS);
        if let (Some(version), 2..) = (dated.iter().copied().find(is_version), dated.len()) {
            dated.retain(|name| !is_version(name));
            self.assign(VERSION, version);
        }
        let own = self.hub.conventions().columns().target_date.as_deref();
        let listed = BTreeSet::from_iter(self.hub.tasks().values_of(own.unwrap_or_default()));
        if dated.len() > 1 {
            let is_listed = |name: &&str| self.cells(name).any(|cell| listed.contains(cell));
            narrow(&mut dated, is_listed);
            narrow(&mut dated, |name| Some(*name) == own);
            narrow(&mut dated, |name| USUAL_DATES.contains(name));
            narrow(&mut dated, |name| has_word(name, "end"));
        }
        match dated.as_slice() {
            [only] => self.assign(DATE, only),
            [] if count_dates(&self.free, false) > 1 => self.reading.set.wide = Some(DATE.into()),
            [] => return Ok(self.gives(DATE)),
            all => {
                let all = all.join(", ");
                return Err(format!("Which of {all} dates an observation? Set `columns.date`."));
            }
        }
        Ok(true)
    }

    /// The column with the task id's name, or else the one whose rows most often hold its values.
    fn find_task_id(&mut self, task_id: &str, lookup: &Lookup) {
        let place = self.hub.conventions().location_column();
        let share = |name: &'a str| {
            let cells = self.table.text(name)?;
            let is_listed = cells.per_code(|cell| cell.and_then(|c| lookup.get(c)).is_some());
            let rows = cells.codes().iter().filter(|code| is_listed[**code as usize]).count();
            // A count can equal a numeric code by chance, but not most of the time.
            let is_place = task_id == place && has_word(name, PLACE_WORDS);
            let least =
                if self.is_numbers(name) && !is_place { self.table.rows() * 3 / 4 } else { 0 };
            (rows > least && !USUAL_VALUES.contains(&name)).then_some((rows, name == task_id, name))
        };
        let shares = self.free.iter().rev().filter_map(|name| share(name));
        let best = shares.max_by_key(|(rows, is_named, _)| (*is_named, *rows)).map(|(.., n)| n);
        if let Some(column) = best.or(self.free.iter().copied().find(|name| *name == task_id)) {
            self.assign(task_id, column);
        }
    }

    fn is_numbers(&self, name: &str) -> bool {
        let is_grouping = |c: char| c.is_whitespace() || ",'’".contains(c);
        let is_number = |cell: &&str| parse_number(&cell.replace(is_grouping, "")).is_some();
        let numbers = self.cells(name).filter(is_number).count();
        numbers > 0 && numbers * 2 >= self.cells(name).count()
    }

    fn find_values(&mut self) -> Result<(), Question> {
        if self.reading.set.wide.is_some() {
            return Ok(());
        }
        if let Some(usual) = USUAL_VALUES.into_iter().find(|name| self.free.contains(name)) {
            self.assign(VALUE, usual);
            return Ok(());
        }
        let mut numeric = self.free.clone();
        numeric.retain(|name| self.is_numbers(name));
        for (task_id, lookup) in &self.lookups.by_task_id {
            if !self.reading.columns.contains_key(*task_id)
                && numeric.iter().any(|name| lookup.get(name).is_some())
            {
                self.reading.set.wide = Some((*task_id).into());
            }
        }
        numeric.retain(|name| {
            !has_word(name, LABEL_WORDS) && !LABELS.contains(&&*name.to_lowercase())
        });
        if let Some(target) =
            self.lookups.target.filter(|name| !self.reading.columns.contains_key(*name))
            && self.reading.set.wide.as_deref().is_none_or(|wide| wide == target)
            && (numeric.len() > 1 || !self.gives(target))
            && self.name_targets(target, &numeric)
        {
            self.reading.set.wide = Some(target.into());
        }
        match numeric.as_slice() {
            _ if self.reading.set.wide.is_some() => {}
            [only] => self.assign(VALUE, only),
            _ => {
                let names = Vec::from_iter(self.free.iter().map(|name| text::quote(name)));
                return Err(format!(
                    "Which of {} holds the observations? Set `columns.observation`, or `wide` and \
                     `names`.",
                    text::list_some(&names, 8)
                ));
            }
        }
        Ok(())
    }

    /// Notes which targets the texts mean, where just one means each. False if none is noted.
    fn name_targets(&mut self, task_id: &str, texts: &[&str]) -> bool {
        let lookup = &self.lookups.by_task_id[task_id];
        let meant = |text: &str| lookup.get(text).or_else(|| target_meant(self.hub, text));
        let named = |text: &&str| {
            let label = meant(text).filter(|_| lookup.get(text).is_none())?;
            let rivals = texts.iter().filter(|other| meant(other) == Some(label)).count();
            (rivals == 1).then(|| ((*text).to_owned(), label.to_owned()))
        };
        let names = BTreeMap::from_iter(texts.iter().filter_map(named));
        let has_any = !names.is_empty();
        self.reading.set.names.extend(has_any.then(|| (task_id.into(), names)));
        has_any
    }

    /// The target, from a column's own words for it, the file's name, or the hub's having only one.
    fn find_target(&mut self) -> Result<(), Question> {
        let Some(task_id) = self.lookups.target else {
            self.reading.is_assumed = true;
            return Ok(());
        };
        if let Some(column) = self.reading.columns.get(task_id) {
            self.name_targets(task_id, &Vec::from_iter(self.cells(column)));
        }
        if self.gives(task_id) {
            return Ok(());
        }
        let targets = observed_targets(self.hub);
        for column in self.free.clone() {
            let cells = Vec::from_iter(self.cells(column));
            if (2..=50).contains(&cells.len()) && self.name_targets(task_id, &cells) {
                self.assign(task_id, column);
                return Ok(());
            }
        }
        let header = self.reading.columns.get(VALUE).map_or("", String::as_str);
        let name = format!("{} {header}", paths::file_name(self.pattern));
        let label = match (target_meant(self.hub, &name), targets.as_slice()) {
            (Some(label), _) => label,
            (None, [only]) if !is_other_measure(only, &name) => {
                self.reading.is_assumed = true;
                only.label()
            }
            _ => return Err(format!("Which target is it of? Set `fixed.{task_id}`.")),
        };
        self.reading.set.fixed.insert(task_id.into(), label.into());
        Ok(())
    }
}

/// Keeps those that pass the test, unless none does.
fn narrow<T>(items: &mut Vec<T>, passes: impl Fn(&T) -> bool) {
    if items.iter().any(&passes) {
        items.retain(passes);
    }
}

/// Bare numbers count only `may_be_numbers`, since any of five digits is a spreadsheet's date.
fn count_dates(cells: &[&str], may_be_numbers: bool) -> usize {
    let cells = cells.iter().filter(|cell| may_be_numbers || parse_number(cell).is_none());
    let mut table = Table::default().with_text(DATE, cells.map(Some).collect());
    table.rows() - blank_non_dates(&mut table, DATE).len()
}
