//! One problem compiled for collocation: from rough solutions of its subject to verdicts on the whole.

use std::sync::{Arc, Mutex};

use super::riders;
use crate::candidate::{Context, Probes, Profile, Setback};
use crate::collocation::{
    Discrete, Effort, Equations, Extent, Goal, Posed, Reach, Refinement, Softness, draft_of, harden, settle,
};
use crate::integrate::Work;
use crate::judge::{Answer, Doubt, Failure, Judge};
use crate::model::Side;
use crate::settings::SEARCH;

pub struct Compiled {
    pub context: Arc<Context>,
    pub judge: Arc<Judge>,
    pub equations: Arc<Equations>,
}

pub struct Collocator {
    pub(super) whole: Compiled,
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
        let (whole, posed) = (&self.whole, self.whole.posed(inputs));
        let discrete = match self.alone {
            Some(_) => self.on_own_budget(effort, |effort| {
                riders::added(&whole.context, &posed, effort, rough).and_then(|own| whole.shaped(&posed, effort, own))
            }),
            None => Ok(rough.clone()),
        };
        self.verify_whole(effort, discrete.map_err(Doubt::Setback)?, inputs, probes)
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
            self.whole.judge.decide(&mut Refinement { posed, effort, options, discrete }, probes)
        })
    }

    fn on_own_budget<T>(&self, effort: &mut Effort, task: impl FnOnce(&mut Effort) -> T) -> T {
        let rest = std::mem::replace(&mut effort.budget, SEARCH.verifying * Effort::full_budget(&self.whole.equations));
        let outcome = task(effort);
        effort.budget = rest;
        outcome
    }
}
