//! From Arrow arrays to columns.

use arrow_array::cast::AsArray;
use arrow_array::types::{
    Date32Type, Date64Type, Decimal128Type, Float32Type, Float64Type, Int8Type, Int16Type,
    Int32Type, Int64Type, TimestampMicrosecondType, TimestampMillisecondType,
    TimestampNanosecondType, TimestampSecondType, UInt8Type, UInt16Type, UInt32Type, UInt64Type,
};
use arrow_array::{Array, ArrowPrimitiveType, Int32Array, StringArray};
use arrow_schema::{DataType, Field, TimeUnit};
use chrono::{DateTime, NaiveDate};
use foldhash::HashMap;
use hub_core::{ColumnType, Error, Result, limits, text};

use super::{check_distinct, too_large};
use crate::{Code, Column, Data, NULL, Stored, Text};

pub(super) fn empty_column(field: &Field, numeric: &[&str]) -> Result<Column> {
    let other = |name: &str| Stored::Other(name.to_owned());
    let stored = match field.data_type() {
        DataType::Utf8 | DataType::LargeUtf8 | DataType::Utf8View => {
            Stored::Typed(ColumnType::Text)
        }
        DataType::Float32 | DataType::Float64 => Stored::Typed(ColumnType::Double),
        DataType::Date32 | DataType::Date64 => Stored::Typed(ColumnType::Date),
        DataType::Boolean => Stored::Typed(ColumnType::Boolean),
        integer if integer.is_integer() => Stored::Typed(ColumnType::Integer),
        DataType::Dictionary(..) => other("dictionary"),
        DataType::Timestamp(..) => other("timestamp"),
        DataType::Decimal128(..) => other("decimal"),
        DataType::Null => other("null"),
        unusable => return Err(unsupported(unusable).with_hint(column_hint(field.name()))),
    };
    let is_number = stored == Stored::Typed(ColumnType::Double)
        || matches!(field.data_type(), DataType::Int32 | DataType::Int64);
    let data = if is_number && numeric.contains(&field.name().as_str()) {
        Data::Numbers(Vec::new())
    } else {
        Data::Text(Text::default())
    };
    Ok(Column { name: field.name().clone(), stored, data })
}

fn column_hint(name: &str) -> String {
    format!("store {} as text, a number or a date", text::quote(name))
}

fn unsupported(data_type: &DataType) -> Error {
    Error::new(format!("a column has the type {}", text::quote(&data_type.to_string())))
}

pub(super) fn append(data: &mut Data, array: &dyn Array) -> Result<()> {
    match data {
        Data::Text(cells) => return append_text(cells, array),
        Data::Numbers(values) => match array.data_type() {
            DataType::Int32 => append_numbers::<Int32Type>(values, array, f64::from),
            DataType::Int64 => append_numbers::<Int64Type>(values, array, |value| value as f64),
            DataType::Float32 => append_numbers::<Float32Type>(values, array, f64::from),
            _ => append_numbers::<Float64Type>(values, array, |value| value),
        },
    }
    Ok(())
}

fn append_numbers<T: ArrowPrimitiveType>(
    values: &mut Vec<f64>,
    array: &dyn Array,
    convert: impl Fn(T::Native) -> f64,
) {
    let start = values.len();
    values.extend(array.as_primitive::<T>().values().iter().map(|value| convert(*value)));
    null_rows(array).for_each(|row| values[start + row] = f64::NAN);
}

fn null_rows(array: &dyn Array) -> impl Iterator<Item = usize> {
    let nulls = array.nulls().filter(|nulls| nulls.null_count() > 0).into_iter();
    nulls.flat_map(|nulls| nulls.iter().enumerate().filter(|(_, is)| !is).map(|(row, _)| row))
}

fn append_text(cells: &mut Text, array: &dyn Array) -> Result<()> {
    macro_rules! integers {
        ($kind:ty) => {
            spell::<$kind>(cells, array, |value| value as i128, |value| value.to_string())
        };
    }
    macro_rules! instants {
        ($kind:ty, $per_second:expr) => {
            spell::<$kind>(cells, array, i128::from, |value| instant(value, $per_second))
        };
    }
    match array.data_type() {
        DataType::Utf8 => return push_all(cells, array.as_string::<i32>().iter()),
        DataType::LargeUtf8 => return push_all(cells, array.as_string::<i64>().iter()),
        DataType::Utf8View => return push_all(cells, array.as_string_view().iter()),
        DataType::Boolean => {
            let word = |flag| if flag { "TRUE" } else { "FALSE" };
            return push_all(cells, array.as_boolean().iter().map(|flag| flag.map(word)));
        }
        DataType::Null => cells.codes.extend(std::iter::repeat_n(NULL, array.len())),
        DataType::Dictionary(..) => return append_dictionary(cells, array),
        DataType::Int8 => integers!(Int8Type),
        DataType::Int16 => integers!(Int16Type),
        DataType::Int32 => integers!(Int32Type),
        DataType::Int64 => integers!(Int64Type),
        DataType::UInt8 => integers!(UInt8Type),
        DataType::UInt16 => integers!(UInt16Type),
        DataType::UInt32 => integers!(UInt32Type),
        DataType::UInt64 => integers!(UInt64Type),
        DataType::Float32 => {
            spell::<Float32Type>(cells, array, |v| v.to_bits().into(), |value| value.to_string());
        }
        DataType::Float64 => {
            spell::<Float64Type>(cells, array, |v| v.to_bits().into(), text::number)
        }
        DataType::Decimal128(_, scale) => spell::<Decimal128Type>(
            cells,
            array,
            |v| v,
            |value| {
                text::number(format!("{value}e{}", -i32::from(*scale)).parse().unwrap_or(f64::NAN))
            },
        ),
        DataType::Date32 => spell::<Date32Type>(cells, array, i128::from, day),
        DataType::Date64 => {
            spell::<Date64Type>(cells, array, i128::from, |ms| {
                day(ms.div_euclid(86_400_000) as i32)
            });
        }
        DataType::Timestamp(TimeUnit::Second, _) => instants!(TimestampSecondType, 1),
        DataType::Timestamp(TimeUnit::Millisecond, _) => instants!(TimestampMillisecondType, 1_000),
        DataType::Timestamp(TimeUnit::Microsecond, _) => {
            instants!(TimestampMicrosecondType, 1_000_000);
        }
        DataType::Timestamp(TimeUnit::Nanosecond, _) => {
            instants!(TimestampNanosecondType, 1_000_000_000);
        }
        unusable => return Err(unsupported(unusable).with_hint("use text, numbers and dates")),
    }
    Ok(())
}

fn append_dictionary(cells: &mut Text, array: &dyn Array) -> Result<()> {
    if let Some(dictionary) = array.as_dictionary_opt::<Int32Type>()
        && let Some(entries) = dictionary.values().as_string_opt::<i32>()
    {
        return append_text_dictionary(cells, dictionary.keys(), entries);
    }
    let dictionary = array.as_any_dictionary();
    let mut entries = Text::default();
    append_text(&mut entries, dictionary.values())?;
    // With no entries every row is null, and there are no keys to normalize.
    let keys =
        if entries.codes.is_empty() { vec![0; array.len()] } else { dictionary.normalized_keys() };
    let mut own = vec![None; entries.codes.len()];
    let nulls = dictionary.keys().nulls();
    cells.codes.reserve(keys.len());
    for (row, key) in keys.into_iter().enumerate() {
        let code = match own.get_mut(key) {
            Some(own) if nulls.is_none_or(|nulls| nulls.is_valid(row)) => {
                *own.get_or_insert_with(|| cells.intern(entries.get(key)))
            }
            _ => NULL,
        };
        cells.codes.push(code);
    }
    Ok(())
}

/// The kind that Parquet's text is read as. Only the entries that rows use are looked at.
fn append_text_dictionary(
    cells: &mut Text,
    keys: &Int32Array,
    entries: &StringArray,
) -> Result<()> {
    const UNSEEN: Code = Code::MAX;
    let mut codes = std::mem::take(&mut cells.codes);
    let (start, mut own) = (codes.len(), vec![UNSEEN; entries.len()]);
    codes.resize(start + keys.len(), NULL);
    let runs = keys.nulls().map_or(vec![(0, keys.len())], |nulls| nulls.valid_slices().collect());
    for (from, to) in runs {
        for (code, key) in codes[start + from..].iter_mut().zip(&keys.values()[from..to]) {
            let key = *key as usize;
            if own[key] == UNSEEN {
                let entry = entries.is_valid(key).then(|| entries.value(key));
                check_length(entry)?;
                own[key] = cells.intern(entry);
            }
            *code = own[key];
        }
    }
    cells.codes = codes;
    Ok(())
}

fn check_length(cell: Option<&str>) -> Result<()> {
    if cell.is_some_and(|cell| cell.len() > limits::LINE_BYTES) {
        return Err(too_large("bytes in a cell", limits::LINE_BYTES));
    }
    Ok(())
}

fn push_all<'a>(cells: &mut Text, values: impl Iterator<Item = Option<&'a str>>) -> Result<()> {
    for value in values {
        check_length(value)?;
        cells.push(value);
        check_distinct(cells.dictionary_bytes())?;
    }
    Ok(())
}

/// Appends an array of numbers as text, writing each distinct one once.
fn spell<T: ArrowPrimitiveType>(
    cells: &mut Text,
    array: &dyn Array,
    identity: impl Fn(T::Native) -> i128,
    write: impl Fn(T::Native) -> String,
) {
    let mut known = HashMap::default();
    // Dates and horizons are few and close together, so their low bits nearly always find them.
    let mut recent = [None; 256];
    let mut codes = std::mem::take(&mut cells.codes);
    let mut code_of = |value: T::Native| {
        let id = identity(value);
        match &mut recent[usize::from(id as u8)] {
            Some((same, code)) if *same == id => *code,
            place => {
                let code = *known.entry(id).or_insert_with(|| cells.intern(Some(&write(value))));
                place.insert((id, code)).1
            }
        }
    };
    let array = array.as_primitive::<T>();
    match array.null_count() {
        0 => codes.extend(array.values().iter().map(|value| code_of(*value))),
        _ => codes.extend(array.iter().map(|value| value.map_or(NULL, &mut code_of))),
    }
    cells.codes = codes;
}

fn day(since_epoch: i32) -> String {
    NaiveDate::from_epoch_days(since_epoch).map_or(since_epoch.to_string(), |day| day.to_string())
}

fn instant(ticks: i64, per_second: i64) -> String {
    DateTime::from_timestamp(ticks.div_euclid(per_second), 0)
        .map_or(ticks.to_string(), |instant| instant.format("%F %T").to_string())
}
