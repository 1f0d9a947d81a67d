//! A bump that gives an integral the value that a condition asks for, as a mass or a chain's length does. A flat guess
//! often has no slope in that integral at all.

use super::fitted::from_prior;
use super::scene::Scene;
use super::shapes::Prior;
use super::start::{Attempt, Kind, Start};
use crate::numerics::{GAUSS, POINTS, dot, scalar_roots};

/// The most heights that are tried for one length.
const HEIGHTS: usize = 2;

pub struct Filled;

/// Those at which the first integral is as large as its fitted tally, the smallest and the positive first.
pub fn heights(scene: &Scene, prior: &Prior) -> Vec<f64> {
    let functions = &scene.context.problem.functions;
    let Some(first) = functions.iter().find(|own| own.is_tally()) else { return Vec::new() };
    let pieces = Vec::from_iter(
        (0..functions.len()).filter(|&own| functions[own].is_tally() && functions[own].span == first.span),
    );
    let (posed, [flat, mut bump]) =
        (&scene.posed, [0.0, 1.0].map(|bump| scene.guess(&Prior { bump, ..prior.clone() })));
    bump.values.add(-1.0, &flat.values);
    let (mut stages, mut trial, mut rates) =
        (posed.stage_frame(&flat), flat.values.clone(), vec![[0.0; POINTS]; functions.len()]);
    let mut heights = scalar_roots(|height| {
        trial.set_sum(&flat.values, height, &bump.values);
        let excess = |interval: usize| {
            posed.load_stages(&flat.mesh, &trial, interval, &mut stages).rates.call(&stages, &mut rates);
            let of_piece = |&own: &usize| {
                let excess = dot(&GAUSS.weights, &rates[own])
                    - dot(&GAUSS.weights, &flat.values.highest[interval * functions.len() + own]);
                if functions[own].is_reversed() { -excess } else { excess }
            };
            flat.mesh.width(interval) * pieces.iter().map(of_piece).sum::<f64>()
        };
        (0..flat.intervals()).map(excess).sum()
    });
    heights.sort_by(|a, b| (a.abs() as f32).total_cmp(&(b.abs() as f32)).then(b.total_cmp(a)));
    heights.truncate(HEIGHTS);
    heights
}

impl Start for Filled {
    fn kind(&self) -> Kind {
        Kind::Natural
    }

    fn attempts<'a>(&self, scene: &'a Scene) -> Vec<Attempt<'a>> {
        let applies =
            !scene.context.shape().is_linear && scene.context.problem.functions.iter().any(|own| own.is_tally());
        let priors = if applies { super::bump::priors(scene) } else { Vec::new() };
        let filled = priors
            .iter()
            .flat_map(|prior| heights(scene, prior).into_iter().map(|bump| Prior { bump, ..prior.clone() }));
        filled.map(|prior| from_prior(scene, prior)).collect()
    }
}
