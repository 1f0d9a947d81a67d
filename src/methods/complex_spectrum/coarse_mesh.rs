//! The meshes whose eigenvalues start a search: as coarse as they can be, without hiding a mode.

use num_complex::Complex64;

use super::dispersion::{MIDDLE, SETTLED, eigenvalues_of_wave, exponents, far_field, first_wave, natural_scale};
use super::order::Order;
use super::pencil::{ComplexPencil, OBLIQUE};
use super::polynomial::Polynomial;
use super::structure::Parts;
use crate::methods::collocation::{Discrete, Extent, Mesh, fastest_rate, legendre_coefficients, lengthened};
use crate::methods::settings::SPECTRUM;
use crate::numerics::dense::magnitude;
use crate::numerics::{FeatureScratch, LOBATTO, POINTS, Points, inside};
use crate::symbolic::{FunctionClass, Rows};

/// The first mesh is refined this often at most.
const REFINEMENTS: usize = 30;
/// Samples keep this share of their interval away from its ends, where a coefficient may jump.
const MARGIN: f64 = 1e-6;
/// Each interval of a tail ends at most this many times as far out as it begins.
const TAIL_GROWTH: f64 = 2.5;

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
    let steps = (length / mesh.length()).log(TAIL_GROWTH).ceil().max(1.0);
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
        let [before, own, after] = [keys[at - 1], keys[at], keys[at + 1]];
        own < after && own <= after.min(before) && own + SETTLED * own.abs() < after.max(before)
    };
    match Vec::from_iter((1..keys.len() - 1).filter(is_well))[..] {
        ref wells @ [.., last] if wells.len() <= MOST_WELLS => grid.mesh().nodes()[last + 2].t,
        _ => length,
    }
}
