//! The functions to which the conditions give values of one sign only, as they do to a concentration or a temperature.
//!
//! A condition on one function gives it the value that meets it without a flux: c∞ for D·c′ = k·(c∞ − c). A slope gives
//! no value, but it may lead the function to the other sign: at infinity, or beside a value, as on a shrinking sheet.

use crate::language::model::{Part, Problem, Side};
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
    /// What the conditions give it, from the inputs: so many values, and then the slopes.
    data: Tape,
    values: usize,
}

/// What one condition gives one of the user's functions. A slope has the sign of the values that it leads to.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Datum {
    written: usize,
    is_slope: bool,
    value: Expr,
    piece: usize,
    side: usize,
}

fn given(problem: &mut Problem, side: Side, residual: Expr) -> Option<Datum> {
    let symbols = problem.graph.symbols(&[residual]);
    let mut jets = Vec::new();
    for symbol in symbols.into_iter().filter(|&symbol| symbol != Symbol::Variable && !problem.is_input(symbol)) {
        let Symbol::Jet(jet) = symbol else { return None };
        // A complex function has no sign.
        let function = &problem.functions[jet.function];
        (!function.is_running_integral() && Part::split(&function.name).is_none()).then_some(())?;
        jets.extend(problem.functions[jet.function].written(jet.function).map(|written| (written, jet)));
    }
    let &(written, first) =
        jets.first().filter(|(_, first)| jets.iter().all(|(_, jet)| jet.function == first.function))?;
    let datum = |value| Datum { written, is_slope: first.order > 0, value, piece: first.function, side: side as usize };
    if first.order > 0 {
        let (_, slope) = problem.as_assignment(residual)?;
        let leads_left = (side == Side::Left) == problem.end(side).is_infinite();
        return Some(datum(if leads_left && first.order % 2 == 1 { problem.graph.neg(slope) } else { slope }));
    }
    let at = problem.end(side).place.fixed();
    let at_rest = problem.graph.substitute(residual, |_, symbol| match symbol {
        Symbol::Variable => at,
        Symbol::Jet(jet) if jet != first => Some(Expr::ZERO),
        _ => None,
    });
    let value = problem.solve_linear(at_rest, Symbol::Jet(first))?;
    (!problem.graph.holds(value, Symbol::Variable)).then_some(datum(value))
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
        let all = Vec::from_iter(given);
        let is_led = |slope: &Datum| {
            problem.end(Side::BOTH[slope.side]).is_infinite()
                || all.iter().any(|own| !own.is_slope && (own.piece, own.side) == (slope.piece, slope.side))
        };
        let mut given = Vec::from_iter(
            all.iter().copied().filter(|datum| datum.value != Expr::ZERO && (!datum.is_slope || is_led(datum))),
        );
        given.sort_unstable();
        let signed = |data: &[Datum]| {
            let is_piece = |&index: &usize| problem.functions[index].written(index) == Some(data[0].written);
            let pieces = Vec::from_iter((0..problem.functions.len()).filter(is_piece));
            let is_held = |&function: &usize| problem.equations_hold(Symbol::Jet(Jet { function, order: 0 }));
            let is_other = |index: usize| {
                problem.functions[index].written(index).is_some_and(|written| written != data[0].written)
            };
            SignedFunction {
                index: pieces[0],
                is_potential: !pieces.iter().any(is_held) && (0..problem.functions.len()).any(is_other),
                slots: pieces
                    .into_iter()
                    .map(|function| layout.slot(Symbol::Jet(Jet { function, order: 0 })))
                    .collect(),
                data: problem.tape(&Vec::from_iter(data.iter().map(|datum| datum.value))),
                values: data.partition_point(|datum| !datum.is_slope),
            }
        };
        Self {
            functions: given
                .chunk_by(|a, b| a.written == b.written)
                .filter(|data| !data[0].is_slope)
                .map(signed)
                .collect(),
        }
    }

    /// Each function that has one sign at these inputs, and whether that is positive.
    pub fn signed<'a>(&'a self, frame: &'a [f64]) -> impl Iterator<Item = (&'a SignedFunction, bool)> {
        self.functions.iter().filter_map(|function| {
            let data = function.data.values(frame);
            let (has_value, all) = (data[..function.values].iter().any(|&value| value != 0.0), Interval::hull(data));
            (has_value && (all.low >= 0.0) != (all.high <= 0.0)).then_some((function, all.low >= 0.0))
        })
    }
}
