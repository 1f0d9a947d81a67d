//! The functions to which the conditions give values of one sign only, as they do to a concentration or a temperature.
//!
//! A condition on one function gives it the value that meets it without a flux: c∞ for D·c′ = k·(c∞ − c). A slope at
//! infinity gives it the sign that it ends with.

use crate::language::model::{Problem, Side};
use crate::numerics::Interval;
use crate::symbolic::{Expr, Jet, Symbol, Tape};

pub struct GivenSigns {
    functions: Vec<SignedFunction>,
}

pub struct SignedFunction {
    /// The index of its first piece.
    pub index: usize,
    /// Those of the values of its pieces.
    pub slots: Vec<usize>,
    /// One of several functions, of which the equations hold only derivatives. Its zero is a matter of choice.
    pub is_potential: bool,
    /// What the conditions give it, from the inputs.
    values: Tape,
}

/// The user's function that a condition speaks of, and the value that it gives.
fn given(problem: &mut Problem, side: Side, residual: Expr) -> Option<(usize, Expr)> {
    let symbols = problem.graph.symbols(&[residual]);
    let mut jets = Vec::new();
    for symbol in symbols.into_iter().filter(|&symbol| symbol != Symbol::Variable && !problem.is_input(symbol)) {
        let Symbol::Jet(jet) = symbol else { return None };
        (!problem.functions[jet.function].is_running_integral()).then_some(())?;
        jets.extend(problem.functions[jet.function].written(jet.function).map(|written| (written, jet)));
    }
    let &(written, first) =
        jets.first().filter(|(_, first)| jets.iter().all(|(_, jet)| jet.function == first.function))?;
    if first.order > 0 {
        let (_, slope) = problem.as_assignment(residual).filter(|_| problem.end(side).is_infinite())?;
        return Some((
            written,
            if side == Side::Left && first.order % 2 == 1 { problem.graph.neg(slope) } else { slope },
        ));
    }
    let at = problem.end(side).place.fixed();
    let at_rest = problem.graph.substitute(residual, |_, symbol| match symbol {
        Symbol::Variable => at,
        Symbol::Jet(jet) if jet != first => Some(Expr::ZERO),
        _ => None,
    });
    let value = problem.solve_linear(at_rest, Symbol::Jet(first))?;
    (!problem.graph.holds(value, Symbol::Variable)).then_some((written, value))
}

impl GivenSigns {
    /// A guess says for itself which solution is meant.
    pub fn of(problem: &Problem) -> Self {
        if !problem.guesses.is_empty() {
            return Self { functions: Vec::new() };
        }
        let (problem, layout) = (&mut problem.clone(), problem.layout());
        let conditions = problem.conditions.clone().into_iter();
        let given =
            conditions.filter_map(|condition| given(problem, problem.side_of(condition.at), condition.residual));
        let mut given = Vec::from_iter(given.filter(|&(_, value)| value != Expr::ZERO));
        given.sort_unstable();
        let signed = |values: &[(usize, Expr)]| {
            let is_piece = |&index: &usize| problem.functions[index].written(index) == Some(values[0].0);
            let pieces = Vec::from_iter((0..problem.functions.len()).filter(is_piece));
            let is_held = |&function: &usize| problem.equations_hold(Symbol::Jet(Jet { function, order: 0 }));
            let is_other =
                |index: usize| problem.functions[index].written(index).is_some_and(|written| written != values[0].0);
            SignedFunction {
                index: pieces[0],
                is_potential: !pieces.iter().any(is_held) && (0..problem.functions.len()).any(is_other),
                slots: pieces
                    .into_iter()
                    .map(|function| layout.slot(Symbol::Jet(Jet { function, order: 0 })))
                    .collect(),
                values: problem.tape(&Vec::from_iter(values.iter().map(|&(_, value)| value))),
            }
        };
        Self { functions: given.chunk_by(|a, b| a.0 == b.0).map(signed).collect() }
    }

    /// Each function that has one sign at these inputs, and whether that is positive.
    pub fn signed<'a>(&'a self, frame: &'a [f64]) -> impl Iterator<Item = (&'a SignedFunction, bool)> {
        self.functions.iter().filter_map(|function| {
            let values = Interval::hull(function.values.values(frame));
            ((values.low >= 0.0) != (values.high <= 0.0)).then_some((function, values.low >= 0.0))
        })
    }
}
