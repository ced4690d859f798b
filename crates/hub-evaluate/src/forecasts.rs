//! Splitting a file's rows into forecasts.

use std::ops::Range;

use hub_table::{Groups, Text};

/// The rows of each task and output type. Files mostly list a forecast's rows together, so only
/// the first row of each such run is looked at closely.
pub(crate) struct Forecasts {
    /// `None` makes each row one.
    runs: Option<Vec<Range<u32>>>,
    /// Of the runs.
    groups: Groups,
}

impl Forecasts {
    /// `is_wanted` is asked of each run's first row.
    pub(crate) fn new(columns: &[&Text], rows: usize, is_wanted: impl Fn(usize) -> bool) -> Self {
        let mut is_last = vec![false; rows];
        for codes in columns.iter().map(|column| column.codes()) {
            for ((is_last, code), next) in
                is_last.iter_mut().zip(codes).zip(codes.get(1..).unwrap_or_default())
            {
                *is_last |= code != next;
            }
        }
        // Where each sample's rows are together, nearly every row is a run.
        if is_last.iter().filter(|is| **is).count() > rows / 2 && (0..rows).all(&is_wanted) {
            return Self { runs: None, groups: Groups::new(columns, rows) };
        }
        is_last.last_mut().into_iter().for_each(|is_last| *is_last = true);
        let (mut runs, mut start) = (Vec::new(), 0);
        for (end, _) in (1..).zip(is_last).filter(|(_, is_last)| *is_last) {
            if is_wanted(start as usize) {
                runs.push(start..end);
            }
            start = end;
        }
        let starts: Vec<u32> = runs.iter().map(|run| run.start).collect();
        let heads: Vec<Text> = columns.iter().map(|column| column.take(&starts)).collect();
        Self { groups: Groups::new(&Vec::from_iter(&heads), runs.len()), runs: Some(runs) }
    }

    pub(crate) fn first_rows(&self) -> impl Iterator<Item = usize> {
        let start = |run: &u32| self.runs.as_ref().map_or(*run, |runs| runs[*run as usize].start);
        self.groups.first_row.iter().map(move |run| start(run) as usize)
    }

    /// Calls `visit` with each forecast's rows, in the order of [`Forecasts::first_rows`].
    pub(crate) fn for_each(&self, mut visit: impl FnMut(&[u32])) {
        let Some(all) = &self.runs else { return self.groups.for_each(visit) };
        let mut rows = Vec::new();
        self.groups.for_each(|runs| {
            rows.clear();
            runs.iter().for_each(|run| rows.extend(all[*run as usize].clone()));
            visit(&rows);
        });
    }
}
