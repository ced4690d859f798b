use super::*;

fn closed_hub() -> Scratch {
    let hub = submitted_hub();
    round(&hub, "close", &[]).exits(0);
    hub
}

#[test]
fn a_fresh_clone_proves_the_round_whatever_changed_since() {
    let hub = closed_hub();
    hub.submit("a-one", ROUND, 99.0);
    hub.edit(POLICY, "median", "mean");
    hub.commit_all(FROZEN);
    hub.git(&["clone", ".", "clone"]);
    round(&hub, "verify", &["--hub", "clone"]).exits(0).says("a-one.csv was changed after");
}

#[test]
fn a_changed_ensemble_is_noticed_at_the_tip() {
    let hub = closed_hub();
    hub.edit(ENSEMBLE, "0.5,20", "0.5,20.5");
    hub.commit_all(FROZEN);
    round(&hub, "verify", &[]).exits(1).says("at the tip differs");
}

#[test]
fn a_forged_record_is_noticed_even_under_a_moved_tag() {
    let hub = closed_hub();
    let blob = || hub.git(&["hash-object", ENSEMBLE]);
    let honest = blob();
    hub.edit(ENSEMBLE, "0.5,20", "0.5,20.5");
    hub.edit(MANIFEST, &honest, &blob());
    hub.commit_all(FROZEN);
    round(&hub, "verify", &[]).exits(1).says("differs from the one at the tag");
    hub.git(&["tag", "-f", "-a", "-m", "Moved", "round/2026-01-10"]);
    round(&hub, "verify", &[]).exits(1).says("does not rebuild");
}

#[test]
fn a_missing_tag_or_manifest_is_noticed() {
    let hub = closed_hub();
    hub.git(&["rm", MANIFEST]);
    hub.commit_all(FROZEN);
    round(&hub, "verify", &[]).exits(1).says("manifest has been deleted");
    hub.git(&["reset", "--hard", "HEAD~"]);
    hub.git(&["tag", "-d", "round/2026-01-10"]);
    round(&hub, "verify", &[]).exits(1).says("there is no tag");
}
