//! Takes every lane to the first root of its event, and maps what it finds back through the group.

use super::Route;
use super::source::Source;
use crate::candidate::Context;
use crate::integrate::Dense;
use crate::jit::{CompileError, Routine};
use crate::judge::Ends;
use crate::numerics::bracketed_roots;
use crate::settings::SEARCH;
use crate::symbolic::{Mask, Row, Rows, Tape, per_lane};

/// An event must rise by more than rounding to count as turning back.
const RISE: f64 = 1.0 + 1e-9;

/// The lanes' results, and their working memory.
pub struct March<const L: usize> {
    event: Routine<L>,
    /// The starting frame, and after `run` the frame at the root.
    pub frame: Rows<L>,
    pub ends: Ends<L>,
    pub scratch: Rows<L>,
    /// For each step tried, in every lane: whether it was taken, its size, and the variable and state at its start.
    pub log: Vec<Row<L>>,
    pub keeps_log: bool,
    /// The share of the last step that reaches the root.
    pub fraction: Row<L>,
    pub steps: Row<L>,
    /// See `Level::wobble`.
    pub wobble: Row<L>,
}

#[inline(always)]
pub fn any<const L: usize>(mask: &Mask<L>) -> bool {
    mask.iter().fold(false, |any, &lane| any | lane)
}

impl<const L: usize> March<L> {
    pub fn new(route: &Route, context: &Context, keeps_log: bool) -> Result<Self, CompileError> {
        let event = Routine::compile(route.event.as_ref().unwrap_or(&Tape::default()))?;
        let (frame, ends) = (Rows::zeroed(route.width()), Ends::new(&context.layout));
        Ok(Self {
            event,
            frame,
            ends,
            scratch: Rows::default(),
            log: Vec::new(),
            keeps_log,
            fraction: [1.0; L],
            steps: [0.0; L],
            wobble: [1.0; L],
        })
    }

    #[inline(always)]
    pub fn event_at(&self, frame: &[Row<L>]) -> Row<L> {
        let mut value = [[f64::NAN; L]];
        self.event.call(frame, &mut value);
        value[0]
    }

    /// `first` is the event at the start and `now` where the source stands. Returns the lanes
    /// that reached a root without the event turning back or becoming undefined.
    #[inline(always)]
    pub fn run(
        &mut self,
        (route, context): (&Route, &Context),
        source: &mut impl Source<L>,
        [first, now]: [Row<L>; 2],
        wanted: &Mask<L>,
    ) -> Mask<L> {
        let (settles, leaves_tail) = (route.plan.ends_at_infinity(), route.plan.starts_at_infinity());
        let stride = route.layout.state().end;
        // Scaled so that every lane starts at 1 and looks for 0.
        let scale: Row<L> = per_lane(|lane| if settles { 1.0 } else { 1.0 / first[lane] });
        let mut before: Row<L> = per_lane(|lane| if settles { f64::INFINITY } else { now[lane] * scale[lane] });
        let mut active: Mask<L> =
            per_lane(|lane| wanted[lane] & (settles | ((before[lane] > 0.0) & (before[lane] < f64::INFINITY))));
        let (mut after, mut found, mut fell) = (before, [false; L], [leaves_tail; L]);
        self.log.clear();
        self.steps = [0.0; L];
        for _ in 0..SEARCH.lane_steps {
            if !any(&active) {
                break;
            }
            if leaves_tail {
                source.progress(&per_lane(|lane| (1.0 - before[lane]).abs()), &active);
            }
            let accepted = source.attempt();
            let value = self.event_at(source.trial());
            let value: Row<L> = per_lane(|lane| value[lane] * scale[lane]);
            self.steps = per_lane(|lane| self.steps[lane] + f64::from(active[lane]));
            // Nearly every step is accepted and merely brings the event closer. As a branch, that
            // lets the next step start before this one's event is known.
            if !any::<L>(&per_lane(|lane| {
                active[lane] & !(accepted[lane] & (value[lane] > 0.0) & (value[lane] < before[lane]))
            })) {
                before = per_lane(|lane| if active[lane] { value[lane] } else { before[lane] });
                fell = [true; L];
                if self.keeps_log {
                    self.write_log(source, &active, stride);
                }
                source.commit(&active, &active);
                continue;
            }
            let mut moved = [false; L];
            for lane in 0..L {
                let (value, counts) = (value[lane], active[lane] & accepted[lane]);
                let crossed = counts & (value <= 0.0);
                let is_lost = value.is_nan() | (!settles & fell[lane] & (value > RISE * before[lane]));
                moved[lane] = counts & !is_lost & (settles | !crossed);
                found[lane] |= crossed;
                active[lane] &= !(crossed | (counts & is_lost));
                fell[lane] |= moved[lane] & (value < before[lane]);
                after[lane] = if crossed { value } else { after[lane] };
                before[lane] = if moved[lane] { value } else { before[lane] };
            }
            if self.keeps_log {
                self.write_log(source, &moved, stride);
            }
            source.commit(&moved, &active);
        }
        if !any(&found) {
            return found;
        }
        self.frame[route.peak_slots()].copy_from_slice(source.peaks());
        if settles {
            self.frame[..stride].copy_from_slice(&source.held().0[..stride]);
        } else {
            if self.keeps_log {
                self.write_log(source, &found, stride);
            }
            self.locate(source, [before, after], &scale, &found, stride);
        }
        self.land(route, context);
        self.frame[route.peak_slots()]
            .iter()
            .fold(found, |found, peak| per_lane(|lane| found[lane] & route.is_in_range(peak[lane])))
    }

    /// Puts each lane's root, within the step that it kept, in `frame`.
    #[inline(always)]
    fn locate(
        &mut self,
        source: &mut impl Source<L>,
        [before, after]: [Row<L>; 2],
        scale: &Row<L>,
        found: &Mask<L>,
        stride: usize,
    ) {
        const NUDGE: f64 = 1e-7;
        let dense = source.dense();
        let mut fraction = bracketed_roots(
            ([0.0; L], before),
            ([1.0; L], after),
            found,
            #[inline(always)]
            |fraction| {
                let value = self.event_on(dense, fraction, stride);
                per_lane(|lane| value[lane] * scale[lane])
            },
        );
        Dense::evaluate(dense, &fraction, &mut self.frame[..stride]);
        if let Some(dense) = source.dense_through(&fraction, &self.frame[..stride]) {
            // The root has moved by about the tolerance, so one secant step finds it again to rounding.
            let here = self.event_on(dense, &fraction, stride);
            let beside = self.event_on(dense, &per_lane(|lane| fraction[lane] + NUDGE), stride);
            fraction = per_lane(|lane| fraction[lane] - NUDGE * here[lane] / (beside[lane] - here[lane]));
            Dense::evaluate(dense, &fraction, &mut self.frame[..stride]);
        }
        self.fraction = fraction;
    }

    #[inline(always)]
    fn event_on(&mut self, dense: &[Row<L>], fraction: &Row<L>, stride: usize) -> Row<L> {
        Dense::evaluate(dense, fraction, &mut self.frame[..stride]);
        self.event_at(&self.frame)
    }

    #[inline(always)]
    fn write_log(&mut self, source: &mut impl Source<L>, taken: &Mask<L>, stride: usize) {
        let (frame, size) = source.held();
        self.log.extend([per_lane(|lane| f64::from(taken[lane])), size]);
        frame[..stride].iter().for_each(|row| self.log.push(*row));
    }

    #[inline(always)]
    fn land(&mut self, route: &Route, context: &Context) {
        let Some(closed) = &route.closed else { return };
        self.frame[..route.layout.state().end]
            .iter_mut()
            .for_each(|row| *row = per_lane(|lane| row[lane] * self.wobble[lane]));
        let outputs = closed.landing.run(&self.frame, &mut self.scratch);
        let (width, own, size) = (route.layout.width(), context.layout.width(), route.layout.state().len());
        let side = route.plan.start.side;
        for (first, side) in [(0, side), (width, side.other())] {
            (0..own).for_each(|slot| self.ends.frames[side as usize][slot] = outputs[first + slot]);
        }
        (0..size).for_each(|component| self.ends.frames[0][own + 1 + component] = outputs[2 * width + component]);
        route
            .parameter_slots()
            .enumerate()
            .for_each(|(index, slot)| self.frame[slot] = outputs[2 * width + size + index]);
    }
}
