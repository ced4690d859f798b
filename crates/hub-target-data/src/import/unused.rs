//! The columns of an imported table that the time series has no place for.

use hub_core::conventions::Conventions;
use hub_core::{Error, Hub, Result, text};
use hub_table::{Groups, Lookup, Table};

use super::Shape;

/// Refuses to drop a column that tells observations apart, and gives a warning of the others.
pub(super) fn check(
    hub: &Hub,
    shape: &Shape,
    table: &Table,
    used: &[&str],
    lacking: &[&str],
) -> Result<Option<String>> {
    let unused = Vec::from_iter(table.names().filter(|name| !used.contains(name)));
    for stratum in hub.conventions().strata() {
        let is_key = shape.keys.iter().any(|key| key == stratum);
        if is_key && !lacking.contains(&stratum) {
            continue;
        }
        let lookup = Lookup::new(hub, stratum, &[])?;
        let holds_it = |heading: &&&str| {
            let cells =
                Vec::from_iter(table.text(heading).into_iter().flat_map(|cells| cells.values()));
            let is_of_it =
                **heading == stratum || cells.iter().all(|cell| lookup.get(cell).is_some());
            is_of_it && !cells.iter().all(|cell| Conventions::is_total(cell))
        };
        match unused.iter().find(holds_it) {
            Some(heading) if **heading != *stratum && (is_key || !shape.is_settled) => {
                let heading = text::one_line(heading);
                return Err(Error::new(format!("the column {heading} holds values of {stratum}"))
                    .with_hint(format!(
                        "say so with --column '{stratum}={heading}', or remove it"
                    )));
            }
            Some(_) => return Err(not_in_series(hub, stratum)),
            None => {}
        }
    }
    // These only say the location again.
    let ignored = unused.iter().filter(|name| !["location_name", "abbreviation"].contains(name));
    let ignored = Vec::from_iter(ignored.map(|name| text::quote(name)));
    let (noun, verb) = if ignored.len() == 1 { ("column", "is") } else { ("columns", "are") };
    Ok((!ignored.is_empty()).then(|| {
        let names = text::list_some(&ignored, 8);
        format!("the {noun} {names} {verb} ignored; --column and --target say what a column holds")
    }))
}

/// Refuses a table in which an unused column, such as sex, splits most observations into several
/// rows. Rows that happened to agree would otherwise be taken for one.
pub(super) fn check_none_splits_rows(table: &Table, keys: &[&str], used: &[&str]) -> Result<()> {
    let count_by = |extra: Option<&str>| {
        let names = keys.iter().copied().chain(extra);
        let columns = Vec::from_iter(names.filter_map(|name| table.text(name)));
        Groups::new(&columns, table.rows()).count()
    };
    let observations = count_by(None);
    let is_many_more = |count: usize| count * 2 >= observations * 3;
    if !is_many_more(table.rows()) {
        return Ok(());
    }
    let splitting = table.names().filter(|name| !used.contains(name) && *name != "as_of");
    let splitting = splitting.filter(|name| is_many_more(count_by(Some(name))));
    let fewest_values = splitting.min_by_key(|name| table.text(name).map(|c| c.values().count()));
    fewest_values.map_or(Ok(()), |name| {
        let cause = format!("the column {} tells rows of one observation apart", text::quote(name));
        Err(Error::new(cause).with_hint(
            "add those rows up, or keep one; if it is a task id of the hub, say which with --column",
        ))
    })
}

pub(super) fn not_in_series(hub: &Hub, stratum: &str) -> Error {
    let values = text::one_line(&hub.tasks().values_of(stratum).join(","));
    Error::new(format!("the table goes by {stratum}, but the hub's time series does not"))
        .with_hint(format!("`hubctl tasks add '{stratum}={values}'` gives it that column"))
}
