//! A first guess built from the conditions.
//!
//! Each function is p(τ) + q(τ)·e^(−4τ) in τ = t/length, with polynomials p and q, and q = 0 between two ends. Of the
//! coefficients c that meet the conditions, those with the least Σ ((cᵢ − preferredᵢ)/freedomᵢ)² are taken. High powers
//! have little freedom, so the simplest curve wins.

use std::ops::Range;
use std::sync::Arc;

use crate::language::model::{Guess, Problem, Role};
use crate::methods::collocation::{
    Bvp, Discrete, Equations, Extent, Mesh, MeshTolerance, Scratch, Softness, Unknowns, errors, improved_mesh, soften,
};
use crate::numerics::{GAUSS, elimination};
use crate::symbolic::{SmallVector, Symbol, larger};

/// The exponential falls by this many e-folds over the first cut.
const DECAY: f64 = 4.0;
const MAX_FIT_STEPS: usize = 80;
/// A fit is done when it misses the conditions, or changes, by less than this share of its size.
const FITTED: f64 = 1e-6;
/// Keeps the normal equations regular where the conditions are not independent.
const RIDGE: f64 = 1e-13;
/// How readily a coefficient leaves its preferred value: the factor for each further power on a half line,
const HALF_LINE_FREEDOM: f64 = 0.03 * DECAY;
/// that for each power beyond a function's order between two ends,
const HIGH_POWER_FREEDOM: f64 = 0.01;
/// and that of a constant.
const CONSTANT_FREEDOM: f64 = 0.3;
/// So many pieces need no less freedom than one.
const FEW_PIECES: f64 = 4.0;
/// On a half line the layer is at the near end, so the first nodes lie at this power of even ones.
const GRADING: f64 = 1.4;
/// Passes that fit the mesh to the user's guess.
const GUESS_PASSES: usize = 8;

/// Where a guess starts from, before it is fitted to the conditions.
#[derive(Clone)]
pub struct GuessShape {
    /// The extent of the mesh variable.
    pub length: f64,
    /// The height of a bump in every function.
    pub bump: f64,
    pub constants: Vec<f64>,
    /// Of each function and then each constant, as a multiple of that of the first function. Empty if all are 1.
    pub units: Arc<[f64]>,
    /// For each function, the constant that it has where the conditions leave that open. Empty if all are 0.
    pub levels: Arc<[f64]>,
    pub intervals: usize,
    pub fitted_to: FittedTo,
}

impl GuessShape {
    pub fn unit(&self, unknown: usize) -> f64 {
        self.units.get(unknown).copied().unwrap_or(1.0)
    }
}

/// What a guess is fitted to.
#[derive(Clone, Copy, PartialEq)]
pub enum FittedTo {
    /// The far conditions alone, so that it is the far field.
    FarEnd,
    Conditions,
    /// The conditions, with the user's guesses of functions in place of the shapes.
    User,
}

/// τ^power·e^(−decay·τ), in τ = t/length.
#[derive(Clone, Copy)]
struct Term {
    function: usize,
    power: usize,
    decay: f64,
    /// How readily its coefficient leaves the preferred value.
    freedom: f64,
    preferred: f64,
}

impl Term {
    /// The derivative of the given order by t, by Leibniz's rule.
    fn derivative(&self, order: usize, tau: f64, length: f64) -> f64 {
        let power = |base: f64, exponent: usize| (0..exponent).fold(1.0, |product, _| product * base);
        let (mut sum, mut factor) = (0.0, 1.0);
        for k in 0..=order.min(self.power) {
            sum += factor * power(tau, self.power - k) * power(-self.decay, order - k);
            factor *= ((order - k) * (self.power - k)) as f64 / (k + 1) as f64;
        }
        sum / power(length, order)
    }
}

struct Expansion {
    terms: Vec<Term>,
    /// One for each term, then the sought constants.
    coefficients: Vec<f64>,
    length: f64,
}

/// One derivative of one function: the coefficients in τ of a polynomial, and of one times the exponential.
struct Derivative([SmallVector; 2]);

impl Derivative {
    fn at(&self, tau: f64, exponential: f64) -> f64 {
        let sum = |polynomial: &[f64]| polynomial.iter().rfold(0.0, |sum, coefficient| sum * tau + coefficient);
        sum(&self.0[0]) + sum(&self.0[1]) * exponential
    }

    fn next(&self, length: f64) -> Self {
        let of = |polynomial: &[f64], decay: f64| {
            let slope = |power: usize| polynomial.get(power + 1).map_or(0.0, |above| (power + 1) as f64 * above);
            (0..polynomial.len()).map(|power| (slope(power) - decay * polynomial[power]) / length).collect()
        };
        Self([of(&self.0[0], 0.0), of(&self.0[1], DECAY)])
    }
}

impl Expansion {
    /// For each function, every derivative up to the highest.
    fn derivatives(&self, equations: &Equations) -> Vec<Vec<Derivative>> {
        let of_function = |(function, components): (usize, &Range<usize>)| {
            let terms = self.terms.iter().zip(&self.coefficients).filter(|(term, _)| term.function == function);
            let first =
                Derivative([0.0, DECAY].map(|decay| {
                    terms.clone().filter(|(term, _)| term.decay == decay).map(|(_, &value)| value).collect()
                }));
            std::iter::successors(Some(first), |derivative| Some(derivative.next(self.length)))
                .take(components.len() + 1)
                .collect()
        };
        equations.functions.iter().enumerate().map(of_function).collect()
    }

    fn on_mesh(&self, derivatives: &[Vec<Derivative>], mesh: &Mesh) -> Unknowns {
        let place = |t: f64| (t / self.length, (-DECAY * t / self.length).exp());
        let states = Vec::with_capacity(mesh.nodes().len() * self.coefficients.len());
        let mut values = Unknowns { states, highest: Vec::with_capacity(mesh.intervals() * derivatives.len()) };
        for (tau, exponential) in mesh.nodes().iter().map(|node| place(node.t)) {
            derivatives.iter().for_each(|orders| {
                values.states.extend(orders[..orders.len() - 1].iter().map(|order| order.at(tau, exponential)))
            });
            values.states.extend(&self.coefficients[self.terms.len()..]);
        }
        for places in mesh.nodes().windows(2).map(|pair| GAUSS.between(pair[0].t, pair[1].t).map(place)) {
            values.highest.extend(
                derivatives
                    .iter()
                    .map(|orders| places.map(|(tau, exponential)| orders[orders.len() - 1].at(tau, exponential))),
            );
        }
        values
    }
}

/// The user's guess for each sought constant.
pub fn guessed_constants(problem: &Problem, frame: &[f64]) -> Vec<Option<f64>> {
    problem.sought_constants().map(|sought| Some(problem.evaluate(problem.guess_for(sought)?, frame))).collect()
}

fn terms(equations: &Equations, shape: &GuessShape) -> Vec<Term> {
    // A slight bend in each of many pieces adds up as the square of their number.
    let pieces = equations.blocks.as_ref().map_or(1, |blocks| blocks.all.len());
    let (bump, stiffness) = (shape.bump, (pieces as f64 / FEW_PIECES).max(1.0).powi(2));
    let mut terms = Vec::with_capacity(4 * equations.size());
    for (function, (components, &held)) in equations.functions.iter().zip(&equations.far_orders).enumerate() {
        let (order, term) = (components.len(), |power, decay, freedom: f64, preferred: f64| {
            let unit = shape.unit(function);
            Term { function, power, decay, freedom: unit * freedom, preferred: unit * preferred }
        });
        // The bump is (1 + 4τ)·e^(−4τ) on a half line, and 1/4 + 4τ(1 − τ) between two ends.
        if equations.extent == Extent::Infinite {
            terms.extend((0..=held).map(|power| term(power, 0.0, 1.0, 0.0)));
            let preferred = |power: usize| bump * [1.0, DECAY, 0.0][power.min(2)];
            terms.extend(
                (0..=order).map(|power| term(power, DECAY, HALF_LINE_FREEDOM.powi(power as i32), preferred(power))),
            );
        } else {
            let (freedom, preferred) = (
                |power: usize| {
                    HIGH_POWER_FREEDOM.powi((1 + power).saturating_sub(order) as i32)
                        / if power < order { 1.0 } else { stiffness }
                },
                [0.25, 4.0, -4.0, 0.0],
            );
            let first = terms.len();
            terms.extend((0..order + 3).map(|power| term(power, 0.0, freedom(power), bump * preferred[power.min(3)])));
            terms[first].preferred += shape.levels.get(function).copied().unwrap_or(0.0);
        }
    }
    terms
}

/// Gauss–Newton for the smallest change of the coefficients that meets the conditions.
fn fit(problem: &Problem, bvp: &Bvp, shape: &GuessShape) -> Expansion {
    let (equations, terms) = (bvp.equations, terms(bvp.equations, shape));
    let coefficients = terms.iter().map(|term| term.preferred).chain(shape.constants.iter().copied()).collect();
    let mut expansion = Expansion { terms, coefficients, length: shape.length };
    let is_placed = problem
        .sought_constants()
        .map(|index| problem.constants[index].role == Role::Position && !problem.lengths.is_empty());
    let constants = equations.constants().zip(guessed_constants(problem, &bvp.frame)).zip(is_placed);
    let constants = constants.map(|((component, guessed), is_placed)| {
        if guessed.is_some() || is_placed || equations.extent == Extent::Stretched(component) {
            0.0
        } else {
            CONSTANT_FREEDOM
        }
    });
    let constant_units = (equations.functions.len()..).map(|unknown| shape.unit(unknown)).take(shape.constants.len());
    let constants = constants.zip(constant_units.clone()).map(|(freedom, unit)| freedom * unit);
    let freedoms = Vec::from_iter(expansion.terms.iter().map(|term| term.freedom).chain(constants));
    let units =
        SmallVector::from_iter(expansion.terms.iter().map(|term| shape.unit(term.function)).chain(constant_units));
    let mut was_defined = Vec::new();
    let (mut conditions, mut last) = (LinearisedConditions::new(equations, &expansion), expansion.coefficients.clone());
    let largest = |numbers: &[f64]| numbers.iter().fold(0.0, |size, number| larger(number.abs(), size));
    for _ in 0..MAX_FIT_STEPS {
        conditions.update(problem, bvp, &expansion, shape.fitted_to);
        let LinearisedConditions { residuals, slopes, .. } = &mut conditions;
        // A condition that is undefined at zero, as an Arrhenius rate is, waits until the others have moved the curve.
        let mut is_lost = false;
        was_defined.resize(residuals.len(), false);
        for ((row, residual), was_defined) in
            slopes.chunks_exact_mut(freedoms.len()).zip(residuals.iter_mut()).zip(&mut was_defined)
        {
            let is_defined = residual.is_finite() && row.iter().all(|slope| slope.is_finite());
            is_lost |= std::mem::replace(was_defined, is_defined) && !is_defined;
            if !is_defined {
                *residual = 0.0;
                row.fill(0.0);
            }
        }
        if is_lost {
            expansion.coefficients = last;
            break;
        }
        for (row, residual) in slopes.chunks_exact_mut(freedoms.len()).zip(residuals.iter_mut()) {
            row.iter_mut().zip(&freedoms).for_each(|(slope, freedom)| *slope *= freedom);
            let steepest = largest(row);
            let scale = if steepest > 0.0 { 1.0 / (steepest + f64::MIN_POSITIVE) } else { 0.0 };
            row.iter_mut().for_each(|slope| *slope *= scale);
            *residual *= scale;
        }
        let in_units = expansion.coefficients.iter().zip(&units).take(expansion.terms.len());
        let size = in_units.fold(0.0, |size, (coefficient, unit)| larger((coefficient / unit).abs(), size));
        let rows = || slopes.chunks_exact(freedoms.len());
        let spans = Vec::from_iter(rows().map(|row| {
            row.iter().position(|&slope| slope != 0.0).unwrap_or(0)
                ..row.iter().rposition(|&slope| slope != 0.0).map_or(0, |last| last + 1)
        }));
        let normal = |a: usize, b: usize| {
            let shared = spans[a].start.max(spans[b].start)..spans[a].end.min(spans[b].end);
            let products =
                shared.map(|column| slopes[a * freedoms.len() + column] * slopes[b * freedoms.len() + column]);
            products.sum::<f64>() + if a == b { RIDGE } else { 0.0 }
        };
        let Some(multipliers) =
            (largest(residuals) > FITTED * size).then(|| elimination::solve(normal, residuals)).flatten()
        else {
            break;
        };
        last.clone_from(&expansion.coefficients);
        let mut most = 0.0;
        for (column, (value, freedom)) in expansion.coefficients.iter_mut().zip(&freedoms).enumerate() {
            let change =
                freedom * rows().zip(&multipliers).map(|(row, multiplier)| row[column] * multiplier).sum::<f64>();
            (*value, most) = (*value - change, larger(change.abs() / units[column], most));
        }
        if most <= FITTED * size {
            break;
        }
    }
    expansion
}

/// The conditions, and the user's guesses of end values, with their slopes in the coefficients.
struct LinearisedConditions {
    /// At each end, the derivatives of one term after another.
    derivatives: [Vec<f64>; 2],
    residuals: Vec<f64>,
    /// Row by row.
    slopes: Vec<f64>,
    scratch: Scratch,
}

impl LinearisedConditions {
    fn new(equations: &Equations, expansion: &Expansion) -> Self {
        let derivatives = [0.0, 1.0].map(|tau| {
            let (exponential, mut derivatives) = ((-DECAY * tau).exp(), Vec::with_capacity(4 * expansion.terms.len()));
            for term in &expansion.terms {
                let (factor, orders) =
                    (if term.decay > 0.0 { exponential } else { 1.0 }, equations.functions[term.function].len());
                derivatives.extend((0..orders).map(|order| factor * term.derivative(order, tau, expansion.length)));
            }
            derivatives
        });
        let [residuals, slopes] =
            [1, expansion.coefficients.len()].map(|width| Vec::with_capacity(width * equations.size()));
        Self { derivatives, residuals, slopes, scratch: Scratch::default() }
    }

    fn update(&mut self, problem: &Problem, bvp: &Bvp, expansion: &Expansion, fitted_to: FittedTo) {
        let (equations, size) = (bvp.equations, bvp.equations.size());
        self.residuals.clear();
        self.slopes.clear();
        for end in usize::from(fitted_to == FittedTo::FarEnd)..2 {
            // The components of each term's function, and its share in them.
            let terms = || {
                expansion.terms.iter().scan(&self.derivatives[end][..], |rest, term| {
                    let components = equations.functions[term.function].clone();
                    Some((components.clone(), rest.split_off(..components.len())?))
                })
            };
            let mut state = SmallVector::from_elem(0.0, equations.constants().start);
            for ((components, shares), coefficient) in
                terms().zip(&expansion.coefficients).filter(|&(_, &value)| value != 0.0)
            {
                state[components].iter_mut().zip(shares).for_each(|(value, share)| *value += coefficient * share);
            }
            state.extend_from_slice(&expansion.coefficients[expansion.terms.len()..]);
            let mut add = |residual: f64, by_state: &[f64]| {
                self.residuals.push(residual);
                self.slopes.extend(terms().map(|(components, shares)| {
                    by_state[components]
                        .iter()
                        .zip(shares)
                        .filter(|&(&slope, _)| slope != 0.0)
                        .map(|(a, b)| a * b)
                        .sum::<f64>()
                }));
                self.slopes.extend(&by_state[equations.constants()]);
            };
            let (values, by_state) = bvp.conditions(end, end as f64 * expansion.length, &state, &mut self.scratch);
            values.iter().zip(by_state.chunks_exact(size)).for_each(|(&value, row)| add(value, row));
            for guess in &problem.guesses {
                let Guess::AtPoint(point, jet, value) = *guess else { continue };
                if (problem.side_of(point) == equations.near) == (end == 0) {
                    let component = equations.layout.slot(Symbol::Jet(jet)) - 1;
                    let mut frame = bvp.frame.clone();
                    equations.load(0.0, &state, &mut frame);
                    let by_t = bvp.geometry(&state)[1].powi(jet.order as i32);
                    let row = Vec::from_iter((0..size).map(|column| f64::from(column == component)));
                    add(state[component] - by_t * problem.evaluate(value, &frame), &row);
                }
            }
        }
    }
}

pub fn guess(problem: &Problem, bvp: &Bvp, shape: &GuessShape) -> Discrete {
    let (expansion, equations) = (fit(problem, bvp, shape), bvp.equations);
    let grading = if equations.extent == Extent::Infinite { GRADING } else { 1.0 };
    let derivatives = expansion.derivatives(equations);
    let on_mesh = |mesh: Mesh| {
        let mesh = bvp.breaks.as_ref().and_then(|breaks| mesh.through_breaks(breaks)).unwrap_or(mesh);
        let values = expansion.on_mesh(&derivatives, &mesh);
        let mut discrete = Discrete { mesh, values, layer: shape.length, softness: 0.0, edge_widths: Vec::new() };
        (0..equations.functions.len())
            .filter(|_| shape.fitted_to == FittedTo::User)
            .for_each(|index| insert_users_guess(bvp, &mut discrete, index));
        soften(bvp, &mut discrete, Softness::FIRST);
        discrete
    };
    let places = (0..=shape.intervals).map(|node| shape.length * (node as f64 / shape.intervals as f64).powf(grading));
    let mut discrete = on_mesh(Mesh::through(places));
    // The user's guess may be sharper than the mesh, as the wall of a large bubble is.
    let goal = MeshTolerance { may_coarsen: false, at_nodes: f64::INFINITY, ..MeshTolerance::ROUGH };
    for _ in
        (0..GUESS_PASSES).filter(|_| shape.fitted_to == FittedTo::User && equations.guesses.iter().any(Option::is_some))
    {
        let errors = errors(bvp, &discrete, goal);
        if !errors.iter().any(|&error| error > 1.0) {
            break;
        }
        discrete = on_mesh(improved_mesh(bvp, &discrete.mesh, &errors, goal));
    }
    discrete
}

/// Replaces one function by the user's guess, if there is one.
fn insert_users_guess(bvp: &Bvp, discrete: &mut Discrete, index: usize) {
    let equations = bvp.equations;
    let Some((first, tape)) = &equations.guesses[index] else { return };
    let (function, size, mut frame) = (&equations.functions[index], equations.size(), bvp.frame.clone());
    equations.load(0.0, discrete.end(0), &mut frame);
    let mut at = |t: f64| {
        frame[0] = t;
        tape.values(&frame).into_iter().map(|value| if value.is_finite() { value } else { 0.0 })
    };
    let (nodes, Unknowns { states, highest }) = (discrete.mesh.nodes(), &mut discrete.values);
    for (node, place) in nodes.iter().enumerate() {
        let guessed = &mut states[node * size..][function.start + first..function.end];
        guessed.iter_mut().zip(at(place.t)).for_each(|(entry, value)| *entry = value);
        let Some(before) = node.checked_sub(1).map(|before| nodes[before].t) else { continue };
        highest[(node - 1) * equations.functions.len() + index] =
            GAUSS.between(before, place.t).map(|t| at(t).next_back().unwrap_or(0.0));
        // Derivatives below the guessed one follow by the trapezoidal rule.
        for at in (function.start..function.start + first).rev().map(|component| node * size + component) {
            states[at] = states[at - size] + (place.t - before) * 0.5 * (states[at + 1] + states[at + 1 - size]);
        }
    }
}
