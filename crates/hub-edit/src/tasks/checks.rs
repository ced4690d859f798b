//! Keeping the checks of validations.yml in step with the targets.
//!
//! The hubverse's R tools fail every file of a round that lacks a target which a check names. So
//! `default` suits the latest rounds, and earlier ones that are still to close get their own section.

use std::ops::Range;

use hub_core::{Result, paths, text};

use crate::Edit;
use crate::rounds::AffectedRounds;

/// Repeats for `new` each check that names `like`, as that of populations does.
pub(super) fn copy(
    affected: &AffectedRounds,
    edit: &mut Edit,
    like: &str,
    new: &str,
) -> Result<()> {
    rewrite(affected, edit, |file| {
        if !file.checks_of(new).is_empty() {
            return;
        }
        for (stage, place) in file.checks_of(like).into_iter().rev() {
            let mut check = file.lines[place.clone()].to_vec();
            check[0] = file.free_name_like(&check[0]);
            let retarget = |line: &String| {
                let pairs = quoted(like).into_iter().zip(quoted(new));
                pairs.fold(line.clone(), |line, (old, new)| line.replace(&old, &new))
            };
            file.lines.splice(place.end..place.end, check.iter().map(retarget));
            // A section cannot switch a check off, so there it repeats that of `like`.
            for round in other_unclosed_rounds(affected) {
                file.add_to_round(round, &stage, &check);
            }
        }
    })
}

/// Leaves each check that names `target` to the earlier rounds.
pub(super) fn retire(affected: &AffectedRounds, edit: &mut Edit, target: &str) -> Result<()> {
    rewrite(affected, edit, |file| {
        for (stage, place) in file.checks_of(target).into_iter().rev() {
            let check = Vec::from_iter(file.lines.drain(place));
            let has_target = |id: &&str| {
                let targets = affected.hub.tasks().round(id).map(|round| round.targets());
                targets.iter().flatten().any(|own| own.label() == target)
            };
            for round in other_unclosed_rounds(affected).filter(has_target) {
                file.add_to_round(round, &stage, &check);
            }
        }
    })
}

fn other_unclosed_rounds(affected: &AffectedRounds) -> impl Iterator<Item = &str> {
    let rounds = affected.hub.calendar().rounds().iter();
    let ids = rounds.filter(|round| round.is_managed && !round.is_skipped).map(|round| &round.id);
    ids.filter(|id| !affected.ids.contains(id) && !affected.hub.is_closed(id)).map(String::as_str)
}

fn rewrite(
    affected: &AffectedRounds,
    edit: &mut Edit,
    change: impl FnOnce(&mut ChecksFile),
) -> Result<()> {
    let source = edit.changes.clone().over(affected.hub.source().clone());
    let Some(bytes) = source.read(paths::VALIDATIONS)? else { return Ok(()) };
    let yaml = text::decode(&bytes).0;
    let mut file = ChecksFile { lines: yaml.lines().map(str::to_owned).collect() };
    change(&mut file);
    if !file.lines.iter().eq(yaml.lines()) {
        hub_core::document::check_encoding_is_known(paths::VALIDATIONS, &bytes)?;
        let newline = if yaml.contains("\r\n") { "\r\n" } else { "\n" };
        edit.changes.write(paths::VALIDATIONS, file.lines.join(newline) + newline);
    }
    Ok(())
}

/// The file as lines, since its `!expr` tags would not survive being parsed and written.
struct ChecksFile {
    lines: Vec<String>,
}

impl ChecksFile {
    /// Each check under `default` that names the target: its stage's line, and its own lines.
    fn checks_of(&self, target: &str) -> Vec<(String, Range<usize>)> {
        let names_target = |line: &String| quoted(target).iter().any(|name| line.contains(name));
        let mut found = Vec::new();
        for stage in self.section("default").map(|at| self.children(at)).unwrap_or_default() {
            let checks = self.children(stage).into_iter().map(|at| at..self.end_of(at));
            let named = checks.filter(|check| self.lines[check.clone()].iter().any(names_target));
            found.extend(named.map(|check| (self.lines[stage].clone(), check)));
        }
        found
    }

    /// Adds a check to a round's own section, unless that has one of the same name.
    fn add_to_round(&mut self, round: &str, stage: &str, check: &[String]) {
        let section = self.section(round).unwrap_or_else(|| {
            self.lines.push(format!("\"{round}\":"));
            self.lines.len() - 1
        });
        let listed =
            self.children(section).into_iter().find(|at| key(&self.lines[*at]) == key(stage));
        let stage_at = listed.unwrap_or_else(|| {
            self.lines.insert(section + 1, stage.to_owned());
            section + 1
        });
        if self.children(stage_at).iter().all(|at| key(&self.lines[*at]) != key(&check[0])) {
            let end = self.end_of(stage_at);
            self.lines.splice(end..end, check.iter().cloned());
        }
    }

    /// A check's first line, with a number that makes its name new.
    fn free_name_like(&self, line: &str) -> String {
        let stem = key(line).trim_end_matches(|c: char| c.is_ascii_digit() || c == '_');
        let is_free = |name: &String| self.lines.iter().all(|line| key(line) != name);
        let name = (2..).map(|number| format!("{stem}_{number}")).find(is_free);
        line.replacen(key(line), &name.unwrap_or_default(), 1)
    }

    fn section(&self, name: &str) -> Option<usize> {
        self.lines.iter().position(|line| indent(line) == Some(0) && key(line) == name)
    }

    /// The lines of the keys directly under the one at line `at`.
    fn children(&self, at: usize) -> Vec<usize> {
        let inside = at + 1..self.end_of(at);
        let depth = inside.clone().find_map(|line| indent(&self.lines[line]));
        inside.filter(|line| depth.is_some() && indent(&self.lines[*line]) == depth).collect()
    }

    /// The line after the last one under the key at line `at`.
    fn end_of(&self, at: usize) -> usize {
        let later = (at + 1..self.lines.len()).filter(|line| indent(&self.lines[*line]).is_some());
        let inside = later.take_while(|line| indent(&self.lines[*line]) > indent(&self.lines[at]));
        inside.last().unwrap_or(at) + 1
    }
}

/// `None` for a blank line or a comment.
fn indent(line: &str) -> Option<usize> {
    let content = line.trim_start();
    (!content.is_empty() && !content.starts_with('#')).then(|| line.len() - content.len())
}

fn key(line: &str) -> &str {
    line.split(':').next().unwrap_or_default().trim().trim_matches(['"', '\''])
}

fn quoted(target: &str) -> [String; 2] {
    [format!("'{target}'"), format!("\"{target}\"")]
}
