//! The state of one pass through the strategy table: what is asked, and what has been found.

use std::cell::OnceCell;
use std::sync::Arc;

use super::collocation_search::CollocationSearch;
use super::formulation::Formulation;
use super::record::{Attempt, Outcome, Statement};
use super::spectrum::Neighbourhood;
use super::wanted_modes::Wanted;
use super::{Failure, Solved};
use crate::language::syntax::{Diagnostic, clip};
use crate::methods::collocation::{Discrete, Equations};
use crate::numerics::integrate::Work;
use crate::symmetry::{Method, OrbitPlan, Plan};
use crate::verify::candidate::{Breakdown, Context, Modes, Probes};
use crate::verify::{
    Rank, VerificationError, VerifiedSolution, counted_function, departure, is_far_from_guess, merged,
};

/// What a solve is asked for.
#[derive(Clone, Copy)]
pub struct Request<'a> {
    pub inputs: &'a [f64],
    pub probes: &'a Probes,
    pub modes: ModeRequest,
    pub methods: Methods,
    /// Collocation gets the budget divided by this.
    pub budget_part: usize,
    /// If the parameters have other values from which these might be reached.
    pub walk: Option<&'a dyn Walk>,
}

/// Continuation to a problem from other values of its parameters.
pub trait Walk {
    /// A rough solution of these equations, with the number of origins that were tried.
    fn arrive(&self, equations: &Equations, work: &mut Work) -> (usize, Result<Discrete, Breakdown>);
}

#[derive(Clone, Copy, PartialEq)]
pub enum ModeRequest {
    Numbered(Modes),
    /// The lowest mode or that nearest the guess, if it is a linear eigenvalue problem.
    Unnumbered,
    /// Any solution will do.
    Ignored,
}

/// The rows of the table that a solve may use.
#[derive(Clone, Copy, PartialEq)]
pub enum Methods {
    All,
    Iterative,
    /// For a solution that continuation is to go on from.
    Collocation,
}

/// How the best solution was found.
pub struct Provenance {
    pub method: Method,
    pub plan: Option<Arc<Plan>>,
    pub orbit: Option<Arc<OrbitPlan>>,
    /// From one integration, which notices nothing if it happens to start on one member of a family.
    pub may_be_one_of_family: bool,
}

pub struct Search<'a> {
    pub formulation: &'a Formulation,
    pub statement: Statement,
    pub request: Request<'a>,
    /// That of the whole solve. The attempts of this pass begin at `first_attempt`.
    pub record: &'a mut Vec<Attempt>,
    first_attempt: usize,
    /// Best first.
    pub solutions: Vec<VerifiedSolution>,
    pub provenance: Provenance,
    /// Whether the best is as accurate as promised, like the guess, and the lowest mode.
    pub is_satisfactory: bool,
    /// No later attempt is needed, or could help.
    pub is_over: bool,
    pub collocation: Option<CollocationSearch<'a>>,
    /// The rough form of collocation's best solution.
    pub rough: Option<Discrete>,
    /// In a stability problem, the base solutions.
    pub bases: Vec<VerifiedSolution>,
    /// The ranks of what a group has shown to be there, but could not be verified.
    pub near_misses: Vec<Rank>,
    pub notes: Vec<String>,
    /// See `Solved::neighbourhood`.
    pub neighbourhood: Option<Box<Neighbourhood>>,
    /// What the present attempt has spent and gone through.
    pub work: Work,
    pub trials: usize,
    wanted: OnceCell<Option<Wanted>>,
}

impl Provenance {
    pub fn of(method: Method) -> Self {
        Self { method, plan: None, orbit: None, may_be_one_of_family: false }
    }
}

impl Methods {
    pub fn include(self, method: Method) -> bool {
        match self {
            Self::All => true,
            Self::Iterative => method.is_iterative(),
            Self::Collocation => method == Method::Collocation,
        }
    }
}

impl<'a> Search<'a> {
    #[inline(always)]
    pub fn new(
        formulation: &'a Formulation,
        statement: Statement,
        request: Request<'a>,
        record: &'a mut Vec<Attempt>,
    ) -> Self {
        Self {
            formulation,
            statement,
            request,
            first_attempt: record.len(),
            record,
            solutions: Vec::new(),
            provenance: Provenance::of(Method::Collocation),
            is_satisfactory: false,
            is_over: false,
            collocation: None,
            rough: None,
            bases: Vec::new(),
            near_misses: Vec::new(),
            notes: Vec::new(),
            neighbourhood: None,
            work: Work::default(),
            trials: 0,
            wanted: OnceCell::new(),
        }
    }

    /// The problem as the user wrote it, which solutions are verified against and ranked by.
    pub fn context(&self) -> &'a Context {
        &self.formulation.verifier.context
    }

    /// The modes to give, if they are counted.
    pub fn wanted(&self) -> Option<Wanted> {
        *self.wanted.get_or_init(|| match self.request.modes {
            _ if self.formulation.context.spectral().is_some() => None,
            ModeRequest::Numbered(modes) => Some(Wanted::Numbered(modes)),
            ModeRequest::Unnumbered if !self.formulation.is_regularised => {
                self.formulation.modal.unnumbered(self.request.inputs)
            }
            ModeRequest::Unnumbered | ModeRequest::Ignored => None,
        })
    }

    /// Whether modes are wanted, and can be had from the eigenvalues of a matrix pencil.
    pub fn has_pencil(&self) -> bool {
        matches!(self.wanted(), Some(Wanted::Numbered(_) | Wanted::Lowest(_)))
            && self.formulation.modal.eigenproblem().is_some()
    }

    /// The modes to look for in a problem that is a pencil once it is lowered.
    pub fn wanted_of_lowered(&self) -> Option<Wanted> {
        let (modal, is_regularised) = (&self.formulation.modal, self.formulation.is_regularised);
        match self.request.modes {
            ModeRequest::Numbered(modes) => modal.lowered().map(|_| Wanted::Numbered(modes)),
            ModeRequest::Unnumbered if !is_regularised => Some(modal.lowest(&modal.lowered()?.eigenproblem)),
            ModeRequest::Unnumbered | ModeRequest::Ignored => None,
        }
    }

    /// The number of the mode to find, in a problem whose modes are told apart only by their zeros.
    pub fn zeros(&self) -> Option<usize> {
        let wanted = self.wanted().filter(|wanted| !matches!(wanted, Wanted::Nearest(_)) && !self.has_pencil())?;
        Some(*wanted.numbers().0.start())
    }

    pub fn attempts(&self) -> &[Attempt] {
        &self.record[self.first_attempt..]
    }

    /// Why the candidate of the main attempts by these methods that came furthest was rejected.
    pub fn rejection(&self, by: impl Fn(Method) -> bool) -> Option<VerificationError> {
        let main = self.attempts().iter().filter(|attempt| by(attempt.method) && !attempt.is_supplementary);
        main.filter_map(|attempt| attempt.outcome.rejection().cloned()).reduce(VerificationError::more_telling)
    }

    /// Adds the solutions of an attempt, which come best first.
    pub fn add(&mut self, found: Vec<VerifiedSolution>, provenance: Provenance) -> Outcome {
        let (context, count) = (self.context(), found.len());
        let rank = |solution: &VerifiedSolution| Rank::of(context, &solution.profile);
        let unverified = self.collocation.as_ref().and_then(|search| search.unverified);
        if found.is_empty() || unverified.is_some_and(|unverified| unverified.is_before(&rank(&found[0]))) {
            return Outcome::NothingNew;
        }
        let known = std::mem::take(&mut self.solutions);
        let Some(best) = known.first().cloned() else {
            self.adopt(found, Some(provenance));
            return Outcome::Verified(count);
        };
        let gains_digits = found[0].has_full_accuracy() && !best.has_full_accuracy();
        let (count, known_count) = (found.len(), known.len());
        let solutions = match found[0].mode {
            // Modes are in the order of their numbers, and are not merged with solutions that have none.
            Some(_) if gains_digits || rank(&found[0]).is_before(&rank(&best)) => found,
            Some(_) => known,
            None if gains_digits => merged(context, found, known),
            None => merged(context, known, found),
        };
        let has_new_best = !solutions[0].is_same_as(&best) || gains_digits && solutions[0].has_full_accuracy();
        let is_new = has_new_best || solutions.len() > known_count;
        self.adopt(solutions, has_new_best.then_some(provenance));
        if is_new { Outcome::Verified(count) } else { Outcome::NothingNew }
    }

    fn adopt(&mut self, solutions: Vec<VerifiedSolution>, provenance: Option<Provenance>) {
        self.solutions = solutions;
        let Some(provenance) = provenance else { return };
        let (context, best) = (self.context(), &self.solutions[0]);
        // Where nothing else may be tried, there is no need to know.
        self.is_satisfactory = !self.formulation.may_iterate()
            || best.has_full_accuracy()
                && departure(context, &best.profile).is_none()
                && !is_far_from_guess(context, &best.profile)
                && (best.mode.is_some() || !Rank::is_higher_mode(context, &best.profile));
        self.provenance = provenance;
    }

    /// The solutions, or the failure that the attempts of this pass add up to.
    #[inline]
    pub fn conclude(&mut self) -> Result<Solved, Failure> {
        if self.solutions.is_empty() {
            let is_conclusive = self.attempts().iter().any(|attempt| matches!(attempt.outcome, Outcome::Conclusive(_)));
            let zeros = (self.collocation.is_some() && !is_conclusive).then(|| self.zeros()).flatten();
            return Err(zeros.map_or_else(|| Failure::of_attempts(self.attempts()), |number| self.no_such_mode(number)));
        }
        let Provenance { method, plan, orbit, .. } =
            std::mem::replace(&mut self.provenance, Provenance::of(Method::Direct));
        let mut notes = plan.as_ref().map_or(&self.formulation.context.problem, |plan| &plan.problem).notes.clone();
        notes.append(&mut self.notes);
        let (verifier, solutions) = (self.formulation.verifier.clone(), std::mem::take(&mut self.solutions));
        Ok(Solved {
            verifier,
            method,
            plan,
            orbit,
            solutions,
            notes,
            work: Work::default(),
            attempts: Vec::new(),
            neighbourhood: self.neighbourhood.take(),
        })
    }

    #[cold]
    fn no_such_mode(&self, number: usize) -> Failure {
        let context = self.context();
        let name = clip(&context.problem.functions[counted_function(context)].name);
        let mut fault = Diagnostic::new(format!(
            "mode {number} was not found: no solution in which {name} has {number} sign changes"
        ));
        let zeros_of = |attempt: &'_ Attempt| match &attempt.outcome {
            Outcome::OtherZeros(counts) => counts.clone(),
            _ => Vec::new(),
        };
        let seen = std::collections::BTreeSet::from_iter(self.attempts().iter().flat_map(zeros_of));
        let seen = Vec::from_iter(seen.iter().map(usize::to_string)).join(", ");
        fault.notes.extend((!seen.is_empty()).then(|| format!("solutions were seen with {seen}")));
        let rejection =
            self.rejection(|_| true).filter(|rejection| !matches!(rejection, VerificationError::Breakdown(_)));
        fault.notes.extend(rejection.map(|rejection| rejection.explain(&context.problem).message));
        Failure::no_solution(fault.help("if it exists, a `guess` of its shape may find it"))
    }
}
