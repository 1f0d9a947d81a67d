//! Why an attempt at collocation failed.

use crate::solve::verify::Doubt;
use crate::solve::{Context, brief};
use crate::syntax::Diagnostic;

#[derive(Clone, Debug)]
pub enum Trouble {
    Budget,
    Diverged,
    /// The equations are not finite near this place.
    NotFinite(f64),
    /// The mesh cannot resolve the solution near this place.
    Unresolved(f64),
    /// The linearised problem is singular.
    Undetermined,
    /// Continuation came to a halt at this share of the named quantity.
    Fold(&'static str, f64),
    /// A fractional power's base is negative.
    OutOfDomain,
    /// At this cut the far conditions are still missed by this much just before it.
    Tail(f64, f64),
    /// Rounding alone changes the solution visibly.
    IllPosed,
    Doubted(Doubt),
}

impl Trouble {
    pub fn keep_more_telling(&mut self, other: Self) {
        if other.weight() > self.weight() {
            *self = other;
        }
    }

    fn weight(&self) -> u8 {
        match self {
            Self::Budget => 0,
            Self::Diverged => 1,
            Self::NotFinite(_) => 2,
            Self::Undetermined => 3,
            Self::Unresolved(_) => 4,
            Self::Fold(..) => 5,
            Self::OutOfDomain => 6,
            Self::Tail(..) => 7,
            Self::IllPosed | Self::Doubted(_) => 8,
        }
    }

    pub fn is_near_miss(&self) -> bool {
        matches!(self, Self::Doubted(Doubt::Unsettled(_, error)) if *error < 1e-4)
            || matches!(self, Self::Budget | Self::IllPosed)
    }

    pub fn explain(&self, context: &Context) -> Diagnostic {
        const GUESS: &str = "if you know roughly what the solution looks like, add a `guess` line";
        let near = |x: &f64| format!("near {} = {}", context.problem.variable, brief(*x));
        let (message, help) = match self {
            Self::Budget => ("the work budget was spent before Newton's method converged".to_owned(), GUESS),
            Self::Diverged => {
                ("Newton's method diverged from every start, and continuation found no way in".to_owned(), GUESS)
            }
            Self::NotFinite(x) => (
                format!("the equations overflow or are undefined {}", near(x)),
                "look for a division by zero, a logarithm of a negative number, or a huge exponential",
            ),
            Self::Unresolved(x) => (
                format!("the solution has a singular point, or a layer too thin to resolve, {}", near(x)),
                "check whether the coefficient of the highest derivative vanishes there",
            ),
            Self::Undetermined => (
                "the conditions contradict each other, or leave the solution undetermined".to_owned(),
                "check that some condition fixes the level of each function, and not only its slope",
            ),
            Self::Fold(what, share) => (
                format!(
                    "the solution ends at a fold, or blows up, at {}% of {what}",
                    brief((1e4 * share).round() / 100.0)
                ),
                "there may be no solution for these parameters; try milder ones, or sweep towards them",
            ),
            Self::OutOfDomain => (
                "the only solution found needs a fractional power of a negative number".to_owned(),
                "write `abs(u)^p` if that is meant",
            ),
            Self::Tail(cut, gap) => (
                format!(
                    "the tail does not settle: with the cut at {}, the conditions at infinity are still missed by {} just before it",
                    brief(*cut),
                    brief(*gap)
                ),
                "check that the far values are a rest state of the equations, and that solutions can decay to it",
            ),
            Self::IllPosed => (
                "the problem is so ill-conditioned that rounding decides its solution".to_owned(),
                "it may be at a resonance; if the solution has a symmetry, solve one half of the interval",
            ),
            Self::Doubted(doubt) => return doubt.explain(context),
        };
        Diagnostic::new(format!("no solution was found: {message}")).help(help)
    }
}
