//! Observations and locations that a hub keeps in a layout of its own.

use std::collections::BTreeMap;

use chrono::NaiveDate;
use hub_core::Hub;
use hub_table::TimeSeries;
use rand::{Rng, SeedableRng};
use serde_json::{Value, json};

use crate::support::{ROUNDS, Scratch, weeks_after};

const POLICY: &str = "hub-config/hubctl.yml";
const TASKS: &str = "hub-config/tasks.json";
const HEADER: &str = "location,date,value\n";
const SNAPSHOTS: &str = "observations:\n  - files: [data/latest.csv, 'data/{as_of}.csv']\n";

fn hub_with(policy: &str, files: &[(&str, &str)]) -> Scratch {
    let hub = Scratch::tiny_hub();
    hub.write(POLICY, hub.read(POLICY) + policy);
    files.iter().for_each(|(path, contents)| hub.write(path, contents));
    hub
}

fn add_deaths(hub: &Scratch) {
    let mut tasks: Value = serde_json::from_str(&hub.read(TASKS)).unwrap();
    let all = tasks["rounds"][0]["model_tasks"].as_array_mut().unwrap();
    all.push(serde_json::from_str(&all[0].to_string().replace("cases", "deaths")).unwrap());
    hub.write(TASKS, tasks.to_string());
}

/// What `target oracle` gives, as `target location MM-DD=value`, in order.
#[track_caller]
fn observed(hub: &Scratch, args: &[&str]) -> Vec<String> {
    let csv = hub.hubctl(&[&["target", "oracle"], args].concat()).exits(0).stdout;
    let mut rows = csv.lines().map(|line| Vec::from_iter(line.split(',')));
    let header = rows.next().unwrap();
    let [target, place, date, value] = ["target", "location", "target_end_date", "oracle_value"]
        .map(|name| header.iter().position(|own| *own == name).unwrap());
    let mut found =
        Vec::from_iter(rows.map(|row| {
            format!("{} {} {}={}", row[target], row[place], &row[date][5..], row[value])
        }));
    found.sort();
    found.dedup();
    found
}

#[test]
fn a_file_for_each_target_has_its_own_column_names() {
    let hub = hub_with(
        "observations:\n  - files: 'data/latest-{target}.csv'\n    \
         columns: { location: geo, date: week, observation: [count, n] }\n    \
         names: { target: { died: deaths } }\n",
        &[
            ("data/latest-cases.csv", "geo,week,count\n1,2026-01-03,10\nUSA,2026-01-03,30\n"),
            ("data/latest-died.csv", "Deaths\n\ngeo;week;n\n01;2026-01-03;2\n"),
            ("data/latest-tests.csv", "no task \"uses this"),
        ],
    );
    add_deaths(&hub);
    assert_eq!(
        observed(&hub, &[]),
        ["cases 01 01-03=10", "cases US 01-03=30", "deaths 01 01-03=2"]
    );
    hub.hubctl(&["validate", "data"]).exits(0).says("2 files checked");
}

#[test]
fn a_wide_table_has_a_column_for_each_target_location_or_date() {
    let tables = [
        ("target", "date,location,cases,tests\n2026-01-03,01,1,n.a.\n2026-01-10,US,2,\n"),
        ("location", "date,01,US,Guam\n2026-01-03,1,,7\n2026-01-10,,2,7\n"),
        ("date", "location,1/3/2026,1/10/2026\n01,1,\nUS,,2\n"),
    ];
    for (wide, table) in tables {
        let policy = format!("observations:\n  - {{ files: wide.csv, wide: {wide} }}\n");
        let hub = hub_with(&policy, &[("wide.csv", table)]);
        assert_eq!(observed(&hub, &[]), ["cases 01 01-03=1", "cases US 01-10=2"], "{wide}");
    }
}

#[test]
fn rows_are_picked_moved_and_scaled() {
    let hub = hub_with(
        "observations:\n  - { files: a.csv, fixed: { location: US }, where: { age: all }, \
         shift_days: 6, percent: true }\n",
        &[("a.csv", "age,date,value\nall,2025-12-28,0.7\n65+,2025-12-28,9\n")],
    );
    assert_eq!(observed(&hub, &[]), ["cases US 01-03=0.007"]);
}

/// The week of 3 January was first 10, then 12, and is now 13. That of the 10th was withdrawn.
fn revised() -> Scratch {
    let file = |rows: &str| format!("{HEADER}US,2025-12-20,8\nUS,2025-12-27,9\n{rows}");
    let files = [
        ("data/2026-01-05.csv", file("US,2026-01-03,10\n")),
        ("data/2026-01-12.csv", file("US,2026-01-03,12\nUS,2026-01-10,14\n")),
        ("data/latest.csv", file("US,2026-01-03,13\nUS,2026-01-17,15\n")),
    ];
    hub_with(SNAPSHOTS, &files.each_ref().map(|(path, rows)| (*path, rows.as_str())))
}

#[test]
fn dated_snapshots_are_versions() {
    let hub = revised();
    let on = |day| observed(&hub, &["--as-of", day]);
    assert_eq!(on("2026-01-11"), ["cases US 01-03=10"]);
    assert_eq!(on("2026-01-12"), ["cases US 01-03=12", "cases US 01-10=14"]);
    assert_eq!(observed(&hub, &[]), ["cases US 01-03=13", "cases US 01-17=15"]);
}

#[test]
fn every_reader_uses_the_layout_and_none_copies_it() {
    let hub = revised();
    hub.write(POLICY, hub.read(POLICY) + "baseline: { model_id: hub-baseline }\n");
    hub.register("team-good");
    hub.submit("team-good", ROUNDS[0], 13.0);
    let scores = hub.hubctl(&["evaluate", "--json"]).exits(0).json();
    assert_eq!(scores["rows"][0]["n"], json!(1.0));
    assert!((scores["rows"][0]["wis"].as_f64().unwrap() - 0.28).abs() < 1e-9, "{scores}");

    let baseline = hub.hubctl(&["baseline", "--round", ROUNDS[1]]).exits(0).stdout;
    assert!(baseline.lines().any(|row| row.ends_with("quantile,0.5,10")), "{baseline}");

    let huge = hub.submit("team-good", ROUNDS[1], 50_000.0);
    hub.hubctl(&["validate", &huge, "--now", "2026-01-06T00:00:00Z"]).exits(0).says("2026-01-03");

    hub.write("new.csv", format!("{HEADER}US,2026-01-24,1\n"));
    hub.hubctl(&["target", "import", "new.csv"]).exits(2).says("never writes");
    assert!(!hub.path("target-data").exists());
}

#[test]
fn an_unreadable_snapshot_spoils_only_its_own_days() {
    let hub = revised();
    hub.write("data/2026-01-12.csv", "<html>Service unavailable</html>\n");
    assert_eq!(hub.hubctl(&["target", "oracle"]).exits(0).stderr, "");
    hub.hubctl(&["target", "oracle", "--as-of", "2026-01-12"]).exits(0).says("2026-01-12.csv");
    hub.hubctl(&["validate", "data/2026-01-12.csv"]).exits(1).says("target_file_read");

    hub.write("data/latest.csv", "location,date,count\nUS,2026-01-03,1\n");
    hub.hubctl(&["target", "oracle"]).exits(2).says("data/latest.csv").says("columns.observation");
}

#[test]
fn a_bad_row_is_set_aside_with_its_own_file_and_line() {
    let rows =
        format!("{HEADER}US,2026-01-03,<5\n01,2026-01-03,1\n01,2026-01-10,2\n01,2026-01-10,3\n");
    let hub = hub_with(SNAPSHOTS, &[("data/latest.csv", &rows)]);
    assert_eq!(observed(&hub, &[]), ["cases 01 01-03=1"]);
    hub.hubctl(&["target", "oracle"]).says("data/latest.csv:2").says("data/latest.csv:4");
}

#[test]
fn faults_in_rows_that_no_task_uses_go_unremarked() {
    let rows = "target,location,date,value\ncases,US,2026-01-03,1\ncases,Guam,2026-01-03,<5\n\
                tests,US,2026-01-03,1\ntests,US,2026-01-03,2\n";
    let hub = hub_with(SNAPSHOTS, &[("data/latest.csv", rows)]);
    assert_eq!(observed(&hub, &[]), ["cases US 01-03=1"]);
    assert_eq!(hub.hubctl(&["target", "oracle"]).stderr, "");
}

#[test]
fn a_mistake_in_the_layout_is_named() {
    let cases = [
        ("{ files: ../a.csv }", 1, "must start at the hub's root"),
        ("{ files: 'a-{place}.csv' }", 1, "cannot name \"place\""),
        ("{ files: a.csv, columns: { value: n } }", 1, "observation"),
        ("{ files: b.csv }", 0, "no file matches b.csv"),
        ("{ files: a.csv, fixed: { target: case } }", 0, "did you mean"),
    ];
    for (entry, status, words) in cases {
        let hub = hub_with(&format!("observations: [{entry}]\n"), &[("a.csv", HEADER)]);
        hub.hubctl(&["validate", "--config"]).exits(status).says(words);
    }
}

#[test]
fn a_wide_pattern_takes_in_no_forecast() {
    let rows = format!("{HEADER}US,2026-01-03,1\n");
    let hub = hub_with("observations: [{ files: '**/*.csv' }]\n", &[("data/a.csv", &rows)]);
    hub.register("team-good");
    let forecast = hub.submit("team-good", ROUNDS[0], -100.0);
    assert_eq!(observed(&hub, &[]), ["cases US 01-03=1"]);
    hub.hubctl(&["validate", &forecast, "--now", "2025-12-30T00:00:00Z"]).exits(1);
}

#[test]
fn the_hubs_own_table_of_locations_gives_their_names() {
    let hub = hub_with(
        &format!("{SNAPSHOTS}locations: {{ file: geo/places.csv, code: fips, name: label }}\n"),
        &[
            ("geo/places.csv", "label,fips,population\nAlaba\u{301}ma,1,#REF!\nThe nation,US,9\n"),
            ("data/latest.csv", &format!("{HEADER}ALABÁMA,2026-01-03,1\nUS,2026-01-03,2\n")),
        ],
    );
    assert_eq!(observed(&hub, &[]), ["cases 01 01-03=1", "cases US 01-03=2"]);

    hub.hubctl(&["validate", "--config"]).exits(0).says("geo/places.csv:2");

    hub.edit("geo/places.csv", "label", "title");
    hub.edit("geo/places.csv", "#REF!", "5");
    hub.hubctl(&["validate", "--config"]).exits(0).says("locations.name");
    hub.hubctl(&["target", "oracle"]).exits(0).says("\"ALABÁMA\" is no code");
}

#[test]
fn the_gate_checks_observations_and_never_merges_them_unreviewed() {
    let hub = revised();
    hub.commit_all("2026-01-13T00:00:00Z");
    hub.git(&["checkout", "-b", "change"]);
    let gate = || hub.hubctl(&["validate", "--changed", "main", "--author", "alice", "--json"]);
    hub.write("data/2026-01-19.csv", "place,date,value\nUS,2026-01-17,15\n");
    gate().exits(1).says("nothing says which location");
    hub.edit("data/2026-01-19.csv", "place", "location");
    assert_eq!(gate().exits(0).json()["merge"]["unreviewed"], false);
}

/// Only each snapshot's changes are kept, so the days between must still read as its whole file.
#[test]
fn the_data_as_of_a_day_is_what_that_days_snapshot_holds() {
    for seed in 0..20 {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(seed);
        let (hub, mut versions) = (hub_with(SNAPSHOTS, &[]), Vec::new());
        for week in 1..=10 {
            let (mut csv, mut held) = (HEADER.to_owned(), BTreeMap::new());
            for (place, past) in (0..=week).flat_map(|past| [("01", past), ("US", past)]) {
                let date = weeks_after("2025-11-01", past);
                let is_end = place == "US" && (past == 0 || past == week);
                match random.random_range(0..if is_end { 3 } else { 6 }) {
                    3 => {}
                    4 => csv += &format!("{place},{date},NA\n"),
                    5 => csv += &format!("{place},{date},1\n{place},{date},2\n"),
                    value => {
                        csv += &format!("{place},{date},{value}\n");
                        held.insert((place.to_owned(), date), f64::from(value));
                    }
                }
            }
            let day = weeks_after("2025-11-03", week);
            hub.write(&format!("data/{}.csv", if week == 10 { "latest" } else { &day }), csv);
            versions.push((day.parse::<NaiveDate>().unwrap(), held));
        }
        let folder = std::sync::Arc::new(hub_core::Folder::new(hub.root()));
        let series = TimeSeries::load(&Hub::open(folder).unwrap()).unwrap().unwrap();
        for (day, held) in versions {
            let seen = series.as_of(Some(day)).unwrap();
            let mut read = BTreeMap::new();
            for place in ["01", "US"] {
                let task = |name: &str| Some(if name == "target" { "cases" } else { place });
                for (date, value) in seen.series_for(task).into_iter().flatten() {
                    read.insert((place.to_owned(), date.to_string()), *value);
                }
            }
            assert_eq!(read, held, "seed {seed}, {day}");
        }
    }
}
