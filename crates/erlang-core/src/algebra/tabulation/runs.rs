//! A factor's Laplace transform at a block of nodes, by Horner's rule over each run of shapes.

use super::extent::DEPTH;
use super::lanes::Lanes;
use crate::{Factor, Term};

/// Over a longer gap in the shapes, raising to a power afresh is cheaper than Horner's rule.
const LONGEST_GAP: u32 = 24;

/// A law's transform at a block of nodes z.
#[derive(Clone, Copy)]
pub struct Transform {
    mass: f64,
    /// The mass less E\[e^(−zX)\], with all its digits however small z is.
    pub deficit: Lanes,
    /// E\[X·e^(−zX)\], if it was asked for.
    pub biased: Lanes,
}

impl Transform {
    #[inline(always)]
    pub fn at_zero(mass: f64) -> Self {
        Self {
            mass,
            deficit: Lanes::ZERO,
            biased: Lanes::ZERO,
        }
    }

    /// E\[e^(−zX)\].
    #[inline(always)]
    pub fn value(&self) -> Lanes {
        Lanes::real(self.mass) - self.deficit
    }

    /// Adds an independent amount.
    #[inline(always)]
    pub fn convolve(&mut self, other: &Self, is_biased: bool) {
        let value = self.value();
        if is_biased {
            self.biased = self.biased * other.value() + value * other.biased;
        }
        self.deficit = self.deficit * other.mass + value * other.deficit;
        self.mass *= other.mass;
    }
}

/// Terms of one scale whose shapes lie close together.
#[derive(Debug, Clone)]
struct Run {
    scale: f64,
    first_shape: u32,
    /// The imaginary part of z beyond which its transform is under rounding.
    dead_from: f64,
    mass: f64,
    /// The weight above each shape from the first, short of the last.
    weights_above: Vec<f64>,
    /// The weight times the mean of each shape from the first; empty for a lone term.
    means: Vec<f64>,
}

impl Run {
    fn new(terms: &[Term], stretch: f64) -> Self {
        let first_shape = terms[0].shape;
        let scale = stretch * terms[0].scale;
        let mut run = Self {
            scale,
            first_shape,
            dead_from: (DEPTH / f64::from(first_shape)).exp() / scale,
            mass: terms.iter().map(|term| term.weight).sum(),
            weights_above: Vec::new(),
            means: Vec::new(),
        };
        let span = (terms[terms.len() - 1].shape - first_shape) as usize;
        if span == 0 {
            return run;
        }

        run.weights_above = vec![0.0; span];
        run.means = vec![0.0; span + 1];
        for term in terms {
            let place = (term.shape - first_shape) as usize;
            run.means[place] = term.weight * f64::from(term.shape) * run.scale;
            if place > 0 {
                run.weights_above[place - 1] = term.weight;
            }
        }
        for place in (1..span).rev() {
            run.weights_above[place - 1] += run.weights_above[place];
        }
        run
    }

    /// The `coefficients` whose powers of one phase are above rounding at these nodes.
    #[inline(always)]
    fn living<'a>(&self, coefficients: &'a [f64], nodes: &Lanes) -> &'a [f64] {
        let ln_fall = (self.scale * nodes.im[0]).ln().max(0.0);
        &coefficients[..coefficients.len().min((DEPTH / ln_fall).ceil() as usize)]
    }

    #[inline(always)]
    fn add_to(&self, sum: &mut Transform, nodes: &Lanes, is_biased: bool) {
        sum.mass += self.mass;
        // The first node of a block is the nearest to the real axis.
        if nodes.im[0] > self.dead_from {
            sum.deficit = sum.deficit + Lanes::real(self.mass);
            return;
        }

        let one_phase = nodes.one_phase(self.scale);
        let phase_deficit = *nodes * one_phase * self.scale;
        let first_deficit = phase_deficit.compounded(self.first_shape);
        let first = Lanes::real(1.0) - first_deficit;

        sum.deficit = sum.deficit + first_deficit * self.mass;
        let is_lone = self.means.is_empty();
        if !is_lone {
            let later = one_phase.polynomial(self.living(&self.weights_above, nodes));
            sum.deficit = sum.deficit + first * phase_deficit * later;
        }
        if is_biased && is_lone {
            let mean = self.mass * f64::from(self.first_shape) * self.scale;
            sum.biased = sum.biased + first * one_phase * mean;
        } else if is_biased {
            sum.biased = sum.biased
                + first * one_phase * one_phase.polynomial(self.living(&self.means, nodes));
        }
    }
}

/// A factor, laid out for its transform.
#[derive(Debug, Clone)]
pub struct Runs {
    nil: f64,
    runs: Box<[Run]>,
}

impl Runs {
    /// The law of `stretch` times an amount.
    pub fn new(factor: &Factor, stretch: f64) -> Self {
        let is_close = |a: &Term, b: &Term| a.scale == b.scale && b.shape - a.shape <= LONGEST_GAP;
        let runs = factor.terms().chunk_by(is_close);
        Self {
            nil: factor.nil(),
            runs: runs.map(|terms| Run::new(terms, stretch)).collect(),
        }
    }

    /// How far the log of its modulus has fallen by an angular `frequency`, if it is one run.
    pub fn ln_decay(&self, frequency: f64) -> f64 {
        match &*self.runs {
            [run] if self.nil == 0.0 => {
                0.5 * f64::from(run.first_shape) * (run.scale * frequency).powi(2).ln_1p()
            }
            _ => 0.0,
        }
    }

    #[inline(always)]
    pub fn add_to(&self, sum: &mut Transform, nodes: &Lanes, is_biased: bool) {
        sum.mass += self.nil;
        for run in &self.runs {
            run.add_to(sum, nodes, is_biased);
        }
    }

    #[inline(always)]
    pub fn transform(&self, nodes: &Lanes, is_biased: bool) -> Transform {
        let mut sum = Transform::at_zero(0.0);
        self.add_to(&mut sum, nodes, is_biased);
        sum
    }
}
