//! The figures of solutions, of sweeps and of curves. None leaves out a line that it is given.

use super::complex::{Quantity, quantities};
use super::points::Points;
use super::profile::own_columns;
use super::results::{RowLabel, Schema, TableRow};
use super::shown::Shown;
use super::spectrum;
use super::stations::{Field, Stations};
use crate::language::model::{Place, Side};
use crate::language::syntax::clip;
use crate::numerics::Spacing;
use crate::output::picture::{Dashes, Figure, Joining, Line, Panel};
use crate::solver::Solved;
use crate::solver::sweep::KeptSolution;
use crate::symbolic::{Sort, Symbol};
use crate::verify::candidate::{Context, UserProfile};
use crate::verify::{Value, VerifiedSolution, Verifier, brief};

/// A profile is sampled at this many even points, and within no more than this many of its mesh cells.
const EVEN_POINTS: usize = 300;
const MAX_CELLS: usize = 2000;
/// All the profiles of a figure share this many, but each gets the least.
const ALL_CELLS: usize = 100_000;
const LEAST_CELLS: usize = 100;
/// Where each mesh cell is sampled. Its ends are read from inside, so that a jump is drawn as a vertical line.
const CELL_FRACTIONS: [f64; 5] = [1e-6, 0.25, 0.5, 0.75, 1.0 - 1e-6];
/// Lines of one solution share a panel unless their sizes differ by more than this factor.
const SHARED_RATIO: f64 = 4.0;
/// The most lines of one solution in a panel.
const SHARED_LINES: usize = 4;
/// A line of a sweep with no more points than this has them marked.
const SPARSE: usize = 30;

fn lines(
    solution: &VerifiedSolution,
    columns: &[Option<usize>],
    [left, right]: [f64; 2],
    most_cells: usize,
) -> Vec<Vec<[f64; 2]>> {
    // The nodes crowd where the solution is steep, so a thin layer keeps its shape.
    let profile = solution.profile.compacted();
    let user_profile = UserProfile::of(&profile);
    let breaks = user_profile.breaks();
    let within = breaks
        .windows(2)
        .step_by(breaks.len().div_ceil(most_cells))
        .flat_map(|pair| CELL_FRACTIONS.map(|share| pair[0] + (pair[1] - pair[0]) * share));
    let even = (0..=EVEN_POINTS).map(|index| left + (right - left) * index as f64 / EVEN_POINTS as f64);
    let is_bounded = !solution.values.iter().any(|value| value.number.is_infinite());
    let mut places: Vec<_> = within
        .filter(|x| is_bounded && (left..=right).contains(x))
        .chain(even.skip(usize::from(!is_bounded)))
        .collect();
    places.extend(user_profile.jumps().into_iter().filter(|x| (left..=right).contains(x)).flat_map(|x| [x; 2]));
    places.sort_by(f64::total_cmp);
    let mut lines = vec![Vec::new(); columns.len()];
    user_profile.for_each(places.into_iter(), |frame| {
        lines.iter_mut().zip(columns).for_each(|(line, column)| line.extend(column.map(|at| [frame[0], frame[at]])));
    });
    lines
}

/// It is empty if there is only one solution.
pub fn label_of(solved: &Solved, index: usize) -> String {
    let (word, number) = solved.label(index);
    if solved.solutions.len() > 1 { format!("{word} {number}") } else { String::new() }
}

pub fn of_solved(solved: &Solved, shown: &Shown, range: Option<[f64; 2]>) -> Figure {
    let context = &*solved.verifier.context;
    if let Some(spectrum) = spectrum::figure(solved).filter(|_| shown.columns.is_none()) {
        return spectrum;
    }
    let labelled = |(index, solution)| (label_of(solved, index), solution, context);
    of_profiles(context, &Vec::from_iter(solved.solutions.iter().enumerate().map(labelled)), shown, range)
}

/// A panel for each column, with a line for each labelled solution. The columns of one without a label share panels.
/// Each solution comes with the context that it was solved in.
pub fn of_profiles(
    context: &Context,
    solutions: &[(String, &VerifiedSolution, &Context)],
    shown: &Shown,
    range: Option<[f64; 2]>,
) -> Figure {
    let names = context.columns();
    let columns = shown.columns_or_all(names.len());
    // What a mode computes for its profile is dropped with each compact copy.
    let cores = solutions.iter().map(|(_, solution, _)| UserProfile::of(&solution.profile.compacted()).core());
    let drawn = range.or_else(|| cores.reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])).unwrap_or_default();
    let mut panels =
        Vec::from_iter(columns.iter().map(|&column| Panel { label: clip(&names[column]), ..Panel::default() }));
    let most_cells = (ALL_CELLS / solutions.len().max(1)).clamp(LEAST_CELLS, MAX_CELLS);
    for (style, (label, solution, own)) in solutions.iter().enumerate() {
        for (panel, points) in
            panels.iter_mut().zip(lines(solution, &own_columns(&columns, context, own), drawn, most_cells))
        {
            panel.lines.push(Line { label: label.clone(), style, points, ..Line::default() });
        }
    }
    let panels = if matches!(solutions, [(label, ..)] if label.is_empty()) {
        by_size(with_parts_together(panels, shown.columns.is_none()))
    } else {
        panels
    };
    let domain = &context.problem.unfolded().domain;
    let free = domain
        .points()
        .filter_map(|point| if let Place::Free(index) = point.place { Some((point, index)) } else { None });
    let marks = free.flat_map(|(point, index)| {
        let name = &context.problem.constants[index].name;
        let positions = solutions.iter().filter_map(move |(_, solution, own)| {
            let index = own.problem.constants.iter().position(|constant| constant.name == *name)?;
            Some(solution.profile.end(Side::Left)[own.layout.slot(Symbol::Constant(index))])
        });
        positions.map(|position| (position, format!("{} = {}", clip(&point.label), brief(position))))
    });
    Figure { variable: clip(&names[0]), range, panels, marks: marks.collect(), ..Figure::default() }
}

/// A panel for each column, with a line for each station of each labelled solution.
pub fn of_stations(stations: &Stations, fields: &[(String, Field)], range: Option<[f64; 2]>) -> Figure {
    let (names, mut style) = (stations.names(), 0);
    let (variables, columns) = names.split_at(names.len() - stations.columns.len());
    let mut panels = Vec::from_iter(columns.iter().map(|name| Panel { label: clip(name), ..Panel::default() }));
    let range = range.or(if let Points::Even(_, range) = stations.points { range } else { None });
    for (label, field) in fields {
        let widest = range.or_else(|| {
            stations
                .all
                .iter()
                .map(|station| stations.core(*field, station))
                .reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])
        });
        for station in &stations.all {
            let label =
                Vec::from_iter([label.clone(), stations.label(station)].into_iter().filter(|part| !part.is_empty()))
                    .join(", ");
            let mut lines = vec![Vec::new(); panels.len()];
            // A narrow station needs points of its own, beside those that reach as far as the widest.
            for range in
                [widest, Some(stations.core(*field, station)).filter(|_| range.is_none())].into_iter().flatten()
            {
                let Ok(()) =
                    stations.tabulate(*field, station, &Points::Even(EVEN_POINTS, Some(range)), |place, values| {
                        lines.iter_mut().zip(values).for_each(|(line, value)| line.push([place, value.number]));
                        Ok::<_, std::convert::Infallible>(())
                    });
            }
            for (panel, mut points) in panels.iter_mut().zip(lines) {
                points.order_by(|a, b| a[0].total_cmp(&b[0]));
                panel.lines.push(Line { label: label.clone(), style, points, ..Line::default() });
            }
            style += 1;
        }
    }
    Figure {
        variable: variables.last().map_or_else(String::new, |name| clip(name)),
        range,
        panels,
        ..Figure::default()
    }
}

/// The same for the rows of a sweep.
pub fn of_family_at_stations(
    stations: &Stations,
    verifier: &Verifier,
    schema: &Schema,
    rows: &[(TableRow, KeptSolution)],
) -> Figure {
    let named = |entry: &TableRow| {
        Vec::from_iter(schema.parameters.iter().map(String::as_str).zip(entry.point.iter().map(|value| value.number)))
    };
    let inputs = Vec::from_iter(rows.iter().map(|(entry, _)| named(entry)));
    let fields = rows.iter().zip(&inputs).map(|((entry, kept), inputs)| {
        (
            legend(schema, entry, 0..schema.parameters.len()),
            Field { inputs, verifier, context: &kept.context, solution: &kept.solution },
        )
    });
    of_stations(stations, &Vec::from_iter(fields), None)
}

/// Puts the two parts of each complex column in one panel, with its modulus, which then needs no panel of its own unless it
/// was asked for.
fn with_parts_together(single: Vec<Panel>, is_modulus_implied: bool) -> Vec<Panel> {
    let names = Vec::from_iter(single.iter().map(|panel| panel.label.clone()));
    let panel = |Quantity { name, re, im }| {
        let Some(im) = im else { return single[re].clone() };
        let [re, im] = [re, im].map(|part| Line { label: names[part].clone(), ..single[part].lines[0].clone() });
        let points = re.points.iter().zip(&im.points).map(|(re, im)| [re[0], re[1].hypot(im[1])]).collect();
        let modulus = Line { label: format!("|{name}|"), points, ..Line::default() };
        let lines = [modulus, Line { style: 1, ..re }, Line { style: 2, ..im }];
        Panel { label: name.to_owned(), lines: lines.into(), dots: Vec::new() }
    };
    let shown = quantities(&names, &Vec::from_iter(0..names.len())).into_iter();
    shown.filter(|quantity| !(is_modulus_implied && quantity.name.starts_with("abs("))).map(panel).collect()
}

/// Joins the panels that have one line each.
fn by_size(panels: Vec<Panel>) -> Vec<Panel> {
    let (single, complex): (Vec<_>, Vec<_>) = panels.into_iter().partition(|panel| panel.lines.len() == 1);
    let size = |line: &Line| line.points.iter().map(|point| point[1].abs()).fold(f64::MIN_POSITIVE, f64::max);
    let mut panels = Vec::<Panel>::new();
    for line in single
        .into_iter()
        .flat_map(|Panel { label, lines, .. }| lines.into_iter().map(move |line| Line { label: label.clone(), ..line }))
    {
        let is_similar = |other: &Line| (SHARED_RATIO.recip()..SHARED_RATIO).contains(&(size(other) / size(&line)));
        match panels.iter_mut().find(|panel| panel.lines.len() < SHARED_LINES && panel.lines.iter().all(is_similar)) {
            Some(panel) => {
                panel.label += &format!(", {}", line.label);
                panel.lines.push(Line { style: panel.lines.len(), ..line });
            }
            None => panels.push(Panel { label: line.label.clone(), lines: vec![line], dots: Vec::new() }),
        }
    }
    panels.iter_mut().filter(|panel| panel.lines.len() == 1).for_each(|panel| panel.lines[0].label.clear());
    [complex, panels].concat()
}

/// The profiles of a sweep. The legend names the parameters that differ between them.
pub fn of_family(
    context: &Context,
    schema: &Schema,
    rows: &[(TableRow, KeptSolution)],
    shown: &Shown,
    range: Option<[f64; 2]>,
) -> Figure {
    let differs = |&index: &usize| {
        rows.len() == 1 || rows.iter().any(|(row, _)| row.point[index].number != rows[0].0.point[index].number)
    };
    let named = Vec::from_iter((0..schema.parameters.len()).filter(differs));
    let solutions =
        rows.iter().map(|(entry, kept)| (legend(schema, entry, named.iter().copied()), &kept.solution, &*kept.context));
    of_profiles(context, &Vec::from_iter(solutions), shown, range)
}

/// `M = 1, solution 2`, for the parameters with these indices.
fn legend(schema: &Schema, entry: &TableRow, parameters: impl Iterator<Item = usize>) -> String {
    let values =
        parameters.map(|index| format!("{} = {}", clip(&schema.parameters[index]), brief(entry.point[index].number)));
    let number = if let RowLabel::Number(number) = entry.label { Some(format!("solution {number}")) } else { None };
    Vec::from_iter(values.chain(number)).join(", ")
}

/// A panel for each result, against the last parameter, with a line for each value of the others.
pub fn of_sweep(schema: &Schema, entries: &[TableRow], spacing: Spacing, range: Option<[f64; 2]>) -> Figure {
    let last = schema.parameters.len() - 1;
    let mut groups = Vec::<(String, Vec<&TableRow>)>::new();
    let mut places = rustc_hash::FxHashMap::default();
    for entry in entries {
        // A point that failed leaves a gap in the line of the first solution.
        let number = if let RowLabel::Number(number) = entry.label { number } else { 1 };
        let key = (Vec::from_iter(entry.point[..last].iter().map(|value| value.number.to_bits())), number);
        let place = *places.entry(key).or_insert(groups.len());
        if place == groups.len() {
            let label = schema.label.as_ref().map_or(RowLabel::None, |_| RowLabel::Number(number));
            groups.push((legend(schema, &TableRow { label, ..entry.clone() }, 0..last), Vec::new()));
        }
        groups[place].1.push(entry);
    }
    groups.iter_mut().for_each(|(_, rows)| rows.order_by(|a, b| a.point[last].number.total_cmp(&b.point[last].number)));
    let panel = |result: usize| {
        let line = |(style, (label, entries)): (usize, &(String, Vec<&TableRow>))| Line {
            label: label.clone(),
            style,
            points: entries.iter().map(|entry| [entry.point[last].number, plotted(entry, result)]).collect(),
            joining: if entries.len() <= SPARSE { Joining::Marked } else { Joining::Straight },
            dashes: Dashes::OfStyle,
        };
        Panel {
            label: clip(&schema.names[result]),
            lines: groups.iter().enumerate().map(line).collect(),
            dots: Vec::new(),
        }
    };
    let panels = schema.of_interest().into_iter().map(panel).collect();
    Figure { variable: clip(&schema.parameters[last]), spacing, range, panels, marks: Vec::new() }
}

/// What its error cannot tell from zero would be drawn as noise.
pub(super) fn plotted(entry: &TableRow, result: usize) -> f64 {
    entry.values.get(result).map_or(f64::NAN, |&value| significant(value))
}

pub(super) fn significant(value: Value) -> f64 {
    if value.number.abs() <= value.uncertainty { 0.0 } else { value.number }
}
