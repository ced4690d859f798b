//! Pushes that race or are refused, and history that changes.

use std::fs;
use std::io::Write;
use std::net::TcpListener;
use std::time::Duration;

use super::sink::only;
use super::world::{NOTHING, POLICY, ROUND, World, add_policy, at, observations, wait_for};
use crate::support::{ROUNDS, Run};

/// A hub with one file in, whose teams get no mail.
fn world() -> World {
    let world = World::with(|hub| {
        let off =
            "{ open: false, reminder: false, receipt: false, results: false, summary: false }";
        add_policy(hub, &format!("mail: {off}"));
        hub.write("target-data/time-series.csv", observations(ROUND, 2));
    });
    world.submit(-5.0, "a-one");
    world
}

#[test]
fn a_lost_race_is_planned_again_on_the_new_tip() {
    let world = world();
    world.arrange_race(&at(9.5));
    world.tick(10.0).exits(0).says("planning again");
    let log = world.remote(&["log", "-3", "--format=%s", "main"]);
    assert_eq!(log, "Refresh the scores\nClose round 2026-01-03\nWin a race");
}

#[test]
fn a_branch_pushed_without_its_tag_is_tagged_later() {
    let world = world();
    world.hook(Some("case $1 in refs/tags/*) exit 1; esac"));
    world.tick(10.0).exits(2).says("refused round/2026-01-03");
    world.hook(None);
    world.forget_state();
    world.tick(11.0).exits(0);
    assert_eq!(world.sink.take_labels(), ["alert hub"]);
    assert_eq!(world.closes().len(), 1);
    world.pull();
    world.hub.hubctl(&["round", "verify", ROUND]).exits(0);
}

#[test]
fn a_protected_branch_gets_a_side_branch_and_no_second_close() {
    let world = world();
    world.hook(Some("[ $1 != refs/heads/main ]"));
    world.tick(10.0).exits(0).says("pushed hubctl/close-2026-01-03");
    only(&world.sink.take(), "alert hub").says("open a pull request");
    let waiting = world.remote(&["for-each-ref"]);
    world.forget_state();
    assert_eq!(world.mail_at(11.0), NOTHING);
    assert_eq!(world.remote(&["for-each-ref"]), waiting);

    world.hook(None);
    world.configure("    protected: true");
    world.push(&at(12.0), |hub| {
        drop(hub.git(&["merge", "--squash", "origin/hubctl/close-2026-01-03"]))
    });
    let merged = world.remote(&["rev-parse", "main"]);
    world.tick(13.0).exits(0).says("tagged round");
    assert_eq!(
        world.remote(&["rev-parse", "main", "round/2026-01-03^{}"]),
        format!("{merged}\n{merged}")
    );
    assert_eq!(world.remote(&["branch", "--list", "hubctl/*"]), "");
    world.pull();
    world.hub.hubctl(&["round", "verify", ROUND]).exits(0);
}

#[test]
fn rewritten_history_stops_the_hub_until_it_is_accepted() {
    let world = world();
    world.push(&at(-4.0), |hub| hub.edit(POLICY, "reminder: false, ", ""));
    assert_eq!(world.mail_at(-2.0), ["reminder b-two"]);
    world.hub.git(&["commit", "--amend", "-m", "Rewritten"]);
    world.hub.git(&["push", "--force"]);
    for _ in 0..2 {
        world.tick(10.0).exits(2).says("history was rewritten").says("--accept-history");
        world.forget_state();
    }
    assert_eq!(world.sink.take_labels(), ["alert hub"]);
    assert_eq!(world.closes(), NOTHING);

    Run::of(world.once("daemon.yml", &at(11.0)).args(["--only", "tiny", "--accept-history"]))
        .exits(0);
    assert_eq!(world.closes().len(), 1);
    world.forget_state();
    world.tick(12.0).exits(0);
}

#[test]
fn a_round_whose_manifest_was_deleted_is_not_closed_again() {
    let world = world();
    world.tick(10.0).exits(0);
    world.push(&at(11.0), |hub| drop(hub.git(&["rm", "-r", "auxiliary-data/rounds"])));
    world.tick(12.0).exits(2).says("restore the manifest");
    assert_eq!(world.closes().len(), 1);
}

#[test]
fn after_downtime_rounds_close_in_order_from_their_own_commits() {
    let world = world();
    for (week, round) in ROUNDS.iter().enumerate().take(3).skip(1) {
        world.push(&at(168.0 * week as f64), |hub| {
            hub.submit("a-one", round, 20.0);
            hub.submit("a-one", ROUNDS[week - 1], 99.0);
        });
    }
    let plan = Run::of(world.once("daemon.yml", &at(400.0)).arg("--dry-run")).exits(0);
    plan.says("would close round 2026-01-17");
    assert_eq!(world.closes(), NOTHING);

    world.tick(400.0).exits(0);
    assert_eq!(
        world.closes(),
        ROUNDS[..3].iter().map(|r| format!("Close round {r}")).collect::<Vec<_>>()
    );
    for round in &ROUNDS[..3] {
        let path = format!("main:model-output/hub-ensemble/{round}-hub-ensemble.csv");
        assert!(!world.remote(&["show", &path]).contains(",99"), "{round}");
    }
}

#[test]
fn a_remote_that_stays_down_is_alerted_once_and_a_broken_hub_at_once() {
    let world = world();
    world.tick(-50.0).exits(0);
    fs::rename(world.home.path("remote.git"), world.home.path("away.git")).unwrap();
    for (hours, alerts) in [(-40.0, 0), (-39.0, 1), (-38.0, 0)] {
        world.tick(hours).exits(2).says("cannot reach the remote");
        assert_eq!(world.sink.take().len(), alerts);
    }
    fs::rename(world.home.path("away.git"), world.home.path("remote.git")).unwrap();

    world.push(&at(-4.0), |hub| add_policy(hub, "grase: 1h"));
    world.tick(-3.0).exits(2).says("did you mean grace?");
    world.push(&at(-2.0), |hub| drop(hub.git(&["rm", POLICY])));
    let run =
        Run::of(world.once("daemon.yml", &at(10.0)).arg("--json")).exits(2).says("restore it");
    assert_eq!(run.json()["hubs"][0]["problems"][0]["topic"], "hub");
    assert_eq!(world.sink.take_labels(), ["alert hub", "alert hub"]);
}

#[test]
fn a_silent_remote_times_out_and_another_hub_goes_on() {
    let (world, silent) = (world(), TcpListener::bind("127.0.0.1:0").unwrap());
    let address = silent.local_addr().unwrap();
    let hubs: String = ["http", "https", "ssh", "git"]
        .map(|scheme| format!("\n  - {{ name: {scheme}, remote: '{scheme}://{address}/h.git' }}"))
        .concat();
    world.home.edit("daemon.yml", "hubs:", &format!("git_timeout: 1s\nhubs:{hubs}"));
    let report = Run::of(world.once("daemon.yml", &at(10.0)).arg("--json")).exits(2).json();
    for place in 0..4 {
        assert_eq!(report["hubs"][place]["problems"][0]["topic"], "remote", "{report:#}");
    }
    assert_eq!(world.closes().len(), 1);
}

#[test]
fn a_remote_that_trickles_times_out() {
    let (world, listener) = (world(), TcpListener::bind("127.0.0.1:0").unwrap());
    world.home.edit(
        "daemon.yml",
        "remote.git",
        &format!("git://{}/h", listener.local_addr().unwrap()),
    );
    world.configure("git_timeout: 1s");
    std::thread::spawn(move || {
        // The start of a long line, which goes on for as long as anyone listens.
        let mut stream = listener.accept().unwrap().0;
        while stream.write_all(b"f").is_ok() {
            std::thread::sleep(Duration::from_millis(100));
        }
    });
    world.tick(10.0).exits(2).says("timed out after 1s");
}

#[test]
fn a_hook_that_hangs_times_out_and_is_ended() {
    let world = world();
    world.configure("git_timeout: 3s");
    world.hook(Some("[ $1 = refs/heads/main ] || exit 0\ntrap '' TERM\nexec flock held sleep 600"));
    world.tick(10.0).exits(2).says("timed out after 3s");
    let held = fs::File::open(world.home.path("remote.git/held")).unwrap();
    wait_for("the hook to end", || held.try_lock().ok());
    world.hook(None);
    world.tick(11.0).exits(0).says("closed round");
}

#[test]
fn scores_are_pushed_only_when_what_they_rest_on_changes() {
    let world = world();
    world.tick(10.0).exits(0).says("refreshed the scores");
    world.push(&at(80.0), |hub| drop(hub.submit("a-one", ROUNDS[1], 10.0)));
    world.tick(81.0).exits(0).says("nothing was due");
    world.push(&at(82.0), |hub| hub.edit("target-data/time-series.csv", ",10\n", ",12\n"));
    world.tick(83.0).exits(0).says("refreshed the scores");
}

#[test]
fn scores_follow_observations_that_the_hub_keeps_elsewhere() {
    let world = World::with(|hub| {
        add_policy(hub, "observations: [{ files: 'data/{as_of}.csv' }]");
        hub.write("data/2026-01-04.csv", observations("2025-11-01", 10));
    });
    world.submit(-5.0, "a-one");
    world.tick(82.0).exits(0).says("refreshed the scores");
    world.tick(83.0).exits(0).says("nothing was due");
    world.push(&at(84.0), |hub| hub.edit("data/2026-01-04.csv", ",14\n", ",15\n"));
    world.tick(85.0).exits(0).says("refreshed the scores");
}

#[test]
fn a_site_that_cannot_be_built_stops_nothing_else() {
    let world = World::new();
    world.home.edit("daemon.yml", "site: false", "site: true");
    world.home.write("state/tiny/site", "a file is in the way");
    world.submit(-5.0, "a-one");
    world.tick(10.0).exits(2).says("cannot build the site");
    assert_eq!(world.closes().len(), 1);
    only(&world.sink.take(), "results a-one");
}
