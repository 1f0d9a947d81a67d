//! The branches that cross a curve, and those that cross them.

use std::ops::ControlFlow;

use super::curve::{Branch, End, Kind};
use super::family::Family;
use super::log::{Crossing, Log, Observer};
use crate::language::syntax::clip;
use crate::verify::brief;

const MOST_BRANCHES: usize = 50;

/// Adds to the `branches`, from these crossings of theirs. `follow` goes on from the last point of a log.
pub fn follow_all(
    family: Family,
    (branches, notes): (&mut Vec<Branch>, &mut Vec<String>),
    mut crossings: Vec<Crossing>,
    observer: Observer,
    follow: impl Fn(&mut Log) -> End,
) {
    let (name, mut next) = (family.name(), 0);
    while let Some(Crossing { at, sides }) = crossings.get(next).cloned() {
        next += 1;
        // Both branches through a point are known once it has been passed twice.
        let passes = branches.iter().flat_map(|branch| &branch.points[usize::from(branch.ends[0] == End::Closed)..]);
        let place = format!("{} = {}", clip(name), brief(at.parameter.number));
        if passes.filter(|point| point.kind == Kind::BranchPoint && point.is_same_as(&at)).count() > 1 {
            continue;
        } else if branches.iter().any(|branch| branch.ends.contains(&End::Interrupted)) {
            return;
        } else if branches.len() == MOST_BRANCHES {
            return notes
                .push(format!("no more than {MOST_BRANCHES} branches are followed; the next would begin at {place}"));
        } else if sides.is_empty() {
            notes.push(match family.solver.context().shape().is_linear {
                true => format!("the branch that crosses at {place} is a mode of any size, and is left out"),
                false => format!(
                    "the branch that crosses at {place} could not be followed; a `guess` may start a curve on it"
                ),
            });
            continue;
        }
        let (mut halves, mut ends) = ([Vec::new(), Vec::new()], [End::Lost; 2]);
        for (half, first) in sides.into_iter().enumerate().map(|(index, first)| (1 - index, first)) {
            let mut log = Log::new(
                at.clone(),
                (first.parameter.number - at.parameter.number).signum(),
                family.scale,
                name,
                observer,
            );
            log.crossings = Some(Vec::new());
            let (ControlFlow::Break(end) | ControlFlow::Continue(end)) =
                match family.scale.passed(first.parameter.number, 0.0) {
                    Some(_) => ControlFlow::Break(End::LeftRange),
                    None => log.add(first).map_continue(|()| follow(&mut log)),
                };
            notes.append(&mut log.notes);
            crossings.extend(log.crossings.take().into_iter().flatten());
            (halves[half], ends[half]) = (log.points.split_off(1), end);
            if matches!(end, End::Closed | End::Interrupted) {
                ends = [end; 2];
                break;
            }
        }
        branches.push(Branch::joined(at, halves, ends));
    }
}
