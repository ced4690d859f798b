use std::io::Write;

use super::*;

const KEPT: &str = ".hubctl/originals/2026-01-10-team-model.csv";

#[test]
fn a_spreadsheets_file_becomes_the_clean_one_and_the_original_is_kept() {
    let (hub, path) = hub_with_forecast();
    hub.edit(&path, ",104", ",104.123456789012");
    let clean = hub.read(&path);
    let saved =
        (clean.replace(",01,", ",1,").replace(",0,", ",0.0,").replace("location", " Location"))
            .replace(',', ";")
            .replace('.', ",")
            .replace("2026-01-10", "10/01/2026")
            .replace("2026-01-17", "17/01/2026");
    let text = format!("\u{feff}Our forecast\r\n{saved};;;;;;;\n");
    let bytes: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    hub.write(&path, &bytes);
    validate(&hub, &[&path]).fails(&["file_read"]).says("UTF-16").says("separator");

    hub.hubctl(&["fix", &path, "--dry-run"]).exits(0).says("Would write");
    assert_eq!(std::fs::read(hub.path(&path)).unwrap(), bytes);
    hub.hubctl(&["fix", &path]).exits(0).says("\"1\" stands for \"01\"");
    assert_eq!(hub.read(&path), clean);
    assert_eq!(std::fs::read(hub.path(KEPT)).unwrap(), bytes);
    validate(&hub, &["--all"]).fails(&[]);
    hub.hubctl(&["fix", &path]).exits(0).says("Nothing");
    assert!(!hub.path(&format!("{KEPT}.2")).exists());
}

#[test]
fn gzip_is_unpacked_under_the_proper_name_but_never_over_another_file() {
    let (hub, path) = hub_with_forecast();
    let (clean, packed) = (hub.read(&path), format!("{path}.gz"));
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    gzip.write_all(clean.as_bytes()).unwrap();
    hub.write(&packed, gzip.finish().unwrap());
    hub.hubctl(&["fix", &packed]).exits(2).says("would replace");
    std::fs::remove_file(hub.path(&path)).unwrap();
    hub.hubctl(&["fix", &packed, "--no-backup"]).exits(0);
    assert_eq!(hub.read(&path), clean);
    assert!(!hub.path(&packed).exists() && !hub.path(".hubctl").exists());
}

#[test]
fn parquet_gets_the_hubs_types() {
    let (hub, path) = hub_with_forecast();
    let parquet = path.replace(".csv", ".parquet");
    // Written while the hub's horizons are doubles, as pandas would write them.
    let tasks = hub.read(TASKS);
    edit_model_task(&hub, |task| {
        task["task_ids"]["horizon"]["optional"] = serde_json::json!([0.0, 1.0])
    });
    hub.hubctl(&["fix", &path, "--out", &parquet]).exits(0);
    hub.write(TASKS, tasks);
    std::fs::remove_file(hub.path(&path)).unwrap();

    validate(&hub, &[&parquet]).fails(&["col_types"]).says("`hubctl fix`");
    hub.hubctl(&["fix", &parquet]).exits(0).says("horizon is stored as double");
    validate(&hub, &[&parquet]).fails(&[]);
}

#[test]
fn values_are_never_altered_and_ambiguity_is_named() {
    let (hub, path) = hub_with_forecast();
    hub.edit(TASKS, "\"double\"", "\"integer\"");
    hub.edit(&path, ",104", ",104.0");
    hub.hubctl(&["fix", &path]).exits(0).says("not an integer");
    hub.edit(&path, ",01,", ",1,");
    hub.edit(&path, ",104", ",104.5");
    hub.hubctl(&["fix", &path]).exits(1).says("These faults remain");
    assert!(hub.read(&path).contains("01,2026-01-10,quantile,0.975,104.5"));
    hub.edit(&path, ",104.5", ",\"1,045\"");
    hub.hubctl(&["fix", &path]).exits(2).says("may be thousands or a decimal");
}

#[test]
fn counts_whose_points_may_mark_thousands_are_named() {
    let (hub, path) = hub_with_forecast();
    let clean = hub.read(&path);
    let with_values = |values: [&str; 5]| {
        let mut rows = clean.lines();
        let mut csv = format!("{}\n", rows.next().unwrap());
        for (row, value) in rows.zip(values.iter().cycle()) {
            csv += &format!("{},{value}\n", row.rsplit_once(',').unwrap().0);
        }
        csv
    };
    for decimals in [
        ["1", "1.015", "1.02", "2", "3"],
        ["0.125", "1.015", "1.025", "2", "3"],
        ["1", "1.015", "1.025", "2", "3000"],
        ["1.000", "2.000", "3.000", "4.000", "5.000"],
    ] {
        hub.write(&path, with_values(decimals));
        validate(&hub, &[&path]).fails(&[]).warns(&[]);
        hub.hubctl(&["fix", &path]).exits(0);
    }

    hub.write(&path, with_values(["1", "1.015", "1.020", "2", "3"]));
    validate(&hub, &[&path]).fails(&[]).warns(&["value_col_counts"]).says("\"1.015\"");
    hub.hubctl(&["fix", &path, "--decimal-mark", "."]).exits(0).says("Nothing");
    for (grouped, meant) in [("1.015", "1015"), ("1.000", "1000")] {
        hub.write(&path, with_values(["970", "980", "985", "990", grouped]));
        let report = validate(&hub, &[&path]);
        let hint = report.finding("value_col_non_desc")["hint"].as_str().unwrap();
        assert!(hint.contains("--decimal-mark ,"), "{hint}");
        hub.hubctl(&["fix", &path]).exits(2).says("may be thousands").says("--decimal-mark ,");
        hub.hubctl(&["fix", &path, "--decimal-mark", ","]).exits(0);
        assert_eq!(hub.read(&path), with_values(["970", "980", "985", "990", meant]));
    }
}
