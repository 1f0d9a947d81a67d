//! A similarity solution in the user's own variables: across the profile, at given values of the marching variables.

use std::convert::Infallible;
use std::sync::Arc;

use super::cell::Cell;
use super::points::{Points, tabulate_in};
use super::similarity::Similarity;
use crate::language::model::closest;
use crate::language::similarity::{Marching, ParameterValues, Reduction};
use crate::language::syntax::{Diagnostic, clip};
use crate::symbolic::algebra::{Atom, Form};
use crate::verify::candidate::{Context, UserProfile};
use crate::verify::{Value, VerifiedSolution, Verifier, brief};

const MAX_STATIONS: usize = 100_000;

#[derive(Clone, Debug)]
pub struct Stations {
    pub reduction: Arc<Reduction>,
    /// Each has a value for every marching variable.
    pub all: Vec<Vec<f64>>,
    /// The values of the transverse variable.
    pub points: Points,
    pub columns: Vec<(String, Form)>,
}

/// One solution, to be read at any station.
#[derive(Clone, Copy)]
pub struct Field<'a> {
    pub inputs: &'a [(&'a str, f64)],
    pub verifier: &'a Verifier,
    pub context: &'a Context,
    pub solution: &'a VerifiedSolution,
}

/// The derivatives of the profiles that a form holds, by their names.
pub fn profiles_in(form: &Form) -> Vec<String> {
    let mut names = Vec::new();
    form.visit(&mut |factor| {
        names.extend(matches!(factor.atom, Atom::Jet(..)).then(|| factor.atom.to_string()));
        true
    });
    names
}

impl Stations {
    /// Every combination of the values. Those of the transverse variable take the place of `points`.
    pub fn new(
        reduction: Arc<Reduction>,
        given: &[(String, Vec<f64>)],
        mut points: Points,
    ) -> Result<Self, Diagnostic> {
        let (ansatz, variables) =
            (&reduction.ansatz, || reduction.pde.variables().iter().map(|variable| &*variable.name));
        let example =
            Vec::from_iter(ansatz.marching.iter().map(|marching| format!("{}=1,2", marching.user.name))).join(",");
        for (index, (name, values)) in given.iter().enumerate() {
            let fault = match variables().any(|variable| variable == name) {
                false => format!("`{}` is none of the variables", clip(name)),
                _ if given[..index].iter().any(|earlier| earlier.0 == *name) => format!("`{name}` is given twice"),
                _ if values.is_empty() || !values.iter().all(|value| value.is_finite()) => {
                    format!("`{name}` needs one value or more, each finite")
                }
                _ => continue,
            };
            let mut fault = Diagnostic::new(fault);
            fault.helps.extend(
                closest(name, variables())
                    .filter(|known| known != name)
                    .map(|known| format!("did you mean `{known}`?")),
            );
            return Err(fault.help(format!("give the stations as in `{example}`")));
        }
        let values_of = |name: &str| given.iter().find(|entry| entry.0 == name).map(|entry| &entry.1);
        let mut all = vec![Vec::new()];
        for name in ansatz.marching.iter().map(|marching| &marching.user.name) {
            let values = values_of(name).ok_or_else(|| {
                Diagnostic::new(format!("a station needs a value of `{name}`"))
                    .help(format!("give them as in `{example}`"))
            })?;
            if all.len().saturating_mul(values.len()) > MAX_STATIONS {
                return Err(Diagnostic::new(format!("there are more stations than the limit of {MAX_STATIONS}")));
            }
            all = all
                .iter()
                .flat_map(|station| values.iter().map(move |&value| [&station[..], &[value]].concat()))
                .collect();
        }
        if let Some(places) = values_of(&ansatz.transverse.name) {
            points = Points::At(places.clone());
        }
        Ok(Self { all, points, columns: reduction.components(), reduction })
    }

    /// Takes those of the names that it knows as its only columns.
    pub fn show(&mut self, names: &mut Vec<String>) {
        let known = self.reduction.columns();
        let column = |name: &String| known.iter().find(|column| column.0 == *name).cloned();
        let shown = Vec::from_iter(names.iter().filter_map(column));
        names.retain(|name| column(name).is_none());
        self.columns = if shown.is_empty() { std::mem::take(&mut self.columns) } else { shown };
    }

    /// The variables, and then the columns.
    pub fn names(&self) -> Vec<String> {
        let ansatz = &self.reduction.ansatz;
        let variables = ansatz.marching.iter().map(|marching| &marching.user).chain([&ansatz.transverse]);
        variables
            .map(|variable| variable.name.to_string())
            .chain(self.columns.iter().map(|column| column.0.clone()))
            .collect()
    }

    /// `t = 2`
    pub fn label(&self, station: &[f64]) -> String {
        let named = self.reduction.ansatz.marching.iter().zip(station);
        Vec::from_iter(named.map(|(marching, &value)| format!("{} = {}", clip(&marching.user.name), brief(value))))
            .join(", ")
    }

    fn with_constants<R>(&self, field: Field, work: impl FnOnce(&ParameterValues) -> R) -> R {
        let similarity = Similarity { reduction: &self.reduction, inputs: field.inputs };
        work(&self.reduction.values(&|name| similarity.named(field.verifier.names(), &field.solution.values, name)))
    }

    /// The marching coordinates. `None` outside the domain.
    fn coordinates(&self, constants: &ParameterValues, station: &[f64]) -> Option<Vec<f64>> {
        let coordinate = |(marching, &value): (&Marching, &f64)| self.reduction.coordinate(marching, value, constants);
        self.reduction.ansatz.marching.iter().zip(station).map(coordinate).collect()
    }

    /// Refuses a station that is outside the domain.
    pub fn check(&self, field: Field) -> Result<(), Diagnostic> {
        let stray = self.with_constants(field, |constants| {
            self.all.iter().find(|station| self.coordinates(constants, station).is_none())
        });
        let Reduction { pde, ansatz, .. } = &*self.reduction;
        let ranges = pde.ranges.iter().filter(|range| range.variable != ansatz.transverse);
        let regions = ansatz
            .marching
            .iter()
            .filter_map(Marching::region)
            .chain(ranges.map(|range| pde.text.quote(range.placement.span)));
        stray.map_or(Ok(()), |station| {
            Err(Diagnostic::new(format!("the station {} is outside the domain", self.label(station)))
                .help(format!("the similarity solution holds for {}", Vec::from_iter(regions).join(" and "))))
        })
    }

    /// At each point of a station: the transverse variable, and then the columns with their errors. They are not numbers
    /// where the solution does not exist, as beyond a front.
    pub fn tabulate<E>(
        &self,
        field: Field,
        station: &[f64],
        points: &Points,
        mut row: impl FnMut(f64, &[Value]) -> Result<(), E>,
    ) -> Result<(), E> {
        self.with_constants(field, |constants| {
            let (ansatz, profile, names) =
                (&self.reduction.ansatz, UserProfile::of(&field.solution.profile), field.context.columns());
            let coordinates = self.coordinates(constants, station).unwrap_or_else(|| vec![f64::NAN; station.len()]);
            let mut jets = Vec::<(Atom, usize)>::new();
            for (_, form) in &self.columns {
                form.visit(&mut |factor| {
                    jets.extend(
                        names
                            .iter()
                            .position(|name| matches!(factor.atom, Atom::Jet(..)) && *name == factor.atom.to_string())
                            .map(|at| (factor.atom.clone(), at)),
                    );
                    true
                });
            }

            let value = |form: &Form, frame: &[f64]| {
                form.value(&|atom| match atom {
                    Atom::Variable(_) => self.variable(atom, &coordinates, frame[0]),
                    Atom::Jet(..) => jets.iter().find(|jet| jet.0 == *atom).map(|jet| frame[jet.1]),
                    _ => constants.of(atom),
                })
            };
            let estimate = field.solution.error_estimate + field.solution.remainder;
            let cells = |frame: &[f64]| {
                let cell = |(_, form): &(String, Form)| {
                    let (number, mut moved) = (value(form, frame), frame.to_vec());
                    let mut change = |at: usize| {
                        moved[at] += estimate * frame[at].abs().max(1.0);
                        let change = (value(form, &moved) - number).abs();
                        moved[at] = frame[at];
                        change
                    };
                    Value {
                        number: number + 0.0,
                        uncertainty: (1..frame.len()).map(&mut change).filter(|change| change.is_finite()).sum::<f64>()
                            + f64::EPSILON * number.abs(),
                    }
                };
                Vec::from_iter(self.columns.iter().map(cell))
            };
            let [to_eta, to_user] =
                [&ansatz.eta_formula, &ansatz.transverse_formula].map(|form| move |at: f64| value(form, &[at]));
            let solution = (field.verifier, field.solution);
            let Points::At(places) = points else {
                let in_eta = match *points {
                    Points::Even(count, Some(range)) => {
                        Points::Even(count, Some(range.map(to_eta)).map(|[a, b]| [a.min(b), a.max(b)]))
                    }
                    _ => points.clone(),
                };
                let mut places = Vec::from_iter(in_eta.of(&profile).filter(|&eta| to_user(eta).is_finite()));
                if self.reduction.is_reversed() {
                    places.reverse();
                }
                return tabulate_in(field.context, solution, places.into_iter(), |frame| {
                    row(to_user(frame[0]), &cells(frame))
                });
            };
            let is_linear = ansatz.is_linear();
            places.iter().try_for_each(|&place| {
                let mut found = vec![Value { number: f64::NAN, uncertainty: 0.0 }; self.columns.len()];
                let Ok(()) = tabulate_in(
                    field.context,
                    solution,
                    [to_eta(place)].into_iter().filter(|&eta| profile.holds(eta) && (place >= 0.0 || is_linear)),
                    |frame| {
                        found = cells(frame);
                        Ok::<_, Infallible>(())
                    },
                );
                row(place, &found)
            })
        })
    }

    /// The range of the transverse variable in which the profile changes.
    pub fn core(&self, field: Field, station: &[f64]) -> [f64; 2] {
        self.with_constants(field, |constants| {
            let coordinates = self.coordinates(constants, station).unwrap_or_else(|| vec![f64::NAN; station.len()]);
            let ansatz = &self.reduction.ansatz;
            let [a, b] = UserProfile::of(&field.solution.profile).core().map(|eta| {
                ansatz
                    .transverse_formula
                    .value(&|atom| self.variable(atom, &coordinates, eta).or_else(|| constants.of(atom)))
            });
            [a.min(b), a.max(b)]
        })
    }

    /// `across` is the value of η, or of the transverse variable.
    fn variable(&self, atom: &Atom, coordinates: &[f64], across: f64) -> Option<f64> {
        let Atom::Variable(letter) = atom else { return None };
        Some(
            self.reduction
                .ansatz
                .marching
                .iter()
                .position(|own| own.letter == *letter)
                .map_or(across, |at| coordinates[at]),
        )
    }

    /// The cells of each row at every station.
    pub fn for_each_row<E>(
        &self,
        field: Field,
        mut row: impl FnMut(&mut dyn Iterator<Item = Cell<'static>>) -> Result<(), E>,
    ) -> Result<(), E> {
        self.all.iter().try_for_each(|station| {
            self.tabulate(field, station, &self.points, |place, values| {
                row(&mut station
                    .iter()
                    .chain([&place])
                    .map(|&given| Cell::Given(given + 0.0))
                    .chain(values.iter().map(|&value| Cell::Found(value, 0.0))))
            })
        })
    }

    /// The same as one list of numbers for each of the `names`.
    pub fn by_column(&self, field: Field) -> Vec<(String, Vec<f64>)> {
        let mut columns = Vec::from_iter(self.names().into_iter().map(|name| (name, Vec::new())));
        for station in &self.all {
            let Ok(()) = self.tabulate(field, station, &self.points, |place, values| {
                let numbers = station.iter().copied().chain([place]).chain(values.iter().map(|value| value.number));
                columns.iter_mut().zip(numbers).for_each(|(column, number)| column.1.push(number));
                Ok::<_, Infallible>(())
            });
        }
        columns
    }
}
