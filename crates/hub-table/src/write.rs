//! Tables to files. The same table always gives the same bytes.

use std::borrow::{Borrow, Cow};
use std::io::Write;
use std::sync::Arc;

use arrow_array::{
    ArrayRef, BooleanArray, Date32Array, Float64Array, Int32Array, RecordBatch, StringArray,
};
use hub_core::{ColumnType, ColumnTypes, Error, Result, text};
use parquet::arrow::ArrowWriter;
use parquet::basic::Compression;
use parquet::file::properties::WriterProperties;

use crate::{Column, Data, Table, parse_number};

/// A file format in which the hubverse keeps tables.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Csv,
    Parquet,
    Arrow,
}

impl Format {
    /// The format that a path's extension names, in any letter case.
    pub fn from_path(path: &str) -> Result<Self> {
        let extension = path.rsplit('.').next().unwrap_or_default();
        [Self::Csv, Self::Parquet, Self::Arrow]
            .into_iter()
            .find(|format| extension.eq_ignore_ascii_case(format.extension()))
            .ok_or_else(|| {
                Error::new("the extension names no table format")
                    .in_file(path)
                    .with_hint("use .csv, .parquet or .arrow")
            })
    }

    /// The usual extension, without its dot.
    pub fn extension(self) -> &'static str {
        match self {
            Self::Csv => "csv",
            Self::Parquet => "parquet",
            Self::Arrow => "arrow",
        }
    }
}

impl Table {
    /// Gives the bytes of a file in `format`. In a typed format each column has its type in
    /// `types`, or else is text or double as held.
    pub fn encode(&self, format: Format, types: &ColumnTypes) -> Result<Vec<u8>> {
        if format == Format::Csv {
            return Ok(self.to_csv());
        }
        let mut bytes = Vec::new();
        write_batches(self.to_batch(types)?, std::iter::empty(), format, &mut bytes)?;
        Ok(bytes)
    }

    /// Gives the bytes of a CSV file, in which null is `NA` and infinity `Inf`. Every cell reads
    /// back as it is.
    pub fn to_csv(&self) -> Vec<u8> {
        self.csv_with(|cell| cell.into(), true)
    }

    /// CSV for reports: a cell that a spreadsheet would run as a formula gets a leading `'`.
    pub fn to_report_csv(&self) -> Vec<u8> {
        self.csv_with(escape_formula, true)
    }

    fn csv_with(&self, prepare: fn(&str) -> Cow<'_, str>, has_header: bool) -> Vec<u8> {
        let field = |cell: &str| match prepare(cell) {
            cell if cell.contains([',', '"', '\r', '\n']) => {
                format!("\"{}\"", cell.replace('"', "\"\""))
            }
            cell => cell.into_owned(),
        };
        let fields_by_code = |column: &Column| match &column.data {
            Data::Text(cells) => cells.per_code(|cell| cell.map_or("NA".to_owned(), field)),
            Data::Numbers(_) => Vec::new(),
        };
        let fields: Vec<Vec<String>> = self.columns.iter().map(fields_by_code).collect();
        let header = || self.names().map(field).collect::<Vec<_>>().join(",") + "\n";
        let mut csv = if has_header { header() } else { String::new() };
        for row in 0..self.rows {
            for (column, fields) in self.columns.iter().zip(&fields) {
                match &column.data {
                    Data::Text(cells) => csv.push_str(&fields[cells.codes()[row] as usize]),
                    numbers => csv.push_str(numbers.cell(row).as_deref().unwrap_or("NA")),
                }
                csv.push(',');
            }
            csv.pop();
            csv.push('\n');
        }
        csv.into_bytes()
    }

    fn to_batch(&self, types: &ColumnTypes) -> Result<RecordBatch> {
        let field = |column: &Column| {
            let array = self.to_array(column, types.get(&column.name).copied())?;
            Ok((column.name.clone(), array, true))
        };
        let fields = self.columns.iter().map(field).collect::<Result<Vec<_>>>()?;
        RecordBatch::try_from_iter_with_nullable(fields)
            .map_err(|error| Error::new(error.to_string()))
    }

    fn to_array(&self, column: &Column, wanted: Option<ColumnType>) -> Result<ArrayRef> {
        let whole = |cell: &str| {
            parse_number(cell)
                .and_then(|value| (f64::from(value as i32) == value).then_some(value as i32))
        };
        Ok(match (wanted, &column.data) {
            (None | Some(ColumnType::Double), Data::Numbers(values)) => {
                let present = values.iter().map(|value| (!value.is_nan()).then_some(*value));
                Arc::new(present.collect::<Float64Array>())
            }
            (None | Some(ColumnType::Text), data) => {
                Arc::new((0..self.rows).map(|row| data.cell(row)).collect::<StringArray>())
            }
            (Some(ColumnType::Double), _) => {
                Arc::new(Float64Array::from(self.convert(column, "a number", parse_number)?))
            }
            (Some(ColumnType::Integer), _) => {
                Arc::new(Int32Array::from(self.convert(column, "an integer", whole)?))
            }
            (Some(ColumnType::Date), _) => {
                let day = |cell: &str| Some(text::iso_date(cell)?.to_epoch_days());
                Arc::new(Date32Array::from(self.convert(column, "a date", day)?))
            }
            (Some(ColumnType::Boolean), _) => {
                let flag = |cell: &str| cell.to_lowercase().parse().ok();
                Arc::new(BooleanArray::from(self.convert::<bool>(column, "TRUE or FALSE", flag)?))
            }
        })
    }

    fn convert<T: Copy>(
        &self,
        column: &Column,
        wanted: &str,
        parse: impl Fn(&str) -> Option<T>,
    ) -> Result<Vec<Option<T>>> {
        let by_code = match &column.data {
            Data::Text(cells) => {
                Some((cells.codes(), cells.per_code(|cell| cell.and_then(&parse))))
            }
            Data::Numbers(_) => None,
        };
        let convert = |row| {
            let Some(cell) = column.data.cell(row) else { return Ok(None) };
            let parsed = match &by_code {
                Some((codes, parsed)) => parsed[codes[row] as usize],
                None => parse(&cell),
            };
            parsed.map(Some).ok_or_else(|| {
                self.error_at(
                    row,
                    format!("{} {} is not {wanted}", column.name, text::quote(&cell)),
                )
                .with_hint("correct the value, or write CSV instead")
            })
        };
        (0..self.rows).map(convert).collect()
    }
}

/// Writes a table that is too large to hold, a part at a time. The parts have the same columns,
/// and CSV is as [`Table::to_report_csv`] gives it.
pub fn write_parts(
    mut parts: impl Iterator<Item = impl Borrow<Table>>,
    format: Format,
    types: &ColumnTypes,
    mut out: impl Write + Send,
) -> Result<()> {
    let Some(first) = parts.next() else { return Ok(()) };
    let first = first.borrow();
    if format != Format::Csv {
        let rest = parts.map(|part| part.borrow().to_batch(types));
        return write_batches(first.to_batch(types)?, rest, format, out);
    }
    out.write_all(&first.to_report_csv()).map_err(failed)?;
    parts.try_for_each(|part| {
        out.write_all(&part.borrow().csv_with(escape_formula, false)).map_err(failed)
    })
}

fn write_batches(
    first: RecordBatch,
    rest: impl Iterator<Item = Result<RecordBatch>>,
    format: Format,
    out: impl Write + Send,
) -> Result<()> {
    let schema = first.schema();
    let mut batches = std::iter::once(Ok(first)).chain(rest);
    if format == Format::Arrow {
        let mut writer = arrow_ipc::writer::FileWriter::try_new(out, &schema).map_err(failed)?;
        batches.try_for_each(|batch| writer.write(&batch?).map_err(failed))?;
        return writer.into_inner().map(drop).map_err(failed);
    }
    // The library's version is left out, so that an upgrade does not change the bytes.
    let properties = WriterProperties::builder()
        .set_compression(Compression::SNAPPY)
        .set_created_by("hubctl".to_owned());
    let mut writer = ArrowWriter::try_new(out, schema, Some(properties.build())).map_err(failed)?;
    batches.try_for_each(|batch| writer.write(&batch?).map_err(failed))?;
    writer.into_inner().map(drop).map_err(failed)
}

fn failed(error: impl std::fmt::Display) -> Error {
    Error::new(format!("cannot write the table: {error}"))
}

fn escape_formula(cell: &str) -> Cow<'_, str> {
    let is_formula = cell.trim_start().starts_with(['=', '+', '-', '@']);
    if is_formula && parse_number(cell).is_none() { format!("'{cell}").into() } else { cell.into() }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_report_keeps_formulas_as_text() {
        let cells = ["=1+1", "-1", "a,\"b\""].map(Some).into_iter().collect();
        let table = Table::default()
            .with_text("id", cells)
            .with_numbers("value", vec![f64::NAN, f64::INFINITY, 2.0]);
        assert_eq!(table.to_report_csv(), b"id,value\n'=1+1,NA\n-1,Inf\n\"a,\"\"b\"\"\",2\n");
    }
}
