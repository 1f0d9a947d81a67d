//! The standard form of a problem: two ends, one of them at most infinite or free, with its view of the user's.

use std::sync::Arc;

use super::copy::{PieceCopy, Traversal};
use super::{layout, samples};
use crate::language::model::implicit::AlgebraicConstraint;
use crate::language::model::limits::MAX_ORDER;
use crate::language::model::links::link;
use crate::language::model::shown::Column;
use crate::language::model::tabulate::tabulated;
use crate::language::model::{
    Condition, Domain, Feature, Guess, LayerExtent, PieceView, Place, Point, Problem, Side, View,
};
use crate::language::syntax::{Diagnostic, Span};
use crate::symbolic::exact_near_origin;
use crate::symbolic::{Expr, Jet, Sort, Symbol};

/// A problem on the user's domain, with what is needed to show it as written.
pub struct UnfoldedProblem {
    pub problem: Problem,
    /// The same before any damping was added.
    pub undamped: Problem,
    pub constraints: Vec<AlgebraicConstraint>,
    /// For each function, whether it may jump where its layer begins.
    pub jumping: Vec<bool>,
    /// The user's functions and their derivatives.
    pub components: Vec<Column>,
    /// So many at their end are further columns.
    pub extras: usize,
    /// See `View::end_values`.
    pub end_values: usize,
    pub features: Vec<(Span, Feature)>,
    /// There is one inner point, and positions beside it need all their digits.
    pub has_layer_inside: bool,
}

pub fn standard_form(unfolded: UnfoldedProblem) -> Result<Problem, Diagnostic> {
    let UnfoldedProblem {
        mut problem,
        undamped,
        constraints,
        jumping,
        components,
        extras,
        end_values,
        features,
        has_layer_inside,
    } = unfolded;
    let written = &mut problem;
    require_few_pieces(written)?;
    let copies = layout::copies(written, has_layer_inside);
    let (functions, couplings) = (layout::functions(written, &copies, &jumping), layout::couplings(written, &copies));
    let (samples, reports, bounds) = samples::folded(written, &copies);
    let (conditions, interfaces) =
        (conditions(written, &copies, &constraints), interfaces(written, &copies, &constraints));
    let range_checks = copies.iter().flat_map(|copy| copy.inside(written, &written.range_checks.clone())).collect();
    let (undefined, extents) = (written.graph.float(f64::NAN), written.layers.clone());
    let layer_of = |copy: &PieceCopy| extents.partition_point(|layer| layer.ends[1] <= copy.piece.left);
    let shown = Vec::from_iter(copies.iter().map(|copy| {
        copy.inside(
            written,
            &Vec::from_iter(components.iter().map(|column| column.values[layer_of(copy)].unwrap_or(undefined))),
        )
    }));
    let lengths = copies.iter().filter(|copy| matches!(copy.traversal, Traversal::Finite | Traversal::Clamped));
    let lengths = lengths.map(|copy| copy.speed(&mut written.graph)).collect();
    let (guesses, domain, written_domain) =
        (guesses(written, &copies), domain(written, &copies), written.domain.clone());
    let symmetries = if copies[0].traversal == Traversal::Identity { written.symmetries.clone() } else { Vec::new() };
    let mut standard = Problem {
        functions,
        couplings,
        domain,
        layers: Vec::new(),
        conditions: Vec::new(),
        samples,
        reports,
        bounds,
        guesses,
        symmetries,
        range_checks,
        lengths,
        ..problem
    };
    for FoldedCondition { side, mut condition, remote } in conditions {
        for component in remote {
            let (far, value) = (standard.domain.end(side.other()), standard.graph.symbol(component));
            let constant = link(&mut standard, far, value, condition.span);
            condition.residual = standard.graph.replace(condition.residual, component, constant);
        }
        standard.conditions.push(Condition { at: standard.domain.end(side), ..condition });
    }
    for ([(near, before), (far, after)], span) in interfaces {
        let [near, far] = [near, far].map(|side| standard.domain.end(side));
        let before = if near == far { before } else { link(&mut standard, near, before, span) };
        let residual = standard.graph.sub(after, before);
        standard.conditions.push(Condition::new(residual, far, span));
    }
    standard.conditions.order_by_key(|condition| condition.at);
    if has_layer_inside {
        standard.rewrite(exact_near_origin);
    }
    standard.rewrite(tabulated);
    let (layout, jets) = (standard.layout(), undamped.jets());
    let sheet = |(copy, shown): (&PieceCopy, Vec<Expr>)| {
        let ends = Side::BOTH.map(|side| written_domain[copy.piece.end(side)].place.position(&mut standard.graph));
        let (geometry, shown) = (
            [copy.origin, copy.rate, ends[0].unwrap_or(Expr::ZERO), ends[1].unwrap_or(Expr::ZERO)],
            tabulated(&mut standard.graph, &shown),
        );
        let slot =
            |jet: Jet| copy.standing_for(jet).map(|folded| (layout.slot(Symbol::Jet(folded)), folded.order as i32));
        PieceView {
            geometry: layout.tape(&standard.graph, &geometry),
            begins_at_joint: extents.iter().skip(1).any(|layer| layer.ends[0] == copy.piece.left),
            is_endless: ends.map(|end| end.is_none()),
            components: layout.tape(&standard.graph, &shown),
            slots: jets.iter().copied().filter_map(slot).collect(),
            placement: geometry,
            shown,
        }
    };
    let sheets = copies.iter().zip(shown).map(sheet).collect();
    let components = components.into_iter().map(|column| column.name).collect();
    Ok(Problem {
        view: Some(Arc::new(View { unfolded: undamped, components, extras, end_values, sheets, features })),
        ..standard
    })
}

/// Each layer counts by itself, since only its own state is copied.
fn require_few_pieces(problem: &Problem) -> Result<(), Diagnostic> {
    let whole =
        LayerExtent { ends: Side::BOTH.map(|side| problem.domain.end(side)), functions: 0..problem.functions.len() };
    for layer in if problem.layers.is_empty() { std::slice::from_ref(&whole) } else { &problem.layers } {
        let order =
            problem.functions[layer.functions.clone()].iter().map(|function| function.order).sum::<usize>().max(1);
        let mut inner = problem.domain.ids().filter(|&point| layer.ends[0] < point && point < layer.ends[1]);
        if let Some(point) = inner.nth((MAX_ORDER / order).max(1) - 1) {
            let message = format!(
                "the pieces between the points, times the total order of {order}, pass the limit of {MAX_ORDER}"
            );
            return Err(Diagnostic::at(problem.domain[point].span, message)
                .help("a jump or a load needs no condition at its place, and does not count"));
        }
    }
    Ok(())
}

fn domain(problem: &Problem, copies: &[PieceCopy]) -> Domain {
    if copies[0].traversal == Traversal::Identity {
        return problem.domain.clone();
    }
    let is_endless = copies.iter().any(|copy| copy.traversal == Traversal::Infinite);
    let places =
        [Place::Fixed(Expr::ZERO), if is_endless { Place::Infinite(Side::Right) } else { Place::Fixed(Expr::ONE) }];
    Domain::new(Side::BOTH.map(|side| {
        let reaching = copies.iter().filter(|copy| side == Side::Left || copy.traversal != Traversal::Clamped);
        let mut points = Vec::from_iter(
            reaching.map(|copy| copy.piece.end(if side == Side::Left { copy.start } else { copy.start.other() })),
        );
        points.dedup();
        let label = Vec::from_iter(points.iter().map(|&point| problem.domain[point].label.as_str())).join(" and ");
        Point { place: places[side as usize], label, span: problem.domain[points[0]].span }
    }))
}

/// A condition at one end of t.
struct FoldedCondition {
    side: Side,
    condition: Condition,
    /// The components in it that it needs at the other end. At a joint beside an endless layer, those of the finite one.
    remote: Vec<Symbol>,
}

/// Those at the right come first, since the cut is described by the first.
fn conditions(
    problem: &mut Problem,
    copies: &[PieceCopy],
    constraints: &[AlgebraicConstraint],
) -> Vec<FoldedCondition> {
    let (mut written, mut placed) = (problem.conditions.clone(), Vec::new());
    written.order_by_key(|condition| std::cmp::Reverse(condition.at));
    for condition in written {
        let mut beside = Vec::from_iter(copies.iter().filter(|copy| copy.piece.ends().contains(&condition.at)));
        beside.order_by_key(|copy| {
            (!copy.has_all_of(&problem.graph, condition.residual), copy.side_at(condition.at) as usize)
        });
        let (side, mut remote) = (beside[0].side_at(condition.at), Vec::new());
        let residual = match beside[..] {
            [near, far] if !near.has_all_of(&problem.graph, condition.residual) => {
                problem.graph.substitute(condition.residual, |graph, symbol| {
                    let Symbol::Jet(jet) = symbol else { return None };
                    near.derivative(graph, jet).or_else(|| {
                        remote.extend(
                            far.standing_for(jet).filter(|_| far.side_at(condition.at) != side).map(Symbol::Jet),
                        );
                        far.derivative(graph, jet)
                    })
                })
            }
            _ => beside[0].at_point(problem, condition.at, condition.residual),
        };
        placed.push(FoldedCondition { side, condition: Condition { residual, ..condition }, remote });
    }
    for copy in copies {
        // A constraint is imposed at the regular end with the most conditions, which best determine its root.
        let merit = |side: &Side| {
            (!problem.end(*side).is_infinite(), !problem.is_singular_at(*side), problem.conditions_at(*side).count())
        };
        let side = if copy.traversal == Traversal::Identity {
            [Side::Right, Side::Left].into_iter().max_by_key(merit)
        } else {
            None
        };
        for AlgebraicConstraint { relation, .. } in
            constraints.iter().filter(|constraint| copy.standing_for(constraint.jet).is_some())
        {
            let residual = copy.inside(problem, &[relation.residual])[0];
            let condition = Condition::new(residual, copy.piece.left, relation.span);
            placed.push(FoldedCondition { side: side.unwrap_or(Side::Left), condition, remote: Vec::new() });
        }
    }
    placed
}

/// For the continuity conditions: each component on the two sides of each inner point, with their ends of t. One that
/// a constraint gives may jump, and is left out. The functions of layers have conditions of their own at a joint.
fn interfaces(
    problem: &mut Problem,
    copies: &[PieceCopy],
    constraints: &[AlgebraicConstraint],
) -> Vec<([(Side, Expr); 2], Span)> {
    let (jets, mut interfaces) = (problem.jets(), Vec::new());
    for pair @ [before, _] in copies.array_windows() {
        for &jet in jets.iter().filter(|&&jet| {
            pair.iter().all(|copy| copy.standing_for(jet).is_some())
                && constraints.iter().all(|constraint| constraint.jet != jet)
        }) {
            let (point, component) = (before.piece.right, problem.graph.jet(jet));
            interfaces.push((
                pair.each_ref().map(|copy| (copy.side_at(point), copy.image(&mut problem.graph, &[component])[0])),
                problem.domain[point].span,
            ));
        }
    }
    interfaces
}

fn guesses(problem: &mut Problem, copies: &[PieceCopy]) -> Vec<Guess> {
    let mut guesses = Vec::new();
    for guess in problem.guesses.clone() {
        match guess {
            Guess::Constant(..) => guesses.push(guess),
            Guess::Profile(jet, mut shape) => {
                for jet in (jet.order..problem.functions[jet.function].order).map(|order| Jet { order, ..jet }).zip(0..)
                {
                    for copy in copies.iter().filter(|copy| jet.1 == 0 || copy.traversal == Traversal::Clamped) {
                        let Some((folded, factor)) = copy.component(&mut problem.graph, jet.0) else { continue };
                        let shape = copy.inside(problem, &[shape])[0];
                        guesses.push(Guess::Profile(folded, problem.graph.mul(factor, shape)));
                    }
                    shape = problem.graph.partial(shape, Symbol::Variable);
                }
            }
            Guess::Inside { at, jet, value } => {
                let frame = problem.frame(&problem.nominal_inputs());
                let begins_before = |copy: &&PieceCopy| {
                    let start = match problem.domain[copy.piece.left].place {
                        Place::Fixed(start) => Some(start),
                        Place::Free(index) => problem.guess_for(index),
                        Place::Infinite(_) => None,
                    };
                    start.is_some_and(|start| problem.evaluate(start, &frame) <= problem.evaluate(at, &frame))
                };
                let (copy, graph) = (copies.iter().rfind(begins_before).unwrap_or(&copies[0]), &mut problem.graph);
                let (Some((jet, factor)), way) = (copy.component(graph, jet), graph.sub(at, copy.origin)) else {
                    continue;
                };
                guesses.push(Guess::Inside { at: graph.div(way, copy.rate), jet, value: graph.mul(factor, value) });
            }
            Guess::AtPoint(point, jet, value) => {
                let mut beside = copies.iter().rev().filter(|copy| copy.piece.ends().contains(&point));
                let own = beside.find_map(|copy| Some((copy, copy.component(&mut problem.graph, jet)?)));
                let Some((copy, (folded, factor))) = own else { continue };
                let ends = domain(problem, copies);
                guesses.push(Guess::AtPoint(ends.end(copy.side_at(point)), folded, problem.graph.mul(factor, value)));
            }
        }
    }
    guesses
}
