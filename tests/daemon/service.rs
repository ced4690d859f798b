//! The daemon that stays up.

use std::fs::{self, File};
use std::io::Write;
use std::net::{TcpListener, TcpStream};
use std::process::Stdio;

use serde_json::Value;

use super::sink::only;
use super::world::{Running, World, at, wait_for};
use crate::support::{Run, Scratch};

struct Daemon<'a> {
    process: Running,
    home: &'a Scratch,
}

impl<'a> Daemon<'a> {
    fn start(home: &'a Scratch, config: &str, hours: f64) -> Self {
        let mut command = home.command(env!("CARGO_BIN_EXE_hubctl"));
        command.args(["daemon", "--config", config, "--log-format", "json", "--now", &at(hours)]);
        command.stdout(Stdio::null()).stderr(File::create(home.path("log")).unwrap());
        Self { process: Running(command.spawn().unwrap()), home }
    }

    /// Waits for a log message that holds `text`. Every line must be JSON.
    #[track_caller]
    fn logged(&self, text: &str) -> String {
        wait_for(text, || {
            let log = self.home.read("log");
            let lines = log.rsplit_once('\n')?.0.lines();
            let events = lines.map(|line| serde_json::from_str::<Value>(line).expect(line));
            events
                .filter_map(|e| e["message"].as_str().map(str::to_owned))
                .find(|m| m.contains(text))
        })
    }

    fn get(&self, path: &str) -> String {
        let address = self.logged("listening on").split('/').nth(2).unwrap().to_owned();
        let mut stream = TcpStream::connect(address).unwrap();
        stream.write_all(format!("GET {path} HTTP/1.0\r\n\r\n").as_bytes()).unwrap();
        std::io::read_to_string(stream).unwrap()
    }

    #[track_caller]
    fn serves(&self, path: &str, text: &str) {
        wait_for(text, || self.get(path).contains(text).then_some(()));
    }

    fn stop(mut self) {
        self.process.signal("TERM");
        assert!(wait_for("the daemon to stop", || self.process.0.try_wait().unwrap()).success());
    }
}

#[test]
fn it_wakes_for_the_freeze_serves_the_site_and_stops_on_sigterm() {
    let world = World::new();
    world.submit(-5.0, "a-one");
    world.configure("listen: 127.0.0.1:0");
    world.configure("poll: 0 0 1 6 *");
    world.home.edit("daemon.yml", "site: false", "site: true");
    let daemon = Daemon::start(&world.home, "daemon.yml", 9.0 - 2.0 / 3600.0);
    daemon.serves("/metrics", "hubctl_rounds_closed_total{hub=\"tiny\"} 1");
    daemon.serves("/healthz", "200 OK");
    daemon.serves("/status", "\"next_due\": \"2026-01-04T05:00:00Z\"");
    assert!(!daemon.get("/status").contains("example.org"));
    for page in ["/", "/tiny/", "/tiny/index.html"] {
        daemon.serves(page, "Synthetic Hub");
    }
    for outside in ["/tiny/../state.sqlite", "/%2e%2e/state.sqlite", "/.hubctl-site.json"] {
        daemon.serves(outside, "404 Not Found");
    }
    world.home.hubctl(&["daemon", "--config", "daemon.yml"]).exits(2).says("already running");
    daemon.stop();
}

#[test]
fn sighup_takes_up_a_sound_configuration_and_a_hung_hub_delays_no_other() {
    let (world, silent) = (World::new(), TcpListener::bind("127.0.0.1:0").unwrap());
    let hung =
        format!("- {{ name: hung, remote: 'git://{}/h.git' }}", silent.local_addr().unwrap());
    world.configure("listen: 127.0.0.1:0");
    world.home.edit("daemon.yml", "remote.git", "nowhere.git");
    world.home.edit("daemon.yml", "hubs:", &format!("git_timeout: 1h\nhubs:\n  {hung}"));
    let daemon = Daemon::start(&world.home, "daemon.yml", 10.0);
    daemon.serves("/healthz", "503");

    world.home.edit("daemon.yml", "remote: nowhere.git", "remot: remote.git");
    daemon.process.signal("HUP");
    assert!(daemon.logged("keeping the old configuration").contains("did you mean remote?"));
    world.home.hubctl(&["daemon", "--config", "daemon.yml", "--check"]).exits(1);

    world.home.edit("daemon.yml", "remot:", "remote:");
    daemon.process.signal("HUP");
    daemon.serves("/healthz", "200 OK");
    assert_eq!(world.closes().len(), 1);
    daemon.stop();
}

#[test]
fn a_daemon_that_cannot_write_its_state_says_so_without_it() {
    let world = World::new();
    world.configure("alert_after: 0s");
    world.configure("  admins: [admin@example.org]");
    world.home.write("state/tiny", "a file is in the way");
    let daemon = Daemon::start(&world.home, "daemon.yml", -2.0);
    let mail = wait_for("an alert", || Some(world.sink.take()).filter(|mail| !mail.is_empty()));
    only(&mail, "alert admin").says("cannot keep its state");
    daemon.stop();
}

/// Puts a hub named `ill` before the world's own. Its pass runs this script, as a feed.
fn with_ill_hub(script: &str) -> World {
    let world = World::new();
    world.submit(-5.0, "a-one");
    world.home.git(&["clone", "--bare", "remote.git", "ill.git"]);
    let feed = format!("[{{ schedule: '0 * * * *', command: [sh, -c, '{script}'] }}]");
    let hub =
        format!("hubs:\n  - {{ name: ill, remote: ill.git, site: false, target_data: {feed} }}");
    world.home.edit("daemon.yml", "hubs:", &hub);
    world
}

#[test]
fn a_pass_that_dies_stops_no_other_hub_and_is_alerted_once_even_without_state() {
    let world = with_ill_hub("kill -s KILL $PPID");
    let report = Run::of(world.once("daemon.yml", &at(10.0)).arg("--json")).exits(2).json();
    assert_eq!(report["hubs"][0]["problems"][0]["title"], "a pass did not finish");
    assert_eq!(world.closes().len(), 1);
    only(&world.sink.take(), "alert hub").says("SIGKILL");

    world.forget_state();
    world.tick(10.5).exits(2).says("ill: a pass did not finish");
    assert!(world.sink.take().is_empty());
}

#[test]
fn a_pass_that_hangs_is_ended_with_all_that_it_started() {
    let world = with_ill_hub("exec flock held sleep 600");
    world.configure("pass_timeout: 5s");
    Run::of(world.once("daemon.yml", &at(-5.0)).args(["--only", "ill"])).exits(2).says("over 5s");
    only(&world.sink.take(), "alert hub").says("raise pass_timeout");
    let held = File::open(world.home.path("held")).unwrap();
    wait_for("the feed to end", || held.try_lock().ok());
}

#[test]
fn the_example_configuration_runs_the_demos_hub() {
    let world = World::new();
    let example = include_str!("../../config/daemon.yml");
    world.home.write("config/daemon.yml", example.replace("127.0.0.1:8642", "127.0.0.1:0"));
    let daemon = Daemon::start(&world.home, "config/daemon.yml", -2.0);
    assert!(daemon.logged("cannot reach the remote").contains("set `remote`"));

    fs::create_dir(world.home.path("hubctl-demo")).unwrap();
    fs::rename(world.home.path("remote.git"), world.home.path("hubctl-demo/remote.git")).unwrap();
    daemon.process.signal("HUP");
    daemon.serves("/metrics", "hubctl_mail_sent_total{hub=\"demo\"} 2");
    daemon.stop();
}
