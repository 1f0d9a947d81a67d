//! What a picture shows.

use crate::candidate::Portrait;
use crate::driver::Solved;
use crate::judge::{Answer, brief};
use crate::model::{Place, Side};
use crate::sweep::{Block, Spacing, Sweep};
use crate::symbolic::Symbol;
use crate::syntax::clip;

const MAX_PANELS: usize = 6;
const MAX_CURVES: usize = 8;
const EVEN_POINTS: usize = 300;
const MAX_CELLS: usize = 2000;
/// Curves share a panel unless their sizes differ by more than this.
const SIMILAR_SIZE: f64 = 4.0;
/// A sweep's picture keeps about this many rows of each curve.
const MAX_ROWS: u64 = 2000;

/// Where a cell is drawn through. Its ends are read from inside, so that a jump stands upright.
const SHARES: [f64; 5] = [1e-6, 0.25, 0.5, 0.75, 1.0 - 1e-6];

pub struct Curve {
    pub label: String,
    /// A point that is not finite leaves a gap.
    pub points: Vec<(f64, f64)>,
}

pub struct Panel {
    pub label: String,
    pub curves: Vec<Curve>,
}

/// Panels above one another, with a common horizontal axis.
pub struct Figure {
    pub variable: String,
    pub spacing: Spacing,
    pub panels: Vec<Panel>,
    /// Free boundaries, with their labels.
    pub marks: Vec<(f64, String)>,
}

fn curves(answer: &Answer, columns: &[String], [left, right]: [f64; 2]) -> Vec<Curve> {
    // The nodes crowd where the solution is steep, so a thin layer keeps its shape.
    let portrait = Portrait::of(&answer.profile);
    let breaks = portrait.breaks();
    let within = breaks
        .windows(2)
        .step_by(breaks.len().div_ceil(MAX_CELLS))
        .flat_map(|pair| SHARES.map(|share| pair[0] + (pair[1] - pair[0]) * share));
    let even = (0..=EVEN_POINTS).map(|index| left + (right - left) * index as f64 / EVEN_POINTS as f64);
    let is_bounded = !answer.values.iter().any(|value| value.number.is_infinite());
    let mut places: Vec<_> = within
        .filter(|x| is_bounded && (left..=right).contains(x))
        .chain(even.skip(usize::from(!is_bounded)))
        .collect();
    places.sort_by(f64::total_cmp);
    let mut curves: Vec<_> = columns[1..].iter().map(|name| Curve { label: clip(name), points: Vec::new() }).collect();
    portrait.for_each(places.into_iter(), |frame| {
        curves.iter_mut().zip(&frame[1..]).for_each(|(curve, &value)| curve.points.push((frame[0], value)));
    });
    curves
}

impl Figure {
    pub fn of_solutions(solved: &Solved) -> Self {
        let (context, answers) = (&solved.judge.context, &solved.answers);
        let columns = context.columns();
        let ranges = answers.iter().map(|answer| Portrait::of(&answer.profile).core());
        let range = ranges.reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]).unwrap_or_default();
        let mut panels: Vec<Panel> = Vec::new();
        for (index, answer) in answers.iter().enumerate() {
            for (component, curve) in curves(answer, &columns, range).into_iter().enumerate() {
                if answers.len() == 1 {
                    place_by_size(&mut panels, curve);
                } else {
                    panels.extend((index == 0).then(|| Panel { label: curve.label, curves: Vec::new() }));
                    let (word, number) = solved.label(index);
                    panels[component].curves.push(Curve { label: format!("{word} {number}"), points: curve.points });
                }
            }
        }
        let domain = &context.problem.view.as_ref().map_or(&context.problem, |view| &view.unfolded).domain;
        let free = domain
            .points()
            .filter_map(|point| if let Place::Free(index) = point.place { Some((point, index)) } else { None });
        let marks = free.flat_map(|(point, index)| {
            let positions = answers
                .iter()
                .map(move |answer| answer.profile.end(Side::Left)[context.layout.slot(Symbol::Constant(index))]);
            positions.map(|position| (position, format!("{} = {}", clip(&point.label), brief(position))))
        });
        Self { variable: clip(&columns[0]), spacing: Spacing::Linear, panels, marks: marks.collect() }
    }

    /// The rows of a block that the picture of this sweep needs.
    pub fn rows_to_keep(sweep: &Sweep, block: &Block) -> Vec<(u64, Vec<f64>)> {
        let (line, lines) = (sweep.grid.line(), sweep.grid.count / sweep.grid.line());
        let is_kept = |index: u64| {
            let place = index % line;
            (sweep.lists_modes() && sweep.grid.axes.len() == 2
                || (index / line).is_multiple_of(lines.div_ceil(MAX_CURVES as u64)))
                && (place.is_multiple_of(line.div_ceil(MAX_ROWS)) || place + 1 == line)
        };
        (block.first..)
            .zip(block.rows())
            .filter(|row| is_kept(row.0))
            .map(|(index, row)| (index / line, row.0.to_vec()))
            .collect()
    }

    /// Each value that the solve finds, against the last swept parameter.
    pub fn of_sweep(sweep: &Sweep, rows: &[(u64, Vec<f64>)]) -> Self {
        let (axes, judge) = (&sweep.grid.axes, sweep.solver.judge());
        let last = axes.len() - 1;
        let label = |row: &[f64]| {
            axes[..last]
                .iter()
                .zip(row)
                .map(|(axis, value)| format!("{} = {}", clip(&axis.name), brief(*value)))
                .collect::<Vec<_>>()
        };
        let panel = |(index, name): (usize, &String)| {
            let curve = |line: &[(u64, Vec<f64>)]| {
                let mut points: Vec<_> = line.iter().map(|row| (row.1[last], row.1[axes.len() + index])).collect();
                points.sort_by(|a, b| a.0.total_cmp(&b.0));
                Curve { label: if last == 0 { clip(name) } else { label(&line[0].1).join(", ") }, points }
            };
            Panel { label: clip(name), curves: rows.chunk_by(|a, b| a.0 == b.0).map(curve).collect() }
        };
        let mut found: Vec<_> = judge.names().iter().enumerate().filter(|(index, _)| judge.is_found(*index)).collect();
        // Reports and constants come last in the list, and are what the user cares for most.
        found.drain(..found.len().saturating_sub(MAX_PANELS));
        Self {
            variable: clip(&axes[last].name),
            spacing: axes[last].spacing(),
            panels: found.into_iter().map(panel).collect(),
            marks: Vec::new(),
        }
    }
}

fn place_by_size(panels: &mut Vec<Panel>, curve: Curve) {
    let size = |curve: &Curve| curve.points.iter().map(|point| point.1.abs()).fold(f64::MIN_POSITIVE, f64::max);
    let is_similar = |panel: &Panel| {
        panel.curves.iter().all(|other| (1.0 / SIMILAR_SIZE..SIMILAR_SIZE).contains(&(size(other) / size(&curve))))
    };
    match panels.iter().position(is_similar).or((panels.len() == MAX_PANELS).then_some(MAX_PANELS - 1)) {
        Some(index) => {
            panels[index].label += &format!(", {}", curve.label);
            panels[index].curves.push(curve);
        }
        None => panels.push(Panel { label: curve.label.clone(), curves: vec![curve] }),
    }
}
