//! The hub's own faults, and doubts that must reach the admins.

use super::*;
use crate::support::Scratch;

const ADMIN: &str = "hub-config/admin.json";
const VALIDATIONS: &str = "hub-config/validations.yml";

#[test]
fn a_close_waits_for_each_kind_of_fault_and_then_counts_what_was_on_time() {
    type Slip = fn(&Scratch);
    let slips: [(Slip, &str); 9] = [
        (
            |hub| {
                add_policy(
                    hub,
                    &format!(
                        "rounds: {{ {ROUND}: {{ admit: {{ a-one: {{ reason: Late, commit: abc123 }} }} }} }}"
                    ),
                )
            },
            "neither that commit nor that file",
        ),
        (|hub| hub.edit(TASKS, "\"end\": -3", "\"end\": -5"), "had already passed"),
        (
            |hub| hub.edit(ADMIN, "\"maintainer", "\"model_output_dir\": \"out\", \"maintainer"),
            "forecasts are in",
        ),
        (|hub| hub.edit(TASKS, "\"is_required\"", "\"is_requred\""), "tasks.json"),
        (|hub| hub.edit(TASKS, "\"01\"", "\"10\""), "was valid when it arrived"),
        (
            |hub| hub.write(TASKS, hub.read(TASKS).replacen(ROUND, "2027-01-02", 1)),
            "no longer listed",
        ),
        (|hub| hub.write(VALIDATIONS, "default: ["), "validations.yml"),
        (|hub| drop(hub.git(&["rm", VALIDATIONS])), "has been deleted"),
        (
            |hub| {
                add_policy(hub, &format!("rounds: {{ {ROUND}: {{ exclude: {{ b-tow: No }} }} }}"))
            },
            "b-tow",
        ),
    ];
    for (slip, cause) in slips {
        let world = world();
        world.push(&at(-20.0), |hub| hub.write(VALIDATIONS, "default:\n"));
        world.tick(-19.0).exits(0);
        world.sink.take();
        world.push(&at(-6.0), slip);
        let slipped = world.hub.git(&["rev-parse", "HEAD"]);
        submit(&world, -5.0, "b-two", 20.0);
        world.tick(-4.0).exits(2);
        let mail = world.sink.take();
        assert_eq!(mail.len(), 1, "{cause}");
        only(&mail, "alert hub").says(cause);

        world.tick(10.0).exits(2);
        round(&world, 10.0, "close", &[]).exits(2);
        assert_eq!(world.closes(), NOTHING, "{cause}");
        assert!(world.sink.take().iter().all(|message| message.label() == "alert hub"));
        world.push(&at(11.0), |hub| drop(hub.git(&["revert", "--no-commit", &slipped])));
        submit(&world, 11.5, "a-one", 90.0);
        world.tick(12.0).exits(0);
        assert_closed_with(&world, 15.0);
        only(&world.sink.take(), "receipt b-two").says("It enters hub-ensemble");
    }
}

#[test]
fn teams_are_not_told_that_a_mended_deadline_moved() {
    let world = World::with(|hub| add_policy(hub, "mail: { reminder: false }"));
    world.tick(-30.0).exits(0);
    let slip = format!("rounds: {{ {ROUND}: {{ deadline: 2024-12-31T12:00 }} }}");
    world.push(&at(-8.0), |hub| add_policy(hub, &slip));
    let slipped = world.hub.git(&["rev-parse", "HEAD"]);
    world.tick(-7.0).exits(2);
    world.sink.take();
    world.push(&at(-6.0), |hub| drop(hub.git(&["revert", "--no-commit", &slipped])));
    world.tick(-5.0).exits(0);
    let labels = world.sink.take_labels();
    assert!(labels.iter().all(|label| label == "alert hub"), "{labels:?}");
}

#[test]
fn a_fault_outside_hub_config_is_told_again_when_it_comes_back() {
    const LOCATIONS: &str = "auxiliary-data/locations.csv";
    let world = world();
    let check = "default:\n  validate_model_data:\n    counts_lt_popn:\n      \
        fn: opt_check_tbl_counts_lt_popn\n      pkg: hubValidations\n";
    for hours in [-20.0, -10.0] {
        world.push(&at(hours), |hub| {
            hub.write(VALIDATIONS, check);
            hub.write(LOCATIONS, "location,population\n01,5000\nUS,9000\n");
        });
        world.tick(hours + 1.0).exits(0);
        world.push(&at(hours + 2.0), |hub| drop(hub.git(&["rm", LOCATIONS])));
        world.tick(hours + 3.0).exits(2);
        only(&alerts(&world), "alert hub").says("locations.csv");
    }
}

#[test]
fn a_file_for_a_round_that_never_existed_is_not_the_hubs_fault() {
    let world = world();
    world.push(&at(-5.0), |hub| drop(hub.submit("b-two", "2026-01-04", 20.0)));
    world.tick(10.0).exits(0);
    assert_closed_with(&world, 10.0);
}

#[test]
fn what_drops_out_of_an_open_round_is_told_at_once_and_stops_nothing() {
    type Loss = fn(&Scratch);
    let losses: [(Loss, &str); 3] = [
        (|hub| drop(hub.git(&["rm", "-r", "model-output/b-two"])), "it was deleted"),
        (|hub| hub.write("model-metadata/b-two.yml", "x: ["), "no longer shows a designation"),
        (|hub| drop(hub.git(&["rm", "model-metadata/b-two.yml"])), "was deleted after"),
    ];
    for (loss, cause) in losses {
        let world = world();
        submit(&world, -5.0, "b-two", 20.0);
        world.push(&at(2.0), loss);
        world.tick(3.0).exits(0);
        only(&alerts(&world), "alert hub").says(cause);
        world.tick(10.0).exits(0);
        assert!(alerts(&world).is_empty());
        assert_eq!(manifest(&world)["doubts"][0]["model"], "b-two");
    }
}

#[test]
fn a_file_for_a_round_that_was_removed_earlier_is_told_and_stops_nothing() {
    let world = world();
    world.push(&at(-20.0), |hub| {
        hub.write(TASKS, hub.read(TASKS).replacen(&format!("\"{}\",", ROUNDS[1]), "", 1));
    });
    world.tick(10.0).exits(0);
    world.push(&at(150.0), |hub| drop(hub.submit("b-two", ROUNDS[1], 20.0)));
    world.tick(151.0).exits(0);
    only(&alerts(&world), "alert hub").says("round 2026-01-10 has 1 file");
}

#[test]
fn a_deleted_series_and_an_unlisted_closed_round_are_told() {
    let world = world();
    world.push(&at(-20.0), |hub| hub.write("target-data/time-series.csv", observations(ROUND, 2)));
    world.tick(10.0).exits(0);
    world.push(&at(11.0), |hub| drop(hub.git(&["rm", "-r", "target-data"])));
    world.tick(12.0).exits(0);
    only(&alerts(&world), "alert hub").says("time series has been deleted");
    world.push(&at(13.0), |hub| {
        hub.write(TASKS, hub.read(TASKS).replacen(&format!("\"{ROUND}\","), "", 1));
    });
    world.tick(14.0).exits(0);
    only(&alerts(&world), "alert hub").says("is closed, but is no longer listed");
}

#[test]
fn a_hub_that_cannot_be_read_alerts_its_contact_without_any_state() {
    let world = world();
    world.push(&at(-5.0), |hub| hub.write(ADMIN, "{"));
    for hours in [-4.0, -3.0] {
        world.tick(hours).exits(2);
        world.forget_state();
    }
    assert_eq!(world.sink.take_labels(), ["alert hub"]);
}

#[test]
fn an_implausible_member_reaches_its_team_the_admins_and_the_record() {
    let world = world();
    world.push(&at(-20.0), |hub| {
        hub.write("target-data/time-series.csv", observations("2025-12-06", 4));
        hub.edit(POLICY, ", summary: false", "");
    });
    submit(&world, -5.0, "b-two", 12_000.0);
    world.tick(-4.0).exits(0);
    let mail = world.sink.take();
    only(&mail, "alert hub").says("b-two").says("round exclude");
    only(&mail, "receipt b-two").says("plausible_values");
    world.hub.hubctl(&["status", "--now", &at(-3.0)]).exits(0).says("b-two.csv");

    world.tick(10.0).exits(0);
    only(&world.sink.take(), "summary hub").says("In doubt");
    let doubt = &manifest(&world)["doubts"][0];
    assert_eq!([&doubt["owner"], &doubt["model"]], ["undecided", "b-two"]);
}

#[test]
fn settings_files_and_scores_that_change_after_a_close_are_reported() {
    let world = world();
    world.push(&at(-20.0), |hub| hub.write("target-data/time-series.csv", observations(ROUND, 2)));
    submit(&world, -5.0, "b-two", 12.0);
    world.tick(10.0).exits(0);
    world.sink.take();
    world.pull();
    round(&world, 11.0, "exclude", &["b-two", "--reason", "Wrong units", "--commit"]).exits(0);
    submit(&world, 11.0, "a-one", 11.0);
    world.tick(12.0).exits(0);
    only(&alerts(&world), "alert hub").says("b-two is now excluded").says("20 rows altered");

    let scores = "auxiliary-data/evaluation/2025-26/quantile.csv";
    let right = world.remote(&["rev-parse", &format!("main:{scores}")]);
    world.push(&at(13.0), |hub| hub.edit(scores, "a-one", "c-one"));
    world.tick(14.0).exits(0);
    assert_eq!(world.remote(&["rev-parse", &format!("main:{scores}")]), right);
    only(&alerts(&world), "alert hub").says("scores were edited");
}
