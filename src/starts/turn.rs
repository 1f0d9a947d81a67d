//! From one solution to another: change a condition or the equations' strength, follow the branch round a
//! fold, and come back to the real problem on its other side.

use super::homotopy::STRENGTH_SCALE;
use super::scene::Scene;
use super::start::Attempt;
use crate::collocation::{Discrete, Extent, Scratch, Setting};
use crate::continuation::{Course, Path};

/// A condition is changed by up to this many times its range.
/// Beyond a fold the layer thickens, and a cut that is not well ahead of it bends the branch.
const COURSE: Course = Course { target: 0.0, range: [-2.5, 2.5], steps: [30, 200], accuracy: 1e-8 };
/// The strength is changed by up to this many times `STRENGTH_SCALE` e-folds.
const STRENGTHS: [f64; 2] = [-8.0, 8.0];
/// The most conditions that are changed.
const CONDITIONS: usize = 6;

pub fn round_folds<'a>(scene: &'a Scene, from: &Discrete) -> Vec<Attempt<'a>> {
    let (posed, peaks, mut scratch) = (&scene.posed, from.peaks(scene.posed.equations), Scratch::default());
    let finite = [0.0, from.length()].into_iter().enumerate().take(if posed.equations.extent == Extent::Infinite {
        1
    } else {
        2
    });
    let ranges = finite.flat_map(|(end, t)| {
        Vec::from_iter(posed.ranges(end, t, from.end(end), &peaks, &mut scratch).map(|own| own.1))
    });
    let conditions = ranges.enumerate().filter(|own| own.1.is_normal()).take(CONDITIONS).map(Some);
    let attempt = |(condition, direction): (Option<(usize, f64)>, f64)| -> Attempt<'a> {
        let from = from.clone();
        Box::new(move |effort| {
            let pose = |change: f64| {
                posed.with(match condition {
                    Some((condition, range)) => Setting { offset: Some((condition, change * range)), ..Setting::REAL },
                    None => Setting { strength: (STRENGTH_SCALE * change).exp(), ..Setting::REAL },
                })
            };
            Ok(Path::new(&pose, from, 0.0, direction)
                .on_branch(effort)
                .follow(effort, if condition.is_some() { COURSE } else { Course { range: STRENGTHS, ..COURSE } })?)
        })
    };
    conditions.chain([None]).flat_map(|condition| [(condition, -1.0), (condition, 1.0)]).map(attempt).collect()
}
