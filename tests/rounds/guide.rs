//! The guides, run as they are written.

use std::path::Path;

use crate::support::{Run, Scratch};

fn follow(guide: &str) -> (Scratch, Run) {
    let blocks = guide.split("```sh\n").skip(1);
    let script: String = blocks.filter_map(|block| block.split("```").next()).collect();
    let programs = Path::new(env!("CARGO_BIN_EXE_hubctl")).parent().unwrap();
    let path = format!("{}:{}", programs.display(), std::env::var("PATH").unwrap());

    let here = Scratch::new();
    here.write(".gitconfig", "[user]\nname = Admin\nemail = admin@example.org\n");
    let mut shell = here.command("sh");
    shell.env("PATH", path).env_remove("GIT_CONFIG_GLOBAL").args(["-ec", &script]);
    let run = Run::of(&mut shell).exits(0);
    (here, run)
}

#[test]
fn the_guide_runs_as_written() {
    let (here, run) = follow(include_str!("../../docs/guides/first-hub.md"));
    run.says("from 2 members").says("is verified").says(".eml");
    let ensemble = here.read("my-hub/model-output/hub-ensemble/2026-11-21-hub-ensemble.csv");
    assert!(ensemble.contains(",quantile,0.5,5000\n"));
}

#[test]
fn the_guide_to_another_country_runs_as_written() {
    let (here, run) = follow(include_str!("../../docs/guides/another-country.md"));
    assert_eq!(run.stdout.matches("is verified").count(), 4);
    let median = |model: &str, place: &str| {
        let file = here.read(&format!("dengue/model-output/{model}/2027-01-10-{model}.csv"));
        let row = file.lines().find(|row| row.contains(place) && row.contains(",quantile,0.5,"));
        row.unwrap().rsplit(',').next().unwrap().parse::<f64>().unwrap()
    };
    assert_eq!(median("hub-ensemble", "EC-A"), 120.0);
    assert_eq!(median("hub-ensemble", "EC-G"), 115.0);
    assert_eq!(median("hub-baseline", "EC-A"), 105.0);
    let summary = here.read("resumen.md");
    assert!(summary.contains("Participaron 3 equipos"), "{summary}");
    assert!(summary.contains("| Azuay, 0-14 | 100 (3 ene) | 120 (72,5 a 167,5), +20"), "{summary}");
    assert!(here.read("sitio/index.html").contains("<html lang=\"es\""));
    assert!(here.read("dengue/README.md").contains("`ingresos`"));
}
