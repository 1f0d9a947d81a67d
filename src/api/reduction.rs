//! A partial differential equation, as the ordinary problem that the solver is given.

use crate::language::model::differentiated_parameters;
use crate::language::syntax::Statement;
use std::fmt;
use std::sync::Arc;

use super::stack::with_room;
use super::{Error, Options};
use crate::language::model::Model;
use crate::language::similarity::{self, PdeFile};
use crate::language::syntax::Diagnostic;
use crate::output::stations::{Stations, profiles_in};
use crate::output::{self, typeset};
use crate::solver::{Failure, Status};
use crate::symmetry::similarity::{NoGroup, Refusal, diagnose, reduce};

/// The ordinary problem of a similarity solution. It displays as the `.fbp` file that `fbpc reduce` prints.
///
/// ```
/// let heat = fbpc::Problem::parse("var x, t; u_t = u_xx; u(x, 0) = 0; u(0, t) = 1; u(inf, t) = 0")?;
/// let reduction = heat.reduce()?;
/// assert_eq!(reduction.variables()[0], ("eta".to_owned(), "x/sqrt(t)".to_owned()));
/// assert!(reduction.to_string().contains("f'' + eta*f'/2 = 0"));
/// # Ok::<(), fbpc::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Reduction(pub(super) Arc<similarity::Reduction>);

impl Reduction {
    /// `"scaling"`, `"spiral"` or `"translation"`.
    pub fn group(&self) -> &str {
        self.0.group_name()
    }

    /// The similarity variable, and then each function and front, with their formulas.
    pub fn variables(&self) -> Vec<(String, String)> {
        with_room(|| self.0.variables())
    }

    /// The variables, the equations and the conditions, as `--format latex` prints them.
    pub fn latex(&self) -> String {
        with_room(|| typeset::reduction(&self.0))
    }

    /// The report that `fbpc reduce --json` would print.
    pub fn to_json(&self) -> String {
        self.json().to_string()
    }

    pub(crate) fn json(&self) -> serde_json::Value {
        serde_json::json!({"status": "reduced", "similarity": with_room(|| output::similarity::json(&self.0, None))})
    }
}

impl fmt::Display for Reduction {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&with_room(|| self.0.file()))
    }
}

fn failure_of(NoGroup { diagnostic, obstacles }: NoGroup) -> Failure {
    Failure { obstacles, ..Failure::new(Status::NoInvariance, diagnostic) }
}

/// `parameters` has the overrides, and the ranges of any parameters that vary.
pub fn reduced(file: &PdeFile, parameters: &Model) -> Result<Arc<similarity::Reduction>, Failure> {
    // A derivative needs a reduction that holds beside the parameter's value, and a search one that holds everywhere.
    const BESIDE: f64 = 0.1;
    let mut parameters = parameters.clone();
    for name in file.statements.iter().flat_map(Statement::moved_parameters) {
        parameters.confine(&name.text, &[f64::NEG_INFINITY, f64::INFINITY]);
    }
    for name in differentiated_parameters(&file.statements) {
        let Ok(value) = parameters.constant(name).map(|value| value.to_f64()) else { continue };
        let reach = BESIDE * if value == 0.0 { 1.0 } else { value.abs() };
        parameters.confine(name, &[value - reach, value + reach]);
    }
    reduce(file, &parameters).map(Arc::new).map_err(|refusal| match refusal {
        Refusal::Invalid(faults) => faults.into(),
        Refusal::NoGroup(missing) => failure_of(missing),
    })
}

/// Where only a solution that is the same everywhere downstream could fit, and none does, what breaks the other groups.
pub fn without_uniform_solution(
    file: &PdeFile,
    parameters: &Model,
    reduction: &similarity::Reduction,
    status: Status,
) -> Error {
    let outcome = if status == Status::NoSolution { "but none was found" } else { "and `--iterate` looks for one" };
    let note =
        format!("a solution that does not depend on {} is still possible, {outcome}", reduction.marching_names());
    Error::new(failure_of(diagnose(file, parameters)).with_note(note), &file.text)
}

/// The reduced model, with the columns that any stations need, and the options that are left for it.
pub fn prepared(reduction: Arc<similarity::Reduction>, options: &Options) -> Result<(Model, Options), Diagnostic> {
    let (mut model, mut options) = (reduction.model.clone(), options.clone());
    let view = &mut options.view;
    if !view.at_stations.is_empty() {
        let mut stations = Stations::new(reduction.clone(), &view.at_stations, view.points())?;
        stations.show(&mut view.names);
        stations.columns.iter().flat_map(|column| profiles_in(&column.1)).for_each(|name| _ = model.add_column(&name));
        view.set_stations(stations);
    } else if !view.names.is_empty()
        && let columns = reduction.columns()
        && let Some(name) = view.names.iter().find(|name| columns.iter().any(|column| column.0 == **name))
    {
        let example = &reduction.ansatz.marching[0].user.name;
        let fault = Diagnostic::new(format!("`{name}` varies with {example}, and no station is given"));
        return Err(fault.help(format!(
            "add one, as in `--at {example}=1`, or show a similarity profile such as `{}`",
            reduction.ansatz.profiles[0].name
        )));
    }
    view.reduction = Some(reduction);
    Ok((model, options))
}
