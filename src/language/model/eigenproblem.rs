//! Recognises a linear eigenvalue problem, whose coefficients may depend on a base solution.
//!
//! | Unknowns | Are |
//! | --- | --- |
//! | `base` | Those that depend on neither the eigenvalue nor the core |
//! | `core` | Those whose equations and conditions are linear and homogeneous in all of them |
//! | `decoupled` | Decoupled: they depend on the core in another way, as ∫u² does, and do not act back on it |

use super::shape::{Unknown, unknowns_in};
use super::{Condition, Force, Origin, Problem, Role, Side, UnknownFunction};
use crate::language::syntax::Span;
use crate::symbolic::{Exact, Expr, Jet, Normalizer, Sort, Symbol};
use std::collections::BTreeMap;

/// The powers of the constant in which a problem may be linear, as it is in ω² or 1/T.
const POWERS: [i32; 7] = [1, 2, 4, -1, -2, 3, -4];
/// The highest degree of a polynomial in the constant that is recognised.
const MAX_DEGREE: usize = 4;

#[derive(Clone, Debug)]
pub struct Eigenproblem {
    pub constant: usize,
    /// The equations are linear in this power of the constant, if in any.
    pub power: Option<i32>,
    /// They are polynomials of this degree in that power, or else in the constant itself.
    pub degree: Option<usize>,
    /// Of the two roots of an even power, a bound asks for the negative one.
    is_negative: bool,
    /// The first function that it multiplies.
    pub function: usize,
    pub core: Vec<Unknown>,
    pub decoupled: Vec<Unknown>,
    pub base: Vec<Unknown>,
    /// The index of the condition that sets the size of the core.
    pub normalisation: Option<usize>,
}

impl Eigenproblem {
    pub fn of(problem: &mut Problem) -> Option<Self> {
        let unknown = Vec::from_iter(
            (0..problem.constants.len()).filter(|&index| problem.constants[index].role == Role::Unknown),
        );
        unknown.into_iter().find_map(|constant| Self::with(problem, constant))
    }

    fn with(problem: &mut Problem, constant: usize) -> Option<Self> {
        let (eigenvalue, held) = (Unknown::Constant(constant), Incidence::of(problem));
        let (driven, conditions) = (held.driven_by(eigenvalue), &held.conditions);
        let with_dependents = |first: Vec<Unknown>| held.with_dependents(first, eigenvalue);
        let group = with_dependents(driven.clone());
        let normalizer = &mut Normalizer::default();
        let is_decoupled = |unknown: &Unknown| matches!(*unknown, Unknown::Function(index) if !is_homogeneous(problem, normalizer, problem.functions[index].highest, &group));
        let decoupled = with_dependents(group.iter().copied().filter(is_decoupled).collect());
        let core = Vec::from_iter(group.iter().copied().filter(|unknown| !decoupled.contains(unknown)));
        let holds = |among: &[Unknown], held: &[Unknown]| held.iter().any(|unknown| among.contains(unknown));
        let is_moved = |unknown: &Unknown| problem.domain.points().any(|point| unknown.is_position_of(point));
        (holds(&core, &driven) && !group.iter().chain([&eigenvalue]).any(is_moved)).then_some(())?;
        let imposed =
            Vec::from_iter((0..conditions.len()).filter(|&index| problem.conditions[index].force == Force::Imposed));
        let (homogeneous, others): (Vec<_>, Vec<_>) =
            imposed.into_iter().filter(|&index| holds(&group, &conditions[index])).partition(|&index| {
                !holds(&decoupled, &conditions[index])
                    && is_homogeneous(problem, normalizer, problem.conditions[index].residual, &core)
            });
        let order = |among: &[Unknown]| among.iter().map(|unknown| unknown.order(problem)).sum::<usize>();
        let is_normalised = others.len().checked_sub(order(&decoupled)).filter(|&surplus| surplus <= 1)? == 1;
        let is_free = |held: &Vec<Unknown>| !held.contains(&eigenvalue) || holds(&group, held);
        (homogeneous.len() == order(&core) && conditions.iter().all(is_free)).then_some(())?;
        let normalisation = others.into_iter().filter(|_| is_normalised).max_by_key(|&index| {
            let is_zero = vanishes_with(problem, normalizer, problem.conditions[index].residual, &group);
            (!is_zero, !holds(&decoupled, &conditions[index]))
        });
        let functions = Vec::from_iter(core.iter().filter_map(|unknown| unknown.function()));
        let relations = functions.iter().map(|&index| problem.functions[index].highest);
        let relations =
            Vec::from_iter(relations.chain(homogeneous.iter().map(|&index| problem.conditions[index].residual)));
        let slopes = Vec::from_iter(
            relations.iter().map(|&relation| problem.graph.partial(relation, Symbol::Constant(constant))),
        );
        let multiplied = unknowns_in(problem, &slopes);
        let written = functions.iter().copied().filter(|&index| problem.functions[index].written(index).is_some());
        let function = written.min_by_key(|&index| !multiplied.contains(&Unknown::Function(index)))?;
        let power = POWERS.into_iter().find(|&power| is_linear_in_power(problem, normalizer, &slopes, constant, power));
        let degree = power.map(|_| 1).or_else(|| degree(problem, normalizer, slopes, constant));
        let all = (0..problem.functions.len())
            .map(Unknown::Function)
            .chain(problem.sought_constants().map(Unknown::Constant));
        let base = all.filter(|unknown| *unknown != eigenvalue && !group.contains(unknown)).collect();
        let is_negative = problem.range_of(constant, &problem.frame(&problem.nominal_inputs()))[1] <= 0.0;
        Some(Self { constant, power, degree, is_negative, function, core, decoupled, base, normalisation })
    }

    /// Adds ∫u² = 1 for the function that the eigenvalue multiplies, and gives the place of its equation.
    pub fn normalise(&self, problem: &mut Problem) -> Span {
        let (span, measured) = (problem.functions[self.function].span, self.measured(problem));
        let running_integral = problem.graph.jet(Jet { function: problem.functions.len(), order: 0 });
        let is_piece = |function: &UnknownFunction| {
            function.name == problem.functions[self.function].name && function.order > measured.order
        };
        let pieces = Vec::from_iter((0..problem.functions.len()).filter(|&index| is_piece(&problem.functions[index])));
        let squares = Vec::from_iter(pieces.into_iter().map(|function| {
            let value = problem.graph.jet(Jet { function, ..measured });
            let square = problem.graph.mul(value, value);
            problem.only_with(function, square)
        }));
        let (highest, name) =
            (problem.graph.sum(&squares), format!("integral({}^2)", problem.name(Symbol::Jet(measured))));
        problem.functions.push(UnknownFunction { name, order: 1, highest, span, origin: Origin::RunningIntegral });
        let residuals = [running_integral, problem.graph.sub(running_integral, Expr::ONE)];
        for (side, residual) in Side::BOTH.into_iter().zip(residuals) {
            problem.conditions.push(Condition::new(residual, problem.domain.end(side), span));
        }
        problem.conditions.order_by_key(|condition| condition.at);
        span
    }

    /// The function itself, unless it is a stream function, of which only a derivative must vanish at infinity.
    fn measured(&self, problem: &mut Problem) -> Jet {
        let value = Jet { function: self.function, order: 0 };
        let slope = problem.graph.partial(problem.functions[self.function].highest, Symbol::Constant(self.constant));
        let is_held = |problem: &Problem, side: Side| {
            problem.graph.symbols(&problem.residuals_at(side)).contains(&Symbol::Jet(value))
        };
        let is_open = Side::BOTH.into_iter().any(|side| {
            problem.end(side).is_infinite()
                && problem.exists_on(self.function, [problem.domain.end(side); 2])
                && !is_held(problem, side)
        });
        let is_stream = is_open
            && problem.functions[self.function].order > 2
            && problem.graph.holds(slope, Symbol::Jet(value.next()));
        if is_stream { value.next() } else { value }
    }

    /// The constant c with c^power = `eigenvalue`: the positive one of two, unless a bound rules that out.
    /// Not a number if there is no real one.
    pub fn constant_at(&self, eigenvalue: f64) -> f64 {
        match self.power.unwrap_or(1) {
            1 => eigenvalue,
            -1 => eigenvalue.recip(),
            3 => eigenvalue.cbrt(),
            power => eigenvalue.powf(f64::from(power).recip()) * if self.is_negative { -1.0 } else { 1.0 },
        }
    }

    /// The eigenvalue c^power, in which the equations are linear.
    pub fn level_of(&self, constant: f64) -> f64 {
        constant.powi(self.power.unwrap_or(1))
    }
}

/// The unknowns that each equation and each condition holds.
pub(super) struct Incidence {
    equations: Vec<Vec<Unknown>>,
    conditions: Vec<Vec<Unknown>>,
    /// Groups of functions that continue each other across a joint.
    joined: Vec<Vec<Unknown>>,
}

impl Incidence {
    pub fn of(problem: &Problem) -> Self {
        Self {
            joined: if problem.is_layered() { joined(&mut problem.clone()) } else { Vec::new() },
            equations: problem.functions.iter().map(|function| unknowns_in(problem, &[function.highest])).collect(),
            conditions: problem
                .conditions
                .iter()
                .map(|condition| unknowns_in(problem, &[condition.residual]))
                .collect(),
        }
    }

    /// The functions in whose equations it stands, or else those beside it in a condition.
    pub fn driven_by(&self, eigenvalue: Unknown) -> Vec<Unknown> {
        let functions = (0..self.equations.len()).filter(|&index| self.equations[index].contains(&eigenvalue));
        let mut driven = Vec::from_iter(functions.map(Unknown::Function));
        if driven.is_empty() {
            let beside = self.conditions.iter().filter(|held| held.contains(&eigenvalue)).flatten();
            driven.extend(beside.filter(|unknown| matches!(unknown, Unknown::Function(_))));
        }
        driven
    }

    /// These unknowns, the functions whose equations hold one of them, and the constants that a condition ties to them.
    pub fn with_dependents(&self, mut group: Vec<Unknown>, eigenvalue: Unknown) -> Vec<Unknown> {
        let Self { equations, conditions, joined } = self;
        loop {
            group.sort_unstable();
            group.dedup();
            let holds_member = |held: &[Unknown]| held.iter().any(|unknown| group.binary_search(unknown).is_ok());
            let functions =
                (0..equations.len()).filter(|&index| holds_member(&equations[index])).map(Unknown::Function);
            let tied = conditions.iter().filter(|held| holds_member(held)).flatten().copied();
            let constants = tied.filter(|&unknown| matches!(unknown, Unknown::Constant(_)) && unknown != eigenvalue);
            let continued = joined.iter().filter(|held| holds_member(held)).flatten().copied();
            let new = Vec::from_iter(
                functions.chain(constants).chain(continued).filter(|unknown| group.binary_search(unknown).is_err()),
            );
            if new.is_empty() {
                return group;
            }
            group.extend(new);
        }
    }
}

/// The pieces of one function, and the functions of a condition that is linear in all of them, as a base solution and
/// its disturbance are not.
fn joined(problem: &mut Problem) -> Vec<Vec<Unknown>> {
    let mut by_name = BTreeMap::<&str, Vec<Unknown>>::new();
    for (index, function) in
        problem.functions.iter().enumerate().filter(|(_, function)| !function.is_running_integral())
    {
        by_name.entry(&function.name).or_default().push(Unknown::Function(index));
    }
    let mut joined = Vec::from_iter(by_name.into_values());
    for condition in problem.conditions.clone() {
        let mut held = unknowns_in(problem, &[condition.residual]);
        held.retain(|unknown| unknown.function().is_some_and(|index| !problem.functions[index].is_running_integral()));
        joined.extend((held.len() > 1 && super::shape::is_linear(problem, condition.residual, &held)).then_some(held));
    }
    joined
}

fn is_among(problem: &Problem, symbol: Symbol, group: &[Unknown]) -> bool {
    Unknown::of(problem, symbol).is_some_and(|unknown| group.contains(&unknown))
}

/// What is left of `expr` where the group is zero.
pub(super) fn without(problem: &mut Problem, expr: Expr, group: &[Unknown]) -> Expr {
    let members =
        Vec::from_iter(problem.graph.symbols(&[expr]).into_iter().filter(|&symbol| is_among(problem, symbol, group)));
    problem.graph.substitute(expr, |_, symbol| members.contains(&symbol).then_some(Expr::ZERO))
}

fn vanishes_with(problem: &mut Problem, normalizer: &mut Normalizer, expr: Expr, group: &[Unknown]) -> bool {
    let rest = without(problem, expr, group);
    rest == Expr::ZERO || problem.graph.value(rest).is_none() && normalizer.vanishes(&mut problem.graph, rest)
}

pub(super) fn is_homogeneous(
    problem: &mut Problem,
    normalizer: &mut Normalizer,
    expr: Expr,
    group: &[Unknown],
) -> bool {
    super::shape::is_linear(problem, expr, group) && vanishes_with(problem, normalizer, expr, group)
}

/// That of the polynomials in the constant which have these slopes.
fn degree(problem: &mut Problem, normalizer: &mut Normalizer, mut slopes: Vec<Expr>, constant: usize) -> Option<usize> {
    (1..=MAX_DEGREE).find(|_| {
        slopes.iter_mut().for_each(|slope| *slope = problem.graph.partial(*slope, Symbol::Constant(constant)));
        slopes.iter().all(|&slope| slope == Expr::ZERO || normalizer.vanishes(&mut problem.graph, slope))
    })
}

/// Whether each of these slopes in the constant c is c^(power − 1) times something without c.
fn is_linear_in_power(
    problem: &mut Problem,
    normalizer: &mut Normalizer,
    slopes: &[Expr],
    constant: usize,
    power: i32,
) -> bool {
    let (graph, symbol) = (&mut problem.graph, Symbol::Constant(constant));
    let eigenvalue = graph.symbol(symbol);
    let factor = graph.raise(eigenvalue, &Exact::integer(i64::from(1 - power)));
    slopes.iter().all(|&slope| {
        let scaled = graph.mul(factor, slope);
        let change = graph.partial(scaled, symbol);
        change == Expr::ZERO || normalizer.vanishes(graph, change)
    })
}
