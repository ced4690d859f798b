//! Importing observations that go by weeks, by age group, or by names as people write them.

use crate::support::{Run, Scratch};

/// A hub whose weeks are ISO weeks, dated by their Sundays.
fn hub() -> Scratch {
    let hub = Scratch::new();
    let places = Scratch::new();
    places.write("places.csv", "location,location_name\nB,Bolívar\nNA,Napo\nH,O'Higgins-Sur\n");
    let line = "init . --template simple --name Synthetic --contact-email hub@example.org \
                --first-round 2027-01-10 --rounds 3 --targets cases --weeks iso --locations";
    let path = places.path("places.csv");
    hub.hubctl(&Vec::from_iter(line.split_whitespace().chain(path.to_str()))).exits(0);
    hub
}

fn import(hub: &Scratch, table: &str, flags: &str) -> Run {
    hub.write("new.csv", table);
    let line = format!("target import new.csv --as-of 2027-02-01 {flags}");
    hub.hubctl(&Vec::from_iter(line.split_whitespace()))
}

#[test]
fn every_way_of_naming_a_week_gives_the_hubs_date() {
    for (table, flags) in [
        ("date,location,value\n2027-W01,B,7\n", ""),
        ("year,week,location,value\n2027,1,BOLIVAR,7\n", ""),
        ("year,week,location,value\n27,1,B,7\n", ""),
        ("year;week;location;value\n2.027;1;B;7\n", ""),
        ("inicio,location,value\n2027-W01,B,7\n", "--column date=inicio"),
        ("inicio,location,value\n2027-01-03,B,7\n", "--column date=inicio --dated-by start"),
        ("date,location,value\n2027-01-04,Boli\u{301}var,7\n", "--dated-by start"),
        ("date,location,value\n10 de enero de 2027,B,7\n", ""),
        ("date,location,value\n2027-01-09,B,7\n", "--dated-by end"),
    ] {
        let hub = hub();
        import(&hub, table, flags).exits(0);
        let series = hub.read("target-data/time-series.csv");
        let row = series.lines().nth(1).unwrap();
        assert!(
            row.contains("2027-01-10") && row.split(',').any(|cell| cell == "B"),
            "{table}{row}"
        );
    }
}

#[test]
fn what_would_go_unscored_or_be_misread_is_refused() {
    let hub = hub();
    for (table, cause) in [
        ("date,location,value\n2027-01-04,B,7\n2027-01-11,B,8\n", "--dated-by"),
        ("date,location,value\n2027-W53,B,7\n", "2027 has no ISO week 53"),
        ("date,location,value\n2027-W01,B,987\n2027-W02,B,1.234\n", "1.234"),
        ("date;location;value\n2027-W01;B;1,234\n", "--decimal-mark . if commas"),
        ("year,week,location,value\n202,34,B,7\n", "\"202\" is not a year"),
        ("week,location,value\n34,B,7\n", "week \"34\" has no year"),
        ("date,location,value\n22/08/0027,B,7\n", "0027-08-22 is before the year 1900"),
        ("date,location,value\n0027-W33,B,7\n", "is before the year 1900"),
        ("date,value\n2027-W01,7\n", "the columns are \"date\", \"value\"\n"),
        ("date,location,sex,value\n2027-W01,B,f,7\n2027-W01,B,m,7\n", "sex"),
    ] {
        import(&hub, table, "").exits(2).says(cause);
    }
    let starts = "WeekStart,location,value\n2027-01-03,B,7\n";
    import(&hub, starts, "--column date=WeekStart").exits(2).says("--dated-by start");
    assert!(!hub.path("target-data/time-series.csv").exists());
}

#[test]
fn na_is_a_place_and_an_ignored_column_is_named() {
    let hub = hub();
    import(&hub, "date,location,note,value\n2027-W01,NA,late,7\n", "").exits(0).says("\"note\"");
    assert!(hub.read("target-data/time-series.csv").split(',').any(|cell| cell == "na"));
}

#[test]
fn any_kind_of_apostrophe_or_dash_names_the_same_thing() {
    let hub = hub();
    hub.hubctl(&["tasks", "add", "age=0-4,5-64", "--now", "2026-12-01T00:00:00Z"]).exits(0);
    let table = "date,location,age,value\n2027-W01,O’Higgins–Sur,5–64,7\n\
                 2027-W02,o´higgins sur,5-64,8\n";
    import(&hub, table, "").exits(0).says("2 new");
    assert!(hub.read("target-data/time-series.csv").contains(",5-64,2027-01-10,7"));
}

#[test]
fn only_a_blank_withdraws_an_observation_and_that_is_said() {
    let hub = hub();
    let table = |first: &str| format!("date,location,value\n2027-W01,B,{first}\n2027-W02,B,8\n");
    import(&hub, &table("7"), "").exits(0);
    for error in ["#N/A", "n/a", "#DIV/0!"] {
        import(&hub, &table(error), "").exits(0).says("is not a number").says("0 revised");
    }
    for blank in ["", "NA"] {
        import(&hub, &table(blank), "--dry-run").exits(0).says("withdraws 1 observation");
    }
}
