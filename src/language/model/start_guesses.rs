//! An earlier solution as the guess. Each of its columns becomes a guessed function: the monotone cubic through its
//! rows (Fritsch and Butland, 1984), stretched from its own interval onto the problem's.
//!
//! Its slopes are not used. Beside a layer that the rows do not resolve, they would make a cubic overshoot.

use std::ops::Range;

use super::annotations::Guessed;
use super::layers::Layers;
use super::part::derivative_name;
use super::source::ModelSource;
use super::start::Start;
use super::statements::LoweredFile;
use super::{Constant, Guess, Place, Problem, Side};
use crate::language::syntax::Span;
use crate::symbolic::{Expr, Graph, Jet, Symbol, Table};

/// In place of the file's own guesses of them.
pub fn guess_constants(start: &Start, constants: &[Constant], lowered: &mut LoweredFile) {
    for (index, constant) in constants.iter().enumerate().filter(|(_, constant)| constant.is_sought()) {
        let Some(value) = start.value(&constant.name) else { continue };
        let (target, value) = (Symbol::Constant(index), lowered.graph.float(value));
        lowered.guesses.retain(|guess| guess.target != target);
        lowered.guesses.push(Guessed { place: None, target, value, span: Span::default() });
    }
}

/// The same for the functions, and for the free ends that only the rows show.
pub fn guess_functions(start: &Start, source: ModelSource, problem: &mut Problem, layers: &Layers) {
    let Some(places) = start.column(&source.vocabulary.variable) else { return };
    let (runs, whole) = (runs(places), Side::BOTH.map(|side| problem.domain.end(side)));
    for (number, layer) in layers.all.iter().enumerate() {
        let (mapped, ends) =
            if runs.len() == layers.all.len() { (runs[number].clone(), layer.ends) } else { (0..places.len(), whole) };
        let (own, range) =
            (ends.map(|point| problem.domain[point].place), [places[mapped.start], places[mapped.end - 1]]);
        for (place, position) in own.into_iter().zip(range) {
            if let Place::Free(index) = place
                && problem.guess_for(index).is_none()
            {
                problem.guesses.push(Guess::Constant(index, problem.graph.float(position)));
            }
        }
        let argument = stretched(&mut problem.graph, own, range);
        // Rows on the far side of a jump would spoil the value at the layer's end.
        let middle = middle_of(problem, layer.ends.map(|point| problem.domain[point].place), argument);
        let rows = runs
            .iter()
            .find(|run| mapped.len() == places.len() && middle <= places[run.end - 1])
            .cloned()
            .unwrap_or(mapped);
        for (function, name) in source.vocabulary.functions.iter().enumerate() {
            let lowest = (0..layer.reduction.functions[function].order).find_map(|order| {
                let cells = start.column(&derivative_name(&name.text, order))?;
                let points = rows.clone().map(|row| [places[row], cells[row]]).filter(|point| point[1].is_finite());
                Some((layer.reduction.jet(Jet { function, order })?, Vec::from_iter(points)))
                    .filter(|(_, points)| !points.is_empty())
            });
            let level =
                || Some((layer.reduction.jet(Jet { function, order: 0 })?, vec![[0.0, start.value(&name.text)?]]));
            let Some((jet, mut points)) = lowest.or_else(level) else { continue };
            points.dedup_by_key(|point| point[0]);
            problem.guesses.retain(|guess| match *guess {
                Guess::Profile(of, _) | Guess::AtPoint(_, of, _) | Guess::Inside { jet: of, .. } => {
                    of.function != jet.function
                }
                Guess::Constant(..) => true,
            });
            problem.guesses.push(Guess::Profile(jet, monotone_cubic(&mut problem.graph, &points, argument)));
        }
    }
}

/// The rows between the places that stand twice, as a jump does.
fn runs(places: &[f64]) -> Vec<Range<usize>> {
    let cuts = (1..places.len()).filter(|&row| places[row - 1] == places[row]);
    let cuts = Vec::from_iter([0].into_iter().chain(cuts).chain([places.len()]));
    cuts.windows(2).map(|pair| pair[0]..pair[1]).filter(|run| run.len() > 1).collect()
}

/// The start's variable in terms of the problem's, where its `range` stands for the stretch between these `ends`.
fn stretched(graph: &mut Graph, ends: [Place; 2], range: [f64; 2]) -> Expr {
    let variable = graph.symbol(Symbol::Variable);
    let (origin, image, factor) = match ends.map(|end| end.position(graph)) {
        [Some(left), Some(right)] => {
            let (width, length) = (graph.float(range[1] - range[0]), graph.sub(right, left));
            (left, range[0], graph.div(width, length))
        }
        [Some(left), None] => (left, range[0], Expr::ONE),
        [None, Some(right)] => (right, range[1], Expr::ONE),
        [None, None] => return variable,
    };
    let (way, image) = (graph.sub(variable, origin), graph.float(image));
    let way = graph.mul(factor, way);
    graph.add(image, way)
}

/// The value of `argument` halfway between these ends, as far as they are guessed. Not a number if they are not.
fn middle_of(problem: &Problem, ends: [Place; 2], argument: Expr) -> f64 {
    let (mut frame, layout) = (problem.frame(&problem.nominal_inputs()), problem.layout());
    for index in problem.sought_constants() {
        frame[layout.slot(Symbol::Constant(index))] =
            problem.guess_for(index).map_or(f64::NAN, |guess| problem.evaluate(guess, &frame));
    }
    let [left, right] = ends.map(|end| match end {
        Place::Fixed(at) => problem.evaluate(at, &frame),
        Place::Free(index) => frame[layout.slot(Symbol::Constant(index))],
        Place::Infinite(side) => -side.inward() * f64::INFINITY,
    });
    frame[0] = left.midpoint(right);
    problem.evaluate(argument, &frame)
}

/// Through ascending points. Beyond them it goes on straight if it ends straight, and else is constant.
fn monotone_cubic(graph: &mut Graph, points: &[[f64; 2]], argument: Expr) -> Expr {
    /// The share by which the last two chords of a straight end differ.
    const STRAIGHT: f64 = 1e-3;
    if points.iter().all(|point| point[1] == points[0][1]) {
        return graph.float(points[0][1]);
    }
    let (last, finite) = (points.len() - 1, |number: f64| if number.is_finite() { number } else { 0.0 });
    let chords = Vec::from_iter(points.array_windows().map(|[a, b]| finite((b[1] - a[1]) / (b[0] - a[0]))));
    let beside = |point: usize| [chords[point.saturating_sub(1)], chords[point.min(last - 1)]];
    let slope = |point: usize| match beside(point) {
        [a, b] if a.signum() == b.signum() => finite(2.0 / (a.recip() + b.recip())),
        _ => 0.0,
    };
    let outside = |point: usize, neighbour: usize| {
        let [a, b] = beside(neighbour);
        [
            points[point][0],
            points[point][1],
            if (a - b).abs() <= STRAIGHT * a.abs() { slope(point) } else { 0.0 },
            0.0,
            0.0,
        ]
    };
    let inside = (0..last).map(|cell| {
        let (width, chord, [from, to]) =
            (points[cell + 1][0] - points[cell][0], chords[cell], [cell, cell + 1].map(slope));
        [
            points[cell][0],
            points[cell][1],
            from,
            (3.0 * chord - 2.0 * from - to) / width,
            (from + to - 2.0 * chord) / width / width,
        ]
    });
    let cells = Vec::from_iter([outside(0, 1)].into_iter().chain(inside).chain([outside(last, last - 1)]));
    let breaks = Vec::from_iter(points.iter().map(|point| point[0]));
    let [anchor, coefficients @ ..] = [0, 1, 2, 3, 4].map(|entry| {
        let table = Table::of_steps(breaks.clone(), &Vec::from_iter(cells.iter().map(|cell| finite(cell[entry]))));
        graph.lookup(table.into(), argument)
    });
    let distance = graph.sub(argument, anchor);
    coefficients.into_iter().rfold(Expr::ZERO, |sum, coefficient| {
        let product = graph.mul(sum, distance);
        graph.add(product, coefficient)
    })
}
