//! One problem compiled for collocation: from a rough solution of its core to a verified one of the whole.
//!
//! The core is what is left without the decoupled unknowns: linear functions and constants that nothing else depends on.

use std::sync::{Arc, Mutex};

use super::decoupled;
use crate::language::model::Side;
use crate::methods::collocation::{
    Budget, Bvp, CutGoal, Discrete, Equations, Extent, Mesh, MeshTolerance, Refinement, Softness, Unknowns,
    approximation_of, sampled, settle, sharpen, soften,
};
use crate::methods::settings::SEARCH;
use crate::numerics::integrate::Work;
use crate::numerics::{Interval, POINTS};
use crate::solver::Failure;
use crate::verify::candidate::{Breakdown, Context, Probes, Profile};
use crate::verify::{VerificationError, VerifiedSolution, Verifier};

/// A rough form has no more nodes than this, and none within this share of an end.
const MOST_NODES: usize = 400;
const NEAREST_TO_END: f64 = 1e-9;

pub struct Compiled {
    pub context: Arc<Context>,
    pub verifier: Arc<Verifier>,
    pub equations: Arc<Equations>,
}

pub struct Collocator {
    pub whole: Compiled,
    /// The core, if the problem has decoupled unknowns.
    alone: Option<Compiled>,
    /// Working memory, kept between solves.
    spare: Mutex<Vec<Budget>>,
}

impl Compiled {
    pub(super) fn new(context: Arc<Context>, verifier: Arc<Verifier>, near: Side) -> Result<Self, Failure> {
        Ok(Self { equations: Arc::new(Equations::new(&context, near)?), context, verifier })
    }

    pub fn bvp(&self, inputs: &[f64]) -> Bvp<'_> {
        Bvp::new(&self.equations, self.context.problem.frame(inputs))
    }

    pub fn profile(&self, bvp: &Bvp, rough: &Discrete) -> Profile {
        self.verifier.measure(approximation_of(bvp, rough.clone(), None, MeshTolerance::ROUGH.error)).profile
    }

    /// A solution that any method has found, on a mesh through some of its nodes.
    pub fn rough_form(&self, profile: &Profile, inputs: &[f64]) -> Discrete {
        let (bvp, equations, frame) = (self.bvp(inputs), &self.equations, profile.end(Side::Left));
        // The method's own phase condition holds before the turn that the verifier gave it.
        let turn_back = |frame: &mut [f64]| {
            profile.context().phase().into_iter().for_each(|phase| phase.turn(frame, profile.turn().conj()))
        };
        let mut frame = frame.to_vec();
        turn_back(&mut frame);
        // The solution may be of the same problem with other inputs, which stand before the sought constants.
        let state = [&frame[self.context.layout.state()], &frame[frame.len() - equations.constants().len()..]].concat();
        let [origin, stretch, _] = bvp.geometry(&state);
        let (length, layer) = match equations.extent {
            Extent::Infinite => (profile.length(), Interval::hull(profile.core()).width().min(profile.length())),
            _ => (1.0, 1.0),
        };
        let breaks = profile.breaks();
        let inside = breaks.iter().step_by(breaks.len().div_ceil(MOST_NODES).max(2)).map(|x| (x - origin) / stretch);
        let is_inside = |t: &f64| (NEAREST_TO_END * layer..(1.0 - NEAREST_TO_END) * length).contains(t);
        let mut places = Vec::from_iter(inside.filter(is_inside).chain([0.0, length]));
        places.sort_by(f64::total_cmp);
        let mesh = Mesh::through(places.into_iter());
        let mesh = bvp.breaks.as_ref().and_then(|breaks| mesh.through_breaks(breaks)).unwrap_or(mesh);
        let highest = vec![Default::default(); mesh.intervals() * equations.functions.len()];
        let values = Unknowns { states: state.repeat(mesh.nodes().len()), highest };
        let edge_widths = vec![f64::MIN_POSITIVE.sqrt(); equations.edges.outputs().len()];
        let (mut rows, [left, right]) = (profile.rows(), profile.interval());
        let mut rough = sampled(&bvp, &Discrete { mesh, values, layer, softness: 0.0, edge_widths }, |x, state| {
            profile.sample(&[x.max(left).min(right); POINTS], &mut rows);
            let sampled = &mut frame[..profile.nodes().stride];
            sampled
                .iter_mut()
                .zip(&*rows)
                .for_each(|(value, row)| *value = if row[0].is_finite() { row[0] } else { 0.0 });
            turn_back(sampled);
            state[..sampled.len() - 1].copy_from_slice(&sampled[1..]);
        });
        soften(&bvp, &mut rough, Softness::ROUGH);
        rough
    }

    /// How far out the equations have features beyond the cut of this curve.
    pub fn reach(&self, bvp: &Bvp, rough: &Discrete) -> f64 {
        if self.verifier.may_reach_further() { self.verifier.reach(&self.profile(bvp, rough)) } else { 0.0 }
    }

    /// The solution with its edges sharp enough, and its cut far enough out, to show which it is.
    pub fn shaped(&self, bvp: &Bvp, budget: &mut Budget, rough: Discrete) -> Result<Discrete, Breakdown> {
        let settled = |budget: &mut Budget, rough: Discrete, distance: f64| match self.equations.extent {
            Extent::Infinite => {
                settle(bvp, budget, rough, MeshTolerance::ROUGH, CutGoal { distance, ..CutGoal::ROUGH })
                    .map_err(|failed| failed.1)
            }
            _ => Ok(rough),
        };
        let distance = self.reach(bvp, &rough);
        let mut rough = settled(budget, rough, distance)?;
        if !rough.edge_widths.is_empty() {
            rough = sharpen(bvp, budget, rough, Softness::ROUGH, MeshTolerance::ROUGH)?;
            rough = settled(budget, rough, 0.0)?;
        }
        if bvp.domain_violation(&rough) > SEARCH.rough_error { Err(Breakdown::OutOfDomain) } else { Ok(rough) }
    }
}

impl Collocator {
    pub(super) fn new(context: Arc<Context>, verifier: Arc<Verifier>) -> Result<Self, Failure> {
        let near = Equations::near_side(&context);
        let alone = context
            .shape()
            .core_alone(&context.problem)
            .map(|problem| Context::new(problem, context.options.clone(), None));
        let alone = alone.map(|core| Compiled::new(core.clone(), Arc::new(Verifier::new(core)), near)).transpose()?;
        Ok(Self { whole: Compiled::new(context, verifier, near)?, alone, spare: Mutex::default() })
    }

    pub fn has_decoupled(&self) -> bool {
        self.alone.is_some()
    }

    /// What rough solutions are of.
    pub fn core(&self) -> &Compiled {
        self.alone.as_ref().unwrap_or(&self.whole)
    }

    /// A full budget, with working memory from an earlier solve if there is some.
    pub fn take_budget(&self) -> Budget {
        let mut budget = self.spare.lock().ok().and_then(|mut spare| spare.pop()).unwrap_or_default();
        (budget.remaining, budget.work) = (Budget::full(&self.core().equations), Work::default());
        budget
    }

    pub fn return_budget(&self, budget: Budget) {
        if let Ok(mut spare) = self.spare.lock() {
            spare.push(budget);
        }
    }

    /// Runs `task` with a full budget, and counts its work.
    pub fn with_budget<T>(&self, work: &mut Work, task: impl FnOnce(&mut Budget) -> T) -> T {
        let mut budget = self.take_budget();
        let result = task(&mut budget);
        *work += budget.work;
        self.return_budget(budget);
        result
    }

    /// The bound that a rough solution of the core plainly breaks.
    pub fn broken_bound(&self, budget: &mut Budget, rough: &Discrete, inputs: &[f64]) -> Option<VerificationError> {
        (!self.whole.verifier.context.problem.bounds.is_empty()).then_some(())?;
        let (complete, bvp) = (self.with_decoupled(budget, rough, inputs).ok()?, self.whole.bvp(inputs));
        self.whole.verifier.roughly_broken_bound(
            approximation_of(&bvp, complete, None, MeshTolerance::ROUGH.error),
            SEARCH.rough_error,
        )
    }

    /// Verifies a rough solution of the core, on a separate budget.
    pub fn verify(
        &self,
        budget: &mut Budget,
        rough: &Discrete,
        inputs: &[f64],
        probes: &Probes,
    ) -> Result<VerifiedSolution, VerificationError> {
        let discrete = self.with_decoupled(budget, rough, inputs).map_err(VerificationError::Breakdown)?;
        self.verify_whole(budget, discrete, inputs, probes)
    }

    pub(super) fn with_decoupled(
        &self,
        budget: &mut Budget,
        rough: &Discrete,
        inputs: &[f64],
    ) -> Result<Discrete, Breakdown> {
        if self.alone.is_none() {
            return Ok(rough.clone());
        }
        let (whole, bvp) = (&self.whole, self.whole.bvp(inputs));
        self.on_separate_budget(budget, |budget| {
            decoupled::added(&whole.context, &bvp, budget, rough)
                .and_then(|complete| whole.shaped(&bvp, budget, complete))
        })
    }

    /// The same for one that has its decoupled unknowns.
    pub fn verify_whole(
        &self,
        budget: &mut Budget,
        discrete: Discrete,
        inputs: &[f64],
        probes: &Probes,
    ) -> Result<VerifiedSolution, VerificationError> {
        let (bvp, options) = (&self.whole.bvp(inputs), &self.whole.context.options);
        self.on_separate_budget(budget, |budget| {
            self.whole.verifier.verify(&mut Refinement::new(bvp, budget, options, discrete), probes)
        })
    }

    fn on_separate_budget<T>(&self, budget: &mut Budget, task: impl FnOnce(&mut Budget) -> T) -> T {
        let rest = std::mem::replace(&mut budget.remaining, SEARCH.long_job * Budget::full(&self.whole.equations));
        let outcome = task(budget);
        budget.remaining = rest;
        outcome
    }
}
