//! What a search gives: eigenvalues in order, and what may have been missed.

use std::rc::Rc;

use num_complex::Complex64;

use super::eigenpair::Eigenpair;
use crate::verify::candidate::Breakdown;

/// Two eigenvalues are told apart if they are this many times their errors apart,
pub const DISTINCT: f64 = 10.0;
/// and are refined one by one if also this share of their size.
pub const SEPARATE: f64 = 1e-7;

/// A member of a cluster, which mostly has no other.
#[derive(Clone)]
pub struct Eigenvalue {
    pub pair: Rc<Eigenpair>,
    pub member: usize,
    /// The distance to the nearest other one, roughly.
    pub gap: f64,
    /// It is a multiple root with a single function, and rounding has split it by about `gap`.
    pub is_defective: bool,
}

/// What may have been missed before the last eigenvalue that is given.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Caveat {
    /// One that is very near to the continuous spectrum, which has this point.
    Continuum(Complex64),
    /// One of waves too short for the mesh, which approach this value.
    ShortWaves(Complex64),
    /// One near this value, that no mesh resolved.
    Unresolved(Complex64),
    /// This complex one, where the eigenvalue is declared real.
    Complex(Complex64),
    /// A nearer one, since only a part of T(λ) was searched.
    Uncounted,
}

pub struct Spectrum {
    /// In order. There may be fewer than were asked for.
    pub eigenvalues: Vec<Eigenvalue>,
    /// Roughly, those that were seen beyond them.
    pub next: Vec<Complex64>,
    pub caveats: Vec<Caveat>,
    /// The least size that an eigenvalue counts as having.
    pub unit: f64,
}

#[derive(Clone, Copy, Debug)]
pub enum SearchFailure {
    /// T(λ) is neither a polynomial nor rational.
    NeedsGuess,
    /// Ever shorter waves come ever earlier in the order.
    NoFirst,
    TooLarge,
    /// This one comes before those that were found, and does not settle as its mesh is refined.
    Unrefined(Complex64),
    Breakdown(Breakdown),
}

impl From<Breakdown> for SearchFailure {
    fn from(breakdown: Breakdown) -> Self {
        Self::Breakdown(breakdown)
    }
}

impl Eigenvalue {
    pub(super) fn simple(pair: Rc<Eigenpair>, gap: f64) -> Self {
        Self { pair, member: 0, gap, is_defective: false }
    }

    pub fn is_simple(&self) -> bool {
        self.pair.values.len() == 1 && !self.is_defective
    }

    pub fn value(&self) -> Complex64 {
        self.pair.values[self.member]
    }

    pub(super) fn is_same_as(&self, value: Complex64, error: f64, unit: f64) -> bool {
        (self.value() - value).norm() <= DISTINCT * (self.pair.error + error) + SEPARATE * (value.norm() + unit)
    }
}
