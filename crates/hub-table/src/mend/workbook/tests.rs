use std::io::Write;

use super::*;

fn archive(parts: &[(&str, &str)]) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, contents) in parts {
        zip.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        zip.write_all(contents.as_bytes()).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

fn ods_of(sheets: &[(&str, &str)]) -> Vec<u8> {
    let table = |(name, rows): &(&str, &str)| {
        format!("<table:table table:name=\"{name}\">{rows}</table:table>")
    };
    archive(&[
        ("mimetype", "application/vnd.oasis.opendocument.spreadsheet"),
        ("META-INF/manifest.xml", "<manifest:manifest/>"),
        ("content.xml", &String::from_iter(sheets.iter().map(table))),
    ])
}

fn xlsx_of(rows: &str) -> Vec<u8> {
    xlsx_with("", rows)
}

fn xlsx_with(settings: &str, rows: &str) -> Vec<u8> {
    let relations = "<Relationships><Relationship Id=\"r1\" Target=\"worksheets/s.xml\" Type=\"\
        http://schemas.openxmlformats.org/officeDocument/2006/relationships/worksheet\"/></Relationships>";
    let root = "<Relationships><Relationship Id=\"r1\" Target=\"xl/workbook.xml\" Type=\"\
        http://schemas.openxmlformats.org/officeDocument/2006/relationships/officeDocument\"/></Relationships>";
    archive(&[
        ("_rels/.rels", root),
        (
            "xl/workbook.xml",
            &format!(
                "<workbook><sheets><sheet name=\"S\" r:id=\"r1\"/></sheets>{settings}</workbook>"
            ),
        ),
        ("xl/_rels/workbook.xml.rels", relations),
        ("xl/worksheets/s.xml", &format!("<worksheet><sheetData>{rows}</sheetData></worksheet>")),
    ])
}

fn read(bytes: &[u8]) -> Result<String> {
    Ok(String::from_utf8(to_csv(bytes, &["value"], &mut Vec::new())?).unwrap())
}

fn ods_row(repeats: u32, cell: &str) -> String {
    format!(
        "<table:table-row table:number-rows-repeated=\"{repeats}\">\
         <table:table-cell {cell}></table:table-cell></table:table-row>"
    )
}

#[test]
fn the_sheet_with_the_expected_headings_is_read() {
    let words = |text| format!("office:value-type=\"string\" office:string-value=\"{text}\"");
    let number = "office:value-type=\"float\" office:value=\"1.234\"";
    let data = ods_row(1, &words("Value")) + &ods_row(2, number) + &ods_row(1_000_000, "");
    let book = ods_of(&[("Notes", &ods_row(1, &words("Read me"))), ("Data", &data)]);
    assert_eq!(read(&book).unwrap(), "Value\n1.2340\n1.2340\n");
}

#[test]
fn a_rows_number_is_its_line() {
    let rows = "<row r=\"1\"><c r=\"A1\" t=\"inlineStr\"><is><t>a, b</t></is></c></row>\
                <row r=\"3\"><c r=\"B3\"><v>0.30000000000000004</v></c></row>";
    assert_eq!(read(&xlsx_of(rows)).unwrap(), "\"a, b\",\n\n,0.3\n");
}

#[test]
fn a_small_file_that_stands_for_a_huge_one_is_refused() {
    let corners = "<row r=\"1\"><c r=\"A1\"><v>1</v></c></row>\
                   <row r=\"1048576\"><c r=\"XFD1048576\"><v>1</v></c></row>";
    let wide =
        "table:number-columns-repeated=\"900\" office:value-type=\"float\" office:value=\"1\"";
    for book in [xlsx_of(corners), ods_of(&[("S", &ods_row(1_000_000, wide))])] {
        assert!(read(&book).unwrap_err().cause().contains("over the limit"));
    }
    assert!(read(&archive(&[("a.csv", "value")])).unwrap_err().cause().contains("zip archive"));
}

#[test]
fn a_formula_with_no_saved_value_is_named() {
    let xlsx = |result: &str| format!("<row r=\"2\"><c r=\"AB2\"><f>1+2</f>{result}</c></row>");
    let ods = |result: &str| {
        let row = format!(
            "<table:table-row><table:table-cell table:number-columns-repeated=\"27\"/>\
             <table:table-cell table:formula=\"of:=1+2\"{result}</table:table-cell></table:table-row>"
        );
        ods_of(&[("S", &(ods_row(1, "office:value=\"1\"") + &row))])
    };
    let uncalculated = xlsx_with("<calcPr fullCalcOnLoad=\"1\"/>", &xlsx("<v>0</v>"));
    for book in [xlsx_of(&xlsx("<v/>")), xlsx_of(&xlsx("")), uncalculated, ods(">")] {
        assert_eq!(
            read(&book).unwrap_err().to_string(),
            "line 2: cell AB2 of the sheet \"S\" is a formula with no saved value"
        );
    }
    assert_eq!(read(&xlsx_of(&xlsx("<v>0</v>"))).unwrap(), "\n0\n");
    assert!(read(&ods(" office:value=\"3\">")).unwrap().ends_with(",3\n"));
    assert_eq!(read(&ods("><text:p/>")).unwrap(), "1\n");
}
