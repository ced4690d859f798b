use hub_core::{ColumnType, ColumnTypes};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

/// Everything that a caller can see of a table.
fn contents(table: &Table) -> Vec<String> {
    let mut seen: Vec<String> = table.names().map(Into::into).collect();
    for row in 0..table.rows() {
        let cells = table.columns().iter().map(|column| column.data.cell(row));
        seen.push(format!("{} {:?}", table.line(row), cells.collect::<Vec<_>>()));
    }
    seen.push(format!("{:?}", table.numbers("value").is_ok()));
    seen
}

fn refusal(csv: &[u8]) -> String {
    read_exact("f.csv", csv, &["value"]).unwrap_err().to_string()
}

#[test]
fn errors_name_the_true_line_after_crlf_and_blank_lines() {
    assert!(refusal(b"a,value\r\n\r\nx,1\r\ny\r\n").starts_with("f.csv:4: this row has 1 field;"));
    assert!(refusal(b"a,value\nx,1\ny,\"2\nz,3\n").starts_with("f.csv:3: a quote opens"));
    assert!(refusal(b"a,value\nx,1\n\xe9,2\n").starts_with("f.csv:3: this is not UTF-8"));
    assert!(refusal(b",value\n1,1\n").contains("column 1 has no name"));
    assert!(refusal(b"").contains("empty"));
    assert!(refusal(b"version https://git-lfs.github.com/spec/v1\nsize 1\n").contains("Git LFS"));
    let long = format!("a,value\n{},1\n", "x".repeat(2 << 20));
    assert!(refusal(long.as_bytes()).starts_with("f.csv:2: the table is over the limit"));
}

#[test]
fn a_cell_that_is_no_number_is_named() {
    let table = read_exact("f.csv", b"a,value\nx, 1e2 \ny,two\n", &["value"]).unwrap();
    let error = table.numbers("value").unwrap_err();
    assert_eq!(error.to_string(), "f.csv:3: value \"two\" is not a number");
}

fn typed_file(format: Format) -> (Table, Vec<u8>) {
    let csv = b"place,day,step,level,value\n06,2026-01-03,-1,0.1,1.5\nNA,NA,NA,NA,NA\nUS,2026-01-10,2,0.25,3\n";
    let table = read_exact("f.csv", csv, &["value"]).unwrap();
    let types =
        [("day", ColumnType::Date), ("step", ColumnType::Integer), ("level", ColumnType::Double)];
    let types: ColumnTypes = types.map(|(name, kind)| (name.to_owned(), kind)).into();
    let bytes = table.encode(format, &types).unwrap();
    (table, bytes)
}

#[test]
fn typed_formats_read_back_as_the_same_text() {
    for (format, path) in [(Format::Parquet, "f.parquet"), (Format::Arrow, "f.arrow")] {
        let (table, bytes) = typed_file(format);
        let read = read_exact(path, &bytes, &["value"]).unwrap();
        assert_eq!(read.to_csv(), table.to_csv());
        assert_eq!(read.column("day").unwrap().stored, crate::Stored::Typed(ColumnType::Date));
    }
}

#[test]
fn a_damaged_typed_file_is_an_error_and_never_a_crash() {
    for (format, path) in [(Format::Parquet, "f.parquet"), (Format::Arrow, "f.arrow")] {
        let (_, bytes) = typed_file(format);
        assert!(read_exact(path, &bytes[..bytes.len() / 2], &["value"]).is_err());
        let refused = (0..bytes.len()).filter(|at| {
            let mut damaged = bytes.clone();
            damaged[*at] ^= 1 << (at % 8);
            read_exact(path, &damaged, &["value"]).is_err()
        });
        assert!(refused.count() > 100);
    }
}

fn tidy_csv() -> impl Strategy<Value = Vec<u8>> {
    let label = prop::sample::select(vec![
        "a",
        "ab",
        "\"a\"",
        "",
        "NA",
        "\"NA\"",
        "\"x,y\"",
        " a",
        "é",
        "0.10",
        "a label that is longer than the window is wide",
        "a label that is longer than the window is",
    ]);
    let value = prop_oneof![
        any::<f64>().prop_map(|value| format!("{value:e}")),
        "-?[0-9]{1,20}(\\.[0-9]{0,20})?",
        prop::sample::select(vec!["NA", "", " 1 ", "\"2\"", "Inf", "-0", "+.5"])
            .prop_map(Into::into),
    ];
    let rows = prop::collection::vec((label.clone(), value, label), 1..30);
    (rows, prop::sample::select(vec!["\n", "\r\n"]), 0..3_usize).prop_map(
        |(rows, end, trailing)| {
            let rows: Vec<_> =
                rows.iter().map(|(a, value, b)| format!("{a},{value},{b}")).collect();
            format!("a,\"value\",b{end}{}{}", rows.join(end), end.repeat(trailing)).into_bytes()
        },
    )
}

proptest! {
    // PROPTEST_CASES raises the number of cases, which turns these into a fuzzing run.
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn the_fast_path_takes_tidy_files_and_agrees_with_the_csv_crate(csv in tidy_csv()) {
        let fast = fast_csv::read(&csv, &["value"]).unwrap();
        prop_assert_eq!(contents(&fast), contents(&read_csv(&csv, &["value"]).unwrap()));
    }

    #[test]
    fn on_damaged_files_the_fast_path_agrees_or_steps_aside(
        mut csv in tidy_csv(),
        edits in prop::collection::vec(
            (any::<prop::sample::Index>(), prop::sample::select(&b",\"\r\n 1e.\0\xff"[..]), any::<bool>()),
            1..4,
        ),
    ) {
        for (place, byte, inserts) in edits {
            let at = place.index(csv.len());
            if inserts { csv.insert(at, byte) } else { csv[at] = byte }
        }
        let general = read_csv(&csv, &["value"]);
        if let Some(fast) = fast_csv::read(&csv, &["value"]) {
            prop_assert_eq!(contents(&fast), contents(&general.unwrap()));
        }
    }
}
