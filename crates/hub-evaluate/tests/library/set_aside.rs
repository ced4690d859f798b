//! One bad datum spoils only itself.

use hub_core::OutputType::{Pmf, Quantile};
use hub_core::{Owner, paths};
use hub_evaluate::Reason;
use hub_table::TimeSeries;
use hub_target_data::{oracle_output, target_data_doubts};

use crate::fixture::{Fixture, ORACLE, ROUND, SERIES, csv, point, reasons, rows};
use crate::import::{DAY, alabama, import};

const GOOD_ROWS: &str = "date,location,value\n2025-12-27,01,1\n2026-01-10,01,3\n2026-01-17,01,4\n";

/// Alabama alone, with the counts 1, 2 and 3.
fn hub() -> Fixture {
    let mut hub = Fixture::observing(&[1.0, 2.0, 3.0]);
    hub.edit(paths::TASKS, r#"{"type":"double"}"#, r#"{"type":"double","minimum":0}"#);
    let series = hub.read(SERIES);
    let own = series.split_inclusive('\n').filter(|line| !line.contains(",US,"));
    hub.write(SERIES, own.collect::<String>());
    hub
}

#[test]
fn an_import_takes_all_but_the_bad_row_and_does_not_look_cut_short() {
    let cases = [
        ("2026-01-03,01,7\n2026-01-03,AL,8", "conflicting", 6),
        ("2026-01-03,01,2\n2026-01-31,01,9", "unfinished", 6),
        ("2026-01-04,01,9", "misdated", 5),
        ("2026-01-03,01,<5", "unreadable", 5),
        ("3rd week,01,9", "unreadable", 5),
        ("2026-01-03,,9", "unreadable", 5),
        ("2026-01-03,01,1.7e308", "impossible", 5),
        ("2026-01-03,01,1e12", "impossible", 5),
        ("2026-01-03,01,-999", "impossible", 5),
        ("2026-01-03,01,1,234", "unreadable", 5),
        ("2026-01-03,9", "unreadable", 5),
    ];
    for (bad_rows, kind, line) in cases {
        let mut hub = hub();
        let report = import(&mut hub, &format!("{GOOD_ROWS}{bad_rows}\n")).unwrap();
        let [doubt] = &report.doubts[..] else { panic!("{bad_rows}: {:?}", report.doubts) };
        let topic = format!("{kind}-observation");
        assert_eq!((doubt.owner, &doubt.topic, doubt.line), (Owner::Data, &topic, Some(line)));
        assert_eq!((report.shortfall(), alabama(&hub, DAY)), (None, vec![1.0, 2.0, 3.0, 4.0]));
    }
}

#[test]
fn bad_rows_that_put_the_others_in_doubt_refuse_the_file() {
    let daily: String = (1..=14).map(|day| format!("2026-01-{day:02},01,1\n")).collect();
    let error = import(&mut hub(), &format!("date,location,value\n{daily}")).unwrap_err();
    assert!(error.cause().contains("weeks end on a Sat"), "{error}");

    for (rest, line) in [("2026-01-03,0", 5), ("1,2\n3,4\n5,6\n", 5), ("\"a\n1,2,3\nb\",1\n", 5)] {
        let error = import(&mut hub(), &format!("{GOOD_ROWS}{rest}")).unwrap_err();
        assert_eq!(
            (error.cause(), error.line()),
            ("this row has 2 fields; the header has 3", Some(line))
        );
    }

    let shares = |others: f64| {
        let mut hub = Fixture::new();
        hub.edit(paths::TASKS, r#"{"type":"double"}"#, r#"{"type":"double","maximum":1}"#);
        import(
            &mut hub,
            &format!("date,location,value\n2026-01-03,01,{others}\n2026-01-10,01,1.2\n"),
        )
    };
    assert!(shares(0.8).unwrap_err().hint().unwrap().contains("--percent"));
    assert_eq!(shares(0.008).unwrap().doubts[0].topic, "impossible-observation");
}

#[test]
fn an_import_keeps_the_bad_rows_of_a_series_that_it_rewrites() {
    let mut hub = Fixture::new();
    let bad = "date,location,observation\n2025-12-13,01,<5\n2025-12-20,01,1\n2025-12-20,01,2\nsoon,01,9\n";
    hub.write(SERIES, format!("{bad}2026-01-10,01,7\n2026-01-10,01,8\n"));
    let left = import(&mut hub, GOOD_ROWS).unwrap().series_doubts;
    assert_eq!(Vec::from_iter(left.iter().filter_map(|doubt| doubt.line)), [2, 3, 5]);
    assert_eq!(hub.read(SERIES), format!("{bad}{}", GOOD_ROWS.split_once('\n').unwrap().1));
}

#[test]
fn impossible_and_ragged_rows_of_a_series_spoil_only_themselves_and_are_kept() {
    for bad_row in ["2025-12-13,01,-999", "2025-12-13,01,1000000000000", "2025-12-13,01,1,234"] {
        let mut hub = hub();
        let rest = "2025-12-20,01,5\n2025-12-27,01,6\n";
        hub.write(SERIES, format!("date,location,observation\n{bad_row}\n{rest}"));
        let [doubt] = &target_data_doubts(&hub.open())[..] else { panic!("{bad_row}") };
        assert_eq!((doubt.owner, doubt.line), (Owner::Data, Some(2)));
        import(&mut hub, GOOD_ROWS).unwrap();
        assert!(hub.read(SERIES).contains(bad_row), "{}", hub.read(SERIES));
        let mut series =
            TimeSeries::load(&hub.open()).unwrap().unwrap().as_of(None).unwrap().series;
        assert_eq!(
            Vec::from_iter(series.pop_first().unwrap().1.into_values()),
            [5.0, 1.0, 3.0, 4.0]
        );
    }
}

#[test]
fn a_conflict_in_the_series_or_the_oracle_output_leaves_the_rest_scored() {
    let mut clean = Fixture::observing(&[0.0, 10.0, 20.0]);
    let trend = rows("trend", "US", 0, "pmf", "stable=1");
    clean.submit("a-x", ROUND, &[point("01", 0, 11.0), point("01", 1, 23.0), trend].concat());
    let oracle = csv(&oracle_output(&clean.open(), None).unwrap().table);
    let cases = [
        (SERIES, clean.read(SERIES) + "2026-01-21,flu hosp,01,2026-01-03,99\n", 1, 1),
        (ORACLE, oracle.clone() + "flu hosp,0,01,2026-01-03,quantile,NA,99\n", 1, 1),
        (ORACLE, oracle + "trend,0,US,2026-01-03,pmf,decrease,1\n", 2, 0),
    ];
    for (path, contents, quantiles, trends) in cases {
        let mut hub = clean.clone();
        hub.write(path, contents);
        let scores = hub.score();
        assert_eq!(reasons(&scores), [(Reason::SetAside, 1)]);
        assert_eq!(hub.metric(Quantile, "wis"), [1.0, 3.0][2 - quantiles..]);
        assert_eq!(scores.per_task(Pmf).rows(), trends);
        let [doubt] = &target_data_doubts(&hub.open())[..] else { panic!("{path}") };
        assert_eq!((doubt.owner, doubt.file.as_deref()), (Owner::Data, Some(path)));
    }
    assert_eq!(target_data_doubts(&clean.open()), []);
    clean.write(SERIES, "not,a\nseries,at all\n");
    assert_eq!(target_data_doubts(&clean.open())[0].owner, Owner::Hub);
}
