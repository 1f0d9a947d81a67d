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
use crate::solver::trace::{self, End, Kind, Tracer};
use crate::symmetry::Method;
use crate::verify::{brief, supported_digits};

/// The most folds and branch points that get a note.
const MOST_NOTED: usize = 20;

/// A trace that is analysed and not yet run.
pub struct PreparedTrace {
    tracer: Tracer,
    schema: Schema,
    plotted_range: Option<[f64; 2]>,
    stop: Arc<AtomicBool>,
    note_of_reduction: Option<String>,
}

/// The solutions along one branch, each verified.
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
}

impl PreparedTrace {
    pub(super) fn new(model: Model, name: &str, range: [f64; 2], options: &Options) -> Result<Self, Failure> {
        let tracer = Tracer::new(model, options.checked()?, name, range)?;
        let (verifier, view) = (tracer.solver.verifier(), &options.view);
        let mut schema = Schema::of_curve(verifier);
        schema.shown = view.shown(verifier, &schema.names, &schema.parameters).map_err(Failure::invalid)?.results;
        Ok(Self {
            tracer,
            schema,
            plotted_range: view.range,
            note_of_reduction: view.note_of_reduction(),
            stop: options.stop.clone().unwrap_or_default(),
        })
    }

    /// Follows the curve, and shows `each` the points as they are found, which is not their order along it.
    /// If `each` breaks, the curve ends there, with [`End::Interrupted`].
    pub fn run(&self, mut each: impl FnMut(CurvePoint) -> ControlFlow<()>) -> Result<Curve, Error> {
        let mut watcher = |point: &trace::Point| {
            each(CurvePoint { names: &self.schema.names, point })?;
            if self.stop.load(Ordering::Relaxed) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        let mut curve = with_room(|| self.tracer.run(&mut watcher, &self.stop))
            .map_err(|failure| Error::new(failure, &self.tracer.solver.model.text))?;
        curve.notes.extend(self.note_of_reduction.clone());
        Ok(Curve { table: Table::of_curve(self.schema.clone(), &curve, self.plotted_range), curve })
    }
}

impl Curve {
    /// That of a group if the whole curve came from one trajectory, and else collocation.
    pub fn method(&self) -> Method {
        self.curve.method
    }

    /// In order along the curve.
    pub fn points(&self) -> impl DoubleEndedIterator<Item = CurvePoint<'_>> + ExactSizeIterator {
        self.curve.points.iter().map(|point| CurvePoint { names: self.curve.names(), point })
    }

    /// The points at which the parameter turns back.
    pub fn folds(&self) -> impl Iterator<Item = CurvePoint<'_>> {
        self.points().filter(|point| point.kind() == Kind::Fold)
    }

    /// Why it goes no further, at its first point and at its last.
    pub fn ends(&self) -> [End; 2] {
        self.curve.ends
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
        let of_points = curve.points.iter().filter(|point| point.kind != Kind::Regular).take(MOST_NOTED).map(|point| {
            let value = supported_digits(point.parameter, point.solution.error_estimate, None);
            format!("a {} at {} = {value}", point.kind.name().replace('_', " "), curve.parameter())
        });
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

impl CurvePoint<'_> {
    /// Whether it is a fold or a branch point.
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
