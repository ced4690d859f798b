//! What merged files show of the rule. Each team has one vote, so no one file can decide it.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use chrono::NaiveDate;

use super::{DateRule, DatedRow, Dates};
use crate::conventions::Columns;
use crate::{Hub, RoundConfig, Submission, Target};

/// Reading stops once this many teams agree and none differs.
const ENOUGH_TEAMS: usize = 3;
const MOST_TEAMS: usize = 9;
/// How many files speak for each team in a hub of few teams.
const FILES_PER_TEAM: usize = 3;
/// Files that are opened at most, whether or not they show anything.
const MOST_FILES: usize = 24;

/// The rule that over two thirds of the teams follow.
pub(super) struct Vote {
    pub(super) rule: DateRule,
    pub(super) teams: usize,
    pub(super) files: usize,
    pub(super) asked: usize,
}

impl Vote {
    /// Whether it rests on more than a file or two of one team.
    pub(super) fn is_firm(&self) -> bool {
        self.teams > 1 || self.files >= FILES_PER_TEAM
    }
}

pub(super) struct Poll<'a> {
    pub(super) dates: &'a Dates<'a>,
    pub(super) config: &'a RoundConfig,
    pub(super) columns: &'a Columns,
    pub(super) target: Option<&'a Target>,
    /// Rules to prefer among those that give the same dates.
    pub(super) usual: &'a [DateRule],
    pub(super) base: DateRule,
    /// Whether files of other entries of `rounds` have a say.
    pub(super) is_hub_wide: bool,
}

impl Poll<'_> {
    pub(super) fn take(&self) -> Option<Vote> {
        let teams = files_by_team(self.dates.hub, self.config, self.is_hub_wide);
        let per_team = if teams.len() < ENOUGH_TEAMS { FILES_PER_TEAM } else { 1 };
        let (mut rules, mut opened) = (self.usual.to_vec(), 0);
        // For each team that shows anything, the rule that it follows and in how many files.
        let mut votes: Vec<Option<(usize, usize)>> = Vec::new();
        for files in teams {
            let files = files.iter().take(FILES_PER_TEAM.min(MOST_FILES - opened));
            let rows = files.inspect(|_| opened += 1).map(|file| self.rows(file));
            let shown = rows.filter(|rows| !rows.is_empty()).take(per_team);
            let followed = Vec::from_iter(shown.map(|rows| self.followed(&rows, &mut rules)));
            if !followed.is_empty() {
                let most = commonest(followed.iter().flatten().copied());
                votes.push(most.filter(|(_, files)| files * 2 > followed.len()));
            }
            let agreed = commonest(votes.iter().flatten().map(|(rule, _)| *rule));
            let is_unanimous = agreed.is_some_and(|(_, teams)| teams == votes.len());
            if votes.len() >= if is_unanimous { ENOUGH_TEAMS } else { MOST_TEAMS } {
                break;
            }
        }
        let (at, teams) = commonest(votes.iter().flatten().map(|(rule, _)| *rule))?;
        let files = votes.iter().flatten().filter(|(rule, _)| *rule == at).map(|(_, n)| n).sum();
        let vote = Vote { rule: rules[at], teams, files, asked: votes.len() };
        // Against a single team, a long record outweighs one file.
        let dissent: usize =
            votes.iter().map(|vote| vote.map_or(1, |(_, n)| n)).sum::<usize>() - files;
        (teams * 3 >= votes.len() * 2 || (dissent == 1 && files > 1)).then_some(vote)
    }

    /// A file's rows for the target, or else for those that count in the same unit.
    fn rows(&self, file: &Submission) -> Vec<DatedRow> {
        let (all, targets) =
            (self.dates.rows_of(file, self.columns), self.dates.hub.tasks().targets());
        let Some(target) = self.target else { return all };
        let is_own = |row: &DatedRow| row.target.as_deref() == Some(target.label());
        let is_alike = |row: &DatedRow| {
            let its = targets.iter().find(|other| Some(other.label()) == row.target.as_deref());
            its.is_some_and(|its| its.time_unit == target.time_unit)
        };
        let has_own = all.iter().any(is_own);
        all.into_iter().filter(|row| if has_own { is_own(row) } else { is_alike(row) }).collect()
    }

    /// The place among `rules` of the one that most rows follow, which is added if it is new.
    fn followed(&self, rows: &[DatedRow], rules: &mut Vec<DateRule>) -> Option<usize> {
        let explains = |rule: &DateRule| {
            let fits = |row: &&DatedRow| {
                row.horizon.and_then(|h| rule.date(row.origin, h)) == Some(row.date)
            };
            rows.iter().filter(fits).count() * 2 > rows.len()
        };
        rules.iter().position(explains).or_else(|| {
            let tried = rows.iter().step_by(rows.len().div_ceil(8));
            let mut own =
                tried.filter_map(|row| self.base.through(row.origin, row.horizon?, row.date));
            rules.push(own.find(explains)?);
            Some(rules.len() - 1)
        })
    }
}

/// How many steps ahead most teams' first files reach, where there are no horizons. A file that
/// runs to the end of a season's `listed` dates has no limit.
pub(super) fn furthest_lead(
    dates: &Dates<'_>,
    config: &RoundConfig,
    columns: &Columns,
    rule: DateRule,
    listed: &BTreeSet<NaiveDate>,
) -> Option<i64> {
    let reach = |files: &Vec<Submission>| {
        let rows = dates.rows_of(files.last()?, columns);
        let (nearest, row) =
            (rows.iter().map(|row| row.date).min()?, rows.iter().max_by_key(|row| row.date)?);
        let goes_on = rule.date(row.date, 1).is_some_and(|next| listed.contains(&next));
        let is_open = nearest < row.date && !goes_on;
        Some(if is_open { i64::MAX } else { rule.horizon(row.origin, row.date) })
    };
    let teams = files_by_team(dates.hub, config, false);
    let mut reaches = Vec::from_iter(teams.iter().take(MOST_TEAMS).filter_map(reach));
    reaches.sort_unstable();
    reaches.get(reaches.len() / 2).copied()
}

/// The latest first, and this entry's before others'. What hubctl published is no evidence.
fn files_by_team(hub: &Hub, config: &RoundConfig, is_hub_wide: bool) -> Vec<Vec<Submission>> {
    let is_own = |file: &Submission| config.ids.contains(&file.round_id);
    let mut files = hub.submissions().unwrap_or_default();
    files.retain(|file| {
        (is_hub_wide || is_own(file))
            && hub.policy().published_models().all(|model| *model != file.model)
    });
    files.sort_by_cached_key(|file| Reverse((is_own(file), file.round_id.clone())));
    let mut teams: Vec<Vec<Submission>> = Vec::new();
    for file in files {
        match teams.iter_mut().find(|team| team[0].model.team() == file.model.team()) {
            Some(team) => team.push(file),
            None => teams.push(vec![file]),
        }
    }
    // A team's vote then leaves less to chance.
    teams.sort_by_key(|team| Reverse(team.len().min(FILES_PER_TEAM)));
    teams
}

/// The commonest item, the least among equals, and its count.
fn commonest(items: impl Iterator<Item = usize> + Clone) -> Option<(usize, usize)> {
    let counted = items.clone().map(|item| (item, items.clone().filter(|i| *i == item).count()));
    counted.max_by_key(|(item, count)| (*count, Reverse(*item)))
}
