//! Which tasks an ensemble covers.

use hub_core::policy::EnsemblePolicy;

use crate::notes::Notes;
use crate::required::Requirements;
use crate::task_grid::{Forecasts, Slot, TaskGrid};

pub(super) struct Selection<'l, 'a> {
    task_grid: &'l TaskGrid<'a>,
    policy: &'l EnsemblePolicy,
    /// Present if the result must be a valid submission.
    requirements: Option<&'l Requirements<'l, 'a>>,
    /// Each excluded value, with its column.
    exclusions: Vec<(usize, String)>,
}

impl<'l, 'a> Selection<'l, 'a> {
    pub(super) fn new(
        task_grid: &'l TaskGrid<'a>,
        policy: &'l EnsemblePolicy,
        requirements: Option<&'l Requirements<'l, 'a>>,
        notes: &mut Notes,
    ) -> Self {
        let rounds = &task_grid.hub.policy().rounds;
        let exception = rounds.get(&task_grid.round.id).cloned().unwrap_or_default();
        let locations = policy.exclude_locations.iter().chain(&exception.exclude_locations);
        let horizons = policy.exclude_horizons.iter().chain(&exception.exclude_horizons);
        let excluded = (locations.map(|code| ("location", task_grid.location, code.clone())))
            .chain(horizons.map(|step| ("horizon", task_grid.horizon, step.to_string())));
        let mut exclusions = Vec::new();
        for (name, column, value) in excluded {
            let listed = column.map(|at| task_grid.config.values_of(task_grid.columns[at]));
            let listed = listed.unwrap_or_default();
            // A spreadsheet or a YAML editor may have dropped a code's leading zero.
            let is_same =
                |known: &&str| known.trim_start_matches('0') == value.trim_start_matches('0');
            let known = listed.iter().copied().find(|known| *known == value);
            let known = known.or_else(|| listed.iter().copied().find(is_same));
            if known.is_none() {
                let shown = hub_core::text::quote(&value);
                notes.add(format!("{name} {shown} is excluded, but this round has no such {name}"));
            }
            exclusions.extend(column.map(|at| (at, known.map_or(value.clone(), Into::into))));
        }
        Self { task_grid, policy, requirements, exclusions }
    }

    /// Drops what the policy excludes, unless a valid file needs it.
    pub(super) fn drop_excluded(&self, forecasts: &mut Forecasts<'a>) {
        self.keep(forecasts, |slot, _| self.exclusion(slot).is_none());
    }

    /// Drops the tasks with too few members too, and notes what a valid file needed regardless.
    pub(super) fn drop_thin(&self, forecasts: &mut Forecasts<'a>, notes: &mut Notes) {
        forecasts.retain(|_, forecasts| !forecasts.is_empty());
        let least = self.policy.min_members.unwrap_or(1);
        let thin: Vec<Slot<'a>> =
            forecasts.iter().filter(|(_, all)| all.len() < least).map(|(s, _)| s.clone()).collect();
        self.keep(forecasts, |slot, members| members >= least && self.exclusion(slot).is_none());
        for slot in thin {
            let fate = match forecasts.contains_key(&slot) {
                true => "kept, because tasks.json requires it,",
                false => "left out",
            };
            let what = format!("a task is {fate} where it has fewer than {least} members");
            notes.count(what, || self.task_grid.describe(&slot));
        }
        for slot in forecasts.keys() {
            if let Some(what) = self.exclusion(slot) {
                let what = format!("{what} is kept where tasks.json requires it");
                notes.count(what, || self.task_grid.describe(slot));
            }
        }
    }

    fn keep(&self, forecasts: &mut Forecasts<'a>, is_wanted: impl Fn(&Slot<'a>, usize) -> bool) {
        match self.requirements {
            Some(requirements) => {
                let is_wanted = |slot: &Slot<'a>| is_wanted(slot, forecasts[slot].len());
                let kept = requirements.complete(forecasts.keys(), is_wanted);
                forecasts.retain(|slot, _| kept.contains(slot));
            }
            None => forecasts.retain(|slot, forecasts| is_wanted(slot, forecasts.len())),
        }
    }

    /// What it is about the slot that the policy does not want.
    fn exclusion(&self, slot: &Slot<'a>) -> Option<String> {
        if !self.policy.methods.contains_key(&slot.output_type) {
            return Some(format!("output type {}, which has no method,", slot.output_type));
        }
        if let Some(target) = self.task_grid.label(&slot.task)
            && let Some(excluded) = self.policy.exclude_horizons_by_target.get(target)
            && let Some(horizon) = self.task_grid.horizon.and_then(|at| slot.task[at])
            && horizon.parse().is_ok_and(|step| excluded.contains(&step))
        {
            return Some(format!("the excluded horizon {horizon} of {target}"));
        }
        let (at, value) =
            self.exclusions.iter().find(|(at, value)| slot.task[*at] == Some(value))?;
        Some(format!("the excluded {} {value}", self.task_grid.columns[*at]))
    }
}
