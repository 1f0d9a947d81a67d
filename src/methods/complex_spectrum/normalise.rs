//! An eigenfunction as a discrete solution of the real problem, with the complex factor that meets its normalisation.

use num_complex::Complex64;

use super::eigenpair::Eigenpair;
use super::pencil::ComplexPencil;
use super::structure::{Parts, row_of};
use crate::language::model::{Problem, Side, SpectralProblem};
use crate::methods::collocation::{Discrete, Scratch};
use crate::numerics::{GAUSS, POINTS, dot, homogeneous_root};
use crate::symbolic::Rows;
use crate::verify::ACCEPTANCE;

/// A condition that a turn changes by less than this share fixes only the size.
const UNTURNED: f64 = 1e-9;

/// With the first function of `pair` times a factor as its core. The decoupled functions are zero.
pub fn with_core(pencil: &ComplexPencil, pair: &Eigenpair, value: Complex64, factor: Complex64) -> Discrete {
    let (mut discrete, function, structure) = (pair.grid.base.clone(), &pair.functions[0], &pencil.structure);
    let (size, count) = (pencil.bvp.equations.size(), pencil.bvp.equations.functions.len());
    let put = |numbers: &mut [f64], parts: Parts, stride: usize, value: Complex64| {
        let value = value * factor;
        numbers[parts.re * stride] = value.re;
        parts.im.inspect(|im| numbers[im * stride] = value.im);
    };
    for (state, own) in
        discrete.values.states.chunks_exact_mut(size).zip(function.states.chunks_exact(structure.size()))
    {
        structure.components.iter().zip(own).for_each(|(&parts, &value)| put(state, parts, 1, value));
    }
    for (highest, own) in discrete
        .values
        .highest
        .chunks_exact_mut(count)
        .zip(function.highest.chunks_exact(POINTS * structure.functions.len()))
    {
        for (index, &value) in own.iter().enumerate() {
            put(
                &mut highest.as_flattened_mut()[index % POINTS..],
                structure.functions[index / POINTS].1,
                POINTS,
                value,
            );
        }
    }
    pencil.set_eigenvalue(&mut discrete, value);
    discrete
}

/// Gives each running integral its values. The pieces of one follow each other from left to right.
fn integrate(pencil: &ComplexPencil, problem: &Problem, discrete: &mut Discrete) {
    let (bvp, equations) = (&pencil.bvp, pencil.bvp.equations);
    let integrals =
        Vec::from_iter((0..problem.functions.len()).filter(|&index| problem.functions[index].is_running_integral()));
    let (mut stages, mut rates) = (bvp.stage_frame(discrete), Rows::zeroed(equations.functions.len()));
    for interval in 0..discrete.intervals() {
        bvp.load_stages(&discrete.mesh, &discrete.values, interval, &mut stages).rates.call(&stages, &mut rates);
        for &index in &integrals {
            let place = interval * equations.size() + equations.functions[index].start;
            discrete.values.highest[interval * rates.len() + index] = rates[index];
            discrete.values.states[place + equations.size()] =
                discrete.values.states[place] + discrete.mesh.width(interval) * dot(&GAUSS.weights, &rates[index]);
        }
    }
    let mut reached = 0.0;
    for &index in &integrals {
        let (function, component) = (&problem.functions[index], equations.functions[index].start);
        let left = usize::from(function.is_reversed() != (equations.near == Side::Right));
        let is_first = index == 0 || problem.functions[index - 1].name != function.name;
        let offset = if is_first { 0.0 } else { reached } - discrete.end(left)[component];
        discrete.values.states[component..].iter_mut().step_by(equations.size()).for_each(|value| *value += offset);
        reached = discrete.end(1 - left)[component];
    }
}

/// `None` if no multiple of the function meets the normalisation.
pub fn normalised(
    pencil: &ComplexPencil,
    problem: &Problem,
    spectral: &SpectralProblem,
    pair: &Eigenpair,
) -> Option<Discrete> {
    let scaled = |factor: Complex64| {
        let mut discrete = with_core(pencil, pair, pair.value(), factor);
        integrate(pencil, problem, &mut discrete);
        discrete
    };
    let residuals = |discrete: &Discrete| {
        let residual = |&index: &usize| {
            let (end, row) = row_of(problem, pencil.bvp.equations, index);
            pencil.bvp.conditions(end, end as f64 * discrete.length(), discrete.end(end), &mut Scratch::default()).0
                [row]
        };
        Vec::from_iter(spectral.normalisations.iter().map(residual))
    };
    let at_zero = residuals(&pair.grid.base);
    let change = |factor: Complex64| {
        Vec::from_iter(residuals(&scaled(factor)).into_iter().zip(&at_zero).map(|(value, zero)| value - zero))
    };
    let factor = if spectral.is_core_complex {
        complex_factor(&at_zero, change)?
    } else {
        real_factor(pencil, pair, *at_zero.first()?, change)
    };
    factor.norm().is_normal().then(|| scaled(factor))
}

/// The function of a real eigenvalue is a complex multiple of a real one, which starts out positive.
fn real_factor(
    pencil: &ComplexPencil,
    pair: &Eigenpair,
    at_zero: f64,
    change: impl Fn(Complex64) -> Vec<f64>,
) -> Complex64 {
    let values = || pair.functions[0].states.iter().step_by(pencil.structure.size()).copied();
    let peak = values().map(Complex64::norm).fold(0.0, f64::max);
    let first = values().find(|value| value.norm() > ACCEPTANCE.no_sign * peak).unwrap_or(Complex64::ONE);
    let turn = first.conj() / first.norm();
    turn * homogeneous_root(at_zero, [1.0, 2.0].map(|size| change(turn * size)[0]))
}

/// The two conditions are the parts of G + K·zᵖ = 0; or one fixes |z|, and the other is a·cos(p·θ) + b·sin(p·θ) = 0.
fn complex_factor(at_zero: &[f64], change: impl Fn(Complex64) -> Vec<f64>) -> Option<Complex64> {
    let (&[first, second], eighth) = (at_zero, Complex64::cis(std::f64::consts::FRAC_PI_4)) else { return None };
    let [once, twice, turned] = [Complex64::ONE, 2.0.into(), eighth].map(&change);
    let Some(size) = (0..2).find(|&row| (turned[row] - once[row]).abs() <= UNTURNED * once[row].abs()) else {
        let [once, twice, turned] = [once, twice, turned].map(|parts| Complex64::new(parts[0], parts[1]));
        let root = (-Complex64::new(first, second) / once).powf((twice / once).norm().log2().recip());
        // With the imaginary part first, or of the conjugate, the pair turns the other way.
        return Some(if (turned / once).im < 0.0 { root.conj() } else { root });
    };
    let (radius, phase) = (homogeneous_root(at_zero[size], [once[size], twice[size]]), 1 - size);
    let is_linear = (twice[phase] - 2.0 * once[phase]).abs() < (twice[phase] - 4.0 * once[phase]).abs();
    let (power, sine) = if is_linear { (1.0, change(Complex64::I)[phase]) } else { (2.0, turned[phase]) };
    Some(Complex64::from_polar(radius, (-once[phase]).atan2(sine) / power))
}
