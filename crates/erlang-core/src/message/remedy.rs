//! The options of a job, and changes to them, as data.

/// One option of a job, whichever front end sets it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Setting {
    /// The amounts to model.
    Columns,
    /// An amount's censoring flag.
    Censored,
    /// An amount's policy limit.
    Limit,
    /// The two columns between which an amount lies.
    Interval,
    /// The bound under which rows were never recorded.
    TruncatedBelow,
    /// The bound over which rows were never recorded.
    TruncatedAbove,
    /// The column that counts each row's claims.
    Weights,
    /// What an empty amount means.
    Blank,
    /// Whether to leave out the rows that cannot be modelled.
    DropInvalid,
    /// The columns of an extract with one row for each payment.
    Long,
    /// The column that divides the rows into segments.
    By,
    /// The worksheet of a workbook.
    Sheet,
    /// The row that holds the names.
    Header,
    /// What separates the fields of a row.
    Delimiter,
    /// The decimal mark.
    Decimal,
    /// The file's character encoding.
    Encoding,
    /// The scale structure.
    Scale,
    /// The number of components.
    Components,
    /// The criterion for the number of components.
    Criterion,
    /// How hard the search looks.
    Effort,
    /// Whether tail weighting is turned off.
    NoTailWeight,
    /// The most iterations of one optimiser run.
    MaxIterations,
    /// The kernel of a Sarmanov fit.
    Sarmanov,
    /// The number of bootstrap refits.
    Bootstrap,
    /// The share of the claims that is kept out of the fit.
    Holdout,
    /// The seed of every random choice.
    Seed,
    /// Whether prices include the claims below a deductible.
    GroundUp,
    /// Whether to simulate what has no closed form.
    Simulate,
    /// The number of simulated outcomes.
    Simulations,
    /// The least amount that is recorded, which stands for all below it.
    Minimum,
    /// The columns whose signs are reversed.
    Negate,
    /// The estimator.
    Method,
    /// The scale from which Lee and Lin's estimator starts.
    StartScale,
    /// The rating factors.
    Covariates,
    /// The rating factors whose numbers are names of levels.
    Categorical,
    /// The values of the rating factors of one risk.
    At,
    /// Whether a level that was never fitted counts as average.
    AverageUnseen,
}

/// The value that a [`Remedy`] proposes.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Proposal {
    /// None: the message only names the option.
    Unstated,
    /// Turn a switch on.
    On,
    /// A number.
    Number(f64),
    /// One of the option's choices, or a column's name.
    Word(String),
    /// What the user is to fill in, such as `ROW`; several make a list.
    Placeholders(&'static [&'static str]),
    /// A number that applies to one amount.
    NumberFor {
        /// The amount's name.
        amount: String,
        /// Its limit or bound.
        number: f64,
    },
    /// A column that describes one amount.
    ColumnFor {
        /// The amount's name.
        amount: String,
        /// The name of the column with its flag, limit or bound.
        column: String,
    },
    /// The names of several columns.
    Words(Vec<String>),
}

/// An option that would change the outcome, perhaps with a value for it.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Remedy {
    /// The option.
    pub setting: Setting,
    /// The value to give it.
    pub proposal: Proposal,
}

impl From<Setting> for Remedy {
    fn from(setting: Setting) -> Self {
        setting.proposing(Proposal::Unstated)
    }
}

impl Setting {
    /// The option's name in a model file, from which each front end derives its own spelling.
    pub fn name(self) -> &'static str {
        match self {
            Self::Columns => "columns",
            Self::Censored => "censored",
            Self::Limit => "limit",
            Self::Interval => "interval",
            Self::TruncatedBelow => "truncated_below",
            Self::TruncatedAbove => "truncated_above",
            Self::Weights => "weights",
            Self::Blank => "blank",
            Self::DropInvalid => "drop_invalid",
            Self::Long => "long",
            Self::By => "by",
            Self::Sheet => "sheet",
            Self::Header => "header",
            Self::Delimiter => "delimiter",
            Self::Decimal => "decimal",
            Self::Encoding => "encoding",
            Self::Scale => "scale",
            Self::Components => "components",
            Self::Criterion => "criterion",
            Self::Effort => "effort",
            Self::NoTailWeight => "no_tail_weight",
            Self::MaxIterations => "max_iterations",
            Self::Sarmanov => "sarmanov",
            Self::Bootstrap => "bootstrap",
            Self::Holdout => "holdout",
            Self::Seed => "seed",
            Self::GroundUp => "ground_up",
            Self::Simulate => "simulate",
            Self::Simulations => "simulations",
            Self::Minimum => "minimum",
            Self::Negate => "negate",
            Self::Method => "method",
            Self::StartScale => "start_scale",
            Self::Covariates => "covariates",
            Self::Categorical => "categorical",
            Self::At => "at",
            Self::AverageUnseen => "average_unseen",
        }
    }

    fn proposing(self, proposal: Proposal) -> Remedy {
        Remedy {
            setting: self,
            proposal,
        }
    }

    /// Proposes to turn this switch on.
    pub fn on(self) -> Remedy {
        self.proposing(Proposal::On)
    }

    /// Proposes a number.
    pub fn number(self, number: f64) -> Remedy {
        self.proposing(Proposal::Number(number))
    }

    /// Proposes one of the option's choices, or a column.
    pub fn word(self, word: impl Into<String>) -> Remedy {
        self.proposing(Proposal::Word(word.into()))
    }

    /// Proposes a list of columns.
    pub fn words(self, words: Vec<String>) -> Remedy {
        self.proposing(Proposal::Words(words))
    }

    /// Shows what the user is to fill in.
    pub fn placeholders(self, names: &'static [&'static str]) -> Remedy {
        self.proposing(Proposal::Placeholders(names))
    }

    /// Proposes a limit or bound for one amount.
    pub fn number_for(self, amount: impl Into<String>, number: f64) -> Remedy {
        let amount = amount.into();
        self.proposing(Proposal::NumberFor { amount, number })
    }

    /// Proposes the column that holds one amount's flag, limit or bound.
    pub fn column_for(self, amount: impl Into<String>, column: impl Into<String>) -> Remedy {
        let amount = amount.into();
        let column = column.into();
        self.proposing(Proposal::ColumnFor { amount, column })
    }
}
