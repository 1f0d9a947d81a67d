//! A problem with copies of its linearisation, as the derivatives by parameters are. Its Jacobian is block triangular:
//!
//! ```text
//!   F(z, p) = 0,     F_z·żₖ + F_pₖ = 0
//! ```
//!
//! So only the problem itself is factored, and each derivative costs one substitution.

use std::borrow::Cow;

use super::accuracy::MeshTolerance;
use super::adapt::{adapt, onto_breaks};
use super::budget::Budget;
use super::bvp::Bvp;
use super::discrete::{Discrete, Unknowns};
use super::discretised::Discretised;
use super::equations::Equations;
use super::rounding::{self, rounding_defects};
use super::target::Target;
use crate::numerics::newton::{Converged, IterationLimits, Nonlinear};
use crate::verify::candidate::Breakdown;

/// The rounding of z is magnified by this, so that its effect on the other blocks stands out from theirs.
const MAGNIFIED: f64 = 1e4;

/// Where the blocks lie among the unknowns of the whole.
#[derive(Clone, Copy)]
pub struct Partition<'a> {
    pub base: &'a Equations,
    pub whole: &'a Equations,
    /// The number of sought constants before those of the first block.
    pub leading: usize,
}

impl Partition<'_> {
    fn blocks(self) -> usize {
        self.whole.functions.len() / self.base.functions.len()
    }

    /// The component of the whole for each of a block.
    fn components(self, block: usize) -> impl Iterator<Item = usize> + Clone {
        let (state, constants) = (self.base.constants().start, self.base.constants().len());
        let first = self.whole.constants().start + self.leading + block * constants;
        (block * state..(block + 1) * state).chain(first..first + constants)
    }

    /// The same for the conditions, those of the near end first.
    fn conditions(self, block: usize) -> impl Iterator<Item = usize> + Clone {
        let [near, far] = [0, 1].map(|end| self.base.boundaries[end].count);
        let first = self.whole.boundaries[0].count + block * far;
        (block * near..(block + 1) * near).chain(first..first + far)
    }

    /// Calls `each` with every number of one block in the whole, and with its counterpart in `part`. A residual has conditions in
    /// place of its first state.
    fn pair(
        self,
        whole: &mut Unknowns,
        part: &mut Unknowns,
        block: usize,
        is_residual: bool,
        each: impl Fn(&mut f64, &mut f64),
    ) {
        let states =
            whole.states.chunks_exact_mut(self.whole.size()).zip(part.states.chunks_exact_mut(self.base.size()));
        for (node, (of_whole, own)) in states.enumerate() {
            match is_residual && node == 0 {
                true => self.conditions(block).zip(own).for_each(|(row, own)| each(&mut of_whole[row], own)),
                false => {
                    self.components(block).zip(own).for_each(|(component, own)| each(&mut of_whole[component], own))
                }
            }
        }
        let count = self.base.functions.len();
        for (of_whole, own) in
            whole.highest.chunks_exact_mut(self.whole.functions.len()).zip(part.highest.chunks_exact_mut(count))
        {
            let of_block = of_whole[block * count..][..count].as_flattened_mut();
            of_block.iter_mut().zip(own.as_flattened_mut()).for_each(|(of_whole, own)| each(of_whole, own));
        }
    }

    fn zeros(equations: &Equations, like: &Discrete) -> Discrete {
        let states = vec![0.0; like.mesh.nodes().len() * equations.size()];
        let highest = vec![Default::default(); like.intervals() * equations.functions.len()];
        let edge_widths = vec![f64::MIN_POSITIVE.sqrt(); equations.edges.outputs().len()];
        Discrete { edge_widths, ..like.with(Unknowns { states, highest }) }
    }

    /// The whole, from the solution of the problem itself and of any first blocks after it. The others are zero.
    pub fn joined(self, base: &Discrete, variations: impl IntoIterator<Item = Unknowns>) -> Discrete {
        let mut whole = Self::zeros(self.whole, base);
        for (block, mut part) in [base.values.clone()].into_iter().chain(variations).enumerate() {
            self.pair(&mut whole.values, &mut part, block, false, |of_whole, own| *of_whole = *own);
        }
        whole
    }

    /// The solution of the problem itself.
    pub fn base_of(self, whole: &mut Discrete) -> Discrete {
        let mut base = Self::zeros(self.base, whole);
        self.pair(&mut whole.values, &mut base.values, 0, false, |of_whole, own| *own = *of_whole);
        base
    }

    /// Adds to each block of variations the correction for its residual, by the factors of the problem itself.
    fn correct(self, factored: &mut Discretised, residual: &mut Unknowns, values: &mut Unknowns, part: &mut Unknowns) {
        for block in 1..self.blocks() {
            self.pair(residual, part, block, true, |of_whole, own| *own = *of_whole);
            factored.solve(part);
            self.pair(values, part, block, false, |of_whole, own| *of_whole += *own);
        }
    }
}

/// For variations of first order, and equations without edges.
pub struct FirstVariations<'a> {
    pub base: Bvp<'a>,
    pub whole: Bvp<'a>,
}

impl<'a> FirstVariations<'a> {
    fn partition(&self) -> Partition<'a> {
        Partition { base: self.base.equations, whole: self.whole.equations, leading: 0 }
    }

    fn residual(&self, discrete: &Discrete) -> Result<Unknowns, Breakdown> {
        let mut residual = discrete.values.clone();
        Discretised::new(&self.whole, discrete, &mut Budget::default())?.residual(&discrete.values, &mut residual)?;
        Ok(residual)
    }
}

impl<'a> Target<'a> for FirstVariations<'a> {
    fn bvp(&self) -> Cow<'_, Bvp<'a>> {
        Cow::Borrowed(&self.whole)
    }

    fn solve(
        &self,
        budget: &mut Budget,
        guess: Discrete,
        goal: MeshTolerance,
        limits: IterationLimits,
    ) -> Result<(Discrete, Converged), Breakdown> {
        let partition = self.partition();
        adapt(guess, goal, |discrete, tolerance| {
            onto_breaks(&self.whole, discrete);
            let mut base = partition.base_of(discrete);
            let mut factored = Discretised::new(&self.base, &base, budget)?;
            let converged = factored.converge(&mut base, tolerance, limits)?;
            // Newton's method leaves the factors of its first iterate, which are good enough if it has taken only one step.
            if converged.steps > 1 && !self.base.equations.is_linear {
                factored.factor(&base.values)?;
            }
            partition.pair(&mut discrete.values, &mut base.values, 0, false, |of_whole, own| *of_whole = *own);
            partition.correct(&mut factored, &mut self.residual(discrete)?, &mut discrete.values, &mut base.values);
            Ok((self.whole.clone(), converged))
        })
    }

    fn response(
        &self,
        budget: &mut Budget,
        (discrete, converged): (&Discrete, Converged),
        seed: u64,
    ) -> Result<Unknowns, Breakdown> {
        let (partition, mut moved) = (self.partition(), discrete.clone());
        let base = partition.base_of(&mut moved);
        let mut own = rounding::response(&self.base, budget, &base, converged, seed)?;
        let mut response = partition.joined(&base.with(own.clone()), []).values;
        moved.values.add(MAGNIFIED, &response);
        let mut defects = rounding_defects(&self.whole, discrete, seed);
        defects.add(MAGNIFIED.recip(), &self.residual(&moved)?);
        partition.correct(&mut Discretised::new(&self.base, &base, budget)?, &mut defects, &mut response, &mut own);
        Ok(response)
    }
}

/// The direction in which a solution at a fold or a branch point is free, by inverse iteration. Its largest share of the solution is 1.
pub fn null_function(bvp: &Bvp, budget: &mut Budget, at: &Discrete) -> Result<Unknowns, Breakdown> {
    let (mut discretised, mut null) = (Discretised::new(bvp, at, budget)?, rounding_defects(bvp, at, 1));
    discretised.factor(&at.values)?;
    discretised.solve(&mut null);
    let shares = null.peaks(bvp.equations, &at.mesh, at.layer).into_iter().zip(at.peaks(bvp.equations));
    let largest = shares.map(|(own, peak)| own / peak).filter(|share| share.is_finite()).fold(0.0, f64::max);
    null.numbers().for_each(|number| *number /= largest);
    Ok(null)
}
