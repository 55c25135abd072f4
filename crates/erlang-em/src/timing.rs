//! One EM pass on its own, for the benchmarks.

use crate::Error;
use crate::data::{Sheet, Source};
use crate::estep::{self, Part};
use crate::publish::state_of;
use crate::state::State;
use crate::{mstep, objective};
use erlang_core::{FittedComponent, Observations, ScaleStructure};
use pulp::Arch;

/// Claims and parameters, ready for passes.
pub struct Workload {
    sheet: Sheet,
    state: State,
}

/// The instruction sets of this machine, the best first, with their names.
pub fn instruction_sets() -> Vec<(&'static str, Arch)> {
    let mut sets = Vec::new();
    #[cfg(target_arch = "x86_64")]
    {
        sets.extend(pulp::x86::V4::try_new().map(|simd| ("AVX-512", Arch::V4(simd))));
        sets.extend(pulp::x86::V3::try_new().map(|simd| ("AVX2", Arch::V3(simd))));
    }
    #[cfg(target_arch = "aarch64")]
    sets.push(("NEON", Arch::new()));
    sets.push(("scalar", Arch::Scalar));
    sets
}

impl Workload {
    /// Lays the claims out for one instruction set.
    pub fn new(
        claims: &Observations,
        components: &[FittedComponent],
        arch: Arch,
    ) -> Result<Self, Error> {
        let source = Source {
            arch,
            ..Source::new(claims)?
        };
        let mixed = components
            .iter()
            .any(|component| component.tail_index.is_some());
        let structure = if mixed {
            ScaleStructure::Mixed
        } else {
            ScaleStructure::PerComponent
        };
        Ok(Self {
            state: state_of(structure, components, &source.columns).bounded(),
            sheet: source.sheet(&source.distinct_rows()),
        })
    }

    /// An E-step and an M-step; returns the change in the parameters.
    pub fn pass(&self) -> Vec<f64> {
        let free = vec![false; self.state.size() * self.state.width];
        mstep::step(
            &self.state,
            &objective::evaluate(&self.sheet, &self.state),
            &free,
        )
    }

    /// The E-step's statistics, from the kernel or from its plain twin.
    pub fn statistics(&self, twin: bool) -> Vec<f64> {
        let (sheet, parts) = (&self.sheet, Part::all(&self.state, &self.sheet.columns));
        if twin {
            estep::scalar::pass(&sheet.columns, &sheet.seen, &parts)
        } else {
            estep::pass(sheet, &sheet.seen, &parts)
        }
        .flattened()
    }
}
