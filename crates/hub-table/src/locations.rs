//! The table of locations: auxiliary-data/locations.csv, or the one that hubctl.yml names.

use hub_core::policy::LocationsFile;
use hub_core::{Error, Hub, Result, paths, text};

use crate::{
    Data, Mended, Spellings, Table, TableReader, grouped_count, read_as_saved,
    read_blanking_unreadable,
};

/// A table of locations, which gives names and populations to the codes that forecasts use.
#[derive(Debug, Clone, Default)]
pub struct Locations(pub Vec<Location>);

/// One place in the table of locations. Its `code` is what tasks.json and submissions call it.
#[derive(Debug, Clone, PartialEq)]
pub struct Location {
    pub code: String,
    pub abbreviation: Option<String>,
    pub name: Option<String>,
    pub population: Option<f64>,
}

const CODE: &str = "location";
const NAMES: [&str; 2] = ["location_name", "name"];
const ABBREVIATION: &str = "abbreviation";
const POPULATION: &str = "population";

/// What lists of places call each column, the likeliest first.
const HEADINGS: [(&str, &[&str]); 4] = [
    (CODE, &[CODE, "code", "location_code", "fips", "código"]),
    (NAMES[0], &[NAMES[0], NAMES[1], "nombre"]),
    (ABBREVIATION, &[ABBREVIATION, "abreviatura"]),
    (POPULATION, &[POPULATION, "población", "habitantes"]),
];

impl Locations {
    /// The hub's code for a place whose own is `NA`, which every hubverse tool reads as missing.
    pub const NA_CODE: &str = "na";

    /// The hub's locations; none if it has no such file and hubctl.yml names none.
    pub fn load(hub: &Hub) -> Result<Self> {
        Self::load_from(hub, own_path(hub)?)
    }

    /// As [`Locations::load`], with no populations, so that a bad one costs nobody a name.
    pub(crate) fn load_names(hub: &Hub) -> Result<Self> {
        let path = own_path(hub)?;
        let Some(bytes) = hub.source().read(path)? else { return Ok(Self::default()) };
        let expected = headers(&hub.policy().locations, hub.conventions().location_column());
        Self::of_hub(hub, read_blanking_unreadable(path, &bytes, &expected, &[])?.0.table)
    }

    /// Reads locations from another file of the hub, such as an earlier season's.
    pub fn load_from(hub: &Hub, path: &str) -> Result<Self> {
        let Some(bytes) = hub.source().read(path)? else { return Ok(Self::default()) };
        let (set, place) = (&hub.policy().locations, hub.conventions().location_column());
        Self::of_hub(hub, read(path, &bytes, set, place)?)
    }

    fn of_hub(hub: &Hub, mut table: Table) -> Result<Self> {
        let (set, place) = (&hub.policy().locations, hub.conventions().location_column());
        let named =
            set.code.as_deref().or([place, CODE].into_iter().find(|n| table.text(n).is_some()));
        let column = match named {
            Some(name) => name.to_owned(),
            None => Self::code_column(hub, &table).map_or(CODE, |(name, _)| name).to_owned(),
        };
        let cells = table.text(&column).ok_or_else(|| lacks(&table, &column, "code"))?;
        let codes = as_listed(hub, Data::Text(cells.clone()))?;
        table.set(CODE, codes);
        Self::from_table(&table, set)
    }

    /// Reads a file from outside any hub. Only the column `location` is required.
    pub fn parse(path: &str, bytes: &[u8]) -> Result<Self> {
        Self::parse_with(path, bytes, TableReader::default()).map(|(locations, _)| locations)
    }

    /// As [`Locations::parse`], with the `columns` and `decimal_mark` of `given`. It also gives
    /// warnings, as of a column that is ignored.
    pub fn parse_with(
        path: &str,
        bytes: &[u8],
        given: TableReader<'_>,
    ) -> Result<(Self, Vec<String>)> {
        let names = HEADINGS.map(|(name, _)| name);
        if let Some((name, _)) = given.columns.iter().find(|(name, _)| !names.contains(&&**name)) {
            return Err(Error::new(format!(
                "a list of locations has no column {}",
                text::quote(name)
            ))
            .with_hint(text::suggest(name, names)));
        }
        let expected = HEADINGS.map(|(_, headings)| headings).concat();
        let reader = TableReader { expected: &expected, ..given };
        let written = reader.read(path, bytes)?.table;
        let mut columns = given.columns.to_vec();
        for (name, headings) in HEADINGS.iter().filter(|(name, _)| written.column(name).is_none()) {
            let found = headings.iter().find(|heading| written.column(heading).is_some());
            columns.extend(found.map(|heading| ((*name).to_owned(), (*heading).to_owned())));
        }
        let reader = TableReader { columns: &columns, codes: &[CODE, ABBREVIATION], ..reader };
        let written = reader.read(path, bytes)?.table;
        let Mended { table, repairs } =
            TableReader { numeric: &[POPULATION], ..reader }.read(path, bytes)?;
        let Some(codes) = table.text(CODE) else {
            let found = text::list_some(&Vec::from_iter(table.names().map(text::quote)), 12);
            return Err(Error::new("there is no column location").in_file(path).with_hint(
                format!("name it with --column location=COLUMN; the columns are {found}"),
            ));
        };
        if let Some(row) = (0..table.rows()).find(|row| codes.get(*row).is_none()) {
            return Err(table
                .error_at(row, "this row has no location code")
                .with_hint("fill it in, or remove the row"));
        }
        let people = written.text(POPULATION).filter(|_| given.decimal_mark.is_none());
        if let Some((cells, cell)) =
            people.and_then(|cells| Some((cells, grouped_count(cells.values())?)))
            && let row = cells.first_row_of(cell).unwrap_or(0)
            && table.numbers(POPULATION)?[row] < 1000.0
        {
            let cause = format!("population {} may be thousands or a decimal", text::quote(cell));
            return Err(table
                .error_at(row, cause)
                .with_hint("if points mark thousands, add --decimal-mark ,"));
        }

        let mut warnings = Vec::from_iter(repairs.iter().filter_map(|repair| repair.warning(path)));
        for heading in table.names().filter(|heading| !names.contains(heading)) {
            warnings.push(format!(
                "{path}: the column {} is ignored; --column can make it one of {}",
                text::quote(heading),
                names.join(", ")
            ));
        }
        let mut locations = Self::from_table(&table, &LocationsFile::default())?;
        for (row, location) in locations.0.iter_mut().enumerate() {
            location.abbreviation.take_if(|short| short == "NA" && location.code != "NA");
            if location.code == "NA" {
                location.code = Self::NA_CODE.to_owned();
                warnings.push(table.error_at(row, Self::NA_EXPLAINED).to_string());
            }
        }
        Ok((locations, warnings))
    }

    /// Why [`Locations::NA_CODE`] stands for `NA`.
    pub const NA_EXPLAINED: &str = "the hubverse reads the code NA as a missing value, so this \
        location's code in the hub is na; `target import` and `fix` take either";

    /// The location with exactly this code. [`Lookup`](crate::Lookup) also finds one by its name.
    pub fn get(&self, code: &str) -> Option<&Location> {
        self.0.iter().find(|location| location.code == code)
    }

    /// The first of the columns that hold the most of the hub's locations, and how many. It must
    /// have each once, and half of them or more.
    pub fn code_column<'t>(hub: &Hub, table: &'t Table) -> Option<(&'t str, usize)> {
        let listed = hub.conventions().location_codes();
        let count = |column: &'t crate::Column| {
            let Ok(Data::Text(cells)) = as_listed(hub, column.data.clone()) else { return None };
            let held = (0..table.rows()).filter_map(|row| cells.get(row));
            let rows = held.filter(|cell| listed.contains(cell)).count();
            let found = listed.iter().filter(|code| cells.code_of(code).is_some()).count();
            (found == rows && found > 0 && found * 2 >= listed.len())
                .then_some((&*column.name, found))
        };
        table.columns().iter().rev().filter_map(count).max_by_key(|(_, found)| *found)
    }

    fn from_table(table: &Table, set: &LocationsFile) -> Result<Self> {
        let column = |given: &Option<String>, usual: &[&str], key: &str| match given {
            Some(name) => table.column(name).map(Some).ok_or_else(|| lacks(table, name, key)),
            None => Ok(usual.iter().find_map(|name| table.column(name))),
        };
        let codes = table.require_text(CODE)?;
        let names = column(&set.name, &NAMES, "name")?;
        let abbreviations = column(&set.abbreviation, &[ABBREVIATION], ABBREVIATION)?;
        let populations = column(&set.population, &[POPULATION], POPULATION)?;
        let populations = populations.and_then(|column| table.numbers(&column.name).ok());
        let location = |row| {
            let cell = |column: Option<&crate::Column>| Some(column?.data.cell(row)?.into_owned());
            Some(Location {
                code: codes.get(row)?.to_owned(),
                abbreviation: cell(abbreviations),
                name: cell(names),
                population: populations.map(|all| all[row]).filter(|people| !people.is_nan()),
            })
        };
        Ok(Self((0..table.rows()).filter_map(location).collect()))
    }
}

fn own_path(hub: &Hub) -> Result<&str> {
    let path = hub.conventions().locations_path();
    if hub.policy().locations.file.is_some() && !hub.source().exists(path) {
        return Err(Error::new("`locations.file` names this file, but it is missing")
            .in_file(path)
            .with_hint(format!("restore it, or correct {}", paths::POLICY)));
    }
    Ok(path)
}

fn headers<'a>(set: &'a LocationsFile, place: &'a str) -> Vec<&'a str> {
    let given = [&set.code, &set.name, &set.abbreviation, &set.population].into_iter().flatten();
    let usual = [place, CODE, ABBREVIATION, POPULATION].into_iter().chain(NAMES);
    given.map(String::as_str).chain(usual).collect()
}

fn read(path: &str, bytes: &[u8], set: &LocationsFile, place: &str) -> Result<Table> {
    let numeric = [set.population.as_deref().unwrap_or(POPULATION)];
    Ok(read_as_saved(path, bytes, &headers(set, place), &numeric)?.table)
}

/// The cells with each of the hub's locations spelled as it lists them.
fn as_listed(hub: &Hub, cells: Data) -> Result<Data> {
    let (place, mut table) = (hub.conventions().location_column(), Table::default());
    table.set(place, cells);
    let mut mended = Mended { table, repairs: Vec::new() };
    Spellings::new(hub.tasks()).apply(&mut mended, None)?;
    Ok(mended.table.columns.swap_remove(0).data)
}

fn lacks(table: &Table, name: &str, key: &str) -> Error {
    let columns = text::list_some(&Vec::from_iter(table.names().map(text::quote)), 12);
    Error::new(format!("there is no column {name}"))
        .in_file(table.path.as_deref().unwrap_or_default())
        .with_hint(format!("set `locations.{key}` in hubctl.yml; the columns are {columns}"))
}
