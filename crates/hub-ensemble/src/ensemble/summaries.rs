//! What a projection's samples say of the tasks that its file leaves out: their own quantiles,
//! running totals and peaks.
//!
//! Totals and peaks are taken along each trajectory, since quantiles do not add up.

use std::collections::{BTreeMap, BTreeSet};

use foldhash::{HashMap, HashSet};
use hub_core::conventions::{Derivation, Span, Summary};
use hub_core::policy::CumulativeStart;
use hub_core::{OutputType, Target, text};
use hub_table::{Table, cumulative_start, parse_number, sample_quantile, summarised_targets};

use crate::notes::Notes;
use crate::task_grid::{Forecast, Slot, Task, TaskGrid, blanked};
use crate::{Edition, Member};

type Entries<'a> = Vec<(Slot<'a>, Forecast<'a>)>;
/// One series of samples, by horizon.
type SampleSeries<'s, 'a> = BTreeMap<i64, &'s (Slot<'a>, Forecast<'a>)>;

pub(super) struct Summaries<'l, 'a> {
    task_grid: &'l TaskGrid<'a>,
    types: &'l BTreeSet<OutputType>,
    /// For each member: the targets that it enters for, and those whose samples give them.
    wanted: Vec<Vec<(&'a Target, &'a Target)>>,
    derivations: Vec<(Derivation<'a>, Span)>,
    /// The levels to give in place of the listed ones.
    levels: HashMap<Slot<'a>, Vec<&'a str>>,
}

impl<'l, 'a> Summaries<'l, 'a> {
    pub(super) fn new(
        task_grid: &'l TaskGrid<'a>,
        members: &[&Member<'a>],
        types: &'l BTreeSet<OutputType>,
        notes: &mut Notes,
    ) -> Self {
        let TaskGrid { hub, config, .. } = *task_grid;
        let is_asked =
            task_grid.edition != Edition::First && types.iter().any(|t| *t != OutputType::Sample);
        let wanted_of = |member: &&Member<'a>| {
            let all = is_asked.then(|| summarised_targets(hub, config, member.table));
            let all = all.into_iter().flatten();
            Vec::from_iter(all.filter(|(target, _)| member.targets.contains(target.label())))
        };
        let wanted = Vec::from_iter(members.iter().map(wanted_of));
        let tables: Vec<&Table> = members.iter().map(|member| member.table).collect();
        let mut derivations = Vec::new();
        for derivation in hub.conventions().derivations(config) {
            let [label, from] = [derivation.target, derivation.source].map(Target::label);
            if !wanted.iter().flatten().any(|(t, s)| (t.label(), s.label()) == (label, from)) {
                continue;
            }
            let is_from_round =
                || cumulative_start(hub, config, &tables, label) == Some(CumulativeStart::Round);
            let obstacle = match task_grid.dates.span(&task_grid.round.id, derivation.stepping()) {
                None => "nothing settles the dates of its horizons",
                Some(_) if derivation.summary == Summary::Total && !is_from_round() => {
                    "its count starts before the round"
                }
                Some(span) => {
                    derivations.push((derivation, span));
                    continue;
                }
            };
            notes.add(format!("{} is not worked out from samples: {obstacle}", text::quote(label)));
        }
        Self { task_grid, types, wanted, derivations, levels: HashMap::default() }
    }

    /// Gives each task the quantile levels of the first member that forecasts it.
    pub(super) fn follow_levels_of(&mut self, members: &[Entries<'a>]) {
        let is_needed = self.wanted.iter().any(|wanted| !wanted.is_empty());
        for (slot, forecast) in members.iter().filter(|_| is_needed).flatten() {
            if slot.output_type == OutputType::Quantile && forecast.flaw.is_none() {
                self.levels.entry(self.key(slot)).or_insert_with(|| forecast.ids.clone());
            }
        }
    }

    /// The labels of the targets whose samples are needed of the member in this place.
    pub(super) fn sources(&self, member: usize) -> BTreeSet<String> {
        self.wanted[member].iter().map(|(_, source)| source.label().to_owned()).collect()
    }

    /// The forecasts that one member's `samples` give, and that are not among its `own`.
    pub(super) fn of(
        &self,
        member: usize,
        samples: &Entries<'a>,
        own: &Entries<'a>,
    ) -> Entries<'a> {
        let task_grid = self.task_grid;
        let is_wanted = |target: &Target| {
            self.wanted[member].iter().any(|(wanted, _)| wanted.label() == target.label())
        };
        let given = own.iter().map(|(slot, _)| self.key(slot)).collect();
        let mut made = MemberSummaries { summaries: self, given, entries: Vec::new() };
        let sound = || samples.iter().filter(|(_, forecast)| forecast.flaw.is_none());
        for (slot, forecast) in sound() {
            if task_grid.target(&slot.task).is_some_and(is_wanted) {
                made.add_amounts(&slot.task, forecast, forecast.values.clone());
            }
        }
        for (derivation, span) in self.derivations.iter().filter(|(d, _)| is_wanted(d.target)) {
            let mut courses: BTreeMap<Task<'a>, SampleSeries<'_, 'a>> = BTreeMap::new();
            for entry @ (slot, _) in sound() {
                let cell = |column: Option<usize>| slot.task[column?];
                let horizon = cell(task_grid.horizon).and_then(|horizon| horizon.parse().ok());
                let by_date = || Some(span.horizon(text::iso_date(cell(task_grid.date)?)?));
                if task_grid.label(&slot.task) == Some(derivation.source.label())
                    && let Some(horizon) = horizon.or_else(by_date)
                {
                    courses.entry(self.timeless(&slot.task)).or_default().insert(horizon, entry);
                }
            }
            for (task, course) in &courses {
                match derivation.summary {
                    Summary::Total => made.add_totals(derivation, span, course),
                    Summary::Peak => made.add_peak(self.retargeted(derivation, task), span, course),
                    Summary::PeakWeek => {
                        made.add_week(self.retargeted(derivation, task), span, course)
                    }
                }
            }
        }
        made.entries
    }

    fn key(&self, slot: &Slot<'a>) -> Slot<'a> {
        Slot { task: blanked(&slot.task, |at| self.task_grid.is_derived(at)), ..*slot }
    }

    fn timeless(&self, task: &Task<'a>) -> Task<'a> {
        blanked(task, |at| [self.task_grid.horizon, self.task_grid.date].contains(&Some(at)))
    }

    /// A task of the source, as one of the derived target.
    fn retargeted(&self, derivation: &Derivation<'a>, task: &Task<'a>) -> Task<'a> {
        let value = |target: &'a Target, at: usize| {
            let key = target.keys.iter().find(|(name, _)| name == self.task_grid.columns[at]);
            key.map(|(_, value)| &**value)
        };
        let kept = blanked(task, |at| value(derivation.source, at).is_some());
        (0..task.len()).map(|at| value(derivation.target, at).or(kept[at])).collect()
    }
}

/// One member's new forecasts.
struct MemberSummaries<'s, 'l, 'a> {
    summaries: &'s Summaries<'l, 'a>,
    /// The slots that it has so far, without their derived ids.
    given: HashSet<Slot<'a>>,
    entries: Entries<'a>,
}

impl<'a> MemberSummaries<'_, '_, 'a> {
    /// As far as every trajectory runs unbroken from the first horizon.
    fn add_totals(
        &mut self,
        derivation: &Derivation<'a>,
        span: &Span,
        course: &SampleSeries<'_, 'a>,
    ) {
        let Some((_, first)) = course.get(span.horizons.start()) else { return };
        let mut totals = vec![0.0; first.values.len()];
        let steps = span.horizons.clone().map_while(|horizon| course.get(&horizon));
        for (slot, step) in steps.take_while(|(_, step)| step.ids == first.ids) {
            totals.iter_mut().zip(&step.values).for_each(|(total, new)| *total += new);
            self.add_amounts(
                &self.summaries.retargeted(derivation, &slot.task),
                step,
                totals.clone(),
            );
        }
    }

    fn add_peak(&mut self, task: Task<'a>, span: &Span, course: &SampleSeries<'_, 'a>) {
        if let Some((first, peaks)) = peaks(course, span.horizons.clone()) {
            self.add_amounts(&task, first, peaks.into_iter().map(|(_, size)| size).collect());
        }
    }

    fn add_week(&mut self, task: Task<'a>, span: &Span, course: &SampleSeries<'_, 'a>) {
        for output_type in [OutputType::Cdf, OutputType::Pmf] {
            let Some((slot, ids)) = self.opening(&task, output_type) else { continue };
            let Some(weeks) = span.weeks(&ids) else { continue };
            let Some((first, peaks)) = peaks(course, span.within(&weeks)) else { continue };
            let share = |id: &&str| {
                let own = weeks.iter().position(|(_, week)| week == id);
                let counts = |(horizon, _): &&(i64, f64)| {
                    let week = Some(weeks.partition_point(|(week, _)| week < horizon));
                    week == own || week < own && output_type == OutputType::Cdf
                };
                peaks.iter().filter(counts).count() as f64 / peaks.len() as f64
            };
            let values = ids.iter().map(share).collect();
            self.push(slot, Forecast { ids, values, flaw: None, ..*first });
        }
    }

    /// The quantiles, mean and median of `samples`, which were worked out from `basis`.
    fn add_amounts(&mut self, task: &Task<'a>, basis: &Forecast<'a>, mut samples: Vec<f64>) {
        for output_type in [OutputType::Quantile, OutputType::Mean, OutputType::Median] {
            let Some((slot, ids)) = self.opening(task, output_type) else { continue };
            samples.sort_unstable_by(f64::total_cmp);
            let (ids, values) = match output_type {
                OutputType::Mean => {
                    (vec![""], vec![samples.iter().sum::<f64>() / samples.len() as f64])
                }
                OutputType::Median => (vec![""], vec![sample_quantile(&samples, 0.5)]),
                _ => {
                    let level = |id| parse_number(id).filter(|level| (0.0..=1.0).contains(level));
                    let point = |id| Some((id, sample_quantile(&samples, level(id)?)));
                    ids.into_iter().filter_map(point).unzip()
                }
            };
            if values.iter().all(|value| value.is_finite()) && !values.is_empty() {
                self.push(slot, Forecast { ids, values, flaw: None, ..*basis });
            }
        }
    }

    /// The slot and its ids, if the round takes it and the member has yet to give it.
    fn opening(
        &self,
        task: &Task<'a>,
        output_type: OutputType,
    ) -> Option<(Slot<'a>, Vec<&'a str>)> {
        let Summaries { task_grid, types, levels, .. } = self.summaries;
        let slot =
            types.contains(&output_type).then(|| Slot { task: task.clone(), output_type })?;
        let key = Some(self.summaries.key(&slot)).filter(|key| !self.given.contains(key))?;
        let output = task_grid.output(&slot)?;
        let ids = levels.get(&key).cloned().unwrap_or_else(|| output.ids());
        Some((slot, ids))
    }

    fn push(&mut self, slot: Slot<'a>, forecast: Forecast<'a>) {
        self.given.insert(self.summaries.key(&slot));
        self.entries.push((slot, forecast));
    }
}

/// The first step, and each trajectory's highest horizon and value: the earliest on a tie. `None`
/// unless all run through every one of `horizons`.
fn peaks<'s, 'a>(
    course: &SampleSeries<'s, 'a>,
    mut horizons: impl Iterator<Item = i64>,
) -> Option<(&'s Forecast<'a>, Vec<(i64, f64)>)> {
    let start = horizons.next()?;
    let (_, first) = course.get(&start)?;
    let mut peaks = Vec::from_iter(first.values.iter().map(|value| (start, *value)));
    for horizon in horizons {
        let (_, step) = course.get(&horizon).filter(|(_, step)| step.ids == first.ids)?;
        for (peak, value) in peaks.iter_mut().zip(&step.values) {
            if *value > peak.1 {
                *peak = (horizon, *value);
            }
        }
    }
    Some((first, peaks))
}
