//! Checks the number of conditions, and finds what implies a surplus one.
//!
//! A problem needs as many conditions as its total order plus its sought constants.
//!
//! | A surplus condition | Becomes |
//! | --- | --- |
//! | u′ → 0 beside u → a | Nothing |
//! | A far state that attracts all solutions near it, or a jet's far state beside its momentum | `Force::Implied` |
//! | One that a first integral implies, on the whole line or round a cycle | The condition for ε in a term ε·u′ |
//! | One at a front, that the conservation of an integral implies | The same, for a source ε·u |
//! | One that the sources' balance implies, where only an integral or a point fixes u + c | The same, for a source ε |
//!
//! The unfolding parameter ε must come out as zero. For cycles, see Muñoz-Almaraz, Freire, Galán, Doedel and
//! Vanderbauwhede, "Continuation of periodic orbits in conservative and Hamiltonian systems", Physica D, 2003.

use super::{Eigenproblem, Feature, Force, Origin, Place, Problem, Role, Side, Unknown};
use crate::language::syntax::{Diagnostic, Span, clip};
use crate::numerics::{NEUTRAL_EXPONENT, eigenvalues};
use crate::symbolic::{Expr, Jet, Symbol};

/// The |x| at which the equations are linearised about the far state, if they hold the variable.
const FAR: f64 = 1e6;

/// The counts for the problem as written.
#[derive(Clone, Copy)]
pub struct WrittenCounts {
    pub conditions: usize,
    pub order: usize,
    pub sought: usize,
    /// So many of the conditions are not written, but follow from continuity at the joints.
    pub continuity: usize,
}

pub enum Balance {
    Even,
    /// This condition is one too many, unless a first integral implies one.
    Surplus(Span),
}

pub fn balance(
    problem: &mut Problem,
    written: WrittenCounts,
    features: &[(Span, Feature)],
    text: &str,
) -> Result<Balance, Diagnostic> {
    let (needed, has) =
        (written.order + written.sought, |wanted: Feature| features.iter().any(|feature| feature.1 == wanted));
    let last = problem.conditions.iter().map(|condition| condition.span).max().unwrap_or_default();
    let infinite = Vec::from_iter(Side::BOTH.into_iter().rev().filter(|&side| problem.end(side).is_infinite()));
    let mut surplus = written.conditions.saturating_sub(needed);
    for &side in infinite.iter().filter(|_| written.conditions <= 3 * needed + 3) {
        // On the whole line, a far state of high order needs its slopes to exclude the modes that do not decay.
        let needed_at_end = if infinite.len() == 2 { nondecaying_modes(problem, side).unwrap_or(0) } else { 0 };
        while surplus > 0
            && on_functions(problem, side).len() > needed_at_end
            && let Some(index) = implied_by_limit(problem, side)
        {
            let dropped = problem.conditions.remove(index).span;
            problem.notes.push(format!("`{}` follows from the other conditions, and is dropped", dropped.quote(text)));
            surplus -= 1;
        }
    }
    if infinite.len() == 2 && !is_pinned(problem) {
        return Err(missing_pin(problem, last));
    }
    for &side in infinite.iter().rev().filter(|_| infinite.len() == 2 || has(Feature::Integral)) {
        let indices = on_functions(problem, side);
        let needed_at_end =
            if infinite.len() == 2 { nondecaying_modes(problem, side).unwrap_or(indices.len()) } else { 0 };
        for &index in indices.iter().skip(needed_at_end).rev().take(surplus) {
            (problem.conditions[index].force, surplus) = (Force::Implied, surplus - 1);
        }
    }
    let has_free_offset = has(Feature::Integral)
        && shift_invariant_value(problem).is_some_and(|symbol| !conditions_hold(problem, symbol));
    if surplus == 1
        && (infinite.len() == 2
            || has(Feature::Join)
            || has_free_offset
            || has(Feature::Integral) && emptied_function(problem).is_some()
            || is_cycle(problem))
    {
        return Ok(Balance::Surplus(last));
    } else if surplus == 0 && written.conditions >= needed {
        return Ok(Balance::Even);
    }
    let WrittenCounts { conditions, order, sought, continuity } = written;
    let (needed, conditions) = (needed - continuity.min(needed), conditions - continuity);
    let mut fault = Diagnostic::at(last, format!("the problem needs {needed} conditions, but has {conditions}"))
        .note(format!("the total order is {order}, and the `free` and `unknown` names add {sought}"));
    fault.notes.extend(
        has(Feature::Joint)
            .then(|| format!("that is over all the layers, and continuity at their joints gives {continuity}")),
    );
    Err(match needed.checked_sub(conditions) {
        Some(1) if has(Feature::Join) && !problem.equations_hold(Symbol::Variable) => {
            fault.help("fix the phase of the cycle, as `u'(0) = 0` does")
        }
        Some(missing) => {
            fault.help(format!("add {missing}; at a singular end, state the regularity, as in `bounded u(0)`"))
        }
        None => fault.help("remove the surplus, or declare a constant `unknown` or an end `free`"),
    })
}

/// Adds ε·u′ to the equation of highest order. Across a front or round a cycle that takes ε·∫u′² from the energy,
/// so that the surplus condition holds only with ε = 0. If the equations hold only derivatives of u, the term is ε.
pub fn damp(problem: &mut Problem, span: Span, text: &str) {
    let core = Eigenproblem::of(problem).filter(|found| found.base.iter().any(|unknown| unknown.function().is_some()));
    let is_disturbance = |index: usize| core.as_ref().is_some_and(|core| core.core.contains(&Unknown::Function(index)));
    let is_damped = |&index: &usize| !problem.functions[index].is_running_integral() && !is_disturbance(index);
    let written = Vec::from_iter((0..problem.functions.len()).filter(is_damped));
    let last = written.iter().copied().max_by_key(|&index| problem.functions[index].order).unwrap_or(0);
    let value = Jet { function: if problem.functions[last].order > 1 { last } else { written[0] }, order: 0 };
    let value = problem.graph.jet(value);
    let shape = if shift_invariant_value(problem).is_some() { Expr::ONE } else { problem.derivative(value) };
    let at_front = emptied_function(problem).map(|jet| (jet.function, problem.graph.jet(jet)));
    let (last, shape) =
        written.into_iter().find_map(|index| conserved(problem, index)).or(at_front).unwrap_or((last, shape));
    let strength = problem.add_constant(span.quote(text), Role::Damping);
    let damping = problem.graph.mul(strength, shape);
    problem.functions[last].highest = problem.graph.add(problem.functions[last].highest, damping);
}

/// A function that is zero at both infinities, although any constant would solve its equation, and its value. Its flux
/// is conserved, which only a source like ε·u upsets.
fn conserved(problem: &mut Problem, function: usize) -> Option<(usize, Expr)> {
    let jet = Jet { function, order: 0 };
    let is_zero_at = |side: Side| {
        problem.end(side).is_infinite()
            && problem
                .residuals_at(side)
                .into_iter()
                .any(|residual| problem.as_assignment(residual) == Some((Symbol::Jet(jet), Expr::ZERO)))
    };
    (Side::BOTH.into_iter().all(is_zero_at) && problem.functions[function].order > 1).then_some(())?;
    let flat = |_: &mut _, symbol| matches!(symbol, Symbol::Jet(Jet { order: 1.., .. })).then_some(Expr::ZERO);
    (problem.graph.substitute(problem.functions[function].highest, flat) == Expr::ZERO)
        .then(|| (function, problem.graph.jet(jet)))
}

/// A function that vanishes at a free end, beside an integral. If that is conserved, no flux at one end means none at the other.
fn emptied_function(problem: &mut Problem) -> Option<Jet> {
    let has_integral = problem.functions.iter().any(|function| function.is_running_integral());
    let side = problem.free_side().filter(|_| has_integral && !is_cycle(problem))?;
    let residuals = problem.residuals_at(side);
    residuals.into_iter().find_map(|residual| match problem.as_assignment(residual)? {
        (Symbol::Jet(jet @ Jet { order: 0, .. }), Expr::ZERO)
            if problem.functions[jet.function].origin == Origin::Written =>
        {
            Some(jet)
        }
        _ => None,
    })
}

/// The value of a written function that no equation holds, between fixed ends.
fn shift_invariant_value(problem: &Problem) -> Option<Symbol> {
    let is_fixed = Side::BOTH.iter().all(|&side| matches!(problem.end(side).place, Place::Fixed(_)));
    let equations = Vec::from_iter(
        problem.functions.iter().filter(|function| !function.is_running_integral()).map(|function| function.highest),
    );
    let written = (0..problem.functions.len())
        .filter(|&index| is_fixed && problem.layers.is_empty() && problem.functions[index].origin == Origin::Written);
    let held = problem.graph.symbols(&equations);
    written.map(|function| Symbol::Jet(Jet { function, order: 0 })).find(|symbol| !held.contains(symbol))
}

fn conditions_hold(problem: &Problem, symbol: Symbol) -> bool {
    problem.conditions.iter().any(|condition| problem.graph.holds(condition.residual, symbol))
}

/// A free end at which the whole state is back where it started.
fn is_cycle(problem: &mut Problem) -> bool {
    let [first, last] = Side::BOTH.map(|side| {
        let mut given = Vec::from_iter(
            problem.residuals_at(side).into_iter().filter_map(|residual| problem.as_assignment(residual)),
        );
        given.sort_unstable();
        given
    });
    problem.free_side().is_some() && first.len() == problem.jets().len() && first == last
}

/// Whether there is a phase condition: anything that tells a solution on the whole line from its translates.
fn is_pinned(problem: &Problem) -> bool {
    let has_point = problem.domain.inner().iter().any(|point| matches!(point.place, Place::Fixed(_)));
    has_point
        || problem.equations_hold(Symbol::Variable)
        || problem.conditions.iter().any(|condition| !problem.graph.holds_function(condition.residual))
}

fn missing_pin(problem: &mut Problem, span: Span) -> Diagnostic {
    let limits = Side::BOTH.map(|side| {
        Vec::from_iter(problem.residuals_at(side).into_iter().filter_map(|residual| problem.as_assignment(residual)))
    });
    let front = limits[0].iter().find_map(|&(symbol, left)| {
        let right = limits[1].iter().find(|limit| limit.0 == symbol && limit.1 != left)?.1;
        Some(format!(
            "{}(0) = {}",
            clip(&problem.name(symbol)),
            problem.graph.value(left)?.midpoint(problem.graph.value(right)?)
        ))
    });
    let pin = front.unwrap_or_else(|| format!("{}'(0) = 0", clip(&problem.functions[0].name)));
    Diagnostic::at(span, "nothing fixes where the solution lies on the whole line, so any shift of it is another")
        .help(format!("add a pin, such as `{pin}`"))
}

/// The conditions at this end that hold a function other than a running integral.
fn on_functions(problem: &Problem, side: Side) -> Vec<usize> {
    let is_function = |symbol: &Symbol| matches!(symbol, Symbol::Jet(jet) if problem.functions[jet.function].origin != Origin::RunningIntegral);
    let at_end =
        (0..problem.conditions.len()).filter(|&index| problem.conditions[index].at == problem.domain.end(side));
    at_end
        .filter(|&index| problem.graph.symbols(&[problem.conditions[index].residual]).iter().any(is_function))
        .collect()
}

/// How many modes of the far state do not decay. `None` unless the conditions determine the Jacobian there.
fn nondecaying_modes(problem: &mut Problem, side: Side) -> Option<usize> {
    let (layout, mut frame, mut known) =
        (problem.layout(), problem.frame(&problem.nominal_inputs()), vec![Symbol::Variable]);
    frame[0] = -side.inward() * FAR;
    for residual in problem.residuals_at(side) {
        let assignment = problem.as_assignment(residual);
        for (symbol, value) in limits_from(problem, assignment) {
            frame[layout.slot(symbol)] = problem.evaluate(value, &frame);
            known.push(symbol);
        }
    }
    let is_not_integral = |jet: &Jet| {
        problem.functions[jet.function].origin != Origin::RunningIntegral
            && problem.exists_on(jet.function, [problem.domain.end(side); 2])
    };
    let (jets, mut matrix) = (Vec::from_iter(problem.jets().into_iter().filter(is_not_integral)), Vec::new());
    for &jet in &jets {
        let component = problem.graph.jet(jet);
        let rate = problem.derivative(component);
        for &column in &jets {
            let slope = problem.graph.partial(rate, Symbol::Jet(column));
            problem
                .graph
                .symbols(&[slope])
                .into_iter()
                .all(|symbol| known.contains(&symbol) || problem.is_input(symbol))
                .then_some(())?;
            matrix.push(frame[0] * problem.evaluate(slope, &frame));
        }
    }
    let exponents = Some(eigenvalues(jets.len(), &matrix)).filter(|exponents| !exponents.is_empty())?;
    Some(exponents.iter().filter(|exponent| exponent.real >= -NEUTRAL_EXPONENT).count())
}

/// A condition at infinity that holds once the others do, taking the derivatives of what has a limit to tend to zero.
fn implied_by_limit(problem: &mut Problem, side: Side) -> Option<usize> {
    let indices = Vec::from_iter(
        (0..problem.conditions.len()).filter(|&index| problem.conditions[index].at == problem.domain.end(side)),
    );
    let residuals = problem.residuals_at(side);
    let assignments: Vec<_> = residuals.iter().map(|&residual| problem.as_assignment(residual)).collect();
    let limits: Vec<_> = assignments.iter().map(|&assignment| limits_from(problem, assignment)).collect();
    let implied = (0..residuals.len()).rev().find(|&index| {
        let others = limits.iter().enumerate().filter(|entry| entry.0 != index).flat_map(|entry| entry.1);
        let limit = |symbol| others.clone().find(|limit| limit.0 == symbol).map(|limit| limit.1);
        let value = problem.graph.substitute(residuals[index], |_, symbol| limit(symbol));
        problem.graph.value(value) == Some(0.0)
    });
    Some(indices[implied?])
}

/// The limit that a condition gives, and those that follow from it by setting derivatives to zero.
fn limits_from(problem: &mut Problem, assignment: Option<(Symbol, Expr)>) -> Vec<(Symbol, Expr)> {
    let mut limits = Vec::from_iter(assignment);
    while let Some(&(symbol, _)) = limits.last() {
        let quantity = problem.graph.symbol(symbol);
        let rate = problem.derivative(quantity);
        match problem.as_assignment(rate) {
            Some(next) if limits.iter().all(|limit| limit.0 != next.0) => limits.push(next),
            _ => break,
        }
    }
    limits
}
