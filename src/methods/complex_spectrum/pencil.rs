//! T(λ) on any mesh, from the compiled Jacobian of the real problem at its base solution.

use std::rc::Rc;

use num_complex::Complex64;

use super::elimination::Factors;
use super::operator::{Discretisation, Function, Operator, noise};
use super::structure::{Parts, Structure};
use crate::language::model::{Problem, SpectralProblem};
use crate::methods::collocation::{Budget, Bvp, Discrete, Mesh, Scratch};
use crate::numerics::dense::{magnitude, norm, project_out};
use crate::numerics::jit::with_wide_vectors;
use crate::numerics::{POINTS, Points};
use crate::symbolic::{FunctionClass, Rows, Symbol};
use crate::verify::candidate::Breakdown;

/// A direction in which no problem has anything special.
pub const OBLIQUE: Complex64 = Complex64::new(0.6, 0.8);
/// The two sides of the Cauchy–Riemann equations agree to this share.
const ANALYTIC: f64 = 1e-8;
/// T′ is a difference over this share of the eigenvalue's size. Its error only slows Newton's method.
const DIFFERENCE: f64 = 1e-7;

pub struct ComplexPencil<'a> {
    pub bvp: Bvp<'a>,
    pub(super) structure: Structure,
    /// The components of the eigenvalue.
    pub(super) eigenvalue: Parts,
    /// Only its real values count.
    pub(super) must_be_real: bool,
    /// How T depends on it.
    pub class: FunctionClass,
    /// The base solution, with a zero core.
    pub base: Discrete,
    /// How far the equations have something to show. Between two ends it is the whole length.
    pub core_length: f64,
    /// See `Discretisation::units`.
    pub(super) units: Vec<f64>,
}

/// The base solution on one mesh, ready for the Jacobian to be evaluated.
#[derive(Clone)]
pub struct Grid {
    pub base: Discrete,
    /// The frames at the Gauss points of each interval, and which chart they are for.
    stages: Rc<(Rows<POINTS>, Vec<usize>)>,
    /// The relative error that is put into T on purpose, and its seed.
    pub(super) perturbation: Option<(f64, usize)>,
}

impl Grid {
    pub fn mesh(&self) -> &Mesh {
        &self.base.mesh
    }
}

impl<'a> ComplexPencil<'a> {
    /// `None` if the problem is not linear over the complex numbers, as with conj(u).
    pub fn new(
        bvp: Bvp<'a>,
        problem: &Problem,
        spectral: &SpectralProblem,
        base: Discrete,
        core_length: f64,
    ) -> Option<Self> {
        let structure = Structure::new(problem, spectral, bvp.equations)?;
        let component = |index| bvp.equations.component_of(Symbol::Constant(index));
        let eigenvalue = Parts { re: component(spectral.real), im: spectral.imaginary.map(component) };
        let rates = spectral.core.iter().filter_map(|unknown| Some(problem.functions[unknown.function()?].highest));
        let relations =
            Vec::from_iter(rates.chain(spectral.homogeneous.iter().map(|&index| problem.conditions[index].residual)));
        let class = problem.graph.class_in(&relations, &Vec::from_iter(spectral.eigenvalue().map(Symbol::Constant)));
        let units = vec![1.0; structure.size()];
        let mut pencil = Self {
            bvp,
            structure,
            eigenvalue,
            must_be_real: eigenvalue.im.is_none() && !spectral.is_neutral(),
            class,
            base,
            core_length,
            units,
        };
        (eigenvalue.im.is_some() || matches!(class, FunctionClass::Polynomial(_))).then_some(())?;
        let grid = pencil.grid(Mesh::through([0.0, core_length].into_iter()));
        pencil.is_linear(&grid).then_some(())?;
        pencil.structure.conditions = [0, 1].map(|end| pencil.independent_conditions(&grid, end));
        (pencil.structure.conditions.iter().map(Vec::len).sum::<usize>() == pencil.structure.size()).then_some(pencil)
    }

    /// With a node on each break.
    pub fn grid(&self, mesh: Mesh) -> Grid {
        let mesh = self.bvp.breaks.as_ref().and_then(|breaks| mesh.through_breaks(breaks)).unwrap_or(mesh);
        let base = self.base.on_mesh(self.bvp.equations, mesh);
        let frame = self.bvp.stage_frame(&base);
        let mut stages = Rows::zeroed(frame.len() * base.intervals());
        let load = |(interval, own): (usize, &mut [Points])| {
            own.copy_from_slice(&frame);
            let chart = self.bvp.load_stages(&base.mesh, &base.values, interval, own);
            usize::from(!std::ptr::eq(chart, &self.bvp.equations.charts[0]))
        };
        let charts = with_wide_vectors(
            #[inline(always)]
            || stages.chunks_exact_mut(frame.len()).enumerate().map(load).collect(),
        );
        Grid { base, stages: Rc::new((stages, charts)), perturbation: None }
    }

    pub(super) fn on<'g>(&'g self, grid: &'g Grid) -> Discretisation<'g> {
        Discretisation {
            structure: &self.structure,
            mesh: grid.mesh(),
            integrals: &self.bvp.equations.integrals,
            units: &self.units,
        }
    }

    pub fn set_eigenvalue(&self, discrete: &mut Discrete, value: Complex64) {
        discrete.set_constant(self.eigenvalue.re, value.re);
        self.eigenvalue.im.inspect(|&im| discrete.set_constant(im, value.im));
    }

    /// The real Jacobian at the Gauss points of one interval. `frame` is working memory.
    pub(super) fn slopes(
        &self,
        grid: &Grid,
        interval: usize,
        value: Complex64,
        frame: &mut Rows<POINTS>,
        slopes: &mut [Points],
    ) {
        let (equations, (stages, charts)) = (self.bvp.equations, &*grid.stages);
        let width = stages.len() / charts.len();
        if frame.len() != width {
            *frame = Rows::zeroed(width);
        }
        frame.copy_from_slice(&stages[interval * width..][..width]);
        frame[equations.slots[self.eigenvalue.re]] = [value.re; POINTS];
        self.eigenvalue.im.inspect(|&im| frame[equations.slots[im]] = [value.im; POINTS]);
        equations.charts[charts[interval]].jacobian.call(frame, slopes);
    }

    /// Each of these real conditions g as the complex one G with g = re(G·z).
    pub(super) fn condition_rows(&self, grid: &Grid, end: usize, value: Complex64) -> Vec<Complex64> {
        let (mut state, scratch) = (grid.base.end(end).to_vec(), &mut Scratch::default());
        state[self.eigenvalue.re] = value.re;
        self.eigenvalue.im.inspect(|&im| state[im] = value.im);
        let slopes = self.bvp.conditions(end, end as f64 * grid.base.length(), &state, scratch).1;
        let rows = self.structure.conditions[end].iter().map(|row| &slopes[row * state.len()..]);
        let entry = |row: &[f64], parts: &Parts| Complex64::new(row[parts.re], parts.im.map_or(0.0, |im| -row[im]));
        rows.flat_map(|row| self.structure.components.iter().map(move |parts| entry(row, parts))).collect()
    }

    /// The two parts of a complex condition give rows that differ by a factor i, so half of them are kept.
    fn independent_conditions(&self, grid: &Grid, end: usize) -> Vec<usize> {
        let (all, size) = (&self.structure.conditions[end], self.structure.size());
        if self.structure.components[0].im.is_none() {
            return all.clone();
        }
        let mut rows = Vec::from_iter(
            self.condition_rows(grid, end, OBLIQUE).chunks_exact(size).map(unit_vector).zip(all.iter().copied()),
        );
        let mut kept = Vec::new();
        while 2 * kept.len() < all.len()
            && let Some(best) = (0..rows.len()).rev().max_by(|&a, &b| norm(&rows[a].0).total_cmp(&norm(&rows[b].0)))
        {
            let (direction, index) = rows.remove(best);
            let direction = unit_vector(&direction);
            rows.iter_mut().for_each(|row| _ = project_out(&mut row.0, &direction));
            kept.push(index);
        }
        kept
    }

    /// Whether the coefficient of im(z) is i times that of re(z).
    fn is_linear(&self, grid: &Grid) -> bool {
        let (mut frame, mut slopes) = (Rows::default(), Rows::zeroed(self.bvp.equations.entries.len()));
        self.structure.components[0].im.is_none()
            || (0..grid.base.intervals()).all(|interval| {
                self.slopes(grid, interval, OBLIQUE, &mut frame, &mut slopes);
                self.structure.entries.iter().all(|entry| {
                    (0..POINTS).all(|point| {
                        let [by_re, by_im] = entry.sources.map(|sources| coefficient(&slopes, sources, point));
                        let difference = magnitude(by_im - Complex64::I * by_re);
                        difference.is_nan() || difference <= ANALYTIC * magnitude(by_re)
                    })
                })
            })
    }

    fn evaluated(&self, grid: &Grid, value: Complex64) -> Operator {
        let (on, mut frame, mut slopes) =
            (self.on(grid), Rows::default(), Rows::zeroed(self.bvp.equations.entries.len()));
        let Operator(mut numbers) = on.zero();
        for interval in 0..grid.base.intervals() {
            self.slopes(grid, interval, value, &mut frame, &mut slopes);
            let (leading, entries) = numbers[on.leading_at(interval, 0)..].split_at_mut(on.local_rows());
            leading.fill(Complex64::ONE);
            for (entry, values) in self.structure.entries.iter().zip(entries.chunks_exact_mut(POINTS)) {
                let [re, im] = entry.sources[0].map(|source| source.map_or([0.0; POINTS], |source| slopes[source]));
                values
                    .iter_mut()
                    .zip(re.into_iter().zip(im))
                    .for_each(|(value, (re, im))| *value = Complex64::new(re, im));
            }
        }
        numbers.truncate(on.condition_at(0));
        (0..2).for_each(|end| numbers.extend(self.condition_rows(grid, end, value)));
        Operator(numbers)
    }

    /// The equations of a real eigenvalue take no complex one, and are continued there as the polynomial that they are.
    pub(super) fn at(&self, grid: &Grid, value: Complex64) -> Operator {
        let (FunctionClass::Polynomial(degree), true) = (self.class, self.eigenvalue.im.is_none() && value.im != 0.0)
        else {
            return self.evaluated(grid, value);
        };
        let nodes = Vec::from_iter(
            (0..=degree)
                .map(|node| value.re + value.norm() * (node as f64 - 0.5 * degree as f64) / degree.max(1) as f64),
        );
        let mut sum = self.on(grid).zero();
        for &node in &nodes {
            let weight =
                nodes.iter().filter(|&&other| other != node).map(|other| (value - other) / (node - other)).product();
            sum.add(weight, &self.evaluated(grid, node.into()));
        }
        sum
    }

    /// The factors of T(λ), and T′(λ). `scale` is the size of eigenvalues there.
    pub(super) fn linearised<'g>(
        &'g self,
        budget: &mut Budget,
        grid: &'g Grid,
        value: Complex64,
        scale: f64,
    ) -> Result<(Factors<'g>, Operator), Breakdown> {
        budget.spend(grid.base.intervals())?;
        let step = if self.class == FunctionClass::Polynomial(1) { scale } else { DIFFERENCE * scale };
        let (mut own, mut slope) = (self.at(grid, value), self.at(grid, value + step));
        slope.0.iter_mut().zip(&own.0).for_each(|(beside, own)| *beside = (*beside - own) / step);
        if let Some((share, seed)) = grid.perturbation {
            // The errors of one interval are alike, as those of a coefficient are, and do not average out.
            let errors = noise(own.0.len().div_ceil(POINTS), seed);
            own.0
                .iter_mut()
                .enumerate()
                .for_each(|(place, number)| *number += *number * 4.0 * share * errors[place / POINTS]);
        }
        Ok((Factors::new(self.on(grid), &own).ok_or(Breakdown::Singular)?, slope))
    }

    /// The largest value of each function and constant, for each of its components.
    pub(super) fn peaks(&self, function: &Function) -> Vec<f64> {
        let mut peaks = vec![0.0f64; self.structure.size()];
        for state in function.states.chunks_exact(peaks.len()) {
            peaks.iter_mut().zip(state).for_each(|(peak, &value)| *peak = peak.max(magnitude(value)));
        }
        peaks
    }

    /// Takes the `units` from a typical response to the terms with the eigenvalue.
    pub fn find_units(
        &mut self,
        budget: &mut Budget,
        mesh: Mesh,
        shift: Complex64,
        scale: f64,
    ) -> Result<(), Breakdown> {
        if self.structure.functions.len() == 1 && self.structure.depth(self.structure.size() - 1).is_some() {
            return Ok(());
        }
        let grid = self.grid(mesh);
        let (on, (factors, slope)) = (self.on(&grid), self.linearised(budget, &grid, shift, scale)?);
        let respond = |function: Function| factors.solve(on.apply(&slope, &function));
        let mut peaks = self.peaks(&respond(respond(factors.solve(noise(on.rows(), 0)))));
        let largest = peaks.iter().copied().fold(0.0, f64::max);
        for (components, _) in &self.structure.functions {
            let size = peaks[components.start];
            peaks[components.clone()].fill(size);
        }
        self.units =
            peaks.into_iter().map(|peak| Some(peak / largest).filter(|unit| unit.is_normal()).unwrap_or(1.0)).collect();
        Ok(())
    }
}

fn coefficient(slopes: &[Points], sources: [Option<usize>; 2], point: usize) -> Complex64 {
    let [re, im] = sources.map(|source| source.map_or(0.0, |source| slopes[source][point]));
    Complex64::new(re, im)
}

fn unit_vector(vector: &[Complex64]) -> Vec<Complex64> {
    let length = norm(vector).max(f64::MIN_POSITIVE);
    vector.iter().map(|entry| entry / length).collect()
}
