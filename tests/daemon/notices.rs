//! Mail about changes to the hub: other tasks, announcements, a new id, importance, and the
//! season's end.

use hub_core::Source;

use super::sink::{labels, only};
use super::world::{NOTHING, ROUND, World, add_policy, at, observations, set_rounds};
use crate::support::Run;

fn edit(world: &World, hours: f64, args: &[&str]) {
    let time = at(hours);
    world.push(&time, |hub| drop(hub.hubctl(&[args, &["--now", &time]].concat()).exits(0)));
}

#[test]
fn active_teams_are_told_once_what_the_hub_now_asks_for() {
    let world = World::new();
    assert_eq!(world.mail_at(-200.0), NOTHING);
    edit(&world, -199.0, &["tasks", "add", "location=02", "--from", "2026-01-17"]);
    edit(&world, -198.5, &["tasks", "add", "horizon=2", "--from", "2026-01-17"]);
    world.tick(-198.0).exits(0);
    let mail = world.sink.take();
    assert_eq!(labels(&mail), ["tasks a-one", "tasks b-two"]);
    only(&mail, "tasks a-one").says("2026-01-17").says("gains 02").says("gains 2");
    world.forget_state();
    assert_eq!(world.mail_at(-197.0), NOTHING);

    edit(&world, -196.0, &["tasks", "remove", "location=01", "--from", "2026-01-24"]);
    world.tick(-195.0).exits(0);
    assert!(!only(&world.sink.take(), "tasks b-two").says("loses 01").text.contains("gains"));
}

#[test]
fn an_announcement_reaches_each_team_once() {
    let world = World::new();
    world.home.write("note.txt", "The data is {{ late }}.");
    let announce = |flags: &[&str]| -> Run {
        let words = ["mail", "announce", "--config", "daemon.yml", "--subject", "Late data"];
        world
            .home
            .hubctl(&[&words, &["--body", "note.txt", "--now", &at(-200.0)][..], flags].concat())
    };
    announce(&["--dry-run"]).exits(0).says("a-one@example.org");
    assert_eq!(world.sink.take_labels(), NOTHING);
    announce(&[]).exits(0);
    let mail = world.sink.take();
    assert_eq!(labels(&mail), ["announcement a-one", "announcement b-two"]);
    only(&mail, "announcement b-two").says("The data is {{ late }}.");
    world.forget_state();
    announce(&[]).exits(0);
    assert_eq!(world.sink.take_labels(), NOTHING);
}

#[test]
fn a_new_id_brings_no_mail() {
    let world = World::new();
    world.submit(-5.0, "a-one");
    world.tick(10.0).exits(0);
    world.sink.take();
    edit(&world, 11.0, &["team", "rename", "a-one", "a-new"]);
    assert_eq!(world.mail_at(12.0), NOTHING);
}

#[test]
fn the_last_results_say_so_in_the_hubs_language() {
    for (language, words) in [("en", "the last round"), ("es", "ltima ronda")] {
        let world = World::with(|hub| {
            set_rounds(hub, ROUND, 1);
            hub.write("target-data/time-series.csv", observations(ROUND, 1));
            add_policy(hub, &format!("language: {language}"));
        });
        world.submit(-5.0, "a-one");
        world.tick(10.0).exits(0);
        only(&world.sink.take(), "results a-one").says(words).says("WIS");
    }
}

#[test]
fn results_give_a_members_importance_and_the_kept_site_is_the_fresh_one() {
    let world = World::with(|hub| hub.write("target-data/time-series.csv", observations(ROUND, 3)));
    world.home.edit("daemon.yml", "site: false", "site: true");
    for (round, hours) in [(ROUND, 0.0), ("2026-01-10", 168.0)] {
        world.push(&at(hours - 5.0), |hub| {
            hub.submit("a-one", round, 10.123456789);
            hub.submit("b-two", round, 30.0);
        });
        world.tick(hours + 10.0).exits(0);
        only(&world.sink.take(), "results a-one")
            .says("importance to the ensemble +")
            .says("rank low");
    }
    let site = || {
        let folder = hub_core::Folder::new(world.home.path("state/tiny/site"));
        let files = folder.list("").unwrap().into_iter();
        Vec::from_iter(files.map(|file| (folder.require(&file.path).unwrap(), file.path)))
    };
    assert!(world.home.path("state/tiny/scores/2026-01-03.drawn").exists());
    let kept = site();
    world.forget_state();
    world.tick(178.0).exits(0);
    assert!(site() == kept);
}
