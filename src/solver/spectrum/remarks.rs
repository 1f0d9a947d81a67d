//! What the user is told of a search in the complex plane.

use num_complex::Complex64;

use crate::language::model::{Problem, whole_name};
use crate::language::syntax::{Diagnostic, clip};
use crate::methods::complex_spectrum::{Caveat, SearchFailure, Spectrum};
use crate::solver::Failure;
use crate::verify::candidate::Context;
use crate::verify::{VerificationError, brief};

fn name(context: &Context) -> String {
    context
        .spectral()
        .map_or_else(String::new, |spectral| clip(whole_name(&context.problem.constants[spectral.real].name)))
}

/// `c = 0.238 + 0.00374i`
fn named(context: &Context, value: Complex64) -> String {
    let [re, im] = [value.re, value.im]
        .map(|part| if part.abs() > 1e-7 * value.norm() { format!("{part:.2e}").parse().unwrap_or(part) } else { 0.0 });
    let imaginary =
        if im == 0.0 { String::new() } else { format!(" {} {}i", if im < 0.0 { "-" } else { "+" }, brief(im.abs())) };
    format!("{} = {}{imaginary}", name(context), brief(re))
}

pub fn is_caveat(note: &str) -> bool {
    note.ends_with("may be missed")
}

pub fn caveat(context: &Context, caveat: Caveat) -> String {
    match caveat {
        Caveat::Continuum(value) => format!(
            "a continuous spectrum, through {}, comes before the last mode in this order; it is not counted, and a mode very near to it may be missed",
            named(context, value)
        ),
        Caveat::ShortWaves(value) => {
            format!(
                "modes of very short waves, near {}, could come before these, and may be missed",
                named(context, value)
            )
        }
        Caveat::Unresolved(value) => {
            format!("no mesh resolved all that lies near {}, so a mode may be missed", named(context, value))
        }
        Caveat::Complex(value) => {
            format!(
                "a complex eigenvalue, {}, is not counted; to get it, write `complex {}`",
                named(context, value),
                name(context)
            )
        }
        Caveat::Uncounted => {
            "the eigenvalues round the guess could not be counted, so a nearer one may be missed".to_owned()
        }
    }
}

pub fn failure(context: &Context, failure: SearchFailure) -> Failure {
    let name = name(context);
    Failure::no_solution(match failure {
        SearchFailure::NeedsGuess => Diagnostic::new(format!(
            "the modes cannot be counted, since the problem is neither polynomial nor rational in {name}"
        ))
        .help(format!("give `guess {name} = …` and no mode number, for the eigenvalue nearest to it")),
        SearchFailure::NoFirst => {
            let fault = match &context.problem.order {
                Some(order) => Diagnostic::at(
                    order.span,
                    "no mode comes first in this order: ever shorter waves come ever earlier",
                ),
                None => Diagnostic::new("no mode is nearest to zero: ever shorter waves come ever nearer"),
            };
            fault.help(format!("check the sign and the direction of the order, or give `guess {name} = …` alone"))
        }
        SearchFailure::TooLarge => {
            Diagnostic::new("the modes did not settle on any mesh whose whole spectrum can be computed")
                .help(format!("ask for fewer modes, or give `guess {name} = …` and no mode number"))
        }
        SearchFailure::Unrefined(value) => Diagnostic::new(format!(
            "the modes cannot be counted, since one near {} does not settle as its mesh is refined",
            named(context, value)
        ))
        .help("check the conditions at any singular end"),
        SearchFailure::Breakdown(breakdown) => VerificationError::Breakdown(breakdown).explain(&context.problem),
    })
}

pub fn too_few(context: &Context, spectrum: &Spectrum, number: Option<usize>) -> Failure {
    let seen = match spectrum.eigenvalues.len() {
        0 => "no eigenvalue was seen".to_owned(),
        1 => "only mode 0 was seen".to_owned(),
        count => format!("only modes 0 to {} were seen", count - 1),
    };
    let mut fault =
        Diagnostic::new(number.map_or_else(|| seen.clone(), |number| format!("mode {number} was not found: {seen}")));
    fault =
        fault.note("an eigenvalue that moves with the mesh or the cut is of a continuous spectrum, and does not count");
    fault.notes.extend((!context.problem.bounds.is_empty()).then(|| "nor does one that breaks a bound".to_owned()));
    let complex = spectrum.caveats.iter().filter(|caveat| matches!(caveat, Caveat::Complex(_)));
    fault.helps.extend(complex.map(|&complex| caveat(context, complex)));
    Failure::no_solution(fault)
}

/// For a mode that could not be verified.
pub fn with_value(context: &Context, mut failure: Failure, value: Complex64, is_numbered: bool) -> Failure {
    if let Some(note) = failure.diagnostics[0].notes.last_mut() {
        let subject = if is_numbered { format!("{note},") } else { "this concerns the mode".to_owned() };
        *note = format!("{subject} with about {}", named(context, value));
    }
    failure
}

pub fn not_linear(context: &Context) -> Failure {
    let name = name(context);
    Failure::no_solution(
        Diagnostic::new("the modes cannot be counted, since the problem is not linear in its complex functions and analytic in its eigenvalue")
            .help(format!("write conj(u) as a function of its own, declare `complex {name}`, or give `guess {name} = …` and no mode number")),
    )
}

pub fn neutral_throughout(problem: &Problem, held: usize, value: f64) -> Failure {
    let name = clip(&problem.constants[held].name);
    Failure::no_solution(
        Diagnostic::new(format!(
            "{name} is not determined: the mode is neutral at {name} = {}, and beside it too",
            brief(value)
        ))
        .help(format!(
            "that is so without damping; make {name} a parameter, and sweep it to see where the mode begins to grow"
        )),
    )
}

pub fn needs_guess_of(problem: &Problem, held: &[usize]) -> Failure {
    let names = Vec::from_iter(held.iter().map(|&index| format!("{} = …", clip(&problem.constants[index].name))));
    Failure::no_solution(
        Diagnostic::new("this neutral point needs a guess").help(format!("give `guess {}`", names.join(", "))),
    )
}
