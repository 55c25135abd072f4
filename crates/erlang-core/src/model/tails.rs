//! The tails of all the columns of a model, and which joint moments they leave finite.
//!
//! A stored law is a finite mixture, in which every moment is finite, so these travel beside it.
//!
//! A Pareto tail comes from a factor whose density falls only exponentially on one side. If a step
//! that way costs c in log density and multiplies a column by e^g, the column's index is c/g.

use super::any::Model;
use super::file::ModelFile;
use super::rungs::FittedComponent;
use super::tail::Tail;

/// Rounding may leave a direction this far on the wrong side of the line that it was put on.
const ROUNDING: f64 = 1e-12;

/// The tail of each column.
#[derive(Debug, Clone, PartialEq)]
pub struct Tails {
    columns: Vec<Tail>,
    /// What makes those tails, in each component. Empty if that is not known.
    sources: Vec<Source>,
    /// Whether the joint density is at most a multiple of that of independent columns.
    are_apart: bool,
}

/// One step of the latent factors, along a line on which their density falls exponentially.
#[derive(Debug, Clone, PartialEq)]
struct Direction {
    /// The fall in log density.
    cost: f64,
    /// The rise in the log of each column.
    gains: Vec<f64>,
}

impl Direction {
    /// The mix of a direction that raises `column` and one that lowers it, which leaves it be.
    fn keeping(column: usize, raising: &Self, lowering: &Self) -> Self {
        let of_raising = -lowering.gains[column];
        let of_lowering = raising.gains[column];
        let mix = |(up, down): (&f64, &f64)| of_raising * up + of_lowering * down;
        Self {
            cost: mix((&raising.cost, &lowering.cost)),
            gains: raising.gains.iter().zip(&lowering.gains).map(mix).collect(),
        }
    }

    /// What is left of the cost once the density is multiplied by these powers of the columns.
    fn cost_under(&self, powers: &[f64]) -> f64 {
        let offsets = self
            .gains
            .iter()
            .zip(powers)
            .map(|(gain, power)| gain * power);
        self.cost - offsets.sum::<f64>()
    }
}

/// The tails of one component.
#[derive(Debug, Clone, PartialEq)]
struct Source {
    /// The edges of the cone of heavy directions.
    directions: Vec<Direction>,
    /// The tail of each column if no direction raises it.
    otherwise: Vec<Tail>,
    /// The Erlang shape of each column.
    shapes: Vec<u32>,
}

impl Source {
    fn new(component: &FittedComponent) -> Self {
        let shapes = component.base.shapes.clone();
        let mut otherwise = vec![Tail::Exponential; shapes.len()];
        let mut directions = Vec::new();
        directions.extend(component.tail_index.map(|cost| Direction {
            cost,
            gains: vec![1.0; shapes.len()],
        }));
        for factor in &component.factors {
            let kind = if factor.skew == 0.0 {
                Tail::Lognormal
            } else {
                Tail::Weibull
            };
            for (tail, &loading) in otherwise.iter_mut().zip(&factor.loadings) {
                if loading != 0.0 {
                    *tail = tail.heavier(kind);
                }
            }
            directions.push(Direction {
                cost: 1.0,
                gains: factor
                    .loadings
                    .iter()
                    .map(|loading| factor.skew * loading)
                    .collect(),
            });
        }

        let mut source = Self {
            directions,
            otherwise,
            shapes,
        };
        let columns = 0..source.shapes.len();
        for column in columns.filter(|&column| component.base.nil_in(column) >= 1.0) {
            source.make_constant(column);
        }
        source
    }

    fn make_constant(&mut self, column: usize) {
        self.otherwise[column] = Tail::Exponential;
        for direction in &mut self.directions {
            direction.gains[column] = 0.0;
        }
    }

    fn tail(&self, column: usize) -> Tail {
        let raises = |direction: &&Direction| direction.gains[column] > ROUNDING;
        let pareto = |direction: &Direction| Tail::Pareto {
            index: direction.cost / direction.gains[column],
        };
        let heavy = self.directions.iter().filter(raises).map(pareto);
        heavy.fold(self.otherwise[column], Tail::heavier)
    }

    /// A known amount of shape m costs m for each unit by which its log scale rises, and rules out
    /// any direction in which that falls.
    fn observe(&mut self, column: usize) {
        self.hold(column, f64::from(self.shapes[column]));
    }

    /// The same at any `price` for each unit.
    fn hold(&mut self, column: usize, price: f64) {
        let is_possible = |direction: &Direction| direction.gains[column] >= -ROUNDING;
        let (mut kept, lowering): (Vec<_>, Vec<_>) =
            self.directions.drain(..).partition(is_possible);
        if let ([raising], [lowering]) = (&kept[..], &lowering[..])
            && raising.gains[column] > ROUNDING
        {
            kept.push(Direction::keeping(column, raising, lowering));
        }
        for direction in &mut kept {
            direction.cost += price * direction.gains[column];
        }
        self.directions = kept;
    }
}

impl Tails {
    /// Those of a model. One without the record of a fit is just what it stores.
    pub fn of(file: &ModelFile) -> Self {
        let width = file.model.columns().len();
        let tails = match &file.fit {
            Some(fit) if !fit.fitted_components.is_empty() => {
                Self::of_components(&fit.fitted_components)
            }
            Some(fit) if !fit.tails.is_empty() => Self::of_columns(fit.tails.clone()),
            fit => Self::of_index(fit.as_ref().and_then(|fit| fit.marginal_tail_index), width),
        };
        let is_sarmanov = matches!(file.model, Model::Sarmanov(_));
        match is_sarmanov || file.fit.as_ref().is_some_and(|fit| fit.tails_apart) {
            true => tails.apart(),
            false => tails,
        }
    }

    /// Whether the columns are known to be [apart](Self::apart).
    pub fn are_apart(&self) -> bool {
        self.are_apart
    }

    /// Other columns with these tails, each made from its own part of the present ones. They stay
    /// apart if these are, and anything else that ties them together is forgotten.
    #[must_use]
    pub fn with_columns(&self, columns: Vec<Tail>) -> Self {
        Self {
            are_apart: self.are_apart,
            ..Self::of_columns(columns)
        }
    }

    /// The same tails in columns that are independent, or as near to it as Sarmanov's are.
    #[must_use]
    pub fn apart(self) -> Self {
        Self {
            are_apart: true,
            ..Self::of_columns(self.columns)
        }
    }

    /// Those of a mixture as it was fitted.
    pub fn of_components(components: &[FittedComponent]) -> Self {
        Self::of_sources(components.iter().map(Source::new).collect())
    }

    /// Columns with these tails, whose dependence is not known.
    pub fn of_columns(columns: Vec<Tail>) -> Self {
        Self {
            columns,
            sources: Vec::new(),
            are_apart: false,
        }
    }

    /// Columns that all have a Pareto tail of this index, or else an exponential one.
    pub fn of_index(index: Option<f64>, width: usize) -> Self {
        let tail = index.map_or(Tail::Exponential, |index| Tail::Pareto { index });
        Self::of_columns(vec![tail; width])
    }

    fn of_sources(sources: Vec<Source>) -> Self {
        let width = sources.first().map_or(0, |source| source.shapes.len());
        let of_column = |column| heaviest(sources.iter().map(|source| source.tail(column)));
        Self {
            columns: (0..width).map(of_column).collect(),
            sources,
            are_apart: false,
        }
    }

    /// The tail of each column.
    pub fn columns(&self) -> &[Tail] {
        &self.columns
    }

    /// The tail of the sum of the columns.
    pub fn total(&self) -> Tail {
        heaviest(self.columns.iter().copied())
    }

    /// The tail of the sum of some of them.
    pub fn of_sum(&self, columns: &[usize]) -> Tail {
        heaviest(columns.iter().map(|&column| self.columns[column]))
    }

    /// The tails of some columns. What ties them together is forgotten.
    #[must_use]
    pub fn select(&self, columns: &[usize]) -> Self {
        self.with_columns(columns.iter().map(|&column| self.columns[column]).collect())
    }

    /// Whether the moment with these orders, one for each column, is finite. Where the dependence
    /// is not known, it is taken to be the worst.
    pub fn has_joint_moment(&self, orders: &[f64]) -> bool {
        if self.are_apart {
            let mut columns = self.columns.iter().zip(orders);
            return columns.all(|(tail, &order)| tail.has_moment(order));
        }
        if self.sources.is_empty() {
            return self.used_up_by(orders) < 1.0;
        }
        let mut directions = self.sources.iter().flat_map(|source| &source.directions);
        directions.all(|direction| direction.cost_under(orders) > 0.0)
    }

    /// Whether E\[(X/L)^order; L > a\] is finite for a > 0, where X is `column` and L the sum of
    /// `divisors`. Where the dependence is not known, it is taken to be the worst.
    pub fn has_ratio_moment(&self, column: usize, divisors: &[usize], order: f64) -> bool {
        let of_source = |source: &Source| {
            // The first divisor stands for their sum, which rises as the steepest of them does.
            let mut source = source.clone();
            for direction in &mut source.directions {
                let gains = divisors.iter().map(|&divisor| direction.gains[divisor]);
                direction.gains[divisors[0]] = gains.fold(f64::NEG_INFINITY, f64::max);
            }
            // L either rises with its scale, or stays small by a chance that its shape sets.
            let shapes = divisors
                .iter()
                .map(|&divisor| f64::from(source.shapes[divisor]));
            source.hold(divisors[0], shapes.fold(order, f64::min));
            source.tail(column).has_moment(order)
        };
        self.columns[column].has_moment(order)
            || !self.sources.is_empty() && self.sources.iter().all(of_source)
    }

    /// Whether E\[Xᵒʳᵈᵉʳ\] is finite over the claims in which the sum of `others` stays small.
    pub fn has_moment_while_small(&self, column: usize, others: &[usize], order: f64) -> bool {
        let stays = |direction: &&Direction| others.iter().all(|&j| direction.gains[j] <= ROUNDING);
        let mut directions = self
            .sources
            .iter()
            .flat_map(|own| &own.directions)
            .filter(stays);
        directions.all(|direction| direction.cost > order * direction.gains[column])
    }

    /// Σ order/index, which by Hölder's inequality leaves a moment finite while it is under one.
    fn used_up_by(&self, orders: &[f64]) -> f64 {
        let share = |(tail, order): (&Tail, &f64)| Some(order / tail.index()?);
        self.columns.iter().zip(orders).filter_map(share).sum()
    }

    /// The tails once `column` is known to equal `amount`. A nil amount says nothing of a factor.
    #[must_use]
    pub fn given(mut self, column: usize, amount: f64) -> Self {
        if self.sources.is_empty() {
            self.columns[column] = Tail::Exponential;
            return self;
        }
        for source in &mut self.sources {
            if amount > 0.0 {
                source.observe(column);
            }
            source.make_constant(column);
        }
        Self::of_sources(self.sources)
    }

    /// The tails once `column` is known to exceed a positive amount, which rules out any direction
    /// in which it falls.
    #[must_use]
    pub(super) fn above(mut self, column: usize) -> Self {
        if self.sources.is_empty() {
            return self;
        }
        for source in &mut self.sources {
            source.hold(column, 0.0);
        }
        Self::of_sources(self.sources)
    }

    /// The tails once `column` is capped or removed.
    #[must_use]
    pub fn bounded(self, column: usize) -> Self {
        self.given(column, 0.0)
    }

    /// The tails once the density is multiplied by these powers of the columns.
    #[must_use]
    pub fn size_biased(mut self, powers: &[f64]) -> Self {
        if self.sources.is_empty() {
            let used_up = self.used_up_by(powers);
            for (tail, power) in self.columns.iter_mut().zip(powers) {
                if let Tail::Pareto { index } = tail {
                    *index -= if self.are_apart {
                        *power
                    } else {
                        *index * used_up
                    };
                }
            }
            return self;
        }
        for direction in self
            .sources
            .iter_mut()
            .flat_map(|source| &mut source.directions)
        {
            direction.cost = direction.cost_under(powers);
        }
        Self::of_sources(self.sources)
    }
}

fn heaviest(tails: impl Iterator<Item = Tail>) -> Tail {
    tails.fold(Tail::Exponential, Tail::heavier)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_close, columns};
    use crate::{Component, LatentFactor, Mixture};

    fn component(factors: &[(f64, [f64; 2])]) -> FittedComponent {
        let factor = |(skew, loadings): &(f64, [f64; 2])| LatentFactor::new(*skew, loadings.into());
        let base = Component::new(1.0, vec![1, 2], vec![1.0, 1.0]);
        FittedComponent::new(base, None).with_factors(factors.iter().map(factor).collect())
    }

    fn tails(factors: &[(f64, [f64; 2])]) -> Tails {
        Tails::of_components(&[component(factors)])
    }

    fn mixed(index: f64) -> Tails {
        let base = Component::new(1.0, vec![2, 3], vec![1.0, 1.0]);
        Tails::of_components(&[FittedComponent::new(base, Some(index))])
    }

    #[test]
    fn the_sign_of_skew_times_loading_sets_each_kind() {
        let pareto = Tail::Pareto { index: 2.0 };
        assert_eq!(
            tails(&[(0.5, [1.0, -1.0])]).columns(),
            [pareto, Tail::Weibull]
        );
        assert_eq!(
            tails(&[(-0.5, [0.0, -1.0])]).columns(),
            [Tail::Exponential, pareto]
        );
        let both = tails(&[(0.0, [1.0, 1.0]), (0.5, [0.0, 1.0])]);
        assert_eq!(both.columns(), [Tail::Lognormal, pareto]);
        assert_eq!(both.total(), pareto);
    }

    #[test]
    fn the_index_after_conditioning_is_the_slope_of_the_conditional_tail() {
        let factors = [(0.8, [0.5, 1.0])];
        let mixture = Mixture::from_fitted(columns(2), &[component(&factors)], 1.0).unwrap();
        let other = mixture.law().given(0, 1.0).unwrap().total();
        let ratio = other.survival(1e5).unwrap() / other.survival(1e6).unwrap();

        let index = tails(&factors).given(0, 1.0).total().index().unwrap();
        assert_close(index, 1.0 / 0.8 + 0.5, 1e-12);
        assert_close(ratio.log10(), index, 0.01);
    }

    #[test]
    fn a_known_amount_lightens_only_the_columns_that_share_its_factor() {
        assert_eq!(mixed(1.5).given(0, 0.0).total().index(), Some(1.5));
        assert_eq!(
            mixed(1.5).given(0, 4.0).given(0, 4.0).total().index(),
            Some(3.5)
        );
        assert_eq!(
            mixed(1.5).given(0, 4.0).given(1, 4.0).total(),
            Tail::Exponential
        );

        let unrelated = tails(&[(0.5, [1.0, 0.0]), (0.5, [0.0, 1.0])]);
        assert_eq!(unrelated.given(0, 4.0).total().index(), Some(2.0));
        let opposed = tails(&[(0.5, [-1.0, 1.0])]);
        assert_eq!(opposed.given(0, 4.0).total(), Tail::Weibull);
    }

    #[test]
    fn two_factors_can_raise_one_column_and_leave_the_known_one_be() {
        // Equal steps in both cost 2/0.5 and raise the second column by one.
        let opposed = tails(&[(0.5, [-1.0, 1.0]), (0.5, [1.0, 0.0])]);
        assert_eq!(opposed.given(0, 4.0).total().index(), Some(4.0));
    }

    #[test]
    fn a_joint_moment_is_infinite_only_where_a_factor_is_shared() {
        let unrelated = tails(&[(0.6, [1.0, 0.0]), (0.6, [0.0, 1.0])]);
        assert!(unrelated.has_joint_moment(&[1.0, 1.0]));
        assert!(!unrelated.has_joint_moment(&[2.0, 0.0]));
        assert!(!tails(&[(0.6, [1.0, 1.0])]).has_joint_moment(&[1.0, 1.0]));
        assert!(!unrelated.select(&[0, 1]).has_joint_moment(&[1.0, 1.0]));
    }

    #[test]
    fn a_ratio_is_lighter_only_where_its_divisor_shares_the_factor() {
        assert!(mixed(1.5).has_ratio_moment(1, &[0], 2.0));
        assert!(mixed(1.5).has_moment_while_small(1, &[0], 2.0));
        assert!(!tails(&[(0.6, [0.0, 1.0])]).has_ratio_moment(1, &[0], 2.0));

        // A divisor that falls never passes a, but is small.
        let opposed = tails(&[(0.6, [-1.0, 1.0])]);
        assert!(opposed.has_ratio_moment(1, &[0], 2.0));
        assert!(!opposed.has_moment_while_small(1, &[0], 2.0));
    }

    #[test]
    fn size_biasing_takes_its_powers_off_a_shared_index() {
        for known in [mixed(4.0), mixed(4.0).select(&[0, 1])] {
            let biased = known.size_biased(&[1.0, 0.0]);
            assert_eq!(biased.columns(), [Tail::Pareto { index: 3.0 }; 2]);
        }
    }
}
