//! The unit of each function and constant, from the problem itself, so that a guess does not depend on the user's.
//!
//! A condition or an equation in which all sizes but one are known gives that one: the size at which its term is as
//! large as the others together. Values count before slopes, and conditions before equations. Units are whole powers of
//! 1024, so those of a problem that is already dimensionless are 1.

use crate::language::model::{Problem, Role};
use crate::methods::collocation::{Bvp, Discrete, Mesh, Scratch, Softness, Unknowns, linearise, soften};
use crate::numerics::POINTS;

/// The terms are read anew this often, with the sizes that are known by then as the state.
const ROUNDS: usize = 4;
/// What is left of a linear relation without its terms is zero below this share of them.
const CANCELLED: f64 = 1e-9;

/// Which terms of a relation are looked at, from the most telling.
#[derive(Clone, Copy, PartialEq)]
enum Evidence {
    OneValue,
    Values,
    Slopes,
    Equations,
}

/// A condition or an equation, linearised: the sizes of its constant term and of its slopes.
struct Relation {
    datum: f64,
    terms: Vec<Term>,
    /// The function that it is the equation of.
    gives: Option<usize>,
}

#[derive(Clone, Copy)]
struct Term {
    /// A function, or after them a constant.
    unknown: usize,
    is_value: bool,
    slope: f64,
}

pub fn in_whole_powers(size: f64) -> f64 {
    if size.is_normal() { 1024f64.powi((size.abs().log2() / 10.0).round() as i32) } else { 1.0 }
}

/// For each function and then each sought constant: its size, if anything shows it. `length` is that of the mesh.
pub fn sizes(problem: &Problem, bvp: &Bvp, constants: &[f64], length: f64) -> Vec<Option<f64>> {
    let equations = bvp.equations;
    let mut sizes = vec![None; equations.functions.len() + constants.len()];
    let mut state = [&vec![0.0; equations.constants().start], constants].concat();
    for _ in 0..ROUNDS {
        let (relations, known) = (relations(problem, bvp, &state, length), sizes.iter().flatten().count());
        let ways = [Evidence::OneValue, Evidence::Values, Evidence::Slopes, Evidence::Equations];
        // Equations wait for a state at which they are defined.
        let ways = &ways[..if known == 0 { 3 } else { 4 }];
        while ways.iter().any(|&evidence| infer(&relations, evidence, &mut sizes)) {}
        if known == 0 && sizes.iter().all(Option::is_none) {
            infer(&relations, Evidence::Equations, &mut sizes);
        }
        if [known, sizes.len()].contains(&sizes.iter().flatten().count()) {
            break;
        }
        equations.functions.iter().zip(&sizes).for_each(|(function, size)| state[function.start] = size.unwrap_or(0.0));
    }
    sizes
}

/// False if it finds no new size.
fn infer(relations: &[Relation], evidence: Evidence, sizes: &mut [Option<f64>]) -> bool {
    let mut found = Vec::new();
    for relation in relations.iter().filter(|relation| relation.gives.is_some() == (evidence == Evidence::Equations)) {
        let terms = relation
            .terms
            .iter()
            .filter(|term| term.is_value || matches!(evidence, Evidence::Slopes | Evidence::Equations));
        let mut open = terms.clone().filter(|term| sizes[term.unknown].is_none()).map(|term| term.unknown);
        let own = relation.gives.filter(|&function| sizes[function].is_none());
        let Some(unknown) = own.or_else(|| open.next().filter(|&first| open.all(|other| other == first))) else {
            continue;
        };
        if evidence == Evidence::OneValue && terms.clone().any(|term| term.unknown != unknown) {
            continue;
        }
        let others: f64 = terms.clone().filter_map(|term| Some(term.slope * sizes[term.unknown]?)).sum();
        let slope: f64 = terms.filter(|term| term.unknown == unknown).map(|term| term.slope).sum();
        found.extend(
            Some((relation.datum + others) / slope).filter(|size| size.is_normal()).map(|size| (unknown, size)),
        );
    }
    found
        .iter()
        .for_each(|&(unknown, size)| sizes[unknown] = Some(sizes[unknown].map_or(size, |other| other.max(size))));
    !found.is_empty()
}

fn relations(problem: &Problem, bvp: &Bvp, state: &[f64], length: f64) -> Vec<Relation> {
    let (equations, count) = (bvp.equations, bvp.equations.functions.len());
    let orders = equations
        .functions
        .iter()
        .enumerate()
        .flat_map(|(function, own)| (0..own.len()).map(move |order| Some((function, order))));
    let is_size = |index: usize| matches!(problem.constants[index].role, Role::Unknown | Role::Link);
    let constants =
        problem.sought_constants().zip(count..).map(|(index, unknown)| is_size(index).then_some((unknown, 0)));
    let unknowns = Vec::from_iter(orders.chain(constants));
    let relation = |value: f64, slopes: &mut dyn Iterator<Item = (usize, f64)>, gives: Option<usize>| {
        let (mut datum, mut extent, mut terms) = (value, 0.0, Vec::new());
        for (component, slope) in slopes.filter(|&(_, slope)| slope != 0.0) {
            let Some((unknown, order)) = unknowns[component] else { continue };
            (datum, extent) = (datum - slope * state[component], extent + (slope * state[component]).abs());
            terms.push(Term { unknown, is_value: order == 0, slope: slope.abs() / length.powi(order as i32) });
        }
        Relation { datum: if datum.abs() <= CANCELLED * extent { 0.0 } else { datum.abs() }, terms, gives }
    };
    let (mut relations, mut scratch) = (Vec::new(), Scratch::default());
    for end in 0..2 {
        let (values, slopes) = bvp.conditions(end, end as f64 * length, state, &mut scratch);
        let rows = values.iter().zip(slopes.chunks_exact(state.len()));
        relations.extend(rows.map(|(&value, row)| relation(value, &mut row.iter().copied().enumerate(), None)));
    }
    let values = Unknowns { states: state.repeat(2), highest: vec![[0.0; POINTS]; count] };
    let mut flat = Discrete {
        mesh: Mesh::through([0.0, length].into_iter()),
        values,
        layer: length,
        softness: 0.0,
        edge_widths: Vec::new(),
    };
    soften(bvp, &mut flat, Softness::FIRST);
    let (rates, slopes) = linearise(bvp, &flat, 0);
    for (function, components) in equations.functions.iter().enumerate() {
        let first = equations.entries.partition_point(|entry| entry.equation < function);
        let own =
            equations.entries.iter().zip(&*slopes).skip(first).take_while(|(entry, _)| entry.equation == function);
        let mut equation = relation(
            rates[function][POINTS / 2],
            &mut own.map(|(entry, slope)| (entry.component, slope[POINTS / 2])),
            Some(function),
        );
        equation.terms.push(Term {
            unknown: function,
            is_value: false,
            slope: length.powi(-(components.len() as i32)),
        });
        relations.push(equation);
    }
    relations
}
