//! Where one latent factor's skew and loadings lie among a component's own parameters.

use crate::structure::layout::{ComponentRef, Slot};

/// What one of a factor's parameters is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Skew,
    /// That of this column.
    Loading(usize),
}

/// One factor of a component: its skew, and then a loading for each column.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Latent {
    first: usize,
    width: usize,
}

impl Latent {
    pub fn parameters(width: usize) -> usize {
        1 + width
    }

    pub fn new(place: usize, width: usize) -> Self {
        let first = place * Self::parameters(width);
        Self { first, width }
    }

    /// The factor that an own parameter belongs to, and its role there.
    pub fn owning(index: usize, width: usize) -> (Self, Role) {
        let latent = Self::new(index / Self::parameters(width), width);
        match index - latent.first {
            0 => (latent, Role::Skew),
            offset => (latent, Role::Loading(offset - 1)),
        }
    }

    pub fn skew(self) -> Slot {
        Slot::Own(self.first)
    }

    pub fn loading(self, column: usize) -> Slot {
        Slot::Own(self.first + 1 + column)
    }

    pub fn loadings(self) -> impl Iterator<Item = Slot> {
        (0..self.width).map(move |column| self.loading(column))
    }

    pub fn moves_a_column(self, component: ComponentRef) -> bool {
        self.loadings().any(|slot| component[slot] != 0.0)
    }

    /// The largest skew × loading: the inverse of the least tail index, or zero if there is none.
    pub fn heaviness(self, component: ComponentRef) -> f64 {
        let skew = component[self.skew()];
        let products = self.loadings().map(|slot| skew * component[slot]);
        products.fold(0.0, f64::max)
    }

    /// m·λ²: the information about Z in one column's amount.
    pub fn signal_in(self, component: ComponentRef, column: usize) -> f64 {
        component[Slot::Shape(column)].exp() * component[self.loading(column)].powi(2)
    }

    /// The same for a whole claim. Z's own law adds about one.
    pub fn signal(self, component: ComponentRef) -> f64 {
        let in_column = |column| self.signal_in(component, column);
        (0..self.width).map(in_column).sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_own_parameter_leads_back_to_its_slot() {
        for index in 0..8 {
            let slot = match Latent::owning(index, 3) {
                (latent, Role::Skew) => latent.skew(),
                (latent, Role::Loading(column)) => latent.loading(column),
            };
            assert_eq!(slot, Slot::Own(index));
        }
        assert_eq!(Latent::owning(4, 3), (Latent::new(1, 3), Role::Skew));
    }
}
