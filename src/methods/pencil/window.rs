//! One slice of the spectrum: the eigenvalues around one shift, computed on finer meshes and later cuts until two
//! passes agree. After each pass the shift moves to just below the lowest Ritz value.

use super::dispersion::{CountingOrder, has_well_beyond};
use super::far_shifts::{depths, probe_below};
use super::operator::{GOAL, KrylovSize, Pencil, RitzValues};
use crate::methods::collocation::{Budget, Discrete, Extent, errors, improved_mesh, move_cut, solve_adaptively};
use crate::methods::settings::{CUT, EIGENVALUES};
use crate::numerics::Eigenvalue;
use crate::numerics::newton::IterationLimits;
use crate::symbolic::Sort;
use crate::verify::candidate::Breakdown;

/// Passes of the first window, and of one below it, whose eigenvalue may be an artefact of the mesh.
const MAX_PASSES: [usize; 2] = [60, 16];
/// Arnoldi's steps for each eigenvalue that is wanted.
const STEPS: usize = 3;
/// Two passes agree on an eigenvalue to this share of its distance from the shift.
const AGREEMENT: f64 = 1e-5;
/// An eigenvalue is below a ceiling if it is by this share of their distance from the shift.
const CLEARLY: f64 = 1e-3;
/// How often the cut may move without one more eigenvalue settling: if it began at the width of a well, beside which a
/// weakly bound state is wide, and if at the far field of a base solution.
const MAX_IDLE_PASSES: [usize; 2] = [18, 8];
/// The eigenvalues at the top of the list whose eigenfunctions shape the mesh, beside the lowest.
const SHAPING: usize = 3;
/// The far shifts that are tried while no eigenvalue has settled.
const NEAR_SHIFTS: usize = 3;
/// The most vectors that Arnoldi's method starts from.
const WIDEST_BLOCK: usize = 24;
/// A pair is complex only if two passes agree on its imaginary part to this share. That of a split double eigenvalue is
/// the root of an error, and changes with it.
const SURELY_COMPLEX: f64 = 1e-2;
/// The spectrum runs off the real axis if half of this many Ritz values are further from it than along it.
const NEAREST: usize = 12;
/// The disc of a stretch of the real axis is this many times as wide.
const OVERLAP: f64 = 1.2;

/// A Ritz value this many times as far from the shift as the nearest is rounding. Where the eigenvalue is absent from a
/// layer, the pencil has infinite eigenvalues, and they show as such.
const INFINITE: f64 = 1e12;

/// The eigenvalues that belong to a window.
#[derive(Clone, Copy, PartialEq)]
pub enum Scope {
    Lowest,
    /// Those below the lowest one of the window above.
    Below(f64),
    /// All in a disc around the stretch of the real axis with this centre and this radius.
    Stretch {
        centre: f64,
        radius: f64,
    },
}

/// Why a window has no levels.
#[derive(Clone, Copy, PartialEq)]
pub enum Obstacle {
    /// Complex eigenvalues without end lie as near as the real ones, so no shift is below all others.
    OffAxis,
    /// Its stretch holds more than one shift can find.
    Crowded,
}

/// What a window is to hold.
#[derive(Clone, Copy)]
pub struct WindowRequest {
    /// The number of real eigenvalues.
    pub count: usize,
    /// If it is known beforehand.
    pub order: Option<CountingOrder>,
    /// The distance between the lowest eigenvalues, roughly.
    pub unit: f64,
    pub scope: Scope,
}

pub struct Window {
    /// The `base` of the last pass.
    pub base: Discrete,
    pub spectrum: RitzValues,
    pub order: CountingOrder,
    /// From below. A complex pair stands twice.
    pub eigenvalues: Vec<Eigenvalue>,
    pub obstacle: Option<Obstacle>,
}

impl Window {
    /// The lowest eigenvalues, or as many as do not move with the cut. `base` has a first mesh and cut.
    pub fn open(
        pencil: &Pencil,
        budget: &mut Budget,
        mut base: Discrete,
        mut shift: f64,
        request: WindowRequest,
    ) -> Result<Self, Breakdown> {
        let (equations, least) = (pencil.bvp.equations, STEPS * request.count + KrylovSize::LEAST.steps);
        let is_in_well = equations.extent == Extent::Infinite && !pencil.feels_base();
        let mut krylov_size = KrylovSize { steps: least, ..KrylovSize::LEAST };
        let (mut before, mut most_settled, mut idle) = (Vec::<Eigenvalue>::new(), 0, 0);
        for pass in 0..MAX_PASSES[usize::from(request.scope != Scope::Lowest)] {
            let held = pencil.held_at(shift);
            base = solve_adaptively(&held, budget, pencil.emptied(base, shift), GOAL, IterationLimits::FROM_GUESS)?.0;
            let spectrum = pencil.spectrum(budget, &base, shift, request.unit, krylov_size)?;
            let RitzSelection { order, mut eigenvalues, count, lowest } = RitzSelection::of(&spectrum, request);
            let obstacle = match request.scope {
                Scope::Lowest if equations.extent != Extent::Infinite && is_off_axis(&spectrum) => {
                    eigenvalues = spectrum.eigenvalues.iter().take_while(|ritz| ritz.1).map(|ritz| ritz.0).collect();
                    eigenvalues.retain(|value| is_steep(value, shift));
                    Some(Obstacle::OffAxis)
                }
                Scope::Stretch { .. } if spectrum.eigenvalues.iter().any(|ritz| !ritz.1 && request.holds(ritz.0)) => {
                    Some(Obstacle::Crowded)
                }
                _ => None,
            };
            if obstacle.is_some() || lowest.is_none() && request.scope != Scope::Lowest {
                return Ok(Self { base, spectrum, order, eigenvalues, obstacle });
            }
            let reals = Vec::from_iter((0..eigenvalues.len()).filter(|&index| eigenvalues[index].imaginary == 0.0));
            // The next eigenvalue shows whether the last is alone.
            eigenvalues.truncate(reals.get(count).map_or(eigenvalues.len(), |next| next + 1));
            let mut worst = vec![0.0f64; base.intervals()];
            for &index in reals.iter().take(count).rev().take(SHAPING).chain(reals.first()) {
                let eigenfunction =
                    pencil.dominant_part(&spectrum, &base, eigenvalues[index].real).ok_or(Breakdown::Singular)?;
                worst
                    .iter_mut()
                    .zip(errors(&held, &eigenfunction, GOAL))
                    .for_each(|(worst, error)| *worst = worst.max(error));
            }
            if let Scope::Stretch { centre, radius } = request.scope {
                shift = centre + 0.043 * (1 + pass % 3) as f64 * radius;
            } else if let (CountingOrder::Towards(way), Some(lowest)) = (order, lowest) {
                let spacing =
                    eigenvalues.last().map_or(0.0, |top| (top.real - lowest.real).abs() / eigenvalues.len() as f64);
                let spacing = spacing.max(request.unit.min(lowest.size()).max(1e-3 * request.unit));
                shift = lowest.real - way * (0.4 + 0.17 * (pass % 3) as f64) * spacing;
            }
            if worst.iter().any(|&error| error > 1.0) {
                base = base.on_mesh(equations, improved_mesh(&pencil.bvp, &base.mesh, &worst, GOAL));
                continue;
            }
            let are_alike = |value: &Eigenvalue, other: &Eigenvalue| {
                value.distance(*other) <= AGREEMENT * (value.real - spectrum.shift).hypot(value.imaginary)
                    && (value.imaginary - other.imaginary).abs() <= SURELY_COMPLEX * value.imaginary
            };
            // A block shows no multiplicity above its size, so there may be more.
            if eigenvalues.windows(krylov_size.block).any(|run| are_alike(&run[0], &run[run.len() - 1])) {
                krylov_size = KrylovSize { block: 2 * krylov_size.block, steps: 2 * krylov_size.steps };
                (krylov_size.block <= WIDEST_BLOCK).then_some(()).ok_or(Breakdown::Singular)?;
                continue;
            }
            let is_from_lowest = eigenvalues.first().map(|value| value.real) == lowest.map(|value| value.real);
            // Eigenvalues with one real part come in any order.
            let has_partner = |value: &&Eigenvalue| {
                before.iter().position(|other| are_alike(value, other)).map(|place| before.remove(place)).is_some()
            };
            let agreed = if is_from_lowest { eigenvalues.iter().take_while(has_partner).count() } else { 0 };
            let settled = reals.partition_point(|&index| index < agreed);
            idle = if agreed > most_settled { 0 } else { idle + 1 };
            most_settled = most_settled.max(agreed);
            let has_enough = agreed > 0 && (settled >= count || spectrum.is_whole() && agreed == eigenvalues.len());
            // A stretch that is known only in part would leave a hole in the count.
            let is_spent =
                idle > MAX_IDLE_PASSES[usize::from(!is_in_well)] && !matches!(request.scope, Scope::Stretch { .. });
            if (has_enough || is_spent)
                && !reals[..settled.min(count)]
                    .last()
                    .is_some_and(|&top| is_in_well && has_well_beyond(pencil, &base, eigenvalues[top].real))
            {
                eigenvalues.truncate(if has_enough && count > 0 { eigenvalues.len() } else { agreed });
                return Ok(Self { base, spectrum, order, eigenvalues, obstacle });
            }
            // The eigenvalues that the cut makes of the continuous spectrum crowd together, and hide a true one well
            // below them.
            if let (CountingOrder::Towards(way), Some(lowest), true) = (order, lowest, is_in_well && agreed == 0) {
                let shifts = depths(way * request.unit)
                    .map(|distance| probe_below(pencil, budget, &base, lowest.real, distance));
                shift = shifts.take(NEAR_SHIFTS).flatten().next().unwrap_or(shift);
            }
            let is_short = (reals.len() < count || !is_from_lowest) && krylov_size.steps <= 4 * least;
            krylov_size.steps += if is_short { krylov_size.steps / 2 } else { 0 };
            before = eigenvalues;
            let finer = base.mesh.shared_out(&vec![1.3; base.intervals()], 1, |at| {
                !held.is_break(base.mesh.nodes()[at + 1].t) && at % 3 != 2
            });
            base = match equations.extent {
                Extent::Infinite => move_cut(&held, budget, &base, &base.mesh, CUT.growth, GOAL)?.0,
                _ => base.on_mesh(equations, finer),
            };
        }
        Err(Breakdown::Budget)
    }
}

impl WindowRequest {
    fn holds(&self, value: Eigenvalue) -> bool {
        let Scope::Stretch { centre, radius } = self.scope else { return true };
        (value.real - centre).hypot(value.imaginary) < OVERLAP * radius
    }
}

fn is_steep(value: &Eigenvalue, shift: f64) -> bool {
    value.imaginary > (value.real - shift).abs()
}

fn is_off_axis(spectrum: &RitzValues) -> bool {
    2 * spectrum.eigenvalues.iter().take(NEAREST).filter(|ritz| is_steep(&ritz.0, spectrum.shift)).count() >= NEAREST
}

/// The Ritz values of one pass that belong to the window.
struct RitzSelection {
    order: CountingOrder,
    /// Those that can be trusted, from below.
    eigenvalues: Vec<Eigenvalue>,
    /// The real eigenvalues that are wanted of it.
    count: usize,
    /// This one need not have converged.
    lowest: Option<Eigenvalue>,
}

impl RitzSelection {
    fn of(spectrum: &RitzValues, request: WindowRequest) -> Self {
        let (all, shift) = (&spectrum.eigenvalues, spectrum.shift);
        let is_stretch = matches!(request.scope, Scope::Stretch { .. });
        let near = if is_stretch { all.len() } else { all.iter().take_while(|ritz| ritz.1).count() };
        let order = request.order.unwrap_or_else(|| by_majority(&all[near / 2..near], shift));
        let way = order.way();
        let (floor, ceiling) = match (request.scope, order) {
            (Scope::Below(above), _) => (f64::NEG_INFINITY, way * above - CLEARLY * (above - shift).abs()),
            (Scope::Lowest, CountingOrder::FromZero(_)) => (-EIGENVALUES.coincident * shift.abs(), f64::INFINITY),
            _ => (f64::NEG_INFINITY, f64::INFINITY),
        };
        let distance = |value: &Eigenvalue| (value.real - shift).hypot(value.imaginary);
        let furthest =
            INFINITE * all.first().map_or(0.0, |nearest| distance(&nearest.0)).max(f64::EPSILON.sqrt() * request.unit);
        let is_within = |value: &Eigenvalue| {
            (floor..ceiling).contains(&(way * value.real)) && request.holds(*value) && distance(value) < furthest
        };
        let outliers = all[near..].iter().filter(|ritz| ritz.1 && (ritz.0.real - shift) * way < 0.0);
        let mut eigenvalues = Vec::from_iter(all[..near].iter().chain(outliers).map(|ritz| ritz.0).filter(is_within));
        let from_below = |a: &Eigenvalue, b: &Eigenvalue| (way * a.real).total_cmp(&(way * b.real));
        eigenvalues.order_by(from_below);
        // The next to converge are nearly right, and the rest are anywhere.
        let next = all[near..].iter().take(KrylovSize::LEAST.block).map(|ritz| ritz.0).filter(is_within);
        let next = Vec::from_iter(next.filter(|value| value.imaginary == 0.0));
        let available = eigenvalues.iter().chain(&next).filter(|value| value.imaginary == 0.0).count();
        Self {
            order,
            count: match request.scope {
                Scope::Lowest => request.count,
                Scope::Below(_) => request.count.min(available),
                Scope::Stretch { .. } => available,
            },
            lowest: eigenvalues.iter().chain(&next).copied().min_by(from_below),
            eigenvalues,
        }
    }
}

/// By the side of the shift on which the outer eigenvalues lie.
fn by_majority(outer: &[(Eigenvalue, bool)], shift: f64) -> CountingOrder {
    let above = outer.iter().filter(|ritz| ritz.0.real > shift).count();
    match outer.len() - above {
        below if 5 * above.min(below) > outer.len() && outer.len() > KrylovSize::LEAST.block => {
            CountingOrder::FromZero(1.0)
        }
        below => CountingOrder::Towards(if above >= below { 1.0 } else { -1.0 }),
    }
}
