//! Holds what the remote publishes against the model: manifests, ensembles, tags and scores.

use std::collections::BTreeMap;

use serde_json::Value;

use super::accident::{Accident, History};
use super::files::{self, SCORES};
use super::mail::Remedy;
use super::model::{Forecast, LEVELS, Round, Standing, TASKS, TEAMS};
use super::season::{Failure, Season, Verdict};

/// The folder of the fresh clones in which rounds are verified and mended.
const CLONE: &str = "fresh";

impl Season<'_> {
    /// Checks the rounds after a pass that exited with `status`. Gives the first that needs an
    /// admin, who was alerted.
    pub(super) fn check_rounds(&mut self, status: i32) -> Verdict<Option<(usize, Remedy)>> {
        for week in 0..=self.week {
            if let Some(remedy) = self.check_round(week, status)? {
                return Ok(Some((week, remedy)));
            }
        }
        Ok(None)
    }

    fn check_round(&mut self, week: usize, status: i32) -> Verdict<Option<Remedy>> {
        let round = &self.model.rounds[week];
        let (id, is_frozen, is_broken) = (round.id, round.freeze < self.now, self.typo.is_some());
        let [manifest, ensemble, first_tag, second_tag] = self.deployment.read([
            &format!("main:auxiliary-data/rounds/{id}.json"),
            &format!("main:{}", files::forecast_path(round, "hub-ensemble", "csv")),
            &format!("refs/tags/round/{id}"),
            &format!("refs/tags/round/{id}.r2"),
        ]);
        let Some(manifest) = manifest else {
            if round.is_closed {
                return Err(Failure::Silent(format!("round {id} has lost its manifest")));
            }
            if !is_frozen || is_broken {
                return Ok(None);
            }
            return match self.take_remedy(week, |remedy| remedy == Remedy::CloseAt) {
                None if status == 0 => Err(Failure::Silent(format!("round {id} is not closed"))),
                None => Err(Failure::Loud(format!("round {id} cannot be closed"))),
                Some(remedy) if self.model.is_doubtful(&self.model.rounds[week]) => {
                    Ok(Some(remedy))
                }
                Some(_) => Err(Failure::Loud(format!("round {id} waits, though it was witnessed"))),
            };
        };
        if !is_frozen {
            return Err(Failure::Silent(format!("round {id} is closed before its freeze")));
        }

        let manifest: Value = serde_json::from_str(&manifest).unwrap();
        let comparison = compare_files(round, &manifest)
            .and_then(|()| compare_ensemble(round, &ensemble.unwrap_or_default()));
        let Err(difference) = comparison else {
            self.model.rounds[week].is_closed = true;
            if *self.manifests.entry(week).or_insert(manifest.clone()) != manifest {
                return Err(Failure::Silent(format!("round {id} was closed a second time")));
            }
            let tag = if manifest["revision"] == 1 { first_tag } else { second_tag };
            if tag.is_none() && !is_broken {
                return Err(Failure::Silent(format!("round {id} has no tag")));
            }
            return Ok(None);
        };
        let was_closed_by_hand = self.concerns.iter().any(|concern| {
            concern.week == week && matches!(concern.remedy, Some(Remedy::RebuildAt { .. }))
        });
        if is_broken && was_closed_by_hand {
            return Ok(None);
        }
        match self.take_remedy(week, |remedy| remedy != Remedy::CloseAt) {
            None => Err(Failure::Silent(format!("in round {id}, {difference}"))),
            Some(Remedy::RebuildAt { admin_pushed_tag: false }) if first_tag.is_some() => {
                Err(Failure::Loud(format!("round {id} was tagged, though {difference}")))
            }
            remedy => Ok(remedy),
        }
    }

    /// The remedy of an accident of this round, if an alert was about it.
    fn take_remedy(&mut self, week: usize, suits: impl Fn(Remedy) -> bool) -> Option<Remedy> {
        let mut alerted = self.concerns.iter_mut().filter(|c| c.week == week && c.is_alerted);
        alerted.find_map(|concern| concern.remedy.take_if(|remedy| suits(*remedy)))
    }

    pub(super) fn apply_remedy(&mut self, week: usize, remedy: Remedy) -> Verdict {
        let (id, tip) = (self.plan.rounds[week].to_string(), self.frozen_tips[week].clone());
        self.deployment.clone_to(CLONE);
        if matches!(remedy, Remedy::RebuildAt { .. })
            && self.command(CLONE, &["round", "verify", &id]).status != 1
        {
            return Err(Failure::Silent(format!("verify does not refuse the wrong close of {id}")));
        }
        let rebuild = ["round", "rebuild", &id, "--reason", "As the alert asks", "--at", &tip];
        let args = match remedy {
            Remedy::CloseAt => &["round", "close", &id, "--at", &tip],
            Remedy::RebuildAt { .. } => &rebuild[..],
            Remedy::Rebuild => &rebuild[..5],
        };
        if self.command(CLONE, args).status != 0 {
            return Err(Failure::Loud(format!("the remedy {remedy:?} fails for round {id}")));
        }
        self.deployment.git(CLONE, self.now, &["push", "--follow-tags"]);
        self.model.rounds[week].corrections += 1;
        self.manifests.remove(&week);
        Ok(())
    }

    pub(super) fn check_scores(&mut self) -> Verdict {
        if self.typo.is_some() {
            return Ok(());
        }
        let published = self.deployment.file(SCORES);
        let edit = Accident::History(History::EditedScores);
        if published == self.edited_scores && (0..=self.week).any(|w| self.was_alerted(w, edit)) {
            return Ok(());
        }
        let published = published.unwrap_or_default();
        let rows = rows(&published);
        for team in TEAMS {
            let mut files = self.model.rounds.iter().flat_map(Round::frozen_files);
            if files.any(|file| file.team == team && file.forecast == Forecast::Huge) {
                continue;
            }
            let row = rows.iter().find(|row| row["model_id"] == team);
            if let Err(difference) = compare_scores(&self.model.scores(team), row) {
                self.note(&published);
                return Err(Failure::Silent(format!("{team} has {difference}")));
            }
        }
        Ok(())
    }

    /// Proves every round as anyone would, in a fresh clone.
    pub(super) fn verify_rounds(&mut self) -> Verdict {
        self.deployment.clone_to(CLONE);
        for id in &self.plan.rounds[..self.frozen_tips.len()] {
            if self.command(CLONE, &["round", "verify", &id.to_string()]).status != 0 {
                return Err(Failure::Loud(format!("round {id} is right, but does not verify")));
            }
            self.rounds_verified += 1;
        }
        Ok(())
    }
}

fn compare_files(round: &Round, manifest: &Value) -> Result<(), String> {
    let recorded = manifest["submissions"].as_array().unwrap();
    let teams: Vec<_> = recorded.iter().map(|file| file["model_id"].as_str().unwrap()).collect();
    let expected: Vec<_> = round.frozen_files().iter().map(|file| file.team).collect();
    if teams != expected {
        return Err(format!("the files are those of {teams:?}, not {expected:?}"));
    }
    for (entry, file) in recorded.iter().zip(round.frozen_files()) {
        let standing = Standing {
            is_valid: entry["verdict"] == "valid",
            is_late: entry["late"] == true,
            is_implausible: entry["warnings"].to_string().contains("plausible_values"),
            enters: entry["ensembles"]["hub-ensemble"]["included"] == true,
        };
        let expected = round.standing(file);
        if standing != expected {
            return Err(format!("{} is ({standing}), not ({expected})", file.team));
        }
    }
    Ok(())
}

fn compare_ensemble(round: &Round, ensemble: &str) -> Result<(), String> {
    let rows = rows(ensemble);
    if rows.len() != TASKS.len() * LEVELS.len() {
        return Err(format!("the ensemble has {} rows", rows.len()));
    }
    for task @ (location, horizon) in TASKS {
        for level in LEVELS {
            let row = rows.iter().find(|row| {
                row["location"] == location
                    && number(row["horizon"]) == horizon as f64
                    && number(row["output_type_id"]) == level
            });
            let value = row.map_or(f64::NAN, |row| number(row["value"]));
            let median = round.median(task, level);
            if !is_close(value, median) {
                return Err(format!("quantile {level} of {task:?} is {value}, not {median}"));
            }
        }
    }
    Ok(())
}

fn compare_scores(scores: &[f64], row: Option<&Row>) -> Result<(), String> {
    let count = row.map_or(0.0, |row| number(row["n"]));
    if count != scores.len() as f64 {
        return Err(format!("{count} scored forecasts, not {}", scores.len()));
    }
    let Some(row) = row else {
        return Ok(());
    };
    let mean = scores.iter().sum::<f64>() / count;
    if !is_close(number(row["wis"]), mean) {
        return Err(format!("a mean WIS of {}, not {mean}", row["wis"]));
    }
    // Even an implausible forecast is within a factor of 100,000 of the best.
    if !(1e-5..1e5).contains(&number(row["wis_relative_skill"])) {
        return Err(format!("a relative skill of {:e}", number(row["wis_relative_skill"])));
    }
    Ok(())
}

type Row<'a> = BTreeMap<&'a str, &'a str>;

/// The rows of a CSV file without quotes.
fn rows(csv: &str) -> Vec<Row<'_>> {
    let mut lines = csv.lines();
    let header = lines.next().unwrap_or_default();
    lines.map(|line| header.split(',').zip(line.split(',')).collect()).collect()
}

fn number(text: &str) -> f64 {
    text.parse().unwrap_or(f64::NAN)
}

fn is_close(value: f64, expected: f64) -> bool {
    (value - expected).abs() <= 1e-9 * expected.abs()
}
