//! Runs the chosen method, and what stands in for it where it fails.

use super::{Approach, Solver};
use crate::integrate::Work;
use crate::solve::transform::{self, Pair, Route, Tracks};
use crate::solve::{Answer, Failure, Solved, Status, brief, constant, rank};
use crate::symmetry::Method;
use std::sync::Arc;

const ONLY_CONSTANT: &str = "no solution other than a constant was found";

impl Solver {
    pub(super) fn solve_as_posed(&self, inputs: &[f64]) -> Result<Solved, Failure> {
        let mut work = Work::default();
        let mut solved = match self.approach()? {
            Approach::Transformation(_) => self.by_transformation(inputs, &mut work).or_else(|failure| {
                if !self.may_iterate() || failure.status != Status::NoSolution {
                    return Err(failure);
                }
                self.by_iteration(inputs, &mut work)
                    .map_err(|also| failure.with_note(format!("by iteration, {}", also.diagnostics[0].message)))
            }),
            Approach::Itm(itm) => itm.solve(inputs, &mut work).map(|answers| self.solved(Method::Itm, answers)),
            Approach::Collocation(_) => self.by_iteration(inputs, &mut work),
        }?;
        solved.work = work;
        let options = &self.context.options;
        if let Some(epsilon) = options.epsilon {
            solved.answers.iter_mut().flat_map(|answer| &mut answer.truncation).for_each(|cut| cut.epsilon = epsilon);
        }
        if !options.all {
            solved.answers.truncate(1);
        }
        if solved.answers[0].error_estimate > options.tolerance && options.paper.is_none() {
            solved.notes.push(format!(
                "the tolerance of {} was out of reach; the error estimate says what was achieved",
                brief(options.tolerance)
            ));
        }
        if solved.answers[0].remainder > 0.0 {
            let remainder = brief(solved.answers[0].remainder);
            solved.notes.push(format!(
                "the values do not depend on the cut, but near and beyond it the profile is good only to {remainder}"
            ));
        }
        Ok(solved)
    }

    fn solved(&self, method: Method, answers: Vec<Answer>) -> Solved {
        let notes = self.context.problem.notes.clone();
        Solved { context: self.context.clone(), method, plan: None, answers, work: Work::default(), notes }
    }

    fn by_transformation(&self, inputs: &[f64], work: &mut Work) -> Result<Solved, Failure> {
        let by_route = |route: &Route, answers| Solved {
            plan: Some(route.plan.clone()),
            notes: route.plan.problem.notes.clone(),
            ..self.solved(route.plan.method, answers)
        };
        let (context, first) = (&*self.context, self.route(0)?);
        let mut found = self.in_lanes(first, inputs, work)?.map(|answer| (first, vec![answer]));
        let (mut sightings, mut doubted) = (None, false);
        for index in 0..self.routes.len() {
            if found.is_some() {
                break;
            }
            let (route, frame) = (self.route(index)?, context.problem.frame(inputs));
            match transform::search(
                route,
                context,
                &frame,
                &mut Tracks::new(context.system.scalar()?, frame.clone()),
                work,
            ) {
                Ok(answers) => found = Some((route, answers)),
                Err(seen) => {
                    doubted |= !seen.doubts.is_empty();
                    sightings.get_or_insert_with(|| seen.explain(context, route));
                }
            }
        }
        match (found, &context.options.paper) {
            (Some((route, answers)), None) => Ok(by_route(route, answers)),
            (Some((_, answers)), Some(paper)) => {
                let (answer, own) =
                    transform::reproduce(first, context, &context.problem.frame(inputs), paper, &answers[0])?;
                *work = own;
                Ok(by_route(first, vec![answer]))
            }
            (None, _) => match constant::solution(context, inputs).filter(|_| !doubted) {
                Some(answer) => Ok(by_route(first, vec![answer]).noting(ONLY_CONSTANT.to_owned())),
                None => Err(Failure::no_solution(sightings.unwrap_or_default())),
            },
        }
    }

    fn in_lanes(&self, route: &Arc<Route>, inputs: &[f64], work: &mut Work) -> Result<Option<Answer>, Failure> {
        if self.context.options.all || !route.suits_lanes(&self.context) {
            return Ok(None);
        }
        let mut pair = match self.spare_pairs.lock().ok().and_then(|mut spare| spare.pop()) {
            Some(pair) => pair,
            None => Pair::new(route.clone(), self.context.clone(), self.context.system.pair()?)?,
        };
        let answer = pair.solve(inputs, work);
        if let Ok(mut spare) = self.spare_pairs.lock() {
            spare.push(pair);
        }
        Ok(answer)
    }

    /// Collocation first. The iterative transformation method stands in where that fails, and adds the branches it brackets.
    fn by_iteration(&self, inputs: &[f64], work: &mut Work) -> Result<Solved, Failure> {
        let options = &self.context.options;
        let collocated = self.collocation()?.solve(inputs, work);
        let turns = |answers: &[Answer]| rank::count_turns(&self.context, &answers[0].profile);
        let is_constant = |answers: &[Answer]| turns(answers).is_none();
        let is_wanting = collocated.as_ref().map_or(true, |answers| is_constant(answers));
        let wants_more = options.method != Some(Method::Collocation) && (options.all || is_wanting);
        let shot = wants_more.then(|| self.itm().and_then(|itm| itm.solve(inputs, work)).ok()).flatten();
        let most_turns = collocated.as_ref().err().and_then(|miss| miss.turns);
        let shot = shot.filter(|shot| most_turns.is_none_or(|most| turns(shot).is_some_and(|own| own <= most)));
        let (method, answers) = match (collocated, shot) {
            (Ok(answers), Some(shot)) if is_constant(&answers) && !is_constant(&shot) => {
                (Method::Itm, rank::merged(&self.context, shot, answers))
            }
            (Ok(answers), shot) => {
                (Method::Collocation, rank::merged(&self.context, answers, shot.unwrap_or_default()))
            }
            (Err(_), Some(answers)) => (Method::Itm, answers),
            (Err(miss), None) => return Err(miss.failure),
        };
        let note = (is_wanting && is_constant(&answers)).then(|| ONLY_CONSTANT.to_owned());
        Ok(note.into_iter().fold(self.solved(method, answers), Solved::noting))
    }
}
