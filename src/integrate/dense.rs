//! The polynomial of order seven through one step.

use std::array::from_fn;

use super::Stepper;
use super::dop853::{DENSE, STAGES};
use super::stepper::{stage_point, weighted_sum};
use crate::symbolic::{Row, Rows};

/// Per component: the value at the step's start, then seven coefficients.
const TERMS: usize = 8;
const EXTRA_STAGES: usize = 3;

pub struct Dense<const L: usize> {
    /// The step's start and size, then the terms of each component.
    pub rows: Rows<L>,
    slopes: Rows<L>,
    point: Rows<L>,
}

impl<const L: usize> Dense<L> {
    pub const EVALUATIONS: u64 = EXTRA_STAGES as u64;

    pub fn new(dimension: usize, width: usize) -> Self {
        let rows = Rows::zeroed(Self::length(dimension));
        Self { rows, slopes: Rows::zeroed(EXTRA_STAGES * dimension), point: Rows::zeroed(width) }
    }

    pub fn length(dimension: usize) -> usize {
        2 + TERMS * dimension
    }

    /// Fits the step that `stepper` has tried and not yet committed.
    #[inline(always)]
    pub fn fit(&mut self, stepper: &Stepper<L>) {
        let size = stepper.kernel.dimension();
        let (frame, workspace, point) = (&*stepper.frame, &*stepper.workspace, &mut *self.point);
        let h = workspace[0];
        point.copy_from_slice(frame);
        macro_rules! stages {
            ($($stage:literal)*) => {$(
                let (extra, next) = self.slopes.split_at_mut(($stage - STAGES) * size);
                stage_point::<L, $stage>(frame, &h, size, |stage, at| slope(workspace, extra, size, stage, at), point);
                stepper.kernel.rates.call(point, next);
            )*};
        }
        stages!(13 14 15);
        let (head, terms) = self.rows.split_at_mut(2);
        head.copy_from_slice(&[frame[0], h]);
        for (component, terms) in terms.as_chunks_mut::<TERMS>().0.iter_mut().enumerate() {
            let slope = |stage| slope(workspace, &self.slopes, size, stage, component);
            let (start, end) = (&frame[1 + component], &stepper.trial[1 + component]);
            let (first, last) = (slope(0), slope(STAGES - 1));
            let change: Row<L> = from_fn(|lane| end[lane] - start[lane]);
            terms[0] = *start;
            terms[1] = change;
            terms[2] = from_fn(|lane| h[lane] * first[lane] - change[lane]);
            terms[3] = from_fn(|lane| 2.0 * change[lane] - h[lane] * (first[lane] + last[lane]));
            let high = |sum: Option<Row<L>>| -> Row<L> {
                let sum = sum.unwrap_or([0.0; L]);
                // At the edge of a function's domain an extra stage may fail; the cubic remains.
                from_fn(|lane| if sum[lane].abs() < f64::INFINITY { h[lane] * sum[lane] } else { 0.0 })
            };
            terms[4] = high(weighted_sum(DENSE[0], slope));
            terms[5] = high(weighted_sum(DENSE[1], slope));
            terms[6] = high(weighted_sum(DENSE[2], slope));
            terms[7] = high(weighted_sum(DENSE[3], slope));
        }
    }

    /// Writes the variable and the state at `fraction` of the step that `rows` describes.
    #[inline(always)]
    pub fn evaluate(rows: &[Row<L>], fraction: &Row<L>, frame: &mut [Row<L>]) {
        frame[0] = from_fn(|lane| rows[0][lane] + fraction[lane] * rows[1][lane]);
        for (value, terms) in frame[1..].iter_mut().zip(rows[2..].as_chunks::<TERMS>().0) {
            *value = from_fn(|lane| {
                let (t, term) = (fraction[lane], |index: usize| terms[index][lane]);
                let both = t * (1.0 - t);
                let high = (term(4) + t * term(5)) + both * (term(6) + t * term(7));
                (term(0) + t * term(1)) + both * ((term(2) + t * term(3)) + both * high)
            });
        }
    }
}

#[inline(always)]
fn slope<'a, const L: usize>(
    workspace: &'a [Row<L>],
    extra: &'a [Row<L>],
    size: usize,
    stage: usize,
    component: usize,
) -> &'a Row<L> {
    if stage < STAGES { &workspace[1 + stage * size + component] } else { &extra[(stage - STAGES) * size + component] }
}
