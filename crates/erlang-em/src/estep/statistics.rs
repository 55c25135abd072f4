//! What a pass gives: sums over the rows, each row weighted by its responsibilities.

use std::ops::Range;

/// Sums for one column of one law.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct MarginSums {
    /// The expected number of positive amounts.
    pub positive: f64,
    /// The expected number of nil amounts.
    pub nil: f64,
    /// The score of ln θ: Σ (Y − m).
    pub ln_scale_score: f64,
    /// The score of m: Σ (ln Y − ψ(m)).
    pub shape_score: f64,
}

impl MarginSums {
    pub fn add_multiple(&mut self, times: f64, other: &Self) {
        self.positive += times * other.positive;
        self.nil += times * other.nil;
        self.ln_scale_score += times * other.ln_scale_score;
        self.shape_score += times * other.shape_score;
    }

    fn to_array(self) -> [f64; 4] {
        [
            self.positive,
            self.nil,
            self.ln_scale_score,
            self.shape_score,
        ]
    }

    fn from_array(&[positive, nil, ln_scale_score, shape_score]: &[f64; 4]) -> Self {
        Self {
            positive,
            nil,
            ln_scale_score,
            shape_score,
        }
    }
}

/// The sufficient statistics of a set of rows. Those of disjoint sets add.
#[derive(Debug, Clone, PartialEq)]
pub struct Statistics {
    pub log_likelihood: f64,
    /// The expected number of claims in each law, which is the score of its log weight.
    pub counts: Vec<f64>,
    /// The score of each law's α.
    pub tail_scores: Vec<f64>,
    /// By law and then column.
    pub margins: Vec<MarginSums>,
}

/// The part of some [`Statistics`] that belongs to a run of laws.
#[derive(Debug, Clone, Copy)]
pub struct Scores<'a> {
    pub counts: &'a [f64],
    pub tail_scores: &'a [f64],
    pub margins: &'a [MarginSums],
}

impl Scores<'_> {
    /// The expected number of claims in these laws together.
    pub fn claims(&self) -> f64 {
        self.counts.iter().sum()
    }
}

impl Statistics {
    pub fn zero(laws: usize, width: usize) -> Self {
        Self {
            log_likelihood: 0.0,
            counts: vec![0.0; laws],
            tail_scores: vec![0.0; laws],
            margins: vec![MarginSums::default(); laws * width],
        }
    }

    fn width(&self) -> usize {
        self.margins.len() / self.counts.len()
    }

    pub fn of_laws(&self, laws: Range<usize>) -> Scores<'_> {
        let width = self.width();
        Scores {
            margins: &self.margins[laws.start * width..laws.end * width],
            counts: &self.counts[laws.clone()],
            tail_scores: &self.tail_scores[laws],
        }
    }

    pub fn of_all_laws(&self) -> Scores<'_> {
        self.of_laws(0..self.counts.len())
    }

    pub fn margins_of_mut(&mut self, law: usize) -> &mut [MarginSums] {
        let width = self.width();
        &mut self.margins[law * width..][..width]
    }

    pub fn add(&mut self, other: &Self) {
        self.add_multiple(1.0, other);
    }

    pub fn add_multiple(&mut self, times: f64, other: &Self) {
        self.log_likelihood += times * other.log_likelihood;
        for (sum, more) in self.counts.iter_mut().zip(&other.counts) {
            *sum += times * more;
        }
        for (sum, more) in self.tail_scores.iter_mut().zip(&other.tail_scores) {
            *sum += times * more;
        }
        for (sums, more) in self.margins.iter_mut().zip(&other.margins) {
            sums.add_multiple(times, more);
        }
    }

    /// One list, starting with the log-likelihood. Such lists add as the statistics do.
    pub fn flattened(&self) -> Vec<f64> {
        let mut flat = vec![self.log_likelihood];
        flat.extend(&self.counts);
        flat.extend(&self.tail_scores);
        flat.extend(self.margins.iter().flat_map(|sums| sums.to_array()));
        flat
    }

    /// The inverse of [`flattened`](Self::flattened).
    pub fn from_flat(flat: &[f64], laws: usize) -> Self {
        let (counts, rest) = flat[1..].split_at(laws);
        let (tail_scores, margins) = rest.split_at(laws);
        let (margins, _) = margins.as_chunks();
        Self {
            log_likelihood: flat[0],
            counts: counts.into(),
            tail_scores: tail_scores.into(),
            margins: margins.iter().map(MarginSums::from_array).collect(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn flat_lists_add_as_the_statistics_do() {
        let flat: Vec<f64> = (1..=29).map(f64::from).collect();
        let mut statistics = Statistics::from_flat(&flat, 2);
        assert_eq!(statistics.of_laws(1..2).margins[0].positive, 18.0);

        statistics.add(&statistics.clone());
        let doubled: Vec<f64> = flat.iter().map(|value| 2.0 * value).collect();
        assert_eq!(statistics.flattened(), doubled);
    }
}
