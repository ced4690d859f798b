use crate::support::Scratch;

#[test]
fn the_demo_tells_its_story_leaves_provable_rounds_and_runs_twice() {
    let here = Scratch::new();
    let now = ["--now", "2026-01-07T12:00:00Z"];
    here.hubctl(&[&["demo"], &now[..]].concat())
        .exits(0)
        .says("reminds maple-narrow@example.org")
        .says("birch-renewal is left out")
        .says("tells 5 teams of the new deadline")
        .says("cedar-wide counts, marked late")
        .says("hub-ensemble");

    let places = here.hubctl(&[&["demo", "--json"], &now[..]].concat()).exits(0).json();
    let hub = places["hub"].as_str().unwrap();
    let tags = here.git(&["-C", hub, "tag"]);
    assert_eq!(tags.lines().count(), 8);
    for round in tags.lines().map(|tag| tag.trim_start_matches("round/")) {
        here.hubctl(&["--hub", hub, "round", "verify", round]).exits(0).says("hub-baseline");
    }
    assert!(std::fs::read_dir(places["mail"].as_str().unwrap()).unwrap().count() > 40);
}

#[test]
fn the_demo_never_clears_a_folder_that_it_did_not_make() {
    let here = Scratch::new();
    here.write("mine/hub/notes.txt", "keep");
    here.hubctl(&["demo", "mine"]).exits(2).says("not empty");
    assert_eq!(here.read("mine/hub/notes.txt"), "keep");
}
