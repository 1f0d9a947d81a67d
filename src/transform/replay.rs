//! Trajectories that are integrated once and then read by every point of a sweep.

use std::sync::{Arc, OnceLock};

use super::Route;
use super::source::Source;
use super::tracks::origin_frames;
use crate::candidate::Level;
use crate::candidate::Options;
use crate::integrate::{Control, Dense, Kernel, Track};
use crate::settings::SEARCH;
use crate::symbolic::{Mask, Row, Rows, per_lane};

/// The tail is cut this much later than the reference point needs, to serve smaller solutions too.
const MARGIN: f64 = 1e-2;
pub const LEVELS: usize = 3;

pub struct Recording {
    pub origin: Vec<f64>,
    size: usize,
    /// For each node: the variable and the state, then the peaks so far.
    nodes: Vec<f64>,
    segments: Vec<f64>,
    /// For the nodes that the event passes monotonically: how far it has moved. Empty if that depends on the inputs.
    travel: Vec<f64>,
}

/// The recordings of one route, for each branch and level, made when first needed.
pub struct Recordings {
    /// The inputs that ε is chosen for.
    pub reference: Vec<f64>,
    kernel: Arc<Kernel<1>>,
    made: Vec<OnceLock<Option<Recording>>>,
}

impl Recordings {
    pub fn new(route: &Route, kernel: Arc<Kernel<1>>, reference: Vec<f64>) -> Self {
        Self { reference, kernel, made: (0..route.branches.len() * LEVELS).map(|_| OnceLock::new()).collect() }
    }

    pub fn get(&self, route: &Route, options: &Options, branch: usize, level: usize) -> Option<&Recording> {
        self.made[branch * LEVELS + level]
            .get_or_init(|| self.record(route, branch, Level::new(options, level)))
            .as_ref()
    }

    fn record(&self, route: &Route, branch: usize, level: Level) -> Option<Recording> {
        let cut = if route.plan.starts_at_infinity() { Level { tail: MARGIN * level.tail, ..level } } else { level };
        let (origins, control) = origin_frames(route, &self.reference, &route.branches[branch], cut);
        let mut frame = origins.into_iter().next()?;
        let mut track = Track::new(
            self.kernel.clone(),
            frame.clone(),
            Control { tolerance: level.tolerance_for_dense_output(), ..control },
        );
        let (size, event) = (track.dimension(), route.event.as_ref()?);
        let mut recording =
            Recording { origin: frame.clone(), size, nodes: Vec::new(), segments: Vec::new(), travel: Vec::new() };
        let mut peaks = vec![0.0f64; size];
        let mut events = Vec::new();
        for step in 0..SEARCH.lane_steps {
            peaks.iter_mut().zip(&frame[1..]).for_each(|(peak, value)| *peak = peak.max(value.abs()));
            recording.nodes.extend(frame[..=size].iter().chain(&peaks));
            events.push(event.values(&frame)[0]);
            let has_settled = route.plan.ends_at_infinity() && events[step] <= 0.0;
            if has_settled || step + 1 == SEARCH.lane_steps || !track.reaches(step) {
                break;
            }
            recording.segments.extend(track.segment(step));
            track.interpolate(step, 1.0, &mut frame);
        }
        if route.event_is_separable && !route.plan.ends_at_infinity() {
            let travel = events.iter().map(|event| event - events[0]);
            let sign = travel.clone().find(|&moved| moved != 0.0).map_or(1.0, f64::signum);
            let travel: Vec<_> = travel.map(|moved| sign * moved).collect();
            recording.travel = travel.chunk_by(|a, b| a <= b).next().unwrap_or_default().to_vec();
        }
        (!track.is_offset).then_some(recording)
    }
}

impl Recording {
    fn steps(&self) -> usize {
        self.segments.len() / Dense::<1>::length(self.size)
    }

    fn node(&self, index: usize) -> &[f64] {
        let length = 1 + 2 * self.size;
        &self.nodes[index * length..][..length]
    }

    /// A step that no lane's root comes before, given each lane's event at the start.
    pub fn first_candidate<const L: usize>(&self, events: &Row<L>, wanted: &Mask<L>, settles: bool) -> usize {
        if settles {
            return self.steps().saturating_sub(1);
        }
        let nearest =
            events.iter().zip(wanted).filter(|lane| *lane.1).fold(f64::INFINITY, |least, lane| least.min(lane.0.abs()));
        self.travel
            .partition_point(|&moved| moved < 0.999 * nearest)
            .saturating_sub(1)
            .min(self.steps().saturating_sub(1))
    }
}

/// All lanes read one recording in step, and each stops at its own root.
pub struct Replay<'a, const L: usize> {
    pub recording: &'a Recording,
    /// A frame with each lane's inputs.
    pub frame: &'a mut Rows<L>,
    pub gathered: &'a mut Rows<L>,
    pub step: usize,
    pub kept: [usize; L],
}

impl<const L: usize> Replay<'_, L> {
    #[inline(always)]
    pub fn move_to(&mut self, node: usize) {
        let node = &self.recording.node(node)[..=self.recording.size];
        self.frame.iter_mut().zip(node).for_each(|(row, &value)| *row = [value; L]);
    }
}

/// Neighbouring lanes mostly want the same numbers.
#[inline(always)]
fn gather<'a, const L: usize>(kept: &[usize; L], rows: &mut [Row<L>], numbers: impl Fn(usize) -> &'a [f64]) {
    rows.iter_mut().zip(numbers(kept[0])).for_each(|(row, &value)| *row = [value; L]);
    for (lane, &step) in kept.iter().enumerate().filter(|lane| *lane.1 != kept[0]) {
        rows.iter_mut().zip(numbers(step)).for_each(|(row, &value)| row[lane] = value);
    }
}

impl<const L: usize> Source<L> for Replay<'_, L> {
    #[inline(always)]
    fn attempt(&mut self) -> Mask<L> {
        if self.step < self.recording.steps() {
            self.move_to(self.step + 1);
        } else {
            // Past the end of the recording, an event that is not a number ends every lane.
            self.frame[..=self.recording.size].fill([f64::NAN; L]);
        }
        [true; L]
    }

    #[inline(always)]
    fn trial(&self) -> &[Row<L>] {
        self.frame
    }

    #[inline(always)]
    fn commit(&mut self, moved: &Mask<L>, _: &Mask<L>) {
        self.step += 1;
        self.kept.iter_mut().zip(moved).for_each(|(kept, &moved)| *kept += usize::from(moved));
    }

    #[inline(always)]
    fn held(&mut self) -> (&[Row<L>], Row<L>) {
        let (recording, length) = (self.recording, Dense::<1>::length(self.recording.size));
        gather(&self.kept, self.gathered, |step| &recording.node(step)[..=recording.size]);
        (self.gathered, per_lane(|lane| recording.segments.get(self.kept[lane] * length + 1).copied().unwrap_or(0.0)))
    }

    #[inline(always)]
    fn peaks(&mut self) -> &[Row<L>] {
        let recording = self.recording;
        gather(&self.kept, self.gathered, |step| &recording.node(step)[1 + recording.size..]);
        &self.gathered[..recording.size]
    }

    #[inline(always)]
    fn dense(&mut self) -> &[Row<L>] {
        let (recording, length) = (self.recording, Dense::<1>::length(self.recording.size));
        gather(&self.kept, self.gathered, |step| {
            recording.segments.get(step * length..(step + 1) * length).unwrap_or_default()
        });
        self.gathered
    }
}
