//! One EM pass on its own, for the benchmarks and the test of the kernel.

use crate::data::{Sample, ScaledClaims};
use crate::error::Error;
use crate::estep;
use crate::objective::Objective;
use crate::optimize::m_step;
use crate::structure::{self, Expansion, Parameters};
use erlang_core::{FittedComponent, Observations, ScaleStructure};
use pulp::Arch;

/// Claims and parameters, ready for passes.
pub struct Workload {
    sample: Sample,
    parameters: Parameters,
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
        let mut scaled = ScaledClaims::new(claims)?;
        scaled.arch = arch;
        let is_mixed = components.iter().any(|each| each.tail_index.is_some());
        let structure = structure::named(if is_mixed {
            ScaleStructure::Mixed
        } else {
            ScaleStructure::PerComponent
        })?;
        Ok(Self {
            parameters: Parameters::from_fitted(structure, components, &scaled.columns).bounded(),
            sample: scaled.sample(&scaled.distinct_rows()),
        })
    }

    /// An E-step and an M-step; returns the change in the parameters.
    pub fn pass(&self) -> Vec<f64> {
        let at = self.sample.evaluate(&self.parameters);
        let fixed_shapes = vec![false; at.amounts.len()];
        let step = m_step(&self.parameters, &at, &fixed_shapes);
        step.as_slice().to_vec()
    }

    /// The E-step's statistics, from the kernel or from its plain twin.
    pub fn statistics(&self, twin: bool) -> Vec<f64> {
        let sample = &self.sample;
        let laws = Expansion::untruncated(&self.parameters, &sample.columns).laws;
        let statistics = if twin {
            estep::scalar::pass(&sample.columns, &sample.recorded, &laws)
        } else {
            estep::pass(sample, &sample.recorded, &laws)
        };
        statistics.flattened()
    }
}
