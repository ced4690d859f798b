use super::*;

const METADATA: &str = "model-metadata/team-model.yml";

#[test]
fn a_field_that_fails_the_schema_is_named_with_its_line() {
    let (hub, _) = hub_with_forecast();
    hub.edit(METADATA, "true", "yes");
    validate(&hub, &[METADATA]).fails(&[]);
    hub.edit(METADATA, "yes", "1");
    let report = validate(&hub, &[METADATA]);
    assert_eq!(
        report.fails(&["metadata_matches_schema"]).finding("metadata_matches_schema")["line"],
        3
    );
}

#[test]
fn the_name_is_the_models_id_and_alias_bombs_are_findings() {
    let (hub, _) = hub_with_forecast();
    hub.edit(METADATA, "model_abbr: model", "model_abbr: other");
    validate(&hub, &[METADATA]).fails(&["metadata_file_name"]);
    hub.write(METADATA, format!("a: &a [{}]\nb: [{}]", "x,".repeat(1000), "*a,".repeat(1000)));
    validate(&hub, &[METADATA]).fails(&["metadata_matches_schema"]).says("expands");
}

#[test]
fn a_teams_caps_are_checked() {
    let (hub, _) = hub_with_forecast();
    hub.register("team-second");
    append(&hub, POLICY, "max_designated_per_team: 1\n");
    hub.write(
        "hub-config/validations.yml",
        "default: { validate_model_metadata: { cap: { fn: opt_check_metadata_team_max_model_n } } }",
    );
    validate(&hub, &[METADATA]).fails(&[]).warns(&["metadata_designation"]);
    hub.register("team-third");
    validate(&hub, &[METADATA]).fails(&["cap"]);
}

#[test]
fn an_abstract_is_in_its_models_folder_and_named_for_a_round() {
    let (hub, _) = hub_with_forecast();
    for (path, failures) in [
        ("team-model/2026-01-10.md", &[][..]),
        ("team-model/2026-01-10-team-model-Abstract.md", &[]),
        ("team-model/2026-01-11.md", &["abstract_name"]),
        ("team-model/2026-01-10.docx", &["abstract_name"]),
        ("team-modle/2026-01-10.md", &["abstract_location"]),
        ("2026-01-10.md", &["abstract_location"]),
    ] {
        let path = format!("model-abstracts/{path}");
        hub.write(&path, "Synthetic.");
        validate(&hub, &[&path]).fails(failures);
    }
}

#[test]
fn the_manual_lists_every_check_that_is_reported() {
    let (hub, _) = hub_with_forecast();
    hub.write(
        "target-data/time-series.csv",
        "target,location,date,observation\ncases,US,2026-01-03,1\n",
    );
    let manual = include_str!("../../docs/reference/checks.md");
    for check in validate(&hub, &["--all"]).checks() {
        assert!(manual.contains(&format!("| `{}`", check["name"].as_str().unwrap())), "{check}");
    }
}
