//! Whether a solution breaks a bound by more than its error.
//!
//! A margin that varies is sampled in each cell, and a cell is halved while the margin could dip below zero between the
//! samples. A strict bound also excludes a margin that is zero throughout, as `u > 0` does the zero solution.

use super::formula::Formula;
use super::limit::outward;
use super::measurement::CoarseAndFine;
use super::quantity::Quantity;
use crate::language::model::{Bound, Problem, Side};
use crate::numerics::{FeatureDetector, FeatureScratch, Interval, LOBATTO, POINTS, Points, enclose};
use crate::symbolic::Symbol;
use crate::verify::settings::ACCEPTANCE;

/// Between eight samples, a resolved function passes their extremes by less than this share of their range.
const OVERSHOOT: f64 = 0.1;
/// Cells that one bound may look at, beyond those of the curve.
const BUDGET: usize = 2000;

pub struct BoundCheck {
    margin: Formula,
    extent: Extent,
    pub reads_samples: bool,
}

enum Extent {
    /// With what finds the margin's own narrow features.
    Everywhere(Option<FeatureDetector>),
    OneNumber,
}

/// A frame and the samples after it, with the error and the size of each.
pub struct Sampled {
    pub numbers: Vec<f64>,
    pub errors: Vec<f64>,
    pub sizes: Vec<f64>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Verdict {
    Kept,
    /// The margin is zero to within its error, wherever it was looked at.
    Touched,
    /// By this much; at this place, if the margin varies.
    Broken(f64, Option<f64>),
}

impl BoundCheck {
    pub fn new(problem: &mut Problem, bound: &Bound) -> Self {
        let symbols = problem.graph.symbols(&[bound.margin]);
        let extent = match problem.graph.depends_on_position(bound.margin) {
            true => {
                Extent::Everywhere(FeatureDetector::new(&problem.tape(&[bound.margin]), problem.layout().state().end))
            }
            false => Extent::OneNumber,
        };
        let reads_samples = symbols.iter().any(|symbol| matches!(symbol, Symbol::Auxiliary(_)));
        Self { margin: Formula::new(problem, bound.margin), extent, reads_samples }
    }

    pub fn varies(&self) -> bool {
        matches!(self.extent, Extent::Everywhere(_))
    }

    /// `slack` is the error of the solution as a share of its sizes, beside what the two approximations differ by.
    pub fn verdict(&self, pair: CoarseAndFine, sampled: &Sampled, slack: f64) -> Verdict {
        if let Extent::Everywhere(detector) = &self.extent {
            return self.along_curve(pair, sampled, slack, detector.as_ref());
        }
        let margin = self.margin.within(&sampled.numbers, &sampled.errors);
        let allowed = margin.error + slack * self.margin.size(&sampled.numbers, &sampled.sizes);
        match margin.value {
            value if value > allowed => Verdict::Kept,
            value if value >= -allowed => Verdict::Touched,
            value => Verdict::Broken(-value, None),
        }
    }

    /// Whether the margin has no lower limit over the ranges that these samples span.
    fn may_have_pole(&self, rows: &[Points]) -> bool {
        let mut registers = Vec::new();
        enclose(&self.margin.value, |slot| Interval::hull(rows[slot]), &mut registers)
            .any(|range| range.low == f64::NEG_INFINITY)
    }

    fn along_curve(
        &self,
        pair: CoarseAndFine,
        sampled: &Sampled,
        slack: f64,
        detector: Option<&FeatureDetector>,
    ) -> Verdict {
        let (profile, width) = (&pair.fine.profile, pair.fine.profile.sizes().len());
        let moved =
            Vec::from_iter(sampled.numbers.iter().zip(&sampled.errors).skip(width).map(|(value, error)| value + error));
        let mut fine = Quantity::new(&self.margin.value, profile, &sampled.numbers[width..]);
        let mut coarse = Quantity::new(&self.margin.value, &pair.coarse.profile, &moved);
        // The variable is exact, so its size adds nothing to the margin's error.
        let sizes = [&[0.0], &sampled.sizes[1..]].concat();
        let mut cells = Vec::from_iter(profile.breaks().array_windows().copied());
        if let Some(far) = profile.infinite_side() {
            let places =
                outward(profile, profile.length()).into_iter().map(|distance| profile.place(far.other(), distance));
            cells.extend(Vec::from_iter(places).array_windows().map(|&[a, b]| [a.min(b), a.max(b)]));
        }
        let (mut budget, mut verdict, mut scratch) = (BUDGET, Verdict::Touched, FeatureScratch::default());
        while let Some([a, b]) = cells.pop() {
            let places = LOBATTO.between(a, b);
            [&mut fine, &mut coarse].into_iter().for_each(|quantity| quantity.sample(&places));
            let is_singular =
                |x: f64| Side::BOTH.iter().any(|&side| pair.is_singular_at(side) && x == profile.end(side)[0]);
            let lanes = (0..POINTS).filter(|&lane| fine.values[0][lane].is_finite() && !is_singular(places[lane]));
            let Some(lowest) = lanes.clone().min_by(|&i, &j| fine.values[0][i].total_cmp(&fine.values[0][j])) else {
                continue;
            };
            let margins = Interval::hull(lanes.clone().map(|lane| fine.values[0][lane]));
            let error =
                |lane: usize| (fine.values[0][lane] - coarse.values[0][lane]).abs().max(0.0) + fine.noise[0][lane];
            let frame = Vec::from_iter(fine.rows.iter().map(|row| row[lowest]));
            let allowed = lanes.map(error).fold(0.0, f64::max) + slack * self.margin.size(&frame, &sizes);
            if margins.low < -allowed {
                let worst = if let Verdict::Broken(by, _) = verdict { by } else { 0.0 };
                verdict =
                    if -margins.low > worst { Verdict::Broken(-margins.low, Some(places[lowest])) } else { verdict };
                continue;
            } else if margins.high > allowed && verdict == Verdict::Touched {
                verdict = Verdict::Kept;
            }
            let hidden = detector.and_then(|detector| detector.hidden_variation(&fine.rows, &mut scratch).next());
            let may_dip = margins.low - OVERSHOOT * margins.width() - hidden.unwrap_or(0.0) < -allowed
                || self.may_have_pole(&fine.rows);
            if may_dip
                && budget > 0
                && b - a > ACCEPTANCE.written_precision * a.abs().max(b.abs()).max(profile.length())
            {
                budget -= 1;
                cells.splice(..0, [[a, a.midpoint(b)], [a.midpoint(b), b]]);
            }
        }
        verdict
    }
}
