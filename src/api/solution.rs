use crate::solver::study::Study;
use std::fmt;
use std::ops::RangeInclusive;
use std::sync::{Arc, OnceLock};

use super::drawing::drawn;
use super::stack::with_room;
use super::view::{self, View};
use super::{Attempt, Error};
use crate::language::model::Part;
use crate::numerics::integrate::Work;
use crate::output::cell::{Format, TableStyle};
use crate::output::picture::{Drawing, Picture};
use crate::output::results::Schema;
use crate::output::shown::Shown;
use crate::output::stations::Stations;
use crate::output::{attempts, figure, json, similarity, text};
use crate::solver::{Failure, Solved, Solver, Status, sign_notes};
use crate::symmetry::Method;
use crate::verify::candidate::UserProfile;
use crate::verify::{Resolution, Truncation, VerifiedSolution, brief};

/// An analysed problem, and what is to be shown of its solutions.
pub struct Setup {
    pub solver: Solver,
    pub study: Study,
    pub view: View,
}

/// A verified solution. It displays as `fbpc solve` would print it.
#[derive(Clone)]
pub struct Solution {
    pub(super) solved: Solved,
    pub(super) setup: Arc<Setup>,
    pub(super) inputs: Vec<f64>,
    pub(super) shown: Shown,
    pub(super) stations: Option<Arc<Stations>>,
    /// The solution with its profile verified all along, once someone has asked for it, if that can be done.
    pub(super) verified: OnceLock<Option<Box<VerifiedSolution>>>,
    /// Some take a look along the whole curve, which a solve in a loop should not pay for.
    notes: OnceLock<Vec<String>>,
}

impl Solution {
    fn new(solved: Solved, setup: Arc<Setup>, inputs: &[f64], shown: Shown) -> Self {
        let stations = setup.view.stations.clone();
        Self {
            solved,
            setup,
            stations,
            inputs: inputs.to_vec(),
            shown,
            verified: OnceLock::new(),
            notes: OnceLock::new(),
        }
    }

    /// Solves with these values of the varying parameters.
    #[inline]
    pub(super) fn find(setup: &Arc<Setup>, inputs: &[f64]) -> Result<Self, Failure> {
        let Setup { solver, study, view } = &**setup;
        let solved = study.solve(solver, inputs, &view.probes())?;
        // The ends may have changed sides in the solve, and their values places.
        let shown = view.shown(&solved.verifier, solved.verifier.names(), &[]).map_err(Failure::invalid)?;
        view.check_inside(&solved.solutions).map_err(Failure::invalid)?;
        let solution = Self::new(solved, setup.clone(), inputs, shown);
        if let Some(stations) = &view.stations {
            stations
                .check(solution.field_of(&solution.named_inputs(), solution.solution()))
                .map_err(Failure::invalid)?;
        }
        Ok(solution)
    }

    pub(super) fn solution(&self) -> &VerifiedSolution {
        &self.solved.solutions[0]
    }

    /// How it was found.
    pub fn method(&self) -> Method {
        self.solved.method
    }

    /// The number of the mode, if it was counted.
    pub fn mode(&self) -> Option<usize> {
        self.solution().mode.map(|mode| mode.number)
    }

    /// The values at the finite ends, the `free` and `unknown` names and the reports, named as in the JSON.
    /// An unbounded value is infinite, and one that is not determined is not a number.
    pub fn values(&self) -> impl Iterator<Item = (&str, f64)> {
        self.solved
            .verifier
            .names()
            .iter()
            .map(String::as_str)
            .zip(self.solution().values.iter().map(|value| value.number))
    }

    /// One of [`values`](Self::values), such as `"u'(0)"`.
    pub fn value(&self, name: &str) -> Option<f64> {
        self.values().find(|value| value.0 == name).map(|value| value.1)
    }

    /// The real and the imaginary part of a complex result, which [`values`](Self::values) has as `re(c)` and `im(c)`.
    pub fn complex_value(&self, name: &str) -> Option<(f64, f64)> {
        self.value(&Part::Real.of(name)).zip(self.value(&Part::Imaginary.of(name)))
    }

    /// No value is off by more than this × max(1, |value|).
    pub fn error_estimate(&self) -> f64 {
        self.solution().error_estimate
    }

    /// Where an infinite interval was cut.
    pub fn truncation(&self) -> Option<Truncation> {
        self.solution().truncation
    }

    /// The left and the right end. Either may be infinite.
    pub fn interval(&self) -> (f64, f64) {
        UserProfile::of(&self.solution().profile).domain().into()
    }

    /// The same, to be displayed, tabulated and drawn with only these results and components, as with `--show`.
    pub fn show(&self, names: &[&str]) -> Result<Self, Error> {
        let (names, verifier) = (Vec::from_iter(names.iter().map(|&name| name.to_owned())), &self.solved.verifier);
        let shown = Shown::new(&names, verifier.names(), &verifier.context.columns(), &[]);
        Ok(Self { shown: shown.map_err(|fault| Error::apart(Status::Invalid, fault))?, ..self.clone() })
    }

    /// Its results and those of its [`others`](Self::others) as a table, as `--format` and `--digits` would write it.
    pub fn write(&self, format: Format, digits: Option<usize>) -> String {
        let (mut schema, entries) = Schema::of_solved(&self.solved);
        schema.shown = self.shown.results.clone();
        schema.whole(TableStyle { format, digits }, &entries)
    }

    /// What it displays, with no more than these significant digits.
    pub fn report(&self, digits: Option<usize>) -> String {
        with_room(|| {
            let laws =
                |solution: &VerifiedSolution| self.laws_of(solution, digits).iter().map(ToString::to_string).collect();
            let reduction = self.setup.view.reduction.as_deref().map(similarity::text).unwrap_or_default();
            reduction + &text::solved(&self.solved, self.shown.results.as_deref(), digits, &laws)
        })
    }

    /// The bytes of the file that `--plot` would write. A range takes the place of any
    /// [`Options::range`](super::Options::range).
    pub fn plot(&self, picture: Picture, range: Option<RangeInclusive<f64>>) -> Result<Vec<u8>, Error> {
        Ok(self.draw(picture, range)?.bytes)
    }

    pub(crate) fn draw(&self, picture: Picture, range: Option<RangeInclusive<f64>>) -> Result<Drawing, Error> {
        let range = range.map(|range| <[f64; 2]>::from(range.into_inner()));
        if let Some(stations) = self.stations.as_ref().filter(|_| range.is_none_or(view::is_range)) {
            let (inputs, solutions) = (self.named_inputs(), self.solved.solutions.iter().enumerate());
            let fields = solutions
                .map(|(index, solution)| (figure::label_of(&self.solved, index), self.field_of(&inputs, solution)));
            return drawn(picture, || figure::of_stations(stations, &Vec::from_iter(fields), range));
        }
        if range.is_some_and(|range| !(view::is_range(range) && view::meets_interval(range, &self.solved.solutions))) {
            let (left, right) = self.interval();
            let help = format!("it must meet the interval, from {} to {}", brief(left), brief(right));
            return Err(Error::apart(Status::Invalid, view::no_range().help(help)));
        }
        drawn(picture, || figure::of_solved(&self.solved, &self.shown, range.or(self.setup.view.range)))
    }

    /// The further solutions, if [`Options::all`](super::Options::all) or [`Options::modes`](super::Options::modes)
    /// was set.
    pub fn others(&self) -> impl Iterator<Item = Self> {
        self.solved.solutions[1..].iter().map(|other| self.with_only(other))
    }

    /// The same without its [`others`](Self::others).
    pub fn alone(&self) -> Self {
        self.with_only(self.solution())
    }

    fn with_only(&self, solution: &VerifiedSolution) -> Self {
        let Solved { verifier, method, plan, orbit, work, notes, attempts, .. } = &self.solved;
        let (verifier, plan, orbit, notes) = (verifier.clone(), plan.clone(), orbit.clone(), notes.clone());
        let (solutions, attempts) = (vec![solution.clone()], attempts.clone());
        let solved = Solved {
            verifier,
            method: *method,
            plan,
            orbit,
            solutions,
            work: *work,
            notes,
            attempts,
            neighbourhood: None,
        };
        Self::new(solved, self.setup.clone(), &self.inputs, self.shown.clone())
    }

    /// The effort that the whole solve took.
    pub fn work(&self) -> Work {
        self.solved.work
    }

    /// What was tried, in order.
    pub fn attempts(&self) -> impl DoubleEndedIterator<Item = Attempt<'_>> + ExactSizeIterator {
        self.solved.attempts.iter().map(Attempt)
    }

    /// The same as `--explain` prints it.
    pub fn explanation(&self) -> String {
        attempts::text(&self.solved.attempts)
    }

    /// Remarks that the command would print on standard error.
    pub fn notes(&self) -> &[String] {
        self.notes.get_or_init(|| {
            let of_signs = with_room(|| sign_notes(&self.solved.verifier.context, self.solution(), Resolution::Cells));
            let of_reduction = self.setup.view.reduction.iter().flat_map(|reduction| reduction.notes());
            of_reduction.chain(self.solved.notes.iter().cloned()).chain(of_signs).collect()
        })
    }

    /// The command's further remark on an iterative solve: which terms break which groups. It takes another analysis.
    pub fn missing_invariance(&self) -> Option<String> {
        // The solver's analysis is for all values of the varying parameters, and these may have had a group.
        let may_lack_group = self.inputs.is_empty() || self.method().is_iterative();
        may_lack_group.then(|| with_room(|| self.setup.solver.missing_invariance()))?
    }

    /// With that remark as the last of its notes.
    pub(crate) fn noting_missing_invariance(mut self) -> Self {
        self.notes = Vec::from_iter(self.notes().iter().cloned().chain(self.missing_invariance())).into();
        self
    }

    /// The report that `fbpc solve --json` would print.
    pub fn to_json(&self) -> String {
        self.json(true).to_string()
    }

    /// A profile that was asked for is left out unless `with_profile`.
    pub(crate) fn json(&self, with_profile: bool) -> serde_json::Value {
        let (mut report, view) = (json::solved(&self.solved), &self.setup.view);
        if let Some(reduction) = &view.reduction {
            report["similarity"] = with_room(|| similarity::json(reduction, Some(self.laws())));
        }
        if !self.notes().is_empty() {
            report["notes"] = self.notes().into();
        }
        if with_profile && view.profile.is_some() {
            report["profile"] = with_room(|| match &self.stations {
                Some(stations) => {
                    stations.by_column(self.field_of(&self.named_inputs(), self.solution())).into_iter().collect()
                }
                None => json::profile(&self.solved, &view.points(), &self.shown),
            });
        }
        report
    }
}

impl fmt::Display for Solution {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.report(None))
    }
}

impl fmt::Debug for Solution {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_map().entries(self.values()).finish()
    }
}
