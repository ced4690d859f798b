//! Checks against the hubverse's own schemas and client, and a real hub in the older format.

use std::path::PathBuf;

use super::{FIRST, TEMPLATES, register, run, scaffold, submit};
use crate::support::{Run, Scratch};

fn data(path: &str) -> PathBuf {
    PathBuf::from(std::env::var_os("HUBCTL_TEST_DATA").expect("HUBCTL_TEST_DATA is not set"))
        .join(path)
}

#[track_caller]
fn assert_meets_the_schemas(hub: &Scratch, root: &str) {
    let names = ["admin", "tasks", "target-data"].into_iter();
    for name in names.filter(|name| hub.path(&format!("{root}/hub-config/{name}.json")).exists()) {
        let text = hub.read(&format!("{root}/hub-config/{name}.json"));
        let file: serde_json::Value = serde_json::from_str(&text).unwrap();
        let (_, schema) = file["schema_version"].as_str().unwrap().split_once("/main/").unwrap();
        let schema = serde_json::from_slice(&std::fs::read(data("schemas").join(schema)).unwrap());
        let validator = jsonschema::options().should_validate_formats(true).build(&schema.unwrap());
        let faults = Vec::from_iter(validator.unwrap().iter_errors(&file).map(|e| e.to_string()));
        assert_eq!(faults, [""; 0], "{name}.json");
    }
}

#[test]
#[ignore = "needs HUBCTL_TEST_DATA"]
fn every_template_meets_the_schemas_before_and_after_edits() {
    for template in TEMPLATES {
        assert_meets_the_schemas(
            &scaffold(template, "--targets a,b --proportions c --horizons 4"),
            ".",
        );
        let hub = scaffold(template, "");
        assert_meets_the_schemas(&hub, ".");
        for edit in [
            "round add 2026-06-06",
            "season start --first-round 2026-11-21 --rounds 3 --skip 2026-11-28",
            "round add special --opens 2027-03-01 --due 2027-03-10 --set location=US,06",
            "round add 2027-04-03",
        ] {
            run(&hub, edit).exits(0);
            assert_meets_the_schemas(&hub, ".");
        }
    }
}

#[test]
#[ignore = "needs HUBCTL_TEST_DATA"]
fn the_legacy_hub_converts_and_only_its_crossing_quantiles_fail() {
    let desk = Scratch::new();
    let import = format!("import smh {} new --json", data("legacy-scenario-hub").display());
    let answer = run(&desk, &import).exits(0).json();
    let rows = answer["files"].as_array().unwrap().iter().map(|file| file["row_count"].clone());
    assert_eq!(Vec::from_iter(rows), [2496, 4608, 4608, 22464, 22464, 7488]);
    assert_meets_the_schemas(&desk, "new");

    let report = run(&desk, "--hub new validate --all --skip-window --json").exits(1).json();
    let mut failures = Vec::new();
    for file in report["files"].as_array().unwrap() {
        let failed = file["checks"].as_array().unwrap().iter().filter(|c| c["status"] == "fail");
        failures
            .extend(failed.map(|c| (file["path"].as_str().unwrap(), c["name"].as_str().unwrap())));
    }
    failures.dedup();
    assert_eq!(
        failures,
        [("model-output/NCSU-COVSIM/2022-01-09-NCSU-COVSIM.csv", "value_col_non_desc")]
    );
}

#[test]
#[ignore = "needs python3 with hubdata"]
fn hubdata_reads_every_template() {
    for template in TEMPLATES {
        let hub = scaffold(template, "");
        register(&hub, "a-one", "").exits(0);
        let rows = hub.read(&submit(&hub, "a-one", FIRST, 10.0)).lines().count() - 1;
        let script = "import hubdata, pathlib\n\
                      table = hubdata.connect_hub(pathlib.Path.cwd()).get_dataset().to_table()\n\
                      print(table.num_rows, set(table['model_id'].to_pylist()))";
        let read = Run::of(hub.command("python3").args(["-c", script])).exits(0);
        read.says(&format!("{rows} {{'a-one'}}"));
    }
}
