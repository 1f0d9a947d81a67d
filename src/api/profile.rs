//! A solution as a function: its verified profile.

use std::io::{self, Write};

use super::stack::with_room;
use super::{Error, Solution, view};
use crate::language::syntax::Diagnostic;
use crate::output::cell::{Format, TableStyle};
use crate::output::points::{self, Points};
use crate::output::profile::Profiles;
use crate::solver::{Failure, Status};
use crate::verify::candidate::{Probes, UserProfile};
use crate::verify::{VerifiedSolution, brief};

impl Solution {
    /// Solves again. A solve that verifies only the values leaves the profile right at its nodes and beside its peak.
    fn verified_at(&self, probes: &Probes) -> Result<VerifiedSolution, Failure> {
        let again = match self.mode() {
            Some(number) => self.setup.solver.solve_mode(&self.inputs, probes, number),
            None => self.setup.solver.solve(&self.inputs, probes),
        };
        let same = again?.solutions.into_iter().find(|solution| solution.is_same_as(self.solution()));
        same.ok_or_else(|| {
            let fault = Diagnostic::new("the profile of this solution could not be verified");
            Failure::no_solution(fault.help("ask for fewer points, or for a looser tolerance"))
        })
    }

    pub(super) fn verified_all_along(&self) -> Option<&VerifiedSolution> {
        if let Some(Points::Even(..)) = self.setup.view.profile {
            return Some(self.solution());
        }
        // No lock is held during the solve, or a child that is forked meanwhile would wait for it for ever.
        if self.verified.get().is_none() {
            let _ = self.verified.set(self.verified_at(&Probes::Everywhere).ok().map(Box::new));
        }
        self.verified.get()?.as_deref()
    }

    /// Every column at each place.
    fn tabulate(&self, places: &[f64], mut row: impl FnMut(&[f64])) -> Result<(), Failure> {
        let mut here = None;
        let solution = if matches!(&self.setup.view.profile, Some(Points::At(verified)) if verified == places) {
            self.solution()
        } else if let Some(solution) = self.verified_all_along() {
            solution
        } else {
            here.insert(self.verified_at(&Probes::At(places.to_vec()))?)
        };
        let user_profile = UserProfile::of(&solution.profile);
        if let Some(&stray) = places.iter().find(|&&x| !user_profile.holds(x)) {
            return Err(Failure::invalid(view::outside(&brief(stray), solution)));
        }
        points::tabulate((&self.solved.verifier, solution), places.iter().copied(), |frame| {
            row(frame);
            Ok(())
        })
    }

    /// The names of what [`at`](Self::at) returns: each function and its derivatives below its order.
    pub fn components(&self) -> Vec<String> {
        self.solved.verifier.context.columns().split_off(1)
    }

    /// The state at `x`, also beyond the cut. `None` outside the interval, and not a number where it cannot be
    /// verified. The first call may take as long as a second solve, which verifies the profile. In large units the
    /// rounding of a function's peak may exceed the [`error_estimate`](Self::error_estimate), unless the solve was asked
    /// for the profile.
    ///
    /// ```
    /// let problem = fbpc::Problem::parse("u'' + 2*u*u' = 0; u(0) = 0; u(inf) = 1")?;
    /// let solution = problem.solve(&fbpc::Options::new())?;
    /// assert_eq!(solution.components(), ["u", "u'"]);
    /// for x in [0.3, 2.0, 1e6] {
    ///     assert!((solution.at(x).unwrap()[0] - f64::tanh(x)).abs() < 1e-9);
    /// }
    /// assert_eq!(solution.at(-1.0), None);
    /// # Ok::<(), fbpc::Error>(())
    /// ```
    pub fn at(&self, x: f64) -> Option<Vec<f64>> {
        let mut state = None;
        with_room(|| match self.tabulate(&[x], |frame| state = Some(frame[1..].to_vec())) {
            Err(failure) if failure.status != Status::Invalid && UserProfile::of(&self.solution().profile).holds(x) => {
                Some(vec![f64::NAN; self.components().len()])
            }
            _ => state,
        })
    }

    /// The names of the columns of [`profile`](Self::profile): the variable, and then the components that are shown.
    pub fn columns(&self) -> Vec<String> {
        let names = self.solved.verifier.context.columns();
        self.shown.with_variable(names.len()).into_iter().map(|index| names[index].clone()).collect()
    }

    /// For each of the [`columns`](Self::columns), its verified values at these places, as `--at` gives them.
    ///
    /// ```
    /// let solution = fbpc::Problem::parse("u'' = u; u(0) = 1; u(inf) = 0")?.solve(&fbpc::Options::new())?;
    /// let profile = solution.profile(&solution.places(50))?;
    /// assert!(profile[0].iter().zip(&profile[1]).all(|(x, u)| (u - f64::exp(-x)).abs() < 1e-9));
    /// assert!(solution.profile(&[-1.0]).unwrap_err().to_string().contains("outside the interval"));
    /// # Ok::<(), fbpc::Error>(())
    /// ```
    pub fn profile(&self, places: &[f64]) -> Result<Vec<Vec<f64>>, Error> {
        if places.iter().any(|x| x.is_infinite()) {
            return Err(Error::apart(Status::Invalid, view::no_point_at_infinity()));
        }
        let shown = self.shown.with_variable(self.solved.verifier.context.columns().len());
        let mut columns = Vec::from_iter(shown.iter().map(|_| Vec::with_capacity(places.len())));
        let push =
            |frame: &[f64]| columns.iter_mut().zip(&shown).for_each(|(column, &index)| column.push(frame[index]));
        with_room(|| self.tabulate(places, push))
            .map_err(|failure| Error::new(failure, &self.setup.solver.model.text))?;
        Ok(columns)
    }

    /// Even places over the interval, or up to where the tail has settled, as `--points` spreads them.
    pub fn places(&self, count: usize) -> Vec<f64> {
        with_room(|| {
            let solution = self.verified_all_along().unwrap_or(self.solution());
            Points::Even(count, None).of(&UserProfile::of(&solution.profile)).collect()
        })
    }

    /// The joints at which a column jumps, begins or ends. Where one stands twice among the places of a
    /// [`profile`](Self::profile), it has the values on its left and then those on its right.
    pub fn jumps(&self) -> Vec<f64> {
        with_room(|| UserProfile::of(&self.verified_all_along().unwrap_or(self.solution()).profile).jumps())
    }

    /// Writes the profile that [`Options::points`](super::Options::points) or [`Options::at`](super::Options::at) asked
    /// for, and those of its [`others`](Self::others), as `--csv` does: a row at a time, and without a second solve.
    /// It is an error if neither was set.
    ///
    /// ```
    /// use fbpc::{Format, Options, Problem};
    ///
    /// let solution = Problem::parse("u'' = u; u(0) = 1; u(inf) = 0")?.solve(&Options::new().at([1.0]))?;
    /// let mut csv = Vec::new();
    /// solution.write_profile(&mut csv, Format::Csv, Some(4)).unwrap();
    /// assert_eq!(csv, b"x,u,u'\n1,0.3679,-0.3679\n");
    /// # Ok::<(), fbpc::Error>(())
    /// ```
    pub fn write_profile(&self, out: &mut dyn Write, format: Format, digits: Option<usize>) -> io::Result<()> {
        if self.setup.view.profile.is_none() {
            let message = "no profile was asked for; solve with `Options::points` or `Options::at`";
            return Err(io::Error::new(io::ErrorKind::InvalidInput, message));
        }
        let (solved, points, style) = (&self.solved, self.setup.view.points(), TableStyle { format, digits });
        with_room(|| {
            Profiles::new(&solved.verifier, &points, &self.shown, style)
                .at_stations(self.stations.as_deref())
                .write_solved(solved, &self.named_inputs(), out)
        })
    }
}
