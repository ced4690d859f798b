use std::io::Write;

use hub_core::Tasks;

use super::*;

const CLEAN: &str = "day,horizon,location,output_type,output_type_id,value\n\
                     2026-01-03,1,06,quantile,0.15,1234.5\n\
                     2026-01-03,NA,US,sample,01,0.25\n";

fn mend(bytes: &[u8]) -> Result<Mended> {
    let tasks = serde_json::json!({"schema_version": "x/v6.0.0/t", "rounds": [{
        "round_id_from_variable": true, "round_id": "day",
        "submissions_due": {"relative_to": "day", "start": -6, "end": -3},
        "model_tasks": [{
            "task_ids": {"day": {"optional": ["2026-01-03", "2026-02-07", "2026-07-02"]},
                "horizon": {"optional": [1]}, "location": {"optional": ["06", "US"]}},
            "output_type": {
                "quantile": {"output_type_id": {"required": [0.15, 1]}, "value": {"type": "double"}},
                "sample": {"value": {"type": "double"}, "output_type_id_params":
                    {"type": "character", "min_samples_per_task": 1, "max_samples_per_task": 1}}}}]}]});
    let tasks = Tasks::parse(tasks.to_string().as_bytes()).unwrap();
    let mut mended = read_as_saved("f.csv", bytes, &tasks.rounds[0].columns(), &["value"])?;
    Spellings::new(&tasks).apply(&mut mended, None)?;
    Ok(mended)
}

#[test]
fn a_clean_file_needs_no_repair() {
    assert_eq!(mend(CLEAN.as_bytes()).unwrap().repairs, []);
}

#[test]
fn each_way_of_saving_gives_the_clean_table() {
    let indexed: String = CLEAN
        .lines()
        .zip(["", "0", "1"])
        .map(|(line, index)| format!("{index},{line}\n"))
        .collect();
    let mut variants: Vec<Vec<u8>> = [
        CLEAN.replace(',', ";").replace('.', ","),
        CLEAN.replace(',', "\t"),
        CLEAN.replace(',', ", "),
        CLEAN.replace('\n', ",,\n"),
        format!("Week 1, final,,,,\n,,,,,\n{CLEAN},,,,,\n"),
        format!("sep=;\n{}", CLEAN.replace(',', ";")),
        CLEAN.to_uppercase().replace("OUTPUT_", "Output "),
        CLEAN.replace(",1,06", ",1.0,6").replace("NA", "nan"),
        CLEAN.replace("0.15", "0.15000000000000002"),
        CLEAN.replace("1234.5", "\"1,234.5\""),
        indexed,
    ]
    .map(String::into_bytes)
    .into();
    for date in
        ["1/3/2026", "03.01.2026", "3-Jan-26", "January 3, 2026", "46025", "2026-01-03T00:00:00Z"]
    {
        variants.push(CLEAN.replace("2026-01-03", &format!("\"{date}\"")).into_bytes());
    }
    variants.push(CLEAN.encode_utf16().flat_map(u16::to_le_bytes).collect());
    let mut zipped = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    zipped.write_all(CLEAN.as_bytes()).unwrap();
    variants.push(zipped.finish().unwrap());

    for variant in variants {
        let shown = String::from_utf8_lossy(&variant);
        let mended = mend(&variant).unwrap_or_else(|error| panic!("{error} in\n{shown}"));
        assert_eq!(String::from_utf8(mended.table.to_csv()).unwrap(), CLEAN, "{shown}");
        assert!(!mended.repairs.is_empty(), "{shown}");
    }
}

#[test]
fn what_is_ambiguous_is_refused_with_its_line() {
    let refusal = |csv: String| mend(csv.as_bytes()).unwrap_err().to_string();
    assert_eq!(
        refusal(CLEAN.replace("2026-01-03", "2/7/2026")),
        "f.csv:2: day \"2/7/2026\" may be month first or day first"
    );
    assert_eq!(
        refusal(CLEAN.replace("1234.5", "12").replace("0.25", "\"1,234\"")),
        "f.csv:3: value \"1,234\" may be thousands or a decimal"
    );
    assert!(refusal(CLEAN.replace("0.25", "25%")).starts_with("f.csv:3: value \"25%\" is not"));
}

#[test]
fn thousands_are_told_from_decimals_only_on_evidence() {
    let read = |cells: &str| {
        let csv = format!("id;value\nx;{}\n", cells.replace(' ', "\nx;"));
        let mended = read_as_saved("f.csv", csv.as_bytes(), &["id", "value"], &["value"]).ok()?;
        Some(mended.table.numbers("value").unwrap().to_vec())
    };
    assert_eq!(read("1.494 2.501"), None);
    assert_eq!(read("1.494 12"), None);
    assert_eq!(read("1.490 12"), Some(vec![1490.0, 12.0]));
    assert_eq!(read("1,490 12"), Some(vec![1490.0, 12.0]));
    assert_eq!(read("1.494 0.25"), Some(vec![1.494, 0.25]));
}
