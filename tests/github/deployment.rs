//! A daemon that runs the hub on the stand-in, and mails through a real SMTP server.

use std::ops::Deref;

use super::stand_in::{GitHub, discreetly};
use crate::daemon::sink::{Message, Sink};
use crate::support::Run;

pub(super) const WITH_TOKEN: &str = "token: { env: GITHUB_TOKEN }, github: {}";
pub(super) const AS_APP: &str = "github: { app: { id: 1234, key: { file: app.pem } } }";

pub(super) struct Deployment {
    github: GitHub,
    pub(super) sink: Sink,
}

impl Deployment {
    /// `settings` join the hub's entry in daemon.yml.
    pub(super) fn of(github: GitHub, settings: &str) -> Self {
        let deployment = Self { github, sink: Sink::start() };
        deployment.configure(settings);
        deployment
    }

    pub(super) fn configure(&self, settings: &str) {
        let (url, port) = (&self.url, self.sink.port);
        let config = format!(
            "version: 1\nhubs:\n  - {{ name: tiny, remote: '{url}/example/hub.git', site: false, \
             {settings} }}\nmail:\n  from: daemon@example.org\n  per_minute: 60000\n  \
             smtp: {{ host: 127.0.0.1, port: {port}, tls: none }}\n"
        );
        self.home.write("daemon.yml", config);
    }

    /// With the finest logs, which must still hold no secret.
    pub(super) fn daemon(&self, hours: f64, flags: &[&str]) -> Run {
        let mut command = self.hubctl(hours, &["daemon", "--config", "daemon.yml"]);
        discreetly(command.args(flags).env("HUBCTL_LOG", "trace"))
    }

    pub(super) fn tick(&self, hours: f64) -> Run {
        self.daemon(hours, &["--once"])
    }

    /// Makes a pass that must succeed, and gives its mail.
    #[track_caller]
    pub(super) fn mail_at(&self, hours: f64) -> Vec<Message> {
        self.tick(hours).exits(0);
        self.sink.take()
    }

    pub(super) fn lose_state(&self) {
        std::fs::remove_dir_all(self.home.path("state")).unwrap();
    }

    /// The number of the latest pull request from one of the daemon's branches.
    pub(super) fn own_pull(&self) -> u64 {
        let pulls = self.state("pulls");
        let own = pulls.as_array().unwrap().iter().rfind(|pull| pull["is_fork"] == false);
        own.unwrap()["number"].as_u64().unwrap()
    }
}

impl Deref for Deployment {
    type Target = GitHub;

    fn deref(&self) -> &GitHub {
        &self.github
    }
}

/// The messages of one kind, such as `alert`. That the tiny hub has few rounds left is no news.
pub(super) fn of_kind<'a>(mail: &'a [Message], kind: &str) -> Vec<&'a Message> {
    let of_kind = mail.iter().filter(|each| each.text.contains(&format!("X-Hubctl-Kind: {kind}")));
    of_kind.filter(|each| !each.text.contains("the rounds are running out")).collect()
}
