//! Hubs whose horizons are not CDC's, through every command that dates a forecast.

use std::collections::BTreeSet;

use chrono::{NaiveDate, TimeDelta};
use serde_json::{Value, json};

use super::{POLICY, TASKS, listed, run, task_ids, tasks};
use crate::support::Scratch;

const LATER: &str = "--now 2026-02-20T00:00:00Z";

fn after(date: &str, days: i64) -> String {
    (date.parse::<NaiveDate>().unwrap() + TimeDelta::days(days)).to_string()
}

fn weekly(first: &str, weeks: i64) -> Value {
    (0..weeks).map(|week| after(first, 7 * week)).collect()
}

/// The tiny hub, with no policy, and with these values for its task ids. Null removes one.
fn hub_with(unit: &str, values: &Value) -> Scratch {
    let hub = Scratch::tiny_hub();
    let mut config = tasks(&hub);
    config.as_object_mut().unwrap().remove("derived_task_ids");
    let task = &mut config["rounds"][0]["model_tasks"][0];
    task["target_metadata"][0]["time_unit"] = unit.into();
    for (name, values) in values.as_object().unwrap() {
        match values {
            Value::Null => drop(task["task_ids"].as_object_mut().unwrap().remove(name)),
            values => task["task_ids"][name]["optional"] = values.clone(),
        }
    }
    hub.write(TASKS, format!("{config:#}"));
    std::fs::remove_file(hub.path(POLICY)).unwrap();
    hub
}

/// Wednesday rounds, and so many Sundays that the list shows no rule.
fn wednesday_hub() -> Scratch {
    let (rounds, ends) = (weekly("2026-01-14", 2), weekly("2025-12-21", 10));
    hub_with("week", &json!({"reference_date": rounds, "horizon": [1, 2], "target_end_date": ends}))
}

/// Writes a forecast of 10 for each of `cells`, which are values for `columns`.
fn forecast(hub: &Scratch, model: &str, round: &str, columns: &str, cells: &[&str]) -> String {
    let mut csv =
        format!("reference_date,target,location,{columns},output_type,output_type_id,value\n");
    for cells in cells {
        for level in [0.025, 0.25, 0.5, 0.75, 0.975] {
            csv += &format!("{round},cases,US,{cells},quantile,{level},10\n");
        }
    }
    let path = format!("model-output/{model}/{round}-{model}.csv");
    hub.register(model);
    hub.write(&path, csv);
    path
}

/// The observations are 10, 11 and so on.
fn observe(hub: &Scratch, dates: &Value) {
    let rows = dates.as_array().unwrap().iter().zip(10..);
    let rows = rows.map(|(date, n)| format!("cases,US,{},{n}\n", date.as_str().unwrap()));
    let header = "target,location,target_end_date,observation\n".to_owned();
    hub.write("target-data/time-series.csv", header + &String::from_iter(rows));
}

/// The distinct values of some columns in a command's table, in order.
fn distinct(hub: &Scratch, line: &str, columns: &str) -> Vec<String> {
    let csv = run(hub, &format!("{line} {LATER}")).exits(0).stdout;
    let mut rows = csv.lines().map(|line| Vec::from_iter(line.split(',')));
    let header = rows.next().unwrap();
    let places = columns.split(',').map(|name| header.iter().position(|own| *own == name).unwrap());
    let places = Vec::from_iter(places);
    let cells = rows.map(|row| Vec::from_iter(places.iter().map(|at| row[*at])).join(","));
    Vec::from_iter(BTreeSet::from_iter(cells))
}

#[test]
fn merged_files_show_the_offset_to_every_command() {
    let (hub, columns) = (wednesday_hub(), "horizon,target_end_date");
    let right = ["1,2026-01-11", "2,2026-01-18"];
    for model in ["a-one", "b-two", "c-three"] {
        forecast(&hub, model, "2026-01-14", columns, &right);
    }
    let late = forecast(&hub, "a0-late", "2026-01-14", columns, &["1,2026-01-18", "2,2026-01-25"]);
    observe(&hub, &weekly("2025-12-07", 5));
    assert_eq!(distinct(&hub, "template --round 2026-01-14", columns), right);
    assert_eq!(distinct(&hub, "baseline --round 2026-01-14", columns), right);
    run(&hub, &format!("validate --skip-window {late}"))
        .exits(0)
        .says("2026-01-18 should be 2026-01-11 at horizon 1");

    run(&hub, "season start --first-round 2026-10-14 --rounds 1").exits(0);
    let ends = task_ids(&hub, 0)["target_end_date"]["optional"].clone();
    assert_eq!(ends.as_array().unwrap()[10..], ["2026-10-11", "2026-10-18"]);
    assert_eq!(listed(&hub, "2026-01-14")["week"], "2026-W03");

    hub.commit_all("2026-01-11T00:00:00Z");
    run(&hub, "adopt").exits(0);
    let policy = hub.read(POLICY);
    assert!(policy.contains("offset_days: -10") && policy.contains("weeks: iso"), "{policy}");
}

#[test]
fn an_unsettled_rule_is_an_error_until_it_is_set() {
    let hub = wednesday_hub();
    observe(&hub, &weekly("2025-12-07", 5));
    for line in [
        "template --round 2026-01-14",
        "baseline --round 2026-01-14",
        "season start --first-round 2026-10-14 --rounds 1",
    ] {
        run(&hub, line).exits(2).says("dates.offset_days");
    }
    run(&hub, "validate --config").exits(0).says("dates.offset_days");

    hub.write(POLICY, "version: 1\ndates: { offset_days: -17 }\n");
    let ends = distinct(&hub, "template --round 2026-01-14", "target_end_date");
    assert_eq!(ends, ["2026-01-04", "2026-01-11"]);
    hub.edit(POLICY, "-17", "-38");
    run(&hub, "template --round 2026-01-14").exits(0).says("horizon 1 has no rows");
    hub.edit(POLICY, "-38", "-16");
    run(&hub, "validate --config").exits(1).says("gives no date that tasks.json lists");
    run(&hub, "template --round 2026-01-14").exits(2).says("dates");
}

#[test]
fn with_no_target_date_the_scores_and_the_site_follow_the_setting() {
    let rounds = weekly("2026-01-14", 2);
    let hub = hub_with(
        "week",
        &json!({"reference_date": rounds, "horizon": [1], "target_end_date": null}),
    );
    forecast(&hub, "a-one", "2026-01-14", "horizon", &["1"]);
    observe(&hub, &weekly("2025-12-21", 6));
    run(&hub, &format!("evaluate {LATER}")).says("`dates`");

    hub.write(POLICY, "version: 1\ndates: { offset_days: -10 }\n");
    assert_eq!(distinct(&hub, "evaluate --csv", "wis"), ["3"], "2026-01-11 saw 13");
    run(&hub, &format!("site --out site {LATER}")).exits(0);
    assert!(hub.read("site/index.html").contains("11 Jan"));
}

#[test]
fn daily_series_do_not_hide_where_the_weekly_ones_end() {
    let rounds = weekly("2026-01-11", 2);
    let hub = hub_with(
        "week",
        &json!({"reference_date": rounds, "horizon": [1], "target_end_date": null}),
    );
    forecast(&hub, "a-one", "2026-01-11", "horizon", &["1"]);
    observe(&hub, &weekly("2026-01-03", 4));
    let path = "target-data/time-series.csv";
    let daily = (0..28).map(|day| format!("cases,01,{},1\n", after("2026-01-01", day)));
    hub.write(path, hub.read(path) + &String::from_iter(daily));
    assert_eq!(distinct(&hub, "evaluate --csv", "wis"), ["2"], "2026-01-17 saw 12");
}

#[test]
fn a_lone_file_settles_what_a_padded_list_leaves_open() {
    let hub = hub_with("week", &json!({"target_end_date": weekly("2025-12-13", 12)}));
    let (columns, early) = ("horizon,target_end_date", ["0,2026-01-03", "1,2026-01-10"]);
    let dated = || distinct(&hub, "template --round 2026-01-10", columns);
    assert_eq!(dated(), ["0,2026-01-10", "1,2026-01-17"]);
    forecast(&hub, "a-one", "2026-01-10", columns, &early);
    assert_eq!(dated(), early);
}

#[test]
fn with_no_horizon_a_round_looks_as_far_ahead_as_its_files() {
    let rounds = ["2025-10-31", "2025-11-30", "2025-12-31"];
    let ends = ["2025-11-30", "2025-12-31", "2026-01-31"];
    let hub = hub_with(
        "month",
        &json!({"reference_date": rounds, "horizon": null, "target_end_date": ends}),
    );
    observe(&hub, &json!(["2025-08-31", "2025-09-30", "2025-10-31"]));
    let asked =
        |command| distinct(&hub, &format!("{command} --round 2025-11-30"), "target_end_date");
    assert_eq!(asked("template"), ["2025-12-31"]);
    forecast(&hub, "a-one", rounds[0], "target_end_date", &ends);
    assert_eq!([asked("template"), asked("baseline")], [&ends[1..], &ends[1..]]);

    run(&hub, "season start --first-round 2026-01-30 --rounds 2").exits(2).says("2026-01-31?");
    run(&hub, "season start --first-round 2026-01-31 --rounds 2").exits(0);
    let ids = task_ids(&hub, 0);
    assert_eq!(ids["reference_date"]["optional"][4], "2026-02-28");
    assert_eq!(ids["target_end_date"]["optional"][4], "2026-03-31");
    run(&hub, "season start --first-round 2026-05-31 --rounds 1").exits(0);
    let first = distinct(&hub, "template --round 2025-10-31", "target_end_date");
    assert!(!first.contains(&"2026-06-30".to_owned()), "that is the next season's");
}

#[test]
fn a_run_of_rounds_is_one_season_unless_the_hub_says_otherwise() {
    let (rounds, ends) = (weekly("2025-08-30", 2), weekly("2025-08-30", 3));
    let hub = hub_with("week", &json!({"reference_date": rounds, "target_end_date": ends}));
    hub.register("a-one");
    for round in ["2025-08-30", "2025-09-06"] {
        hub.submit("a-one", round, 10.0);
    }
    observe(&hub, &ends);
    let seasons = || distinct(&hub, "evaluate --by model_id,season --csv", "season");
    assert_eq!(seasons(), ["2025"]);
    hub.write(POLICY, "version: 1\n");
    assert_eq!(seasons(), ["2024-25", "2025-26"]);
    hub.write(POLICY, "version: 1\nseason_starts: July\n");
    assert_eq!(seasons(), ["2025-26"]);
    hub.edit(POLICY, "July", "Autumn");
    run(&hub, "status")
        .exits(2)
        .says("hubctl.yml:2: season_starts")
        .says("not the name of a month");
}
