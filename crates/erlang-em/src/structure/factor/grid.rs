//! The grid on which a fit climbs: the trapezoid rule in each factor, without the corners.
//!
//! It is coarser and shorter than the one that a model file stores, since it need only weigh the
//! claims at hand. Its weights are scaled to sum to one, so it is a model in its own right, and the
//! gradient is exactly that model's.

use super::latent::Latent;
use crate::data::Column;
use crate::estep::{ComponentLaw, MarginSums, Scores};
use crate::structure::layout::{ComponentMut, ComponentRef};
use erlang_core::special::{log_gamma_fall, log_gamma_fall_by_skew};

/// The step in standard deviations of Z given a claim. A row's likelihood is then good to about
/// 2·exp(−2π²/step²), a thousandth, and the errors of different rows cancel.
const STEP: f64 = 1.6;

/// With small shapes the integrand is too skew to pass for a bell, so the step counts this many
/// more phases.
const EXTRA_PHASES: f64 = 1.5;

/// A step is rounded to one of this many in each halving. Nodes that slid with every change of a
/// shape would put ripples in the objective.
const STEPS_PER_OCTAVE: f64 = 4.0;

/// A trial step can ask for any fineness. The prior rejects it, and this bounds its cost.
const MOST_NODES_PER_UNIT: f64 = 60.0;

/// A skewed factor has one long side, so the rungs of a component are bounded too, at about this.
const MOST_RUNGS: f64 = 2500.0;

/// The grid ends where the density is below e^(−margin)/claims of its peak. One factor can afford
/// to reach an outlier; two reach about as far as the claims of a right model do.
const ONE_FACTOR_MARGIN: f64 = 7.0;
const TWO_FACTOR_MARGIN: f64 = 2.5;

/// One value of one factor.
#[derive(Debug, Clone, Copy)]
struct Node {
    z: f64,
    fall: f64,
    fall_by_skew: f64,
}

/// A factor that is missing, or moves no column, stays here.
const MODE: Node = Node {
    z: 0.0,
    fall: 0.0,
    fall_by_skew: 0.0,
};

/// One factor and its nodes.
struct Axis {
    latent: Latent,
    loadings: Vec<f64>,
    nodes: Vec<Node>,
}

/// A rung's node on each axis.
type Places = [usize; 2];

pub struct Grid {
    axes: Vec<Axis>,
    rungs: Vec<Places>,
    /// The sum of e^(−fall) over the rungs.
    mass: f64,
}

impl Grid {
    pub fn new(
        latents: impl Iterator<Item = Latent>,
        component: ComponentRef,
        columns: &[Column],
    ) -> Self {
        let is_active = |latent: &Latent| latent.moves_a_column(component);
        let active: Vec<Latent> = latents.filter(is_active).collect();
        let margin = match active.len() {
            1 => ONE_FACTOR_MARGIN,
            _ => TWO_FACTOR_MARGIN,
        };
        let depth = columns
            .iter()
            .map(|column| column.ln_rarity)
            .fold(0.0, f64::max)
            + margin;

        let wanted = |&latent: &Latent| nodes_per_unit(latent, component);
        let density: f64 = active.iter().map(wanted).product();
        let span = |latent: &Latent| span(component[latent.skew()], depth);
        // The corners are dropped, which leaves about half of the rectangle of two factors.
        let area = active.iter().map(span).product::<f64>() / active.len() as f64;
        let most_density = MOST_NODES_PER_UNIT.min(MOST_RUNGS / area);
        let thinning = (most_density / density).min(1.0);
        let thinning = thinning.powf(1.0 / active.len() as f64);
        let axis = |latent: &Latent| {
            let step = rounded_step(wanted(latent) * thinning);
            Axis::new(*latent, component, step, depth)
        };
        Self::of_axes(active.iter().map(axis).collect(), depth)
    }

    fn of_axes(axes: Vec<Axis>, depth: f64) -> Self {
        let nodes_of = |axis: usize| axes.get(axis).map_or(&[MODE][..], |axis| &axis.nodes);
        let mut rungs = Vec::new();
        let mut mass = 0.0;
        for (first_place, first) in nodes_of(0).iter().enumerate() {
            for (second_place, second) in nodes_of(1).iter().enumerate() {
                let fall = first.fall + second.fall;
                if fall <= depth {
                    rungs.push([first_place, second_place]);
                    mass += (-fall).exp();
                }
            }
        }
        Self { axes, rungs, mass }
    }

    fn nodes_at(&self, places: Places) -> impl Iterator<Item = (&Axis, Node)> {
        let on_axes = self.axes.iter().zip(places);
        on_axes.map(|(axis, place)| (axis, axis.nodes[place]))
    }

    fn fall_at(&self, places: Places) -> f64 {
        self.nodes_at(places).map(|(_, node)| node.fall).sum()
    }

    /// Appends one copy of `base` for each rung, with its scales moved.
    pub fn push_laws(&self, base: &ComponentLaw, laws: &mut Vec<ComponentLaw>) {
        let ln_mass = self.mass.ln();
        for &places in &self.rungs {
            let mut law = base.clone();
            law.ln_weight = -self.fall_at(places) - ln_mass;
            for (column, margin) in law.margins.iter_mut().enumerate() {
                let shift = |(axis, node): (&Axis, Node)| axis.loadings[column] * node.z;
                margin.stretch(self.nodes_at(places).map(shift).sum());
            }
            laws.push(law);
        }
    }

    /// Adds `times` the gradient in the skews and loadings, and returns each column's sums over
    /// all the rungs, from which the rest follows.
    pub fn chain_rule(
        &self,
        component: ComponentRef,
        scores: Scores,
        times: f64,
        gradient: &mut ComponentMut,
    ) -> Vec<MarginSums> {
        let claims_per_mass = scores.claims() / self.mass;
        let mut totals = vec![MarginSums::default(); component.width()];
        let by_rung = scores.margins.chunks(component.width()).zip(scores.counts);
        for (&places, (margins, claims)) in self.rungs.iter().zip(by_rung) {
            // A rung's weight pays by the claims that it holds beyond those that it predicts.
            let surplus = claims - claims_per_mass * (-self.fall_at(places)).exp();
            for (axis, node) in self.nodes_at(places) {
                gradient[axis.latent.skew()] -= times * surplus * node.fall_by_skew;
                for (slot, sums) in axis.latent.loadings().zip(margins) {
                    gradient[slot] += times * sums.ln_scale_score * node.z;
                }
            }
            for (total, sums) in totals.iter_mut().zip(margins) {
                total.add_multiple(1.0, sums);
            }
        }
        totals
    }
}

impl Axis {
    fn new(latent: Latent, component: ComponentRef, step: f64, depth: f64) -> Self {
        let skew = component[latent.skew()];
        let node = |steps: i32| {
            let z = f64::from(steps) * step;
            Node {
                z,
                fall: log_gamma_fall(skew, z),
                fall_by_skew: log_gamma_fall_by_skew(skew, z),
            }
        };
        let is_kept = |node: &Node| node.fall <= depth;
        let downwards = (1..).map(|steps| node(-steps));
        let mut nodes: Vec<Node> = downwards.take_while(is_kept).collect();
        nodes.reverse();
        nodes.push(MODE);
        nodes.extend((1..).map(node).take_while(is_kept));
        Self {
            latent,
            loadings: latent.loadings().map(|slot| component[slot]).collect(),
            nodes,
        }
    }
}

/// Roughly the range of Z within `depth` of its peak. The log density falls as z²/2 on one side,
/// and on the other only as z/skew once that is slower.
fn span(skew: f64, depth: f64) -> f64 {
    let normal_side = (2.0 * depth).sqrt();
    let long_side = normal_side.max(skew.abs() * depth);
    normal_side + long_side
}

/// How finely Z must be cut.
fn nodes_per_unit(latent: Latent, component: ComponentRef) -> f64 {
    let slots = latent.loadings().chain([latent.skew()]);
    let steepest = slots.map(|slot| component[slot].abs()).fold(0.0, f64::max);
    let precision = 1.0 + latent.signal(component) + EXTRA_PHASES * steepest * steepest;
    precision.sqrt() / STEP
}

fn rounded_step(nodes_per_unit: f64) -> f64 {
    let notches = (STEPS_PER_OCTAVE * nodes_per_unit.log2()).round();
    (-notches / STEPS_PER_OCTAVE).exp2()
}
