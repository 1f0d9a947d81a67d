//! Approximations of an eigenvalue whose function is not given: one of a cluster, or of a mode that cannot be normalised.
//!
//! The effect of rounding is measured as for any solution, by putting errors into the equations on purpose. For an operator that
//! is far from normal it is many times those errors, and for a defective eigenvalue their root.

use num_complex::Complex64;

use super::coarse_mesh::extended;
use super::eigenpair::Eigenpair;
use super::normalise::with_core;
use super::outcome::Eigenvalue;
use super::pencil::ComplexPencil;
use crate::methods::collocation::{Budget, Extent, Mesh, approximation_of};
use crate::verify::candidate::{Approximation, Breakdown, Candidate, RefinementRequest};

const APPROXIMATIONS: usize = 4;

pub struct EigenvalueAlone<'a> {
    pencil: &'a ComplexPencil<'a>,
    budget: &'a mut Budget,
    pair: Eigenpair,
    member: usize,
    unit: f64,
    /// The relative error of the coefficients.
    noise: f64,
    /// How far apart the roots of a defective one were seen.
    split: f64,
}

impl<'a> EigenvalueAlone<'a> {
    pub fn new(
        pencil: &'a ComplexPencil<'a>,
        budget: &'a mut Budget,
        eigenvalue: &Eigenvalue,
        unit: f64,
        noise: f64,
    ) -> Self {
        Self {
            pencil,
            budget,
            pair: Eigenpair::clone(&eigenvalue.pair),
            member: eigenvalue.member,
            unit,
            noise,
            split: if eigenvalue.is_defective { eigenvalue.gap } else { 0.0 },
        }
    }
}

impl Candidate for EigenvalueAlone<'_> {
    fn approximation(&mut self, request: RefinementRequest) -> Result<Approximation, Breakdown> {
        (request.level < APPROXIMATIONS).then_some(()).ok_or(Breakdown::Budget)?;
        let pencil = self.pencil;
        let first =
            self.pair.on_mesh(pencil, self.budget, finer(pencil, self.pair.mesh(), request.level), self.unit)?;
        self.pair = first.on_mesh(pencil, self.budget, first.mesh().clone(), self.unit)?;
        let rounding = self.pair.error + rounding(pencil, self.budget, &self.pair, self.member, self.noise, self.unit)?;
        Ok(approximation(pencil, &self.pair, self.member, rounding.max(self.split)))
    }
}

/// The mesh of the next level.
pub(super) fn finer(pencil: &ComplexPencil, mesh: &Mesh, level: usize) -> Mesh {
    let mut mesh = if pencil.bvp.equations.extent == Extent::Infinite {
        extended(mesh, 1.5 * mesh.length())
    } else {
        mesh.clone()
    };
    for end in (0..2).filter(|&end| pencil.bvp.equations.singular[end]) {
        let width = mesh.width(mesh.interval_at(end));
        mesh = mesh.graded(end, (1..=4 << level).map(|depth| width * 0.3f64.powi(depth)));
    }
    mesh.split()
}

/// How far one member moves if the coefficients have the relative error `noise`.
pub(super) fn rounding(
    pencil: &ComplexPencil,
    budget: &mut Budget,
    pair: &Eigenpair,
    member: usize,
    noise: f64,
    unit: f64,
) -> Result<f64, Breakdown> {
    let moved =
        |seed| Ok((pair.perturbed(pencil, budget, noise, seed, unit)?.values[member] - pair.values[member]).norm());
    Ok((0..2).map(moved).sum::<Result<f64, Breakdown>>()? + 4.0 * f64::EPSILON * pair.value().norm())
}

pub(super) fn approximation(pencil: &ComplexPencil, pair: &Eigenpair, member: usize, rounding: f64) -> Approximation {
    let mut approximation =
        approximation_of(&pencil.bvp, with_core(pencil, pair, pair.values[member], Complex64::ONE), None, 1.0);
    approximation.spread = [vec![rounding; approximation.frames[0].len()], Vec::new()];
    approximation
}
