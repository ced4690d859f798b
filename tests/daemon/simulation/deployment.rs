//! The real parts of a season: a bare remote, clones of it, the binary and a mail server.

use std::fs;
use std::io::Write;
use std::os::unix::fs::{PermissionsExt, symlink};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use super::event::Plan;
use super::files::Change;
use super::model::Time;
use crate::daemon::sink::Sink;
use crate::support::{Run, Scratch};

pub(super) const MAIN: &str = "refs/heads/main";

pub(super) struct Deployment {
    pub(super) home: Scratch,
    pub(super) sink: Sink,
    /// Holds the remote's hook, since programs may not be allowed to run from `home`.
    programs: Scratch,
    binary: PathBuf,
}

/// A commit to make straight in the remote, which is much quicker than a push.
pub(super) struct Commit<'a> {
    pub(super) reference: &'a str,
    pub(super) parents: &'a [&'a str],
    pub(super) date: Time,
    pub(super) message: &'a str,
    pub(super) changes: &'a [Change],
}

impl Deployment {
    pub(super) fn start(binary: &Path, plan: &Plan) -> Self {
        let (home, sink) = (Scratch::in_memory(), Sink::start());
        home.git(&["init", "--bare", "--template=", "-b", "main", "remote.git"]);
        fs::create_dir(home.path("remote.git/hooks")).unwrap();
        let feed = "{ schedule: '0 4 * * 0', command: [cat, feed.csv], retry_every: 5m }";
        let feeds = if plan.has_feed { feed } else { "" };
        for (name, state, timeout) in
            [("daemon", "state", 30), ("second", "other", 30), ("hasty", "state", 1)]
        {
            let config = format!(
                "version: 1\nstate_dir: {state}\n\
                 hubs: [{{ name: tiny, remote: remote.git, site: false, target_data: [{feeds}] }}]\n\
                 mail:\n  from: Hub <daemon@example.org>\n  \
                 smtp: {{ host: 127.0.0.1, port: {}, tls: none, timeout: {timeout}s }}\n",
                sink.port
            );
            home.write(&format!("{name}.yml"), config);
        }
        Self { home, sink, programs: Scratch::new(), binary: binary.to_owned() }
    }

    /// The binary, to be run in a folder of `home`.
    pub(super) fn hubctl(&self, folder: &str, now: Time, args: &[&str]) -> Command {
        let mut command = self.home.command(self.binary.to_str().unwrap());
        // Threads would only cost time on a hub this small.
        command.current_dir(self.home.path(folder)).env("RAYON_NUM_THREADS", "1");
        command.args(args).args(["--now", &now.to_rfc3339()]);
        command
    }

    pub(super) fn pass(&self, config: &str, now: Time) -> Command {
        self.hubctl("", now, &["daemon", "--once", "--config", config])
    }

    /// Makes a fresh clone, in place of any other of that name.
    pub(super) fn clone_to(&self, folder: &str) {
        let _ = fs::remove_dir_all(self.home.path(folder));
        let thrifty = ["--template=", "--config=maintenance.auto=false"];
        self.home.git(&[&["clone"], &thrifty[..], &["remote.git", folder]].concat());
    }

    pub(super) fn git(&self, folder: &str, now: Time, args: &[&str]) -> String {
        self.home.git_at(&now.to_rfc3339(), &[&["-C", folder], args].concat())
    }

    pub(super) fn tip(&self) -> String {
        self.home.git(&["-C", "remote.git", "rev-parse", MAIN])
    }

    pub(super) fn import(&self, commits: &[Commit]) {
        let mut stream = Vec::new();
        for Commit { reference, parents, date, message, changes } in commits {
            let committer = format!("Team <team@example.org> {} +0000", date.timestamp());
            writeln!(stream, "commit {reference}\ncommitter {committer}").unwrap();
            writeln!(stream, "data {}\n{message}", message.len()).unwrap();
            for (word, parent) in ["from", "merge"].iter().zip(*parents) {
                writeln!(stream, "{word} {parent}").unwrap();
            }
            for (path, contents) in *changes {
                match contents {
                    None => writeln!(stream, "D {path}").unwrap(),
                    Some(bytes) => {
                        writeln!(stream, "M 100644 inline {path}\ndata {}", bytes.len()).unwrap();
                        stream.extend(bytes.iter().chain(b"\n"));
                    }
                }
            }
        }
        self.pipe(&["fast-import", "--quiet", "--force"], &stream);
    }

    /// The text of each of the remote's objects, named like `main:PATH`, if it exists.
    pub(super) fn read<const N: usize>(&self, names: [&str; N]) -> [Option<String>; N] {
        let output = self.pipe(&["cat-file", "--batch=%(objectsize)"], names.join("\n").as_bytes());
        let mut rest = output.as_str();
        names.map(|_| {
            let header;
            (header, rest) = rest.split_once('\n').unwrap();
            let (text, after) = rest.split_at(header.parse().ok()?);
            rest = &after[1..];
            Some(text.to_owned())
        })
    }

    pub(super) fn file(&self, path: &str) -> Option<String> {
        let [text] = self.read([&format!("main:{path}")]);
        text
    }

    /// Takes the remote away, or puts it back.
    pub(super) fn set_reachable(&self, is_reachable: bool) {
        let (remote, away) = (self.home.path("remote.git"), self.home.path("away.git"));
        match (is_reachable, remote.exists()) {
            (true, false) => fs::rename(away, remote).unwrap(),
            (false, true) => fs::rename(remote, away).unwrap(),
            _ => {}
        }
    }

    /// Installs the remote's `update` hook, whose `$1` is the reference.
    pub(super) fn add_hook(&self, script: &str) {
        let path = self.programs.path("update");
        fs::write(&path, format!("#!/bin/sh\n{script}\n")).unwrap();
        fs::set_permissions(&path, fs::Permissions::from_mode(0o755)).unwrap();
        symlink(path, self.home.path("remote.git/hooks/update")).unwrap();
    }

    pub(super) fn remove_hook(&self) {
        let _ = fs::remove_file(self.home.path("remote.git/hooks/update"));
    }

    fn pipe(&self, args: &[&str], input: &[u8]) -> String {
        self.home.write("input", input);
        let input = Stdio::from(fs::File::open(self.home.path("input")).unwrap());
        let mut git = self.home.command("git");
        Run::of(git.args(["-C", "remote.git"]).args(args).stdin(input)).exits(0).stdout
    }
}

impl Drop for Deployment {
    fn drop(&mut self) {
        self.sink.stop();
    }
}
