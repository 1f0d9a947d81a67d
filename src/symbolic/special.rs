//! Special functions of two arguments: atan2, the Bessel functions J and Y, and the polygamma functions.
//!
//! The Bessel functions come from `libm` for a whole order, and from `complex_bessel` for any other. That loses digits
//! as the argument grows and gives up at 1e9, so far out they come from Hankel's expansion. The polygamma
//! function is ψₙ(x) = (−1)ⁿ⁺¹·n!·Σ 1/(x + j)ⁿ⁺¹ over j ≥ 0, for n ≥ 1, with the tail summed by the Euler–Maclaurin
//! formula (Abramowitz and Stegun, Handbook of Mathematical Functions, 1964, 6.4).

use std::f64::consts::PI;

use num_complex::Complex;

/// A Bessel function costs as much as its order, and is far out of range beyond this one.
pub const MAX_BESSEL_ORDER: f64 = 1000.0;

/// Beyond this plus the order squared, the terms of Hankel's expansion fall below rounding before they grow again.
const HANKEL_FROM: f64 = 1000.0;
const HANKEL_TERMS: u8 = 16;

/// The order, or the ordinate, is the first operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Special {
    Atan2,
    BesselJ,
    BesselY,
    /// ψₙ, the derivative of order n + 1 of ln Γ. It arises only from differentiating Γ.
    Polygamma,
}

impl Special {
    pub fn name(self) -> &'static str {
        match self {
            Self::Atan2 => "atan2",
            Self::BesselJ => "besselj",
            Self::BesselY => "bessely",
            Self::Polygamma => "polygamma",
        }
    }

    pub fn is_bessel(self) -> bool {
        matches!(self, Self::BesselJ | Self::BesselY)
    }

    /// The function in the form that compiled code can call.
    pub fn native(self) -> extern "C" fn(f64, f64) -> f64 {
        match self {
            Self::Atan2 => angle,
            Self::BesselJ => first_kind,
            Self::BesselY => second_kind,
            Self::Polygamma => polygamma,
        }
    }
}

extern "C" fn angle(y: f64, x: f64) -> f64 {
    // Adding zero turns −0 into 0, so that the negative axis has the angle π however it was arrived at.
    (y + 0.0).atan2(x)
}

extern "C" fn first_kind(order: f64, x: f64) -> f64 {
    match x {
        0.0 if order > 0.0 => 0.0,
        _ => bessel(order, x, libm::jn, complex_bessel::besselj, |far| far.re),
    }
}

extern "C" fn second_kind(order: f64, x: f64) -> f64 {
    bessel(order, x, libm::yn, complex_bessel::bessely, |far| far.im)
}

type OfAnyOrder = fn(f64, Complex<f64>) -> Result<Complex<f64>, complex_bessel::Error>;

fn bessel(
    order: f64,
    x: f64,
    of_whole_order: fn(i32, f64) -> f64,
    of_any_order: OfAnyOrder,
    part: fn(Complex<f64>) -> f64,
) -> f64 {
    if order.is_nan() || order.abs() > MAX_BESSEL_ORDER + 200.0 {
        f64::NAN
    } else if order.fract() == 0.0 {
        of_whole_order(order as i32, x)
    } else if x > HANKEL_FROM + order * order {
        part(hankel(order, x))
    } else if x > 0.0 {
        of_any_order(order, Complex::new(x, 0.0)).map_or(f64::NAN, |value| value.re)
    } else {
        f64::NAN
    }
}

/// J + i·Y = √(2/πx)·exp(i·(x − νπ/2 − π/4))·Σ iᵏ·aₖ/xᵏ, with aₖ = aₖ₋₁·(4ν² − (2k − 1)²)/8k (Abramowitz and Stegun, 9.2.7).
fn hankel(order: f64, x: f64) -> Complex<f64> {
    if x.is_infinite() {
        return Complex::ZERO;
    }
    let sum = (1..=HANKEL_TERMS).map(f64::from).rfold(Complex::ONE, |sum: Complex<f64>, k| {
        1.0 + sum * Complex::new(0.0, (4.0 * order * order - (2.0 * k - 1.0).powi(2)) / (8.0 * k) / x)
    });
    // To subtract the phase from x would round it away.
    let turn = |angle: f64| Complex::new(angle.cos(), angle.sin());
    (2.0 / PI).sqrt() / x.sqrt() * turn(x) * turn(-(order % 4.0 + 0.5) * PI / 2.0) * sum
}

/// By ψₙ(x) = ψₙ(x + 1) − (−1)ⁿ·n!/xⁿ⁺¹ up to where Stirling's series holds (Abramowitz and Stegun, 6.4.6 and 6.4.11).
extern "C" fn polygamma(order: f64, x: f64) -> f64 {
    /// B₂ₖ/(2k)!, from k = 1.
    const BERNOULLI: [f64; 7] = [
        1.0 / 12.0,
        -1.0 / 720.0,
        1.0 / 30_240.0,
        -1.0 / 1_209_600.0,
        1.0 / 47_900_160.0,
        -691.0 / 1_307_674_368_000.0,
        1.0 / 74_724_249_600.0,
    ];
    /// Γ has underflowed by here.
    const LOWEST: f64 = -200.0;
    if x.is_nan() || x < LOWEST {
        return f64::NAN;
    }
    let (n, mut x, mut sum) = (order as i32, x, 0.0);
    while x < 4.0 * PI + 2.0 * order {
        (sum, x) = (sum + x.powi(-n - 1), x + 1.0);
    }
    // Σ 1/(x + j)ⁿ⁺¹ over j ≥ 0, by Euler and Maclaurin.
    let mut derivative = (order + 1.0) * x.powi(-n - 2);
    sum += if n == 0 { -x.ln() } else { x.powi(-n) / order } + 0.5 * x.powi(-n - 1);
    for (k, bernoulli) in (1..).zip(BERNOULLI) {
        sum += bernoulli * derivative;
        derivative *= (order + f64::from(2 * k)) * (order + f64::from(2 * k + 1)) / (x * x);
    }
    libm::tgamma(order + 1.0) * if n % 2 == 0 { -sum } else { sum }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::{LN_2, PI};

    use super::{first_kind, polygamma, second_kind};

    #[test]
    fn far_out_the_bessel_functions_keep_their_digits() {
        for x in [1010.0, 1e5, 3e7, 2e9, 1e15, 1e300, f64::MAX] {
            let size = (2.0 / PI).sqrt() / x.sqrt();
            let is_near = |got: f64, exact: f64| (got / size - exact).abs() <= 2e-15;
            assert!(is_near(first_kind(0.5, x), x.sin()) && is_near(first_kind(-0.5, x), x.cos()), "at {x}");
            let (sine, cosine) = (3.0 * x.sin() / x, (1.0 - 3.0 / x / x) * x.cos());
            assert!(is_near(second_kind(2.5, x), cosine - sine), "at {x}");
        }
        // From mpmath.
        for (got, exact) in
            [(first_kind(1.0 / 3.0, 2e9), 1.762_953_312_210_85e-5), (second_kind(999.25, 1e6), 4.063_722_625_830_11e-4)]
        {
            assert!((got / exact - 1.0).abs() < 1e-13, "{got} should be {exact}");
        }
    }

    #[test]
    fn values_match_their_closed_forms() {
        const EULER: f64 = 0.577_215_664_901_532_9;
        const APERY: f64 = 1.202_056_903_159_594_2;
        let is_near = |got: f64, exact: f64| (got - exact).abs() <= 1e-13 * exact.abs().max(1.0);
        for (order, x, exact) in [
            (0.0, 1.0, -EULER),
            (0.0, -0.5, 2.0 - EULER - 2.0 * LN_2),
            (1.0, 0.5, PI * PI / 2.0),
            (2.0, 1.0, -2.0 * APERY),
            (3.0, 0.5, PI.powi(4)),
        ] {
            assert!(is_near(polygamma(order, x), exact), "ψ{order}({x}) = {}", polygamma(order, x));
        }
        for x in [1e-3, 0.7, 5.0, 31.0, 400.0] {
            let size = (2.0 / (PI * x)).sqrt();
            assert!(is_near(first_kind(0.5, x), size * x.sin()) && is_near(first_kind(-0.5, x), size * x.cos()));
            assert!(is_near(second_kind(1.5, x), -size * (x.cos() / x + x.sin())), "at {x}");
            for order in [-3.0, 0.0, 1.0 / 3.0, 7.0] {
                let wronskian = first_kind(order + 1.0, x) * second_kind(order, x)
                    - first_kind(order, x) * second_kind(order + 1.0, x);
                assert!(is_near(wronskian * PI * x, 2.0), "order {order} at {x}");
            }
        }
    }
}
