use std::sync::Arc;

use arrow_array::{ArrayRef, DictionaryArray, Int32Array, NullArray, RecordBatch, StringArray};
use parquet::arrow::ArrowWriter;
use parquet::basic::{Compression, Encoding};
use parquet::file::properties::{WriterProperties, WriterPropertiesBuilder, WriterVersion};

use crate::read_exact;

fn refusal(path: &str, bytes: &[u8]) -> String {
    read_exact(path, bytes, &[]).unwrap_err().to_string()
}

fn varint(number: usize) -> Vec<u8> {
    match number {
        ..128 => vec![number as u8],
        _ => [vec![number as u8 | 128], varint(number >> 7)].concat(),
    }
}

fn with_footer(footer: &[u8]) -> Vec<u8> {
    [b"PAR1", footer, &(footer.len() as u32).to_le_bytes(), b"PAR1"].concat()
}

/// The list of schema elements for one column, a struct nested this deep.
fn nested_schema(depth: usize) -> Vec<u8> {
    let groups = b"\x35\x00\x18\x01g\x15\x02\x00".repeat(depth);
    let (root, leaf) = (b"\x48\x01r\x15\x02\x00", b"\x15\x02\x25\x00\x18\x01v\x00");
    [b"\xfc", &varint(depth + 2)[..], root, &groups, leaf].concat()
}

fn parquet(column: ArrayRef, properties: WriterPropertiesBuilder) -> Vec<u8> {
    let batch = RecordBatch::try_from_iter_with_nullable([("a", column, true)]).unwrap();
    let mut writer =
        ArrowWriter::try_new(Vec::new(), batch.schema(), Some(properties.build())).unwrap();
    writer.write(&batch).unwrap();
    writer.into_inner().unwrap()
}

fn encoded(encoding: Encoding) -> WriterPropertiesBuilder {
    WriterProperties::builder().set_dictionary_enabled(false).set_encoding(encoding)
}

#[test]
fn a_nested_footer_is_refused_at_any_depth() {
    let rest = b"\x16\x00\x19\x0c\x00";
    for (depth, cause) in [(2, "has the type"), (999, "nested over"), (20_000, "1000 columns")] {
        let file = with_footer(&[b"\x15\x02\x19", &nested_schema(depth)[..], rest].concat());
        assert!(refusal("f.parquet", &file).contains(cause), "{depth}");
    }
    let structs = with_footer(&b"\x1c".repeat(100_000));
    assert!(refusal("f.parquet", &structs).contains("footer is unreadable"));
}

#[test]
fn a_schema_hidden_in_a_mistyped_field_is_never_entered() {
    // Marked as text, the first field holds the deep schema. The reader takes it for a number.
    let hidden = [b"\x19", &nested_schema(20_000)[..]].concat();
    let footer = [b"\x18", &varint(hidden.len())[..], &hidden, b"\x19", &nested_schema(0), b"\0"];
    assert!(refusal("f.parquet", &with_footer(&footer.concat())).contains("not a readable"));
}

#[test]
fn every_codec_and_encoding_of_text_passes() {
    let cells = (0..300).map(|n| (n % 7 > 0).then(|| format!("{}{n}", "ab".repeat(n % 11))));
    let cells: Vec<_> = cells.collect();
    let codecs = [
        Compression::SNAPPY,
        Compression::GZIP(Default::default()),
        Compression::BROTLI(Default::default()),
        Compression::LZ4,
    ];
    for encoding in [Encoding::PLAIN, Encoding::DELTA_LENGTH_BYTE_ARRAY, Encoding::DELTA_BYTE_ARRAY]
    {
        for (codec, version) in codecs.into_iter().flat_map(|codec| {
            [(codec, WriterVersion::PARQUET_1_0), (codec, WriterVersion::PARQUET_2_0)]
        }) {
            let properties = encoded(encoding).set_compression(codec).set_writer_version(version);
            let file = parquet(Arc::new(StringArray::from(cells.clone())), properties);
            let table = read_exact("f.parquet", &file, &[]).unwrap();
            let read = (0..300).map(|row| table.text("a").unwrap().get(row).map(String::from));
            assert_eq!(read.collect::<Vec<_>>(), cells);
        }
    }
}

#[test]
fn a_page_that_understates_its_size_is_refused_before_it_is_kept() {
    for codec in [Compression::GZIP(Default::default()), Compression::BROTLI(Default::default())] {
        let cell = Arc::new(StringArray::from(vec!["x".repeat(500_000)]));
        let mut file = parquet(cell, encoded(Encoding::PLAIN).set_compression(codec));
        // After the magic, the page's type and the next field's mark comes a size of three bytes.
        file[9] = 1;
        assert!(refusal("f.parquet", &file).contains("more than it says"));
    }
}

#[test]
fn deltas_are_counted_as_they_unfold() {
    // Blocks of 128 in 4 parts, 3 lengths: 5, and then steps of 2 that take no bits.
    let lengths = b"\x80\x01\x04\x03\x0a\x04\0\0\0\0";
    assert_eq!(super::delta::unfolded_size(&lengths.repeat(2), true), Some(6 * 4 + 5 + 7 + 9));
    let endless = [b"\x80\x01\x04", &varint(1 << 40)[..], b"\0"].concat();
    assert_eq!(super::delta::unfolded_size(&endless, false), None);
}

#[test]
fn a_long_cell_repeated_by_a_dictionary_is_refused() {
    let entries = StringArray::from(vec!["x".repeat(100_000), "y".into()]);
    let keys = Int32Array::from_iter_values((0..20_000).map(|row| row.min(1)));
    let column = Arc::new(DictionaryArray::new(keys, Arc::new(entries)));
    let file = parquet(column, WriterProperties::builder());
    assert!(refusal("f.parquet", &file).contains("once decompressed"));
}

#[test]
fn an_arrow_dictionary_of_countless_nulls_is_refused() {
    let entries = Arc::new(NullArray::new(1 << 40));
    let column: ArrayRef = Arc::new(DictionaryArray::new(Int32Array::from(vec![0]), entries));
    let batch = RecordBatch::try_from_iter_with_nullable([("a", column, true)]).unwrap();
    let mut writer = arrow_ipc::writer::FileWriter::try_new(Vec::new(), &batch.schema()).unwrap();
    writer.write(&batch).unwrap();
    assert!(refusal("f.arrow", &writer.into_inner().unwrap()).contains("20000000 rows"));
}
