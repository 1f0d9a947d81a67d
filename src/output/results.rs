//! The table of a sweep or a curve: one row for each solution, with its parameters and its results.

use rustc_hash::FxHashSet;

use super::added::AddedColumn;
use super::cell::{Cell, ExactRows, Format, TableStyle};
use crate::language::syntax::{clip, on_one_line};
use crate::solver::sweep::{Block, Label, Row, Sweep};
use crate::solver::trace::{Curve, Extent, Kind, Point, Stability};
use crate::solver::{Solved, Status};
use crate::verify::{Value, VerifiedSolution, Verifier};

/// The most labels that a note names.
const LISTED_LABELS: usize = 8;

/// What the last columns say of a row: the number of its solution, or what it is on a curve.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum RowLabel {
    None,
    Number(usize),
    OnCurve { kind: Kind, branch: usize, stability: Option<Stability> },
}

impl RowLabel {
    pub fn kind(self) -> Kind {
        if let Self::OnCurve { kind, .. } = self { kind } else { Kind::Regular }
    }

    pub fn stability(self) -> Option<Stability> {
        if let Self::OnCurve { stability, .. } = self { stability } else { None }
    }

    /// What it has in the column `Branch` or `Stable`, where 1 stands for stable.
    pub fn count(self, column: Column) -> Option<usize> {
        match (self, column) {
            (Self::OnCurve { branch, .. }, Column::Branch) => Some(branch),
            _ => self.stability().map(|stability| usize::from(stability == Stability::Stable)),
        }
    }
}

/// One row.
#[derive(Clone, Debug)]
pub struct TableRow {
    /// That of its point in a sweep, by which the labels of its case are found.
    pub index: u64,
    pub point: Vec<Value>,
    /// Empty if it has failed.
    pub values: Vec<Value>,
    pub estimate: f64,
    pub status: Result<(), Status>,
    pub label: RowLabel,
}

/// What a column holds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Column {
    /// With its index among the parameters, and then the results.
    Number(usize),
    Carried,
    Estimate,
    Status,
    Label,
    Branch,
    Stable,
}

pub fn heading((column, name): (Column, &str)) -> Cell<'_> {
    if column == Column::Carried { Cell::Text(name) } else { Cell::Name(name) }
}

/// The columns of a table.
#[derive(Clone, Debug)]
pub struct Schema {
    pub parameters: Vec<String>,
    /// Whether the first of them is the number of the mode.
    lists_modes: bool,
    /// The other columns of a table of cases, which follow the parameters.
    pub carried: Vec<Label>,
    pub names: Vec<String>,
    /// For each result, whether it is computed, and not given outright by a condition.
    is_found: Vec<bool>,
    /// The results that are asked for by name.
    pub shown: Option<Vec<usize>>,
    /// The name of the column after the status, if rows have a label.
    pub label: Option<&'static str>,
    /// Those that a curve may have after that.
    of_curve: Vec<(Column, &'static str)>,
}

fn given(number: f64) -> Value {
    Value { number, uncertainty: 0.0 }
}

impl TableRow {
    fn of_solution(point: Vec<Value>, solution: &VerifiedSolution, label: RowLabel) -> Self {
        Self {
            index: 0,
            point,
            values: solution.values.clone(),
            estimate: solution.error_estimate,
            status: Ok(()),
            label,
        }
    }

    pub fn of_row(schema: &Schema, row: Row) -> Self {
        let (point, rest) = row.numbers.split_at(schema.parameters.len());
        let (&estimate, values) = rest.split_last().unwrap_or((&f64::NAN, &[]));
        let bounded = |(index, &number): (usize, &f64)| {
            let uncertainty = row.bounds.get(index).copied().unwrap_or_else(|| estimate * number.abs().max(1.0));
            Value { number, uncertainty }
        };
        let values = if row.status.is_ok() { values.iter().enumerate().map(bounded).collect() } else { Vec::new() };
        let label = if schema.label.is_some() && row.status.is_ok() {
            RowLabel::Number(row.solution_number)
        } else {
            RowLabel::None
        };
        Self {
            index: row.point,
            point: point.iter().copied().map(given).collect(),
            values,
            estimate,
            status: row.status,
            label,
        }
    }
}

impl Schema {
    fn new(parameters: Vec<String>, names: &[String], verifier: &Verifier, label: Option<AddedColumn>) -> Self {
        let label = label.map(|column| column.beside(parameters.iter().chain(names)));
        let is_found = (0..names.len()).map(|index| verifier.is_found(index)).collect();
        let names = names.to_vec();
        Self {
            parameters,
            lists_modes: false,
            carried: Vec::new(),
            names,
            is_found,
            shown: None,
            label,
            of_curve: Vec::new(),
        }
    }

    pub fn of_sweep(sweep: &Sweep) -> Self {
        let (parameters, verifier) =
            (sweep.grid.axes.iter().map(|axis| axis.name.clone()).collect(), sweep.solver.verifier());
        let lists_modes = sweep.lists_modes();
        let label = (verifier.context.options.all && !lists_modes).then_some(AddedColumn::Solution);
        let mut schema = Self { lists_modes, ..Self::new(parameters, verifier.names(), verifier, label) };
        // A label gives way to any column that the results or the profiles may have, whichever are shown.
        let of_problem =
            [&schema.parameters[lists_modes.into()..], &schema.names, &verifier.context.columns()].concat();
        let added = [AddedColumn::Estimate, AddedColumn::Status].into_iter().chain(label);
        let added = added.chain(lists_modes.then_some(AddedColumn::Mode));
        let added = added.flat_map(|column| [column.usual_name(), column.beside(&of_problem)]);
        let own = FxHashSet::from_iter(added.map(str::to_owned).chain(of_problem.iter().cloned()));
        let mut taken = own.clone();
        for mut label in sweep.grid.labels() {
            let name = on_one_line(&label.name);
            // Published values are often headed by the name of the result that they are to be compared with.
            let name = if own.contains(&name) { format!("{name} given") } else { name };
            let mut numbered = (1..).map(|count| if count == 1 { name.clone() } else { format!("{name} {count}") });
            label.name = numbered.find(|name| taken.insert(name.clone())).unwrap_or_default();
            schema.carried.push(label);
        }
        schema
    }

    pub fn note_of_carried(&self) -> Option<String> {
        let names = self.carried.iter().take(LISTED_LABELS).map(|label| format!("`{}`", clip(&label.name)));
        let (names, more) =
            (Vec::from_iter(names).join(", "), if self.carried.len() > LISTED_LABELS { ", …" } else { "" });
        (!self.carried.is_empty())
            .then(|| format!("columns that name no parameter are copied to the output as text: {names}{more}"))
    }

    /// The names of the columns that the sweep was given.
    pub fn given(&self) -> Vec<String> {
        self.parameters.iter().chain(self.carried.iter().map(|label| &label.name)).cloned().collect()
    }

    /// The same columns with their names, in a table that has these `others` of the problem too.
    pub fn given_columns(&self, others: &[&String]) -> Vec<(Column, &str)> {
        let parameters = self.parameters.iter().enumerate().map(|(index, name)| match index {
            0 if self.lists_modes => {
                AddedColumn::Mode.beside(self.parameters[1..].iter().chain(others.iter().copied()))
            }
            _ => name.as_str(),
        });
        let parameters = parameters.enumerate().map(|(index, name)| (Column::Number(index), name));
        parameters.chain(self.carried.iter().map(|label| (Column::Carried, label.name.as_str()))).collect()
    }

    /// The labels of the point that has this index.
    pub fn carried_cells(&self, index: u64) -> impl Iterator<Item = Cell<'_>> {
        self.carried.iter().map(move |label| Cell::Text(label.at(index)))
    }

    /// `verifier` is that of a curve, whose last name is the parameter's.
    pub fn of_curve(verifier: &Verifier) -> Self {
        let (names, parameter) = verifier.names().split_at(verifier.names().len() - 1);
        Self::new(parameter.to_vec(), names, verifier, Some(AddedColumn::Kind))
    }

    /// With the columns that this curve needs.
    pub fn with_columns_of(&self, curve: &Curve) -> Self {
        let added = [
            (Column::Branch, AddedColumn::Branch, curve.extent == Extent::AllBranches),
            (Column::Stable, AddedColumn::Stable, curve.stability.is_some()),
        ];
        let added = added.into_iter().filter(|entry| entry.2);
        Self {
            of_curve: added
                .map(|(column, added, _)| (column, added.beside(self.parameters.iter().chain(&self.names))))
                .collect(),
            ..self.clone()
        }
    }

    pub fn of_solved(solved: &Solved) -> (Self, Vec<TableRow>) {
        let (verifier, is_numbered) = (&solved.verifier, solved.solutions.len() > 1);
        let entry =
            |(index, solution)| TableRow::of_solution(Vec::new(), solution, RowLabel::Number(solved.label(index).1));
        let label = is_numbered.then(|| AddedColumn::numbering(solved.is_list_of_modes()));
        let schema = Self::new(Vec::new(), verifier.names(), verifier, label);
        (schema, solved.solutions.iter().enumerate().map(entry).collect())
    }

    /// Those that are named, or else those that no condition gives outright.
    pub fn of_interest(&self) -> Vec<usize> {
        self.shown.clone().unwrap_or_else(|| (0..self.names.len()).filter(|&index| self.is_found[index]).collect())
    }

    /// Every result stands in CSV, unless some are named.
    pub fn results(&self, format: Format) -> Vec<usize> {
        if format == Format::Csv && self.shown.is_none() { (0..self.names.len()).collect() } else { self.of_interest() }
    }

    /// No two have the same name.
    pub fn columns(&self, format: Format) -> Vec<(Column, &str)> {
        let (results, first) = (self.results(format), self.parameters.len());
        let names = Vec::from_iter(results.iter().map(|&index| &self.names[index]));
        let mut columns = self.given_columns(&names);
        columns.extend(results.iter().map(|&index| (Column::Number(first + index), self.names[index].as_str())));
        if format == Format::Csv {
            let name = |added: AddedColumn| added.beside(self.parameters.iter().chain(names.iter().copied()));
            columns.push((Column::Estimate, name(AddedColumn::Estimate)));
            columns.push((Column::Status, name(AddedColumn::Status)));
        }
        columns.extend(self.label.map(|name| (Column::Label, name)));
        columns.extend(&self.of_curve);
        columns
    }

    pub fn header(&self, style: TableStyle) -> Vec<u8> {
        style.header(self.columns(style.format).into_iter().map(heading).collect())
    }

    pub fn rows<'a>(&self, style: TableStyle, entries: impl Iterator<Item = &'a TableRow>) -> Vec<u8> {
        let (results, mut text) = (self.results(style.format), Vec::new());
        for TableRow { index, point, values, estimate, status, label } in entries {
            let parameter = |&value: &Value| {
                if value.uncertainty == 0.0 { Cell::Given(value.number) } else { Cell::Found(value, *estimate) }
            };
            let result = |&index: &usize| match values.get(index) {
                Some(&value) if self.is_found[index] => Cell::Found(value, *estimate),
                value => value.map_or(Cell::Empty, |value| Cell::Given(value.number)),
            };
            let status_columns =
                [Cell::Estimate(*estimate), Cell::Name(status.map_or_else(Status::name, |()| "solved"))];
            let of_curve =
                self.of_curve.iter().map(|&(column, _)| label.count(column).map_or(Cell::Empty, Cell::Count));
            let label = self.label.as_ref().map(|_| match *label {
                RowLabel::None => Cell::Empty,
                RowLabel::Number(number) => Cell::Count(number),
                RowLabel::OnCurve { kind, .. } => Cell::Name(kind.name()),
            });
            let cells = point.iter().map(parameter).chain(self.carried_cells(*index)).chain(results.iter().map(result));
            style.row(
                cells
                    .chain(status_columns.into_iter().filter(|_| style.format == Format::Csv))
                    .chain(label)
                    .chain(of_curve),
                &mut text,
            );
        }
        text
    }

    /// The rows between their header and their footer.
    pub fn whole(&self, style: TableStyle, entries: &[TableRow]) -> String {
        let parts = [&self.header(style), &self.rows(style, entries.iter()), style.footer()];
        String::from_utf8_lossy(&parts.concat()).into_owned()
    }

    pub fn block(&self, style: TableStyle, block: &Block) -> Vec<u8> {
        if !style.is_exact() || self.shown.is_some() || self.label.is_some() || !self.carried.is_empty() {
            return self.rows(style, Vec::from_iter(block.rows().map(|row| TableRow::of_row(self, row))).iter());
        }
        // A row that SIMD lanes solve takes less time to compute than a `TableRow` takes to make.
        let mut rows = ExactRows::new(block.statuses.len(), block.width);
        for (numbers, status) in block.numbers.chunks_exact(block.width).zip(&block.statuses) {
            rows.push(numbers);
            match status {
                Ok(()) => rows.text.extend_from_slice(b"solved\n"),
                Err(status) => rows.text.extend(status.name().bytes().chain([b'\n'])),
            }
        }
        rows.text
    }
}

pub fn entries(curve: &Curve) -> impl Iterator<Item = TableRow> {
    curve.points().map(|(branch, Point { kind, parameter, solution, stability })| {
        TableRow::of_solution(
            vec![*parameter],
            solution,
            RowLabel::OnCurve { kind: *kind, branch, stability: *stability },
        )
    })
}
