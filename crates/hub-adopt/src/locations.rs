//! The hub's table of locations, wherever it is and whatever its columns are called.

use std::cmp::Reverse;

use hub_core::policy::LocationsFile;
use hub_core::{Hub, Result, paths};
use hub_table::{Locations, Table, parse_number, read_as_saved};

use super::Finding;
use super::observations::{PLACE_WORDS, has_word, tables_of};

const KEY: &str = "locations";
const MOST_FILES: usize = 20;

struct Candidate {
    set: LocationsFile,
    path: String,
    bytes: Vec<u8>,
    code: String,
    found: usize,
    /// How many of a name, an abbreviation and a population it gives.
    details: usize,
}

pub(super) fn infer(hub: &Hub) -> Result<Vec<Finding>> {
    let mut tables = tables_of(hub)?;
    tables.retain(|path| has_word(paths::file_name(path), &format!("{PLACE_WORDS} popul")));
    tables.sort_by_key(|path| (path != paths::LOCATIONS, path.len()));
    let mut candidates =
        Vec::from_iter(tables.iter().take(MOST_FILES).filter_map(|path| candidate(hub, path)));
    let rank = |file: &Candidate| {
        let name = paths::file_name(&file.path);
        let depth = file.path.matches('/').count();
        (file.path != paths::LOCATIONS, Reverse((file.found, file.details)), name.len(), depth)
    };
    candidates.sort_by_key(rank);
    // The usual file may list only some of the locations.
    let is_usual = Locations::load(hub).is_ok_and(|locations| !locations.0.is_empty());
    let Some(best) = candidates.first().filter(|best| !is_usual || best.set.file.is_none()) else {
        return Ok(Vec::new());
    };
    if let Some(rival) =
        candidates.get(1).filter(|c| rank(c) == rank(best) && c.bytes != best.bytes)
    {
        let evidence = format!("{} and {} both list the locations.", best.path, rival.path);
        let question = "Which gives their names and populations? Set `locations.file`.";
        return Ok(vec![Finding::question(KEY, evidence, question)]);
    }
    if best.set == LocationsFile::default() {
        return Ok(Vec::new());
    }
    let Candidate { path, code, found, .. } = best;
    let all = hub.conventions().location_codes().len();
    let evidence = format!("Column {code} of {path} has {found} of the {all} locations.");
    Ok(vec![Finding::new(KEY, &best.set, evidence)])
}

fn candidate(hub: &Hub, path: &str) -> Option<Candidate> {
    let bytes = hub.source().read(path).ok()??;
    let usual = ["location", "location_name", "abbreviation", "population"];
    let table = read_as_saved(path, &bytes, &usual, &[]).ok()?.table;
    let (best, found) = Locations::code_column(hub, &table)?;
    let code = table.names().find(|name| *name == usual[0]).unwrap_or(best);
    let pick = |usual: &str, fits: &dyn Fn(&str) -> bool| {
        let mut fitting = table.names().filter(|name| *name != code && fits(name));
        let only = fitting.next().filter(|_| fitting.next().is_none());
        table.names().find(|name| *name == usual).or(only)
    };
    let name = pick(usual[1], &|name| has_word(name, "name nom") && !is_numbers(&table, name));
    let abbreviation = pick(usual[2], &|name| has_word(name, "abbr"));
    let population = pick(usual[3], &|name| has_word(name, "pop") && is_numbers(&table, name));
    let unless = |found: Option<&str>, usual| found.filter(|name| *name != usual).map(Into::into);
    let mut set = LocationsFile::default();
    set.file = unless(Some(path), paths::LOCATIONS);
    set.code = unless(Some(code), usual[0]);
    set.name = unless(name, usual[1]);
    set.abbreviation = unless(abbreviation, usual[2]);
    set.population = unless(population, usual[3]);
    let details = [name, abbreviation, population].iter().flatten().count();
    // A setting that cannot be read would stop every close.
    let mut policy = hub.policy().clone();
    policy.locations = set.clone();
    Locations::load(&Hub::with_policy(hub.source().clone(), policy).ok()?).ok()?;
    (details > 0).then(|| Candidate {
        set,
        path: path.into(),
        bytes,
        code: code.into(),
        found,
        details,
    })
}

fn is_numbers(table: &Table, name: &str) -> bool {
    table.text(name).is_some_and(|cells| cells.values().all(|cell| parse_number(cell).is_some()))
}
