//! A solution that stands on a zero background, where Newton's method falls back to zero or diverges.
//!
//! Petviashvili's iteration inverts the background's linear part on the nonlinear one. That improves
//! the shape and spoils the height, which is therefore corrected apart.

use super::guess::Prior;
use super::session::Session;
use super::spline::Discrete;
use super::trouble::Trouble;

const INTERVALS: usize = 24;
const STEPS: usize = 60;

impl Session<'_> {
    pub fn soliton(&mut self, prior: &Prior) -> Result<Discrete, Trouble> {
        let prior = Prior { intervals: INTERVALS, ..prior.clone() };
        let (zero, mut shape) = (self.guess(&Prior { bump: 0.0, ..prior.clone() }, false), self.guess(&prior, false));
        // This leaves the background's Jacobian factored.
        self.undamped_step(&zero)?;
        for _ in 0..STEPS {
            let image = self.step_by_last_jacobian(&shape)?;
            let gain = image.peaks()[0] / shape.peaks()[0];
            // The exponent is exact for a cubic term, and converges for powers up to five.
            shape.set_sum(&zero, gain.powf(-1.5), &image);
        }
        Ok(shape)
    }
}
