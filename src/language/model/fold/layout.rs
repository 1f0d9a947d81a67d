//! Which way each piece runs, and the functions that stand for it.

use std::cell::RefCell;
use std::rc::Rc;

use super::copy::{PieceCopy, Traversal};
use crate::language::model::part::derivative_name;
use crate::language::model::point_steps::PointSteps;
use crate::language::model::{Coupling, Origin, Problem, Side, UnknownFunction};
use crate::symbolic::{Binary, Exact, Expr, Jet, Symbol};

/// One for each piece, from left to right.
pub fn copies(problem: &mut Problem, starts_inside: bool) -> Vec<PieceCopy> {
    let (pieces, [left, right]) =
        (Vec::from_iter(problem.domain.pieces()), Side::BOTH.map(|side| problem.end(side).clone()));
    let steps = Rc::new(RefCell::new(PointSteps::new(problem)));
    if pieces.len() == 1 && !(left.is_free() && right.is_free()) {
        let functions = (0..problem.functions.len()).map(Some).collect();
        return vec![PieceCopy {
            piece: pieces[0],
            start: Side::Left,
            traversal: Traversal::Identity,
            origin: Expr::ZERO,
            rate: Expr::ONE,
            functions,
            steps,
        }];
    }
    let places = Vec::from_iter(problem.domain.points().map(|point| point.place));
    let graph = &mut problem.graph;
    let positions = Vec::from_iter(places.into_iter().map(|place| place.position(graph)));
    let finite = Vec::from_iter(positions.iter().flatten().copied());
    // An infinite piece takes its unit from the finite ones, so that t = 1 is a natural length for all.
    let unit = if finite.len() > 1 { graph.sub(finite[finite.len() - 1], finite[0]) } else { Expr::ONE };
    let mut copies = Vec::new();
    for (index, &piece) in pieces.iter().enumerate() {
        // An outer end may be singular, and then must be at the start.
        let is_forward = if left.is_infinite() {
            (pieces.len() - index).is_multiple_of(2)
        } else {
            index.is_multiple_of(2) != starts_inside
        };
        let traversal = if finite.len() == positions.len() { Traversal::Finite } else { Traversal::Clamped };
        let (start, traversal, origin, rate) = match (positions[index], positions[index + 1]) {
            (Some(from), Some(to)) if is_forward => (Side::Left, traversal, from, graph.sub(to, from)),
            (Some(to), Some(from)) => (Side::Right, traversal, from, graph.sub(to, from)),
            (Some(from), None) => (Side::Left, Traversal::Infinite, from, unit),
            (None, from) => (Side::Right, Traversal::Infinite, from.unwrap_or(Expr::ZERO), graph.neg(unit)),
        };
        copies.push(PieceCopy { piece, start, traversal, origin, rate, functions: Vec::new(), steps: steps.clone() });
    }
    let mut next = 0;
    for (index, function) in problem.functions.iter().enumerate() {
        for copy in &mut copies {
            let exists = problem.exists_on(index, copy.piece.ends());
            copy.functions.push(exists.then_some(next));
            next += usize::from(exists) * if copy.traversal == Traversal::Clamped { function.order } else { 1 };
        }
    }
    copies
}

/// Those of each piece on which a function keeps its order.
pub fn couplings(problem: &mut Problem, copies: &[PieceCopy]) -> Vec<Coupling> {
    let mut couplings = Vec::new();
    for coupling in problem.couplings.clone() {
        for copy in copies.iter().filter(|copy| copy.traversal != Traversal::Clamped) {
            let Some((function, other)) = copy.functions[coupling.function].zip(copy.functions[coupling.other]) else {
                continue;
            };
            let [own, of_other] =
                [coupling.function, coupling.other].map(|index| problem.functions[index].order as i64);
            let (factor, graph) = (copy.inside(problem, &[coupling.factor])[0], &mut problem.graph);
            let power = graph.raise(copy.rate, &Exact::integer(own - of_other));
            couplings.push(Coupling { function, other, factor: graph.mul(power, factor) });
        }
    }
    couplings
}

/// The equations in t. `jumping` tells which functions may jump where their layer begins.
pub fn functions(problem: &mut Problem, copies: &[PieceCopy], jumping: &[bool]) -> Vec<UnknownFunction> {
    let (highest, mut functions) = (problem.highest_derivatives(), Vec::new());
    let images = Vec::from_iter(copies.iter().map(|copy| {
        let own =
            highest.iter().zip(&copy.functions).map(|(&rate, first)| if first.is_some() { rate } else { Expr::ZERO });
        copy.inside(problem, &Vec::from_iter(own))
    }));
    for (index, original) in problem.functions.clone().into_iter().enumerate() {
        // The functions that layers have under one name are one function of the user's.
        let namesake = problem.functions.iter().position(|earlier| earlier.name == original.name);
        let (written, start) =
            (original.written(index).and(namesake), problem.layer_of(index).map(|layer| layer.ends[0]));
        for (piece, (copy, images)) in copies.iter().zip(&images).enumerate() {
            let Some(first) = copy.functions[index] else { continue };
            let labels =
                [copy.start, copy.start.other()].map(|side| problem.domain[copy.piece.end(side)].label.clone());
            let origin = |order: usize| Origin::Folded {
                written: written.filter(|_| order == 0),
                piece,
                may_jump: jumping[index] && start == Some(copy.piece.left),
                is_running_integral: original.is_running_integral(),
                is_reversed: copy.start == Side::Right,
                labels: labels.clone(),
            };
            let (original, graph) = (original.clone(), &mut problem.graph);
            match copy.traversal {
                Traversal::Identity => functions.push(UnknownFunction { highest: images[index], ..original }),
                Traversal::Finite | Traversal::Infinite => {
                    let factor = graph.raise(copy.rate, &Exact::integer(original.order as i64));
                    functions.push(UnknownFunction {
                        highest: graph.mul(factor, images[index]),
                        origin: origin(0),
                        ..original
                    });
                }
                Traversal::Clamped => functions.extend((0..original.order).map(|order| {
                    let next = Jet { function: first + order + 1, order: 0 };
                    let slope =
                        if order + 1 == original.order { images[index] } else { graph.symbol(Symbol::Jet(next)) };
                    let (gate, rate) = (copy.gate(graph), graph.mul(copy.rate, slope));
                    let name = derivative_name(&original.name, order);
                    UnknownFunction {
                        name,
                        order: 1,
                        highest: graph.binary(Binary::Mul, gate, rate),
                        span: original.span,
                        origin: origin(order),
                    }
                })),
            }
        }
    }
    functions
}
