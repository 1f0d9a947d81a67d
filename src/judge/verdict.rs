//! The judge: the only loop over levels, and the only maker of an answer.

use std::sync::{Arc, OnceLock};

use super::agreement::{Agreement, Measured, Reading};
use super::defect::Examination;
use super::ends::{Conditions, Ends, Source};
use super::exhibit::{Exhibit, Pair};
use super::hearing::{Hearing, Settled};
use super::limit::layer_length;
use super::modes::{Freedom, Modes};
use super::reports::Reports;
use super::rest::Rest;
use super::sampling::Sampling;
use super::tail::{self, Tail};
use super::values::{self, EndLimits};
use super::{Answer, Doubt, Truncation, Value, lift, premises, reach, tame};
use crate::candidate::{Candidate, Context, Draft, EndKind, Level, Portrait, Probes, Profile, Request};
use crate::model::{Problem, Side};
use crate::numerics::Lookout;
use crate::settings::ACCEPTANCE;
use crate::symbolic::{Expr, Symbol, Tape};

pub struct Judge {
    /// The problem as the user wrote it.
    pub context: Arc<Context>,
    /// The user's state in the unknowns that the methods solve for, where those are others.
    lift: Option<Arc<Tape>>,
    pub(super) conditions: Conditions,
    pub(super) reports: Reports,
    modes: OnceLock<Modes>,
    /// The problem whose conditions the modes are counted against.
    counted: Arc<Context>,
    /// For tame equations, the widest range of an argument if there is one.
    pub(super) breadth: Option<Option<Arc<Tape>>>,
    sampling: OnceLock<Option<Arc<Sampling>>>,
    examiners: OnceLock<Examiners>,
}

/// What only the examination of a whole curve needs.
struct Examiners {
    lookout: Option<Lookout>,
    /// The same, with the state held.
    far_features: Option<Lookout>,
    limits: [OnceLock<EndLimits>; 2],
}

/// Two drafts, compared.
struct Comparison {
    values: Vec<Measured>,
    agreement: Agreement,
    /// What the values differ by, beyond their known rounding and what they share.
    difference: f64,
    tail: Result<Option<Tail>, Doubt>,
}

impl Judge {
    pub fn new(context: Arc<Context>) -> Self {
        Self::of_formulation(context.clone(), context, None)
    }

    /// For drafts of `solved`, another formulation of the written problem. `lift` gives the written state from its frame.
    pub fn of_formulation(context: Arc<Context>, solved: Arc<Context>, lift: Option<Tape>) -> Self {
        let problem = &mut context.problem.clone();
        // Only lanes need these at once, and a problem with a view has none.
        let (is_plain, is_endless) = (lift.is_none() && problem.view.is_none(), problem.infinite_side().is_some());
        let may_be_tame = is_plain && !(is_endless && Lookout::new(context.system.tape(), 1).is_some());
        let (rates, size) = (problem.highest_derivatives(), |symbol| Symbol::Auxiliary(context.layout.slot(symbol)));
        let breadth = may_be_tame.then(|| tame::breadth(problem, &rates, size)).flatten();
        let breadth = breadth.map(|own| (own != Expr::ZERO).then(|| Arc::new(problem.tape(&[own]))));
        let modes = (is_plain && is_endless && Arc::ptr_eq(&context, &solved)).then(|| Modes::new(problem));
        Self {
            conditions: Conditions::new(problem),
            reports: Reports::new(problem),
            modes: modes.map_or_else(OnceLock::new, OnceLock::from),
            counted: if lift.is_some() { context.clone() } else { solved },
            breadth,
            sampling: OnceLock::new(),
            lift: lift.map(Arc::new),
            examiners: OnceLock::new(),
            context,
        }
    }

    /// The keys of the values.
    pub fn names(&self) -> &[String] {
        &self.conditions.names[self.conditions.hidden..]
    }

    /// Where each value before the reports is read.
    pub fn sources(&self) -> &[Source] {
        &self.conditions.sources
    }

    /// False for a value that a condition gives outright.
    pub fn is_found(&self, index: usize) -> bool {
        self.conditions.is_found(self.conditions.hidden + index)
    }

    /// The slots that the conditions of each end give outright.
    pub fn given(&self) -> [&[usize]; 2] {
        Side::BOTH.map(|side| self.conditions.given(side))
    }

    fn problem(&self) -> &Problem {
        &self.context.problem
    }

    fn modes(&self) -> &Modes {
        self.modes.get_or_init(|| Modes::new(&mut self.counted.problem.clone()))
    }

    fn examiners(&self) -> &Examiners {
        let (rates, holds_variable) = (self.context.system.tape(), || self.problem().equations_hold(Symbol::Variable));
        self.examiners.get_or_init(|| Examiners {
            lookout: Lookout::new(rates, self.context.layout.state().end),
            far_features: Lookout::new(rates, 1).filter(|_| holds_variable()),
            limits: Default::default(),
        })
    }

    pub fn exhibit(&self, draft: Draft) -> Exhibit {
        let singular = Side::BOTH.map(|side| {
            let is_finite = !self.problem().end(side).is_infinite();
            is_finite && (draft.singular[side as usize] || self.context.end_kind(side) != EndKind::Regular)
        });
        let draft = if let Some(state) = &self.lift { lift::lifted(draft, state, singular) } else { draft };
        let (context, width) = (&self.context, self.context.layout.width());
        let (mut ends, mut reading) =
            (Ends::<1>::new(&self.conditions), Reading { accuracy: draft.accuracy, ..Reading::default() });
        for (rows, frame) in ends.frames.iter_mut().zip(&draft.frames) {
            rows.as_flattened_mut()[..width].copy_from_slice(&frame[..width]);
            rows.as_flattened_mut()[width + 1..][..draft.peaks.len()].copy_from_slice(&draft.peaks);
        }
        self.conditions.measure(&mut ends, singular);
        self.conditions.read(&ends, 0, &mut reading);
        let profile = Profile::new(context.clone(), ends.lane(0), draft.curve, draft.accuracy);
        Exhibit { reading, profile, spread: draft.spread, singular }
    }

    /// Whether the equations can have features beyond a cut.
    pub fn may_reach_further(&self) -> bool {
        self.conditions.takes_limit && self.examiners().far_features.is_some()
    }

    /// How far out the cut of this profile should be, if that is further than it is; else zero.
    pub fn reach(&self, profile: &Profile) -> f64 {
        let Some(far) = profile.infinite_side() else { return 0.0 };
        let (cut, origin) = (profile.end(far), profile.end(far.other())[0]);
        self.examiners().far_features.as_ref().map_or(0.0, |own| reach::reach(own, cut, origin, cut[0]))
    }

    /// What the modes at this profile's cut leave free.
    fn freedom_at_infinity(&self, profile: &Profile) -> Option<(Side, Freedom)> {
        let far = profile.infinite_side()?;
        let (cut, origin) = (profile.end(far), profile.end(far.other())[0]);
        Some((far, self.modes().at_infinity(cut, origin, far, self.conditions.given(far))))
    }

    /// Whether the conditions leave a family, by the ends of this profile, which need not be a solution.
    pub fn surplus_modes(&self, profile: &Profile) -> Option<Doubt> {
        match self.freedom_at_infinity(profile) {
            Some((far, Freedom::Family)) => Some(Doubt::SurplusModes(far)),
            _ if self.context.shape().is_linear => self.surplus_at_singular_end(profile),
            _ => None,
        }
    }

    fn surplus_at_singular_end(&self, profile: &Profile) -> Option<Doubt> {
        let freedom = |side: Side| {
            let is_linear = self.context.shape().is_linear;
            self.modes().at_singular_end(profile, side, layer_length(profile), self.conditions.given(side), is_linear)
        };
        let mut singular = Side::BOTH.into_iter().filter(|&side| self.context.end_kind(side) == EndKind::Singular);
        singular.find(|&side| freedom(side) == Freedom::Family).map(Doubt::SurplusModes)
    }

    /// Asks for ever finer drafts until two agree, and the finer one passes every examination.
    pub fn decide(&self, candidate: &mut dyn Candidate, probes: &Probes) -> Result<Answer, Doubt> {
        let reads_curve = self.reports.read_curve || !matches!(probes, Probes::None);
        let (mut hearing, mut last) = (Hearing::new(&self.context.options), None::<(Exhibit, f64)>);
        let mut request = Request { reads_curve, ..Request::default() };
        while request.level < Level::COUNT && hearing.goes_on() {
            let fine = match candidate.draft(request) {
                Ok(draft) => self.exhibit(draft),
                Err(setback) => {
                    hearing.breaks_off(setback);
                    break;
                }
            };
            let reach = self.reach(&fine.profile);
            if let Some((coarse, short)) = &last {
                let pair = Pair { coarse, fine: &fine };
                self.require_determined(pair)?;
                // A draft that stops short of a feature cannot even serve as the coarser one.
                let comparison = match reach.max(*short) {
                    0.0 => self.compare(pair, probes, hearing.luck(pair)),
                    missed => Err(Doubt::FeatureBeyondCut(missed)),
                };
                hearing.sees(comparison.as_ref().ok().map(|own| (own.agreement.error, own.difference)));
                hearing.hears(comparison.and_then(|comparison| self.examine(pair, &comparison)))?;
            }
            request = Request { level: request.level + 1, reach: request.reach.max(reach), reads_curve };
            last = Some((fine, reach));
        }
        hearing.verdict().map_err(|doubt| last.and_then(|last| self.surplus_modes(&last.0.profile)).unwrap_or(doubt))
    }

    fn require_determined(&self, pair: Pair) -> Result<(), Doubt> {
        let Some(index) = values::undetermined(&self.conditions, pair) else { return Ok(()) };
        // What is no solution says nothing about the solutions.
        self.examine_curve(pair.fine, self.context.options.loosest_tolerance())?;
        Err(Doubt::Undetermined(self.conditions.names[index].clone()))
    }

    fn compare(&self, pair: Pair, probes: &Probes, luck: f64) -> Result<Comparison, Doubt> {
        let (tolerance, reading) = (self.context.options.working_tolerance(), &pair.fine.reading);
        let limits = |side: Side| {
            self.examiners().limits[side as usize].get_or_init(|| EndLimits::new(&mut self.problem().clone(), side))
        };
        let mut values = values::at_ends(&self.conditions, pair, tolerance, limits)?;
        let Agreement { forgiving: difference, avoidable, .. } = Agreement::of(values.iter().copied(), 0.0);
        if difference <= ACCEPTANCE.rough {
            values.extend(self.reported(pair, ACCEPTANCE.part * tolerance));
            values.extend(values::along_profile(pair, probes));
        }
        let far = self.problem().infinite_side();
        let tail = far.map(|far| tail::examine(&self.context, &self.conditions, pair, far)).transpose();
        let remainder = match tail {
            Ok(Some(Tail::Settled(remainder))) => remainder,
            // The values near their limits no more slowly than the tail dies away.
            Ok(Some(Tail::Slow { shrinkage, .. })) => difference * shrinkage / (1.0 - shrinkage),
            Err(Doubt::Tail { gap, .. }) => gap,
            _ => 0.0,
        };
        // At a singular end and at infinity the conditions are limits, and were examined as such.
        let regular = Side::BOTH.into_iter().filter(|&side| !pair.is_singular_at(side) && far != Some(side));
        let defect: f64 = regular.map(|side| self.effect_of_defect(pair.fine, side)).sum();
        let agreement = Agreement::of(values.iter().copied(), reading.accuracy + luck + defect + remainder);
        Ok(Comparison { values, agreement, difference: avoidable, tail })
    }

    fn rest<'a>(&'a self, profile: &'a Profile, side: Side) -> Rest<'a> {
        Rest::new(&self.context, profile, side, self.conditions.given(side))
    }

    pub(super) fn reported(&self, pair: Pair, tolerance: f64) -> Vec<Measured> {
        if self.reports.is_empty() {
            return Vec::new();
        }
        let rest = self.problem().infinite_side().map(|far| self.rest(&pair.fine.profile, far));
        self.reports.measure(pair, rest.as_ref(), tolerance)
    }

    /// A condition that is missed by δ leaves out a layer of that height. If the fastest mode has the rate κ, a
    /// derivative k orders up is then wrong by δ·κᵏ.
    fn effect_of_defect(&self, exhibit: &Exhibit, side: Side) -> f64 {
        let (defect, sizes) = (exhibit.reading.defects[side as usize], exhibit.profile.sizes());
        if defect <= ACCEPTANCE.met {
            return defect;
        }
        let rate = self.modes().fastest_rate(exhibit.profile.end(side));
        let gain = |gain: f64, slot: usize| gain * (rate * sizes[slot - 1] / sizes[slot]).max(1.0);
        let of_function =
            |function: std::ops::Range<usize>| function.skip(1).filter(|&slot| sizes[slot] > 0.0).fold(1.0, gain);
        defect * self.context.layout.functions().map(of_function).fold(1.0, f64::max)
    }

    /// What agreement cannot show.
    fn examine(&self, pair: Pair, comparison: &Comparison) -> Result<Settled, Doubt> {
        let (options, fine, Comparison { values, agreement, .. }) = (&self.context.options, pair.fine, comparison);
        let (profile, tail) = (&fine.profile, comparison.tail.clone());
        if !agreement.is_tolerable(&self.context, values) {
            let name = self.conditions.names.get(agreement.worst).map_or("the profile", String::as_str);
            let unsettled = Doubt::Unsettled(name.to_owned(), agreement.forgiving);
            return Err(tail.err().unwrap_or(unsettled));
        }
        let tail = tail?;
        if matches!(tail, Some(Tail::Settled(_))) && !values::is_one_curve(pair) {
            return Err(Doubt::Unsettled("the profile".to_owned(), 1.0));
        }
        let remainder = if let Some(Tail::Slow { remainder, .. }) = tail { remainder } else { 0.0 };
        self.examine_curve(fine, options.working_tolerance().max(agreement.forgiving))?;
        self.surplus_at_singular_end(profile).map_or(Ok(()), Err)?;
        premises::examine(&self.context, profile, self.conditions.sources.iter().zip(values))?;
        if self.context.shape().eigenvalue.is_some() {
            self.modes().unresolved_wave(profile).map_or(Ok(()), |place| Err(Doubt::Defect(place)))?;
        }
        let has_pole = |&side: &Side| {
            self.context.end_kind(side) == EndKind::Singular && self.rest(profile, side).drifts_for_good()
        };
        Side::BOTH.into_iter().find(has_pole).map_or(Ok(()), |side| Err(Doubt::Irregular(side)))?;
        let answer = self.answer(agreement, values.iter().copied(), &fine.reading, profile.clone())?;
        Ok(Settled { answer: Answer { remainder, ..answer }, agreement: *agreement, tail })
    }

    pub(super) fn examine_curve(&self, exhibit: &Exhibit, tolerance: f64) -> Result<(), Doubt> {
        let (lookout, profile) = (self.examiners().lookout.as_ref(), &exhibit.profile);
        Examination::new(self.context.system.tape(), lookout, profile, tolerance)
            .run(exhibit, |side| self.modes().fastest_rate(profile.end(side)))
    }

    pub(super) fn truncation(&self, reading: &Reading, profile: &Profile) -> Option<Truncation> {
        self.conditions.far_side()?;
        let own = Truncation { boundary: reading.boundary, epsilon: reading.epsilon, left: None };
        if !self.problem().is_folded() {
            return Some(own);
        }
        let portrait = Portrait::of(profile);
        let ([left, right], is_cut) = (portrait.interval(), portrait.domain().map(f64::is_infinite));
        Some(Truncation {
            boundary: if is_cut[1] { right } else { left },
            left: (is_cut == [true; 2]).then_some(left),
            ..own
        })
    }

    pub(super) fn answer(
        &self,
        agreement: &Agreement,
        values: impl Iterator<Item = Measured> + Clone,
        reading: &Reading,
        profile: Profile,
    ) -> Result<Answer, Doubt> {
        let freedom = self.freedom_at_infinity(&profile);
        if let Some((far, Freedom::Family)) = freedom {
            return Err(Doubt::SurplusModes(far));
        }
        let (values, truncation) = (values.skip(self.conditions.hidden), self.truncation(reading, &profile));
        let value = |(index, own): (usize, Measured)| Value {
            // Adding zero turns −0 into 0.
            number: own.value + 0.0,
            uncertainty: if self.is_found(index) { own.uncertainty(agreement.forgiving) } else { 0.0 },
        };
        Ok(Answer {
            error_estimate: agreement.estimate(values.clone()),
            values: values.take(self.names().len()).enumerate().map(value).collect(),
            truncation,
            profile,
            remainder: 0.0,
            is_fastest_of_family: matches!(freedom, Some((_, Freedom::FastestDecay))),
            mode: None,
        })
    }

    /// Whether lanes may be judged by their ends alone.
    pub fn judges_by_ends(&self) -> bool {
        self.breadth.is_some() && !self.reports.read_curve
    }

    /// Whether they may be only if the reports are given a `Course`.
    pub fn judges_by_course(&self) -> bool {
        self.breadth.is_some() && self.reports.read_curve && self.sampling().is_some()
    }

    /// Whether reports that are taken in lanes depend on what lies beyond the cut.
    pub fn reads_tail(&self) -> bool {
        self.reports.read_curve && self.sampling().is_some_and(|own| own.reads_tail())
    }

    pub(super) fn sampling(&self) -> Option<&Arc<Sampling>> {
        self.sampling.get_or_init(|| Sampling::new(&mut self.problem().clone()).map(Arc::new)).as_ref()
    }

    /// An answer for a draft that promises no tolerance, with its distance from a verified one as its error.
    /// The conditions are not imposed on its values, so that their error shows.
    pub fn measured_against(&self, draft: Draft, reference: &Answer) -> Answer {
        let (frames, exhibit) = (draft.frames.clone(), self.exhibit(draft));
        let reports =
            self.reported(Pair { coarse: &exhibit, fine: &exhibit }, self.context.options.working_tolerance());
        let at_ends = self
            .sources()
            .iter()
            .zip(&exhibit.reading.values)
            .map(|(source, read)| if source.is_given { frames[source.side as usize][source.slot] } else { read.0 });
        let value = |(number, exact): (f64, &Value)| {
            let number = if exact.number.is_finite() { number } else { exact.number };
            Value { number, uncertainty: (number - exact.number).abs() + exact.uncertainty }
        };
        let values: Vec<_> =
            at_ends.chain(reports.iter().map(|own| own.value)).zip(&reference.values).map(value).collect();
        let Reading { boundary, epsilon, .. } = exhibit.reading;
        Answer {
            error_estimate: values.iter().map(|own| own.uncertainty / own.number.abs().max(1.0)).fold(0.0, f64::max),
            values,
            truncation: reference.truncation.map(|_| Truncation { boundary, epsilon, left: None }),
            profile: exhibit.profile,
            remainder: 0.0,
            is_fastest_of_family: reference.is_fastest_of_family,
            mode: None,
        }
    }
}
