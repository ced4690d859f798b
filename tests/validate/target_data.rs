use serde_json::json;

use super::*;

const SERIES: &str = "target-data/time-series.csv";
const HEADER: &str = "target,location,target_end_date,observation";

#[test]
fn a_time_series_has_known_ids_and_each_observation_once() {
    let hub = Scratch::tiny_hub();
    validate(&hub, &[SERIES]).fails(&["target_dataset_exists"]);
    hub.write(SERIES, format!("{HEADER}\ncases,US,2020-01-04,1\ncases,01,2020-01-04,NA\n"));
    validate(&hub, &[SERIES]).fails(&[]);
    append(&hub, SERIES, "cases,US,2020-01-04,2\ncases,1,1/11/2020,2\n");
    validate(&hub, &[SERIES]).fails(&[
        "target_tbl_coltypes",
        "target_tbl_rows_unique",
        "target_tbl_values",
    ]);
}

#[test]
fn declared_columns_are_required() {
    let hub = Scratch::tiny_hub();
    let config = json!({
        "schema_version": "https://raw.githubusercontent.com/hubverse-org/schemas/main/v6.0.0/target-data-schema.json",
        "observable_unit": ["target", "location", "target_end_date"],
        "date_col": "target_end_date", "versioned": true});
    hub.write("hub-config/target-data.json", config.to_string());
    hub.write(SERIES, format!("{HEADER}\ncases,US,2020-01-04,1\n"));
    validate(&hub, &[SERIES]).fails(&["target_tbl_colnames"]).says("as_of");
}

#[test]
fn partitions_are_columns_and_may_not_overlap() {
    let hub = Scratch::tiny_hub();
    let part = "target,target_end_date,observation\ncases,2020-01-04,1\n";
    hub.write("target-data/time-series/location=US/a.csv", part);
    hub.write("target-data/time-series/location=01/a.csv", part);
    validate(&hub, &["target-data"]).fails(&[]);
    hub.write("target-data/time-series/location=US/b.csv", part);
    validate(&hub, &["target-data"]).fails(&["target_dataset_rows_unique"]);
    hub.write(SERIES, format!("{HEADER}\ncases,US,2020-01-04,1\n"));
    validate(&hub, &[SERIES]).fails(&["target_dataset_unique"]);
}

#[test]
fn an_oracle_gives_one_outcome_for_every_id() {
    let hub = Scratch::tiny_hub();
    edit_model_task(&hub, |task| {
        task["output_type"]["cdf"] = json!({
            "output_type_id": {"required": [5, 10]}, "is_required": false,
            "value": {"type": "double", "minimum": 0, "maximum": 1}});
    });
    let oracle = "target-data/oracle-output.csv";
    for (rows, failures) in [
        ("quantile,NA,7 cdf,10,1 cdf,5,0", &[][..]),
        ("quantile,0.5,7", &["target_tbl_output_type_ids"]),
        ("cdf,10,1", &["target_tbl_output_type_ids"]),
        ("cdf,10,0 cdf,5,1", &["target_tbl_oracle_value"]),
        ("cdf,10,1 cdf,5,0.5", &["target_tbl_oracle_value"]),
    ] {
        let rows: String =
            rows.split(' ').map(|row| format!("cases,US,2026-01-03,{row}\n")).collect();
        let header = "target,location,target_end_date,output_type,output_type_id,oracle_value";
        hub.write(oracle, format!("{header}\n{rows}"));
        validate(&hub, &[oracle]).fails(failures);
    }
}

#[test]
fn the_date_column_need_not_be_a_task_id() {
    let hub = Scratch::tiny_hub();
    hub.edit(TASKS, "target_end_date", "week_ending");
    hub.write(SERIES, format!("{HEADER}\ncases,US,2020-01-04,1\ncases,US,2020-01-11,1\n"));
    validate(&hub, &[SERIES]).fails(&[]);
}
