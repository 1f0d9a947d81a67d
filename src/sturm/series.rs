//! The two solutions of eight cells at once, as Taylor series about their middles:
//!
//! ```text
//!   (n + 1)·Uₙ₊₁ = Σ pⱼ·Uₙ₋ⱼ + cⱼ·Vₙ₋ⱼ,      (n + 1)·Vₙ₊₁ = Σ (qⱼ − ε·wⱼ)·Uₙ₋ⱼ − pⱼ·Vₙ₋ⱼ
//! ```

use std::ops::Range;

use super::cell::{BASIS, Cell, NODES, Polynomial};
use crate::numerics::{POINTS, Points};
use crate::symbolic::per_lane;

const MAX_TERMS: usize = 64;
/// Terms below this no longer change a sum of size 1.
const NEGLIGIBLE: f64 = 0.25 * f64::EPSILON;

/// One polynomial of each cell.
struct Lanes {
    powers: [Points; NODES],
    terms: usize,
}

pub struct Batch {
    shear: Lanes,
    compliance: Lanes,
    potential: Lanes,
    weight: Lanes,
    /// At each Gauss point, its weight in ∫w·U² and in ∫e^(2g)·U² over τ.
    measures: [[Points; 2]; NODES],
}

/// For each power, U and V of the solution that starts from (1, 0), and of the one from (0, 1).
#[derive(Clone)]
pub struct Series {
    terms: [[[Points; 2]; 2]; MAX_TERMS],
    count: usize,
}

impl Default for Series {
    fn default() -> Self {
        Self { terms: [[[[0.0; POINTS]; 2]; 2]; MAX_TERMS], count: 0 }
    }
}

#[inline(always)]
fn add_product(sum: &mut Points, a: &Points, b: &Points) {
    *sum = per_lane(|lane| sum[lane] + a[lane] * b[lane]);
}

impl Batch {
    pub fn new(cells: &[Cell]) -> Self {
        let lanes = |of: fn(&Cell) -> &Polynomial| {
            let mut own = Lanes { powers: [[0.0; POINTS]; NODES], terms: 0 };
            for (lane, polynomial) in cells.iter().map(of).enumerate() {
                own.terms = own.terms.max(polynomial.terms);
                (0..polynomial.terms).for_each(|power| own.powers[power][lane] = polynomial.powers[power]);
            }
            own
        };
        let (basis, mut measures) = (&*BASIS, [[[0.0; POINTS]; 2]; NODES]);
        for (lane, cell) in cells.iter().enumerate() {
            for (node, [weighted, plain]) in measures.iter_mut().enumerate() {
                let gauge =
                    if cell.growth.terms == 0 { 1.0 } else { (2.0 * cell.growth.integral(basis.points[node])).exp() };
                (weighted[lane], plain[lane]) =
                    (2.0 * basis.weights[node] * cell.weights[node], 2.0 * basis.weights[node] * gauge);
            }
        }
        Self {
            shear: lanes(|own| &own.shear),
            compliance: lanes(|own| &own.compliance),
            potential: lanes(|own| &own.potential),
            weight: lanes(|own| &own.weight),
            measures,
        }
    }

    /// Cells outside `lanes` may be too steep for this level, and are left out.
    #[inline(always)]
    pub fn expand(&self, level: f64, lanes: Range<usize>, series: &mut Series) {
        let (mask, mut pull): (Points, _) = (per_lane(|lane| f64::from(lanes.contains(&lane))), [[0.0; POINTS]; NODES]);
        let pulls = self.potential.terms.max(self.weight.terms);
        for (power, own) in pull[..pulls].iter_mut().enumerate() {
            *own = per_lane(|lane| {
                mask[lane] * (self.potential.powers[power][lane] - level * self.weight.powers[power][lane])
            });
        }
        let (zero, least) = ([0.0; POINTS], 2 + pulls.max(self.shear.terms).max(self.compliance.terms));
        series.terms[0] = [[mask, zero], [zero, mask]];
        let mut before = f64::INFINITY;
        for count in 1..MAX_TERMS {
            let (mut next, earlier) = ([[zero; 2]; 2], series.terms[..count].iter().rev());
            for (factor, own) in self.compliance.powers[..self.compliance.terms].iter().zip(earlier.clone()) {
                (0..2).for_each(|start| add_product(&mut next[start][0], factor, &own[start][1]));
            }
            for (factor, own) in pull[..pulls].iter().zip(earlier.clone()) {
                (0..2).for_each(|start| add_product(&mut next[start][1], factor, &own[start][0]));
            }
            for (factor, own) in self.shear.powers[..self.shear.terms].iter().zip(earlier) {
                let negated = per_lane(|lane| -factor[lane]);
                for start in 0..2 {
                    add_product(&mut next[start][0], factor, &own[start][0]);
                    add_product(&mut next[start][1], &negated, &own[start][1]);
                }
            }
            let (share, mut sizes) = (1.0 / count as f64, zero);
            for row in next.as_flattened_mut() {
                *row = per_lane(|lane| share * row[lane]);
                sizes = per_lane(|lane| sizes[lane] + row[lane].abs());
            }
            (series.terms[count], series.count) = (next, count + 1);
            if count >= least {
                let size = crate::numerics::dot(&sizes, &mask);
                if size + std::mem::replace(&mut before, size) <= POINTS as f64 * NEGLIGIBLE {
                    break;
                }
            }
        }
    }

    /// ∫w·U² and ∫e^(2g)·U² over each cell, for the solution with these U and V in its middle.
    #[inline(always)]
    pub fn masses(&self, series: &Series, middle: &[Points; 2]) -> [Points; 2] {
        let (basis, mut own, mut masses) = (&*BASIS, [[0.0; POINTS]; MAX_TERMS + 1], [[0.0; POINTS]; 2]);
        for (own, term) in own.iter_mut().zip(&series.terms[..series.count]) {
            *own = per_lane(|lane| term[0][0][lane] * middle[0][lane] + term[1][0][lane] * middle[1][lane]);
        }
        let pairs = &own.as_chunks::<2>().0[..series.count.div_ceil(2)];
        for node in 0..NODES / 2 {
            let (point, mut parts) = (basis.points[node], [[0.0; POINTS]; 2]);
            for pair in pairs.iter().rev() {
                (0..2).for_each(|part| {
                    parts[part] = per_lane(|lane| parts[part][lane] * (point * point) + pair[part][lane])
                });
            }
            for (node, point) in [(node, point), (NODES - 1 - node, -point)] {
                let square: Points = per_lane(|lane| (parts[0][lane] + point * parts[1][lane]).powi(2));
                (0..2).for_each(|kind| add_product(&mut masses[kind], &self.measures[node][kind], &square));
            }
        }
        masses
    }
}

impl Series {
    /// The two solutions at τ = −1, and at τ = 1.
    #[inline(always)]
    pub fn at_edges(&self) -> [[[Points; 2]; 2]; 2] {
        let mut parts = [[[[0.0; POINTS]; 2]; 2]; 2];
        for (power, term) in self.terms[..self.count].iter().enumerate().rev() {
            for (sum, own) in parts[power % 2].as_flattened_mut().iter_mut().zip(term.as_flattened()) {
                *sum = per_lane(|lane| sum[lane] + own[lane]);
            }
        }
        let [even, odd] = parts;
        for (edge, sign) in parts.iter_mut().zip([-1.0, 1.0]) {
            for (index, row) in edge.as_flattened_mut().iter_mut().enumerate() {
                *row = per_lane(|lane| even.as_flattened()[index][lane] + sign * odd.as_flattened()[index][lane]);
            }
        }
        parts
    }

    /// The terms of U and V in one cell, for the solution with these in its middle.
    pub fn of_cell(&self, lane: usize, middle: [f64; 2]) -> Vec<[f64; 2]> {
        let term = |term: &[[Points; 2]; 2]| {
            [0, 1].map(|part| term[0][part][lane] * middle[0] + term[1][part][lane] * middle[1])
        };
        self.terms[..self.count].iter().map(term).collect()
    }
}
