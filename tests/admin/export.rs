use super::run;
use crate::support::{Run, Scratch};

fn hub_with_odd_files() -> Scratch {
    let hub = Scratch::tiny_hub();
    hub.submit("a-one", "2026-01-03", 10.0);
    let respelled = hub.submit("b-two", "2026-01-10", 20.5);
    hub.edit(&respelled, ",01,", ",1,");
    let broken = hub.submit("c-three", "2026-01-03", 30.0);
    hub.edit(&broken, ",30\n", ",thirty\n");
    hub
}

#[test]
fn a_broken_file_is_named_and_only_an_export_is_replaced() {
    let hub = hub_with_odd_files();
    let answer = run(&hub, "export --out out --json").exits(0).says("thirty").json();
    assert_eq!((&answer["file_count"], &answer["row_count"]), (&2.into(), &40.into()));

    run(&hub, "export --out out --model b-two").exits(0);
    assert!(!hub.path("out/model_id=a-one").exists());
    let path = "out/model_id=b-two/round_id=2026-01-10/hubctl-v1.parquet";
    let bytes = std::fs::read(hub.path(path)).unwrap();
    let table = hub_table::read_as_saved(path, &bytes, &[], &["value"]).unwrap().table;
    assert_eq!(table.text("location").unwrap().get(0), Some("01"));
    assert_eq!(table.numbers("value").unwrap()[2], 20.5);

    hub.write("out/model_id=b-two/notes.txt", "mine");
    run(&hub, "export --out out").exits(2).says("other than an earlier export");
}

#[test]
#[ignore = "needs python3 with duckdb"]
fn duckdb_reads_an_export_as_one_table() {
    let hub = hub_with_odd_files();
    run(&hub, "export --out out").exits(0);
    let query = "select model_id, sum(value), min(location), typeof(min(target_end_date)) \
                 from read_parquet('out/**/*.parquet', hive_partitioning = true) group by 1 order by 1";
    let script = "import duckdb, sys; print(duckdb.sql(sys.argv[1]).fetchall())";
    let read = Run::of(hub.command("python3").args(["-c", script, query])).exits(0);
    read.says("[('a-one', 200.0, '01', 'DATE'), ('b-two', 410.0, '01', 'DATE')]");
}
