use serde_json::json;

use super::{register, run, scaffold};
use crate::support::Scratch;

#[test]
fn clashing_ids_and_designations_past_the_cap_are_refused() {
    let hub = scaffold("flusight", "");
    register(&hub, "Epi-one", "--designated").exits(0);
    register(&hub, "Epi-two", "--designated").exits(0);
    for (model, message) in [
        ("Epi-one", "already has"),
        ("hub-ensemble", "already has"),
        ("epi-ONE", "letter case"),
        ("EPI-other", "use Epi-other"),
        ("Epi-three", "cap of 2"),
        ("team-much_too_long_a_name", "would not be valid"),
    ] {
        register(&hub, model, "--designated").exits(2).says(message);
    }
    register(&hub, "Epi-three", "").exits(0);
    run(&hub, "team set Epi-three --designated").exits(2).says("cap of 2");
    run(&hub, "team set Epi-three --designated --over-cap").exits(0);
    let list = run(&hub, "team list --designated --json").exits(0).json();
    assert_eq!(list["models"].as_array().unwrap().len(), 3);
}

#[test]
fn the_list_names_metadata_that_it_cannot_read() {
    let hub = Scratch::tiny_hub();
    for (metadata, warning) in [
        ("designated_model: true\nmodel_contributors:\n\t- name: A\n", "a-b.yml:3: a tab indents"),
        ("designated_model: perhaps\n", "a-b.yml: its designation cannot be read"),
    ] {
        hub.write("model-metadata/a-b.yml", metadata);
        let list = run(&hub, "team list --designated --json").exits(0).says(warning).json();
        assert!(list["models"].as_array().unwrap().iter().all(|model| model["model_id"] != "a-b"));
    }
    hub.write("model-metadata/a-b.yml", "designated_model: true\n");
    assert_eq!(run(&hub, "team list --designated --json").exits(0).stderr, "");
}

#[test]
fn any_schema_is_followed() {
    let hub = Scratch::tiny_hub();
    let schema = json!({
        "$defs": {"kind": {"enum": ["Statistical", "Mechanistic"]}},
        "properties": {
            "model_id": {"type": "string"}, "model_contributors": {"type": "string"},
            "kind": {"$ref": "#/$defs/kind"}, "weeks": {"type": "array", "items": {"type": "integer"}},
            "version": {"type": "string"}},
        "required": ["model_id", "kind"], "additionalProperties": false});
    hub.write("hub-config/model-metadata-schema.json", schema.to_string());
    register(&hub, "a-b", "").exits(2).says("--set 'kind=Statistical|Mechanistic'");
    register(&hub, "a-b", "--set knd=x").exits(2).says("did you mean kind?");
    register(&hub, "a-b", "--set kind=mechanistic --set weeks=1,2 --set version=1.10").exits(0);
    assert_eq!(
        hub.read("model-metadata/a-b.yml"),
        "model_id: a-b\nmodel_contributors: \"Contact <a-b@example.org>\"\nkind: Mechanistic\n\
         weeks: [1, 2]\nversion: \"1.10\"\n"
    );
}

#[test]
fn set_changes_one_line_and_show_gives_the_record() {
    let hub = Scratch::tiny_hub();
    let written = "# ours\r\nteam_abbr: 'a'\r\nmodel_abbr: b\r\ndesignated_model: yes # for now\r\n\
                   model_contributors: [\r\n  {\"name\": \"A\", \"email\": \"a@example.org\"}\r\n]\r\n";
    hub.write("model-metadata/a-b.yaml", written);
    run(&hub, "team set a-b --not-designated").exits(0);
    assert_eq!(hub.read("model-metadata/a-b.yaml"), written.replace("yes", "false"));

    hub.submit("a-b", "2026-01-10", 10.0);
    run(&hub, "team retire a-b").exits(0);
    let shown = run(&hub, "team show a-b --now 2026-01-19T00:00:00Z").exits(0);
    shown.says("(retired)").says("Submitted 1 round, and missed 1");
    run(&hub, "team show a-c").exits(2).says("did you mean a-b?");
}

#[test]
fn a_sheet_is_read_as_a_spreadsheet_saves_it() {
    let hub = scaffold("covid", "");
    let sheet = b"Sign-ups;;;;;\r\nTimestamp;Team;Model;Contact name;E-mail;Designated?\r\n\
                  1/2/26;epi;one;M\xfcller, Jo; jo@example.org ;Yes\r\n;;;;;\r\n\
                  1/3/26;lab;two;\"Al; Bo\";\"al@example.org; bo@example.org\";no\r\n";
    hub.write("sheet.csv", sheet);
    run(&hub, "team import sheet.csv")
        .exits(0)
        .says("Register 2 models")
        .says("Windows-1252")
        .says("\"Timestamp\"");
    let one = run(&hub, "team show epi-one --json").json();
    assert_eq!(
        one["metadata"]["model_contributors"],
        json!([{"name": "Müller, Jo", "email": "jo@example.org"}])
    );
    assert_eq!(one["designated"], true);
    assert_eq!(run(&hub, "team show lab-two --json").json()["contacts"][1], "bo@example.org");
    run(&hub, "team import sheet.csv --skip-registered").exits(0).says("Register 0 models");
}

#[test]
fn every_bad_row_is_reported_and_nothing_is_written() {
    let hub = scaffold("covid", "");
    hub.write(
        "sheet.csv",
        "model_id,email,designated,website\na-ok,a@example.org,yes,\nno hyphen,a@example.org,,\n\
         b-mail,nobody,,\nc-flag,c@example.org,maybe,\na-ok,a@example.org,,\nA-OK,a@example.org,,\n\
         d-link,d@example.org,,not a link\n",
    );
    let answer = run(&hub, "team import sheet.csv --json").exits(1).json();
    let lines = answer["bad_rows"].as_array().unwrap().iter().map(|row| row["line"].clone());
    assert_eq!(Vec::from_iter(lines), [3, 4, 5, 6, 7, 8]);
    assert!(!hub.path("model-metadata/a-ok.yml").exists());
}
