//! What the name of a column says about it. A name is never more than evidence.

mod words;

use crate::cell::is_currency;
use crate::names::{Words, excerpt};
use crate::note::Reason;
use std::collections::HashSet;
use std::sync::LazyLock;
use words::*;

/// A shorter word is found inside others by chance, as "os" is in "gross".
const SHORTEST_JOINED_WORD: usize = 3;

static KNOWN: LazyLock<HashSet<&str>> = LazyLock::new(|| ALL.concat().into_iter().collect());

/// What a name says that its column holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Meaning {
    Loss,
    /// Something else, whatever its values are.
    Other(Reason),
    /// Something else, unless its values are spread as claims are.
    PerhapsOther(Reason),
    Unknown,
}

/// The words of a name, with those that were run together taken apart.
pub struct Terms(Vec<String>);

impl Terms {
    pub fn of(name: &str) -> Self {
        let name = excerpt(name).replace(['#', '№'], " no ").replace("°", "o ");
        Self(Words::of(&name).iter().flat_map(parts).collect())
    }

    pub fn meaning(&self) -> Meaning {
        match self.subject().meaning_of_all() {
            Meaning::Unknown => self.meaning_of_all(),
            meaning => meaning,
        }
    }

    /// The words before the first preposition.
    fn subject(&self) -> Self {
        let is_own = |word: &&String| !PREPOSITIONS.contains(&word.as_str());
        Self(self.0.iter().take_while(is_own).cloned().collect())
    }

    fn meaning_of_all(&self) -> Meaning {
        let stages = [PAID_OR_RESERVED, INCURRED, ULTIMATE, NET_OR_CEDED, GROSS];
        let says_loss = self.has(LOSS) || self.has_any(&stages);
        let says_claim = says_loss || self.has(CLAIM);
        // "Mileage cost" is a cost, and "Loss ratio" a ratio.
        let ends_in_loss = self.ends_with(LOSS) || self.ends_with(PAID_OR_RESERVED);

        let is_valued_thing = self.has(VALUE) && self.has(INSURED_THINGS);
        let is_insured_sum = self.has(INSURED) && self.has_any(&[SUM, VALUE, MONEY]);
        let ends_in_claim = ends_in_loss || self.ends_with(CLAIM);
        let firm_reasons = [
            (self.has_any(&[LIMIT, DEDUCTIBLE]), Reason::Limit),
            (self.has_any(&[COUNT, LOGARITHM]), Reason::Factor),
            (self.has(PREMIUM) && !self.ends_with(CLAIM), Reason::Premium),
            (self.has(RECOVERY), Reason::Recoveries),
            (self.has(EXPOSURE) && !ends_in_claim, Reason::Exposure),
            (
                (is_valued_thing || is_insured_sum) && !says_claim,
                Reason::Exposure,
            ),
            (self.has(DURATION) && !ends_in_loss, Reason::Age),
            (self.has(MEASURE) && !ends_in_loss, Reason::Factor),
        ];
        if let Some(&(_, reason)) = firm_reasons.iter().find(|(applies, _)| *applies) {
            return Meaning::Other(reason);
        }

        // "Fire" is a loss, but "Fire station" and "Loan amount" need not be.
        let is_plain = |word: &String| {
            word.len() == 1 || KNOWN.contains(word.as_str()) || names_currency(word)
        };
        if ends_in_loss {
            Meaning::Loss
        } else if self.has(AGE) {
            Meaning::PerhapsOther(Reason::Age)
        } else if self.has_any(&[PERHAPS_LIMIT, PERHAPS_DEDUCTIBLE]) {
            Meaning::PerhapsOther(Reason::Limit)
        } else if self.has(CODE) {
            Meaning::PerhapsOther(Reason::Factor)
        } else if self.ends_with(NUMBERED) && !says_claim {
            Meaning::PerhapsOther(Reason::Identifier)
        } else if says_claim || (self.has_any(&[MONEY, LINE, TOTAL]) && self.0.iter().all(is_plain))
        {
            Meaning::Loss
        } else {
            Meaning::Unknown
        }
    }

    /// Whether it ends in a word such as "number", and names no amount.
    pub fn names_a_number(&self) -> bool {
        self.ends_with(NUMBER) && !self.has_any(&[LOSS, MONEY, PAID_OR_RESERVED, INCURRED])
    }

    /// Whether it names the whole loss, and no line of it.
    pub fn names_the_loss(&self) -> bool {
        let stage = self.stage();
        stage.is_general && stage.line.is_empty() && !self.has(&["damage"])
    }

    fn has(&self, list: &[&str]) -> bool {
        self.0.iter().any(|word| list.contains(&word.as_str()))
    }

    fn has_any(&self, lists: &[&[&str]]) -> bool {
        lists.iter().any(|list| self.has(list))
    }

    fn ends_with(&self, list: &[&str]) -> bool {
        self.0
            .last()
            .is_some_and(|word| list.contains(&word.as_str()))
    }

    /// How much of a claim the name says that the column holds.
    pub fn stage(&self) -> Stage {
        let subject = self.subject();
        let rank = |lists: &[&[&str]]| lists.iter().position(|list| subject.has(list));
        let general = [
            LOSS,
            CLAIM,
            MONEY,
            PAID_OR_RESERVED,
            INCURRED,
            ULTIMATE,
            NET_OR_CEDED,
            GROSS,
            TOTAL,
            &["up", "case", "initial", "final", "current"],
        ];
        let is_own = |word: &&String| !general.iter().any(|list| list.contains(&word.as_str()));
        let mut line: Vec<String> = subject.0.iter().filter(is_own).cloned().collect();
        line.sort();
        let is_general = subject.0.len() > line.len();
        let (currency, line) = line.into_iter().partition(|word| names_currency(word));

        Stage {
            development: rank(&[PAID_OR_RESERVED, INCURRED, ULTIMATE]),
            retention: rank(&[NET_OR_CEDED, GROSS]),
            is_total: self.has(TOTAL),
            is_general,
            currency,
            head: subject
                .0
                .iter()
                .rfind(|word| LOSS.contains(&word.as_str()))
                .cloned(),
            line,
        }
    }
}

/// Whether a text has a known word in Japanese, Chinese or Korean.
pub fn has_east_asian_term(text: &str) -> bool {
    let is_in_text = |word: &&str| word.starts_with(is_east_asian) && text.contains(word);
    KNOWN.iter().any(is_in_text)
}

fn names_currency(word: &str) -> bool {
    CURRENCY.contains(&word) || is_currency(&word.to_uppercase())
}

fn is_east_asian(letter: char) -> bool {
    letter >= '\u{3000}'
}

/// `word`, or the known words that it is made of.
fn parts(word: &str) -> Vec<String> {
    if KNOWN.contains(word) {
        return vec![word.into()];
    }
    let is_part = |part: &str| part.len() >= SHORTEST_JOINED_WORD && KNOWN.contains(part);
    for (cut, _) in word.char_indices() {
        let (first, second) = word.split_at(cut);
        // German links its words with an s.
        let unlinked = first.strip_suffix('s').filter(|first| is_part(first));
        let first = unlinked.unwrap_or(first);
        if is_part(first) && (is_part(second) || ["id", "no", "nr", "nb"].contains(&second)) {
            return vec![first.into(), second.into()];
        }
    }

    // Japanese and Chinese put no breaks between words, and the last one is the subject.
    let ending = |(cut, first): (usize, char)| {
        (is_east_asian(first) && cut > 0 && KNOWN.contains(&word[cut..]))
            .then(|| word.split_at(cut))
    };
    match word.char_indices().find_map(ending) {
        Some((first, last)) => [parts(first), vec![last.into()]].concat(),
        None => word
            .strip_suffix(['額', '额'])
            .map_or(vec![word.into()], parts),
    }
}

/// How much of a claim a column holds, by its name. A larger rank holds the smaller ones.
#[derive(Debug, PartialEq)]
pub struct Stage {
    /// Paid or reserved, incurred, ultimate.
    pub development: Option<usize>,
    /// Net or ceded, gross.
    pub retention: Option<usize>,
    pub is_total: bool,
    /// Whether it has a word for an amount in general.
    pub is_general: bool,
    /// Its word for the loss, which may tell costs from damages.
    pub head: Option<String>,
    /// Its words for a currency.
    pub currency: Vec<String>,
    /// Its other words, sorted, which name a line.
    pub line: Vec<String>,
}

impl Stage {
    pub fn is_of_same_line(&self, other: &Self) -> bool {
        let mut heads = self.head.iter().zip(&other.head);
        self.line == other.line && heads.all(|(own, other)| own == other)
    }
}

/// The option for which a column is named.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    CensoringFlag,
    Limit,
    TruncationPoint,
    Weight,
}

impl Role {
    pub fn of(name: &str) -> Option<Self> {
        let words = Words::of(&excerpt(name));
        let terms = Terms::of(name).subject();
        if terms.has(LOGARITHM) {
            None
        } else if words.include_stem(CENSORING_STEMS) {
            Some(Self::CensoringFlag)
        } else if terms.has_any(&[LIMIT, PERHAPS_LIMIT]) {
            Some(Self::Limit)
        } else if terms.has_any(&[DEDUCTIBLE, PERHAPS_DEDUCTIBLE]) {
            Some(Self::TruncationPoint)
        } else {
            words.spell(WEIGHT).then_some(Self::Weight)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[track_caller]
    fn assert_mean(names: &str, meaning: Meaning) {
        for name in names.split('|') {
            assert_eq!(Terms::of(name).meaning(), meaning, "{name}");
        }
    }

    #[test]
    fn a_loss_may_be_named_with_what_was_taken_from_it() {
        assert_mean(
            "Loss net of deductible|Paid to date|claimcst0|Schadenhöhe|Damage|Mileage cost|\
             Excess loss|Sum of claims|ClaimValue|Insured loss|支払保険金|損害額",
            Meaning::Loss,
        );
    }

    #[test]
    fn other_things_may_be_named_with_the_claim_that_they_belong_to() {
        assert_mean(
            "CLMAGE|DrivAge|Age at loss",
            Meaning::PerhapsOther(Reason::Age),
        );
        let other = Meaning::Other;
        assert_mean("claim_duration|Days to settle", other(Reason::Age));
        assert_mean("ClaimNb|numclaims|Loss ratio", other(Reason::Factor));
        assert_mean("Loss limit|Deductible amount", other(Reason::Limit));
        assert_mean("SumInsured|veh_value|保険金額", other(Reason::Exposure));
        assert_mean("Premium paid|Jahres Beitrag", other(Reason::Premium));
    }

    #[test]
    fn a_word_is_not_found_inside_another_by_chance() {
        assert_mean("Breakage|Corporate|Discount|Message|X1|", Meaning::Unknown);
    }

    #[test]
    fn numbers_are_named_in_many_ways() {
        for name in [
            "CASENUM",
            "Claim #",
            "Vertragsnummer",
            "claimid",
            "証券番号",
        ] {
            assert!(Terms::of(name).names_a_number(), "{name}");
        }
        for name in ["Policy A", "Cost per policy", "Day case"] {
            assert!(!Terms::of(name).names_a_number(), "{name}");
        }
    }
}
