//! The continued fractions of the incomplete gamma and beta functions, with their derivatives in
//! the shapes (DLMF 8.9.1, 8.9.2 and 8.17.22).

use std::ops::{Add, Mul};

/// A number and its derivatives in two parameters.
#[derive(Clone, Copy)]
struct Dual([f64; 3]);

impl Add for Dual {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self([
            self.0[0] + other.0[0],
            self.0[1] + other.0[1],
            self.0[2] + other.0[2],
        ])
    }
}

impl Mul for Dual {
    type Output = Self;
    fn mul(self, Self([b, db, eb]): Self) -> Self {
        let [a, da, ea] = self.0;
        Self([a * b, a * db + da * b, a * eb + ea * b])
    }
}

impl Dual {
    fn times(self, by: f64) -> Self {
        Self([self.0[0] * by, self.0[1] * by, self.0[2] * by])
    }
}

/// For 1/(b₀ + a₁/(b₁ + a₂/(b₂ + …))): its log, and the two derivatives of its log.
fn evaluate(first: Dual, term: impl Fn(f64, bool) -> (Dual, Dual)) -> [f64; 3] {
    let (zero, one) = (Dual([0.0; 3]), Dual([1.0, 0.0, 0.0]));
    let (mut top, mut bottom, mut earlier) = ((zero, one), (one, first), [f64::INFINITY; 3]);
    for pair in 0..20_000 {
        for odd in [true, false] {
            let (a, b) = term(f64::from(pair), odd);
            (top, bottom) = (
                (top.1, b * top.1 + a * top.0),
                (bottom.1, b * bottom.1 + a * bottom.0),
            );
        }
        let (by, over) = (1.0 / bottom.1.0[0], 1.0 / top.1.0[0]);
        let slope = |i: usize| top.1.0[i] * over - bottom.1.0[i] * by;
        let now = [top.1.0[0] * by, slope(1), slope(2)];
        let change = (now[0] - earlier[0]).abs() / now[0]
            + 1e-3 * ((now[1] - earlier[1]).abs() + (now[2] - earlier[2]).abs());
        (top, bottom, earlier) = (
            (top.0.times(by), top.1.times(by)),
            (bottom.0.times(by), bottom.1.times(by)),
            now,
        );
        if change < 1e-13 || now[0].is_nan() {
            break;
        }
    }
    [earlier[0].ln(), earlier[1], earlier[2]]
}

/// γ(m, z) over z^m e^(−z), for z below about m.
pub fn lower_gamma(m: f64, z: f64) -> [f64; 3] {
    evaluate(Dual([m, 1.0, 0.0]), |k, odd| match odd {
        true => (
            Dual([-(m + k) * z, -z, 0.0]),
            Dual([m + 2.0 * k + 1.0, 1.0, 0.0]),
        ),
        false => (
            Dual([(k + 1.0) * z, 0.0, 0.0]),
            Dual([m + 2.0 * k + 2.0, 1.0, 0.0]),
        ),
    })
}

/// Γ(m, z) over z^m e^(−z), for z above about m.
pub fn upper_gamma(m: f64, z: f64) -> [f64; 3] {
    if z > 1e12 * m {
        return [-z.ln(), 0.0, 0.0];
    }
    evaluate(Dual([z + 1.0 - m, -1.0, 0.0]), |k, odd| {
        let i = 2.0 * k + if odd { 1.0 } else { 2.0 };
        (
            Dual([i * (m - i), i, 0.0]),
            Dual([z + 1.0 - m + 2.0 * i, -1.0, 0.0]),
        )
    })
}

/// B(x; p, q) over x^p (1 − x)^q, for x below about p/(p + q).
pub fn lower_beta(p: f64, q: f64, x: f64) -> [f64; 3] {
    evaluate(Dual([p, 1.0, 0.0]), |k, odd| match odd {
        true => (
            Dual([p + k, 1.0, 0.0]) * Dual([p + q + k, 1.0, 1.0]).times(-x),
            Dual([p + 2.0 * k + 1.0, 1.0, 0.0]),
        ),
        false => (
            Dual([q - k - 1.0, 0.0, 1.0]).times((k + 1.0) * x),
            Dual([p + 2.0 * k + 2.0, 1.0, 0.0]),
        ),
    })
}
