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

#[test]
fn a_round_that_was_closed_when_accents_mattered_is_built_again_that_way() {
    let hub = submitted_hub();
    let policy = "baseline: { model_id: hub-baseline }\n\
        observations: [{ files: cases.csv, names: { location: { Alábama: elsewhere } } }]\n";
    hub.write(POLICY, hub.read(POLICY) + policy);
    hub.write("auxiliary-data/locations.csv", "location,location_name\n01,Alabama\nUS,US\n");
    let rows =
        ["US,2025-12-27,5", "US,2026-01-03,7", "Alábama,2025-12-27,1", "Alábama,2026-01-03,2"];
    hub.write("cases.csv", format!("location,date,value\n{}\n", rows.join("\n")));
    hub.commit_all(ON_TIME);
    round(&hub, "close", &[]).exits(0);
    let record = |from: &str, to: &str| {
        hub.edit(MANIFEST, from, to);
        hub.commit_all(FROZEN);
        hub.git(&["tag", "-f", "-a", "-m", "Moved", "round/2026-01-10"]);
    };

    // Without that entry of `names`, only an earlier release would have left Alabama out.
    record("Alábama", "Unused");
    round(&hub, "verify", &[]).exits(1).says("hub-baseline.csv does not rebuild");
    record(&format!("\"{}\"", env!("CARGO_PKG_VERSION")), "\"0.2.0\"");
    round(&hub, "verify", &[]).exits(0);
}
