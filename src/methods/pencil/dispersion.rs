//! What the local solutions e^(κ·x) of a pencil, with its coefficients frozen, say of its spectrum. The eigenvalues go
//! on for ever towards the side on which some κ is large and imaginary, and an eigenfunction is large where some κ is
//! imaginary at its eigenvalue.

use super::operator::Pencil;
use crate::methods::collocation::{Discrete, Mesh, fastest_rate, linearise, local_modes};
use crate::methods::settings::MESH;
use crate::numerics::{Eigenvalue, POINTS};

/// A λ this many times the natural one outweighs every other term.
const EXTREME: f64 = 1e12;
/// A local solution is a wave if it dies away by less than this for each radian.
const UNDAMPED: f64 = 1e-2;
/// A wave is due to λ if it is this many times as fast as any local solution without it.
const DOMINANCE: f64 = 10.0;
/// Two heights within this share are the same, to the accuracy of a window.
pub const TIE: f64 = 1e-4;
/// Beyond a cut, waves are looked for in this many intervals,
const INTERVALS_BEYOND: i32 = 40;
/// each this many times as far out as the last.
const INTERVAL_GROWTH: f64 = 1.15;

/// The side on which the eigenvalues go on for ever, and towards which they are counted.
#[derive(Clone, Copy, PartialEq)]
pub enum CountingOrder {
    /// 1 or −1.
    Towards(f64),
    /// On both sides, or of an even power of the eigenvalue. Those with this sign are counted.
    FromZero(f64),
    /// On neither side, but off the real axis. They are counted by their size, the positive one of two first.
    Outward,
}

impl CountingOrder {
    pub fn way(self) -> f64 {
        if let Self::Towards(way) | Self::FromZero(way) = self { way } else { 1.0 }
    }

    /// What grows in the direction of counting.
    pub fn height(self, value: Eigenvalue) -> f64 {
        match self {
            Self::Outward => value.size() - TIE * value.real,
            _ => self.way() * value.real,
        }
    }
}

fn is_wave(mode: &Eigenvalue) -> bool {
    mode.real.abs() < UNDAMPED * mode.imaginary
}

/// The exponents κ at every second Gauss point, interval by interval.
fn modes_at(pencil: &Pencil, mut base: Discrete, lambda: f64) -> impl Iterator<Item = Vec<Eigenvalue>> {
    base.set_constant(pencil.component, pencil.constant_at(lambda));
    // Constant coefficients have the same exponents everywhere.
    let mut last = None::<(Vec<f64>, Vec<Eigenvalue>)>;
    (0..base.intervals()).flat_map(move |interval| {
        let slopes = linearise(&pencil.bvp, &base, interval).1;
        let of_lane = |lane: usize| {
            let own = Vec::from_iter(slopes.iter().map(|slope| slope[lane]));
            last.take_if(|last| last.0 != own);
            last.get_or_insert_with(|| (own, local_modes(pencil.bvp.equations, &slopes, lane))).1.clone()
        };
        Vec::from_iter((0..POINTS).step_by(2).map(of_lane))
    })
}

/// `None` if neither side makes waves, as where the eigenvalue stands only in a condition.
pub fn order(pencil: &Pencil, base: &Discrete, unit: f64) -> Option<CountingOrder> {
    if pencil.constant_at(-1.0).is_nan() {
        return Some(CountingOrder::FromZero(1.0));
    }
    let fastest = |modes: Vec<Eigenvalue>| modes.into_iter().map(Eigenvalue::size).fold(0.0, f64::max);
    let idle = Vec::from_iter(modes_at(pencil, base.clone(), unit).map(fastest));
    // Two modes e^((a ± ib)·x) are waves whatever a is, since a common factor takes it away.
    let is_wave = |mode: &Eigenvalue| is_wave(mode) || pencil.is_polynomial() && pencil.is_of_second_order();
    let makes_waves = |way: f64| {
        let mut places = modes_at(pencil, base.clone(), way * EXTREME * unit).zip(&idle);
        places.any(|(modes, idle)| modes.iter().any(|mode| is_wave(mode) && mode.imaginary > DOMINANCE * idle))
    };
    match [1.0, -1.0].map(makes_waves) {
        [true, true] => Some(CountingOrder::FromZero(1.0)),
        [false, false] => None,
        [is_up, _] => Some(CountingOrder::Towards(if is_up { 1.0 } else { -1.0 })),
    }
}

/// The same on a mesh that resolves the waves of this λ, without which its levels would not show.
pub fn resolving_waves(pencil: &Pencil, base: &Discrete, lambda: f64) -> Discrete {
    let rate = |modes: Vec<Eigenvalue>| modes.into_iter().filter(is_wave).map(Eigenvalue::size).fold(0.0, f64::max);
    let rates = Vec::from_iter(modes_at(pencil, base.clone(), lambda).map(rate));
    let shares = Vec::from_iter(rates.chunks(POINTS / 2).enumerate().map(|(interval, rates)| {
        let parts = rates.iter().copied().fold(0.0, f64::max) * base.mesh.width(interval) / MESH.radians;
        parts.min(MESH.most_for_waves / base.intervals() as f64).max(1.0)
    }));
    base.on_mesh(pencil.bvp.equations, base.mesh.shared_out(&shares, 1, |_| false))
}

/// Whether this λ makes waves somewhere beyond the cut, in a well that the pencil does not yet see.
pub fn has_well_beyond(pencil: &Pencil, base: &Discrete, lambda: f64) -> bool {
    let places = (0..=INTERVALS_BEYOND).map(|step| base.length() * INTERVAL_GROWTH.powi(step));
    let beyond = base.on_mesh(pencil.bvp.equations, Mesh::through([0.0].into_iter().chain(places)));
    let has_waves = modes_at(pencil, beyond, lambda).skip(POINTS / 2).map(|modes| modes.iter().any(is_wave));
    let has_waves = Vec::from_iter(has_waves);
    // Waves without end are the continuous spectrum's.
    has_waves.contains(&true) && has_waves.last() == Some(&false)
}

/// The λ that adds a few radians over the interval to what the equations do without it.
pub fn natural_scale(pencil: &Pencil, base: &Discrete) -> f64 {
    const RADIANS: f64 = 3.0;
    let mut probe = base.on_mesh(pencil.bvp.equations, Mesh::through([0.0, base.length()].into_iter()));
    let mut activity = |exponent: f64| {
        probe.set_constant(pencil.component, pencil.constant_at(exponent.exp2()));
        fastest_rate(pencil.bvp.equations, &linearise(&pencil.bvp, &probe, 0).1, POINTS / 2 - 1) * base.length()
    };
    let (mut range, idle) = ([-250.0f64, 250.0], activity(-260.0));
    for _ in 0..10 {
        let middle = range[0].midpoint(range[1]);
        range[usize::from(activity(middle) >= idle + RADIANS)] = middle;
    }
    // An eigenvalue that stands only in a condition adds none.
    if range[1] < 250.0 { range[1].exp2() } else { 1.0 }
}
