//! Approximations of a simple eigenvalue between two sets of parameters at which it is known. The meshes, and the effect of
//! rounding, are found once for all that lies between.

use num_complex::Complex64;

use super::candidate::{approximation, finer, rounding};
use super::coarse_mesh::extended;
use super::eigenpair::Eigenpair;
use super::pencil::ComplexPencil;
use crate::methods::collocation::{Budget, Extent, Mesh};
use crate::methods::settings::SPECTRUM;
use crate::verify::candidate::{Approximation, Breakdown, Candidate, RefinementRequest};

/// The coarse mesh is refined this often at most.
const REFINEMENTS: usize = 8;

pub struct SharedMeshes {
    levels: [Mesh; 2],
    rounding: f64,
    unit: f64,
}

pub struct NearbyEigenvalue<'a> {
    pub meshes: &'a SharedMeshes,
    pub pencil: &'a ComplexPencil<'a>,
    pub budget: &'a mut Budget,
    /// An estimate, and then the last approximation.
    pub value: Complex64,
}

impl SharedMeshes {
    /// Two on which the eigenvalue at each of the `ends` differs by less than this share. `noise` is the relative error of the
    /// coefficients.
    pub fn new(
        ends: [(&ComplexPencil, Complex64); 2],
        budget: &mut Budget,
        mut mesh: Mesh,
        share: f64,
        noise: f64,
        unit: f64,
    ) -> Result<Self, Breakdown> {
        let first = ends[0].0;
        for _ in 0..REFINEMENTS {
            let levels = [mesh.clone(), finer(first, &mesh, 0)];
            let mut pair_at = |(pencil, value): (&ComplexPencil, Complex64)| {
                Eigenpair::near(pencil, budget, pencil.grid(mesh.clone()), value, 1, unit)?.on_mesh(
                    pencil,
                    budget,
                    levels[1].clone(),
                    unit,
                )
            };
            let pairs = [pair_at(ends[0])?, pair_at(ends[1])?];
            if pairs.iter().all(|pair| pair.error <= share * pair.value().norm()) {
                let [from, to] = [0, 1].map(|end| rounding(ends[end].0, budget, &pairs[end], 0, noise, unit));
                return Ok(Self { levels, rounding: from? + to?, unit });
            }
            let is_cut_short = first.bvp.equations.extent == Extent::Infinite
                && (0..2).any(|end| pairs[end].tail(ends[end].0) > share);
            let pools = |at: usize| !first.bvp.is_break(mesh.nodes()[at + 1].t);
            mesh = mesh.shared_out(&vec![SPECTRUM.least_refinement; mesh.intervals()], mesh.intervals() + 1, pools);
            if is_cut_short {
                mesh = extended(&mesh, SPECTRUM.least_refinement * mesh.length());
            }
        }
        Err(Breakdown::Budget)
    }
}

impl Candidate for NearbyEigenvalue<'_> {
    fn approximation(&mut self, request: RefinementRequest) -> Result<Approximation, Breakdown> {
        let SharedMeshes { levels, rounding, unit } = self.meshes;
        let grid = self.pencil.grid(levels.get(request.level).ok_or(Breakdown::Budget)?.clone());
        let pair = Eigenpair::near(self.pencil, self.budget, grid, self.value, 1, *unit)?;
        self.value = pair.value();
        Ok(approximation(self.pencil, &pair, 0, *rounding))
    }
}
