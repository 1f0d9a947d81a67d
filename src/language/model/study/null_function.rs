//! A fold as the regular solution of a larger problem (Moore and Spence, 1980):
//!
//! ```text
//!   F(z, λ) = 0,     F_z·φ = 0,     |φ(a)|² + |φ(b)|² = 1
//! ```
//!
//! The parameter λ is sought, and the null function φ is the variation of z along which λ stands still. Its size is taken at the
//! ends, because on a half line it need not be square integrable.

use std::sync::Arc;

use super::variations::{MovingStep, Variations};
use crate::language::model::{Place, Problem, Role, Side, View};
use crate::language::syntax::{Diagnostic, Name};
use crate::symbolic::{Expr, Jet, Symbol};

/// The parameter must be the problem's last input. The last constant of the result is |φ(a)|², and its last two conditions are
/// those of the size of φ.
pub fn with_null_function(problem: Problem, parameter: &Name) -> Result<Problem, Diagnostic> {
    let (input, functions, constants) =
        (problem.nominal_inputs().len() - 1, problem.functions.len(), problem.constants.len());
    let mut variations = Variations::new(problem, &[], 1).map_err(|MovingStep| {
        Diagnostic::at(parameter.span, "`fold` needs equations without a step that depends on the solution")
            .help("write the two sides of the step as layers with a `free` point between them, or find the fold by `fbpc trace`")
    })?;
    variations.block(0, None);
    let mut problem = variations.finish();
    let [left, right] = Side::BOTH.map(|side| {
        let (is_singular, is_finite) = (problem.is_singular_at(side), !problem.end(side).is_infinite());
        let jets = problem.jets().into_iter().filter(|jet| jet.function >= functions && is_finite);
        // At a singular end a slope may be unbounded.
        let jets = jets.filter(|&Jet { order, .. }| order == 0 || !is_singular || problem.infinite_side().is_some());
        let at_home = (constants..problem.constants.len()).filter(|_| side == Side::Left).map(Symbol::Constant);
        let symbols = Vec::from_iter(jets.map(Symbol::Jet).chain(at_home));
        let graph = &mut problem.graph;
        let values = Vec::from_iter(symbols.into_iter().map(|symbol| graph.symbol(symbol)));
        let squares = Vec::from_iter(values.into_iter().map(|value| graph.mul(value, value)));
        graph.sum(&squares)
    });
    problem.constants[input].role = Role::Parameter;
    let share = problem.add_constant("|φ|²".to_owned(), Role::Link);
    let (total, is_left_finite) =
        (problem.graph.add(share, right), !matches!(problem.end(Side::Left).place, Place::Infinite(_)));
    // A condition on the constants alone holds at the finite end.
    let sides = [
        if is_left_finite { Side::Left } else { Side::Right },
        problem.infinite_side().map_or(Side::Right, Side::other),
    ];
    for (side, [value, target]) in sides.into_iter().zip([[left, share], [total, Expr::ONE]]) {
        let residual = problem.graph.sub(value, target);
        problem.add_condition(side, residual, parameter.span);
    }
    let layout = problem.layout();
    problem.view = problem.view.take().map(|view| {
        let sheets = view
            .sheets
            .iter()
            .map(|sheet| sheet.showing(&layout, &problem.graph, sheet.placement, sheet.shown.clone()));
        Arc::new(View { sheets: sheets.collect(), ..View::clone(&view) })
    });
    Ok(problem)
}
