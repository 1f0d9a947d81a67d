//! The lowest mode of an eigenvalue problem, which Newton's method misses in a deep or wide well.
//!
//! A Newton step with the eigenvalue reset to a shift is a step of inverse iteration. Its response
//! to a positive function is positive only for shifts below the spectrum, so the shift can close in
//! on the lowest eigenvalue without passing it.

use super::equations::Extent;
use super::guess::Prior;
use super::session::Session;
use super::spline::Discrete;
use super::trouble::Trouble;

const INTERVALS: usize = 48;
const MAX_STEPS: usize = 60;
/// The share of the way to the estimated eigenvalue that the shift moves.
const APPROACH: f64 = 0.7;
/// A response may dip below zero by this share of its peak.
const NOISE: f64 = 1e-4;
const CLOSE: f64 = 1e-5;
/// A mode whose tail is this small no longer leans on the cut.
const CONFINED: f64 = 0.02;
const MAX_CUTS: usize = 8;

impl Session<'_> {
    /// On a half line the search is repeated as the cut recedes, since a deeper well may come into view.
    pub fn lowest_mode(&mut self, prior: &Prior) -> Result<Discrete, Trouble> {
        let (mut prior, mut mode) = (prior.clone(), self.lowest_mode_within(prior)?);
        for _ in 0..MAX_CUTS {
            if self.equations.extent != Extent::Infinite || self.tail(&mode).gap < CONFINED {
                break;
            }
            prior.length *= 1.7;
            mode = self.lowest_mode_within(&prior)?;
        }
        Ok(mode)
    }

    fn lowest_mode_within(&mut self, prior: &Prior) -> Result<Discrete, Trouble> {
        let eigenvalue = self.equations.constants().start;
        let prior = Prior { intervals: INTERVALS, ..prior.clone() };
        let mut mode = self.guess(&prior, false);
        if mode.peaks()[0] == 0.0 {
            mode = self.guess(&Prior { bump: 1.0, ..prior }, false);
        }
        self.fit_constant(&mut mode, eigenvalue);
        let (function, upward) = self.stiffening(&mode, eigenvalue).ok_or(Trouble::Diverged)?;
        let mut shift = mode.state(0)[eigenvalue];
        let mut retreat = if shift == 0.0 { 1.0 } else { shift.abs() };
        let (mut below, mut first_gap) = (None, None);
        for _ in 0..MAX_STEPS {
            mode.set_constant(eigenvalue, shift);
            let next = self.undamped_step(&mode)?;
            let ([_, before], [opposite, after]) = (extremes(&mode, function), extremes(&next, function));
            let gap = (next.state(0)[eigenvalue] - shift) * before / after;
            if gap * upward > 0.0 && opposite / after > -NOISE {
                let scale = *first_gap.get_or_insert(gap.abs());
                (mode, below) = (next, Some(shift));
                if gap.abs() <= CLOSE * scale.min(shift.abs().max(1e-3 * scale)) && (after / before - 1.0).abs() < 0.1 {
                    mode.set_constant(eigenvalue, shift + gap);
                    return Ok(mode);
                }
                shift += APPROACH * gap;
            } else if let Some(below) = below {
                shift = 0.5 * (shift + below);
            } else {
                shift -= upward * retreat;
                retreat *= 3.0;
            }
        }
        Err(Trouble::Diverged)
    }
}

/// A component's extreme of the lesser size, then that of the greater.
fn extremes(discrete: &Discrete, component: usize) -> [f64; 2] {
    let values = (0..=discrete.intervals()).map(|node| discrete.state(node)[component]);
    let [lowest, highest] = values.fold([0.0f64; 2], |[low, high], value| [low.min(value), high.max(value)]);
    if highest >= -lowest { [lowest, highest] } else { [highest, lowest] }
}
