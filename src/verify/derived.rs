//! Values that are computed from verified ones, with the errors that they inherit. The bound on the estimate is the usual one.

use super::formula::Formula;
use super::{ErrorBound, Value, VerificationError, VerifiedSolution, Verifier};
use crate::language::model::Derivative;
use crate::symbolic::Tape;

impl Verifier {
    /// Gives the reports that hold derivatives their values, from that of each of the problem's `Derivative`s.
    pub fn with_derivatives(
        &self,
        solution: VerifiedSolution,
        derivatives: &[Value],
    ) -> Result<VerifiedSolution, VerificationError> {
        let (problem, mut values) = (&self.context.problem, solution.values.clone());
        let (numbers, errors): (Vec<_>, Vec<_>) =
            derivatives.iter().map(|value| (value.number, value.uncertainty)).unzip();
        let first = self.names().len() - problem.reports.len();
        for (value, report) in values[first..].iter_mut().zip(&problem.reports) {
            let Some(formula) = report.formula else { continue };
            let tape = Tape::new(&problem.graph, &[formula], |symbol| Derivative::of_symbol(symbol).unwrap_or(0));
            let sum = Formula::enclosing(&tape, &numbers, &errors);
            *value = Value { number: sum.value + 0.0, uncertainty: sum.error };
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

/// The derivative of this order at 0 of the polynomial through these values, at ascending places. Its error is how much it changes without
/// the first or the last of them, which shows a corner too, and what their own errors can do.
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
    Value { number, uncertainty: inherited + changes[0] + changes[1] }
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
