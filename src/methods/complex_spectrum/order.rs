//! The order in which complex eigenvalues are counted. Of two that tie, the one nearer to zero comes first, and then the one
//! with the larger imaginary part, and the larger real part.

use num_complex::Complex64;

use crate::symbolic::Sort;

/// Two keys tie if moving each eigenvalue by this share of its size, beside its error, could close their gap.
const TIE: f64 = 1e-11;

pub struct Order<'a> {
    /// The smallest comes first.
    pub key: Box<dyn Fn(Complex64) -> f64 + 'a>,
    /// Whether the bounds on the eigenvalue allow it.
    pub admits: Box<dyn Fn(Complex64) -> bool + 'a>,
}

const DIRECTIONS: [Complex64; 4] = [Complex64::ONE, Complex64::I, Complex64::new(-1.0, 0.0), Complex64::new(0.0, -1.0)];

impl Order<'_> {
    /// What has no key comes last.
    pub fn key(&self, value: Complex64) -> f64 {
        Some((self.key)(value)).filter(|key| !key.is_nan()).unwrap_or(f64::INFINITY)
    }

    /// About the least key that an admitted value within this distance has.
    pub fn best_within(&self, value: Complex64, distance: f64) -> f64 {
        let around = DIRECTIONS.into_iter().map(|direction| value + direction * distance).chain([value]);
        around.filter(|&value| (self.admits)(value)).map(|value| self.key(value)).fold(f64::INFINITY, f64::min)
    }

    /// `of` gives each one's value and its error.
    pub fn sort<T>(&self, items: &mut [T], of: impl Fn(&T) -> (Complex64, f64)) {
        let keys: [&dyn Fn(Complex64) -> f64; 4] =
            [&|value| self.key(value), &|value| value.norm(), &|value| -value.im, &|value| -value.re];
        sort_by_keys(items, &keys, &of);
    }
}

fn sort_by_keys<T>(items: &mut [T], keys: &[&dyn Fn(Complex64) -> f64], of: &dyn Fn(&T) -> (Complex64, f64)) {
    let [key, further @ ..] = keys else { return };
    items.order_by(|a, b| key(of(a).0).total_cmp(&key(of(b).0)));
    let slack = |item: &T| {
        let (value, error) = of(item);
        let change = |direction: Complex64| (key(value + direction * (error + TIE * value.norm())) - key(value)).abs();
        DIRECTIONS.into_iter().map(change).fold(0.0, f64::max)
    };
    for tied in
        items.chunk_by_mut(|a, b| key(of(b).0) - key(of(a).0) <= slack(a) + slack(b)).filter(|tied| tied.len() > 1)
    {
        sort_by_keys(tied, further, of);
    }
}

#[cfg(test)]
mod tests {
    use num_complex::Complex64;

    #[test]
    fn a_tie_goes_to_the_smaller_modulus_and_then_to_the_upper_half_plane() {
        let order = super::Order { key: Box::new(|value| -value.re), admits: Box::new(|_| true) };
        let sorted = [(0.0, 9.0), (-1.0, 2.0), (-1.0 + 1e-14, -2.0), (-1.0 + 2e-14, 5.0), (-3.0, 0.0)]
            .map(|(re, im)| Complex64::new(re, im));
        let mut values = [3, 4, 2, 0, 1].map(|index| sorted[index]);
        order.sort(&mut values, |&value| (value, 0.0));
        assert_eq!(values, sorted);
    }
}
