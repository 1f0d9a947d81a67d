//! The way from a candidate to a verified solution.
//!
//! `refine` asks for ever finer approximations. Each is `compare`d with the one before, which gives the error
//! estimate, and the finer of the two must pass the checks of `check_solution`, which do not depend on the method.

use std::sync::{Arc, OnceLock};

use num_complex::Complex64;

use super::agreement::{Agreement, EndValues, Measured, SizedValue};
use super::arithmetic::ArithmeticCheck;
use super::bounds::Verdict;
use super::defect::DefectCheck;
use super::ends::{Conditions, Ends, ValueSource};
use super::history::{AcceptedPair, ConvergenceHistory};
use super::lane_arithmetic::LaneArithmetic;
use super::limit::layer_length;
use super::limit_state::LimitState;
use super::linearisation::{Freedom, Linearisation};
use super::measurement::{CoarseAndFine, Measurement};
use super::rank::Rank;
use super::reports::Reports;
use super::sampling::Sampling;
use super::solution::{ErrorBound, Results};
use super::tail::{self, TailRemainder};
use super::values::{self, EndLimits};
use super::{
    Truncation, Value, VerificationError, VerifiedSolution, assumptions, branch_cut, featureless, lift, phase,
    positions, reach, response, uniqueness,
};
use crate::language::model::{Bound, Eigenproblem, Place, Sample};
use crate::language::model::{Problem, Role, Side};
use crate::numerics::FeatureDetector;
use crate::symbolic::{Expr, Symbol, Tape};
use crate::verify::candidate::{
    Approximation, Candidate, Context, EndKind, Probes, Profile, RefinementLevel, RefinementRequest, SETTLED,
    UserProfile,
};
use crate::verify::settings::ACCEPTANCE;

/// No finer level is asked for only to fill more of a derived column.
const LEVELS_FOR_COLUMNS: usize = 4;

pub struct Verifier {
    /// The problem as the user wrote it.
    pub context: Arc<Context>,
    /// The user's state in the unknowns that the methods solve for, where those are others.
    lift: Option<Arc<Tape>>,
    pub(super) conditions: Conditions,
    pub(super) reports: Reports,
    modes: OnceLock<Linearisation>,
    /// The problem whose conditions the modes are counted against.
    counted: Arc<Context>,
    pub(super) is_featureless: bool,
    /// For featureless equations, the widest range of an argument if there is one.
    pub(super) argument_range: Option<Arc<Tape>>,
    pub(super) lane_arithmetic: LaneArithmetic,
    /// See `response::held_at_free_end`.
    pub(super) held_at_free_end: Option<Vec<usize>>,
    arithmetic: OnceLock<ArithmeticCheck>,
    sampling: OnceLock<Option<Arc<Sampling>>>,
    curve_checks: OnceLock<CurveChecks>,
}

/// What only the check of a whole curve needs.
struct CurveChecks {
    detector: Option<FeatureDetector>,
    /// The same, with the state held.
    far_features: Option<FeatureDetector>,
    limits: [OnceLock<EndLimits>; 2],
}

/// Two approximations, compared.
struct Comparison {
    values: Vec<Measured>,
    agreement: Agreement,
    /// What the values differ by, beyond their known rounding and what they share.
    difference: f64,
    tail: Result<Option<TailRemainder>, VerificationError>,
}

impl Verifier {
    pub fn new(context: Arc<Context>) -> Self {
        Self::of_formulation(context.clone(), context, None)
    }

    /// For approximations of `solved`, another formulation of the written problem. `lift` gives the written state from its frame.
    pub fn of_formulation(context: Arc<Context>, solved: Arc<Context>, lift: Option<Tape>) -> Self {
        let problem = &mut context.problem.clone();
        // Only lanes need these at once, and a problem with a view has none.
        let (is_as_written, is_endless) = (lift.is_none() && problem.view.is_none(), problem.infinite_side().is_some());
        let has_far_features = || is_endless && FeatureDetector::new(context.system.tape(), 1).is_some();
        let may_be_featureless = is_as_written
            && problem.bounds.is_empty()
            && !(has_far_features() || uniqueness::applies(problem) || response::applies(problem));
        let (rates, size) = (problem.highest_derivatives(), |symbol| Symbol::Auxiliary(context.layout.slot(symbol)));
        let argument_range = may_be_featureless.then(|| featureless::argument_range(problem, &rates, size)).flatten();
        let lane_arithmetic = LaneArithmetic::new(problem);
        let is_featureless = argument_range.is_some() && lane_arithmetic.covers_problem;
        let argument_range = argument_range.filter(|&range| range != Expr::ZERO);
        let argument_range = argument_range.map(|range| Arc::new(problem.tape(&[range])));
        let modes =
            (is_as_written && is_endless && Arc::ptr_eq(&context, &solved)).then(|| Linearisation::new(problem));
        Self {
            conditions: Conditions::new(problem),
            reports: Reports::new(problem),
            modes: modes.map_or_else(OnceLock::new, OnceLock::from),
            counted: if lift.is_some() { context.clone() } else { solved },
            is_featureless,
            argument_range,
            lane_arithmetic,
            held_at_free_end: response::held_at_free_end(problem),
            arithmetic: OnceLock::new(),
            sampling: OnceLock::new(),
            lift: lift.map(Arc::new),
            curve_checks: OnceLock::new(),
            context,
        }
    }

    /// The keys of the values.
    pub fn names(&self) -> &[String] {
        &self.conditions.names[self.conditions.hidden..]
    }

    /// Where each value before the reports is read.
    pub fn sources(&self) -> &[ValueSource] {
        &self.conditions.sources
    }

    /// False for a value that a condition gives outright.
    pub fn is_found(&self, index: usize) -> bool {
        !self.conditions.is_given[self.conditions.hidden + index]
    }

    /// The slots that the conditions of each end give outright.
    pub fn given(&self) -> [&[usize]; 2] {
        Side::BOTH.map(|side| self.conditions.given(side))
    }

    fn problem(&self) -> &Problem {
        &self.context.problem
    }

    fn modes(&self) -> &Linearisation {
        self.modes.get_or_init(|| Linearisation::new(&mut self.counted.problem.clone()))
    }

    /// About the largest rate of the linearised equations' solutions at this frame.
    pub fn fastest_rate(&self, frame: &[f64]) -> f64 {
        self.modes().fastest_rate(frame)
    }

    fn curve_checks(&self) -> &CurveChecks {
        let (rates, holds_variable) = (self.context.system.tape(), || self.problem().equations_hold(Symbol::Variable));
        self.curve_checks.get_or_init(|| CurveChecks {
            detector: FeatureDetector::new(rates, self.context.layout.state().end),
            far_features: FeatureDetector::new(rates, 1).filter(|_| holds_variable()),
            limits: Default::default(),
        })
    }

    pub fn measure(&self, approximation: Approximation) -> Measurement {
        let singular = Side::BOTH.map(|side| {
            let is_finite = !self.problem().end(side).is_infinite();
            is_finite && (approximation.singular[side as usize] || self.context.end_kind(side) != EndKind::Regular)
        });
        let approximation =
            if let Some(state) = &self.lift { lift::lifted(approximation, state, singular) } else { approximation };
        let (context, width) = (&self.context, self.context.layout.width());
        let (approximation, turn) = match context.phase() {
            Some(open) => phase::turned(context, open, approximation),
            None => (approximation, Complex64::ONE),
        };
        let mut ends = Ends::<1>::new(&self.conditions);
        for (rows, frame) in ends.frames.iter_mut().zip(&approximation.frames) {
            rows.as_flattened_mut()[..width].copy_from_slice(&frame[..width]);
            rows.as_flattened_mut()[width + 1..][..approximation.peaks.len()].copy_from_slice(&approximation.peaks);
        }
        self.conditions.measure(&mut ends, singular);
        let values = self.conditions.values(&ends).map(|[&[value], &[size]]| SizedValue { value, size }).collect();
        let reading = EndValues { values, ..self.conditions.read_ends(&ends, 0, approximation.accuracy) };
        let profile =
            Profile::new(context.clone(), ends.lane(0), approximation.curve, approximation.accuracy).turned_by(turn);
        Measurement { reading, profile, spread: approximation.spread, singular }
    }

    /// Whether the equations can have features beyond a cut.
    pub fn may_reach_further(&self) -> bool {
        self.conditions.takes_limit && self.curve_checks().far_features.is_some()
    }

    /// How far out the cut of this profile should be, if that is further than it is; else zero.
    pub fn reach(&self, profile: &Profile) -> f64 {
        let Some(far) = profile.infinite_side() else { return 0.0 };
        let (cut, origin) = (profile.end(far), profile.end(far.other())[0]);
        self.curve_checks().far_features.as_ref().map_or(0.0, |detector| reach::reach(detector, cut, origin, cut[0]))
    }

    /// What the modes at this profile's cut leave free.
    fn freedom_at_infinity(&self, profile: &Profile) -> Option<(Side, Freedom)> {
        let far = profile.infinite_side()?;
        let (cut, origin) = (profile.end(far), profile.end(far.other())[0]);
        Some((far, self.modes().at_infinity(cut, origin, far, self.conditions.given(far))))
    }

    /// Whether the conditions leave a family, by the ends of this profile, which need not be a solution.
    pub fn surplus_modes(&self, profile: &Profile) -> Option<VerificationError> {
        match self.freedom_at_infinity(profile) {
            Some((far, Freedom::Family)) => Some(VerificationError::SurplusModes(far)),
            _ if self.context.shape().is_linear => self.surplus_at_singular_end(profile),
            _ => None,
        }
    }

    fn surplus_at_singular_end(&self, profile: &Profile) -> Option<VerificationError> {
        let freedom = |side: Side| {
            let is_linear = self.context.shape().is_linear;
            self.modes().at_singular_end(profile, side, layer_length(profile), self.conditions.given(side), is_linear)
        };
        let mut singular = Side::BOTH.into_iter().filter(|&side| self.context.end_kind(side) == EndKind::Singular);
        singular.find(|&side| freedom(side) == Freedom::Family).map(VerificationError::SurplusModes)
    }

    /// The candidate's solution, if two approximations of it agree and the finer one passes every check.
    pub fn verify(
        &self,
        candidate: &mut dyn Candidate,
        probes: &Probes,
    ) -> Result<VerifiedSolution, VerificationError> {
        let assess = |pair: CoarseAndFine, history: &mut ConvergenceHistory| {
            self.require_determined(pair).inspect_err(|_| history.give_up())?;
            let comparison = self
                .compare(pair, probes, history.least_credible_error(pair))
                .inspect_err(|_| history.add_error(f64::INFINITY, 0.0))?;
            history.add_error(comparison.agreement.error, comparison.difference);
            self.accept(pair, &comparison)
        };
        let reads_curve = self.reports.read_curve || !matches!(probes, Probes::None);
        self.refine(candidate, reads_curve, &|profile| self.reach(profile), &assess)
    }

    /// The only loop over refinement levels. `reach` gives the distance that a profile's cut falls short of, or zero.
    pub(super) fn refine(
        &self,
        candidate: &mut dyn Candidate,
        reads_curve: bool,
        reach: &dyn Fn(&Profile) -> f64,
        assess: &dyn Fn(CoarseAndFine, &mut ConvergenceHistory) -> Result<AcceptedPair, VerificationError>,
    ) -> Result<VerifiedSolution, VerificationError> {
        let (mut history, mut last) = (ConvergenceHistory::new(&self.context.options), None::<(Measurement, f64)>);
        let mut request = RefinementRequest { reads_curve, ..RefinementRequest::default() };
        while request.level < RefinementLevel::COUNT && history.goes_on() {
            let fine = match candidate.approximation(request) {
                Ok(approximation) => self.measure(approximation),
                Err(breakdown) => {
                    history.break_off(breakdown);
                    break;
                }
            };
            let fine_reach = reach(&fine.profile);
            match &last {
                None => {}
                // An approximation that stops short of a feature cannot even serve as the coarser one.
                Some((_, coarse_reach)) if fine_reach.max(*coarse_reach) > 0.0 => {
                    history.add_error(f64::INFINITY, 0.0);
                    history.reject(VerificationError::FeatureBeyondCut(fine_reach.max(*coarse_reach)));
                }
                Some((coarse, _)) => match assess(CoarseAndFine { coarse, fine: &fine }, &mut history) {
                    Ok(mut pair) => {
                        if coarse.profile.derived_columns() > 0 {
                            pair.solution.compare_columns_with(&coarse.profile);
                            // A later cut and a deeper floor make more of a ratio of tails known.
                            if reads_curve
                                && request.level < LEVELS_FOR_COLUMNS
                                && has_unknown_cells(&pair.solution.profile)
                            {
                                pair.agreement.reducible = f64::INFINITY;
                            }
                        }
                        history.accept(pair);
                    }
                    Err(rejection) => history.reject(rejection),
                },
            }
            request = RefinementRequest { level: request.level + 1, reach: request.reach.max(fine_reach), reads_curve };
            last = Some((fine, fine_reach));
        }
        let surplus_modes = || self.surplus_modes(&last?.0.profile);
        history
            .result()
            .map_err(|rejection| if rejection.is_family() { rejection } else { surplus_modes().unwrap_or(rejection) })
    }

    fn require_determined(&self, pair: CoarseAndFine) -> Result<(), VerificationError> {
        let Some(index) = values::undetermined(&self.conditions, pair) else { return Ok(()) };
        // What is no solution says nothing about the solutions.
        self.check_defect(pair.fine, self.context.options.loosest_tolerance())?;
        Err(VerificationError::Undetermined(self.conditions.names[index].clone()))
    }

    fn compare(&self, pair: CoarseAndFine, probes: &Probes, least_error: f64) -> Result<Comparison, VerificationError> {
        let (tolerance, reading) = (self.context.options.working_tolerance(), &pair.fine.reading);
        let limits = |side: Side| {
            self.curve_checks().limits[side as usize].get_or_init(|| EndLimits::new(&mut self.problem().clone(), side))
        };
        let mut values = values::at_ends(&self.conditions, pair, tolerance, limits)?;
        let Agreement { relaxed: difference, avoidable, .. } = Agreement::of(values.iter().copied(), 0.0);
        if difference <= ACCEPTANCE.rough {
            values.extend(self.reported(pair, ACCEPTANCE.part * tolerance));
            values.extend(values::along_profile(pair, probes));
        }
        let far = self.problem().infinite_side();
        let tail =
            far.map(|far| tail::check(&self.context, &self.conditions, pair, far, tail::Sources::Possible)).transpose();
        let remainder = match tail {
            Ok(Some(TailRemainder::Settled(remainder))) => remainder,
            // The values near their limits no more slowly than the tail dies away.
            Ok(Some(TailRemainder::Slow { shrinkage, .. })) => difference * shrinkage / (1.0 - shrinkage),
            Err(VerificationError::Tail { gap, .. }) => gap,
            _ => 0.0,
        };
        // At a singular end and at infinity the conditions are limits, and were checked as such.
        let regular = Side::BOTH.into_iter().filter(|&side| !pair.is_singular_at(side) && far != Some(side));
        let defect: f64 = regular.map(|side| self.effect_of_defect(pair.fine, side)).sum();
        let shared = reading.accuracy + least_error + defect + remainder + self.misplacement(&pair.fine.profile)?;
        let agreement = Agreement::of(values.iter().copied(), shared);
        Ok(Comparison { values, agreement, difference: avoidable, tail })
    }

    /// The relative error from the rounding of positions.
    fn misplacement(&self, profile: &Profile) -> Result<f64, VerificationError> {
        if self.curve_checks().far_features.is_none() && !self.context.has_breaks() {
            return Ok(0.0);
        }
        let found = positions::misplacement(&self.context, profile);
        if found.share > ACCEPTANCE.rough { Err(VerificationError::Defect(found.place)) } else { Ok(found.share) }
    }

    fn limit_state<'a>(&'a self, profile: &'a Profile, side: Side) -> LimitState<'a> {
        LimitState::new(&self.context, profile, side, self.conditions.given(side))
    }

    pub(super) fn reported(&self, pair: CoarseAndFine, tolerance: f64) -> Vec<Measured> {
        if self.reports.is_empty() {
            return Vec::new();
        }
        let limit_state = self.problem().infinite_side().map(|far| self.limit_state(&pair.fine.profile, far));
        self.reports.measure(pair, limit_state.as_ref(), tolerance)
    }

    /// A condition that is missed by δ leaves out a layer of that height. If the fastest mode has the rate κ, a
    /// derivative k orders up is then wrong by δ·κᵏ.
    fn effect_of_defect(&self, measurement: &Measurement, side: Side) -> f64 {
        let (defect, sizes) = (measurement.reading.defects[side as usize], measurement.profile.sizes());
        if defect <= ACCEPTANCE.rounding {
            return defect;
        }
        let rate = self.modes().fastest_rate(measurement.profile.end(side));
        let gain = |gain: f64, slot: usize| gain * (rate * sizes[slot - 1] / sizes[slot]).max(1.0);
        let of_function =
            |function: std::ops::Range<usize>| function.skip(1).filter(|&slot| sizes[slot] > 0.0).fold(1.0, gain);
        defect * self.context.layout.functions().map(of_function).fold(1.0, f64::max)
    }

    fn accept(&self, pair: CoarseAndFine, comparison: &Comparison) -> Result<AcceptedPair, VerificationError> {
        let (options, fine, Comparison { values, agreement, .. }) = (&self.context.options, pair.fine, comparison);
        let Some(bound) = agreement.bound(&self.context, values) else {
            let name = self.conditions.names.get(agreement.worst).map_or("the profile", String::as_str);
            let unsettled = VerificationError::Unsettled(name.to_owned(), agreement.relaxed);
            return Err(comparison.tail.clone().err().unwrap_or(unsettled));
        };
        let tail = comparison.tail.clone()?;
        if matches!(tail, Some(TailRemainder::Settled(_))) && !values::is_one_curve(pair) {
            return Err(VerificationError::Unsettled("the profile".to_owned(), 1.0));
        }
        self.check_solution(fine, options.working_tolerance().max(agreement.relaxed))?;
        self.surplus_at_singular_end(&fine.profile).map_or(Ok(()), Err)?;
        uniqueness::check(&self.context, &fine.profile)?;
        assumptions::check(&self.context, &fine.profile, self.conditions.sources.iter().zip(values))?;
        let held = self.held_at_free_end.as_deref();
        response::check(&self.context, &fine.profile, held, self.conditions.sources.iter().zip(values))?;
        self.check_bounds(pair, options.working_tolerance().max(agreement.relaxed))?;
        let remainder = if let Some(TailRemainder::Slow { remainder, .. }) = tail { remainder } else { 0.0 };
        let mut results = self.results(agreement, values.iter().copied(), &fine.reading, fine.profile.clone())?;
        if results.error_estimate > bound.limit(options) {
            self.leave_out_rounding(&mut results, &values[self.conditions.hidden..], agreement, bound.limit(options));
        }
        let of_profile = &values[(self.conditions.hidden + self.names().len()).min(values.len())..];
        match values::rounding_of_peaks(of_profile, options.loosest_tolerance()) {
            rounding if rounding <= options.promised_error() => {
                results.error_estimate = results.error_estimate.max(rounding)
            }
            rounding => results.profile_error = results.profile_error.max(rounding),
        }
        let solution = self.certify(Results { remainder, ..results }, bound)?;
        Ok(AcceptedPair { solution, agreement: *agreement, tail })
    }

    /// An end value that is zero is known only to the rounding of its function, which in large units is past the bound.
    /// It is left out, so that the other values can be given, and such a value of the profile gets a separate error. An end value is not left out beside a free point: there a huge slope may belong
    /// to an interval that has shrunk to nothing.
    fn leave_out_rounding(&self, results: &mut Results, values: &[Measured], agreement: &Agreement, limit: f64) {
        let is_fixed = self.problem().constants.iter().all(|constant| constant.role != Role::Position);
        let (sources, state) = (&self.conditions.sources[self.conditions.hidden..], self.context.layout.state());
        let is_left_out = |index: usize| {
            let is_of_view = self.problem().view.as_ref().is_some_and(|view| index < view.end_values);
            let is_of_state = is_of_view || sources.get(index).is_some_and(|source| state.contains(&source.slot));
            let is_of_profile = index >= self.names().len();
            (is_of_state && is_fixed || is_of_profile)
                && values[index].has_no_digits()
                && values[index].estimate(agreement.relaxed) > limit
        };
        let (left_out, kept): (Vec<_>, Vec<_>) = (0..values.len()).partition(|&index| is_left_out(index));
        results.error_estimate = agreement.estimate(kept.into_iter().map(|index| values[index]));
        for index in left_out {
            let uncertainty = values[index].value.abs() + values[index].uncertainty(agreement.relaxed);
            match results.values.get_mut(index) {
                Some(value) => *value = Value { number: f64::NAN, uncertainty },
                None => results.profile_error = results.profile_error.max(uncertainty),
            }
        }
    }

    /// What agreement cannot show: that the curve solves the equations, resolves their waves, and has no pole at a
    /// singular end.
    pub(super) fn check_solution(&self, fine: &Measurement, tolerance: f64) -> Result<(), VerificationError> {
        let profile = &fine.profile;
        branch_cut::check(&self.context, profile)?;
        self.check_defect(fine, tolerance)?;
        self.check_arithmetic(profile, fine.singular)?;
        if self.context.shape().eigenvalue.is_some() {
            self.modes().unresolved_wave(profile).map_or(Ok(()), |place| Err(VerificationError::Defect(place)))?;
        }
        let has_pole = |&side: &Side| {
            self.context.end_kind(side) == EndKind::Singular && self.limit_state(profile, side).has_lasting_drift()
        };
        Side::BOTH.into_iter().find(has_pole).map_or(Ok(()), |side| Err(VerificationError::Irregular(side)))
    }

    /// `slack` is the solution's relative error.
    pub(super) fn check_bounds(&self, pair: CoarseAndFine, slack: f64) -> Result<(), VerificationError> {
        self.broken_bound(pair, slack, slack, |_| true).map_or(Ok(()), Err)
    }

    /// The bound that a rough solution breaks by more than this share of its size. Its cut is too near to show a limit.
    pub fn roughly_broken_bound(&self, rough: Approximation, slack: f64) -> Option<VerificationError> {
        let (measurement, problem) = (self.measure(rough), self.problem());
        let is_limit = |symbol: &Symbol| matches!(symbol, Symbol::Auxiliary(index) if matches!(problem.samples[*index], Sample::Point(Place::Infinite(_), _)));
        let is_judged = |bound: &Bound| !problem.graph.symbols(&[bound.margin]).iter().any(is_limit);
        self.broken_bound(CoarseAndFine { coarse: &measurement, fine: &measurement }, slack, 0.0, is_judged)
    }

    /// An unknown within the share `zero` of a strict bound is on it.
    fn broken_bound(
        &self,
        pair: CoarseAndFine,
        slack: f64,
        zero: f64,
        is_judged: impl Fn(&Bound) -> bool,
    ) -> Option<VerificationError> {
        let (problem, profile) = (self.problem(), &pair.fine.profile);
        (!problem.bounds.is_empty()).then_some(())?;
        let limit_state = problem.infinite_side().map(|far| self.limit_state(profile, far));
        let verdicts =
            Vec::from_iter(problem.bounds.iter().zip(self.reports.verdicts(pair, limit_state.as_ref(), slack)));
        verdicts.iter().filter(|entry| is_judged(entry.0)).find_map(|&(bound, verdict)| {
            // A value deep in a tail is positive, although its error cannot show that. That of a mode is on a node.
            let is_on_it = || {
                let is_of_constants =
                    problem.graph.symbols(&[bound.margin]).iter().all(|symbol| matches!(symbol, Symbol::Constant(_)));
                let is_touched =
                    verdicts.iter().all(|(other, verdict)| other.span != bound.span || *verdict == Verdict::Touched);
                let is_one_value =
                    problem.graph.symbols(&[bound.margin]).iter().all(|symbol| matches!(symbol, Symbol::Auxiliary(_)));
                let is_node = || {
                    is_one_value
                        && problem.infinite_side().is_none()
                        && Eigenproblem::of(&mut problem.clone()).is_some()
                };
                (zero > 0.0 && (is_of_constants || is_node()))
                    || (is_touched && Rank::is_constant(&self.context, profile))
            };
            let (by, place) = match verdict {
                Verdict::Broken(by, place) => (by, place),
                Verdict::Touched if bound.is_strict && is_on_it() => (0.0, None),
                Verdict::Touched | Verdict::Kept => return None,
            };
            Some(VerificationError::BreaksBound { text: bound.text.clone(), span: bound.span, by, place })
        })
    }

    /// Whether double precision evaluates the problem as it is written, along this curve, which need not be a solution.
    pub fn check_arithmetic(&self, profile: &Profile, singular: [bool; 2]) -> Result<(), VerificationError> {
        self.arithmetic.get_or_init(|| ArithmeticCheck::new(&self.context)).run(&self.context, profile, singular)
    }

    #[inline]
    pub(super) fn certify(&self, results: Results, bound: ErrorBound) -> Result<VerifiedSolution, VerificationError> {
        VerifiedSolution::new(results, bound, &self.context.options, self.names())
    }

    fn check_defect(&self, measurement: &Measurement, tolerance: f64) -> Result<(), VerificationError> {
        let (detector, profile) = (self.curve_checks().detector.as_ref(), &measurement.profile);
        DefectCheck::new(self.context.system.tape(), detector, profile, tolerance)
            .without(self.context.phase().map_or(&[], |phase| &phase.integral))
            .run(measurement, |side| self.modes().fastest_rate(profile.end(side)))
    }

    pub(super) fn truncation(&self, reading: &EndValues, profile: &Profile) -> Option<Truncation> {
        self.conditions.far_side?;
        let cut = Truncation { boundary: reading.boundary, epsilon: reading.epsilon, left: None };
        if !self.problem().is_folded() {
            return Some(cut);
        }
        let user_profile = UserProfile::of(profile);
        let ([left, right], is_cut) = (user_profile.interval(), user_profile.domain().map(f64::is_infinite));
        Some(Truncation {
            boundary: if is_cut[1] { right } else { left },
            left: (is_cut == [true; 2]).then_some(left),
            ..cut
        })
    }

    pub(super) fn results(
        &self,
        agreement: &Agreement,
        values: impl Iterator<Item = Measured> + Clone,
        reading: &EndValues,
        profile: Profile,
    ) -> Result<Results, VerificationError> {
        let freedom = self.freedom_at_infinity(&profile);
        if let Some((far, Freedom::Family)) = freedom {
            return Err(VerificationError::SurplusModes(far));
        }
        let (values, truncation) = (values.skip(self.conditions.hidden), self.truncation(reading, &profile));
        let value = |(index, measured): (usize, Measured)| Value {
            // Adding zero turns −0 into 0.
            number: measured.value + 0.0,
            uncertainty: if self.is_found(index) && !measured.value.is_nan() {
                measured.uncertainty(agreement.relaxed)
            } else {
                0.0
            },
        };
        Ok(Results {
            error_estimate: agreement.estimate(values.clone()),
            values: values.take(self.names().len()).enumerate().map(value).collect(),
            truncation,
            profile,
            remainder: 0.0,
            profile_error: 0.0,
            is_fastest_of_family: matches!(freedom, Some((_, Freedom::FastestDecay))),
            mode: None,
        })
    }

    /// Whether the machine code computes the right coefficients from these inputs.
    pub fn has_right_coefficients(&self, inputs: &[f64]) -> bool {
        if !self.lane_arithmetic.has_coefficients() {
            return true;
        }
        let (frame, tolerance) = (self.problem().frame(inputs), self.context.options.working_tolerance());
        self.lane_arithmetic.with_right_coefficients([true], frame.as_chunks().0, tolerance, &mut Default::default())[0]
    }

    /// Whether lanes may be verified by their ends alone.
    pub fn verifies_by_ends(&self) -> bool {
        self.is_featureless && !self.reports.read_curve
    }

    /// Whether they may be only if the reports are given a `LaneSolutions`.
    pub fn verifies_along_lanes(&self) -> bool {
        self.is_featureless && self.reports.read_curve && self.sampling().is_some()
    }

    /// Whether reports that are taken in lanes depend on what lies beyond the cut.
    pub fn reads_tail(&self) -> bool {
        self.reports.read_curve && self.sampling().is_some_and(|sampling| sampling.reads_tail())
    }

    pub(super) fn sampling(&self) -> Option<&Arc<Sampling>> {
        self.sampling.get_or_init(|| Sampling::new(&mut self.problem().clone()).map(Arc::new)).as_ref()
    }
}

/// In the part of the profile that tables show.
fn has_unknown_cells(profile: &Profile) -> bool {
    let user_profile = UserProfile::of(profile);
    user_profile.unknown_ranges(user_profile.extent(SETTLED)).iter().any(|range| !range.is_empty())
}
