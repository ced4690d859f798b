//! What the main commands print, so that a change of wording shows in review.

use insta::assert_snapshot;

use crate::support::{ROUNDS, Scratch, without_ids};

const ROUND: &str = ROUNDS[0];
const WHILE_OPEN: &str = "2025-12-31T12:00:00Z";
const AFTER_FREEZE: &str = "2026-01-08T12:00:00Z";

/// Runs each command at `now`, and shows it with both of its streams and its exit status.
fn transcript(hub: &Scratch, now: &str, commands: &[&str]) -> String {
    let mut shown = String::new();
    for command in commands {
        let run = hub.hubctl(&Vec::from_iter(command.split(' ').chain(["--now", now])));
        shown += &format!("$ hubctl {command}\n{}", run.stdout);
        for line in run.stderr.lines() {
            shown += format!("[stderr] {line}").trim_end();
            shown += "\n";
        }
        shown += &format!("[exit {}]\n\n", run.status);
    }
    without_ids(&shown.replace(hub.root().to_str().unwrap(), "<hub>"))
}

/// Three models are in the first round, one has an invalid file, and one has none.
fn open_round() -> Scratch {
    let hub = Scratch::tiny_hub();
    for (model, median) in [("a-one", 9.0), ("b-two", 12.0), ("c-three", 20.0), ("d-four", 10.0)] {
        hub.register(model);
        hub.submit(model, ROUND, median);
    }
    hub.edit("model-output/d-four/2026-01-03-d-four.csv", ",01,", ",1,");
    hub.register("e-five");
    hub.commit_all("2025-12-30T12:00:00Z");
    hub
}

#[test]
fn starting_a_hub() {
    let commands = [
        "init . --template simple --name Synthetic --contact-email hub@example.org --first-round 2026-01-03 --rounds 4",
        "team add a-one --contact one@example.org",
        "team list",
        "tasks show",
        "round list",
        "round extend 2026-01-03 --to 2026-01-02T23:00 --reason Holiday",
        "round skip 2026-01-33",
        "validate --config",
    ];
    assert_snapshot!(transcript(&Scratch::new(), "2025-12-01T12:00:00Z", &commands));
}

#[test]
fn submitting() {
    let commands = [
        "template --round 2026-01-03 --out skeleton.csv",
        "validate model-output/a-one/2026-01-03-a-one.csv",
        "validate model-output/d-four/2026-01-03-d-four.csv",
        "fix model-output/d-four/2026-01-03-d-four.csv",
    ];
    assert_snapshot!(transcript(&open_round(), WHILE_OPEN, &commands));
}

#[test]
fn watching_an_open_round() {
    let commands = ["status", "round show 2026-01-03", "round close 2026-01-03"];
    assert_snapshot!(transcript(&open_round(), WHILE_OPEN, &commands));
}

#[test]
fn closing_and_scoring() {
    let hub = open_round();
    hub.write("cases.csv", "date,location,value\n2026-01-03,01,10\n2026-01-03,US,11\n");
    let commands = [
        "round close 2026-01-03",
        "round show 2026-01-03",
        "round verify 2026-01-03",
        "target import cases.csv",
        "round summary 2026-01-03",
        "evaluate",
        "importance",
        "backtest",
    ];
    assert_snapshot!(transcript(&hub, AFTER_FREEZE, &commands));
}
