//! What kind of problem it is: whether it is linear, which unknowns are decoupled, and whether it has an eigenvalue.
//!
//! This is read off the expressions, and not off the names or their order.

use super::{Bound, Coupling, Force, Guess, Part, Place, Point, Problem, Role, Side};
use crate::symbolic::{Expr, Jet, Symbol};

/// A function, or a constant to be found.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Unknown {
    Function(usize),
    Constant(usize),
}

/// A constant that multiplies a function in that function's own equation.
#[derive(Clone, Copy, Debug)]
pub struct Eigenvalue {
    pub constant: usize,
    pub function: usize,
    /// The function in whose equation it stands: that one, or its flux.
    pub equation: usize,
}

#[derive(Clone, Debug)]
pub struct Shape {
    /// The unknowns that decide which solution is which, ascending. The others are decoupled: they
    /// follow from these by linear equations, and never act back on them.
    pub core: Vec<Unknown>,
    pub is_linear: bool,
    pub eigenvalue: Option<Eigenvalue>,
}

impl Unknown {
    pub fn function(self) -> Option<usize> {
        if let Self::Function(index) = self { Some(index) } else { None }
    }

    pub fn constant(self) -> Option<usize> {
        if let Self::Constant(index) = self { Some(index) } else { None }
    }

    /// The number of conditions that it takes.
    pub fn order(self, problem: &Problem) -> usize {
        self.function().map_or(1, |index| problem.functions[index].order)
    }

    pub fn name(self, problem: &Problem) -> &str {
        match self {
            Self::Function(index) => &problem.functions[index].name,
            Self::Constant(index) => &problem.constants[index].name,
        }
    }

    pub fn is_position_of(self, point: &Point) -> bool {
        matches!(point.place, Place::Free(index) if self == Self::Constant(index))
    }

    pub fn of(problem: &Problem, symbol: Symbol) -> Option<Self> {
        match symbol {
            Symbol::Jet(jet) => Some(Self::Function(jet.function)),
            Symbol::Constant(index) if !problem.is_input(symbol) => Some(Self::Constant(index)),
            _ => None,
        }
    }
}

pub fn unknowns_in(problem: &Problem, roots: &[Expr]) -> Vec<Unknown> {
    let mut held: Vec<_> = problem.graph.symbols(roots).into_iter().filter_map(|s| Unknown::of(problem, s)).collect();
    held.dedup();
    held
}

fn position(problem: &Problem) -> Option<Unknown> {
    problem.domain.points().find_map(|point| match point.place {
        Place::Free(index) => Some(Unknown::Constant(index)),
        _ => None,
    })
}

impl Shape {
    pub fn of(problem: &Problem) -> Self {
        let problem = &mut problem.clone();
        let functions = (0..problem.functions.len()).map(Unknown::Function);
        let all: Vec<_> = functions.chain(problem.sought_constants().map(Unknown::Constant)).collect();
        let is_linear = position(problem).is_none() && is_linear_in(problem, &all);
        let mut core = all;
        while !is_linear
            && problem.variations == 0
            && let Some(decoupled) = decoupled(problem, &core)
        {
            core.retain(|unknown| !decoupled.contains(unknown));
        }
        Self { eigenvalue: eigenvalue(problem, &core), core, is_linear }
    }

    pub fn functions(&self) -> impl Iterator<Item = usize> + '_ {
        self.core.iter().filter_map(|unknown| unknown.function())
    }

    pub fn constants(&self) -> impl Iterator<Item = usize> + '_ {
        self.core.iter().filter_map(|&unknown| if let Unknown::Constant(index) = unknown { Some(index) } else { None })
    }

    /// The problem without its decoupled unknowns, and without reports. `None` if none is decoupled.
    pub fn core_alone(&self, whole: &Problem) -> Option<Problem> {
        if self.functions().count() == whole.functions.len() && self.constants().eq(whole.sought_constants()) {
            return None;
        }
        let inputs = (0..whole.constants.len()).filter(|&index| !whole.constants[index].is_sought());
        let (functions, constants) = (Vec::from_iter(self.functions()), Vec::from_iter(inputs.chain(self.constants())));
        let jet = |jet: Jet| Some(Jet { function: functions.binary_search(&jet.function).ok()?, ..jet });
        let constant = |index: usize| constants.binary_search(&index).ok();
        let mut alone = Problem {
            reports: Vec::new(),
            samples: Vec::new(),
            extras: Vec::new(),
            symmetries: Vec::new(),
            range_checks: Vec::new(),
            view: None,
            mode: None,
            order: None,
            phase: None,
            study: Default::default(),
            ..whole.clone()
        };
        let graph = &mut alone.graph;
        let mut renamed = |expr: Expr| {
            let mut is_kept = true;
            let image = graph.substitute(expr, |graph, symbol| {
                let image = match symbol {
                    Symbol::Jet(old) => jet(old).map(Symbol::Jet),
                    Symbol::Constant(index) => constant(index).map(Symbol::Constant),
                    _ => Some(symbol),
                };
                is_kept &= image.is_some();
                image.map(|image| graph.symbol(image))
            });
            is_kept.then_some(image)
        };
        alone.functions = functions.iter().map(|&index| whole.functions[index].clone()).collect();
        for function in &mut alone.functions {
            function.highest = renamed(function.highest)?;
        }
        let coupling = |coupling: &Coupling| {
            let [function, other] =
                [coupling.function, coupling.other].map(|index| functions.binary_search(&index).ok());
            Some(Coupling { function: function?, other: other?, factor: renamed(coupling.factor)? })
        };
        alone.couplings = whole.couplings.iter().filter_map(coupling).collect();
        let bound = |bound: &Bound| {
            let has_sample =
                whole.graph.symbols(&[bound.margin]).iter().any(|symbol| matches!(symbol, Symbol::Auxiliary(_)));
            Some(Bound { margin: renamed(bound.margin).filter(|_| !has_sample)?, ..bound.clone() })
        };
        alone.bounds = whole.bounds.iter().filter_map(bound).collect();
        alone.lengths = whole.lengths.iter().filter_map(|&length| renamed(length)).collect();
        alone.constants = constants.iter().map(|&index| whole.constants[index].clone()).collect();
        alone.conditions.retain_mut(|condition| {
            renamed(condition.residual).map(|residual| condition.residual = residual).is_some()
        });
        let guess = |guess: &Guess| match *guess {
            Guess::Constant(index, value) => Some(Guess::Constant(constant(index)?, value)),
            Guess::Profile(old, shape) => Some(Guess::Profile(jet(old)?, renamed(shape)?)),
            Guess::Inside { at, jet: old, value } => {
                Some(Guess::Inside { at: renamed(at)?, jet: jet(old)?, value: renamed(value)? })
            }
            Guess::AtPoint(point, old, value) => Some(Guess::AtPoint(point, jet(old)?, renamed(value)?)),
        };
        alone.guesses = whole.guesses.iter().filter_map(guess).collect();
        for side in Side::BOTH {
            if let Place::Free(index) = &mut alone.domain[whole.domain.end(side)].place {
                *index = constant(*index)?;
            }
        }
        Some(alone)
    }
}

/// The equations of these unknowns, and the conditions that hold one of them.
fn relations_of(problem: &Problem, group: &[Unknown]) -> (Vec<Expr>, Vec<Expr>) {
    let functions = problem.functions.iter().enumerate().filter(|entry| group.contains(&Unknown::Function(entry.0)));
    let residuals = problem
        .conditions
        .iter()
        .filter(|condition| condition.force == Force::Imposed)
        .map(|condition| condition.residual);
    let holds_member =
        |&residual: &Expr| unknowns_in(problem, &[residual]).iter().any(|unknown| group.contains(unknown));
    (functions.map(|entry| entry.1.highest).collect(), residuals.filter(holds_member).collect())
}

fn is_linear_in(problem: &mut Problem, group: &[Unknown]) -> bool {
    let (equations, conditions) = relations_of(problem, group);
    equations.into_iter().chain(conditions).all(|expr| is_linear(problem, expr, group))
}

pub fn is_linear(problem: &mut Problem, expr: Expr, group: &[Unknown]) -> bool {
    let holds_member =
        |problem: &Problem, roots: &[Expr]| unknowns_in(problem, roots).iter().any(|u| group.contains(u));
    !holds_member(problem, &problem.graph.jumps(&[expr]))
        && problem.graph.symbols(&[expr]).into_iter().all(|symbol| {
            !Unknown::of(problem, symbol).is_some_and(|unknown| group.contains(&unknown)) || {
                let slope = problem.graph.partial(expr, symbol);
                !holds_member(problem, &[slope])
            }
        })
}

/// A group of unknowns that the rest do not depend on, and that its own linear equations and conditions determine.
fn decoupled(problem: &mut Problem, among: &[Unknown]) -> Option<Vec<Unknown>> {
    let free = position(problem);
    let held = |roots: &[Expr]| Vec::from_iter(unknowns_in(problem, roots).into_iter().filter(|&u| Some(u) != free));
    // If the first of a pair is decoupled, the second must be too.
    let mut ties = Vec::new();
    for (index, function) in problem.functions.iter().enumerate() {
        for used in held(&[function.highest]) {
            ties.push((used, Unknown::Function(index)));
            ties.extend(matches!(used, Unknown::Constant(_)).then_some((Unknown::Function(index), used)));
        }
    }
    for condition in &problem.conditions {
        ties.extend(held(&[condition.residual]).windows(2).flat_map(|pair| [(pair[0], pair[1]), (pair[1], pair[0])]));
    }
    ties.retain(|tie| among.contains(&tie.0) && among.contains(&tie.1));
    ties.sort_unstable();
    let group_of = |first: Unknown| {
        let (mut group, mut next) = (vec![first], 0);
        while let Some(&member) = group.get(next) {
            let outgoing = ties[ties.partition_point(|tie| tie.0 < member)..].iter().take_while(|tie| tie.0 == member);
            group.extend(Vec::from_iter(outgoing.map(|tie| tie.1).filter(|tied| !group.contains(tied))));
            group.dedup();
            next += 1;
        }
        group
    };
    among.iter().filter(|&&unknown| Some(unknown) != free).map(|&unknown| group_of(unknown)).find(|group| {
        among.iter().any(|other| matches!(other, Unknown::Function(_)) && !group.contains(other))
            && relations_of(problem, group).1.len() == group.iter().map(|member| member.order(problem)).sum::<usize>()
            && is_linear_in(problem, group)
    })
}

fn eigenvalue(problem: &mut Problem, core: &[Unknown]) -> Option<Eigenvalue> {
    let mut found = Vec::new();
    for &unknown in core {
        let Unknown::Function(function) = unknown else { continue };
        let rate = problem.functions[function].highest;
        for held in unknowns_in(problem, &[rate]) {
            let Unknown::Constant(constant) = held else { continue };
            let slope = problem.graph.partial(rate, Symbol::Constant(constant));
            let is_auxiliary = |index: usize| problem.functions[index].written(index).is_none();
            let multiplied = unknowns_in(problem, &[slope]).into_iter().filter_map(|factor| match factor {
                Unknown::Function(index) if index == function && !is_auxiliary(index) => Some(index),
                Unknown::Function(index)
                    if is_auxiliary(function)
                        && !is_auxiliary(index)
                        && problem.functions[index].span == problem.functions[function].span =>
                {
                    Some(index)
                }
                _ => None,
            });
            let multiplied = multiplied.take(usize::from(problem.constants[constant].role == Role::Unknown));
            found.extend(multiplied.map(|index| Eigenvalue { constant, function: index, equation: function }));
        }
    }
    // Of coupled functions, the one that is normalised is surely not zero.
    let assignments =
        problem.conditions.clone().into_iter().filter_map(|condition| problem.as_assignment(condition.residual));
    let normalised: Vec<_> = assignments.filter(|given| given.1 != Expr::ZERO).map(|given| given.0).collect();
    let is_normalised = |candidate: &Eigenvalue| {
        normalised.iter().any(|s| matches!(s, Symbol::Jet(jet) if jet.function == candidate.function))
    };
    let is_unique = found.iter().all(|candidate| candidate.constant == found[0].constant);
    // A complex function has no zeros to count.
    found.retain(|candidate| Part::split(&problem.functions[candidate.function].name).is_none());
    found.iter().copied().find(is_normalised).or(found.first().copied()).filter(|_| is_unique)
}
