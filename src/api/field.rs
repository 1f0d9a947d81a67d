//! A similarity solution in the variables of its partial differential equation.

use std::sync::Arc;

use super::stack::with_room;
use super::{DEFAULT_POINTS, Error, Reduction, Solution};
use crate::language::syntax::Diagnostic;
use crate::output::points::Points;
use crate::output::similarity::{Law, Similarity};
use crate::output::stations::{Field, Stations, profiles_in};
use crate::solver::Status;
use crate::verify::VerifiedSolution;

/// Each name with its numbers.
pub type Columns = Vec<(String, Vec<f64>)>;

impl Solution {
    /// How its partial differential equation was reduced. `None` for an ordinary one.
    pub fn reduction(&self) -> Option<Reduction> {
        self.setup.view.reduction.clone().map(Reduction)
    }

    /// How the values on the walls and the fronts of a partial differential equation vary.
    ///
    /// ```
    /// let text = "var x, t; u_t = u_xx; u(x, 0) = 0; u(0, t) = 1; u(inf, t) = 0";
    /// let law = &fbpc::Problem::parse(text)?.solve(&fbpc::Options::new())?.laws()[0];
    /// assert_eq!((law.quantity(), law.exponents().next()), ("u_x(0, t)", Some(("t", -0.5))));
    /// assert!((law.coefficient() + std::f64::consts::PI.sqrt().recip()).abs() < 1e-9);
    /// # Ok::<(), fbpc::Error>(())
    /// ```
    pub fn laws(&self) -> Vec<Law> {
        with_room(|| self.laws_of(self.solution(), None))
    }

    pub(super) fn laws_of(&self, solution: &VerifiedSolution, digits: Option<usize>) -> Vec<Law> {
        let laws = |reduction| {
            Similarity { reduction, inputs: &self.named_inputs() }.laws(&self.solved.verifier, solution, digits)
        };
        self.setup.view.reduction.as_deref().map_or_else(Vec::new, laws)
    }

    pub(super) fn named_inputs(&self) -> Vec<(&str, f64)> {
        let solver = &self.setup.solver;
        let found = solver.model.sought_parameters().filter_map(|name| Some((&*name.text, self.value(&name.text)?)));
        solver.variation.inputs.iter().map(|input| input.name()).zip(self.inputs.iter().copied()).chain(found).collect()
    }

    pub(super) fn field_of<'a>(&'a self, inputs: &'a [(&str, f64)], solution: &'a VerifiedSolution) -> Field<'a> {
        Field { inputs, verifier: &self.solved.verifier, context: &self.solved.verifier.context, solution }
    }

    /// With the columns that the solve has kept.
    fn stations(&self, given: &[(&str, &[f64])], points: Points) -> Result<Stations, Error> {
        let invalid = |fault| Error::apart(Status::Invalid, fault);
        let reduction = self.setup.view.reduction.clone().ok_or_else(|| invalid(super::view::no_stations()))?;
        let given = Vec::from_iter(given.iter().map(|(name, values)| ((*name).to_owned(), values.to_vec())));
        let (mut stations, known) =
            (Stations::new(reduction, &given, points).map_err(invalid)?, self.solved.verifier.context.columns());
        stations.columns.retain(|column| profiles_in(&column.1).iter().all(|name| known.contains(name)));
        stations.check(self.field_of(&self.named_inputs(), self.solution())).map(|()| stations).map_err(invalid)
    }

    fn verified_for_field(&self) -> Result<&VerifiedSolution, Error> {
        let fault =
            || Diagnostic::new("the profile of this solution could not be verified").help("ask for a looser tolerance");
        self.verified_all_along().ok_or_else(|| Error::apart(Status::NoSolution, fault()))
    }

    /// The same, to be [drawn](Self::plot) in the user's variables at every combination of these values, as with
    /// `--at t=1,2,4`.
    pub fn at_stations(&self, stations: &[(&str, &[f64])]) -> Result<Self, Error> {
        let stations = with_room(|| self.stations(stations, Points::Even(DEFAULT_POINTS, None)))?;
        let mut solution = self.clone();
        solution.stations = Some(Arc::new(stations));
        Ok(solution)
    }

    /// Its verified profiles at such stations, one after the other: the variables, and then the functions. Each has
    /// `count` even places, within any `range`, unless the transverse variable has values too.
    ///
    /// ```
    /// let text = "var x, t; u_t = u_xx; u(x, 0) = 0; u(0, t) = 1; u(inf, t) = 0";
    /// let solution = fbpc::Problem::parse(text)?.solve(&fbpc::Options::new())?;
    /// let profiles = solution.station_profiles(&[("t", &[1.0, 4.0]), ("x", &[2.0])], 201, None)?;
    /// assert_eq!(profiles[2].0, "u");
    /// assert!((profiles[2].1[0] - 0.157_299_207_050).abs() < 1e-9);
    /// # Ok::<(), fbpc::Error>(())
    /// ```
    pub fn station_profiles(
        &self,
        stations: &[(&str, &[f64])],
        count: usize,
        range: Option<[f64; 2]>,
    ) -> Result<Columns, Error> {
        with_room(|| {
            let stations = self.stations(stations, Points::Even(count.max(2), range))?;
            Ok(stations.by_column(self.field_of(&self.named_inputs(), self.verified_for_field()?)))
        })
    }

    /// The same at single points: the first has the first value of each variable, and so on. Where the solution does not
    /// exist, as beyond a front, its functions are not numbers.
    pub fn field(&self, points: &[(&str, &[f64])]) -> Result<Columns, Error> {
        let count = points.first().map_or(0, |first| first.1.len());
        let firsts = Vec::from_iter(points.iter().map(|&(name, values)| (name, &values[..values.len().min(1)])));
        with_room(|| {
            let mut stations = self.stations(&firsts, Points::Even(2, None))?;
            let (names, inputs) = (stations.names(), self.named_inputs());
            let variables = &names[..names.len() - stations.columns.len()];
            let values =
                variables.iter().map(|name| Some(points.iter().find(|own| own.0 == name && own.1.len() == count)?.1));
            let mut values = values.collect::<Option<Vec<_>>>().ok_or_else(|| {
                Error::invalid(format!("{} each need the same number of values", variables.join(", ")))
            })?;
            let (places, field) =
                (values.pop().unwrap_or_default(), self.field_of(&inputs, self.verified_for_field()?));
            let mut columns = Vec::from_iter(names.into_iter().map(|name| (name, Vec::with_capacity(count))));
            let station = |index: usize| Vec::from_iter(values.iter().map(|own| own[index]));
            for run in Vec::from_iter(0..count).chunk_by(|&a, &b| station(a) == station(b)) {
                (stations.all, stations.points) =
                    (vec![station(run[0])], Points::At(run.iter().map(|&index| places[index]).collect()));
                stations.check(field).map_err(|fault| Error::apart(Status::Invalid, fault))?;
                columns.iter_mut().zip(stations.by_column(field)).for_each(|(column, more)| column.1.extend(more.1));
            }
            Ok(columns)
        })
    }
}
