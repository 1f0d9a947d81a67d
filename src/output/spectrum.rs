//! The figure of a list of modes in the complex plane.

use crate::language::model::Side;
use crate::language::syntax::clip;
use crate::output::picture::{Dot, Figure, Panel};
use crate::solver::Solved;
use crate::symbolic::Symbol;

/// `None` unless the solutions are a list of modes with a complex eigenvalue.
pub fn figure(solved: &Solved) -> Option<Figure> {
    let context = &solved.verifier.context;
    let spectral = context.spectral().filter(|_| solved.is_list_of_modes())?;
    let parts = [spectral.real, spectral.imaginary?];
    let dots = solved.solutions.iter().enumerate().map(|(index, solution)| {
        let [re, im] = parts.map(|part| solution.profile.end(Side::Left)[context.layout.slot(Symbol::Constant(part))]);
        // A part that is only rounding would else fill its axis.
        let point = [re, im].map(|part| if part.abs() > solution.error_estimate * re.hypot(im) { part } else { 0.0 });
        Dot { point, label: solved.label(index).1.to_string(), is_filled: true }
    });
    let [variable, label] = parts.map(|part| clip(&context.problem.constants[part].name));
    Some(Figure {
        variable,
        panels: vec![Panel { label, lines: Vec::new(), dots: dots.collect() }],
        ..Figure::default()
    })
}
