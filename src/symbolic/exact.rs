//! Rational numbers: machine words while they fit, big integers after that.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::ops::{Add, Div, Mul, Neg, Sub};

use num_bigint::BigInt;
use num_rational::{BigRational, Ratio};
use num_traits::{CheckedAdd, CheckedMul, One, Pow, Signed, ToPrimitive};

/// Longer numbers are rounded, so that no input can make arithmetic slow.
const MAX_BITS: u64 = 4096;
/// The same limit for the shorter of numerator and denominator, which sets the cost of reducing a fraction.
const MAX_SIGNIFICANT_BITS: u64 = 320;
/// They keep this many bits, so that a formula such as (1 + r)ⁿ − 1 may cancel.
const ROUNDED_BITS: i64 = 192;
/// A little beyond the range of `f64`, in either direction.
const OUT_OF_RANGE_BITS: u32 = 1100;
const MAX_DECIMAL_EXPONENT: u32 = 400;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Exact(Repr);

/// `Big` never holds a value that `Small` can, and both are in lowest terms. So equal numbers have equal parts, which
/// is far quicker to see than `Ratio`'s own equality and hash, by continued fractions.
#[derive(Clone, Debug, Eq)]
enum Repr {
    Small(i64, i64),
    Big(Box<BigRational>),
}

impl PartialEq for Repr {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Small(a, b), Self::Small(c, d)) => (a, b) == (c, d),
            (Self::Big(a), Self::Big(b)) => (a.numer(), a.denom()) == (b.numer(), b.denom()),
            _ => false,
        }
    }
}

impl Hash for Repr {
    fn hash<H: Hasher>(&self, state: &mut H) {
        match self {
            Self::Small(n, d) => (n, d).hash(state),
            Self::Big(big) => (big.numer(), big.denom()).hash(state),
        }
    }
}

impl Exact {
    pub const ZERO: Self = Self::integer(0);
    pub const ONE: Self = Self::integer(1);

    pub const fn integer(value: i64) -> Self {
        Self(Repr::Small(value, 1))
    }

    pub fn ratio(numerator: i64, denominator: i64) -> Self {
        Self::from_small(Ratio::new(numerator, denominator))
    }

    /// Reads `12`, `.5`, `1.` or `1.0D-06`. `None` if malformed or far outside the range of `f64`.
    pub fn from_decimal(text: &str) -> Option<Self> {
        let (mantissa, exponent) = text.split_once(['e', 'E', 'd', 'D']).unwrap_or((text, "0"));
        let exponent: i32 = exponent.replace(['−', '–'], "-").parse().ok()?;
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let fraction = &fraction[..fraction.len().min(MAX_DECIMAL_EXPONENT as usize)];
        if exponent.unsigned_abs().max(whole.len() as u32) > MAX_DECIMAL_EXPONENT {
            return None;
        }
        let digits = format!("{whole}{fraction}");
        let digits = match digits.parse() {
            Ok(small) if small != i64::MIN => Self::integer(small),
            _ => Self::from_big(digits.parse::<BigInt>().ok()?.into()),
        };
        let shift = i64::from(exponent) - fraction.len() as i64;
        Some(&digits * &Self::integer(10).powi(shift)?)
    }

    /// The shortest decimal that reads back as `value`, so `0.1` is 1/10.
    pub fn from_f64(value: f64) -> Option<Self> {
        value.is_finite().then(|| Self::from_decimal(zmij::Buffer::new().format_finite(value)))?
    }

    pub fn to_f64(&self) -> f64 {
        const EXACT_IN_F64: u64 = 1 << 53;
        match self.0 {
            Repr::Small(n, d) if n.unsigned_abs().max(d.unsigned_abs()) <= EXACT_IN_F64 => n as f64 / d as f64,
            _ => self.big().to_f64().unwrap_or(f64::NAN),
        }
    }

    /// Numerator and denominator in two's complement, with the lowest byte first.
    pub(super) fn to_bytes(&self) -> [Vec<u8>; 2] {
        let big = self.big();
        [big.numer(), big.denom()].map(BigInt::to_signed_bytes_le)
    }

    /// Numerator and denominator, if both fit a word.
    pub fn to_ratio(&self) -> Option<(i64, i64)> {
        match self.0 {
            Repr::Small(n, d) => Some((n, d)),
            Repr::Big(_) => None,
        }
    }

    /// A number that is not negative, as text that reads back exactly: a decimal, or a numerator and a denominator.
    pub fn spelling(&self) -> (String, Option<String>) {
        if let Some(whole @ 0..1_000_000_000) = self.to_integer() {
            return (whole.to_string(), None);
        }
        let (value, big) = (self.to_f64(), self.big());
        let is_fraction = self.to_ratio().is_some_and(|(n, d)| d > 1 && d < 25 && d % 10 != 0 && n < 100);
        if is_fraction || Self::from_f64(value).as_ref() != Some(self) {
            return (big.numer().to_string(), (!big.is_integer()).then(|| big.denom().to_string()));
        }
        // With a point, the e of an exponent cannot be taken for a name.
        let text = if (1e-6..1e9).contains(&value) { value.to_string() } else { format!("{value:e}") };
        (if text.contains('.') { text } else { text.replace('e', ".0e") }, None)
    }

    /// Whether the product with `other` may outgrow a word.
    pub fn is_long_with(&self, other: &Self) -> bool {
        let parts = self.to_ratio().zip(other.to_ratio());
        parts.is_none_or(|((a, b), (c, d))| a.checked_mul(c).and(b.checked_mul(d)).is_none())
    }

    pub fn to_integer(&self) -> Option<i64> {
        self.to_ratio().and_then(|(n, d)| (d == 1).then_some(n))
    }

    pub fn is_zero(&self) -> bool {
        *self == Self::ZERO
    }

    pub fn is_one(&self) -> bool {
        *self == Self::ONE
    }

    pub fn is_negative(&self) -> bool {
        match &self.0 {
            Repr::Small(n, _) => *n < 0,
            Repr::Big(big) => big.is_negative(),
        }
    }

    pub fn abs(&self) -> Self {
        if self.is_negative() { -self } else { self.clone() }
    }

    pub fn floor(&self) -> Self {
        match &self.0 {
            Repr::Small(n, d) => Self::integer(n.div_euclid(*d)),
            Repr::Big(big) => Self::from_big(big.floor()),
        }
    }

    /// Panics on zero.
    pub fn recip(&self) -> Self {
        match &self.0 {
            Repr::Small(n, d) => Self::ratio(*d, *n),
            Repr::Big(big) => Self::from_big(big.recip()),
        }
    }

    /// `None` if the result is undefined or too long to hold.
    pub fn powi(&self, exponent: i64) -> Option<Self> {
        if exponent < 0 {
            return (!self.is_zero()).then(|| self.recip().powi(exponent.checked_neg()?))?;
        }
        if let (Repr::Small(n, d), Ok(exponent)) = (&self.0, u32::try_from(exponent))
            && let (Some(n), Some(d)) = (n.checked_pow(exponent), d.checked_pow(exponent))
        {
            return Some(Self::from_small(Ratio::new_raw(n, d)));
        }
        let big = self.big();
        let bits = big.numer().bits().max(big.denom().bits());
        (bits.checked_mul(exponent as u64)? <= MAX_BITS).then(|| Self::from_big(Pow::pow(big, exponent as u64)))
    }

    /// The power if it is rational, as 4^(1/2) is.
    pub fn pow(&self, exponent: &Self) -> Option<Self> {
        let (power, root) = exponent.to_ratio()?;
        if root == 1 {
            return self.powi(power);
        }
        if self.is_negative() || root > 16 {
            return None;
        }
        let big = self.big();
        let (n, d) = (big.numer().nth_root(root as u32), big.denom().nth_root(root as u32));
        let base = Self::from_big(BigRational::new(n, d));
        (base.powi(root)? == *self).then(|| base.powi(power))?
    }

    fn from_small(value: Ratio<i64>) -> Self {
        let (n, d) = value.into_raw();
        if n == i64::MIN {
            return Self(Repr::Big(Box::new(BigRational::new_raw(n.into(), d.into()))));
        }
        Self(Repr::Small(n, d))
    }

    fn from_big(value: BigRational) -> Self {
        if let (Some(n), Some(d)) = (value.numer().to_i64(), value.denom().to_i64()) {
            return Self::from_small(Ratio::new_raw(n, d));
        }
        let (above, below) = (value.numer().bits(), value.denom().bits());
        if above.max(below) <= MAX_BITS && above.min(below) <= MAX_SIGNIFICANT_BITS {
            return Self(Repr::Big(Box::new(value)));
        }
        let size = above as i64 - below as i64;
        if size.unsigned_abs() > u64::from(OUT_OF_RANGE_BITS) {
            let huge = value.signum() * (BigInt::one() << OUT_OF_RANGE_BITS);
            return Self::from_big(if above > below { huge } else { huge.recip() });
        }
        let (numerator, denominator) = value.into_raw();
        let [up, down] = [ROUNDED_BITS - size, size - ROUNDED_BITS].map(|shift| shift.max(0) as usize);
        let digits = (numerator << up) / (denominator << down);
        Self::from_big(BigRational::new(digits << down, BigInt::one() << up))
    }

    fn big(&self) -> BigRational {
        match &self.0 {
            Repr::Small(n, d) => BigRational::new_raw((*n).into(), (*d).into()),
            Repr::Big(big) => (**big).clone(),
        }
    }

    fn combine(
        &self,
        other: &Self,
        integer: impl Fn(i64, i64) -> Option<i64>,
        small: impl Fn(&Ratio<i64>, &Ratio<i64>) -> Option<Ratio<i64>>,
        big: impl Fn(BigRational, BigRational) -> BigRational,
    ) -> Self {
        let result = match (&self.0, &other.0) {
            (&Repr::Small(a, 1), &Repr::Small(b, 1)) => integer(a, b).map(Ratio::from_integer),
            (&Repr::Small(a, b), &Repr::Small(c, d)) => small(&Ratio::new_raw(a, b), &Ratio::new_raw(c, d)),
            _ => None,
        };
        result.map_or_else(|| Self::from_big(big(self.big(), other.big())), Self::from_small)
    }
}

impl Add for &Exact {
    type Output = Exact;
    fn add(self, other: Self) -> Exact {
        self.combine(other, i64::checked_add, Ratio::checked_add, BigRational::add)
    }
}

impl Mul for &Exact {
    type Output = Exact;
    fn mul(self, other: Self) -> Exact {
        // A long fraction would be reduced all over again.
        for (unit, rest) in [(self, other), (other, self)] {
            if let Repr::Small(sign @ (1 | -1), 1) = unit.0 {
                return if sign == 1 { rest.clone() } else { -rest };
            }
        }
        self.combine(other, i64::checked_mul, Ratio::checked_mul, BigRational::mul)
    }
}

impl Neg for &Exact {
    type Output = Exact;
    fn neg(self) -> Exact {
        match &self.0 {
            Repr::Small(n, d) => Exact(Repr::Small(-n, *d)),
            Repr::Big(big) => Exact::from_big(-&**big),
        }
    }
}

impl Sub for &Exact {
    type Output = Exact;
    fn sub(self, other: Self) -> Exact {
        self + &-other
    }
}

impl Div for &Exact {
    type Output = Exact;
    fn div(self, other: Self) -> Exact {
        self.mul(&other.recip())
    }
}

impl Ord for Exact {
    fn cmp(&self, other: &Self) -> Ordering {
        match (&self.0, &other.0) {
            (&Repr::Small(a, b), &Repr::Small(c, d)) => {
                (i128::from(a) * i128::from(d)).cmp(&(i128::from(c) * i128::from(b)))
            }
            _ => self.big().cmp(&other.big()),
        }
    }
}

impl PartialOrd for Exact {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Exact {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let value = self.to_f64();
        match self.0 {
            Repr::Small(n, 1) if n.abs() < 1_000_000 => write!(f, "{n}"),
            Repr::Small(n, d) if d > 1 && d < 100 && d % 10 != 0 && n.abs() < 100 => write!(f, "{n}/{d}"),
            _ if (1e-4..1e6).contains(&value.abs()) => write!(f, "{value}"),
            _ => write!(f, "{value:e}"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Exact;

    #[test]
    fn decimals_are_exact() {
        let read = |text| Exact::from_decimal(text).unwrap();
        assert_eq!(&read("0.1") + &read(".2"), Exact::ratio(3, 10));
        assert_eq!(read("5.0D-01"), Exact::ratio(1, 2));
        assert_eq!(&read("1e-40") * &read("1e40"), Exact::ONE);
        assert_eq!(Exact::from_f64(-0.1), Some(Exact::ratio(-1, 10)));
        assert_eq!(Exact::from_decimal("1e999999999999"), None);
    }

    #[test]
    fn powers_are_exact_or_refused() {
        assert_eq!(Exact::ratio(4, 9).pow(&Exact::ratio(-3, 2)), Some(Exact::ratio(27, 8)));
        assert_eq!(Exact::integer(2).pow(&Exact::ratio(1, 2)), None);
        assert_eq!(Exact::integer(9).powi(387_420_489), None);
        assert_eq!(Exact::ZERO.powi(-1), None);
    }
}
