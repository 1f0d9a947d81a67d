//! A sweep that follows a complex mode by its number, and notices when another takes its place.
//!
//! The whole search is run only at some rows, the *anchors*. Between two, the mode is continued by Newton's method and verified
//! at each row, provided that no other mode can have passed it:
//!
//! - the equations change almost linearly from one anchor to the other, so that the eigenvalues do too; and
//! - at both, the mode's lead on its neighbours in the order is several times what any of them moves in between.
//!
//! Otherwise the row in the middle becomes an anchor.

use std::sync::Arc;

use num_complex::Complex64;

use super::Sweep;
use crate::methods::collocation::{Discrete, MeshTolerance, Scratch, linearise, solve_adaptively};
use crate::numerics::integrate::Work;
use crate::numerics::newton::IterationLimits;
use crate::solver::spectrum::{Neighbourhood, SpectrumSearch};
use crate::solver::{Collocator, Failure, Solved};
use crate::symbolic::Sort;
use crate::verify::{Mode, VerifiedSolution};

/// The rows that are anchored together. They do not depend on the shard or the threads.
pub const STRETCH_ROWS: u64 = 64;
/// The lead is this many times the largest move.
const SAFETY: f64 = 3.0;
/// A coefficient, or the eigenvalue, may leave the chord by this share of its change along it,
const BEND: f64 = 0.25;
/// and a coefficient also by this share of its size.
const SLIGHT: f64 = 1e-3;
/// Two keys that tie at both anchors, to this share of the eigenvalue, are tied by a symmetry.
const TIED: f64 = 1e-6;
/// The coefficients are compared in so many intervals.
const SAMPLES: usize = 6;

pub enum Row {
    Anchor(Box<Result<Solved, Failure>>),
    Continued(VerifiedSolution),
}

#[derive(Clone)]
struct Anchor {
    index: u64,
    found: Option<Neighbourhood>,
}

pub struct Stretch<'a> {
    pub sweep: &'a Sweep,
    pub collocator: &'a Collocator,
    pub rows: Vec<(u64, Row)>,
}

impl Stretch<'_> {
    /// The rows from `first` to `last` of one line, in order.
    pub fn run(mut self, first: u64, last: u64) -> Vec<(u64, Row)> {
        let from = self.anchor(first);
        if last > first {
            let to = self.anchor(last);
            self.fill(&from, &to);
        }
        self.rows.order_by_key(|row| row.0);
        self.rows
    }

    fn inputs(&self, index: u64) -> Vec<f64> {
        self.sweep.grid.point(index).split_off(self.sweep.lists_modes().into())
    }

    fn anchor(&mut self, index: u64) -> Anchor {
        let mut outcome = self.sweep.solve_point(index, &self.sweep.grid.point(index));
        let is_shared = |solved: &&mut Solved| Arc::ptr_eq(&solved.verifier, self.sweep.solver.verifier());
        let found = outcome.as_mut().ok().filter(is_shared).and_then(|solved| solved.neighbourhood.take());
        self.rows.push((index, Row::Anchor(Box::new(outcome))));
        Anchor { index, found: found.map(|found| *found) }
    }

    fn fill(&mut self, from: &Anchor, to: &Anchor) {
        if to.index - from.index <= 1 {
            return;
        }
        let ends = from.found.as_ref().zip(to.found.as_ref()).map(<[_; 2]>::from);
        let is_safe = |ends: &[&Neighbourhood; 2]| {
            keeps_its_place(*ends) && self.changes_linearly(&ends[0].rough, [from.index, to.index])
        };
        match ends.filter(is_safe).and_then(|ends| self.continued(ends, [from.index, to.index])) {
            Some(rows) => self.rows.extend(rows),
            None => {
                let middle = self.anchor(from.index.midpoint(to.index));
                self.fill(from, &middle);
                self.fill(&middle, to);
            }
        }
    }

    /// How far along the stretch a row lies, in the parameter that varies.
    fn share(&self, index: u64, ends: [u64; 2]) -> f64 {
        let [at, from, to] = [index, ends[0], ends[1]].map(|index| self.inputs(index).pop().unwrap_or(0.0));
        (at - from) / (to - from)
    }

    fn changes_linearly(&self, rough: &Discrete, ends: [u64; 2]) -> bool {
        let coefficients = |index: u64| {
            let (bvp, mut numbers) = (self.collocator.whole.bvp(&self.inputs(index)), Vec::new());
            for interval in (0..rough.intervals()).step_by(rough.intervals().div_ceil(SAMPLES)) {
                numbers.extend(linearise(&bvp, rough, interval).1.iter().flat_map(|row| [row[1], row[6]]));
            }
            for end in 0..2 {
                let scratch = &mut Scratch::default();
                let (residuals, slopes) = bvp.conditions(end, end as f64 * rough.length(), rough.end(end), scratch);
                numbers.extend(residuals.iter().chain(slopes));
            }
            numbers
        };
        let [from, to] = ends.map(coefficients);
        (ends[0] + 1..ends[1]).all(|index| {
            let share = self.share(index, ends);
            let is_near = |(value, (from, to)): (f64, (&f64, &f64))| {
                (value - from - share * (to - from)).abs()
                    <= BEND * (to - from).abs() + SLIGHT * from.abs().max(to.abs())
            };
            (0.0..=1.0).contains(&share) && coefficients(index).into_iter().zip(from.iter().zip(&to)).all(is_near)
        })
    }

    /// The rows between the anchors. `None` if one is not verified, or its eigenvalue strays from the chord.
    fn continued(&self, [from, to]: [&Neighbourhood; 2], ends: [u64; 2]) -> Option<Vec<(u64, Row)>> {
        let (collocator, spectral) = (self.collocator, self.collocator.whole.context.spectral()?);
        let (number, probes, mut rough) = (from.number, self.sweep.keep.probes(), from.rough.clone());
        let [first, last] = [from, to].map(|end| end.values[number].0);
        let row = |index: u64| {
            let (inputs, expected): (_, Complex64) =
                (self.inputs(index), first + (last - first) * self.share(index, ends));
            let (bvp, search) = (
                collocator.whole.bvp(&inputs),
                SpectrumSearch { collocator, spectral, inputs: &inputs, probes, base: None },
            );
            let solution = collocator.with_budget(&mut Work::default(), |budget| {
                let goal = MeshTolerance { may_coarsen: false, ..MeshTolerance::ROUGH };
                rough = solve_adaptively(&bvp, budget, rough.clone(), goal, IterationLimits::NEARBY).ok()?.0;
                collocator.verify_whole(budget, rough.clone(), &inputs, probes).ok()
            })?;
            let is_on_chord = (search.eigenvalue_of(&solution.profile) - expected).norm()
                <= BEND * (last - first).norm() + TIED * first.norm();
            is_on_chord.then(|| (index, Row::Continued(solution.numbered(Mode { number, shortfall: None }))))
        };
        (ends[0] + 1..ends[1]).map(row).collect()
    }
}

fn keeps_its_place([from, to]: [&Neighbourhood; 2]) -> bool {
    let (number, count) = (from.number, from.values.len().min(to.values.len()));
    let pairs = || from.values.iter().zip(&to.values);
    let (own, moved) =
        ([from, to].map(|end| end.values[number]), pairs().map(|(from, to)| (from.1 - to.1).abs()).fold(0.0, f64::max));
    let is_clear = |(rank, (first, last)): (usize, (&(Complex64, f64), &(Complex64, f64)))| {
        let [distances, leads] = [
            [(first.0 - own[0].0).norm(), (last.0 - own[1].0).norm()],
            [(first.1 - own[0].1).abs(), (last.1 - own[1].1).abs()],
        ];
        let is_tied = leads.iter().zip(own).all(|(lead, own)| *lead <= TIED * own.1.abs().max(own.0.norm()));
        let is_apart = distances.iter().all(|&distance| distance > SAFETY * (own[0].0 - own[1].0).norm());
        rank == number || is_apart && (is_tied || leads.iter().all(|&lead| lead > SAFETY * moved))
    };
    count > number && pairs().enumerate().all(is_clear)
}
