//! A scratch folder in which to run hubctl and git, and a tiny synthetic hub to run them on.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use chrono::{Days, NaiveDate};
use serde_json::{Value, json};

/// The tiny hub's rounds. Each is due at 23:00 New York time on the Wednesday before.
pub(crate) const ROUNDS: [&str; 4] = ["2026-01-03", "2026-01-10", "2026-01-17", "2026-01-24"];

pub(crate) struct Scratch(tempfile::TempDir);

pub(crate) struct Run {
    pub(crate) status: i32,
    pub(crate) stdout: String,
    pub(crate) stderr: String,
}

impl Scratch {
    pub(crate) fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// In memory where the system offers that. Programs may not be allowed to run from it.
    pub(crate) fn in_memory() -> Self {
        tempfile::tempdir_in("/dev/shm").map_or_else(|_| Self::new(), Self)
    }

    /// A hub with one target (`cases`), locations `01` and `US`, horizons 0 and 1, the levels
    /// 0.025, 0.25, 0.5, 0.75 and 0.975, a median ensemble, and no models. It is not a repository.
    pub(crate) fn tiny_hub() -> Self {
        let hub = Self::new();
        let schema = |name| {
            format!(
                "https://raw.githubusercontent.com/hubverse-org/schemas/main/v6.0.0/{name}-schema.json"
            )
        };
        let optional = |values: Value| json!({"required": null, "optional": values});
        let end_dates: Vec<_> = (0..5).map(|week| weeks_after(ROUNDS[0], week)).collect();
        let tasks = json!({
            "schema_version": schema("tasks"),
            "rounds": [{
                "round_id_from_variable": true,
                "round_id": "reference_date",
                "model_tasks": [{
                    "task_ids": {
                        "reference_date": optional(json!(ROUNDS)),
                        "target": optional(json!(["cases"])),
                        "horizon": optional(json!([0, 1])),
                        "location": optional(json!(["01", "US"])),
                        "target_end_date": optional(json!(end_dates))},
                    "output_type": {"quantile": {
                        "output_type_id": {"required": [0.025, 0.25, 0.5, 0.75, 0.975]},
                        "is_required": true,
                        "value": {"type": "double", "minimum": 0}}},
                    "target_metadata": [{
                        "target_id": "cases", "target_name": "Synthetic cases",
                        "target_units": "count", "target_keys": {"target": "cases"},
                        "target_type": "continuous", "is_step_ahead": true, "time_unit": "week"}]}],
                "submissions_due": {"relative_to": "reference_date", "start": -6, "end": -3}}],
            "derived_task_ids": ["target_end_date"]});
        let admin = json!({
            "schema_version": schema("admin"), "name": "Synthetic Hub", "maintainer": "Tests",
            "contact": {"name": "Hub", "email": "hub@example.org"},
            "repository": {"host": "github", "owner": "example", "name": "hub"},
            "file_format": ["csv", "parquet"], "timezone": "America/New_York"});
        let metadata = json!({
            "$schema": "https://json-schema.org/draft/2020-12/schema", "type": "object",
            "properties": {
                "team_abbr": {"type": "string"}, "model_abbr": {"type": "string"},
                "designated_model": {"type": "boolean"}, "model_contributors": {"type": "array"}},
            "required": ["team_abbr", "model_abbr"]});
        for (name, value) in
            [("tasks", tasks), ("admin", admin), ("model-metadata-schema", metadata)]
        {
            hub.write(&format!("hub-config/{name}.json"), format!("{value:#}\n"));
        }
        hub.write(
            "hub-config/hubctl.yml",
            "version: 1\nmanage_from: 2026-01-03\ndeadline_time: \"23:00\"\ngrace: 9h\n\
             ensembles:\n  - model_id: hub-ensemble\n    methods: { quantile: median }\n",
        );
        hub
    }

    /// Registers a designated model, whose contact is `<model>@example.org`.
    pub(crate) fn register(&self, model: &str) {
        let (team, name) = model.split_once('-').unwrap();
        let metadata = format!(
            "team_abbr: {team}\nmodel_abbr: {name}\ndesignated_model: true\n\
             model_contributors:\n  - {{ name: Contact, email: {model}@example.org }}\n"
        );
        self.write(&format!("model-metadata/{model}.yml"), metadata);
    }

    /// Writes a valid forecast whose quantiles are `median` -4, -1, +0, +1 and +4. Gives its path.
    pub(crate) fn submit(&self, model: &str, round: &str, median: f64) -> String {
        let mut csv = String::from(
            "reference_date,target,horizon,location,target_end_date,output_type,output_type_id,value\n",
        );
        for (location, horizon) in [("01", 0), ("01", 1), ("US", 0), ("US", 1)] {
            let end = weeks_after(round, horizon);
            for (level, offset) in
                [(0.025, -4.0), (0.25, -1.0), (0.5, 0.0), (0.75, 1.0), (0.975, 4.0)]
            {
                let value = median + offset;
                csv +=
                    &format!("{round},cases,{horizon},{location},{end},quantile,{level},{value}\n");
            }
        }
        let path = format!("model-output/{model}/{round}-{model}.csv");
        self.write(&path, csv);
        path
    }

    pub(crate) fn root(&self) -> &Path {
        self.0.path()
    }

    pub(crate) fn path(&self, relative: &str) -> PathBuf {
        self.root().join(relative)
    }

    pub(crate) fn write(&self, relative: &str, contents: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(relative).parent().unwrap()).unwrap();
        fs::write(self.path(relative), contents).unwrap();
    }

    pub(crate) fn read(&self, relative: &str) -> String {
        fs::read_to_string(self.path(relative))
            .unwrap_or_else(|error| panic!("{relative}: {error}"))
    }

    /// Replaces text that the file must hold.
    pub(crate) fn edit(&self, relative: &str, old: &str, new: &str) {
        let contents = self.read(relative);
        assert!(contents.contains(old), "{relative} does not hold {old:?}");
        self.write(relative, contents.replace(old, new));
    }

    /// A program to run here, away from the user's own git configuration.
    pub(crate) fn command(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.root()).stdin(Stdio::null()).env("HOME", self.root());
        command.env("GIT_CONFIG_GLOBAL", "/dev/null").env_remove("XDG_CONFIG_HOME");
        // No test needs the system's certificates, which git's library would load at every start.
        command.env("SSL_CERT_FILE", "/dev/null");
        command
    }

    pub(crate) fn hubctl(&self, args: &[&str]) -> Run {
        Run::of(self.command(env!("CARGO_BIN_EXE_hubctl")).args(args))
    }

    /// Runs git, which must succeed, and gives its output.
    pub(crate) fn git(&self, args: &[&str]) -> String {
        self.git_at("2025-12-01T00:00:00Z", args)
    }

    pub(crate) fn git_at(&self, time: &str, args: &[&str]) -> String {
        let mut git = self.command("git");
        for role in ["AUTHOR", "COMMITTER"] {
            for (key, value) in [("NAME", "Team"), ("EMAIL", "team@example.org"), ("DATE", time)] {
                git.env(format!("GIT_{role}_{key}"), value);
            }
        }
        Run::of(git.args(args)).exits(0).stdout.trim().to_owned()
    }

    /// Commits everything at an RFC 3339 time, making this a repository first if need be.
    pub(crate) fn commit_all(&self, time: &str) {
        if !self.path(".git").exists() {
            self.git(&["init", "-b", "main"]);
        }
        self.git(&["add", "-A"]);
        self.git_at(time, &["commit", "--allow-empty", "-m", "Update the hub"]);
    }
}

impl Run {
    pub(crate) fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap_or_else(|error| panic!("{command:?}: {error}"));
        Self {
            status: output.status.code().unwrap_or(-1),
            stdout: String::from_utf8_lossy(&output.stdout).into_owned(),
            stderr: String::from_utf8_lossy(&output.stderr).into_owned(),
        }
    }

    #[track_caller]
    pub(crate) fn exits(self, status: i32) -> Self {
        assert_eq!(self.status, status, "\n{}{}", self.stdout, self.stderr);
        self
    }

    /// Asserts that either stream holds `text`.
    #[track_caller]
    pub(crate) fn says(self, text: &str) -> Self {
        let both = format!("{}{}", self.stdout, self.stderr);
        assert!(both.contains(text), "no {text:?} in\n{both}");
        self
    }

    #[track_caller]
    pub(crate) fn json(&self) -> Value {
        serde_json::from_str(&self.stdout)
            .unwrap_or_else(|error| panic!("{error}:\n{}", self.stdout))
    }
}

pub(crate) fn weeks_after(date: &str, weeks: u64) -> String {
    (date.parse::<NaiveDate>().unwrap() + Days::new(7 * weeks)).to_string()
}

/// The text with `<id>` for each commit id and checksum, since those change with hubctl's version.
pub(crate) fn without_ids(text: &str) -> String {
    let is_id = |word: &str| word.len() >= 10 && word.bytes().all(|byte| byte.is_ascii_hexdigit());
    let mut redacted = String::new();
    for piece in text.split_inclusive(|c: char| !c.is_ascii_alphanumeric()) {
        let word = piece.trim_end_matches(|c: char| !c.is_ascii_alphanumeric());
        redacted += if is_id(word) { "<id>" } else { word };
        redacted += &piece[word.len()..];
    }
    redacted
}
