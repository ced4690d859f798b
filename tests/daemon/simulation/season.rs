//! One season under way: the deployment, the model beside it, and what is known of each accident.

use std::collections::BTreeMap;
use std::path::Path;
use std::time::Duration;

use chrono::TimeDelta;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use serde_json::Value;

use super::accident::Accident;
use super::deployment::{Commit, Deployment, MAIN};
use super::event::{Plan, Step};
use super::files::{self, Change};
use super::mail::{Concern, Delivered};
use super::model::{Model, Round, Time};
use crate::support::Run;

pub(super) struct Season<'a> {
    pub(super) plan: &'a Plan,
    pub(super) deployment: Deployment,
    pub(super) model: Model,
    pub(super) now: Time,
    pub(super) week: usize,
    /// For the details of faults.
    pub(super) random: ChaCha8Rng,
    /// How long the last sound pass took, which bounds the instant of a kill.
    pub(super) pass_length: Duration,
    /// The commit from which this week's pull requests start.
    pub(super) week_base: String,
    /// What the branch really held at each freeze so far.
    pub(super) frozen_tips: Vec<String>,
    /// The manifest of each round that is rightly closed, which only an admin may replace.
    pub(super) manifests: BTreeMap<usize, Value>,
    /// While the configuration is broken: since when, and the change that mends it.
    pub(super) typo: Option<(Time, Change)>,
    pub(super) edited_scores: Option<String>,
    pub(super) concerns: Vec<Concern>,
    pub(super) delivered: Delivered,
    /// The accidents that struck, by week.
    pub(super) struck: BTreeMap<usize, Vec<Accident>>,
    pub(super) rounds_verified: usize,
    pub(super) transcript: Vec<String>,
}

/// Why a season fails.
#[derive(Debug)]
pub(super) enum Failure {
    /// Something is wrong or missing, and nobody was told of it.
    Silent(String),
    /// Someone would notice: a crash, a false alarm, a needless wait, or a remedy that fails.
    Loud(String),
}

pub(super) type Verdict<T = ()> = Result<T, Failure>;

impl<'a> Season<'a> {
    pub(super) fn new(binary: &Path, plan: &'a Plan, seed: u64) -> Self {
        let rounds: Vec<_> = plan.rounds.iter().copied().map(Round::new).collect();
        let now = rounds[0].opens - TimeDelta::days(6);
        let deployment = Deployment::start(binary, plan);
        let changes = &files::first_commit(plan);
        let message = "Start a synthetic hub";
        deployment.import(&[Commit { reference: MAIN, parents: &[], date: now, message, changes }]);
        Self {
            plan,
            deployment,
            model: Model { rounds, observations: BTreeMap::new(), polls: Vec::new() },
            now,
            week: 0,
            random: ChaCha8Rng::seed_from_u64(seed),
            pass_length: Duration::from_millis(50),
            week_base: String::new(),
            frozen_tips: Vec::new(),
            manifests: BTreeMap::new(),
            typo: None,
            edited_scores: None,
            concerns: Vec::new(),
            delivered: Delivered::default(),
            struck: BTreeMap::new(),
            rounds_verified: 0,
            transcript: Vec::new(),
        }
    }

    pub(super) fn play(&mut self) -> Verdict {
        for step in &self.plan.steps {
            (self.now, self.week) = (step.time, step.week);
            if self.now > self.model.rounds[self.frozen_tips.len()].freeze {
                self.frozen_tips.push(self.deployment.tip());
            }
            self.announce(step);
            self.act(step)?;
        }
        self.verify_rounds()
    }

    pub(super) fn round(&mut self) -> &mut Round {
        &mut self.model.rounds[self.week]
    }

    /// Counts an accident as one that had the chance to change an outcome.
    pub(super) fn strike(&mut self, accident: Accident) {
        self.note(format!("{accident:?} has struck"));
        self.struck.entry(self.week).or_default().push(accident);
    }

    /// Runs one of an admin's commands in a clone.
    pub(super) fn command(&mut self, clone: &str, args: &[&str]) -> Run {
        let run = Run::of(&mut self.deployment.hubctl(clone, self.now, args));
        self.note_run(&args.join(" "), &run);
        run
    }

    pub(super) fn note(&mut self, text: impl AsRef<str>) {
        let lines = text.as_ref().lines().filter(|line| !line.trim().is_empty());
        self.transcript.extend(lines.map(|line| format!("    {line}")));
    }

    pub(super) fn note_run(&mut self, what: &str, run: &Run) {
        self.note(format!("$ hubctl {what}: exit {}", run.status));
        for line in run.stdout.lines().chain(run.stderr.lines()) {
            self.note(format!("  {line}"));
        }
    }

    fn announce(&mut self, step: &Step) {
        let round = &self.model.rounds[step.week];
        let hours = (step.time - round.deadline).num_minutes() as f64 / 60.0;
        let (time, id) = (step.time.format("%FT%RZ"), round.id);
        self.transcript.push(format!("{time} [{id} {hours:+.1}h] {:?}", step.event));
    }
}
