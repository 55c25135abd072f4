//! The table of the plain total of a law.

use super::chain::Chain;
use super::classes::tabulated;
use super::piece::Piece;
use super::shifted::{ShiftedCurve, sum_of_curves};
use crate::special::chebyshev::Curve;
use crate::{Law, Product};
use rayon::prelude::*;
use std::sync::Arc;

/// P(S > x), with its noise.
pub fn tabulated_total(law: &Law) -> Curve {
    let pieces: Vec<Piece> = law.products().par_iter().map(piece).collect();
    let ceiling = pieces
        .iter()
        .map(|piece| piece.extent().high())
        .fold(0.0, f64::max);
    let unshifted = |curve| ShiftedCurve {
        fixed: Vec::new(),
        shift: 0.0,
        curve,
    };
    let curves = tabulated(&pieces, 0, ceiling).into_iter().map(unshifted);
    sum_of_curves(curves.collect(), 1, ceiling)
}

/// Each column is a line of its own.
fn piece(product: &Product) -> Piece {
    let chain = |factor| {
        let mut chain = Chain::default();
        chain.enter(factor, 1.0);
        Arc::new(chain)
    };
    Piece {
        weight: product.weight,
        chains: product.factors.iter().map(chain).collect(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Error;
    use crate::testing::{assert_close, factor, independent};

    #[test]
    fn periods_and_hyperbolas_add_up_to_the_exact_law() -> Result<(), Error> {
        let erlangs = |terms: [(u32, f64); 2]| {
            independent(&terms.map(|(shape, scale)| factor(0.0, &[(1.0, shape, scale)])))
        };
        let stretches: Vec<_> = (0..400)
            .map(|rung| (0.0025, 1.002_f64.powi(rung)))
            .collect();
        let tight = erlangs([(300, 1.0), (500, 0.4)]).mixed_discrete(&stretches)?;
        let law = tight.blended(&erlangs([(1, 50.0), (2, 200.0)]), 0.2)?;
        let pieces: Vec<Piece> = law.products().iter().map(piece).collect();
        let by_line = tabulated(&pieces, 2, 1e6);
        assert!(by_line.len() > 2);

        let total = tabulated_total(&law);
        assert_close(total.integral_from(0.0, 0), law.total().mean(), 1e-11);
        for amount in [100.0, 520.0, 800.0, 1150.0] {
            assert_close(total.at(amount, 0), law.total().survival(amount)?, 1e-9);
            let of_second_line = by_line.iter().map(|curve| curve.at(amount, 2)).sum();
            assert_close(of_second_line, law.tail_means(&[amount])?[0][1], 1e-9);
        }
        Ok(())
    }
}
