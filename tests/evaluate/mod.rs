//! `evaluate` and `target`.

mod layouts;
mod shares;
mod weeks;

use serde_json::json;

use crate::support::{ROUNDS, Scratch};

const CASES: &str = "date,location,value\n2026-01-03,1,10\n2026-01-03,USA,10\n";

/// Two models whose horizon 0 has been observed, at 10.
fn observed_hub() -> Scratch {
    let hub = Scratch::tiny_hub();
    for (model, median) in [("hub-baseline", 20.0), ("team-good", 10.0)] {
        hub.register(model);
        hub.submit(model, ROUNDS[0], median);
    }
    hub.write("cases.csv", CASES);
    hub.hubctl(&["target", "import", "cases.csv", "--as-of", "2026-01-07"]).exits(0);
    hub
}

#[test]
fn the_leaderboard_ranks_models_and_says_what_went_unscored() {
    let hub = observed_hub();
    hub.write("model-output/team-cut/2026-01-03-team-cut.csv", "location,value\n01");
    hub.write("model-output/team-good/forecast.csv", "");
    let run = hub.hubctl(&["evaluate"]).exits(0);
    let table = "\
cases
#  model_id      n   wis  bias  in 50%  in 95%  skill  vs baseline  submitted
1  team-good     2  0.28  0.00    100%    100%   0.18         0.03       100%
2  hub-baseline  2  8.28  1.00      0%      0%   5.44         1.00       100%
";
    assert!(run.stdout.starts_with(table), "{}", run.stdout);
    run.says("4 forecasts went unscored: there is no observation")
        .says("not scored: model-output/team-cut/2026-01-03-team-cut.csv:2: this row has 1 field")
        .says("not scored: model-output/team-good/forecast.csv");
}

#[test]
fn filters_take_any_spelling_and_a_model_keeps_its_skill_among_all() {
    let hub = observed_hub();
    let all = hub.hubctl(&["evaluate", "--json"]).exits(0).json();
    let args =
        ["evaluate", "--json", "--model", "team-good", "--location", "1", "--horizon", "-1,0"];
    let one = hub.hubctl(&args).exits(0).says("tasks.json lists no horizon \"-1\"").json();
    assert_eq!((&one["row_count"], &one["rows"][0]["n"]), (&json!(1), &json!(1.0)));
    assert_eq!(one["rows"][0]["wis_relative_skill"], all["rows"][1]["wis_relative_skill"]);
    assert_eq!(
        (&one["unscored"], &all["unscored"][0]["reason"]),
        (&json!([]), &json!("not_yet_observed"))
    );
}

#[test]
fn mistakes_are_refused_with_the_next_step() {
    let hub = observed_hub();
    let cases: [(&[&str], &str); 6] = [
        (&["--by", "model_id,locaton"], "did you mean location?"),
        (&["--baseline", "hub-baselin"], "did you mean hub-baseline?"),
        (&["--season", "2025-27"], "did you mean 2025-26?"),
        (&["--as-of", "2026-01-06"], "give a later --as-of"),
        (&["--output-type", "pmf", "--scale", "log"], "leave out --scale"),
        (&["--out", "scores.xlsx"], "use .csv"),
    ];
    for (args, hint) in cases {
        hub.hubctl(&[&["evaluate"], args].concat()).exits(2).says(hint);
    }
    Scratch::tiny_hub().hubctl(&["evaluate"]).exits(2).says("hubctl target import");
}

#[test]
fn a_revision_is_reported_and_each_version_can_be_scored_against() {
    let hub = observed_hub();
    let first = hub.hubctl(&["evaluate", "--per-task"]).exits(0).stdout;
    let stored = hub.read("target-data/time-series.csv");
    hub.write("cases.csv", CASES.replace("USA,10", "USA,12"));
    let import = ["target", "import", "cases.csv", "--now", "2026-01-15T01:00:00Z"];
    hub.hubctl(&[&import[..], &["--dry-run"]].concat()).exits(0).says("0 new, 1 revised");
    assert_eq!(hub.read("target-data/time-series.csv"), stored);

    let report = hub.hubctl(&[&import[..], &["--json"]].concat()).exits(0).json();
    assert_eq!(
        (&report["as_of"], &report["revised"][0]["after"]),
        (&json!("2026-01-14"), &json!(12.0))
    );
    assert_ne!(hub.hubctl(&["evaluate", "--per-task"]).stdout, first);
    assert_eq!(hub.hubctl(&["evaluate", "--per-task", "--as-of", "2026-01-13"]).stdout, first);

    let oracle = ["target", "oracle", "--as-of", "2026-01-13", "--out", "first.parquet"];
    hub.hubctl(&[&oracle[..], &["--dry-run"]].concat()).exits(0).says("Would write 2 rows");
    assert!(!hub.path("first.parquet").exists());
    hub.hubctl(&oracle).exits(0);
    assert_eq!(hub.hubctl(&["evaluate", "--per-task", "--oracle", "first.parquet"]).stdout, first);
}

#[test]
fn pinned_scores_ignore_an_edit_made_after_the_close() {
    let hub = observed_hub();
    hub.commit_all("2025-12-31T12:00:00Z");
    hub.hubctl(&["round", "close", ROUNDS[0], "--now", "2026-01-02T00:00:00Z"]).exits(0);
    let at_close = hub.hubctl(&["evaluate", "--csv"]).exits(0).says("hub-ensemble").stdout;
    hub.submit("hub-baseline", ROUNDS[0], 10.0);
    hub.commit_all("2026-01-09T12:00:00Z");
    assert_ne!(hub.hubctl(&["evaluate", "--csv"]).exits(0).stdout, at_close);
    assert_eq!(hub.hubctl(&["evaluate", "--csv", "--pinned"]).exits(0).stdout, at_close);
}

#[test]
fn every_command_says_what_it_set_aside_and_fails_if_nothing_is_left() {
    const SERIES: &str = "target-data/time-series.csv";
    let hub = observed_hub();
    let earlier = "2025-12-31,cases,01,2025-12-20,8\n2025-12-31,cases,01,2025-12-27,9\n";
    let conflict = "2025-12-31,cases,US,2025-12-27,1\n2025-12-31,cases,US,2025-12-27,2\n";
    hub.write(SERIES, hub.read(SERIES) + earlier + conflict);
    let commands: [&[&str]; 4] = [
        &["evaluate"],
        &["target", "oracle"],
        &["baseline", "--round", ROUNDS[0]],
        &["site", "--out", "site", "--dry-run"],
    ];
    for command in commands {
        let run = hub.hubctl(&[command, &["--json"]].concat()).exits(0);
        let answer = run.says("set aside: target-data/time-series.csv:6:").json();
        assert_eq!(answer["doubts"][0]["topic"], "conflicting-observation", "{command:?}");
    }
    let header = "target,location,target_end_date,observation\n";
    hub.write(SERIES, format!("{header}cases,US,2026-01-03,1\ncases,US,2026-01-03,2\n"));
    for command in &commands[..3] {
        hub.hubctl(command).exits(2).says("given twice");
    }
}

#[test]
fn a_file_of_observations_is_read_as_people_save_it_and_nothing_is_passed_over_in_silence() {
    let hub = observed_hub();
    hub.write("auxiliary-data/locations.csv", "location,location_name\n01,Alabama\nUS,US\n");
    let rows = "ALABAMA,2026-01-03,10,x\nAtlantis,2026-01-03,7,x\nUS,2026-01-05,1.234,x\n";
    hub.write("seen.csv", format!("location,date,count,age\n{rows}"));
    let args = ["evaluate", "--json", "--oracle", "seen.csv", "--column", "oracle_value=count"];
    hub.hubctl(&args).exits(2).says("may be thousands or a decimal").says("--decimal-mark");
    let run = hub.hubctl(&[&args[..], &["--decimal-mark", ","]].concat()).exits(0);
    let run = run.says("column \"age\" is ignored").says("no location \"Atlantis\"");
    let run = run.says("nothing is scored against 2026-01-05");
    assert_eq!(run.json()["rows"][0]["n"], 1.0);
}
