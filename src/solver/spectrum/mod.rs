//! The modes of a problem whose eigenvalues are looked for in the complex plane, and its neutral points.

mod modes;
mod neutral;
mod remarks;

use super::Failure;
use super::wanted_modes::Found;
use crate::methods::collocation::{Budget, Discrete};
use crate::methods::complex_spectrum::{Caveat, Eigenvalue};
use crate::verify::candidate::Modes;
pub use modes::SpectrumSearch;
use num_complex::Complex64;
pub use remarks::is_caveat;

/// One mode, and the eigenvalues before it and just beyond it.
#[derive(Clone)]
pub struct Neighbourhood {
    pub number: usize,
    pub rough: Discrete,
    /// In order, each with its key.
    pub values: Vec<(Complex64, f64)>,
    /// The base solution on its own mesh, and its relative error.
    pub base: (Discrete, f64),
    /// See `Spectrum::unit`.
    pub unit: f64,
}

/// The modes with these numbers, or else the first or the nearest to the guess. There are none if the problem is not linear in
/// complex numbers, and has a guess for the other attempts to start from.
pub fn solve(
    search: &SpectrumSearch,
    budget: &mut Budget,
    numbers: Option<Modes>,
    notes: &mut Vec<String>,
) -> Result<(Vec<Found>, Option<Neighbourhood>), Failure> {
    let Some(mut pencil) = search.pencil() else {
        let is_counted = numbers.is_some() || search.guess().is_none();
        return if is_counted { Err(remarks::not_linear(search.context())) } else { Ok((Vec::new(), None)) };
    };
    if search.spectral.is_neutral() {
        return Ok((vec![neutral::point(search, &mut pencil, budget, numbers, notes)?], None));
    }
    let (modes, spectrum) = search.modes(&mut pencil, budget, numbers, notes)?;
    let is_whole = spectrum.caveats.iter().all(|caveat| matches!(caveat, Caveat::Continuum(_)));
    let neighbourhood = modes.last().filter(|_| is_whole).and_then(|(solution, rough)| {
        let order = search.order(&search.frame_of(&pencil.base));
        let values = spectrum.eigenvalues.iter().map(Eigenvalue::value).chain(spectrum.next.iter().copied());
        Some(Neighbourhood {
            number: solution.mode?.number,
            rough: rough.clone()?,
            values: values.map(|value| (value, order.key(value))).collect(),
            base: (pencil.base.clone(), search.noise()),
            unit: spectrum.unit,
        })
    });
    Ok((modes, neighbourhood))
}
