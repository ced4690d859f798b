//! The tiny hub on a running stand-in, and the people who use it.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};

use chrono::{DateTime, SecondsFormat, TimeDelta, Utc};
use serde_json::{Value, json};

use crate::support::{Run, Scratch};

/// Every secret that the stand-in knows starts with this.
const SECRET: &str = "sesame";
pub(super) const TOKEN: &str = "sesame-personal";

pub(super) struct GitHub {
    /// The hub as it was first pushed, where files are also drafted.
    pub(super) hub: Scratch,
    /// Holds the repository, and whatever a test deploys.
    pub(super) home: Scratch,
    pub(super) url: String,
    server: Child,
}

/// So many hours after the first round's deadline.
pub(super) fn at(hours: f64) -> String {
    let deadline: DateTime<Utc> = "2026-01-01T04:00:00Z".parse().unwrap();
    let time = deadline + TimeDelta::seconds((hours * 3600.0).round() as i64);
    time.to_rfc3339_opts(SecondsFormat::Secs, true)
}

/// The login that may submit for a model.
pub(super) fn user_of(model: &str) -> &str {
    model.split_once('-').unwrap().0
}

impl GitHub {
    pub(super) fn with_models(models: &[&str]) -> Self {
        Self::with(models, |_| {})
    }

    pub(super) fn with(models: &[&str], prepare: impl FnOnce(&Scratch)) -> Self {
        let (hub, home) = (Scratch::tiny_hub(), Scratch::new());
        for model in models {
            hub.register(model);
            let path = format!("model-metadata/{model}.yml");
            let users = format!("designated_github_users: [{}]\n", user_of(model));
            hub.write(&path, hub.read(&path) + &users);
        }
        prepare(&hub);
        hub.commit_all("2025-10-01T00:00:00Z");
        home.git(&["clone", "--bare", hub.root().to_str().unwrap(), "example/hub.git"]);

        let description = std::env::var("HUBCTL_TEST_OPENAPI").expect("set HUBCTL_TEST_OPENAPI");
        let script = concat!(env!("CARGO_MANIFEST_DIR"), "/../../tests/github/stand_in/server.py");
        let mut python = home.command("python3");
        let mut server =
            python.args(["-B", script, &description]).stdout(Stdio::piped()).spawn().unwrap();
        let port = BufReader::new(server.stdout.take().unwrap()).lines().next();
        let port = port.expect("the stand-in did not start; is jsonschema installed?").unwrap();
        Self { hub, home, url: format!("http://127.0.0.1:{port}"), server }
    }

    /// Calls `set`, `state`, or one of the acts in people.py.
    pub(super) fn control(&self, name: &str, arguments: Value) -> Value {
        let agent = ureq::Agent::config_builder().proxy(None).http_status_as_error(false);
        let request = agent.build().new_agent().post(format!("{}/control/{name}", self.url));
        let answer = request.send(arguments.to_string()).unwrap().body_mut().read_to_string();
        serde_json::from_str(&answer.unwrap())
            .unwrap_or_else(|_| panic!("{:#}", self.state("faults")))
    }

    pub(super) fn set(&self, conditions: Value) {
        self.control("set", conditions);
    }

    pub(super) fn set_clock(&self, hours: f64) {
        self.set(json!({"now": at(hours)}));
    }

    pub(super) fn state(&self, key: &str) -> Value {
        self.control("state", json!({}))[key].take()
    }

    /// One forecast, by its path. A median below 4 makes it invalid.
    pub(super) fn forecast(&self, model: &str, round: &str, median: f64) -> Value {
        let path = self.hub.submit(model, round, median);
        json!({&path: self.hub.read(&path)})
    }

    /// The model's own user opens a pull request, whose number this gives.
    pub(super) fn submit(&self, model: &str, round: &str, median: f64) -> u64 {
        let files = self.forecast(model, round, median);
        self.control("open", json!({"author": user_of(model), "files": files})).as_u64().unwrap()
    }

    /// An admin adds lines to hubctl.yml on main.
    pub(super) fn add_policy(&self, lines: &str) {
        let path = "hub-config/hubctl.yml";
        self.control("commit", json!({"files": {path: format!("{}\n{lines}\n", self.file(path))}}));
    }

    pub(super) fn pull(&self, number: u64) -> Value {
        self.state("pulls")[number as usize - 1].take()
    }

    pub(super) fn is_merged(&self, number: u64) -> bool {
        !self.pull(number)["merged_at"].is_null()
    }

    /// The text of each comment on a pull request.
    pub(super) fn comments(&self, number: u64) -> Vec<String> {
        let all = self.state("comments");
        let own = all.as_array().unwrap().iter().filter(|comment| comment["number"] == number);
        own.map(|comment| comment["body"].as_str().unwrap().to_owned()).collect()
    }

    /// The latest status of a pull request's commit, as `state: description`.
    pub(super) fn status(&self, number: u64) -> String {
        let (all, commit) = (self.state("statuses"), self.pull(number)["sha"].take());
        let latest = all.as_array().unwrap().iter().rfind(|status| status["sha"] == commit);
        let text = |key: &str| latest.and_then(|status| status[key].as_str()).unwrap_or_default();
        format!("{}: {}", text("state"), text("description"))
    }

    /// The API's requests since the last call, like `pulls/list 304`.
    pub(super) fn take_requests(&self) -> Vec<String> {
        let requests = serde_json::from_value(self.state("requests")).unwrap();
        self.set(json!({"requests": []}));
        requests
    }

    pub(super) fn git(&self, args: &[&str]) -> String {
        self.home.git(&[&["--git-dir", "example/hub.git"], args].concat())
    }

    pub(super) fn file(&self, path: &str) -> String {
        self.git(&["show", &format!("main:{path}")])
    }

    /// Makes the App's key, which the stand-in then trusts, and gives it.
    pub(super) fn create_app(&self) -> String {
        let arguments = ["genrsa", "-traditional", "-out", "app.pem", "2048"];
        Run::of(self.home.command("openssl").args(arguments)).exits(0);
        self.home.read("app.pem")
    }

    /// A program that knows no GitHub but this one. Any other host is refused, as a fault.
    pub(super) fn command(&self, program: &str) -> Command {
        let mut command = self.home.command(program);
        for name in ["http_proxy", "https_proxy", "HTTP_PROXY", "HTTPS_PROXY", "ALL_PROXY"] {
            command.env(name, &self.url);
        }
        command.envs([("no_proxy", "127.0.0.1"), ("NO_PROXY", "127.0.0.1")]);
        command.envs([
            ("HUBCTL_APP_ID", ""),
            ("GITHUB_TOKEN", TOKEN),
            ("GITHUB_SERVER_URL", &self.url),
        ]);
        command.env("GITHUB_REPOSITORY", "example/hub").env_remove("GITHUB_API_URL");
        command
    }

    /// hubctl at a time, to which the stand-in's clock is also set.
    pub(super) fn hubctl(&self, hours: f64, args: &[&str]) -> Command {
        self.set_clock(hours);
        let mut command = self.command(env!("CARGO_BIN_EXE_hubctl"));
        command.args(args).args(["--now", &at(hours)]);
        command
    }

    pub(super) fn review(&self, hours: f64, flags: &[&str]) -> Run {
        discreetly(self.hubctl(hours, &["github", "review"]).args(flags))
    }
}

/// Runs a command that must print no secret.
pub(super) fn discreetly(command: &mut Command) -> Run {
    let run = Run::of(command);
    assert!(!run.stdout.contains(SECRET) && !run.stderr.contains(SECRET), "{}", run.stderr);
    run
}

/// Each test ends by checking that the stand-in found no fault.
impl Drop for GitHub {
    fn drop(&mut self) {
        let faults = self.state("faults");
        let _ = self.server.kill();
        let _ = self.server.wait();
        if std::thread::panicking() {
            eprintln!("the stand-in's faults: {faults:#}");
        } else {
            assert_eq!(faults, json!([]));
        }
    }
}
