//! A tiny hub with two teams, its bare remote, a daemon's configuration and a mail server.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use chrono::{DateTime, TimeDelta, Utc};
use serde_json::{Value, json};

use super::sink::Sink;
use crate::support::{ROUNDS, Run, Scratch, weeks_after};

pub(super) const POLICY: &str = "hub-config/hubctl.yml";
pub(super) const ROUND: &str = ROUNDS[0];
pub(super) const NOTHING: [&str; 0] = [];

pub(super) struct World {
    /// The teams' and admins' clone.
    pub(super) hub: Scratch,
    /// Holds remote.git, daemon.yml and the state.
    pub(super) home: Scratch,
    pub(super) sink: Sink,
}

/// So many hours after the first round's deadline.
pub(super) fn at(hours: f64) -> String {
    let deadline: DateTime<Utc> = "2026-01-01T04:00:00Z".parse().unwrap();
    (deadline + TimeDelta::seconds((hours * 3600.0) as i64)).to_rfc3339()
}

impl World {
    /// Forty weekly rounds, and the models a-one and b-two.
    pub(super) fn new() -> Self {
        Self::with(|_| {})
    }

    pub(super) fn with(prepare: impl FnOnce(&Scratch)) -> Self {
        let world = Self { hub: Scratch::tiny_hub(), home: Scratch::new(), sink: Sink::start() };
        set_rounds(&world.hub, ROUND, 40);
        world.hub.register("a-one");
        world.hub.register("b-two");
        prepare(&world.hub);
        world.hub.commit_all("2025-10-01T00:00:00Z");
        world.home.git(&["init", "--bare", "-b", "main", "remote.git"]);
        world.hub.git(&[
            "remote",
            "add",
            "origin",
            world.home.path("remote.git").to_str().unwrap(),
        ]);
        world.hub.git(&["push", "-u", "origin", "main"]);
        let config = format!(
            "version: 1\nstate_dir: state\nhubs:\n  - name: tiny\n    remote: remote.git\n    \
             site: false\nmail:\n  from: Hub <daemon@example.org>\n  \
             smtp: {{ host: 127.0.0.1, port: {}, tls: none }}\n",
            world.sink.port
        );
        world.home.write("daemon.yml", config);
        world
    }

    /// Adds a line under `hubs`' one entry, under `mail`, or at the top, by its indent.
    pub(super) fn configure(&self, line: &str) {
        let anchor = match line.len() - line.trim_start().len() {
            0 => "hubs:",
            2 => "  from:",
            _ => "    remote:",
        };
        self.home.edit("daemon.yml", anchor, &format!("{line}\n{anchor}"));
    }

    /// Pulls, makes a change, and pushes it as of `time`.
    pub(super) fn push(&self, time: &str, change: impl FnOnce(&Scratch)) {
        self.pull();
        change(&self.hub);
        self.hub.commit_all(time);
        self.hub.git(&["push"]);
    }

    pub(super) fn submit(&self, hours: f64, model: &str) {
        self.push(&at(hours), |hub| drop(hub.submit(model, ROUND, 10.0)));
    }

    pub(super) fn pull(&self) {
        self.hub.git(&["pull", "--ff-only", "--tags"]);
    }

    pub(super) fn once(&self, config: &str, time: &str) -> Command {
        let mut command = self.home.command(env!("CARGO_BIN_EXE_hubctl"));
        command.args(["daemon", "--config", config, "--once", "--now", time]);
        command
    }

    pub(super) fn tick(&self, hours: f64) -> Run {
        Run::of(&mut self.once("daemon.yml", &at(hours)))
    }

    /// Makes a pass that must succeed, and gives the labels of its mail.
    #[track_caller]
    pub(super) fn mail_at(&self, hours: f64) -> Vec<String> {
        self.tick(hours).exits(0);
        self.sink.take_labels()
    }

    pub(super) fn remote(&self, args: &[&str]) -> String {
        self.home.git(&[&["--git-dir", "remote.git"], args].concat())
    }

    /// The subjects of the commits that closed rounds, oldest first.
    pub(super) fn closes(&self) -> Vec<String> {
        let log = self.remote(&["log", "--reverse", "--format=%s", "--grep=^Close round", "main"]);
        log.lines().map(str::to_owned).collect()
    }

    pub(super) fn forget_state(&self) {
        let _ = fs::remove_dir_all(self.home.path("state"));
    }

    /// Installs the remote's `update` hook, whose `$1` is the reference, or removes it.
    pub(super) fn hook(&self, script: Option<&str>) {
        let path = self.home.path("remote.git/hooks/update");
        let _ = fs::remove_file(&path);
        if let Some(script) = script {
            self.home.write("remote.git/hooks/update", format!("#!/bin/sh\n{script}\n"));
            fs::set_permissions(path, fs::Permissions::from_mode(0o755)).unwrap();
        }
    }

    /// Has a commit of `time` land on main in the middle of the next push to it.
    pub(super) fn arrange_race(&self, time: &str) {
        self.pull();
        self.hub.git_at(time, &["commit", "--allow-empty", "-m", "Win a race"]);
        self.hub.git(&["push", "--force", "origin", "HEAD:racer"]);
        self.hub.git(&["reset", "--hard", "HEAD^"]);
        self.hook(Some(
            "[ $1 = refs/heads/main ] || exit 0\nrm hooks/update\n\
             git update-ref refs/heads/main refs/heads/racer",
        ));
    }
}

/// Makes the hub's rounds weekly, from `first`.
pub(super) fn set_rounds(hub: &Scratch, first: &str, count: u64) {
    let dates = |count| json!((0..count).map(|week| weeks_after(first, week)).collect::<Vec<_>>());
    let mut tasks: Value = serde_json::from_str(&hub.read("hub-config/tasks.json")).unwrap();
    let ids = &mut tasks["rounds"][0]["model_tasks"][0]["task_ids"];
    ids["reference_date"]["optional"] = dates(count);
    ids["target_end_date"]["optional"] = dates(count + 1);
    hub.write("hub-config/tasks.json", format!("{tasks:#}\n"));
}

pub(super) fn add_policy(hub: &Scratch, lines: &str) {
    hub.write(POLICY, format!("{}{lines}\n", hub.read(POLICY)));
}

/// Synthetic observations for so many weeks from `first`.
pub(super) fn observations(first: &str, weeks: u64) -> String {
    let rows = (0..weeks).flat_map(|week| {
        let date = weeks_after(first, week);
        ["01", "US"].map(|location| format!("cases,{location},{date},{}\n", 10 + week % 5))
    });
    format!("target,location,target_end_date,observation\n{}", rows.collect::<String>())
}

/// A process that is killed when the test ends, however it ends.
pub(super) struct Running(pub(super) Child);

impl Running {
    pub(super) fn quietly(command: &mut Command) -> Self {
        Self(command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap())
    }

    pub(super) fn signal(&self, name: &str) {
        let kill = format!("kill -{name} {}", self.0.id());
        Run::of(Command::new("sh").args(["-c", &kill])).exits(0);
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

#[track_caller]
pub(super) fn wait_for<T>(what: &str, mut look: impl FnMut() -> Option<T>) -> T {
    let started = Instant::now();
    loop {
        if let Some(found) = look() {
            return found;
        }
        assert!(started.elapsed() < Duration::from_secs(60), "gave up waiting for {what}");
        std::thread::sleep(Duration::from_millis(20));
    }
}
