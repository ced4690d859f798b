//! auxiliary-data/locations.csv.

use hub_core::{Hub, Result, paths};

use crate::{Spellings, Table, read_as_saved};

#[derive(Debug, Clone, Default)]
pub struct Locations(pub Vec<Location>);

#[derive(Debug, Clone, PartialEq)]
pub struct Location {
    pub code: String,
    pub abbreviation: Option<String>,
    pub name: Option<String>,
    pub population: Option<f64>,
}

const COLUMNS: [&str; 4] = ["location", "abbreviation", "location_name", "population"];

impl Locations {
    /// The hub's locations; none if it has no such file.
    pub fn load(hub: &Hub) -> Result<Self> {
        Self::load_from(hub, paths::LOCATIONS)
    }

    /// The same from another file of the hub, such as an earlier season's.
    pub fn load_from(hub: &Hub, path: &str) -> Result<Self> {
        let Some(bytes) = hub.source().read(path)? else { return Ok(Self::default()) };
        let mut mended = read_as_saved(path, &bytes, &COLUMNS, &["population"])?;
        Spellings::new(hub.tasks()).apply(&mut mended, None)?;
        Self::from_table(&mended.table)
    }

    /// Reads a file from outside any hub. Only the column `location` is required.
    pub fn parse(path: &str, bytes: &[u8]) -> Result<Self> {
        Self::from_table(&read_as_saved(path, bytes, &COLUMNS, &["population"])?.table)
    }

    pub fn get(&self, code: &str) -> Option<&Location> {
        self.0.iter().find(|location| location.code == code)
    }

    fn from_table(table: &Table) -> Result<Self> {
        let codes = table.require_text("location")?;
        let populations = table.numbers("population").ok();
        let location = |row| {
            let cell = |name| Some(table.text(name)?.get(row)?.to_owned());
            Some(Location {
                code: codes.get(row)?.to_owned(),
                abbreviation: cell("abbreviation"),
                name: cell("location_name"),
                population: populations.map(|all| all[row]).filter(|people| !people.is_nan()),
            })
        };
        Ok(Self((0..table.rows()).filter_map(location).collect()))
    }
}
