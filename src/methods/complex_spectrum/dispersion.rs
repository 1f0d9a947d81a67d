//! What the local solutions e^(κ·t) of the equations, with their coefficients frozen, say of the spectrum: which mesh and cut
//! can show it, which short waves come first in order, and where a continuous spectrum lies.

use num_complex::Complex64;

use super::companion;
use super::operator::Operator;
use super::order::Order;
use super::pencil::{ComplexPencil, Grid, OBLIQUE};
use super::polynomial::{Polynomial, turning_scale};
use crate::methods::collocation::{Extent, Mesh, fastest_rate};
use crate::methods::settings::SPECTRUM;
use crate::numerics::POINTS;
use crate::numerics::dense::{self, backward, eliminate, forward, magnitude};
use crate::symbolic::{FunctionClass, Rows};

pub const MIDDLE: usize = POINTS / 2;
/// The coefficients have reached their far values where they differ from those at the cut by less than this share.
pub const SETTLED: f64 = 1e-3;
/// Waves are tried up to this many times the shortest that the mesh resolves, in steps of this factor.
const SHORTEST: f64 = 5e3;
const WAVE_STEP: f64 = 2.0;

/// About the size of the first eigenvalues.
pub fn natural_scale(pencil: &ComplexPencil) -> f64 {
    const RADIANS: f64 = 3.0;
    let grid = pencil.grid(Mesh::through([0.0, pencil.core_length].into_iter()));
    let (mut frame, mut slopes) = (Rows::default(), Rows::zeroed(pencil.bvp.equations.entries.len()));
    // The λ that adds a few radians over the interval to what the equations do without it.
    let mut activity = |octave: f64| {
        pencil.slopes(&grid, 0, OBLIQUE * octave.exp2(), &mut frame, &mut slopes);
        fastest_rate(pencil.bvp.equations, &slopes, MIDDLE - 1) * pencil.core_length
    };
    let (mut range, idle) = ([-120.0f64, 120.0], activity(-125.0));
    if matches!(pencil.class, FunctionClass::Polynomial(_)) && activity(range[1]) >= idle + RADIANS {
        for _ in 0..8 {
            let middle = range[0].midpoint(range[1]);
            range[usize::from(activity(middle) >= idle + RADIANS)] = middle;
        }
        return range[1].exp2();
    }
    turning_scale(pencil, &grid).unwrap_or(1.0)
}

/// The κ at one Gauss point, without those that are zero whatever λ is.
pub fn exponents(
    pencil: &ComplexPencil,
    grid: &Grid,
    operator: &Operator,
    (interval, point): (usize, usize),
) -> Vec<Complex64> {
    let (on, structure) = (pencil.on(grid), &pencil.structure);
    let size = structure.functions.last().map_or(0, |function| function.0.end);
    let mut matrix = vec![Complex64::ZERO; size * size];
    structure
        .functions
        .iter()
        .flat_map(|function| function.0.clone().skip(1))
        .for_each(|column| matrix[(column - 1) * size + column] = Complex64::ONE);
    for (index, entry) in structure.entries.iter().enumerate().filter(|(_, entry)| entry.component < size) {
        matrix[(structure.functions[entry.equation].0.end - 1) * size + entry.component] =
            operator.0[on.entry_at(interval, index) + point];
    }
    let mut exponents = dense::eigenvalues(size, matrix).unwrap_or_default();
    let least = f64::EPSILON.powf(0.25) * exponents.iter().map(|exponent| exponent.norm()).fold(0.0, f64::max);
    exponents.retain(|exponent| exponent.norm() > least);
    exponents
}

/// Whether a solution at the cut is a wave that hardly decays: by less than `faithful` in a radian, and not at all on this mesh.
pub fn is_undamped(pencil: &ComplexPencil, grid: &Grid, value: Complex64) -> bool {
    let far = exponents(pencil, grid, &pencil.at(grid, value), (grid.base.intervals() - 1, POINTS - 1));
    far.iter().any(|exponent| {
        exponent.re.abs() < (SPECTRUM.faithful * exponent.norm()).min(SPECTRUM.first_e_folds / grid.base.length())
    })
}

/// The first of the intervals in which the coefficients have their far values. If they have none, it is past the last.
pub fn far_field(pencil: &ComplexPencil, grid: &Grid, Operator(numbers): &Operator) -> usize {
    let (on, count) = (pencil.on(grid), grid.base.intervals());
    let is_settled = |interval: usize| {
        (0..pencil.structure.entries.len()).all(|entry| {
            let [first, own, far] =
                [0, interval, count - 1].map(|interval| &numbers[on.entry_at(interval, entry)..][..POINTS]);
            let size = magnitude(far[POINTS - 1]).max(if pencil.bvp.equations.singular[0] {
                0.0
            } else {
                magnitude(first[POINTS - 1])
            });
            own.iter().all(|&value| magnitude(value - far[POINTS - 1]) <= SETTLED * size)
        })
    };
    let settled = (0..count)
        .rev()
        .take_while(|&interval| pencil.bvp.equations.extent == Extent::Infinite && is_settled(interval));
    count - settled.count()
}

/// The λ for which e^(ikt) solves the equations at one Gauss point.
pub fn eigenvalues_of_wave(
    pencil: &ComplexPencil,
    grid: &Grid,
    polynomial: &Polynomial,
    (interval, point): (usize, usize),
    k: f64,
) -> Vec<Complex64> {
    let (on, structure, rate) = (pencil.on(grid), &pencil.structure, Complex64::new(0.0, k));
    let count = structure.functions.len();
    let symbol = |Operator(numbers): &Operator| {
        let mut matrix = vec![Complex64::ZERO; count * count];
        for (function, (components, _)) in structure.functions.iter().enumerate() {
            matrix[function * count + function] =
                numbers[on.leading_at(interval, function) + point] * rate.powi(components.len() as i32);
        }
        for (index, entry) in structure.entries.iter().enumerate() {
            let Some((function, _)) = structure.depth(entry.component) else { continue };
            let order = entry.component - structure.functions[function].0.start;
            matrix[entry.equation * count + function] -=
                numbers[on.entry_at(interval, index) + point] * rate.powi(order as i32);
        }
        matrix
    };
    let (mut terms, mut pivots) = (Vec::from_iter(polynomial.coefficients.iter().map(symbol)), vec![0; count]);
    let degree = |row: usize| {
        terms
            .iter()
            .rposition(|term| term[row * count..][..count].iter().any(|&entry| entry != Complex64::ZERO))
            .unwrap_or(0)
    };
    let degrees = Vec::from_iter((0..count).map(degree));
    if !eliminate(&mut terms[0], count, &mut vec![1.0; count], &mut pivots) {
        return Vec::new();
    }
    let columns = |row: usize| {
        let mut response = Vec::from_iter((0..count).map(|other| Complex64::from(f64::from(other == row))));
        forward(&terms[0], count, &pivots, &mut response);
        backward(&terms[0], count, count, &mut response);
        terms[1..].iter().map(|term| term.chunks_exact(count).map(|row| dense::dot(row, &response)).collect()).collect()
    };
    let roots = companion::roots(&degrees, columns).unwrap_or_default();
    roots.into_iter().map(|root| polynomial.shift + polynomial.scale * root).collect()
}

/// Of the waves with these wavenumbers, either way, the λ that comes first.
pub fn first_wave(
    pencil: &ComplexPencil,
    grid: &Grid,
    polynomial: &Polynomial,
    order: &Order,
    place: (usize, usize),
    k: f64,
) -> Option<Complex64> {
    let values = [k, -k].into_iter().flat_map(|k| eigenvalues_of_wave(pencil, grid, polynomial, place, k));
    values.filter(|&value| (order.admits)(value)).min_by(|&a, &b| order.key(a).total_cmp(&order.key(b)))
}

/// What waves that are too short for the mesh would add before a given key.
pub struct ShortWaves {
    /// Into how many parts each interval must be divided to resolve them.
    pub shares: Vec<f64>,
    /// Of those that stay before it however short they are, the λ of the longest that is beyond the mesh and of a very short one.
    pub endless: Vec<Complex64>,
}

pub fn short_waves(
    pencil: &ComplexPencil,
    grid: &Grid,
    polynomial: &Polynomial,
    order: &Order,
    threshold: f64,
) -> ShortWaves {
    let (mut endless, far) = (Vec::new(), far_field(pencil, grid, &polynomial.coefficients[0]));
    let share = |interval: usize| {
        let is_singular =
            (0..2).any(|end| pencil.bvp.equations.singular[end] && grid.mesh().interval_at(end) == interval);
        if is_singular || interval >= far {
            return 1.0;
        }
        let resolved = SPECTRUM.radians / grid.mesh().width(interval);
        let before = |share: f64| {
            first_wave(pencil, grid, polynomial, order, (interval, MIDDLE), share * resolved)
                .filter(|&value| order.key(value) < threshold)
        };
        if let Some(value) = before(SHORTEST) {
            endless.extend(before(1.0).into_iter().chain([value]));
            return 1.0;
        }
        let shares =
            std::iter::successors(Some(1.0), |share| Some(share * WAVE_STEP)).take_while(|&share| share < SHORTEST);
        shares.filter(|&share| before(share).is_some()).last().map_or(1.0, |share| WAVE_STEP * share)
    };
    ShortWaves { shares: (0..grid.base.intervals()).map(share).collect(), endless }
}

/// The point that comes first on the continuous spectrum of the far field, if the coefficients settle there.
pub fn continuous_spectrum(
    pencil: &ComplexPencil,
    grid: &Grid,
    polynomial: &Polynomial,
    order: &Order,
) -> Option<Complex64> {
    const OCTAVES: i32 = 12;
    (pencil.bvp.equations.extent == Extent::Infinite).then_some(())?;
    let length = pencil.core_length * f64::from(OCTAVES).exp2();
    let far =
        pencil.grid(Mesh::through([0.0, grid.base.length().min(0.25 * length), 0.5 * length, length].into_iter()));
    let (polynomial, last) =
        (Polynomial::new(pencil, &far, polynomial.shift, polynomial.scale), far.base.intervals() - 1);
    (far_field(pencil, &far, &polynomial.coefficients[0]) <= last).then_some(())?;
    let wavenumbers = (-OCTAVES..=OCTAVES).map(|octave| f64::from(octave).exp2() / pencil.core_length);
    let values = wavenumbers.filter_map(|k| first_wave(pencil, &far, &polynomial, order, (last, POINTS - 1), k));
    values.min_by(|&a, &b| order.key(a).total_cmp(&order.key(b)))
}

/// Whether the factor on a highest derivative vanishes at this λ somewhere, as far as the mesh can tell. Those λ are a
/// continuous spectrum too, as the speeds of an inviscid flow are.
pub fn is_singular_at(pencil: &ComplexPencil, grid: &Grid, polynomial: &Polynomial, value: Complex64) -> bool {
    let (on, at) = (pencil.on(grid), (value - polynomial.shift) / polynomial.scale);
    pencil.class == FunctionClass::Rational
        && (0..pencil.structure.functions.len()).any(|function| {
            (0..grid.base.intervals()).any(|interval| {
                let factors: [Complex64; POINTS] =
                    std::array::from_fn(|point| polynomial.number_at(on.leading_at(interval, function) + point, at));
                let range = factors.iter().map(|factor| (factor - factors[MIDDLE]).norm()).fold(0.0, f64::max);
                factors.iter().any(|factor| factor.norm() <= range + f64::EPSILON.sqrt())
            })
        })
}
