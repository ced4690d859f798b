//! The cache spares reading, and never changes a result.

use std::fs;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;

use hub_core::{Changes, Submission, paths};
use hub_evaluate::published_scores;

use crate::fixture::{Fixture, ROUND, SERIES, point, rows};

fn hub() -> Fixture {
    let mut hub = Fixture::observing(&[10.0, 10.0]);
    hub.submit(
        "a-x",
        ROUND,
        &[point("01", 0, 11.0), rows("trend", "01", 0, "pmf", "stable=1")].concat(),
    );
    hub.submit("b-x", ROUND, &[point("US", 0, 12.0), point("US", 1, 12.0)].concat());
    hub
}

fn submissions(fixture: &Fixture) -> Vec<Submission> {
    let with_blob = |submission: Submission| {
        let mut hasher = DefaultHasher::new();
        fixture.read(&submission.path).hash(&mut hasher);
        Submission { blob: Some(hasher.finish().to_string()), ..submission }
    };
    fixture.open().submissions().unwrap().into_iter().map(with_blob).collect()
}

fn publish(fixture: &Fixture, cache: Option<&Path>) -> Changes {
    published_scores(&fixture.open(), &submissions(fixture), cache).unwrap()
}

#[test]
fn only_files_whose_observations_changed_are_read_again() {
    let (mut hub, cache) = (hub(), tempfile::tempdir().unwrap());
    publish(&hub, Some(cache.path()));
    hub.edit(SERIES, "US,2026-01-03,10", "US,2026-01-03,15");
    hub.edit(paths::TASKS, "\"2025-01-04\"", "\"2025-01-04\",\"2026-01-17\"");
    let (expected, files) = (publish(&hub, None), submissions(&hub));
    hub.0.remove(&files[0].path);
    assert_eq!(published_scores(&hub.open(), &files, Some(cache.path())).unwrap(), expected);
}

#[test]
fn whatever_changes_the_scores_is_noticed() {
    let edits = [
        (SERIES, "01,2026-01-03,10", "01,2026-01-03,11"),
        (SERIES, "01,2025-12-27,10", "01,2025-12-27,90"),
        (SERIES, "US,2025-12-27", "US,2026-01-10"),
        ("model-output/a-x/2026-01-03-a-x.csv", ",11\n", ",14\n"),
        (paths::POLICY, "version: 1", "version: 1\nevaluation: { scale: log }"),
        (
            paths::POLICY,
            "version: 1",
            "version: 1\nevaluation: { exclusions: [{ locations: [US], reason: x }] }",
        ),
        (paths::TASKS, "ordinal", "nominal"),
    ];
    for (path, old, new) in edits {
        let (mut hub, cache) = (hub(), tempfile::tempdir().unwrap());
        let before = publish(&hub, Some(cache.path()));
        hub.edit(path, old, new);
        let after = publish(&hub, None);
        assert_ne!(before, after, "{new}");
        assert_eq!(publish(&hub, Some(cache.path())), after, "{new}");
    }
}

#[test]
fn a_damaged_or_unusable_cache_only_costs_time() {
    let (hub, cache) = (hub(), tempfile::tempdir().unwrap());
    let expected = publish(&hub, Some(cache.path()));
    let file = fs::read_dir(cache.path()).unwrap().next().unwrap().unwrap().path();
    let intact = fs::read(&file).unwrap();
    for at in (0..intact.len()).step_by(29) {
        let mut flipped = intact.clone();
        flipped[at] ^= 0x10;
        for damaged in [&flipped, &intact[..at]] {
            fs::write(&file, damaged).unwrap();
            assert_eq!(publish(&hub, Some(cache.path())), expected);
        }
    }
    assert_eq!(publish(&hub, Some(&file)), expected);
}
