//! What teams are told, in any state of a round.

use super::*;
use crate::daemon::world::set_rounds;

#[test]
fn a_receipt_promises_only_what_the_close_will_do() {
    let world = world();
    world.push(&at(-20.0), |hub| {
        hub.edit(POLICY, "median }", "mean }\n    weights: { a-one: 1 }\n    min_members: 2");
    });
    submit(&world, -5.0, "b-two", 20.0);
    world.tick(-4.0).exits(0);
    let mail = world.sink.take();
    only(&mail, "receipt a-one").says("wherever at least 2 models do");
    only(&mail, "receipt b-two").says("does not enter hub-ensemble: it has no weight");
}

#[test]
fn any_file_that_names_a_round_gets_a_receipt() {
    let world = world();
    world.push(&at(-20.0), |hub| {
        add_policy(
            hub,
            &format!("rounds: {{ {}: {{ skipped: true, reason: No data }} }}", ROUNDS[1]),
        );
    });
    world.tick(10.0).exits(0);
    world.sink.take();
    let receipt = |hours: f64, change: &dyn Fn(&crate::support::Scratch), says: &str| {
        world.push(&at(hours), change);
        world.tick(hours + 0.5).exits(0);
        only(&world.sink.take(), "receipt b-two").says(says);
    };
    receipt(20.0, &|hub| drop(hub.submit("b-two", ROUND, 20.0)), "already fixed");
    receipt(21.0, &|hub| drop(hub.submit("b-two", ROUNDS[1], 20.0)), "the round is skipped");
    receipt(22.0, &|hub| drop(hub.submit("b-two", ROUNDS[2], 20.0)), "It enters");
    receipt(
        23.0,
        &|hub| hub.write(&format!("model-output/b-two/{ROUND}_b.csv"), ""),
        "name it like",
    );
    receipt(24.0, &|hub| hub.write(&format!("model-output/{ROUND}-b-two.csv"), ""), "name it like");
}

#[test]
fn a_file_that_is_put_back_is_neither_late_nor_news() {
    let world = world();
    world.tick(10.0).exits(0);
    world.push(&at(30.0), |hub| drop(hub.git(&["rm", "-r", "model-output/a-one"])));
    world.tick(31.0).exits(0);
    world.sink.take();
    world.push(&at(50.0), |hub| drop(hub.git(&["revert", "--no-commit", "HEAD"])));
    assert_eq!(world.mail_at(51.0), NOTHING);
}

#[test]
fn a_lapsed_model_is_expected_again_when_a_season_starts() {
    let world = World::with(|hub| {
        set_rounds(hub, ROUND, 40);
        hub.submit("a-one", ROUND, 10.0);
    });
    let is_expected = |round: &str| {
        let shown = world.hub.hubctl(&["round", "show", round, "--now", &at(0.0)]).exits(0);
        shown.stdout.contains("a-one")
    };
    let rounds = ["2026-08-29", "2026-09-05", "2026-09-19", "2026-09-26"];
    assert_eq!(rounds.map(is_expected), [false, true, true, false]);
}
