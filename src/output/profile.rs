//! Profiles as a table.

use std::io::{self, Write};

use super::added::AddedColumn;
use super::cell::{Cell, TableStyle};
use super::points::{Points, tabulate_in};
use super::results::{Schema, heading};
use super::shown::Shown;
use super::stations::{Field, Stations};
use crate::solver::Solved;
use crate::solver::sweep::{KeptSolution, Row};
use crate::verify::candidate::{Context, UserProfile};
use crate::verify::{Value, VerifiedSolution, Verifier};

/// The points at which a column's size is taken.
const SIZE_SAMPLES: usize = 64;

/// Where these columns of a table's context are in a solution's own. A point of a sweep may have fewer.
pub fn own_columns(columns: &[usize], table: &Context, own: &Context) -> Vec<Option<usize>> {
    if std::ptr::eq(table, own) {
        return columns.iter().copied().map(Some).collect();
    }
    let (names, own) = (table.columns(), own.columns());
    columns.iter().map(|&column| own.iter().position(|name| *name == names[column])).collect()
}

/// The columns are any parameters and labels, the variable, what is shown, and any number of the solution.
pub struct Profiles<'a> {
    verifier: &'a Verifier,
    points: &'a Points,
    columns: Vec<usize>,
    style: TableStyle,
    /// They take the place of the points and the columns.
    stations: Option<&'a Stations>,
}

impl<'a> Profiles<'a> {
    pub fn new(verifier: &'a Verifier, points: &'a Points, shown: &Shown, style: TableStyle) -> Self {
        Self {
            verifier,
            points,
            columns: shown.columns_or_all(verifier.context.columns().len()),
            style,
            stations: None,
        }
    }

    pub fn at_stations(self, stations: Option<&'a Stations>) -> Self {
        Self { stations, ..self }
    }

    /// That of the profiles of a sweep.
    pub fn sweep_header(&self, schema: &Schema) -> Vec<u8> {
        self.header(Some(schema), schema.label.map(|_| AddedColumn::Solution))
    }

    fn header(&self, schema: Option<&Schema>, numbering: Option<AddedColumn>) -> Vec<u8> {
        let all = self.verifier.context.columns();
        let of_stations = self.stations.map(Stations::names);
        let names: Vec<_> = of_stations.as_ref().map_or_else(
            || [0].iter().chain(&self.columns).map(|&column| &all[column]).collect(),
            |names| names.iter().collect(),
        );
        let (parameters, given) =
            schema.map(|schema| (&schema.parameters[..], schema.given_columns(&names))).unwrap_or_default();
        let numbering = numbering.map(|column| column.beside(parameters.iter().chain(names.iter().copied())));
        let rest = names.iter().map(|name| name.as_str()).chain(numbering).map(Cell::Name);
        self.style.header(given.into_iter().map(heading).chain(rest).collect())
    }

    fn write(
        &self,
        (given, inputs): (&[Cell], &[(&str, f64)]),
        (solution, context): (&VerifiedSolution, &Context),
        number: Option<usize>,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        // What a mode computes for its profile is then dropped before the next one's.
        let solution = &solution.clone().compacted();
        if let Some(stations) = self.stations {
            return stations.for_each_row(Field { inputs, verifier: self.verifier, context, solution }, |cells| {
                let mut line = Vec::new();
                self.style.row(
                    given.iter().copied().chain(Vec::<Cell>::from_iter(cells)).chain(number.map(Cell::Count)),
                    &mut line,
                );
                out.write_all(&line)
            });
        }
        let (user_profile, mut line, estimate) =
            (UserProfile::of(&solution.profile), Vec::new(), solution.error_estimate);
        let (mut sizes, columns) =
            (vec![0.0f64; self.columns.len()], own_columns(&self.columns, &self.verifier.context, context));
        let read = |frame: &[f64], column: Option<usize>| column.map_or(f64::NAN, |column| frame[column]);
        user_profile.for_each(
            Points::Even(if self.style.is_exact() { 0 } else { SIZE_SAMPLES }, None).of(&user_profile),
            |frame| {
                sizes.iter_mut().zip(&columns).for_each(|(size, &column)| *size = size.max(read(frame, column).abs()));
            },
        );
        let loosest = self.verifier.context.options.loosest_tolerance().max(estimate);
        let found = |number: f64, size: f64| {
            // The estimate is absolute for small values, and would leave none of their digits.
            let bound = (estimate * number.abs().max(1.0)).min(loosest * size.max(number.abs()));
            Cell::Found(Value { number: number + 0.0, uncertainty: bound + solution.remainder * size }, estimate)
        };
        tabulate_in(context, (self.verifier, solution), self.points.of(&user_profile), |frame| {
            let given = given.iter().copied().chain([Cell::Given(frame[0] + 0.0)]);
            let values = columns.iter().zip(&sizes).map(|(&column, &size)| found(read(frame, column), size));
            line.clear();
            self.style.row(given.chain(values).chain(number.map(Cell::Count)), &mut line);
            out.write_all(&line)
        })
    }

    /// That of a row of a sweep, if it is solved. Each line is one call of `out`.
    pub fn write_row(&self, schema: &Schema, row: Row, out: &mut dyn Write) -> io::Result<()> {
        let Some(KeptSolution { solution, context }) = row.solution else { return Ok(()) };
        let number = schema.label.as_ref().map(|_| row.solution_number);
        let point = row.numbers[..schema.parameters.len()].iter().map(|&number| Cell::Given(number + 0.0));
        let given = Vec::from_iter(point.chain(schema.carried_cells(row.point)));
        let inputs = Vec::from_iter(schema.parameters.iter().map(String::as_str).zip(row.numbers.iter().copied()));
        self.write((&given, &inputs), (solution, context), number, out)
    }

    pub fn write_solved(&self, solved: &Solved, inputs: &[(&str, f64)], out: &mut dyn Write) -> io::Result<()> {
        let label = |index: usize| (solved.solutions.len() > 1).then(|| solved.label(index));
        out.write_all(&self.header(None, label(0).map(|_| AddedColumn::numbering(solved.is_list_of_modes()))))?;
        for (index, solution) in solved.solutions.iter().enumerate() {
            self.write(
                (&[], inputs),
                (solution, &solved.verifier.context),
                label(index).map(|(_, number)| number),
                out,
            )?;
        }
        out.write_all(self.style.footer())
    }
}
