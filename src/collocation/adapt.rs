//! The adaptive mesh. An error falls as the eighth power of the width, so an interval with e times
//! the error aimed at deserves e^(1/8) new ones (de Boor's equidistribution).

use super::accuracy::{Goal, errors};
use super::discrete::Discrete;
use super::discretised::Discretised;
use super::effort::Effort;
use super::mesh::Mesh;
use super::posed::Posed;
use crate::candidate::Setback;
use crate::numerics::newton::{Converged, Patience};

/// A new mesh aims this far below the error allowed, so that one pass is usually enough.
const AIM: f64 = 0.15;
/// An interval gets a share in this range.
const SHARES: [f64; 2] = [0.5, 6.0];
/// While a layer is unresolved it spoils every interval, so one pass grows the mesh by no more than this factor
/// and this number.
const MOST_GROWTH: (f64, f64) = (2.5, 16.0);
/// Neighbours are pooled only if their new widths are within this factor: a steep grading would be wrecked.
const LIKE_WIDTH: f64 = 5.0;
const FEWEST_INTERVALS: usize = 3;
/// Passes that may coarsen, and passes in all. Late ones only refine, so that two meshes cannot take turns for ever.
const PASSES: (usize, usize) = (20, 200);
/// One pass puts this many nodes towards a singular end, each this share as far from it as the one before.
const GRADING: (i32, f64) = (4, 0.4);
/// Roundings that the two ends of an interval must be apart.
const NARROWEST: f64 = 8.0;

/// Solves, and changes the mesh until the goal is met.
pub fn solve_adaptively(
    posed: &Posed,
    effort: &mut Effort,
    guess: Discrete,
    goal: Goal,
    mut patience: Patience,
) -> Result<(Discrete, Converged), Setback> {
    adapt(guess, goal, |discrete, tolerance| {
        let converged = Discretised::new(posed, discrete, effort)?.converge(discrete, tolerance, patience)?;
        patience.steps = patience.steps.max(Patience::SHORT.steps);
        Ok((posed.clone(), converged))
    })
}

/// `solve` works on one mesh to a tolerance, and says which problem it has solved. The steps that are given
/// are those on the first mesh.
pub fn adapt<'a>(
    mut discrete: Discrete,
    mut goal: Goal,
    mut solve: impl FnMut(&mut Discrete, f64) -> Result<(Posed<'a>, Converged), Setback>,
) -> Result<(Discrete, Converged), Setback> {
    let mut steps = None;
    for pass in 1.. {
        // Newton's method must see what happens within the width of an edge.
        let tolerance = if discrete.edge_widths.is_empty() {
            goal.at_nodes
        } else {
            goal.at_nodes.min(discrete.softness.max(1e-13))
        };
        let (posed, converged) = solve(&mut discrete, tolerance)?;
        if !goal.may_cross_poles && posed.crosses_pole(&discrete) {
            break;
        }
        let (errors, steps) = (errors(&posed, &discrete, goal), *steps.get_or_insert(converged.steps));
        if !errors.iter().any(|&error| error > 1.0) {
            return Ok((discrete, Converged { steps, ..converged }));
        }
        goal.may_coarsen &= pass < PASSES.0 && !errors.contains(&f64::INFINITY);
        let mesh = improved_mesh(&posed, &discrete.mesh, &errors, goal);
        if pass == PASSES.1
            || mesh.intervals() > Effort::max_intervals(posed.equations)
            || (0..mesh.intervals()).any(|own| mesh.is_cramped(own, NARROWEST))
        {
            let worst = (0..errors.len())
                .filter(|&own| errors[own] > 1.0)
                .min_by(|&a, &b| discrete.mesh.width(a).total_cmp(&discrete.mesh.width(b)));
            return Err(Setback::Unresolved(
                posed.position(discrete.end(0), discrete.mesh.nodes()[worst.unwrap_or(0)].t),
            ));
        }
        discrete = discrete.on_mesh(posed.equations, mesh);
    }
    Err(Setback::Diverged)
}

/// An error that is not a number leaves its interval as it is.
pub fn improved_mesh(posed: &Posed, mesh: &Mesh, errors: &[f64], goal: Goal) -> Mesh {
    let fewest = if goal.may_coarsen { SHARES[0] } else { 1.0 };
    let share =
        |error: &f64| if error.is_nan() { 1.0 } else { (error / AIM).sqrt().sqrt().sqrt().clamp(fewest, SHARES[1]) };
    let mut shares: Vec<_> = errors.iter().map(share).collect();
    let (total, most) = (shares.iter().sum::<f64>(), MOST_GROWTH.0 * shares.len() as f64 + MOST_GROWTH.1);
    if total > most {
        shares.iter_mut().for_each(|share| *share = (*share * most / total).max(fewest));
    }
    let density = |at: usize| shares[at] / mesh.width(at);
    let pools = |at: usize| {
        let is_alike = (LIKE_WIDTH.recip()..LIKE_WIDTH).contains(&(density(at) / density(at + 1)));
        goal.may_coarsen && is_alike && !(errors[at] + errors[at + 1]).is_nan()
    };
    let mut improved = mesh.shared_out(&shares, FEWEST_INTERVALS, pools);
    // A singular end that has needed grading once needs much more, since its error falls like a small power of the width.
    for end in (0..2).filter(|&end| posed.equations.singular[end] && errors[mesh.interval_at(end)] > 1.0) {
        let width = improved.width(improved.interval_at(end));
        if width < GRADING.1.powi(GRADING.0) * mesh.width(mesh.intervals() / 2)
            || mesh.intervals() > 8 * FEWEST_INTERVALS
        {
            improved = improved.graded(end, (1..=GRADING.0).map(|depth| width * GRADING.1.powi(depth)));
        }
    }
    improved
}
