//! A bump on the guess, for a solution that the conditions do not ask for, such as a buckled state.
//!
//! With the guess z₀ and the bump b, the likeliest heights a balance the equations on average:
//! ∫ b·(f(z₀ + a·b) − w) = 0, which holds whatever the units.

use super::fitted::from_prior;
use super::scene::Scene;
use super::shapes::Prior;
use super::start::{Attempt, Kind, Start};
use crate::collocation::Extent;
use crate::numerics::{GAUSS, POINTS, dot, scalar_roots};
use crate::settings::SEARCH;
use crate::symbolic::per_lane;

/// Further heights, as multiples of the guess's own size.
const HEIGHTS: [f64; 8] = [1.0, 3.0, -1.0, 0.3, 10.0, -3.0, 0.03, 100.0];
/// The most balanced heights that are tried. Each is also tried this much higher, since zero attracts from below it.
const BALANCED: (usize, f64) = (4, 1.6);
/// A smaller height is the guess itself.
const FLAT: f64 = 1e-13;

pub struct Bumps;

/// The first prior and, unless the ends are fixed, some of other lengths.
pub fn priors(scene: &Scene) -> Vec<Prior> {
    let (prior, others) =
        (scene.careful_prior(), if scene.posed.equations.extent == Extent::Fixed { 0 } else { SEARCH.lengths.len() });
    [1.0].iter().chain(&SEARCH.lengths[..others]).map(|&factor| scene.rescaled(&prior, factor)).collect()
}

/// The smallest first, and of two mirror images the positive one.
pub fn balanced_heights(scene: &Scene, prior: &Prior) -> Vec<f64> {
    let (posed, [flat, mut bump]) =
        (&scene.posed, [0.0, 1.0].map(|bump| scene.guess(&Prior { bump, ..prior.clone() })));
    bump.values.add(-1.0, &flat.values);
    let (functions, mut stages, mut trial) =
        (&posed.equations.functions, posed.stage_frame(&flat), flat.values.clone());
    let mut weights = Vec::new();
    for interval in 0..flat.intervals() {
        posed.load_stages(&flat.mesh, &bump.values, interval, &mut stages);
        let h = flat.mesh.width(interval);
        weights
            .extend(functions.iter().map(|own| per_lane(|lane| stages[1 + own.start][lane] * GAUSS.weights[lane] * h)));
    }
    let mut rates = vec![[0.0; POINTS]; functions.len()];
    let mut heights = scalar_roots(|height| {
        trial.set_sum(&flat.values, height, &bump.values);
        let balance = |(interval, (highest, weights)): (usize, (&[_], &[_]))| {
            posed.load_stages(&flat.mesh, &trial, interval, &mut stages).rates.call(&stages, &mut rates);
            (0..rates.len()).map(|own| dot(&rates[own], &weights[own]) - dot(&highest[own], &weights[own])).sum::<f64>()
        };
        trial
            .highest
            .chunks_exact(functions.len())
            .zip(weights.chunks_exact(functions.len()))
            .enumerate()
            .map(balance)
            .sum()
    });
    heights.retain(|height| height.abs() > FLAT);
    heights.sort_by(|a, b| (a.abs() as f32).total_cmp(&(b.abs() as f32)).then(b.total_cmp(a)));
    heights
}

impl Start for Bumps {
    fn kind(&self) -> Kind {
        Kind::Provoked
    }

    fn attempts<'a>(&self, scene: &'a Scene) -> Vec<Attempt<'a>> {
        let priors = if scene.context.shape().is_linear { Vec::new() } else { priors(scene) };
        let (equations, peaks) = (scene.posed.equations, scene.guess(&scene.prior).peaks(scene.posed.equations));
        let size = equations
            .functions
            .iter()
            .map(|own| peaks[own.start])
            .filter(|&peak| peak > 0.0)
            .reduce(f64::max)
            .unwrap_or(1.0);
        let balanced = priors.iter().flat_map(|prior| {
            balanced_heights(scene, prior)
                .into_iter()
                .take(BALANCED.0)
                .flat_map(move |bump| [(prior, bump), (prior, BALANCED.1 * bump)])
        });
        let others = priors.iter().flat_map(|prior| HEIGHTS.map(|height| (prior, height * size)));
        balanced.chain(others).map(|(prior, bump)| from_prior(scene, Prior { bump, ..prior.clone() })).collect()
    }
}
