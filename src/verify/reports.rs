//! The values of `report` lines. A report is a formula of *samples*: values at a point, limits and integrals. Each
//! sample is taken on both approximations, and its error goes through the formula by interval arithmetic.

use super::agreement::{Measured, SizedValue};
use super::bounds::{BoundCheck, Sampled, Verdict};
use super::formula::{Formula, locate};
use super::integral::integral;
use super::limit::{confirmed, layer_length, limits};
use super::limit_state::{FarExpression, LimitState};
use super::measurement::CoarseAndFine;
use super::quantity::Quantity;
use super::reach::reach;
use crate::language::model::{Place, Problem, Sample, Side};
use crate::numerics::series::Sum;
use crate::numerics::{FeatureDetector, Interval};
use crate::symbolic::{Rows, Symbol, Tape};
use crate::verify::candidate::Profile;
use crate::verify::settings::ACCEPTANCE;

/// The largest condition number |x·g′/g| that a sample g(x) is taken to have. A larger change is a jump.
const MAX_CONDITION: f64 = 1e4;

enum Location {
    End(Side),
    Inside(Tape),
    Everywhere(Option<FeatureDetector>),
}

pub struct Reports {
    samples: Vec<(Location, Formula)>,
    results: Vec<Formula>,
    bounds: Vec<BoundCheck>,
    /// The slots of the variable and of a free end.
    positions: Vec<usize>,
    /// Some sample is more than a look at a finite end.
    pub read_curve: bool,
    /// Watches for features in the variable, in what is read at or up to infinity.
    far_features: Option<FeatureDetector>,
}

impl Reports {
    pub fn new(problem: &mut Problem) -> Self {
        let (mut samples, mut far) = (Vec::new(), Vec::new());
        for sample in problem.samples.clone() {
            let (Sample::Point(_, of) | Sample::Integral(of)) = sample;
            let location = match sample {
                Sample::Integral(_) => {
                    Location::Everywhere(FeatureDetector::new(&problem.tape(&[of]), problem.layout().state().end))
                }
                Sample::Point(place, _) => locate(problem, place)
                    .map_or_else(|at| Location::Inside(problem.adaptive_tape(&[at])), Location::End),
            };
            far.extend(matches!(sample, Sample::Integral(_) | Sample::Point(Place::Infinite(_), _)).then_some(of));
            let is_once = matches!(sample, Sample::Point(place, _) if !matches!(place, Place::Infinite(_)));
            samples.push((location, if is_once { Formula::adaptive(problem, of) } else { Formula::new(problem, of) }));
        }
        let bounds = Vec::from_iter(problem.bounds.clone().iter().map(|bound| BoundCheck::new(problem, bound)));
        let read_curve = bounds.iter().any(BoundCheck::varies)
            || samples
                .iter()
                .any(|(location, _)| !matches!(*location, Location::End(side) if !problem.end(side).is_infinite()));
        let results =
            problem.reports.clone().into_iter().map(|report| Formula::adaptive(problem, report.value)).collect();
        let free = problem.free_end().map(|(_, position)| problem.layout().slot(Symbol::Constant(position)));
        let positions = [0].into_iter().chain(free).collect();
        Self {
            samples,
            results,
            bounds,
            positions,
            read_curve,
            far_features: FeatureDetector::new(&problem.tape(&far), 1),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.results.is_empty()
    }

    /// Each report's value and size, where none reads the curve. `ends` are frames followed by their sizes.
    pub fn at_ends(&self, ends: &[Vec<f64>; 2]) -> Vec<SizedValue> {
        let (width, unread) = (ends[0].len() / 2, vec![0.0; self.samples.len()]);
        let mut frame = [&ends[0][..width], &unread, &ends[0][width..], &unread].concat();
        let (first_size, scratch) = (frame.len() / 2, &mut Rows::default());
        for (slot, (location, formula)) in (width..).zip(&self.samples) {
            if let Location::End(side) = location {
                frame[..width].copy_from_slice(&ends[*side as usize][..width]);
                let SizedValue { value, size } = formula.sized_value(&frame, scratch);
                (frame[slot], frame[first_size + slot]) = (value, size);
            }
        }
        self.results.iter().map(|formula| formula.sized_value(&frame, scratch)).collect()
    }

    /// How far out the reports have features of their own, if that is beyond this profile's cut.
    fn reach(&self, profile: &Profile) -> f64 {
        let (Some(detector), Some(far)) = (&self.far_features, profile.infinite_side()) else { return 0.0 };
        let frame = [profile.end(far), &vec![1.0; self.samples.len()]].concat();
        reach(detector, &frame, profile.end(far.other())[0], frame[0])
    }

    /// `tolerance` is the relative error that may be left in a sum.
    pub fn measure(&self, pair: CoarseAndFine, limit_state: Option<&LimitState>, tolerance: f64) -> Vec<Measured> {
        let Sampled { numbers, errors, sizes } = self.sampled(pair, limit_state, tolerance, self.samples.len());
        let measured = |formula: &Formula| {
            let (Sum { value, error }, size) = (formula.within(&numbers, &errors), formula.size(&numbers, &sizes));
            Measured { value, error, size, rounding: f64::EPSILON * size }
        };
        self.results.iter().map(measured).collect()
    }

    /// One for each of the problem's bounds. `slack` is the solution's relative error.
    pub fn verdicts(&self, pair: CoarseAndFine, limit_state: Option<&LimitState>, slack: f64) -> Vec<Verdict> {
        let taken = if self.bounds.iter().any(|bound| bound.reads_samples) { self.samples.len() } else { 0 };
        let sampled = self.sampled(pair, limit_state, ACCEPTANCE.part * slack, taken);
        self.bounds.iter().map(|bound| bound.verdict(pair, &sampled, slack)).collect()
    }

    /// Only so many of the samples are `taken`, and the rest are left zero.
    fn sampled(&self, pair: CoarseAndFine, limit_state: Option<&LimitState>, tolerance: f64, taken: usize) -> Sampled {
        let (profile, count) = (&pair.fine.profile, self.samples.len());
        let (width, mut sizes) = (profile.sizes().len(), [profile.sizes(), &vec![0.0; count]].concat());
        // A constant near zero is as large as the terms that it is weighed against, which its rounding shows.
        for (slot, size) in sizes.iter_mut().enumerate().take(width).skip(profile.nodes().stride) {
            *size = size.max(pair.spread_of(Side::Left, slot) / f64::EPSILON);
        }
        // Where the cut lies says nothing of how large a position is.
        let layer = if profile.infinite_side().is_some() { layer_length(profile) } else { sizes[0] };
        let finite_end = profile.end(profile.infinite_side().map_or(Side::Left, Side::other));
        self.positions.iter().for_each(|&slot| sizes[slot] = layer.max(finite_end[slot].abs()));
        let (mut values, mut errors) = (vec![0.0; count], vec![0.0; count]);
        let shared_rounding = shared_rounding(pair);
        let at_end = |side: Side, values: &[f64], errors: &[f64]| {
            let [fine, coarse] = pair.profiles().map(|profile| profile.end(side));
            let error = |slot: usize| (fine[slot] - coarse[slot]).abs() + pair.spread_of(side, slot);
            ([fine, values].concat(), (0..width).map(error).chain(errors.iter().copied()).collect::<Vec<_>>())
        };
        for (index, (location, formula)) in self.samples.iter().enumerate().take(taken) {
            // The coarse curve is read with the earlier samples at the edge of their errors.
            let moved: Vec<_> = values.iter().zip(&errors).map(|(value, error)| value + error).collect();
            let mut quantities = [(profile, &values), (&pair.coarse.profile, &moved)]
                .map(|(profile, earlier)| Quantity::new(&formula.value, profile, earlier));
            if matches!(location, Location::Everywhere(_)) {
                quantities.iter_mut().for_each(|quantity| quantity.rounding = quantity.rounding.max(shared_rounding));
            }
            let earlier: Vec<_> =
                values.iter().zip(&errors).map(|(&value, &error)| Interval::around(value, error)).collect();
            let far_expression =
                limit_state.map(|limit_state| FarExpression { limit_state, tape: &formula.value, earlier: &earlier });
            let (sum, size) = match location {
                Location::End(side) => {
                    let (numbers, errors) = at_end(*side, &values, &errors);
                    let (direct, size) = (formula.within(&numbers, &errors), formula.size(&numbers, &sizes));
                    let mut limit = |size: f64, far_expression| {
                        limits(pair, *side, &mut quantities, &[size.min(1.0)], far_expression)[0]
                    };
                    if profile.infinite_side() == Some(*side) {
                        let near = formula.size(&at_end(side.other(), &values, &errors[width..]).0, &sizes);
                        (limit(near, far_expression.as_ref()), near)
                    } else if pair.is_singular_at(*side) || !(direct.value + direct.error).is_finite() {
                        (confirmed(direct, limit(size, None)), size)
                    } else {
                        (direct, size)
                    }
                }
                Location::Inside(at) => at_inner_point(at, formula, &mut quantities, &sizes),
                Location::Everywhere(detector) => {
                    let reach = self.reach(profile);
                    integral(pair, &mut quantities, detector.as_ref(), reach, far_expression.as_ref(), tolerance)
                }
            };
            (values[index], errors[index], sizes[width + index]) = (sum.value, sum.error, size);
        }
        let (numbers, errors) = at_end(Side::Left, &values, &errors);
        Sampled { numbers, errors, sizes }
    }
}

/// A sample at the position `at`, with its size. `quantities` read the fine and the coarse curve.
fn at_inner_point(at: &Tape, formula: &Formula, quantities: &mut [Quantity; 2], sizes: &[f64]) -> (Sum, f64) {
    let profile = quantities[0].profile;
    let middle = profile.interval()[0].midpoint(profile.interval()[1]);
    let frame = |quantity: &Quantity| Vec::from_iter(quantity.rows.iter().map(|row| row[0]));
    let [(value, noise), (coarse, coarse_noise)] = quantities.each_mut().map(|quantity| {
        let place = at.values(&frame(quantity))[0];
        // The other lanes show what the rounding of a position does.
        let beside = place - ACCEPTANCE.rounding * (place - middle).signum() * place.abs();
        quantity.sample(&std::array::from_fn(|lane| if lane == 0 { place } else { beside }));
        let [value, value_beside, ..] = quantity.values[0];
        let shift = (value_beside - value).abs().min(MAX_CONDITION * ACCEPTANCE.rounding * value.abs());
        (value, quantity.noise[0][0] + shift)
    });
    let is_undefined = !value.is_finite() && !coarse.is_finite() && !profile.is_beyond(quantities[0].rows[0][0]);
    let size = formula.size(&frame(&quantities[0]), sizes);
    // `min` turns NaN into infinity.
    let error = if is_undefined { 0.0 } else { ((value - coarse).abs() + noise.max(coarse_noise)).min(f64::INFINITY) };
    // Where the approximations share no digit, both may be what is left of a cancellation.
    let has_no_digits = value.abs() <= ACCEPTANCE.no_digits * error;
    let least = if has_no_digits { ACCEPTANCE.no_digits * f64::EPSILON * size } else { 0.0 };
    (Sum { value, error: error.max(least) }, size)
}

/// The largest share of a component that rounding moves between regular ends. An integrand may magnify it, and no
/// comparison of approximations shows that. A series towards any other end has tests of its own.
fn shared_rounding(pair: CoarseAndFine) -> f64 {
    let profile = &pair.fine.profile;
    if profile.infinite_side().is_some() || Side::BOTH.into_iter().any(|side| pair.is_singular_at(side)) {
        return 0.0;
    }
    let share =
        |side: Side| (1..profile.nodes().stride).map(move |slot| pair.spread_of(side, slot) / profile.sizes()[slot]);
    Side::BOTH.into_iter().flat_map(share).filter(|share| share.is_finite()).fold(0.0, f64::max)
}
