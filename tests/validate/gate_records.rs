use super::gate::{OLD, branch, needs_review};
use super::*;

const MANIFEST: &str = "auxiliary-data/rounds/2026-01-03.json";
const EARLIER: &str = "auxiliary-data/rounds/2026-01-03/revision-1.json";
const ENSEMBLE: &str = "model-output/hub-ensemble/2026-01-03-hub-ensemble.csv";

fn gate(hub: &Scratch) -> Report {
    hub.commit_all(NOW);
    validate(hub, &["--changed", "main", "--head", "HEAD", "--author", "alice"])
}

fn merge(hub: &Scratch) {
    hub.commit_all(NOW);
    hub.git(&["branch", "-f", "main"]);
}

/// A branch that closes the first round.
fn closing() -> Scratch {
    let hub = branch();
    hub.hubctl(&["round", "close", ROUNDS[0], "--now", NOW]).exits(0);
    hub
}

#[test]
fn a_close_and_a_rebuild_pass_with_a_review_and_their_records_are_then_fixed() {
    let hub = closing();
    needs_review(gate(&hub).fails(&[]), "records of rounds");
    merge(&hub);
    hub.edit(POLICY, "median }\n", "median }\n    exclude_locations: [US]\n");
    hub.commit_all(NOW);
    hub.hubctl(&["round", "rebuild", ROUNDS[0], "--reason", "Why", "--now", NOW]).exits(0);
    assert!(!hub.read(ENSEMBLE).contains("US"));
    needs_review(gate(&hub).fails(&[]), "records of rounds");
    validate(&hub, &["--changed", "main"]).fails(&[]);
    merge(&hub);

    for path in [MANIFEST, EARLIER, ENSEMBLE] {
        hub.git(&["reset", "--hard", "main"]);
        append(&hub, path, "\n");
        gate(&hub).fails(&["valid_file_status"]);
        hub.git(&["rm", path]);
        gate(&hub).fails(&["valid_file_status"]);
    }
}

#[test]
fn a_late_file_passes_with_its_admission_and_once_closed_with_a_rebuild_too() {
    for is_closed in [false, true] {
        let hub = if is_closed { closing() } else { branch() };
        hub.register("late-one");
        merge(&hub);
        let path = hub.submit("late-one", ROUNDS[0], 110.0);
        assert!(gate(&hub).0.to_string().contains("\"valid\":false"));
        let why = ["--reason", "Sent on time", "--now", NOW];
        let admit = ["round", "admit", ROUNDS[0], "late-one", "--commit"];
        hub.hubctl(&[&admit[..], &why].concat()).exits(0);
        if is_closed {
            hub.hubctl(&[&["round", "rebuild", ROUNDS[0]][..], &why].concat()).exits(0);
        }
        needs_review(gate(&hub).fails(&[]), "hubctl.yml");
        hub.edit(&path, ",110", ",110.5");
        assert!(gate(&hub).0.to_string().contains("\"valid\":false"));
    }
}

#[test]
fn what_is_not_a_whole_close_of_a_frozen_round_fails() {
    let hub = closing();
    let manifest = hub.read(MANIFEST);
    hub.edit(ENSEMBLE, ",104", ",105");
    gate(&hub).fails(&["valid_file_status"]).says("not the file that it records");

    let next = "auxiliary-data/rounds/2026-01-10.json";
    for (path, contents, text) in [
        (next, "{}", "not a manifest"),
        (next, &manifest, "not a record of round 2026-01-10"),
        (next, &manifest.replace(ROUNDS[0], ROUNDS[1]), "takes submissions until"),
        (EARLIER, &manifest, "no close or rebuild"),
        ("auxiliary-data/rounds/2026-01-10.json/x", "", "only the records"),
    ] {
        hub.git(&["reset", "--hard", "main"]);
        hub.write(path, contents);
        gate(&hub).fails(&["valid_file_status"]).says(text);
    }
}

#[test]
fn a_change_to_a_closed_rounds_forecast_is_told_by_rows_and_may_be_undone() {
    let hub = closing();
    merge(&hub);
    let original = hub.read(OLD);
    let mut lines: Vec<&str> = original.lines().collect();
    lines[1..].reverse();
    let first_row = format!("{}\n", original.lines().nth(1).unwrap());
    for (contents, text) in [
        (lines.join("\r\n"), "the same rows and values, in another order or format"),
        (original.replace(&first_row, ""), "1 row removed for \"cases\"; 19 rows unchanged"),
        (original.clone() + &first_row, "1 row added for \"cases\"; 20 rows unchanged"),
        ("junk".to_owned(), "the new file cannot be read"),
        (
            original.replace(",104", ",111"),
            "4 rows altered for \"cases\"; 16 rows unchanged; for example, 104 became 111",
        ),
    ] {
        hub.write(OLD, contents);
        gate(&hub).says(text);
    }
    merge(&hub);
    hub.write(OLD, original);
    needs_review(gate(&hub).fails(&[]), "is closed");
}
