//! A plan of one integration: where to start, and the event that ends it.
//!
//! Let z*(x*) be the solution from one point of the starting set, and g(θ) the group with m parameters. The other end
//! asks for B(g(θ)·z*(x*)) = 0: m + 1 equations in θ and x*, or m if that end is infinite. Eliminating θ leaves one
//! equation in x*, the event. Each of its roots gives a solution g(θ)·z*.

use super::inspection::GroupChoice;
use super::rotation::eliminate_angle;
use super::{Action, Flow, Method, Start, boundary};
use crate::language::model::{Place, Problem, Role};
use crate::symbolic::{Expr, Function, Jet, Normalizer, Sort, Symbol};

/// Starting values for a coordinate whose generator is not affine, and so has no one centre.
const TRIAL_VALUES: [f64; 6] = [1.0, 4.0, 0.25, -1.0, -4.0, -0.25];

#[derive(Clone, Debug)]
pub struct Plan {
    /// The problem, with the plan's expressions in its graph.
    pub problem: Problem,
    pub method: Method,
    pub start: Start,
    pub action: Action,
    /// The coordinates whose starting values are arbitrary, each with one value for every sign that the group keeps.
    pub starting_values: Vec<(Symbol, Vec<f64>)>,
    /// The equations of the other end: one for each group parameter and, unless it is infinite, one more.
    pub matching: Vec<Expr>,
    pub elimination: Elimination,
}

#[derive(Clone, Debug)]
pub enum Elimination {
    /// The parameters and the event in terms of the auxiliary solution.
    Closed { parameters: Vec<Expr>, event: Option<Expr> },
    /// All equations but the event's are solved for the parameters at each point.
    Numeric { event: Option<usize> },
}

/// Which equations give the group's parameters. The one that is left is the event.
#[derive(Clone, Copy, PartialEq)]
enum Preference {
    Simplest,
    WithoutInputs,
}

impl Plan {
    pub(super) fn new(mut problem: Problem, choice: GroupChoice) -> Self {
        let GroupChoice { method, start, generators, pivots } = choice;
        let normalizer = &mut Normalizer::default();
        let action = Action::new(&mut problem, normalizer, generators, &start);
        let starting_values = pivots
            .iter()
            .zip(&action.flows)
            .map(|(&pivot, flow)| (pivot.0, starting_values(&mut problem, &action, flow, pivot)));
        let starting_values = starting_values.collect();
        let matching: Vec<_> =
            boundary::constraints(&mut problem, start.side.other()).iter().map(|c| c.residual).collect();
        let elimination = eliminate(&mut problem, normalizer, &action, &matching, Preference::Simplest);
        Self { problem, method, start, action, starting_values, matching, elimination }
    }

    pub fn starts_at_infinity(&self) -> bool {
        self.problem.end(self.start.side).is_infinite()
    }

    pub fn ends_at_infinity(&self) -> bool {
        self.problem.end(self.start.side.other()).is_infinite()
    }

    /// Whether a later root of the event means a longer interval or more turns, and so ranks lower.
    pub fn first_root_is_best(&mut self) -> bool {
        if self.problem.infinite_side().is_some() || self.method == Method::Lie {
            return true;
        }
        let (Elimination::Closed { parameters, .. }, Some(images)) = (&self.elimination, &self.action.images) else {
            return false;
        };
        let graph = &mut self.problem.graph;
        let stretch = graph.partial(images[0], Symbol::Variable);
        let used = (0..parameters.len()).filter(|&index| graph.holds(stretch, Action::parameter(index)));
        let used: Vec<_> = used.map(|index| parameters[index]).collect();
        graph.symbols(&used).iter().all(|symbol| matches!(symbol, Symbol::Constant(_)))
    }

    /// Whether a later root, or one on another branch, may be a better solution than the first that is found.
    pub fn has_competing_roots(&mut self) -> bool {
        !self.first_root_is_best() || self.has_rival_branches()
    }

    /// Whether starting points of different signs can give different solutions for the same inputs, between finite
    /// ends.
    fn has_rival_branches(&self) -> bool {
        self.problem.infinite_side().is_none()
            && self.starting_values.iter().any(|value| value.1.len() > 1 && !self.is_promoted(value.0))
    }

    /// Whether this is a parameter that the group scales, so that its sign is that of an input.
    pub fn is_promoted(&self, symbol: Symbol) -> bool {
        matches!(symbol, Symbol::Constant(at) if self.problem.constants[at].role == Role::Promoted)
    }

    /// Takes the parameters from equations without inputs as far as it can, so that a point of the trajectory gives
    /// the same solution in every row of a sweep.
    pub(super) fn leave_inputs_to_event(&mut self) {
        let (normalizer, preference) = (&mut Normalizer::default(), Preference::WithoutInputs);
        let elimination = eliminate(&mut self.problem, normalizer, &self.action, &self.matching, preference);
        if let Elimination::Closed { parameters, event } = elimination {
            // A stretch is infinite at the start. With like powers collected, the event has a value there all the same.
            let event = event.map(|event| normalizer.simplify(&mut self.problem.graph, event));
            self.elimination = Elimination::Closed { parameters, event };
        }
    }

    /// Whether the integration ends at a known place.
    pub fn stops_at_fixed_end(&self) -> bool {
        matches!(self.problem.end(self.start.side.other()).place, Place::Fixed(_)) && !self.action.moves_variable()
    }
}

pub(super) fn starting_values(
    problem: &mut Problem,
    action: &Action,
    flow: &Flow,
    (symbol, rate): (Symbol, Expr),
) -> Vec<f64> {
    if let Flow::Rotation(_) = flow {
        return vec![flow.centre(symbol).map_or(0.0, |centre| centre.to_f64())];
    }
    if !problem.graph.holds(rate, symbol) && !matches!(flow, Flow::Numeric) {
        // Far from the fixed end, an exponential of the variable may leave the range of numbers.
        let fixed = problem
            .domain
            .points()
            .find_map(|end| if let Place::Fixed(at) = end.place { problem.graph.value(at) } else { None });
        let only_shifts = action
            .generators
            .iter()
            .all(|generator| generator.0.iter().all(|part| problem.graph.value(part.1).is_some()));
        return vec![fixed.filter(|_| symbol == Symbol::Variable && !only_shifts).unwrap_or(0.0)];
    }
    let centre = problem.solve_linear(rate, symbol).and_then(|centre| problem.graph.value(centre));
    let Some(centre) = centre.filter(|_| !matches!(flow, Flow::Numeric)) else { return TRIAL_VALUES.to_vec() };
    // A change that is small beside a centre, of the function or of the variable, would be lost to rounding.
    let (base, order) =
        if let Symbol::Jet(jet) = symbol { (Symbol::Jet(Jet { order: 0, ..jet }), jet.order) } else { (symbol, 0) };
    let size = |symbol| {
        action
            .flows
            .iter()
            .filter_map(|flow| flow.centre(symbol))
            .map(|centre| centre.to_f64().abs())
            .fold(0.0, f64::max)
    };
    let natural = size(base) / size(Symbol::Variable).powi(order as i32);
    let step = if order > 0 && natural.is_normal() { natural } else { size(base).max(1.0) }.max(centre.abs());
    if matches!(flow, Flow::Linear(_)) { vec![centre + step] } else { vec![centre + step, centre - step] }
}

fn eliminate(
    problem: &mut Problem,
    normalizer: &mut Normalizer,
    action: &Action,
    matching: &[Expr],
    preference: Preference,
) -> Elimination {
    let has_event = matching.len() > action.dimension();
    let Some(images) = &action.images else {
        let is_moved = |e: Expr| action.generators.iter().flat_map(|g| &g.0).any(|part| problem.graph.holds(e, part.0));
        let event = matching.iter().position(|&equation| !is_moved(equation));
        return Elimination::Numeric { event: has_event.then(|| event.unwrap_or(matching.len() - 1)) };
    };
    let layout = problem.layout();
    let equations = problem.graph.substitute_all(matching, |_, symbol| images.get(layout.slot(symbol)).copied());
    closed_form(problem, normalizer, &action.flows, equations.clone(), preference).unwrap_or_else(|| {
        let event = equations.iter().position(|&equation| parameters_in(problem, equation).is_empty());
        Elimination::Numeric { event: has_event.then(|| event.unwrap_or(matching.len() - 1)) }
    })
}

fn parameters_in(problem: &Problem, expr: Expr) -> Vec<Symbol> {
    problem.graph.symbols(&[expr]).into_iter().filter(|symbol| matches!(symbol, Symbol::Auxiliary(_))).collect()
}

/// Solves one equation after another for one parameter each, the simplest first.
fn closed_form(
    problem: &mut Problem,
    normalizer: &mut Normalizer,
    flows: &[Flow],
    mut equations: Vec<Expr>,
    preference: Preference,
) -> Option<Elimination> {
    let (all, mut count) = (0..flows.len(), flows.len());
    let mut parameters: Vec<_> = all.clone().map(|index| problem.graph.symbol(Action::parameter(index))).collect();
    let stretches =
        Vec::from_iter(all.clone().filter(|&index| matches!(flows[index], Flow::Linear(_))).map(Action::parameter));
    for index in all.filter(|&index| matches!(flows[index], Flow::Rotation(_))) {
        let graph = &mut problem.graph;
        for (symbol, value) in eliminate_angle(graph, normalizer, &mut equations, Action::parameter(index), &stretches)?
        {
            equations.iter_mut().chain(&mut parameters).for_each(|expr| *expr = graph.replace(*expr, symbol, value));
            count -= 1;
        }
    }
    for _ in 0..count {
        let mut order: Vec<_> = equations.iter().enumerate().map(|(at, &e)| (parameters_in(problem, e), at)).collect();
        let holds_input =
            |at: usize| problem.graph.symbols(&[equations[at]]).into_iter().any(|symbol| problem.is_input(symbol));
        order.order_by_key(|(held, at)| (preference == Preference::WithoutInputs && holds_input(*at), held.len(), *at));
        let mut candidates = order.into_iter().flat_map(|(held, at)| held.into_iter().map(move |symbol| (symbol, at)));
        let graph = &mut problem.graph;
        let (symbol, at, terms) = candidates
            .find_map(|(symbol, at)| Some((symbol, at, normalizer.two_terms(graph, equations[at], symbol)?)))?;
        equations.remove(at);
        let negated = graph.neg(terms.constant);
        let mut value = graph.div(negated, terms.factor);
        if let Some(exponent) = &terms.exponent {
            let logarithm = graph.call(Function::Ln, value);
            value = graph.scale(&exponent.recip(), logarithm);
        }
        for equation in &mut equations {
            // Two equations linear in the parameter are cross-multiplied, which leaves the event no pole.
            let other = normalizer.two_terms(graph, *equation, symbol).filter(|other| other.exponent.is_none());
            *equation = match other.filter(|_| terms.exponent.is_none()) {
                Some(other) => {
                    let (left, right) =
                        (graph.mul(other.constant, terms.factor), graph.mul(other.factor, terms.constant));
                    graph.sub(left, right)
                }
                None => graph.replace(*equation, symbol, value),
            };
        }
        parameters.iter_mut().for_each(|parameter| *parameter = graph.replace(*parameter, symbol, value));
    }
    Some(Elimination::Closed { parameters, event: equations.pop() })
}
