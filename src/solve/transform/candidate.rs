//! From a root of the event to a measured solution of the original problem.

use super::Level;
use super::event::{Event, Spot};
use super::scan::Root;
use crate::integrate::Track;
use crate::model::Side;
use crate::solve::Context;
use crate::solve::profile::{Nodes, Shape};
use crate::solve::verify::Snapshot;

/// A sign change with a larger defect than this is a pole or a jump, not a root.
const FALSE_ROOT: f64 = 1e-3;
/// A settled tail is followed this many times as far, to see that the equation leaves it alone.
const LOOK_AHEAD: f64 = 16.0;
const LOOK_AHEAD_STEPS: usize = 600;

pub fn snapshot(context: &Context, track: &Track, event: &mut Event, root: Root, level: Level) -> Option<Snapshot> {
    let stride = track.dimension() + 1;
    track.interpolate(root.spot.step, root.spot.fraction, &mut event.frame[..stride]);
    event.eliminate().then_some(())?;
    let (mut numbers, mut steps) = (Vec::new(), Vec::new());
    if track.drifted.is_some() {
        numbers.extend(&track.origin[..stride]);
        steps.push(track.segment(0)[0] - track.origin[0]);
    }
    for step in 0..=root.spot.step {
        let at = numbers.len();
        numbers.resize(at + stride, 0.0);
        track.interpolate(step, 0.0, &mut numbers[at..]);
        steps.push(track.segment(step)[1] * if step == root.spot.step { root.spot.fraction } else { 1.0 });
    }
    numbers.extend(&event.frame[..stride]);
    let mut snapshot = measure(context, event, Nodes { stride, numbers }, &steps, level.tolerance)?;
    let side = event.route.plan.start.side;
    (snapshot.singular[side as usize], snapshot.singular[side.other() as usize]) =
        (track.drifted.is_some(), root.at_edge);
    if let Some(drifted) = track.drifted.as_ref().filter(|_| !event.route.plan.starts_at_infinity()) {
        snapshot.drift = context.verifier.defect_at(side, &event.image_of(drifted), snapshot.profile.end(side));
    }
    (snapshot.reading.defect <= FALSE_ROOT).then_some(snapshot)
}

/// Maps the nodes by the parameters in the event's frame. `None` if the image is not the graph of a function.
pub fn measure(context: &Context, event: &mut Event, nodes: Nodes, steps: &[f64], accuracy: f64) -> Option<Snapshot> {
    let route = event.route;
    let mut frames = [event.image_of(nodes.iter().next()?), event.image_of(nodes.iter().next_back()?)];
    let nodes = route.map_nodes(nodes, steps, event.frame.clone());
    let slack = 1e-12 * (frames[1][0] - frames[0][0]).abs();
    let mut advances = nodes.iter().zip(nodes.iter().skip(1)).map(|(a, b)| route.direction() * (b[0] - a[0]));
    if !(nodes.numbers.iter().all(|number| number.is_finite()) && advances.all(|advance| advance >= -slack)) {
        return None;
    }
    if route.plan.start.side == Side::Right {
        frames.reverse();
    }
    let peaks = nodes.peaks();
    Some(Snapshot::new(context, [&frames[0], &frames[1]], &peaks, Shape::stepped(|| nodes), accuracy))
}

/// Whether a tail that has settled at `spot` stays so.
pub fn stays_settled(track: &mut Track, event: &mut Event, spot: Spot, level: Level) -> bool {
    let distance = |track: &Track, step| (track.segment(step)[0] + track.segment(step)[1] - track.origin[0]).abs();
    let reach = LOOK_AHEAD * distance(track, spot.step);
    for step in spot.step + 1..spot.step + LOOK_AHEAD_STEPS {
        if event.route.autonomous || !track.reaches(step) || distance(track, step - 1) > reach {
            break;
        }
        if event.at(track, Spot { step, fraction: 1.0 }) > 1e3 * level.remainder().max(1e-14) {
            return false;
        }
    }
    true
}
