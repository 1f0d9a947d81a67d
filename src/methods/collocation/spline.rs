//! A discrete solution in the user's variable, as the verifier takes it.

use super::bvp::Scratch;
use crate::verify::ACCEPTANCE;
use std::ops::Range;
use std::sync::Arc;

use super::bvp::Bvp;
use super::discrete::{Discrete, Unknowns};
use super::equations::{Equations, Extent};
use crate::language::model::Side;
use crate::numerics::Points;
use crate::numerics::jit::with_wide_vectors;
use crate::symbolic::per_lane;
use crate::verify::candidate::{Approximation, Curve, Nodes};

/// A derivative's size counts as no less than this share of its function's, over the length.
const FLATTEST: f64 = 1e-3;

struct Spline {
    equations: Arc<Equations>,
    discrete: Discrete,
    nodes: Nodes,
    /// For each component, what turns its derivative by t into that by the user's variable.
    scales: Vec<f64>,
}

/// `response` is how far rounding moves the solution, if that is known.
pub fn approximation_of(bvp: &Bvp, discrete: Discrete, response: Option<&Unknowns>, accuracy: f64) -> Approximation {
    let (equations, [origin, stretch, far]) = (bvp.equations, bvp.geometry(discrete.end(0)));
    let orders =
        equations.functions.iter().flat_map(|function| 0..function.len()).chain(equations.constants().map(|_| 0));
    let scales: Vec<_> = orders.map(|order| stretch.powi(-(order as i32))).collect();
    let scaled = |state: &[f64]| Vec::from_iter(state.iter().zip(&scales).map(|(value, scale)| value * scale));
    let mut nodes =
        Nodes { stride: equations.layout.state().end, numbers: Vec::with_capacity(2 * discrete.values.states.len()) };
    for (index, node) in discrete.mesh.nodes().iter().enumerate() {
        let is_far = node.rest < node.t && equations.extent != Extent::Infinite;
        nodes.numbers.push(if is_far { far - stretch * node.rest } else { origin + stretch * node.t });
        nodes.numbers.extend(
            discrete.state(index).iter().zip(&scales).map(|(value, scale)| value * scale).take(nodes.stride - 1),
        );
    }
    let in_frame = |x: f64, state: &[f64], mut frame: Vec<f64>| {
        equations.load(x, &scaled(state), &mut frame);
        frame
    };
    let last = |end: usize| end * discrete.intervals();
    let mut frames = [0, 1].map(|end| in_frame(nodes.get(last(end))[0], discrete.end(end), bvp.frame.clone()));
    let moved = |response: &Unknowns, end: usize| {
        in_frame(0.0, &response.states[last(end) * equations.size()..], vec![0.0; bvp.frame.len()])
    };
    let mut spread = [0, 1].map(|end| response.map_or_else(Vec::new, |response| moved(response, end)));
    if equations.near == Side::Right {
        frames.reverse();
        spread.reverse();
        nodes = nodes.reversed();
    }
    let mut peaks = discrete.peaks(equations);
    response.inspect(|response| lift_zero_functions(bvp, &discrete, response, &mut peaks));
    equations.lift_derivatives(&mut peaks, FLATTEST / discrete.length());
    let peaks = scaled(&peaks[..nodes.stride - 1]).into_iter().map(f64::abs).collect();
    let curve = Arc::new(Spline { equations: equations.clone(), discrete, nodes, scales });
    Approximation { frames, spread, peaks, curve, accuracy, singular: [false; 2] }
}

/// Whether the terms that cancel in its equation are those of other functions, and zero meets its conditions. A source that
/// is only computed badly leaves as much rounding.
fn may_be_zero(bvp: &Bvp, discrete: &Discrete, function: &Range<usize>, peaks: &[f64]) -> bool {
    let (equations, mut scratch) = (bvp.equations, Scratch::default());
    let is_driven = equations
        .entries
        .iter()
        .any(|entry| equations.functions[entry.equation] == *function && !function.contains(&entry.component));
    is_driven
        && (0..2).all(|end| {
            let mut state = discrete.end(end).to_vec();
            state[function.clone()].fill(0.0);
            bvp.ranges(end, end as f64 * discrete.length(), &state, peaks, &mut scratch)
                .all(|(residual, range)| residual.abs() <= ACCEPTANCE.distinct * range)
        })
}

/// A function that is zero but for the rounding of its terms, as a potential is where the charges cancel, is as large as
/// that rounding shows them to be. A free mode would respond by far more than the terms account for.
fn lift_zero_functions(bvp: &Bvp, discrete: &Discrete, response: &Unknowns, peaks: &mut [f64]) {
    let (equations, moved) = (bvp.equations, response.peaks(bvp.equations, &discrete.mesh, discrete.layer));
    let terms = std::cell::LazyCell::new(|| {
        bvp.sizes_of_terms(&discrete.mesh, &discrete.values, &mut bvp.stage_frame(discrete))
    });
    for function in equations.functions.iter().filter(|_| !discrete.is_zero(equations)) {
        let is_rounding = |at: usize| {
            moved[at] > 0.0
                && peaks[at] <= ACCEPTANCE.significant * moved[at]
                && moved[at] <= ACCEPTANCE.faint * terms[at]
        };
        if function.clone().all(is_rounding) && may_be_zero(bvp, discrete, function, peaks) {
            function.clone().for_each(|at| peaks[at] = moved[at] / f64::EPSILON);
        }
    }
}

impl Curve for Spline {
    fn nodes(&self) -> &Nodes {
        &self.nodes
    }

    fn sample(&self, cell: usize, frame: &mut [Points]) {
        let is_reversed = self.equations.near == Side::Right;
        let [from, to] = [is_reversed, !is_reversed].map(|later| self.nodes.get(cell + usize::from(later))[0]);
        let interval = if is_reversed { self.discrete.intervals() - 1 - cell } else { cell };
        with_wide_vectors(
            #[inline(always)]
            || {
                let shares: Points =
                    per_lane(|lane| if from == to { 0.0 } else { (frame[0][lane] - from) / (to - from) });
                self.discrete.sample(&self.equations, interval, &shares, &mut frame[1..]);
                for (row, scale) in frame[1..self.nodes.stride].iter_mut().zip(&self.scales) {
                    *row = per_lane(|lane| row[lane] * scale);
                }
            },
        );
    }
}
