//! Whether the problem determines each unknown constant and its free end.
//!
//! A constant that only has to be large enough, as k in u′ = e^(−k) with u(0) = u(1), stops where rounding hides its effect,
//! and every approximation may stop at the same place. So it is moved either way by a share of its size, and each move
//! must change a rate or a condition by more than rounding. One that is not known to its own size must be near zero in effect.
//!
//! A free end likewise stops where its conditions are met to rounding. That may be so on an interval of next to no length.

use super::VerificationError;
use super::agreement::Measured;
use super::ends::ValueSource;
use crate::language::model::{Problem, Role, Side};
use crate::numerics::Interval;
use crate::symbolic::{Binary, Expr, Node, Symbol, Tape};
use crate::verify::candidate::{Context, Profile};
use crate::verify::settings::ACCEPTANCE;

/// As a share of the constant's size.
const MOVE: f64 = 0.1;

/// Whether the check could fail for featureless equations. Only a function or a quotient lets an effect die away.
pub fn applies(problem: &Problem) -> bool {
    let (graph, residuals) = (&problem.graph, problem.conditions.iter().map(|condition| condition.residual));
    let holds_unknown = |expr: Expr| {
        let is_unknown =
            |symbol| matches!(symbol, Symbol::Constant(index) if problem.constants[index].role == Role::Unknown);
        graph.symbols(&[expr]).into_iter().any(is_unknown)
    };
    let may_saturate = |node: &Node| match *node {
        Node::Call(_, a) | Node::Binary(Binary::Div | Binary::Pow, _, a) => holds_unknown(a),
        _ => false,
    };
    problem.has_unknown()
        && graph.has_node(&Vec::from_iter(problem.highest_derivatives().into_iter().chain(residuals)), may_saturate)
}

/// The slots of the state that the conditions at a free end hold, if nothing else depends on where that is.
pub fn held_at_free_end(problem: &Problem) -> Option<Vec<usize>> {
    let (side, position) =
        problem.free_end().filter(|&(_, position)| problem.constants[position].role == Role::Position)?;
    let (held, position) = (problem.graph.symbols(&problem.residuals_at(side)), Symbol::Constant(position));
    let is_felt = held.contains(&Symbol::Variable)
        || problem.equations_hold(position)
        || problem.conditions.iter().any(|condition| problem.graph.holds(condition.residual, position));
    let (layout, jets) = (problem.layout(), held.into_iter().filter(|symbol| matches!(symbol, Symbol::Jet(_))));
    (!is_felt && problem.infinite_side().is_none()).then(|| jets.map(|jet| layout.slot(jet)).collect())
}

/// `held` is what `held_at_free_end` gives.
pub fn check<'a>(
    context: &Context,
    profile: &Profile,
    held: Option<&[usize]>,
    values: impl Iterator<Item = (&'a ValueSource, &'a Measured)>,
) -> Result<(), VerificationError> {
    let is_flat = |slot: usize| {
        Interval::hull(
            profile.nodes().iter().map(|node| node[slot]).chain(Side::BOTH.map(|side| profile.end(side)[slot])),
        )
        .width()
            <= ACCEPTANCE.zero * profile.sizes()[slot]
    };
    if held.is_some_and(|slots| slots.iter().copied().all(is_flat)) {
        return Err(VerificationError::NoLength);
    }
    let (first, loosest) =
        (context.layout.constants().start, ACCEPTANCE.undetermined.max(context.options.loosest_tolerance()));
    // A complex eigenvalue has been counted, and the smaller part of any complex number may be mere rounding.
    let (size_of, complex) =
        (|index: usize| profile.end(Side::Left)[first + index].abs(), context.problem.complex_constants());
    let is_exempt = |index: usize| {
        context.spectral().is_some_and(|spectral| spectral.eigenvalue().any(|part| part == index))
            || complex
                .iter()
                .any(|parts| parts.contains(&index) && parts.iter().any(|&other| size_of(other) > size_of(index)))
    };
    for (source, measured) in values.filter(|(source, _)| source.slot >= first && !is_exempt(source.slot - first)) {
        let (constant, &Measured { value, error, size, .. }) =
            (&context.problem.constants[source.slot - first], measured);
        let effect = |value: f64, least: f64| has_effect(context, profile, source.slot, value, least);
        let is_felt = |sign: f64| effect(value + sign * MOVE * size.max(value.abs()), ACCEPTANCE.zero);
        let runs_off = match constant.role {
            Role::Unknown if error > loosest * value.abs() => {
                effect(0.0, loosest * value.abs() / error.min(value.abs()))
            }
            Role::Unknown => value != 0.0 && !(is_felt(1.0) && is_felt(-1.0)),
            Role::Position => {
                context.problem.free_side().is_some() && error > loosest * profile.length().max(value.abs())
            }
            _ => false,
        };
        if runs_off {
            return Err(VerificationError::RunsOff(constant.name.clone()));
        }
    }
    Ok(())
}

/// Whether a rate or a condition changes by more than the share `least` if the constant in this slot has this value.
fn has_effect(context: &Context, profile: &Profile, slot: usize, value: f64, least: f64) -> bool {
    let changes = |tape: &Tape, frame: &[f64]| {
        let mut moved = frame.to_vec();
        moved[slot] = value;
        // `min` turns NaN into infinity.
        tape.values(&moved).into_iter().zip(tape.values(frame)).map(|(a, b)| ((a - b).abs().min(f64::INFINITY), b))
    };
    let in_equations = profile.nodes().iter().any(|node| {
        let frame = [node, &profile.end(Side::Left)[node.len()..]].concat();
        let mut changes = changes(context.system.tape(), &frame).zip(&profile.sizes()[1..]);
        changes
            .any(|((change, rate), size)| rate.is_finite() && change > least * rate.abs().max(size / profile.length()))
    });
    let in_conditions = |side: Side| {
        let (tape, frame) = (context.problem.tape(&context.problem.residuals_at(side)), profile.end(side));
        let mut bounds = vec![[0.0]; tape.outputs().len()];
        tape.rounding_bounds(frame.as_chunks().0, &mut Default::default(), &mut bounds);
        changes(&tape, frame).zip(bounds).any(|((change, _), [bound])| change > least * bound)
    };
    in_equations || Side::BOTH.into_iter().any(in_conditions)
}
