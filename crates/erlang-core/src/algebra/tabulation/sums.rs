//! What an inversion needs of some pieces: their sizes, and the sum of their transforms.
//!
//! The entries are P(X > x), and then E\[Xⱼ; X > x\] for each line, of which there may be none.

use super::chain::Totals;
use super::extent::Extent;
use super::lanes::{Kernel, Lanes, vectorised};
use super::piece::Piece;
use super::runs::Transform;

/// The error of an inversion, relative to the size of what it inverts.
pub const INVERSION_NOISE: f64 = 1e-13;

/// A piece and what is known of it without inverting.
pub struct Measured<'a> {
    pub piece: &'a Piece,
    pub extent: Extent,
    pub sizes: Totals,
    /// The value of each entry just above zero.
    start: Vec<f64>,
}

impl<'a> Measured<'a> {
    /// How far the log of the transform's modulus has fallen, at least, by an angular `frequency`.
    pub fn ln_decay(&self, frequency: f64) -> f64 {
        self.piece
            .chains
            .iter()
            .map(|chain| chain.ln_decay(frequency))
            .sum()
    }

    /// Chernoff's bound on the mass at or below `amount`. The transform falls faster along the real
    /// axis than along the imaginary one.
    pub fn mass_below(&self, amount: f64) -> f64 {
        self.sizes.mass * (1.0 - self.ln_decay(amount.recip())).exp()
    }

    pub fn new(piece: &'a Piece, lines: usize) -> Self {
        let totals = piece.totals();
        let means = (0..lines).map(|line| piece.mean_of(line));
        Self {
            piece,
            extent: piece.extent(),
            sizes: piece.sizes(),
            start: [totals.mass - totals.nil]
                .into_iter()
                .chain(means)
                .collect(),
        }
    }
}

/// Each entry just above zero.
pub fn sum_of_starts<'a>(
    pieces: impl Iterator<Item = &'a Measured<'a>>,
    entries: usize,
) -> Vec<f64> {
    let mut sums = vec![0.0; entries];
    for piece in pieces {
        for (sum, value) in sums.iter_mut().zip(&piece.start) {
            *sum += value;
        }
    }
    sums
}

/// The deficit of the pieces' transform at a block of nodes, and then each line's E\[Xⱼ·e^(−zX)\].
pub fn block_sums(pieces: &[&Measured], nodes: &Lanes, lines: usize) -> Vec<Lanes> {
    vectorised(BlockSums {
        pieces,
        nodes,
        lines,
    })
}

struct BlockSums<'a> {
    pieces: &'a [&'a Measured<'a>],
    nodes: &'a Lanes,
    lines: usize,
}

impl Kernel for BlockSums<'_> {
    type Output = Vec<Lanes>;

    #[inline(always)]
    fn run(self) -> Vec<Lanes> {
        let by_line = self.lines > 0;
        let mut sums = vec![Lanes::ZERO; 1 + self.lines];
        let mut values = vec![Lanes::ZERO; self.lines];
        // Each line's biased transform times the transforms of the lines before it.
        let mut partial = vec![Lanes::ZERO; self.lines];

        for Measured { piece, .. } in self.pieces {
            let mut whole = Transform::at_zero(piece.weight);
            for (line, chain) in piece.chains.iter().enumerate() {
                let own = chain.transform(self.nodes, by_line);
                if by_line {
                    values[line] = own.value();
                    partial[line] = whole.value() * own.biased;
                }
                whole.convolve(&own, false);
            }
            sums[0] = sums[0] + whole.deficit;

            let mut after = Lanes::real(1.0);
            for line in (0..self.lines).rev() {
                sums[1 + line] = sums[1 + line] + partial[line] * after;
                after = after * values[line];
            }
        }
        sums
    }
}
