//! One problem compiled for collocation: from rough solutions of its subject to verdicts on the whole.

use std::sync::{Arc, Mutex};

use super::riders;
use crate::candidate::{Context, Probes, Profile, Setback};
use crate::collocation::{
    Discrete, Effort, Equations, Extent, Goal, Mesh, Posed, Reach, Refinement, Softness, Unknowns, draft_of, harden,
    sampled, settle, soften,
};
use crate::integrate::Work;
use crate::judge::{Answer, Doubt, Failure, Judge};
use crate::model::Side;
use crate::numerics::{Interval, POINTS};
use crate::settings::SEARCH;

/// A rough form has no more nodes than this, and none within this share of an end.
const MOST_NODES: usize = 400;
const CRAMPED: f64 = 1e-9;

pub struct Compiled {
    pub context: Arc<Context>,
    pub judge: Arc<Judge>,
    pub equations: Arc<Equations>,
}

pub struct Collocator {
    pub whole: Compiled,
    /// The subject of its shape, if something rides along.
    alone: Option<Compiled>,
    /// Working memory, kept between solves.
    spare: Mutex<Vec<Effort>>,
}

impl Compiled {
    fn new(context: Arc<Context>, judge: Arc<Judge>, near: Side) -> Result<Self, Failure> {
        Ok(Self { equations: Arc::new(Equations::new(&context, near)?), context, judge })
    }

    pub fn posed(&self, inputs: &[f64]) -> Posed<'_> {
        Posed::new(&self.equations, self.context.problem.frame(inputs))
    }

    pub fn profile(&self, posed: &Posed, rough: &Discrete) -> Profile {
        self.judge.exhibit(draft_of(posed, rough.clone(), None, Goal::ROUGH.error)).profile
    }

    /// A solution that any method has found, on a mesh through some of its nodes.
    pub fn rough_form(&self, profile: &Profile, inputs: &[f64]) -> Discrete {
        let (posed, equations, frame) = (self.posed(inputs), &self.equations, profile.end(Side::Left));
        let state = Vec::from_iter(equations.slots.iter().map(|&slot| frame[slot]));
        let [origin, stretch, _] = posed.geometry(&state);
        let (length, layer) = match equations.extent {
            Extent::Infinite => (profile.length(), Interval::hull(profile.core()).width().min(profile.length())),
            _ => (1.0, 1.0),
        };
        let breaks = profile.breaks();
        let inside = breaks.iter().step_by(breaks.len().div_ceil(MOST_NODES).max(2)).map(|x| (x - origin) / stretch);
        let is_inside = |t: &f64| (CRAMPED * layer..(1.0 - CRAMPED) * length).contains(t);
        let mut places = Vec::from_iter(inside.filter(is_inside).chain([0.0, length]));
        places.sort_by(f64::total_cmp);
        let mesh = Mesh::through(places.into_iter());
        let mesh = posed.breaks.as_ref().and_then(|breaks| mesh.through_breaks(breaks)).unwrap_or(mesh);
        let highest = vec![Default::default(); mesh.intervals() * equations.functions.len()];
        let values = Unknowns { states: state.repeat(mesh.nodes().len()), highest };
        let edge_widths = vec![f64::MIN_POSITIVE.sqrt(); equations.edges.outputs().len()];
        let (mut rows, [left, right]) = (profile.rows(), profile.interval());
        let mut rough = sampled(&posed, &Discrete { mesh, values, layer, softness: 0.0, edge_widths }, |x, state| {
            profile.sample(&[x.clamp(left, right); POINTS], &mut rows);
            let own = state.iter_mut().zip(&rows[1..profile.nodes().stride]);
            own.for_each(|(own, row)| *own = if row[0].is_finite() { row[0] } else { 0.0 });
        });
        soften(&posed, &mut rough, Softness::ROUGH);
        rough
    }

    /// How far out the equations have features beyond the cut of this curve.
    pub fn reach(&self, posed: &Posed, rough: &Discrete) -> f64 {
        if self.judge.may_reach_further() { self.judge.reach(&self.profile(posed, rough)) } else { 0.0 }
    }

    /// The solution with its edges sharp enough, and its cut far enough out, to show which it is.
    pub fn shaped(&self, posed: &Posed, effort: &mut Effort, rough: Discrete) -> Result<Discrete, Setback> {
        let settled = |effort: &mut Effort, rough: Discrete, distance: f64| match self.equations.extent {
            Extent::Infinite => {
                settle(posed, effort, rough, Goal::ROUGH, Reach { distance, ..Reach::ROUGH }).map_err(|failed| failed.1)
            }
            _ => Ok(rough),
        };
        let distance = self.reach(posed, &rough);
        let mut rough = settled(effort, rough, distance)?;
        if !rough.edge_widths.is_empty() {
            rough = harden(posed, effort, rough, Softness::ROUGH, Goal::ROUGH)?;
            rough = settled(effort, rough, 0.0)?;
        }
        if posed.domain_violation(&rough) > SEARCH.negative { Err(Setback::OutOfDomain) } else { Ok(rough) }
    }
}

impl Collocator {
    pub(super) fn new(context: Arc<Context>, judge: Arc<Judge>) -> Result<Self, Failure> {
        let near = Equations::near_side(&context);
        let alone = context
            .shape()
            .subject_alone(&context.problem)
            .map(|problem| Context::new(problem, context.options.clone(), None));
        let alone = alone.map(|own| Compiled::new(own.clone(), Arc::new(Judge::new(own)), near)).transpose()?;
        Ok(Self { whole: Compiled::new(context, judge, near)?, alone, spare: Mutex::default() })
    }

    pub fn has_riders(&self) -> bool {
        self.alone.is_some()
    }

    /// What rough solutions are of.
    pub fn subject(&self) -> &Compiled {
        self.alone.as_ref().unwrap_or(&self.whole)
    }

    /// Runs `task` with a full budget, and counts its work.
    pub fn with_effort<T>(&self, work: &mut Work, task: impl FnOnce(&mut Effort) -> T) -> T {
        let mut effort = self.spare.lock().ok().and_then(|mut spare| spare.pop()).unwrap_or_default();
        effort.budget = Effort::full_budget(&self.subject().equations);
        let result = task(&mut effort);
        *work += std::mem::take(&mut effort.work);
        if let Ok(mut spare) = self.spare.lock() {
            spare.push(effort);
        }
        result
    }

    /// Puts a rough solution of the subject before the judge, on a budget of its own.
    pub fn verify(
        &self,
        effort: &mut Effort,
        rough: &Discrete,
        inputs: &[f64],
        probes: &Probes,
    ) -> Result<Answer, Doubt> {
        let discrete = self.with_riders(effort, rough, inputs).map_err(Doubt::Setback)?;
        self.verify_whole(effort, discrete, inputs, probes)
    }

    pub(super) fn with_riders(
        &self,
        effort: &mut Effort,
        rough: &Discrete,
        inputs: &[f64],
    ) -> Result<Discrete, Setback> {
        if self.alone.is_none() {
            return Ok(rough.clone());
        }
        let (whole, posed) = (&self.whole, self.whole.posed(inputs));
        self.on_own_budget(effort, |effort| {
            riders::added(&whole.context, &posed, effort, rough).and_then(|own| whole.shaped(&posed, effort, own))
        })
    }

    /// The same for one that has its riders.
    pub fn verify_whole(
        &self,
        effort: &mut Effort,
        discrete: Discrete,
        inputs: &[f64],
        probes: &Probes,
    ) -> Result<Answer, Doubt> {
        let (posed, options) = (&self.whole.posed(inputs), &self.whole.context.options);
        self.on_own_budget(effort, |effort| {
            self.whole.judge.decide(&mut Refinement::new(posed, effort, options, discrete), probes)
        })
    }

    fn on_own_budget<T>(&self, effort: &mut Effort, task: impl FnOnce(&mut Effort) -> T) -> T {
        let rest = std::mem::replace(&mut effort.budget, SEARCH.verifying * Effort::full_budget(&self.whole.equations));
        let outcome = task(effort);
        effort.budget = rest;
        outcome
    }
}
