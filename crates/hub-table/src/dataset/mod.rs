//! A target dataset: one file, or a folder of them that may be Hive-partitioned.

mod outside;

use std::collections::BTreeMap;
use std::ops::Range;

use chrono::NaiveDate;
use hub_core::{ColumnType, Doubt, Error, Hub, Result, Target, paths, text};

use crate::{
    Bounds, Data, Flaw, Format, Mended, Repair, Spellings, Table, TableReader, Text, Unreadable,
    blank_non_dates, merge_doubts, settle_dates, shares,
};

/// The usual names of the column that dates an observation.
pub(crate) const DATE_COLUMNS: [&str; 3] = ["target_end_date", "date", "target_date"];

/// What a reader does about single bad rows.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Screening {
    /// Each is set aside, and the rest is used.
    On,
    /// One that cannot be read, or that contradicts another, is an error. The others are used.
    Off,
}

/// The rows of the time series or the oracle output, gathered from all its files. A row that is set
/// aside has a null value.
#[derive(Debug, Clone)]
pub struct Dataset {
    table: Table,
    value_column: String,
    date_column: Option<String>,
    screening: Screening,
    /// Each file's rows, and a table with no columns that knows its path and lines.
    files: Vec<(Range<usize>, Table)>,
    unreadable: Vec<Unreadable>,
    /// By row: its flaw, the cause, and the value that it had.
    set_aside: BTreeMap<usize, (Flaw, String, f64)>,
}

/// The table files of `time-series` or `oracle-output`, in any of their forms.
pub fn dataset_files(hub: &Hub, name: &str) -> Result<Vec<String>> {
    let base = format!("{}/{name}", paths::TARGET_DATA);
    let belongs = |path: &String| {
        let rest = path.strip_prefix(&base).unwrap_or_default();
        let is_alone =
            rest.strip_prefix('.').is_some_and(|extension| !extension.contains(['.', '/']));
        let is_hidden = paths::file_name(path).starts_with(['.', '_']);
        (is_alone || rest.starts_with('/')) && !is_hidden && Format::from_path(path).is_ok()
    };
    let entries = hub.source().list(paths::TARGET_DATA)?;
    Ok(entries.into_iter().map(|entry| entry.path).filter(belongs).collect())
}

/// Reads a dataset however it was saved, with partitions as columns, ids spelled as the hub lists
/// them, and `value_column` and any declared doubles as numbers. No row is set aside.
/// `None` if the hub has no such dataset.
pub fn read_dataset(hub: &Hub, name: &str, value_column: &str) -> Result<Option<Table>> {
    Ok(Dataset::load(hub, name, value_column, Screening::Off)?.map(|dataset| dataset.table))
}

impl Dataset {
    /// As [`read_dataset`]. Screening sets aside the rows that are wrong in themselves; which rows
    /// conflict is for the caller to say.
    pub fn load(
        hub: &Hub,
        name: &str,
        value_column: &str,
        screening: Screening,
    ) -> Result<Option<Self>> {
        Self::load_with(hub, (name, value_column), screening, |path| hub.source().require(path))
    }

    /// As [`Dataset::load`], from the bytes that `read` gives for each path.
    pub(crate) fn load_with(
        hub: &Hub,
        (name, value_column): (&str, &str),
        screening: Screening,
        read: impl Fn(&str) -> Result<Vec<u8>>,
    ) -> Result<Option<Self>> {
        let files = dataset_files(hub, name)?;
        if let (Some(alone), 2..) =
            (files.iter().find(|path| path.matches('/').count() == 1), files.len())
        {
            return Err(Error::new(format!("the hub has more than one {name} dataset"))
                .in_file(alone)
                .with_hint("keep one file or one folder, and remove the rest"));
        }
        let (mut dataset, spellings) =
            (Self::new(value_column, screening), Spellings::new(hub.tasks()));
        for path in &files {
            dataset.add_file(hub, &spellings, path, &read(path)?, &TableReader::default())?;
        }
        dataset.screen_rows(hub);
        Ok((!files.is_empty()).then_some(dataset))
    }

    /// One file, which need not be in the hub, with screening.
    pub fn parse(hub: &Hub, path: &str, bytes: &[u8], value_column: &str) -> Result<Self> {
        Ok(Self::parse_with(hub, path, bytes, value_column, &TableReader::default())?.0)
    }

    /// As [`Dataset::parse`], with the `columns` and `decimal_mark` of `layout`. Places may be given
    /// by name. Also returns warnings of what was guessed or ignored.
    pub fn parse_with(
        hub: &Hub,
        path: &str,
        bytes: &[u8],
        value_column: &str,
        layout: &TableReader<'_>,
    ) -> Result<(Self, Vec<String>)> {
        let mut dataset = Self::new(value_column, Screening::On);
        let reader = TableReader { expected: &DATE_COLUMNS, ..*layout };
        let repairs = dataset.add_file(hub, &Spellings::new(hub.tasks()), path, bytes, &reader)?;
        let mut warnings = Vec::from_iter(repairs.iter().filter_map(|own| own.warning(path)));
        if layout.decimal_mark.is_none() {
            let as_text = TableReader { expected: &[value_column], ..*layout };
            outside::check_counts(hub, &dataset, || as_text.read_blanking_unreadable(path, bytes))?;
        }
        warnings.extend(outside::ignored_columns(hub, &dataset));
        warnings.extend(outside::respell_places(hub, &mut dataset.table)?);
        dataset.screen_rows(hub);
        Ok((dataset, warnings))
    }

    /// Turns each compositional target's counts into shares of their total, as it is forecast. The
    /// result is for reading, and is not to be written back.
    pub fn with_shares(mut self, hub: &Hub) -> Result<Self> {
        if self.screening == Screening::On {
            let date_column = self.date_column.as_deref();
            for row in shares::divide(&mut self.table, hub, &self.value_column, date_column)? {
                let cause = "a share is unknown, as another part's count is missing or in doubt";
                self.set_aside(row, Flaw::NoTotal, cause.into());
            }
        }
        Ok(self)
    }

    /// Every row, with a null value in those that are set aside.
    pub fn table(&self) -> &Table {
        &self.table
    }

    /// Whether bad rows were set aside as it was read.
    pub fn screening(&self) -> Screening {
        self.screening
    }

    /// The column that target-data.json names, or else one with a usual name.
    pub fn date_column(&self) -> Option<&str> {
        self.date_column.as_deref()
    }

    /// Each file's path, and its rows in the table.
    pub fn files(&self) -> impl Iterator<Item = (&str, Range<usize>)> {
        self.files
            .iter()
            .map(|(rows, file)| (file.path.as_deref().unwrap_or_default(), rows.clone()))
    }

    /// The table with all that was set aside put back, for writing it again without loss.
    pub fn as_written(&self) -> Table {
        let mut table = self.table.clone();
        let mut values = self.values().to_vec();
        self.set_aside.iter().for_each(|(row, (.., value))| values[*row] = *value);
        table.set(&self.value_column, Data::Numbers(values));
        let mut by_column = BTreeMap::<&str, BTreeMap<usize, &str>>::new();
        for cell in &self.unreadable {
            by_column.entry(&cell.column).or_default().insert(cell.row, &cell.written);
        }
        for (name, written) in by_column {
            let Some(column) = table.column(name) else { continue };
            let cell = |row| written.get(&row).map(|c| (*c).into()).or(column.data.cell(row));
            table.set(name, Data::Text((0..table.rows()).map(cell).collect()));
        }
        table
    }

    /// Makes a row's value null, and keeps the first cause that was found.
    pub fn set_aside(&mut self, row: usize, flaw: Flaw, cause: String) {
        let column = self.table.columns.iter_mut().find(|column| column.name == self.value_column);
        if let Some(Data::Numbers(values)) = column.map(|column| &mut column.data) {
            let value = std::mem::replace(&mut values[row], f64::NAN);
            self.set_aside.entry(row).or_insert((flaw, cause, value));
        }
    }

    /// Sets aside rows that disagree about one observation, which the named columns identify.
    pub fn set_aside_conflict(&mut self, rows: &[usize], identity: &[&str]) {
        let cell = |name: &&str| self.table.text(name)?.get(*rows.first()?).map(text::quote);
        let cells: Vec<String> = identity.iter().filter_map(cell).collect();
        let cause = format!("{} is given twice, with different values", cells.join(" "));
        rows.iter().for_each(|row| self.set_aside(*row, Flaw::Conflict, cause.clone()));
    }

    /// The rows that are set aside, in order, each with its flaw.
    pub fn flaws(&self) -> impl Iterator<Item = (usize, Flaw)> {
        self.set_aside.iter().map(|(row, (flaw, ..))| (*row, *flaw))
    }

    /// Why rows were set aside, for those that `is_relevant` picks.
    pub fn doubts(&self, is_relevant: impl Fn(usize) -> bool) -> Vec<Doubt> {
        let mut doubts = Vec::new();
        for (rows, file) in &self.files {
            for (row, (flaw, cause, _)) in self.set_aside.range(rows.clone()) {
                if is_relevant(*row) {
                    doubts.push(flaw.doubt(&file.error_at(row - rows.start, cause)));
                }
            }
        }
        merge_doubts(doubts)
    }

    /// Tables that are already spelled as the hub does, each with its unreadable cells.
    pub(crate) fn from_files(
        hub: &Hub,
        files: Vec<(Table, Vec<Unreadable>)>,
        (value_column, date_column): (&str, &str),
        screening: Screening,
    ) -> Self {
        let mut dataset = Self::new(value_column, screening);
        dataset.date_column = Some(date_column.into());
        files.into_iter().for_each(|(table, unreadable)| dataset.push(table, unreadable));
        dataset.screen_rows(hub);
        dataset
    }

    pub(crate) fn values(&self) -> &[f64] {
        self.table.numbers(&self.value_column).unwrap_or_default()
    }

    fn new(value_column: &str, screening: Screening) -> Self {
        Self {
            table: Table::default(),
            value_column: value_column.into(),
            date_column: None,
            screening,
            files: Vec::new(),
            unreadable: Vec::new(),
            set_aside: BTreeMap::new(),
        }
    }

    /// `layout` may expect further headings, rename columns and fix the decimal mark.
    fn add_file(
        &mut self,
        hub: &Hub,
        spellings: &Spellings,
        path: &str,
        bytes: &[u8],
        layout: &TableReader<'_>,
    ) -> Result<Vec<Repair>> {
        let (config, types) = (hub.target_config()?, &hub.tasks().column_types);
        let declared_date = config.as_ref().map(|config| &*config.date_col);
        let mut dated = vec!["as_of", declared_date.unwrap_or("date")];
        let extras = config.iter().flat_map(|config| &config.time_series.non_task_id_schema);
        let doubles = extras.filter(|(_, column_type)| **column_type == ColumnType::Double);
        let numeric: Vec<&str> =
            doubles.map(|(name, _)| name.as_str()).chain([&*self.value_column]).collect();
        let mut expected: Vec<&str> = types.keys().map(String::as_str).collect();
        expected.extend([&[&*self.value_column], &dated[..], layout.expected].concat());
        let reader = TableReader { expected: &expected, numeric: &numeric, ..*layout };

        let (mut mended, mut unreadable) = match self.screening {
            Screening::On => reader.read_blanking_unreadable(path, bytes)?,
            Screening::Off => (reader.read(path, bytes)?, Vec::new()),
        };
        mended.table.numbers(&self.value_column)?;
        add_partitions(&mut mended, path);
        let mut date_columns = declared_date.into_iter().chain(DATE_COLUMNS);
        let date_column = date_columns.find(|name| mended.table.text(name).is_some());
        if self.screening == Screening::On {
            dated.extend(date_column.filter(|name| !dated.contains(name)));
            let task_ids = types.iter().filter(|(_, kind)| **kind == ColumnType::Date);
            for name in task_ids.map(|(name, _)| &**name).chain(dated.iter().copied()) {
                unreadable.extend(blank_non_dates(&mut mended.table, name));
            }
        }
        spellings.apply(&mut mended, None)?;
        let any_date: &dyn Fn(NaiveDate) -> bool = &|_| true;
        settle_dates(&mut mended.table, &Vec::from_iter(dated.iter().map(|n| (*n, any_date))))?;

        self.date_column = self.date_column.take().or(date_column.map(Into::into));
        self.push(mended.table, unreadable);
        Ok(mended.repairs)
    }

    fn push(&mut self, table: Table, mut unreadable: Vec<Unreadable>) {
        let start = self.table.rows();
        let lines =
            Table { lines: table.lines.clone(), path: table.path.clone(), ..Table::default() };
        self.files.push((start..start + table.rows(), lines));
        unreadable.iter_mut().for_each(|cell| cell.row += start);
        self.unreadable.extend(unreadable);
        match self.files.len() {
            1 => self.table = table,
            _ => self.table.append(&table),
        }
    }

    fn screen_rows(&mut self, hub: &Hub) {
        if self.screening == Screening::Off {
            return;
        }
        // An extra column's number is no part of the observation.
        let is_needed = |cell: &&Unreadable| {
            cell.column == self.value_column || self.table.text(&cell.column).is_some()
        };
        let unreadable = self.unreadable.iter().filter(is_needed);
        let mut found: Vec<_> =
            unreadable.map(|cell| (cell.row, Flaw::Unreadable, cell.cause.clone())).collect();
        found.extend(self.impossible_rows(hub));
        let date_of = dates_by_row(&self.table, self.date_column().unwrap_or_default());
        let version_of = dates_by_row(&self.table, "as_of");
        for (row, _) in self.values().iter().enumerate().filter(|(_, value)| !value.is_nan()) {
            if let (Some(date), Some(version)) = (date_of(row), version_of(row))
                && date > version
            {
                let cause = format!("{date} is after its version's date, {version}");
                found.push((row, Flaw::Unfinished, cause));
            }
        }
        drop((date_of, version_of));
        found.into_iter().for_each(|(row, flaw, cause)| self.set_aside(row, flaw, cause));
    }

    fn impossible_rows(&self, hub: &Hub) -> Vec<(usize, Flaw, String)> {
        let (table, all_targets) = (&self.table, hub.tasks().targets());
        let mut columns = vec!["output_type"];
        for (name, _) in all_targets.iter().flat_map(|target| &target.keys) {
            columns.extend((!columns.contains(&&**name)).then_some(&**name));
        }
        let (all_values, mut found) = (self.values(), Vec::new());
        table.group_by(&columns).for_each(|rows| {
            let may_be = |target: &&Target| shares::observes(table, rows[0] as usize, target);
            let targets: Vec<&Target> = all_targets.iter().copied().filter(may_be).collect();
            let values: Vec<f64> = rows.iter().map(|row| all_values[*row as usize]).collect();
            let bounds = Bounds::new(hub, &targets, &values);
            for (row, value) in rows.iter().zip(values) {
                found
                    .extend(bounds.breach(value).map(|why| (*row as usize, Flaw::Impossible, why)));
            }
        });
        found
    }
}

/// Looks up each row's date in a column, which the table need not have.
pub(crate) fn dates_by_row<'t>(
    table: &'t Table,
    name: &str,
) -> impl Fn(usize) -> Option<NaiveDate> + use<'t> {
    let parsed =
        table.text(name).map(|cells| (cells.codes(), cells.per_code(|c| text::iso_date(c?))));
    move |row| parsed.as_ref().and_then(|(codes, dates)| dates[codes[row] as usize])
}

fn add_partitions(Mended { table, .. }: &mut Mended, path: &str) {
    for (name, value) in path.rsplit('/').skip(1).filter_map(|folder| folder.split_once('=')) {
        if table.column(name).is_none() {
            let value = crate::partition_value(value);
            table.set(name, Data::Text(Text::repeat(value.as_deref(), table.rows())));
        }
    }
}
