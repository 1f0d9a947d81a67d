//! The map K = (L − σ·M)⁻¹·M and its Ritz pairs.
//!
//! L − σ·M is the Jacobian of the collocation equations at a zero eigenfunction, with λ = σ imposed in place of the
//! normalisation. K acts on the core, the unknowns in which the problem is homogeneous (see `Eigenproblem`).

use nalgebra::DVector;

use super::companion::Companion;
use crate::language::model::{Eigenproblem, Problem, Unknown, feels_base};
use crate::methods::collocation::{
    Budget, Bvp, Discrete, Discretised, Equations, Homotopy, MeshTolerance, Pin, Scratch, Unknowns,
};
use crate::methods::settings::EIGENVALUES;
use crate::numerics::krylov::Krylov;
use crate::numerics::newton::Nonlinear;
use crate::numerics::{Eigenvalue, POINTS, homogeneous_root};
use crate::symbolic::Symbol;
use crate::verify::ACCEPTANCE;
use crate::verify::candidate::Breakdown;

pub const GOAL: MeshTolerance = MeshTolerance {
    error: 1e-6,
    at_nodes: 1e-9,
    floor: 0.1,
    thinnest: 1e-9,
    may_coarsen: false,
    may_cross_poles: true,
};
/// M·z is the residual at a λ this far away, over that distance. Beside it L·z is nothing, in any units.
const FAR: f64 = 1e80;
/// Below this share of a mode, a function may be no more than the error of Arnoldi's method.
const FAINT: f64 = 1e-4;
/// A normalised quantity below this share of its range over the mode is zero, to the accuracy of a Ritz vector.
const VANISHING: f64 = 1e-6;
/// While the normalised quantity is below this share of its target, the eigenfunction is divided by this,
const TOO_SMALL: f64 = 1e-6;
/// at most this many times.
const RESCALINGS: usize = 8;

pub struct Pencil<'a> {
    pub bvp: Bvp<'a>,
    pub eigenproblem: &'a Eigenproblem,
    problem: &'a Problem,
    /// The normalisation, counted from the near end's first condition, and the component of the eigenvalue.
    condition: usize,
    pub component: usize,
    pub conditions: Conditions,
}

/// Those of a pencil, beside those of the user's problem.
#[derive(Clone, Copy, PartialEq)]
pub enum Conditions {
    AsWritten,
    /// Its constant may be no eigenvalue to the user, but one that is fitted to data.
    MadeHomogeneous,
}

/// The block size of Arnoldi's method, and its number of steps.
#[derive(Clone, Copy)]
pub struct KrylovSize {
    pub block: usize,
    pub steps: usize,
}

impl KrylovSize {
    pub const LEAST: Self = Self { block: 3, steps: 36 };
}

/// The Ritz values of one run of Arnoldi's method, mapped back to λ.
pub struct RitzValues {
    pub shift: f64,
    /// The nearest to the shift first, each with whether it has converged. A complex pair stands twice.
    pub eigenvalues: Vec<(Eigenvalue, bool)>,
    krylov: Krylov,
    /// The index and the weight of each number of the core.
    weights: Vec<(usize, f64)>,
}

fn numbers(values: &Unknowns, index: usize) -> f64 {
    values.states.get(index).copied().unwrap_or_else(|| values.highest.as_flattened()[index - values.states.len()])
}

fn with_core(base: &Unknowns, weights: &[(usize, f64)], core: &DVector<f64>) -> Unknowns {
    let (mut values, count) = (base.clone(), base.states.len());
    for (&(index, weight), value) in weights.iter().zip(core) {
        *(if index < count {
            &mut values.states[index]
        } else {
            &mut values.highest.as_flattened_mut()[index - count]
        }) = value / weight;
    }
    values
}

fn core_of(values: &Unknowns, weights: &[(usize, f64)]) -> DVector<f64> {
    DVector::from_iterator(weights.len(), weights.iter().map(|&(index, weight)| weight * numbers(values, index)))
}

/// The same curve for other equations, which differ in one last constant. A new one is zero.
pub fn with_size(mut discrete: Discrete, equations: &Equations) -> Discrete {
    let states = (0..=discrete.intervals())
        .flat_map(|node| discrete.state(node).iter().copied().chain([0.0]).take(equations.size()));
    discrete.values.states = states.collect();
    discrete
}

impl RitzValues {
    /// `Krylov::coupling` of the `count` eigenvalues at this λ, in its units.
    pub fn coupling(&self, lambda: f64, count: usize) -> Option<f64> {
        Some(self.krylov.coupling((lambda - self.shift).recip(), count)? * (lambda - self.shift).powi(2))
    }

    /// Whether the problem has no further eigenvalues, as where the eigenvalue stands only in conditions.
    pub fn is_whole(&self) -> bool {
        self.krylov.is_whole()
    }
}

impl<'a> Pencil<'a> {
    pub fn new(bvp: Bvp<'a>, problem: &'a Problem, eigenproblem: &'a Eigenproblem) -> Option<Self> {
        let (equations, normalisation) = (bvp.equations, &problem.conditions[eigenproblem.normalisation?]);
        let mut imposed =
            [equations.near, equations.near.other()].into_iter().flat_map(|side| problem.imposed_at(side));
        let condition = imposed.position(|condition| std::ptr::eq(condition, normalisation))?;
        let component = equations.component_of(Symbol::Constant(eigenproblem.constant));
        Some(Self { bvp, eigenproblem, problem, condition, component, conditions: Conditions::AsWritten })
    }

    pub fn feels_base(&self) -> bool {
        feels_base(self.problem, &self.eigenproblem.core, &self.eigenproblem.base)
    }

    pub fn is_polynomial(&self) -> bool {
        self.eigenproblem.power.is_none()
    }

    /// With a condition at each end.
    pub fn is_of_second_order(&self) -> bool {
        self.eigenproblem.core.iter().map(|unknown| unknown.order(self.problem)).sum::<usize>() == 2
    }

    /// The problem with λ fixed at this value, in place of its normalisation.
    pub fn held_at(&self, lambda: f64) -> Bvp<'a> {
        let pin = Pin { condition: self.condition, component: self.component, value: self.constant_at(lambda) };
        self.bvp.with(Homotopy { pin: Some(pin), ..Homotopy::NONE })
    }

    /// The unknown constant at this λ. If λ is an even power of it, only a positive λ has one.
    pub fn constant_at(&self, lambda: f64) -> f64 {
        self.eigenproblem.constant_at(lambda)
    }

    fn components(&self, unknown: Unknown) -> std::ops::Range<usize> {
        match unknown {
            Unknown::Function(index) => self.bvp.equations.functions[index].clone(),
            Unknown::Constant(index) => Some(self.bvp.equations.component_of(Symbol::Constant(index)))
                .map_or(0..0, |component| component..component + 1),
        }
    }

    /// The same with its core zero, at this λ.
    pub fn emptied(&self, mut discrete: Discrete, lambda: f64) -> Discrete {
        for &unknown in &self.eigenproblem.core {
            match unknown {
                Unknown::Function(index) => discrete.scale(self.bvp.equations, index, |_| 0.0),
                Unknown::Constant(_) => discrete.set_constant(self.components(unknown).start, 0.0),
            }
        }
        discrete.set_constant(self.component, self.constant_at(lambda));
        discrete
    }

    pub fn with_core_of(&self, base: &Discrete, other: &Discrete) -> Discrete {
        let weights = Vec::from_iter(self.weights(base).into_iter().map(|entry| (entry.0, 1.0)));
        base.with(with_core(&base.values, &weights, &core_of(&other.values, &weights)))
    }

    /// Each derivative counts as its term of a Taylor series over a quarter of its interval.
    fn weights(&self, base: &Discrete) -> Vec<(usize, f64)> {
        let (equations, mesh, mut weights) = (self.bvp.equations, &base.mesh, Vec::new());
        let weight = |interval: usize, order: usize| {
            let width = mesh.width(interval.min(mesh.intervals() - 1));
            width.sqrt() * (0.25 * width).powi(order as i32)
        };
        for &unknown in &self.eigenproblem.core {
            for (order, component) in self.components(unknown).enumerate() {
                weights.extend(
                    (0..=mesh.intervals()).map(|node| (node * equations.size() + component, weight(node, order))),
                );
            }
            let Some(index) = unknown.function() else { continue };
            for interval in 0..mesh.intervals() {
                let first = base.values.states.len() + POINTS * (interval * equations.functions.len() + index);
                weights.extend(
                    (first..first + POINTS).map(|slot| (slot, weight(interval, equations.functions[index].len()))),
                );
            }
        }
        weights
    }

    /// `base` solves the problem that is held at `shift`. `unit` is roughly the distance between eigenvalues.
    pub fn spectrum(
        &self,
        budget: &mut Budget,
        base: &Discrete,
        shift: f64,
        unit: f64,
        KrylovSize { block, steps }: KrylovSize,
    ) -> Result<RitzValues, Breakdown> {
        let (mut weights, degree) = (self.weights(base), self.eigenproblem.degree.unwrap_or(1));
        let companion = self.is_polynomial().then(|| Companion::new(degree, shift, shift.abs().max(unit))).flatten();
        budget.spend(base.intervals() * steps * degree / POINTS)?;
        let mut discretised = Discretised::new(&self.held_at(shift), base, budget)?;
        discretised.factor(&base.values)?;
        let mut far = base.clone();
        far.set_constant(self.component, self.constant_at(FAR));
        discretised.bvp_at(self.held_at(FAR));
        let mut map = |weights: &[(usize, f64)], core: &DVector<f64>| {
            if let Some(companion) = &companion {
                return companion.map(core, |terms| self.response(&mut discretised, base, weights, terms));
            }
            let mut image = base.values.clone();
            discretised.residual(&with_core(&far.values, weights, core), &mut image)?;
            image.numbers().for_each(|number| *number /= FAR);
            discretised.solve(&mut image);
            Ok(core_of(&image, weights))
        };
        // Weyl's sequences are as good as random, and K takes them to smooth functions that meet the conditions.
        let noise = |series: usize| {
            DVector::from_fn(degree * weights.len(), |row, _| {
                ((row * row + 1) as f64 * (4.0 * series as f64 + 2.0).sqrt()).fract() - 0.5
            })
        };
        let mut smooth = |series| {
            (1..2 * degree).try_fold(map(&weights, &noise(series))?, |image, _| map(&weights, &image.normalize()))
        };
        let mut starts = (0..block).map(&mut smooth).collect::<Result<Vec<_>, Breakdown>>()?;
        // Each unknown counts by its own size, whatever its units.
        let mut first = 0;
        for unknown in &self.eigenproblem.core {
            let count = self.components(*unknown).len() * (base.intervals() + 1)
                + unknown.function().map_or(0, |_| POINTS * base.intervals());
            let size = starts
                .iter()
                .map(|start| start.rows(first, count).norm() / start.norm())
                .fold(ACCEPTANCE.faint, f64::max);
            weights[first..first + count].iter_mut().for_each(|entry| entry.1 /= size);
            for power in 0..degree {
                starts
                    .iter_mut()
                    .for_each(|start| start.rows_mut(power * weights.len() + first, count).unscale_mut(size));
            }
            first += count;
        }
        let krylov = Krylov::new(starts, steps, |core| map(&weights, core))?;
        let lambda = |(ritz, has_converged): (Eigenvalue, bool)| {
            let [real, imaginary] = [ritz.real, ritz.imaginary].map(|part| part / ritz.size() / ritz.size());
            let is_real = ritz.imaginary <= EIGENVALUES.coincident * ritz.size();
            (Eigenvalue { real: shift + real, imaginary: if is_real { 0.0 } else { imaginary } }, has_converged)
        };
        Ok(RitzValues { shift, eigenvalues: krylov.values().into_iter().map(lambda).collect(), krylov, weights })
    }

    /// −P(σ)⁻¹·Σ P(λ)·z over these pairs (λ, z), by the factors at σ. What does not depend on λ cancels in the sum, so
    /// the jumps are left out, and so are the equations outside the core, which are not linear in z.
    fn response(
        &self,
        discretised: &mut Discretised<'a, '_>,
        base: &Discrete,
        weights: &[(usize, f64)],
        terms: Vec<(f64, DVector<f64>)>,
    ) -> Result<DVector<f64>, Breakdown> {
        let (equations, mut at) = (self.bvp.equations, base.clone());
        let (mut sum, mut residual) = (base.values.clone(), base.values.clone());
        sum.numbers().for_each(|number| *number = 0.0);
        for (lambda, core) in terms {
            at.set_constant(self.component, lambda);
            discretised.bvp_at(self.held_at(lambda));
            discretised.residual(&with_core(&at.values, weights, &core), &mut residual)?;
            sum.add(1.0, &residual);
        }
        sum.states[equations.size()..].fill(0.0);
        for (defects, function) in sum.highest.iter_mut().zip((0..equations.functions.len()).cycle()) {
            if !self.eigenproblem.core.contains(&Unknown::Function(function)) {
                defects.fill(0.0);
            }
        }
        discretised.solve(&mut sum);
        Ok(core_of(&sum, weights))
    }

    /// The end of the normalisation, and its row among the conditions there.
    fn normalisation(&self) -> (usize, usize) {
        let near = self.bvp.equations.boundaries[0].count;
        if self.condition < near { (0, self.condition) } else { (1, self.condition - near) }
    }

    /// Whether what the normalisation g holds is zero in this mode: Σ z·∂g/∂z is nothing beside what it would be if each
    /// z were as large as the mode. An integral of a square is not judged.
    pub fn misses_normalisation(&self, spectrum: &RitzValues, base: &Discrete, lambda: f64) -> bool {
        let Some(eigenfunction) = self.eigenfunction(spectrum, base, lambda) else { return false };
        let ((end, row), size, scratch) = (self.normalisation(), self.bvp.equations.size(), &mut Scratch::default());
        let (state, first) = (eigenfunction.end(end), end * base.intervals() * size);
        let slopes = &self.bvp.conditions(end, end as f64 * base.length(), state, scratch).1[row * size..][..size];
        let (mut change, mut range) = (0.0, 0.0);
        for &(index, weight) in spectrum.weights.iter().filter(|entry| (first..first + size).contains(&entry.0)) {
            change += slopes[index - first] * state[index - first];
            range += slopes[index - first].abs() / weight;
        }
        change.abs() < VANISHING * range * core_of(&eigenfunction.values, &spectrum.weights).amax()
    }

    /// The eigenfunction of a real eigenvalue on `base`, of no particular size.
    fn eigenfunction(&self, spectrum: &RitzValues, base: &Discrete, lambda: f64) -> Option<Discrete> {
        let core = spectrum.krylov.vector((lambda - spectrum.shift).recip())?;
        let mut eigenfunction = base.with(with_core(&base.values, &spectrum.weights, &core));
        eigenfunction.set_constant(
            self.component,
            Some(self.constant_at(lambda)).filter(|constant| !constant.is_nan()).unwrap_or(0.0),
        );
        Some(eigenfunction)
    }

    /// The same with its normalisation, and with its decoupled functions. Where that leaves the sign open, it starts out
    /// positive.
    pub fn normalised(
        &self,
        budget: &mut Budget,
        spectrum: &RitzValues,
        base: &Discrete,
        lambda: f64,
    ) -> Result<Discrete, Breakdown> {
        let eigenfunction = self.eigenfunction(spectrum, base, lambda).ok_or(Breakdown::Singular)?;
        let core = core_of(&eigenfunction.values, &spectrum.weights);
        let mut discretised = Discretised::new(&self.held_at(spectrum.shift), base, budget)?;
        discretised.factor(&base.values)?;
        // A step with the factors at `base` empties the core again, and gives the decoupled functions that belong to it.
        let mut scaled = |factor: f64| {
            let carried = discretised.step_from(&with_core(&base.values, &spectrum.weights, &(&core * factor)))?;
            let mut trial = base.with(with_core(&carried, &spectrum.weights, &(&core * factor)));
            trial.set_constant(self.component, eigenfunction.end(0)[self.component]);
            let (end, row) = self.normalisation();
            let residual =
                self.bvp.conditions(end, end as f64 * trial.length(), trial.end(end), &mut Scratch::default()).0[row];
            Ok::<_, Breakdown>((trial, residual))
        };
        let (zero, mut unit) = (scaled(0.0)?.1, self.first_sign(&eigenfunction));
        for _ in 0..RESCALINGS {
            unit /= if (scaled(unit)?.1 - zero).abs() < TOO_SMALL * zero.abs() { TOO_SMALL } else { 1.0 };
        }
        let factor = unit * homogeneous_root(zero, [scaled(unit)?.1 - zero, scaled(2.0 * unit)?.1 - zero]);
        if factor.is_normal() { Ok(scaled(factor)?.0) } else { Err(Breakdown::Singular) }
    }

    /// The functions that are next to nothing in this mode, beside the others.
    fn faint_in(&self, spectrum: &RitzValues, eigenfunction: &Discrete) -> Vec<usize> {
        let equations = self.bvp.equations;
        let mut sizes = vec![0.0f64; equations.size()];
        for &(index, weight) in spectrum.weights.iter().filter(|entry| entry.0 < eigenfunction.values.states.len()) {
            let size = &mut sizes[index % equations.size()];
            *size = size.max((weight * eigenfunction.values.states[index]).abs());
        }
        let size = |function: usize| sizes[equations.functions[function].clone()].iter().copied().fold(0.0, f64::max);
        let functions = self.eigenproblem.core.iter().filter_map(|unknown| unknown.function());
        let largest = functions.clone().map(size).fold(0.0, f64::max);
        functions.filter(|&function| size(function) <= FAINT * largest).collect()
    }

    /// The eigenfunction of a real eigenvalue without its faint parts, which are mostly other eigenfunctions and
    /// deserve no mesh.
    pub fn dominant_part(&self, spectrum: &RitzValues, base: &Discrete, lambda: f64) -> Option<Discrete> {
        let mut eigenfunction = self.eigenfunction(spectrum, base, lambda)?;
        self.faint_in(spectrum, &eigenfunction)
            .into_iter()
            .for_each(|function| eigenfunction.scale(self.bvp.equations, function, |_| 0.0));
        Some(eigenfunction)
    }

    /// Whether the function that is normalised is faint in this mode.
    pub fn has_zero_function_in(&self, spectrum: &RitzValues, base: &Discrete, lambda: f64) -> bool {
        let faint = self
            .eigenfunction(spectrum, base, lambda)
            .map_or_else(Vec::new, |eigenfunction| self.faint_in(spectrum, &eigenfunction));
        let written = |function: usize| self.problem.functions[function].written(function);
        let pieces = (0..self.problem.functions.len())
            .filter(|&function| written(function) == written(self.eigenproblem.function));
        pieces.into_iter().all(|function| faint.contains(&function))
    }

    /// The sign with which the function that the eigenvalue multiplies leaves the left end.
    fn first_sign(&self, eigenfunction: &Discrete) -> f64 {
        let (equations, functions) = (self.bvp.equations, &self.problem.functions);
        let written = functions[self.eigenproblem.function].written(self.eigenproblem.function);
        let mut values = Vec::new();
        for piece in (0..functions.len()).filter(|&function| functions[function].written(function) == written) {
            let first = values.len();
            values.extend(
                (0..=eigenfunction.intervals()).map(|node| eigenfunction.state(node)[equations.functions[piece].start]),
            );
            if functions[piece].is_reversed() != (equations.near == crate::language::model::Side::Right) {
                values[first..].reverse();
            }
        }
        let peak = values.iter().fold(0.0, |peak: f64, value| peak.max(value.abs()));
        values.into_iter().find(|value| value.abs() > ACCEPTANCE.no_sign * peak).map_or(1.0, f64::signum)
    }
}
