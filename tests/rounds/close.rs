use super::*;

#[test]
fn a_close_is_one_commit_and_one_annotated_tag() {
    let hub = submitted_hub();
    round(&hub, "close", &["--dry-run"]).exits(0).says("from 3 members");
    assert_eq!(hub.git(&["rev-list", "--count", "HEAD"]), "1");

    round(&hub, "close", &[]).exits(0);
    assert_eq!(ensemble_median(&hub), 20.0);
    assert_eq!(hub.git(&["rev-list", "--count", "HEAD"]), "2");
    assert_eq!(hub.git(&["cat-file", "-t", "round/2026-01-10"]), "tag");
    assert_eq!(hub.git(&["status", "--porcelain"]), "");
    hub.hubctl(&["validate", "--skip-window", ENSEMBLE, "model-metadata/hub-ensemble.yml"])
        .exits(0);
    round(&hub, "close", &[]).exits(2).says("already closed");
}

#[test]
fn the_frozen_commit_counts_and_the_grace_is_marked_late() {
    let hub = submitted_hub();
    hub.submit("b-one", ROUND, 30.0);
    hub.commit_all(IN_GRACE);
    hub.submit("b-one", ROUND, 40.0);
    hub.edit("model-metadata/a-one.yml", "true", "false");
    hub.commit_all(FROZEN);

    round(&hub, "close", &[]).exits(0);
    assert_eq!(ensemble_median(&hub), 30.0);
    assert_eq!(entrant(&hub, "a-one")["late"], false);
    assert_eq!(entrant(&hub, "b-one")["late"], true);
    assert_eq!(entrant(&hub, "b-one")["arrived_at"], "2026-01-08T12:00:00Z");
}

#[test]
fn bad_files_are_left_out_and_never_stop_the_round() {
    let hub = submitted_hub();
    for model in ["d-crossing", "e-corrupt", "f-link", "g-yaml", "h-flawed"] {
        hub.register(model);
    }
    hub.edit(&hub.submit("d-crossing", ROUND, 500.0), "0.25,499", "0.25,501");
    hub.write("model-output/e-corrupt/2026-01-10-e-corrupt.parquet", "PAR1 and no more");
    let link = hub.path(&hub.submit("f-link", ROUND, 500.0));
    std::fs::remove_file(&link).unwrap();
    std::os::unix::fs::symlink("../c-one/2026-01-10-c-one.csv", link).unwrap();
    hub.submit("g-yaml", ROUND, 500.0);
    hub.write("model-metadata/g-yaml.yml", "designated_model: [");
    hub.submit("h-flawed", ROUND, 30.0);
    hub.write("model-metadata/h-flawed.yml", "designated_model: true\n");
    hub.write("model-output/a-one/2026-01-10-a one.csv", "");
    hub.commit_all(ON_TIME);

    round(&hub, "close", &[]).exits(0).says("misnamed or misplaced");
    assert_eq!(ensemble_median(&hub), 25.0);
    assert_eq!(entrant(&hub, "d-crossing")["failures"][0]["check"], "value_col_non_desc");
    assert_eq!(entrant(&hub, "e-corrupt")["verdict"], "invalid");
    assert_eq!(entrant(&hub, "f-link")["verdict"], "invalid");
    assert_eq!(entrant(&hub, "g-yaml")["ensembles"]["hub-ensemble"]["included"], false);
    assert_eq!(entrant(&hub, "h-flawed")["warnings"][0]["check"], "metadata_matches_schema");
    round(&hub, "verify", &[]).exits(0);
}

#[test]
fn a_round_with_no_eligible_model_closes_without_an_ensemble() {
    let hub = Scratch::tiny_hub();
    hub.commit_all(ON_TIME);
    round(&hub, "close", &[]).exits(0).says("no model was eligible");
    assert!(hub.path(MANIFEST).exists() && !hub.path(ENSEMBLE).exists());
    round(&hub, "verify", &[]).exits(0);
}

#[test]
fn a_missing_git_object_stops_the_close_rather_than_drop_a_team() {
    let hub = submitted_hub();
    let blob = hub.git(&["rev-parse", "HEAD:model-output/c-one/2026-01-10-c-one.csv"]);
    std::fs::remove_file(hub.path(&format!(".git/objects/{}/{}", &blob[..2], &blob[2..]))).unwrap();
    round(&hub, "close", &[]).exits(2).says("c-one.csv");
    assert!(!hub.path(MANIFEST).exists());
}

#[test]
fn what_cannot_be_closed_is_explained_and_changes_nothing() {
    let hub = Scratch::tiny_hub();
    round(&hub, "close", &[]).exits(2).says("git repository");
    hub.commit_all(FROZEN);
    round(&hub, "close", &[]).exits(2).says("--at REV");
    hub.hubctl(&["round", "close", ROUND, "--now", IN_GRACE])
        .exits(2)
        .says("takes submissions until");
    hub.hubctl(&["round", "close", "2026-01-11"]).exits(2).says("the nearest is 2026-01-10");
    hub.edit(POLICY, "9h", "8h");
    round(&hub, "close", &["--at", "HEAD"]).exits(2).says("not committed");
    hub.edit(POLICY, "grace", "grac");
    round(&hub, "close", &[]).exits(2).says("hubctl.yml:4: unknown key `grac`");
    Scratch::new().hubctl(&["round", "show", ROUND]).exits(2).says("not a hub");
    assert_eq!(hub.git(&["rev-list", "--count", "--all"]), "1");

    hub.git(&["checkout", "."]);
    round(&hub, "close", &["--at", "HEAD"]).exits(0).says("named by an admin");
}

#[test]
fn the_site_describes_the_hubs_own_models_in_its_language() {
    let hub = submitted_hub();
    hub.write(POLICY, hub.read(POLICY) + "language: es\n");
    let fields = "\"methods\": {}, \"methods_long\": {}, \"data_inputs\": {}, \"team_abbr\": {";
    hub.edit("hub-config/model-metadata-schema.json", "\"team_abbr\": {", fields);
    hub.commit_all(ON_TIME);
    round(&hub, "close", &[]).exits(0);
    assert!(hub.read("model-metadata/hub-ensemble.yml").contains("An ensemble of"));

    hub.hubctl(&["site", "--out", "site", "--now", FROZEN]).exits(0);
    assert!(hub.read("site/models.html").contains("Un ensamble de los"));
    let page = hub.read("site/models/hub-ensemble.html");
    assert!(page.contains("hubctl lo construye") && !page.contains("submitted to"), "{page}");
}
