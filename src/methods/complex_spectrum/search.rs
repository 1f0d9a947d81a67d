//! Finds the first eigenvalues in an order.
//!
//! Each *pass* takes all eigenvalues of a coarse mesh, and refines them in that order until it is a few beyond the last one
//! that is wanted. A pass is the last if the mesh resolves every wave that could come before that one, and
//!
//! - each eigenvalue that it refined stayed where it was, or is of a continuous spectrum; or
//! - the pass before it gave the same list, and left none of the same eigenvalues unexplained.

use std::rc::Rc;

use num_complex::Complex64;

use super::coarse_mesh::{beyond_wells, extended, first_mesh, resolving, resolving_conditions};
use super::companion;
use super::dispersion::{self, ShortWaves, natural_scale};
use super::eigenpair::{Dismissal, Eigenpair};
use super::order::Order;
use super::outcome::{Caveat, DISTINCT, Eigenvalue, SEPARATE, SearchFailure, Spectrum};
use super::pencil::{ComplexPencil, Grid, OBLIQUE};
use super::polynomial::Polynomial;
use super::winding::count_within;
use crate::methods::collocation::{Budget, Extent, Mesh};
use crate::methods::settings::SPECTRUM;
use crate::symbolic::FunctionClass;
use crate::verify::candidate::Breakdown;

/// The relative error of a root near the shift.
const ROOT_ROUNDING: f64 = 1e-13;
/// An eigenvalue is real if its imaginary part is below this share of its size.
const REAL: f64 = 1e-6;

/// The eigenvalue nearest to a guess. `order` is by the distance from it.
pub fn nearest(
    pencil: &mut ComplexPencil,
    budget: &mut Budget,
    order: &Order,
    guess: Complex64,
) -> Result<Spectrum, SearchFailure> {
    let unit = if guess == Complex64::ZERO { natural_scale(pencil) } else { guess.norm() };
    // A real guess may lie on a singularity.
    let shift = guess + OBLIQUE * (SPECTRUM.rough * SPECTRUM.rough * unit);
    let mesh = first_mesh(pencil, shift);
    pencil.find_units(budget, mesh.clone(), shift, unit)?;
    let first = Eigenpair::near(pencil, budget, pencil.grid(mesh), shift, 1, unit).map_err(Dismissal::from);
    let is_allowed = |pair: &Eigenpair| (order.admits)(pair.value()) && is_of_its_kind(pencil, pair.value(), unit);
    let local = first.and_then(|first| first.refined(pencil, budget, unit, &|_, _| true)).ok().filter(is_allowed);
    let alone = |pair: Eigenpair, gap: f64, caveats| Spectrum {
        eigenvalues: vec![Eigenvalue::simple(Rc::new(pair), gap)],
        next: Vec::new(),
        caveats,
        unit,
    };
    let is_only_one = |pair: &Eigenpair, budget: &mut Budget| {
        let radius = SPECTRUM.disc * (pair.value() - guess).norm() + DISTINCT * SEPARATE * unit;
        let has_poles = pencil.class == FunctionClass::Rational;
        (!has_poles && count_within(pencil, budget, &pair.grid, guess, radius) == Some(1)).then_some(radius)
    };
    if let Some(pair) = &local
        && let Some(radius) = is_only_one(pair, budget)
    {
        return Ok(alone(pair.clone(), radius, Vec::new()));
    }
    let found = Search { pencil, budget, order, count: 1, unit, moved_with_cut: 0 }.passes(
        shift,
        unit,
        first_mesh(pencil, shift),
    );
    let is_nearer = |spectrum: &Spectrum| {
        let (first, local) = (spectrum.eigenvalues.first(), local.as_ref());
        first.is_some_and(|first| {
            local.is_none_or(|pair| {
                first.is_same_as(pair.value(), pair.error, unit) || order.key(first.value()) < order.key(pair.value())
            })
        })
    };
    match (found, local.clone()) {
        (Ok(mut spectrum), _) if is_nearer(&spectrum) => {
            if is_only_one(&spectrum.eigenvalues[0].pair, budget).is_some() {
                spectrum.caveats.clear();
            }
            Ok(spectrum)
        }
        (_, Some(pair)) => Ok(alone(pair, unit, vec![Caveat::Uncounted])),
        (found, None) => found,
    }
}

/// The first `count` eigenvalues. They are about as large as `hint`, if there is one.
pub fn search(
    pencil: &mut ComplexPencil,
    budget: &mut Budget,
    order: &Order,
    count: usize,
    hint: Option<Complex64>,
) -> Result<Spectrum, SearchFailure> {
    pencil.core_length = beyond_wells(pencil, order);
    let unit = hint.map(Complex64::norm).filter(|size| size.is_normal()).unwrap_or_else(|| natural_scale(pencil));
    // On the side that comes first, the shift is clear of the spectrum.
    let around = (0..8).map(|eighth| {
        hint.unwrap_or_default() + unit * OBLIQUE * Complex64::cis(std::f64::consts::FRAC_PI_4 * f64::from(eighth))
    });
    let shift = around.min_by(|&a, &b| order.key(a).total_cmp(&order.key(b))).unwrap_or_default();
    let mesh = first_mesh(pencil, shift);
    pencil.find_units(budget, mesh.clone(), shift, unit)?;
    (pencil.class != FunctionClass::Other).then_some(()).ok_or(SearchFailure::NeedsGuess)?;
    let shares =
        vec![(count as f64 / (SPECTRUM.modes_per_interval * mesh.intervals() as f64)).max(1.0); mesh.intervals()];
    let spectrum = Search { pencil, budget, order, count, unit, moved_with_cut: 0 }.passes(
        shift,
        unit,
        mesh.shared_out(&shares, 1, |_| true),
    )?;
    if spectrum.caveats.contains(&Caveat::Uncounted) { Err(SearchFailure::NeedsGuess) } else { Ok(spectrum) }
}

fn is_of_its_kind(pencil: &ComplexPencil, value: Complex64, unit: f64) -> bool {
    !pencil.must_be_real || value.im.abs() <= REAL * (value.norm() + unit)
}

struct Search<'a> {
    pencil: &'a ComplexPencil<'a>,
    budget: &'a mut Budget,
    order: &'a Order<'a>,
    count: usize,
    unit: f64,
    /// How many eigenvalues have.
    moved_with_cut: usize,
}

/// What one pass has seen.
#[derive(Default)]
struct Pass {
    /// In order.
    found: Vec<Eigenvalue>,
    next: Vec<Complex64>,
    /// The starting values that did not stay where they were, and are of no continuous spectrum.
    unexplained: Vec<Complex64>,
    /// A point of a continuous spectrum that was not refined: a highest derivative drops out there, or a wave does not decay.
    continuum: Option<Complex64>,
    complex: Option<Complex64>,
    /// For each interval, the worst error of a function that needs a finer mesh. And the cut that those need.
    errors: Vec<f64>,
    length: f64,
}

impl Search<'_> {
    /// The key that an eigenvalue must not pass to be wanted.
    fn threshold(&self, found: &[Eigenvalue]) -> f64 {
        let Some(last) = found.get(self.count - 1) else { return f64::INFINITY };
        let (key, slack) = (self.order.key(last.value()), DISTINCT * last.pair.error + SEPARATE * last.value().norm());
        key + (key - self.order.best_within(last.value(), slack)).max(0.0)
    }

    fn passes(mut self, mut shift: Complex64, mut scale: f64, mut mesh: Mesh) -> Result<Spectrum, SearchFailure> {
        let (pencil, mut before, mut idle, mut changes) = (self.pencil, None::<(Pass, Vec<Caveat>)>, 0, 0);
        let mut certain = Vec::new();
        mesh = resolving_conditions(pencil, mesh, shift, scale);
        loop {
            let grid = pencil.grid(mesh);
            let polynomial = Polynomial::new(pencil, &grid, shift, scale);
            let degrees = companion::degrees(pencil.on(&grid), &polynomial);
            if degrees.iter().sum::<usize>().max(grid.base.intervals()) > SPECTRUM.most_unknowns
                || self.budget.remaining == 0
            {
                let (pass, mut caveats) = before.ok_or(SearchFailure::TooLarge)?;
                let last = pass.found.get(self.count - 1).or(pass.found.last()).map(Eigenvalue::value);
                let is_missing = |value: &Complex64| {
                    self.order.key(*value) < self.threshold(&pass.found)
                        && pass.found.iter().all(|found| (found.value() - value).norm() > SPECTRUM.faithful * found.gap)
                };
                if let Some(value) = certain.into_iter().find(is_missing) {
                    return Err(SearchFailure::Unrefined(value));
                }
                caveats.extend(pass.unexplained.first().copied().or(last).map(Caveat::Unresolved));
                return if idle > 0 { Ok(self.conclude(pass, caveats)) } else { Err(SearchFailure::TooLarge) };
            }
            self.budget.work.integrations += 1;
            let starts = companion::eigenvalues(pencil.on(&grid), &polynomial, &degrees).ok_or(Breakdown::Singular)?;
            let pass =
                self.pass(&grid, &polynomial, starts.clone(), before.as_ref().map_or(&[], |before| &before.0.found));
            let listed = &pass.found[..pass.found.len().min(self.count)];
            let threshold = listed.last().map_or(f64::NEG_INFINITY, |last| self.order.key(last.value()));
            let waves = dispersion::short_waves(pencil, &grid, &polynomial, self.order, threshold);
            let caveats = self.caveats(&grid, &polynomial, &pass, &waves);
            let is_same = before.as_ref().is_some_and(|(before, _)| {
                let old = &before.found[..before.found.len().min(self.count)];
                old.len() == listed.len()
                    && old.iter().zip(listed).all(|(old, new)| old.is_same_as(new.value(), new.pair.error, self.unit))
            });
            let first = |pass: &Pass| pass.found.first().map(|first| self.order.key(first.value()));
            let is_overtaken = !is_same && before.as_ref().is_some_and(|(before, _)| first(&pass) < first(before));
            (idle, changes) =
                (if is_same { idle + 1 } else { 0 }, if is_overtaken || listed.is_empty() { changes + 1 } else { 0 });
            let is_before = |value: &&Complex64| self.order.key(**value) < self.threshold(&pass.found);
            let lasts = |value: &Complex64| {
                let mut old = before.iter().flat_map(|before| &before.0.unexplained);
                old.any(|old| (old - value).norm() < SPECTRUM.lasting * (value - shift).norm())
            };
            let is_explained = pass.unexplained.is_empty() && caveats.is_empty()
                || is_same && !pass.unexplained.iter().filter(is_before).any(lasts);
            // What two meshes agree on is an eigenvalue, though it could not be refined.
            let is_certain = |value: &&Complex64| {
                before
                    .iter()
                    .flat_map(|before| &before.0.unexplained)
                    .any(|old| (old - *value).norm() < SPECTRUM.function_error * value.norm())
            };
            let is_finite = pencil.bvp.equations.extent != Extent::Infinite;
            certain.extend(pass.unexplained.iter().filter(|_| is_finite).filter(is_before).filter(is_certain));
            let is_resolved = waves.shares.iter().all(|&share| share <= 1.0);
            // A list may be short for want of a finer mesh, or of a later cut.
            if is_resolved && if listed.len() == self.count { is_explained } else { idle >= SPECTRUM.idle_passes }
                || !polynomial.is_exact && !listed.is_empty()
            {
                return Ok(self.conclude(pass, caveats));
            } else if !waves.endless.is_empty() && is_overtaken && changes >= SPECTRUM.idle_passes {
                return Err(SearchFailure::NoFirst);
            }
            mesh = self.next_mesh(&grid, &pass, &waves);
            // The dense eigenvalues are best near the shift, and the polynomial over the scale.
            let reach = listed.iter().map(|found| (found.value() - shift).norm()).fold(0.0, f64::max);
            let nearest = starts.iter().map(|start| (start - shift).norm()).fold(f64::INFINITY, f64::min);
            if polynomial.is_exact
                && reach.max(nearest).is_finite()
                && reach.max(nearest) > SPECTRUM.most_growth as f64 * scale
            {
                (shift, scale) = (shift + OBLIQUE * nearest * SPECTRUM.lasting, (scale * reach.max(nearest)).sqrt());
            }
            before = Some((pass, caveats));
        }
    }

    fn conclude(&self, mut pass: Pass, caveats: Vec<Caveat>) -> Spectrum {
        let beyond = pass.found.split_off(pass.found.len().min(self.count));
        let mut next = Vec::from_iter(beyond.iter().map(Eigenvalue::value).chain(pass.next));
        self.order.sort(&mut next, |&value| (value, 0.0));
        Spectrum { eigenvalues: pass.found, next, caveats, unit: self.unit }
    }

    fn caveats(&self, grid: &Grid, polynomial: &Polynomial, pass: &Pass, waves: &ShortWaves) -> Vec<Caveat> {
        let is_before = |value: &Complex64| self.order.key(*value) < self.threshold(&pass.found);
        let continuum = dispersion::continuous_spectrum(self.pencil, grid, polynomial, self.order)
            .or(pass.continuum)
            .filter(is_before);
        let first = pass.found.get(self.count - 1).map(|last| (self.order.key(last.value()), last.value()));
        // Waves whose limit ties with the list, as all those of a uniformly damped string do, come after it.
        let is_ahead = |value: &Complex64| {
            // A root far from the shift has lost digits.
            let rounding = ROOT_ROUNDING * value.norm() * (1.0 + value.norm() / polynomial.scale);
            first.is_none_or(|(key, last)| {
                self.order
                    .best_within(last, SPECTRUM.settled * last.norm() + rounding.min(SPECTRUM.settled * value.norm()))
                    .min(key)
                    > self.order.key(*value)
            })
        };
        let endless = waves.endless.iter().copied().filter(is_ahead).min_by(|a, b| a.norm().total_cmp(&b.norm()));
        let endless = endless.map(if self.pencil.class == FunctionClass::Rational && pass.continuum.is_some() {
            Caveat::Continuum
        } else {
            Caveat::ShortWaves
        });
        let complex = pass.complex.filter(is_before).map(Caveat::Complex);
        continuum
            .map(Caveat::Continuum)
            .or(endless)
            .into_iter()
            .chain(complex)
            .chain((!polynomial.is_exact).then_some(Caveat::Uncounted))
            .collect()
    }

    fn next_mesh(&self, grid: &Grid, pass: &Pass, waves: &ShortWaves) -> Mesh {
        let (mesh, is_short) = (grid.mesh(), pass.found.len() < self.count);
        let share = |(error, waves): (&f64, &f64)| {
            (error / SPECTRUM.coarse_error).powf(1.0 / 8.0).min(2.0).max(waves.min(4.0)).max(SPECTRUM.least_refinement)
        };
        let shares = Vec::from_iter(pass.errors.iter().zip(&waves.shares).map(share));
        let pools = |at: usize| !self.pencil.bvp.is_break(mesh.nodes()[at + 1].t);
        let finer = mesh.shared_out(&shares, mesh.intervals() + 1, pools);
        let length = pass.length.max(if is_short { 2.0 * mesh.length() } else { 0.0 }).min(2.0 * mesh.length());
        if self.pencil.bvp.equations.extent == Extent::Infinite && length > mesh.length() {
            extended(&finer, length)
        } else {
            finer
        }
    }

    /// `known` are the eigenvalues of the pass before.
    fn pass(&mut self, grid: &Grid, polynomial: &Polynomial, mut starts: Vec<Complex64>, known: &[Eigenvalue]) -> Pass {
        let mut pass = Pass { errors: vec![0.0; grid.base.intervals()], ..Pass::default() };
        let (all, order, unit) = (starts.clone(), self.order, self.unit);
        let margin = |value: Complex64| SPECTRUM.rough * SPECTRUM.rough * (value.norm() + unit);
        starts.retain(|&start| order.best_within(start, margin(start)).is_finite());
        // In a tie, the rounding of a large eigenvalue must not put it first.
        let blur = |value: Complex64| DISTINCT * SEPARATE * value.norm();
        order.sort(&mut starts, |&start| (start, blur(start)));
        let (mut beyond, mut origins) = (0, Vec::<(Complex64, Complex64)>::new());
        for start in starts {
            let threshold = self.threshold(&pass.found);
            let loses_tie = |last: &Eigenvalue| {
                start.norm() > (1.0 + SPECTRUM.rough) * last.value().norm()
                    && 2.0 * order.key(start) - order.best_within(start, blur(start)) >= order.key(last.value())
            };
            beyond +=
                usize::from(order.key(start) > threshold || pass.found.get(self.count - 1).is_some_and(loses_tie));
            if beyond > SPECTRUM.lookahead {
                break;
            }
            let mut distances = Vec::from_iter(all.iter().map(|other| (other - start).norm()));
            distances.sort_by(f64::total_cmp);
            // Two that are near each other may change places, so the next but one sets the room.
            let [gap, room] = [1, 2].map(|rank| {
                distances.get(rank).or(distances.last().filter(|last| **last > 0.0)).copied().unwrap_or(unit)
            });
            let has_stayed = |value: Complex64| {
                (value - start).norm() <= SPECTRUM.faithful * room + SEPARATE * (value.norm() + unit)
            };
            let is_known = |known: &&Eigenvalue| {
                known.is_simple() && (known.value() - start).norm() < SPECTRUM.faithful * SPECTRUM.faithful * gap
            };
            let is_wanted = |value: Complex64, error: f64| order.best_within(value, DISTINCT * error) <= threshold;
            let mut coarse = None;
            let known = known.iter().find(is_known);
            if known.is_none()
                && self.moved_with_cut >= SPECTRUM.continuum_samples
                && dispersion::is_undamped(self.pencil, grid, start)
            {
                pass.continuum.get_or_insert(start);
                continue;
            }
            let refined = known.map(|known| Ok(known.pair.clone())).unwrap_or_else(|| {
                let first = coarse.insert(Eigenpair::near(self.pencil, self.budget, grid.clone(), start, 1, unit)?);
                first.clone().refined(self.pencil, self.budget, unit, &is_wanted).map(Rc::new)
            });
            let is_singular =
                || polynomial.is_exact && dispersion::is_singular_at(self.pencil, grid, polynomial, start);
            let is_explained = match refined {
                Ok(pair) => {
                    let (value, length) = (pair.value(), pair.mesh().length());
                    let is_explained = if has_stayed(value) {
                        origins.push((value, start));
                        self.add(&mut pass, grid, Eigenvalue::simple(pair, gap), &origins)
                    } else {
                        self.add(&mut pass, grid, Eigenvalue::simple(pair, gap), &[]);
                        false
                    };
                    pass.length = if is_explained { pass.length } else { pass.length.max(0.5 * length) };
                    is_explained
                }
                Err(Dismissal::Unwanted(value)) => {
                    pass.next.extend(has_stayed(value).then_some(value));
                    has_stayed(value) || is_singular()
                }
                Err(Dismissal::MovesWithCut) => {
                    self.moved_with_cut += 1;
                    true
                }
                Err(_) if is_singular() => {
                    pass.continuum.get_or_insert(start);
                    true
                }
                Err(_) => false,
            };
            if !is_explained {
                pass.unexplained.push(start);
                if coarse.as_ref().is_some_and(|coarse| coarse.tail(self.pencil) > SPECTRUM.function_error.sqrt()) {
                    pass.length = pass.length.max(SPECTRUM.least_refinement * grid.base.length());
                }
                let errors = coarse.map_or_else(Vec::new, |coarse| coarse.errors(self.pencil));
                pass.errors.iter_mut().zip(errors).for_each(|(worst, error)| *worst = worst.max(error));
            }
        }
        // What a coarser mesh led to is an eigenvalue all the same.
        for old in known {
            if !pass.found.iter().any(|found| found.is_same_as(old.value(), old.pair.error, unit)) {
                pass.unexplained.extend((order.key(old.value()) <= self.threshold(&pass.found)).then_some(old.value()));
                pass.found.push(old.clone());
            }
        }
        order.sort(&mut pass.found, |found| (found.value(), found.pair.error));
        pass
    }

    /// `origins` are the eigenvalues that stayed near their starting values, with those. Several for one eigenvalue are a
    /// cluster. False if that cannot be resolved.
    fn add(&mut self, pass: &mut Pass, grid: &Grid, new: Eigenvalue, origins: &[(Complex64, Complex64)]) -> bool {
        let (value, error, unit) = (new.value(), new.pair.error, self.unit);
        if !is_of_its_kind(self.pencil, value, unit) {
            pass.complex.get_or_insert(value);
            return true;
        }
        let is_same = |found: &Eigenvalue| found.is_same_as(value, error, unit);
        let mut members = vec![new.clone()];
        if pass.found.iter().any(is_same) {
            let starts = origins
                .iter()
                .filter(|origin| new.is_same_as(origin.0, error, unit))
                .map(|origin| (origin.1 - value).norm());
            let radius = DISTINCT * (starts.clone().fold(error, f64::max) + SEPARATE * (value.norm() + unit));
            let near = origins.iter().filter(|origin| (origin.0 - value).norm() <= radius).count();
            if starts.count() < 2 {
                return true;
            }
            let is_one_root = radius <= DISTINCT * DISTINCT * DISTINCT * SEPARATE * (value.norm() + unit);
            let gap = origins
                .iter()
                .map(|origin| (origin.0 - value).norm())
                .filter(|&distance| distance <= radius)
                .fold(0.0, f64::max);
            let defective = || is_one_root.then(|| vec![Eigenvalue { is_defective: true, gap, ..new.clone() }; near]);
            let Some(cluster) = self.cluster(grid, value, near, radius, new.gap).or_else(defective) else {
                return false;
            };
            pass.found.retain(|found| {
                !cluster.iter().any(|member| found.is_same_as(member.value(), member.pair.error, unit))
            });
            members = cluster;
        }
        pass.found.extend(members.into_iter().filter(|member| (self.order.admits)(member.value())));
        self.order.sort(&mut pass.found, |found| (found.value(), found.pair.error));
        true
    }

    /// The `count` eigenvalues within this radius of a value.
    fn cluster(
        &mut self,
        grid: &Grid,
        value: Complex64,
        count: usize,
        radius: f64,
        gap: f64,
    ) -> Option<Vec<Eigenvalue>> {
        let (pencil, unit) = (self.pencil, self.unit);
        let first = Eigenpair::near(
            pencil,
            self.budget,
            pencil.grid(resolving(pencil, grid.mesh().split(), value)),
            value,
            count,
            unit,
        )
        .ok()?;
        let pair = Rc::new(first.refined(pencil, self.budget, unit, &|_, _| true).ok()?);
        pair.values.iter().all(|member| (member - value).norm() <= radius).then_some(())?;
        let member = |member: usize| {
            let others = pair.values.iter().enumerate().filter(|other| other.0 != member);
            let distance = others.map(|(_, other)| (other - pair.values[member]).norm()).fold(f64::INFINITY, f64::min);
            if distance <= DISTINCT * DISTINCT * pair.error + DISTINCT * SEPARATE * (value.norm() + unit) {
                return Some(Eigenvalue { member, ..Eigenvalue::simple(pair.clone(), gap) });
            }
            let alone = Eigenpair::near(pencil, self.budget, pair.grid.clone(), pair.values[member], 1, unit).ok()?;
            Some(Eigenvalue::simple(
                Rc::new(Eigenpair { error: pair.error, values: vec![pair.values[member]], ..alone }),
                distance,
            ))
        };
        (0..count).map(member).collect()
    }
}
