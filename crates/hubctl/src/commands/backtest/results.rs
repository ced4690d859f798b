//! A backtest's results, overall and by season, and what may be concluded from them.

use std::collections::{BTreeMap, BTreeSet};

use hub_core::policy::Scale;
use hub_core::{Hub, ModelId, text};
use hub_rounds::backtest::{Backtest, Comparison, Totals};
use hub_table::Table;

use crate::output::{self, BOLD, percent, say};

pub(super) struct Results<'a> {
    pub(super) published: &'a ModelId,
    /// The target, and the scale if it is not the natural one.
    pub(super) title: String,
    pub(super) policies: Vec<PolicyResult<'a>>,
}

pub(super) struct PolicyResult<'a> {
    pub(super) id: &'a ModelId,
    pub(super) by_round: &'a [(String, Totals)],
    pub(super) overall: Comparison,
    by_season: BTreeMap<String, Comparison>,
}

impl<'a> Results<'a> {
    pub(super) fn new(
        hub: &Hub,
        backtest: &'a Backtest<'_>,
        ids: impl Iterator<Item = &'a ModelId>,
        totals: &'a [Vec<(String, Totals)>],
        seed: u64,
    ) -> Self {
        let result = |(id, by_round): (_, &'a Vec<(String, Totals)>)| {
            let mut seasons = BTreeMap::<String, Vec<Totals>>::new();
            for (round_id, totals) in by_round {
                let date =
                    hub.calendar().round(round_id).map(|round| round.date).unwrap_or_default();
                seasons.entry(hub.conventions().seasons().label(date)).or_default().push(*totals);
            }
            let all = Vec::from_iter(by_round.iter().map(|(_, totals)| *totals));
            let by_season =
                seasons.into_iter().map(|(name, own)| (name, Comparison::of(&own, seed)));
            PolicyResult {
                id,
                by_round,
                overall: Comparison::of(&all, seed),
                by_season: by_season.collect(),
            }
        };
        let policies = ids.zip(totals).map(result).collect();
        let scale = if backtest.scale == Scale::Log { ", on the log scale" } else { "" };
        Self {
            published: &backtest.published,
            title: format!("{}{scale}", backtest.target),
            policies,
        }
    }

    /// The place of the policy with the lowest relative WIS.
    pub(super) fn best(&self) -> Option<usize> {
        let ratio = |place: &usize| self.policies[*place].overall.totals.relative_wis();
        let scored = (0..self.policies.len()).filter(|place| !ratio(place).is_nan());
        scored.min_by(|a, b| ratio(a).total_cmp(&ratio(b)))
    }

    /// What a reader must know before acting on the figures.
    pub(super) fn caution(&self) -> String {
        let tried = self.policies.len();
        let in_noise = self.policies.iter().filter(|own| own.overall.is_within_noise()).count();
        let noise = match (in_noise, tried) {
            _ if self.policies.iter().all(|own| own.overall.interval.is_none()) => {
                "There are too few rounds to tell any difference from noise.".to_owned()
            }
            (0, _) => "No difference is within noise.".to_owned(),
            (_, 1) => "The difference is within noise: chance alone could give it.".to_owned(),
            _ => format!(
                "For {in_noise} of the {tried} policies the difference is within noise: chance alone could give it."
            ),
        };
        match tried {
            1 => noise,
            _ => format!(
                "{noise} The best of {tried} tried looks better than it is, because it was picked for \
                 its luck as well as its merit. Expect less of it next season."
            ),
        }
    }

    /// A row for each policy over all rounds, and for each of its seasons.
    pub(super) fn table(&self) -> Table {
        let mut rows = Vec::new();
        for policy in &self.policies {
            rows.push((policy.id.as_str(), "all", &policy.overall));
            rows.extend(
                policy.by_season.iter().map(|(name, own)| (policy.id.as_str(), &**name, own)),
            );
        }
        let numbers =
            |value: &dyn Fn(&Comparison) -> f64| rows.iter().map(|row| value(row.2)).collect();
        Table::default()
            .with_text("model_id", rows.iter().map(|row| Some(row.0)).collect())
            .with_text("season", rows.iter().map(|row| Some(row.1)).collect())
            .with_numbers("rounds", numbers(&|own| own.rounds as f64))
            .with_numbers("n", numbers(&|own| own.totals.tasks as f64))
            .with_numbers("relative_wis", numbers(&|own| own.totals.relative_wis()))
            .with_numbers("lower", numbers(&|own| own.interval.map_or(f64::NAN, |ends| ends.0)))
            .with_numbers("upper", numbers(&|own| own.interval.map_or(f64::NAN, |ends| ends.1)))
            .with_numbers("interval_coverage_50", numbers(&|own| coverage(own, 0)[0]))
            .with_numbers("interval_coverage_95", numbers(&|own| coverage(own, 0)[1]))
            .with_numbers("published_coverage_50", numbers(&|own| coverage(own, 1)[0]))
            .with_numbers("published_coverage_95", numbers(&|own| coverage(own, 1)[1]))
            .with_text("verdict", rows.iter().map(|row| Some(verdict(row.2))).collect())
    }

    pub(super) fn show(&self) {
        let mut seasons =
            BTreeSet::from_iter(self.policies.iter().flat_map(|own| own.by_season.keys()));
        if seasons.len() < 2 {
            seasons.clear();
        }
        let line = |policy: &PolicyResult<'_>| {
            let overall = &policy.overall;
            let mut line =
                vec![policy.id.to_string(), overall.rounds.to_string(), ratio(Some(overall))];
            line.push(
                overall.interval.map_or("-".into(), |(low, high)| format!("{low:.3} to {high:.3}")),
            );
            line.extend(seasons.iter().map(|season| ratio(policy.by_season.get(*season))));
            line.extend(coverage(overall, 0).map(percent));
            line.push(verdict(overall).to_owned());
            line
        };
        let mut header = vec!["policy", "rounds", "relative WIS", "95% interval"];
        header.extend(
            seasons.iter().map(|season| season.as_str()).chain(["in 50%", "in 95%", "verdict"]),
        );
        say!("{BOLD}{}{BOLD:#}", text::one_line(&self.title));
        output::grid(&header, &Vec::from_iter(self.policies.iter().map(line)));
        say!(
            "\nRelative WIS is total WIS over that of {}, on the same tasks. Lower is better.",
            self.published
        );
        if let Some(fullest) = self.policies.iter().max_by_key(|own| own.overall.totals.tasks) {
            let [in_50, in_95] = coverage(&fullest.overall, 1).map(percent);
            let published = self.published;
            say!(
                "The 50% and 95% intervals of {published} held {in_50} and {in_95} of the observations."
            );
        }
        say!("{}", self.caution().replace(". The best", ".\nThe best"));
    }
}

pub(super) fn verdict(comparison: &Comparison) -> &'static str {
    match comparison.interval {
        None => "too few rounds to tell",
        Some(_) if comparison.is_within_noise() => "within noise",
        Some((low, _)) if low > 1.0 => "worse",
        Some(_) => "better",
    }
}

/// Of the 50% and 95% intervals. `side` is 0 for the policy and 1 for the published ensemble.
fn coverage(Comparison { totals, .. }: &Comparison, side: usize) -> [f64; 2] {
    [totals.covered_50, totals.covered_95].map(|covered| covered[side] / totals.tasks as f64)
}

fn ratio(comparison: Option<&Comparison>) -> String {
    let ratio = comparison.map(|own| own.totals.relative_wis()).filter(|ratio| !ratio.is_nan());
    ratio.map_or("-".to_owned(), |ratio| format!("{ratio:.3}"))
}
