//! Adds the conditions that a complex problem may leave out: the size of a mode, and a phase that nothing fixes.

use super::SpectralProblem;
use super::phase::{is_invariant, parts_of, require_phase, turning};
use crate::language::model::normalisation::{measured, require_integral, sum_over_pieces};
use crate::language::model::{ModeLine, Problem, Role, Unknown, whole_name};
use crate::language::syntax::{Diagnostic, Span, clip};
use crate::symbolic::{ComplexExpr, Expr, Jet, Symbol};

/// Gives the place of each one that is added. The written conditions are `missing` so many.
pub fn add_missing_conditions(problem: &mut Problem, missing: usize) -> Vec<Span> {
    let Some(spectral) = SpectralProblem::of(problem).filter(|spectral| spectral.is_core_complex) else {
        let first = problem.complex_functions().first().map(|pair| Jet { function: pair[0], order: 0 });
        let is_open = missing == 1 && is_invariant(problem, &turning(problem, None));
        return Vec::from_iter(first.filter(|_| is_open).map(|first| {
            problem.notes.push(
                "nothing fixes the phase, so the solution is made real and positive where it is largest".to_owned(),
            );
            add_norm(problem, first, None);
            require_phase(problem, first)
        }));
    };
    let (measured, mut added) = (measured(problem, spectral.function, spectral.real), Vec::new());
    let lacks_phase = spectral.normalisations.len() < 2 && is_invariant(problem, &turning(problem, Some(&spectral)));
    if spectral.normalisations.len() + usize::from(lacks_phase) < 2 {
        added.push(add_norm(problem, measured, Some(Expr::ONE)));
        problem.mode.get_or_insert(ModeLine::Implied);
    } else if lacks_phase {
        add_norm(problem, measured, None);
    }
    added.extend(lacks_phase.then(|| require_phase(problem, measured)));
    if spectral.imaginary.is_none() && !spectral.is_neutral() {
        add_imaginary_part(problem, &spectral);
    }
    added
}

/// ∫|u|². Without a total to meet, it only gives the phase integral a size.
fn add_norm(problem: &mut Problem, measured: Jet, total: Option<Expr>) -> Span {
    let square = sum_over_pieces(problem, measured, |problem, jet| {
        let [re, im] = parts_of(problem, jet);
        ComplexExpr::new(re, im).squared_modulus(&mut problem.graph)
    });
    let of = whole_name(&problem.name(Symbol::Jet(measured))).to_owned();
    let name = if total.is_some() { format!("integral(abs({of})^2)") } else { format!("norm[{of}]") };
    require_integral(problem, name, square, total, problem.functions[measured.function].span)
}

/// A real eigenvalue leaves one condition over, as in a Hermitian problem. Each equation F gets the term i·ε·∂F/∂λ, which is
/// what an imaginary part ε would add.
fn add_imaginary_part(problem: &mut Problem, spectral: &SpectralProblem) {
    let name = format!("real {}", problem.constants[spectral.real].name);
    let (size, eigenvalue) = (problem.add_constant(name, Role::Damping), Symbol::Constant(spectral.real));
    for pair in
        problem.complex_functions().into_iter().filter(|pair| spectral.core.contains(&Unknown::Function(pair[0])))
    {
        let ([re, im], graph) = (pair.map(|function| problem.functions[function].highest), &mut problem.graph);
        let rate = ComplexExpr::new(re, im);
        let change = rate.map(|part| graph.partial(part, eigenvalue)).times(graph, ComplexExpr::new(Expr::ZERO, size));
        let changed = rate.plus(graph, change).both();
        pair.into_iter().zip(changed).for_each(|(function, part)| problem.functions[function].highest = part);
    }
}

/// For a wrong number of conditions.
pub fn with_note_on_parts(fault: Diagnostic, problem: &Problem) -> Diagnostic {
    let functions = problem.complex_functions().into_iter().map(|pair| Unknown::Function(pair[0]));
    let constants =
        problem.complex_constants().into_iter().filter(|pair| problem.constants[pair[0]].role == Role::Unknown);
    let unknowns = functions.chain(constants.map(|pair| Unknown::Constant(pair[0])));
    let mut names = Vec::from_iter(
        unknowns.map(|unknown| whole_name(unknown.name(problem))).filter(|name| !name.contains(['(', '['])),
    );
    names.dedup();
    if names.is_empty() {
        return fault;
    }
    let note = format!("real numbers are counted: two for each complex condition, and for {}", clip(&names.join(", ")));
    let fault = fault.note(note);
    if problem.complex_constants().is_empty() {
        fault
    } else {
        fault.help("an unknown that is real is declared as in `real Re`")
    }
}

pub fn require_orderable(problem: &mut Problem) -> Result<(), Diagnostic> {
    let Some(order) = &problem.order else { return Ok(()) };
    let spectral = SpectralProblem::of(problem).ok_or_else(|| {
        Diagnostic::at(order.span, "only the modes of a linear eigenvalue problem can be put in order")
            .help("leave out `by …`, and choose a solution by a `guess` or a bound")
    })?;
    let is_held = spectral.eigenvalue().any(|part| problem.graph.holds(order.key, Symbol::Constant(part)));
    is_held.then_some(()).ok_or_else(|| {
        let name = clip(whole_name(&problem.constants[spectral.real].name));
        Diagnostic::at(order.span, format!("this order does not depend on the eigenvalue `{name}`"))
            .help(format!("write it as in `by largest re({name})`"))
    })
}
