//! A fold or a branch point as the solution of a minimally extended system (Govaerts, 2000)
//!
//! ```text
//!   F(z, λ) = 0,   τ(z, λ) = 0        τ = λ̇ for a fold, and the bordered determinant for a branch point
//! ```
//!
//! F = 0 is solved in four planes across the branch, where the bordered matrix is regular. The root is that of the cubic
//! through their values of τ, and z and λ are read off the same cubic. So nothing is solved where F_z is singular.
//! A fold at a corner has no such τ, and is found as `corner` says.

use std::borrow::Cow;
use std::cell::Cell;

use super::bordered::{Bordered, Point, moved};
use super::corner::Corner;
use super::path::Path;
use super::planes::{PLANES, on_cubic, weights};
use crate::methods::collocation::{
    Budget, Bvp, Discrete, Discretised, MeshTolerance, Target, Unknowns, adapt, onto_breaks, rounding_defects,
};
use crate::numerics::bracketed_root;
use crate::numerics::newton::{Converged, IterationLimits, Nonlinear};
use crate::verify::candidate::Breakdown;

/// The most times that the planes move towards the root,
const MOST_MOVES: usize = 12;
/// and the furthest move in spacings.
const LONGEST_MOVE: f64 = 100.0;
/// The slope of τ between the outer planes is within this share of that between the inner ones.
const STRAIGHT: f64 = 0.2;
/// A function that is below this share of what it is in the planes passes through zero at the root.
const VANISHES: f64 = 1e-6;

/// Which test function τ changes its sign.
#[derive(Clone, Copy, PartialEq)]
pub enum TestFunction {
    /// λ̇, to this sign.
    ParameterRate(f64),
    Orientation,
}

enum Definition<'a, 'p> {
    Root(TestFunction),
    Corner(Box<Corner<'a, 'p>>),
}

pub struct BifurcationPoint<'a, 'p> {
    /// Near it. The planes are normal to this tangent.
    pub path: Path<'a, 'p>,
    definition: Definition<'a, 'p>,
    parameter: Cell<f64>,
    /// The error of the cubic falls like its fourth power.
    pub spacing: Cell<f64>,
}

/// The solution in one plane.
#[derive(Clone)]
struct Sample {
    point: Point,
    /// τ.
    test: f64,
    converged: Converged,
}

impl<'a, 'p> BifurcationPoint<'a, 'p> {
    pub fn new(path: Path<'a, 'p>, sign: TestFunction, spacing: f64) -> Self {
        Self {
            parameter: Cell::new(path.parameter),
            path,
            definition: Definition::Root(sign),
            spacing: Cell::new(spacing),
        }
    }

    pub fn at_corner(corner: Corner<'a, 'p>) -> Self {
        let (path, definition) = (corner.sides[0].clone(), Definition::Corner(Box::new(corner)));
        Self { parameter: Cell::new(path.parameter), path, definition, spacing: Cell::new(Corner::SPACING) }
    }

    /// Where it was last found.
    pub fn parameter(&self) -> f64 {
        self.parameter.get()
    }

    pub fn first_guess(&self) -> Discrete {
        self.path.point.clone()
    }

    fn normal_on(&self, discrete: &Discrete) -> Point {
        self.path.tangent_on(&self.bvp(), discrete, self.parameter.get())
    }

    fn on_mesh(&self, budget: &mut Budget, discrete: &mut Discrete, tolerance: f64) -> Result<Converged, Breakdown> {
        let bvp = self.bvp();
        onto_breaks(&bvp, discrete);
        let ([centre, beside], converged) = match &self.definition {
            Definition::Root(sign) => self.root(*sign, budget, discrete, tolerance)?,
            Definition::Corner(corner) => {
                corner.meeting_point(budget, (discrete, self.parameter.get()), self.spacing.get(), tolerance)?
            }
        };
        let outer = discrete.with(beside.0).extremes();
        discrete.values = centre.0;
        let peaks = discrete.extremes();
        for (index, function) in bvp.equations.functions.iter().enumerate() {
            if peaks[function.start] < VANISHES * outer[function.start] {
                discrete.scale(bvp.equations, index, |_| 0.0);
            }
        }
        // The parameter may be the source of what has vanished.
        let has_vanished = discrete.is_zero(bvp.equations) && centre.1.abs() < VANISHES * beside.1.abs();
        self.parameter.set(if has_vanished { 0.0 } else { centre.1 });
        self.bvp().carry(&mut discrete.mesh, &bvp);
        Ok(Converged { has_stalled: false, ..converged })
    }

    /// The root of τ on the mesh of its estimate, with the solution in an outer plane.
    fn root(
        &self,
        sign: TestFunction,
        budget: &mut Budget,
        discrete: &Discrete,
        tolerance: f64,
    ) -> Result<([Point; 2], Converged), Breakdown> {
        let (bvp, spacing) = (self.bvp(), self.spacing.get());
        let (normal, mut centre) = (self.normal_on(discrete), (discrete.values.clone(), self.parameter.get()));
        let beside = discrete.with(moved(&centre, spacing, &normal).0);
        let mut bordered =
            Bordered::new(Discretised::new(&bvp, &beside, budget)?, self.path.bvp_at, &self.path.metric, &normal);
        let (mut direction, mut first) = (normal.clone(), None);
        for _ in 0..MOST_MOVES {
            let mut solve = |from: &Point, offset: f64, direction: &Point| {
                let (point, converged) = bordered.correct(
                    moved(from, offset * spacing, direction),
                    tolerance,
                    IterationLimits::FROM_GUESS,
                )?;
                let test = match sign {
                    TestFunction::ParameterRate(_) => bordered.heading().recip(),
                    TestFunction::Orientation => {
                        let determinant = bordered.determinant();
                        determinant.over(*first.get_or_insert(determinant))
                    }
                };
                Ok::<_, Breakdown>(Sample { point, test, converged })
            };
            let (before, after) = (solve(&centre, PLANES[1], &direction)?, solve(&centre, PLANES[2], &direction)?);
            direction = moved(&after.point, -1.0, &before.point);
            direction.0.numbers().chain([&mut direction.1]).for_each(|number| *number /= spacing);
            let place = PLANES[1] + before.test / (before.test - after.test);
            if place.abs() > PLANES[2] || place.is_nan() {
                centre =
                    moved(&before.point, (place.clamp(-LONGEST_MOVE, LONGEST_MOVE) - PLANES[1]) * spacing, &direction);
                continue;
            }
            let converged = after.converged;
            let samples =
                [solve(&before.point, -1.0, &direction)?, before, after.clone(), solve(&after.point, 1.0, &direction)?];
            let [outer, inner] =
                [(3, 0), (2, 1)].map(|(a, b)| (samples[a].test - samples[b].test) / (PLANES[a] - PLANES[b]));
            // At a corner τ jumps through zero, and at the next fold it goes the other way.
            let is_this_one = !matches!(sign, TestFunction::ParameterRate(after) if after * inner < 0.0);
            (is_this_one && (outer - inner).abs() <= STRAIGHT * inner.abs())
                .then_some(())
                .ok_or(Breakdown::Diverged)?;
            let cubic =
                |place: f64| weights(place).iter().zip(&samples).map(|(weight, sample)| weight * sample.test).sum();
            let root = bracketed_root((PLANES[1], samples[1].test), (PLANES[2], samples[2].test), cubic);
            let points = samples.each_ref().map(|sample| &sample.point);
            return Ok(([on_cubic(points, root), points[0].clone()], converged));
        }
        Err(Breakdown::Diverged)
    }
}

impl<'a> Target<'a> for BifurcationPoint<'a, '_> {
    fn bvp(&self) -> Cow<'_, Bvp<'a>> {
        Cow::Owned((self.path.bvp_at)(self.parameter.get()))
    }

    fn solve(
        &self,
        budget: &mut Budget,
        guess: Discrete,
        goal: MeshTolerance,
        _: IterationLimits,
    ) -> Result<(Discrete, Converged), Breakdown> {
        adapt(guess, goal, |discrete, tolerance| {
            let converged = self.on_mesh(budget, discrete, tolerance)?;
            Ok((self.bvp().into_owned(), converged))
        })
    }

    /// That of the solution in the nearest plane.
    fn response(
        &self,
        budget: &mut Budget,
        (discrete, _): (&Discrete, Converged),
        seed: u64,
    ) -> Result<Unknowns, Breakdown> {
        let (bvp, normal) = (self.bvp(), self.normal_on(discrete));
        // Only before a corner is the path's tangent the curve's.
        let plane = if matches!(self.definition, Definition::Corner(_)) { PLANES[1] } else { PLANES[2] };
        let beside = moved(&(discrete.values.clone(), self.parameter.get()), plane * self.spacing.get(), &normal);
        let inner = Discretised::new(&bvp, discrete, budget)?;
        let mut bordered = Bordered::new(inner, self.path.bvp_at, &self.path.metric, &normal);
        bordered.factor(&beside)?;
        let mut response = (rounding_defects(&bvp, discrete, seed), 0.0);
        bordered.solve(&mut response);
        // The zero solution has no rounding, and at a bifurcation point it is known not to be isolated.
        if discrete.is_zero(bvp.equations) {
            response.0.numbers().for_each(|number| *number = 0.0);
        }
        Ok(response.0)
    }
}
