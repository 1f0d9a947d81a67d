//! From one solution to another: change a condition or the equations' strength, follow the branch round a
//! fold, and come back to the real problem on its other side.

use super::builder::GuessBuilder;
use super::homotopy::STRENGTH_SCALE;
use super::trial::Trial;
use crate::methods::collocation::{Discrete, Extent, Homotopy, Scratch};
use crate::methods::continuation::{Path, PathGoal};

/// A condition is changed by up to this many times its range.
/// Beyond a fold the layer thickens, and a cut that is not well ahead of it bends the branch.
const PATH_GOAL: PathGoal = PathGoal { target: 0.0, range: [-2.5, 2.5], steps: [30, 200], accuracy: 1e-8 };
/// The strength is changed by up to this many times `STRENGTH_SCALE` e-folds.
const STRENGTHS: [f64; 2] = [-8.0, 8.0];
/// The most conditions that are changed.
const CONDITIONS: usize = 6;

pub fn round_folds<'a>(builder: &'a GuessBuilder, from: &Discrete, misses_bounds: bool) -> Vec<Trial<'a>> {
    let (bvp, peaks, mut scratch) = (&builder.bvp, from.peaks(builder.bvp.equations), Scratch::default());
    let finite =
        [0.0, from.length()].into_iter().enumerate().take(if bvp.equations.extent == Extent::Infinite { 1 } else { 2 });
    let ranges = finite.flat_map(|(end, t)| {
        Vec::from_iter(bvp.ranges(end, t, from.end(end), &peaks, &mut scratch).map(|(_, range)| range))
    });
    let conditions = ranges.enumerate().filter(|(_, range)| range.is_normal()).take(CONDITIONS).map(Some);
    let trial = |(condition, direction, by_sources): (Option<(usize, f64)>, f64, bool)| -> Trial<'a> {
        let from = from.clone();
        Box::new(move |budget| {
            let bvp_at = |change: f64| {
                bvp.with(match condition {
                    Some((condition, range)) => {
                        Homotopy { offset: Some((condition, change * range)), ..Homotopy::NONE }
                    }
                    None if by_sources => Homotopy { sources: (STRENGTH_SCALE * change).exp(), ..Homotopy::NONE },
                    None => Homotopy { strength: (STRENGTH_SCALE * change).exp(), ..Homotopy::NONE },
                })
            };
            Ok(Path::new(&bvp_at, from, 0.0, direction).on_branch(budget).follow(
                budget,
                if condition.is_some() { PATH_GOAL } else { PathGoal { range: STRENGTHS, ..PATH_GOAL } },
            )?)
        })
    };
    // A bound mostly asks for the ignited state, to which stronger sources lead.
    let is_bounded = bvp.equations.has_sources && misses_bounds;
    let changes = is_bounded
        .then_some((None, true))
        .into_iter()
        .chain(conditions.chain([None]).map(|condition| (condition, false)));
    changes
        .flat_map(|(condition, by_sources)| [(condition, -1.0, by_sources), (condition, 1.0, by_sources)])
        .map(trial)
        .collect()
}
