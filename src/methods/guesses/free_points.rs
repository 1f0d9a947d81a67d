//! Other places for the free points of a folded domain. Newton's method moves them only so far.

use super::builder::{GuessBuilder, Spacing};
use super::fitted::from_shape;
use super::trial::Trial;
use crate::language::model::{Role, Side};
use crate::numerics::scalar_roots;
use crate::symbolic::Symbol;

/// Multiples of the centre's distance from zero, or of 1.
const LENGTHS: [f64; 8] = [1.0, 1.7, 0.3, 5.0, 0.03, 30.0, 1e-3, 1e3];
const RATIOS: [f64; 5] = [1.0, 4.0, 0.25, 30.0, 0.03];

/// Where the values that the conditions give at a free point vanish, as a payoff does at its strike.
fn centres(builder: &GuessBuilder) -> Vec<f64> {
    let (problem, mut frame, mut centres) = (&builder.context.problem, builder.bvp.frame.clone(), Vec::new());
    for residual in Side::BOTH.into_iter().flat_map(|side| problem.residuals_at(side)) {
        let is_position = |symbol: &Symbol| matches!(*symbol, Symbol::Constant(index) if problem.constants[index].role == Role::Position);
        let (slots, tape) = (
            Vec::from_iter(problem.graph.symbols(&[residual]).into_iter().filter(is_position)),
            problem.tape(&[residual]),
        );
        let roots = scalar_roots(|place| {
            for (index, &symbol) in slots.iter().enumerate() {
                frame[builder.context.layout.slot(symbol)] = place * (1.0 + 1e-3 * index as f64);
            }
            tape.values(&frame)[0]
        });
        centres.extend(roots.into_iter().filter(|root| root.abs() > 1e-13).take(1));
    }
    centres.dedup_by(|a, b| (*a / *b - 1.0).abs() < 0.01);
    centres.into_iter().take(2).chain([0.0, 1.0]).collect()
}

/// Each spacing that differs from those before.
pub fn free_points<'a>(builder: &'a GuessBuilder) -> Vec<Trial<'a>> {
    let mut shapes = vec![builder.shape.clone()];
    for centre in centres(builder) {
        for (length, ratio) in LENGTHS.into_iter().flat_map(|length| RATIOS.map(|ratio| (length, ratio))) {
            let shape = builder.spaced(Spacing {
                length: length * if centre == 0.0 { builder.unit_of_length() } else { centre.abs() },
                ratio,
                centre,
            });
            let is_same = |a: &[f64], b: &[f64]| a.iter().zip(b).all(|(a, b)| (a - b).abs() <= 0.01 * a.abs());
            shapes
                .extend((!shapes.iter().any(|earlier| is_same(&earlier.constants, &shape.constants))).then_some(shape));
        }
    }
    shapes.into_iter().skip(1).map(|shape| from_shape(builder, shape)).collect()
}
