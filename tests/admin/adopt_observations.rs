//! What `adopt` makes of a hub's own observations and locations.

use serde_json::{Value, json};

use super::{POLICY, TASKS, run};
use crate::support::Scratch;

const ADOPT: &str = "adopt --now 2026-01-20T00:00:00Z";

fn unmanaged(files: &[(&str, &str)]) -> Scratch {
    let hub = Scratch::tiny_hub();
    std::fs::remove_file(hub.path(POLICY)).unwrap();
    hub.register("a-one");
    hub.submit("a-one", "2026-01-03", 10.0);
    files.iter().for_each(|(path, contents)| hub.write(path, contents));
    hub
}

/// Adopts the hub, and gives the two settings and all that was printed.
#[track_caller]
fn adopted(hub: &Scratch) -> (Value, Value, String) {
    let said = run(hub, ADOPT).exits(0);
    let policy = hub_core::Policy::parse(hub.read(POLICY).as_bytes()).unwrap();
    let words = (said.stdout + &said.stderr).replace('#', " ");
    let words = Vec::from_iter(words.split_whitespace()).join(" ");
    (json!(policy.observations), json!(policy.locations), words)
}

fn weeks(first: u32, second: u32) -> String {
    format!(
        "geo,truth_date,year_week,value\nUS,2026-01-03,W01,{first}\nUS,2026-01-10,W02,{second}\n"
    )
}

#[test]
fn the_latest_file_and_its_snapshots_are_scored_against_with_no_import() {
    let hub = unmanaged(&[
        ("target-data/latest-cases.csv", &weeks(10, 10)),
        ("target-data/lab/latest-cases.csv", &weeks(10, 10)),
        (
            "target-data/lab/snapshots/2026-01-12-cases.csv",
            &(weeks(10, 9) + "US,2025-12-27,W52,7\n"),
        ),
    ]);
    let (observations, _, said) = adopted(&hub);
    let files =
        ["target-data/latest-{target}.csv", "target-data/lab/snapshots/{as_of}-{target}.csv"];
    let columns = json!({"date": "truth_date", "location": "geo", "observation": "value"});
    assert_eq!(observations, json!([{"files": files, "columns": columns}]));
    assert!(said.contains("has 2 observations up to 2026-01-10"), "{said}");
    assert!(said.contains("target-data/lab/latest-{target}.csv is part of"), "{said}");
    let wis = |line| run(&hub, line).exits(0).json()["rows"][0]["wis"].as_f64().unwrap();
    assert!((wis("evaluate --json") - 0.28).abs() < 1e-9);
    assert!((wis("evaluate --json --as-of 2026-01-12") - 0.38).abs() < 1e-9);
}

#[test]
fn a_wide_tables_headers_are_matched_with_the_targets() {
    let table = "time,region,flu,rsv,year\n2026-01-03,US,1,2,2026\n2026-01-10,US,3,4,2026\n";
    let hub = unmanaged(&[("target-data/season_2025_2026/beds.csv", table)]);
    let mut tasks = super::tasks(&hub);
    let task = tasks["rounds"][0]["model_tasks"][0].to_string();
    let named = |name| serde_json::from_str::<Value>(&task.replace("cases", name)).unwrap();
    tasks["rounds"][0]["model_tasks"] = json!([named("wk flu hosp"), named("wk rsv hosp")]);
    hub.write(TASKS, tasks.to_string());
    let expected = json!([{
        "files": "target-data/season_*/beds.csv", "wide": "target",
        "columns": {"date": "time", "location": "region"},
        "names": {"target": {"flu": "wk flu hosp", "rsv": "wk rsv hosp"}}}]);
    assert_eq!(adopted(&hub).0, expected);
}

#[test]
fn what_is_ambiguous_is_asked_and_not_written() {
    let one = |table| vec![("target-data/cases.csv", table)];
    let (low, high) = (weeks(1, 2), weeks(5, 6));
    let cases = [
        (
            vec![("target-data/a-cases.csv", &*low), ("target-data/b-cases.csv", &*high)],
            "other values",
        ),
        (one("date,location,raw,adjusted\n2026-01-03,US,1,2\n"), "columns.observation"),
        (one("onset,report,location,value\n2026-01-03,2026-01-10,US,1\n"), "columns.date"),
        (one("date,location,value\n2026-01-04,US,1\n2026-01-11,US,1\n"), "shift_days"),
        (one("date,location,value\n2026-01-02,US,1\n2026-01-03,US,1\n2026-01-04,US,1\n"), "daily"),
        (one("date,location,sex,value\n2026-01-03,US,f,1\n2026-01-03,US,m,2\n"), "`where`"),
        (one("year_week,location,value\n2026-W01,US,1\n"), "No column dates its rows"),
        (vec![("target-data/rates.csv", &*low)], "fixed.target"),
    ];
    for (files, words) in cases {
        let (observations, _, said) = adopted(&unmanaged(&files));
        assert_eq!(observations, json!([]), "{words}");
        assert!(said.contains(words), "no {words:?} in {said}");
    }
}

#[test]
fn data_that_ends_long_before_the_forecasts_is_asked_about() {
    let table =
        "week_end,fips,admissions\n2024-01-06,1,1\u{a0}200\n2024-01-06,2,7\n2024-01-06,4,9\n";
    let (observations, _, said) = adopted(&unmanaged(&[("target-data/cases.csv", table)]));
    let columns = json!({"date": "week_end", "location": "fips", "observation": "admissions"});
    assert_eq!(observations[0]["columns"], columns);
    assert!(said.contains("Where are the newer ones?"), "{said}");
}

#[test]
fn a_hubverse_time_series_needs_no_setting() {
    let series = "target,location,target_end_date,observation\ncases,US,2026-01-03,1\n";
    let hub = unmanaged(&[
        ("target-data/time-series.csv", series),
        ("target-data/latest-cases.csv", &weeks(10, 10)),
        ("auxiliary-data/locations.csv", "location,location_name\n01,Alabama\nUS,US\n"),
    ]);
    let (observations, locations, _) = adopted(&hub);
    assert_eq!((observations, locations), (json!([]), json!({})));
}

#[test]
fn the_table_of_locations_is_found_by_its_codes() {
    let hub = unmanaged(&[
        ("files/locations_fips.csv", "state_name,fips,pop2020\nAlabama,1,5\nNation,US,330\n"),
        ("files/regions.csv", "region,name\nA,North\nB,South\n"),
    ]);
    let (_, locations, said) = adopted(&hub);
    let expected = json!({"file": "files/locations_fips.csv", "code": "fips",
        "name": "state_name", "population": "pop2020"});
    assert_eq!(locations, expected);
    assert!(said.contains("has 2 of the 2 locations"), "{said}");
}
