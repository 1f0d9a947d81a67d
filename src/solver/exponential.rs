//! Solutions on a half line that are one decaying mode: each function of the core is u = a + b·z, with z = e^(−βd) at
//! the distance d from the wall.
//!
//! Near a far state a solution is a series in z. Where the nonlinear terms cancel on the first mode, as f·f″ − f′² does,
//! the series ends there, and a, b and β solve algebraic equations. Those are well conditioned even where the problem
//! is not: a change at the wall may reach infinity damped by 1e-100, or a slower mode may hide the one that is meant.
//!
//! The cancellation is shown in exact arithmetic. The core's equations are then replaced by (D + β)ⁿ(u − a) = 0, which
//! collocation solves together with the algebraic equations and the decoupled functions.

use std::sync::Arc;

use super::attempts::Attempted;
use super::collocator::Collocator;
use super::record::{Outcome, Reason};
use super::search::{Provenance, Search};
use super::{Failure, restate};
use crate::language::model::{Condition, Force, Place, Problem, Role, Side};
use crate::methods::collocation::{Budget, MeshTolerance, sampled, solve_adaptively};
use crate::methods::guesses::{GuessBuilder, GuessShape};
use crate::numerics::integrate::Work;
use crate::numerics::newton::IterationLimits;
use crate::numerics::{root_near, scalar_roots};
use crate::symbolic::{Expr, Graph, Jet, Normalizer, Symbol};
use crate::symmetry::Method;
use crate::verify::candidate::{Context, Probes, given_at};
use crate::verify::{VerificationError, VerifiedSolution, Verifier, merged};

const Z: Symbol = Symbol::Auxiliary(0);
/// The e-folds of the mode before the first cut.
const FIRST_CUT: f64 = 8.0;
const OF_FAMILY: &str = "a family of solutions meets the conditions at infinity; a single exponential is taken from it";

struct Exponential {
    /// It has the written problem's functions and constants, and after them the amplitudes and then β.
    problem: Problem,
    /// For those further constants, one each.
    equations: Vec<Expr>,
    /// The core's components, in z.
    state: Vec<(Symbol, Expr)>,
    wall: Expr,
}

/// One trial for each root of the algebraic equations.
pub fn attempt(search: &mut Search) -> Attempted {
    let (written, request) = (&search.formulation.verifier.context, search.request);
    let results = match Exponential::of(written) {
        Some(exponential) => exponential.solutions(written, request.inputs, request.probes, &mut search.work)?,
        None => Vec::new(),
    };
    search.trials = results.len();
    let rejection = results.iter().filter_map(|result| result.clone().err()).reduce(VerificationError::more_telling);
    let is_of_family = results.iter().flatten().any(|solution| solution.is_fastest_of_family);
    let found = Vec::from_iter(results.into_iter().flatten().map(VerifiedSolution::chosen_otherwise));
    if let Some(rejection) = rejection.filter(|_| found.is_empty()) {
        return Ok(Outcome::Failed(Reason::rejected(rejection, &written.problem)));
    }
    let best = search.solutions.first().cloned();
    let outcome = search.add(merged(written, Vec::new(), found), Provenance::of(Method::Collocation));
    search.notes.extend((is_of_family && matches!(outcome, Outcome::Verified(_))).then(|| OF_FAMILY.to_owned()));
    // A path cannot go on from the rough form of another solution.
    search.rough.take_if(|_| best.is_none_or(|best| !best.is_same_as(&search.solutions[0])));
    Ok(outcome)
}

/// The expression with the core's components in z.
fn on_mode(graph: &mut Graph, state: &[(Symbol, Expr)], expr: Expr) -> Expr {
    graph.substitute(expr, |_, symbol| state.iter().find(|known| known.0 == symbol).map(|known| known.1))
}

/// u⁽ⁿ⁾ from (D + β)ⁿ(u − a) = 0. All its modes decay, so it is stable from the wall on.
fn decaying(graph: &mut Graph, highest: Jet, far_value: Expr, rate: Expr) -> Expr {
    let function = graph.jet(Jet { order: 0, ..highest });
    let mut power = graph.sub(function, far_value);
    for _ in 0..highest.order {
        let (derivative, product) = (graph.total_derivative(power), graph.mul(rate, power));
        power = graph.add(derivative, product);
    }
    let lower = graph.replace(power, Symbol::Jet(highest), Expr::ZERO);
    graph.neg(lower)
}

/// Adds the constants, and gives the functions of the core the equations of one mode. Returns each of their derivatives
/// in z, up to the highest.
fn impose_mode(problem: &mut Problem, core: &[usize], far: Side) -> Option<Vec<(Symbol, Expr)>> {
    let (limits, rates, value) =
        (given_at(problem, far), problem.highest_derivatives(), |function| Jet { function, order: 0 });
    // A function that is another's highest derivative, as in a first-order system, has no constants of its own.
    let derivative_of = |graph: &Graph, function: usize| {
        core.iter().copied().find(|&other| graph.as_symbol(rates[function]) == Some(Symbol::Jet(value(other))))
    };
    let derivatives = Vec::from_iter(core.iter().filter_map(|&function| derivative_of(&problem.graph, function)));
    let (mut pending, z) = (Vec::new(), problem.graph.symbol(Z));
    for &function in core.iter().filter(|function| !derivatives.contains(function)) {
        let name = problem.functions[function].name.clone();
        let limit = limits.iter().find(|limit| limit.0 == Symbol::Jet(value(function))).map(|limit| limit.1);
        let limit = limit.unwrap_or_else(|| problem.add_constant(format!("the limit of {name}"), Role::Link));
        let amplitude = problem.add_constant(format!("the amplitude of {name}"), Role::Link);
        pending.push((function, limit, problem.graph.mul(amplitude, z)));
    }
    let (beta, graph) = (problem.add_constant("the rate of decay".to_owned(), Role::Link), &mut problem.graph);
    let (rate, mut state) = (if far == Side::Right { beta } else { graph.neg(beta) }, Vec::new());
    for _ in core {
        let (function, limit, mut mode) = pending.pop()?;
        let order = problem.functions[function].order;
        state.push((Symbol::Jet(value(function)), graph.add(limit, mode)));
        for order in 1..=order {
            let product = graph.mul(rate, mode);
            mode = graph.neg(product);
            state.push((Symbol::Jet(Jet { function, order }), mode));
        }
        problem.functions[function].highest = decaying(graph, Jet { function, order }, limit, rate);
        pending.extend(derivative_of(graph, function).map(|derivative| (derivative, Expr::ZERO, mode)));
    }
    pending.is_empty().then_some(state)
}

impl Exponential {
    /// `None` unless the series ends, and leaves as many equations as unknowns.
    fn of(written: &Context) -> Option<Self> {
        let (mut problem, core) = (written.problem.clone(), Vec::from_iter(written.shape().functions()));
        let far = problem.infinite_side().filter(|_| !problem.is_folded())?;
        let (Place::Fixed(wall), None) = (problem.end(far.other()).place, written.shape().constants().next()) else {
            return None;
        };
        let first_constant = problem.constants.len();
        let state = impose_mode(&mut problem, &core, far)?;
        let (graph, normalizer) = (&mut problem.graph, &mut Normalizer::default());
        let mut equations = Vec::new();
        for condition in &mut problem.conditions {
            let residual = on_mode(graph, &state, condition.residual);
            if residual != condition.residual && !graph.holds_function(residual) {
                let is_far = condition.at == problem.domain.end(far);
                equations.push(graph.replace(residual, Z, if is_far { Expr::ZERO } else { Expr::ONE }));
                condition.force = Force::Implied;
            }
        }
        for &function in &core {
            let unknown = &written.problem.functions[function];
            let highest = graph.jet(Jet { function, order: unknown.order });
            let (numerator, denominator) = restate::as_quotient(graph, unknown.highest);
            let product = graph.mul(denominator, highest);
            let residual = graph.sub(product, numerator);
            let residual = on_mode(graph, &state, residual);
            let slope = graph.partial(residual, Z);
            let curvature = graph.partial(slope, Z);
            (graph.jumps(&[slope]).is_empty() && normalizer.vanishes(graph, curvature)).then_some(())?;
            equations.extend([residual, slope].map(|coefficient| graph.replace(coefficient, Z, Expr::ZERO)));
        }
        equations.retain(|&equation| !normalizer.vanishes(graph, equation));
        let is_autonomous = !graph.symbols(&equations).contains(&Symbol::Variable);
        (is_autonomous && equations.len() == problem.constants.len() - first_constant).then_some(())?;
        let state = state.into_iter().filter(|(symbol, _)| written.problem.frame_symbols().contains(symbol)).collect();
        let mut exponential = Self { problem, equations, state, wall };
        exponential.impose_at(far.other());
        Some(exponential)
    }

    /// The core's whole state and the algebraic equations take the place of its conditions at the wall. Those at
    /// infinity stay as implied ones, since they place the cut.
    fn impose_at(&mut self, wall: Side) {
        let problem = &mut self.problem;
        let (at, span) = (problem.domain.end(wall), problem.span_at(wall));
        problem.conditions.retain(|condition| condition.force == Force::Imposed || condition.at != at);
        let starts = self.state.iter().map(|&(symbol, value)| {
            let (component, start) = (problem.graph.symbol(symbol), problem.graph.replace(value, Z, Expr::ONE));
            problem.graph.sub(component, start)
        });
        let residuals = starts.chain(self.equations.iter().copied());
        problem.conditions.extend(residuals.map(|residual| Condition::new(residual, at, span)));
        (problem.guesses, problem.reports, problem.bounds, problem.samples, problem.symmetries, problem.couplings) =
            Default::default();
    }

    /// The frame of each root. For a given β all equations but the last give the amplitudes, and that one is scanned.
    fn roots(&self, inputs: &[f64]) -> Vec<Vec<f64>> {
        let (tape, frame, count) =
            (self.problem.tape(&self.equations), self.problem.frame(inputs), self.equations.len());
        let with = |amplitudes: &[f64], beta: f64| [&frame[..frame.len() - count], amplitudes, &[beta]].concat();
        let frame_for = |beta: f64| {
            let residuals = |amplitudes: &[f64], out: &mut [f64]| {
                out.copy_from_slice(&tape.values(&with(amplitudes, beta))[..count - 1]);
            };
            (beta > 0.0).then(|| root_near(&vec![1.0; count - 1], residuals))?.map(|amplitudes| with(&amplitudes, beta))
        };
        let residual = |beta: f64| frame_for(beta).map_or(f64::NAN, |frame| tape.values(&frame)[count - 1]);
        scalar_roots(residual).into_iter().filter_map(frame_for).collect()
    }

    /// What the verifier makes of each root, against the written problem.
    fn solutions(
        &self,
        written: &Arc<Context>,
        inputs: &[f64],
        probes: &Probes,
        work: &mut Work,
    ) -> Result<Vec<Result<VerifiedSolution, VerificationError>>, Failure> {
        let mut problem = self.problem.clone();
        let state = Vec::from_iter(problem.jets().into_iter().map(|jet| problem.graph.jet(jet)));
        let (identity, context) = (problem.tape(&state), Context::new(problem, written.options.clone(), None));
        let verifier = Verifier::of_formulation(written.clone(), context.clone(), Some(identity));
        let collocator = Collocator::new(context, Arc::new(verifier))?;
        let verify = |root: Vec<f64>| {
            collocator.with_budget(work, |budget| self.verify(&collocator, budget, root, inputs, probes))
        };
        Ok(self.roots(inputs).into_iter().map(verify).collect())
    }

    fn verify(
        &self,
        collocator: &Collocator,
        budget: &mut Budget,
        mut root: Vec<f64>,
        inputs: &[f64],
        probes: &Probes,
    ) -> Result<VerifiedSolution, VerificationError> {
        let (whole, problem, width) = (&collocator.whole, &self.problem, root.len());
        let (builder, layout) = (GuessBuilder::new(&whole.context, whole.bvp(inputs)), &whole.context.layout);
        let (bvp, beta, wall) = (&builder.bvp, root[width - 1], problem.evaluate(self.wall, &root));
        let mut like = builder.guess(&GuessShape { length: FIRST_CUT / beta, ..builder.finer_shape() });
        for index in problem.constants.len() - self.equations.len()..problem.constants.len() {
            like.set_constant(
                bvp.equations.component_of(Symbol::Constant(index)),
                root[layout.slot(Symbol::Constant(index))],
            );
        }
        let core = problem.tape(&Vec::from_iter(self.state.iter().map(|component| component.1)));
        root.push(1.0);
        let guess = sampled(bvp, &like, |x, state| {
            root[width] = (-beta * (x - wall).abs()).exp();
            for ((symbol, _), value) in self.state.iter().zip(core.values(&root)) {
                state[layout.slot(*symbol) - 1] = value;
            }
        });
        let rough = solve_adaptively(bvp, budget, guess, MeshTolerance::ROUGH, IterationLimits::FROM_GUESS)
            .and_then(|(rough, _)| whole.shaped(bvp, budget, rough));
        collocator.verify_whole(budget, rough.map_err(VerificationError::Breakdown)?, inputs, probes)
    }
}
