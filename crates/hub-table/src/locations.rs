//! The table of locations: auxiliary-data/locations.csv, or the one that hubctl.yml names.

use hub_core::policy::LocationsFile;
use hub_core::{Error, Hub, Result, paths, text};

use crate::{Data, Mended, Spellings, Table, read_as_saved, read_blanking_unreadable};

#[derive(Debug, Clone, Default)]
pub struct Locations(pub Vec<Location>);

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

impl Locations {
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

    /// The same from another file of the hub, such as an earlier season's.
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
        let usual = LocationsFile::default();
        Self::from_table(&read(path, bytes, &usual, CODE)?, &usual)
    }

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
