//! The rank correlations of a law, before they allow for ties at zero.

use erlang_core::Product;

/// Two columns, the earlier first.
pub type Pair = [usize; 2];

/// Every pair among `width` columns, in the order of the report.
pub fn pairs(width: usize) -> Vec<Pair> {
    let starting_with = |first| (first + 1..width).map(move |second| [first, second]);
    (0..width).flat_map(starting_with).collect()
}

/// The weight of `product` once the columns outside `pair` are integrated out.
pub fn weight_in_pair(product: &Product, pair: Pair) -> f64 {
    let others = (0..product.factors.len()).filter(|column| !pair.contains(column));
    others.fold(product.weight, |weight, column| {
        weight * product.factors[column].mass()
    })
}

/// For independent copies (X, Y), (X′, Y′) and (X″, Y″) of a pair. A tie counts for nothing.
#[derive(Debug, Clone, Copy, Default)]
pub struct Concordance {
    /// E[sign(X − X′) sign(Y − Y′)].
    pub tau: f64,
    /// 3 E[sign(X − X′) sign(Y − Y″)].
    pub rho: f64,
}

impl Concordance {
    /// Kendall's tau-b, when the two columns are nil with these probabilities.
    pub fn tau_b(self, nil: [f64; 2]) -> f64 {
        self.tau / untied(nil, 2)
    }

    /// Spearman's rho with mid-ranks, when the two columns are nil with these probabilities.
    pub fn mid_rank_rho(self, nil: [f64; 2]) -> f64 {
        self.rho / untied(nil, 3)
    }
}

/// The geometric mean over both columns of the chance that `copies` amounts are not all nil.
fn untied(nil: [f64; 2], copies: i32) -> f64 {
    let [first, second] = nil.map(|nil| 1.0 - nil.powi(copies));
    (first * second).sqrt()
}
