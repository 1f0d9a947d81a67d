//! Where the lanes get their steps from.

use crate::integrate::{Dense, Stepper};
use crate::symbolic::{Mask, Row, per_lane};

/// However little of the way is done, no step may be rougher than this.
const ROUGHEST: f64 = 1e-4;

pub trait Source<const L: usize> {
    /// Tries the next step in every lane, and says where it is accurate enough.
    fn attempt(&mut self) -> Mask<L>;
    /// The frame at the end of that step.
    fn trial(&self) -> &[Row<L>];
    /// Takes the step in the `moved` lanes. Lanes that are not `active` keep theirs for good.
    fn commit(&mut self, moved: &Mask<L>, active: &Mask<L>);
    /// Says how much of the way from the far state each lane has come.
    fn progress(&mut self, _share: &Row<L>, _active: &Mask<L>) {}
    /// The frame at the start of the step that each lane kept, and the size of that step.
    fn held(&mut self) -> (&[Row<L>], Row<L>);
    fn peaks(&mut self) -> &[Row<L>];
    /// The dense output of the step that each lane kept.
    fn dense(&mut self) -> &[Row<L>];
    /// The dense output, moved from `point` to what a step of this share gives. `None` if it is accurate enough.
    fn dense_through(&mut self, _fraction: &Row<L>, _point: &[Row<L>]) -> Option<&[Row<L>]> {
        None
    }
}

/// Steps computed as they are needed.
pub struct Live<'a, const L: usize> {
    pub stepper: &'a mut Stepper<L>,
    pub dense: &'a mut Dense<L>,
    pub tolerance: Row<L>,
}

impl<const L: usize> Source<L> for Live<'_, L> {
    #[inline(always)]
    fn attempt(&mut self) -> Mask<L> {
        self.stepper.attempt()
    }

    #[inline(always)]
    fn trial(&self) -> &[Row<L>] {
        self.stepper.trial()
    }

    #[inline(always)]
    fn commit(&mut self, moved: &Mask<L>, active: &Mask<L>) {
        self.stepper.commit(moved, active);
    }

    /// An error deep in the tail only shifts the solution, and the group takes a shift out.
    #[inline(always)]
    fn progress(&mut self, share: &Row<L>, active: &Mask<L>) {
        let tolerance = per_lane(|lane| {
            let (own, relaxed) = (self.tolerance[lane], self.tolerance[lane] / share[lane]);
            if relaxed < own {
                own
            } else if relaxed < ROUGHEST {
                relaxed
            } else {
                ROUGHEST
            }
        });
        self.stepper.tighten(tolerance, active);
    }

    #[inline(always)]
    fn held(&mut self) -> (&[Row<L>], Row<L>) {
        let size = *self.stepper.step_size();
        (&self.stepper.frame, size)
    }

    #[inline(always)]
    fn peaks(&mut self) -> &[Row<L>] {
        &self.stepper.peaks
    }

    #[inline(always)]
    fn dense(&mut self) -> &[Row<L>] {
        self.dense.fit(self.stepper);
        &self.dense.rows
    }

    /// Inside a step the dense output can be a hundred times worse than at its ends.
    #[inline(always)]
    fn dense_through(&mut self, fraction: &Row<L>, point: &[Row<L>]) -> Option<&[Row<L>]> {
        let size = self.stepper.step_size();
        *size = per_lane(|lane| size[lane] * fraction[lane]);
        self.stepper.attempt();
        self.dense.shift(point, self.stepper.trial());
        Some(&self.dense.rows)
    }
}
