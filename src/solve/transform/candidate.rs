//! From a root of the event to a measured solution of the original problem.

use super::Level;
use super::event::{Event, Spot};
use super::scan::Root;
use crate::integrate::{Stop, Track};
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
    event.frame[1..stride].iter_mut().for_each(|value| *value *= level.wobble());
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
    let (nodes, side) = (Nodes { stride, numbers }, event.route.plan.start.side);
    (root.at_edge || nodes.peaks().into_iter().all(|peak| event.route.is_in_range(peak))).then_some(())?;
    // Steps that have shrunk to nothing beside the interval mean a singular end, whether or not they stalled.
    let is_cramped = steps.len() > 8
        && steps[steps.len() - 2].abs() < 1e-13 * steps.iter().sum::<f64>().abs()
        && !event.route.autonomous;
    let mut snapshot = measure(context, event, nodes, &steps, level.tolerance)?;
    snapshot.singular[side as usize] = track.drifted.is_some();
    if (root.at_edge || is_cramped) && !event.route.plan.ends_at_infinity() {
        approach_edge(context, &mut snapshot, side.other(), &steps);
    }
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

/// The track has stalled just short of a singular end. Comparing its last state with two
/// earlier ones shows which components have converged and which grow without bound.
fn approach_edge(context: &Context, snapshot: &mut Snapshot, side: Side, steps: &[f64]) {
    let mut states = snapshot.profile.states();
    if side == Side::Right {
        states.reverse();
    }
    let distances: Vec<_> =
        steps.iter().rev().scan(0.0, |sum, step| Some(std::mem::replace(sum, *sum + step.abs()))).collect();
    let last_stretch = distances[distances.len().min(4) - 1];
    let [near, far] = [1e2, 1e4].map(|factor| {
        states[distances.partition_point(|&distance| distance < factor * last_stretch).min(states.len() - 1)]
    });
    let reading = &mut snapshot.reading;
    for (source, value) in context.verifier.sources.iter().zip(&mut reading.values).filter(|pair| pair.0.side == side) {
        let Some(&last) = states[0].get(source.slot - 1).filter(|_| !source.is_given) else { continue };
        let (recent, earlier) = (last - near[source.slot - 1], near[source.slot - 1] - far[source.slot - 1]);
        if recent / earlier > 0.9 && recent / last > 1e-2 {
            value.0 = f64::INFINITY.copysign(last);
        } else {
            reading.accuracy = reading.accuracy.max((recent * (recent / earlier).abs().min(1.0) / value.1).abs());
        }
    }
    // Where a condition closes like a root of the distance, its defect says nothing of the end's position.
    let defect =
        |state: &[f64]| context.verifier.defect_at(side, &[&[0.0], state].concat(), snapshot.profile.end(side));
    if defect(states[0]) < 0.4 * defect(near) && defect(near) < 0.4 * defect(far) {
        reading.defect = reading.defect.min(1e4 * last_stretch / snapshot.profile.sizes()[0]);
    } else {
        // A function that diverges slowly can be scaled to fit at the very last step, and nowhere before it.
        reading.defect = reading.defect.max(defect(near));
    }
}

/// Where to cut a tail that has settled at `root`: there, or beyond the equation's last feature.
/// `None` if it does not stay settled.
pub fn settled_for_good(track: &mut Track, event: &mut Event, mut root: Root, level: Level) -> Option<Root> {
    let distance = |track: &Track, step| (track.segment(step)[0] + track.segment(step)[1] - track.origin[0]).abs();
    let features = track.last_waypoint().map_or(0.0, |x| 2.0 * (x - track.origin[0]).abs());
    root.falling.then_some(())?;
    for step in root.spot.step + 1.. {
        let is_among_features = distance(track, step - 1) < features;
        let has_seen_enough = distance(track, step - 1) > LOOK_AHEAD * distance(track, root.spot.step)
            || step > root.spot.step + LOOK_AHEAD_STEPS;
        if event.route.autonomous || (has_seen_enough && !is_among_features) {
            break;
        } else if !track.reaches(step) {
            return (!is_among_features || track.stop == Some(Stop::Stalled)).then_some(root);
        }
        let spot = Spot { step, fraction: 1.0 };
        (event.at(track, spot) <= 1e3 * level.remainder().max(1e-14)).then_some(())?;
        root.spot = if is_among_features { spot } else { root.spot };
    }
    Some(root)
}
