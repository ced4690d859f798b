//! A running total, or a projection's peak, from the observations of its incidence.

use hub_core::conventions::{Derivation, Span, Summary};
use hub_core::policy::CumulativeStart;
use hub_core::{Hub, Target};
use hub_table::cumulative_starts;

use super::{Truth, has_ids};
use crate::task::{Task, TaskColumns};
use crate::unobserved::Unobserved;

/// The rule by which a running total or a peak follows from the observed incidence, in one round.
pub struct Summed<'a> {
    pub derivation: Derivation<'a>,
    pub span: Span,
    /// Of a total, if anything settles it.
    pub start: Option<CumulativeStart>,
    /// The categories of a peak week, each after its horizon.
    weeks: Vec<(i64, &'a str)>,
}

impl<'a> Summed<'a> {
    /// Those of a round's targets that `is_wanted` picks. One that `is_observed` stands as it is,
    /// unless hubctl.yml says where its count starts. A round that is no longer listed goes by the
    /// last entry. This may read some of the round's files.
    pub fn all(
        hub: &'a Hub,
        task_columns: &TaskColumns<'_>,
        round_id: &str,
        is_wanted: impl Fn(&Target) -> bool,
        is_observed: impl Fn(&Target) -> bool,
    ) -> Vec<Self> {
        let Some(round) = hub.tasks().round(round_id).or(hub.tasks().rounds.last()) else {
            return Vec::new();
        };
        let mut derivations = hub.conventions().derivations(round);
        derivations.retain(|Derivation { target, .. }| {
            let total = hub.conventions().cumulative_targets().get(target.label());
            is_wanted(target) && (total.is_some_and(|t| t.start.is_some()) || !is_observed(target))
        });
        let totals = derivations.iter().filter(|derivation| derivation.summary == Summary::Total);
        let totals = Vec::from_iter(totals.map(|total| total.target.label()));
        let starts = (!totals.is_empty()).then(|| cumulative_starts(hub, round_id, &totals));
        let summed = |derivation: Derivation<'a>| {
            let label = derivation.target.label();
            let span = task_columns.dates.span(round_id, derivation.stepping())?;
            let tasks = round.model_tasks.iter();
            let tasks = tasks.filter(|task| task.targets.iter().any(|t| t.label() == label));
            let mut outputs = tasks.flat_map(|task| &task.outputs);
            let weeks = match derivation.summary {
                Summary::PeakWeek => {
                    span.weeks(&outputs.find(|o| has_ids(o.output_type))?.ids())?
                }
                Summary::Total | Summary::Peak => Vec::new(),
            };
            let start = starts.as_ref().and_then(|starts| starts.get(label).copied());
            Some(Self { derivation, span, start, weeks })
        };
        derivations.into_iter().filter_map(summed).collect()
    }

    /// Whether the task asks for the target that this rule derives.
    pub fn is_of(&self, task: &Task) -> bool {
        task.label() == Some(self.derivation.target.label())
    }

    /// What happened, given what `observe` says of each step's incidence. It needs them all: a
    /// missing one could be any size.
    pub fn observe<'o>(
        &self,
        task: &Task,
        observe: impl Fn(&Task) -> Result<Truth<'o>, Unobserved>,
    ) -> Result<Truth<'a>, Unobserved> {
        let horizons = match self.derivation.summary {
            Summary::Total => {
                let last = self.span.horizon(task.date.ok_or(Unobserved::Absent)?);
                let first = match self.start {
                    Some(CumulativeStart::Round) => *self.span.horizons.start(),
                    Some(CumulativeStart::Date(date)) => {
                        let horizon = self.span.horizon(date);
                        horizon + i64::from(self.span.date(horizon) < Some(date))
                    }
                    _ => return Err(Unobserved::NoStart),
                };
                first..=last
            }
            Summary::Peak | Summary::PeakWeek => self.span.within(&self.weeks),
        };
        // The latest comes first, since it is the one that may be yet to come.
        let step = |horizon| Ok((horizon, self.incidence(task, horizon, &observe)?));
        let steps: Vec<(i64, f64)> = horizons.rev().map(step).collect::<Result<_, _>>()?;
        let highest = steps.iter().max_by(|a, b| a.1.total_cmp(&b.1));
        let (horizon, height) = *highest.ok_or(Unobserved::Absent)?;
        Ok(match self.derivation.summary {
            Summary::Total => Truth::Number(steps.iter().rev().map(|(_, value)| value).sum()),
            Summary::Peak => Truth::Number(height),
            Summary::PeakWeek => {
                let week = self.weeks.iter().find(|(week, _)| *week >= horizon);
                let among = self.weeks.iter().map(|(_, id)| *id).collect();
                Truth::Category { observed: week.ok_or(Unobserved::Absent)?.1, among }
            }
        })
    }

    fn incidence<'o>(
        &self,
        task: &Task,
        horizon: i64,
        observe: impl Fn(&Task) -> Result<Truth<'o>, Unobserved>,
    ) -> Result<f64, Unobserved> {
        let (Derivation { target, source, .. }, task_columns) = (self.derivation, task.layout);
        let date = self.span.date(horizon).ok_or(Unobserved::Absent)?;
        let times = [
            (Some(task_columns.horizon), horizon.to_string()),
            (task_columns.date_column, date.to_string()),
        ];
        let mut cells = Vec::from_iter(source.keys.iter().map(|(name, value)| (&**name, &**value)));
        cells.extend(times.iter().filter_map(|(name, value)| Some(((*name)?, &**value))));
        // The first cell of a name is the one that counts.
        cells
            .extend(task.cells.iter().filter(|cell| target.keys.iter().all(|key| key.0 != cell.0)));
        match observe(&Task { cells, target: Some(source), date: Some(date), ..*task })? {
            Truth::Number(number) => Ok(number),
            _ => Err(Unobserved::Absent),
        }
    }
}
