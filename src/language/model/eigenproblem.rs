//! Recognises a linear eigenvalue problem, whose coefficients may depend on a base solution.
//!
//! | Unknowns | Are |
//! | --- | --- |
//! | `base` | Those that depend on neither the eigenvalue nor the core |
//! | `core` | Those whose equations and conditions are linear and homogeneous in all of them |
//! | `decoupled` | Decoupled: they depend on the core in another way, as ∫u² does, and do not act back on it |

use std::collections::BTreeMap;

use super::normalisation::{measured, require_integral, sum_over_pieces};
use super::shape::{Unknown, unknowns_in};
use super::{Force, Part, Problem, Role};
use crate::language::syntax::Span;
use crate::symbolic::{Exact, Expr, Normalizer, Symbol};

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
        (problem.variations == 0).then_some(())?;
        let unknown = Vec::from_iter(
            (0..problem.constants.len()).filter(|&index| problem.constants[index].role == Role::Unknown),
        );
        unknown.into_iter().find_map(|constant| Self::with(problem, constant))
    }

    fn with(problem: &mut Problem, constant: usize) -> Option<Self> {
        let (eigenvalue, held) = (Unknown::Constant(constant), Incidence::of(problem));
        let (conditions, normalizer) = (&held.conditions, &mut Normalizer::default());
        let linear = LinearPart::of(problem, normalizer, &held, &[eigenvalue], &[eigenvalue])?;
        let is_normalised = linear.normalisations(problem).filter(|&count| count <= 1)? == 1;
        let (LinearPart { core, decoupled, homogeneous, others }, group) = (linear.clone(), linear.group());
        let is_free = |held: &Vec<Unknown>| !held.contains(&eigenvalue) || holds(&group, held);
        let is_real = core.iter().all(|unknown| Part::split(unknown.name(problem)).is_none());
        (is_real && homogeneous.len() == order(problem, &core) && conditions.iter().all(is_free)).then_some(())?;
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
        let function = first_multiplied(problem, &functions, &slopes)?;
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
        let measured = measured(problem, self.function, self.constant);
        let name = format!("integral({}^2)", problem.name(Symbol::Jet(measured)));
        let square = sum_over_pieces(problem, measured, |problem, jet| {
            let value = problem.graph.jet(jet);
            problem.graph.mul(value, value)
        });
        require_integral(problem, name, square, Some(Expr::ONE), problem.functions[self.function].span)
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

/// The unknowns that depend on an eigenvalue, and their conditions by index.
#[derive(Clone)]
pub(super) struct LinearPart {
    pub core: Vec<Unknown>,
    pub decoupled: Vec<Unknown>,
    /// Those that are linear and homogeneous in the core.
    pub homogeneous: Vec<usize>,
    pub others: Vec<usize>,
}

impl LinearPart {
    /// `eigenvalue` has its one or two parts. No condition draws one of the `untied` constants in.
    pub fn of(
        problem: &mut Problem,
        normalizer: &mut Normalizer,
        held: &Incidence,
        eigenvalue: &[Unknown],
        untied: &[Unknown],
    ) -> Option<Self> {
        let (driven, conditions) = (held.driven_by(eigenvalue[0]), &held.conditions);
        let group = held.with_dependents(driven.clone(), untied);
        let is_decoupled = |unknown: &Unknown| matches!(*unknown, Unknown::Function(index) if !is_homogeneous(problem, normalizer, problem.functions[index].highest, &group));
        let decoupled = held.with_dependents(group.iter().copied().filter(is_decoupled).collect(), untied);
        let core = Vec::from_iter(group.iter().copied().filter(|unknown| !decoupled.contains(unknown)));
        let is_moved = |unknown: &Unknown| problem.domain.points().any(|point| unknown.is_position_of(point));
        (holds(&core, &driven) && !group.iter().chain(eigenvalue).any(is_moved)).then_some(())?;
        let imposed =
            Vec::from_iter((0..conditions.len()).filter(|&index| problem.conditions[index].force == Force::Imposed));
        let (homogeneous, others) =
            imposed.into_iter().filter(|&index| holds(&group, &conditions[index])).partition(|&index| {
                !holds(&decoupled, &conditions[index])
                    && is_homogeneous(problem, normalizer, problem.conditions[index].residual, &core)
            });
        Some(Self { core, decoupled, homogeneous, others })
    }

    pub fn group(&self) -> Vec<Unknown> {
        [&self.core[..], &self.decoupled].concat()
    }

    /// The number of conditions that are left to set the size of the core.
    pub fn normalisations(&self, problem: &Problem) -> Option<usize> {
        self.others.len().checked_sub(order(problem, &self.decoupled))
    }
}

/// Whether the equations of the core hold a function of the base solution, which otherwise only stands beside it.
pub fn feels_base(problem: &Problem, core: &[Unknown], base: &[Unknown]) -> bool {
    let rates = core.iter().filter_map(|unknown| Some(problem.functions[unknown.function()?].highest));
    unknowns_in(problem, &Vec::from_iter(rates)).iter().any(|held| held.function().is_some() && base.contains(held))
}

pub(super) fn holds(among: &[Unknown], held: &[Unknown]) -> bool {
    held.iter().any(|unknown| among.contains(unknown))
}

pub(super) fn order(problem: &Problem, unknowns: &[Unknown]) -> usize {
    unknowns.iter().map(|unknown| unknown.order(problem)).sum()
}

/// The first of these functions that the user wrote and that stands in one of these slopes by the eigenvalue.
pub(super) fn first_multiplied(problem: &Problem, functions: &[usize], slopes: &[Expr]) -> Option<usize> {
    let multiplied = unknowns_in(problem, slopes);
    let written = functions.iter().copied().filter(|&index| problem.functions[index].written(index).is_some());
    written.min_by_key(|&index| !multiplied.contains(&Unknown::Function(index)))
}

/// The unknowns that each equation and each condition holds.
pub(super) struct Incidence {
    pub equations: Vec<Vec<Unknown>>,
    pub conditions: Vec<Vec<Unknown>>,
    /// Groups of functions that continue each other across a joint, or are the parts of a complex one.
    joined: Vec<Vec<Unknown>>,
}

impl Incidence {
    pub fn of(problem: &Problem) -> Self {
        let mut joined = if problem.is_layered() { joined(&mut problem.clone()) } else { Vec::new() };
        joined.extend(problem.complex_functions().into_iter().map(|pair| pair.map(Unknown::Function).to_vec()));
        Self {
            joined,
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
    pub fn with_dependents(&self, mut group: Vec<Unknown>, untied: &[Unknown]) -> Vec<Unknown> {
        let Self { equations, conditions, joined } = self;
        loop {
            group.sort_unstable();
            group.dedup();
            let holds_member = |held: &[Unknown]| held.iter().any(|unknown| group.binary_search(unknown).is_ok());
            let functions =
                (0..equations.len()).filter(|&index| holds_member(&equations[index])).map(Unknown::Function);
            let tied = conditions.iter().filter(|held| holds_member(held)).flatten().copied();
            let constants =
                tied.filter(|&unknown| matches!(unknown, Unknown::Constant(_)) && !untied.contains(&unknown));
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
