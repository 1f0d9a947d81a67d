//! Infinity as a cut that recedes until the tail before it has settled.

use super::mesh::Goal;
use super::newton::Patience;
use super::session::Session;
use super::spline::Discrete;
use super::trouble::Trouble;

/// The tail is judged from here on, as a share of the cut; nearer the cut the imposed conditions hide it.
const TAIL: f64 = 0.7;
const EARLIER: f64 = 0.45;
const MAX_CUTS: usize = 90;
/// How far the cut may grow while the tail shows no sign of settling.
const HOPELESS: f64 = 3e4;
/// An oscillating tail needs intervals in proportion to its length; with this many it is left unfinished.
pub const COSTLY: usize = 400;
/// New intervals beyond the old cut widen by this factor.
const WIDENING: f64 = 1.6;

/// How far the conditions at infinity are from holding, relative to the solution's size.
#[derive(Clone, Copy)]
pub struct Tail {
    /// From `EARLIER` on.
    earlier: f64,
    /// From `TAIL` on.
    pub gap: f64,
}

impl Tail {
    /// The factor on the cut that brings the gap to `target`, if the decay is exponential.
    pub fn growth_for(self, target: f64) -> f64 {
        let rate = (self.earlier / self.gap).ln().max(1e-3) / (TAIL - EARLIER);
        1.0 + (self.gap / target).ln().max(0.0) / (rate * TAIL)
    }
}

impl Session<'_> {
    pub fn tail(&self, discrete: &Discrete) -> Tail {
        let (length, peaks) = (discrete.length(), self.robust_peaks(discrete));
        let mut state = peaks.clone();
        let mut gap_at = |t: f64| {
            discrete.at(self.equations, t, &mut state);
            self.defect(1, t, &state, &peaks)
        };
        // Several places, since an oscillating tail passes through zero.
        let mut largest = |from: f64, to: f64| {
            let nodes = discrete.mesh.iter().copied().filter(|&t| t > from * length && t < to * length);
            nodes.chain([from * length, 0.5 * (from + to) * length]).map(&mut gap_at).fold(0.0, f64::max)
        };
        let gap = largest(TAIL, 1.0);
        Tail { earlier: largest(EARLIER, TAIL).max(gap), gap }
    }

    /// `mesh` carried on to `length`. Any layer at the old cut was an artefact of it, and its nodes go.
    pub fn lengthened(mesh: &[f64], length: f64) -> Vec<f64> {
        let width = |node: usize| mesh[node] - mesh[node - 1];
        let outer = mesh.partition_point(|&t| t < TAIL * mesh[mesh.len() - 1]).max(1);
        let widest = (outer..mesh.len())
            .rev()
            .max_by(|&a, &b| (width(a) * 1.0001f64.powi(a as i32 - b as i32)).total_cmp(&width(b)))
            .unwrap_or(outer);
        let (mut nodes, mut step) = (mesh[..=widest].to_vec(), width(widest));
        loop {
            step *= WIDENING;
            let next = nodes[nodes.len() - 1] + step;
            if next + 0.5 * step >= length {
                nodes.push(length);
                return nodes;
            }
            nodes.push(next);
        }
    }

    /// The solution with the cut `factor` times as far out, or less far if that fails.
    pub fn recede(
        &mut self,
        discrete: &Discrete,
        mesh: &[f64],
        mut factor: f64,
        goal: Goal,
    ) -> Result<Discrete, Trouble> {
        loop {
            let longer = Self::lengthened(mesh, factor * discrete.length());
            let extended =
                self.transfer(discrete, self.with_landmarks(longer, discrete.state(0), TAIL * discrete.length()));
            let attempt = self.solve_adaptively(extended, goal, Patience::SHORT).or_else(|trouble| match trouble {
                Trouble::Diverged if factor <= 2.0 && goal.may_coarsen => {
                    self.solve_adaptively(discrete.stretched(self.equations, factor), goal, Patience::SHORT)
                }
                _ => Err(trouble),
            });
            match attempt {
                Err(Trouble::Diverged | Trouble::NotFinite(_) | Trouble::Undetermined) if factor > 1.04 => {
                    factor = factor.powf(0.4)
                }
                outcome => return outcome,
            }
        }
    }

    /// An eigenfunction that still fills the interval is stretched with it. Continued by zero, it
    /// would resemble the next mode as much as its own.
    fn draw_out(&mut self, discrete: &Discrete, goal: Goal) -> Option<Discrete> {
        let longer = self.solve_adaptively(discrete.stretched(self.equations, 1.3), goal, Patience::SHORT).ok()?;
        (self.turns(&longer) <= self.turns(discrete)).then_some(longer)
    }

    /// Moves the cut out until the gap would be below `target` with the cut `headroom` times as far.
    /// On failure, returns the last solution too.
    pub fn settle(
        &mut self,
        mut discrete: Discrete,
        goal: Goal,
        target: f64,
        headroom: f64,
    ) -> Result<Discrete, (Discrete, Trouble)> {
        let mut best = (f64::INFINITY, discrete.length());
        for _ in 0..MAX_CUTS {
            let tail = self.tail(&discrete);
            let features = self.furthest_landmark(discrete.state(0)) / (EARLIER * discrete.length());
            let wanted = (tail.growth_for(target) / headroom).max(features);
            if wanted <= 1.0 {
                return Ok(discrete);
            } else if features > 1.0 {
                best = (f64::INFINITY, discrete.length());
            } else if discrete.intervals() > COSTLY && tail.gap < 1e-5 {
                break;
            } else if tail.gap < 0.7 * best.0 {
                best = (tail.gap, discrete.length());
            } else if discrete.length() > best.1 * if best.0 < 1e-3 { 100.0 } else { HOPELESS } {
                break;
            }
            // Short steps while the solution is still taking shape keep it on its branch.
            let most = if tail.gap > 0.05 {
                1.6
            } else if tail.gap > 1e-3 {
                2.5
            } else {
                6.0
            };
            let drawn_out = (tail.gap > 0.05 && !self.equations.constants().is_empty())
                .then(|| self.draw_out(&discrete, goal))
                .flatten();
            match drawn_out
                .map_or_else(|| self.recede(&discrete, &discrete.mesh, (1.05 * wanted).clamp(1.25, most), goal), Ok)
            {
                Ok(longer) => discrete = longer,
                Err(Trouble::Budget) if tail.gap < 1e-3 => return Err((discrete, Trouble::Budget)),
                Err(_) => break,
            }
        }
        let trouble = Trouble::Tail(self.position(&discrete, discrete.length()), self.tail(&discrete).gap);
        Err((discrete, trouble))
    }
}
