//! Tells a solution that runs away from one that turns. Towards a fold the solution comes to a limit, and so does the
//! parameter. Where a layer blows off or a solution blows up, only the parameter does: dp/d ln(size) tends to zero.

use super::curve::{End, Kind, Point};
use super::scale::Scale;
use crate::language::model::Side;
use crate::methods::settings::CURVE;
use crate::numerics::Interval;
use crate::verify::candidate::UserProfile;

/// The rate is measured over the last growth by this factor.
const WINDOW: f64 = 1.25;
/// The same for a layer that could be followed further. The parameter is slow near a fold too, but not for so long.
const LONG_WINDOW: f64 = 2.5;
/// Where the curve can go no further, a layer that has thickened by this factor is taken to run away.
const THICKENING_AT_HALT: f64 = 5.0;
/// A thickening layer is followed while the edge of the range is within this many e-folds at the present rate,
const E_FOLDS_TO_EDGE: f64 = 10.0;
/// unless the rate is below this.
const STALLED_RATE: f64 = 2e-3;
/// A branch of large solutions may lie flat for long before it turns. It is given up only once the rate is below this
/// share of the coordinate,
const FLAT_RATE: f64 = 1e-4;
/// or the coordinate is this small,
const ZERO_COORDINATE: f64 = 1e-15;
/// or the solution has grown by this factor.
const MAX_GROWTH: f64 = 1e12;

struct Sample {
    coordinate: f64,
    kind: Kind,
    thickness: f64,
    /// The logarithm of each value's largest size so far.
    sizes: Vec<f64>,
}

pub struct Trend {
    scale: Scale,
    samples: Vec<Sample>,
}

/// How one measure of the solution has grown up to the last point.
struct Growth {
    /// Over the least that it has been.
    factor: f64,
    /// The change of the coordinate for each e-fold, lately.
    rate: f64,
    has_fold: bool,
}

impl Trend {
    pub fn new(scale: Scale) -> Self {
        Self { scale, samples: Vec::new() }
    }

    pub fn add(&mut self, point: &Point) {
        let profile = &point.solution.profile;
        let (stride, is_finite) = (profile.nodes().stride, profile.infinite_side().is_none());
        // A value at an end may rise from next to nothing, as a concentration does at the centre of a shrinking pellet. So
        // between two ends the peaks and the constants count. On a half line, a peak may be that of the cut.
        let measures = if is_finite {
            let is_result = |value: f64| {
                point.solution.values.iter().any(|own| own.number == value && value.abs() > own.uncertainty)
            };
            let constants =
                profile.end(Side::Left)[stride..].iter().map(|&value| if is_result(value) { value } else { 0.0 });
            Vec::from_iter(profile.sizes()[1..stride].iter().copied().chain(constants))
        } else {
            let significant = point
                .solution
                .values
                .iter()
                .map(|value| if value.number.abs() > value.uncertainty { value.number } else { 0.0 });
            Vec::from_iter(significant.chain([profile.end(profile.infinite_side().map_or(Side::Left, Side::other))[1]]))
        };
        let log_sizes =
            measures.into_iter().map(|value| if value.is_finite() { value.abs().ln() } else { f64::NEG_INFINITY });
        let before = self.samples.last().map(|sample| &sample.sizes);
        let sizes =
            log_sizes.enumerate().map(|(index, size)| before.map_or(size, |before| size.max(before[index]))).collect();
        let is_zero = profile.sizes()[1..stride].iter().all(|&size| size == 0.0);
        let thickness = if is_zero { f64::NAN } else { Interval::hull(UserProfile::of(profile).core()).width() };
        self.samples.push(Sample {
            kind: point.kind,
            coordinate: self.scale.coordinate(point.parameter.number),
            thickness,
            sizes,
        });
    }

    /// `e_folds_between` gives the e-folds from an earlier sample to the last.
    fn growth(&self, window: f64, e_folds_between: impl Fn(&Sample, &Sample) -> f64) -> Option<Growth> {
        let (last, earlier) = self.samples.split_last()?;
        let first = earlier.iter().rposition(|sample| e_folds_between(sample, last) >= window.ln())?;
        let span = Interval::hull(self.samples[first..].iter().map(|sample| sample.coordinate)).width();
        let factor = earlier.iter().map(|sample| e_folds_between(sample, last)).fold(0.0, f64::max).exp();
        let has_fold = self.samples[first..].iter().any(|sample| sample.kind == Kind::Fold);
        Some(Growth { has_fold, factor, rate: span / e_folds_between(&earlier[first], last) })
            .filter(|growth| growth.rate < CURVE.stagnant)
    }

    fn growth_in_thickness(&self, window: f64) -> Option<Growth> {
        self.growth(window, |earlier, last| (last.thickness / earlier.thickness).ln()).filter(|growth| !growth.has_fold)
    }

    /// A value that was zero has no factor.
    fn growth_in_size(&self) -> Option<Growth> {
        self.growth(WINDOW, |earlier, last| {
            let e_folds = last.sizes.iter().zip(&earlier.sizes).map(|(now, then)| now - then);
            e_folds.filter(|change| change.is_finite()).fold(0.0, f64::max)
        })
    }

    /// Whether to stop, although further points could be had.
    pub fn evident_runaway(&self, heading: f64) -> Option<End> {
        let coordinate = self.samples.last()?.coordinate;
        let room = (self.scale.coordinate(self.scale.edge(heading)) - coordinate).abs();
        let blows_off = |growth: Growth| {
            let is_far_from_edge = growth.factor >= CURVE.blown_off && growth.rate < room / E_FOLDS_TO_EDGE;
            is_far_from_edge || growth.factor >= CURVE.runaway && growth.rate < STALLED_RATE
        };
        let blows_up = |growth: Growth| {
            let is_flat = growth.rate < FLAT_RATE * coordinate.abs().min(1.0) || coordinate.abs() < ZERO_COORDINATE;
            growth.factor >= CURVE.runaway && (is_flat || growth.factor > MAX_GROWTH)
        };
        let moves_off = self.growth_in_thickness(LONG_WINDOW).is_some_and(blows_off).then_some(End::MovesOff);
        moves_off.or(self.growth_in_size().is_some_and(blows_up).then_some(End::Grows))
    }

    pub fn runaway_at_halt(&self) -> Option<End> {
        let moves_off = self
            .growth_in_thickness(WINDOW)
            .filter(|growth| growth.factor >= THICKENING_AT_HALT || growth.rate < STALLED_RATE)
            .map(|_| End::MovesOff);
        moves_off.or(self.growth_in_size().filter(|growth| growth.factor >= CURVE.runaway).map(|_| End::Grows))
    }
}
