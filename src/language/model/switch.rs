//! Where an expression changes its formula, and whether it jumps there.
//!
//! A switch is a function g whose sign picks the formula. At a zero r of g, the gap D(h) = F(r + h) − F(r − h) is
//! taken at three small h in geometric progression. F jumps if Aitken's extrapolation of D to h = 0 is not zero.

use crate::symbolic::{Binary, Expr, Function, Graph, Node, Sort, Symbol};

/// Points of the even grid on which zeros are looked for.
const EVEN_POINTS: i32 = 64;
/// The grid also closes in on each end and on zero, this many times by a factor of four.
const GRADED_POINTS: i32 = 50;
/// The zeros nearest the origin are kept: far out, a periodic switch is lost in rounding.
const MAX_ZEROS: usize = 8;
/// Enough to narrow any cell of the grid to rounding, by halves or by thirds.
const MAX_BRACKET_STEPS: usize = 100;
/// The three h, in units of the distance at which rounding lets the switch show its sign.
const DISTANCES: [f64; 3] = [256.0, 4096.0, 65536.0];
/// A gap below this share of the values may be rounding.
const ROUNDING: f64 = 1e-13;

/// The switches at which `expr` may jump. A corner alone is continuous, unless it is divided by.
pub fn jump_candidates(graph: &mut Graph, expr: Expr) -> Vec<Expr> {
    let can_break = |expr: Expr| match *graph.node(expr) {
        Node::Call(Function::Sign | Function::Step, _) => Some(expr),
        Node::Binary(Binary::Div, _, below) => Some(below),
        Node::Binary(Binary::Pow, _, power) if graph.value(power).is_none_or(|power| power < 0.0) => Some(expr),
        _ => None,
    };
    let breaking: Vec<_> = graph.varying(&[expr]).into_iter().filter_map(can_break).collect();
    let mut switches: Vec<_> = graph.varying(&breaking).into_iter().filter_map(|expr| switch_of(graph, expr)).collect();
    switches.sort_unstable();
    switches.dedup();
    switches
}

/// Whether it changes its formula anywhere.
pub fn is_piecewise(graph: &mut Graph, expr: Expr) -> bool {
    graph
        .varying(&[expr])
        .into_iter()
        .any(|part| matches!(graph.node(part), Node::Lookup(..)) || switch_of(graph, part).is_some())
}

/// The expressions whose signs choose a formula, at a step or, if those count, at a corner.
pub fn switches(graph: &mut Graph, roots: &[Expr], with_corners: bool) -> Vec<Expr> {
    let switch = |graph: &mut Graph, expr| match *graph.node(expr) {
        Node::Call(function, of) if function.is_jump() || with_corners && function == Function::Abs => Some(of),
        Node::Lookup(ref table, of) if table.has_jumps || with_corners => Some(of),
        Node::Binary(Binary::Min | Binary::Max, a, b) if with_corners => Some(graph.sub(a, b)),
        _ => None,
    };
    graph.varying(roots).into_iter().filter_map(|expr| switch(graph, expr)).collect()
}

/// The slope of a switch that is linear in the variable, and the place of its zero.
pub fn linear_zero(graph: &mut Graph, switch: Expr) -> Option<(Expr, Expr)> {
    let slope = graph.partial(switch, Symbol::Variable);
    let is_linear = slope != Expr::ZERO && !graph.holds(slope, Symbol::Variable) && graph.jumps(&[switch]).is_empty();
    (is_linear && !graph.holds_function(switch)).then_some(())?;
    let offset = graph.replace(switch, Symbol::Variable, Expr::ZERO);
    let negated = graph.neg(offset);
    Some((slope, graph.div(negated, slope)))
}

fn switch_of(graph: &mut Graph, expr: Expr) -> Option<Expr> {
    let is_multiple = |power, of: f64| graph.value(power).is_some_and(|power| power % of == 0.0);
    match *graph.node(expr) {
        Node::Call(Function::Sign | Function::Step | Function::Abs, argument) => Some(argument),
        Node::Binary(Binary::Min | Binary::Max, a, b) => Some(graph.sub(a, b)),
        // The root of a square is an absolute value.
        Node::Binary(Binary::Pow, base, power) if !is_multiple(power, 1.0) => match *graph.node(base) {
            Node::Binary(Binary::Pow, inner, even) if is_multiple(even, 2.0) => Some(inner),
            Node::Binary(Binary::Mul, a, b) if a == b => Some(a),
            _ => None,
        },
        _ => None,
    }
}

/// Places between `low` and `high` where `switch` changes sign.
pub fn zeros(switch: &mut impl FnMut(f64) -> f64, [low, high]: [f64; 2]) -> Vec<f64> {
    let (width, reach) = (high - low, low.abs().max(high.abs()));
    let even = (1..EVEN_POINTS).map(|index| low + width * f64::from(index) / f64::from(EVEN_POINTS));
    let shares = (1..=GRADED_POINTS).map(|index| 0.25f64.powi(index));
    let graded = shares.flat_map(|share| [low + width * share, high - width * share, reach * share, -reach * share]);
    let mut grid: Vec<_> = even.chain(graded).chain([low, high]).filter(|at| (low..=high).contains(at)).collect();
    grid.sort_by(f64::total_cmp);
    grid.dedup();
    let mut samples: Vec<_> = grid.into_iter().map(|at| (at, switch(at))).filter(|s| s.1.abs() > 0.0).collect();
    // A narrow band, as in `sign(w - abs(x - c))`, has both its edges in one cell.
    let dips = samples.windows(3).filter(|s| s[1].1 / s[0].1 > 0.0 && s[1].1 / s[0].1 < 1.0 && s[2].1 / s[1].1 >= 1.0);
    let bands: Vec<_> = dips.filter_map(|s| other_sign(switch, [s[0].0, s[2].0], s[1].1.signum())).collect();
    samples.extend(bands);
    samples.order_by(|a, b| a.0.total_cmp(&b.0));
    let mut cells: Vec<_> = samples.windows(2).filter(|s| s[0].1.signum() != s[1].1.signum()).collect();
    cells.order_by(|a, b| a[0].0.abs().total_cmp(&b[0].0.abs()));
    cells.into_iter().take(MAX_ZEROS).map(|s| bisect(switch, [s[0].0, s[1].0], s[0].1.signum())).collect()
}

/// Ternary search for the minimum of `sign`·`switch`, which stops at the first sample below zero.
fn other_sign(switch: &mut impl FnMut(f64) -> f64, [mut low, mut high]: [f64; 2], sign: f64) -> Option<(f64, f64)> {
    (0..MAX_BRACKET_STEPS).find_map(|_| {
        let [left, right] = [(2.0 * low + high) / 3.0, (low + 2.0 * high) / 3.0].map(|at| (at, switch(at)));
        (low, high) = if sign * left.1 < sign * right.1 { (low, right.0) } else { (left.0, high) };
        [left, right].into_iter().find(|sample| sign * sample.1 < 0.0)
    })
}

fn bisect(switch: &mut impl FnMut(f64) -> f64, [mut low, mut high]: [f64; 2], sign_at_low: f64) -> f64 {
    for _ in 0..MAX_BRACKET_STEPS {
        let middle = low.midpoint(high);
        let value = sign_at_low * switch(middle);
        if value == 0.0 || middle == low || middle == high {
            return middle;
        }
        (low, high) = if value > 0.0 { (middle, high) } else { (low, middle) };
    }
    low
}

/// The least distance from `zero` at which the switch has opposite signs on the two sides.
pub fn resolution(switch: &mut impl FnMut(f64) -> f64, zero: f64) -> Option<f64> {
    let least = f64::EPSILON * zero.abs().max(f64::EPSILON);
    // Beyond this the switch is zero on a whole stretch, whose edges are other switches.
    let most = 1e-9 * zero.abs().max(1.0);
    let mut distances = std::iter::successors(Some(least), |h| Some(2.0 * h)).take_while(|&h| h < most);
    distances.find(|h| switch(zero - h) / switch(zero + h) < 0.0)
}

pub fn jumps(function: &mut impl FnMut(f64) -> f64, zero: f64, resolution: f64) -> bool {
    let sides = DISTANCES.map(|distance| [-distance, distance].map(|h| function(zero + h * resolution)));
    let ([left, right], [near, middle, far]) = (sides[0], sides.map(|[left, right]| right - left));
    // The zero is known only to rounding, which opens a small gap at a mere corner.
    let drift = (sides[1][0] - left).abs() + (sides[1][1] - right).abs();
    let is_significant = near.abs() > ROUNDING * left.abs().max(right.abs()) + 0.1 * drift;
    // For D = J + c·hᵖ this is 16ᵖ.
    let growth = (far - middle) / (middle - near);
    let is_steady = (far - near).abs() <= 0.01 * near.abs();
    let has_limit = growth > 1.0 && (near - (middle - near) / (growth - 1.0)).abs() > 0.3 * near.abs();
    // The slope of a cusp, with −1 < p ≤ 0. A pole is no jump: solutions do not pass it.
    let is_cusp = (1.0 / 12.0..=1.0).contains(&growth) && left * right < 0.0;
    is_significant && (is_steady || has_limit || is_cusp)
}
