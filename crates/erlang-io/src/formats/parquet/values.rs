//! From the stored values of a column to typed cells.

use super::damaged;
use crate::error::{Error, ErrorKind};
use crate::limits::{LONGEST_FIELD, MOST_TEXT};
use crate::table::{ColumnBuilder, Typed};
use chrono::DateTime;
use parquet::basic::{ConvertedType, LogicalType, TimeUnit};
use parquet::column::page::PageReader;
use parquet::column::reader::{ColumnReader, ColumnReaderImpl, get_column_reader};
use parquet::data_type::DataType;
use parquet::schema::types::ColumnDescPtr;

/// Values of text hold on to their pages, so only this many are read at once.
const BATCH_ROWS: usize = 1024;
const NANOSECONDS_IN_A_DAY: i128 = 86_400_000_000_000;

/// What the stored integers or bytes of a column stand for.
#[derive(Clone, Copy)]
enum Sense {
    /// Digits over this power of ten.
    Decimal(u32),
    Unsigned,
    /// Steps of so many nanoseconds since 1970, or since midnight.
    Time(i128),
    HalfPrecision,
    Plain,
}

pub struct ColumnDecoder {
    column: ColumnDescPtr,
    sense: Sense,
    /// A dictionary lets a small file repeat a long text without end.
    bytes_of_text: u64,
}

impl ColumnDecoder {
    pub fn of(column: ColumnDescPtr) -> Option<Self> {
        use ConvertedType as Type;
        let sense = match (column.logical_type_ref(), column.converted_type()) {
            (Some(LogicalType::Timestamp(time) | LogicalType::Time(time)), _) => match time.unit {
                TimeUnit::MILLIS => Sense::Time(1_000_000),
                TimeUnit::MICROS => Sense::Time(1000),
                TimeUnit::NANOS => Sense::Time(1),
            },
            (Some(LogicalType::Float16), _) => Sense::HalfPrecision,
            (_, Type::DATE) => Sense::Time(NANOSECONDS_IN_A_DAY),
            (_, Type::TIMESTAMP_MILLIS | Type::TIME_MILLIS) => Sense::Time(1_000_000),
            (_, Type::TIMESTAMP_MICROS | Type::TIME_MICROS) => Sense::Time(1000),
            (_, Type::DECIMAL) => Sense::Decimal(column.type_scale().try_into().ok()?),
            (_, Type::UINT_32 | Type::UINT_64) => Sense::Unsigned,
            _ => Sense::Plain,
        };
        Some(Self {
            column,
            sense,
            bytes_of_text: 0,
        })
    }

    /// Adds the `rows` in `pages` to `cells`, and tells each batch's number.
    pub fn read(
        &mut self,
        pages: Box<dyn PageReader>,
        rows: usize,
        cells: &mut ColumnBuilder,
        tell: &mut dyn FnMut(usize) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let sense = self.sense;
        let batches = Batches {
            rows,
            is_optional: self.column.max_def_level() > 0,
            cells,
            tell,
        };
        let push = |cells: &mut ColumnBuilder, cell: Typed| {
            cells.push(cell);
            Ok(())
        };

        match get_column_reader(self.column.clone(), pages) {
            ColumnReader::BoolColumnReader(reader) => {
                batches.read(reader, |cells, &flag| push(cells, Typed::Flag(flag)))
            }
            ColumnReader::FloatColumnReader(reader) => {
                batches.read(reader, |cells, &x| push(cells, Typed::Single(x)))
            }
            ColumnReader::DoubleColumnReader(reader) => {
                batches.read(reader, |cells, &x| push(cells, Typed::Double(x)))
            }
            ColumnReader::Int32ColumnReader(reader) => batches.read(reader, |cells, &x| {
                push(cells, sense.of_integer(x.into(), x.cast_unsigned().into()))
            }),
            ColumnReader::Int64ColumnReader(reader) => batches.read(reader, |cells, &x| {
                push(cells, sense.of_integer(x, x.cast_unsigned()))
            }),
            ColumnReader::Int96ColumnReader(reader) => batches.read(reader, |cells, stamp| {
                push(cells, time(i128::from(stamp.to_millis()) * 1_000_000))
            }),
            ColumnReader::ByteArrayColumnReader(reader) => {
                batches.read(reader, |cells, bytes| self.push_bytes(cells, bytes.data()))
            }
            ColumnReader::FixedLenByteArrayColumnReader(reader) => {
                batches.read(reader, |cells, bytes| self.push_bytes(cells, bytes.data()))
            }
        }
    }

    fn push_bytes(&mut self, cells: &mut ColumnBuilder, bytes: &[u8]) -> Result<(), Error> {
        self.bytes_of_text += bytes.len() as u64;
        if bytes.len() > LONGEST_FIELD || self.bytes_of_text > MOST_TEXT {
            return Err(ErrorKind::TooLarge.because(format!(
                "column {} has a field of over 1 MB or text of over 16 GB; leave it out",
                self.column.name()
            )));
        }

        match (self.sense, bytes) {
            (Sense::Decimal(scale), _) => cells.push(decimal(bytes, scale)),
            (Sense::HalfPrecision, &[low, high]) => {
                cells.push(Typed::Single(half::f16::from_le_bytes([low, high]).into()));
            }
            _ => match str::from_utf8(bytes) {
                Ok(text) => cells.push(Typed::Text(text)),
                // Binary ids stay distinct so.
                Err(_) => cells.push(Typed::Text(&bytes.escape_ascii().to_string())),
            },
        }
        Ok(())
    }
}

impl Sense {
    /// The cell of an integer, which is given as it reads with a sign and without.
    fn of_integer(self, signed: i64, unsigned: u64) -> Typed<'static> {
        match self {
            Self::Decimal(scale) => Typed::Decimal(signed.into(), scale),
            Self::Unsigned => Typed::Decimal(unsigned.into(), 0),
            Self::Time(step) => time(step * i128::from(signed)),
            Self::HalfPrecision | Self::Plain => Typed::Decimal(signed.into(), 0),
        }
    }
}

fn time(nanoseconds: i128) -> Typed<'static> {
    let micros = i64::try_from(nanoseconds / 1000).ok();
    let time = micros.and_then(DateTime::from_timestamp_micros);
    Typed::Date(time.unwrap_or_default().naive_utc())
}

/// A decimal whose digits are an integer in two's complement, the highest byte first.
fn decimal(bytes: &[u8], scale: u32) -> Typed<'static> {
    let sign = -i128::from(bytes.first().is_some_and(|&byte| byte >= 0x80));
    let append = |digits: i128, &byte: &u8| digits.checked_mul(256)?.checked_add(byte.into());
    if let Some(digits) = bytes.iter().try_fold(sign, append) {
        return Typed::Decimal(digits, scale);
    }
    // Beyond 38 digits, of which a double keeps 16.
    let digits = bytes
        .iter()
        .fold(sign as f64, |sum, &byte| 256.0 * sum + f64::from(byte));
    Typed::Double(digits / 10_f64.powf(scale.into()))
}

/// The rows of one column in one group, to be read a batch at a time.
struct Batches<'a> {
    rows: usize,
    is_optional: bool,
    cells: &'a mut ColumnBuilder,
    tell: &'a mut dyn FnMut(usize) -> Result<(), Error>,
}

impl Batches<'_> {
    fn read<Stored: DataType>(
        mut self,
        mut reader: ColumnReaderImpl<Stored>,
        mut push: impl FnMut(&mut ColumnBuilder, &Stored::T) -> Result<(), Error>,
    ) -> Result<(), Error> {
        // A null has a level of zero, and no value.
        let mut levels = Vec::new();
        let mut values = Vec::new();
        while self.rows > 0 {
            levels.clear();
            values.clear();
            let wanted = self.rows.min(BATCH_ROWS);
            let (rows, ..) = reader.read_records(wanted, Some(&mut levels), None, &mut values)?;
            if rows == 0 {
                return Err(damaged("a column ends before its last row"));
            }
            if !self.is_optional {
                levels.resize(rows, 1);
            }

            let mut values = values.iter();
            for &level in &levels {
                match (level > 0).then(|| values.next()).flatten() {
                    Some(value) => push(self.cells, value)?,
                    None => self.cells.push(Typed::Null),
                }
            }
            self.rows -= rows.min(self.rows);
            (self.tell)(rows)?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn decimals_of_any_width_keep_their_sign() {
        assert!(matches!(decimal(&[0x01, 0x00], 2), Typed::Decimal(256, 2)));
        assert!(matches!(decimal(&[0xff; 32], 2), Typed::Decimal(-1, 2)));
        let wide = [&[1][..], &[0; 16]].concat();
        assert!(matches!(decimal(&wide, 0), Typed::Double(x) if x == 2_f64.powi(128)));
    }
}
