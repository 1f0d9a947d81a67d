use crate::solver::study::CurveStudy;
use std::fmt;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::stack::with_room;
use super::{Error, Options, Table};
use crate::language::model::Model;
use crate::output::results::Schema;
use crate::output::{json, text};
use crate::solver::Failure;
use crate::solver::trace::{self, End, Kind, Stability};
use crate::symmetry::Method;
use crate::verify::{Verifier, brief, supported_digits};

/// The most folds and branch points that get a note.
const MOST_NOTED: usize = 20;

/// A trace that is analysed and not yet run.
pub struct PreparedTrace {
    study: CurveStudy,
    schema: Schema,
    plotted_range: Option<[f64; 2]>,
    stop: Arc<AtomicBool>,
    note_of_reduction: Option<String>,
}

/// The solutions along one branch, or along all that cross, each verified.
#[derive(Clone)]
pub struct Curve {
    curve: trace::Curve,
    table: Table,
}

/// One solution of a [`Curve`].
#[derive(Clone, Copy)]
pub struct CurvePoint<'a> {
    names: &'a [String],
    point: &'a trace::Point,
    branch: usize,
}

impl PreparedTrace {
    pub(super) fn new(model: Model, name: &str, range: [f64; 2], options: &Options) -> Result<Self, Failure> {
        let study = CurveStudy::new(model, options.checked()?, name, range, options.extent)?;
        let (verifier, view) = (study.verifier(), &options.view);
        let mut schema = Schema::of_curve(verifier);
        schema.shown = view.shown(verifier, &schema.names, &schema.parameters).map_err(Failure::invalid)?.results;
        Ok(Self {
            study,
            schema,
            plotted_range: view.range,
            note_of_reduction: view.note_of_reduction(),
            stop: options.stop.clone().unwrap_or_default(),
        })
    }

    /// Follows the curve, and shows `each` the points as they are found, which is not their order along it.
    /// They have no branch number, stability or derivatives yet.
    /// If `each` breaks, the curve ends there, with [`End::Interrupted`].
    pub fn run(&self, mut each: impl FnMut(CurvePoint) -> ControlFlow<()>) -> Result<Curve, Error> {
        let watcher = |verifier: &Verifier, point: &trace::Point| {
            each(CurvePoint { names: &verifier.names()[..point.solution.values.len()], point, branch: 0 })?;
            if self.stop.load(Ordering::Relaxed) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        let mut curve = with_room(|| self.study.run(watcher, &self.stop))
            .map_err(|failure| Error::new(failure, &self.study.model().text))?;
        curve.notes.extend(self.note_of_reduction.clone());
        Ok(Curve { table: Table::of_curve(self.schema.with_columns_of(&curve), &curve, self.plotted_range), curve })
    }
}

impl Curve {
    /// That of a group if the whole curve came from one trajectory, and else collocation.
    pub fn method(&self) -> Method {
        self.curve.method
    }

    /// In order along the curve, and branch after branch.
    pub fn points(&self) -> impl DoubleEndedIterator<Item = CurvePoint<'_>> + ExactSizeIterator {
        Vec::from_iter(self.curve.points().map(|(branch, point)| CurvePoint {
            names: self.curve.names(),
            point,
            branch,
        }))
        .into_iter()
    }

    /// The points at which the parameter turns back.
    pub fn folds(&self) -> impl Iterator<Item = CurvePoint<'_>> {
        self.points().filter(|point| point.kind() == Kind::Fold)
    }

    /// Why it goes no further, at its first point and at its last. Of several branches, this is of the first.
    pub fn ends(&self) -> [End; 2] {
        self.curve.branches[0].ends
    }

    /// The same for each branch.
    pub fn branch_ends(&self) -> impl ExactSizeIterator<Item = [End; 2]> {
        self.curve.branches.iter().map(|branch| branch.ends)
    }

    /// Its points as rows, to read by column, to write or to draw.
    pub fn table(&self) -> &Table {
        &self.table
    }

    /// The remarks that the command prints: any group that gave the curve, its folds and branch points, and then the
    /// notes of its table.
    pub fn notes(&self) -> Vec<String> {
        let curve = &self.curve;
        let of_group = (!curve.method.is_iterative())
            .then(|| format!("traced by {}: the curve comes from one trajectory", text::method_title(curve.method)));
        let (mut of_points, mut noted) = (Vec::new(), Vec::new());
        for (points, index) in
            curve.branches.iter().flat_map(|branch| (0..branch.points.len()).map(move |index| (&branch.points, index)))
        {
            let point = &points[index];
            let place = || {
                format!(
                    "{} = {}",
                    curve.parameter(),
                    supported_digits(point.parameter, point.solution.error_estimate, None)
                )
            };
            let note = match (point.kind, cusp(curve, points, index)) {
                (Kind::Regular, _) => continue,
                (Kind::Fold, Some(value)) => format!("a cusp at {}, {value}", place()),
                (Kind::Neutral, _) => format!("the stability changes at {}", place()),
                (kind, _) => format!("a {} at {}", kind.name().replace('_', " "), place()),
            };
            // A branch point is on two branches.
            let key = (point.kind, brief(point.parameter.number));
            let is_known = curve.branches.len() > 1 && noted.contains(&key);
            noted.push(key);
            of_points.extend((of_points.len() < MOST_NOTED && !is_known).then_some(note));
        }
        let of_points = curve
            .stability
            .iter()
            .map(|criterion| format!("a point is stable where its leading mode has {criterion}"))
            .chain(of_points);
        of_group.into_iter().chain(of_points).chain(curve.notes.iter().cloned()).collect()
    }

    /// The report that `fbpc trace --json` would print.
    pub fn to_json(&self) -> String {
        self.json().to_string()
    }

    pub(crate) fn json(&self) -> serde_json::Value {
        json::curve(&self.curve)
    }
}

/// `lam = 1.3`, if this point of a curve of folds is one at which their parameter turns back too.
fn cusp(curve: &trace::Curve, points: &[trace::Point], index: usize) -> Option<String> {
    let name = &curve.verifier.context.problem.study.fold.as_ref()?.text;
    let column = curve.names().iter().position(|known| known == name)?;
    let [before, here, after] =
        [index.checked_sub(1)?, index, index + 1].map(|at| points.get(at).map(|point| point.solution.values[column]));
    let (here, estimate) = (here?, points[index].solution.error_estimate);
    ((before?.number - here.number) * (after?.number - here.number) > 0.0)
        .then(|| format!("{name} = {}", supported_digits(here, estimate, None)))
}

impl CurvePoint<'_> {
    /// The number of its branch, from 1.
    pub fn branch(&self) -> usize {
        self.branch
    }

    /// `None` unless the file holds a stability problem, and the growth rate here is known and not zero.
    pub fn stability(&self) -> Option<Stability> {
        self.point.stability
    }

    /// Whether it is a fold, a branch point or a neutral one.
    pub fn kind(&self) -> Kind {
        self.point.kind
    }

    /// The value of the parameter.
    pub fn parameter(&self) -> f64 {
        self.point.parameter.number
    }

    /// The same with the few digits of a message.
    pub(crate) fn brief_parameter(&self) -> String {
        brief(self.parameter())
    }

    /// One of the values of its solution, named as in the JSON.
    pub fn value(&self, name: &str) -> Option<f64> {
        self.names.iter().position(|known| known == name).map(|index| self.point.solution.values[index].number)
    }

    /// Neither a value nor the parameter is off by more than this × max(1, |value|).
    pub fn error_estimate(&self) -> f64 {
        self.point.solution.error_estimate
    }
}

impl fmt::Debug for Curve {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Curve").field("points", &Vec::from_iter(self.points())).field("ends", &self.ends()).finish()
    }
}

impl fmt::Debug for CurvePoint<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{:?} at {} ", self.kind(), self.parameter())?;
        f.debug_map()
            .entries(self.names.iter().zip(self.point.solution.values.iter().map(|value| value.number)))
            .finish()
    }
}
