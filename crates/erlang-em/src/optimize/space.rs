//! What a quasi-Newton climb needs of the space that it moves in, and the steps that follow.

use super::curvature::Curvature;
use super::information::InverseInformation;
use crate::structure::ParameterVector;

/// No parameter's log moves further in a quasi-Newton step, since no quadratic holds so far.
const LONGEST_STEP: f64 = 1.5;

/// The lengths tried along a step, each at the cost of a pass. A step that has another to fall
/// back on gets few; plain scoring is the last resort, and must rise if it is short enough.
pub const QUASI_NEWTON_TRIES: usize = 3;
pub const SCORING_TRIES: usize = 8;

/// Each try is this share of the last at least and at most, the usual safeguard on a parabola.
const LEAST_SHORTENING: f64 = 0.1;
const MOST_SHORTENING: f64 = 0.5;

/// A step that promises less than this for each claim is rounding error, and is not tried.
const LEAST_SLOPE_PER_CLAIM: f64 = 1e-13;

/// A point, a gradient or a step.
pub trait Vector: Clone {
    fn dot(&self, other: &Self) -> f64;
    fn add_multiple(&mut self, times: f64, other: &Self);
    fn multiply(&mut self, factor: f64);
    /// The size of its largest entry.
    fn reach(&self) -> f64;

    fn minus(&self, other: &Self) -> Self {
        let mut difference = self.clone();
        difference.add_multiple(-1.0, other);
        difference
    }
}

/// A first guess of the inverse Hessian.
pub trait Scaling<V> {
    fn times(&self, gradient: &V) -> V;
    /// Zeroes every entry that cannot move.
    fn hold_still(&self, vector: &mut V);
}

impl Vector for ParameterVector {
    fn dot(&self, other: &Self) -> f64 {
        Self::dot(self, other)
    }

    fn add_multiple(&mut self, times: f64, other: &Self) {
        Self::add_multiple(self, times, other);
    }

    fn multiply(&mut self, factor: f64) {
        Self::multiply(self, factor);
    }

    fn reach(&self) -> f64 {
        let sizes = self.as_slice().iter().map(|entry| entry.abs());
        sizes.fold(0.0, f64::max)
    }
}

impl Scaling<ParameterVector> for InverseInformation {
    fn times(&self, gradient: &ParameterVector) -> ParameterVector {
        Self::times(self, gradient)
    }

    fn hold_still(&self, vector: &mut ParameterVector) {
        Self::hold_still(self, vector);
    }
}

/// The quasi-Newton step, cut to a safe length. With no curvature learnt, it is Fisher scoring's.
pub fn bounded_step<V: Vector>(
    curvature: &Curvature<V>,
    gradient: &V,
    inverse: &impl Scaling<V>,
) -> V {
    let mut step = curvature.step(gradient, inverse);
    step.multiply(LONGEST_STEP / step.reach().max(LONGEST_STEP));
    step
}

/// The first point along a step at which the objective of some `claims` rises, if any does in so
/// many `tries`. `trial` gives the gain at a length, and `slope` is its derivative at the start.
pub fn first_rise<Point>(
    slope: f64,
    claims: f64,
    tries: usize,
    trial: impl Fn(f64) -> (f64, Point),
) -> Option<Point> {
    let is_uphill = slope > LEAST_SLOPE_PER_CLAIM * claims;
    let mut length = 1.0;
    for _ in (0..tries).take_while(|_| is_uphill) {
        let (gain, point) = trial(length);
        if gain > 0.0 {
            return Some(point);
        }
        // The top of the parabola with this slope at the start and this gain at the end.
        let top = 0.5 * slope * length / (slope * length - gain);
        length *= top.clamp(LEAST_SHORTENING, MOST_SHORTENING);
    }
    None
}
