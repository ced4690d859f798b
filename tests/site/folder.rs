//! What a build does to the folder that it is given.

use std::fs;

use super::{LATER, build_at, files, hubs};
use crate::support::{ROUNDS, Scratch};

#[test]
fn a_later_build_rewrites_only_the_two_files_with_its_time() {
    let hub = hubs::scored();
    build_at(&hub, LATER);
    let modified = || fs::metadata(hub.path("site/models.html")).unwrap().modified().unwrap();
    let before = modified();
    assert_eq!(build_at(&hub, LATER).json()["written"], 0);
    assert_eq!(build_at(&hub, "2026-03-02T00:00:00Z").json()["written"], 2);
    assert_eq!(modified(), before);
}

#[test]
fn one_more_round_leaves_earlier_rounds_alone() {
    let hub = hubs::scored();
    build_at(&hub, LATER);
    let before = files(&hub);
    hub.submit("a-near", ROUNDS[2], 101.0);
    let written = build_at(&hub, LATER).json()["written"].clone();
    let after = files(&hub);
    let changed: Vec<_> =
        after.keys().filter(|path| before.get(*path) != after.get(*path)).collect();
    assert!(changed.contains(&&format!("data/forecasts/{}/cases-0.js", ROUNDS[2])));
    for kept in [ROUNDS[0], ROUNDS[1], "assets", "observed"] {
        assert!(!changed.iter().any(|path| path.contains(kept)), "{changed:?}");
    }
    assert_eq!(written, changed.len() - 1, "all but the inventory");
}

#[test]
fn only_files_that_hubctl_wrote_are_removed() {
    let hub = hubs::scored();
    hub.write("site/CNAME", "hub.example.org");
    build_at(&hub, LATER);
    hub.write("site/models/notes.txt", "mine");
    hub.edit("site/.hubctl-site.json", "\"files\": [", "\"files\": [\"../hub-config/admin.json\",");
    fs::remove_dir_all(hub.path("model-output")).unwrap();
    build_at(&hub, LATER);
    assert!(!hub.path("site/data/forecasts").exists());
    for kept in ["site/CNAME", "site/models/notes.txt", "hub-config/admin.json"] {
        assert!(hub.path(kept).exists(), "{kept}");
    }
}

#[test]
fn someone_elses_folder_is_refused() {
    let hub = Scratch::tiny_hub();
    hub.write("site/index.html", "mine");
    hub.hubctl(&["site", "--out", "site"])
        .exits(2)
        .says("it holds index.html")
        .says("empty folder");
    assert_eq!(Vec::from_iter(files(&hub).into_values()), ["mine"]);
}

#[test]
fn a_build_that_fails_changes_nothing() {
    let hub = hubs::scored();
    build_at(&hub, LATER);
    hub.register("c-new");
    hub.submit("c-new", ROUNDS[0], 90.0);
    hub.write("site/models/c-new.html", "mine");
    let before = files(&hub);
    hub.hubctl(&["site", "--out", "site"]).exits(2).says("c-new.html");
    assert_eq!(files(&hub), before);
}

#[test]
fn a_dry_run_counts_and_writes_nothing() {
    let hub = hubs::scored();
    let planned = hub.hubctl(&["site", "--out", "site", "--dry-run", "--json"]).exits(0).json();
    assert!(!hub.path("site").exists());
    assert_eq!(planned["written"], build_at(&hub, LATER).json()["written"]);
}
