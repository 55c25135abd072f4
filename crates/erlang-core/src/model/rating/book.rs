//! The law of a claim drawn from a whole file of risks.
//!
//! That is the mixture of all the rows' laws, which has far too many components to store. So the
//! risks are grouped into cells, apart for each component, and each cell is replaced by two risks
//! that keep its weight, its means, and the variance and leading skewness of its log scales. The
//! cell that would lose most is halved until none matters, or the model reaches its size limit.

use super::rater::Rater;
use super::shifts::{Shifts, Target};
use crate::error::Error;
use crate::model::mixture::Mixture;
use crate::model::rungs::FittedComponent;
use crate::observations::Observations;
use crate::parallel::try_map;
use crate::special::trigamma;

/// A cell is halved while it may put a tail probability off by about this share.
const TOLERANCE: f64 = 2e-4;

/// The rungs times the columns. The file then stays under about 4 MB.
const MOST_MARGINS: usize = 40_000;

/// Components without rungs are cheap to store, but each is listed twice and priced apart.
const MOST_CELLS: usize = 400;

/// The variance of an even chance, against which the spread of a cell's nil chances is measured.
const NIL_VARIANCE: f64 = 0.25;

/// The law is called coarse if the size limit leaves the cells this share of their components'
/// variance on average.
const COARSE_SPREAD: f64 = 0.25;

/// Risks closer than this share of their component's variance are one risk, but for rounding.
const LEAST_SPREAD: f64 = 1e-12;

/// The ground-up law of a claim drawn from some rows.
pub struct Book {
    /// The law.
    pub mixture: Mixture,
    /// Its components before they were written out as rungs.
    pub components: Vec<FittedComponent>,
    /// Whether its size limit kept it from following the rows closely.
    pub is_coarse: bool,
}

/// The risks as one component holds them.
struct Cloud<'a> {
    component: &'a FittedComponent,
    risks: &'a [Shifts],
    /// Each row's part of the component's weight in the book.
    masses: Vec<f64>,
    /// The variance against which each coordinate's is measured.
    yardsticks: Vec<f64>,
    rungs: usize,
}

/// The mean and variance of one coordinate in a cell.
#[derive(Clone, Copy)]
struct Moments {
    mean: f64,
    variance: f64,
}

/// Some rows of one cloud.
struct Cell<'a> {
    cloud: &'a Cloud<'a>,
    rows: Vec<usize>,
    mass: f64,
    moments: Vec<Moments>,
    /// The coordinate that varies most against its yardstick, and by how much.
    widest: usize,
    spread: f64,
}

impl<'a> Cloud<'a> {
    fn new(
        component: &'a FittedComponent,
        risks: &'a [Shifts],
        masses: Vec<f64>,
        rungs: usize,
    ) -> Self {
        let factors = component.latent_factors();
        let log_variance = |(column, &shape): (usize, &u32)| {
            let of_factors = factors.iter().map(|own| own.loadings[column].powi(2));
            trigamma(shape.into()) + of_factors.sum::<f64>()
        };
        let of_scales = component.base.shapes.iter().enumerate().map(log_variance);
        let of_nils = component.base.nil.iter().map(|_| NIL_VARIANCE);
        Self {
            component,
            risks,
            masses,
            yardsticks: of_scales.chain(of_nils).collect(),
            rungs,
        }
    }

    fn width(&self) -> usize {
        self.component.base.shapes.len()
    }

    /// A row's shift in the log scale of each column, and then its chance of nil in each.
    fn coordinate(&self, row: usize, axis: usize) -> f64 {
        match axis.checked_sub(self.width()) {
            None => self.risks[row].of(Target::Scale(axis)),
            Some(column) => self.risks[row].nil_in(&self.component.base, column),
        }
    }
}

impl<'a> Cell<'a> {
    /// `None` if the rows have no weight.
    fn new(cloud: &'a Cloud<'a>, rows: Vec<usize>) -> Option<Self> {
        let mut cell = Self {
            cloud,
            mass: rows.iter().map(|&row| cloud.masses[row]).sum(),
            rows,
            moments: Vec::new(),
            widest: 0,
            spread: 0.0,
        };
        if cell.mass == 0.0 {
            return None;
        }
        for (axis, yardstick) in cloud.yardsticks.iter().enumerate() {
            let mean = cell.mean_of(|row| cloud.coordinate(row, axis));
            let variance = cell.mean_of(|row| (cloud.coordinate(row, axis) - mean).powi(2));
            cell.moments.push(Moments { mean, variance });
            if variance / yardstick > cell.spread {
                (cell.widest, cell.spread) = (axis, variance / yardstick);
            }
        }
        Some(cell)
    }

    fn mean_of(&self, value: impl Fn(usize) -> f64) -> f64 {
        let parts = self
            .rows
            .iter()
            .map(|&row| self.cloud.masses[row] * value(row));
        parts.sum::<f64>() / self.mass
    }

    /// Two points miss the fourth moment. The root gives a rare cell more say than its weight,
    /// since it may hold the far tail.
    fn error(&self) -> f64 {
        self.mass.sqrt() * self.spread.powi(2)
    }

    /// The margins of the two risks that stand for it.
    fn cost(&self) -> usize {
        2 * self.cloud.rungs * self.cloud.width()
    }

    /// How far a row lies above the mean of one coordinate.
    fn offset(&self, row: usize, axis: usize) -> f64 {
        self.cloud.coordinate(row, axis) - self.moments[axis].mean
    }

    fn halves(&self) -> impl Iterator<Item = Self> + use<'a> {
        let is_low = |&&row: &&usize| self.offset(row, self.widest) <= 0.0;
        let (low, high) = self.rows.iter().partition(is_low);
        [low, high]
            .map(|rows| Self::new(self.cloud, rows))
            .into_iter()
            .flatten()
    }

    /// The shares and standard scores of Gauss's two-point rule along the widest coordinate.
    fn nodes(&self) -> Vec<(f64, f64)> {
        if self.spread < LEAST_SPREAD {
            return vec![(1.0, 0.0)];
        }
        let deviation = self.moments[self.widest].variance.sqrt();
        let skewness = self.mean_of(|row| (self.offset(row, self.widest) / deviation).powi(3));
        // The two scores multiply to minus one, which gives the smaller without cancellation.
        let far = 0.5 * (skewness + skewness.hypot(2.0).copysign(skewness));
        [far, -1.0 / far]
            .map(|score| (1.0 / (1.0 + score * score), score))
            .into()
    }

    /// The components that stand for the cell.
    fn components(&self) -> Vec<FittedComponent> {
        let (cloud, nodes) = (self.cloud, self.nodes());
        let mut components = vec![cloud.component.clone(); nodes.len()];
        for (component, (share, _)) in components.iter_mut().zip(&nodes) {
            component.base.weight = share * self.mass;
            let nil_chances = self.moments[cloud.width()..].iter();
            component.base.nil = nil_chances.map(|own| own.mean.min(1.0)).collect();
        }
        for column in 0..cloud.width() {
            for (component, stretch) in components.iter_mut().zip(self.stretches(&nodes, column)) {
                component.base.scales[column] *= stretch;
            }
        }
        components
    }

    /// What each of the `nodes` multiplies a column's scale by, so that its mean is kept.
    fn stretches(&self, nodes: &[(f64, f64)], column: usize) -> Vec<f64> {
        let cloud = self.cloud;
        let covariance =
            self.mean_of(|row| self.offset(row, column) * self.offset(row, self.widest));
        let step = self.moments[column].variance.sqrt().copysign(covariance);
        let relative = |score: f64| (step * score).exp();
        let of_nodes: f64 = nodes
            .iter()
            .map(|&(share, score)| share * relative(score))
            .sum();

        let positive = |row: usize| 1.0 - cloud.risks[row].nil_in(&cloud.component.base, column);
        let stretched = self.mean_of(|row| positive(row) * cloud.coordinate(row, column).exp());
        let wanted = match self.mean_of(positive) {
            0.0 => 1.0,
            share => stretched / share,
        };
        let stretch = |&(_, score): &(f64, f64)| wanted * relative(score) / of_nodes;
        nodes.iter().map(stretch).collect()
    }
}

/// Halves cells until they are fine enough, or too many.
fn refine(cells: &mut Vec<Cell>) {
    while cells.len() < MOST_CELLS {
        let room = MOST_MARGINS.saturating_sub(cells.iter().map(Cell::cost).sum());
        let is_due =
            |&place: &usize| cells[place].error() > TOLERANCE && cells[place].cost() <= room;
        let urgency = |&place: &usize| cells[place].error() / cells[place].cost() as f64;
        let due = (0..cells.len()).filter(is_due);
        let Some(place) = due.max_by(|one, other| urgency(one).total_cmp(&urgency(other))) else {
            return;
        };
        let halves = cells[place].halves();
        cells.splice(place..=place, halves);
    }
}

impl Rater<'_> {
    /// The ground-up law of a claim drawn from `claims`. A truncated row also stands for the
    /// claims of its risk that were never recorded.
    pub fn book(&self, claims: &Observations) -> Result<Book, Error> {
        let risks = self.rating.risks(claims.covariates())?;
        let risks = try_map(0..claims.rows(), |row| risks.shifts(row))?;
        let masses = try_map(0..claims.rows(), |row| {
            let hidden = (-self.ln_visible(&risks[row], claims.windows(row))).exp();
            let mut weights = self.weights(&risks[row]);
            weights
                .iter_mut()
                .for_each(|own| *own *= claims.weight(row) * hidden);
            Ok::<_, Error>(weights)
        })?;
        let total: f64 = masses.iter().flatten().sum();
        if !(total > 0.0 && total.is_finite()) {
            let why = "the model has no claims inside the truncation window of some row";
            return Err(Error::Undefined(why.into()));
        }

        let mut clouds = Vec::new();
        for (index, rungs) in self.rungs().enumerate() {
            let shares = masses.iter().map(|own| own[index] / total).collect();
            let component = &self.rating.components[index];
            clouds.push(Cloud::new(component, &risks, shares, rungs.len()));
        }
        let whole = |cloud| Cell::new(cloud, (0..claims.rows()).collect());
        let mut cells: Vec<Cell> = clouds.iter().filter_map(whole).collect();
        refine(&mut cells);

        let components: Vec<FittedComponent> = cells.iter().flat_map(Cell::components).collect();
        let spread: f64 = cells.iter().map(|cell| cell.mass * cell.spread).sum();
        let visible = claims.count() / total;
        Ok(Book {
            mixture: Mixture::from_fitted(self.columns.to_vec(), &components, visible)?,
            components,
            is_coarse: spread > COARSE_SPREAD,
        })
    }
}
