//! Newton's method on equations as they were written, where one holds the highest derivative of another function.
//!
//! Nernst and Planck's c″ + c′·ψ′ + c·ψ″ = 0 has Poisson's ψ″ = f(c) put in, in standard form. Far from a solution f is
//! huge while ψ″ is not, and a step that is linearised about c·f goes astray. So with the defects G = f − w, and a the
//! factor on w_other, the discrete equations are
//!
//! ```text
//!   H = G − a·G_other = 0,      H′ = (I − a)·(G′ − a′·G_other)
//! ```
//!
//! The second factor is eliminated, and the first is undone on each residual.

use super::bvp::Bvp;
use super::discrete::Unknowns;
use super::equations::{Couplings, Equations};
use super::mesh::Mesh;
use crate::numerics::{POINTS, Points};
use crate::symbolic::{Rows, per_lane};

/// For each interval and coupling: a, and G_other, where the Jacobian was taken.
#[derive(Default)]
pub struct Linearised {
    factors: Vec<Points>,
    defects: Vec<Points>,
}

impl Couplings {
    /// Any a will do, so one that is undefined counts as zero.
    fn factors_at(&self, stages: &[Points]) -> Rows<POINTS> {
        let mut factors = Rows::zeroed(self.pairs.len());
        self.factors.call(stages, &mut factors);
        factors.as_flattened_mut().iter_mut().filter(|factor| !factor.is_finite()).for_each(|factor| *factor = 0.0);
        factors
    }

    /// Turns G into H on one interval.
    pub(super) fn mix(&self, stages: &[Points], defects: &mut [Points]) {
        self.add(-1.0, &self.factors_at(stages), defects);
    }

    fn add(&self, sign: f64, factors: &[Points], defects: &mut [Points]) {
        for (&[function, other], factor) in self.pairs.iter().zip(factors) {
            defects[function] = per_lane(|lane| defects[function][lane] + sign * factor[lane] * defects[other][lane]);
        }
    }
}

impl Linearised {
    #[inline]
    pub fn update(&mut self, bvp: &Bvp, mesh: &Mesh, at: &Unknowns, stages: &mut [Points]) {
        self.factors.clear();
        self.defects.clear();
        let (Some(couplings), strength) = (&bvp.equations.couplings, bvp.homotopy.strength) else { return };
        let mut rates = Rows::zeroed(bvp.equations.functions.len());
        for (interval, highest) in at.highest.chunks_exact(rates.len()).enumerate() {
            bvp.load_stages(mesh, at, interval, stages).rates.call(stages, &mut rates);
            self.factors.extend_from_slice(&couplings.factors_at(stages));
            // The slopes are multiplied by the strength afterwards.
            let defect = |other: usize| per_lane(|lane| rates[other][lane] - highest[other][lane] / strength);
            self.defects.extend(couplings.pairs.iter().map(|&[_, other]| defect(other)));
        }
    }

    /// Puts the defects where the Jacobian reads them.
    #[inline(always)]
    pub fn load(&self, bvp: &Bvp, interval: usize, stages: &mut [Points]) {
        if let Some(Couplings { pairs, first_defect, .. }) = &bvp.equations.couplings {
            stages[*first_defect..][..pairs.len()]
                .copy_from_slice(&self.defects[interval * pairs.len()..][..pairs.len()]);
        }
    }

    #[inline]
    pub fn unmix(&self, equations: &Equations, residual: &mut [Points]) {
        let Some(couplings) = &equations.couplings else { return };
        let intervals =
            self.factors.chunks_exact(couplings.pairs.len()).zip(residual.chunks_exact_mut(equations.functions.len()));
        intervals.for_each(|(factors, defects)| couplings.add(1.0, factors, defects));
    }
}
