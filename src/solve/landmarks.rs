//! Places where an expression's own dependence on the variable may change abruptly.
//!
//! Two computations that both step over a narrow load agree with each other and are both wrong.
//! Such a feature sits where some part of the expression, like `x - 0.37`, passes through zero.

use super::algebra;
use crate::model::Problem;
use crate::symbolic::{Binary, Expr, Node, Rows, Symbol, Tape};

const MAX_PARTS: usize = 64;
const MAX_NODES: usize = 5000;
/// Breaks around a feature spread out by this factor.
const GRADING: f64 = 4.0;
const FINEST: i32 = 20;

pub struct Landmarks {
    /// The parts whose zeros are the landmarks.
    offsets: Vec<Tape>,
    /// The functions of the variable alone, which show how wide each feature is.
    shapes: Tape,
}

impl Landmarks {
    /// `None` if the variable enters only through a polynomial.
    pub fn new(problem: &mut Problem, roots: &[Expr]) -> Option<Self> {
        let graph = &mut problem.graph;
        // For each node: whether it holds the variable, and whether it holds anything but constants beside.
        let mut holds = rustc_hash::FxHashMap::default();
        let (mut offsets, mut shapes, mut is_curved) = (Vec::new(), Vec::new(), false);
        for expr in graph.varying(roots) {
            let node = graph.node(expr).clone();
            let of = |operand| holds.get(&operand).copied().unwrap_or((false, false));
            let (variable, state) = match node {
                Node::Symbol(symbol) => {
                    (symbol == Symbol::Variable, matches!(symbol, Symbol::Jet(_) | Symbol::Auxiliary(_)))
                }
                _ => node.operands().map(of).fold((false, false), |a, b| (a.0 | b.0, a.1 | b.1)),
            };
            let bends = match node {
                Node::Binary(Binary::Div, _, below) => of(below).0,
                Node::Binary(Binary::Pow, _, power) => {
                    variable && graph.value(power).is_none_or(|p| p < 0.0 || p.fract() != 0.0 || p > 8.0)
                }
                Node::Binary(Binary::Min | Binary::Max, ..) | Node::Call(..) => variable,
                _ => false,
            };
            holds.insert(expr, (variable, state));
            is_curved |= bends;
            shapes.extend((bends && !state && shapes.len() < MAX_PARTS).then_some(expr));
            match node {
                _ if !variable || state || offsets.len() == MAX_PARTS => {}
                Node::Symbol(_) | Node::Binary(Binary::Add | Binary::Sub, ..) => offsets.push(expr),
                Node::Binary(Binary::Min | Binary::Max, a, b) => offsets.push(graph.sub(a, b)),
                _ => {}
            }
        }
        let offsets = offsets.iter().filter(|_| is_curved).map(|&offset| problem.tape(&[offset]));
        let offsets: Vec<_> = offsets.filter(|tape| tape.ops().len() <= MAX_NODES).collect();
        is_curved.then(|| Self { offsets, shapes: problem.tape(&shapes) })
    }

    /// Ascending. `frame` supplies the constants.
    pub fn positions(&self, frame: &[f64]) -> Vec<f64> {
        let (mut frame, scratch) = (frame.to_vec(), &mut Rows::default());
        let zeros = self.offsets.iter().flat_map(|tape| {
            algebra::scalar_roots(|x| {
                frame[0] = x;
                tape.run(frame.as_chunks::<1>().0, scratch)[0][0]
            })
        });
        let mut positions: Vec<_> = zeros.collect();
        positions.sort_by(f64::total_cmp);
        positions.dedup_by(|a, b| (*a - *b).abs() <= 1e-12 * a.abs());
        positions
    }

    /// Points strictly inside the interval that close in on each feature until it is resolved.
    pub fn breaks(&self, frame: &[f64], [left, right]: [f64; 2]) -> Vec<f64> {
        let (mut frame, mut breaks) = (frame.to_vec(), Vec::new());
        for centre in self.positions(&frame).into_iter().filter(|centre| (left..=right).contains(centre)) {
            breaks.push(centre);
            for reach in [left - centre, right - centre] {
                let places: Vec<_> = (1..=FINEST).map(|depth| centre + reach / GRADING.powi(depth)).collect();
                let mut at = |&x: &f64| {
                    frame[0] = x;
                    self.shapes.values(&frame)
                };
                let values: Vec<_> = places.iter().map(&mut at).collect();
                let depth = (0..self.shapes.outputs().len())
                    .filter_map(|shape| depth_of(values.iter().map(|at| at[shape]).collect()))
                    .max();
                breaks.extend(&places[..depth.filter(|&depth| depth > 1).map_or(0, |depth| depth + 1)]);
            }
        }
        breaks.retain(|&x| left < x && x < right);
        breaks.sort_by(f64::total_cmp);
        breaks
    }
}

/// The last of ever nearer samples that still differs markedly from the nearest. `None` for a pole.
fn depth_of(values: Vec<f64>) -> Option<usize> {
    let nearest = values[values.len() - 1];
    let range = values.iter().map(|value| (value - nearest).abs()).fold(0.0, f64::max);
    values.iter().rposition(|value| (value - nearest).abs() > 0.05 * range).filter(|&depth| depth + 3 < values.len())
}
