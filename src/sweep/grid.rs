//! The points of a sweep, computed from their index.

use std::ops::Range;

use num_integer::Integer;

use crate::symbolic::Exact;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Spacing {
    Linear,
    Logarithmic,
}

#[derive(Clone, Debug)]
enum Values {
    List(Vec<f64>),
    /// (first + index·step)/denominator in whole numbers, so that 0.3 is 0.3 and zero is zero.
    Rational {
        first: f64,
        step: f64,
        denominator: f64,
    },
    Range(f64, f64, Spacing),
}

#[derive(Clone, Debug)]
pub struct Axis {
    pub name: String,
    pub count: u64,
    values: Values,
}

impl Axis {
    pub fn list(name: String, values: Vec<f64>) -> Self {
        Self { name, count: values.len() as u64, values: Values::List(values) }
    }

    pub fn range(name: String, ends: [Exact; 2], count: u64, spacing: Spacing) -> Self {
        let rational = || {
            let ((a, b), (c, d)) = (ends[0].to_ratio()?, ends[1].to_ratio()?);
            let [a, b, c, d, gaps] = [a, b, c, d, i64::try_from(count - 1).ok()?].map(i128::from);
            let common = b.lcm(&d);
            let (from, to) = (a.checked_mul(common / b)?, c.checked_mul(common / d)?);
            let largest = from.abs().max(to.abs()).max(common).checked_mul(2 * gaps)?;
            let [first, step, denominator] =
                (1..1 << 53).contains(&largest).then(|| [from * gaps, to - from, common * gaps])?.map(|n| n as f64);
            Some(Values::Rational { first, step, denominator })
        };
        let values = rational().filter(|_| spacing == Spacing::Linear);
        Self {
            name,
            count,
            values: values.unwrap_or_else(|| Values::Range(ends[0].to_f64(), ends[1].to_f64(), spacing)),
        }
    }

    pub fn spacing(&self) -> Spacing {
        if let Values::Range(_, _, spacing) = self.values { spacing } else { Spacing::Linear }
    }

    fn value(&self, index: u64) -> f64 {
        let share = || index as f64 / (self.count - 1) as f64;
        match self.values {
            Values::List(ref values) => values[index as usize],
            Values::Rational { first, step, denominator } => (first + index as f64 * step) / denominator,
            Values::Range(from, ..) if index == 0 => from,
            Values::Range(_, to, _) if index + 1 == self.count => to,
            Values::Range(from, to, Spacing::Linear) => from * (1.0 - share()) + to * share(),
            Values::Range(from, to, Spacing::Logarithmic) => {
                let (low, high) = (from.abs().log10(), to.abs().log10());
                10f64.powf(low + (high - low) * index as f64 / (self.count - 1) as f64).copysign(from)
            }
        }
    }
}

/// Every combination of the axes' values; the last varies fastest.
#[derive(Clone, Debug)]
pub struct Grid {
    pub axes: Vec<Axis>,
    pub count: u64,
}

impl Grid {
    /// `None` if there are no points, or too many to count.
    pub fn new(axes: Vec<Axis>) -> Option<Self> {
        let count = axes.iter().try_fold(1u64, |count, axis| count.checked_mul(axis.count))?;
        (!axes.is_empty() && (1..1 << 53).contains(&count)).then_some(Self { axes, count })
    }

    /// Appends the point's coordinates.
    pub fn extend_with(&self, mut index: u64, points: &mut Vec<f64>) {
        let first = points.len();
        for axis in self.axes[1..].iter().rev() {
            points.push(axis.value(index % axis.count));
            index /= axis.count;
        }
        points.push(self.axes[0].value(index));
        points[first..].reverse();
    }

    pub fn point(&self, index: u64) -> Vec<f64> {
        let mut point = Vec::new();
        self.extend_with(index, &mut point);
        point
    }

    /// The number of points along the last axis.
    pub fn line(&self) -> u64 {
        self.axes.last().map_or(1, |axis| axis.count)
    }

    /// The `index`-th of `shards` contiguous slices, from 1.
    pub fn shard(&self, index: u64, shards: u64) -> Range<u64> {
        let edge = |index: u64| (u128::from(self.count) * u128::from(index) / u128::from(shards)) as u64;
        edge(index - 1)..edge(index)
    }
}
