//! Profiles as a table.

use std::io::{self, Write};

use super::added::AddedColumn;
use super::cell::{Cell, TableStyle};
use super::results::{Schema, heading};
use super::shown::Shown;
use crate::language::model::Side;
use crate::solver::Solved;
use crate::solver::sweep::{KeptSolution, Row};
use crate::verify::candidate::{Context, Probes, SETTLED, UserProfile};
use crate::verify::{Value, VerifiedSolution, Verifier};

/// A profile's default range is cut at this many widths of the core, if its tail is very slow.
const LONGEST_TAIL: f64 = 5.0;
/// A place within this share of a jump is on it, but for rounding.
const ON_JUMP: f64 = 8.0 * f64::EPSILON;
/// The points at which a column's size is taken.
const SIZE_SAMPLES: usize = 64;

/// Where a profile is written.
#[derive(Clone, Debug)]
pub enum Points {
    /// Over this range, as far as it is on the interval.
    Even(usize, Option<[f64; 2]>),
    At(Vec<f64>),
}

impl Points {
    /// A jump among them stands twice, once for each of its sides. Even points are joined by all the jumps between them.
    pub fn of<'a>(&'a self, profile: &UserProfile) -> Box<dyn Iterator<Item = f64> + 'a> {
        let (count, [left, right]) = match *self {
            Self::At(ref places) => {
                let jumps = profile.jumps();
                let jump = move |x: f64| jumps.iter().copied().find(|jump| (x - jump).abs() <= ON_JUMP * jump.abs());
                return Box::new(
                    places.iter().flat_map(move |&x| jump(x).map_or([Some(x), None], |jump| [Some(jump); 2])).flatten(),
                );
            }
            Self::Even(count, Some([low, high])) => {
                (count, [low.max(profile.domain()[0]), high.min(profile.domain()[1])])
            }
            Self::Even(count, None) => {
                let ([left, right], [low, high]) = (profile.extent(SETTLED), profile.core());
                (count, [left.max(high - LONGEST_TAIL * (high - low)), right.min(low + LONGEST_TAIL * (high - low))])
            }
        };
        let place = move |index| {
            if index + 1 == count { right } else { left + (right - left) * index as f64 / (count - 1) as f64 }
        };
        let mut even = (0..if left <= right { count } else { 0 }).map(place).peekable();
        let mut jumps =
            profile.jumps().into_iter().filter(move |x| (left..=right).contains(x)).flat_map(|x| [x; 2]).peekable();
        Box::new(std::iter::from_fn(move || {
            let Some(&jump) = jumps.peek() else { return even.next() };
            while even.next_if(|x| (x - jump).abs() <= ON_JUMP * jump.abs()).is_some() {}
            even.next_if(|&x| x < jump).or_else(|| jumps.next())
        }))
    }

    pub fn probes(&self) -> Probes {
        if let Self::At(places) = self { Probes::At(places.clone()) } else { Probes::Everywhere }
    }
}

/// As `UserProfile::tabulate`, but what has no finite limit at an end is not finite there. The curve stops just short
/// of a singular end, and would give a huge number.
pub fn tabulate<E>(
    (verifier, solution): (&Verifier, &VerifiedSolution),
    places: impl Iterator<Item = f64>,
    row: impl FnMut(&[f64]) -> Result<(), E>,
) -> Result<(), E> {
    tabulate_in(&verifier.context, (verifier, solution), places, row)
}

/// The same for a profile with the columns of `context`. The verifier names the values.
fn tabulate_in<E>(
    context: &Context,
    (verifier, solution): (&Verifier, &VerifiedSolution),
    places: impl Iterator<Item = f64>,
    mut row: impl FnMut(&[f64]) -> Result<(), E>,
) -> Result<(), E> {
    let user_profile = UserProfile::of(&solution.profile);
    if solution.values.iter().all(|value| value.number.is_finite()) {
        return user_profile.tabulate(places, row);
    }
    let (problem, columns) = (&context.problem, context.columns());
    let limits = Side::BOTH.map(|side| {
        let label = &problem.unfolded().end(side).label;
        let limit = |column: &String| {
            let index = verifier.names().iter().position(|name| *name == format!("{column}({label})"))?;
            Some(solution.values.get(index)?.number).filter(|number| !number.is_finite())
        };
        Vec::from_iter(columns.iter().map(limit))
    });
    let ends = user_profile.domain();
    user_profile.tabulate(places, |frame| match ends.iter().position(|&end| end == frame[0]) {
        Some(end) => {
            row(&Vec::from_iter(limits[end].iter().zip(frame).map(|(limit, &number)| limit.unwrap_or(number))))
        }
        None => row(frame),
    })
}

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
}

impl<'a> Profiles<'a> {
    pub fn new(verifier: &'a Verifier, points: &'a Points, shown: &Shown, style: TableStyle) -> Self {
        Self { verifier, points, columns: shown.columns_or_all(verifier.context.columns().len()), style }
    }

    /// That of the profiles of a sweep.
    pub fn sweep_header(&self, schema: &Schema) -> Vec<u8> {
        self.header(Some(schema), schema.label.map(|_| AddedColumn::Solution))
    }

    fn header(&self, schema: Option<&Schema>, numbering: Option<AddedColumn>) -> Vec<u8> {
        let all = self.verifier.context.columns();
        let names = Vec::from_iter([0].iter().chain(&self.columns).map(|&column| &all[column]));
        let (parameters, given) =
            schema.map(|schema| (&schema.parameters[..], schema.given_columns(&names))).unwrap_or_default();
        let numbering = numbering.map(|column| column.beside(parameters.iter().chain(names.iter().copied())));
        let rest = names.iter().map(|name| name.as_str()).chain(numbering).map(Cell::Name);
        self.style.header(given.into_iter().map(heading).chain(rest).collect())
    }

    fn write(
        &self,
        given: &[Cell],
        (solution, context): (&VerifiedSolution, &Context),
        number: Option<usize>,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        // What a mode computes for its profile is then dropped before the next one's.
        let solution = &solution.clone().compacted();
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
        self.write(&given, (solution, context), number, out)
    }

    pub fn write_solved(&self, solved: &Solved, out: &mut dyn Write) -> io::Result<()> {
        let label = |index: usize| (solved.solutions.len() > 1).then(|| solved.label(index));
        out.write_all(&self.header(None, label(0).map(|_| AddedColumn::numbering(solved.is_list_of_modes()))))?;
        for (index, solution) in solved.solutions.iter().enumerate() {
            self.write(&[], (solution, &solved.verifier.context), label(index).map(|(_, number)| number), out)?;
        }
        out.write_all(self.style.footer())
    }
}
