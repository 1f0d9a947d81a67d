//! The coefficients on one cell, as polynomials in τ from −1 to 1.
//!
//! With the radius r and the compliance c₀ in the middle, U = u·e^(−g) and V = r·c₀·v·e^(−g) solve
//!
//! ```text
//!   dU/dτ = s·U + c·V,      dV/dτ = (q − λ·w)·U − s·V,      dg/dτ = r·(a₁₁ + a₂₂)/2
//! ```
//!
//! whose transfer matrices have determinant 1, and no units. s is the shear, c the compliance, q the potential, w the
//! weight and dg/dτ the growth; g is called the gauge.

use crate::numerics::lazy::Lazy;

use super::problem::LocalCoefficients;
use crate::numerics::{POINTS, gauss_node};

/// The Gauss points at which a cell is sampled and integrated.
pub const NODES: usize = 2 * POINTS;
/// Legendre coefficients below this share of the largest sample are rounding.
const ROUNDING: f64 = 4.0 * f64::EPSILON;

pub type Samples = [f64; NODES];

pub struct Basis {
    pub points: Samples,
    /// For a mean over the cell.
    pub weights: Samples,
    /// For each point, what its sample adds to each Legendre coefficient.
    transform: [Samples; NODES],
    /// The powers of τ in each Legendre polynomial.
    powers: [Samples; NODES],
}

pub static BASIS: Lazy<Basis> = Lazy::new(|| {
    let nodes: [_; NODES] = std::array::from_fn(|index| gauss_node(NODES, index as f64));
    let (mut powers, mut transform) = ([[0.0; NODES]; NODES], [[0.0; NODES]; NODES]);
    (powers[0][0], powers[1][1]) = (1.0, 1.0);
    let next = |degree: usize, raised: f64, lower: f64| {
        ((2 * degree - 1) as f64 * raised - (degree - 1) as f64 * lower) / degree as f64
    };
    for degree in 2..NODES {
        powers[degree] = std::array::from_fn(|power| {
            next(degree, power.checked_sub(1).map_or(0.0, |below| powers[degree - 1][below]), powers[degree - 2][power])
        });
    }
    for (row, (point, weight)) in transform.iter_mut().zip(nodes) {
        (row[0], row[1]) = (1.0, point);
        (2..NODES).for_each(|degree| row[degree] = next(degree, point * row[degree - 1], row[degree - 2]));
        row.iter_mut().zip(0..).for_each(|(entry, degree)| *entry *= f64::from(2 * degree + 1) * weight);
    }
    Basis { points: nodes.map(|node| node.0), weights: nodes.map(|node| node.1), transform, powers }
});

#[derive(Clone, Copy, Default)]
pub struct CellPolynomial {
    pub powers: Samples,
    pub terms: usize,
    /// The size of its last two Legendre coefficients, and the range of its samples.
    pub roughness: f64,
    pub range: [f64; 2],
}

impl CellPolynomial {
    #[inline(always)]
    pub fn through(samples: &Samples) -> Self {
        let mut range = [samples[0]; 2];
        for &sample in samples {
            range =
                [if sample < range[0] { sample } else { range[0] }, if sample > range[1] { sample } else { range[1] }];
        }
        let mut polynomial = Self { range, ..Self::default() };
        if range[0] == range[1] {
            (polynomial.powers[0], polynomial.terms) = (range[0], usize::from(range[0] != 0.0));
            return polynomial;
        }
        // Without its middle value, the rounding of the transform is that of the variation alone.
        let (basis, middle, mut legendre) = (&*BASIS, samples[POINTS], [0.0; NODES]);
        for (row, sample) in basis.transform.iter().zip(samples) {
            legendre.iter_mut().zip(row).for_each(|(sum, entry)| *sum += entry * (sample - middle));
        }
        polynomial.roughness = legendre[NODES - 1].abs().max(legendre[NODES - 2].abs());
        polynomial.terms = 1 + legendre.iter().rposition(|term| term.abs() > ROUNDING * polynomial.size()).unwrap_or(0);
        for (row, term) in basis.powers.iter().zip(&legendre[..polynomial.terms]).rev() {
            polynomial.powers.iter_mut().zip(row).for_each(|(sum, entry)| *sum += entry * term);
        }
        polynomial.powers[0] += middle;
        polynomial
    }

    pub fn size(&self) -> f64 {
        self.range[1].max(-self.range[0])
    }

    /// From the middle of the cell.
    #[inline(always)]
    pub fn integral(&self, to: f64) -> f64 {
        (0..self.terms).rev().fold(0.0, |sum, power| (sum + self.powers[power] / (power + 1) as f64) * to)
    }
}

#[derive(Clone)]
pub struct MeshCell {
    /// Its ends, ascending, in a chart with this origin.
    pub edges: [f64; 2],
    pub origin: f64,
    /// r·c₀
    pub scale: f64,
    /// This many times U is added to V, which takes out the shear that a point source leaves behind it.
    pub source_shear: f64,
    pub shear: CellPolynomial,
    pub compliance: CellPolynomial,
    pub potential: CellPolynomial,
    pub weight: CellPolynomial,
    pub growth: CellPolynomial,
    /// w at the Gauss points.
    pub weights: Samples,
    /// The coefficients near its middle, in the problem's own units.
    pub local: LocalCoefficients,
    /// It begins or ends at what may be a point source.
    pub has_source: bool,
}

impl MeshCell {
    pub fn radius(&self) -> f64 {
        0.5 * (self.edges[1] - self.edges[0])
    }

    /// The least and the greatest that q − λ·w can be, times the greatest c.
    #[inline(always)]
    pub fn net_potential_range(&self, lambda: f64) -> [f64; 2] {
        let [a, b] = self.weight.range.map(|weight| lambda * weight);
        [self.potential.range[0] - a.max(b), self.potential.range[1] - a.min(b)]
            .map(|bound| bound * self.compliance.range[1])
    }

    /// Whether solutions may oscillate here at this λ, or a point source may bind one.
    #[inline(always)]
    pub fn is_well(&self, lambda: f64) -> bool {
        self.has_source
            || (self.local.skew * self.radius() - self.source_shear).powi(2) + self.net_potential_range(lambda)[0] < 0.0
    }

    /// The e-folds by which one solution outgrows the other across it.
    #[inline(always)]
    pub fn depth(&self, lambda: f64) -> f64 {
        4.0 * self.radius() * self.local.rate_squared(lambda).max(0.0).sqrt()
    }
}
