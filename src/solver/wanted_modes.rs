//! What the two searches for the levels of a linear eigenvalue problem share.

use std::ops::RangeInclusive;

use crate::language::model::{Eigenproblem, Problem};
use crate::language::syntax::{Diagnostic, clip};
use crate::methods::collocation::Discrete;
use crate::solver::Failure;
use crate::verify::candidate::{Context, Modes};
use crate::verify::{Shortfall, VerificationError, VerifiedSolution};

/// A verified mode, with a rough form unless its function is left out.
pub type Found = (VerifiedSolution, Option<Discrete>);

/// The modes that a solve is to give.
#[derive(Clone, Copy, PartialEq)]
pub enum Wanted {
    Numbered(Modes),
    /// The lowest few that solve the problem as it is normalised.
    Lowest(usize),
    /// The nearest to a guess that does.
    Nearest(f64),
}

impl Wanted {
    /// The numbers to try, and how many of them must be found.
    pub fn numbers(self) -> (RangeInclusive<usize>, usize) {
        match self {
            Self::Numbered(modes) => (modes.numbers(), modes.numbers().count()),
            Self::Lowest(count) => (0..=count - 1, 1),
            Self::Nearest(_) => (0..=0, 1),
        }
    }
}

pub fn list_ends(number: usize) -> String {
    format!("the list ends before mode {number}, which could not be verified; `--mode {number}` says why")
}

pub fn shortfall_note(shortfall: Shortfall) -> &'static str {
    match shortfall {
        Shortfall::Cluster => {
            "another level is too close for their functions to be told apart, so what depends on the function is left out"
        }
        Shortfall::ZeroFunction => {
            "the function that is normalised is next to zero, so what depends on the mode's size is left out"
        }
        Shortfall::Unsettled => "what does not settle as the computation is refined is left out",
    }
}

pub fn rejected(context: &Context, rejection: &VerificationError, number: usize) -> Failure {
    let mut diagnostic = rejection.explain(&context.problem);
    diagnostic.helps.retain(|help| !help.contains("`guess`"));
    Failure::no_solution(diagnostic.note(format!("this concerns mode {number}")))
}

pub fn unmet_normalisation(problem: &Problem, eigenproblem: &Eigenproblem, number: usize) -> Diagnostic {
    let span = problem.conditions[eigenproblem.normalisation.unwrap_or(0)].span;
    Diagnostic::at(span, format!("no multiple of mode {number} meets this normalisation"))
        .help("leave it out, and the mode has unit norm")
}

/// `E`, or `omega^2`.
pub fn level_name(constant: &str, eigenproblem: &Eigenproblem) -> String {
    eigenproblem
        .power
        .filter(|&power| power != 1)
        .map_or_else(|| clip(constant), |power| format!("{}^{power}", clip(constant)))
}

pub fn too_few(number: usize, count: usize, which: &str) -> Diagnostic {
    match count {
        0 => Diagnostic::new(format!("there is no mode {number}: the problem has no {which}s")),
        1 => Diagnostic::new(format!("there is no mode {number}: the problem has 1 {which}")).help("that is mode 0"),
        _ => Diagnostic::new(format!("there is no mode {number}: the problem has {count} {which}s"))
            .help(format!("they are modes 0 to {}", count - 1)),
    }
}
