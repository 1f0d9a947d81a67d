//! Values that are computed from verified ones, with the errors that they inherit. The bound on the estimate is the usual one.

use super::formula::Formula;
use super::{ACCEPTANCE, ErrorBound, Value, VerificationError, VerifiedSolution, Verifier};
use crate::language::model::Derivative;
use crate::symbolic::{Expr, Graph, Tape};

impl Verifier {
    /// Gives the reports that hold derivatives their values. Each comes with its name.
    pub fn with_derivatives<'a>(
        &self,
        solution: VerifiedSolution,
        reports: impl IntoIterator<Item = (&'a str, Value)>,
    ) -> Result<VerifiedSolution, VerificationError> {
        let mut values = solution.values.clone();
        for (name, value) in reports {
            self.names().iter().position(|known| known == name).into_iter().for_each(|at| values[at] = value);
        }
        solution.with_values(values, ErrorBound::Tolerance, &self.context.options, self.names())
    }

    /// For a solution whose parameters are known only to these errors. Each comes with the solution at that parameter plus a step.
    pub fn with_uncertain_parameters(
        &self,
        solution: VerifiedSolution,
        parameters: &[UncertainParameter],
        loosest: ErrorBound,
    ) -> Result<VerifiedSolution, VerificationError> {
        let mut values = solution.values.clone();
        for UncertainParameter { error, step, beside } in parameters {
            for ((value, here), there) in values.iter_mut().zip(&solution.values).zip(beside) {
                let change = (there.number - here.number).abs() + there.uncertainty + here.uncertainty;
                value.uncertainty += if change.is_finite() { change * (error / step).abs() } else { 0.0 };
            }
        }
        solution.with_values(values, loosest, &self.context.options, self.names())
    }
}

pub struct UncertainParameter {
    pub error: f64,
    pub step: f64,
    pub beside: Vec<Value>,
}

/// A report's formula, from the values of the `Derivative`s with these indices.
pub fn combined(graph: &Graph, formula: Expr, indices: &[usize], values: &[Value]) -> Value {
    let slot = |symbol| indices.iter().position(|&index| Derivative::symbol(index) == symbol).unwrap_or(0);
    let (numbers, errors): (Vec<_>, Vec<_>) = values.iter().map(|value| (value.number, value.uncertainty)).unzip();
    let sum = Formula::enclosing(&Tape::new(graph, &[formula], slot), &numbers, &errors);
    Value { number: sum.value + 0.0, uncertainty: sum.error }
}

/// The derivative of this order at 0 of the polynomial through these values, at ascending places. Its error is how much it changes without
/// the first or the last of them, what their own errors can do, and any gap between the two sides, as at a corner.
pub fn differenced(places: &[f64], values: &[Value], order: usize) -> Value {
    let middle = values[values.len() / 2].number;
    let of = |nodes: std::ops::Range<usize>| {
        let terms = weights(&places[nodes.clone()], order).into_iter().zip(&values[nodes]);
        let term = |(weight, value): (f64, &Value)| {
            [weight * (value.number - middle), weight.abs() * (value.uncertainty + f64::EPSILON * value.number.abs())]
        };
        terms.map(term).fold([0.0; 2], |sum, term| [sum[0] + term[0], sum[1] + term[1]])
    };
    let [number, inherited] = of(0..places.len());
    let changes = [1..places.len(), 0..places.len() - 1].map(|nodes| (of(nodes)[0] - number).abs());
    let (centre, count) = (places.len() / 2, places.len());
    let [left, right] = [[0..centre + 1, 1..centre + 1], [centre..count, centre..count - 1]].map(|nodes| {
        let [whole, shorter] = nodes.map(of);
        [whole[0], whole[1] + (whole[0] - shorter[0]).abs()]
    });
    let gap = ((left[0] - right[0]).abs() - ACCEPTANCE.significant * (left[1] + right[1])).max(0.0);
    Value { number, uncertainty: inherited + changes[0] + changes[1] + gap }
}

/// The derivatives at 0 of Lagrange's polynomials.
fn weights(places: &[f64], order: usize) -> Vec<f64> {
    let weight = |&own: &f64| {
        let mut derivatives = vec![0.0; order + 1];
        derivatives[0] = 1.0;
        // Leibniz's rule, for each factor (x − other)/(own − other).
        for &other in places.iter().filter(|&&other| other != own) {
            for k in (0..=order).rev() {
                let lower = if k > 0 { k as f64 * derivatives[k - 1] } else { 0.0 };
                derivatives[k] = (lower - other * derivatives[k]) / (own - other);
            }
        }
        derivatives[order]
    };
    places.iter().map(weight).collect()
}

#[cfg(test)]
mod tests {
    use super::{Value, differenced};

    fn derivative(function: fn(f64) -> f64, order: usize) -> Value {
        let places = [-8.0, -4.0, -2.0, -1.0, 0.0, 1.0, 2.0, 4.0, 8.0].map(|steps| steps / 128.0);
        differenced(&places, &places.map(|x| Value { number: function(x), uncertainty: 0.0 }), order)
    }

    #[test]
    fn the_derivatives_of_an_exponential_are_within_their_errors() {
        for order in 1..=2 {
            let Value { number, uncertainty } = derivative(|x| (2.0 * x).exp(), order);
            assert!(
                (number - 2f64.powi(order as i32)).abs() <= uncertainty && uncertainty < 1e-9,
                "{number} ± {uncertainty}"
            );
        }
    }

    #[test]
    fn a_corner_has_no_small_error() {
        assert!(derivative(f64::abs, 1).uncertainty > 1e-2);
    }
}
