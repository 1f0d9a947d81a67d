//! Finished rows of a sweep.

use crate::judge::{Answer, Status};

pub type RowStatus = Result<(), Status>;

/// Consecutive rows. Each has the swept parameters, the values and the error estimate.
#[derive(Default)]
pub struct Block {
    /// The index of the first row in the whole sweep.
    pub first: u64,
    pub width: usize,
    pub numbers: Vec<f64>,
    pub statuses: Vec<RowStatus>,
    pub notes: Vec<String>,
}

impl Block {
    pub fn rows(&self) -> impl Iterator<Item = (&[f64], RowStatus)> {
        self.numbers.chunks_exact(self.width).zip(self.statuses.iter().copied())
    }

    #[inline]
    pub(super) fn push_solved(&mut self, point: &[f64], values: impl Iterator<Item = f64>, estimate: f64) {
        self.numbers.extend(point.iter().copied().chain(values).chain([estimate]));
        self.statuses.push(Ok(()));
    }

    pub(super) fn push(&mut self, point: &[f64], outcome: Result<&Answer, Status>) {
        match outcome {
            Ok(answer) => {
                self.push_solved(point, answer.values.iter().map(|value| value.number), answer.error_estimate)
            }
            Err(status) => {
                self.numbers.extend(point.iter().copied().chain(std::iter::repeat(f64::NAN)).take(self.width));
                self.statuses.push(Err(status));
            }
        }
    }

    /// Empties the block for the rows that follow it.
    pub(super) fn advance(&mut self) {
        self.first += self.statuses.len() as u64;
        self.numbers.clear();
        self.statuses.clear();
        self.notes.clear();
    }
}
