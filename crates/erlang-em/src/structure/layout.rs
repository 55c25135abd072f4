//! Where each parameter lies in the flat vector that the optimiser moves.
//!
//! Components lie end to end. Each holds its log weight, then the structure's own parameters, then
//! the log shape, log scale and nil log odds of each column. A shared scale is repeated in every
//! component, so that the dot product of a gradient and a step needs no special case.

use std::ops::{Deref, DerefMut, Index, IndexMut};

/// The slots of one column: shape, scale and nil.
const SLOTS_PER_COLUMN: usize = 3;

/// The partial sums of a dot product: enough for the compiler to add them as a vector.
const PARTIAL_SUMS: usize = 4;

/// One parameter of a component.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Slot {
    /// The log of its share of the claims inside the outer truncation window.
    Weight,
    /// One of the parameters that its structure adds.
    Own(usize),
    /// A column's ln m. Shapes are real while they are optimised, and are rounded afterwards.
    Shape(usize),
    /// A column's ln θ, in the column's own unit.
    Scale(usize),
    /// The log odds that a column is nil.
    Nil(usize),
}

/// The arrangement of one component's parameters.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Layout {
    width: usize,
    own_slots: usize,
}

impl Layout {
    /// A structure with no parameter of its own keeps one slot at zero. The search's tolerance
    /// grows with the length of the vector, and is then the same for `per-component` and `mixed`.
    pub fn new(width: usize, own_parameters: usize) -> Self {
        Self {
            width,
            own_slots: own_parameters.max(1),
        }
    }

    fn offset(self, slot: Slot) -> usize {
        let start_of = |column: usize| 1 + self.own_slots + SLOTS_PER_COLUMN * column;
        match slot {
            Slot::Weight => 0,
            Slot::Own(index) => 1 + index,
            Slot::Shape(column) => start_of(column),
            Slot::Scale(column) => start_of(column) + 1,
            Slot::Nil(column) => start_of(column) + 2,
        }
    }

    /// The length of a component.
    fn stride(self) -> usize {
        self.offset(Slot::Shape(self.width))
    }
}

/// One column of one component.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct MarginIndex {
    pub component: usize,
    pub column: usize,
    /// Its place in a list of all margins, by component and then column.
    pub flat: usize,
}

impl MarginIndex {
    pub fn shape(self) -> (usize, Slot) {
        (self.component, Slot::Shape(self.column))
    }

    pub fn scale(self) -> (usize, Slot) {
        (self.component, Slot::Scale(self.column))
    }

    pub fn nil(self) -> (usize, Slot) {
        (self.component, Slot::Nil(self.column))
    }
}

/// One component's part of a [`ParameterVector`], indexed by [`Slot`].
#[derive(Debug, Clone, Copy)]
pub struct ComponentView<Values> {
    layout: Layout,
    values: Values,
}

pub type ComponentRef<'a> = ComponentView<&'a [f64]>;
pub type ComponentMut<'a> = ComponentView<&'a mut [f64]>;

impl<Values: Deref<Target = [f64]>> ComponentView<Values> {
    pub fn width(&self) -> usize {
        self.layout.width
    }

    /// ln(m·θ) of one column.
    pub fn ln_mean(&self, column: usize) -> f64 {
        self[Slot::Shape(column)] + self[Slot::Scale(column)]
    }
}

impl ComponentMut<'_> {
    pub fn as_ref(&self) -> ComponentRef<'_> {
        ComponentView {
            layout: self.layout,
            values: self.values,
        }
    }

    /// Sets a column's log shape, and moves its scale so that its mean stays.
    pub fn reshape(&mut self, column: usize, ln_shape: f64) {
        self[Slot::Scale(column)] += self[Slot::Shape(column)] - ln_shape;
        self[Slot::Shape(column)] = ln_shape;
    }
}

impl<Values: Deref<Target = [f64]>> Index<Slot> for ComponentView<Values> {
    type Output = f64;

    fn index(&self, slot: Slot) -> &f64 {
        &self.values[self.layout.offset(slot)]
    }
}

impl<Values: DerefMut<Target = [f64]>> IndexMut<Slot> for ComponentView<Values> {
    fn index_mut(&mut self, slot: Slot) -> &mut f64 {
        &mut self.values[self.layout.offset(slot)]
    }
}

/// A number for each parameter of a mixture: their values, a gradient, or a step.
///
/// It is indexed by a component and a [`Slot`].
#[derive(Debug, Clone, PartialEq)]
pub struct ParameterVector {
    layout: Layout,
    values: Vec<f64>,
}

impl ParameterVector {
    pub fn zeros(layout: Layout, components: usize) -> Self {
        let values = vec![0.0; components * layout.stride()];
        Self { layout, values }
    }

    pub fn zeros_like(&self) -> Self {
        Self::zeros(self.layout, self.size())
    }

    /// The same weights and margins in another layout, whose own parameters start at zero.
    pub(super) fn in_layout(&self, layout: Layout) -> Self {
        let mut copy = Self::zeros(layout, self.size());
        for component in 0..self.size() {
            copy[(component, Slot::Weight)] = self[(component, Slot::Weight)];
        }
        for margin in self.margins() {
            for place in [margin.shape(), margin.scale(), margin.nil()] {
                copy[place] = self[place];
            }
        }
        copy
    }

    /// The number of components.
    pub fn size(&self) -> usize {
        self.values.len() / self.layout.stride()
    }

    /// The number of columns.
    pub fn width(&self) -> usize {
        self.layout.width
    }

    /// Every margin, by component and then column.
    pub fn margins(&self) -> impl Iterator<Item = MarginIndex> + use<> {
        let width = self.width();
        (0..self.size()).flat_map(move |component| {
            (0..width).map(move |column| MarginIndex {
                component,
                column,
                flat: component * width + column,
            })
        })
    }

    pub fn component(&self, index: usize) -> ComponentRef<'_> {
        let layout = self.layout;
        let values = &self.values[index * layout.stride()..][..layout.stride()];
        ComponentView { layout, values }
    }

    pub fn component_mut(&mut self, index: usize) -> ComponentMut<'_> {
        let layout = self.layout;
        let values = &mut self.values[index * layout.stride()..][..layout.stride()];
        ComponentView { layout, values }
    }

    pub fn components(&self) -> impl Iterator<Item = ComponentRef<'_>> {
        let layout = self.layout;
        let chunks = self.values.chunks_exact(layout.stride());
        chunks.map(move |values| ComponentView { layout, values })
    }

    pub fn components_mut(&mut self) -> impl Iterator<Item = ComponentMut<'_>> {
        let layout = self.layout;
        let chunks = self.values.chunks_exact_mut(layout.stride());
        chunks.map(move |values| ComponentView { layout, values })
    }

    /// Appends a copy of a component, and returns the copy's index.
    pub fn duplicate(&mut self, index: usize) -> usize {
        let stride = self.layout.stride();
        let start = index * stride;
        self.values.extend_from_within(start..start + stride);
        self.size() - 1
    }

    /// The components for which `keep` holds.
    pub(super) fn filtered(&self, keep: impl Fn(usize) -> bool) -> Self {
        let mut kept = Self::zeros(self.layout, 0);
        for index in (0..self.size()).filter(|&index| keep(index)) {
            kept.values.extend(self.component(index).values);
        }
        kept
    }

    /// All the numbers, for work that treats them alike.
    pub fn as_slice(&self) -> &[f64] {
        &self.values
    }

    pub fn as_mut_slice(&mut self) -> &mut [f64] {
        &mut self.values
    }

    pub fn dot(&self, other: &Self) -> f64 {
        let (own_runs, own_rest) = self.values.as_chunks::<PARTIAL_SUMS>();
        let (other_runs, other_rest) = other.values.as_chunks::<PARTIAL_SUMS>();
        let mut sums = [0.0; PARTIAL_SUMS];
        for (own, other) in own_runs.iter().zip(other_runs) {
            for lane in 0..PARTIAL_SUMS {
                sums[lane] += own[lane] * other[lane];
            }
        }
        let rest = own_rest.iter().zip(other_rest);
        sums.iter().sum::<f64>() + rest.map(|(own, other)| own * other).sum::<f64>()
    }

    pub fn add_multiple(&mut self, times: f64, other: &Self) {
        for (value, other) in self.values.iter_mut().zip(&other.values) {
            *value += times * other;
        }
    }

    pub fn minus(&self, other: &Self) -> Self {
        let mut difference = self.clone();
        difference.add_multiple(-1.0, other);
        difference
    }

    pub fn multiply(&mut self, factor: f64) {
        for value in &mut self.values {
            *value *= factor;
        }
    }
}

impl Index<(usize, Slot)> for ParameterVector {
    type Output = f64;

    fn index(&self, (component, slot): (usize, Slot)) -> &f64 {
        &self.values[component * self.layout.stride() + self.layout.offset(slot)]
    }
}

impl IndexMut<(usize, Slot)> for ParameterVector {
    fn index_mut(&mut self, (component, slot): (usize, Slot)) -> &mut f64 {
        &mut self.values[component * self.layout.stride() + self.layout.offset(slot)]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_parameter_has_a_place_of_its_own() {
        let mut vector = ParameterVector::zeros(Layout::new(3, 2), 2);
        for mut component in vector.components_mut() {
            for slot in [Slot::Weight, Slot::Own(0), Slot::Own(1)] {
                component[slot] += 1.0;
            }
        }
        for margin in vector.margins() {
            for place in [margin.shape(), margin.scale(), margin.nil()] {
                vector[place] += 1.0;
            }
        }
        assert_eq!(vector.as_slice(), [1.0; 24]);
    }

    #[test]
    fn a_dot_product_takes_in_the_last_incomplete_run() {
        let mut vector = ParameterVector::zeros(Layout::new(3, 1), 1);
        for (value, number) in vector.as_mut_slice().iter_mut().zip(1..) {
            *value = f64::from(number);
        }
        // 1² + 2² + … + 11².
        assert_eq!(vector.dot(&vector), 506.0);
    }
}
