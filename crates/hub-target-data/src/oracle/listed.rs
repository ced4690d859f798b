//! Observations as a table of oracle output lists them.

use std::collections::BTreeMap;

use chrono::{Months, NaiveDate};
use foldhash::HashSet;
use hub_core::{Doubt, Error, Hub, OutputType, Result, Target, paths, text};
use hub_table::{Code, Dataset, Flaw, NULL, Screening, Table, Text, settle_dates};

use super::season::Season;
use super::{DATASET, Truth, VALUE, check_key_columns, has_ids};
use crate::task::{DATE_COLUMNS, Task};
use crate::unobserved::Unobserved;

pub(super) struct Listed {
    table: Table,
    /// The task ids that the table has, and its date column.
    key_columns: Vec<String>,
    date_column: Option<String>,
    /// Whether a row names its round, and so needs no season.
    names_round: bool,
    /// The rows of each output type's latest version, in the order of their codes in those columns.
    rows: Vec<u32>,
    /// The season of the undated rows. `None` if nothing shows it.
    season: Option<Season>,
    /// Each output type by its code.
    types: Vec<Option<OutputType>>,
    pub(super) version: Option<NaiveDate>,
    pub(super) doubts: Vec<Doubt>,
    /// The keys of the observations that a flaw keeps from being used.
    spoiled: HashSet<Box<[Code]>>,
}

impl Listed {
    /// `None` if the hub has no oracle output.
    pub(super) fn load(
        hub: &Hub,
        as_of: Option<NaiveDate>,
        screening: Screening,
    ) -> Result<Option<Self>> {
        let dataset = Dataset::load(hub, DATASET, VALUE, screening)?;
        let listed = dataset.map(|dataset| Self::new(hub, dataset, as_of)).transpose();
        listed.map_err(|error| error.in_file(paths::TARGET_DATA))
    }

    pub(super) fn new(hub: &Hub, dataset: Dataset, as_of: Option<NaiveDate>) -> Result<Self> {
        let mut dataset = dataset.with_shares(hub)?;
        let mut table = dataset.table().clone();
        let date_column = date_column(hub, &table)?;
        let dated = date_column.as_deref().unwrap_or("as_of");
        settle_dates(&mut table, &[("as_of", &|_| true), (dated, &|_| true)])?;
        let known = known_on(&table, as_of, dated);
        if known.len() < table.rows() {
            table = table.take(&known);
        }
        let is_key =
            |name: &&str| table.text(name).is_some() && Some(*name) != date_column.as_deref();
        let task_ids = hub.tasks().task_id_names().into_iter().filter(is_key);
        let key_columns: Vec<String> =
            task_ids.map(Into::into).chain(date_column.clone()).collect();
        check_key_columns(hub, &key_columns)?;
        let mut round_columns = hub.tasks().rounds.iter().flat_map(|round| &round.id_column);
        let parse = |types: &Text| types.per_code(|name| name?.parse().ok());
        let mut listed = Self {
            names_round: round_columns.any(|name| key_columns.contains(name)),
            types: table.text("output_type").map(parse).unwrap_or_default(),
            version: dates_in(&table, "as_of").max(),
            rows: Vec::new(),
            season: None,
            doubts: Vec::new(),
            spoiled: HashSet::default(),
            table,
            key_columns,
            date_column,
        };
        listed.index(&mut dataset, &known)?;
        listed.season = listed.find_season(hub);
        Ok(listed)
    }

    pub(super) fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    pub(super) fn dates(&self) -> impl Iterator<Item = NaiveDate> {
        dates_in(&self.table, self.date_column.as_deref().unwrap_or_default())
    }

    pub(super) fn has(&self, target: &Target) -> bool {
        let is_named = |(name, value): &(String, String)| {
            self.table.text(name).is_some_and(|cells| cells.code_of(value).is_some())
        };
        target.keys.iter().all(is_named)
    }

    pub(super) fn observe(&self, task: &Task, output: OutputType) -> Result<Truth<'_>, Unobserved> {
        // A dated observation is the same at any horizon, so a file may leave that null.
        let is_any_horizon = task.date.is_some() && self.date_column.is_some();
        let blanks =
            [None, Some(task.layout.horizon)].into_iter().take(1 + usize::from(is_any_horizon));
        let keys = || blanks.clone().filter_map(|blank| self.key(task, blank));
        if !self.spoiled.is_empty() && keys().any(|key| self.spoiled.contains(&*key)) {
            return Err(Unobserved::SetAside);
        }
        let truth = keys().find_map(|key| self.find(&key, output)).ok_or(Unobserved::Absent)?;
        let is_dated = self.names_round || (self.date_column.is_some() && task.date.is_some());
        let is_in_season = |season: &Season| task.round_date.is_some_and(|d| season.has_round(d));
        if is_dated || self.season.as_ref().is_some_and(is_in_season) {
            return Ok(truth);
        }
        Err(Unobserved::OtherSeason)
    }

    /// The task's codes in the key columns, with a null in the column `blank`.
    fn key(&self, task: &Task, blank: Option<&str>) -> Option<Vec<Code>> {
        let date = task.date.map(|date| date.to_string());
        let code = |name: &String| {
            let is_date = Some(name) == self.date_column.as_ref();
            let value = if is_date { date.as_deref() } else { task.get(name) };
            let value = value.filter(|_| Some(&**name) != blank);
            value.map_or(Some(NULL), |value| self.table.text(name)?.code_of(value))
        };
        self.key_columns.iter().map(code).collect()
    }

    fn find(&self, key: &[Code], output: OutputType) -> Option<Truth<'_>> {
        let columns = self.key_codes();
        let compare = |row: &u32| codes_at(&columns, *row).cmp(key.iter().copied());
        let rest = &self.rows[self.rows.partition_point(|row| compare(row).is_lt())..];
        let rows = rest.iter().take_while(|row| compare(row).is_eq()).map(|row| *row as usize);
        let values = self.table.numbers(VALUE).ok()?;
        let own = || rows.clone().filter(|row| self.type_of(*row) == Some(output));
        if has_ids(output) && own().next().is_some() {
            let ids = self.table.text("output_type_id")?;
            let marks = own().filter_map(|row| Some((ids.get(row)?, values[row] == 1.0)));
            let mut marks: Vec<_> = marks.collect();
            marks.sort();
            marks.dedup();
            if output == OutputType::Cdf {
                return Some(Truth::Thresholds(marks));
            }
            let observed = marks.iter().find(|(_, is_observed)| *is_observed)?.0;
            return Some(Truth::Category { observed, among: marks.iter().map(|m| m.0).collect() });
        }
        // Quantiles, samples, means and medians all stand for the same number.
        let row = own()
            .chain(rows.clone().filter(|row| !self.type_of(*row).is_some_and(has_ids)))
            .next()?;
        Some(Truth::Number(values[row]))
    }

    fn key_codes(&self) -> Vec<&[Code]> {
        self.key_columns.iter().filter_map(|name| Some(self.table.text(name)?.codes())).collect()
    }

    fn type_of(&self, row: usize) -> Option<OutputType> {
        self.types[self.table.text("output_type")?.codes()[row] as usize]
    }

    /// Lists each observation's latest rows, unless one is flawed or they disagree. `known` is each
    /// row's number in the dataset.
    fn index(&mut self, dataset: &mut Dataset, known: &[u32]) -> Result<()> {
        let names: Vec<&str> = self.key_columns.iter().map(String::as_str).collect();
        let columns = self.key_codes();
        let values = self.table.numbers(VALUE)?;
        let versions = self.table.text("as_of");
        let version = |row: &u32| versions.and_then(|cells| cells.get(*row as usize));
        let in_dataset = |row: &u32| known[*row as usize] as usize;
        let flaws: BTreeMap<usize, Flaw> = dataset.flaws().collect();
        let mut index = Vec::new();
        let (mut spoiled, mut in_doubt) = (HashSet::default(), HashSet::default());
        let (mut kept, mut first_conflict) = (Vec::new(), None);
        self.table.group_by(&[&names[..], &["output_type"]].concat()).for_each(|rows| {
            let newest = rows.iter().filter_map(version).max();
            let latest = || rows.iter().filter(|row| version(row) == newest);
            kept.clear();
            kept.extend(latest().filter(|row| values[**row as usize].is_finite()));
            let mut flaw = latest().find_map(|row| flaws.get(&in_dataset(row))).copied();
            if let Some(row) = self.conflict(&kept, values) {
                dataset.set_aside_conflict(&Vec::from_iter(kept.iter().map(in_dataset)), &names);
                (first_conflict, flaw) = (first_conflict.or(Some(row)), Some(Flaw::Conflict));
            }
            match flaw {
                None => index.extend(&kept),
                Some(flaw) => {
                    in_doubt.extend(latest().map(in_dataset));
                    let key = || codes_at(&columns, rows[0]).collect();
                    spoiled.extend((flaw != Flaw::Unfinished).then(key));
                }
            }
            // A row whose version cannot be read may be the latest.
            let unversioned = rows.iter().filter(|row| newest.is_some() && version(row).is_none());
            in_doubt.extend(unversioned.map(in_dataset));
        });
        if let Some(row) = first_conflict.filter(|_| dataset.screening() == Screening::Off) {
            let hint = format!("keep one; observations are told apart by {}", names.join(", "));
            let cause = "this observation is given twice, with different values";
            return Err(self.table.error_at(row as usize, cause).with_hint(hint));
        }
        index.sort_by(|a, b| codes_at(&columns, *a).cmp(codes_at(&columns, *b)));
        self.doubts = dataset.doubts(|row| in_doubt.contains(&row));
        (self.rows, self.spoiled) = (index, spoiled);
        Ok(())
    }

    /// A row that contradicts an earlier one of the same observation and output type.
    fn conflict(&self, rows: &[u32], values: &[f64]) -> Option<u32> {
        let (first, rest) = rows.split_first().filter(|(_, rest)| !rest.is_empty())?;
        let value = |row: &u32| values[*row as usize];
        let output = self.type_of(*first as usize);
        let Some(ids) = self.table.text("output_type_id").filter(|_| output.is_some_and(has_ids))
        else {
            return rest.iter().find(|row| value(row) != value(first)).copied();
        };
        let id = |row: &u32| ids.codes()[*row as usize];
        let mut by_id = rows.to_vec();
        by_id.sort_by_key(id);
        let repeated = by_id.array_windows().find(|[a, b]| id(a) == id(b) && value(a) != value(b));
        let mut observed =
            rows.iter().filter(|row| output == Some(OutputType::Pmf) && value(row) == 1.0);
        let category = observed.next().map(id);
        repeated.map(|[_, later]| later).or(observed.find(|row| Some(id(row)) != category)).copied()
    }

    /// The weeks that the file offers for a peak show its season best. Failing those, it is the
    /// season of the latest observation, or the only one that the hub has had.
    fn find_season(&self, hub: &Hub) -> Option<Season> {
        let ids = self.table.text("output_type_id");
        let weeks = self.rows.iter().filter_map(|row| ids?.get(*row as usize));
        if let Some(season) = Season::split(weeks.filter_map(text::iso_date)).pop() {
            return Some(season);
        }
        let Some(latest) = self.dates().max().or(self.version) else {
            let dates = hub.calendar().rounds().iter().map(|round| round.date);
            let ends = Season(vec![dates.clone().min()?, dates.max()?]);
            return ((ends.last() - ends.first()).num_days() < 365).then_some(ends);
        };
        let (mut begun, to_come): (Vec<_>, Vec<_>) =
            Season::configured(hub).into_iter().partition(|season| season.first() <= latest);
        // A season whose weeks are still to come has no peak yet.
        let is_early = |own: &Season| to_come.iter().any(|next| own.has_round(next.first()));
        let before = || Season::around(hub, latest.checked_sub_months(Months::new(12))?);
        begun
            .pop()
            .or_else(|| Season::around(hub, latest).filter(|own| !is_early(own)))
            .or_else(before)
    }
}

/// The column of a table of oracle output that dates its observations.
pub(super) fn date_column(hub: &Hub, table: &Table) -> Result<Option<String>, Error> {
    let declared = hub.target_config()?.map(|config| config.date_col);
    let mut names = declared.as_deref().into_iter().chain(DATE_COLUMNS);
    Ok(names.find(|name| table.text(name).is_some()).map(Into::into))
}

fn codes_at(columns: &[&[Code]], row: u32) -> impl Iterator<Item = Code> {
    columns.iter().map(move |codes| codes[row as usize])
}

fn dates_in<'a>(table: &'a Table, name: &str) -> impl Iterator<Item = NaiveDate> + use<'a> {
    table.text(name).into_iter().flat_map(Text::values).filter_map(text::iso_date)
}

/// The rows published by `day`; or without versions, those dated by then. With no day, all.
fn known_on(table: &Table, day: Option<NaiveDate>, date_column: &str) -> Vec<u32> {
    let rows = 0..table.rows() as u32;
    let Some(day) = day else { return rows.collect() };
    let Some(cells) = table.text("as_of").or(table.text(date_column)) else { return Vec::new() };
    let is_known = cells.per_code(|cell| cell.and_then(text::iso_date).is_some_and(|d| d <= day));
    rows.filter(|row| is_known[cells.codes()[*row as usize] as usize]).collect()
}
