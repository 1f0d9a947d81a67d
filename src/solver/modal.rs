//! Which modes a solve is to give, and by which method.

use std::sync::{Arc, OnceLock};

use super::wanted_modes::Wanted;
use crate::language::model::{
    Eigenproblem, Guess, ModeLine, Problem, Role, Shape, Side, Unknown, with_homogeneous_conditions,
};
use crate::language::syntax::Diagnostic;
use crate::methods::collocation::Equations;
use crate::methods::settings::SEARCH;
use crate::methods::sturm::Sturm;
use crate::solver::Failure;
use crate::verify::candidate::{Context, Modes};

/// What is known of a problem's modes before a solve.
pub struct Modal {
    context: Arc<Context>,
    sturm: OnceLock<Option<Sturm>>,
    eigenproblem: OnceLock<Option<Eigenproblem>>,
    lowered: OnceLock<Option<Lowered>>,
}

/// A problem that is a linear pencil only in another form: with homogeneous conditions, or as the companion of a
/// polynomial. Where that shows no level, the search for any solution goes on.
pub struct Lowered {
    /// The problem with homogeneous conditions, if those that were written are not.
    pub homogeneous: Option<Homogeneous>,
    /// Of that problem, or else of the written one.
    pub eigenproblem: Eigenproblem,
}

pub struct Homogeneous {
    pub context: Arc<Context>,
    equations: OnceLock<Result<Arc<Equations>, Failure>>,
}

impl Homogeneous {
    pub fn equations(&self, near: Side) -> Result<&Arc<Equations>, Failure> {
        self.equations
            .get_or_init(|| Ok(Arc::new(Equations::new(&self.context, near)?)))
            .as_ref()
            .map_err(Failure::clone)
    }
}

impl Modal {
    pub fn new(context: Arc<Context>) -> Self {
        Self { context, sturm: OnceLock::new(), eigenproblem: OnceLock::new(), lowered: OnceLock::new() }
    }

    /// Unless another method is forced.
    pub fn sturm(&self) -> Option<&Sturm> {
        let Context { problem, options, .. } = &*self.context;
        self.sturm
            .get_or_init(|| {
                (options.method.is_none() && self.may_have_real_modes()).then(|| Sturm::new(problem)).flatten()
            })
            .as_ref()
    }

    /// If it is linear in a power of its eigenvalue.
    pub fn eigenproblem(&self) -> Option<&Eigenproblem> {
        let problem = &self.context.problem;
        let find = || (self.may_have_real_modes()).then(|| Eigenproblem::of(&mut problem.clone())).flatten();
        self.eigenproblem
            .get_or_init(|| find().filter(|found| found.power.is_some() && found.normalisation.is_some()))
            .as_ref()
    }

    /// If there is no `eigenproblem`, and nothing is guessed but a base solution.
    pub fn lowered(&self) -> Option<&Lowered> {
        let Context { problem, options, .. } = &*self.context;
        let recognise = |form: &Problem| {
            let found = Eigenproblem::of(&mut form.clone())?;
            (found.degree.is_some() && found.normalisation.is_some() && !is_guessed(problem, &found)).then_some(found)
        };
        let as_homogeneous = |constant: usize| {
            let form = with_homogeneous_conditions(problem, constant)?;
            let (eigenproblem, context) = (recognise(&form)?, Context::new(form, options.clone(), None));
            Some(Lowered { homogeneous: Some(Homogeneous { context, equations: OnceLock::new() }), eigenproblem })
        };
        let lower = || {
            (self.may_have_real_modes() && self.eigenproblem().is_none()).then_some(())?;
            let mut unknowns =
                problem.sought_constants().filter(|&index| problem.constants[index].role == Role::Unknown);
            let as_written = recognise(problem).map(|eigenproblem| Lowered { homogeneous: None, eigenproblem });
            as_written.or_else(|| unknowns.find_map(as_homogeneous))
        };
        self.lowered.get_or_init(lower).as_ref()
    }

    /// A spectrum in the complex plane has a method of its own.
    fn may_have_real_modes(&self) -> bool {
        self.context.problem.has_unknown() && self.context.spectral().is_none()
    }

    /// That whose pencil has the levels, be it lowered or not.
    pub fn of_pencil(&self) -> Option<&Eigenproblem> {
        self.eigenproblem().or_else(|| Some(&self.lowered()?.eigenproblem))
    }

    /// The problem of the base solution alone, if that has a function.
    pub fn base(&self) -> Option<Problem> {
        if let Some(spectral) = self.context.spectral() {
            return spectral.base_alone(&self.context.problem);
        }
        let base = self.of_pencil().filter(|found| !is_alone(found))?.base.clone();
        Shape { core: base, is_linear: false, eigenvalue: None }.core_alone(&self.context.problem)
    }

    /// What is wanted where neither a number nor a guess says.
    pub fn lowest(&self, eigenproblem: &Eigenproblem) -> Wanted {
        Wanted::Lowest(if self.context.options.all && is_alone(eigenproblem) { SEARCH.most_solutions } else { 1 })
    }

    /// The numbers that the options or the file ask for.
    pub fn numbers(&self, inputs: &[f64]) -> Result<Option<Modes>, Failure> {
        let Context { problem, options, .. } = &*self.context;
        let (None, Some(ModeLine::Written(number, span))) = (options.modes, problem.mode) else {
            return Ok(options.modes);
        };
        let number = problem.evaluate(number, &problem.frame(inputs));
        let modes = Modes::One(number as usize);
        let fault = Diagnostic::at(span, "a mode's number is whole, from 0").help("write `mode 0` for the lowest");
        (number >= 0.0 && number.fract() == 0.0)
            .then_some(())
            .ok_or(fault)
            .and(modes.check())
            .map_err(Failure::invalid)?;
        Ok(Some(modes))
    }

    /// What is wanted where no number is. `None` if the search from the user's guesses must decide.
    pub fn unnumbered(&self, inputs: &[f64]) -> Option<Wanted> {
        let Context { problem, options, .. } = &*self.context;
        let Some(eigenproblem) =
            self.sturm().map(|sturm| &sturm.operator().eigenproblem).or_else(|| self.eigenproblem())
        else {
            // One that is linear in no power of its eigenvalue is listed by its zeros.
            let is_listed = options.all
                && problem.mode.is_some()
                && Eigenproblem::of(&mut problem.clone()).is_some_and(|found| is_alone(&found));
            return is_listed.then_some(Wanted::Lowest(SEARCH.most_solutions));
        };
        match problem.guess_for(eigenproblem.constant).filter(|_| self.sturm().is_some()) {
            Some(guess) if !options.all => Some(Wanted::Nearest(problem.evaluate(guess, &problem.frame(inputs)))),
            _ => (!is_guessed(problem, eigenproblem)).then(|| self.lowest(eigenproblem)),
        }
    }
}

/// Whether it has no base solution.
fn is_alone(eigenproblem: &Eigenproblem) -> bool {
    eigenproblem.base.iter().all(|unknown| unknown.function().is_none())
}

/// Whether anything but the base solution is.
fn is_guessed(problem: &Problem, eigenproblem: &Eigenproblem) -> bool {
    let target = |guess: &Guess| match *guess {
        Guess::Constant(index, _) => Unknown::Constant(index),
        Guess::Profile(jet, _) | Guess::AtPoint(_, jet, _) | Guess::Inside { jet, .. } => {
            Unknown::Function(jet.function)
        }
    };
    problem.guesses.iter().any(|guess| !eigenproblem.base.contains(&target(guess)))
}
