//! Continuation along the last axis of a sweep without an invariance.

use crate::solve::collocation::{Collocation, Discrete};
use crate::solve::{Answer, Status, brief};

/// The smallest share of the way between two points that is tried.
const SHORTEST_STEP: f64 = 1e-8;
/// Below this share a step cannot jump to another branch, however the solution changes.
const SAFE_STEP: f64 = 1.0 / 64.0;
const MAX_STEPS: usize = 400;

pub struct Branch<'a> {
    collocation: &'a Collocation,
    name: &'a str,
    /// The last point reached, and the solution there.
    last: Option<(Vec<f64>, Discrete)>,
    /// The value of the parameter at which the branch ended, and the direction it was going in.
    end: Option<(f64, f64)>,
}

impl<'a> Branch<'a> {
    pub fn new(collocation: &'a Collocation, name: &'a str) -> Self {
        Self { collocation, name, last: None, end: None }
    }

    /// Moves on to `point`. A shard passes through the points before its own, without verifying them.
    /// `None` if no branch has begun, and collocation cannot begin one here.
    pub fn visit(&mut self, point: &[f64], verify: bool, notes: &mut Vec<String>) -> Option<Result<Answer, Status>> {
        // A constant is no branch to stay on: other solutions split off from it.
        let Some((from, rough)) = self.last.as_ref().filter(|last| !self.collocation.is_constant(&last.1, &last.0))
        else {
            let (answer, rough) = self.collocation.begin_branch(point).ok()?;
            self.last = Some((point.to_vec(), rough));
            return Some(Ok(answer));
        };
        let (start, target) = (from[from.len() - 1], point[point.len() - 1]);
        if self.end.is_some_and(|(end, direction)| (target - end) * direction > 0.0) {
            return Some(Err(Status::NoSolution));
        }
        let answer = match self.walk(rough.clone(), start, point) {
            Ok(rough) => {
                let answer = verify.then(|| self.collocation.verify(&rough, point)).flatten();
                self.last = Some((point.to_vec(), rough));
                answer
            }
            Err(end) => {
                let (name, place) = (self.name, brief(end));
                notes.push(format!(
                    "the branch ends near {name} = {place}: the solution turns back or ceases to exist there"
                ));
                self.end = Some((end, (target - start).signum()));
                None
            }
        };
        Some(answer.ok_or(Status::NoSolution))
    }

    /// Fails with the furthest value of the parameter that was reached.
    fn walk(&self, mut rough: Discrete, start: f64, point: &[f64]) -> Result<Discrete, f64> {
        let (axis, mut inputs) = (point.len() - 1, point.to_vec());
        let value = |share: f64| match point[axis] {
            target if share == 1.0 => target,
            target if target * start > 0.0 => start * (target / start).powf(share),
            target => start + share * (target - start),
        };
        let (mut done, mut step) = (0.0, 1.0f64);
        for _ in 0..MAX_STEPS {
            let next = (done + step).min(1.0);
            inputs[axis] = value(next);
            match self.collocation.follow(&rough, &inputs) {
                Some((followed, is_close)) if is_close || step <= SAFE_STEP => {
                    (rough, done, step) = (followed, next, 1.5 * step)
                }
                _ if step < SHORTEST_STEP => break,
                _ => step = 0.5 * (next - done),
            }
            if done == 1.0 {
                return Ok(rough);
            }
        }
        Err(value(done))
    }
}
