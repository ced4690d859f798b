//! The task ids that divide a population, such as age groups.

use super::Conventions;

/// Values that stand for a whole population.
const TOTALS: [&str; 7] = ["0-130", "all", "overall", "total", "national", "todos", "todas"];

impl<'h> Conventions<'h> {
    /// The task ids, besides the place and the target, whose values each need observations of
    /// their own. Scenarios, dates and horizons do not.
    pub fn strata(self) -> Vec<&'h str> {
        let tasks = self.hub.tasks();
        let targets = tasks.targets();
        let target_keys = Vec::from_iter(targets.iter().flat_map(|target| &target.keys));
        let derived = Vec::from_iter(tasks.rounds.iter().flat_map(|round| &round.derived_task_ids));
        let selects_target = |name: &str| target_keys.iter().any(|(key, _)| key == name);
        let is_derived = |name: &str| derived.iter().any(|own| *own == name);
        let varies = |name: &str| tasks.rounds.iter().any(|round| round.values_of(name).len() > 1);
        let is_stratum = |name: &&str| {
            *name != self.location_column()
                && !selects_target(name)
                && !is_derived(name)
                && varies(name)
        };
        self.series_columns().into_iter().filter(is_stratum).collect()
    }

    /// Whether a value of a stratum stands for the whole population.
    pub fn is_total(value: &str) -> bool {
        TOTALS.iter().any(|total| total.eq_ignore_ascii_case(value))
    }
}
