//! Starts with one component fewer.

use crate::search::responsibilities::{Member, Responsibilities};
use crate::structure::{Parameters, Slot};

/// Keeps a division finite when a component shares no claim with any other.
const LEAST_OVERLAP: f64 = 1e-300;

/// Up to `number` starts, each without one of the components that are worth least.
pub fn pruned(parent: &Parameters, held: &Responsibilities, number: usize) -> Vec<Parameters> {
    let mut by_worth: Vec<usize> = (0..parent.size()).collect();
    by_worth.sort_by(|&first, &second| held.worth[first].total_cmp(&held.worth[second]));
    by_worth.truncate(number);

    let start = |dropped| without(parent, held, dropped);
    by_worth.into_iter().map(start).collect()
}

/// Gives the weight of `dropped` to the components that share its claims.
fn without(parent: &Parameters, held: &Responsibilities, dropped: usize) -> Parameters {
    let overlaps = overlaps(held, dropped);
    let weight = |component: usize| parent.values[(component, Slot::Weight)].exp();
    let weight_per_overlap = weight(dropped) / (overlaps.iter().sum::<f64>() + LEAST_OVERLAP);

    let mut start = parent.clone();
    for (component, overlap) in overlaps.iter().enumerate() {
        let enlarged = weight(component) + weight_per_overlap * overlap;
        start.values[(component, Slot::Weight)] = enlarged.ln();
    }
    start.retaining(|component| component != dropped)
}

/// For each other component, its claims weighted by the share of them that `dropped` holds.
fn overlaps(held: &Responsibilities, dropped: usize) -> Vec<f64> {
    let mut shares = vec![0.0; held.points.len()];
    for member in &held.members[dropped] {
        shares[member.point] = member.weight / held.points[member.point].weight;
    }
    let shared = |member: &Member| member.weight * shares[member.point];
    let overlap = |members: &Vec<Member>| members.iter().map(shared).sum();

    let mut overlaps: Vec<f64> = held.members.iter().map(overlap).collect();
    overlaps[dropped] = 0.0;
    overlaps
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::fixtures::{complete_claims, sample_of};
    use crate::data::{Block, Row};
    use crate::objective::Objective;
    use crate::optimize::Run;
    use crate::structure;

    #[test]
    fn a_twin_goes_first_and_its_weight_goes_to_the_other_twin() {
        let sample = sample_of(&complete_claims(300));
        let mut parent = Parameters::one_component(structure::ALL[2], &sample.columns);
        parent.values.duplicate(0);
        for margin in parent.values.margins() {
            parent.values[margin.shape()] += 3.0;
            parent.values[margin.scale()] += [-4.0, -2.5][margin.component];
        }
        parent.values.duplicate(1);
        let run = Run::new(&sample, parent.bounded());

        let points: Vec<Row> = sample.recorded.iter().flat_map(Block::unpacked).collect();
        let held = Responsibilities::new(&points, &sample.columns, &run);
        let start = &pruned(&run.parameters, &held, 1)[0];
        assert_eq!(start.size(), 2);
        let loss = run.at.log_likelihood - sample.evaluate(start).log_likelihood;
        assert!(loss.abs() < 2.0, "{loss}");
    }
}
