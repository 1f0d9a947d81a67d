//! The conditions of a problem, each at one point of its domain, and the points that they need beyond those named.

use super::implicit::{AlgebraicConstraint, true_jumps};
use super::layers::Layers;
use super::links::Links;
use super::relations::{Boundedness, Relations};
use super::{Bound, Condition, Guess, Place, Point, PointId, Problem, Role, Sample, Side, regularity, switch};
use crate::language::syntax::{Diagnostic, Span, clip};
use crate::symbolic::{Expr, Jet, Sort, Symbol};

pub fn add(
    problem: &mut Problem,
    relations: &Relations,
    layers: &mut Layers,
    links: &mut Links,
) -> Result<(), Diagnostic> {
    let (mut regular, complex) = (Vec::<(PointId, Expr, usize)>::new(), problem.complex_functions());
    let mut regularity = |problem: &mut Problem, at: PointId, function: Option<usize>| {
        let mut found = regularity::zeros_at(problem, at);
        found.extend(regular.iter().filter(|entry| entry.0 == at).map(|entry| entry.1));
        // The pole is in the function's own equation, or in that of its flux, which has the same place in the file.
        let span = function.map(|index| problem.functions[index].span);
        let mut functions =
            Vec::from_iter((0..problem.functions.len()).filter(|&index| problem.exists_on(index, [at; 2])));
        functions.order_by_key(|&index| (Some(index) != function, Some(problem.functions[index].span) != span));
        let last = regular.last().filter(|last| last.0 == at).map(|last| last.2);
        let (residual, index) = functions.into_iter().find_map(|index| {
            // An imaginary part is not reduced by its real part, so that the two stay one complex condition.
            let follows_real = last.is_some_and(|last| complex.contains(&[last, index]));
            Some((regularity::condition(problem, at, index, &found[..found.len() - usize::from(follows_real)])?, index))
        })?;
        regular.push((at, residual, index));
        Some(residual)
    };
    // Those on the constants alone come last.
    let holds_sample = |problem: &Problem, expr| {
        problem.graph.symbols(&[expr]).iter().any(|symbol| matches!(symbol, Symbol::Auxiliary(_)))
    };
    let mut written = relations.conditions.clone();
    written.order_by_key(|relation| !holds_sample(problem, relation.residual));
    let first = problem.conditions.len();
    for relation in written {
        let condition = links.condition(problem, relation);
        problem.conditions.push(condition);
    }
    for index in first..problem.conditions.len() {
        let condition = problem.conditions[index];
        let limit = regularity::limit(problem, condition.at, condition.residual);
        if limit != Expr::ZERO {
            problem.conditions[index].residual = limit;
        } else {
            let function = |symbol| if let Symbol::Jet(jet) = symbol { Some(jet.function) } else { None };
            let function = problem.graph.symbols(&[condition.residual]).into_iter().find_map(function);
            problem.conditions[index].residual =
                regularity(problem, condition.at, function).unwrap_or(condition.residual);
        }
    }
    for &Boundedness { function, place, span } in &relations.bounded {
        let at = problem.domain.find(place, &problem.graph).unwrap_or(problem.domain.end(Side::Left));
        let layer = layers.beside(at)[0];
        let residual = match place {
            // What is bounded, and settles, has a slope that tends to zero.
            Place::Infinite(_) => {
                let slope = problem.graph.jet(Jet { function, order: 1 });
                layers
                    .in_state(&mut problem.graph, layer, slope, span)?
                    .ok_or_else(|| not_singular(problem, at, span))?
            }
            _ => {
                let is_end = Side::BOTH.iter().any(|&side| problem.domain.end(side) == at);
                (is_end && layers.all[layer].orders[function].is_some())
                    .then(|| regularity(problem, at, layers.all[layer].reduction.index(function)))
                    .flatten()
                    .ok_or_else(|| not_singular(problem, at, span))?
            }
        };
        problem.conditions.push(Condition::new(residual, at, span));
    }
    problem.conditions.order_by_key(|condition| condition.at);
    Ok(())
}

/// A method imposes a weighted condition at a cut, or without the term whose weight vanishes. Neither shows that it holds
/// as a limit, so that is bounded from both sides.
pub fn bound_weighted(problem: &mut Problem, text: &str) {
    for Condition { residual, at, span, .. } in problem.conditions.clone() {
        if regularity::is_weighted(problem, at, residual) {
            let limit = problem.graph.symbol(Symbol::Auxiliary(problem.samples.len()));
            problem.samples.push(Sample::Point(problem.domain[at].place, residual));
            let margins = [limit, problem.graph.neg(limit)];
            problem.bounds.extend(margins.map(|margin| Bound {
                margin,
                is_strict: false,
                text: span.quote(text),
                span,
            }));
        }
    }
}

fn not_singular(problem: &Problem, at: PointId, span: Span) -> Diagnostic {
    Diagnostic::at(span, format!("being bounded at {} is no further condition", clip(&problem.domain[at].label)))
        .note("`bounded` is for an end at which the equation has a pole, as u'/x has at 0, and counts once for each mode that blows up there")
        .help("give a value or a slope there instead")
}

/// Adds inner points: one at each jump of an algebraic constraint, which is imposed anew there; one at the middle jump
/// of the equations, if nothing else locates two free ends; and one at 0, at which to fold the whole line.
pub fn add_points(problem: &mut Problem, constraints: &[AlgebraicConstraint]) -> Result<(), Diagnostic> {
    for AlgebraicConstraint { relation, .. } in constraints {
        for jump in true_jumps(&problem.graph, relation.residual) {
            let place = switch::linear_zero(&mut problem.graph, jump).map(|zero| zero.1);
            let place =
                place.filter(|&at| problem.graph.symbols(&[at]).into_iter().all(|symbol| problem.is_input(symbol)));
            let fault = "an equation that is not linear in its highest derivative can jump only at a given place";
            insert(
                problem,
                place.ok_or_else(|| Diagnostic::at(relation.span, fault).help("solve it for that derivative"))?,
                relation.span,
            );
        }
    }
    let is_placed = |condition: &Condition| {
        let is_position = |symbol: Symbol| matches!(symbol, Symbol::Constant(index) if problem.constants[index].role == Role::Position);
        problem.graph.symbols(&[condition.residual]).into_iter().any(is_position)
            || problem.graph.holds(condition.residual, Symbol::Variable)
                && problem.graph.jumps(&[condition.residual]).is_empty()
    };
    if problem.domain.points().count() == 2
        && problem.domain.points().all(Point::is_free)
        && !problem.conditions.iter().any(is_placed)
    {
        let (jumps, frame) =
            (problem.graph.jumps(&problem.highest_derivatives()), problem.frame(&problem.nominal_inputs()));
        let mut places = Vec::from_iter(
            jumps.into_iter().filter_map(|jump| switch::linear_zero(&mut problem.graph, jump)).map(|zero| zero.1),
        );
        places.retain(|&at| problem.graph.symbols(&[at]).into_iter().all(|symbol| problem.is_input(symbol)));
        places.order_by(|&a, &b| problem.evaluate(a, &frame).total_cmp(&problem.evaluate(b, &frame)));
        places.get(places.len() / 2).inspect(|&&middle| insert(problem, middle, problem.end(Side::Left).span));
    }
    if problem.domain.points().all(Point::is_infinite) {
        insert(problem, Expr::ZERO, problem.end(Side::Left).span);
    }
    Ok(())
}

/// Adds a fixed point, if it is new and inside the domain.
pub fn insert(problem: &mut Problem, at: Expr, span: Span) {
    let frame = problem.frame(&problem.nominal_inputs());
    let is_beyond = |&point: &PointId| match problem.domain[point].place {
        Place::Fixed(position) => problem.evaluate(position, &frame) > problem.evaluate(at, &frame),
        Place::Free(_) | Place::Infinite(_) => point == problem.domain.end(Side::Right),
    };
    let is_new = problem.domain.find(Place::Fixed(at), &problem.graph).is_none();
    let Some(next) =
        problem.domain.ids().find(is_beyond).filter(|&next| is_new && next != problem.domain.end(Side::Left))
    else {
        return;
    };
    let image = problem.domain.insert(next, Point { place: Place::Fixed(at), label: problem.show(at), span });
    problem.conditions.iter_mut().for_each(|condition| condition.at = image(condition.at));
    problem.layers.iter_mut().for_each(|layer| layer.ends = layer.ends.map(&image));
    for guess in &mut problem.guesses {
        if let Guess::AtPoint(point, ..) = guess {
            *point = image(*point);
        }
    }
}
