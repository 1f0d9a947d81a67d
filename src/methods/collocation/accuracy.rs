//! The error of each interval between its nodes: the highest Legendre coefficient a of the highest derivative,
//! integrated p times, is about a·(h/30)ᵖ. It counts against the component's own size there, down to a floor.

use super::basis;
use super::bvp::{Bvp, Noise};
use super::discrete::Discrete;
use super::equations::Equations;
use crate::methods::settings::{CUT, MESH};
use crate::numerics::{Eigenvalue, FeatureScratch, LOBATTO, NEWTON, POINTS, Points, eigenvalues, inside};
use crate::symbolic::{Rows, SmallVector};
use crate::verify::ACCEPTANCE;

/// Integrating the highest Legendre polynomial over an interval shrinks it by about this much.
pub const INTEGRATION_GAIN: f64 = 1.0 / 30.0;
/// The share at which the coefficient before the last counts. It guards against a function that is even or odd
/// about the midpoint.
const SECOND_LAST: f64 = 0.1;

/// An interval's ends may be breaks, so it is sampled this share of its position inside them,
const BESIDE_BREAK: f64 = 1e-11;
/// but by no more than this share of its width.
const WIDEST_MARGIN: f64 = 0.01;

/// What a mesh is to achieve.
#[derive(Clone, Copy)]
pub struct MeshTolerance {
    /// The error allowed between the nodes.
    pub error: f64,
    /// The error allowed at the nodes, which is far smaller: what Newton's method and hidden features may leave.
    pub at_nodes: f64,
    /// Errors count against a component's local size, down to this share of its peak.
    pub floor: f64,
    /// A derivative may be unbounded at a singular end, so the grading ends at this share of the layer.
    pub thinnest: f64,
    pub may_coarsen: bool,
    /// A step of continuation can jump a pole such as that of y/(y + K), which its branch never crosses.
    pub may_cross_poles: bool,
}

impl MeshTolerance {
    /// Enough to tell one solution from another.
    pub const ROUGH: Self =
        Self { error: 1e-3, at_nodes: 1e-3, floor: 0.3, thinnest: 1e-4, may_coarsen: true, may_cross_poles: true };

    /// For carrying `discrete` further out, when the far conditions are missed by `gap`. A long tail is a nonlinear
    /// problem of its own, which is lost if it is right only beside the peak.
    pub fn for_tail(self, discrete: &Discrete, gap: f64) -> Self {
        if !discrete.has_long_tail() {
            return self;
        }
        let at_nodes = self.at_nodes.min((CUT.long_tail_share * gap).max(CUT.long_tail_error.powi(2)));
        Self { error: self.error.min(CUT.long_tail_error), at_nodes, ..self }
    }
}

/// The size below which each component's error is absolute.
fn floors(bvp: &Bvp, discrete: &Discrete, goal: MeshTolerance) -> SmallVector {
    let equations = bvp.equations;
    let mut floors = discrete.peaks(equations);
    equations.lift_derivatives(&mut floors, NEWTON.flattest / discrete.length());
    for component in equations.derivatives() {
        floors[component] = floors[component].min(MESH.steepest * floors[component - 1] / discrete.layer);
    }
    let softness = if equations.edges.outputs().is_empty() { 1.0 } else { discrete.softness };
    let mut depths = vec![goal.floor.min(softness); equations.functions.len()];
    // A condition deep in a tail sets the size of the whole function, so that tail must be right by its own size.
    for (end, boundary) in equations.boundaries.iter().enumerate().filter(|_| bvp.homotopy.pin.is_none()) {
        for &index in &boundary.driven {
            let share_of_peak = |component: usize| discrete.end(end)[component].abs() / floors[component];
            let depth = equations.functions[index].clone().map(share_of_peak).fold(0.0, f64::max);
            depths[index] = depths[index].min(depth);
        }
    }
    for (function, depth) in equations.functions.iter().zip(depths) {
        floors[function.clone()].iter_mut().for_each(|floor| *floor = *floor * depth + f64::MIN_POSITIVE);
    }
    floors
}

/// Each interval's error, as a share of what the goal allows. It is infinite where a feature may hide.
pub fn errors(bvp: &Bvp, discrete: &Discrete, goal: MeshTolerance) -> Vec<f64> {
    let (equations, mesh) = (&**bvp.equations, &discrete.mesh);
    let (floors, count) = (floors(bvp, discrete, goal), equations.functions.len());
    let (mut stages, mut feature_scratch) = (bvp.stage_frame(discrete), FeatureScratch::default());
    let mut noise = Noise::default();
    let error = |interval: usize| {
        let (h, left, right) = (mesh.width(interval), discrete.state(interval), discrete.state(interval + 1));
        let tail_factor =
            (CUT.long_tail * discrete.layer / mesh.nodes()[interval + 1].t).powi(3).clamp(MESH.least_tail_floor, 1.0);
        let magnitude = |component: usize| left[component].abs().max(right[component].abs());
        let size = |component: usize| magnitude(component).max(tail_factor * floors[component]);
        let at_singular_end = (0..2).any(|end| equations.singular[end] && mesh.interval_at(end) == interval);
        if at_singular_end && h <= goal.thinnest * discrete.layer {
            return f64::NAN;
        }
        let estimate = |noise: &[[f64; 1]]| {
            let mut worst = 0.0f64;
            for (index, function) in equations.functions.iter().enumerate() {
                let coefficients = basis::legendre_coefficients(&discrete.values.highest[interval * count + index]);
                let rounding =
                    noise.get(index).map_or(0.0, |noise| ACCEPTANCE.rounding * bvp.homotopy.strength * noise[0]);
                let leading = coefficients[POINTS - 1].abs().max(SECOND_LAST * coefficients[POINTS - 2].abs());
                let mut error = (leading - rounding).max(0.0);
                for component in function.clone().rev() {
                    error *= INTEGRATION_GAIN * h;
                    worst = worst.max(error / size(component));
                }
            }
            worst / goal.error * if at_singular_end && goal.at_nodes < goal.error { MESH.singular_weight } else { 1.0 }
        };
        let margin = if bvp.breaks.is_some() {
            (BESIDE_BREAK * mesh.nodes()[interval + 1].t / h).min(WIDEST_MARGIN)
        } else {
            0.0
        };
        let shares = inside(LOBATTO.points, margin);
        let chart = bvp.load_places(mesh, interval, &shares, left, &mut stages);
        let detector = chart.detector.as_ref().filter(|_| !mesh.is_cramped(interval, MESH.sharpest));
        let mut error = estimate(&[]);
        let span = detector.and_then(|detector| detector.span_in_variable(&stages, &mut feature_scratch));
        if error > 1.0 && span.is_none_or(|span| span <= 1.0) {
            bvp.noise(&discrete.mesh, &discrete.values, interval, &mut stages, &mut noise);
            error = estimate(&noise.bounds);
        }
        // An eigenvalue feels every wave, however deep in a tail.
        let is_below_floor = |component: usize| magnitude(component) < floors[component];
        if equations.eigenfunction.is_some_and(is_below_floor) && equations.sized_alike.is_empty() && !at_singular_end {
            error = error.max((h * wave_rate(bvp, discrete, interval) / MESH.radians).powi(POINTS as i32));
        }
        if error > 1.0 {
            // The coefficients of a wave that is far from resolved do not show how far.
            return error.max(span.map_or(0.0, |span| span.powi(POINTS as i32).min(f64::MAX)));
        } else if let Some(detector) = detector.filter(|_| span.is_none_or(|span| span > 1.0)) {
            bvp.load_places(mesh, interval, &shares, left, &mut stages);
            discrete.sample(equations, interval, &LOBATTO.points, &mut stages[1..]);
            (0..equations.constants().start).for_each(|component| stages[1 + component][POINTS - 1] = right[component]);
            // What vanishes at a singular end is not quite zero there, and would turn its 0/0 into a peak that no mesh resolves.
            for end in (0..2).filter(|&end| equations.singular[end] && mesh.interval_at(end) == interval) {
                let (lane, other) = (end * (POINTS - 1), (1 - end) * (POINTS - 1));
                for row in stages[1..=equations.constants().start]
                    .iter_mut()
                    .filter(|row| row[lane].abs() <= goal.error * row[other].abs())
                {
                    row[lane] = 0.0;
                }
            }
            let allowed =
                |top: usize| goal.at_nodes * size(top).max(floors[top] / goal.floor) / (h * bvp.homotopy.strength);
            let variations = detector.hidden_variation(&stages, &mut feature_scratch);
            if variations.zip(&equations.functions).any(|(hidden, function)| hidden > allowed(function.end - 1)) {
                return f64::INFINITY;
            }
        }
        error
    };
    (0..mesh.intervals()).map(error).collect()
}

/// The rates and the Jacobian's entries at the Gauss points of one interval.
pub fn linearise(bvp: &Bvp, discrete: &Discrete, interval: usize) -> (Rows<POINTS>, Rows<POINTS>) {
    let (equations, mut stages) = (bvp.equations, bvp.stage_frame(discrete));
    let (mut rates, mut slopes) = (Rows::zeroed(equations.functions.len()), Rows::zeroed(equations.entries.len()));
    let chart = bvp.load_stages(&discrete.mesh, &discrete.values, interval, &mut stages);
    chart.rates.call(&stages, &mut rates);
    chart.jacobian.call(&stages, &mut slopes);
    (rates, slopes)
}

/// The rate in t of the fastest mode of the linearised equations, at one Gauss point of `slopes`.
pub fn fastest_rate(equations: &Equations, slopes: &[Points], lane: usize) -> f64 {
    crate::numerics::fastest_rate(equations.constants().start, &first_order_entries(equations, slopes, lane))
}

/// The rates of all modes in the middle of an interval. Empty if the interval resolves them all.
pub fn unresolved_modes(bvp: &Bvp, discrete: &Discrete, interval: usize) -> Vec<Eigenvalue> {
    let (equations, slopes) = (bvp.equations, linearise(bvp, discrete, interval).1);
    if fastest_rate(equations, &slopes, POINTS / 2) * discrete.mesh.width(interval) <= 0.5 * MESH.radians {
        return Vec::new();
    }
    local_modes(equations, &slopes, POINTS / 2)
}

/// The rates of the linearised equations' modes at one Gauss point.
pub fn local_modes(equations: &Equations, slopes: &[Points], lane: usize) -> Vec<Eigenvalue> {
    let size = equations.constants().start;
    let mut matrix = vec![0.0; size * size];
    for (row, column, value) in first_order_entries(equations, slopes, lane) {
        matrix[row * size + column] = value;
    }
    eigenvalues(size, &matrix)
}

/// The modulus of the fastest unresolved mode that oscillates.
pub fn wave_rate(bvp: &Bvp, discrete: &Discrete, interval: usize) -> f64 {
    let waves = unresolved_modes(bvp, discrete, interval).into_iter().filter(|mode| mode.imaginary > 0.0);
    waves.map(|mode| mode.real.hypot(mode.imaginary)).fold(0.0, f64::max)
}

/// The row, the column and the value of each entry of the equivalent first-order system at one Gauss point.
fn first_order_entries(equations: &Equations, slopes: &[Points], lane: usize) -> Vec<(usize, usize, f64)> {
    let size = equations.constants().start;
    let chain = equations.derivatives().map(|component| (component - 1, component, 1.0));
    let entries = equations.entries.iter().zip(slopes).filter(|(entry, _)| entry.component < size);
    let entries =
        entries.map(|(entry, slope)| (equations.functions[entry.equation].end - 1, entry.component, slope[lane]));
    chain.chain(entries).collect()
}
