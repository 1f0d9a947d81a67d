//! The expressions of `report` lines, and where their samples are taken.

use std::sync::Arc;

use super::agreement::SizedValue;
use super::ends::sensitivity;
use crate::language::model::{Place, Problem, Side};
use crate::numerics::series::Sum;
use crate::numerics::{Interval, enclose};
use crate::symbolic::{Expr, Op, Rows, Symbol, Tape};

/// An expression of a frame and, after it, of the samples.
pub struct Formula {
    pub value: Arc<Tape>,
    /// Its typical size, from all those numbers followed by the size of each.
    pub size: Arc<Tape>,
}

/// Names the size of each symbol of a formula.
pub fn sizes_in(problem: &Problem) -> impl Fn(Symbol) -> Symbol + use<> {
    let (layout, samples) = (problem.layout(), problem.samples.len());
    move |symbol| Symbol::Auxiliary(samples + layout.slot(symbol))
}

/// The end that a place is, or else its position between them.
pub fn locate(problem: &Problem, place: Place) -> Result<Side, Expr> {
    match (Side::BOTH.into_iter().find(|&side| problem.end(side).place.coincides(place, &problem.graph)), place) {
        (None, Place::Fixed(at)) => Err(at),
        (side, _) => Ok(side.unwrap_or(Side::Right)),
    }
}

impl Formula {
    pub fn new(problem: &mut Problem, expr: Expr) -> Self {
        let size = sensitivity(problem, expr, sizes_in(problem));
        Self { value: Arc::new(problem.tape(&[expr])), size: Arc::new(problem.tape(&[size])) }
    }

    /// The same in adaptive precision, for a formula that is evaluated only a few times.
    pub fn adaptive(problem: &mut Problem, expr: Expr) -> Self {
        Self { value: Arc::new(problem.adaptive_tape(&[expr])), ..Self::new(problem, expr) }
    }

    pub fn size(&self, numbers: &[f64], sizes: &[f64]) -> f64 {
        Some(self.size.values(&[numbers, sizes].concat())[0]).filter(|size| size.is_finite()).unwrap_or(0.0)
    }

    /// `frame` holds the numbers, followed by the size of each.
    pub fn sized_value(&self, frame: &[f64], scratch: &mut Rows<1>) -> SizedValue {
        let mut evaluate = |tape: &Tape| tape.run(frame.as_chunks().0, scratch)[0][0];
        let (value, size) = (evaluate(&self.value), evaluate(&self.size));
        SizedValue { value, size: if size.is_finite() { size } else { 0.0 } }
    }

    /// The value, and how far it can move within the errors.
    pub fn within(&self, numbers: &[f64], errors: &[f64]) -> Sum {
        Self::enclosing(&self.value, numbers, errors)
    }

    pub fn enclosing(tape: &Tape, numbers: &[f64], errors: &[f64]) -> Sum {
        let slot = |slot: usize| Interval::around(numbers[slot], 0.0).widened(errors[slot]);
        let bounds = enclose(tape, slot, &mut Vec::new()).next().unwrap_or(Interval::ENTIRE);
        let value = tape.values(numbers)[0];
        // 0/0 and ln 0 are undefined only if the zero is exact.
        let loads = tape.ops().iter().filter_map(|op| if let Op::Load(slot) = *op { Some(slot) } else { None });
        let is_exact =
            loads.clone().all(|slot| errors[slot] == 0.0) || loads.clone().any(|slot| !numbers[slot].is_finite());
        let error = match value.is_finite() {
            true => (bounds.high - value).max(value - bounds.low),
            false if is_exact || bounds.is_empty() => 0.0,
            false => f64::INFINITY,
        };
        if !loads.map(|slot| errors[slot]).all(f64::is_finite) {
            return Sum { value, error: f64::INFINITY };
        }
        // An unbounded sample may leave a bounded result, and no interval around it.
        Sum { value, error: if error.is_nan() { 0.0 } else { error } }
    }
}
