//! Files of a hub whose samples are named by columns of their own.

use hub_core::{ColumnType, ColumnTypes, OutputType, text};
use hub_table::{Data, Stored, Table, output_ids_by, parse_number};

use crate::Check;
use crate::columns::rows_with;
use crate::report::quoted;

/// Reads each typed column as CSV would give it. Such a hub cannot use hubValidations, and its own
/// validator takes a date as text, a whole number as a double, a level to 15 digits, and the text
/// `NA` as null.
pub(super) fn loosen_types(table: &mut Table, types: &ColumnTypes) {
    let typed = table.columns().iter().filter(|column| column.stored != Stored::Untyped);
    let loosened = typed.filter_map(|column| {
        let Data::Text(cells) = &column.data else { return None };
        let is_date = types.get(&column.name) == Some(&ColumnType::Date);
        let is_level =
            column.name == "output_type_id" && column.stored == Stored::Typed(ColumnType::Double);
        let loosen = |cell: &str| match cell {
            "" | "NA" | "NaN" => None,
            _ if is_level => {
                let level = parse_number(cell).and_then(|n| format!("{n:.14e}").parse().ok());
                Some(level.map_or(cell.to_owned(), text::number))
            }
            _ => {
                Some(cell.strip_suffix(" 00:00:00").filter(|_| is_date).unwrap_or(cell).to_owned())
            }
        };
        let differs = cells.values().any(|cell| loosen(cell).as_deref() != Some(cell));
        differs.then(|| (column.name.clone(), cells.map(loosen)))
    });
    for (name, cells) in loosened.collect::<Vec<_>>() {
        table.set(&name, Data::Text(cells));
    }
}

/// The faults of `col_types` as one warning, for a hub that takes such files.
pub(super) fn type_warning(faults: Vec<Check>) -> Option<Check> {
    let examples = faults.iter().skip(1).map(|fault| fault.message.clone()).collect();
    let hint = "the values are read all the same; `hubctl fix` stores them as the hub's types";
    Some(Check { examples, ..faults.into_iter().next()? }.with_hint(hint).warning())
}

/// Adds to a fault of `colnames`, in a file whose samples have no id.
pub(super) fn point_to_setting(fault: &mut Check) {
    if let Some(hint) = &mut fault.hint {
        *hint += ". If other columns name this hub's samples, its admins must list them as \
                  `sample_columns` in hubctl.yml";
    }
}

/// `spl_columns`. `types` has the type of each of `columns`.
pub(super) fn faults(table: &Table, columns: &[&str], types: &ColumnTypes) -> Vec<Check> {
    let Some(output_types) = table.text("output_type") else { return Vec::new() };
    let sample = output_types.code_of(OutputType::Sample.name());
    let finding = |name: &str, is_faulty: &dyn Fn(Option<&str>) -> bool, problem: &str| {
        let cells = table.text(name)?;
        let mut rows = rows_with(table, cells, is_faulty);
        rows.retain(|row| Some(output_types.codes()[*row as usize]) == sample);
        let describe = |row| format!("a sample's {name} is {}{problem}", quoted(cells.get(row)));
        Check::of_cells(table, name, rows, describe)
    };
    let named_by = columns.join(" and ");
    let doubled = finding("output_type_id", &|id| id.is_some(), ", and must be empty");
    let mut findings =
        Vec::from_iter(doubled.map(|found| found.with_hint(format!("{named_by} name a sample"))));
    for name in columns {
        let hint = format!("give each sample its own {named_by}; one that never varies can be 1");
        findings.extend(finding(name, &|cell| cell.is_none(), "").map(|f| f.with_hint(&hint)));
        if types.get(*name) == Some(&ColumnType::Integer) {
            let is_odd = |cell: &str| parse_number(cell).is_none_or(|n| n.fract() != 0.0);
            let odd = finding(name, &|cell| cell.is_some_and(is_odd), ", not a whole number");
            findings.extend(odd.map(|found| found.with_hint("number the runs 1, 2, 3 and so on")));
        }
    }
    findings
}

/// Puts each sample's name in `output_type_id`, where the later checks look for it.
pub(super) fn name_samples(table: &mut Table, columns: &[&str]) {
    if let Ok(ids) = output_ids_by(table, columns).map(std::borrow::Cow::into_owned) {
        table.set("output_type_id", Data::Text(ids));
    }
}
