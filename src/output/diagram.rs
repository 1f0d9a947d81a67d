//! The figure of a curve: a bifurcation diagram, with a panel for each result.

use std::ops::Range;

use super::figure::{plotted, significant};
use super::picture::{Dashes, Dot, Figure, Joining, Line, Panel};
use super::results::{Schema, TableRow};
use crate::language::syntax::clip;
use crate::numerics::Spacing;
use crate::solver::trace::{Branch, Curve, End, Kind, Stability};
use crate::symbolic::Sort;
use crate::verify::brief;

/// A branch that runs away is drawn up to this many times the size of the rest.
const RUNAWAY: f64 = 10.0;

/// One branch among the rows of a table.
#[derive(Clone, Debug)]
pub struct BranchRows {
    rows: Range<usize>,
    /// Among those, the one from which it was followed.
    start: usize,
    ends: [End; 2],
}

impl BranchRows {
    pub fn of(curve: &Curve) -> Vec<Self> {
        let mut end = 0;
        let rows = |branch: &Branch| {
            end += branch.points.len();
            Self { rows: end - branch.points.len()..end, start: branch.start, ends: branch.ends }
        };
        curve.branches.iter().map(rows).collect()
    }

    /// The largest size of a result that is drawn. A branch that runs away would flatten the rest of the curve.
    fn largest_drawn(&self, entries: &[TableRow], result: usize) -> f64 {
        let (entries, ends) = (&entries[self.rows.clone()], self.ends);
        let notable =
            (0..entries.len()).filter(|&index| index == self.start || entries[index].label.kind() != Kind::Regular);
        let [first, last] = [(notable.clone().min(), 0, ends[0]), (notable.max(), entries.len() - 1, ends[1])].map(
            |(notable, outer, end)| notable.filter(|_| matches!(end, End::Grows | End::MovesOff)).unwrap_or(outer),
        );
        let mut sizes = Vec::from_iter(entries.iter().map(|entry| plotted(entry, result).abs()));
        let largest_bounded = sizes[first..=last].iter().copied().fold(0.0, f64::max);
        // Half of the points are always in view.
        (RUNAWAY * largest_bounded).max(*sizes.select_nth_unstable_by(entries.len() / 2, f64::total_cmp).1)
    }

    /// Its rows from each fold to the next, the nearest to the start first.
    fn between_folds(&self, entries: &[TableRow]) -> Vec<Range<usize>> {
        let (start, folds) = (
            self.rows.start + self.start,
            self.rows.clone().filter(|&index| entries[index].label.kind() == Kind::Fold),
        );
        let edges = Vec::from_iter([self.rows.start].into_iter().chain(folds).chain([self.rows.end - 1]));
        let mut parts = Vec::from_iter(edges.array_windows().map(|&[from, to]| from..to + 1));
        parts.order_by_key(|part| (part.start.saturating_sub(start) + start.saturating_sub(part.end - 1), part.start));
        parts
    }

    /// Its stretches of one stability. The step to a point that has none counts with its other end.
    fn by_stability(&self, entries: &[TableRow]) -> Vec<(Range<usize>, Option<Stability>)> {
        let of_step = |&row: &usize| entries[row].label.stability().or(entries[row + 1].label.stability());
        let steps = Vec::from_iter(self.rows.start..self.rows.end - 1);
        steps
            .chunk_by(|a, b| of_step(a) == of_step(b))
            .map(|run| (run[0]..run[run.len() - 1] + 2, of_step(&run[0])))
            .collect()
    }
}

/// The lines of every panel, each with its rows. If the stability is known, they are solid where it holds and dashed elsewhere. If not, a
/// single branch is solid where it began, and changes at each fold.
fn lines(entries: &[TableRow], branches: &[BranchRows]) -> Vec<(Line, Range<usize>)> {
    let line = |label: String, style: usize, dashes: Dashes| Line {
        label,
        style,
        points: Vec::new(),
        joining: Joining::Smooth,
        dashes,
    };
    if entries.iter().all(|entry| entry.label.stability().is_none()) {
        // In a diagram of several branches, dashes would be read as unstable.
        let (parts, dashes) = match branches {
            [only] => (only.between_folds(entries), Dashes::OfStyle),
            _ => (branches.iter().map(|branch| branch.rows.clone()).collect(), Dashes::Solid),
        };
        let label = |index: usize| if parts.len() > 1 { format!("branch {}", index + 1) } else { String::new() };
        return parts
            .iter()
            .enumerate()
            .map(|(index, rows)| (line(label(index), index, dashes), rows.clone()))
            .collect();
    }
    let mut lines = Vec::<(Line, Range<usize>)>::new();
    for (index, branch) in branches.iter().enumerate() {
        for (rows, stability) in branch.by_stability(entries) {
            let (word, style, dashes) = match stability {
                Some(Stability::Stable) => ("stable", index, Dashes::Solid),
                Some(Stability::Unstable) => ("unstable", index, Dashes::Dashed),
                None => ("not known", index, Dashes::Dotted),
            };
            let label = if branches.len() > 1 { format!("branch {}, {word}", index + 1) } else { word.to_owned() };
            let is_named = lines.iter().any(|(line, _)| line.label == label);
            lines.push((line(if is_named { String::new() } else { label }, style, dashes), rows));
        }
    }
    lines
}

pub fn of_curve(
    schema: &Schema,
    entries: &[TableRow],
    branches: &[BranchRows],
    spacing: Spacing,
    range: Option<[f64; 2]>,
) -> Figure {
    let (name, lines) = (clip(&schema.parameters[0]), lines(entries, branches));
    let panel = |result: usize| {
        let largest = branches.iter().map(|branch| branch.largest_drawn(entries, result)).fold(0.0, f64::max);
        let point = |entry: &TableRow| {
            [
                entry.point[0].number,
                Some(plotted(entry, result)).filter(|value| value.abs() <= largest).unwrap_or(f64::NAN),
            ]
        };
        let mut dots = Vec::<Dot>::new();
        for entry in entries.iter().filter(|entry| entry.label.kind() != Kind::Regular) {
            let dot = Dot {
                point: point(entry),
                label: format!("{name} = {}", brief(significant(entry.point[0]))),
                is_filled: entry.label.kind() == Kind::Fold,
            };
            // A branch point is on two branches.
            let is_drawn = branches.len() > 1
                && dots.iter().any(|known| known.label == dot.label && brief(known.point[1]) == brief(dot.point[1]));
            dots.extend((!is_drawn).then_some(dot));
        }
        let line = |(line, rows): &(Line, Range<usize>)| Line {
            points: entries[rows.clone()].iter().map(point).collect(),
            ..line.clone()
        };
        Panel { label: clip(&schema.names[result]), lines: lines.iter().map(line).collect(), dots }
    };
    let panels = schema.of_interest().into_iter().map(panel).collect();
    Figure { variable: name, spacing, range, panels, marks: Vec::new() }
}
