//! The crate's one error type, and the checks that most often raise it.

/// Why a law could not be built, read or evaluated.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A parameter lies outside its range.
    #[error("{place} is {value}; it must be {expected}")]
    Parameter {
        /// Which parameter, such as `component 2, scale 1`.
        place: String,
        /// The value given.
        value: f64,
        /// The range allowed.
        expected: &'static str,
    },
    /// A list does not have one entry for each column.
    #[error("{place} has {found} entries but needs {expected}, one for each column")]
    Length {
        /// Which list.
        place: String,
        /// Its length.
        found: usize,
        /// The number of columns.
        expected: usize,
    },
    /// Column names are absent, repeated or unknown.
    #[error("{0}")]
    Columns(String),
    /// A recorded claim contradicts itself.
    #[error("row {row}, column {column}: {problem}")]
    Claim {
        /// The row's number in its source.
        row: usize,
        /// The column's name.
        column: String,
        /// What is wrong, and the remedy.
        problem: String,
    },
    /// The text is not a model file.
    #[error("{0}")]
    ModelFile(String),
    /// The model file comes from a later release.
    #[error(
        "this is {format} version {found}, but this release reads up to version {supported}; \
         upgrade to open it"
    )]
    NewerVersion {
        /// The file's `format`.
        format: String,
        /// The file's `version`.
        found: u64,
        /// The newest version this release reads.
        supported: u64,
    },
    /// An exact answer would take more time or memory than the stated limits allow.
    #[error("cannot compute this accurately: {0}")]
    BeyondLimits(String),
    /// The quantity does not exist under this law.
    #[error("{0}")]
    Undefined(String),
}

impl Error {
    /// `Ok` if `holds`, and otherwise an [`Error::Parameter`].
    #[doc(hidden)]
    pub fn require(
        holds: bool,
        place: impl ToString,
        value: f64,
        expected: &'static str,
    ) -> Result<(), Self> {
        if holds {
            return Ok(());
        }
        Err(Self::Parameter {
            place: place.to_string(),
            value,
            expected,
        })
    }

    /// `Ok` if a list has the length expected, and otherwise an [`Error::Length`].
    #[doc(hidden)]
    pub fn require_length(place: impl ToString, found: usize, expected: usize) -> Result<(), Self> {
        if found == expected {
            return Ok(());
        }
        Err(Self::Length {
            place: place.to_string(),
            found,
            expected,
        })
    }

    /// `Ok` if `level` can be that of a quantile, and otherwise an [`Error::Parameter`].
    #[doc(hidden)]
    pub fn require_level(level: f64) -> Result<(), Self> {
        let holds = level > 0.0 && level < 1.0;
        Self::require(holds, "the level", level, "between 0 and 1, such as 0.995")
    }
}
