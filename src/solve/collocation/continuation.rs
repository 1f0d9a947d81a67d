//! Where Newton's method fails from the guess: start from an easy problem, and turn it into the real one.

use super::equations::Extent;
use super::guess::Prior;
use super::mesh::Goal;
use super::newton::Patience;
use super::residual::Setting;
use super::session::Session;
use super::spline::Discrete;
use super::trouble::Trouble;

const SHORTEST_STEP: f64 = 2e-4;
const MAX_STEPS: usize = 200;
/// Each mesh must serve the next, steeper problem too.
const ON_THE_WAY: Goal = Goal { error: 1e-5, ..Goal::ROUGH };

#[derive(Clone, Copy, PartialEq)]
pub enum Homotopy {
    /// The right-hand sides grow from almost nothing. For a small coefficient on the highest
    /// derivative, this is continuation in that coefficient.
    Strength,
    /// The conditions move from those of a rest state to the real ones.
    Data,
    /// The interval grows from a short one.
    Length,
}

impl Session<'_> {
    pub fn continue_in(&mut self, homotopy: Homotopy, prior: &Prior) -> Result<Discrete, Trouble> {
        let outcome = match homotopy {
            Homotopy::Strength => self.in_strength(prior),
            Homotopy::Data => self.in_data(prior),
            Homotopy::Length => self.in_length(prior),
        };
        self.setting = Setting::REAL;
        outcome
    }

    /// The first of ever easier problems that can be solved, and how easy it is.
    fn foothold(
        &mut self,
        ease: f64,
        mut pose: impl FnMut(&mut Self, f64) -> Discrete,
    ) -> Result<(Discrete, f64), Trouble> {
        let mut trouble = Trouble::Diverged;
        for share in [1, 2, 4, 8].map(|power| ease.powi(power)) {
            let guess = pose(self, share);
            match self.solve_adaptively(guess, Goal::ROUGH, Patience::SHORT) {
                Ok(solved) => return Ok((solved, share)),
                Err(seen) => trouble = seen,
            }
        }
        Err(trouble)
    }

    fn in_strength(&mut self, prior: &Prior) -> Result<Discrete, Trouble> {
        let guess = self.guess(prior, false);
        let (first, weakest) = self.foothold(1e-2, |session, strength| {
            session.setting.strength = strength;
            guess.clone()
        })?;
        let pose = |session: &mut Self, progress: f64, last: &Discrete| {
            session.setting.strength = weakest.powf(1.0 - progress);
            last.clone()
        };
        self.march(first, pose, |progress| Trouble::Fold("the full right-hand side", weakest.powf(1.0 - progress)))
    }

    fn in_data(&mut self, prior: &Prior) -> Result<Discrete, Trouble> {
        let rest = self.guess(&Prior { far_only: true, ..prior.clone() }, false);
        let ends = [(0, 0), (1, rest.intervals())].map(|(end, node)| {
            let residuals = self.view().conditions(end, rest.mesh[node], rest.state(node));
            residuals[..self.equations.boundaries[end].count].to_vec()
        });
        let offsets = ends.concat();
        let pose = |session: &mut Self, progress: f64, last: &Discrete| {
            session.setting.offsets = offsets.iter().map(|offset| (1.0 - progress) * offset).collect();
            last.clone()
        };
        let rest = pose(self, 0.0, &rest);
        let first = self.solve_adaptively(rest, Goal::ROUGH, Patience::SHORT)?;
        self.march(first, pose, |progress| Trouble::Fold("the way from a rest state to the boundary values", progress))
    }

    fn in_length(&mut self, prior: &Prior) -> Result<Discrete, Trouble> {
        if matches!(self.equations.extent, Extent::Stretched(_)) {
            return Err(Trouble::Diverged);
        }
        let (first, shortest) = self.foothold(0.2, |session, share| {
            session.guess(&Prior { length: share * prior.length, ..prior.clone() }, false)
        })?;
        let pose = |session: &mut Self, progress: f64, last: &Discrete| {
            let mut stretched =
                last.stretched(session.equations, prior.length * shortest.powf(1.0 - progress) / last.length());
            if progress == 1.0 {
                stretched.mesh[last.intervals()] = prior.length;
            }
            stretched
        };
        self.march(first, pose, |progress| Trouble::Fold("the interval's length", shortest.powf(1.0 - progress)))
    }

    /// Takes `progress` from 0 to 1. `pose` sets up the problem there, and makes a guess from the last solution.
    fn march(
        &mut self,
        mut last: Discrete,
        pose: impl Fn(&mut Self, f64, &Discrete) -> Discrete,
        halted: impl Fn(f64) -> Trouble,
    ) -> Result<Discrete, Trouble> {
        let (mut progress, mut step) = (0.0, 0.15f64);
        let goal = Goal { may_cross_poles: self.crosses_pole(&last), ..ON_THE_WAY };
        for _ in 0..MAX_STEPS {
            let next = (progress + step).min(1.0);
            let (guess, before) = (pose(self, next, &last), self.work.steps);
            match self.solve_adaptively(guess, goal, Patience::SHORT) {
                Ok(solved) if next == 1.0 => return Ok(solved),
                Ok(solved) => {
                    (last, progress) = (solved, next);
                    step *= if self.work.steps - before <= 8 { 1.7 } else { 1.1 };
                }
                Err(Trouble::Budget) => return Err(Trouble::Budget),
                Err(trouble) if step < SHORTEST_STEP => {
                    return Err(if progress > 0.0 && matches!(trouble, Trouble::Diverged) {
                        halted(progress)
                    } else {
                        trouble
                    });
                }
                Err(_) => step = 0.35 * (next - progress),
            }
        }
        Err(Trouble::Budget)
    }
}
