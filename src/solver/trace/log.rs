//! The verified points of one direction, and whether to go on.

use std::ops::ControlFlow;

use super::curve::{End, Kind, Point};
use super::runaway::Trend;
use super::scale::Scale;
use crate::methods::settings::CURVE;
use crate::verify::ACCEPTANCE;
use crate::verify::brief;
use crate::verify::candidate::Profile;

/// Is shown each point, and may stop the trace.
pub type Observer<'a> = &'a mut dyn FnMut(&Point) -> ControlFlow<()>;

/// A branch point, with the first point of the other branch on each side that has one.
#[derive(Clone)]
pub struct Crossing {
    pub at: Point,
    pub sides: Vec<Point>,
}

pub struct Log<'a, 'w> {
    /// The first is the start.
    pub points: Vec<Point>,
    pub notes: Vec<String>,
    /// If they are wanted.
    pub crossings: Option<Vec<Crossing>>,
    /// The sign of the parameter's change at the last point, and at the first.
    pub heading: f64,
    first_heading: f64,
    /// The share of the budget that is left.
    pub budget: f64,
    scale: Scale,
    name: &'a str,
    trend: Trend,
    observer: Observer<'w>,
    /// The points that the verifier has rejected since it last accepted one.
    rejections: usize,
    /// Notes on those, which are kept only if the curve goes on.
    pending_notes: Vec<String>,
}

impl<'a, 'w> Log<'a, 'w> {
    pub fn new(start: Point, heading: f64, scale: Scale, name: &'a str, observer: Observer<'w>) -> Self {
        let mut trend = Trend::new(scale);
        // A branch may leave a constant, whose slope then grows from nothing.
        if start.kind != Kind::BranchPoint {
            trend.add(&start);
        }
        Self {
            points: vec![start],
            notes: Vec::new(),
            crossings: None,
            heading,
            first_heading: heading,
            budget: 1.0,
            scale,
            name,
            trend,
            observer,
            rejections: 0,
            pending_notes: Vec::new(),
        }
    }

    pub fn last(&self) -> &Point {
        &self.points[self.points.len() - 1]
    }

    /// Whether the last point is on the edge that the curve is heading for.
    pub fn has_left(&self) -> bool {
        self.last().kind == Kind::Regular && self.last().parameter.number == self.scale.edge(self.heading)
    }

    /// The value at the start, if a step between these two passes it as the curve first did.
    pub fn returns(&self, from: f64, to: f64) -> Option<f64> {
        let start = self.points[0].parameter.number;
        let passes = (start - from) * self.first_heading > 0.0 && (to - start) * self.first_heading >= 0.0;
        (passes && self.points.iter().filter(|point| point.kind != Kind::Regular).count() >= 2).then_some(start)
    }

    /// Whether a verified solution is the one that was expected. Near zero, the last point gives the size.
    pub fn is_near(&self, found: &Profile, expected: &Profile) -> bool {
        found.resembles_by(expected, ACCEPTANCE.distinct, self.last().solution.profile.sizes())
    }

    pub fn add(&mut self, point: Point) -> ControlFlow<End> {
        let flow = (self.observer)(&point);
        let is_start = self.points.len() > 2 && point.is_same_as(&self.points[0]);
        self.trend.add(&point);
        self.points.push(point);
        self.notes.append(&mut self.pending_notes);
        self.rejections = 0;
        match self.trend.evident_runaway(self.heading) {
            _ if flow.is_break() => ControlFlow::Break(End::Interrupted),
            _ if is_start => ControlFlow::Break(End::Closed),
            _ if self.has_left() => ControlFlow::Break(End::LeftRange),
            Some(end) => ControlFlow::Break(end),
            None if self.points.len() > CURVE.most_points => ControlFlow::Break(self.stuck(End::Budget)),
            None => ControlFlow::Continue(()),
        }
    }

    /// A point of this kind near this value could not be verified.
    pub fn refuse(&mut self, kind: Kind, value: f64) -> ControlFlow<End> {
        let place = format!("near {} = {}", self.name, brief(value));
        self.pending_notes.extend(match kind {
            Kind::Regular | Kind::Neutral => None,
            Kind::Fold => Some(format!("the curve turns back {place}, but no fold could be verified there")),
            Kind::BranchPoint => Some(format!("another branch may cross {place}; the point could not be verified")),
        });
        self.rejections += 1;
        if self.rejections > CURVE.most_refused {
            ControlFlow::Break(self.stuck(End::Lost))
        } else {
            ControlFlow::Continue(())
        }
    }

    /// The last point is on this bound.
    pub fn meets(&mut self, bound: &str) -> ControlFlow<End> {
        self.notes.push(format!(
            "the curve ends where it meets `{bound}`, at {} = {}",
            self.name,
            brief(self.last().parameter.number)
        ));
        ControlFlow::Break(End::Bound)
    }

    /// Another method begins, and the rejections of the last do not count against it.
    pub fn clear_rejections(&mut self) {
        (self.rejections, self.pending_notes) = (0, Vec::new());
    }

    /// Why the curve can go no further: because its solution runs away, or else for this reason.
    pub fn stuck(&self, otherwise: End) -> End {
        self.trend.runaway_at_halt().unwrap_or(otherwise)
    }
}
