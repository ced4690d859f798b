use super::*;

#[test]
fn a_rebuild_applies_admissions_and_exclusions_and_keeps_the_earlier_record() {
    let hub = submitted_hub();
    round(&hub, "close", &[]).exits(0);
    let (first_tag, first_record) =
        (hub.git(&["rev-parse", "round/2026-01-10"]), hub.read(MANIFEST));

    hub.register("d-one");
    hub.submit("d-one", ROUND, 40.0);
    hub.commit_all(FROZEN);
    round(&hub, "admit", &["d-one", "--reason", "Their merge failed", "--commit"]).exits(0);
    round(&hub, "exclude", &["a-one", "--reason", "Wrong units", "--commit"]).exits(0);
    hub.submit("d-one", ROUND, 50.0);
    hub.commit_all(FROZEN);
    round(&hub, "rebuild", &["--reason", "Two corrections"]).exits(0).says("Wrong units");

    assert_eq!(ensemble_median(&hub), 40.0);
    assert_eq!(entrant(&hub, "d-one")["admitted"], "Their merge failed");
    assert_eq!(hub.git(&["rev-parse", "round/2026-01-10"]), first_tag);
    assert_eq!(hub.read("auxiliary-data/rounds/2026-01-10/revision-1.json"), first_record);
    round(&hub, "verify", &[])
        .exits(0)
        .says("the tag round/2026-01-10 is")
        .says("round/2026-01-10.r2");
}

#[test]
fn a_rebuild_absorbs_late_files_only_if_this_rounds_deadline_moved() {
    let hub = submitted_hub();
    round(&hub, "close", &[]).exits(0);
    hub.submit("b-one", ROUND, 30.0);
    hub.edit(POLICY, "9h", "48h");
    hub.commit_all(FROZEN);
    round(&hub, "rebuild", &["--reason", "Again"]).exits(0);
    assert_eq!(ensemble_median(&hub), 20.0);

    hub.edit(POLICY, "48h", "0h\nrounds: {2026-01-10: {deadline: 2026-01-08T09:00}}");
    hub.commit_all(FROZEN);
    let later =
        ["round", "rebuild", ROUND, "--reason", "Extended", "--now", "2026-01-09T00:00:00Z"];
    hub.hubctl(&later).exits(0);
    assert_eq!(ensemble_median(&hub), 30.0);
    round(&hub, "verify", &[]).exits(0);
}
