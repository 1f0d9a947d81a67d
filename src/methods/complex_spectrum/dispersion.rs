//! What the local solutions e^(κ·t) of the equations, with their coefficients frozen, say of the spectrum: which mesh and cut
//! can show it, which short waves come first in order, and where a continuous spectrum lies.

use super::structure::Parts;
use crate::methods::collocation::Discrete;
use num_complex::Complex64;

use super::companion;
use super::operator::Operator;
use super::order::Order;
use super::pencil::{ComplexPencil, Grid, OBLIQUE};
use super::polynomial::{Polynomial, turning_scale};
use crate::methods::collocation::{Extent, Mesh, fastest_rate, legendre_coefficients, lengthened};
use crate::methods::settings::SPECTRUM;
use crate::numerics::dense::{self, backward, eliminate, forward, magnitude};
use crate::numerics::{FeatureScratch, LOBATTO, POINTS, Points, inside};
use crate::symbolic::{FunctionClass, Rows};

const MIDDLE: usize = POINTS / 2;
/// The first mesh is refined this often at most.
const REFINEMENTS: usize = 30;
/// Samples keep this share of their interval away from its ends, where a coefficient may jump.
const MARGIN: f64 = 1e-6;
/// The coefficients have reached their far values where they differ from those at the cut by less than this share.
const SETTLED: f64 = 1e-3;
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
fn exponents(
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

/// The coarsest mesh that resolves the coefficients, and on which the solutions at `shift` can show.
pub fn first_mesh(pencil: &ComplexPencil, shift: Complex64) -> Mesh {
    let (count, length) = (SPECTRUM.first_intervals, pencil.core_length);
    let mesh = Mesh::through((0..=count).map(|node| length * node as f64 / count as f64));
    if pencil.bvp.equations.extent != Extent::Infinite {
        return resolving(pencil, mesh, shift);
    }
    let grid = pencil.grid(lengthened(&mesh, 2.0 * length));
    let far = exponents(pencil, &grid, &pencil.at(&grid, shift), (grid.base.intervals() - 1, POINTS - 1));
    let slowest = far.iter().map(|exponent| exponent.norm()).fold(f64::INFINITY, f64::min);
    resolving(pencil, extended(&mesh, (SPECTRUM.first_e_folds / slowest).max(1.5 * length)), shift)
}

/// Carried on to `length` by intervals that grow as fast as a decaying exponential allows.
pub fn extended(mesh: &Mesh, length: f64) -> Mesh {
    let mut places = Vec::from_iter(mesh.nodes().iter().map(|node| node.t));
    let steps = (length / mesh.length()).log(SPECTRUM.tail_growth).ceil().max(1.0);
    places
        .extend((1..=steps as i32).map(|step| mesh.length() * (length / mesh.length()).powf(f64::from(step) / steps)));
    Mesh::through(places.into_iter())
}

/// Whether a coefficient may differ between its samples by more than `roughness` of its peak, as a narrow well does.
fn hides_feature(
    pencil: &ComplexPencil,
    base: &Discrete,
    interval: usize,
    peaks: &[f64],
    stages: &mut [Points],
    scratch: &mut FeatureScratch,
) -> bool {
    let (structure, shares) = (&pencil.structure, inside(LOBATTO.points, MARGIN));
    let chart = pencil.bvp.load_places(&base.mesh, interval, &shares, base.state(interval), stages);
    let Some(detector) = &chart.detector else { return false };
    base.sample(pencil.bvp.equations, interval, &shares, &mut stages[1..]);
    // With one component 1 and the others 0, the rates are its coefficients.
    structure.components.iter().enumerate().any(|(component, parts)| {
        let slot = pencil.bvp.equations.slots[parts.re];
        stages[slot] = [1.0; POINTS];
        let hidden = Vec::from_iter(detector.hidden_variation(stages, scratch));
        stages[slot] = [0.0; POINTS];
        structure.entries.iter().zip(peaks).filter(|(entry, _)| entry.component == component).any(|(entry, peak)| {
            let Parts { re, im } = structure.functions[entry.equation].1;
            hidden[re] + im.map_or(0.0, |im| hidden[im]) > SPECTRUM.roughness * peak
        })
    })
}

/// Graded towards each end at which a condition has a length of its own, as u′ = −h·u has 1/h. A mode may be that thin.
pub fn resolving_conditions(pencil: &ComplexPencil, mut mesh: Mesh, shift: Complex64, scale: f64) -> Mesh {
    const GRADING: f64 = 4.0;
    const DEPTH: i32 = 16;
    let (structure, grid, polynomial) = (&pencil.structure, pencil.grid(mesh.clone()), std::cell::OnceCell::new());
    // For each condition and function, the derivative with the largest term in a wave e^(ikt), if it has several.
    let leaders = |end: usize, value: Complex64, k: f64| {
        let rows = pencil.condition_rows(&grid, end, value);
        let parts = rows
            .chunks_exact(structure.size())
            .flat_map(|row| structure.functions.iter().map(|function| &row[function.0.clone()]));
        let leader = |row: &[Complex64]| {
            let term = |order: usize| row[order].norm() * k.powi(order as i32);
            (row.iter().filter(|&&entry| entry != Complex64::ZERO).count() > 1)
                .then(|| (0..row.len()).max_by(|&a, &b| term(a).total_cmp(&term(b))))
        };
        Vec::from_iter(parts.filter_map(leader))
    };
    let ends = 0..if pencil.bvp.equations.extent == Extent::Infinite { 1 } else { 2 };
    for end in ends.filter(|&end| !pencil.bvp.equations.singular[end] && !leaders(end, shift, 1.0).is_empty()) {
        let (interval, width) = (grid.mesh().interval_at(end), mesh.width(mesh.interval_at(end)));
        let polynomial = polynomial.get_or_init(|| Polynomial::new(pencil, &grid, shift, scale));
        let at_depth = Vec::from_iter(
            (0..=DEPTH)
                .map(|depth| {
                    let k = SPECTRUM.radians / width * GRADING.powi(depth);
                    let values = eigenvalues_of_wave(pencil, &grid, polynomial, (interval, end * (POINTS - 1)), k);
                    values.into_iter().max_by(|a, b| a.norm().total_cmp(&b.norm())).map(|value| leaders(end, value, k))
                })
                .map_while(|leaders| leaders),
        );
        let deepest = at_depth.windows(2).rposition(|pair| pair[0] != pair[1]).map_or(0, |last| last as i32 + 1);
        mesh = mesh.graded(end, (1..=deepest).map(|depth| width / GRADING.powi(depth)));
    }
    mesh
}

/// The same mesh, refined where it is far too coarse for the coefficients or for the solutions at this λ.
pub fn resolving(pencil: &ComplexPencil, mut mesh: Mesh, value: Complex64) -> Mesh {
    let equations = pencil.bvp.equations;
    let (mut frame, mut slopes, mut features) =
        (Rows::default(), Rows::zeroed(equations.entries.len()), FeatureScratch::default());
    for _ in 0..REFINEMENTS {
        let grid = pencil.grid(mesh);
        let (on, operator, count) = (pencil.on(&grid), pencil.at(&grid, value), grid.base.intervals());
        let (far, mut stages) = (far_field(pencil, &grid, &operator), pencil.bvp.stage_frame(&grid.base));
        let mut base = grid.base.clone();
        pencil.set_eigenvalue(&mut base, value);
        let peaks = Vec::from_iter((0..pencil.structure.entries.len()).map(|entry| {
            (0..count)
                .flat_map(|interval| &operator.0[on.entry_at(interval, entry)..][..POINTS])
                .map(|&value| magnitude(value))
                .fold(0.0, f64::max)
        }));
        let share = |interval: usize| {
            let (h, end) = (grid.mesh().width(interval), (0..2).find(|&end| grid.mesh().interval_at(end) == interval));
            if end.is_some_and(|end| equations.singular[end]) {
                return 1.0;
            }
            let is_rough = |(entry, &peak): (usize, &f64)| {
                let values = &operator.0[on.entry_at(interval, entry)..];
                let parts = [|value: Complex64| value.re, |value: Complex64| value.im]
                    .map(|part| legendre_coefficients(&std::array::from_fn(|point| part(values[point]))));
                parts.iter().flat_map(|part| &part[POINTS - 2..]).any(|last| last.abs() > SPECTRUM.roughness * peak)
            };
            let is_coarse = peaks.iter().enumerate().any(is_rough)
                || hides_feature(pencil, &base, interval, &peaks, &mut stages, &mut features);
            let for_coefficients = if is_coarse { 2.0 } else { 1.0 };
            if interval >= far || grid.mesh().nodes()[interval].t >= pencil.core_length {
                return for_coefficients;
            }
            pencil.slopes(&grid, interval, value, &mut frame, &mut slopes);
            let radians = h * fastest_rate(equations, &slopes, end.map_or(MIDDLE, |end| end * (POINTS - 1)));
            let is_wave = |exponent: &Complex64| exponent.re.abs() * pencil.core_length < SPECTRUM.radians;
            let waves = if radians > SPECTRUM.radians {
                exponents(pencil, &grid, &operator, (interval, MIDDLE))
            } else {
                Vec::new()
            };
            let of_waves = waves.into_iter().filter(is_wave).map(|exponent| h * exponent.norm()).fold(0.0, f64::max);
            let at_wall = if end.is_some() && radians > SPECTRUM.radians_at_wall { 2.0 } else { 1.0 };
            // Deep in a barrier there is nothing to show, and no room for ever more intervals.
            let of_damped =
                (radians / SPECTRUM.damped_radians).min((SPECTRUM.most_unknowns / (4 * on.rows())).max(1) as f64);
            [for_coefficients, at_wall, of_damped, of_waves / SPECTRUM.radians].into_iter().fold(1.0, f64::max)
        };
        let shares = Vec::from_iter((0..count).map(share).map(|share| share.min(SPECTRUM.most_unknowns as f64)));
        mesh = grid.mesh().shared_out(&shares, 1, |_| false);
        if mesh.intervals() == count || mesh.intervals() > SPECTRUM.most_unknowns {
            break;
        }
    }
    mesh
}

/// The λ for which e^(ikt) solves the equations at one Gauss point.
fn eigenvalues_of_wave(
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
fn first_wave(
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

/// The length that holds every well: a place where a long wave comes earlier in the order than on either side.
pub fn beyond_wells(pencil: &ComplexPencil, order: &Order) -> f64 {
    const GROWTH: f64 = 1.5;
    const STEPS: i32 = 30;
    /// More than these are the ripples of a coefficient.
    const MOST_WELLS: usize = 3;
    let length = pencil.core_length;
    if pencil.bvp.equations.extent != Extent::Infinite || pencil.class == FunctionClass::Other {
        return length;
    }
    let places = || (-1..STEPS).map(|step| if step < 0 { 0.0 } else { length * GROWTH.powi(step) });
    let ends = pencil.grid(Mesh::through(places().step_by(STEPS as usize / 5)));
    if far_field(pencil, &ends, &pencil.at(&ends, OBLIQUE)) <= 2 {
        return length;
    }
    let (grid, scale) = (pencil.grid(Mesh::through(places())), natural_scale(pencil));
    let polynomial = Polynomial::new(pencil, &grid, OBLIQUE * scale, scale);
    let key = |interval| {
        first_wave(pencil, &grid, &polynomial, order, (interval, MIDDLE), 1.0 / grid.base.length())
            .map_or(f64::NAN, |value| order.key(value))
    };
    let keys = Vec::from_iter((0..grid.base.intervals()).map(key));
    let is_well = |&at: &usize| {
        keys[at] <= keys[at + 1].min(keys[at - 1])
            && keys[at] + SETTLED * keys[at].abs() < keys[at + 1].max(keys[at - 1])
            && keys[at] < keys[at + 1]
    };
    match Vec::from_iter((1..keys.len() - 1).filter(is_well))[..] {
        ref wells @ [.., last] if wells.len() <= MOST_WELLS => grid.mesh().nodes()[last + 2].t,
        _ => length,
    }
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
