//! Follows one solution through ever finer computations until two of them agree.

use super::{Agreement, Ends, Reading};
use crate::solve::failure::brief;
use crate::solve::profile::Shape;
use crate::solve::{Answer, Context, Profile};
use crate::syntax::{Diagnostic, clip};

/// Steps that shrink no faster than this lead to no limit.
const STEADY_GROWTH: f64 = 0.8;
/// Where rounding rules, one difference is only a sample of the error.
const NOISE_MARGIN: f64 = 3.0;
const GROWTH_WITNESSES: usize = 4;
/// A tail that is too costly to follow to the tolerance must still get this close, and keep closing in.
const SLOW_TAIL: f64 = 2e-3;

/// One computation of a solution.
#[derive(Clone)]
pub struct Snapshot {
    pub reading: Reading,
    pub profile: Profile,
    /// The sides at which the equation is singular, so that a value there may be unbounded.
    pub singular: [bool; 2],
    /// How far a singular start is from meeting its conditions just inside; it must tend to zero.
    pub drift: f64,
}

impl Snapshot {
    /// `frames` are the two ends; `peaks` has the largest size of each state component.
    pub fn new(context: &Context, frames: [&[f64]; 2], peaks: &[f64], shape: Shape, accuracy: f64) -> Self {
        let (width, mut ends) = (context.layout.width(), Ends::<1>::new(&context.layout));
        for (rows, frame) in ends.frames.iter_mut().zip(frames) {
            rows.as_flattened_mut()[..width].copy_from_slice(&frame[..width]);
            rows.as_flattened_mut()[width + 1..][..peaks.len()].copy_from_slice(peaks);
        }
        context.verifier.measure(&mut ends);
        let profile = Profile::new(context, ends.lane(0), shape, accuracy);
        let mut reading = Reading { accuracy, ..Reading::default() };
        context.verifier.read(&ends, 0, Some(&profile), &mut reading);
        Self { reading, profile, singular: [false; 2], drift: 0.0 }
    }
}

/// Why a computed solution is not believed.
#[derive(Clone, Debug)]
pub enum Doubt {
    NotAtRest,
    /// The slope falls too slowly for the value to be reached.
    LosesCondition,
    Irregular,
    /// The value with this index keeps changing, by this much.
    Unsettled(usize, f64),
}

fn is_receding(coarse: &Reading, fine: &Reading) -> bool {
    fine.gap <= (0.85 * coarse.gap).min(SLOW_TAIL)
}

impl Doubt {
    /// What is wrong with the finer of two computations, apart from how far they differ.
    fn between(previous: &Snapshot, latest: &Snapshot, context: &Context) -> Option<Self> {
        let (coarse, fine, options) = (&previous.reading, &latest.reading, &context.options);
        if !(latest.drift <= options.working_tolerance().min(1e-7) || latest.drift <= (0.5 * previous.drift).min(1e-7))
        {
            Some(Self::Irregular)
        } else if !context.verifier.takes_limit {
            None
        } else if fine.gap > 1e-3 && fine.gap > 0.5 * coarse.gap {
            Some(Self::LosesCondition)
        } else {
            let has_stopped_short = fine.gap > options.tail_tolerance().max(1e-12) && !is_receding(coarse, fine);
            (has_stopped_short || !fine.is_at_rest(options)).then_some(Self::NotAtRest)
        }
    }

    pub fn explain(&self, context: &Context) -> Diagnostic {
        Diagnostic::new(format!("no solution could be verified: {}", self.describe(context)))
    }

    pub fn describe(&self, context: &Context) -> String {
        match self {
            Self::NotAtRest => {
                "the state asked for at infinity is not at rest: the equation moves the solution on from it".to_owned()
            }
            Self::LosesCondition => {
                "the tail does not settle: as the cut recedes, the condition at infinity is lost".to_owned()
            }
            Self::Irregular => "no regular solution meets the conditions at the singular point".to_owned(),
            Self::Unsettled(index, error) if *error < 1e-3 => format!(
                "{} settles only to {}, short of the tolerance; the problem may be ill-conditioned, or near a fold",
                clip(&context.names()[*index]),
                brief(*error)
            ),
            Self::Unsettled(index, _) => format!(
                "{} does not settle as the computation is refined; the problem may be ill-conditioned, or its conditions contradictory or too few, leaving it undetermined",
                clip(&context.names()[*index])
            ),
        }
    }
}

#[derive(Clone, Default)]
pub struct Ladder {
    readings: Vec<Reading>,
    last: Option<Snapshot>,
    /// The best agreement so far, and the answer it stands for.
    best: Option<(Agreement, Answer)>,
    /// The latest answer, if its values no longer depend on the cut although its tail is still settling.
    pub short_of_tail: Option<Answer>,
    doubt: Option<Doubt>,
    /// Computations since the agreement last improved.
    pub stagnant: usize,
    lowest: Option<f64>,
    /// How far the last two computations were apart.
    difference: f64,
}

impl Ladder {
    pub fn last(&self) -> Option<&Snapshot> {
        self.last.as_ref()
    }

    /// The smallest error seen, whether or not it was believed.
    pub fn lowest_error(&self) -> f64 {
        self.lowest.unwrap_or(f64::INFINITY)
    }

    /// True once the tolerance is met.
    pub fn push(&mut self, context: &Context, snapshot: Snapshot) -> bool {
        self.readings.push(snapshot.reading.clone());
        let Some(previous) = self.last.replace(snapshot.clone()) else { return false };
        let (verifier, doubt) = (&context.verifier, Doubt::between(&previous, &snapshot, context));
        let (mut coarse, mut fine) = (previous.reading, snapshot.reading);
        for index in (0..fine.values.len()).filter(|&index| self.is_unbounded(context, index, snapshot.singular)) {
            let infinite = f64::INFINITY.copysign(fine.values[index].0);
            (coarse.values[index].0, fine.values[index].0) = (infinite, infinite);
        }
        // Among many noisy levels two may agree by luck, so the error can fall no faster than the accuracy rose.
        let before = std::mem::replace(&mut self.difference, Agreement::between(&coarse, &fine, verifier).difference);
        fine.accuracy += (NOISE_MARGIN * before * (fine.accuracy / coarse.accuracy).min(1.0)).min(1.0);
        let agreement = Agreement::between(&coarse, &fine, verifier);
        self.stagnant = if agreement.error < 0.5 * self.lowest_error() { 0 } else { self.stagnant + 1 };
        self.lowest = Some(agreement.error.min(self.lowest_error()));
        let answer = || agreement.answer(&coarse, &fine, verifier, snapshot.profile.clone());
        self.short_of_tail = None;
        if is_receding(&coarse, &fine) && fine.unrest <= 1e4 * fine.gap && !matches!(doubt, Some(Doubt::Irregular)) {
            let own = Agreement::between(&coarse, &Reading { gap: 0.0, ..fine.clone() }, verifier);
            let answer =
                Answer { remainder: fine.gap, ..own.answer(&coarse, &fine, verifier, snapshot.profile.clone()) };
            self.short_of_tail =
                (verifier.takes_limit && own.error <= context.options.working_tolerance()).then_some(answer);
        }
        match (&doubt, &self.best) {
            (None, Some((best, _))) if best.error <= agreement.error => {}
            (None, _) => self.best = Some((agreement, answer())),
            // A level that was still closing in is no evidence once the tail has stopped doing so.
            (Some(Doubt::NotAtRest), Some((best, _))) if best.error >= fine.gap => self.best = None,
            (Some(_), _) => {}
        }
        self.doubt = doubt;
        self.is_converged(context)
    }

    pub fn is_converged(&self, context: &Context) -> bool {
        self.best.as_ref().is_some_and(|best| best.0.error <= context.options.working_tolerance())
    }

    fn is_unbounded(&self, context: &Context, index: usize, singular: [bool; 2]) -> bool {
        let may_be = match context.verifier.sources.get(index) {
            Some(source) => singular[source.side as usize] && source.slot < context.layout.state().end,
            None => context.verifier.takes_limit || singular.contains(&true),
        };
        let Some(recent) = self.readings.last_chunk::<GROWTH_WITNESSES>().filter(|_| may_be) else { return false };
        let [a, b, c, d] = recent.each_ref().map(|reading| reading.values[index].0);
        (c - b) / (b - a) >= STEADY_GROWTH && (d - c) / (c - b) >= STEADY_GROWTH && (d - c) / d > 1e-3
    }

    pub fn finish(self, context: &Context) -> Result<Answer, Doubt> {
        if !self.is_converged(context)
            && let Some(answer) = self.short_of_tail
        {
            return Ok(answer);
        }
        match (self.best, self.doubt) {
            (Some((agreement, answer)), _) if agreement.forgiving <= context.options.loosest_tolerance() => Ok(answer),
            (_, Some(doubt)) => Err(doubt),
            (Some((agreement, _)), None) => Err(Doubt::Unsettled(agreement.worst, agreement.error)),
            (None, None) => Err(Doubt::Unsettled(0, f64::INFINITY)),
        }
    }
}
