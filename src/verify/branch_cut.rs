//! A root, a logarithm or a power of a complex solution takes its principal value, which jumps across the negative real
//! axis. A curve that crosses there solves the equations only piece by piece, and is not what they mean.

use std::f64::consts::PI;

use super::VerificationError;
use crate::numerics::POINTS;
use crate::symbolic::{Binary, Node, Rows, Special};
use crate::verify::candidate::{Context, Profile};

/// Below this share of its peak, the argument of a number is that of its errors.
const VANISHING: f64 = 1e-7;

pub fn check(context: &Context, profile: &Profile) -> Result<(), VerificationError> {
    let (problem, graph) = (&context.problem, &context.problem.graph);
    if problem.complex_functions().is_empty() {
        return Ok(());
    }
    let operands = |expr| match *graph.node(expr) {
        Node::Binary(Binary::Special(Special::Atan2), im, re) if graph.holds_function(expr) => Some([re, im]),
        _ => None,
    };
    for parts in graph.varying(&problem.highest_derivatives()).into_iter().filter_map(operands) {
        let (tape, mut rows, mut scratch, mut path) =
            (problem.tape(&parts), profile.rows(), Rows::default(), Vec::new());
        for cell in profile.breaks().windows(2) {
            let places = profile.places_in(cell[0], cell[1]);
            profile.sample(&places, &mut rows);
            let values = tape.run(&rows, &mut scratch);
            path.extend((0..POINTS).map(|lane| {
                (places[lane], values[0][lane].hypot(values[1][lane]), values[1][lane].atan2(values[0][lane]))
            }));
        }
        let peak = path.iter().map(|point| point.1).fold(0.0, f64::max);
        path.retain(|point| point.1 > VANISHING * peak);
        if let Some([_, after]) = path.array_windows().find(|[before, after]| (after.2 - before.2).abs() > 1.5 * PI) {
            return Err(VerificationError::BranchCut(after.0));
        }
    }
    Ok(())
}
