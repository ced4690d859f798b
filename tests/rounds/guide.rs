use std::path::Path;

use crate::support::{Run, Scratch};

#[test]
fn the_guide_runs_as_written() {
    let blocks = include_str!("../../docs/guide.md").split("```sh\n").skip(1);
    let script: String = blocks.filter_map(|block| block.split("```").next()).collect();
    let programs = Path::new(env!("CARGO_BIN_EXE_hubctl")).parent().unwrap();
    let path = format!("{}:{}", programs.display(), std::env::var("PATH").unwrap());

    let here = Scratch::new();
    here.write(".gitconfig", "[user]\nname = Admin\nemail = admin@example.org\n");
    let mut shell = here.command("sh");
    shell.env("PATH", path).env_remove("GIT_CONFIG_GLOBAL").args(["-ec", &script]);
    Run::of(&mut shell).exits(0).says("from 2 members").says("is verified").says(".eml");
    let ensemble = here.read("my-hub/model-output/hub-ensemble/2026-11-21-hub-ensemble.csv");
    assert!(ensemble.contains(",quantile,0.5,5000\n"));
}
