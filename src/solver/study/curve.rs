//! A curve with what its file asks for: folds in place of solutions, the stability of each point, and its derivatives.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::plan::Study;
use super::stability::{Criterion, StabilityAnalysis};
use crate::interruption::until_set;
use crate::language::model::Model;
use crate::language::syntax::{Diagnostic, clip};
use crate::solver::Failure;
use crate::solver::trace::{Curve, End, Extent, Kind, Observer, Point, Tracer};
use crate::verify::candidate::{Options, Probes};
use crate::verify::{Verifier, brief};

pub struct CurveStudy {
    tracer: Tracer,
    /// That of the base solution, if the curve is of that alone.
    of_base: Option<Tracer>,
    study: Study,
}

impl CurveStudy {
    pub fn new(model: Model, options: Options, name: &str, range: [f64; 2], extent: Extent) -> Result<Self, Failure> {
        let tracer = Tracer::new(model, options, name, range, extent)?;
        let study = Study::new(&tracer.solver);
        if let Some(objective) = study.objective() {
            let fault =
                Diagnostic::at(objective.span, "an optimum is found anew for each value, and has no curve to follow");
            return Err(Failure::invalid(fault.help(format!("use `fbpc sweep`, with `--over {}=A:B:N`", clip(name)))));
        }
        let of_base = Criterion::traces_base(&tracer.solver).then(|| tracer.of_base()).flatten();
        Ok(Self { tracer, of_base, study })
    }

    /// Its names are those of a point's values, and then that of the parameter.
    pub fn verifier(&self) -> &Arc<Verifier> {
        self.tracer.solver.verifier()
    }

    pub fn model(&self) -> &Model {
        &self.tracer.solver.model
    }

    /// The `observer` sees each point before it has its stability and its derivatives, with the verifier that names its values.
    pub fn run(
        &self,
        mut observer: impl FnMut(&Verifier, &Point) -> ControlFlow<()>,
        stop: &Arc<AtomicBool>,
    ) -> Result<Curve, Failure> {
        let (tracer, whole) = (self.of_base.as_ref().unwrap_or(&self.tracer), &self.tracer.solver);
        let first = |value: f64| {
            self.study.without_derivatives(&tracer.solver, &[value], &Probes::None, |solver| {
                solver.solve(&[value], &Probes::None)
            })
        };
        let observer: Observer = &mut |point| observer(tracer.solver.verifier(), point);
        let mut curve = tracer.run(&first, observer, stop)?;
        let goes_on = || !stop.load(Ordering::Relaxed);
        let start = curve.start().clone();
        let criterion = until_set(stop, || Criterion::of(whole, &start)).flatten();
        if let Some(criterion) = &criterion.filter(|_| goes_on()) {
            let mut marked = curve.clone();
            StabilityAnalysis { criterion, whole, base: self.of_base.as_ref().map(|tracer| &tracer.solver) }
                .mark(&mut marked, goes_on);
            curve = if goes_on() { marked } else { curve };
        }
        if !self.study.is_plain() && Arc::ptr_eq(&curve.verifier, whole.verifier()) {
            until_set(stop, || self.add_derivatives(&mut curve));
        }
        if !goes_on() {
            curve.branches[0].ends = [End::Interrupted; 2];
        }
        Ok(curve)
    }

    /// They are unbounded at a fold, and have two values at a branch point.
    fn add_derivatives(&self, curve: &mut Curve) {
        let mut missing = Vec::new();
        for point in curve
            .branches
            .iter_mut()
            .flat_map(|branch| &mut branch.points)
            .filter(|point| matches!(point.kind, Kind::Regular | Kind::Neutral))
        {
            match self.study.with_derivatives(
                &curve.verifier,
                &[point.parameter.number],
                point.solution.clone(),
                &mut Vec::new(),
            ) {
                Ok(solution) => point.solution = solution,
                Err(_) => missing.push(point.parameter.number),
            }
        }
        let note = |first: &f64| {
            format!(
                "the derivatives could not be verified at {} points, the first at {} = {}, and are left empty",
                missing.len(),
                clip(curve.parameter()),
                brief(*first)
            )
        };
        curve.notes.extend(missing.first().map(note));
    }
}
