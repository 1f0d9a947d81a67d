//! The coordinates in which a search moves parameters: q = asinh(p/s) − asinh(p₀/s). Its steps are relative, and can pass through zero.

use nalgebra::DVector;

/// s, as a share of a parameter's own value p₀.
const LINEAR_BELOW: f64 = 0.01;

/// The parameters' own values.
pub struct Coordinates(pub Vec<f64>);

impl Coordinates {
    /// s
    pub fn size(&self, index: usize) -> f64 {
        if self.0[index] == 0.0 { 1.0 } else { LINEAR_BELOW * self.0[index].abs() }
    }

    fn offset(&self, index: usize) -> f64 {
        (self.0[index] / self.size(index)).asinh()
    }

    pub fn origin(&self) -> DVector<f64> {
        DVector::zeros(self.0.len())
    }

    pub fn values(&self, at: &DVector<f64>) -> Vec<f64> {
        let value = |index: usize| self.size(index) * (at[index] + self.offset(index)).sinh();
        (0..at.len()).map(|index| if at[index] == 0.0 { self.0[index] } else { value(index) }).collect()
    }

    /// dp/dq
    pub fn rate(&self, at: &DVector<f64>, index: usize) -> f64 {
        self.size(index) * (at[index] + self.offset(index)).cosh()
    }

    /// The |q| within which each parameter reaches this many times its own size, or 1 if that is more, on either side of zero.
    pub fn reach(&self, times: f64) -> f64 {
        let of =
            |index: usize| (times * self.0[index].abs().max(1.0) / self.size(index)).asinh() + self.offset(index).abs();
        (0..self.0.len()).map(of).fold(0.0, f64::max)
    }
}
