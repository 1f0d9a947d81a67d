//! A point of a sweep as `solve` takes it: with its values put in, and no analysis or machine code in common.
//!
//! A value may take a term away. What is left can be of lower order, or defined where the whole equation is not.

use super::rows::Found;
use super::strategy::{Scope, order_of};
use super::{Keep, Sweep};
use crate::language::model::Part;
use crate::language::model::{Model, Side, Variation};
use crate::language::syntax::Diagnostic;
use crate::solver::study::Study;
use crate::solver::walk::Origin;
use crate::solver::{Failure, Solved, Solver, Status};
use crate::verify::candidate::{Modes, Options};

impl Sweep {
    fn model_at(&self, point: &[f64]) -> Result<Model, Diagnostic> {
        self.solver.model.with_values(self.grid.named(point).skip(self.lists_modes().into()))
    }

    /// Whether the equations have another order there, so that no branch leads to it.
    pub(super) fn changes_order(&self, point: &[f64]) -> bool {
        let order = self.model_at(point).ok().as_ref().and_then(order_of);
        order.is_some_and(|order| order != self.solver.context().problem.unfolded().jets().len())
    }

    /// By the sweep's own solver if that can, and else alone.
    pub(super) fn solve_point(&self, index: u64, point: &[f64]) -> Result<Solved, Failure> {
        if self.scope == Scope::OnePoint {
            return self.solve_alone(index);
        }
        let (mode, inputs, probes) =
            (self.mode_at(point), &point[usize::from(self.lists_modes())..], self.keep.probes());
        let outcome = self.study.solve_with(&self.solver, inputs, probes, |solver| match mode {
            Some(number) => solver.solve_mode(inputs, probes, number),
            None => solver.solve_quietly(inputs, probes),
        });
        // The shared machine code still has the terms that these values take away, and 0·ln(u) can be undefined.
        outcome.or_else(|failure| match failure.status == Status::NoSolution || mode.is_some() {
            true => self.solve_alone(index).map_err(|_| failure),
            false => Err(failure),
        })
    }

    /// The point with this index. Where a cold start fails, it is walked to from a neighbour or from the file's values.
    pub(super) fn solve_alone(&self, index: u64) -> Result<Solved, Failure> {
        let point = self.grid.point(index);
        self.solve_model(self.model_at(&point).map_err(Failure::invalid)?, &point, &self.neighbours(index))
    }

    /// The points of its line at distances that double, on either side. They do not depend on the shard or the threads.
    fn neighbours(&self, index: u64) -> Vec<Origin> {
        let first = index - index % self.grid.line();
        let (last, distances) = (first + self.grid.line() - 1, (0..u64::BITS).map(|doublings| 1u64 << doublings));
        let mut indices = Vec::new();
        for other in distances
            .flat_map(|distance| [index.saturating_sub(distance).max(first), index.saturating_add(distance).min(last)])
        {
            indices.extend((other != index && !indices.contains(&other)).then_some(other));
        }
        let origin = |other: u64| {
            self.grid.named(&self.grid.point(other)).map(|(name, value)| (name.to_owned(), value)).collect()
        };
        indices.into_iter().map(origin).collect()
    }

    fn solve_model(&self, model: Model, point: &[f64], neighbours: &[Origin]) -> Result<Solved, Failure> {
        let options = self.solver.context().options.clone();
        let options = match self.mode_at(point) {
            Some(number) => Options { modes: Some(Modes::One(number)), all: false, ..options },
            None => options,
        };
        let (solver, probes) = (Solver::new(model, Variation::default(), options, None)?, self.keep.probes());
        Study::new(&solver).solve_with(&solver, &[], probes, |solver| solver.solve_beside(neighbours, probes))
    }

    /// With the sweep's values, in its order: the ends may have changed sides, or the equations their order.
    pub(super) fn in_columns(&self, solved: Solved, point: &[f64]) -> Found {
        let solved = self.completed(&solved, point).unwrap_or(solved);
        let position = |name: &str| solved.verifier.names().iter().position(|known| known == name);
        // A value that is complex elsewhere may be real here, and then has a zero after its others for an imaginary part.
        let zero = solved.verifier.names().len();
        let column = |name: &String| {
            position(name).or_else(|| {
                let (part, whole) = Part::split(name)?;
                position(whole).map(|real| if part == Part::Real { real } else { zero })
            })
        };
        let columns = Vec::from_iter(self.solver.verifier().names().iter().map(column));
        let solutions = solved.solutions.into_iter().take(self.solutions_per_point());
        Found {
            solutions: solutions.map(|solution| solution.selected(columns.iter().copied())).collect(),
            context: solved.verifier.context.clone(),
        }
    }

    fn solutions_per_point(&self) -> usize {
        if self.solver.context().options.all { usize::MAX } else { 1 }
    }

    /// Solves again, and asks for the derivatives that a lower order has taken out of the state, so that they are
    /// verified too. `None` if none is missing, or if they cannot be had.
    fn completed(&self, solved: &Solved, point: &[f64]) -> Option<Solved> {
        let (context, names) = (self.solver.context(), self.solver.verifier().names());
        let has_layout = solved.verifier.context.layout == context.layout;
        if has_layout && solved.verifier.names().len() == names.len() {
            return None;
        }
        let (own, mut missing) = (solved.verifier.context.columns(), context.columns());
        missing.retain(|column| !own.contains(column));
        let mut model = (!missing.is_empty()).then(|| self.model_at(point).ok())??;
        for side in Side::BOTH {
            let end = context.problem.unfolded().end(side);
            let values = missing.iter().map(|column| (format!("{column}({})", end.label), column));
            for (name, column) in values.filter(|value| names.contains(&value.0)) {
                model.add_value(&name, column, end.span);
            }
        }
        for column in missing.iter().filter(|_| matches!(self.keep, Keep::Solutions(_))) {
            model.add_column(column);
        }
        let wanted = solved.solutions.len().min(self.solutions_per_point());
        self.solve_model(model, point, &[]).ok().filter(|again| again.solutions.len() >= wanted)
    }
}
