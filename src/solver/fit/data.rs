//! What the columns of a table are to a fit: parameters that differ from row to row, the variable, and what was measured.

use crate::language::model::{Model, Subject, Variation};
use crate::language::syntax::{Diagnostic, clip};
use crate::solver::sweep::{Cases, Headings};
use crate::solver::{Failure, Solver};
use crate::verify::candidate::Options;

/// The ending of the column that has the standard deviations of another.
const ERROR: &str = "_error";

pub struct Data {
    /// The parameters that the table gives.
    pub given: Vec<String>,
    pub measured: Vec<Measured>,
    /// One for each different set of the given parameters.
    pub cases: Vec<Case>,
    /// In the order of the table.
    pub observations: Vec<Observation>,
    pub variable: String,
    pub is_weighted: bool,
    pub notes: Vec<String>,
}

#[derive(Clone)]
pub struct Measured {
    pub name: String,
    /// A function is measured at a place, and a result is one number.
    pub is_function: bool,
}

pub struct Case {
    pub values: Vec<f64>,
    /// Where its functions are measured.
    pub places: Vec<f64>,
    /// Its first row.
    pub row: Row,
}

/// The line of a file, or else the number of a row from 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Row {
    Line(u64),
    Number(u64),
}

pub struct Observation {
    pub row: Row,
    /// The indices of its case, of what is measured, and of its place in the case if that is a function.
    pub case: usize,
    pub measured: usize,
    pub place: Option<usize>,
    pub value: f64,
    /// Its standard deviation, or 1.
    pub error: f64,
}

impl Measured {
    pub fn subject(&self) -> Subject {
        if self.is_function { Subject::Column(self.name.clone()) } else { Subject::Result(self.name.clone()) }
    }
}

impl Row {
    pub fn number(self) -> u64 {
        let (Self::Line(number) | Self::Number(number)) = self;
        number
    }
}

impl std::fmt::Display for Row {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "{} {} of the data", if let Self::Line(_) = self { "line" } else { "row" }, self.number())
    }
}

/// The names that the columns of this problem's data may have: the variable first, and then the functions and the results.
pub fn headings(model: &Model, options: &Options) -> Result<(Headings, Vec<Measured>), Failure> {
    let solver = Solver::new(model.clone(), Variation::default(), options.clone(), None)?;
    let mut functions = solver.context().columns();
    let mut lets = Vec::from_iter(
        model.names().filter(|name| !functions.iter().any(|known| known == name) && model.clone().add_column(name)),
    );
    lets.sort_unstable();
    functions.extend(lets.into_iter().map(str::to_owned));
    let (results, sought) =
        (solver.verifier().names().iter(), Vec::from_iter(model.sought_parameters().map(|name| &*name.text)));
    let measured = functions.iter().map(|name| (name, true)).chain(results.map(|name| (name, false)));
    let measured = Vec::from_iter(measured.map(|(name, is_function)| Measured { name: name.clone(), is_function }));
    let names = measured.iter().map(|own| own.name.clone());
    let errors = measured[1..]
        .iter()
        .map(|own| format!("{}{ERROR}", own.name))
        .filter(|name| model.names().all(|own| own != name));
    Ok((Headings::of(model).without(&sought).with_measured(names.chain(errors)), measured))
}

impl Data {
    /// `known` is what `headings` gives.
    pub fn new(
        model: &Model,
        known: &[Measured],
        Cases { parameters: columns, labels, mut notes, lines }: Cases,
    ) -> Result<Self, Diagnostic> {
        let column = |name: &str| columns.iter().find(|column| column.0 == name).map(|column| &column.1[..]);
        let is_known = |name: &str| known.iter().any(|own| own.name == name);
        let given = Vec::from_iter(
            columns.iter().filter(|(name, _)| !is_known(name) && model.parameters().any(|own| own == name)),
        );
        let measured = Vec::from_iter(
            columns.iter().filter_map(|(name, _)| known[1..].iter().find(|own| own.name == *name)).cloned(),
        );
        let errors = Vec::from_iter(measured.iter().map(|own| {
            Some(format!("{}{ERROR}", own.name)).filter(|name| !is_known(name)).and_then(|name| column(&name))
        }));
        let (variable, places) = (&known[0].name, column(&known[0].name));
        let is_used = |name: &str| {
            is_known(name)
                || given.iter().any(|own| own.0 == name)
                || name.strip_suffix(ERROR).and_then(column).is_some()
        };
        if let Some((name, _)) = columns.iter().find(|column| !is_used(&column.0)) {
            return Err(Diagnostic::new(format!("`{}` stands beside no column that it could weight", clip(name)))
                .help("add that column, or remove this one"));
        }
        check_columns(known, &measured, &errors, places.is_some())?;
        let left_out = Vec::from_iter(labels.iter().map(|label| format!("`{}`", clip(&label.0))));
        notes.extend(
            (!left_out.is_empty()).then(|| {
                format!("columns that name nothing in the problem are not used: {}", clip(&left_out.join(", ")))
            }),
        );
        let is_weighted = errors.iter().any(Option::is_some);
        let (mut cases, mut observations, mut known_cases) =
            (Vec::<Case>::new(), Vec::new(), rustc_hash::FxHashMap::default());
        for index in 0..columns[0].1.len() {
            let row = lines.get(index).map_or(Row::Number(index as u64 + 1), |&line| Row::Line(line));
            let lacking = |name: &str| {
                Diagnostic::new(format!("{row} has no value of `{}`", clip(name))).help("fill it in, or remove the row")
            };
            let finite = |name: &str, cells: &[f64]| {
                Some(cells[index]).filter(|cell| cell.is_finite()).ok_or_else(|| lacking(name))
            };
            let values = given.iter().map(|(name, cells)| finite(name, cells)).collect::<Result<Vec<_>, _>>()?;
            let case =
                *known_cases.entry(Vec::from_iter(values.iter().map(|value| value.to_bits()))).or_insert(cases.len());
            cases.extend((case == cases.len()).then(|| Case { values, places: Vec::new(), row }));
            let (count, first_place) = (observations.len(), cases[case].places.len());
            for (number, own) in measured.iter().enumerate() {
                let Some(cells) = column(&own.name).filter(|cells| !cells[index].is_nan()) else { continue };
                let error = errors[number].map_or(Ok(1.0), |cells| finite(&format!("{}{ERROR}", own.name), cells))?;
                if !(error > 0.0 && error.is_normal()) {
                    return Err(Diagnostic::new(format!(
                        "in {row}, the error of `{}` is not positive",
                        clip(&own.name)
                    ))
                    .help("give its standard deviation"));
                } else if let Some(places) =
                    places.filter(|_| own.is_function && cases[case].places.len() == first_place)
                {
                    cases[case].places.push(finite(variable, places)?);
                }
                let place = own.is_function.then_some(first_place);
                observations.push(Observation {
                    row,
                    case,
                    measured: number,
                    place,
                    value: finite(&own.name, cells)?,
                    error,
                });
            }
            (observations.len() > count).then_some(()).ok_or_else(|| lacking(&measured[0].name))?;
        }
        let gaps = measured.len() * columns[0].1.len() - observations.len();
        notes.extend((gaps > 0).then(|| format!("empty cells are taken as not measured, and the data have {gaps}")));
        let given = given.into_iter().map(|column| column.0.clone()).collect();
        Ok(Self { given, measured, cases, observations, variable: variable.clone(), is_weighted, notes })
    }

    /// The place at which a function was measured.
    pub fn place(&self, observation: &Observation) -> Option<f64> {
        observation.place.map(|index| self.cases[observation.case].places[index])
    }
}

fn check_columns(
    known: &[Measured],
    measured: &[Measured],
    errors: &[Option<&[f64]>],
    has_places: bool,
) -> Result<(), Diagnostic> {
    let (variable, function) = (clip(&known[0].name), measured.iter().find(|own| own.is_function));
    let unweighted =
        measured.iter().zip(errors).find(|entry| entry.1.is_none()).filter(|_| errors.iter().any(Option::is_some));
    if measured.is_empty() {
        let examples = [true, false].into_iter().filter_map(|kind| {
            known[1..].iter().rfind(|own| own.is_function == kind && !(kind && own.name.ends_with('\'')))
        });
        let examples = Vec::from_iter(examples.map(|own| format!("`{}`", clip(&own.name)))).join(" or ");
        Err(Diagnostic::new("no column of the data names a function or a result")
            .help(format!("head what was measured by its name, such as {examples}")))
    } else if let Some(function) = function.filter(|_| !has_places) {
        Err(Diagnostic::new(format!("the data do not say where `{}` was measured", clip(&function.name))).help(
            format!(
                "add a column `{variable}`; for one point, add a report such as `report mid = {}(0.5)` and name that",
                clip(&function.name)
            ),
        ))
    } else if let Some((own, _)) = unweighted {
        Err(Diagnostic::new(format!("`{}` has no errors, and another column has", clip(&own.name))).help(format!(
            "add a column `{}{ERROR}`, so that the two can be weighed against each other",
            clip(&own.name)
        )))
    } else {
        Ok(())
    }
}
