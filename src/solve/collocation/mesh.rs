//! The adaptive mesh: estimate each interval's error, and share it out evenly.

use super::basis::{self, GAUSS, K, Stages};
use super::newton::Patience;
use super::session::Session;
use super::spline::Discrete;
use super::trouble::Trouble;
use crate::jit::with_wide_vectors;

/// Integrating the highest Legendre polynomial over an interval shrinks it by about this much.
const INTEGRATION_GAIN: f64 = 1.0 / 30.0;
/// A new mesh aims this far below the error allowed, so that one pass is usually enough.
const AIM: f64 = 0.15;
const MOST_SPLITS: f64 = 6.0;
const MAX_PASSES: usize = 60;
const FEWEST_INTERVALS: usize = 3;
/// Nodes gain nothing from Gauss points at a singular end, so its interval must be this much better.
const SINGULAR_WEIGHT: f64 = 1e3;

/// What a mesh is to achieve.
#[derive(Clone, Copy)]
pub struct Goal {
    /// The error allowed between the nodes. At the nodes it is far smaller.
    pub error: f64,
    /// Errors count against a component's local size, down to this share of its peak.
    pub floor: f64,
    /// Beyond this, the floor sinks: a long tail adds up, and so must be right by its own size.
    pub reach: f64,
    pub newton: f64,
    pub may_coarsen: bool,
    /// A step of continuation can jump a pole such as that of y/(y + K), which its branch never crosses.
    pub may_cross_poles: bool,
}

impl Goal {
    /// Enough to tell one solution from another.
    pub const ROUGH: Self =
        Self { error: 1e-3, floor: 0.3, reach: f64::INFINITY, newton: 1e-3, may_coarsen: true, may_cross_poles: true };
}

impl Session<'_> {
    /// Solves, and changes the mesh until the goal is met.
    pub fn solve_adaptively(
        &mut self,
        mut discrete: Discrete,
        goal: Goal,
        mut patience: Patience,
    ) -> Result<Discrete, Trouble> {
        for pass in 0..MAX_PASSES {
            self.newton(&mut discrete, goal.newton, patience)?;
            if !goal.may_cross_poles && self.crosses_pole(&discrete) {
                return Err(Trouble::Diverged);
            }
            // Late passes only refine, so that two meshes cannot take turns for ever.
            let goal = Goal { may_coarsen: goal.may_coarsen && pass < MAX_PASSES / 2, ..goal };
            let errors = self.errors(&discrete, goal);
            if errors.iter().all(|&error| error <= goal.error) {
                return Ok(discrete);
            }
            let mesh = redistribute(&discrete.mesh, &errors, goal);
            if mesh.len() > self.max_intervals()
                || mesh.windows(2).any(|pair| pair[1] - pair[0] <= 8.0 * f64::EPSILON * pair[1])
            {
                break;
            }
            discrete = self.transfer(&discrete, mesh);
            patience = Patience { steps: patience.steps.max(Patience::SHORT.steps), ..patience };
        }
        let errors = self.errors(&discrete, goal);
        let worst = (0..errors.len()).max_by(|&a, &b| errors[a].total_cmp(&errors[b])).unwrap_or(0);
        Err(Trouble::Unresolved(self.position(&discrete, discrete.mesh[worst])))
    }

    /// Adds nodes around the equations' own features, beyond `from`.
    pub fn with_landmarks(&self, mut mesh: Vec<f64>, state: &[f64], from: f64) -> Vec<f64> {
        let Some(landmarks) = &self.context.landmarks else { return mesh };
        let ([origin, stretch, _], length, mut frame) =
            (self.geometry(state), mesh[mesh.len() - 1], self.frame.clone());
        self.equations.load(0.0, state, &mut frame);
        let [near, far] = [origin, origin + stretch * length];
        let breaks =
            landmarks.breaks(&frame, [near.min(far), near.max(far)]).into_iter().map(|x| (x - origin) / stretch);
        for t in breaks.filter(|&t| t > from && t < length) {
            let next = mesh.partition_point(|&node| node <= t);
            if (t - mesh[next - 1]).min(mesh[next] - t) > 1e-13 * t {
                mesh.insert(next, t);
            }
        }
        mesh
    }

    /// The distance from the near end to the equations' furthest feature.
    pub fn furthest_landmark(&self, state: &[f64]) -> f64 {
        let Some(landmarks) = &self.context.landmarks else { return 0.0 };
        let ([origin, stretch, _], mut frame) = (self.geometry(state), self.frame.clone());
        self.equations.load(0.0, state, &mut frame);
        landmarks.positions(&frame).iter().map(|x| (x - origin) / stretch).fold(0.0, f64::max)
    }

    pub fn transfer(&self, discrete: &Discrete, mesh: Vec<f64>) -> Discrete {
        with_wide_vectors(
            #[inline(always)]
            || discrete.on_mesh(self.equations, mesh),
        )
    }

    /// The relative error of each interval, from the highest Legendre coefficients in it.
    pub fn errors(&self, discrete: &Discrete, goal: Goal) -> Vec<f64> {
        let mut floors = self.robust_peaks(discrete);
        self.lift_derivatives(&mut floors, 1e-4 / discrete.length());
        floors.iter_mut().for_each(|floor| *floor = *floor * goal.floor + f64::MIN_POSITIVE);
        let (mut noise, mut scratch) = (vec![[0.0; K]; self.equations.functions.len()], Default::default());
        let mut stages = None;
        let error = |interval: usize| {
            let sinking = (goal.reach / discrete.mesh[interval + 1]).powi(3).clamp(1e-4, 1.0);
            let error = self.error_in(discrete, interval, &floors, sinking, &[]);
            if error <= goal.error / SINGULAR_WEIGHT || !(self.equations.singular.contains(&true) || goal.error < 1e-9)
            {
                return error;
            }
            // Rounding in a term like sin(u)/x^2 looks like roughness, and refining only makes it worse.
            let stages = stages.get_or_insert_with(|| self.view().stage_frame());
            self.view().load_stages(discrete, interval, stages);
            self.equations.rates_tape.condition(stages, &mut scratch, &mut noise);
            self.error_in(discrete, interval, &floors, sinking, &noise)
        };
        let mut errors: Vec<_> = (0..discrete.intervals()).map(error).collect();
        for (end, interval) in
            [(0, 0), (1, discrete.intervals() - 1)].into_iter().filter(|end| self.equations.singular[end.0])
        {
            // A derivative may be unbounded here, so the grading must end somewhere.
            let resolution = 1e3 * f64::EPSILON * discrete.mesh[interval + end];
            let thinnest = (goal.error.powi(3)
                * discrete.mesh[discrete.intervals() / 2].max(1e-9 * discrete.length()).min(1.0))
            .max(resolution);
            let is_thinnest = discrete.mesh[interval + 1] - discrete.mesh[interval] <= thinnest;
            errors[interval] *= if is_thinnest {
                0.0
            } else if goal.newton < Goal::ROUGH.newton {
                SINGULAR_WEIGHT
            } else {
                1.0
            };
        }
        errors
    }

    /// `noise` bounds the rounding of each highest derivative, in units of the roundoff; it may be empty.
    pub fn error_in(
        &self,
        discrete: &Discrete,
        interval: usize,
        floors: &[f64],
        sinking: f64,
        noise: &[Stages],
    ) -> f64 {
        let (functions, h) = (&self.equations.functions, discrete.mesh[interval + 1] - discrete.mesh[interval]);
        let (left, right) = (discrete.state(interval), discrete.state(interval + 1));
        let mut worst = 0.0f64;
        for (index, (function, highest)) in
            functions.iter().zip(&discrete.highest[interval * functions.len()..]).enumerate()
        {
            let coefficients = basis::legendre_coefficients(highest);
            // The one before the last guards against a function that is even or odd about the midpoint.
            let mut error = coefficients[K - 1].abs().max(0.1 * coefficients[K - 2].abs());
            error -=
                noise.get(index).map_or(0.0, |noise| 8.0 * f64::EPSILON * basis::dot(noise, &GAUSS.weights)).min(error);
            for component in function.clone().rev() {
                error *= INTEGRATION_GAIN * h;
                worst = worst
                    .max(error / left[component].abs().max(right[component].abs()).max(sinking * floors[component]));
            }
        }
        worst
    }
}

/// How many intervals each old one deserves, laid out evenly.
pub fn redistribute(mesh: &[f64], errors: &[f64], goal: Goal) -> Vec<f64> {
    let fewest = if goal.may_coarsen { 0.5 } else { 1.0 };
    let mut shares: Vec<_> = errors
        .iter()
        .map(|error| (error / (AIM * goal.error)).sqrt().sqrt().sqrt().clamp(fewest, MOST_SPLITS))
        .collect();
    // While a layer is unresolved it spoils every interval, and splitting them all would be waste.
    let total: f64 = shares.iter().sum();
    let most = 2.5 * shares.len() as f64 + 16.0;
    if total > most {
        shares.iter_mut().for_each(|share| *share = (*share * most / total).max(fewest));
    }
    let mut nodes = vec![mesh[0]];
    let mut first = 0;
    // Only neighbours of like width are pooled: sharing out across a steep grading would wreck it.
    for last in 0..shares.len() {
        let density = |at: usize| shares[at] / (mesh[at + 1] - mesh[at]);
        let is_break =
            last + 1 == shares.len() || !goal.may_coarsen || !(0.2..5.0).contains(&(density(last) / density(last + 1)));
        if is_break {
            share_out(
                &mesh[first..=last + 1],
                &shares[first..=last],
                if first == 0 && last + 1 == shares.len() { FEWEST_INTERVALS } else { 1 },
                &mut nodes,
            );
            first = last + 1;
        }
    }
    nodes
}

fn share_out(mesh: &[f64], shares: &[f64], fewest: usize, nodes: &mut Vec<f64>) {
    let total: f64 = shares.iter().sum();
    let count = ((total - 0.15).ceil() as usize).max(fewest);
    let (mut interval, mut passed) = (0, 0.0);
    for node in 1..count {
        let target = total * node as f64 / count as f64;
        while interval + 1 < shares.len() && passed + shares[interval] < target {
            passed += shares[interval];
            interval += 1;
        }
        nodes.push(mesh[interval] + (mesh[interval + 1] - mesh[interval]) * (target - passed) / shares[interval]);
    }
    nodes.push(mesh[shares.len()]);
}

/// Every interval in two. A singular end that has needed grading gets much more of it, since its
/// error falls only like a small power of the width.
pub fn halved(mesh: &[f64], singular: [bool; 2]) -> Vec<f64> {
    const EXTRA_GRADING: i32 = 8;
    let last = mesh.len() - 1;
    let mut nodes: Vec<_> =
        mesh.windows(2).flat_map(|pair| [pair[0], 0.5 * (pair[0] + pair[1])]).chain([mesh[last]]).collect();
    for (is_singular, end, next, middle) in [(singular[0], 0, 1, last / 2), (singular[1], last, last - 1, last / 2)] {
        let width = mesh[next] - mesh[end];
        if is_singular && width.abs() < 1e-2 * (mesh[middle] - mesh[end]).abs() {
            let graded = (1..=EXTRA_GRADING).map(|depth| 0.5 * width * 0.4f64.powi(depth));
            nodes.extend(
                graded.filter(|offset| offset.abs() > 64.0 * f64::EPSILON * mesh[end]).map(|offset| mesh[end] + offset),
            );
        }
    }
    nodes.sort_by(f64::total_cmp);
    nodes
}
