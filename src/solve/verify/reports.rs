//! The values of `report` lines.

use super::quadrature::{self, Integral};
use super::verifier::sensitivity;
use crate::model::{Place, Problem, Sample, Side};
use crate::solve::Profile;
use crate::solve::landmarks::Landmarks;
use crate::symbolic::{Rows, Symbol, Tape};

/// A tail is long if the cut lies this many doublings beyond the layer.
const LONG_TAIL: i32 = 7;

enum Location {
    End(Side),
    Inside(Tape),
    Everywhere(Option<Landmarks>),
}

/// Tapes here read a frame, its sizes, and then the value and the size of each sample.
pub struct Reports {
    /// Each gives a value and its typical size.
    samples: Vec<(Location, Tape)>,
    results: Tape,
    pub need_profile: bool,
}

impl Reports {
    pub fn new(problem: &mut Problem) -> Self {
        let layout = problem.layout();
        let width = layout.width();
        let first_size = problem.samples.len();
        let size_of = |symbol| match symbol {
            Symbol::Auxiliary(sample) => Symbol::Auxiliary(first_size + sample),
            _ => Symbol::Auxiliary(2 * first_size + layout.slot(symbol)),
        };
        let slot = |symbol| match symbol {
            Symbol::Auxiliary(index) if index < 2 * first_size => 2 * width + index,
            Symbol::Auxiliary(index) => width + index - 2 * first_size,
            _ => layout.slot(symbol),
        };
        let with_sizes = |problem: &mut Problem, roots: Vec<_>| {
            let roots: Vec<_> =
                roots.into_iter().flat_map(|root| [root, sensitivity(problem, root, size_of)]).collect();
            Tape::new(&problem.graph, &roots, slot)
        };
        let mut samples = Vec::new();
        for sample in problem.samples.clone() {
            let (Sample::Point(_, of) | Sample::Integral(of)) = sample;
            let location = match sample {
                Sample::Integral(_) => Location::Everywhere(Landmarks::new(problem, &[of])),
                Sample::Point(place, _) => {
                    match (Side::BOTH.into_iter().find(|&s| problem.end(s).place == place), place) {
                        (Some(side), _) => Location::End(side),
                        (None, Place::Fixed(at)) => Location::Inside(Tape::new(&problem.graph, &[at], slot)),
                        (None, _) => Location::End(Side::Right),
                    }
                }
            };
            samples.push((location, with_sizes(problem, vec![of])));
        }
        let need_profile = samples.iter().any(|sample| !matches!(sample.0, Location::End(_)));
        let values = problem.reports.iter().map(|report| report.value).collect();
        Self { samples, results: with_sizes(problem, values), need_profile }
    }

    pub fn has_integral(&self) -> bool {
        self.samples.iter().any(|sample| matches!(sample.0, Location::Everywhere(_)))
    }

    /// Appends each report's value and typical size. Returns the relative error that quadrature left.
    pub fn evaluate(
        &self,
        ends: &[Vec<f64>; 2],
        profile: Option<&Profile>,
        gap: f64,
        values: &mut Vec<(f64, f64)>,
    ) -> f64 {
        let (first, count) = (ends[0].len(), self.samples.len());
        let mut frame = [&ends[0][..], &vec![0.0; 2 * count]].concat();
        let (scratch, mut unresolved) = (&mut Rows::default(), 0.0);
        for (index, (location, tape)) in self.samples.iter().enumerate() {
            let mut result = [f64::NAN; 2];
            match (location, profile) {
                (Location::End(side), _) => {
                    frame[..first].copy_from_slice(&ends[*side as usize]);
                    tape.evaluate(&frame, scratch, &mut result);
                    if let Some(profile) = profile.filter(|_| result[0].is_nan()) {
                        profile.sampler().just_inside(*side, &mut frame);
                        tape.evaluate(&frame, scratch, &mut result);
                    }
                }
                (Location::Inside(at), Some(profile)) => {
                    let (x, [left, right]) = (at.values(&frame)[0], profile.interval());
                    if profile.sampler().at(x, &mut frame) {
                        tape.evaluate(&frame, scratch, &mut result);
                    }
                    // Beyond the cut every level has the same far value. Moving it by the tail's
                    // remainder shows whether the report can do without the rest of the tail.
                    if !(left..=right).contains(&x) && gap > 0.0 {
                        result[0] += gap * result[1];
                    }
                }
                (Location::Everywhere(landmarks), Some(profile)) => {
                    let mut sampler = profile.sampler();
                    let integral = over_interval(profile, landmarks.as_ref(), &mut |x| {
                        sampler.at(x, &mut frame);
                        tape.evaluate(&frame, scratch, &mut result);
                        (result[0], if result[1].is_finite() { 8.0 * f64::EPSILON * result[1] } else { 0.0 })
                    });
                    unresolved += if integral.unresolved > 0.0 { integral.unresolved / integral.size } else { 0.0 };
                    result = [integral.value, integral.size];
                }
                (_, None) => {}
            }
            [frame[first + index], frame[first + count + index]] = result;
        }
        values.extend(self.results.values(&frame).as_chunks::<2>().0.iter().map(|&[value, size]| (value, size)));
        unresolved
    }
}

/// Up to the cut, where the tail is short or ends exponentially. An algebraic one is lost in
/// rounding before it ends, so its early part is extrapolated instead.
fn over_interval(
    profile: &Profile,
    landmarks: Option<&Landmarks>,
    function: &mut impl FnMut(f64) -> (f64, f64),
) -> Integral {
    let (mut breaks, mut core, mut cut) = (profile.breaks(), profile.core(), profile.interval());
    if let Some(landmarks) = landmarks {
        let (frame, [left, right]) = (profile.end(Side::Left), profile.domain());
        for x in landmarks.positions(frame).into_iter().filter(|x| (left..right).contains(x)) {
            let reach = |[a, b]: [f64; 2]| {
                if right.is_infinite() {
                    [a, b.max(2.0 * x - a)]
                } else if left.is_infinite() {
                    [a.min(2.0 * x - b), b]
                } else {
                    [a, b]
                }
            };
            (core, cut) = (reach(core), reach(cut));
        }
        breaks.extend(landmarks.breaks(frame, core));
        breaks.sort_by(f64::total_cmp);
    }
    let mut between = |a: f64, b: f64| {
        let (low, high) = (a.min(b), a.max(b));
        let inside = breaks.iter().copied().filter(|&x| low < x && x < high);
        quadrature::integrate(
            &[low].into_iter().chain(inside).chain([high]).collect::<Vec<_>>(),
            profile.accuracy(),
            function,
        )
    };
    let doublings = ((cut[1] - cut[0]) / (core[1] - core[0])).log2() as i32;
    if doublings < LONG_TAIL {
        return between(cut[0], cut[1]);
    }
    let [near, edge] = if core[0] == cut[0] { core } else { [core[1], core[0]] };
    let place = |doubling: i32| near + (edge - near) * 2f64.powi(doubling);
    let last = [0.25, 0.5, 1.0]
        .map(|share| [0.5, 1.0].map(|end| near + (edge - near).signum() * share * end * (cut[1] - cut[0])));
    let [a, b, c] = last.map(|[from, to]| between(from, to).size);
    if c < 0.02 * b && b < 0.5 * a {
        return between(cut[0], cut[1]);
    }
    let head = between(near, place(-2));
    let pieces: Vec<_> =
        (-2..doublings.min(60) - 1).map(|doubling| between(place(doubling), place(doubling + 1))).collect();
    let terms: Vec<_> = pieces.iter().map(|piece| piece.value).collect();
    let (tail, error) = quadrature::extrapolate(&terms).unwrap_or((f64::INFINITY * terms[2], 0.0));
    let size = head.size + if tail.is_finite() { tail.abs() } else { 0.0 };
    Integral { value: head.value + tail, size, unresolved: head.unresolved + error }
}
