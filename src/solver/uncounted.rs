//! The note on an eigenvalue that was neither guessed nor counted, and so may not be the lowest.
//!
//! An `unknown` has levels if it closes a loop of two or more integrations, as in u″ = −k·u, and zero solves the
//! equations of that loop. A rate, as in a′ = −k·a, and a speed, as in u″ + c·u′ = f(u), close none. Where the loop has
//! just two, a function without zeros is that of the lowest level, by Sturm's theorem.

use super::Solved;
use crate::language::model::{Problem, Role};
use crate::language::syntax::clip;
use crate::symbolic::{Expr, Jet, Normalizer, Symbol};
use crate::verify::zeros_of;

pub fn may_not_be_lowest(solved: &Solved) -> Option<String> {
    let (context, solution) = (&*solved.verifier.context, &solved.solutions[0]);
    let standard = &context.problem;
    standard.complex_constants().is_empty().then_some(())?;
    (standard.has_unknown() && standard.guesses.is_empty() && solution.mode.is_none()).then_some(())?;
    let problem = &mut standard.unfolded().clone();
    let has_no_zeros = |jet: &Jet| {
        let is_piece = |&index: &usize| standard.functions[index].written(index) == Some(jet.function);
        (0..standard.functions.len())
            .find(is_piece)
            .is_some_and(|piece| zeros_of(context, &solution.profile, piece) == 0)
    };
    let mut unknowns = (0..problem.constants.len()).filter(|&index| standard.constants[index].role == Role::Unknown);
    let constant = unknowns.find(|&constant| {
        let Loops { members, multiplied } = Loops::closed_by(problem, constant);
        let is_lowest = members.len() == 2 && multiplied.iter().all(|jet| jet.order == 0 && has_no_zeros(jet));
        !members.is_empty() && !is_lowest && is_solved_by_zero(problem, &members)
    })?;
    let name = clip(&problem.constants[constant].name);
    Some(format!("the levels of {name} were not counted, so this may not be the lowest; try `--mode 0`, or a `guess`"))
}

/// The loops of two or more integrations that a constant closes.
#[derive(Default)]
struct Loops {
    /// The components of the state on them.
    members: Vec<Jet>,
    /// Those that the constant multiplies.
    multiplied: Vec<Jet>,
}

impl Loops {
    fn closed_by(problem: &mut Problem, constant: usize) -> Self {
        let mut loops = Self::default();
        for function in 0..problem.functions.len() {
            let top = Jet { function, order: problem.functions[function].order - 1 };
            let slope = problem.graph.partial(problem.functions[function].highest, Symbol::Constant(constant));
            for jet in jets_in(problem, slope).into_iter().filter(|&jet| jet != top) {
                let sources = sources(problem, jet);
                if sources.contains(&top) {
                    loops.members.extend(sources.into_iter().filter(|&on| self::sources(problem, on).contains(&jet)));
                    loops.multiplied.push(jet);
                }
            }
        }
        loops.members.sort_unstable();
        loops.members.dedup();
        loops
    }
}

fn jets_in(problem: &Problem, expr: Expr) -> Vec<Jet> {
    let as_jet = |symbol| if let Symbol::Jet(jet) = symbol { Some(jet) } else { None };
    problem.graph.symbols(&[expr]).into_iter().filter_map(as_jet).collect()
}

/// This component, and all that its rate depends on at any remove.
fn sources(problem: &Problem, first: Jet) -> Vec<Jet> {
    let (mut sources, mut next) = (vec![first], 0);
    while let Some(&jet) = sources.get(next) {
        let function = &problem.functions[jet.function];
        let held = if jet.order + 1 < function.order { vec![jet.next()] } else { jets_in(problem, function.highest) };
        sources.extend(Vec::from_iter(held.into_iter().filter(|held| !sources.contains(held))));
        next += 1;
    }
    sources
}

/// An equation that is 0/0 at zero, as the p-Laplacian's is, counts as solved.
fn is_solved_by_zero(problem: &mut Problem, members: &[Jet]) -> bool {
    let is_member = |symbol| matches!(symbol, Symbol::Jet(jet) if members.iter().any(|on| on.function == jet.function));
    members.iter().all(|member| {
        let (highest, graph) = (problem.functions[member.function].highest, &mut problem.graph);
        let rest = graph.substitute(highest, |_, symbol| is_member(symbol).then_some(Expr::ZERO));
        graph.value(rest).map_or_else(|| Normalizer::default().vanishes(graph, rest), |value| !value.is_normal())
    })
}
