//! Rows grouped by the values of some columns.

use foldhash::HashMap;

use crate::Text;

/// A table's rows, grouped by their values in some columns. Groups are numbered in the order that
/// they first appear, and nulls equal each other.
#[derive(Debug, Clone)]
pub struct Groups {
    /// Each row's group.
    pub of_row: Vec<u32>,
    /// Each group's first row.
    pub first_row: Vec<u32>,
}

impl Groups {
    /// Groups the rows by `columns`. With no columns, all rows make one group.
    pub fn new(columns: &[&Text], rows: usize) -> Self {
        // A row's codes are the digits of one number. Leading digits that would make it overflow
        // are replaced by the number of their group.
        let (mut digits, mut key_count) = (Vec::new(), 1_u64);
        for (at, column) in columns.iter().enumerate() {
            let base = column.code_count() as u64;
            if key_count.checked_mul(base).is_none() {
                let so_far = Self::from_digits(&digits, key_count, rows);
                let rest = Self::new(&columns[at..], rows);
                let both = [&so_far, &rest].map(|own| (&own.of_row[..], own.count() as u64));
                return Self::from_digits(&both, both[0].1 * both[1].1, rows);
            }
            if !column.is_constant() {
                digits.push((column.codes(), base));
                key_count *= base;
            }
        }
        Self::from_digits(&digits, key_count, rows)
    }

    fn from_digits(digits: &[(&[u32], u64)], key_count: u64, rows: usize) -> Self {
        const UNSEEN: u32 = u32::MAX;
        /// So many keys stay in the processor's nearest cache.
        const BLOCK_ROWS: usize = 1024;
        let is_dense = key_count <= 8 * rows as u64;
        let mut dense = vec![UNSEEN; if is_dense { key_count as usize } else { 0 }];
        let mut sparse = HashMap::default();
        let (mut of_row, mut first_row) = (vec![0; rows], Vec::new());
        let mut above = None;
        for (start, block) in (0..).step_by(BLOCK_ROWS).zip(of_row.chunks_mut(BLOCK_ROWS)) {
            let keys = &mut [0_u64; BLOCK_ROWS][..block.len()];
            let mut weight = 1_u64;
            for (codes, base) in digits.iter().rev() {
                for (key, code) in keys.iter_mut().zip(&codes[start..]) {
                    *key += weight * u64::from(*code);
                }
                weight = weight.wrapping_mul(*base);
            }
            for ((row, own), &key) in (start as u32..).zip(block).zip(&*keys) {
                let group = match above {
                    _ if is_dense => &mut dense[key as usize],
                    Some((same, group)) if same == key => {
                        *own = group;
                        continue;
                    }
                    _ => sparse.entry(key).or_insert(UNSEEN),
                };
                if *group == UNSEEN {
                    *group = first_row.len() as u32;
                    first_row.push(row);
                }
                (*own, above) = (*group, Some((key, *group)));
            }
        }
        Self { of_row, first_row }
    }

    /// The number of groups.
    pub fn count(&self) -> usize {
        self.first_row.len()
    }

    /// Calls `visit` with each group's rows, in file order.
    pub fn for_each(&self, mut visit: impl FnMut(&[u32])) {
        // Where each group's rows are together, as in most files, nothing needs sorting.
        if self.of_row.is_sorted() {
            let ends = self.first_row.iter().skip(1).copied().chain([self.of_row.len() as u32]);
            let mut rows = Vec::new();
            for (&start, end) in self.first_row.iter().zip(ends) {
                rows.clear();
                rows.extend(start..end);
                visit(&rows);
            }
            return;
        }
        let mut ends = vec![0_usize; self.count() + 1];
        for group in &self.of_row {
            ends[*group as usize + 1] += 1;
        }
        for group in 1..ends.len() {
            ends[group] += ends[group - 1];
        }
        // Each entry starts at its group's first slot, and is at its end once the group is placed.
        let mut rows = vec![0_u32; self.of_row.len()];
        for (row, group) in (0..).zip(&self.of_row) {
            rows[ends[*group as usize]] = row;
            ends[*group as usize] += 1;
        }
        let mut start = 0;
        for &end in &ends[..self.count()] {
            visit(&rows[start..end]);
            start = end;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn many_wide_columns_do_not_collide() {
        let column: Text = (0..600).map(|row| Some((row % 300).to_string())).collect();
        let groups = Groups::new(&[&column; 20], 600);
        assert_eq!(groups.count(), 300);
        groups.for_each(|rows| assert_eq!(rows, [rows[0], rows[0] + 300]));
    }
}
