//! The determinant of an eliminated matrix, as the product of its pivots.

use crate::numerics::elimination::Pivot;

/// mantissa·2^exponent, since it may be far outside the range of numbers.
#[derive(Clone, Copy)]
pub struct Determinant {
    pub mantissa: f64,
    exponent: i32,
}

impl Determinant {
    pub(super) const ONE: Self = Self { mantissa: 1.0, exponent: 0 };

    pub fn times(self, factor: f64) -> Self {
        let (mantissa, exponent) = libm::frexp(self.mantissa * factor);
        Self { mantissa, exponent: self.exponent + exponent }
    }

    pub fn over(self, other: Self) -> f64 {
        libm::ldexp(self.mantissa / other.mantissa, self.exponent - other.exponent)
    }

    /// Times that of one block, whose rows were taken in the order of these pivots, and then ascending.
    pub(super) fn with_block(self, pivots: &[Pivot]) -> Self {
        pivots.iter().enumerate().fold(self, |product, (index, pivot)| {
            let passed = pivot.row - pivots[..index].iter().filter(|earlier| earlier.row < pivot.row).count();
            product.times(if passed % 2 == 0 { 1.0 } else { -1.0 } / pivot.inverse)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::{Determinant, Pivot};

    const ONE: Determinant = Determinant::ONE;

    #[test]
    fn a_determinant_may_leave_the_range_of_numbers() {
        let huge = ONE.times(2f64.powi(900)).times(2f64.powi(900));
        assert_eq!(huge.times(-3.0).over(huge), -3.0);
    }

    #[test]
    fn an_exchange_of_rows_changes_the_sign() {
        // The matrix [0 4; 2 0].
        let pivots = [Pivot { row: 1, inverse: 0.5 }, Pivot { row: 0, inverse: 0.25 }];
        assert_eq!(ONE.with_block(&pivots).over(ONE), -8.0);
    }
}
