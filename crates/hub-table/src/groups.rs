//! Rows grouped by the values of some columns.

use foldhash::HashMap;

use crate::Text;

/// Groups are numbered in the order that they first appear. Nulls equal each other.
#[derive(Debug, Clone)]
pub struct Groups {
    /// Each row's group.
    pub of_row: Vec<u32>,
    /// Each group's first row.
    pub first_row: Vec<u32>,
}

impl Groups {
    /// With no columns, all rows make one group.
    pub fn new(columns: &[&Text], rows: usize) -> Self {
        // A row's codes are the digits of one number, renumbered whenever it would overflow.
        let mut keys = vec![0_u64; rows];
        let mut key_count = 1_u64;
        for column in columns {
            let base = column.code_count() as u64;
            if key_count.checked_mul(base).is_none() {
                let so_far = Self::from_keys(&keys, key_count);
                key_count = so_far.count() as u64;
                keys = so_far.of_row.into_iter().map(u64::from).collect();
            }
            for (key, code) in keys.iter_mut().zip(column.codes()) {
                *key = *key * base + u64::from(*code);
            }
            key_count *= base;
        }
        Self::from_keys(&keys, key_count)
    }

    fn from_keys(keys: &[u64], key_count: u64) -> Self {
        const UNSEEN: u32 = u32::MAX;
        let is_dense = key_count <= 4 * keys.len() as u64;
        let mut dense = vec![UNSEEN; if is_dense { key_count as usize } else { 0 }];
        let mut sparse = HashMap::default();
        let mut groups = Self { of_row: Vec::with_capacity(keys.len()), first_row: Vec::new() };
        for run in keys.chunk_by(|a, b| a == b) {
            let group = if is_dense {
                &mut dense[run[0] as usize]
            } else {
                sparse.entry(run[0]).or_insert(UNSEEN)
            };
            if *group == UNSEEN {
                *group = groups.first_row.len() as u32;
                groups.first_row.push(groups.of_row.len() as u32);
            }
            groups.of_row.extend(std::iter::repeat_n(*group, run.len()));
        }
        groups
    }

    pub fn count(&self) -> usize {
        self.first_row.len()
    }

    /// Calls `visit` with each group's rows, in file order.
    pub fn for_each(&self, mut visit: impl FnMut(&[u32])) {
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
