//! The weighted residuals rᵢ = (modelᵢ − measuredᵢ)/σᵢ, and their derivatives by the parameters. Each case takes one solve.

use nalgebra::{DMatrix, DVector};

use super::data::{Case, Data};
use crate::language::model::{Input, Model, Query, Variation};
use crate::language::syntax::{Diagnostic, clip};
use crate::solver::study::{Differentiator, Study};
use crate::solver::{Failure, Solved, Solver, Status};
use crate::verify::candidate::{Modes, Options, Probes, UserProfile};
use crate::verify::{Value, brief};

/// How far a fit has come.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// The sets of trial values that have been begun.
    pub trials: usize,
    /// The cases of the present one that are solved, and all of them. Rows with the same parameters are one case.
    pub solved: usize,
    /// See `solved`.
    pub cases: usize,
    /// The least sum of squares so far, once there is one.
    pub sum_of_squares: Option<f64>,
}

pub struct Residuals {
    pub data: Data,
    pub varied: Vec<String>,
    /// Its inputs are the given parameters, and then the varied ones.
    pub solver: Solver,
    study: Study,
    /// For each measured column: its value, and its derivative by each varied parameter.
    differentiator: Differentiator,
}

/// At one set of values, with the error of each number.
#[derive(Clone)]
pub struct Evaluation {
    pub at: DVector<f64>,
    pub residuals: DVector<f64>,
    pub jacobian: DMatrix<f64>,
    pub residual_errors: DVector<f64>,
    pub jacobian_errors: DMatrix<f64>,
}

impl Residuals {
    pub fn new(mut model: Model, options: Options, data: Data, varied: &[&str]) -> Result<Self, Failure> {
        let invalid = |message: String, help: &str| Err(Failure::invalid(Diagnostic::new(message).help(help)));
        if varied.is_empty() {
            return invalid("no parameter is to be varied".to_owned(), "name them, as in `--vary m,Bi`");
        } else if options.all || matches!(options.modes, Some(Modes::List(..))) {
            return invalid(
                "a fit takes one solution for each row".to_owned(),
                "choose it by `--mode` or a `guess`, or give the mode's number a column",
            );
        } else if let Some(name) = data.given.iter().find(|name| model.is_set(name)) {
            return invalid(format!("`{}` is both set and a column of the data", clip(name)), "leave one of them out");
        }
        let mut inputs = Vec::from_iter(
            data.given.iter().zip(&data.cases[0].values).map(|(name, &value)| Input::Symbolic(name.clone(), value)),
        );
        for (index, name) in data.given.iter().enumerate() {
            model.confine(name, &Vec::from_iter(data.cases.iter().map(|case| case.values[index])));
        }
        for &name in varied {
            model.require_parameter(name).map_err(Failure::invalid)?;
            if inputs.iter().any(|input| input.name() == name) {
                return invalid(
                    format!("`{}` is to be varied, and is named twice or is a column of the data", clip(name)),
                    "leave one of them out",
                );
            }
            inputs.push(Input::Symbolic(name.to_owned(), model.constant(name).map_err(Failure::invalid)?.to_f64()));
        }
        if data.observations.len() < varied.len() {
            let names = clip(&varied.join(", "));
            let fault = Diagnostic::new(format!(
                "the data cannot tell {names} apart: there are fewer measurements than parameters"
            ));
            return Err(Failure::no_solution(fault.help("vary fewer parameters, or add rows")));
        }
        data.measured.iter().filter(|own| own.is_function).for_each(|own| _ = model.add_column(&own.name));
        let solver =
            Solver::new(model, Variation { inputs, omitted: Vec::new() }, Options { iterate: true, ..options }, None)?
                .without_idle_groups()?;
        let by = || [None].into_iter().chain(varied.iter().map(|&name| Some((name.to_owned(), 1))));
        let queries = data.measured.iter().flat_map(|own| by().map(|by| Query { of: own.subject(), by })).collect();
        let (study, differentiator) = (Study::new(&solver), Study::differentiator(&solver, queries));
        Ok(Self { data, varied: varied.iter().map(|&name| name.to_owned()).collect(), solver, study, differentiator })
    }

    /// The varied parameters' own values.
    pub fn start(&self) -> DVector<f64> {
        DVector::from_vec(self.solver.all_inputs(&[])[self.data.given.len()..].to_vec())
    }

    /// With these values of the given parameters and of the varied ones.
    pub fn solve(&self, given: &[f64], varied: &[f64]) -> Result<Solved, Failure> {
        let (inputs, probes) = (&[given, varied].concat(), &Probes::None);
        self.study.solve_with(&self.solver, inputs, probes, |solver| solver.solve_quietly(inputs, probes))
    }

    /// Each row has the fold that is nearest to one value, which may not be the fold that was measured.
    pub fn note_on_folds(&self, at: &DVector<f64>) -> Option<String> {
        let problem = &self.solver.context().problem;
        let of_case = |case: &Case| {
            let note = self.solve(&case.values, at.as_slice()).ok()?.notes.into_iter().nth(problem.notes.len())?;
            Some(format!("for {}, {note}", case.row))
        };
        problem.study.fold.as_ref().and_then(|_| self.data.cases.iter().find_map(of_case))
    }

    /// `m = 2, Bi = 0.1`
    pub fn named(&self, at: &DVector<f64>) -> String {
        Vec::from_iter(
            self.varied.iter().zip(at.iter()).map(|(name, &value)| format!("{} = {}", clip(name), brief(value))),
        )
        .join(", ")
    }

    fn of_case(&self, index: usize, at: &DVector<f64>) -> Result<Vec<Vec<Value>>, Failure> {
        let Case { values, places, row } = &self.data.cases[index];
        let in_row = |mut failure: Failure| {
            let fault = &mut failure.diagnostics[0];
            fault.message = format!("for {row}, {}", fault.message);
            failure.with_note(format!("this is with {}", self.named(at)))
        };
        let solution = self.solve(values, at.as_slice()).map_err(in_row)?.solutions.swap_remove(0);
        let profile = UserProfile::of(&solution.profile);
        let mut of_case = self.data.observations.iter().filter(|observation| observation.case == index);
        if let Some((row, x)) =
            of_case.find_map(|own| self.data.place(own).filter(|&x| !profile.holds(x)).map(|x| (own.row, x)))
        {
            let [left, right] = profile.domain().map(brief);
            let fault = Diagnostic::new(format!(
                "in {row}, {} = {} is outside the interval",
                clip(&self.data.variable),
                brief(x)
            ));
            let fault = fault.note(format!("with {}, that is from {left} to {right}", self.named(at)));
            return Err(Failure::new(
                Status::Invalid,
                fault.help("check the units; if an end moves, start from values at which it lies beyond the data"),
            ));
        }
        self.differentiator.at(&[values, at.as_slice()].concat(), &solution, places, &mut Vec::new()).map_err(in_row)
    }

    /// `each` is told of every case that is solved.
    pub fn evaluate(&self, at: DVector<f64>, mut each: impl FnMut(usize)) -> Result<Evaluation, Failure> {
        let cases = (0..self.data.cases.len()).map(|index| self.of_case(index, &at).inspect(|_| each(index + 1)));
        let (answers, observations, count) =
            (cases.collect::<Result<Vec<_>, _>>()?, &self.data.observations, self.varied.len());
        let value = |row: usize, query: usize| {
            let observation = &observations[row];
            let Value { number, uncertainty } =
                answers[observation.case][observation.measured * (count + 1) + query][observation.place.unwrap_or(0)];
            let measured = if query == 0 { observation.value } else { 0.0 };
            [(number - measured) / observation.error, uncertainty / observation.error]
        };
        if let Some(row) = (0..observations.len())
            .find(|&row| (0..=count).any(|query| !value(row, query).iter().all(|number| number.is_finite())))
        {
            let name = clip(&self.data.measured[observations[row].measured].name);
            let fault =
                Diagnostic::new(format!("for {}, `{name}` or its derivative is not finite", observations[row].row));
            return Err(Failure::no_solution(fault.note(format!("this is with {}", self.named(&at)))));
        }
        let [residuals, residual_errors] =
            [0, 1].map(|part| DVector::from_fn(observations.len(), |row, _| value(row, 0)[part]));
        let [jacobian, jacobian_errors] =
            [0, 1].map(|part| DMatrix::from_fn(observations.len(), count, |row, column| value(row, column + 1)[part]));
        Ok(Evaluation { at, residuals, jacobian, residual_errors, jacobian_errors })
    }
}
