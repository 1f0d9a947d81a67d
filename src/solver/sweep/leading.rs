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

use super::{Keep, Sweep};
use crate::language::model::{Side, SpectralProblem};
use crate::methods::collocation::{Budget, Discrete, MeshTolerance, Scratch, linearise, solve_adaptively};
use crate::methods::complex_spectrum::{ComplexPencil, NearbyEigenvalue, SharedMeshes};
use crate::methods::settings::SEARCH;
use crate::numerics::integrate::Work;
use crate::numerics::newton::IterationLimits;
use crate::solver::spectrum::Neighbourhood;
use crate::solver::{Collocator, Failure, Solved};
use crate::symbolic::Sort;
use crate::verify::candidate::{Context, Probes};
use crate::verify::{Checks, EigenpairVerifier, Mode, VerifiedSolution};

/// Two meshes agree to this share of the tolerance at the anchors.
const AGREEMENT: f64 = 0.3;
/// The lead is this many times the largest move.
const SAFETY: f64 = 3.0;
/// A coefficient, or the eigenvalue, may leave the chord by this share of its change along it,
const BEND: f64 = 0.25;
/// and a coefficient also by this share of its size.
const SLIGHT: f64 = 1e-3;
/// Two keys that tie at both anchors, to this share of the eigenvalue, are tied by a symmetry.
const TIED: f64 = 1e-6;
/// Fewer rows than this are not worth meshes of their own.
const FEWEST_ROWS: u64 = 3;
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
        let spectral = self.collocator.whole.context.spectral()?;
        let [first, last] = [from, to].map(|end| end.values[from.number].0);
        let solutions = self.collocator.with_budget(&mut Work::default(), |budget| {
            self.eigenvalues_alone(spectral, budget, [from, to], ends).or_else(|| self.whole_modes(budget, from, ends))
        })?;
        let row = |(index, solution): (u64, VerifiedSolution)| {
            let miss = spectral.eigenvalue_in(&self.collocator.whole.context.layout, solution.profile.end(Side::Left))
                - first
                - (last - first) * self.share(index, ends);
            let is_on_chord = miss.norm() <= BEND * (last - first).norm() + TIED * first.norm();
            is_on_chord.then(|| (index, Row::Continued(solution.numbered(Mode::new(from.number, None)))))
        };
        (ends[0] + 1..).zip(solutions).map(row).collect()
    }

    fn whole_modes(&self, budget: &mut Budget, from: &Neighbourhood, ends: [u64; 2]) -> Option<Vec<VerifiedSolution>> {
        let (whole, mut rough) = (&self.collocator.whole, from.rough.clone());
        let mode = |index: u64| {
            let (inputs, goal) = (self.inputs(index), MeshTolerance { may_coarsen: false, ..MeshTolerance::ROUGH });
            budget.remaining = Budget::full(&whole.equations) / SEARCH.easy_divisor;
            rough = solve_adaptively(&whole.bvp(&inputs), budget, rough.clone(), goal, IterationLimits::NEARBY).ok()?.0;
            self.collocator.verify_whole(budget, rough.clone(), &inputs, self.sweep.keep.probes()).ok()
        };
        (ends[0] + 1..ends[1]).map(mode).collect()
    }

    /// Only if nothing of the function is shown or bounded, and the base solution is the same at both anchors.
    fn eigenvalues_alone(
        &self,
        spectral: &SpectralProblem,
        budget: &mut Budget,
        anchors: [&Neighbourhood; 2],
        ends: [u64; 2],
    ) -> Option<Vec<VerifiedSolution>> {
        let (whole, [from, to]) = (&self.collocator.whole, anchors);
        let Context { problem, options, .. } = &*whole.context;
        let verifier = EigenpairVerifier::new(&whole.verifier, spectral.real);
        let is_shown = |index: usize| self.sweep.shown.as_ref().is_none_or(|shown| shown.contains(&index));
        let is_function_needed = matches!(self.sweep.keep, Keep::Solutions(_))
            || !problem.bounds.is_empty()
            || verifier.values_of_function().any(is_shown);
        (!is_function_needed
            && ends[1] - ends[0] > FEWEST_ROWS
            && from.base.0.values.states == to.base.0.values.states)
            .then_some(())?;
        let pencil_at = |index| {
            ComplexPencil::new(
                whole.bvp(&self.inputs(index)),
                problem,
                spectral,
                from.base.0.clone(),
                from.rough.length(),
            )
        };
        let (mut pencil, last) = (pencil_at(ends[0])?, pencil_at(ends[1])?);
        let mut values = anchors.map(|anchor| anchor.values[from.number].0);
        let (full, tolerance) = (Budget::full(&whole.equations), options.working_tolerance());
        budget.remaining = full;
        pencil.find_units(budget, from.rough.mesh.clone(), values[0] * (1.0 + TIED), from.unit).ok()?;
        let meshes = &SharedMeshes::new(
            [(&pencil, values[0]), (&last, values[1])],
            budget,
            from.rough.mesh.clone(),
            AGREEMENT * tolerance,
            from.base.1,
            from.unit,
        )
        .ok()?;
        // The secant through the last two rows gives the next.
        let mut shares = [1.0, 0.0];
        values.reverse();
        let eigenvalue = |index: u64| {
            let share = self.share(index, ends);
            let value = values[1] + (values[1] - values[0]) * ((share - shares[1]) / (shares[1] - shares[0]));
            (pencil.bvp, budget.remaining) = (whole.bvp(&self.inputs(index)), full);
            let candidate = &mut NearbyEigenvalue {
                meshes,
                pencil: &pencil,
                budget,
                value: if value.is_finite() { value } else { values[1] },
            };
            let solution = verifier.verify(candidate, from.number, &Probes::None, Checks::AgreementOnly).ok()?;
            (values, shares) = ([values[1], candidate.value], [shares[1], share]);
            (solution.error_estimate <= tolerance).then_some(solution)
        };
        (ends[0] + 1..ends[1]).map(eigenvalue).collect()
    }
}

fn keeps_its_place([from, to]: [&Neighbourhood; 2]) -> bool {
    let (number, count) = (from.number, from.values.len().min(to.values.len()));
    let pairs = || from.values.iter().zip(&to.values);
    let (own, moved) =
        ([from, to].map(|end| end.values[number]), pairs().map(|(from, to)| (from.1 - to.1).abs()).fold(0.0, f64::max));
    let is_clear = |rank: usize| {
        let (first, last) = (from.values[rank], to.values[rank]);
        let [distances, leads] = [
            [(first.0 - own[0].0).norm(), (last.0 - own[1].0).norm()],
            [(first.1 - own[0].1).abs(), (last.1 - own[1].1).abs()],
        ];
        let is_tied = leads.iter().zip(own).all(|(lead, own)| *lead <= TIED * own.1.abs().max(own.0.norm()));
        let is_apart = distances.iter().all(|&distance| distance > SAFETY * (own[0].0 - own[1].0).norm());
        rank == number || is_apart && (is_tied || leads.iter().all(|&lead| lead > SAFETY * moved))
    };
    count > number && (0..count).all(is_clear)
}
