//! Sweeps by symmetry: one plan whose trajectory serves every value of the swept parameters.
//!
//! A parameter that occurs in the equations or the starting conditions is promoted to an unknown
//! constant, which the group may scale, and a condition at the other end sets it to the value asked for.

use super::ansatz::Ansatz;
use super::boundary::Origin;
use super::inspection::{Choice, Inspection};
use super::{Elimination, Method, Plan, Start};
use crate::model::{Constant, Place, Problem, Role, Side};
use crate::symbolic::{Normalizer, Symbol};

/// The plan, and for each input of the problem the constant of the plan's problem that takes its value.
pub fn shared_plan(problem: &Problem, forced: Option<Method>) -> Option<(Plan, Vec<usize>)> {
    let methods: Vec<_> = Method::CLASSICAL.into_iter().filter(|&method| forced.is_none_or(|f| f == method)).collect();
    let mut plans: Vec<_> = Side::BOTH.into_iter().filter_map(|side| from_side(problem, side, &methods)).collect();
    plans.sort_by_key(|(plan, _)| (plan.method, plan.action.dimension()));
    plans.into_iter().next()
}

fn from_side(original: &Problem, side: Side, methods: &[Method]) -> Option<(Plan, Vec<usize>)> {
    let mut problem = original.clone();
    let mut targets = Vec::new();
    for index in 0..original.nominal_inputs().len() {
        let symbol = Symbol::Constant(index);
        let end = original.end(side);
        let holds = |expr| original.graph.holds(expr, symbol);
        let at_start = original.conditions_at(side).any(|c| holds(c.residual))
            || matches!(end.place, Place::Fixed(at) if holds(at));
        targets.push(if at_start || original.equations_hold(symbol) {
            promote(&mut problem, index, side.other())
        } else {
            index
        });
    }
    let normalizer = &mut Normalizer::default();
    let start = Start::new(&mut problem, normalizer, side).ok()?;
    let choice = if start.dimension() == 0 {
        Choice::direct(&start)
    } else {
        let ansatz = Ansatz::classical(&mut problem);
        let mut inspection = Inspection::new(&mut problem, normalizer, ansatz);
        let constraints = inspection.start_constraints(&start);
        // In the limit ε → 0, a group that only stretches ε loses nothing.
        let promoted = inspection.problem.constants.len() > original.constants.len();
        let kept =
            constraints.iter().zip(&start.constraints).filter(|c| !(promoted && c.1.0.origin == Origin::Truncation));
        let members = inspection.members(&inspection.system(kept.map(|c| c.0)));
        methods.iter().find_map(|&method| inspection.choose(&members, method, &start).ok())?
    };
    let plan = Plan::new(problem, choice);
    (matches!(plan.elimination, Elimination::Closed { .. }) && plan.start.implicit.is_empty())
        .then_some((plan, targets))
}

/// Returns the index of the new input that holds the value asked for.
fn promote(problem: &mut Problem, index: usize, far: Side) -> usize {
    let target = problem.constants.len();
    let role = std::mem::replace(&mut problem.constants[index].role, Role::Promoted);
    problem.constants.push(Constant { name: problem.constants[index].name.clone(), role });
    let [own, asked] = [index, target].map(|index| problem.graph.symbol(Symbol::Constant(index)));
    let residual = problem.graph.sub(own, asked);
    problem.add_condition(far, residual, problem.span_at(far));
    target
}
