//! The names that the language itself gives a meaning.

use super::part::Part;
use crate::symbolic::{Binary, Function, Special};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Builtin {
    Elementary(Function),
    Special(Special),
    /// Of two functions, or of 1 and a function.
    Quotient(Option<Function>, Function),
    Sqrt,
    Cbrt,
    Extreme(Binary),
    Integral,
    If,
    Delta,
    Interp,
    Part(Part),
    Argument,
    Conjugate,
    Pi,
    E,
    ImaginaryUnit,
}

impl Builtin {
    const OTHERS: [(&str, Self); 21] = [
        ("sqrt", Self::Sqrt),
        ("cbrt", Self::Cbrt),
        ("log", Self::Elementary(Function::Ln)),
        ("cot", Self::Quotient(Some(Function::Cos), Function::Sin)),
        ("sec", Self::Quotient(None, Function::Cos)),
        ("csc", Self::Quotient(None, Function::Sin)),
        ("atan2", Self::Special(Special::Atan2)),
        ("besselj", Self::Special(Special::BesselJ)),
        ("bessely", Self::Special(Special::BesselY)),
        ("min", Self::Extreme(Binary::Min)),
        ("max", Self::Extreme(Binary::Max)),
        ("integral", Self::Integral),
        ("if", Self::If),
        ("delta", Self::Delta),
        ("interp", Self::Interp),
        ("re", Self::Part(Part::Real)),
        ("im", Self::Part(Part::Imaginary)),
        ("arg", Self::Argument),
        ("conj", Self::Conjugate),
        ("pi", Self::Pi),
        ("π", Self::Pi),
    ];

    pub fn all() -> impl Iterator<Item = (&'static str, Self)> {
        let named = Function::ALL.iter().filter(|&&function| function != Function::DomainGuard);
        named.map(|&function| (function.name(), Self::Elementary(function))).chain(Self::OTHERS)
    }

    pub fn named(name: &str) -> Option<Self> {
        match name {
            "e" => Some(Self::E),
            "i" => Some(Self::ImaginaryUnit),
            // `Re(1 - u)` is more likely a Reynolds number that lacks its value.
            "Re" => None,
            _ => Self::all().find(|entry| entry.0.eq_ignore_ascii_case(name)).map(|entry| entry.1),
        }
    }

    /// Cases, steps, sources and tables, which cut the interval into pieces.
    pub fn is_piecewise(self) -> bool {
        matches!(self, Self::If | Self::Delta | Self::Interp | Self::Elementary(Function::Step))
    }

    /// The rarer functions. A file may use one of their names for an unknown function, without declaring it.
    pub fn is_rare(self) -> bool {
        use Function::{Acosh, Asinh, Atanh, Gamma};
        matches!(
            self,
            Self::Special(_) | Self::Quotient(..) | Self::Cbrt | Self::Elementary(Asinh | Acosh | Atanh | Gamma)
        ) || self.is_of_complex_numbers()
    }

    pub fn is_of_complex_numbers(self) -> bool {
        matches!(self, Self::Part(_) | Self::Argument | Self::Conjugate)
    }

    /// Whether a file may use the name for a function or a variable without declaring it.
    pub fn may_be_shadowed(self) -> bool {
        self.is_piecewise() || self.is_rare() || self == Self::ImaginaryUnit
    }

    /// Whether the name alone is more likely a parameter that lacks its value than a function that lacks its argument.
    pub fn is_everyday_name(self) -> bool {
        self.is_piecewise() || self == Self::Elementary(Function::Gamma) || self.is_of_complex_numbers()
    }

    pub fn is_constant(self) -> bool {
        matches!(self, Self::Pi | Self::E | Self::ImaginaryUnit)
    }

    /// Whether no scaling of its argument can be drawn out of it.
    pub fn lacks_scaling_law(self) -> bool {
        use Function::{Abs, Exp, Sign, Step};
        match self {
            Self::Elementary(function) => !matches!(function, Abs | Sign | Step | Exp),
            other => matches!(other, Self::Quotient(..) | Self::Special(Special::BesselJ | Special::BesselY)),
        }
    }
}
