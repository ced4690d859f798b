//! Who is in a round, whatever the commits' parents and dates say.

use super::*;

/// An admin who has not pulled since `stale` commits a note, pulls with a merge and pushes.
fn pull_merge(world: &World, stale: &str, hours: f64, options: &[&str]) {
    world.hub.git(&["reset", "--hard", stale]);
    world.hub.write("NOTES.md", "A note");
    world.hub.commit_all(&at(-20.0));
    world.hub.git_at(&at(hours), &[&["merge", "--no-edit"], options, &["origin/main"]].concat());
    world.hub.git(&["push"]);
}

#[test]
fn a_file_seen_on_time_stays_on_time_whatever_is_merged_and_lost() {
    let world = world();
    submit(&world, -5.0, "b-two", 20.0);
    world.tick(-4.0).exits(0);
    pull_merge(&world, "HEAD^", 10.0, &["-m", "Catch up"]);
    world.forget_state();
    world.tick(11.0).exits(0);
    assert_closed_with(&world, 15.0);
    assert_eq!(manifest(&world)["evidence"]["basis"], "sighting");
    assert_eq!(manifest(&world)["submissions"][1]["late"], false);
}

#[test]
fn an_unwitnessed_pull_merge_across_the_freeze_waits_for_an_admin() {
    let world = world();
    submit(&world, -5.0, "b-two", 20.0);
    let held = world.remote(&["rev-parse", "main"]);
    pull_merge(&world, "HEAD^", 10.0, &[]);
    world.tick(11.0).exits(2);
    assert_eq!(world.closes(), NOTHING);
    let mail = world.sink.take();
    only(&mail, "alert hub").says("b-two").says("--at REV");
    assert!(mail.iter().all(|message| message.label() != "receipt b-two"));

    round(&world, 12.0, "close", &["--at", &held]).exits(0);
    world.hub.git(&["push", "--follow-tags"]);
    world.tick(13.0).exits(0);
    only(&world.sink.take(), "receipt b-two").says("It enters hub-ensemble");
    assert_closed_with(&world, 15.0);
}

#[test]
fn a_pull_merge_in_the_grace_makes_nobody_late() {
    let world = world();
    submit(&world, -5.0, "b-two", 20.0);
    pull_merge(&world, "HEAD^", 2.0, &[]);
    world.tick(10.0).exits(0);
    assert_eq!(manifest(&world)["submissions"][1]["late"], false);
}

#[test]
fn sightings_overrule_a_fast_clock_and_a_slow_one() {
    let world = world();
    submit(&world, 40.0, "b-two", 20.0);
    world.tick(-4.0).exits(0);
    world.tick(1.0).exits(0);
    world.forget_state();
    submit(&world, -10.0, "a-one", 12.0);
    world.tick(2.0).exits(0);
    world.tick(10.0).exits(0);
    assert_closed_with(&world, 16.0);
    let manifest = manifest(&world);
    assert_eq!([0, 1].map(|place| manifest["submissions"][place]["late"] == true), [true, false]);
}

#[test]
fn dates_that_run_backwards_matter_only_if_they_change_who_is_in() {
    for has_file in [false, true] {
        let world = world();
        world.push(&at(12.0), |hub| drop(has_file.then(|| hub.submit("b-two", ROUND, 90.0))));
        world.push(&at(8.0), |hub| hub.write("NOTES.md", "From a slow clock"));
        world.tick(14.0).exits(if has_file { 2 } else { 0 });
        assert_eq!(world.closes().is_empty(), has_file);
    }
}

#[test]
fn a_stale_clone_cannot_close_and_its_offline_close_is_caught() {
    let world = world();
    submit(&world, -5.0, "b-two", 20.0);
    world.hub.git(&["reset", "--hard", "HEAD^"]);
    round(&world, 10.0, "close", &[]).exits(2).says("git pull");

    let address = world.hub.git(&["remote", "get-url", "origin"]);
    world.hub.git(&["remote", "set-url", "origin", "nowhere.git"]);
    round(&world, 10.0, "close", &[]).exits(0).says("may be out of date");
    world.hub.git(&["remote", "set-url", "origin", &address]);
    world.hub.git_at(&at(10.0), &["pull", "--rebase"]);
    world.hub.git(&["push"]);
    round(&world, 11.0, "verify", &[]).exits(1).says("differs in the files of b-two");
    world.tick(11.0).exits(2);
    only(&alerts(&world), "alert hub").says("wrong frozen commit");
    assert_eq!(world.remote(&["tag"]), "");

    round(&world, 12.0, "rebuild", &["--reason", "Closed from a stale clone"]).exits(0);
    world.hub.git(&["pull", "--rebase"]);
    world.hub.git(&["push", "--follow-tags"]);
    world.tick(13.0).exits(0);
    assert_closed_with(&world, 15.0);
}

#[test]
fn an_admission_survives_a_squash() {
    let world = world();
    world.hub.git(&["checkout", "-b", "late"]);
    world.hub.submit("b-two", ROUND, 20.0);
    world.hub.commit_all(&at(10.0));
    round(&world, 10.0, "admit", &["b-two", "--reason", "Sent on time", "--commit"]).exits(0);
    world.hub.git(&["checkout", "main"]);
    world.push(&at(11.0), |hub| drop(hub.git(&["merge", "--squash", "late"])));
    submit(&world, 12.0, "b-two", 90.0);
    world.tick(13.0).exits(0);
    assert_closed_with(&world, 15.0);
}

#[test]
fn show_and_validate_say_what_the_close_will_do() {
    let world = world();
    submit(&world, 16.0, "b-two", 20.0);
    let shown = round(&world, 17.0, "show", &["--json"]).exits(0).json();
    assert_eq!(shown["models"][0]["ensembles"]["hub-ensemble"]["included"], true);
    assert_eq!(shown["models"][1]["standing"], "missing");
    let path = shown["models"][1]["after_freeze"].as_str().unwrap();
    let validate = ["validate", path, "--skip-window", "--now", &at(17.0)];
    world.hub.hubctl(&validate).exits(0).says("fixed at its freeze");
}

#[test]
fn a_freeze_is_witnessed_for_other_daemons_while_the_hub_cannot_be_read() {
    let world = world();
    world.push(&at(-6.0), |hub| hub.write(TASKS, "{"));
    let slipped = world.hub.git(&["rev-parse", "HEAD"]);
    for hours in [8.0, 10.0] {
        world.tick(hours).exits(2);
    }
    world.forget_state();
    // It arrives after the freeze, from a slow clock.
    submit(&world, -5.0, "b-two", 20.0);
    world.push(&at(11.0), |hub| drop(hub.git(&["revert", "--no-commit", &slipped])));
    world.tick(12.0).exits(0);
    assert_closed_with(&world, 10.0);
}
