//! Refines an eigenvalue by Newton's method in the form of inverse iteration (Ruhe, SIAM J. Numer. Anal. 10, 1973), and its
//! mesh and cut with it: z ← T(λ)⁻¹·T′(λ)·z has the eigenvalue 1/δ, and λ ← λ − δ. A cluster is refined as one subspace.

use num_complex::Complex64;

use super::coarse_mesh::extended;
use super::operator::{Function, noise};
use super::pencil::{ComplexPencil, Grid, OBLIQUE};
use crate::methods::collocation::{
    Budget, Extent, INTEGRATION_GAIN, Mesh, MeshTolerance, improved_mesh, legendre_coefficients,
};
use crate::methods::settings::SPECTRUM;
use crate::numerics::POINTS;
use crate::numerics::dense::{self, inner, magnitude, norm};
use crate::symbolic::Sort;
use crate::verify::ACCEPTANCE;
use crate::verify::candidate::Breakdown;

const NEWTON_STEPS: usize = 12;
/// Newton's method has converged after a step below this share of the eigenvalue's size.
const LAST_STEP: f64 = 1e-6;
/// A step below this share needs no second solve.
const AT_ONCE: f64 = 1e-9;
/// Steps with one set of factors, for a cluster.
const SUBSPACE_STEPS: usize = 5;
/// A function below this share of the others, in their units, may be no more than their errors.
const FAINT: f64 = 1e-4;
/// The refinements of the mesh, and the doublings of the cut, after which an eigenvalue is given up.
const MOST_ROUNDS: usize = 24;
/// So many of them may bring no progress.
const IDLE_ROUNDS: usize = 2;
/// A tail without waves takes no more intervals than this for each doubling of the cut.
const SMOOTH_TAIL: usize = 4;

/// One eigenvalue, or a cluster with a basis of its functions.
#[derive(Clone)]
pub struct Eigenpair {
    pub values: Vec<Complex64>,
    /// What they changed by in the last refinement.
    pub error: f64,
    pub(super) grid: Grid,
    pub(super) functions: Vec<Function>,
}

/// Why an eigenvalue of the coarse mesh is not refined to the end.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Dismissal {
    /// It is known well enough to be of no interest, and is near this value.
    Unwanted(Complex64),
    /// Its function does not die away, however far out the cut lies.
    MovesWithCut,
    MovesWithMesh,
    Budget,
}

impl From<Breakdown> for Dismissal {
    fn from(breakdown: Breakdown) -> Self {
        if breakdown == Breakdown::Budget { Self::Budget } else { Self::MovesWithMesh }
    }
}

impl Eigenpair {
    pub fn value(&self) -> Complex64 {
        self.values.iter().sum::<Complex64>() / self.values.len() as f64
    }

    pub fn mesh(&self) -> &Mesh {
        self.grid.mesh()
    }

    /// The `count` eigenvalues nearest to `shift` on this grid. `unit` is the least size that an eigenvalue counts as having.
    pub fn near(
        pencil: &ComplexPencil,
        budget: &mut Budget,
        grid: Grid,
        mut shift: Complex64,
        count: usize,
        unit: f64,
    ) -> Result<Self, Breakdown> {
        let (on, weights) = (pencil.on(&grid), weights(pencil, &grid));
        let weighted = |function: &Function| {
            Vec::from_iter(function.states.iter().zip(&weights).map(|(value, weight)| value * weight))
        };
        let (mut functions, mut spread) = (Vec::new(), LAST_STEP * (shift.norm() + unit));
        for step in 0..NEWTON_STEPS {
            let scale = shift.norm() + unit;
            // On an eigenvalue the factors may be singular, and in a cluster they would hide the other functions.
            shift += OBLIQUE * if count > 1 { spread } else { f64::EPSILON * scale };
            let (factors, slope) = pencil.linearised(budget, &grid, shift, scale)?;
            let image = |function: &Function| factors.solve(on.apply(&slope, function));
            if functions.is_empty() {
                functions = (0..count).map(|seed| factors.solve(noise(on.rows(), seed))).collect();
            }
            let mut projection = Vec::new();
            for _ in 0..if count > 1 { SUBSPACE_STEPS } else { 1 + usize::from(step == 0) } {
                orthonormalise(&mut functions, &weighted);
                let basis = Vec::from_iter(functions.iter().map(weighted));
                functions = functions.iter().map(image).collect();
                projection = functions
                    .iter()
                    .map(weighted)
                    .flat_map(|image| Vec::from_iter(basis.iter().map(|vector| inner(vector, &image))))
                    .collect();
                // So near the eigenvalue, one solve has already left nothing of the other functions.
                if count == 1 && projection[0].norm() * AT_ONCE * scale > 1.0 {
                    break;
                }
            }
            let mut values = Vec::from_iter(
                dense::eigenvalues(count, projection)
                    .ok_or(Breakdown::Singular)?
                    .into_iter()
                    .map(|value| shift - value.inv()),
            );
            values.order_by(|a, b| (a * OBLIQUE).re.total_cmp(&(b * OBLIQUE).re));
            let mean = values.iter().sum::<Complex64>() / count as f64;
            let width = values.iter().map(|value| (value - mean).norm()).fold(0.0, f64::max);
            if (mean - shift).norm() <= LAST_STEP * scale + 4.0 * width && (count == 1 || step > 0) {
                orthonormalise(&mut functions, &weighted);
                return Ok(Self { values, error: f64::INFINITY, grid, functions });
            }
            (shift, spread) = (mean, width + LAST_STEP * LAST_STEP * scale);
        }
        Err(Breakdown::Diverged)
    }

    /// The same on another mesh, with the change as its error.
    pub fn on_mesh(
        &self,
        pencil: &ComplexPencil,
        budget: &mut Budget,
        mesh: Mesh,
        unit: f64,
    ) -> Result<Self, Breakdown> {
        let next = Self::near(pencil, budget, pencil.grid(mesh), self.value(), self.values.len(), unit)?;
        Ok(Self {
            error: next.values.iter().zip(&self.values).map(|(new, old)| (new - old).norm()).fold(0.0, f64::max),
            ..next
        })
    }

    /// The same with each coefficient moved by about this share of itself.
    pub(super) fn perturbed(
        &self,
        pencil: &ComplexPencil,
        budget: &mut Budget,
        share: f64,
        seed: usize,
        unit: f64,
    ) -> Result<Self, Breakdown> {
        let mut grid = self.grid.clone();
        grid.perturbation = Some((share, seed));
        Self::near(pencil, budget, grid, self.value(), self.values.len(), unit)
    }

    /// Refines it until its function is resolved and has died away at the cut. `is_wanted` is given a value and its error.
    pub fn refined(
        mut self,
        pencil: &ComplexPencil,
        budget: &mut Budget,
        unit: f64,
        is_wanted: &dyn Fn(Complex64, f64) -> bool,
    ) -> Result<Self, Dismissal> {
        let (mut goal, mut least_error, mut least_tail, mut idle) = (SPECTRUM.function_error, f64::INFINITY, 1.0, 0);
        let (mut intervals_at_last_cut, most_intervals) =
            (self.mesh().intervals(), SPECTRUM.most_growth * (self.mesh().intervals() + POINTS));
        for _ in 0..MOST_ROUNDS {
            let (errors, tail, settled) =
                (self.errors(pencil), self.tail(pencil), SPECTRUM.settled * (self.value().norm() + unit));
            let worst = errors.iter().copied().fold(0.0, f64::max);
            let is_cut_short = tail > goal.sqrt() && worst < tail * SPECTRUM.rough;
            if !is_wanted(self.value(), self.error) && self.error.is_finite() {
                return Err(Dismissal::Unwanted(self.value()));
            } else if self.mesh().intervals() > most_intervals || idle > IDLE_ROUNDS {
                break;
            } else if is_cut_short {
                let is_smooth = self.mesh().intervals() <= intervals_at_last_cut + SMOOTH_TAIL;
                idle = if tail < 0.5 * least_tail { 0 } else { idle + usize::from(!is_smooth) };
                (least_tail, least_error, intervals_at_last_cut) =
                    (tail.min(least_tail), f64::INFINITY, self.mesh().intervals());
                self = self.on_mesh(pencil, budget, extended(self.mesh(), 2.0 * self.mesh().length()), unit)?;
                // How far it will move with the cut is not yet known.
                self.error = if self.tail(pencil) < 0.5 * tail { self.error } else { f64::INFINITY };
            } else if worst > goal {
                (idle, least_error) = (idle + usize::from(worst > 0.5 * least_error), worst.min(least_error));
                let change = self.error;
                self = self.on_mesh(pencil, budget, self.improved_mesh(pencil, errors, goal), unit)?;
                self.error = if tail > SPECTRUM.rough { self.error.max(change) } else { self.error };
            } else {
                let mesh = if tail > 0.0 {
                    extended(&self.mesh().split(), 1.5 * self.mesh().length())
                } else {
                    self.mesh().split()
                };
                let finer = self.on_mesh(pencil, budget, mesh, unit)?;
                if finer.error <= settled
                    || finer.error > 0.5 * self.error
                        && finer.error <= settled.sqrt() * (settled / SPECTRUM.settled).sqrt()
                        && goal < SPECTRUM.function_error
                {
                    return Ok(Self { values: finer.values, error: finer.error, ..self });
                }
                // Far from normal, an eigenvalue feels errors where its function is small.
                (goal, least_error, self) = (goal * SPECTRUM.rough, f64::INFINITY, finer);
            }
        }
        if self.tail(pencil) > SPECTRUM.rough {
            return Err(Dismissal::MovesWithCut);
        }
        // At a singular end, a function may keep errors that its eigenvalue does not feel.
        let is_settled = self.error <= SPECTRUM.settled * (self.value().norm() + unit);
        if is_settled && pencil.bvp.equations.singular.contains(&true) {
            Ok(self)
        } else {
            Err(Dismissal::MovesWithMesh)
        }
    }

    pub(super) fn improved_mesh(&self, pencil: &ComplexPencil, mut errors: Vec<f64>, goal: f64) -> Mesh {
        errors.iter_mut().for_each(|error| *error /= goal);
        improved_mesh(&pencil.bvp, self.mesh(), &errors, MeshTolerance { may_coarsen: false, ..MeshTolerance::ROUGH })
    }

    /// Whether the function with this index in the real problem is next to nothing in this mode, beside the others.
    pub fn is_faint_in(&self, pencil: &ComplexPencil, function: usize) -> bool {
        let (peaks, sizes) =
            (pencil.peaks(&self.functions[0]), Self::sizes(pencil, &self.functions[0], self.mesh().length()));
        pencil
            .structure
            .functions
            .iter()
            .any(|(own, parts)| parts.re == function && peaks[own.start] < sizes[own.start])
    }

    /// The size against which each component's error counts.
    fn sizes(pencil: &ComplexPencil, function: &Function, length: f64) -> Vec<f64> {
        let (mut sizes, functions) = (pencil.peaks(function), &pencil.structure.functions);
        let largest = functions
            .iter()
            .map(|(components, _)| sizes[components.start] / pencil.units[components.start])
            .fold(0.0, f64::max);
        for (components, _) in functions {
            sizes[components.start] =
                sizes[components.start].max(FAINT * largest * pencil.units[components.start]).max(f64::MIN_POSITIVE);
            components
                .clone()
                .skip(1)
                .for_each(|component| sizes[component] = sizes[component].max(sizes[component - 1] / length));
        }
        sizes
    }

    /// For each interval, the relative error of the functions between its nodes. See `collocation::accuracy`.
    pub(super) fn errors(&self, pencil: &ComplexPencil) -> Vec<f64> {
        let (mesh, functions) = (self.mesh(), &pencil.structure.functions);
        let mut errors = vec![0.0f64; mesh.intervals()];
        for function in &self.functions {
            let sizes = Self::sizes(pencil, function, mesh.length());
            for (interval, (worst, highest)) in
                errors.iter_mut().zip(function.highest.chunks_exact(POINTS * functions.len())).enumerate()
            {
                let is_singular =
                    (0..2).any(|end| pencil.bvp.equations.singular[end] && mesh.interval_at(end) == interval);
                for ((components, _), highest) in functions.iter().zip(highest.chunks_exact(POINTS)) {
                    let parts = [|value: Complex64| value.re, |value: Complex64| value.im]
                        .map(|part| legendre_coefficients(&std::array::from_fn(|point| part(highest[point]))));
                    let mut error: f64 =
                        parts.iter().map(|part| part[POINTS - 1].abs().max(0.1 * part[POINTS - 2].abs())).sum();
                    for component in components.clone().rev() {
                        error *= INTEGRATION_GAIN * mesh.width(interval);
                        // A derivative may be unbounded at a singular end.
                        *worst = worst.max(if is_singular && component > components.start {
                            0.0
                        } else {
                            error / sizes[component]
                        });
                    }
                }
            }
        }
        errors
    }

    /// The share of its peak that the mode still changes by on the last stretch before the cut.
    pub(super) fn tail(&self, pencil: &ComplexPencil) -> f64 {
        if pencil.bvp.equations.extent != Extent::Infinite {
            return 0.0;
        }
        let (on, mesh, size) = (pencil.on(&self.grid), self.mesh(), pencil.structure.size());
        let (first, mut tail) = (mesh.locate(mesh.node_at(ACCEPTANCE.tail_start * mesh.length())), f64::MIN_POSITIVE);
        for function in &self.functions {
            let sizes = Self::sizes(pencil, function, mesh.length());
            for component in pencil.structure.functions.iter().map(|function| function.0.start) {
                let (at_cut, middle) = (
                    function.states[mesh.intervals() * size + component],
                    mesh.node_at(ACCEPTANCE.tail_start * mesh.length()),
                );
                let skipped = (POINTS as f64 * mesh.nodes()[first].to(middle) / mesh.width(first)) as usize;
                let values = (first..mesh.intervals())
                    .flat_map(|interval| on.at_points(function, interval, component))
                    .skip(skipped.min(POINTS - 2));
                tail = values.map(|value| magnitude(value - at_cut) / sizes[component]).fold(tail, f64::max);
            }
        }
        tail
    }
}

/// Each derivative counts as its term of a Taylor series over a quarter of its interval.
fn weights(pencil: &ComplexPencil, grid: &Grid) -> Vec<f64> {
    let (mesh, structure) = (grid.mesh(), &pencil.structure);
    let mut weights = Vec::with_capacity(mesh.nodes().len() * structure.size());
    for width in (0..=mesh.intervals()).map(|node| mesh.width(node.min(mesh.intervals() - 1))) {
        let first = weights.len();
        weights.extend(pencil.units.iter().map(|unit| unit.recip()));
        for component in structure.functions.iter().flat_map(|function| function.0.clone().skip(1)) {
            weights[first + component] = weights[first + component - 1] * 0.25 * width;
        }
    }
    weights
}

fn orthonormalise(functions: &mut [Function], weighted: &dyn Fn(&Function) -> Vec<Complex64>) {
    for index in 0..functions.len() {
        let (done, [function, ..]) = functions.split_at_mut(index) else { return };
        // One pass of Gram–Schmidt is not enough where most of it cancels.
        for other in done.iter().chain(done.iter()) {
            let part = inner(&weighted(other), &weighted(function));
            function
                .numbers()
                .zip(other.states.iter().chain(&other.highest))
                .for_each(|(own, other)| *own -= part * other);
        }
        let factor = norm(&weighted(function)).recip();
        function.numbers().for_each(|number| *number *= factor);
    }
}
