//! The verdict on one level of an eigenvalue problem. Its eigenvalue must settle. Its function may not, as in a close
//! cluster, and what depends on that is then left out.
//!
//! A draft's accuracy is here the share of other levels' functions that rounding mixes into its own.

use super::agreement::{Agreement, Measured};
use super::exhibit::Pair;
use super::{Answer, Doubt, Judge, Mode, Shortfall, Value, premises, values};
use crate::candidate::{Candidate, EndKind, Probes, Request};
use crate::model::Side;
use crate::settings::ACCEPTANCE;
use crate::symbolic::{Expr, Symbol};

/// No value is claimed to be better than this share of the tolerance, or than this many roundings.
const LEAST: (f64, f64) = (1e-3, 32.0 * f64::EPSILON);

pub struct LevelJudge<'a> {
    judge: &'a Judge,
    constant: usize,
    /// For each of the user's values, whether it depends on the function.
    reads_function: Vec<bool>,
}

/// Whether the curve is tested against the equations. Levels that share their cells need that only once.
#[derive(Clone, Copy, PartialEq)]
pub enum Scrutiny {
    Curve,
    Values,
}

impl<'a> LevelJudge<'a> {
    /// `constant` is the index of the eigenvalue.
    pub fn new(judge: &'a Judge, constant: usize) -> Self {
        let (problem, state) = (&judge.context.problem, judge.context.layout.state());
        let at_ends = judge.sources().iter().map(|own| state.contains(&own.slot)).skip(judge.conditions.hidden);
        let holds_sample =
            |own: Expr| problem.graph.symbols(&[own]).iter().any(|own| matches!(own, Symbol::Auxiliary(_)));
        Self {
            judge,
            constant,
            reads_function: at_ends.chain(problem.reports.iter().map(|own| holds_sample(own.value))).collect(),
        }
    }

    pub fn decide(
        &self,
        candidate: &mut dyn Candidate,
        number: usize,
        probes: &Probes,
        scrutiny: Scrutiny,
    ) -> Result<Answer, Doubt> {
        let mut draft =
            |level| candidate.draft(Request { level, ..Request::default() }).map(|own| self.judge.exhibit(own));
        let (mut coarse, mut verdict) = (draft(0).map_err(Doubt::Setback)?, None);
        for level in 1.. {
            let fine = match draft(level) {
                Ok(fine) => fine,
                Err(setback) => return verdict.unwrap_or(Err(Doubt::Setback(setback))),
            };
            let outcome = self.compare(Pair { coarse: &coarse, fine: &fine }, number, probes, scrutiny);
            match outcome {
                Ok((answer, true)) => return Ok(answer),
                Ok((answer, false)) => verdict = Some(Ok(answer)),
                Err(doubt) => verdict = verdict.filter(Result::is_ok).or(Some(Err(doubt))),
            }
            coarse = fine;
        }
        Err(Doubt::IllConditioned)
    }

    /// With whether no further draft would improve it.
    fn compare(&self, pair: Pair, number: usize, probes: &Probes, scrutiny: Scrutiny) -> Result<(Answer, bool), Doubt> {
        let (judge, context, blur) = (self.judge, &self.judge.context, pair.fine.reading.accuracy);
        let (tolerance, loosest) = (context.options.working_tolerance(), context.options.loosest_tolerance());
        let (slot, least) = (context.layout.slot(Symbol::Constant(self.constant)), LEAST.0 * tolerance + LEAST.1);
        let ([value, rough], rounding) =
            (pair.profiles().map(|own| own.end(Side::Left)[slot]), pair.spread_of(Side::Left, slot));
        let eigenvalue = Measured {
            value,
            error: (value - rough).abs() + rounding,
            rounding,
            size: value.abs().max(rounding / f64::EPSILON),
        };
        let agreement = |own: Measured| Agreement::of(std::iter::once(own), 0.0);
        if agreement(eigenvalue).forgiving > loosest {
            return Err(Doubt::Unsettled(
                context.problem.constants[self.constant].name.clone(),
                agreement(eigenvalue).forgiving,
            ));
        }
        let is_mixed = blur > loosest;
        if scrutiny == Scrutiny::Curve {
            judge.examine_curve(pair.fine, loosest)?;
        }
        premises::examine(context, &pair.fine.profile, std::iter::empty())?;
        let (mut is_final, mut shortfall) =
            (agreement(eigenvalue).avoidable <= tolerance, is_mixed.then_some(Shortfall::Cluster));
        let mut judged = |mut own: Measured, reads_function: bool| {
            if reads_function && is_mixed {
                return Value { number: f64::NAN, uncertainty: 0.0 };
            }
            let mixed = if reads_function {
                blur * own.value.abs().max(if blur > tolerance { own.size } else { 0.0 })
            } else {
                0.0
            };
            let floor = if own.value.is_finite() { mixed + least * own.value.abs() } else { 0.0 };
            (own.error, own.rounding) = (own.error + floor, own.rounding + floor);
            let Agreement { forgiving, avoidable, .. } = agreement(own);
            is_final &= avoidable <= tolerance;
            shortfall = shortfall.or((forgiving > loosest).then_some(Shortfall::Unsettled));
            if forgiving > loosest {
                Value { number: f64::NAN, uncertainty: 0.0 }
            } else {
                Value { number: own.value + 0.0, uncertainty: own.error }
            }
        };
        let measured = self.measured(pair, eigenvalue, slot).into_iter().zip(&self.reads_function).enumerate();
        let values = Vec::from_iter(measured.map(|(index, (own, &reads_function))| match judge.is_found(index) {
            true => judged(own, reads_function),
            false => Value { number: own.value + 0.0, uncertainty: 0.0 },
        }));
        let probed = Vec::from_iter(values::along_profile(pair, probes).into_iter().map(|own| judged(own, true)));
        let is_blank = is_mixed || probed.iter().any(|own| own.number.is_nan());
        let share = |own: &Value| own.uncertainty / own.number.abs().max(1.0);
        let error_estimate = values.iter().chain(&probed).map(share).fold(least, f64::max);
        let profile = &pair.fine.profile;
        let answer = Answer {
            values,
            error_estimate,
            truncation: judge.truncation(&pair.fine.reading, profile),
            profile: if is_blank { profile.blanked() } else { profile.clone() },
            remainder: 0.0,
            is_fastest_of_family: false,
            mode: Some(Mode { number, shortfall }),
        };
        Ok((answer, is_final))
    }

    /// The user's values.
    fn measured(&self, pair: Pair, eigenvalue: Measured, slot: usize) -> Vec<Measured> {
        let (judge, context) = (self.judge, &self.judge.context);
        let difference = |(value, size): (f64, f64), rough: f64| Measured {
            value,
            size,
            error: if value == rough || value.is_nan() && rough.is_nan() { 0.0 } else { (value - rough).abs() },
            rounding: f64::EPSILON * size,
        };
        let readings = pair.fine.reading.values.iter().zip(&pair.coarse.reading.values);
        let at_ends = judge.sources().iter().zip(readings).skip(judge.conditions.hidden);
        let mut measured = Vec::from_iter(
            at_ends
                .map(|(source, (&own, rough))| if source.slot == slot { eigenvalue } else { difference(own, rough.0) }),
        );
        let is_singular = pair.fine.singular.contains(&true)
            && Side::BOTH.iter().any(|&side| context.end_kind(side) == EndKind::Singular);
        if judge.reports.read_curve || is_singular {
            measured.extend(judge.reported(pair, ACCEPTANCE.part * context.options.working_tolerance()));
            return measured;
        }
        // The coarse draft is read with the eigenvalue at the edge of its error.
        let [fine, coarse] = [(pair.fine, 0.0), (pair.coarse, eigenvalue.error)].map(|(own, error)| {
            let (mut values, sizes) = (Vec::new(), own.profile.sizes());
            let mut ends = Side::BOTH.map(|side| [own.profile.end(side), sizes].concat());
            ends.iter_mut()
                .for_each(|own| (own[slot], own[sizes.len() + slot]) = (eigenvalue.value + error, eigenvalue.size));
            judge.reports.at_ends(&ends, &mut values);
            values
        });
        measured.extend(fine.into_iter().zip(coarse).map(|(own, rough)| difference(own, rough.0)));
        measured
    }
}
