//! What the branch held, and since when.
//!
//! Sightings are the evidence where there are any. Between two of them, the commits on the way
//! from one to the other are dated by their committer times, kept within what was seen.

use std::cell::RefCell;
use std::collections::HashSet;

use chrono::{DateTime, TimeDelta, Utc};
use hub_core::Result;
use hub_repo::{CommitId, Repo};

use crate::SightingLog;
use crate::sightings::Sighting;

/// A commit dated this long after it was seen comes from a clock that is plainly wrong.
const CLOCK_SLACK: TimeDelta = TimeDelta::minutes(5);

/// The history of a hub's branch up to a tip, as known at some time. It answers what the branch
/// held at a deadline, and when a file arrived.
pub struct Timeline<'a> {
    pub(crate) repo: &'a Repo,
    pub(crate) tip: CommitId,
    pub(crate) now: DateTime<Utc>,
    pub(crate) sighting_log: SightingLog,
    /// Whether a merge that looks like `git pull`'s is taken to have the branch as second parent.
    follows_pulls: bool,
    walk: RefCell<Walk>,
}

/// One commit that was the branch's tip.
#[derive(Debug, Clone)]
pub(crate) struct State {
    pub(crate) commit: CommitId,
    /// When it became the tip, going by its own date.
    pub(crate) time: DateTime<Utc>,
    /// These differ from `time` where dates run backwards, or lie after the commit was seen.
    pub(crate) earliest: DateTime<Utc>,
    pub(crate) latest: DateTime<Utc>,
    pub(crate) sighting: Option<Sighting>,
    /// Whether it is a merge whose parents look flipped, with no sighting to say if they are.
    pub(crate) looks_flipped: bool,
}

/// When the branch came to hold a file.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Arrival {
    /// The commit since which the branch has held it without a break.
    pub commit: CommitId,
    /// The commit that first brought these bytes.
    pub first_commit: CommitId,
    /// When it first held these bytes. A file that is deleted and restored keeps its time.
    pub at: DateTime<Utc>,
    /// When these bytes passed the gate in a pull request, if hubctl saw that.
    pub passed_at: Option<DateTime<Utc>>,
    pub(crate) earliest: DateTime<Utc>,
    pub(crate) latest: DateTime<Utc>,
}

/// The part of history that has been read. Most questions need only its newest end.
struct Walk {
    /// Newest first.
    states: Vec<State>,
    next: Option<CommitId>,
    /// The sightings that may still lie ahead, oldest first.
    sightings: Vec<Sighting>,
}

impl<'a> Timeline<'a> {
    /// The history that leads to `tip`, dated by the daemon's sightings where there are any.
    pub fn new(
        repo: &'a Repo,
        tip: CommitId,
        sighting_log: &SightingLog,
        now: DateTime<Utc>,
    ) -> Self {
        let walk =
            Walk { states: Vec::new(), next: Some(tip), sightings: sighting_log.sightings.clone() };
        Self {
            repo,
            tip,
            now,
            sighting_log: sighting_log.clone(),
            follows_pulls: true,
            walk: walk.into(),
        }
    }

    /// The history that leads to `tip`, with the sightings that a person's clone has fetched, if
    /// any.
    pub fn in_clone(repo: &'a Repo, tip: CommitId, now: DateTime<Utc>) -> Result<Self> {
        Ok(Self::new(repo, tip, &SightingLog::in_clone(repo)?, now))
    }

    pub fn repo(&self) -> &'a Repo {
        self.repo
    }

    /// The newest commit that this history covers.
    pub fn tip(&self) -> CommitId {
        self.tip
    }

    /// The newest commit that the branch surely held at `instant`.
    pub fn commit_as_of(&self, instant: DateTime<Utc>) -> Result<Option<CommitId>> {
        Ok(self.newest(|state| state.latest <= instant)?.map(|state| state.commit))
    }

    /// When the branch came to hold what the commit `at` holds at each path. Breaks in holding it
    /// are overlooked back to `since`.
    pub fn arrivals(
        &self,
        at: CommitId,
        paths: &[&str],
        since: DateTime<Utc>,
    ) -> Result<Vec<Arrival>> {
        if paths.is_empty() {
            return Ok(Vec::new());
        }
        if self.newest(|state| state.commit == at)?.is_none() {
            // An admin may name a commit of a merged side branch.
            return Self::new(self.repo, at, &self.sighting_log, self.now)
                .arrivals(at, paths, since);
        }
        let wanted = self.repo.object_ids(at, paths)?;
        let mut arrivals: Vec<Option<Arrival>> = vec![None; paths.len()];
        let mut is_unbroken = vec![true; paths.len()];
        for state in self.states_from(at) {
            let state = state?;
            let open: Vec<usize> = (0..paths.len())
                .filter(|place| is_unbroken[*place] || state.latest >= since)
                .collect();
            if open.is_empty() {
                break;
            }
            let open_paths: Vec<&str> = open.iter().map(|place| paths[*place]).collect();
            let held = self.repo.object_ids(state.commit, &open_paths)?;
            for (place, id) in open.into_iter().zip(held) {
                is_unbroken[place] &= id == wanted[place];
                if id == wanted[place] {
                    let before_break = arrivals[place].filter(|_| !is_unbroken[place]);
                    arrivals[place] = Some(Arrival {
                        commit: before_break.map_or(state.commit, |arrival| arrival.commit),
                        first_commit: state.commit,
                        at: state.time,
                        passed_at: id
                            .and_then(|blob| self.sighting_log.passed_at(paths[place], &blob)),
                        earliest: state.earliest,
                        latest: state.latest,
                    });
                }
            }
        }
        Ok(arrivals.into_iter().flatten().collect())
    }

    /// The same history, read by first parents wherever no sighting says otherwise.
    pub(crate) fn by_first_parents(&self) -> Self {
        Self {
            follows_pulls: false,
            ..Self::new(self.repo, self.tip, &self.sighting_log, self.now)
        }
    }

    /// Newest first.
    pub(crate) fn states(&self) -> impl Iterator<Item = Result<State>> {
        (0..).map_while(|place| self.state(place).transpose())
    }

    /// The same, starting at `commit`.
    pub(crate) fn states_from(&self, commit: CommitId) -> impl Iterator<Item = Result<State>> {
        self.states().skip_while(move |state| state.as_ref().is_ok_and(|s| s.commit != commit))
    }

    pub(crate) fn newest(&self, is_wanted: impl Fn(&State) -> bool) -> Result<Option<State>> {
        self.states().find(|state| state.as_ref().map_or(true, &is_wanted)).transpose()
    }

    fn state(&self, place: usize) -> Result<Option<State>> {
        let mut walk = self.walk.borrow_mut();
        while walk.states.len() <= place
            && let Some(newest) = walk.next
        {
            self.read_to_next_sighting(&mut walk, newest)?;
        }
        Ok(walk.states.get(place).cloned())
    }

    /// Adds the states from `newest` back to, but without, the sighting before it.
    fn read_to_next_sighting(&self, walk: &mut Walk, newest: CommitId) -> Result<()> {
        self.repo.require_whole_history()?;
        let name = newest.to_string();
        let own = walk.sightings.iter().position(|sighting| sighting.commit == name);
        let own = own.map(|place| walk.sightings.remove(place));
        let previous = self.previous_sighting(&mut walk.sightings, newest)?;
        let anchor = previous.as_ref().map(|(commit, _)| *commit);

        let descendants = anchor.map(|anchor| self.repo.descendants(newest, anchor)).transpose()?;
        let (mut path, mut next) = (Vec::new(), Some(newest));
        while let Some(commit) = next.filter(|commit| Some(*commit) != anchor) {
            let (parent, looks_flipped) = self.parent_on_branch(commit, descendants.as_ref())?;
            path.push((commit, looks_flipped));
            next = parent;
        }
        let dates: Result<Vec<_>> =
            path.iter().map(|(commit, _)| self.repo.commit_time(*commit)).collect();
        let dates = dates?;
        let later = walk.states.last().map(|state| state.latest);
        let seen_by = own.iter().map(|sighting| sighting.first_seen).chain(later).min();
        let after = previous.map(|(_, sighting)| sighting.last_seen + TimeDelta::seconds(1));
        let times = plausible_times(&dates, after, seen_by.unwrap_or(self.now.max(dates[0])));
        for ((commit, looks_flipped), [earliest, time, latest]) in path.into_iter().zip(times) {
            let sighting = own.clone().filter(|_| commit == newest);
            walk.states.push(State { commit, time, earliest, latest, sighting, looks_flipped });
        }
        walk.next = next;
        Ok(())
    }

    /// The latest sighting of an ancestor. Others are of a newer or a rewritten history, and go.
    fn previous_sighting(
        &self,
        sightings: &mut Vec<Sighting>,
        commit: CommitId,
    ) -> Result<Option<(CommitId, Sighting)>> {
        while let Some(sighting) = sightings.last() {
            if let Ok(seen) = self.repo.resolve(&sighting.commit)
                && seen != commit
                && self.repo.contains(commit, seen)?
            {
                return Ok(Some((seen, sighting.clone())));
            }
            sightings.pop();
        }
        Ok(None)
    }

    /// The parent that was the branch's tip, and whether the parents merely look flipped. Only the
    /// `descendants` of the previous sighting can have been.
    fn parent_on_branch(
        &self,
        commit: CommitId,
        descendants: Option<&HashSet<CommitId>>,
    ) -> Result<(Option<CommitId>, bool)> {
        let mut parents = self.repo.parents(commit)?;
        parents.retain(|parent| descendants.is_none_or(|known| known.contains(parent)));
        let looks_flipped = parents.len() == 2
            && merges_branch(&self.repo.subject(commit)?, &self.sighting_log.branch);
        let place = usize::from(looks_flipped && self.follows_pulls);
        Ok((parents.get(place).copied(), looks_flipped))
    }
}

impl Arrival {
    /// Whether it missed `deadline` both on the branch and in a pull request.
    pub fn is_late(&self, deadline: DateTime<Utc>) -> bool {
        self.passed_at.map_or(self.at, |passed| passed.min(self.at)) > deadline
    }
}

/// Whether git's own message says that the hub's branch was merged into someone's copy of it.
fn merges_branch(subject: &str, branch: &str) -> bool {
    let is_the_branch = |name: &str| [branch, "main", "master"].contains(&name);
    let quoted = |start: &str| subject.strip_prefix(start)?.split('\'').next();
    let without_remote = |name: &str| name.split_once('/').is_some_and(|(_, b)| is_the_branch(b));
    quoted("Merge branch '").is_some_and(is_the_branch)
        || quoted("Merge remote-tracking branch '").is_some_and(without_remote)
}

/// The earliest, own and latest time of each of a run of commits, newest first, which reached the
/// branch from `after` to `seen_by`. A commit cannot have come before its parent.
fn plausible_times(
    dates: &[DateTime<Utc>],
    after: Option<DateTime<Utc>>,
    seen_by: DateTime<Utc>,
) -> Vec<[DateTime<Utc>; 3]> {
    let after = after.unwrap_or(DateTime::UNIX_EPOCH).min(seen_by);
    let credible = |date: &DateTime<Utc>| {
        (*date <= seen_by + CLOCK_SLACK).then(|| (*date).clamp(after, seen_by))
    };
    let credible: Vec<_> = dates.iter().map(credible).collect();
    let mut soonest_child = seen_by;
    let mut by_children = Vec::new();
    for date in &credible {
        soonest_child = date.map_or(soonest_child, |date| date.min(soonest_child));
        by_children.push(soonest_child);
    }
    let (mut times, mut parent, mut latest) = (Vec::new(), after, after);
    for (date, by_children) in credible.into_iter().zip(by_children).rev() {
        // A date that cannot be true leaves any time between its neighbours possible.
        let own = date.unwrap_or(parent.min(by_children));
        latest = latest.max(date.unwrap_or(by_children));
        times.push([own.min(by_children), own, latest]);
        parent = own;
    }
    times.reverse();
    times
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn hour(hour: i64) -> DateTime<Utc> {
        DateTime::UNIX_EPOCH + TimeDelta::hours(hour)
    }

    fn times(dates: &[i64], after: i64, seen_by: i64) -> Vec<[i64; 3]> {
        let dates: Vec<_> = dates.iter().copied().map(hour).collect();
        let times = plausible_times(&dates, Some(hour(after)), hour(seen_by));
        times.into_iter().map(|times| times.map(|time| time.timestamp() / 3600)).collect()
    }

    #[test]
    fn dates_in_order_stand_and_others_give_a_range() {
        assert_eq!(times(&[8, 5], 1, 10), [[8, 8, 8], [5, 5, 5]]);
        assert_eq!(times(&[5, 8], 1, 10), [[5, 5, 8], [5, 8, 8]]);
        assert_eq!(times(&[0], 4, 10), [[4, 4, 4]]);
        assert_eq!(times(&[99, 5], 1, 10), [[5, 5, 10], [5, 5, 5]]);
        assert_eq!(times(&[7, 99, 5], 1, 10), [[7, 7, 7], [5, 5, 7], [5, 5, 5]]);
    }

    #[test]
    fn only_a_merge_of_the_hubs_own_branch_looks_flipped() {
        let flipped = |subject| merges_branch(subject, "trunk");
        assert!(flipped("Merge branch 'trunk' of example.org:hub"));
        assert!(flipped("Merge remote-tracking branch 'origin/main' into fix"));
        assert!(!flipped("Merge pull request #7 from team/main"));
        assert!(!flipped("Merge branch 'forecast' into 'main'"));
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: proptest::test_runner::RngSeed::Fixed(1), ..ProptestConfig::default()
        })]

        #[test]
        fn times_stay_within_the_sightings_and_in_order(
            dates in prop::collection::vec(0..60_i64, 1..8), after in 0..20_i64, gap in 0..20_i64,
        ) {
            let times = times(&dates, after, after + gap);
            for [earliest, own, latest] in &times {
                prop_assert!([after, *earliest, *own, *latest, after + gap].is_sorted());
            }
            for pair in times.windows(2) {
                prop_assert!(pair[0][0] >= pair[1][0] && pair[0][2] >= pair[1][2]);
            }
        }
    }
}
