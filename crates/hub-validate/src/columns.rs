//! Column names, types and repeated rows, for submissions and target data alike.

use foldhash::HashMap;
use hub_core::{ColumnType, ColumnTypes, text};
use hub_table::{Data, Groups, Stored, Table, Text, parse_number};

use crate::Check;
use crate::report::{place, quoted, rows_where};

/// Columns that are missing from `required`, or in neither list.
pub(crate) fn name_faults(table: &Table, required: &[&str], optional: &[&str]) -> Vec<Check> {
    let missing: Vec<&str> =
        required.iter().copied().filter(|name| table.column(name).is_none()).collect();
    let extra: Vec<&str> =
        table.names().filter(|name| !required.contains(name) && !optional.contains(name)).collect();
    let finding = |names: &[&str], problem: &str| {
        let listed: Vec<String> = names.iter().map(|name| text::quote(name)).collect();
        let subject = if names.len() == 1 { "column" } else { "columns" };
        let message = format!("{problem} {subject} {}", text::list_some(&listed, 10));
        let hint = match extra.iter().find_map(|e| Some((e, text::nearest(e, missing.clone())?))) {
            Some((typed, meant)) => format!("rename {} to {meant}", text::quote(typed)),
            None => format!("the columns are {}, in any order", required.join(", ")),
        };
        let column = Some(names.first()?.chars().take(200).collect());
        let line = table.has_lines().then_some(1);
        Some(Check { line, column, ..Check::fault(message).with_hint(hint) })
    };
    [finding(&missing, "missing"), finding(&extra, "unexpected")].into_iter().flatten().collect()
}

/// Cells of untyped columns, as in CSV, that do not parse as their column's type.
pub(crate) fn parse_faults(table: &Table, types: &ColumnTypes) -> Vec<Check> {
    let untyped = table.columns().iter().filter(|column| column.stored == Stored::Untyped);
    let fault = |column: &hub_table::Column| {
        let (name, Data::Text(cells)) = (&column.name, &column.data) else { return None };
        let (wanted, example, parses): (_, _, fn(&str) -> bool) = match types.get(name)? {
            ColumnType::Text => return None,
            ColumnType::Integer => ("an integer", "12", |c| c.parse::<i64>().is_ok()),
            ColumnType::Double => ("a number", "1234.5", |c| parse_number(c).is_some()),
            ColumnType::Date => ("a date", "2026-01-31", |c| text::iso_date(c).is_some()),
            ColumnType::Boolean => ("logical", "TRUE or FALSE", |c| logical(c).is_some()),
        };
        let rows = rows_with(table, cells, |cell| cell.is_some_and(|cell| !parses(unpadded(cell))));
        let describe = |row| format!("{name} {} is not {wanted}", quoted(cells.get(row)));
        let found = Check::of_cells(table, name, rows, describe)?;
        Some(found.with_hint(format!("write it like {example}")))
    };
    untyped.filter_map(fault).collect()
}

/// Columns of a Parquet or Arrow file that are stored as another type than the hub's.
pub(crate) fn stored_type_faults(table: &Table, types: &ColumnTypes) -> Vec<Check> {
    let fault = |column: &hub_table::Column| {
        let wanted = types.get(&column.name)?;
        let stored = match &column.stored {
            Stored::Typed(stored) if stored != wanted => stored.to_string(),
            Stored::Other(stored) => stored.clone(),
            _ => return None,
        };
        let arrow_type = match wanted {
            ColumnType::Boolean => "bool",
            ColumnType::Integer => "int32 or int64",
            ColumnType::Double => "float64",
            ColumnType::Date => "date32",
            ColumnType::Text => "string",
        };
        let message = format!("{} is stored as {stored}, not {wanted}", column.name);
        let found = Check::fault(message).in_column(&column.name, Some(&stored));
        Some(found.with_hint(format!("write the column as {arrow_type}")))
    };
    table.columns().iter().filter_map(fault).collect()
}

/// Drops the spaces that CSV may have around typed values, and turns `numeric` into numbers.
pub(crate) fn apply_types(table: &mut Table, types: &ColumnTypes, numeric: &str) {
    for (name, _) in types.iter().filter(|(_, wanted)| **wanted != ColumnType::Text) {
        let is_untyped = table.column(name).is_some_and(|c| c.stored == Stored::Untyped);
        let Some(cells) = table.text(name).filter(|_| is_untyped) else { continue };
        if name == numeric {
            let parsed = cells.per_code(|cell| cell.and_then(parse_number).unwrap_or(f64::NAN));
            let values = cells.codes().iter().map(|code| parsed[*code as usize]).collect();
            table.set(name, Data::Numbers(values));
        } else if cells.values().any(|cell| unpadded(cell) != cell) {
            table.set(name, Data::Text(cells.map(|cell| Some(unpadded(cell).to_owned()))));
        }
    }
}

/// The rows whose cell is faulty, asking once per distinct value.
pub(crate) fn rows_with(
    table: &Table,
    cells: &Text,
    is_faulty: impl FnMut(Option<&str>) -> bool,
) -> Vec<u32> {
    let faulty = cells.per_code(is_faulty);
    if !faulty.contains(&true) {
        return Vec::new();
    }
    rows_where(table, |row| faulty[cells.codes()[row] as usize])
}

/// Rows whose key is an earlier row's. Keys are below `key_count`.
pub(crate) fn repeats(
    table: &Table,
    key_count: u64,
    key_of: impl Fn(usize) -> u64,
    describe: impl Fn(usize) -> String,
) -> Option<Check> {
    // Nearly every file has no repeat, which a bit per key shows at little cost.
    if key_count <= 256 * table.rows() as u64 {
        let mut seen = vec![0_u64; key_count.div_ceil(64) as usize];
        let is_new = |row| {
            let key = key_of(row);
            let (word, bit) = (&mut seen[(key / 64) as usize], 1 << (key % 64));
            std::mem::replace(word, *word | bit) & bit == 0
        };
        if (0..table.rows()).all(is_new) {
            return None;
        }
    }
    let mut first: HashMap<u64, u32> = HashMap::default();
    let rows =
        rows_where(table, |row| *first.entry(key_of(row)).or_insert(row as u32) != row as u32);
    let describe =
        |row| format!("{} repeats {}", describe(row), place(table, first[&key_of(row)] as usize));
    Some(Check::of_rows(table, rows, describe)?.with_hint("keep one row of each"))
}

/// Groups some rows by some columns. Row `i` of the result stands for `rows[i]`.
pub(crate) fn regroup<'a>(columns: impl Iterator<Item = &'a Text>, rows: &[u32]) -> Groups {
    let taken: Vec<Text> = columns.map(|cells| cells.take(rows)).collect();
    Groups::new(&Vec::from_iter(&taken), rows.len())
}

/// A hint for a value that is not among `allowed`.
pub(crate) fn suggest_value(cell: Option<&str>, allowed: &[&str]) -> String {
    let likely = cell.and_then(|cell| {
        let number = parse_number(cell);
        let is_same_number = |listed: &&str| {
            number.zip(parse_number(listed)).is_some_and(|(a, b)| (a - b).abs() < 1e-7)
        };
        if let Some(listed) = allowed.iter().copied().find(is_same_number) {
            let cause = match () {
                () if listed.starts_with('0') && listed.ends_with(cell) => {
                    " Spreadsheets often drop leading zeros."
                }
                () if cell.len() > listed.len() + 5 => " Round it before writing the file.",
                () => "",
            };
            return Some(format!("did you mean {}?{cause}", text::quote(listed)));
        }
        // A number or date that is one digit off is another value, not a slip of the pen.
        let is_word = number.is_none() && text::iso_date(cell).is_none() && cell.len() > 2;
        let by_case = allowed.iter().copied().find(|a| a.eq_ignore_ascii_case(cell.trim()));
        let nearest = by_case.or(text::nearest(cell, allowed.iter().copied()).filter(|_| is_word));
        Some(format!("did you mean {}?", text::quote(nearest?)))
    });
    likely.unwrap_or_else(|| match allowed {
        [] => "leave it empty, or write NA".to_owned(),
        [first, .., last] if allowed.len() > 12 => {
            format!("tasks.json lists {} values, from {first} to {last}", allowed.len())
        }
        _ => format!("choose from {}", allowed.join(", ")),
    })
}

fn unpadded(cell: &str) -> &str {
    cell.trim_matches([' ', '\t'])
}

fn logical(cell: &str) -> Option<bool> {
    match cell {
        "TRUE" | "True" | "true" | "1" => Some(true),
        "FALSE" | "False" | "false" | "0" => Some(false),
        _ => None,
    }
}
