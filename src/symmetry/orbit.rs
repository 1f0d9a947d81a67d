//! A front, a soliton or a jet on the whole line, as the orbit that leaves a far state.
//!
//! The free boundary formulation gives that state a small slope ε. A translation then makes the orbit meet its phase
//! condition, or pin, and further generators supply any value that the far state leaves open, such as the entrainment
//! of a mixing layer.

use super::ansatz::{Ansatz, ColumnKind};
use super::boundary::ConstraintKind;
use super::inspection::Inspection;
use super::{Action, Method, Start, plan};
use crate::language::model::{Place, Problem, Side};
use crate::symbolic::{Normalizer, Symbol};

#[derive(Clone, Debug)]
pub struct OrbitPlan {
    /// On the whole line, with the plan's expressions in its graph.
    pub problem: Problem,
    pub method: Method,
    /// Between two saddles an orbit is integrated from each, as far as the pin. Else one runs all the way.
    pub starts: Vec<Start>,
    /// The group beside the translation.
    pub action: Action,
    pub starting_values: Vec<(Symbol, Vec<f64>)>,
}

impl OrbitPlan {
    /// From the standard form.
    pub fn new(standard: &Problem, forced: Option<Method>) -> Option<Self> {
        let written = &standard.view.as_ref().filter(|_| !standard.is_layered())?.unfolded;
        let is_whole_line = Side::BOTH.iter().all(|&side| written.end(side).is_infinite());
        let has_pin = matches!(written.domain.inner(), [only] if matches!(only.place, Place::Fixed(_)));
        let is_free_to_move = written.sought_constants().next().is_none() && !written.equations_hold(Symbol::Variable);
        (is_whole_line && has_pin && is_free_to_move && Self::pins(written).next().is_some()).then_some(())?;
        let mut plans = Side::BOTH.into_iter().filter_map(|side| Self::leaving(written.clone(), side));
        let mut plan = plans.next()?;
        if plan.action.dimension() == 0 && plans.next().is_some_and(|other| other.action.dimension() == 0) {
            plan.starts.push(open_start(&mut plan.problem, &mut Normalizer::default(), Side::Right)?);
        }
        forced.is_none_or(|method| method == plan.method).then_some(plan)
    }

    /// The residuals of the conditions at the inner point.
    pub fn pins(problem: &Problem) -> impl Iterator<Item = crate::symbolic::Expr> + '_ {
        let ends = Side::BOTH.map(|side| problem.domain.end(side));
        problem
            .conditions
            .iter()
            .filter(move |condition| !ends.contains(&condition.at))
            .map(|condition| condition.residual)
    }

    fn leaving(mut problem: Problem, side: Side) -> Option<Self> {
        let normalizer = &mut Normalizer::default();
        let start = open_start(&mut problem, normalizer, side)?;
        let (mut method, mut generators, mut pivots) = (Method::Translation, Vec::new(), Vec::new());
        if start.dimension() > 0 {
            let ansatz = Ansatz::classical(&mut problem);
            let mut inspection = Inspection::new(&mut problem, normalizer, ansatz);
            // In the limit ε → 0, a group that only stretches ε loses nothing.
            let constraints = inspection.start_constraints(&start);
            let mut system = inspection.system(
                constraints
                    .iter()
                    .zip(&start.constraints)
                    .filter(|pair| pair.1.0.kind != ConstraintKind::Truncation)
                    .map(|pair| pair.0),
            );
            system.force_zero(
                inspection.ansatz.column_kinds.iter().position(|&kind| kind == ColumnKind::Shift(Symbol::Variable))?,
            );
            let members = inspection.members(&system);
            let choice =
                Method::CLASSICAL.into_iter().find_map(|method| inspection.choose(&members, method, &start).ok())?;
            (method, generators, pivots) = (choice.method, choice.generators, choice.pivots);
        }
        let action = Action::new(&mut problem, normalizer, generators, &start);
        let starting_values = pivots
            .iter()
            .zip(&action.flows)
            .map(|(&pivot, flow)| (pivot.0, plan::starting_values(&mut problem, &action, flow, pivot)))
            .collect();
        action.images.is_some().then_some(Self { problem, method, starts: vec![start], action, starting_values })
    }
}

/// The starting set at a far state, without the position. `None` if the state attracts, since no orbit leaves it.
fn open_start(problem: &mut Problem, normalizer: &mut Normalizer, side: Side) -> Option<Start> {
    let imposed = problem.imposed_at(side).count();
    (imposed > 0 && imposed == problem.conditions_at(side).count()).then_some(())?;
    let mut start = Start::new(problem, normalizer, side).ok().filter(|start| start.implicit.is_empty())?;
    start.open.retain(|&symbol| symbol != Symbol::Variable);
    Some(start)
}
