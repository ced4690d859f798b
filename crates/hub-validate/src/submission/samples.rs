//! The sample checks, from schema v3 on. A sample is the rows that share an id in a model task.

use std::cmp::Reverse;
use std::hash::Hash;
use std::ops::Range;

use foldhash::HashMap;
use hub_core::{SampleRules, text};

use super::forecast::{Cell, Forecast, Part, sorted_by};
use super::pairing;
use crate::columns::regroup;
use crate::report::{describe_row, place};
use crate::{Check, FileReport};

/// Stops where a failure would make the later checks meaningless.
pub(super) fn check(forecast: &Forecast<'_>, report: &mut FileReport) {
    let mut is_taken = Vec::new();
    let sets: Vec<Samples<'_>> =
        forecast.filled_parts().filter_map(|p| Samples::new(forecast, p, &mut is_taken)).collect();
    if sets.is_empty() {
        return;
    }
    let by_sample = Vec::from_iter(sets.iter().map(|set| Vec::from_iter(set.samples())));
    report.samples = pairing::describe(forecast, &by_sample);
    if !forecast.sample_columns.is_empty() {
        report.skip("spl_mt_unique", "sample columns pair the targets of different model tasks");
    } else if !report.record("spl_mt_unique", shared_ids(forecast, &sets)) {
        return;
    }
    let (detected, findings): (Vec<_>, Vec<_>) = sets.iter().map(Samples::compound_set).unzip();
    let each = || sets.iter().zip(&detected);
    let is_sound = report.record("spl_compound_taskid_set", findings.into_iter().flatten())
        & report.record("spl_compound_tid", each().filter_map(|(set, keys)| set.mixed(keys)));
    if is_sound
        && report.record("spl_non_compound_tid", each().filter_map(|(set, keys)| set.ragged(keys)))
    {
        report.record("spl_n", each().filter_map(|(set, keys)| set.miscounted(keys)));
    }
}

/// One model task's samples.
struct Samples<'a> {
    forecast: &'a Forecast<'a>,
    rules: &'a SampleRules,
    /// Sorted by sample, whose pair stands in `slot`, and then by task.
    cells: Vec<Cell>,
    /// Each sample's place among them.
    spans: Vec<Range<usize>>,
}

/// Whether each key is in a set.
type KeySet = Vec<bool>;
/// A sample, and something worked out from it.
type Shaped<'a, T> = (&'a [Cell], Vec<T>);

impl<'a> Samples<'a> {
    /// A row that fits two model tasks belongs to the first.
    fn new(forecast: &'a Forecast<'a>, part: &Part<'a>, is_taken: &mut Vec<bool>) -> Option<Self> {
        let rules = part.output.config.samples.as_ref()?;
        is_taken.resize(forecast.table.rows(), false);
        let mut cells = Vec::with_capacity(part.cells.len());
        for cell in &part.cells {
            if !std::mem::replace(&mut is_taken[cell.row as usize], true) {
                cells.push(Cell { slot: forecast.pair_of_row[cell.row as usize], ..*cell });
            }
        }
        let cells = sorted_by(&cells, forecast.pairs.len(), |cell| cell.slot);
        let mut spans: Vec<Range<usize>> = Vec::new();
        for sample in cells.chunk_by(|a, b| a.slot == b.slot) {
            let start = spans.last().map_or(0, |before| before.end);
            spans.push(start..start + sample.len());
        }
        (!cells.is_empty()).then_some(Self { forecast, rules, cells, spans })
    }

    fn samples(&self) -> impl Iterator<Item = &[Cell]> {
        self.spans.iter().map(|span| &self.cells[span.clone()])
    }

    fn is_constant(&self, key: usize, cells: &[Cell]) -> bool {
        !self.forecast.varies(key, cells)
    }

    fn names(&self, set: &[bool], wanted: bool) -> Vec<&'a str> {
        let named = self.forecast.rules.keys.iter().zip(set);
        named.filter(|(_, is_in)| **is_in == wanted).map(|(name, _)| *name).collect()
    }

    fn describe_set(&self, set: &[bool]) -> String {
        format!("[{}]", self.names(set, true).join(", "))
    }

    /// The compound set of most samples, and what is wrong with it or with the others.
    fn compound_set(&self) -> (KeySet, Option<Check>) {
        let listed = self.rules.compound_taskid_set.as_ref();
        let is_listed = |name: &&str| listed.is_none_or(|listed| listed.iter().any(|l| l == name));
        let configured: KeySet = self.forecast.rules.keys.iter().map(is_listed).collect();
        // A key that the whole file holds constant says nothing of how samples were drawn.
        let counts: KeySet = (0..configured.len())
            .map(|key| configured[key] || !self.is_constant(key, &self.cells))
            .collect();
        let (usual, odd) = self.usual(|cells, set: &mut KeySet| {
            set.extend((0..counts.len()).map(|key| counts[key] && self.is_constant(key, cells)));
        });
        let (found, wanted) = (self.describe_set(&usual), self.describe_set(&configured));
        let hint = format!(
            "give one id to the rows of one joint draw: those that agree on {wanted}, and differ \
             in the other task ids"
        );
        let finding = if !odd.is_empty() {
            let describe = |(cells, set): &(&[Cell], KeySet)| {
                let (sample, own) = (self.name(cells), self.describe_set(set));
                format!("{sample} holds {own} constant, but most samples hold {found}")
            };
            self.finding(odd[0].0, odd.iter().map(describe), odd.len())
        } else if usual == configured {
            None
        } else {
            let is_finer = usual.iter().zip(&configured).any(|(found, wanted)| *found && !wanted);
            let degree = if is_finer { "finer" } else { "coarser" };
            let message = format!("samples hold {found} constant, which is {degree} than {wanted}");
            let found =
                Check::fault(message).at_row(self.forecast.table, self.cells[0].row as usize);
            // With sample columns, the configured pairing is the least that a hub asks for.
            let is_remarkable = is_finer || self.forecast.sample_columns.is_empty();
            is_remarkable.then(|| if is_finer { found } else { found.warning() })
        };
        (usual, finding.map(|found| found.with_hint(hint)))
    }

    /// Samples that span more than one compound task.
    fn mixed(&self, compound: &KeySet) -> Option<Check> {
        let varying = |cells: &[Cell]| {
            (0..compound.len()).find(|key| compound[*key] && !self.is_constant(*key, cells))
        };
        let mixed: Vec<_> = self.samples().filter_map(|c| Some((c, varying(c)?))).collect();
        let describe = |(cells, key): &(&[Cell], usize)| {
            format!("{} has more than one {}", self.name(cells), self.forecast.rules.keys[*key])
        };
        let found = self.finding(mixed.first()?.0, mixed.iter().map(describe), mixed.len())?;
        Some(found.with_hint("give each compound task's samples ids of their own"))
    }

    /// Samples that cover other tasks than most do.
    fn ragged(&self, compound: &KeySet) -> Option<Check> {
        let (group_of, rows) = self.group_tasks(compound, false);
        let (usual, odd) = self.usual(|cells, covered: &mut Vec<u32>| {
            covered.extend(cells.iter().map(|cell| group_of[cell.task as usize]));
            covered.sort_unstable();
        });
        let names = self.names(compound, false);
        let describe = |(cells, covered): &(&[Cell], Vec<u32>)| {
            // Both are sorted, so the lesser at the first difference is what the other lacks.
            let same = usual.iter().zip(covered).take_while(|(a, b)| a == b).count();
            let (verb, group, others) = match (usual.get(same), covered.get(same)) {
                (Some(lacked), own) if own.is_none_or(|own| lacked < own) => {
                    ("lacks", lacked, "have")
                }
                (_, extra) => ("has an extra row for", extra.unwrap_or(&0), "lack"),
            };
            let task = describe_row(self.forecast.table, &names, rows[*group as usize] as usize);
            format!("{} {verb} {task}, which most samples {others}", self.name(cells))
        };
        let found = self.finding(odd.first()?.0, odd.iter().map(describe), odd.len())?;
        Some(found.with_hint(format!("give every sample the same values of {}", names.join(", "))))
    }

    fn miscounted(&self, compound: &KeySet) -> Option<Check> {
        let (group_of, rows) = self.group_tasks(compound, true);
        let mut counts = vec![(0_usize, 0_usize); rows.len()];
        for cells in self.samples() {
            let (count, row) = &mut counts[group_of[cells[0].task as usize] as usize];
            *row = if *count == 0 { cells[0].row as usize } else { *row };
            *count += 1;
        }
        counts.retain(|(count, _)| *count > 0);
        let (least, most) = (self.rules.min_samples_per_task, self.rules.max_samples_per_task);
        let allowed = counts.iter().map(|(count, _)| *count).filter(|n| (least..=most).contains(n));
        let usual = commonest(allowed);
        counts.retain(|(count, _)| Some(*count) != usual);
        let range = if least == most { least.to_string() } else { format!("{least} to {most}") };
        let mut names = self.names(compound, true);
        names.retain(|name| self.forecast.rules.identifying.contains(name));
        let describe = |&(count, row): &(usize, usize)| {
            let task = describe_row(self.forecast.table, &names, row);
            let problem = match usual.filter(|_| (least..=most).contains(&count)) {
                Some(usual) => format!("but others have {usual}"),
                None => format!("not {range}"),
            };
            format!("{task} has {}, {problem}", text::count(count, "sample"))
        };
        let found = Check::of_many(counts.iter().map(describe), counts.len(), "compound task")?;
        let hint = format!("give every compound task the same number of samples: {range}");
        Some(found.at_row(self.forecast.table, counts[0].1).with_hint(hint))
    }

    /// Groups the file's tasks by the keys in or out of a set: each task's group, and a row of each.
    fn group_tasks(&self, set: &KeySet, wanted: bool) -> (Vec<u32>, Vec<u32>) {
        let Forecast { keys, task_rows, .. } = self.forecast;
        let columns = keys.iter().zip(set).filter(|(_, is_in)| **is_in == wanted);
        let groups = regroup(columns.map(|(cells, _)| *cells), task_rows);
        (groups.of_row, groups.first_row.iter().map(|task| task_rows[*task as usize]).collect())
    }

    /// The commonest shape among the samples, and the samples of any other shape.
    fn usual<T: Clone + Eq + Hash>(
        &self,
        shape_into: impl Fn(&[Cell], &mut Vec<T>),
    ) -> (Vec<T>, Vec<Shaped<'_, T>>) {
        let shape_of = |cells: &[Cell]| {
            let mut shape = Vec::new();
            shape_into(cells, &mut shape);
            shape
        };
        let first = self.samples().next().map(shape_of).unwrap_or_default();
        let mut shape = Vec::new();
        let is_like_first = |cells| {
            shape.clear();
            shape_into(cells, &mut shape);
            shape == first
        };
        if self.samples().all(is_like_first) {
            return (first, Vec::new());
        }
        let mut shapes: Vec<_> = self.samples().map(|cells| (cells, shape_of(cells))).collect();
        let usual = commonest(shapes.iter().map(|(_, shape)| shape)).cloned().unwrap_or(first);
        shapes.retain(|(_, shape)| *shape != usual);
        (usual, shapes)
    }

    fn name(&self, sample: &[Cell]) -> String {
        self.forecast.describe_output(sample[0].row as usize)
    }

    fn finding(
        &self,
        first: &[Cell],
        descriptions: impl Iterator<Item = String>,
        count: usize,
    ) -> Option<Check> {
        let row = first[0].row as usize;
        let found = Check::of_many(descriptions, count, "sample")?.at_row(self.forecast.table, row);
        let column = self.forecast.sample_columns.first().unwrap_or(&"output_type_id");
        Some(found.in_column(column, self.forecast.table.text(column)?.get(row)))
    }
}

fn shared_ids(forecast: &Forecast<'_>, sets: &[Samples<'_>]) -> Option<Check> {
    let mut first_use = vec![None; forecast.pairs.len()];
    let clashes: Vec<(&[Cell], u32)> = (sets.iter().flat_map(Samples::samples))
        .filter_map(|cells| Some((cells, first_use[cells[0].slot as usize].replace(cells[0].row)?)))
        .collect();
    let describe = |(cells, earlier): &(&[Cell], u32)| {
        let (sample, earlier) = (sets[0].name(cells), place(forecast.table, *earlier as usize));
        format!("{sample} is also used in another model task, at {earlier}")
    };
    let found = sets[0].finding(clashes.first()?.0, clashes.iter().map(describe), clashes.len())?;
    Some(found.with_hint("give each target's samples ids of their own, such as by a prefix"))
}

/// The earliest wins a tie.
pub(crate) fn commonest<T: Eq + Hash>(items: impl Iterator<Item = T>) -> Option<T> {
    let mut tally = HashMap::default();
    for (place, item) in items.enumerate() {
        tally.entry(item).or_insert((0_usize, Reverse(place))).0 += 1;
    }
    tally.into_iter().max_by_key(|(_, rank)| *rank).map(|(item, _)| item)
}
