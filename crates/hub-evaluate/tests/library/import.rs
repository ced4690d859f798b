//! Adding versions of the target data.

use hub_core::{ColumnType, Result, Source};
use hub_table::{Format, Stored, TimeSeries, read_exact};
use hub_target_data::{
    ImportReport, Mapping, Preset, import_target_data, latest_observation, oracle_output,
};

use crate::fixture::{Fixture, ORACLE, SERIES, csv};

pub(crate) const DAY: &str = "2026-01-28";
const NEWS: &str = "date,location,value\n2026-01-17,01,5\n2026-01-24,01,6.5\n";

pub(crate) fn import_with(
    hub: &mut Fixture,
    contents: &str,
    mapping: &Mapping,
) -> Result<ImportReport> {
    let import = import_target_data(
        &hub.open(),
        "in.csv",
        contents.as_bytes(),
        mapping,
        DAY.parse().unwrap(),
    )?;
    hub.0.extend(import.changes);
    Ok(import.report)
}

pub(crate) fn import(hub: &mut Fixture, contents: &str) -> Result<ImportReport> {
    import_with(hub, contents, &Mapping::default())
}

pub(crate) fn alabama(hub: &Fixture, day: &str) -> Vec<f64> {
    let observations =
        TimeSeries::load(&hub.open()).unwrap().unwrap().as_of(day.parse().ok()).unwrap();
    let task = |name: &str| Some(if name == "target" { "flu hosp" } else { "01" });
    observations.series_for(task).unwrap().values().copied().collect()
}

fn paths(hub: &Fixture) -> Vec<String> {
    hub.0.list("target-data").unwrap().into_iter().map(|entry| entry.path).collect()
}

#[test]
fn nhsn_starts_a_time_series() {
    let export = "weekendingdate,jurisdiction,totalconfc19newadm,totalconfflunewadm\n\
                  2026-01-03T00:00:00.000,AL,1,20\n2026-01-03T00:00:00.000,USA,2,\"1,500.0\"\n\
                  2026-01-03T00:00:00.000,Region 4,3,90\n2026-01-03T00:00:00.000,GU,4,1\n";
    let (mut hub, mut mapping) = (Fixture::new(), Mapping::default());
    mapping.preset = Some(Preset::Nhsn);
    let report = import_with(&mut hub, export, &mapping).unwrap();
    assert_eq!(
        hub.read(SERIES),
        "as_of,target,location,target_end_date,observation\n\
         2026-01-28,flu hosp,01,2026-01-03,20\n2026-01-28,flu hosp,US,2026-01-03,1500\n"
    );
    assert_eq!(report.warnings, ["rows were left out, as the hub has no location \"GU\""]);
    assert_eq!(latest_observation(&hub.open()).unwrap(), "2026-01-03".parse().ok());
    assert!(!import_with(&mut hub, export, &mapping).unwrap().has_news());
}

#[test]
fn a_mapping_names_the_columns_and_locations_go_by_any_spelling() {
    let (mut hub, mut mapping) = (Fixture::new(), Mapping::default());
    mapping.columns.extend([("date".into(), "Week".into()), ("location".into(), "Where".into())]);
    mapping.targets.insert("flu hosp".into(), "Share".into());
    mapping.percent = true;
    let table =
        "Report\nWeek;Where;Share\n27/12/2025;1;1,1\n03/01/2026;al;2\n10/01/2026;ALABAMA;3\n";
    import_with(&mut hub, table, &mapping).unwrap();
    assert_eq!(alabama(&hub, DAY), [0.011, 0.02, 0.03]);
}

#[test]
fn a_version_is_appended_and_its_revisions_reported() {
    let mut hub = Fixture::observing(&[1.0, 2.0, 3.0, 4.0]);
    hub.edit(SERIES, "flu hosp", "\"flu hosp\"");
    let before = hub.read(SERIES);
    let report = import(&mut hub, &format!("{NEWS}2026-01-10,01,3\n2026-01-03,01,\n")).unwrap();
    let revised: Vec<_> =
        report.revised.iter().map(|revision| (revision.before, revision.after)).collect();
    assert_eq!((report.rows, report.added, revised), (3, 1, vec![(2.0, None), (4.0, Some(5.0))]));
    assert!(hub.read(SERIES).starts_with(&before));
    assert_eq!(alabama(&hub, "2026-01-27"), [1.0, 2.0, 3.0, 4.0]);
    assert_eq!(alabama(&hub, DAY), [1.0, 3.0, 5.0, 6.5]);

    import(&mut hub, &NEWS.replace("6.5", "7")).unwrap();
    assert_eq!(alabama(&hub, DAY), [1.0, 3.0, 5.0, 7.0]);
}

#[test]
fn a_series_without_versions_keeps_its_columns() {
    let mut hub = Fixture::new();
    hub.write(SERIES, "date,location,location_name,observation,note\n2026-01-10,01,Alabama,3,x\n2026-01-17,01,Alabama,4,y\n");
    import(&mut hub, NEWS).unwrap();
    assert_eq!(
        hub.read(SERIES),
        "date,location,location_name,observation,note\n2026-01-10,01,Alabama,3,x\n\
         2026-01-17,01,Alabama,5,NA\n2026-01-24,01,Alabama,6.5,NA\n"
    );
}

#[test]
fn parquet_keeps_its_types_unless_they_would_lose_a_fraction() {
    let mut hub = Fixture::observing(&[1.0, 2.0]);
    let types =
        [("observation".into(), ColumnType::Integer), ("as_of".into(), ColumnType::Date)].into();
    let table = read_exact(SERIES, hub.read(SERIES).as_bytes(), &["observation"]).unwrap();
    let path = SERIES.replace("csv", "parquet");
    hub.write(&path, table.encode(Format::Parquet, &types).unwrap());
    hub.0.remove(SERIES);
    for (value, expected) in [("6", ColumnType::Integer), ("6.5", ColumnType::Double)] {
        import(&mut hub, &NEWS.replace("6.5", value)).unwrap();
        let table = read_exact(&path, &hub.0.require(&path).unwrap(), &[]).unwrap();
        let stored = ["as_of", "target_end_date", "observation"]
            .map(|n| table.column(n).unwrap().stored.clone());
        assert_eq!(stored, [ColumnType::Date, ColumnType::Text, expected].map(Stored::Typed));
    }
    assert_eq!((paths(&hub), alabama(&hub, DAY)), (vec![path], vec![1.0, 2.0, 5.0, 6.5]));
}

#[test]
fn partitions_get_a_new_folder() {
    let mut hub = Fixture::new();
    let old = "target-data/time-series/target=flu%20hosp/as_of=2026-01-21/part-0.csv";
    let new = "target-data/time-series/target=flu%20hosp/as_of=2026-01-28/2026-01-28-0.csv";
    hub.write(old, "location,date,observation\n01,2026-01-10,3\n");
    import(&mut hub, NEWS).unwrap();
    assert_eq!(paths(&hub), [old, new]);
    assert_eq!(hub.read(new), "location,date,observation\n01,2026-01-17,5\n01,2026-01-24,6.5\n");
    import(&mut hub, &NEWS.replace("6.5", "7")).unwrap();
    assert_eq!((alabama(&hub, "2026-01-21"), alabama(&hub, DAY)), (vec![3.0], vec![3.0, 5.0, 7.0]));
}

#[test]
fn oracle_output_follows_the_time_series_and_keeps_what_it_cannot_derive() {
    let mut hub = Fixture::observing(&[1.0, 2.0, 3.0, 4.0]);
    let derived = |hub: &Fixture| csv(&oracle_output(&hub.open(), None).unwrap().table);
    let foreign = "old target,0,01,2026-01-03,quantile,NA,8\n";
    hub.write(ORACLE, derived(&hub) + foreign);
    let report = import(&mut hub, &format!("{NEWS}2026-01-03,01,NA\n")).unwrap();
    let lines = |contents: String| {
        contents.lines().map(String::from).collect::<std::collections::BTreeSet<_>>()
    };
    assert_eq!(lines(hub.read(ORACLE)), lines(derived(&hub) + foreign));
    assert!(report.warnings[0].contains("withdraws 1 observation"));
    assert!(report.warnings[1].contains("\"old target\" was not updated"));
}

#[test]
fn a_download_that_is_cut_short_or_old_has_a_shortfall() {
    let whole = "date,location,value\n2026-01-03,01,2\n2026-01-03,US,2\n2026-01-10,01,3\n2026-01-10,US,3\n\
                 2026-01-17,01,4\n2026-01-17,US,4\n";
    let shortfall = |dropped: &str| {
        let lines = whole.lines().filter(|line| !line.contains(dropped));
        let contents: String = lines.map(|line| format!("{line}\n")).collect();
        import(&mut Fixture::observing(&[1.0, 2.0, 3.0]), &contents).unwrap().shortfall()
    };
    assert_eq!(shortfall("nothing"), None);
    assert_eq!(
        shortfall("2026-01-1").unwrap(),
        "it ends on 2026-01-03, but the hub already has 2026-01-10"
    );
    assert_eq!(shortfall("US").unwrap(), "it has no rows for flu hosp US");
    assert_eq!(shortfall("10,US").unwrap(), "it lacks 1 of the last version's 4 observations");
    assert_eq!(
        shortfall("17,US").unwrap(),
        "it has 1 row for 2026-01-17, but 2 for the date before"
    );
}

#[test]
fn a_file_with_nothing_but_a_bad_row_is_refused_with_its_line() {
    let cases = [
        ("", "in.csv: the file has no observations for this hub"),
        ("2026-01-03,Narnia,1", "in.csv: the file has no observations for this hub"),
        (
            "2026-01-03,01,1\n2026-01-03,AL,2",
            "in.csv:3: flu hosp 01 on 2026-01-03 is given twice, as 1 and 2",
        ),
        ("2026-01-04,01,1", "in.csv:2: 2026-01-04 is a Sun, but the hub's weeks end on a Sat"),
        ("2026-01-31,01,1", "in.csv:2: 2026-01-31 is after this version's date, 2026-01-28"),
        ("2026-01-03,,1", "in.csv:2: the location is missing"),
        (",01,1", "in.csv:2: the date is missing"),
        ("2026-01-03,01,<5", "in.csv:2: value \"<5\" is not a number"),
    ];
    for (rows, message) in cases {
        let error =
            import(&mut Fixture::new(), &format!("date,location,value\n{rows}\n")).unwrap_err();
        assert_eq!(error.to_string(), message);
    }
}

#[test]
fn nssp_gives_the_states_as_proportions_or_percentages_from_json() {
    let record = |state: &str, county: &str, fips: &str, value: &str| {
        format!(
            r#"{{"week_end":"2026-01-03T00:00:00.000","geography":"{state}","county":"{county}","fips":"{fips}"{value}}}"#
        )
    };
    let records = [
        record("Alabama", "Bibb", "1007", ""),
        record("Alabama", "Autauga", "1001", r#","percent_visits_influenza":"9.5""#),
        record("Alabama", "All", "1000", r#","percent_visits_influenza":"1.1""#),
        record("United States", "All", "0", r#","percent_visits_influenza":"n.a.""#),
    ];
    let mut mapping = Mapping::default();
    mapping.preset = Some(Preset::Nssp);
    let imported = |target: &str| {
        let mut hub = Fixture::new();
        for path in [hub_core::paths::TASKS, hub_core::paths::POLICY] {
            hub.edit(path, "flu hosp", target);
        }
        let report = import_with(&mut hub, &format!("[{}]", records.join(",\n")), &mapping)?;
        assert_eq!(report.doubts[0].line, Some(4));
        Result::Ok(hub.read(SERIES).split_once("observation\n").unwrap().1.to_owned())
    };
    for (target, value) in [("flu prop ed visits", "0.011"), ("Flu ED visits pct", "1.1")] {
        assert_eq!(imported(target).unwrap(), format!("{DAY},{target},01,2026-01-03,{value}\n"));
    }
    let unclear: hub_core::Error = imported("flu ed visits").unwrap_err();
    assert!(unclear.cause().contains("nothing says what unit"), "{unclear}");
    let cut = import(&mut Fixture::new(), &format!("[{},", records[2])).unwrap_err();
    assert!(cut.cause().starts_with("cannot read the JSON: EOF"), "{cut}");
}

#[test]
fn a_file_that_would_pass_the_size_limit_becomes_a_folder_that_only_gains_files() {
    let (mut hub, note) = (Fixture::new(), "x".repeat(1_000_000));
    let mut series = String::from("as_of,location,date,observation,note\n");
    let first: chrono::NaiveDate = "2025-10-01".parse().unwrap();
    for (number, day) in first.iter_days().take(89).enumerate() {
        series += &format!("{day},01,2025-09-27,{number},{note}\n");
    }
    hub.write(SERIES, series);
    let news = format!("date,location,value,note\n2026-01-17,01,5,{note}\n");
    import(&mut hub, &news).unwrap();
    let parts = paths(&hub);
    assert_eq!(parts, [0, 1, 2].map(|n| format!("target-data/time-series/{DAY}-{n}.csv")));
    assert!(parts.iter().all(|path| hub.0.require(path).unwrap().len() < 50_000_000));
    assert_eq!(alabama(&hub, "2025-10-31"), [30.0]);

    let next = "2026-02-04".parse().unwrap();
    let later =
        import_target_data(&hub.open(), "in.csv", NEWS.as_bytes(), &Mapping::default(), next);
    let changes = later.unwrap().changes;
    let changed: Vec<&str> = changes.iter().map(|(path, _)| path).collect();
    assert_eq!(changed, ["target-data/time-series/2026-02-04-0.csv"]);
    hub.0.extend(changes);
    assert_eq!(alabama(&hub, "latest"), [88.0, 5.0, 6.5]);
}
