//! A first guess built from the conditions.
//!
//! Each function is a polynomial, plus on a half line a decaying exponential times another. Of the
//! coefficients that meet the conditions, those nearest a prior are taken, the simplest shapes first.

use nalgebra::{DMatrix, DVector};

use super::basis::{GAUSS, Stages};
use super::equations::Extent;
use super::session::Session;
use super::spline::Discrete;
use crate::model::Guess;
use crate::symbolic::{Symbol, per_lane};

/// The exponential falls by this many e-folds over the first cut.
const DECAY: f64 = 4.0;
const MAX_FIT_STEPS: usize = 80;

/// Where a guess starts from, before it is fitted to the conditions.
#[derive(Clone)]
pub struct Prior {
    /// The extent of the mesh variable.
    pub length: f64,
    /// The height of a bump in every function.
    pub bump: f64,
    pub constants: Vec<f64>,
    pub intervals: usize,
    /// Ignore the near conditions: the result is the far field.
    pub far_only: bool,
}

/// τ^power·e^(−decay·τ), in τ = t/length.
#[derive(Clone, Copy)]
struct Term {
    function: usize,
    power: usize,
    decay: f64,
    /// How readily its coefficient leaves the prior.
    freedom: f64,
    prior: f64,
}

impl Term {
    /// The derivative of the given order by t, by Leibniz's rule.
    fn derivative(&self, order: usize, tau: f64, length: f64) -> f64 {
        let (mut sum, mut factor) = (0.0, 1.0);
        for k in 0..=order.min(self.power) {
            sum += factor * tau.powi((self.power - k) as i32) * (-self.decay).powi((order - k) as i32);
            factor *= ((order - k) * (self.power - k)) as f64 / (k + 1) as f64;
        }
        sum / length.powi(order as i32)
    }
}

struct Shape {
    terms: Vec<Term>,
    /// One for each term, then the sought constants.
    coefficients: Vec<f64>,
    length: f64,
}

impl Shape {
    fn value(&self, function: usize, order: usize, t: f64) -> f64 {
        let (tau, mut sums) = (t / self.length, [0.0; 2]);
        for (term, &coefficient) in
            self.terms.iter().zip(&self.coefficients).filter(|pair| pair.0.function == function && *pair.1 != 0.0)
        {
            sums[usize::from(term.decay > 0.0)] += coefficient * term.derivative(order, tau, self.length);
        }
        if sums[1] == 0.0 { sums[0] } else { sums[0] + sums[1] * (-DECAY * tau).exp() }
    }

    fn state(&self, session: &Session, t: f64) -> Vec<f64> {
        let orders = session
            .equations
            .functions
            .iter()
            .enumerate()
            .flat_map(|(index, function)| (0..function.len()).map(move |order| (index, order)));
        orders
            .map(|(function, order)| self.value(function, order, t))
            .chain(self.coefficients[self.terms.len()..].iter().copied())
            .collect()
    }
}

impl Session<'_> {
    /// The user's guess for each sought constant.
    pub fn guessed_constants(&self) -> Vec<Option<f64>> {
        let problem = &self.context.problem;
        let guessed = |sought| Some(problem.evaluate(problem.guess_for(sought)?, &self.frame));
        problem.sought_constants().map(guessed).collect()
    }

    fn terms(&self, bump: f64) -> Vec<Term> {
        let mut terms = Vec::new();
        for (function, (components, &held)) in
            self.equations.functions.iter().zip(&self.equations.far_orders).enumerate()
        {
            let term = |power, decay, freedom, prior| Term { function, power, decay, freedom, prior };
            if self.equations.extent == Extent::Infinite {
                terms.extend((0..=held).map(|power| term(power, 0.0, 1.0, 0.0)));
                let freedom = |power| DECAY.powi(power as i32) * 0.03f64.powi(power as i32);
                terms.extend(
                    (0..=components.len())
                        .map(|power| term(power, DECAY, freedom(power), bump * [1.0, DECAY, 0.0][power.min(2)])),
                );
            } else {
                let freedom = |power: usize| {
                    if power < components.len() { 1.0 } else { 0.01f64.powi((1 + power - components.len()) as i32) }
                };
                terms.extend(
                    (0..components.len() + 3)
                        .map(|power| term(power, 0.0, freedom(power), bump * [0.25, 4.0, -4.0, 0.0][power.min(3)])),
                );
            }
        }
        terms
    }

    /// Gauss–Newton for the smallest change of the coefficients that meets the conditions.
    fn fit(&self, prior: &Prior) -> Shape {
        let terms = self.terms(prior.bump);
        let coefficients = terms.iter().map(|term| term.prior).chain(prior.constants.iter().copied()).collect();
        let mut shape = Shape { terms, coefficients, length: prior.length };
        let is_held = |at: usize, guessed: &Option<f64>| {
            guessed.is_some() || self.equations.extent == Extent::Stretched(self.equations.constants().start + at)
        };
        let guessed = self.guessed_constants();
        let constants = guessed.iter().enumerate().map(|(at, guessed)| if is_held(at, guessed) { 0.0 } else { 0.3 });
        let freedoms = DVector::from_iterator(
            shape.coefficients.len(),
            shape.terms.iter().map(|term| term.freedom).chain(constants),
        );
        let mut last = shape.coefficients.clone();
        for _ in 0..MAX_FIT_STEPS {
            let (mut residuals, mut slopes) = self.linearised_conditions(&shape, prior.far_only);
            if !residuals.iter().chain(&slopes).all(|value| value.is_finite()) {
                shape.coefficients = last;
                break;
            }
            slopes.column_iter_mut().zip(&freedoms).for_each(|(mut column, freedom)| column *= *freedom);
            for (mut row, residual) in slopes.row_iter_mut().zip(&mut residuals) {
                let scale = 1.0 / (row.amax() + f64::MIN_POSITIVE);
                row *= scale;
                *residual *= if row.amax() > 0.0 { scale } else { 0.0 };
            }
            let size = shape.coefficients.iter().fold(0.0, |size: f64, value| size.max(value.abs()));
            let normal = &slopes * slopes.transpose() + DMatrix::identity(residuals.len(), residuals.len()) * 1e-13;
            let Some(multipliers) = (residuals.amax() > 1e-6 * size).then(|| normal.lu().solve(&residuals)).flatten()
            else {
                break;
            };
            last.clone_from(&shape.coefficients);
            let change = slopes.tr_mul(&multipliers).component_mul(&freedoms);
            shape.coefficients.iter_mut().zip(&change).for_each(|(value, change)| *value -= change);
            if change.amax() <= 1e-6 * size {
                break;
            }
        }
        shape
    }

    /// The conditions, and the user's guesses of end values, with their slopes in the coefficients.
    fn linearised_conditions(&self, shape: &Shape, far_only: bool) -> (DVector<f64>, DMatrix<f64>) {
        let (equations, size) = (self.equations, self.equations.size());
        let (mut residuals, mut slopes) = (Vec::new(), Vec::new());
        for end in usize::from(far_only)..2 {
            let (tau, state) = (end as f64, shape.state(self, end as f64 * shape.length));
            let mut values = self.view().conditions(end, tau * shape.length, &state);
            let mut by_state = values.split_off(equations.boundaries[end].count);
            for guess in &self.context.problem.guesses {
                let Guess::AtEnd(side, jet, value) = *guess else { continue };
                if (side == equations.near) == (end == 0) {
                    let component = equations.layout.slot(Symbol::Jet(jet)) - 1;
                    let by_t = self.geometry(&state)[1].powi(jet.order as i32);
                    values.push(state[component] - by_t * self.context.problem.evaluate(value, &self.frame));
                    by_state.extend((0..size).map(|column| f64::from(column == component)));
                }
            }
            residuals.extend(values);
            for row in by_state.chunks_exact(size) {
                slopes.extend(shape.terms.iter().map(|term| {
                    let own = row[equations.functions[term.function].clone()]
                        .iter()
                        .enumerate()
                        .filter(|slope| *slope.1 != 0.0);
                    own.map(|(order, slope)| {
                        slope * term.derivative(order, tau, shape.length) * (-term.decay * tau).exp()
                    })
                    .sum::<f64>()
                }));
                slopes.extend(&row[equations.constants()]);
            }
        }
        (
            DVector::from_column_slice(&residuals),
            DMatrix::from_row_slice(residuals.len(), shape.coefficients.len(), &slopes),
        )
    }

    /// The fitted shapes, and in their place the user's guesses if `heed_user`.
    pub fn guess(&self, prior: &Prior, heed_user: bool) -> Discrete {
        let (shape, equations) = (self.fit(prior), self.equations);
        // On a half line the layer is at the near end.
        let grading = if equations.extent == Extent::Infinite { 1.4 } else { 1.0 };
        let mesh: Vec<_> = (0..=prior.intervals)
            .map(|node| prior.length * (node as f64 / prior.intervals as f64).powf(grading))
            .collect();
        let mesh = if prior.intervals > 1 { self.with_landmarks(mesh, &shape.state(self, 0.0), 0.0) } else { mesh };
        let points = |pair: &[f64]| -> Stages { per_lane(|lane| pair[0] + (pair[1] - pair[0]) * GAUSS.points[lane]) };
        let highest = mesh.windows(2).flat_map(|pair| {
            let (points, shape) = (points(pair), &shape);
            equations
                .functions
                .iter()
                .enumerate()
                .map(move |(index, function)| points.map(|t| shape.value(index, function.len(), t)))
        });
        let mut discrete = Discrete {
            highest: highest.collect(),
            states: mesh.iter().flat_map(|&t| shape.state(self, t)).collect(),
            mesh,
        };
        for (index, guess) in equations.guesses.iter().enumerate().filter(|_| heed_user) {
            let Some((first, tape)) = guess else { continue };
            let (function, size, mut frame) = (&equations.functions[index], equations.size(), self.frame.clone());
            equations.load(0.0, discrete.state(0), &mut frame);
            let mut at = |t: f64| {
                frame[0] = t;
                tape.values(&frame).into_iter().map(|value| if value.is_finite() { value } else { 0.0 })
            };
            for node in 0..discrete.mesh.len() {
                let own = &mut discrete.states[node * size..][function.start + first..function.end];
                own.iter_mut().zip(at(discrete.mesh[node])).for_each(|(own, value)| *own = value);
                if node > 0 {
                    let pair = &discrete.mesh[node - 1..=node];
                    discrete.highest[(node - 1) * equations.functions.len() + index] =
                        points(pair).map(|t| at(t).next_back().unwrap_or(0.0));
                    // Derivatives below the guessed one follow by the trapezoidal rule.
                    for at in (function.start..function.start + first).rev().map(|component| node * size + component) {
                        let mean = 0.5 * (discrete.states[at + 1] + discrete.states[at + 1 - size]);
                        discrete.states[at] = discrete.states[at - size] + (pair[1] - pair[0]) * mean;
                    }
                }
            }
        }
        discrete
    }
}
