//! Profiles and sweeps as comma-separated values.

use std::io::{self, Write};

use crate::candidate::Portrait;
use crate::driver::Solved;
use crate::judge::Status;
use crate::sweep::{Block, Sweep};

/// A profile's default range ends where it is this close to its far field, unless the tail is very slow.
const SETTLED: f64 = 1e-8;
const LONGEST_TAIL: f64 = 5.0;

/// The last columns of every sweep.
pub const SWEEP_COLUMNS: [&str; 2] = ["error_estimate", "status"];

/// Where a profile is written.
#[derive(Clone, Debug)]
pub enum Points {
    Even(usize),
    At(Vec<f64>),
}

impl Points {
    pub fn of<'a>(&'a self, profile: &Portrait) -> Box<dyn Iterator<Item = f64> + 'a> {
        match *self {
            Self::At(ref places) => Box::new(places.iter().copied()),
            Self::Even(count) => {
                let ([left, right], [low, high]) = (profile.extent(SETTLED), profile.core());
                let (left, right) =
                    (left.max(high - LONGEST_TAIL * (high - low)), right.min(low + LONGEST_TAIL * (high - low)));
                let gaps = (count - 1) as f64;
                Box::new((0..count).map(move |index| {
                    if index + 1 == count { right } else { left + (right - left) * index as f64 / gaps }
                }))
            }
        }
    }
}

/// Only names need quoting; they are the user's own text.
fn header<'a>(names: impl Iterator<Item = &'a str>) -> Vec<u8> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    writer.write_record(names).ok().and_then(|()| writer.into_inner().ok()).unwrap_or_default()
}

/// The shortest text that reads back exactly, and nothing for a value that is not finite.
#[inline]
fn push_number(line: &mut Vec<u8>, value: f64) {
    if value.is_finite() {
        line.extend_from_slice(zmij::Buffer::new().format_finite(value).as_bytes());
    }
    line.push(b',');
}

/// With several solutions, a last column numbers them.
pub fn profile(solved: &Solved, points: &Points, out: &mut dyn Write) -> io::Result<()> {
    let (columns, is_numbered) = (solved.judge.context.columns(), solved.answers.len() > 1);
    // No name in a file holds a space.
    let word = solved.label(0).0;
    let numbering = if columns.iter().any(|name| name == word) { format!("{word} number") } else { word.to_owned() };
    out.write_all(&header(columns.iter().map(String::as_str).chain(is_numbered.then_some(&*numbering))))?;
    let mut line = Vec::new();
    for (index, answer) in solved.answers.iter().enumerate() {
        let (portrait, number) = (Portrait::of(&answer.profile), solved.label(index).1);
        portrait.tabulate(points.of(&portrait), |frame| {
            line.clear();
            frame.iter().for_each(|&value| push_number(&mut line, value + 0.0));
            if is_numbered {
                write!(line, "{number},")?;
            }
            line.pop();
            line.push(b'\n');
            out.write_all(&line)
        })?;
    }
    Ok(())
}

pub fn sweep_header(sweep: &Sweep) -> Vec<u8> {
    let names = sweep.grid.axes.iter().map(|axis| &axis.name).chain(sweep.solver.judge().names());
    header(names.map(String::as_str).chain(SWEEP_COLUMNS))
}

pub fn sweep_rows(block: &Block) -> Vec<u8> {
    let mut text = Vec::with_capacity(block.statuses.len() * (22 * block.width + 8));
    for (numbers, status) in block.rows() {
        numbers.iter().for_each(|&value| push_number(&mut text, value));
        text.extend_from_slice(status.map_or_else(Status::name, |()| "solved").as_bytes());
        text.push(b'\n');
    }
    text
}
