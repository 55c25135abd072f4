//! Parquet files read as the same claims in text do. The Python tests have them as Arrow writes.

mod common;

use common::{ROWS, amounts, losses, read, same, says, segment_sizes};
use erlang_io::ErrorKind;
use parquet::basic::Compression;
use parquet::data_type::{ByteArray, ByteArrayType, DoubleType, Int64Type};
use parquet::file::properties::WriterProperties;
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::parser::parse_message_type;
use std::io::Write;

const SCHEMA: &str = "message claims {
    optional binary Region (STRING);
    required int64 Loss (DECIMAL(12, 2));
    repeated double Payments;
}";

/// The losses in two groups of rows. Every third has no region.
fn written(compression: Compression) -> Vec<u8> {
    let schema = parse_message_type(SCHEMA).unwrap();
    let properties = WriterProperties::builder()
        .set_compression(compression)
        .build();
    let mut file = SerializedFileWriter::new(Vec::new(), schema.into(), properties.into()).unwrap();

    for losses in losses(1).chunks(ROWS / 2) {
        let mut group = file.next_row_group().unwrap();
        let regions = vec![ByteArray::from("unique-NA"); 2 * losses.len() / 3];
        let levels = [1, 1, 0].repeat(losses.len() / 3);
        let mut column = group.next_column().unwrap().unwrap();
        column
            .typed::<ByteArrayType>()
            .write_batch(&regions, Some(&levels), None)
            .unwrap();
        column.close().unwrap();

        let cents: Vec<i64> = losses
            .iter()
            .map(|loss| (100.0 * loss).round() as i64)
            .collect();
        let mut column = group.next_column().unwrap().unwrap();
        column
            .typed::<Int64Type>()
            .write_batch(&cents, None, None)
            .unwrap();
        column.close().unwrap();

        let empty = vec![0; losses.len()];
        let mut column = group.next_column().unwrap().unwrap();
        column
            .typed::<DoubleType>()
            .write_batch(&[], Some(&empty), Some(&empty))
            .unwrap();
        column.close().unwrap();
        group.close().unwrap();
    }
    file.into_inner().unwrap()
}

#[test]
fn every_compression_gives_the_same_claims() {
    for compression in [
        Compression::UNCOMPRESSED,
        Compression::SNAPPY,
        Compression::LZ4,
        Compression::LZ4_RAW,
        Compression::GZIP(Default::default()),
        Compression::BROTLI(Default::default()),
        Compression::ZSTD(Default::default()),
    ] {
        same(written(compression), &losses(1));
    }
}

#[test]
fn a_file_a_pipe_and_a_gzipped_file_read_alike() {
    let bytes = written(Compression::SNAPPY);
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(&bytes).unwrap();
    let from_file = erlang_io::read(file.path(), &Default::default()).unwrap();
    assert_eq!(amounts(&from_file, 0), losses(1));
    assert_eq!(from_file.sha256, same(&bytes, &losses(1)).sha256);

    let mut packed = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    packed.write_all(&bytes).unwrap();
    same(packed.finish().unwrap(), &losses(1));
}

#[test]
fn nulls_in_a_dictionary_join_no_segment() {
    let bytes = written(Compression::SNAPPY);
    let reading = read(bytes, |options| options.by = Some("region".into())).unwrap();
    assert_eq!(segment_sizes(&reading), [("", 80), ("unique-NA", 160)]);
}

#[test]
fn a_column_that_is_not_in_use_is_never_unpacked() {
    // This damages the length of the first entry in the regions' dictionary.
    let mut bytes = written(Compression::UNCOMPRESSED);
    let entry = bytes
        .windows(9)
        .position(|window| window == b"unique-NA")
        .unwrap();
    bytes[entry - 2] = 0x7f;

    assert_eq!(read(&bytes, |_| ()).unwrap_err().kind, ErrorKind::Format);
    let reading = read(&bytes, |options| options.columns = vec!["Loss".into()]);
    assert_eq!(amounts(&reading.unwrap(), 0), losses(1));
}

#[test]
fn lists_and_files_that_are_cut_short_are_explained() {
    let bytes = written(Compression::SNAPPY);
    says(
        read(&bytes, |options| options.columns = vec!["Payments".into()]),
        &["Payments holds lists"],
    );
    for length in [5, 100, bytes.len() - 1] {
        says(
            read(&bytes[..length], |_| ()),
            &["Parquet", "export it again"],
        );
    }
}
