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
use crate::settings::MESH;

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
        onto_breaks(posed, discrete);
        let converged = Discretised::new(posed, discrete, effort)?.converge(discrete, tolerance, patience)?;
        patience.steps = patience.steps.max(Patience::SHORT.steps);
        Ok((posed.clone(), converged))
    })
}

/// Gives a curve a node at each break of the equations.
pub fn onto_breaks(posed: &Posed, discrete: &mut Discrete) {
    if let Some(mesh) = posed.breaks.as_ref().and_then(|breaks| discrete.mesh.through_breaks(breaks)) {
        *discrete = discrete.on_mesh(posed.equations, mesh);
    }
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
        goal.may_coarsen &= pass < MESH.coarsening_passes && !errors.contains(&f64::INFINITY);
        let mesh = improved_mesh(&posed, &discrete.mesh, &errors, goal);
        if pass == MESH.passes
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
    let fewest = if goal.may_coarsen { MESH.fewest_parts } else { 1.0 };
    let share = |error: &f64| {
        if error.is_nan() { 1.0 } else { (error / MESH.aim).sqrt().sqrt().sqrt().clamp(fewest, MESH.most_parts) }
    };
    let mut shares: Vec<_> = errors.iter().map(share).collect();
    let (total, most) = (shares.iter().sum::<f64>(), MESH.most_growth * shares.len() as f64 + MESH.most_added);
    if total > most {
        shares.iter_mut().for_each(|share| *share = (*share * most / total).max(fewest));
    }
    let density = |at: usize| shares[at] / mesh.width(at);
    let pools = |at: usize| {
        let is_alike = (MESH.like_width.recip()..MESH.like_width).contains(&(density(at) / density(at + 1)));
        goal.may_coarsen
            && is_alike
            && !posed.is_break(mesh.nodes()[at + 1].t)
            && !(errors[at] + errors[at + 1]).is_nan()
    };
    let mut improved = mesh.shared_out(&shares, MESH.fewest_intervals, pools);
    // A singular end that has needed grading once needs much more, since its error falls like a small power of the width.
    for end in (0..2).filter(|&end| posed.equations.singular[end] && errors[mesh.interval_at(end)] > 1.0) {
        let width = improved.width(improved.interval_at(end));
        if width < MESH.grading.powi(MESH.graded_nodes) * mesh.width(mesh.intervals() / 2)
            || mesh.intervals() > 8 * MESH.fewest_intervals
        {
            improved = improved.graded(end, (1..=MESH.graded_nodes).map(|depth| width * MESH.grading.powi(depth)));
        }
    }
    improved
}
