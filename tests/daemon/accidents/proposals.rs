//! Work that waits on a side branch.

use super::*;

const CLOSE: &str = "hubctl/close-2026-01-03";

fn protected_world() -> World {
    let world = world();
    world.configure("    protected: true");
    world
}

fn side_branches(world: &World) -> String {
    world.remote(&["for-each-ref", "--format=%(refname:short)", "refs/heads/hubctl"])
}

fn squash(world: &World, hours: f64, branch: &str) {
    world
        .push(&at(hours), |hub| drop(hub.git(&["merge", "--squash", &format!("origin/{branch}")])));
}

#[test]
fn a_waiting_close_follows_its_inputs_and_nothing_else() {
    let world = protected_world();
    submit(&world, -5.0, "b-two", 20.0);
    world.tick(10.0).exits(0);
    let first = world.remote(&["rev-parse", CLOSE]);
    world.push(&at(11.0), |hub| hub.write("NOTES.md", "Beside the point"));
    world.forget_state();
    world.tick(12.0).exits(0);
    assert_eq!(world.remote(&["rev-parse", CLOSE]), first);

    round(&world, 13.0, "exclude", &["b-two", "--reason", "Wrong units", "--commit"]).exits(0);
    world.hub.git(&["push"]);
    world.tick(14.0).exits(0);
    assert_eq!(median_on(&world, CLOSE), 10.0);

    round(&world, 15.0, "extend", &["--to", "2026-01-02T12:00", "--reason", "Snow", "--commit"])
        .exits(0);
    world.hub.git(&["push"]);
    world.tick(16.0).exits(0);
    assert_eq!(side_branches(&world), "");

    world.sink.take();
    world.tick(60.0).exits(0);
    only(&alerts(&world), "alert hub").says(CLOSE);
    squash(&world, 61.0, CLOSE);
    world.tick(62.0).exits(0).says("tagged round");
    assert_eq!(side_branches(&world), "");
    assert_closed_with(&world, 10.0);
}

#[test]
fn a_baseline_uses_what_was_fetched_by_the_freeze_and_nothing_later() {
    let world = protected_world();
    world.push(&at(-29.0), |hub| {
        add_policy(hub, "baseline: { model_id: hub-baseline }");
        hub.write("target-data/time-series.csv", observations("2025-11-29", 4));
    });
    world.configure("    target_data: [{ schedule: '0 13 * * 3,5', command: [cat, data.csv] }]");
    let with_last_week = |value: u32| {
        let rows = ["01", "US"].map(|place| format!("cases,{place},2025-12-27,{value}\n"));
        world.home.write("data.csv", observations("2025-11-29", 4) + &rows.concat());
    };
    with_last_week(17);
    world.tick(-9.0).exits(0);
    assert!(side_branches(&world).starts_with("hubctl/target-data-"));
    submit(&world, -5.0, "b-two", 20.0);
    world.forget_state();
    world.tick(10.0).exits(0);
    with_last_week(19);
    world.tick(39.0).exits(0);
    assert_eq!(side_branches(&world), CLOSE);

    squash(&world, 40.0, CLOSE);
    world.tick(41.0).exits(0);
    assert!(world.hub.read("target-data/time-series.csv").contains("2025-12-27,19"));
    let baseline = world.hub.read(&format!("model-output/hub-baseline/{ROUND}-hub-baseline.csv"));
    assert!(baseline.contains(",quantile,0.5,17\n"), "{baseline}");
    assert_closed_with(&world, 15.0);
}

#[test]
fn a_host_that_forbids_forced_pushes_still_gets_the_new_proposal() {
    let world = protected_world();
    submit(&world, -5.0, "b-two", 20.0);
    world.tick(10.0).exits(0);
    world.hook(Some(
        "case $1 in refs/heads/hubctl/*) ;; *) exit 0; esac\n\
         case $2$3 in *0000000000000000000000000000000000000000*) exit 0; esac\n\
         git merge-base --is-ancestor $2 $3",
    ));
    round(&world, 11.0, "exclude", &["a-one", "--reason", "Wrong units", "--commit"]).exits(0);
    world.hub.git(&["push"]);
    world.tick(12.0).exits(0);
    assert_eq!(median_on(&world, CLOSE), 20.0);
}

#[test]
fn a_waiting_import_yields_to_an_admin_who_deletes_it_or_edits_the_data() {
    let world = protected_world();
    let series = "target-data/time-series.csv";
    world.push(&at(-29.0), |hub| hub.write(series, observations("2025-11-29", 4)));
    world.configure("    target_data: [{ schedule: '0 13 * * 3,5', command: [cat, data.csv] }]");
    world.home.write("data.csv", observations("2025-11-29", 5));
    world.tick(-9.0).exits(0);
    world.push(&at(-8.0), |hub| hub.edit(series, "US,2025-11-29,10", "US,2025-11-29,9"));
    world.tick(-7.0).exits(0);
    let branch = side_branches(&world);
    assert_eq!(
        world.remote(&["merge-base", "main", &branch]),
        world.remote(&["rev-parse", "main"])
    );
    assert!(world.remote(&["show", &format!("{branch}:{series}")]).contains("2025-12-27"));

    world.remote(&["branch", "-D", &branch]);
    world.tick(10.0).exits(0);
    assert!(!world.remote(&["show", &format!("{CLOSE}:{series}")]).contains("2025-12-27"));
}
