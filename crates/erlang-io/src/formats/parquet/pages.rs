//! The pages of a column, none of which may unpack beyond the limit.
//!
//! The library takes as much memory as a page's header asks for, and unpacks gzip and Brotli to
//! their end whatever it says. So the sizes are checked here first.

use super::damaged;
use crate::error::{Error, ErrorKind};
use crate::limits::LARGEST_PAGE;
use bytes::Bytes;
use flate2::read::MultiGzDecoder;
use parquet::basic::CompressionCodec;
use parquet::column::page::{Page, PageMetadata, PageReader};
use parquet::errors::{ParquetError, Result as Outcome};
use parquet::file::metadata::{ColumnChunkMetaData, RowGroupMetaData};
use parquet::file::reader::{ChunkReader, Length};
use parquet::file::serialized_reader::SerializedPageReader;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::sync::Arc;

/// In Thrift's compact encoding: the next field follows, and is a 32-bit integer.
const NEXT_INTEGER: u8 = 0x15;
const BROTLI_BUFFER_BYTES: usize = 1 << 16;

/// The file, which looks at each page's header as the library comes for it.
pub struct Source(Arc<CheckedFile>);

struct CheckedFile(File);

impl Source {
    pub fn new(file: File) -> Self {
        Self(Arc::new(CheckedFile(file)))
    }

    /// The pages of the stored column `leaf` in one group of rows.
    pub fn pages(
        &self,
        group: &RowGroupMetaData,
        leaf: usize,
    ) -> Result<Box<dyn PageReader>, Error> {
        let chunk = group.column(leaf);
        let start = chunk
            .dictionary_page_offset()
            .unwrap_or(chunk.data_page_offset());
        let end = start.saturating_add(chunk.compressed_size());
        if start < 0 || end < start || end as u64 > self.0.len() {
            return Err(damaged("a column lies outside the file"));
        }

        let open = |chunk: &ColumnChunkMetaData| {
            SerializedPageReader::new(Arc::clone(&self.0), chunk, group.num_rows() as usize, None)
        };
        let codec = chunk.compression_codec();
        if [CompressionCodec::GZIP, CompressionCodec::BROTLI].contains(&codec) {
            let as_stored = chunk.clone().into_builder();
            let as_stored = as_stored.set_compression_codec(CompressionCodec::UNCOMPRESSED);
            for page in open(&as_stored.build()?)? {
                check_unpacked_size(&page?, codec)?;
            }
        }
        Ok(Box::new(CheckedPages(open(chunk)?)))
    }
}

fn check_size(bytes: u64) -> Result<(), Error> {
    if bytes <= LARGEST_PAGE {
        return Ok(());
    }
    let reason =
        "a page unpacks to over 256 MB, the limit; write the file again with smaller pages";
    Err(ErrorKind::TooLarge.because(reason))
}

/// Unpacks a page as it is stored, and throws the bytes away.
fn check_unpacked_size(page: &Page, codec: CompressionCodec) -> Result<(), Error> {
    let levels = match *page {
        Page::DataPageV2 {
            is_compressed: false,
            ..
        } => return Ok(()),
        Page::DataPageV2 {
            def_levels_byte_len,
            rep_levels_byte_len,
            ..
        } => def_levels_byte_len as usize + rep_levels_byte_len as usize,
        _ => 0,
    };
    let packed = page.buffer().get(levels..).unwrap_or_default();
    if packed.is_empty() {
        return Ok(());
    }
    let unpacked: Box<dyn Read> = match codec {
        CompressionCodec::GZIP => Box::new(MultiGzDecoder::new(packed)),
        _ => Box::new(brotli::Decompressor::new(packed, BROTLI_BUFFER_BYTES)),
    };
    check_size(io::copy(&mut unpacked.take(LARGEST_PAGE + 1), &mut io::sink()).map_err(damaged)?)
}

/// The unpacked and the packed size that a page's header states, after its type.
fn stated_sizes(mut header: &[u8]) -> Option<[u64; 2]> {
    let mut next = || {
        let digits = header.strip_prefix(&[NEXT_INTEGER])?;
        // Seven bits to a byte, the lowest first; the lowest of all is the sign.
        let length = digits.iter().take(5).position(|byte| byte & 0x80 == 0)? + 1;
        header = &digits[length..];
        let digits = digits[..length].iter().rev();
        Some(digits.fold(0, |number, byte| number << 7 | u64::from(byte & 0x7f)) >> 1)
    };
    next()?;
    Some([next()?, next()?])
}

impl Length for CheckedFile {
    fn len(&self) -> u64 {
        self.0.len()
    }
}

impl ChunkReader for CheckedFile {
    type T = BufReader<File>;

    /// The library calls this at the start of each page.
    fn get_read(&self, start: u64) -> Outcome<Self::T> {
        let mut reader = self.0.get_read(start)?;
        let sizes = stated_sizes(reader.fill_buf()?);
        let sizes = sizes.ok_or_else(|| ParquetError::General("a page has no header".into()))?;
        check_size(sizes[0].max(sizes[1])).map_err(|error| ParquetError::External(error.into()))?;
        Ok(reader)
    }

    fn get_bytes(&self, start: u64, length: usize) -> Outcome<Bytes> {
        self.0.get_bytes(start, length)
    }
}

/// Pages whose dictionaries have room for their entries, for all of which memory is taken at once.
struct CheckedPages(SerializedPageReader<CheckedFile>);

impl PageReader for CheckedPages {
    fn get_next_page(&mut self) -> Outcome<Option<Page>> {
        match self.0.get_next_page()? {
            Some(Page::DictionaryPage {
                buf, num_values, ..
            }) if num_values as usize > buf.len() => {
                Err(ParquetError::General("a dictionary is cut short".into()))
            }
            page => Ok(page),
        }
    }

    fn peek_next_page(&mut self) -> Outcome<Option<PageMetadata>> {
        self.0.peek_next_page()
    }

    fn skip_next_page(&mut self) -> Outcome<()> {
        self.0.skip_next_page()
    }
}

impl Iterator for CheckedPages {
    type Item = Outcome<Page>;

    fn next(&mut self) -> Option<Self::Item> {
        self.get_next_page().transpose()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_header_states_its_sizes_after_its_type() {
        let header = [0x15, 0x04, 0x15, 0x80, 0x19, 0x15, 0x06, 0x4c];
        assert_eq!(stated_sizes(&header), Some([1600, 3]));
        assert_eq!(stated_sizes(&header[..4]), None);
    }
}
