//! An earlier solution to start from.

use std::sync::Arc;

use serde_json::Value;

use super::stack::with_room;
use super::{Error, Solution};
use crate::language::model;
use crate::language::syntax::{Diagnostic, clip, decode_table};
use crate::output::added::AddedColumn;
use crate::solver::Status;
use crate::solver::sweep::records;
use crate::verify::candidate::UserProfile;

/// A solution's mesh is thinned to about this many places.
const MOST_PLACES: usize = 2000;
/// Between two nodes of a mesh the solution is a polynomial of high degree, which a cubic follows in so many steps.
const STEPS_IN_CELL: usize = 4;

/// A profile that takes the place of the guesses, as with `--start`. It is stretched onto the problem's interval.
///
/// ```
/// use fbpc::{Options, Problem, Start};
///
/// let slab = Problem::parse("u'' + exp(u) = 0; u(0) = u(1) = 0")?;
/// let high = Start::new().column("x", [0.0, 0.5, 1.0]).column("u", [0.0, 4.0, 0.0]);
/// let upper = slab.solve(&Options::new().start(high))?;
/// assert!((upper.value("u'(0)").unwrap() - 10.846_899_019).abs() < 1e-8);
/// let again = slab.solve(&Options::new().start(Start::of(&upper)))?;
/// assert!((again.value("u'(0)").unwrap() - 10.846_899_019).abs() < 1e-8);
/// # Ok::<(), fbpc::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Start(pub(super) Arc<model::Start>);

impl Start {
    /// A longer file is refused.
    pub(crate) const MAX_BYTES: usize = 64 << 20;

    /// One that has no columns yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds the values of the variable, from left to right, or those of a function there. NaN is an empty cell.
    pub fn column(mut self, name: &str, cells: impl IntoIterator<Item = f64>) -> Self {
        Arc::make_mut(&mut self.0).columns.push((name.to_owned(), cells.into_iter().collect()));
        self
    }

    /// Adds the value of a `free` or `unknown` name, or of a function that is to start as a constant.
    pub fn value(mut self, name: &str, value: f64) -> Self {
        Arc::make_mut(&mut self.0).values.push((name.to_owned(), value));
        self
    }

    /// Its columns, in order.
    pub fn columns(&self) -> impl Iterator<Item = (&str, &[f64])> {
        self.0.columns.iter().map(|(name, cells)| (&name[..], &cells[..]))
    }

    /// The profile of a solution on its own mesh, and its values.
    pub fn of(solution: &Solution) -> Self {
        let names = solution.solved.verifier.context.columns();
        let mut columns = vec![Vec::new(); names.len()];
        with_room(|| {
            let profile = UserProfile::of(&solution.solution().profile);
            profile.for_each(places_on_mesh(&profile).into_iter(), |row| {
                columns.iter_mut().zip(row).for_each(|(column, &cell)| column.push(cell));
            });
        });
        let start = names.iter().zip(columns).fold(Self::new(), |start, (name, cells)| start.column(name, cells));
        solution.values().fold(start, |start, (name, value)| start.value(name, value))
    }

    /// Reads the JSON of a solve that has a profile, or a CSV profile. Of several solutions it takes the first.
    pub fn parse(source: impl AsRef<[u8]>) -> Result<Self, Error> {
        let read = || {
            if source.as_ref().len() > Self::MAX_BYTES {
                return Err(Diagnostic::new("the start is larger than the limit of 64 MiB")
                    .help("some hundred points are enough"));
            }
            let text = decode_table(source.as_ref()).map_err(|fault| fault.note("it was given as the start"))?;
            if text.trim_start().starts_with('{') { Self::from_json(&text) } else { Self::from_csv(&text) }
        };
        read().map_err(|fault| Error::apart(Status::Invalid, fault))
    }

    fn from_json(text: &str) -> Result<Self, Diagnostic> {
        let report: Value =
            serde_json::from_str(text).map_err(|fault| unreadable(format!("the start is not valid JSON: {fault}")))?;
        let profile = report["profile"]
            .as_object()
            .ok_or_else(|| unreadable("the JSON of the start has no `profile`".to_owned()))?;
        let number = |cell: &Value| if cell.is_null() { Some(f64::NAN) } else { cell.as_f64() };
        let start = profile.iter().try_fold(Self::new(), |start, (name, cells)| {
            let cells: Option<Vec<f64>> = cells.as_array().and_then(|cells| cells.iter().map(number).collect());
            cells
                .map(|cells| start.column(name, cells))
                .ok_or_else(|| unreadable(format!("in the start, `{}` is not a list of numbers", clip(name))))
        })?;
        let values = report["values"].as_object().into_iter().flatten();
        Ok(values
            .filter_map(|(name, value)| Some((name, value.as_f64()?)))
            .fold(start, |start, (name, value)| start.value(name, value)))
    }

    fn from_csv(text: &str) -> Result<Self, Diagnostic> {
        let header_with = |separator: u8| records(text, separator).find(|record| record.has_content());
        let width = |&separator: &u8| header_with(separator).map_or(0, |header| header.width());
        let separator = [b';', b'\t', b','].into_iter().max_by_key(width).unwrap_or(b',');
        let mut rows = records(text, separator).filter(|record| record.has_content());
        let header = rows.next().ok_or_else(|| unreadable("the start is empty".to_owned()))?;
        // pandas writes its row numbers under an empty name.
        let named = (0..header.width()).filter(|&index| !header.cell(index).is_empty());
        let mut columns = Vec::from_iter(named.map(|index| (index, Vec::new())));
        for row in rows {
            if row.width() != header.width() {
                return Err(unreadable(format!(
                    "line {} of the start has {} cells, and its header {}",
                    row.line,
                    row.width(),
                    header.width()
                )));
            }
            for (index, cells) in &mut columns {
                let (cell, name) = (row.cell(*index), header.cell(*index));
                let number = if cell.is_empty() {
                    Ok(f64::NAN)
                } else {
                    cell.replace(',', if separator == b',' { "," } else { "." }).parse()
                };
                cells.push(number.map_err(|_| {
                    unreadable(format!(
                        "in line {} of the start, `{}` under `{}` is not a number",
                        row.line,
                        clip(cell),
                        clip(name)
                    ))
                })?);
            }
        }
        let is_count = |cells: &[f64]| cells.iter().all(|cell| cell.fract() == 0.0) && cells.is_sorted();
        if let Some((_, numbers)) =
            columns.pop_if(|(index, cells)| AddedColumn::is_numbering(header.cell(*index)) && is_count(cells))
        {
            let first = numbers.partition_point(|&number| number == numbers[0]);
            columns.iter_mut().for_each(|(_, cells)| cells.truncate(first));
        }
        Ok(columns.into_iter().fold(Self::new(), |start, (index, cells)| start.column(header.cell(index), cells)))
    }
}

fn unreadable(why: String) -> Diagnostic {
    Diagnostic::new(why).help(model::HOW_TO_MAKE_A_START)
}

/// The nodes and some places between them, with each jump twice.
fn places_on_mesh(profile: &UserProfile) -> Vec<f64> {
    let (nodes, jumps, [left, right]) = (profile.breaks(), profile.jumps(), profile.interval());
    let nodes =
        Vec::from_iter([left].into_iter().chain(nodes.into_iter().filter(|&x| left < x && x < right)).chain([right]));
    let steps = STEPS_IN_CELL.max(super::DEFAULT_POINTS / nodes.len());
    let within = |&[from, to]: &[f64; 2]| (0..steps).map(move |step| from + (to - from) * step as f64 / steps as f64);
    let thinned = nodes.array_windows().flat_map(within).step_by((steps * nodes.len()).div_ceil(MOST_PLACES));
    let mut places = Vec::from_iter(thinned.chain([right]).chain(jumps.iter().copied()));
    places.sort_by(f64::total_cmp);
    places.dedup();
    places.extend(jumps);
    places.sort_by(f64::total_cmp);
    places
}
