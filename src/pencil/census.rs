//! Counts the levels from below, on finer meshes and later cuts, until two counts agree.

use super::operator::{Pencil, Spectrum};
use crate::candidate::Setback;
use crate::collocation::{
    Discrete, Effort, Extent, Goal, Mesh, errors, fastest_rate, improved_mesh, linearise, recede, solve_adaptively,
};
use crate::numerics::newton::Patience;
use crate::numerics::{Eigenvalue, POINTS};
use crate::settings::LEVELS;

const GOAL: Goal =
    Goal { error: 1e-6, at_nodes: 1e-9, floor: 0.1, thinnest: 1e-9, may_coarsen: false, may_cross_poles: true };
const MAX_PASSES: usize = 60;
/// Arnoldi's steps for each level that is wanted, and in addition.
const STEPS: (usize, usize) = (3, 36);
/// Two counts agree on a level to this share of its distance from the shift.
const AGREEMENT: f64 = 1e-5;
/// The factor on the cut.
const RECEDING: f64 = 1.4;
/// How often the cut may move without one more level coming to rest: from the width of a well, beside which a weakly
/// bound state is wide, and from the far field of a base solution.
const PATIENCE: [usize; 2] = [18, 8];
/// The levels at the top of the list whose functions shape the mesh, beside the lowest.
const SHAPING: usize = 3;

pub struct Census {
    pub ground: Discrete,
    pub spectrum: Spectrum,
    /// 1 or −1: the side on which the levels go on for ever, and towards which they are counted.
    pub way: f64,
    /// From below. A complex pair stands twice.
    pub levels: Vec<Eigenvalue>,
    /// The distance between the lowest levels, roughly.
    pub unit: f64,
}

impl Census {
    /// The lowest `count` real levels, or as many as do not move with the cut. `base` has a first mesh and cut.
    pub fn take(pencil: &Pencil, effort: &mut Effort, base: Discrete, count: usize) -> Result<Self, Setback> {
        let (equations, unit) = (pencil.posed.equations, natural_level(pencil, &base));
        let is_signed = !pencil.constant_at(-1.0).is_nan();
        let (mut ground, mut shift, mut steps) =
            (base, if is_signed { -0.37 } else { 0.037 } * unit, STEPS.0 * count + STEPS.1);
        let (mut before, mut most_at_rest, mut idle) = (Vec::new(), 0, 0);
        let patience = PATIENCE[usize::from(pencil.feels_base() || equations.extent != Extent::Infinite)];
        for pass in 0..MAX_PASSES {
            let held = pencil.held_at(shift);
            ground = solve_adaptively(&held, effort, pencil.emptied(ground, shift), GOAL, Patience::LONG)?.0;
            let spectrum = pencil.spectrum(effort, &ground, shift, steps)?;
            let (way, mut levels, is_two_sided) = in_order(&spectrum, is_signed);
            let reals = Vec::from_iter((0..levels.len()).filter(|&own| levels[own].imaginary == 0.0));
            // The next level shows whether the last is alone.
            levels.truncate(reals.get(count).map_or(levels.len(), |own| own + 1));
            let is_enough = reals.len() >= count;
            let mut worst = vec![0.0f64; ground.intervals()];
            for &own in reals.iter().take(count).rev().take(SHAPING).chain(reals.first()) {
                let shape = pencil.shape(&spectrum, &ground, levels[own].real).ok_or(Setback::Singular)?;
                worst.iter_mut().zip(errors(&held, &shape, GOAL)).for_each(|(worst, own)| *worst = worst.max(own));
            }
            if let Some(lowest) = levels.first().filter(|_| is_signed && !is_two_sided) {
                let spacing = (levels[levels.len() - 1].real - lowest.real).abs() / levels.len() as f64;
                shift = lowest.real
                    - way * (0.4 + 0.17 * (pass % 3) as f64) * spacing.max(unit.min(lowest.size()).max(1e-3 * unit));
            }
            if worst.iter().any(|&own| own > 1.0) {
                ground = ground.on_mesh(equations, improved_mesh(&pencil.posed, &ground.mesh, &worst, GOAL));
                continue;
            }
            let agrees = |(own, before): &(&Eigenvalue, &Eigenvalue)| {
                own.distance(**before) <= AGREEMENT * (own.real - spectrum.shift).hypot(own.imaginary)
            };
            let agreed = levels.iter().zip(&before).take_while(agrees).count();
            let at_rest = reals.partition_point(|&own| own < agreed);
            idle = if agreed > most_at_rest { 0 } else { idle + 1 };
            most_at_rest = most_at_rest.max(agreed);
            if at_rest >= count || idle > patience {
                levels.truncate(if at_rest >= count { levels.len() } else { agreed });
                return Ok(Self { ground, spectrum, way, levels, unit });
            }
            before = levels;
            steps += if is_enough || steps > 4 * (STEPS.0 * count + STEPS.1) { 0 } else { steps / 2 };
            let finer = ground.mesh.shared_out(&vec![1.3; ground.intervals()], 1, |at| {
                !held.is_break(ground.mesh.nodes()[at + 1].t) && at % 3 != 2
            });
            ground = match equations.extent {
                Extent::Infinite => recede(&held, effort, &ground, &ground.mesh, RECEDING, GOAL)?.0,
                _ => ground.on_mesh(equations, finer),
            };
        }
        Err(Setback::Budget)
    }

    pub fn real_levels(&self) -> impl Iterator<Item = f64> + Clone {
        self.levels.iter().filter(|own| own.imaginary == 0.0).map(|own| own.real)
    }

    /// The distance from the real level with this number to the nearest other level.
    pub fn gap(&self, number: usize) -> f64 {
        let level = Eigenvalue { real: self.real_levels().nth(number).unwrap_or(f64::NAN), imaginary: 0.0 };
        let mut distances = Vec::from_iter(self.levels.iter().map(|own| own.distance(level)));
        distances.sort_by(f64::total_cmp);
        distances.get(1).copied().unwrap_or(self.unit)
    }

    /// The lowest complex pair, if it lies below this level.
    pub fn complex_below(&self, level: f64) -> Option<Eigenvalue> {
        self.levels.iter().copied().find(|own| own.imaginary > 0.0 && (level - own.real) * self.way > 0.0)
    }
}

/// The way, the levels that can be trusted from below, and whether they go on for ever on both sides. Those of such a
/// problem, and of an even power of the eigenvalue, are counted from zero.
fn in_order(spectrum: &Spectrum, is_signed: bool) -> (f64, Vec<Eigenvalue>, bool) {
    let near = spectrum.levels.iter().take_while(|own| own.1).count();
    let outer = &spectrum.levels[near / 2..near];
    let above = outer.iter().filter(|own| own.0.real > spectrum.shift).count();
    let is_two_sided = 5 * above.min(outer.len() - above) > outer.len();
    let way = if is_two_sided || !is_signed || 2 * above >= outer.len() { 1.0 } else { -1.0 };
    let is_outlier = |own: &&(Eigenvalue, bool)| own.1 && (own.0.real - spectrum.shift) * way < 0.0;
    let all = spectrum.levels[..near].iter().chain(spectrum.levels[near..].iter().filter(is_outlier)).map(|own| own.0);
    let floor = if is_two_sided || !is_signed { -LEVELS.coincident * spectrum.shift.abs() } else { f64::NEG_INFINITY };
    let mut levels = Vec::from_iter(all.filter(|own| own.real * way >= floor));
    levels.sort_by(|a, b| (way * a.real).total_cmp(&(way * b.real)));
    (way, levels, is_two_sided)
}

/// The level that adds a few radians over the interval to what the equations do without it.
fn natural_level(pencil: &Pencil, base: &Discrete) -> f64 {
    const RADIANS: f64 = 3.0;
    let mut probe = base.on_mesh(pencil.posed.equations, Mesh::through([0.0, base.length()].into_iter()));
    let mut activity = |exponent: f64| {
        probe.set_constant(pencil.component, pencil.constant_at(exponent.exp2()));
        fastest_rate(pencil.posed.equations, &linearise(&pencil.posed, &probe, 0).1, POINTS / 2 - 1) * base.length()
    };
    let (mut range, idle) = ([-250.0f64, 250.0], activity(-260.0));
    for _ in 0..10 {
        let middle = range[0].midpoint(range[1]);
        range[usize::from(activity(middle) >= idle + RADIANS)] = middle;
    }
    // An eigenvalue that stands only in a condition adds none.
    if range[1] < 250.0 { range[1].exp2() } else { 1.0 }
}
