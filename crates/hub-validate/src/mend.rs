//! From a file as it was saved to the hub's exact form.

use hub_core::{ColumnType, Result};
use hub_table::{Mended, Repair, read_exact};

use crate::{FileReport, Validator, columns};

impl Validator<'_> {
    /// Reads a submission however it was saved. The repairs are all the ways in which writing the
    /// table again would differ, for the checks, from the file.
    pub fn mend(&self, path: &str, bytes: &[u8], round_id: Option<&str>) -> Result<Mended> {
        let mut mended = self.reader().mend(path, bytes, round_id)?;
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

    /// Checks what a submission holds, wherever it is and whatever it is called. Only the
    /// extension of `path` counts.
    pub fn contents(&self, path: &str, bytes: &[u8], round_id: &str) -> Result<FileReport> {
        let mut report = FileReport::new(path);
        self.check_contents(path, round_id, self.rules(round_id)?, bytes, &mut report, |_| ());
        Ok(report.under(&self.hub.policy().validation))
    }
}
