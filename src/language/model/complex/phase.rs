//! A problem that is unchanged by u → e^(iθ)·u has a circle of solutions.
//!
//! The one that is given is real and positive where it is largest. That is no condition at a point, so the methods solve
//! with Im ∫w·u² = 0 in its place, and the verifier turns what they find.

use num_complex::Complex64;

use super::SpectralProblem;
use crate::language::model::normalisation::{require_integral, sum_over_pieces};
use crate::language::model::{Part, Place, Problem, Role, Side, Unknown, whole_name};
use crate::language::syntax::Span;
use crate::symbolic::{Expr, Jet, Symbol};

/// The name of the running integral of that condition.
pub const PHASE_INTEGRAL: &str = "phase[]";

/// How a solution is turned, in the slots of a frame. Each pair is a real and an imaginary part.
#[derive(Clone, Debug)]
pub struct Phase {
    pub turning: Vec<[usize; 2]>,
    /// The pieces of what is to be real at its peak, from left to right, each with whether t runs against the variable.
    pub measured: Vec<([usize; 2], bool)>,
    /// The pieces of the phase integral, which stays as it is.
    pub integral: Vec<usize>,
}

impl Phase {
    /// `None` if the file fixes the phase itself.
    pub fn of(problem: &Problem, spectral: Option<&SpectralProblem>) -> Option<Self> {
        let (name, layout) = (Part::Real.of(problem.phase.as_ref()?), problem.layout());
        let turning = turning(problem, spectral);
        let slots = |pair: [Symbol; 2]| pair.map(|symbol| layout.slot(symbol));
        let measured = turning.iter().filter_map(|&pair| match pair[0] {
            Symbol::Jet(jet) if problem.name(pair[0]) == name => {
                Some((slots(pair), problem.functions[jet.function].is_reversed()))
            }
            _ => None,
        });
        let integral = problem.functions.iter().zip(layout.functions()).filter(|entry| entry.0.name == PHASE_INTEGRAL);
        Some(Self {
            measured: measured.collect(),
            turning: turning.into_iter().map(slots).collect(),
            integral: integral.map(|entry| entry.1.start).collect(),
        })
    }

    /// A frame may lack the constants.
    pub fn turn(&self, frame: &mut [f64], factor: Complex64) {
        let width = frame.len();
        for &[re, im] in self.turning.iter().filter(|pair| pair[1] < width) {
            Complex64 { re: frame[re], im: frame[im] } = Complex64::new(frame[re], frame[im]) * factor;
        }
    }
}

/// The mode of an eigenvalue problem, or else everything complex but the unknown constants.
pub(super) fn turning(problem: &Problem, spectral: Option<&SpectralProblem>) -> Vec<[Symbol; 2]> {
    let turns = |pair: &[Symbol; 2]| match (spectral, pair[0]) {
        (Some(spectral), symbol) => {
            Unknown::of(problem, symbol).is_some_and(|unknown| spectral.core.contains(&unknown))
        }
        (None, Symbol::Constant(index)) => problem.constants[index].role == Role::Link,
        (None, _) => true,
    };
    problem.complex_symbols().into_iter().filter(turns).collect()
}

/// Whether the equations and the conditions have the symmetry, by a trial at one point.
pub(super) fn is_invariant(problem: &mut Problem, turning: &[[Symbol; 2]]) -> bool {
    const CLOSE: f64 = 1e-9;
    let (layout, [cos, sin]) = (problem.layout(), [0.6, 0.8]);
    let mut frame = problem.frame(&problem.nominal_inputs());
    let slots = problem
        .frame_symbols()
        .into_iter()
        .filter(|&symbol| !problem.is_input(symbol))
        .map(|symbol| layout.slot(symbol));
    slots.for_each(|slot| frame[slot] = 0.3 + ((slot + 1) as f64 * std::f64::consts::SQRT_2).fract());
    let turned = |frame: &[f64]| {
        let mut image = frame.to_vec();
        for [re, im] in turning.iter().map(|pair| pair.map(|symbol| layout.slot(symbol))) {
            (image[re], image[im]) = (cos * frame[re] - sin * frame[im], sin * frame[re] + cos * frame[im]);
        }
        image
    };
    let rates = problem.rates();
    let (rates, residuals) = (
        problem.tape(&rates),
        problem.tape(&Vec::from_iter(problem.conditions.iter().map(|condition| condition.residual))),
    );
    let as_frame = |rates: Vec<f64>| [&frame[..1], &rates, &frame[layout.constants()]].concat();
    let [before, after] = [turned(&as_frame(rates.values(&frame))), as_frame(rates.values(&turned(&frame)))];
    let is_near = |a: f64, b: f64| (a - b).abs() <= CLOSE * (a.abs() + b.abs()) || a.is_nan() && b.is_nan();
    // The two parts of a homogeneous condition turn into each other, which keeps the sum of their squares.
    let size = |frame: &[f64]| {
        residuals.values(frame).into_iter().filter(|value| value.is_finite()).map(|value| value * value).sum::<f64>()
    };
    layout.state().all(|slot| is_near(before[slot], after[slot])) && is_near(size(&frame), size(&turned(&frame)))
}

/// The two parts of the component that has this real part.
pub(super) fn parts_of(problem: &mut Problem, real: Jet) -> [Expr; 2] {
    let pair =
        problem.complex_functions().into_iter().find(|pair| pair[0] == real.function).unwrap_or([real.function; 2]);
    pair.map(|function| problem.graph.jet(Jet { function, ..real }))
}

/// The parts of each complex number, and each piece of the phase integral with that of ∫|u|². The second of a pair may be no more
/// than the rounding of the first.
pub fn sized_alike(problem: &Problem) -> Vec<[Symbol; 2]> {
    let pieces = (0..problem.functions.len()).filter(|&index| problem.functions[index].name == PHASE_INTEGRAL);
    let count = pieces.clone().count() / (1 + problem.variations);
    let integrals = pieces.map(|index| [index - count, index].map(|function| Symbol::Jet(Jet { function, order: 0 })));
    problem.complex_symbols().into_iter().chain(integrals).collect()
}

/// Adds Im ∫w·u² = 0 for the component that has this real part. It must follow ∫|u|² among the functions.
pub(super) fn require_phase(problem: &mut Problem, measured: Jet) -> Span {
    let product = sum_over_pieces(problem, measured, |problem, jet| {
        let [re, im] = parts_of(problem, jet);
        problem.graph.mul(re, im)
    });
    // ∫u² vanishes for a wave e^(ikx) on a ring, so there w rises from 1 to 2.
    let weight = match Side::BOTH.map(|side| problem.end(side).place) {
        [Place::Fixed(left), Place::Fixed(right)]
            if problem.constants.iter().any(|constant| constant.role == Role::Link) =>
        {
            let (variable, graph) = (problem.graph.symbol(Symbol::Variable), &mut problem.graph);
            let (way, length) = (graph.sub(variable, left), graph.sub(right, left));
            let share = graph.div(way, length);
            graph.add(Expr::ONE, share)
        }
        _ => Expr::ONE,
    };
    let integrand = problem.graph.mul(weight, product);
    problem.phase = Some(whole_name(&problem.name(Symbol::Jet(measured))).to_owned());
    require_integral(
        problem,
        PHASE_INTEGRAL.to_owned(),
        integrand,
        Some(Expr::ZERO),
        problem.functions[measured.function].span,
    )
}
