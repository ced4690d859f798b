//! From a file as it was saved to the hub's exact form.

use std::collections::BTreeMap;

use hub_core::{ColumnType, Result};
use hub_table::{Data, Lookup, Mended, Repair, Table, TableReader, read_exact};

use crate::submission::counts;
use crate::{FileReport, Validator, columns};

impl Validator<'_> {
    /// Reads a submission however it was saved. The repairs are all the ways in which writing the
    /// table again would differ, for the checks, from the file.
    pub fn mend(&self, path: &str, bytes: &[u8], round_id: Option<&str>) -> Result<Mended> {
        self.mend_with(path, bytes, round_id, TableReader::default())
    }

    /// As [`Validator::mend`], with the `columns` and `decimal_mark` of `given`.
    pub fn mend_with(
        &self,
        path: &str,
        bytes: &[u8],
        round_id: Option<&str>,
        given: TableReader<'_>,
    ) -> Result<Mended> {
        let mut mended = self.reader().mend_with(path, bytes, round_id, given)?;
        self.replace_names(&mut mended)?;
        self.check_counts(&mended.table, (path, bytes), given)?;
        let types = &self.hub.tasks().column_types;
        let mut faults = columns::stored_type_faults(&mended.table, types);
        // Numbers forget how they were written, and `12.0` is no integer.
        if types.get("value") == Some(&ColumnType::Integer)
            && mended.table.numbers("value")?.iter().all(|v| v.is_nan() || v.fract() == 0.0)
            && let Ok(written) = read_exact(path, bytes, &[])
        {
            let of_values = [("value".to_owned(), ColumnType::Integer)].into();
            faults.extend(columns::parse_faults(&written, &of_values));
        }
        mended
            .repairs
            .extend(faults.into_iter().map(|f| Repair { column: None, found: f.message }));
        Ok(mended)
    }

    /// Refuses `1.234` among whole counts, unless the decimal mark is given.
    fn check_counts(
        &self,
        table: &Table,
        (path, bytes): (&str, &[u8]),
        given: TableReader<'_>,
    ) -> Result<()> {
        let is_in_doubt = given.decimal_mark.is_none() && table.has_lines();
        if !is_in_doubt || !counts::may_be_grouped(table.numbers("value")?) {
            return Ok(());
        }
        let (headings, mut as_text) = (Vec::from_iter(table.names()), given);
        (as_text.expected, as_text.numeric) = (&headings, &[]);
        let written = as_text.read(path, bytes)?.table;
        counts::doubt(self.hub, table, &written).map_or(Ok(()), Err)
    }

    /// Replaces a place's name with its code, and any other value's spelling with the hub's.
    fn replace_names(&self, Mended { table, repairs }: &mut Mended) -> Result<()> {
        for name in self.hub.tasks().task_id_names() {
            let listed = self.hub.tasks().values_of(name);
            let is_odd = |cell: &&str| !listed.contains(cell);
            let Some(cells) = table.text(name).filter(|cells| cells.values().any(|c| is_odd(&c)))
            else {
                continue;
            };
            let (lookup, mut meant) = (Lookup::new(self.hub, name, &[])?, BTreeMap::new());
            for cell in cells.values().filter(is_odd) {
                let found = lookup.find(cell).map_err(|error| {
                    let row = (0..table.rows()).find(|row| cells.get(*row) == Some(cell));
                    let placed = table.error_at(row.unwrap_or(0), error.cause());
                    placed.with_hint(error.hint().unwrap_or_default())
                })?;
                meant.extend(found.map(|value| (cell.to_owned(), Some(value.to_owned()))));
            }
            let respelled = cells.map(|cell| meant.get(cell).cloned().unwrap_or(Some(cell.into())));
            table.set(name, Data::Text(respelled));
            repairs.extend(Repair::of_values(name, &Vec::from_iter(meant)));
        }
        Ok(())
    }

    /// Checks what a submission holds, wherever it is and whatever it is called. Only the
    /// extension of `path` counts.
    pub fn contents(&self, path: &str, bytes: &[u8], round_id: &str) -> Result<FileReport> {
        let mut report = FileReport::new(path);
        self.check_contents(path, round_id, self.rules(round_id)?, bytes, &mut report, |_| ());
        Ok(report.under(&self.hub.policy().validation))
    }
}
