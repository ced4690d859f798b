use std::io::Write;

use serde_json::Value;

use super::run;
use crate::support::Scratch;

const OUTPUT: &str = "new/model-output/lab-big_model/2022-01-09-lab-big_model.csv";

/// A synthetic file in the older format: one task, with the 23 levels and a point.
fn legacy(lowest: u32) -> String {
    let task = "2022-01-09,low,A-2022-01-09,1 wk ahead inc death,2022-01-15,6";
    let levels = [10, 25].into_iter().chain((50..=950).step_by(50)).chain([975, 990]);
    let quantiles: String =
        levels.map(|l| format!("{task},quantile,0.{l:03},{}.10\n", lowest + l)).collect();
    format!(
        "model_projection_date,scenario_name,scenario_id,target,target_end_date,location,type,quantile,value\n\
         {quantiles}{task},point,NA,1e3\n"
    )
}

fn gzip(text: &str) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(text.as_bytes()).unwrap();
    encoder.finish().unwrap()
}

fn rules(answer: &Value) -> Vec<&str> {
    answer["departures"].as_array().unwrap().iter().map(|d| d["rule"].as_str().unwrap()).collect()
}

#[test]
fn the_latest_quantiles_and_the_samples_become_one_valid_file() {
    let desk = Scratch::new();
    let put = |name: &str, bytes: &[u8]| {
        desk.write(&format!("old/data-processed/lab-big-model/{name}"), bytes)
    };
    put("2022-01-09-lab-big-model.csv", legacy(1000).as_bytes());
    put("2022-01-10-lab-big-model.csv.gz", &gzip(&legacy(2000)));
    let sample = |n| format!("A-2022-01-09,1 wk ahead inc death,2022-01-15,06,{n},{n}.5,0-130\n");
    let header = "scenario_id,target,target_end_date,location,sample,value,age_group\n";
    let samples = [header.to_owned(), sample(1), sample(2)].concat();
    put("2022-01-09-lab-big-model-sample.csv", samples.as_bytes());
    put("metadata-lab-big-model.txt", b"methods: a: b\nmodel_contributors: A (U), <a@example.org>");

    run(&desk, "import smh old new --dry-run").exits(0);
    assert!(!desk.path("new").exists());
    let answer = run(&desk, "import smh old new --json").exits(0).json();
    for rule in ["model_id", "superseded", "file_date", "location", "metadata_yaml"] {
        assert!(rules(&answer).contains(&rule), "{rule}");
    }
    let output = desk.read(OUTPUT);
    for row in [",06,2022-01-15,quantile,0.5,2500.10\n", ",mean,NA,1e3\n", ",sample,2,2.5\n"] {
        assert!(output.contains(row), "{row} in {output}");
    }
    assert_eq!(output.lines().count(), 1 + 24 + 2);
    assert!(desk.read("new/model-metadata/lab-big_model.yml").contains("email: a@example.org"));
    run(&desk, "--hub new validate --all --skip-window").exits(0);
    run(&desk, "import smh old new").exits(2).says("never overwrites");
}

#[test]
fn what_cannot_be_converted_is_named_and_stops_nothing_else() {
    let desk = Scratch::new();
    let packed = gzip(&legacy(0).repeat(50));
    desk.write("old/data-processed/a-cut/2022-01-09-a-cut.csv.gz", &packed[..packed.len() - 20]);
    desk.write(
        "old/data-processed/b-row/2022-01-09-b-row.csv",
        legacy(0).replace("500.10", "many"),
    );
    desk.write("old/data-processed/c-saved/2022-01-09-c-saved.csv", legacy(0).replace(',', ";"));
    let answer = run(&desk, "import smh old new --json").exits(1).json();

    let departures = answer["departures"].as_array().unwrap();
    let losses = departures.iter().filter(|departure| departure["is_loss"] == true);
    let losses =
        Vec::from_iter(losses.map(|loss| (loss["rule"].as_str().unwrap(), loss["line"].as_u64())));
    assert_eq!(losses, [("unreadable_file", None), ("unreadable_row", Some(13))]);
    assert!(!desk.path("new/model-output/a-cut").exists());
    assert!(desk.read("new/model-output/c-saved/2022-01-09-c-saved.csv").contains(",0.5,500.1\n"));
}
