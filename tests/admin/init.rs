use serde_json::json;

use super::{FIRST, TEMPLATES, init_in, listed, register, run, scaffold, submit, task_ids};
use crate::support::{Scratch, weeks_after};

fn closes_its_first_round(template: &str, first: &str, target: Option<&str>) {
    let hub = scaffold(template, &format!("--first-round {first}"));
    assert_eq!(hub.git(&["status", "--porcelain"]), "");
    assert!(!run(&hub, "validate --config --json").exits(0).stdout.contains("\"warn\""));
    for (model, lowest) in [("a-one", 10.0), ("b-two", 20.0), ("c-three", 60.0)] {
        register(&hub, model, "--designated").exits(0);
        submit(&hub, model, first, lowest);
    }
    let observe = |weeks: std::ops::Range<u64>, as_of: &str| {
        let Some(target) = target else { return };
        let row =
            |week| format!("{},US,{target},{}\n", weeks_after("2025-11-01", week), 50 + week % 3);
        let rows: String = weeks.map(row).collect();
        hub.write(
            ".git/release.csv",
            format!("target_end_date,location,target,observation\n{rows}"),
        );
        run(
            &hub,
            &format!("target import .git/release.csv --as-of {as_of} --now {as_of}T12:00:00Z"),
        )
        .exits(0);
    };
    observe(0..10, "2026-01-07");
    hub.commit_all("2026-01-07T20:00:00Z");

    run(&hub, &format!("round close {first} --now 2026-02-01T00:00:00Z")).exits(0);
    let ensemble = hub.read(&format!("model-output/hub-ensemble/{first}-hub-ensemble.csv"));
    assert!(ensemble.contains(",quantile,0.5,70"), "the middle model's median is 70");
    assert_eq!(
        hub.path(&format!("model-output/hub-baseline/{first}-hub-baseline.csv")).exists(),
        target.is_some()
    );
    run(&hub, "validate --all --skip-window").exits(0);
    run(&hub, &format!("round verify {first}")).exits(0);
    if target.is_some() {
        observe(0..15, "2026-02-11");
        run(&hub, "evaluate --output-type quantile").exits(0).says("hub-ensemble");
        let oracle = "target-data/oracle-output.csv";
        run(&hub, &format!("target oracle --out {oracle}")).exits(0);
        run(&hub, &format!("validate {oracle} target-data/time-series.csv")).exits(0);
        assert!(!hub.read(oracle).contains("as_of"), "hubEvals refuses that column");
    }
}

#[test]
fn templates_avoid_what_the_r_tools_refuse() {
    let validations = "hub-config/validations.yml";
    for template in TEMPLATES {
        let hub = scaffold(template, "--targets wk~inc~a,wk~inc~b");
        let config: serde_json::Value =
            serde_json::from_str(&hub.read("hub-config/target-data.json")).unwrap();
        assert_eq!(config["date_col"], "target_end_date");
        assert_eq!(config["oracle-output"]["versioned"], false);
        assert_eq!(hub.read(super::TASKS).contains("derived_task_ids"), template != "flusight");
        if template != "scenario" {
            let entries = hub.read(validations);
            assert_eq!(entries.matches("targets: !expr list(target = 'wk inc").count(), 2);
        }
    }
    let (hub, desk) = (Scratch::new(), Scratch::new());
    desk.write("places.csv", "location,population\n01,800000\n13,1500000\n");
    init_in(&hub, "simple", &format!("--locations {}", desk.path("places.csv").display())).exits(0);
    assert!(!hub.read(validations).contains("opt_check_tbl_counts_lt_popn"));
}

#[test]
fn covid_closes_its_first_round() {
    closes_its_first_round("covid", FIRST, Some("wk inc covid hosp"));
}

#[test]
fn flusight_closes_its_first_round() {
    closes_its_first_round("flusight", FIRST, Some("wk inc flu hosp"));
}

#[test]
fn simple_closes_its_first_round() {
    closes_its_first_round("simple", FIRST, Some("wk inc cases"));
}

#[test]
fn scenario_closes_its_first_round() {
    closes_its_first_round("scenario", "2026-01-11", None);
}

#[test]
fn flags_shape_the_hub_and_its_readmes() {
    let (hub, desk) = (Scratch::new(), Scratch::new());
    desk.write(
        "places.csv",
        b"Location;Location name;Population\r\nDE-BW;W\xfcrttemberg;11000000\r\n",
    );
    let flags = "--targets wk~inc~rsv~hosp --horizons 0..2 --levels 0.9,0.1,0.5 \
                 --timezone Europe/Berlin --deadline Tue~17:00 --locations";
    init_in(&hub, "flusight", &format!("{flags} {}", desk.path("places.csv").display())).exits(0);

    assert_eq!(listed(&hub, FIRST)["deadline"], "2026-01-06T16:00:00Z");
    assert_eq!(task_ids(&hub, 0)["location"]["optional"], json!(["DE-BW"]));
    assert!(hub.read("auxiliary-data/locations.csv").contains("DE-BW,Württemberg,11000000"));
    let readme = hub.read("README.md");
    for fact in ["17:00 Europe/Berlin time on the Tuesday before", "`peak inc rsv hosp`", "0 to 2"]
    {
        assert!(readme.contains(fact), "{fact}");
    }
    assert!(hub.read("model-output/README.md").contains("levels 0.1, 0.5, 0.9."));
}

#[test]
fn bad_choices_and_dry_runs_write_nothing() {
    let hub = Scratch::new();
    for (flags, message) in [
        ("--first-round 2026-01-09", "use 2026-01-10"),
        ("--timezone Europe/Berln", "Europe/Berlin"),
        ("--levels 50", "from 0 to 1"),
        ("--targets a')", "cannot be the id"),
        ("--hubctl-source https://x/$(id)", "git URL"),
    ] {
        init_in(&hub, "covid", flags).exits(2).says(message);
    }
    run(&hub, "init . --template covid").exits(2).says("--name, --contact-email");
    for template in TEMPLATES {
        init_in(&hub, template, "--dry-run").exits(0).says("hub-config/tasks.json");
    }
    assert_eq!(std::fs::read_dir(hub.root()).unwrap().count(), 0);
}

#[test]
fn it_never_overwrites() {
    let hub = Scratch::new();
    hub.write("README.md", "mine");
    init_in(&hub, "covid", "").exits(2).says("never overwrites");
    assert_eq!(hub.read("README.md"), "mine");
}

#[test]
fn workflows_keep_event_text_out_of_scripts() {
    assert!(!scaffold("covid", "").path(".github/workflows/daemon.yml").exists());
    let flags =
        "--scheduled-daemon --repository agency/hub --hubctl-source https://example.org/h.git#v1";
    let hub = scaffold("covid", flags);
    let mut scripts = Vec::new();
    let workflows = ["validate", "review", "daemon", "site", "keep-alive"];
    let workflows = workflows.map(|name| format!("workflows/{name}.yml"));
    for path in workflows.iter().map(String::as_str).chain(["actions/install-hubctl/action.yml"]) {
        let bytes = hub.read(&format!(".github/{path}")).into_bytes();
        let file: serde_json::Value = hub_core::document::from_yaml(path, &bytes).unwrap();
        let jobs = file["jobs"].as_object().into_iter().flat_map(|jobs| jobs.values());
        let steps = jobs.chain([&file["runs"]]).filter_map(|job| job["steps"].as_array()).flatten();
        scripts.extend(steps.filter_map(|step| step["run"].as_str()).map(str::to_owned));
    }
    assert!(scripts.iter().all(|script| !script.contains("${{")));
    assert!(
        scripts.iter().any(|script| script.contains("daemon --config .github/hubctl-daemon.yml"))
    );
    assert!(!hub.read(".github/workflows/validate.yml").contains("secrets."));
}
