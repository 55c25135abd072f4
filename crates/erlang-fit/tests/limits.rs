//! Input past each stated limit is refused, under a cap on memory and on processor time.

#![cfg(target_os = "linux")]

mod common;

use common::{Desk, holds};
use flate2::Compression;
use flate2::write::GzEncoder;
use parquet::data_type::{ByteArray, ByteArrayType};
use parquet::file::metadata::{ParquetMetaDataReader, ParquetMetaDataWriter};
use parquet::file::properties::WriterProperties;
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::parser::parse_message_type;
use std::fs::File;
use std::io::Write;

/// Kilobytes of address space, and seconds. Unchecked, most of these inputs would take more.
const CAPS: &str = "ulimit -v 1000000; ulimit -t 30";
/// The limits on rows and cells are met only by holding that many: 2 GB of them.
const CAPS_OF_A_FULL_TABLE: &str = "ulimit -v 4000000; ulimit -t 120";

/// Runs `script`, in which `fit` is the command, and checks that it fails with these words.
#[track_caller]
fn refused(desk: &Desk, caps: &str, script: &str, words: &str) {
    let run = desk.shell(&format!("{caps}; {script} --threads 2"));
    assert_eq!(run.status, 1, "{script}: {}", run.err);
    holds(&run.err, &[words]);
}

#[test]
fn endless_text() {
    let desk = Desk::new();
    for (source, words) in [
        ("yes 7 | tr -d '\\n'", "8 MB"),
        ("yes ''", "8 MB"),
        ("printf 'A,B\\n1,\"'; yes x", "8 MB"),
        ("printf 'A,B\\n1,2\\n1,'; seq -s '' 400000", "1 MB"),
        (
            "seq -s , 20000; yes \"$(seq -s , 20000)\"",
            "16,384 columns",
        ),
    ] {
        refused(&desk, CAPS, &format!("({source}) | fit -"), words);
    }
    refused(&desk, CAPS, "yes ' ' | fit price -", "128 MB");
}

#[test]
fn too_many_rows_cells_or_segments() {
    let desk = Desk::new();
    refused(
        &desk,
        CAPS_OF_A_FULL_TABLE,
        "yes 5 | fit -",
        "50 million rows",
    );
    let wide = "yes 1,2,3,4,5,6,7,8,9,1,2,3,4,5,6,7 | fit - --header 0";
    refused(&desk, CAPS_OF_A_FULL_TABLE, wide, "200 million cells");
    let segments = "(echo Key,Loss; seq -f %g,1.5 20000) | fit - --by Key";
    refused(&desk, CAPS, segments, "10,000 segments");
}

#[test]
fn files_that_unpack_too_far() {
    let desk = Desk::new();
    let mut member = GzEncoder::new(Vec::new(), Compression::best());
    let row = format!("1.5,{}\n", "x".repeat(100_000));
    member.write_all(row.repeat(100).as_bytes()).unwrap();
    desk.write("claims.gz", member.finish().unwrap().repeat(300));
    refused(&desk, CAPS, "fit claims.gz", "200 times");

    let mut book = zip::ZipWriter::new(File::create(desk.path("claims.xlsx")).unwrap());
    book.start_file(
        "xl/sharedStrings.xml",
        zip::write::SimpleFileOptions::default(),
    )
    .unwrap();
    (0..200).for_each(|_| book.write_all(&[b' '; 1 << 20]).unwrap());
    let file = book.finish().unwrap();
    refused(&desk, CAPS, "fit claims.xlsx", "200 times");
    file.set_len(2 << 30).unwrap();
    refused(&desk, CAPS, "fit claims.xlsx", "1 GB");
}

/// A Parquet file of one row, with `text` in each of so many columns.
fn parquet(columns: usize, text: Vec<u8>, properties: WriterProperties) -> Vec<u8> {
    let fields: String = (0..columns)
        .map(|j| format!("required binary c{j};"))
        .collect();
    let schema = parse_message_type(&format!("message claims {{ {fields} }}")).unwrap();
    let mut file = SerializedFileWriter::new(Vec::new(), schema.into(), properties.into()).unwrap();
    let mut group = file.next_row_group().unwrap();
    let cell = [ByteArray::from(text)];
    while let Some(mut column) = group.next_column().unwrap() {
        column
            .typed::<ByteArrayType>()
            .write_batch(&cell, None, None)
            .unwrap();
        column.close().unwrap();
    }
    group.close().unwrap();
    file.into_inner().unwrap()
}

/// The same file, with an index that says that it has so many rows.
fn claiming(rows: i64, desk: &Desk, mut bytes: Vec<u8>) -> Vec<u8> {
    desk.write("honest.parquet", &bytes);
    let file = File::open(desk.path("honest.parquet")).unwrap();
    let mut index = ParquetMetaDataReader::new()
        .parse_and_finish(&file)
        .unwrap()
        .into_builder();
    let group = index.take_row_groups().remove(0).into_builder();
    let index = index.add_row_group(group.set_num_rows(rows).build().unwrap());
    ParquetMetaDataWriter::new(&mut bytes, &index.build())
        .finish()
        .unwrap();
    bytes
}

#[test]
fn parquet_past_each_limit() {
    let desk = Desk::new();
    let plain = |columns, text: &[u8]| parquet(columns, text.into(), WriterProperties::default());
    let mut long_index = plain(1, b"5");
    let tail = long_index.len() - 8;
    long_index[tail + 3] = 0x70;
    // The first page's unpacked size, at byte 7, becomes 2 GB.
    let mut large_page = plain(1, b"5");
    large_page.splice(7..12, [0xfe, 0xff, 0xff, 0xff, 0x0f]);
    large_page.splice(12..14, [0x15, 0x02]);

    for (bytes, words) in [
        (
            claiming(3_000_000_000, &desk, plain(1, b"5")),
            "50 million rows",
        ),
        (
            claiming(40_000_000, &desk, plain(6, b"5")),
            "200 million cells",
        ),
        (plain(17_000, b"5"), "16,384 columns"),
        (plain(1, &[b'5'; 2 << 20]), "1 MB"),
        (long_index, "64 MB"),
        (large_page, "256 MB"),
    ] {
        desk.write("claims.parquet", bytes);
        refused(&desk, CAPS, "fit claims.parquet", words);
    }
}

#[test]
fn a_parquet_page_that_unpacks_further_than_it_says() {
    let desk = Desk::new();
    let properties = WriterProperties::builder()
        .set_compression(parquet::basic::Compression::GZIP(Default::default()))
        .set_statistics_enabled(parquet::file::properties::EnabledStatistics::None)
        .set_dictionary_enabled(false);
    let mut bytes = parquet(1, vec![b'5'; 260 << 20], properties.build());
    // Its unpacked size becomes 1, in the same five bytes.
    bytes.splice(7..12, [0x82, 0x80, 0x80, 0x80, 0x00]);
    desk.write("claims.parquet", bytes);
    refused(&desk, CAPS, "fit claims.parquet", "256 MB");
}

#[test]
fn a_damaged_parquet_page_gives_one_line_and_no_panic() {
    let desk = Desk::new();
    desk.write(
        "claims.parquet",
        include_bytes!("fixtures/damaged-page.parquet"),
    );
    let run = desk.run("claims.parquet");
    assert_eq!((run.status, run.err.lines().count()), (1, 1), "{}", run.err);
    holds(&run.err, &["a page contradicts itself"]);
}
